/* A plain UDP program and its listener. They know nothing of gates, and read TAI only to measure.
 */
#include <arpa/inet.h>
#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "proto/base/writer.h"
#include "tools/lab/labtool/labtool.h"

enum {
    LARGEST_PAYLOAD = 1472
};

struct datagram_head {
    int64_t number;
    nanos sent;
};

static struct sockaddr_in address_of(const struct arguments *arguments)
{
    struct sockaddr_in address = {
        AF_INET, htons((uint16_t)argument_number(arguments, "port")), {0}, {0}};
    inet_pton(AF_INET, argument_operand(arguments, 0), &address.sin_addr);
    return address;
}

static enum status send_datagrams(const struct arguments *arguments, struct error *error)
{
    const struct sockaddr_in address = address_of(arguments);
    int fd = socket(AF_INET, SOCK_DGRAM, 0);
    bool done = connect(fd, (const struct sockaddr *)&address, sizeof address) == 0;
    uint8_t payload[LARGEST_PAYLOAD] = {0};
    /* Other programs that are starting would hold this one up. */
    nanos due = clock_now(CLOCK_MONOTONIC) + 50 * MILLISECOND;
    for (int64_t number = 0; done && number < argument_number(arguments, "count"); number++) {
        const struct timespec time = nanos_to_timespec(due += argument_number(arguments, "period"));
        clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL);
        memcpy(payload, &(struct datagram_head){number, clock_now(CLOCK_TAI)},
               sizeof(struct datagram_head));
        done = send(fd, payload, (size_t)argument_number(arguments, "bytes"), 0) >= 0;
    }
    if (!done)
        error_set_errno(error, STATUS_FAILED, "cannot send");
    close(fd);
    return done ? STATUS_YES : STATUS_FAILED;
}

static enum status receive_datagrams(const struct arguments *arguments, struct error *error)
{
    const struct sockaddr_in address = address_of(arguments);
    int fd = socket(AF_INET, SOCK_DGRAM, 0);
    if (bind(fd, (const struct sockaddr *)&address, sizeof address) != 0) {
        error_set_errno(error, STATUS_FAILED, "cannot bind");
        return STATUS_FAILED;
    }
    int64_t received = 0, out_of_order = 0, last = -1;
    nanos worst = 0;
    struct datagram_head head;
    int patience = (int)(argument_number(arguments, "patience") / MILLISECOND);
    while (poll(&(struct pollfd){fd, POLLIN, 0}, 1, patience) > 0 &&
           recv(fd, &head, sizeof head, 0) == sizeof head) {
        worst = nanos_max(worst, clock_now(CLOCK_TAI) - head.sent);
        out_of_order += head.number <= last;
        last = head.number;
        received++;
    }
    close(fd);
    struct writer *writer = writer_open(stdout, WRITER_JSON);
    writer_integer(writer, "received", received);
    writer_integer(writer, "out_of_order", out_of_order);
    writer_duration(writer, "worst_latency_ns", worst);
    writer_close(writer);
    return STATUS_YES;
}

#define PORT_OPTION                                                                         \
    {                                                                                       \
        "port", .kind = OPTION_INTEGER, .value = "N", .required = true, .most = UINT16_MAX, \
                .help = "the UDP port"                                                      \
    }

const struct command udp_send_command = {
    .name = "udp-send",
    .operands = "ADDRESS",
    .summary = "Sends datagrams on a timer of its own.",
    .options =
        (const struct command_option[]){PORT_OPTION,
                                        {"period", .kind = OPTION_DURATION, .value = "TIME",
                                         .required = true, .help = "from one to the next"},
                                        {"count", .kind = OPTION_INTEGER, .value = "N",
                                         .required = true, .most = INT64_MAX, .help = "how many"},
                                        {"bytes", .kind = OPTION_INTEGER, .value = "N",
                                         .fallback = "50", .least = sizeof(struct datagram_head),
                                         .most = LARGEST_PAYLOAD, .help = "of payload"},
                                        {0}},
    .run = send_datagrams,
};

const struct command udp_receive_command = {
    .name = "udp-receive",
    .operands = "ADDRESS",
    .summary = "Counts what udp-send sent, and tells the longest time that one took.",
    .options = (const struct command_option[]){PORT_OPTION,
                                               {"patience", .kind = OPTION_DURATION,
                                                .value = "TIME", .fallback = "200ms",
                                                .help = "end after this long without one"},
                                               {0}},
    .run = receive_datagrams,
};
