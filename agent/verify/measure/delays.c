#include "agent/verify/measure/delays.h"

#include <inttypes.h>
#include <stdlib.h>

#include "proto/base/file.h"
#include "proto/base/quantity.h"

enum {
    LONGEST_ROW = 48
};

static int compare_delays(const void *a, const void *b)
{
    return COMPARE(*(const nanos *)a, *(const nanos *)b);
}

void delays_sort(struct measured_delays *delays)
{
    sort(delays->values.items, delays->values.count, sizeof(nanos), compare_delays);
}

nanos delays_quantile(const struct measured_delays *delays, size_t thousandths)
{
    size_t rank = (size_t)(((uint64_t)delays->values.count * thousandths + 999) / 1000);
    return delays->values.items[rank ? rank - 1 : 0];
}

void delays_write(struct writer *writer, const struct measured_delays *delays)
{
    static const struct {
        const char *key;
        size_t thousandths;
    } points[] = {{"least_ns", 0}, {"median_ns", 500}, {"p999_ns", 999}, {"most_ns", 1000}};
    writer_integer(writer, "frames", (int64_t)delays->values.count);
    for (size_t i = 0; i < COUNT_OF(points); i++) {
        if (delays->values.count)
            writer_duration(writer, points[i].key, delays_quantile(delays, points[i].thousandths));
        else
            writer_null(writer, points[i].key);
    }
}

bool delays_fit_histogram(const struct measured_delays *delays, nanos resolution,
                          struct error *error)
{
    nanos least = delays_quantile(delays, 0), most = delays_quantile(delays, 1000);
    if (least < 0 || most >= LONGEST_DURATION - resolution)
        return fail(
            error, STATUS_BAD_INPUT,
            "no histogram was written: with a delay of %s, the two clocks do not agree; see "
            "--second-offset",
            format_duration(least < 0 ? least : most).text);
    return true;
}

bool delays_save_histogram(const struct measured_delays *delays, size_t most_bins, nanos resolution,
                           const char *path, struct error *error)
{
    nanos least = delays_quantile(delays, 0), most = delays_quantile(delays, 1000);
    nanos edge = nanos_max(least - resolution + 1, 0), end = most + resolution;
    nanos width =
        nanos_round_up((end - edge + (nanos)most_bins - 1) / (nanos)most_bins, resolution);
    char *text = NEW(char, (most_bins + 2) * LONGEST_ROW);
    size_t length = 0;
    for (size_t counted = 0;; edge = nanos_min(edge + width, end)) {
        size_t before = counted;
        while (counted < delays->values.count && delays->values.items[counted] < edge + width)
            counted++;
        /* A bin that holds the longest delay must reach to the end. */
        if (before == delays->values.count)
            edge = end;
        length += (size_t)snprintf(text + length, LONGEST_ROW, "%" PRId64 ".%06" PRId64 "\t%zu\n",
                                   edge / MILLISECOND, edge % MILLISECOND, counted - before);
        if (edge == end)
            break;
    }
    bool done = file_replace(path, text, length, 0666, error);
    free(text);
    return done;
}
