/* Advice that changes more than one key of the stream: the network's settings, or how it sends. */

#include "compiler/explain/inquiry.h"
#include "compiler/model/link.h"

enum {
    MOST_PACED_INSTANCES = 100000 /* in a cycle, as for any stream */
};

static bool fits_with_waiting(const struct inquiry *inquiry)
{
    bool fits = false;
    reservations_alter_stream(inquiry->draft, inquiry->index, inquiry->stream);
    for (size_t i = 0; !fits && i < inquiry->routes.count; i++) {
        const struct route *route = inquiry->routes.items[i];
        struct placement placement =
            placement_create(inquiry->network, inquiry->stream,
                             route_from_hops(inquiry->network, inquiry->stream, route->hops,
                                             route->hop_count, HOLD_ALWAYS));
        fits = !placement.route->flaw &&
               !reservations_waiting_fit(inquiry->draft, inquiry->index, &placement).kind;
        reservations_revert(inquiry->draft);
        placement_clear(&placement);
    }
    return fits;
}

/* A serial radio on the route that has too little time for the stream, or NULL. */
static const struct hop *crowded_radio(const struct inquiry *inquiry, const struct route *route)
{
    const struct network *network = inquiry->network;
    for (const struct hop *hop = route->hops; hop < route->hops + route->hop_count; hop++) {
        const struct port *port = &network->ports[hop->port];
        if (!port->radio || !link_is_serial(network, port))
            continue;
        nanos load = reservations_resource_load(inquiry->draft, port->resource);
        nanos own = hop_least_period(hop) * stream_instances(network, inquiry->stream);
        /* Windows that long seldom fill a cycle to its end. */
        if (load + own + (load ? own : 0) > network->cycle)
            return hop;
    }
    return NULL;
}

static void advise_capacity(const struct inquiry *inquiry, struct rejection *rejection)
{
    const struct route *route = inquiry->routes.items[0];
    const struct hop *hop =
        route->flaw && route->flaw < ROUTE_OVER_PERIOD ? NULL : crowded_radio(inquiry, route);
    if (hop)
        advise(inquiry, rejection,
               say(inquiry,
                   "if radio %s can have several frames in flight, state its 'capacity': without "
                   "one each frame books it for its whole delay",
                   inquiry->network->ports[hop->port].radio->name));
}

/* The same frames in smaller bursts at a shorter period need no long gap. */
static void advise_pacing(const struct inquiry *inquiry, struct rejection *rejection)
{
    const struct stream *stream = inquiry->stream;
    for (uint32_t parts = 2; !stream->loop && !stream->period_divisor && parts <= stream->repeats;
         parts++) {
        if (stream->repeats % parts || stream->period % (parts * inquiry->network->tick) ||
            stream->earliest_offset >= stream->period / parts)
            continue;
        struct stream paced = *stream;
        paced.period /= parts;
        paced.repeats /= parts;
        paced.frame_count /= parts;
        if (stream->max_latency == stream->period)
            paced.max_latency = paced.period;
        for (size_t i = 0; i < inquiry->routes.count &&
                           stream_instances(inquiry->network, &paced) <= MOST_PACED_INSTANCES;
             i++) {
            if (!trial_latency(inquiry, &paced, inquiry->routes.items[i]))
                continue;
            advise(inquiry, rejection,
                   say(inquiry, "pace its burst: send %u frame%s every %s", paced.repeats,
                       paced.repeats == 1 ? "" : "s", format_duration(paced.period).text));
            return;
        }
    }
}

/* A shorter period only promises less of the talker, and shortens the wait for a window. */
static void advise_more_windows(const struct inquiry *inquiry, struct rejection *rejection)
{
    const struct stream *stream = inquiry->stream;
    nanos bound = nanos_min(stream->max_latency, stream->max_transit),
          spare = bound - (inquiry->routes.items[0]->transit - stream->period);
    if (!stream->timing || stream->period_divisor || spare <= 0 || spare >= stream->period)
        return;
    struct stream denser = *stream;
    nanos parts = (stream->period - 1) / spare + 1,
          most = nanos_min(4 * parts,
                           MOST_PACED_INSTANCES / stream_instances(inquiry->network, stream));
    while (parts <= most && stream->period % (parts * inquiry->network->tick))
        parts++;
    denser.period /= parts;
    if (parts > most || !trial_latency(inquiry, &denser, inquiry->routes.items[0]))
        return;
    const char *period = say(inquiry, "%s", format_duration(denser.period).text);
    add_remedy(inquiry, rejection, (struct remedy){"period", period});
    advise(inquiry, rejection,
           say(inquiry, "lower its period to %s, which gives it more windows", period));
}

void find_network_remedies(const struct inquiry *inquiry, struct rejection *rejection)
{
    if (!has_work_left(inquiry))
        return;
    if (!network_lets_wait(inquiry->network) && fits_with_waiting(inquiry))
        advise(inquiry, rejection,
               inquiry->network->waiting ? "compile with --method search, which lets frames wait"
                                         : "let frames wait, with 'waiting: true' or --waiting");
    advise_capacity(inquiry, rejection);
    advise_pacing(inquiry, rejection);
    advise_more_windows(inquiry, rejection);
}
