/*
 * Preloaded into the agent, it fails the netlink request number $FAIL_AT, or kills the process
 * before step number $KILL_AT. Steps are all that can change the kernel or the state folder.
 * Either way it creates $REACHED, so that a test knows when it has run out of steps.
 */
#include <errno.h>
#include <fcntl.h>
#include <linux/rtnetlink.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

static bool is_chosen(const char *variable, long *count)
{
    const char *chosen = getenv(variable), *reached = getenv("REACHED");
    if (!chosen || !reached || ++*count != strtol(chosen, NULL, 10))
        return false;
    close(open(reached, O_CREAT | O_WRONLY, 0600));
    return true;
}

static void step(void)
{
    static long steps;
    if (is_chosen("KILL_AT", &steps))
        raise(SIGKILL);
}

ssize_t sendto(int fd, const void *buf, size_t n, int flags, const struct sockaddr *addr,
               socklen_t addr_len)
{
    static long requests;
    const struct nlmsghdr *request = buf;
    if (addr && addr->sa_family == AF_NETLINK) {
        if (request->nlmsg_type % 4 != RTM_GETLINK % 4)
            step();
        if (is_chosen("FAIL_AT", &requests)) {
            errno = ENOBUFS;
            return -1;
        }
    }
    return sendmsg(fd,
                   &(struct msghdr){.msg_name = (void *)addr,
                                    .msg_namelen = addr_len,
                                    .msg_iov = &(struct iovec){(void *)buf, n},
                                    .msg_iovlen = 1},
                   flags);
}

/* It comes before and after the renaming of the state file. */
int fsync(int fd)
{
    step();
    return fdatasync(fd);
}
