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

static void unbook_current(struct search *search, const change_list *changes)
{
    for (size_t i = 0; i < changes->count; i++) {
        uint32_t stream = changes->items[i].stream;
        if (search_has(search, stream))
            board_unbook(search->board, stream, &search->solution->placements[stream]);
    }
}

static void book_changes(struct search *search, change_list *changes)
{
    struct board *board = search->board;
    index_list clashed = {0};
    for (uint32_t i = 0; i < changes->count; i++) {
        struct change *at = &changes->items[i];
        if (at->placement.route &&
            board_book(board, at->stream, &at->placement, BOOK_SKIP_GATES | BOOK_KEEP_CLASSES).kind)
            PUSH(clashed, i);
    }
    for (size_t i = 0; i < clashed.count; i++) {
        struct change *at = &changes->items[clashed.items[i]];
        if (!board_first_fit(board, at->stream, &at->placement).kind)
            continue;
        placement_clear(&at->placement);
        fit_on_any(search, board, at->stream, &search->entries[at->stream].routes, &at->placement);
    }
    free(clashed.items);
}

static bool gates_fit(const struct search *search, const struct placement *placement)
{
    return !placement->route || !board_check_gates(search->board, placement->route).kind;
}

/* Once the changes are booked, but not yet in the solution. */
static enum adoption judge(const struct search *search, const change_list *changes)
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
    for (size_t i = 0; order >= 0 && i < changes->count; i++) {
        const struct change *at = &changes->items[i];
        if (!gates_fit(search, &at->placement) ||
            !gates_fit(search, &search->solution->placements[at->stream]))
            return REFUSED;
    }
    return order < 0 ? REFUSED : order ? ADOPTED_BETTER : ADOPTED_EQUAL;
}

static void take_back(struct search *search, change_list *changes)
{
    unbook_current(search, changes);
    exchange(search, changes);
    for (size_t i = 0; i < changes->count; i++) {
        uint32_t stream = changes->items[i].stream;
        if (search_has(search, stream))
            board_restore(search->board, stream, &search->solution->placements[stream]);
    }
}

enum adoption changes_adopt(struct search *search, change_list *changes)
{
    unbook_current(search, changes);
    book_changes(search, changes);
    enum adoption adoption = judge(search, changes);
    exchange(search, changes);
    if (adoption == REFUSED)
        take_back(search, changes);
    changes_discard(changes);
    return adoption;
}

void changes_discard(change_list *changes)
{
    while (changes->count)
        placement_clear(&changes->items[--changes->count].placement);
}
