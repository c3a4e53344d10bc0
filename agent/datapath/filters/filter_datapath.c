/* Carries out a port's rules with our program on its clsact hooks. Attached, a program and its
 * maps outlive our descriptors. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "agent/datapath/datapath.h"
#include "agent/datapath/filters/contents.h"
#include "agent/datapath/filters/program.h"
#include "agent/kernel/bpf.h"
#include "agent/kernel/filters.h"

enum {
    /* Each processor keeps some free entries for itself. */
    LEAST_RECOVERY_FRAMES = 4096,
    /* mac80211 takes this plus n for the user priority n, which picks the access category. */
    WIFI_PRIORITY = 256,
};

struct loaded_filter {
    int program, maps[MAP_COUNT];
    struct filter_control control;
};

struct port_filters {
    struct loaded_filter *at[HOOK_COUNT]; /* NULL where the port gets none */
};

static const struct map_shape shapes[MAP_COUNT] = {
    [MAP_CONTROL] = {BPF_MAP_TYPE_ARRAY, "gw_control", sizeof(uint32_t),
                     sizeof(struct filter_control), 0},
    [MAP_ADDRESSES] = {BPF_MAP_TYPE_HASH, "gw_addresses", sizeof(struct address_key),
                       sizeof(struct filter_address), 0},
    [MAP_MASKS] = {BPF_MAP_TYPE_ARRAY, "gw_masks", sizeof(uint32_t), sizeof(union filter_key), 0},
    [MAP_MATCHES] = {BPF_MAP_TYPE_HASH, "gw_matches", sizeof(union filter_key), sizeof(uint32_t),
                     0},
    [MAP_RULES] = {BPF_MAP_TYPE_ARRAY, "gw_rules", sizeof(uint32_t), sizeof(struct filter_rule), 0},
    [MAP_ITEMS] = {BPF_MAP_TYPE_ARRAY, "gw_items", sizeof(uint32_t), sizeof(union filter_item), 0},
    [MAP_INSTANCES] = {BPF_MAP_TYPE_ARRAY, "gw_instances", sizeof(uint32_t),
                       sizeof(struct instance_state), 0},
    [MAP_RECOVERY] = {BPF_MAP_TYPE_LRU_HASH, "gw_recovery", sizeof(struct frame_number),
                      sizeof(uint32_t), 0},
};

static bool refused(const char *what, struct error *error)
{
    const char *needs = errno == EPERM    ? "root, or CAP_NET_ADMIN and CAP_BPF"
                        : errno == ENOSYS ? "CONFIG_BPF_SYSCALL"
                        : errno == EINVAL ? "Linux 6.1 or later"
                                          : NULL;
    return needs ? fail_errno(error, STATUS_FAILED, "cannot load %s, which needs %s", what, needs)
                 : fail_errno(error, STATUS_FAILED, "cannot load %s", what);
}

/* The numbers that the program `replaced` has let pass are kept, so that no copy passes twice. */
static bool create_maps(int *maps, const struct filter_contents *contents, uint32_t replaced)
{
    uint32_t frames = contents->recovery_frames;
    const size_t counts[MAP_COUNT] = {1,
                                      contents->addresses.count,
                                      contents->masks.count,
                                      contents->matches.count,
                                      contents->rules.count,
                                      contents->items.count,
                                      contents->state_count,
                                      frames ? 2 * frames + LEAST_RECOVERY_FRAMES : 0};
    for (enum filter_map map = 0; map < MAP_COUNT; map++) {
        struct map_shape shape = shapes[map];
        shape.count = frames;
        if (map == MAP_RECOVERY && frames && replaced &&
            (maps[map] = bpf_open_map(replaced, &shape)) >= 0)
            continue;
        shape.count = (uint32_t)counts[map];
        if ((maps[map] = bpf_create_map(&shape)) < 0)
            return false;
    }
    bool done = true;
    for (size_t i = 0; done && i < contents->addresses.count; i++)
        done = bpf_set(maps[MAP_ADDRESSES], &contents->addresses.items[i].key,
                       &contents->addresses.items[i].address);
    for (size_t i = 0; done && i < contents->matches.count; i++)
        done = bpf_set(maps[MAP_MATCHES], &contents->matches.items[i].key,
                       &contents->matches.items[i].rule);
    return done && bpf_fill_array(maps[MAP_MASKS], contents->masks.items, contents->masks.count) &&
           bpf_fill_array(maps[MAP_RULES], contents->rules.items, contents->rules.count) &&
           bpf_fill_array(maps[MAP_ITEMS], contents->items.items, contents->items.count);
}

static bool load(struct port_change *change, enum hook hook, const struct filter_contents *contents,
                 struct error *error)
{
    static const char *const names[] = {"gw_ingress", "gw_egress", "gw_front"};
    struct loaded_filter *filter = change->filters->at[hook] = NEW(struct loaded_filter, 1);
    *filter = (struct loaded_filter){-1, {0}, contents->control};
    memset(filter->maps, -1, sizeof filter->maps);
    /* After a step back of the clock the same numbers come again. */
    bool stepped = change->decision.finding == FOUND_CLOCK_STEP;
    if (!create_maps(filter->maps, contents, stepped ? 0 : change->state->programs[hook]))
        return refused("the streams' tables", error);
    struct filter_program linked = filter_link(&contents->recipe, filter->maps);
    struct program_text text = {names[hook],
                                linked.code.items,
                                linked.code.count,
                                linked.functions,
                                linked.function_count,
                                NULL,
                                0};
    text.types = filter_types(&text.types_size);
    filter->program = bpf_load_program(&text);
    bool done = filter->program >= 0 || refused("a filter", error);
    free(linked.code.items);
    return done;
}

static bool load_rules(struct port_change *change, enum hook hook, struct error *error)
{
    const struct decision *decision = &change->decision;
    struct filter_contents contents;
    bool done = filter_contents_make(&contents, hook == HOOK_INGRESS ? INGRESS : EGRESS,
                                     decision->from, decision->to, gated_plan(decision), error) &&
                load(change, hook, &contents, error);
    filter_contents_free(&contents);
    return done;
}

static bool prepare(struct port_change *change, struct error *error)
{
    const struct port_plan *gated = gated_plan(&change->decision);
    const struct link *link = change->link;
    change->filters = NEW(struct port_filters, 1);
    if (!load_rules(change, HOOK_INGRESS, error))
        return false;
    bool clears_pcp = change->decision.to->clears_pcp && !change->decision.to->underlay;
    if ((has_gates(gated) || clears_pcp) &&
        !load_rules(change, gated->front ? HOOK_FRONT : HOOK_EGRESS, error))
        return false;
    if (!gated->front && !change->decision.to->underlay)
        return true;
    const struct filter_contents contents = {
        .recipe.entry = gated->front ? FUNCTION_FILTER_DIVERT : FUNCTION_FILTER_UNDERLAY,
        .control = {.control_priority = gated->control_priority,
                    .priority_base = link->tunnel.overhead ? TUNNEL_PRIORITY
                                     : link->wifi          ? WIFI_PRIORITY
                                                           : 0,
                    .header_bytes = link->raw_ip ? 0 : ETHERNET_HEADER_BYTES}};
    return load(change, HOOK_EGRESS, &contents, error);
}

static bool set_times(const struct port_change *change, struct error *error)
{
    for (enum hook hook = 0; hook < HOOK_COUNT; hook++) {
        struct loaded_filter *filter = change->filters->at[hook];
        if (!filter)
            continue;
        filter->control.times = change->times;
        filter->control.front = change->gate_device;
        if (!bpf_set(filter->maps[MAP_CONTROL], &(uint32_t){0}, &filter->control))
            return fail_errno(error, STATUS_FAILED, "cannot update a filter");
    }
    return true;
}

static bool attach(const struct port_change *change, enum hook hook, struct error *error)
{
    return filter_attach(change->netlink,
                         hook == HOOK_FRONT ? change->gate_device : change->link->index, hook,
                         change->filters->at[hook]->program, &change->marker, error);
}

static bool set_marker(const struct port_change *change, struct error *error)
{
    return attach(change, HOOK_INGRESS, error);
}

/* The front gets its filter before anything is diverted to it. */
static bool install(struct port_change *change, struct error *error)
{
    struct loaded_filter *const *at = change->filters->at;
    if (!set_times(change, error) || !set_marker(change, error) ||
        (at[HOOK_FRONT] && !attach(change, HOOK_FRONT, error)))
        return false;
    if (at[HOOK_EGRESS])
        return attach(change, HOOK_EGRESS, error);
    return !change->state->programs[HOOK_EGRESS] ||
           filter_detach(change->netlink, change->link->index, HOOK_EGRESS, error);
}

/* The ingress filter goes last, since its name is the marker. */
static bool remove_filters(const struct port_change *change, struct error *error)
{
    const uint32_t *programs = change->state->programs, index = change->link->index;
    return (!programs[HOOK_EGRESS] || filter_detach(change->netlink, index, HOOK_EGRESS, error)) &&
           (!programs[HOOK_INGRESS] || filter_detach(change->netlink, index, HOOK_INGRESS, error));
}

static void release(struct port_change *change)
{
    for (enum hook hook = 0; change->filters && hook < HOOK_COUNT; hook++) {
        struct loaded_filter *filter = change->filters->at[hook];
        for (size_t i = 0; filter && i < MAP_COUNT; i++)
            if (filter->maps[i] >= 0)
                close(filter->maps[i]);
        if (filter && filter->program >= 0)
            close(filter->program);
        free(filter);
    }
    free(change->filters);
}

static void read_counters(const struct surveyed_port *port, const struct port_plan *plan,
                          enum direction direction, struct rule_counters *counters)
{
    const struct port_state *state = port->state;
    enum hook hook = direction == INGRESS ? HOOK_INGRESS : state->front ? HOOK_FRONT : HOOK_EGRESS;
    int map = bpf_open_map(state->programs[hook], &shapes[MAP_RULES]);
    if (map < 0)
        return;
    bool outgoing = plan == &port->plans.before && state->marker.plan_before == plan->digest &&
                    state->marker.at;
    for (size_t i = 0; i < plan->rules[direction].count; i++) {
        const struct stream_rule *rule = &plan->rules[direction].items[i];
        uint32_t index = (uint32_t)(i + (outgoing ? port->plans.after.rules[direction].count : 0));
        struct filter_rule entry;
        if (!rule_is_in_hardware(rule) && bpf_get(map, &index, &entry) &&
            entry.stream == filter_stream_id(rule))
            counters[i] = (struct rule_counters){true, entry.counters};
    }
    close(map);
}

static bool inspect(struct netlink *netlink, struct survey *survey, struct error *error)
{
    (void)netlink;
    (void)error;
    for (size_t i = 0; i < survey->states.count; i++) {
        struct port_state *state = &survey->states.items[i];
        state->earlier_filters |= state->link->has_xdp || bpf_has_tcx(state->link->index, false) ||
                                  bpf_has_tcx(state->link->index, true);
    }
    return true;
}

const struct datapath filter_datapath = {
    .inspect = inspect,
    .prepare = prepare,
    .install = install,
    .set_times = set_times,
    .set_marker = set_marker,
    .remove = remove_filters,
    .release = release,
    .read_counters = read_counters,
};
