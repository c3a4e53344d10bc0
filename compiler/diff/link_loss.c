#include "compiler/diff/link_loss.h"

#include <stdlib.h>
#include <string.h>

#include "compiler/model/lost_link.h"

static uint32_t member_count(const struct scheduled_stream *entry)
{
    return entry->member_count ? entry->member_count : 1;
}

static struct scheduled_member member_at(const struct scheduled_stream *entry, uint32_t index)
{
    if (entry->member_count)
        return entry->members[index];
    return (struct scheduled_member){entry->hops, entry->hop_count};
}

static bool crosses(const struct network *network, const struct scheduled_stream *entry,
                    uint32_t link)
{
    for (uint32_t i = 0; i < member_count(entry); i++) {
        struct scheduled_member member = member_at(entry, i);
        for (uint32_t j = 0; j < member.hop_count; j++)
            if (port_link(scheduled_port(network, &member.hops[j])) == link)
                return true;
    }
    return false;
}

static bool same_hop(const struct network *network, const struct scheduled_hop *a,
                     const struct scheduled_hop *b)
{
    return scheduled_port(network, a) == scheduled_port(network, b) &&
           a->traffic_class == b->traffic_class && a->start_count == b->start_count &&
           (!a->start_count || memcmp(a->starts, b->starts, a->start_count * sizeof(nanos)) == 0);
}

static bool same_times(const struct network *network, const struct scheduled_stream *a,
                       const struct scheduled_stream *b)
{
    if (member_count(a) != member_count(b))
        return false;
    for (uint32_t i = 0; i < member_count(a); i++) {
        struct scheduled_member one = member_at(a, i), other = member_at(b, i);
        if (one.hop_count != other.hop_count)
            return false;
        for (uint32_t j = 0; j < one.hop_count; j++)
            if (!same_hop(network, &one.hops[j], &other.hops[j]))
                return false;
    }
    return true;
}

struct link_loss link_loss_assess(const struct network *network, const struct schedule *main,
                                  const struct schedule *fallback, uint32_t link, const char *name)
{
    struct link_loss loss = {.link = link, .name = mem_text(name)};
    for (uint32_t i = 0; i < network->stream_count; i++) {
        const struct scheduled_stream *before = schedule_stream(main, network->streams[i].name);
        const struct scheduled_stream *after = schedule_stream(fallback, network->streams[i].name);
        if (!before || !before->admitted)
            continue;
        bool crossed = crosses(network, before, link);
        loss.crossing += crossed;
        if (!after || !after->admitted)
            PUSH(loss.dropped, i);
        else if (crossed)
            PUSH(loss.rerouted, i);
        else if (!same_times(network, before, after))
            PUSH(loss.moved, i);
        else
            loss.kept++;
    }
    return loss;
}

void link_loss_clear(struct link_loss *loss)
{
    free(loss->name);
    free(loss->rerouted.items);
    free(loss->moved.items);
    free(loss->dropped.items);
    *loss = (struct link_loss){0};
}
