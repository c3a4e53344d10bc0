#include "compiler/routing/unavoidable.h"

#include <string.h>

/* Walks from the listener back to the talker; a hop comes after its feeder. */
static bool leads_to(const struct network *network, const struct scheduled_member *member,
                     uint32_t port, const char *listener)
{
    const char *node = listener;
    for (uint32_t i = member->hop_count; i-- > 0;) {
        if (strcmp(member->hops[i].to, node) != 0)
            continue;
        if (scheduled_port(network, &member->hops[i]) == port)
            return true;
        node = member->hops[i].from;
    }
    return false;
}

static bool cuts_off(const struct network *network, const struct scheduled_stream *entry,
                     uint32_t port, uint32_t listener)
{
    for (uint32_t i = 0; i < entry->member_count; i++)
        if (!leads_to(network, &entry->members[i], port, network->nodes[listener].name))
            return false;
    return true;
}

index_list unavoidable_ports(const struct network *network, const struct scheduled_stream *entry)
{
    index_list ports = {0};
    uint32_t index = names_find(&network->stream_names, entry->name);
    if (index == NONE || entry->member_count < 2)
        return ports;
    const struct stream *stream = &network->streams[index];
    for (uint32_t i = 0; i < entry->members[0].hop_count; i++) {
        uint32_t port = scheduled_port(network, &entry->members[0].hops[i]);
        bool cuts = false;
        for (uint32_t j = 0; port != NONE && j < stream->listener_count && !cuts; j++)
            cuts = cuts_off(network, entry, port, stream->listeners[j]);
        if (cuts)
            PUSH(ports, port);
    }
    return ports;
}
