#include "compiler/radio/probability.h"

#include <math.h>

#include "compiler/radio/budget.h"
#include "compiler/radio/delay_cache.h"

nanos radio_quantile(const struct network *network, const struct radio_profile *radio,
                     uint32_t size, double fraction)
{
    const struct delay_curve *curve = delay_cache_curve(network->delays, radio, &size, 1);
    return radio_bounds(radio, size).least + (nanos)ceil(curve_delay(curve, fraction));
}

static double stream_probability(const struct network *network, const struct stream *stream,
                                 const struct scheduled_stream *entry)
{
    bool partial =
        stream->reliability == UNSET_SHARE && stream_gamma(network, stream) < WHOLE_SHARE;
    double product = 1;
    for (uint32_t i = 0; i < entry->hop_count; i++) {
        if (entry->hops[i].budget == NO_BUDGET)
            continue;
        uint32_t port = scheduled_port(network, &entry->hops[i]);
        if (port == NONE || !network->ports[port].radio)
            return NAN;
        const struct delay_curve *curve = stream_curve(network, stream, port);
        if (partial && !curve->measured)
            return NAN;
        product *= budget_chance(curve, entry->hops[i].budget);
    }
    return chance_rounded(product);
}

void probability_fill(const struct network *network, struct schedule *schedule)
{
    for (uint32_t i = 0; i < schedule->stream_count; i++) {
        struct scheduled_stream *entry = &schedule->streams[i];
        uint32_t index = names_find(&network->stream_names, entry->name);
        if (entry->admitted && index != NONE)
            entry->success_probability =
                stream_probability(network, &network->streams[index], entry);
    }
}

static bool crosses_radio(const struct scheduled_stream *entry)
{
    for (uint32_t i = 0; i < entry->hop_count; i++)
        if (entry->hops[i].budget != NO_BUDGET)
            return true;
    return false;
}

struct probability_summary probability_summarise(const struct schedule *schedule)
{
    struct probability_summary summary = {.mean = NAN, .worst = NAN};
    double sum = 0;
    for (uint32_t i = 0; i < schedule->stream_count; i++) {
        const struct scheduled_stream *entry = &schedule->streams[i];
        if (!entry->admitted || !crosses_radio(entry))
            continue;
        summary.radio_streams++;
        if (isnan(entry->success_probability)) {
            summary.unknown++;
            continue;
        }
        sum += entry->success_probability;
        if (!summary.worst_stream || entry->success_probability < summary.worst) {
            summary.worst = entry->success_probability;
            summary.worst_stream = entry->name;
        }
    }
    if (summary.worst_stream)
        summary.mean = chance_rounded(sum / (summary.radio_streams - summary.unknown));
    return summary;
}
