/* The links of a network file, which become ports and interfaces. */
#include <stdlib.h>
#include <string.h>

#include "compiler/input/limits.h"
#include "compiler/input/reading.h"

/* What taprio assumes of a driver that reports no speed. */
#define UNKNOWN_RADIO_RATE UINT64_C(10000000)

static const struct shape link_shape = {
    "a link",
    WORDS("a", "b", "rate", "propagation", "processing", "min_processing", "radio", "medium"), 2};

static const struct shape defaults_shape = {
    "link_defaults", WORDS("rate", "propagation", "processing", "min_processing"), 0};

struct wire {
    uint64_t rate_bps; /* 0 if none is given */
    nanos propagation, processing, min_processing;
};

struct link_reader {
    struct reading *reading;
    struct wire defaults;
    bool defaults_sound;
    struct names interfaces;    /* by "NODE/INTERFACE" */
    struct names pairs;         /* the line of each pair's first link, by "NODE/NODE" */
    struct names unnamed_pairs; /* those whose first link does not name both interfaces */
    struct names media;         /* the first port of each */
    struct arena keys;
};

struct link_end {
    uint32_t node;
    const char *interface; /* NULL if it is not named */
};

static const char *pair_key(struct link_reader *reader, const char *first, const char *second)
{
    char *key = ARENA_NEW(&reader->keys, char, strlen(first) + strlen(second) + 2);
    stpcpy(stpcpy(stpcpy(key, first), "/"), second);
    return key;
}

static void read_wire(const struct record *record, struct wire *wire)
{
    record_rate(record, "rate", &wire->rate_bps);
    record_duration(record, "propagation", &wire->propagation);
    record_duration(record, "processing", &wire->processing);
    record_duration(record, "min_processing", &wire->min_processing);
}

static struct link_end read_end(struct link_reader *reader, const struct record *record,
                                const char *key)
{
    const char *text = record_text(record, key);
    if (!text)
        return (struct link_end){.node = NONE};
    char *name = arena_text(&reader->keys, text), *interface = strchr(name, '/');
    if (interface)
        *interface++ = '\0';
    if (interface && !interface_name_is_valid(interface)) {
        record_problem(record, key,
                       "Linux cannot call an interface '%.80s': it takes 1 to 15 bytes, without "
                       "spaces, slashes or colons",
                       interface);
        interface = NULL;
    }
    return (struct link_end){find_node(reader->reading, record, key, name), interface};
}

/* NULL after a problem. */
static struct radio *find_radio(struct reading *reading, const struct record *record)
{
    const char *name = record_text(record, "radio");
    uint32_t index = name ? names_find(&reading->radio_names, name) : NONE;
    if (index != NONE || !name)
        return name ? &reading->radios[index] : NULL;
    struct nearest nearest = {.typed = name};
    uint32_t i = 0;
    while (i < reading->radio_count &&
           problems_offer(reading->problems, &nearest, reading->radios[i].uplink.profile.name))
        i++;
    record_problem(record, "radio", "there is no radio '%.200s' under 'radios'%s", name,
                   nearest_hint(&nearest).text);
    return NULL;
}

static void check_wire(struct link_reader *reader, const struct record *record, struct wire wire)
{
    if (!wire.rate_bps && !record_value(record, "rate") && reader->defaults_sound)
        problem(record->problems, record->value->place,
                "the link needs a 'rate', here or in 'link_defaults'");
    if (wire.min_processing > wire.processing && reader->defaults_sound)
        record_problem(record, "min_processing", "%s is more than the link's processing, %s",
                       format_duration(wire.min_processing).text,
                       format_duration(wire.processing).text);
    if (record_value(record, "medium"))
        record_problem(record, "medium", "only a link with a 'radio' can share a medium");
}

/* The uplink is the direction from such a node. */
static bool is_device_end(const struct node *node)
{
    return node->type == NODE_WIRELESS_STATION || node->type == NODE_MOBILE_BRIDGE;
}

static bool are_wireless_pair(const struct node *a, const struct node *b)
{
    return (is_device_end(a) && b->type == NODE_WIRELESS_BRIDGE) ||
           (is_device_end(b) && a->type == NODE_WIRELESS_BRIDGE);
}

static void check_radio_link(struct reading *reading, const struct record *record,
                             const struct link_end ends[2])
{
    const struct node *a = &reading->network->nodes[ends[0].node];
    const struct node *b = &reading->network->nodes[ends[1].node];
    if (!are_wireless_pair(a, b) && reading->types_complete)
        record_problem(record, "radio",
                       "a radio link joins a wireless-station or mobile-bridge and a "
                       "wireless-bridge, which '%s' and '%s' are not",
                       a->name, b->name);
    for (const char *const *key = defaults_shape.keys + 1; *key; key++)
        if (record_value(record, *key))
            problem_warning(record->problems, record_place(record, *key),
                            "%s has no effect on a radio link: its radio gives the whole delay",
                            *key);
}

static bool is_distinct_link(struct link_reader *reader, const struct record *record,
                             const struct link_end ends[2])
{
    const struct node *nodes = reader->reading->network->nodes;
    const char *a = nodes[ends[0].node].name, *b = nodes[ends[1].node].name;
    struct place place = record->value->place;
    if (a == b) {
        problem(record->problems, place, "the link joins '%s' to itself", a);
        return false;
    }
    const char *key = ends[0].node < ends[1].node ? pair_key(reader, a, b) : pair_key(reader, b, a);
    uint32_t earlier = names_add(&reader->pairs, key, place.line);
    if (!ends[0].interface || !ends[1].interface)
        names_add(&reader->unnamed_pairs, key, 0);
    bool ambiguous = earlier != NONE && names_find(&reader->unnamed_pairs, key) != NONE;
    if (ambiguous)
        problem(record->problems, place,
                "duplicate link between '%s' and '%s'; the first is in line %u. Parallel links "
                "must name their interfaces, as '%s/eth1'",
                a, b, earlier, a);
    return !ambiguous;
}

static uint32_t add_interface(struct link_reader *reader, const struct record *record,
                              const char *key, struct link_end end, struct interface wanted)
{
    struct network *network = reader->reading->network;
    const char *node = network->nodes[end.node].name;
    uint32_t index =
        end.interface ? names_add(&reader->interfaces, pair_key(reader, node, end.interface),
                                  network->interface_count)
                      : NONE;
    if (index == NONE) {
        wanted.node = end.node;
        wanted.named = end.interface;
        wanted.name = end.interface ? arena_text(&network->arena, end.interface) : NULL;
        network->interfaces[network->interface_count] = wanted;
        return network->interface_count++;
    }
    const struct interface *shared = &network->interfaces[index];
    if (!shared->radio || !wanted.radio)
        record_problem(record, key,
                       "the interface %s/%s is already used by another link; only radio links can "
                       "share one",
                       node, end.interface);
    else if (shared->rate_bps != wanted.rate_bps)
        record_problem(record, "rate", "another link gives the interface %s/%s a rate of %s", node,
                       end.interface, format_rate(shared->rate_bps).text);
    return index;
}

static void join_medium(struct link_reader *reader, const char *medium, struct port *port)
{
    struct network *network = reader->reading->network;
    port->medium = arena_text(&network->arena, medium);
    uint32_t first = names_add(&reader->media, port->medium, port->resource);
    if (first != NONE)
        port->resource = first;
}

static bool read_link(struct link_reader *reader, const struct record *record)
{
    struct network *network = reader->reading->network;
    const struct link_end ends[2] = {read_end(reader, record, "a"), read_end(reader, record, "b")};
    struct wire wire = reader->defaults;
    read_wire(record, &wire);
    bool wireless = record_value(record, "radio");
    struct radio *radio = find_radio(reader->reading, record);
    const char *medium = wireless ? record_name(record, "medium") : NULL;
    if (wireless)
        wire = (struct wire){.rate_bps = wire.rate_bps ? wire.rate_bps : UNKNOWN_RADIO_RATE};
    else
        check_wire(reader, record, wire);
    if (ends[0].node == NONE || ends[1].node == NONE || !is_distinct_link(reader, record, ends))
        return false;
    if (wireless)
        check_radio_link(reader->reading, record, ends);
    else if (are_wireless_pair(&network->nodes[ends[0].node], &network->nodes[ends[1].node]))
        problem_warning(record->problems, record->value->place,
                        "this link has no 'radio', so it is scheduled as a wire");
    const struct interface interface = {.radio = wireless, .rate_bps = wire.rate_bps};
    for (size_t side = 0; side < 2; side++) {
        struct port port = {
            .from = ends[side].node,
            .to = ends[!side].node,
            .interface = add_interface(reader, record, side ? "b" : "a", ends[side], interface),
            .resource = network->port_count,
            .propagation = wire.propagation,
            .processing = wire.processing,
            .min_processing = wire.min_processing,
        };
        if (radio) {
            port.radio = is_device_end(&network->nodes[port.from]) ? &radio->uplink.profile
                                                                   : &radio->downlink.profile;
            radio->behind_bridge |= network->nodes[port.from].type == NODE_MOBILE_BRIDGE;
        }
        if (medium)
            join_medium(reader, medium, &port);
        network->ports[network->port_count++] = port;
    }
    return true;
}

/* eth0, eth1 and so on in link order, passing over the names that the file uses itself. */
static void name_interfaces(struct link_reader *reader)
{
    struct network *network = reader->reading->network;
    uint32_t *next = NEW(uint32_t, network->node_count);
    for (uint32_t i = 0; i < network->interface_count; i++) {
        struct interface *interface = &network->interfaces[i];
        const char *node = network->nodes[interface->node].name;
        while (!interface->name) {
            char name[16];
            snprintf(name, sizeof name, "eth%u", next[interface->node]++);
            if (names_find(&reader->interfaces, pair_key(reader, node, name)) == NONE)
                interface->name = arena_text(&network->arena, name);
        }
    }
    free(next);
}

void read_links(struct reading *reading, const struct record *top)
{
    struct network *network = reading->network;
    struct link_reader reader = {.reading = reading};
    struct record record;
    size_t problems_before = reading->problems->list.count;
    const struct value *defaults = record_value(top, "link_defaults");
    if (defaults && record_open(&record, reading->problems, defaults, &defaults_shape))
        read_wire(&record, &reader.defaults);
    reader.defaults_sound = reading->problems->list.count == problems_before;
    const struct value *list = record_list(top, "links", MOST_LINKS);
    if (!list)
        return;
    network->ports = ARENA_NEW(&network->arena, struct port, 2 * (size_t)list->count);
    network->interfaces = ARENA_NEW(&network->arena, struct interface, 2 * (size_t)list->count);
    reading->links_complete = true;
    for (uint32_t i = 0; i < list->count && !problems_overflow(reading->problems); i++)
        if (!record_open(&record, reading->problems, &list->items[i], &link_shape) ||
            !read_link(&reader, &record))
            reading->links_complete = false;
    name_interfaces(&reader);
    names_free(&reader.interfaces);
    names_free(&reader.pairs);
    names_free(&reader.unnamed_pairs);
    names_free(&reader.media);
    arena_free(&reader.keys);
}
