#include "compiler/schedule/search/change.h"

#include <stdlib.h>

/* Exchanges the solution's placements with the list's, so that a second call undoes the first. */
static void exchange(struct search *search, change_list *changes)
{
    for (size_t i = 0; i < changes->count; i++) {
        struct change *change = &changes->items[i];
        struct placement *current = &search->solution->placements[change->stream], old = *current;
        search->admitted += change->placement.route != NULL;
        search->admitted -= old.route != NULL;
        *current = change->placement;
        change->placement = old;
    }
}

static void unreserve_current(struct search *search, const change_list *changes)
{
    for (size_t i = 0; i < changes->count; i++) {
        uint32_t stream = changes->items[i].stream;
        if (search_has(search, stream))
            reservations_remove(search->table, stream, &search->solution->placements[stream]);
    }
}

static void reserve_changes(struct search *search, change_list *changes)
{
    struct reservation_table *table = search->table;
    index_list clashed = {0};
    for (uint32_t i = 0; i < changes->count; i++) {
        struct change *at = &changes->items[i];
        if (at->placement.route && reservations_add(table, at->stream, &at->placement,
                                                    RESERVE_SKIP_GATES | RESERVE_KEEP_CLASSES)
                                       .kind)
            PUSH(clashed, i);
    }
    for (size_t i = 0; i < clashed.count; i++) {
        struct change *at = &changes->items[clashed.items[i]];
        if (!(search->may_wait ? reservations_first_fit : reservations_rigid_fit)(table, at->stream,
                                                                                  &at->placement)
                 .kind)
            continue;
        placement_clear(&at->placement);
        fit_on_any(search, table, at->stream, search_route(search, at->stream), &at->placement);
    }
    free(clashed.items);
}

static bool gates_fit(const struct search *search, const struct placement *placement)
{
    return !placement->route || !reservations_check_gates(search->table, placement->route).kind;
}

/* Also where streams have left, since that can lengthen a list. */
static bool all_gates_fit(const struct search *search, const change_list *changes)
{
    for (size_t i = 0; i < changes->count; i++) {
        const struct change *at = &changes->items[i];
        if (!gates_fit(search, &at->placement) ||
            !gates_fit(search, &search->solution->placements[at->stream]))
            return false;
    }
    return true;
}

/* Above 0 if the changes gain more than they lose. */
static int compare_outcome(const struct search *search, const change_list *changes)
{
    index_list gained = {0}, lost = {0};
    for (size_t i = 0; i < changes->count; i++) {
        const struct change *at = &changes->items[i];
        if (at->placement.route && !search_has(search, at->stream))
            PUSH(gained, at->stream);
        if (!at->placement.route && search_has(search, at->stream))
            PUSH(lost, at->stream);
    }
    int order = compare_worth(search, &gained, &lost);
    free(gained.items);
    free(lost.items);
    return order;
}

/* Puts back placements that were valid together. */
static void revert_to(struct search *search, change_list *earlier)
{
    unreserve_current(search, earlier);
    exchange(search, earlier);
    for (size_t i = 0; i < earlier->count; i++) {
        uint32_t stream = earlier->items[i].stream;
        if (search_has(search, stream))
            reservations_restore(search->table, stream, &search->solution->placements[stream]);
    }
}

/* Takes over those of the replaced placements that the waypoint's schedule has. */
static void remember(struct waypoint *waypoint, change_list *replaced)
{
    for (size_t i = 0; i < replaced->count; i++) {
        struct change *at = &replaced->items[i];
        if (waypoint->changed[at->stream])
            continue;
        waypoint->changed[at->stream] = true;
        PUSH(waypoint->way_back, *at);
        at->placement = (struct placement){0};
    }
}

bool changes_adopt(struct search *search, change_list *changes, struct waypoint *waypoint)
{
    unreserve_current(search, changes);
    reserve_changes(search, changes);
    int order = compare_outcome(search, changes);
    bool adopted = (order >= 0 || waypoint) && all_gates_fit(search, changes);
    exchange(search, changes);
    if (!adopted)
        revert_to(search, changes);
    else if (waypoint)
        remember(waypoint, changes);
    changes_discard(changes);
    return adopted && order > 0;
}

void changes_discard(change_list *changes)
{
    while (changes->count)
        placement_clear(&changes->items[--changes->count].placement);
}

void waypoint_set(const struct search *search, struct waypoint *waypoint)
{
    if (!waypoint->changed)
        waypoint->changed = NEW(bool, search->network->stream_count);
    for (size_t i = 0; i < waypoint->way_back.count; i++)
        waypoint->changed[waypoint->way_back.items[i].stream] = false;
    changes_discard(&waypoint->way_back);
    search_list_rejected(search, &waypoint->rejected);
}

void waypoint_return(struct search *search, struct waypoint *waypoint)
{
    revert_to(search, &waypoint->way_back);
    changes_discard(&waypoint->way_back);
    free(waypoint->way_back.items);
    free(waypoint->rejected.items);
    free(waypoint->changed);
}
