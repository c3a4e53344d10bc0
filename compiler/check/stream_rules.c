#include "compiler/check/stream_rules.h"

#include <inttypes.h>
#include <stdlib.h>

#include "compiler/check/findings.h"
#include "compiler/check/member_rules.h"
#include "compiler/gcl/gate_times.h"
#include "compiler/radio/budget.h"

/* One member of a stream. */
struct judged_route {
    const struct network *network;
    const struct stream *stream;
    const struct scheduled_member *entry;
    struct passage *passages; /* of the hops that are known to name links */
    uint32_t *reached_by;     /* per node: the hop that ends there */
    bool may_wait;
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

static bool check_window(const struct judged_route *subject, uint32_t index, struct error *found)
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

static bool check_feeding(const struct judged_route *subject, uint32_t index, struct error *found)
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
    const struct scheduled_hop *hop = &hops[index];
    bool may_wait = subject->may_wait || stream_members(subject->stream) > 1;
    nanos first = passage_earliest(&subject->passages[feeder], passage) - hops[feeder].early;
    for (uint32_t i = 0; i < hop->start_count; i++) {
        nanos distance = hop->starts[i] - hops[feeder].starts[i];
        if (distance < step || (distance > step && !may_wait))
            return violation(found, "it should start %s%" PRId64 " ns after the hop before",
                             may_wait ? "at least " : "", step);
        if (hop->release == RELEASE_AT_ONCE && hop->early < distance - first)
            return violation(found,
                             "nothing holds its frames, so they may leave %" PRId64 " ns early",
                             distance - first);
    }
    return true;
}

static bool check_hop(const struct judged_route *subject, const struct schedule *schedule,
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

static bool check_ends(const struct judged_route *subject, struct error *found)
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

/* The least and the most by which a hop's starts follow the beginnings of their periods. */
static struct span offsets_of(const struct stream *stream, const struct scheduled_hop *hop)
{
    struct span offsets = {UNBOUNDED, -UNBOUNDED};
    for (uint32_t r = 0; r < hop->start_count; r++) {
        nanos offset = hop->starts[r] - stream_period_start(stream, r);
        offsets = (struct span){nanos_min(offsets.begin, offset), nanos_max(offsets.end, offset)};
    }
    return offsets;
}

/* A period that is no multiple of the tick makes offsets differ by up to one. */
static nanos rounding_of(const struct judged_route *subject)
{
    return subject->stream->period_divisor ? subject->network->tick : 0;
}

static bool check_offsets(const struct judged_route *subject, struct error *found)
{
    const struct stream *stream = subject->stream;
    const struct scheduled_hop *hop = subject->entry->hops;
    for (uint32_t r = 0; r < hop->start_count; r++)
        if (hop->starts[r] < stream_period_start(stream, r) ||
            hop->starts[r] >= stream_period_start(stream, r + 1))
            return violation(found, "instance %u leaves outside its period", r);
    struct span offsets = offsets_of(stream, hop);
    if (offsets.begin < stream->earliest_offset)
        return violation(found, "it leaves before its earliest_offset of %s",
                         format_duration(stream->earliest_offset).text);
    return (!stream->has_latest_offset ||
            within_bound(offsets.end - rounding_of(subject), stream->latest_offset, "latest_offset",
                         found)) &&
           within_bound(offsets.end - offsets.begin - rounding_of(subject), stream->max_jitter,
                        "max_jitter", found);
}

static bool check_arrival(const struct judged_route *subject, uint32_t last, struct error *found)
{
    const struct stream *stream = subject->stream;
    const struct scheduled_hop *hops = subject->entry->hops, *hop = &hops[last];
    nanos arrival = passage_times(&subject->passages[last]).arrival + hop->overrun, transit = 0;
    for (uint32_t r = 0; r < hop->start_count; r++)
        transit = nanos_max(transit, hop->starts[r] + arrival - hops[0].starts[r]);
    /* An unscheduled talker's frame may just have missed a window. */
    bool held = last > 0 || !subject->network->nodes[stream->talker].device->no_agent;
    transit += stream->timing && held ? stream->period : 0;
    struct span offsets = offsets_of(stream, hop);
    bool varies = stream->jitter_stated && hop->release == RELEASE_AT_ONCE &&
                  !subject->network->nodes[subject->passages[last].port->from].device->no_agent;
    return within_bound(offsets.end - offsets.begin - rounding_of(subject) +
                            (varies ? hop->early : 0),
                        stream->max_jitter, "max_jitter", found) &&
           within_bound(transit, stream->max_transit, "max_transit", found) &&
           within_bound(stream->timing ? transit : offsets.end + arrival, stream->max_latency,
                        "max_latency", found);
}

static bool check_bounds(const struct judged_route *subject, struct error *found)
{
    bool right = check_offsets(subject, found);
    for (uint32_t i = 0; right && i < subject->stream->listener_count; i++)
        right = check_arrival(subject, subject->reached_by[subject->stream->listeners[i]], found);
    return right;
}

/* Of the hops that some of the members take: a bit for each. */
static double chance_of_members(const struct network *network, const struct schedule *schedule,
                                const struct stream *stream, const struct scheduled_stream *entry,
                                unsigned members)
{
    double chance = 1;
    for (uint32_t i = 0; i < entry->distinct_count; i++) {
        const struct scheduled_hop *hop = &entry->distinct_hops[i];
        uint32_t port = scheduled_port(network, hop);
        if (hop->members & members && network->ports[port].radio)
            chance *= budget_chance(stream_curve(network, stream, port),
                                    passage_of(network, schedule, stream, hop).budget);
    }
    return chance;
}

static bool check_reliability(const struct network *network, const struct schedule *schedule,
                              const struct stream *stream, const struct scheduled_stream *entry,
                              struct error *found)
{
    if (stream->reliability == UNSET_SHARE)
        return true;
    double chance = 0;
    for (unsigned members = 1; members < 1U << scheduled_member_count(entry); members++)
        chance += (__builtin_parity(members) ? 1 : -1) *
                  chance_of_members(network, schedule, stream, entry, members);
    return chance_rounded(chance) >= (double)stream->reliability / WHOLE_SHARE ||
           violation(found, "its budgets do not give it the reliability of %s%%",
                     format_decimal(stream->reliability, WHOLE_SHARE / 100).text);
}

static bool check_member(const struct network *network, const struct schedule *schedule,
                         const struct stream *stream, struct scheduled_member member,
                         uint32_t *reached_by, struct error *found)
{
    const struct judged_route subject = {network,    stream,
                                         &member,    NEW(struct passage, member.hop_count),
                                         reached_by, network->waiting || schedule->waiting};
    bool right = member.hop_count || violation(found, "it has no hops");
    for (uint32_t i = 0; right && i < member.hop_count; i++)
        right = check_hop(&subject, schedule, i, found) ||
                fail_within(found, "%s -> %s", member.hops[i].from, member.hops[i].to);
    right = right && check_ends(&subject, found) && check_bounds(&subject, found);
    for (uint32_t i = 0; i < member.hop_count && subject.passages[i].port; i++)
        reached_by[subject.passages[i].port->to] = NONE;
    free(subject.passages);
    return right;
}

bool check_stream(const struct network *network, const struct schedule *schedule,
                  const struct stream *stream, const struct scheduled_stream *entry,
                  uint32_t *reached_by, struct error *found)
{
    uint32_t count = scheduled_member_count(entry);
    bool right = count == stream_members(stream) ||
                 violation(found, "it has %u members instead of %u", count, stream_members(stream));
    for (uint32_t i = 0; right && i < count; i++)
        right = check_member(network, schedule, stream, scheduled_member_at(entry, i), reached_by,
                             found) ||
                (count > 1 && fail_within(found, "member %u", i + 1));
    right = right && check_reliability(network, schedule, stream, entry, found) &&
            check_disjoint(network, stream, entry, found);
    return right || fail_within(found, "stream %s", entry->name);
}

bool check_order(const struct network *network, const struct schedule *schedule,
                 const struct stream *stream, struct error *found)
{
    const struct scheduled_stream *entry = schedule_stream(schedule, stream->name);
    for (uint32_t i = 0; i < stream->after_count; i++) {
        const struct stream *input = &network->streams[stream->after[i]];
        const struct scheduled_stream *before = schedule_stream(schedule, input->name);
        if (before->admitted != entry->admitted)
            return violation(found,
                             "stream %s: it comes after %s, and only one of the two is admitted",
                             stream->name, input->name);
        for (uint32_t j = 0; j < before->distinct_count; j++) {
            const struct scheduled_hop *hop = &before->distinct_hops[j];
            struct passage passage = passage_of(network, schedule, input, hop);
            nanos ready = passage_times(&passage).arrival + hop->overrun + stream->compute;
            for (uint32_t r = 0; passage.port->to == stream->talker && r < hop->start_count; r++)
                if (hop->starts[r] + ready > entry->hops[0].starts[r])
                    return violation(found, "stream %s: instance %u leaves too soon after %s",
                                     stream->name, r, input->name);
        }
    }
    return true;
}
