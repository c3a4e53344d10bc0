#include "agent/datapath/switchdev/entries.h"

#include <stdlib.h>
#include <string.h>

enum {
    DCB_ENTRIES = 16
};

static bool same_entry_key(const struct bridge_entry *a, const struct bridge_entry *b)
{
    return a->kind == b->kind && a->vlan == b->vlan && memcmp(a->mac, b->mac, MAC_BYTES) == 0;
}

const struct bridge_entry *entries_find(const struct bridge_entries *entries,
                                        const struct bridge_entry *entry)
{
    for (const struct bridge_entry *other = entries->items; other < entries->items + entries->count;
         other++)
        /* A local address is the host's, on whichever port it stands. */
        if (same_entry_key(other, entry) && other->local == entry->local &&
            (other->port == entry->port || (entry->local && other->bridge == entry->bridge)))
            return other;
    return NULL;
}

void entries_add(struct bridge_entries *entries, struct bridge_entry entry)
{
    if (!entries_find(entries, &entry))
        PUSH(*entries, entry);
}

bool bridge_is_fit(const struct links *links, const struct link *port)
{
    const struct link *bridge = links_find_index(links, port->bridge);
    return bridge && bridge->up && bridge->vlan_filtering && bridge->snooping;
}

static void add_vlan(struct bridge_entries *entries, const struct port_plan *plan, uint32_t port,
                     uint32_t vlan)
{
    entries_add(entries, (struct bridge_entry){ENTRY_VLAN, plan->link->bridge, port,
                                               .vlan = (uint16_t)vlan});
}

/* `copy` counts the stream's entries. */
static void add_address(struct bridge_entries *entries, const struct port_plan *plan,
                        struct frame_address address, uint32_t port, uint32_t copy)
{
    bool to_host = port == plan->link->bridge, no_mdb = plan->chip && plan->chip->no_mdb;
    struct bridge_entry entry = {address.dst_mac[0] & 1 && !no_mdb ? ENTRY_MDB : ENTRY_FDB,
                                 plan->link->bridge, port, .vlan = (uint16_t)address.vlan};
    memcpy(entry.mac, address.dst_mac, MAC_BYTES);
    add_vlan(entries, plan, port, address.vlan);
    if (to_host && entry.kind == ENTRY_FDB) {
        entry.local = true;
        entry.port = plan->link->index;
    }
    /* The bridge has one port for an address in a VLAN. A chip that ignores the VLAN adds up the
     * ports, so each further one comes under a VLAN that no frame has. */
    if (no_mdb && copy) {
        entry.vlan = (uint16_t)(FRONT_VLAN - copy);
        add_vlan(entries, plan, entry.port, entry.vlan);
    }
    entries_add(entries, entry);
}

static void add_port(struct bridge_entries *entries, const struct port_plan *plan,
                     const struct links *links)
{
    if (!plan->in_hardware || !plan->switch_chip || !bridge_is_fit(links, plan->link))
        return;
    const struct stream_rules *rules = &plan->rules[INGRESS];
    for (const struct stream_rule *rule = rules->items; rule < rules->items + rules->count;
         rule++) {
        struct frame_address address = rule->identification.address;
        uint32_t copies = 0;
        add_vlan(entries, plan, plan->link->index, address.vlan);
        for (size_t i = 0; i < rule->outputs.count; i++)
            if (rule->outputs.items[i].in_hardware)
                add_address(entries, plan, address, rule->outputs.items[i].interface, copies++);
        if (!rule_is_in_hardware(rule))
            add_address(entries, plan, address, plan->link->bridge, copies);
    }
    for (uint16_t pcp = 0; plan->chip && plan->chip->needs_dcb && pcp < DCB_ENTRIES; pcp++)
        entries_add(entries, (struct bridge_entry){ENTRY_DCB, plan->link->bridge, plan->link->index,
                                                   .vlan = pcp});
}

static bool is_forwarded(const struct bridge_entries *entries, size_t count,
                         const struct bridge_entry *entry)
{
    for (size_t i = 0; i < count && (entry->kind == ENTRY_FDB || entry->kind == ENTRY_MDB); i++)
        if (same_entry_key(&entries->items[i], entry))
            return true;
    return false;
}

struct bridge_entries entries_wanted(const struct survey *survey)
{
    struct bridge_entries wanted = {0}, next = {0};
    for (size_t i = 0; i < survey->ports.count; i++) {
        add_port(&wanted, &survey->ports.items[i].plans.before, &survey->links);
        add_port(&next, &survey->ports.items[i].plans.after, &survey->links);
    }
    /* A stream on both of its paths would take others' windows. */
    size_t running = wanted.count;
    for (size_t i = 0; i < next.count; i++)
        if (!is_forwarded(&wanted, running, &next.items[i]))
            entries_add(&wanted, next.items[i]);
    free(next.items);
    return wanted;
}
