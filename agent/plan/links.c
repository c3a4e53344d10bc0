#include "agent/plan/links.h"

#include <string.h>

#include "agent/plan/digest.h"

enum {
    ASSUMED_MBPS = 10
};

const struct link *links_find(const struct links *links, const char *name)
{
    for (const struct link *link = links->items; link < links->items + links->count; link++) {
        /* Names and alternative names are unique together. */
        bool found = strcmp(link->name, name) == 0;
        for (size_t i = 0; i < MOST_ALTNAMES; i++)
            found = found || strcmp(link->altnames[i], name) == 0;
        if (found)
            return link;
    }
    return NULL;
}

const struct link *links_find_index(const struct links *links, uint32_t index)
{
    for (size_t i = 0; i < links->count; i++)
        if (links->items[i].index == index)
            return &links->items[i];
    return NULL;
}

const struct link *links_front(const struct links *links, const struct link *link)
{
    for (size_t i = 0; i < links->count; i++)
        if (links->items[i].front_of == link->index)
            return &links->items[i];
    return NULL;
}

/* mac80211 gives a station port the address of its access point. */
const struct link *links_radio_of(const struct links *links, const struct link *link)
{
    for (size_t i = 0; link->wifi == WIFI_STATION_PORT && i < links->count; i++)
        if (links->items[i].wifi == WIFI_ACCESS_POINT &&
            memcmp(links->items[i].mac, link->mac, MAC_BYTES) == 0)
            return &links->items[i];
    return link;
}

bool links_share_switch(const struct link *a, const struct link *b)
{
    return a->index != b->index && a->switch_id && a->switch_id == b->switch_id && a->bridge &&
           a->bridge == b->bridge;
}

bool links_forward_in_hardware(const struct links *links, const struct link *link)
{
    for (size_t i = 0; i < links->count; i++)
        if (links_share_switch(link, &links->items[i]))
            return true;
    return false;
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
