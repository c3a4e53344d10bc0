#include "compiler/import/cabling.h"

#include <ctype.h>
#include <net/if.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/import/convert.h"

/* One port of one node. Those that see each other form a segment, of which one is the root. */
struct cable_end {
    uint32_t node, root, segment_size, switch_node;
    const char *interface;
    struct place place;
    uint64_t rate_bps;
};

struct neighbour_report {
    uint32_t host, neighbour, end; /* the end is the host's */
};

struct cabling_builder {
    struct import *import;
    struct cabling cabling;
    lldp_neighbours neighbours;
    VECTOR(struct neighbour_report) sightings; /* one for each of those */
    VECTOR(struct cable_end) ends;
    struct names end_names, chassis_ids;
};

/* Replaces what a name cannot hold by dashes. */
static const char *plain_name(struct import *import, const char *text, size_t most)
{
    char *name = arena_text(&import->document.arena, text);
    name[strnlen(name, most)] = '\0';
    for (char *letter = name; *letter; letter++)
        if (!isalnum((unsigned char)*letter) && *letter != '_' &&
            (*letter != '.' || letter == name))
            *letter = letter == name ? '_' : '-';
    return name;
}

uint32_t cabling_find_node(const struct cabling *cabling, const char *name)
{
    uint32_t found = names_find(&cabling->node_names, name);
    size_t length = strlen(name), matches = 0;
    if (found != NONE)
        return found;
    for (uint32_t i = 0; i < cabling->nodes.count; i++) {
        const char *other = cabling->nodes.items[i].name;
        size_t shorter = strnlen(other, length);
        char next = (shorter < length ? name : other)[shorter];
        if (strncasecmp(name, other, shorter) == 0 && (!next || next == '.')) {
            found = i;
            matches++;
        }
    }
    return matches == 1 ? found : NONE;
}

static uint32_t add_node(struct cabling *cabling, const char *name, struct place place)
{
    names_add(&cabling->node_names, name, (uint32_t)cabling->nodes.count);
    PUSH(cabling->nodes, (struct found_node){.name = name, .place = place});
    return (uint32_t)cabling->nodes.count - 1;
}

static const char *joined_name(struct import *import, const char *first, const char *second)
{
    char *text = mem_format("%.30s-%s", first, second);
    const char *name = plain_name(import, text, 60);
    free(text);
    return name;
}

static uint32_t find_end(struct cabling_builder *builder, uint32_t node, const char *id,
                         const char *interface, struct place place)
{
    char *key = mem_format("%u %s", node, id);
    uint32_t count = (uint32_t)builder->ends.count;
    uint32_t end =
        names_add(&builder->end_names, arena_text(&builder->import->document.arena, key), count);
    free(key);
    if (end < count)
        return end;
    PUSH(builder->ends, (struct cable_end){node, count, 0, NONE, interface, place, 0});
    return count;
}

static void read_host(struct cabling_builder *builder, const char *path)
{
    struct cabling *cabling = &builder->cabling;
    const char *file = strrchr(path, '/') ? strrchr(path, '/') + 1 : path,
               *ending = strrchr(file, '.');
    const char *name =
        plain_name(builder->import, file, ending ? (size_t)(ending - file) : strlen(file));
    if (names_find(&cabling->node_names, name) != NONE) {
        problem(&builder->import->input.problems, (struct place){path, 0},
                "another file is of the host '%s' too", name);
        return;
    }
    uint32_t host = add_node(cabling, name, (struct place){path, 1});
    cabling->nodes.items[host].has_file = true;
    lldp_file_read(builder->import, path, &builder->neighbours);
    while (builder->sightings.count < builder->neighbours.count) {
        const struct lldp_neighbour *seen = &builder->neighbours.items[builder->sightings.count];
        PUSH(builder->sightings, (struct neighbour_report){host, NONE,
                                                           find_end(builder, host, seen->interface,
                                                                    seen->interface, seen->place)});
    }
}

/* The chassis ID tells apart devices that have no name, or still have their maker's. */
static uint32_t find_neighbour(struct cabling_builder *builder, const struct lldp_neighbour *seen)
{
    struct cabling *cabling = &builder->cabling;
    const char *name = seen->name ? plain_name(builder->import, seen->name, 200) : NULL;
    uint32_t node = name ? cabling_find_node(cabling, name) : NONE;
    if (node != NONE && cabling->nodes.items[node].has_file)
        return node;
    uint32_t known = names_find(&builder->chassis_ids, seen->chassis);
    if (known != NONE)
        return known;
    if (!name || node != NONE) {
        name = joined_name(builder->import, name ? name : "chassis", seen->chassis);
        import_note(builder->import, seen->place, "neighbours without a name of their own",
                    "named after their chassis ID");
    }
    node = add_node(cabling, name, seen->place);
    names_add(&builder->chassis_ids, seen->chassis, node);
    import_note(builder->import, seen->place, "neighbours without a file",
                "taken to run the agent; give those that do not 'device: none'");
    return node;
}

/* A host's own file names its ports better than its neighbour does. NONE if it does not tell. */
static uint32_t find_reply(const struct cabling_builder *builder, size_t index)
{
    const struct neighbour_report *own = &builder->sightings.items[index];
    const struct lldp_neighbour *seen = &builder->neighbours.items[index];
    uint32_t reply = NONE, best_rank = 0, as_good = 0;
    for (size_t i = 0; i < builder->sightings.count; i++) {
        const struct neighbour_report *other = &builder->sightings.items[i];
        const struct lldp_neighbour *back = &builder->neighbours.items[i];
        if (other->host != own->neighbour || other->neighbour != own->host)
            continue;
        bool named_by_us = seen->port_name && strcmp(seen->port_name, back->interface) == 0;
        bool names_us = back->port_name && strcmp(back->port_name, seen->interface) == 0;
        uint32_t rank = named_by_us ? 3 : names_us ? 2 : 1;
        as_good = rank > best_rank ? 1 : as_good + (rank == best_rank && other->end != reply);
        if (rank > best_rank) {
            best_rank = rank;
            reply = other->end;
        }
    }
    if (as_good > 1)
        problem(&builder->import->input.problems, seen->place,
                "several cables join the two hosts, and neither names its ports; run 'lldpcli "
                "configure lldp portidsubtype ifname' there");
    return reply;
}

static uint32_t root_of(struct cabling_builder *builder, uint32_t end)
{
    struct cable_end *ends = builder->ends.items;
    while (ends[end].root != end)
        end = ends[end].root = ends[ends[end].root].root;
    return end;
}

static void join_ends(struct cabling_builder *builder, size_t index)
{
    const struct neighbour_report *sighting = &builder->sightings.items[index];
    const struct lldp_neighbour *seen = &builder->neighbours.items[index];
    if (sighting->neighbour == sighting->host) {
        import_note(builder->import, seen->place, "a host that sees itself",
                    "the cable is left out");
        return;
    }
    uint32_t far = find_reply(builder, index);
    if (far == NONE) {
        const char *name =
            seen->port_name ? plain_name(builder->import, seen->port_name, IF_NAMESIZE - 1) : NULL;
        if (!name || strcmp(name, seen->port_name) != 0)
            import_note(builder->import, seen->place, "ports without a name that Linux could have",
                        "renamed or left to the default");
        far = find_end(builder, sighting->neighbour,
                       seen->port_name ? seen->port_name : seen->port_id, name, seen->place);
    }
    builder->ends.items[far].rate_bps = seen->rate_bps;
    uint32_t roots[] = {root_of(builder, far), root_of(builder, sighting->end)};
    builder->ends.items[roots[roots[0] < roots[1]]].root = roots[roots[0] >= roots[1]];
}

static void add_cable(struct cabling *cabling, const struct cable_end *a, const struct cable_end *b)
{
    uint64_t rate =
        !a->rate_bps || (b->rate_bps && b->rate_bps < a->rate_bps) ? b->rate_bps : a->rate_bps;
    PUSH(cabling->cables,
         (struct found_cable){a->place, {a->node, b->node}, {a->interface, b->interface}, rate});
    cabling->nodes.items[a->node].cable_count++;
    cabling->nodes.items[b->node].cable_count++;
}

/* Where more than two ports see each other, a switch that passes LLDP on stands between them. */
static void add_cables(struct cabling_builder *builder)
{
    struct cabling *cabling = &builder->cabling;
    struct cable_end *ends = builder->ends.items;
    for (uint32_t i = 0; i < builder->ends.count; i++)
        ends[root_of(builder, i)].segment_size++;
    for (uint32_t i = 0; i < builder->ends.count; i++) {
        struct cable_end *root = &ends[root_of(builder, i)];
        if (root->segment_size == 2 && root != &ends[i])
            add_cable(cabling, root, &ends[i]);
        if (root->segment_size <= 2)
            continue;
        if (root->switch_node == NONE) {
            const char *port = joined_name(builder->import, cabling->nodes.items[root->node].name,
                                           root->interface);
            root->switch_node =
                add_node(cabling, joined_name(builder->import, "unmanaged", port), root->place);
            import_note(builder->import, root->place, "several neighbours on one port",
                        "joined by a bridge named unmanaged-..., which has no gates: replace it "
                        "before you deploy");
        }
        add_cable(cabling, &ends[i], &(struct cable_end){.node = root->switch_node});
    }
}

struct cabling cabling_read(struct import *import, const char *const *paths)
{
    struct cabling_builder builder = {.import = import};
    for (; *paths; paths++)
        read_host(&builder, *paths);
    for (size_t i = 0; i < builder.sightings.count; i++) {
        const struct lldp_neighbour *seen = &builder.neighbours.items[i];
        uint32_t node = builder.sightings.items[i].neighbour = find_neighbour(&builder, seen);
        if (seen->bridging > builder.cabling.nodes.items[node].bridging)
            builder.cabling.nodes.items[node].bridging = seen->bridging;
    }
    for (size_t i = 0; i < builder.sightings.count; i++)
        join_ends(&builder, i);
    add_cables(&builder);
    free(builder.neighbours.items);
    free(builder.sightings.items);
    free(builder.ends.items);
    names_free(&builder.end_names);
    names_free(&builder.chassis_ids);
    return builder.cabling;
}

void cabling_free(struct cabling *cabling)
{
    free(cabling->nodes.items);
    free(cabling->cables.items);
    names_free(&cabling->node_names);
}
