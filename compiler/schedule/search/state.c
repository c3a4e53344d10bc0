#include "compiler/schedule/search/state.h"

void search_list_rejected(const struct search *search, index_list *rejected)
{
    rejected->count = 0;
    for (size_t i = 0; i < search->streams.count; i++)
        if (!search_has(search, search->streams.items[i]))
            PUSH(*rejected, search->streams.items[i]);
}

/* The highest rank in a list that is below `above`, or INT64_MIN. */
static int64_t next_rank(const struct search *search, const index_list *list, int64_t above)
{
    int64_t next = INT64_MIN;
    for (size_t i = 0; i < list->count; i++) {
        int32_t rank = search->entries[list->items[i]].rank;
        if (rank < above && rank > next)
            next = rank;
    }
    return next;
}

static size_t count_of_rank(const struct search *search, const index_list *list, int64_t rank)
{
    size_t count = 0;
    for (size_t i = 0; i < list->count; i++)
        count += search->entries[list->items[i]].rank == rank;
    return count;
}

int compare_worth(const struct search *search, const index_list *a, const index_list *b)
{
    for (int64_t rank = INT64_MAX; rank != INT64_MIN;) {
        int64_t of_a = next_rank(search, a, rank), of_b = next_rank(search, b, rank);
        rank = of_a > of_b ? of_a : of_b;
        int order = COMPARE(count_of_rank(search, a, rank), count_of_rank(search, b, rank));
        if (order)
            return order;
    }
    return 0;
}

static bool fit_on_first(const struct search *search, struct reservation_table *table,
                         uint32_t stream, const struct routes *routes, bool waiting,
                         struct placement *placement)
{
    for (size_t i = 0; i < routes->count; i++) {
        if (routes->items[i]->flaw)
            continue;
        *placement = placement_create(search->network, &search->network->streams[stream],
                                      route_copy(routes->items[i]));
        if (!(waiting ? reservations_waiting_fit : reservations_rigid_fit)(table, stream, placement)
                 .kind)
            return true;
        placement_clear(placement);
    }
    return false;
}

bool fit_on_any(const struct search *search, struct reservation_table *table, uint32_t stream,
                const struct routes *routes, struct placement *placement)
{
    return fit_on_first(search, table, stream, routes, false, placement) ||
           (network_lets_wait(search->network) &&
            fit_on_first(search, table, stream, routes, true, placement));
}

void search_report_progress(const struct search *search, const char *stage)
{
    if (search->options->progress)
        search->options->progress(search->options->progress_context, stage, search->admitted);
}
