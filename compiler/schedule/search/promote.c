/* The schedule is taken apart on a draft and put together again, rank by rank from the top: first
 * the streams that still have their places, then whichever of the others fit. */
#include "compiler/schedule/search/promote.h"

#include <stdlib.h>

#include "compiler/schedule/search/change.h"

enum {
    /* While few streams are rejected, each is worth trying on many more paths. */
    FEW_REJECTED = 200,
    MANY_PATHS = 24,
};

struct ranked_position {
    int32_t rank;
    uint32_t position; /* in search->streams */
};

struct promotion {
    struct search *search;
    struct reservation_table *draft;
    VECTOR(struct ranked_position) order;
    index_list unplaced;
    change_list changes;
    bool try_many_paths;
};

static int compare_ranked(const void *left, const void *right)
{
    const struct ranked_position *a = left, *b = right;
    return a->rank != b->rank ? COMPARE(b->rank, a->rank) : COMPARE(a->position, b->position);
}

/* Streams above the highest rejected one have nothing to fear, and those of its rank neither. */
static void take_apart(struct promotion *promotion, const index_list *rejected)
{
    const struct search *search = promotion->search;
    int32_t top = INT32_MIN;
    for (size_t i = 0; i < rejected->count; i++) {
        const struct entry *entry = &search->entries[rejected->items[i]];
        if (entry->candidates.routes.count && entry->rank > top)
            top = entry->rank;
    }
    for (uint32_t i = 0; i < search->streams.count; i++) {
        uint32_t stream = search->streams.items[i];
        int32_t rank = search->entries[stream].rank;
        if (search_has(search, stream) && rank >= top)
            continue;
        if (search_has(search, stream))
            reservations_remove(promotion->draft, stream, &search->solution->placements[stream]);
        PUSH(promotion->order, (struct ranked_position){rank, i});
    }
    sort(promotion->order.items, promotion->order.count, sizeof(struct ranked_position),
         compare_ranked);
}

static bool put_back(struct promotion *promotion, uint32_t stream)
{
    struct placement *placement = &promotion->search->solution->placements[stream];
    if (!placement->route)
        return false;
    if (promotion->changes.count)
        return !reservations_add(promotion->draft, stream, placement, RESERVE_KEEP_CLASSES).kind;
    reservations_restore(promotion->draft, stream, placement);
    return true;
}

static void find_room(struct promotion *promotion, uint32_t stream)
{
    const struct search *search = promotion->search;
    const struct entry *entry = &search->entries[stream];
    struct change change = {.stream = stream};
    const struct routes *routes = search_route(search, stream);
    if (!fit_on_any(search, promotion->draft, stream, routes, &change.placement) &&
        promotion->try_many_paths && entry_may_roam(entry, &entry->candidates) && routes->count) {
        struct routes many = routes_shortest(search->finders[0], search->network,
                                             &search->network->streams[stream], MANY_PATHS);
        fit_on_any(search, promotion->draft, stream, &many, &change.placement);
        routes_clear(&many);
    }
    if (change.placement.route || search_has(search, stream))
        PUSH(promotion->changes, change);
}

static void put_together(struct promotion *promotion)
{
    const struct ranked_position *order = promotion->order.items;
    for (size_t i = 0; i < promotion->order.count; i++) {
        uint32_t stream = promotion->search->streams.items[order[i].position];
        if (!put_back(promotion, stream))
            PUSH(promotion->unplaced, stream);
        if (i + 1 < promotion->order.count && order[i + 1].rank == order[i].rank)
            continue;
        for (size_t j = 0; j < promotion->unplaced.count; j++)
            find_room(promotion, promotion->unplaced.items[j]);
        promotion->unplaced.count = 0;
    }
}

bool search_promote(struct search *search)
{
    index_list rejected = {0};
    search_list_rejected(search, &rejected);
    struct promotion promotion = {.search = search,
                                  .draft = reservations_draft(search->table),
                                  .try_many_paths = rejected.count <= FEW_REJECTED};
    take_apart(&promotion, &rejected);
    put_together(&promotion);
    reservations_free(promotion.draft);
    bool changed = changes_adopt(search, &promotion.changes, NULL);
    free(promotion.order.items);
    free(promotion.unplaced.items);
    free(promotion.changes.items);
    free(rejected.items);
    return changed;
}
