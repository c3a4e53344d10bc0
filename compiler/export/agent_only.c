#include "compiler/export/agent_only.h"

#include <string.h>

static bool is_rewritten(const Gatewright__Stream *stream, const Gatewright__Egress *egress)
{
    for (size_t i = 0; i < egress->n_links; i++) {
        struct frame_address leaving = link_address(stream, egress->links[i]);
        if (!stream->ingress && !same_address(leaving, link_address(stream, NULL)))
            return true;
        for (size_t j = 0; j < stream_ingress_count(stream); j++)
            if (egress_is_fed_by(egress, j) &&
                !same_address(leaving, link_address(stream, stream_ingress(stream, j)->link)))
                return true;
    }
    return false;
}

const char *needs_agent(const Gatewright__Content *content, const Gatewright__Stream *stream)
{
    /* A switch chip is never asked for more than forwarding and gates. */
    if (content->switch_chip)
        return NULL;
    for (size_t i = 0; i < stream->n_egress; i++) {
        const Gatewright__Egress *egress = stream->egress[i];
        if (egress->holds_for_next_window)
            return "its talker keeps no offsets, so its frames are held for the next window";
        if (egress->release == GATEWRIGHT__RELEASE__RELEASE_BY_TIME)
            return "its frames are held to their own times; compile with the device's 'release: "
                   "gate'";
        if (is_rewritten(stream, egress))
            return "its frames get another address or VLAN here";
    }
    return !stream->n_egress && stream->ingress->link->address
               ? "its frames get their own address back here"
               : NULL;
}
