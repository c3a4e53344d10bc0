/* The nodes of a network file, and their devices. */
#include <stdlib.h>
#include <string.h>

#include "compiler/input/limits.h"
#include "compiler/input/reading.h"

static const struct shape node_shape = {"a node",
                                        WORDS("name", "type", "cut_through", "device", "mac"), 2};

static const struct shape device_shape = {
    "a device",
    WORDS("profile", "queues", "entries", "shared_entries", "min_entry", "max_entry", "step",
          "max_cycle", "offload", "one_opening_per_queue", "distinct_instants", "classes",
          "release", "control_class"),
    0};

/* In the order of enum node_type. */
static const char *const *const node_types =
    WORDS("station", "bridge", "wireless-station", "wireless-bridge", "mobile-bridge");

static const struct device *read_profile(const struct record *record, const char *key,
                                         const struct device *fallback)
{
    VECTOR(const char *) names = {0};
    for (size_t i = 0; device_profile(i); i++)
        PUSH(names, device_profile(i)->profile);
    PUSH(names, NULL);
    size_t index;
    bool known = record_choice(record, key, names.items, &index);
    free(names.items);
    return known ? device_profile(index) : fallback;
}

/* No device can do more than the kernel lets through, which is what software taprio does. */
static void read_kernel_time(const struct record *record, const char *key, nanos *time)
{
    nanos longest = device_profile(0)->max_cycle;
    if (record_positive_duration(record, key, time) && *time > longest)
        record_problem(record, key, "taprio takes at most %s", format_duration(longest).text);
}

static void read_device_limits(const struct record *record, struct device *device)
{
    record_count(record, "queues", FEWEST_QUEUES, MOST_QUEUES, &device->queues);
    record_count(record, "entries", 1, device_profile(0)->max_entries, &device->max_entries);
    record_count(record, "shared_entries", 0, MOST_SHARED_ENTRIES, &device->shared_entries);
    record_duration(record, "min_entry", &device->min_entry);
    read_kernel_time(record, "max_entry", &device->max_entry);
    read_kernel_time(record, "step", &device->step);
    read_kernel_time(record, "max_cycle", &device->max_cycle);
    record_flag(record, "offload", &device->offload);
    record_flag(record, "one_opening_per_queue", &device->one_opening_per_queue);
    record_flag(record, "distinct_instants", &device->distinct_instants);
    nanos shortest = nanos_round_up(nanos_max(device->min_entry, 1), device->step);
    if (shortest > nanos_min(device->max_entry, device->max_cycle))
        problem(record->problems, record->value->place,
                "the device allows no gate entry: min_entry and step need %s, which is more than "
                "max_entry or max_cycle",
                format_duration(shortest).text);
}

static void read_queueing(const struct record *record, struct device *device)
{
    /* A chip's profile with `offload: false` stands for its limits on a software bridge. */
    bool by_chip = device->offload || !record_value(record, "offload");
    size_t classes = device->classes_by_pcp && by_chip, release = 0;
    record_choice(record, "classes", WORDS("stream", "pcp"), &classes);
    uint32_t control_class = classes || by_chip ? device->control_class : 0;
    record_count(record, "control_class", 0, PCP_COUNT - 1, &control_class);
    device->classes_by_pcp = classes == 1 && !device->no_agent;
    device->control_class = (uint8_t)control_class;
    if (control_class == 1)
        record_problem(record, "control_class",
                       "streams need class 1; state 0 if PTP has no class of its own");

    bool in_software = !device->offload && device_has_filters(device);
    if (record_choice(record, "release", WORDS("gate", "time"), &release))
        device->release_by_time = release == 1;
    if (release == 1 && !in_software)
        record_problem(record, "release",
                       "only the profile 'software' can hold each frame to its own time");
    device->release_by_time &= in_software;
}

static const struct device *read_device(struct reading *reading, const struct record *owner,
                                        const char *key, const struct device *fallback)
{
    const struct value *value = record_value(owner, key);
    struct record record;
    if (!value || value->kind == VALUE_TEXT)
        return value ? read_profile(owner, key, fallback) : fallback;
    if (!record_open(&record, reading->problems, value, &device_shape))
        return fallback;
    struct device *device = ARENA_NEW(&reading->network->arena, struct device, 1);
    *device = *read_profile(&record, "profile", fallback);
    read_device_limits(&record, device);
    read_queueing(&record, device);
    return device;
}

/* A node's name is that of its bundle's file, and a word in lists of nodes. */
static const char *name_flaw(const char *name)
{
    if (strcmp(name, ".") == 0 || strcmp(name, "..") == 0)
        return "it is the name of a folder";
    for (; *name; name++) {
        if (*name == '/')
            return "a slash parts a node from its interface";
        if (text_blank_size(name))
            return "spaces part the nodes of a list";
        if ((unsigned char)*name < ' ' || *name == 0x7f)
            return "it holds a control character";
    }
    return NULL;
}

static void read_node(struct reading *reading, const struct record *record,
                      const struct device *bridge_device, struct place *places)
{
    struct network *network = reading->network;
    /* After a wrong type, the most capable one causes the fewest further errors. */
    size_t type = NODE_WIRELESS_BRIDGE;
    reading->types_complete &= record_choice(record, "type", node_types, &type);
    struct node node = {.type = (enum node_type)type};
    node.device = read_device(reading, record, "device",
                              node_forwards(&node) ? bridge_device : device_profile(0));
    record_count(record, "cut_through", 0, LARGEST_FRAME, &node.cut_through);
    node.has_mac = record_mac(record, "mac", node.mac);
    if (node.has_mac && node.mac[0] & 1)
        record_problem(record, "mac", "this is a group address; state the node's own");
    const char *name = record_name(record, "name");
    if (!name)
        return;
    if (name_flaw(name))
        record_problem(record, "name", "a node cannot be called '%s': %s", name, name_flaw(name));
    node.name = arena_text(&network->arena, name);
    uint32_t earlier = names_add(&network->node_names, node.name, network->node_count);
    if (earlier != NONE) {
        record_problem(record, "name", "duplicate node '%s'; the first is in line %u", name,
                       places[earlier].line);
        return;
    }
    places[network->node_count] = record->value->place;
    network->nodes[network->node_count++] = node;
}

static void check_tick(struct reading *reading, const struct record *top,
                       const struct place *places)
{
    const struct network *network = reading->network;
    uint32_t culprit = NONE;
    nanos needed = network->tick;
    for (uint32_t i = 0; i < network->node_count; i++) {
        nanos step = network->nodes[i].device->step;
        if (culprit == NONE && network->tick % step)
            culprit = i;
        nanos factor = step / nanos_gcd(needed, step);
        needed = factor > LONGEST_DURATION / needed ? needed : needed * factor;
    }
    if (culprit == NONE)
        return;
    problem(
        reading->problems, record_value(top, "tick") ? record_place(top, "tick") : places[culprit],
        "the gates of '%s' move in steps of %s, and the tick of %s is no multiple of that; "
        "set 'tick: %s'",
        network->nodes[culprit].name, format_duration(network->nodes[culprit].device->step).text,
        format_duration(network->tick).text, format_duration(needed).text);
}

void read_nodes(struct reading *reading, const struct record *top)
{
    struct network *network = reading->network;
    const struct device *bridge_device =
        read_device(reading, top, "bridge_device", device_profile(0));
    const struct value *list = record_list(top, "nodes", MOST_NODES);
    if (!list)
        return;
    network->nodes = ARENA_NEW(&network->arena, struct node, list->count);
    reading->types_complete = true;
    struct place *places = NEW(struct place, list->count);
    struct record record;
    for (uint32_t i = 0; i < list->count && !problems_overflow(reading->problems); i++)
        if (record_open(&record, reading->problems, &list->items[i], &node_shape))
            read_node(reading, &record, bridge_device, places);
    check_tick(reading, top, places);
    free(places);
}
