/* The input is a datagram from the kernel, or from ptp4l. Each message goes to every reader. */
#include <libmnl/libmnl.h>
#include <stdlib.h>
#include <string.h>

#include "agent/kernel/ptp.h"
#include "agent/kernel/replies.h"
#include "tests/fuzz/fuzz.h"

static void read_tc_object(const struct tc_object *object)
{
    struct gcl_entry entries[] = {{2, 1000}, {1, 3000}};
    const struct gcl ours = {500, 4000, {entries, 2, 2}};
    struct taprio taprio = reply_taprio(object);
    gcl_equal(&ours, &taprio.operating);
    gcl_equal(&ours, &taprio.pending);
    taprio_free(&taprio);
    reply_counters(object);

    struct applied_marker marker = marker_parse(reply_bpf_filter(object).name);
    struct applied_marker again = marker_parse(marker_format(&marker).text);
    if (marker.complete && strcmp(marker_format(&marker).text, marker_format(&again).text) != 0)
        abort();
    free(mem_text(object->kind));
}

static void read_message(const struct nlmsghdr *message)
{
    struct link link;
    struct tc_object object;
    struct reply_end end = reply_end_of(message);
    if (end.reason)
        free(mem_text(end.reason));
    if (reply_link(message, &link))
        link_digest(&link);
    if (reply_tc_object(message, &object))
        read_tc_object(&object);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    ptp_read_reply(&(struct ptp_report){0}, data, size);
    void *aligned = mem_copy(data, size, 1);
    int left = (int)size;
    for (const struct nlmsghdr *message = aligned; reply_fits(message, left);
         message = mnl_nlmsg_next(message, &left))
        read_message(message);
    free(aligned);
    return 0;
}
