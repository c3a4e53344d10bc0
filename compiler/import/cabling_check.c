#include "compiler/import/cabling_check.h"

#include <stdlib.h>
#include <string.h>

#include "compiler/import/cabling.h"

struct cabling_comparison {
    const struct network *network;
    struct cabling found;
    uint32_t *found_nodes; /* for each of the network's, or NONE */
    uint32_t *cable_of;    /* for each of its links, or NONE */
    bool *taken;           /* for each cable */
    struct writer *writer;
    size_t differences;
};

static const char *interface_of(const struct network *network, uint32_t port)
{
    return network->interfaces[network->ports[port].interface].name;
}

/* How many of the link's two interfaces are the cable's, or -1 if it joins other nodes. */
static int agreement(const struct cabling_comparison *comparison, uint32_t link,
                     const struct found_cable *cable)
{
    const struct network *network = comparison->network;
    bool reversed = comparison->found_nodes[network->ports[2 * link].from] != cable->nodes[0];
    int agreeing = 0;
    for (uint32_t side = 0; side < 2; side++) {
        uint32_t port = 2 * link + (side ^ reversed);
        if (comparison->found_nodes[network->ports[port].from] != cable->nodes[side])
            return -1;
        /* A node without an agent makes no use of its interfaces' names. */
        agreeing += !cable->interfaces[side] ||
                    network->nodes[network->ports[port].from].device->no_agent ||
                    strcmp(cable->interfaces[side], interface_of(network, port)) == 0;
    }
    return agreeing;
}

/* The best fits are matched first, so that parallel links find their own cables. */
static void match_cables(struct cabling_comparison *comparison)
{
    const struct network *network = comparison->network;
    for (uint32_t link = 0; link < network->port_count / 2; link++)
        comparison->cable_of[link] = NONE;
    for (int wanted = 2; wanted >= 0; wanted--)
        for (uint32_t link = 0; link < network->port_count / 2; link++)
            for (uint32_t i = 0;
                 !network->ports[2 * link].radio && comparison->cable_of[link] == NONE &&
                 i < comparison->found.cables.count;
                 i++)
                if (!comparison->taken[i] &&
                    agreement(comparison, link, &comparison->found.cables.items[i]) == wanted) {
                    comparison->cable_of[link] = i;
                    comparison->taken[i] = true;
                }
}

static void write_ends(struct writer *writer, const char *key, const char *const nodes[2],
                       const char *const interfaces[2], uint64_t rate_bps)
{
    char *text = mem_format("%s/%s to %s/%s%s%s", nodes[0], interfaces[0] ? interfaces[0] : "?",
                            nodes[1], interfaces[1] ? interfaces[1] : "?", rate_bps ? " at " : "",
                            rate_bps ? format_rate(rate_bps).text : "");
    writer_text(writer, key, text);
    free(text);
}

static void write_link(const struct cabling_comparison *comparison, const char *key, uint32_t link)
{
    const struct network *network = comparison->network;
    const struct port *port = &network->ports[2 * link];
    write_ends(comparison->writer, key,
               WORDS(network->nodes[port->from].name, network->nodes[port->to].name),
               WORDS(interface_of(network, 2 * link), interface_of(network, 2 * link + 1)),
               network->interfaces[port->interface].rate_bps);
}

static void write_difference(struct cabling_comparison *comparison, const char *kind, uint32_t link,
                             const struct found_cable *cable)
{
    struct writer *writer = comparison->writer;
    const struct found_node *nodes = comparison->found.nodes.items;
    comparison->differences++;
    writer_object(writer, NULL);
    writer_text(writer, "kind", kind);
    if (link == NONE)
        writer_null(writer, "stated");
    else
        write_link(comparison, "stated", link);
    if (cable)
        write_ends(writer, "found", WORDS(nodes[cable->nodes[0]].name, nodes[cable->nodes[1]].name),
                   cable->interfaces, cable->rate_bps);
    else
        writer_null(writer, "found");
    writer_end(writer);
}

/* A cable shows only if one end has a file and the other speaks LLDP. */
static bool would_show(const struct cabling_comparison *comparison, uint32_t link)
{
    const struct port *port = &comparison->network->ports[2 * link];
    uint32_t a = comparison->found_nodes[port->from], b = comparison->found_nodes[port->to];
    const struct found_node *nodes = comparison->found.nodes.items;
    return a != NONE && b != NONE && (nodes[a].has_file || nodes[b].has_file);
}

static void write_comparison(struct cabling_comparison *comparison)
{
    const struct network *network = comparison->network;
    struct writer *writer = comparison->writer;
    int64_t confirmed = 0;
    writer_table(writer, "differences");
    for (uint32_t link = 0; link < network->port_count / 2; link++) {
        const struct port *port = &network->ports[2 * link];
        if (comparison->cable_of[link] == NONE) {
            if (!port->radio && would_show(comparison, link))
                write_difference(comparison, "missing", link, NULL);
            continue;
        }
        const struct found_cable *cable =
            &comparison->found.cables.items[comparison->cable_of[link]];
        if (agreement(comparison, link, cable) < 2)
            write_difference(comparison, "other_interface", link, cable);
        else if (cable->rate_bps &&
                 cable->rate_bps != network->interfaces[port->interface].rate_bps)
            write_difference(comparison, "other_rate", link, cable);
        else
            confirmed++;
    }
    for (size_t i = 0; i < comparison->found.cables.count; i++)
        if (!comparison->taken[i])
            write_difference(comparison, "unexpected", NONE, &comparison->found.cables.items[i]);
    writer_end(writer);
    writer_integer(writer, "confirmed", confirmed);
    writer_list(writer, "not_checked");
    for (uint32_t link = 0; link < network->port_count / 2; link++)
        if (!network->ports[2 * link].radio && comparison->cable_of[link] == NONE &&
            !would_show(comparison, link))
            write_link(comparison, NULL, link);
    writer_end(writer);
    if (!confirmed && !comparison->differences) {
        writer_text(writer, "doubt", "The files show none of the network's links.");
        comparison->differences++;
    }
}

enum status cabling_check(const struct network *network, const char *const *paths,
                          enum writer_format format, struct error *error)
{
    struct import import = {.input.source = &disk_files};
    struct cabling_comparison comparison = {.network = network,
                                            .found = cabling_read(&import, paths),
                                            .found_nodes = NEW(uint32_t, network->node_count),
                                            .cable_of = NEW(uint32_t, network->port_count / 2)};
    comparison.taken = NEW(bool, comparison.found.cables.count);
    bool done = problems_finish(&import.input.problems, error);
    if (done) {
        for (uint32_t i = 0; i < network->node_count; i++)
            comparison.found_nodes[i] =
                cabling_find_node(&comparison.found, network->nodes[i].name);
        match_cables(&comparison);
        comparison.writer = writer_open(stdout, format);
        write_comparison(&comparison);
        writer_close(comparison.writer);
    }
    free(comparison.found_nodes);
    free(comparison.cable_of);
    free(comparison.taken);
    cabling_free(&comparison.found);
    import_free(&import);
    return !done ? error->status : comparison.differences ? STATUS_NO : STATUS_YES;
}
