#include "agent/plan/links.h"

#include <string.h>

#include "agent/plan/digest.h"

enum {
    ASSUMED_MBPS = 10
};

const struct link *links_find(const struct links *links, const char *name)
{
    for (size_t i = 0; i < links->count; i++)
        if (strcmp(links->items[i].name, name) == 0)
            return &links->items[i];
    return NULL;
}

uint64_t link_assumed_rate(const struct link *link)
{
    return (uint64_t)(link->speed_mbps ? link->speed_mbps : ASSUMED_MBPS) * 1000000;
}

uint64_t link_digest(const struct link *link)
{
    const uint32_t facts[] = {link->connected,   link->carrier_changes,
                              link->queue_count, link->queue_length,
                              link->mtu,         link->speed_mbps};
    uint64_t digest = EMPTY_DIGEST;
    for (size_t i = 0; i < COUNT_OF(facts); i++)
        digest = digest_number(digest, facts[i]);
    return digest;
}
