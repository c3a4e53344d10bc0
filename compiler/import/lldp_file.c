#include "compiler/import/lldp_file.h"

#include <stdlib.h>
#include <string.h>

#include "compiler/input/limits.h"
#include "compiler/input/yaml_file.h"
#include "proto/bundle/validate.h"

/* lldpcli writes a list only where there are several, and json0 always. */
static uint32_t count_of(const struct value *value)
{
    return !value ? 0 : value->kind == VALUE_LIST ? value->count : 1;
}

static const struct value *item_of(const struct value *value, uint32_t index)
{
    return index >= count_of(value)    ? NULL
           : value->kind == VALUE_LIST ? &value->items[index]
                                       : value;
}

static const struct value *member(const struct value *value, const char *key)
{
    value = item_of(value, 0);
    return value && value->kind == VALUE_MAPPING ? value_find(value, key) : NULL;
}

/* Text stands alone, or under "value". */
static const char *text_of(const struct value *value)
{
    value = member(value, "value") ? member(value, "value") : item_of(value, 0);
    return value && value->kind == VALUE_TEXT && *value->text ? value->text : NULL;
}

/* As in "100BaseTXFD", "10GigBaseT" and "2p5GigT". */
static uint64_t rate_of(const char *medium)
{
    if (!medium)
        return 0;
    char *end;
    uint64_t tenths = 10 * (strtoull(medium, &end, 10) % 1000000);
    if ((*end == 'p' || *end == '.') && end[1] == '5') {
        tenths += 5;
        end += 2;
    }
    return tenths * (*end == 'G' ? 100000000 : *end == 'B' || *end == 'b' ? 100000 : 0);
}

static enum bridge_capability bridging_of(const struct value *capabilities)
{
    for (uint32_t i = 0; i < count_of(capabilities); i++) {
        const char *type = text_of(member(item_of(capabilities, i), "type"));
        const char *enabled = text_of(member(item_of(capabilities, i), "enabled"));
        if (type && enabled && strcmp(type, "Bridge") == 0 &&
            word_is_among(WORDS("true", "on"), enabled))
            return BRIDGING_ON;
    }
    return capabilities ? BRIDGING_OFF : BRIDGING_UNKNOWN;
}

static const char *keep(struct import *import, const char *text)
{
    return text ? arena_text(&import->document.arena, text) : NULL;
}

/* lldpd gives its port's address as the ID, and the interface's name as the description. */
static const char *port_name_of(const struct value *port)
{
    const char *type = text_of(member(member(port, "id"), "type"));
    const char *id = text_of(member(port, "id")), *description = text_of(member(port, "descr"));
    if (type && strcmp(type, "ifname") == 0)
        return id;
    if (description && interface_name_is_valid(description))
        return description;
    return type && strcmp(type, "mac") != 0 ? id : NULL;
}

static void read_neighbour(struct import *import, const char *interface, const struct value *entry,
                           lldp_neighbours *neighbours)
{
    const struct value *chassis = item_of(member(entry, "chassis"), 0),
                       *port = member(entry, "port");
    const char *name = text_of(member(chassis, "name"));
    /* A chassis that has a name stands under it. */
    if (chassis && chassis->kind == VALUE_MAPPING && chassis->count == 2 &&
        member(&chassis->items[1], "id")) {
        name = chassis->items[0].text;
        chassis = &chassis->items[1];
    }
    const char *id = text_of(member(chassis, "id")), *port_id = text_of(member(port, "id"));
    if (!interface || !id || !port_id || neighbours->count >= 2 * (size_t)MOST_LINKS) {
        problem(&import->input.problems, entry->place, "%s",
                interface && id && port_id
                    ? "there are too many neighbours"
                    : "expected a neighbour with its interface, chassis ID and port ID");
        return;
    }
    PUSH(*neighbours, (struct lldp_neighbour){
                          entry->place, keep(import, interface), keep(import, name),
                          keep(import, id), keep(import, port_id), keep(import, port_name_of(port)),
                          bridging_of(member(chassis, "capability")),
                          rate_of(text_of(member(member(port, "auto-negotiation"), "current")))});
}

static void read_interfaces(struct import *import, const struct value *entry,
                            lldp_neighbours *neighbours)
{
    if (entry->kind != VALUE_MAPPING || member(entry, "port")) {
        read_neighbour(import, text_of(member(entry, "name")), entry, neighbours);
        return;
    }
    for (uint32_t i = 0; i < entry->count; i += 2)
        for (uint32_t j = 0; j < count_of(&entry->items[i + 1]); j++)
            read_neighbour(import, entry->items[i].text, item_of(&entry->items[i + 1], j),
                           neighbours);
}

void lldp_file_read(struct import *import, const char *path, lldp_neighbours *neighbours)
{
    struct document file = {0};
    const struct value *root = yaml_file_read(&import->input, path, &file);
    const struct value *interfaces = member(member(root, "lldp"), "interface");
    if (root && !member(root, "lldp"))
        problem(&import->input.problems, root->place,
                "expected the output of 'lldpcli -f json show neighbors'");
    for (uint32_t i = 0; i < count_of(interfaces); i++)
        read_interfaces(import, item_of(interfaces, i), neighbours);
    document_free(&file);
}
