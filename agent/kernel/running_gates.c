#include "agent/kernel/running_gates.h"

#include <stdlib.h>

#include "agent/kernel/inspect.h"
#include "agent/kernel/interfaces.h"

static bool read_port(struct netlink *netlink, const struct link *link, const struct links *links,
                      struct taprio *taprio, struct error *error)
{
    struct port_state state;
    bool done = inspect_port(netlink, link, links_front(links, link), &state, error) &&
                inspect_qdiscs(netlink, &state, 1, error);
    if (done)
        *taprio = state.taprio;
    else
        taprio_free(&state.taprio);
    return done;
}

bool running_gates_read(const char *interface, struct taprio *taprio, struct error *error)
{
    *taprio = (struct taprio){0};
    struct links links = {0};
    struct netlink *netlink = netlink_open(error);
    bool done = netlink && interfaces_read(netlink, &links, error);
    if (done) {
        const struct link *link = links_find(&links, interface);
        done = link ? read_port(netlink, link, &links, taprio, error)
                    : fail(error, STATUS_FAILED, "there is no interface %s", interface);
    }
    free(links.items);
    netlink_close(netlink);
    return done;
}
