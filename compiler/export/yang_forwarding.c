#include "compiler/export/yang_forwarding.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/export/yang_gates.h"

enum {
    DATABASE_ID = 1,
    HIGHEST_PORT_NUMBER = 4095,
};

/* The number that a name ends in, or NONE. */
static uint32_t final_number(const char *name)
{
    const char *digits = name + strlen(name);
    while (digits > name && isdigit((unsigned char)digits[-1]))
        digits--;
    unsigned long number = strtoul(digits, NULL, 10);
    return *digits && number < HIGHEST_PORT_NUMBER ? (uint32_t)number : NONE;
}

uint32_t yang_port_number(const struct export_job *job, const struct node *node,
                          const char *interface)
{
    for (size_t i = job->yang.port_numbers.count; i--;) {
        const struct port_number *given = &job->yang.port_numbers.items[i];
        const struct interface *own = &job->network->interfaces[given->interface];
        if (&job->network->nodes[own->node] == node && strcmp(own->name, interface) == 0)
            return given->number;
    }
    uint32_t place = 0;
    bool numbered = true, from_zero = false;
    for (uint32_t i = 0; i < node->interface_count; i++) {
        const char *name = job->network->interfaces[node->interfaces[i]].name;
        place = strcmp(name, interface) == 0 ? i + 1 : place;
        numbered = numbered && final_number(name) != NONE;
        from_zero = from_zero || !final_number(name);
        for (uint32_t j = 0; j < i; j++)
            numbered =
                numbered && final_number(name) !=
                                final_number(job->network->interfaces[node->interfaces[j]].name);
    }
    return numbered ? final_number(interface) + from_zero : place;
}

struct forwarding_tables {
    struct export_job *job;
    const struct node *node;
    const Gatewright__Content *content;
    json_t *vlans, *database;
    json_t *entries; /* those made so far, by a key of our own */
};

/* Returns the entry of a list for a VLAN and an address, which may be NULL. */
static json_t *find_entry(struct forwarding_tables *tables, const char *list, uint32_t vlan,
                          const char *address)
{
    char key[64];
    snprintf(key, sizeof key, "%u %s", vlan, address ? address : "");
    json_t *entry = json_object_get(tables->entries, key);
    if (entry)
        return entry;
    entry = yang_entry(tables->database, list);
    json_object_set(tables->entries, key, entry);
    yang_number(entry, "database-id", DATABASE_ID);
    yang_text(entry, "vids", format_decimal(vlan, 1).text);
    if (address)
        yang_text(entry, "address", address);
    else
        yang_number(yang_entry(tables->vlans, "vlan"), "vid", vlan);
    yang_text(entry, "entry-type", "static");
    return entry;
}

/* Returns what an entry says of a port, which starts empty. */
static json_t *find_port(const struct forwarding_tables *tables, json_t *entry,
                         const char *interface, const char *kind)
{
    uint32_t number = yang_port_number(tables->job, tables->node, interface);
    size_t i;
    json_t *port;
    json_array_foreach(json_object_get(entry, "port-map"), i, port)
    {
        if (json_integer_value(json_object_get(port, "port-ref")) == number)
            return json_object_get(port, kind);
    }
    port = yang_entry(entry, "port-map");
    yang_number(port, "port-ref", number);
    return yang_container(port, kind);
}

static void join_vlan(struct forwarding_tables *tables, uint32_t vlan, uint32_t port)
{
    json_t *entry = find_entry(tables, "vlan-registration-entry", vlan, NULL);
    json_t *member = find_port(tables, entry, tables->content->ports[port]->interface,
                               "static-vlan-registration-entries");
    yang_text(member, "registrar-admin-control", "fixed-new-ignored");
    yang_text(member, "vlan-transmitted", "tagged");
}

static void forward(struct forwarding_tables *tables, struct frame_address address, uint32_t egress)
{
    json_t *entry =
        find_entry(tables, "filtering-entry", address.vlan, yang_mac(address.dst_mac).text);
    /* A port that is not named would get the frames by flooding. */
    for (uint32_t i = 0; i < tables->node->interface_count; i++) {
        const char *interface = tables->job->network->interfaces[tables->node->interfaces[i]].name;
        json_t *port = find_port(tables, entry, interface, "static-filtering-entries");
        if (strcmp(interface, tables->content->ports[egress]->interface) == 0)
            yang_text(port, "control-element", "forward");
        else if (!json_object_size(port))
            yang_text(port, "control-element", "filter");
    }
}

static void add_stream(struct forwarding_tables *tables, const Gatewright__Stream *stream)
{
    for (size_t i = 0; i < stream_ingress_count(stream); i++) {
        const Gatewright__Ingress *ingress = stream_ingress(stream, i);
        if (link_address(stream, ingress->link).vlan)
            join_vlan(tables, link_address(stream, ingress->link).vlan, ingress->port);
    }
    for (size_t i = 0; i < stream->n_egress; i++) {
        struct frame_address address = link_address(stream, stream->egress[i]->links[0]);
        if (!address.vlan) {
            export_omit(tables->job, tables->node,
                        "stream %s has no VLAN, so it gets no filtering entry", stream->name);
            return;
        }
        join_vlan(tables, address.vlan, stream->egress[i]->port);
        forward(tables, address, stream->egress[i]->port);
    }
}

static void check_numbers_differ(struct export_job *job, const struct node *node, uint32_t first,
                                 uint32_t second)
{
    const char *a = job->network->interfaces[node->interfaces[first]].name,
               *b = job->network->interfaces[node->interfaces[second]].name;
    if (yang_port_number(job, node, a) == yang_port_number(job, node, b))
        export_omit(job, node, "%s and %s have one port number; give both with --port-number", a,
                    b);
}

void yang_add_forwarding(struct export_job *job, const Gatewright__Content *content,
                         json_t *document)
{
    json_t *component = yang_component(document, &job->yang);
    struct forwarding_tables tables = {.job = job,
                                       .node = export_node(job, content->node),
                                       .content = content,
                                       .entries = json_object()};
    for (uint32_t i = 0; i < tables.node->interface_count; i++)
        for (uint32_t j = 0; j < i; j++)
            check_numbers_differ(job, tables.node, i, j);
    tables.database = yang_container(component, "filtering-database");
    tables.vlans = yang_container(component, "bridge-vlan");
    for (size_t i = 0; i < content->n_streams; i++)
        add_stream(&tables, content->streams[i]);
    json_decref(tables.entries);
}
