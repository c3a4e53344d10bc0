#include "compiler/input/delay_file.h"

#include <stdlib.h>
#include <string.h>

#include "compiler/input/delay_rows.h"

/* The largest weight gets this many digits at most. With MOST_ROWS of them, sums still fit. */
enum {
    KEPT_DIGITS = 31
};

enum {
    FEW_BINS = 8
};

#define MOST_TOTAL (UINT64_C(1) << 52)

static struct place place_of(const struct delay_rows *rows, size_t index)
{
    return (struct place){rows->request->path, rows->rows.items[index].line};
}

static nanos rounded_up(const struct delay_row *row)
{
    return row->delay + row->inexact;
}

static int compare_rows(const void *a, const void *b)
{
    const struct delay_row *left = a, *right = b;
    return COMPARE(left->delay + rounded_up(left), right->delay + rounded_up(right));
}

/* Each distinct delay becomes a bin without width, with an empty bin up to the next. */
static void bin_list(struct delay_rows *rows)
{
    struct delay_row *delays = rows->rows.items;
    size_t count = rows->rows.count;
    sort(delays, count, sizeof *delays, compare_rows);
    memset(&rows->rows, 0, sizeof rows->rows);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && compare_rows(&delays[first], &delays[end]) == 0)
            end++;
        struct delay_row edge = delays[first];
        edge.weight = end - first;
        PUSH(rows->rows, edge);
        edge.weight = 0;
        PUSH(rows->rows, edge);
    }
    free(delays);
}

static bool edges_rise(const struct delay_rows *rows)
{
    bool rising = true;
    for (size_t i = 1; i < rows->rows.count; i++) {
        const struct delay_row *row = &rows->rows.items[i];
        if (compare_rows(row - 1, row) > 0) {
            problem(rows->problems, place_of(rows, i),
                    "the edges of the bins must rise, but %s follows %s",
                    format_duration(row->delay).text, format_duration(row[-1].delay).text);
            rising = false;
        }
    }
    return rising;
}

/* The exponent at which all weights are whole, unless they span more than KEPT_DIGITS. */
static int common_exponent(const struct delay_rows *rows)
{
    int lowest = INT16_MAX, highest = INT16_MIN;
    for (size_t i = 0; i < rows->rows.count; i++) {
        const struct delay_row *row = &rows->rows.items[i];
        int top = row->weight_exponent;
        for (wide power = 1; power <= row->weight; power *= 10)
            top++;
        if (row->weight && row->weight_exponent < lowest)
            lowest = row->weight_exponent;
        if (row->weight && top > highest)
            highest = top;
    }
    return lowest > highest - KEPT_DIGITS ? lowest : highest - KEPT_DIGITS;
}

/* Returns their sum. Rounding is upwards, so that no bin becomes empty. */
static wide make_weights_whole(struct delay_rows *rows, int exponent)
{
    wide total = 0;
    for (size_t i = 0; i < rows->rows.count; i++) {
        struct delay_row *row = &rows->rows.items[i];
        for (int at = row->weight_exponent; row->weight && at > exponent; at--)
            row->weight *= 10;
        for (int at = row->weight_exponent; row->weight > 1 && at < exponent; at++)
            row->weight = (row->weight + 9) / 10;
        total += row->weight;
    }
    return total;
}

/* The bin in which the cumulative share reaches `upper`. */
static size_t find_upper_bin(const struct delay_rows *rows, wide total)
{
    const wide upper = (wide)rows->request->upper, whole = WHOLE_SHARE;
    wide wanted = total / whole * upper + (total % whole * upper + whole - 1) / whole;
    size_t bin = 0;
    for (wide sum = rows->rows.items[0].weight; sum < wanted; sum += rows->rows.items[bin].weight)
        bin++;
    return bin;
}

/* A last row with weight is a bin without an end. That does no harm beyond the upper bound. */
static bool close_last_bin(struct delay_rows *rows, size_t upper_bin, wide total)
{
    size_t last = rows->rows.count - 1;
    struct delay_row closing = rows->rows.items[last];
    if (!closing.weight)
        return true;
    if (upper_bin == last) {
        problem(rows->problems, place_of(rows, last),
                "the last bin has no upper edge; add a row with that edge and the weight 0");
        return false;
    }
    /* A histogram's tail is light. These may be numbered or stamped delays, or cumulative shares.
     */
    if (last >= FEW_BINS && closing.weight > total / last / 4) {
        problem(rows->problems, place_of(rows, last),
                "this does not end like a histogram; if it is one, add a row with the last bin's "
                "upper edge and the weight 0, and else head the column of delays 'delay'");
        return false;
    }
    problem_warning(rows->problems, place_of(rows, last),
                    "the last bin has no upper edge, and is taken to be as wide as the one before");
    closing.delay = nanos_min(2 * closing.delay - rows->rows.items[last - 1].delay,
                              LONGEST_DURATION - closing.inexact);
    closing.weight = 0;
    PUSH(rows->rows, closing);
    return true;
}

static bool bins_are_even(const struct delay_rows *rows)
{
    nanos least = LONGEST_DURATION, most = 0;
    for (const struct delay_row *row = rows->rows.items;
         row + 1 < rows->rows.items + rows->rows.count; row++) {
        least = row->weight ? nanos_min(least, row[1].delay - row->delay) : least;
        most = row->weight ? nanos_max(most, row[1].delay - row->delay) : most;
    }
    return most - least <= most / 20 + 1;
}

static bool weights_suit_heading(const struct delay_rows *rows, wide total, int exponent)
{
    double sum = (double)total;
    for (int i = 0; i < abs(exponent); i++)
        sum = exponent < 0 ? sum / 10 : sum * 10;
    bool whole = (sum > 0.95 && sum < 1.05) || (sum > 95 && sum < 105);
    if (rows->weight_kind == WEIGHTS_SHARES && !whole)
        problem(rows->problems, place_of(rows, 0),
                "the shares add up to %g, and not to 1 or 100; give each bin's own, or head the "
                "column 'weight'",
                sum);
    else if (rows->weight_kind == WEIGHTS_DENSITY && !bins_are_even(rows))
        problem(rows->problems, place_of(rows, 0),
                "densities are read only for bins of one width; give each bin's 'count'");
    else
        return true;
    return false;
}

static struct histogram *make_histogram(const struct delay_rows *rows, wide total, size_t first_bin,
                                        struct arena *arena)
{
    struct histogram *histogram = ARENA_NEW(arena, struct histogram, 1);
    histogram->bin_count = rows->rows.count - 1;
    histogram->edges = ARENA_NEW(arena, nanos, rows->rows.count);
    histogram->weights = ARENA_NEW(arena, uint64_t, rows->rows.count);
    wide divisor = 1;
    while (total / divisor > MOST_TOTAL)
        divisor *= 10;
    for (size_t i = 0; i < rows->rows.count; i++) {
        const struct delay_row *row = &rows->rows.items[i];
        uint64_t weight = (uint64_t)((row->weight + divisor / 2) / divisor);
        histogram->edges[i] = i <= first_bin ? row->delay : rounded_up(row);
        histogram->weights[i] = weight || !row->weight ? weight : 1;
        histogram->total += histogram->weights[i];
    }
    return histogram;
}

/* Whole weights are counts, unless they add up as fractions or percentages do. */
static uint64_t count_samples(const struct delay_rows *rows, wide total, int exponent)
{
    for (; exponent > 0 && total < MOST_TOTAL; exponent--)
        total *= 10;
    if (exponent < 0 || (!rows->is_list && (total == 1 || total == 100)))
        return 0;
    return total < MOST_TOTAL ? (uint64_t)total : MOST_TOTAL;
}

static bool summarise(struct delay_rows *rows, struct arena *arena, struct radio_point *point)
{
    if (rows->is_list)
        bin_list(rows);
    int exponent = common_exponent(rows);
    wide total = make_weights_whole(rows, exponent);
    if (!total) {
        problem(rows->problems, (struct place){rows->request->path, 1},
                "the file holds no delays%s", rows->rows.count ? ": all weights are 0" : "");
        return false;
    }
    size_t first_bin = 0, upper_bin = find_upper_bin(rows, total);
    if (!edges_rise(rows) || !close_last_bin(rows, upper_bin, total) ||
        !weights_suit_heading(rows, total, exponent))
        return false;
    while (!rows->rows.items[first_bin].weight)
        first_bin++;
    struct histogram *histogram = make_histogram(rows, total, first_bin, arena);
    histogram->samples = count_samples(rows, total, exponent);
    point->histogram = histogram;
    point->bounds =
        (struct delay_bounds){histogram->edges[first_bin], histogram->edges[upper_bin + 1]};
    if (!point->bounds.upper)
        problem(rows->problems, place_of(rows, upper_bin), "a radio's delay must be more than 0");
    return point->bounds.upper > 0;
}

bool delay_file_read(struct input *input, const struct delay_request *request, struct arena *arena,
                     struct radio_point *point)
{
    char *text = text_file_read(input, request->path, request->named_at);
    if (!text)
        return false;
    struct delay_rows rows = {.request = request,
                              .problems = &input->problems,
                              .style = PLAIN_NUMBERS,
                              .unit = request->unit ? time_unit(request->unit) : 0};
    size_t problems_before = input->problems.list.count + input->problems.repeats;
    if (text[strspn(text, " \t\n")] == '<')
        delay_xml_read(&rows, text);
    else if (delay_is_ping_log(text))
        delay_ping_read(&rows, text);
    else
        delay_table_read(&rows, text);
    free(text);
    bool sound = input->problems.list.count + input->problems.repeats == problems_before &&
                 !problems_overflow(&input->problems) && summarise(&rows, arena, point);
    free(rows.rows.items);
    return sound;
}
