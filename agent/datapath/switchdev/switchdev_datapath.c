/*
 * Has a switch chip forward and police streams, through the user's bridge and flower. Frames that
 * the host itself sends or receives on the chip's ports are left to the filters.
 */
#include <stdlib.h>
#include <string.h>

#include "agent/datapath/datapath.h"
#include "agent/datapath/switchdev/bridge.h"
#include "agent/datapath/switchdev/chip_check.h"
#include "agent/datapath/switchdev/flower.h"
#include "agent/datapath/switchdev/ownership.h"
#include "agent/kernel/clock.h"
#include "agent/kernel/phc.h"

/* Drivers take entries from a work queue, and tell of a failure only by not marking them. */
#define OFFLOAD_PATIENCE (2 * SECOND)
#define OFFLOAD_POLL (5 * MILLISECOND)

/* What the chip should have, and what it has. */
struct chip_view {
    struct netlink *netlink;
    const struct survey *survey;
    struct bridge_entries wanted, owned, found;
    struct stream_gates gates;
    struct flower_rules rules;
};

static bool read_entries(struct chip_view *view, struct error *error)
{
    const struct bridge_entries *of = view->wanted.count ? &view->wanted : &view->owned;
    return !of->count || bridge_read(view->netlink, &view->survey->links, of, &view->found, error);
}

/* Free the view after a failure too. */
static bool view_take(struct chip_view *view, struct netlink *netlink, const struct survey *survey,
                      struct error *error)
{
    *view = (struct chip_view){netlink, survey, entries_wanted(survey),
                               ownership_read(survey->state_folder),
                               .gates = stream_gates_wanted(survey)};
    for (size_t i = 0; i < survey->ports.count; i++) {
        const struct link *link = survey->ports.items[i].link;
        if (link->switch_id && !flower_read(netlink, link, &view->rules, error))
            return false;
    }
    return read_entries(view, error);
}

static void view_free(struct chip_view *view)
{
    free(view->wanted.items);
    free(view->owned.items);
    free(view->found.items);
    free(view->gates.items);
    free(view->rules.items);
}

static bool is_in_force(const struct chip_view *view, const struct bridge_entry *entry)
{
    const struct bridge_entry *found = entries_find(&view->found, entry);
    return found && found->offloaded && !found->unsuitable;
}

/* One of ours that the chip did not take goes too, so that it is offered again. */
static bool must_go(const struct chip_view *view, const struct bridge_entry *owned)
{
    return entries_find(&view->found, owned) &&
           (!entries_find(&view->wanted, owned) || !is_in_force(view, owned));
}

static bool is_wanted(const struct chip_view *view, const struct flower_rule *rule)
{
    return stream_gates_find(&view->gates, (uint32_t)rule->address.tcm_ifindex, rule->id);
}

static bool differs_on(const struct chip_view *view, const struct link *link)
{
    bool differs = false;
    for (const struct bridge_entry *entry = view->wanted.items;
         entry < view->wanted.items + view->wanted.count; entry++)
        differs |= (entry->port == link->index || entry->port == link->bridge) &&
                   !is_in_force(view, entry);
    for (size_t i = 0; i < view->owned.count; i++)
        differs |= view->owned.items[i].port == link->index && must_go(view, &view->owned.items[i]);
    for (size_t i = 0; i < view->rules.count; i++)
        differs |= (uint32_t)view->rules.items[i].address.tcm_ifindex == link->index &&
                   !is_wanted(view, &view->rules.items[i]);
    return differs;
}

static bool inspect(struct netlink *netlink, struct survey *survey, struct error *error)
{
    struct chip_view view;
    bool done = view_take(&view, netlink, survey, error);
    for (size_t i = 0; done && i < survey->states.count; i++) {
        struct port_state *state = &survey->states.items[i];
        state->chip_differs = differs_on(&view, state->link);
        for (size_t j = 0; j < view.rules.count; j++)
            state->stream_gates +=
                view.rules.items[j].id &&
                (uint32_t)view.rules.items[j].address.tcm_ifindex == state->link->index;
    }
    view_free(&view);
    return done;
}

/* felix keeps a gate in its address's entry, and loses it with any change of that. */
static bool address_changes(const struct chip_view *view, const uint8_t *mac)
{
    for (size_t i = 0; i < view->wanted.count; i++)
        if (memcmp(view->wanted.items[i].mac, mac, MAC_BYTES) == 0 &&
            !is_in_force(view, &view->wanted.items[i]))
            return true;
    for (size_t i = 0; i < view->owned.count; i++)
        if (memcmp(view->owned.items[i].mac, mac, MAC_BYTES) == 0 &&
            must_go(view, &view->owned.items[i]))
            return true;
    return false;
}

static bool remove_stream_gates(const struct chip_view *view, struct error *error)
{
    /* The drivers arm the ports' gates again after a step of the clock, but not these. */
    bool stepped = false;
    for (size_t i = 0; i < view->survey->ports.count; i++)
        stepped |= view->survey->ports.items[i].decision.finding == FOUND_CLOCK_STEP &&
                   view->survey->ports.items[i].decision.action != ACTION_NONE;
    for (size_t i = view->rules.count; i-- > 0;) {
        const struct flower_rule *rule = &view->rules.items[i];
        if ((!is_wanted(view, rule) ||
             (rule->id && (stepped || address_changes(view, rule->dst_mac)))) &&
            !flower_delete(view->netlink, rule, error))
            return false;
    }
    return true;
}

/* The user's entries stay as they are, so one that contradicts ours stops us. */
static bool check_users_entries(const struct chip_view *view, const struct bridge_entry *wanted,
                                struct error *error)
{
    for (const struct bridge_entry *found = view->found.items;
         found < view->found.items + view->found.count; found++) {
        if (found->kind != wanted->kind || found->vlan != wanted->vlan ||
            memcmp(found->mac, wanted->mac, MAC_BYTES) != 0 || entries_find(&view->owned, found))
            continue;
        bool elsewhere =
            found->kind == ENTRY_FDB && found->bridge == wanted->bridge &&
            (found->local != wanted->local || (!found->local && found->port != wanted->port));
        if (!elsewhere && !(found->unsuitable && found->port == wanted->port))
            continue;
        error_set(error, STATUS_FAILED, "%s; remove it, or give the streams other values",
                  elsewhere ? "someone's static entry leads that address elsewhere"
                  : found->kind == ENTRY_VLAN
                      ? "it leaves this port untagged, so frames lose their PCP"
                      : "someone's entry gives it another class");
        bridge_name_entry(&view->survey->links, wanted, error);
        return false;
    }
    return true;
}

static bool await_offload(struct chip_view *view, struct error *error)
{
    nanos deadline = clock_now(CLOCK_MONOTONIC) + OFFLOAD_PATIENCE;
    for (size_t next = 0;; sleep_until(clock_now(CLOCK_TAI) + OFFLOAD_POLL)) {
        if (!read_entries(view, error))
            return false;
        while (next < view->wanted.count && is_in_force(view, &view->wanted.items[next]))
            next++;
        if (next == view->wanted.count)
            return true;
        if (clock_now(CLOCK_MONOTONIC) < deadline)
            continue;
        error_set(error, STATUS_FAILED,
                  "the chip did not take it; its table may be full, or, on am65-cpsw, devlink's "
                  "switch_mode may be off");
        bridge_name_entry(&view->survey->links, &view->wanted.items[next], error);
        return false;
    }
}

/* The record names an entry from before it is added until after it is deleted. */
static bool change_entries(struct chip_view *view, const struct bridge_entries *adding,
                           const struct bridge_entries *deleting, struct error *error)
{
    const struct survey *survey = view->survey;
    for (size_t i = 0; i < adding->count; i++)
        entries_add(&view->owned, adding->items[i]);
    if (adding->count && !ownership_write(survey->state_folder, &view->owned, error))
        return false;
    for (uint32_t kind = ENTRY_KIND_COUNT; kind-- > 0;)
        for (size_t i = 0; i < deleting->count; i++)
            if (deleting->items[i].kind == kind &&
                !bridge_change(view->netlink, &survey->links, &deleting->items[i], false, error))
                return false;
    for (uint32_t kind = 0; kind < ENTRY_KIND_COUNT; kind++)
        for (size_t i = 0; i < adding->count; i++)
            if (adding->items[i].kind == kind &&
                !bridge_change(view->netlink, &survey->links, &adding->items[i], true, error))
                return false;
    size_t kept = 0, count = view->owned.count;
    for (size_t i = 0; i < count; i++)
        if (entries_find(&view->wanted, &view->owned.items[i]))
            view->owned.items[kept++] = view->owned.items[i];
    view->owned.count = kept;
    return kept == count || ownership_write(survey->state_folder, &view->owned, error);
}

static bool begin(const struct node_change *change, struct error *error)
{
    struct chip_view view;
    struct bridge_entries adding = {0}, deleting = {0};
    bool done = view_take(&view, change->netlink, change->survey, error);
    for (size_t i = 0; done && i < view.owned.count; i++)
        if (must_go(&view, &view.owned.items[i]))
            PUSH(deleting, view.owned.items[i]);
    for (const struct bridge_entry *entry = view.wanted.items;
         done && entry < view.wanted.items + view.wanted.count; entry++) {
        done = check_users_entries(&view, entry, error);
        if (!entries_find(&view.found, entry) || entries_find(&deleting, entry))
            PUSH(adding, *entry);
    }
    done = done && remove_stream_gates(&view, error) &&
           change_entries(&view, &adding, &deleting, error) && await_offload(&view, error);
    free(adding.items);
    free(deleting.items);
    view_free(&view);
    return done;
}

static const struct flower_rule *rule_of(const struct flower_rules *rules,
                                         const struct stream_gate *gate)
{
    for (size_t i = 0; i < rules->count; i++)
        if ((uint32_t)rules->items[i].address.tcm_ifindex == gate->link->index &&
            rules->items[i].id == gate->id)
            return &rules->items[i];
    return NULL;
}

/* The schedule does not rest on them, so what the driver refuses is left out. True if any is new.
 */
static bool add_stream_gates(const struct chip_view *view, bool warn)
{
    bool added = false;
    for (const struct stream_gate *gate = view->gates.items;
         gate < view->gates.items + view->gates.count; gate++) {
        struct error error;
        if (rule_of(&view->rules, gate))
            continue;
        if (flower_add(view->netlink, gate, &error)) {
            added = true;
        } else if (warn) {
            warning("%s: not all streams get a stream gate, so the chip passes their frames at any "
                    "time: %s",
                    gate->link->name, error.message);
            warn = false;
        }
    }
    return added;
}

/* Every request has reset such a chip, and stopped its gates. */
static void restart_late_gates(const struct node_change *change, bool reset)
{
    const struct surveyed_port *late = NULL;
    for (size_t i = 0; i < change->survey->ports.count; i++) {
        const struct surveyed_port *port = &change->survey->ports.items[i];
        const struct port_plan *plan = &port->plans.after;
        if (plan->offload && plan->chip && plan->chip->start_delay)
            late = port;
        reset |= port->decision.action != ACTION_NONE;
    }
    if (!late || !reset)
        return;
    if (!phc_touch(late->link->phc))
        warning("%s: its gates start only once ptp4l or phc2sys adjusts the chip's clock, which a "
                "grandmaster's ptp4l never does",
                late->link->name);
    if (change->waits)
        sleep_until(clock_now(CLOCK_TAI) + late->plans.after.chip->start_delay);
}

static bool finish(const struct node_change *change, struct error *error)
{
    struct chip_view view;
    bool done = view_take(&view, change->netlink, change->survey, error);
    if (done)
        restart_late_gates(change, add_stream_gates(&view, change->waits));
    view_free(&view);
    return done;
}

static void read_counters(const struct surveyed_port *port, const struct port_plan *plan,
                          enum direction direction, struct rule_counters *counters)
{
    struct error error;
    struct flower_rules rules = {0};
    struct netlink *netlink =
        direction == INGRESS && port->state->stream_gates ? netlink_open(&error) : NULL;
    if (netlink && flower_read(netlink, port->link, &rules, &error))
        for (size_t i = 0; i < plan->rules[INGRESS].count; i++) {
            const uint8_t *mac = plan->rules[INGRESS].items[i].identification.address.dst_mac;
            for (const struct flower_rule *rule = rules.items; rule < rules.items + rules.count;
                 rule++)
                if (memcmp(rule->dst_mac, mac, MAC_BYTES) == 0 && rule->frames >= rule->dropped)
                    counters[i] = (struct rule_counters){
                        true, {.frames = {rule->frames - rule->dropped, rule->dropped}}};
        }
    free(rules.items);
    netlink_close(netlink);
}

const struct datapath switchdev_datapath = {
    .inspect = inspect,
    .check = chip_check,
    .begin = begin,
    .finish = finish,
    .read_counters = read_counters,
};
