#include "agent/kernel/ptp.h"

#include <endian.h>
#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#define PATIENCE (200 * MILLISECOND)

/* Where things stand in a management message. */
enum {
    AT_TYPE = 0,
    AT_VERSION = 1,
    AT_LENGTH = 2,
    AT_DOMAIN = 4,
    AT_CONTROL = 32,
    AT_INTERVAL = 33,
    AT_TARGET = 34,
    AT_ACTION = 46,
    AT_TLV_TYPE = 48,
    AT_TLV_LENGTH = 50,
    AT_ID = 52,
    AT_DATA = 54,
    PORT_IDENTITY_BYTES = 10,
    AT_PORT_STATE = AT_DATA + PORT_IDENTITY_BYTES,
    AT_UTC_OFFSET = AT_DATA,
    AT_TIME_FLAGS = AT_DATA + 2,
    AT_MASTER_OFFSET = AT_DATA,
    AT_INGRESS_TIME = AT_DATA + 8,
};

enum {
    TYPE_MANAGEMENT = 0xd,
    CONTROL_MANAGEMENT = 4,
    ACTION_RESPONSE = 2,
    TLV_MANAGEMENT = 1,
    TIME_PROPERTIES_DATA_SET = 0x2003,
    PORT_DATA_SET = 0x2004,
    TIME_STATUS_NP = 0xc000, /* linuxptp's own */
    UTC_OFFSET_VALID = 1 << 2,
    PTP_TIMESCALE = 1 << 3,
};

static unsigned read16(const uint8_t *bytes)
{
    return (unsigned)bytes[0] << 8 | bytes[1];
}

static uint64_t read64(const uint8_t *bytes)
{
    uint64_t value;
    memcpy(&value, bytes, sizeof value);
    return be64toh(value);
}

static void write16(uint8_t *bytes, unsigned value)
{
    bytes[0] = (uint8_t)(value >> 8);
    bytes[1] = (uint8_t)value;
}

void ptp_read_reply(struct ptp_report *report, const uint8_t *reply, size_t size)
{
    if (size <= AT_TIME_FLAGS || (reply[AT_TYPE] & 0xf) != TYPE_MANAGEMENT ||
        (reply[AT_ACTION] & 0xf) != ACTION_RESPONSE ||
        read16(reply + AT_TLV_TYPE) != TLV_MANAGEMENT)
        return;
    unsigned id = read16(reply + AT_ID);
    if (id == PORT_DATA_SET && size > AT_PORT_STATE && reply[AT_PORT_STATE] <= PTP_SLAVE)
        report->port_states |= 1U << reply[AT_PORT_STATE];
    if (id == TIME_STATUS_NP && size >= AT_INGRESS_TIME + sizeof(nanos)) {
        report->status_known = true;
        report->master_offset = nanos_max((nanos)read64(reply + AT_MASTER_OFFSET), -INT64_MAX);
        report->last_sync = (nanos)read64(reply + AT_INGRESS_TIME);
    }
    if (id == TIME_PROPERTIES_DATA_SET) {
        report->answered = true;
        report->utc_offset = (int16_t)read16(reply + AT_UTC_OFFSET);
        report->runs_on_tai = reply[AT_TIME_FLAGS] & PTP_TIMESCALE;
        report->utc_offset_valid = reply[AT_TIME_FLAGS] & UTC_OFFSET_VALID;
    }
}

static void send_get(int descriptor, uint8_t domain, unsigned profile, unsigned id)
{
    uint8_t request[AT_DATA] = {[AT_TYPE] = (uint8_t)(profile << 4 | TYPE_MANAGEMENT),
                                [AT_VERSION] = 2,
                                [AT_DOMAIN] = domain,
                                [AT_CONTROL] = CONTROL_MANAGEMENT,
                                [AT_INTERVAL] = 0x7f};
    write16(request + AT_LENGTH, sizeof request);
    memset(request + AT_TARGET, 0xff, PORT_IDENTITY_BYTES);
    write16(request + AT_TLV_TYPE, TLV_MANAGEMENT);
    write16(request + AT_TLV_LENGTH, AT_DATA - AT_ID);
    write16(request + AT_ID, id);
    send(descriptor, request, sizeof request, MSG_NOSIGNAL);
}

static void converse(int descriptor, uint8_t domain, struct ptp_report *report)
{
    /* ptp4l heeds only its own profile, 0 or gPTP's 1. It answers in order, once for each port. */
    for (unsigned profile = 0; profile <= 1; profile++) {
        send_get(descriptor, domain, profile, PORT_DATA_SET);
        send_get(descriptor, domain, profile, TIME_STATUS_NP);
        send_get(descriptor, domain, profile, TIME_PROPERTIES_DATA_SET);
    }
    nanos deadline = clock_now(CLOCK_MONOTONIC) + PATIENCE, left;
    while (!report->answered && (left = deadline - clock_now(CLOCK_MONOTONIC)) > 0) {
        uint8_t reply[256];
        poll(&(struct pollfd){descriptor, POLLIN, 0}, 1, (int)(left / MILLISECOND) + 1);
        ssize_t size = recv(descriptor, reply, sizeof reply, 0);
        if (size > 0)
            ptp_read_reply(report, reply, (size_t)size);
    }
}

struct ptp_report ptp_ask(const struct ptp_address *address)
{
    struct ptp_report report = {0};
    struct sockaddr_un own = {.sun_family = AF_UNIX}, server = own;
    int descriptor = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (descriptor < 0)
        return report;
    strncpy(server.sun_path, address->socket, sizeof server.sun_path - 1);
    /* Bound without a name, the socket gets one that is no file. */
    if (bind(descriptor, (struct sockaddr *)&own, sizeof own.sun_family) == 0 &&
        connect(descriptor, (struct sockaddr *)&server, sizeof server) == 0) {
        report.running = true;
        converse(descriptor, address->domain, &report);
    } else {
        report.forbidden = errno == EACCES;
    }
    close(descriptor);
    return report;
}
