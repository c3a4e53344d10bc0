#include "compiler/explain/inquiry.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    NAMES_IN_TEXT = 5
};

const char *say(const struct inquiry *inquiry, const char *format, ...)
{
    va_list arguments, again;
    va_start(arguments, format);
    va_copy(again, arguments);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    char *text = ARENA_NEW(inquiry->arena, char, size);
    vsnprintf(text, size, format, again);
    va_end(again);
    va_end(arguments);
    return text;
}

const char *say_port(const struct inquiry *inquiry, uint32_t port_index)
{
    const struct network *network = inquiry->network;
    const struct port *port = &network->ports[port_index];
    const char *name = say(inquiry, "port %s/%s", network->nodes[port->from].name,
                           network->interfaces[port->interface].name);
    if (port->medium)
        return say(inquiry, "%s (medium %s)", name, port->medium);
    if (network->interfaces[port->interface].port_count > 1)
        return say(inquiry, "%s (to %s)", name, network->nodes[port->to].name);
    return name;
}

const char *say_path(const struct inquiry *inquiry, const struct route *route)
{
    const struct network *network = inquiry->network;
    const char *talker = network->nodes[inquiry->stream->talker].name;
    size_t size = strlen(talker) + 1;
    for (uint32_t i = 0; i < route->hop_count; i++)
        size += strlen(network->nodes[network->ports[route->hops[i].port].to].name) + 1;
    char *text = ARENA_NEW(inquiry->arena, char, size), *end = stpcpy(text, talker);
    for (uint32_t i = 0; i < route->hop_count; i++)
        end = stpcpy(stpcpy(end, " "), network->nodes[network->ports[route->hops[i].port].to].name);
    return text;
}

const char *say_names(const struct inquiry *inquiry, const char *const *names, uint32_t count)
{
    const char *text = names[0];
    for (uint32_t i = 1; i < count && i < NAMES_IN_TEXT; i++)
        text = say(inquiry, "%s%s %s", text, i + 1 < count ? "," : " and", names[i]);
    return count > NAMES_IN_TEXT ? say(inquiry, "%s and %u more", text, count - NAMES_IN_TEXT)
                                 : text;
}

void advise(const struct inquiry *inquiry, struct rejection *rejection, const char *advice)
{
    rejection->advice =
        rejection->advice ? say(inquiry, "%s; or %s", rejection->advice, advice) : advice;
}

void add_remedy(const struct inquiry *inquiry, struct rejection *rejection, struct remedy remedy)
{
    struct remedy *remedies = ARENA_NEW(inquiry->arena, struct remedy, rejection->remedy_count + 1);
    for (uint32_t i = 0; i < rejection->remedy_count; i++)
        remedies[i] = rejection->remedies[i];
    remedies[rejection->remedy_count++] = remedy;
    rejection->remedies = remedies;
}

/* The least max_latency with which the scheduler would take the placement. */
static nanos bounded_latency(const struct network *network, const struct stream *stream,
                             const struct placement *placement)
{
    nanos latest = 0;
    for (uint32_t r = 0; r < stream_instances(network, stream); r++)
        for (uint32_t i = 0; i < placement->route->hop_count; i++)
            latest = nanos_max(latest, (stream->timing ? 0 : placement->offsets[r]) +
                                           placement_delay(placement, r, i));
    return latest + placement->route->transit + (stream->period_divisor ? network->tick : 0);
}

nanos trial_latency(const struct inquiry *inquiry, const struct stream *altered,
                    const struct route *route)
{
    struct placement placement = placement_create(inquiry->network, altered,
                                                  route_recreate(inquiry->network, altered, route));
    nanos latency = 0;
    reservations_alter_stream(inquiry->draft, inquiry->index, altered);
    if (!placement.route->flaw &&
        !reservations_first_fit(inquiry->draft, inquiry->index, &placement).kind)
        latency = bounded_latency(inquiry->network, altered, &placement);
    reservations_alter_stream(inquiry->draft, inquiry->index, inquiry->stream);
    reservations_revert(inquiry->draft);
    placement_clear(&placement);
    return latency;
}

bool port_unavoidable(const struct inquiry *inquiry, const struct stream *stream,
                      uint32_t port_index)
{
    const struct port *port = &inquiry->network->ports[port_index];
    const struct node *nodes = inquiry->network->nodes;
    bool cut = (stream->path_length && !port_is_parallel(inquiry->network, port_index)) ||
               nodes[port->from].port_count == 1 || nodes[port->to].port_count == 1;
    index_list ports = {0};
    for (uint32_t i = 0; i < stream->listener_count && !cut; i++) {
        pathfinder_begin(inquiry->finder);
        pathfinder_add_source(inquiry->finder, stream->talker, 0);
        pathfinder_avoid_port(inquiry->finder, port_index);
        cut = !pathfinder_find(inquiry->finder, stream->listeners[i], NULL, &ports);
    }
    free(ports.items);
    return cut;
}
