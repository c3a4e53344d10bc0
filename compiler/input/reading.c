/* What the readers of several sections need. */
#include "compiler/input/reading.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

const char *resolve_path(struct reading *reading, const char *path)
{
    const char *slash = strrchr(reading->path, '/');
    int folder = slash && *path != '/' ? (int)(slash + 1 - reading->path) : 0;
    char *joined = mem_format("%.*s%s", folder, reading->path, path);
    /* A file from Windows may part folders with backslashes. */
    if (strchr(path, '\\') && access(joined, F_OK) < 0)
        for (char *backslash = joined + folder; (backslash = strchr(backslash, '\\'));)
            *backslash = '/';
    const char *kept = arena_text(&reading->network->arena, joined);
    free(joined);
    return kept;
}

uint32_t find_node(struct reading *reading, const struct record *record, const char *key,
                   const char *name)
{
    const struct network *network = reading->network;
    uint32_t node = names_find(&network->node_names, name);
    /* Without a list of nodes, that one problem says it all. */
    if (node != NONE || !network->nodes)
        return node;
    struct nearest nearest = {.typed = name};
    uint32_t i = 0;
    while (i < network->node_count &&
           problems_offer(reading->problems, &nearest, network->nodes[i].name))
        i++;
    bool listed = !nearest.name && strpbrk(name, ",;");
    record_problem(record, key, "there is no node '%.200s'%s", name,
                   listed ? "; separate nodes by spaces alone" : nearest_hint(&nearest).text);
    return NONE;
}

static bool parse_mac(const char *text, uint8_t mac[6])
{
    size_t length = strlen(text), group = length == 17 ? 2 : 4;
    if (length != 17 && length != 14)
        return false;
    for (size_t i = 0; i < 6; i++, text += 2) {
        if (i && 2 * i % group == 0 && !strchr(group == 2 ? ":-" : ".", *text++))
            return false;
        if (!isxdigit((unsigned char)text[0]) || !isxdigit((unsigned char)text[1]))
            return false;
        mac[i] = (uint8_t)strtoul((const char[]){text[0], text[1], '\0'}, NULL, 16);
    }
    return true;
}

bool record_mac(const struct record *record, const char *key, uint8_t mac[6])
{
    const char *text = record_text(record, key);
    if (!text || parse_mac(text, mac))
        return text;
    record_problem(record, key, "'%.80s' is not an address like 01:00:5e:00:00:01", text);
    return false;
}
