#include "agent/plan/seal.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The number is the format. Ports with another are ours too, and are set up afresh. */
#define OWNER "gatewright"
#define FORMAT "/1"
#define OWNS_CLSACT "+clsact"

enum {
    FIELD_COUNT = 10
};

struct seal_text seal_format(const struct seal *seal)
{
    const uint64_t fields[FIELD_COUNT] = {
        seal->plan,
        seal->gates,
        seal->plan_before,
        seal->gates_before,
        (uint64_t)seal->at,
        (uint64_t)seal->busy_from,
        (uint64_t)seal->settled_at,
        seal->link,
        seal->qdiscs,
        (uint64_t)seal->clock_epoch,
    };
    struct seal_text name;
    int used = snprintf(name.text, sizeof name.text, OWNER "%s" FORMAT,
                        seal->owns_clsact ? OWNS_CLSACT : "");
    for (size_t i = 0; seal->complete && i < FIELD_COUNT; i++)
        used += snprintf(name.text + used, sizeof name.text - (size_t)used, ":%" PRIx64, fields[i]);
    return name;
}

static bool skip(const char **text, const char *word)
{
    size_t length = strlen(word);
    if (strncmp(*text, word, length) != 0)
        return false;
    *text += length;
    return true;
}

struct seal seal_parse(const char *name)
{
    struct seal seal = {.ours = skip(&name, OWNER)};
    seal.owns_clsact = seal.ours && skip(&name, OWNS_CLSACT);
    if (!seal.ours || !skip(&name, FORMAT))
        return seal;
    uint64_t fields[FIELD_COUNT];
    for (size_t i = 0; i < FIELD_COUNT; i++) {
        char *end;
        if (!skip(&name, ":"))
            return seal;
        fields[i] = strtoull(name, &end, 16);
        name = end;
    }
    return (struct seal){
        .ours = true,
        .owns_clsact = seal.owns_clsact,
        .complete = !*name,
        .plan = fields[0],
        .gates = fields[1],
        .plan_before = fields[2],
        .gates_before = fields[3],
        .at = (nanos)fields[4],
        .busy_from = (nanos)fields[5],
        .settled_at = (nanos)fields[6],
        .link = fields[7],
        .qdiscs = fields[8],
        .clock_epoch = (nanos)fields[9],
    };
}
