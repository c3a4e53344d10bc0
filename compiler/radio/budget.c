#include "compiler/radio/budget.h"

#include <math.h>
#include <stdlib.h>

#include "compiler/model/link.h"

#include "compiler/radio/delay_cache.h"

enum {
    /* How many ways two links try of sharing the risk, first overall and then around the best. */
    SPLITS = 32,
    SPLIT_ROUNDS = 2,
};

/* A radio hop whose budget is being chosen. */
struct radio_hop {
    const struct delay_curve *curve;
    nanos *budget;
};

struct radio_hops {
    struct radio_hop *items;
    uint32_t count;
    double reliability;
};

const struct delay_curve *stream_curve(const struct network *network, const struct stream *stream,
                                       uint32_t port)
{
    return delay_cache_curve(network->delays, network->ports[port].radio, stream->sizes,
                             stream->frame_count);
}

double budget_chance(const struct delay_curve *curve, nanos budget)
{
    if (!curve->measured)
        return budget >= curve->deviation ? 1 : NAN;
    return curve_chance(curve, (double)nanos_min(budget, curve->deviation));
}

double chance_rounded(double chance)
{
    return round(chance * 1e12) / 1e12;
}

/* By inclusion and exclusion over the sets of members. */
double members_chance(const struct route *route, const double *hop_chances)
{
    double sum = 0;
    for (unsigned set = 1; set < 1U << route->member_count; set++) {
        double product = __builtin_parity(set) ? 1 : -1;
        for (uint32_t i = 0; i < route->hop_count; i++)
            product *= route->hops[i].members & set ? hop_chances[i] : 1;
        sum += product;
    }
    return chance_rounded(sum);
}

/* The largest share that is no more than the chance. */
static share share_within(double chance)
{
    return (share)round(chance * 1e12) / (share)(1e12 / WHOLE_SHARE);
}

struct reliability_limit reliability_limit(const struct network *network,
                                           const struct stream *stream, const struct route *route)
{
    struct reliability_limit cut = {.hop = NONE};
    struct reliability_limit seen = {.most = WHOLE_SHARE, .hop = NONE, .few_samples = true};
    double *chances = NEW(double, route->hop_count), lowest = 1;
    for (uint32_t i = 0; i < route->hop_count; i++) {
        chances[i] = 1;
        if (!network->ports[route->hops[i].port].radio)
            continue;
        const struct delay_curve *curve = stream_curve(network, stream, route->hops[i].port);
        double chance = budget_chance(curve, curve->deviation);
        chances[i] = chance;
        if (chance < lowest) {
            lowest = chance;
            cut.hop = i;
        }
        /* n measurements say nothing of what happens less than once in n times. */
        share samples = (share)curve->samples;
        share shown = WHOLE_SHARE - (samples ? (WHOLE_SHARE + samples - 1) / samples : 0);
        if (shown < seen.most) {
            seen.most = shown;
            seen.hop = i;
        }
    }
    cut.most = share_within(members_chance(route, chances));
    free(chances);
    return seen.most < cut.most ? seen : cut;
}

static double link_chance(const struct radio_hop *link)
{
    return budget_chance(link->curve, *link->budget);
}

static bool reliable(const struct radio_hops *links)
{
    double product = 1;
    for (uint32_t i = 0; i < links->count; i++)
        product *= link_chance(&links->items[i]);
    return chance_rounded(product) >= links->reliability;
}

static void set_gamma(const struct radio_hops *links, share gamma)
{
    for (uint32_t i = 0; i < links->count; i++)
        *links->items[i].budget = time_share(links->items[i].curve->deviation, gamma);
}

static void set_least_common_gamma(const struct radio_hops *links)
{
    share low = 0, high = WHOLE_SHARE;
    while (low < high) {
        share middle = low + (high - low) / 2;
        set_gamma(links, middle);
        if (reliable(links))
            high = middle;
        else
            low = middle + 1;
    }
    set_gamma(links, high);
}

static nanos budget_for(const struct radio_hop *link, double chance)
{
    return nanos_min((nanos)ceil(curve_delay(link->curve, chance)), link->curve->deviation);
}

/* Shifts risk between two links to where it saves most time, and keeps their joint chance. */
static void trade(const struct radio_hop *a, const struct radio_hop *b)
{
    double joint = link_chance(a) * link_chance(b);
    double low = joint / budget_chance(b->curve, b->curve->deviation);
    double high = budget_chance(a->curve, a->curve->deviation);
    for (int round = 0; round < SPLIT_ROUNDS && low < high; round++) {
        double stride = (high - low) / SPLITS;
        for (int i = 0; i <= SPLITS; i++) {
            nanos first = budget_for(a, low + stride * i);
            double chance = budget_chance(a->curve, first);
            nanos second = budget_for(b, joint / chance);
            if (first + second < *a->budget + *b->budget &&
                chance * budget_chance(b->curve, second) >= joint) {
                *a->budget = first;
                *b->budget = second;
            }
        }
        low = fmax(low, link_chance(a) - stride);
        high = fmin(high, link_chance(a) + stride);
    }
}

/* Lowers one budget, from a reliable state, until a nanosecond less would not do. */
static void tighten(const struct radio_hops *links, nanos *budget)
{
    nanos low = 0, high = *budget;
    /* Most often it is tight already, so that is asked first. */
    for (*budget = high - 1; low < high; *budget = low + (high - low) / 2) {
        if (reliable(links))
            high = *budget;
        else
            low = *budget + 1;
    }
    *budget = high;
}

/* Starts from the largest budgets. A link with only bounds keeps that, as do all of a member that
 * cannot give the reliability alone. */
static void meet_reliability(const struct network *network, const struct stream *stream,
                             struct route *route, unsigned member)
{
    struct radio_hops links = {
        .items = NEW(struct radio_hop, route->hop_count),
        .reliability = (double)stream->reliability / WHOLE_SHARE,
    };
    for (struct hop *hop = route->hops; hop < route->hops + route->hop_count; hop++) {
        if (!network->ports[hop->port].radio || !(hop->members & member))
            continue;
        const struct delay_curve *curve = stream_curve(network, stream, hop->port);
        if (curve->measured)
            links.items[links.count++] = (struct radio_hop){curve, &hop->budget};
    }
    if (!reliable(&links))
        links.count = 0;
    if (links.count > 1)
        set_least_common_gamma(&links);
    for (uint32_t i = 1; i < links.count && stream->reliability; i++)
        trade(&links.items[i - 1], &links.items[i]);
    for (uint32_t i = 0; i < links.count; i++)
        tighten(&links, links.items[i].budget);
    free(links.items);
}

/* Each member is to meet the reliability by itself, so that it holds when another has failed. */
static void meet_reliability_on_each(const struct network *network, const struct stream *stream,
                                     struct route *route)
{
    size_t size = sizeof *route + route->hop_count * sizeof(struct hop);
    struct route *largest = mem_copy(route, 1, size);
    for (uint32_t i = 0; i < route->hop_count; i++)
        route->hops[i].budget = 0;
    for (unsigned member = 1; member < 1U << route->member_count; member *= 2) {
        struct route *own = mem_copy(largest, 1, size);
        meet_reliability(network, stream, own, member);
        for (uint32_t i = 0; i < route->hop_count; i++)
            if (route->hops[i].members & member)
                route->hops[i].budget = nanos_max(route->hops[i].budget, own->hops[i].budget);
        free(own);
    }
    free(largest);
}

bool budget_assign(const struct network *network, const struct stream *stream, struct route *route)
{
    bool derived = stream->reliability != UNSET_SHARE;
    share gamma = derived ? WHOLE_SHARE : stream_gamma(network, stream);
    for (uint32_t i = 0; i < route->hop_count; i++) {
        struct hop *hop = &route->hops[i];
        if (network->ports[hop->port].radio)
            hop->budget = time_share(burst_of(network, stream, hop->port, 0).deviation, gamma);
    }
    if (!derived)
        return true;
    if (stream->reliability > reliability_limit(network, stream, route).most)
        return false;
    /* Certainty leaves out no delay at all, however little rounding would show of it. */
    if (stream->reliability < WHOLE_SHARE)
        meet_reliability_on_each(network, stream, route);
    return true;
}
