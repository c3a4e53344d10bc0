#include "compiler/check/stream_rules.h"

#include <inttypes.h>
#include <stdlib.h>

#include "compiler/check/findings.h"
#include "compiler/radio/budget.h"

struct subject {
    const struct network *network;
    const struct stream *stream;
    const struct scheduled_stream *entry;
    struct passage *passages; /* of the hops that are known to name links */
    uint32_t *reached_by;     /* per node: the hop that ends there */
};

struct passage passage_of(const struct network *network, const struct schedule *schedule,
                          const struct stream *stream, const struct scheduled_hop *hop)
{
    struct passage passage = {network, stream, &network->ports[scheduled_port(network, hop)], 0};
    if (!passage.port->radio)
        return passage;
    nanos deviation = passage_times(&passage).deviation;
    if (stream->reliability != UNSET_SHARE)
        passage.budget = nanos_min(nanos_max(hop->budget, 0), deviation);
    else
        passage.budget =
            time_share(deviation, stream->gamma != UNSET_SHARE ? stream->gamma : schedule->gamma);
    return passage;
}

static bool check_window(const struct subject *subject, uint32_t index, struct error *found)
{
    const struct network *network = subject->network;
    const struct scheduled_hop *hop = &subject->entry->hops[index];
    const struct passage *passage = &subject->passages[index];
    nanos window = passage_times(passage).window;
    if (passage->port->radio && hop->budget != NO_BUDGET && hop->budget != passage->budget)
        return violation(found, "the budget should be %" PRId64 " ns", passage->budget);
    if (hop->window != window)
        return violation(found, "the window should be %" PRId64 " ns", window);
    if (hop->start_count != stream_instances(network, subject->stream))
        return violation(found, "there should be %u starts",
                         stream_instances(network, subject->stream));
    for (uint32_t i = 0; i < hop->start_count; i++)
        if (hop->starts[i] % network->tick)
            return violation(found, "the start %" PRId64 " is off the tick", hop->starts[i]);
    return true;
}

static bool check_feeding(const struct subject *subject, uint32_t index, struct error *found)
{
    const struct passage *passage = &subject->passages[index];
    uint32_t from = passage->port->from, feeder = subject->reached_by[from];
    if (index == 0)
        return from == subject->stream->talker || violation(found, "this is not its talker");
    if (feeder == NONE)
        return violation(found, "no earlier hop brings the stream here");
    if (!node_forwards(&subject->network->nodes[from]))
        return violation(found, "only bridges forward");
    nanos step = passage_step(&subject->passages[feeder], passage);
    const struct scheduled_hop *hops = subject->entry->hops;
    for (uint32_t i = 0; i < hops[index].start_count; i++)
        if (hops[index].starts[i] - hops[feeder].starts[i] != step)
            return violation(found, "it should start %" PRId64 " ns after the hop before", step);
    return true;
}

static bool check_hop(const struct subject *subject, const struct schedule *schedule,
                      uint32_t index, struct error *found)
{
    const struct scheduled_hop *hop = &subject->entry->hops[index];
    if (scheduled_port(subject->network, hop) == NONE)
        return violation(found, "there is no such link");
    subject->passages[index] = passage_of(subject->network, schedule, subject->stream, hop);
    uint32_t to = subject->passages[index].port->to;
    if (subject->reached_by[to] != NONE || to == subject->stream->talker)
        return violation(found, "the stream has already been at %s", hop->to);
    if (!check_window(subject, index, found) || !check_feeding(subject, index, found))
        return false;
    subject->reached_by[to] = index;
    return true;
}

static bool check_ends(const struct subject *subject, struct error *found)
{
    const struct stream *stream = subject->stream;
    uint32_t hop_count = subject->entry->hop_count, leaves = hop_count;
    bool *feeds = NEW(bool, hop_count);
    for (uint32_t i = 1; i < hop_count; i++) {
        bool *feeder = &feeds[subject->reached_by[subject->passages[i].port->from]];
        leaves -= !*feeder;
        *feeder = true;
    }
    bool right = leaves == stream->listener_count;
    for (uint32_t i = 0; right && i < stream->listener_count; i++) {
        uint32_t hop = subject->reached_by[stream->listeners[i]];
        right = hop != NONE && !feeds[hop];
    }
    free(feeds);
    if (!right)
        return violation(found, "its hops do not end at exactly its listeners");
    for (uint32_t i = 1; i < stream->path_length; i++)
        if (subject->reached_by[stream->path[i]] != i - 1)
            return violation(found, "it leaves its fixed path");
    return true;
}

static bool within_bound(nanos time, nanos bound, const char *key, struct error *found)
{
    return time <= bound || violation(found, "%s exceeds its %s of %s", format_duration(time).text,
                                      key, format_duration(bound).text);
}

static bool check_bounds(const struct subject *subject, struct error *found)
{
    const struct stream *stream = subject->stream;
    const struct scheduled_hop *hops = subject->entry->hops;
    nanos earliest = UNBOUNDED, latest = 0, transit = 0;
    for (uint32_t r = 0; r < hops[0].start_count; r++) {
        nanos offset = hops[0].starts[r] - r * stream->period;
        if (offset < 0 || offset >= stream->period)
            return violation(found, "instance %u leaves outside its period", r);
        earliest = nanos_min(earliest, offset);
        latest = nanos_max(latest, offset);
    }
    for (uint32_t i = 0; i < stream->listener_count; i++) {
        uint32_t last = subject->reached_by[stream->listeners[i]];
        nanos arrival = hops[last].starts[0] + passage_times(&subject->passages[last]).arrival;
        transit = nanos_max(transit, arrival - hops[0].starts[0]);
    }
    return within_bound(latest - earliest, stream->max_jitter, "max_jitter", found) &&
           within_bound(transit, stream->max_transit, "max_transit", found) &&
           within_bound(latest + transit, stream->max_latency, "max_latency", found);
}

static bool check_reliability(const struct subject *subject, struct error *found)
{
    const struct network *network = subject->network;
    const struct stream *stream = subject->stream;
    if (stream->reliability == UNSET_SHARE)
        return true;
    double chance = 1;
    for (uint32_t i = 0; i < subject->entry->hop_count; i++) {
        const struct passage *passage = &subject->passages[i];
        uint32_t port = (uint32_t)(passage->port - network->ports);
        if (passage->port->radio)
            chance *= budget_chance(stream_curve(network, stream, port), passage->budget);
    }
    return chance_rounded(chance) >= (double)stream->reliability / WHOLE_SHARE ||
           violation(found, "its budgets do not give it the reliability of %s%%",
                     format_decimal(stream->reliability, WHOLE_SHARE / 100).text);
}

bool check_stream(const struct network *network, const struct schedule *schedule,
                  const struct stream *stream, const struct scheduled_stream *entry,
                  uint32_t *reached_by, struct error *found)
{
    const struct subject subject = {network, stream, entry, NEW(struct passage, entry->hop_count),
                                    reached_by};
    bool right = entry->hop_count || violation(found, "it has no hops");
    for (uint32_t i = 0; right && i < entry->hop_count; i++)
        right = check_hop(&subject, schedule, i, found) ||
                fail_within(found, "%s -> %s", entry->hops[i].from, entry->hops[i].to);
    right = right && check_ends(&subject, found) && check_bounds(&subject, found) &&
            check_reliability(&subject, found);
    for (uint32_t i = 0; i < entry->hop_count && subject.passages[i].port; i++)
        reached_by[subject.passages[i].port->to] = NONE;
    free(subject.passages);
    return right || fail_within(found, "stream %s", entry->name);
}
