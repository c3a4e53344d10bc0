/* How much of a radio's deviation a stream's window allows for: the budget G. */
#pragma once

#include "compiler/model/hop.h"
#include "compiler/radio/delay_curve.h"

/* Sets the budget of each radio hop, from the stream's gamma or reliability. Needs only the hops'
 * ports. Returns false, with the largest budgets set, if the reliability cannot be met. */
bool budget_assign(const struct network *network, const struct stream *stream, struct route *route);

/* Of a stream without a reliability. */
static inline share stream_gamma(const struct network *network, const struct stream *stream)
{
    return stream->gamma == UNSET_SHARE ? network->gamma : stream->gamma;
}

/* Of one instance on a radio port. */
const struct delay_curve *stream_curve(const struct network *network, const struct stream *stream,
                                       uint32_t port) NEVER_NULL;

/* The chance that a budget is enough. Bounds alone vouch only for the whole deviation: NAN below.
 */
double budget_chance(const struct delay_curve *curve, nanos budget);

/* A product of such chances as it is reported, without the noise of the last few bits. */
double chance_rounded(double chance);

/* The chance that at least one member has all its hops in time, given that of each hop. */
double members_chance(const struct route *route, const double *hop_chances);

/* The highest reliability that a route can be given, and the hop that does most to limit it. */
struct reliability_limit {
    share most;
    uint32_t hop;     /* NONE if nothing limits it */
    bool few_samples; /* that hop's histogram is too small to show more; else its tail is cut */
};

struct reliability_limit reliability_limit(const struct network *network,
                                           const struct stream *stream, const struct route *route);
