#include "compiler/pipeline/fallbacks.h"

#include <stdlib.h>

#include "compiler/model/lost_link.h"
#include "compiler/output/compilation_writer.h"
#include "compiler/pipeline/solve.h"

index_list fallback_links(const struct network *network)
{
    index_list links = {0};
    for (uint32_t link = 0; link < network->port_count / 2; link++)
        if (node_forwards(&network->nodes[link_port(network, link)->from]) &&
            node_forwards(&network->nodes[link_port(network, link)->to]))
            PUSH(links, link);
    return links;
}

static struct lost_link describe_link(const struct network *network, uint32_t link)
{
    const struct port *port = link_port(network, link);
    return (struct lost_link){
        {network->nodes[port->from].name, network->nodes[port->to].name},
        port_is_parallel(network, 2 * link) ? network->interfaces[port->interface].name : NULL};
}

/* As "sw1--sw2". Names are cut to what a folder can be called, and numbered if they then repeat. */
static const char *folder_name(const struct lost_link *lost, struct names *taken,
                               struct arena *arena)
{
    char *name = mem_format("%.100s--%.100s%s%s", lost->nodes[0], lost->nodes[1],
                            lost->interface ? "--" : "", lost->interface ? lost->interface : "");
    const char *kept = arena_text(arena, name);
    for (unsigned number = 2; names_add(taken, kept, 0) != NONE; number++) {
        char *numbered = mem_format("%s.%u", name, number);
        kept = arena_text(arena, numbered);
        free(numbered);
    }
    free(name);
    return kept;
}

static bool crosses(const struct network *network, const struct scheduled_stream *entry,
                    uint32_t link)
{
    for (uint32_t i = 0; i < entry->distinct_count; i++)
        if (port_link(scheduled_port(network, &entry->distinct_hops[i])) == link)
            return true;
    return false;
}

static bool same_times(const struct scheduled_stream *a, const struct scheduled_stream *b)
{
    bool same = a->distinct_count == b->distinct_count;
    for (uint32_t i = 0; same && i < a->distinct_count; i++)
        same = scheduled_hops_equal(&a->distinct_hops[i], &b->distinct_hops[i]) &&
               a->distinct_hops[i].traffic_class == b->distinct_hops[i].traffic_class;
    return same;
}

static void assess(const struct network *network, struct schedule *main,
                   const struct schedule *fallback, uint32_t link, struct fallback_cost *cost)
{
    VECTOR(const char *) moved = {0}, dropped = {0};
    for (uint32_t i = 0; i < network->stream_count; i++) {
        const struct scheduled_stream *before = &main->streams[i], *after = &fallback->streams[i];
        if (!before->admitted)
            continue;
        if (!after->admitted)
            PUSH(dropped, before->name);
        else if (crosses(network, before, link))
            cost->rerouted++;
        else if (!same_times(before, after))
            PUSH(moved, before->name);
        else
            cost->kept++;
    }
    cost->moved = ARENA_NEW(&main->arena, const char *, moved.count);
    cost->dropped = ARENA_NEW(&main->arena, const char *, dropped.count);
    for (; cost->moved_count < moved.count; cost->moved_count++)
        cost->moved[cost->moved_count] = moved.items[cost->moved_count];
    for (; cost->dropped_count < dropped.count; cost->dropped_count++)
        cost->dropped[cost->dropped_count] = dropped.items[cost->dropped_count];
    free(moved.items);
    free(dropped.items);
}

bool fallbacks_compile(const struct network *network, const struct compile_request *request,
                       const index_list *links, struct schedule *main, struct folder *folder,
                       struct error *error)
{
    struct network planned = planned_network(network, request->scheduling.method);
    struct compile_request own = *request;
    own.previous = main;
    own.move_running = true;
    struct names taken = {0};
    main->fallbacks = ARENA_NEW(&main->arena, struct fallback_cost, links->count);
    bool done = true;
    for (size_t i = 0; done && i < links->count; i++) {
        const struct lost_link lost = describe_link(network, links->items[i]);
        struct fallback_cost *cost = &main->fallbacks[main->fallback_count++];
        *cost = (struct fallback_cost){.name = folder_name(&lost, &taken, &main->arena),
                                       .nodes = {lost.nodes[0], lost.nodes[1]}};
        struct network *rest = network_without_link(&planned, links->items[i]);
        struct compile_result result;
        char *prefix = mem_format("fallbacks/%s/", cost->name);
        own.lost = &lost;
        done = (compile_network(rest, &own, &result, error) ||
                fail_within(error, "fallback %s", cost->name)) &&
               compilation_write(&result.compilation, folder, prefix, error);
        if (done)
            assess(network, main, result.compilation.schedule, links->items[i], cost);
        free(prefix);
        compile_result_free(&result);
        network_view_free(rest);
    }
    names_free(&taken);
    planned_network_clear(&planned);
    return done;
}
