/* Streams that would not fit their candidate routes even through an empty network. */
#include <stdlib.h>

#include "compiler/explain/inquiry.h"
#include "compiler/radio/budget.h"

enum {
    /* Where no bound settles the matter, this many routes may be all that there are. */
    ROUTES_TO_EXHAUST = 24
};

/* What is known of all the routes that the network has for the stream. */
struct route_survey {
    struct route *best; /* a sound one if any is known, else the fastest */
    size_t count;       /* of the routes that were looked at */
    bool exhaustive;
    bool by_delay; /* the best is a tree that no number of shortest routes was found to include */
    nanos least_transit;
};

static void survey_offer(struct route_survey *survey, const struct route *route)
{
    const struct route *best = survey->best;
    if (best && (!best->flaw == !route->flaw ? best->transit <= route->transit : !best->flaw))
        return;
    free(survey->best);
    survey->best = route_copy(route);
}

static void survey_add(struct route_survey *survey, const struct routes *routes)
{
    for (size_t i = 0; i < routes->count; i++)
        survey_offer(survey, routes->items[i]);
    survey->count = routes->count;
    survey->exhaustive = routes->exhaustive;
}

static bool too_long_alone(const struct inquiry *inquiry, uint32_t port)
{
    struct route *alone = route_create(inquiry->network, inquiry->stream, &port, 1);
    bool too_long = alone->hops[0].booked > inquiry->stream->period;
    free(alone);
    return too_long;
}

static bool proves_impossible(const struct inquiry *inquiry, const struct route_survey *survey)
{
    const struct stream *stream = inquiry->stream;
    const struct route *route = survey->best;
    if (!route->flaw)
        return false;
    if (survey->exhaustive ||
        survey->least_transit > nanos_min(stream->max_latency, stream->max_transit))
        return true;
    bool unreliable = route->flaw == ROUTE_UNRELIABLE;
    for (const struct hop *hop = route->hops; hop < route->hops + route->hop_count; hop++) {
        if (too_long_alone(inquiry, hop->port) && port_unavoidable(inquiry, stream, hop->port))
            return true;
        if (unreliable && inquiry->network->ports[hop->port].radio)
            unreliable = port_unavoidable(inquiry, stream, hop->port);
    }
    return unreliable;
}

static struct route_survey survey_routes(const struct inquiry *inquiry)
{
    const struct stream *stream = inquiry->stream;
    struct route_survey survey = {0};
    survey_add(&survey, &inquiry->routes);
    if (survey.exhaustive || stream_members(stream) > 1)
        return survey;
    index_list ports = {0};
    survey.least_transit = least_transit(inquiry, &ports);
    if (stream->listener_count == 1) {
        struct route *fastest =
            route_create(inquiry->network, stream, ports.items, (uint32_t)ports.count);
        survey_offer(&survey, fastest);
        free(fastest);
    }
    free(ports.items);
    if (survey.best->flaw && survey.count < ROUTES_TO_EXHAUST &&
        !proves_impossible(inquiry, &survey)) {
        struct routes more =
            routes_shortest(inquiry->finder, inquiry->network, stream, ROUTES_TO_EXHAUST);
        survey_add(&survey, &more);
        routes_clear(&more);
    }
    if (survey.best->flaw && stream->listener_count > 1) {
        struct route *quickest = route_quickest(inquiry->finder, inquiry->network, stream);
        if (quickest)
            survey_offer(&survey, quickest);
        free(quickest);
        survey.by_delay = !survey.best->flaw;
    }
    return survey;
}

static const char *say_too_slow(const struct inquiry *inquiry, const struct route_survey *survey,
                                const char *key, nanos bound)
{
    const struct stream *stream = inquiry->stream;
    const char *kind = stream->listener_count == 1 ? "path" : "tree";
    nanos transit = survey->best->transit;
    bool fastest = survey->exhaustive || survey->least_transit == transit;
    const char *route = stream->path_length ? "its fixed path"
                        : fastest           ? say(inquiry, "its fastest %s", kind)
                                            : say(inquiry, "the fastest %s found", kind);
    const char *text = say(inquiry, "%s needs %s and its %s is %s", route,
                           format_duration(transit).text, key, format_duration(bound).text);
    if (stream->timing)
        text = say(inquiry,
                   "%s; a frame of its unscheduled talker may wait a period of %s for its window",
                   text, format_duration(stream->period).text);
    else if (transit <= bound)
        text = say(inquiry, "%s, but it cannot leave before %s%s", text,
                   format_duration(survey->best->min_offset).text,
                   stream->after_count ? ", when its inputs have arrived and are computed" : "");
    if (fastest || survey->least_transit <= bound)
        return text;
    return say(inquiry, "%s; none can take less than %s", text,
               format_duration(survey->least_transit).text);
}

static struct formatted in_percent(share part)
{
    return format_decimal(part, WHOLE_SHARE / 100);
}

static void word_unreliable(const struct inquiry *inquiry, const struct route *route,
                            struct rejection *rejection)
{
    const struct network *network = inquiry->network;
    const struct stream *stream = inquiry->stream;
    struct reliability_limit limit = reliability_limit(network, stream, route);
    uint32_t port = route->hops[limit.hop].port;
    const char *radio = network->ports[port].radio->name;
    const char *why = say(inquiry, "radio %s on %s is cut off at its upper bound", radio,
                          say_port(inquiry, port));
    if (limit.few_samples) {
        why = say(inquiry, "radio %s on %s has only %llu samples", radio, say_port(inquiry, port),
                  (unsigned long long)stream_curve(network, stream, port)->samples);
        share risk = WHOLE_SHARE - stream->reliability;
        advise(inquiry, rejection,
               risk ? say(inquiry, "measure at least %lld delays",
                          (long long)((WHOLE_SHARE + risk - 1) / risk))
                    : "state the radio's guaranteed bounds in place of its measurements");
    } else {
        advise(inquiry, rejection, say(inquiry, "raise 'upper' of radio %s", radio));
    }
    rejection->cause = "reliability";
    rejection->reason =
        say(inquiry, "the delay data cannot support a reliability of %s%%, only %s%%: %s",
            in_percent(stream->reliability).text, in_percent(limit.most).text, why);
}

static nanos least_period(const struct inquiry *inquiry, const struct route *route)
{
    nanos period = 0;
    for (const struct hop *hop = route->hops; hop < route->hops + route->hop_count; hop++)
        period = nanos_max(period, hop_least_period(hop));
    return nanos_round_up(period, inquiry->network->tick);
}

/* A flaw that no change of times would mend. */
static void word_device_flaw(const struct inquiry *inquiry, const struct route *route,
                             struct rejection *rejection)
{
    const struct network *network = inquiry->network;
    const struct port *port = &network->ports[route->hops[route->flawed_hop].port];
    const struct node *from = &network->nodes[port->from], *to = &network->nodes[port->to];
    bool at_source = !device_has_filters(from->device) &&
                     (port->from == inquiry->stream->talker || device_has_filters(to->device));
    const struct node *unable = at_source ? from : to;
    rejection->cause = "device";
    switch (route->flaw) {
    case ROUTE_PCP_TAKEN:
        rejection->reason =
            say(inquiry, "%s (%s) queues by PCP, and keeps its pcp %u for %s", from->name,
                from->device->profile, inquiry->stream->pcp,
                inquiry->stream->pcp && inquiry->stream->pcp == from->device->control_class
                    ? "PTP and STP"
                    : "best effort");
        advise(inquiry, rejection, "leave out its pcp, or state another");
        return;
    case ROUTE_NO_REWRITE:
        rejection->reason = say(inquiry,
                                "a switch chip on its route needs a VLAN tag and an address that "
                                "is the stream's alone, and %s (%s) cannot rewrite its frames",
                                unable->name, unable->device->profile);
        advise(inquiry, rejection,
               "give it a dst_mac and vlan of its own and no IP fields, or put nodes with 'device: "
               "software' before and behind the chips");
        return;
    case ROUTE_NO_HOLDER:
        rejection->reason =
            say(inquiry,
                "its talker sends at any time, and %s (%s) cannot hold its frames for their window",
                from->device->classes_by_pcp ? from->name : to->name,
                (from->device->classes_by_pcp ? from : to)->device->profile);
        advise(inquiry, rejection, "give its talker or the first bridge 'device: software'");
        return;
    case ROUTE_NO_R_TAG:
        rejection->reason = say(inquiry, "%s (%s) cannot %s, and no node %s it can do so instead",
                                unable->name, unable->device->profile,
                                at_source ? "number its frames for redundancy"
                                          : "eliminate the second copies of its frames",
                                at_source ? "before" : "behind");
        advise(inquiry, rejection,
               "give its talker and listeners, or the bridges where its members part and meet, "
               "'device: software'");
        return;
    default:
        rejection->reason =
            say(inquiry, "%s (%s) forwards by address alone, so it cannot keep its members apart",
                from->name, from->device->profile);
        advise(inquiry, rejection, say(inquiry, "give %s 'device: software'", from->name));
    }
}

static void word_hop_flaw(const struct inquiry *inquiry, const struct route *route,
                          struct rejection *rejection)
{
    const struct hop *hop = &route->hops[route->flawed_hop];
    const char *port = say_port(inquiry, hop->port);
    if (route->flaw > ROUTE_SELF_OVERLAP) {
        word_device_flaw(inquiry, route, rejection);
        return;
    }
    if (route->flaw == ROUTE_SELF_OVERLAP) {
        rejection->cause = "medium";
        rejection->reason = say(inquiry, "two of its own hops would need %s at once", port);
        if (inquiry->stream->listener_count > 1)
            advise(inquiry, rejection, "request one stream for each wireless listener");
        return;
    }
    bool resource = route->flaw == ROUTE_OVER_PERIOD;
    rejection->cause = "period";
    rejection->reason =
        say(inquiry, "it needs %s%s for %s, which is longer than its period of %s",
            resource ? "" : "a queue of ", port,
            format_duration(resource ? hop_extent(hop) : hop->clearance + hop->gate).text,
            format_duration(inquiry->stream->period).text);
    rejection->reason = say(inquiry, "%s; that route allows no period under %s", rejection->reason,
                            format_duration(least_period(inquiry, route)).text);
}

static void word_better_route(const struct inquiry *inquiry, const struct route_survey *survey,
                              struct rejection *rejection)
{
    const struct route *route = survey->best;
    rejection->cause = "paths";
    rejection->reason =
        say(inquiry, "none of its %zu shortest routes meets its demands, but one of %u hops does",
            inquiry->routes.count, route->hop_count);
    if (!trial_latency(inquiry, inquiry->stream, route)) {
        rejection->reason = say(inquiry, "%s, and that one has no room", rejection->reason);
    } else if (survey->by_delay) {
        advise(inquiry, rejection, "compile with --method search, and without --paths");
    } else if (inquiry->stream->listener_count > 1) {
        advise(inquiry, rejection, say(inquiry, "compile with --paths %d", ROUTES_TO_EXHAUST));
    } else {
        const char *path = say_path(inquiry, route);
        add_remedy(inquiry, rejection, (struct remedy){"path", path});
        advise(inquiry, rejection, say(inquiry, "set its path to '%s'", path));
    }
}

static void word_no_route(const struct inquiry *inquiry, struct rejection *rejection)
{
    const struct stream *stream = inquiry->stream;
    const char *talker = inquiry->network->nodes[stream->talker].name, *lost = NULL;
    index_list ports = {0};
    for (uint32_t i = 0; i < stream->listener_count && !lost; i++) {
        pathfinder_begin(inquiry->finder);
        pathfinder_add_source(inquiry->finder, stream->talker, 0);
        if (!pathfinder_find(inquiry->finder, stream->listeners[i], NULL, &ports))
            lost = inquiry->network->nodes[stream->listeners[i]].name;
    }
    free(ports.items);
    rejection->cause = "no_path";
    rejection->proven = true;
    if (lost) {
        rejection->reason =
            say(inquiry, "no path leads from %s to %s; only bridges forward", talker, lost);
        rejection->advice =
            say(inquiry, "link %s and %s to bridges that reach each other", talker, lost);
    } else {
        rejection->reason = say(
            inquiry, "no tree leaves %s by one port and has all its listeners as leaves", talker);
        rejection->advice = "request one stream for each listener";
    }
}

void diagnose_routes(const struct inquiry *inquiry, struct rejection *rejection)
{
    const struct stream *stream = inquiry->stream;
    if (!inquiry->routes.count) {
        word_no_route(inquiry, rejection);
        return;
    }
    struct route_survey survey = survey_routes(inquiry);
    rejection->proven = proves_impossible(inquiry, &survey);
    switch (survey.best->flaw) {
    case ROUTE_SOUND:
        word_better_route(inquiry, &survey, rejection);
        break;
    case ROUTE_UNRELIABLE:
        word_unreliable(inquiry, survey.best, rejection);
        break;
    case ROUTE_OVER_LATENCY:
        rejection->cause = "latency";
        rejection->reason = say_too_slow(inquiry, &survey, "max_latency", stream->max_latency);
        break;
    case ROUTE_OVER_TRANSIT:
        rejection->cause = "transit";
        rejection->reason = say_too_slow(inquiry, &survey, "max_transit",
                                         nanos_min(stream->max_transit, LONGEST_DURATION));
        break;
    default:
        word_hop_flaw(inquiry, survey.best, rejection);
    }
    free(survey.best);
}
