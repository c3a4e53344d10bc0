#include "agent/kernel/netlink.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

#include "agent/kernel/replies.h"
#include "agent/kernel/requests.h"
#include "proto/base/memory.h"

enum {
    /* The kernel fills no more than this in one part of a dump. */
    REPLY_BYTES = 32 << 10,
};

struct netlink {
    struct mnl_socket *socket;
    uint32_t sequence;
    uint8_t *request, *reply;
    size_t deferred; /* the bytes of requests that go with the next */
};

struct netlink *netlink_open(struct error *error)
{
    return netlink_open_protocol(NETLINK_ROUTE, error);
}

struct netlink *netlink_open_protocol(int protocol, struct error *error)
{
    struct mnl_socket *socket = mnl_socket_open2(protocol, SOCK_CLOEXEC);
    if (!socket || mnl_socket_bind(socket, 0, MNL_SOCKET_AUTOPID) < 0) {
        error_set_errno(error, STATUS_FAILED, "cannot open a netlink socket");
        if (socket)
            mnl_socket_close(socket);
        return NULL;
    }
    int on = 1;
    mnl_socket_setsockopt(socket, NETLINK_CAP_ACK, &on, sizeof on);
    mnl_socket_setsockopt(socket, NETLINK_EXT_ACK, &on, sizeof on);
    struct netlink *netlink = NEW(struct netlink, 1);
    *netlink =
        (struct netlink){socket, 0, mem_array(LONGEST_REQUEST, 1), mem_array(REPLY_BYTES, 1), 0};
    return netlink;
}

void netlink_close(struct netlink *netlink)
{
    if (!netlink)
        return;
    mnl_socket_close(netlink->socket);
    free(netlink->request);
    free(netlink->reply);
    free(netlink);
}

int netlink_descriptor(const struct netlink *netlink)
{
    return mnl_socket_get_fd(netlink->socket);
}

static struct nlmsghdr *latest_request(const struct netlink *netlink)
{
    return (struct nlmsghdr *)(netlink->request + netlink->deferred);
}

struct nlmsghdr *netlink_begin(struct netlink *netlink, uint16_t type, int flags)
{
    struct nlmsghdr *request = mnl_nlmsg_put_header(latest_request(netlink));
    request->nlmsg_type = type;
    /* A dump ends with NLMSG_DONE and gets no acknowledgement. */
    request->nlmsg_flags = (uint16_t)(NLM_F_REQUEST | NLM_F_ACK | flags);
    request->nlmsg_seq = netlink->deferred ? netlink->sequence : ++netlink->sequence;
    return request;
}

struct nlmsghdr *netlink_begin_link(struct netlink *netlink, uint16_t type, int flags,
                                    uint32_t interface, uint32_t set)
{
    struct nlmsghdr *request = netlink_begin(netlink, type, flags);
    struct ifinfomsg *header = mnl_nlmsg_put_extra_header(request, sizeof *header);
    *header = (struct ifinfomsg){.ifi_index = (int)interface, .ifi_flags = set, .ifi_change = set};
    return request;
}

struct nlmsghdr *netlink_begin_tc(struct netlink *netlink, uint16_t type, int flags,
                                  struct tcmsg address, const char *kind)
{
    struct nlmsghdr *request = netlink_begin(netlink, type, flags);
    memcpy(mnl_nlmsg_put_extra_header(request, sizeof address), &address, sizeof address);
    if (kind)
        mnl_attr_put_strz(request, TCA_KIND, kind);
    return request;
}

/* Without its own acknowledgement, it is answered only if it fails. */
void netlink_defer(struct netlink *netlink)
{
    struct nlmsghdr *request = latest_request(netlink);
    request->nlmsg_flags &= (uint16_t)~NLM_F_ACK;
    netlink->deferred += request->nlmsg_len;
}

static bool refused(struct reply_end end, struct error *error)
{
    errno = end.cause;
    if (end.reason)
        return fail_errno(error, STATUS_FAILED, "the kernel says \"%s\"", end.reason);
    return fail_errno(error, STATUS_FAILED, "the kernel refuses");
}

bool netlink_ask(struct netlink *netlink, reply_reader *read, void *context, struct error *error)
{
    size_t length = netlink->deferred + latest_request(netlink)->nlmsg_len;
    netlink->deferred = 0;
    if (mnl_socket_sendto(netlink->socket, netlink->request, length) < 0)
        return fail_errno(error, STATUS_FAILED, "cannot send to the kernel");
    bool torn = false;
    for (;;) {
        ssize_t size = mnl_socket_recvfrom(netlink->socket, netlink->reply, REPLY_BYTES);
        if (size < 0 && errno != EINTR)
            return fail_errno(error, STATUS_FAILED, "cannot read the kernel's reply");
        int left = (int)size;
        for (const struct nlmsghdr *reply = (const struct nlmsghdr *)netlink->reply;
             left > 0 && reply_fits(reply, left); reply = mnl_nlmsg_next(reply, &left)) {
            if (reply->nlmsg_seq != netlink->sequence)
                continue;
            torn = torn || reply->nlmsg_flags & NLM_F_DUMP_INTR;
            struct reply_end end = reply_end_of(reply);
            if (end.ended && !end.cause && torn)
                end.cause = EAGAIN;
            if (end.ended)
                return !end.cause || refused(end, error);
            if (read)
                read(reply, context);
        }
    }
}

bool netlink_send(struct netlink *netlink, struct error *error)
{
    return netlink_ask(netlink, NULL, NULL, error);
}
