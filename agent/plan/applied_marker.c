#include "agent/plan/applied_marker.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The number is the format. Ports with another are ours too, and are set up afresh. */
#define OWNER "gatewright"
#define FORMAT "/2"
#define FIRST_FORMAT "/1"
#define OWNS_CLSACT "+clsact"
#define OWNS_PROMISCUITY "+promisc"

enum {
    FIELD_COUNT = 10
};

struct marker_text marker_format(const struct applied_marker *marker)
{
    const uint64_t fields[FIELD_COUNT] = {
        marker->plan,
        marker->gates,
        marker->plan_before,
        marker->gates_before,
        (uint64_t)marker->at,
        (uint64_t)marker->busy_from,
        (uint64_t)marker->settled_at,
        marker->link,
        marker->qdiscs,
        (uint64_t)marker->clock_epoch,
    };
    struct marker_text name;
    int used = snprintf(name.text, sizeof name.text, OWNER "%s%s" FORMAT,
                        marker->owns_clsact ? OWNS_CLSACT : "",
                        marker->owns_promiscuity ? OWNS_PROMISCUITY : "");
    for (size_t i = 0; marker->complete && i < FIELD_COUNT; i++)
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

struct applied_marker marker_parse(const char *name)
{
    struct applied_marker marker = {.ours = skip(&name, OWNER)};
    marker.owns_clsact = marker.ours && skip(&name, OWNS_CLSACT);
    marker.owns_promiscuity = marker.ours && skip(&name, OWNS_PROMISCUITY);
    marker.first_release = marker.ours && skip(&name, FIRST_FORMAT);
    if (!marker.ours || !(marker.first_release || skip(&name, FORMAT)))
        return marker;
    uint64_t fields[FIELD_COUNT];
    for (size_t i = 0; i < FIELD_COUNT; i++) {
        char *end;
        if (!skip(&name, ":"))
            return marker;
        fields[i] = strtoull(name, &end, 16);
        name = end;
    }
    return (struct applied_marker){
        .ours = true,
        .first_release = marker.first_release,
        .owns_clsact = marker.owns_clsact,
        .owns_promiscuity = marker.owns_promiscuity,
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
