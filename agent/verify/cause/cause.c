#include "agent/verify/cause/cause.h"

#include <stdlib.h>

static const struct {
    const char *name, *fix;
} kinds[] = {
    [CAUSE_UTC_TAI] =
        {"utc_tai", "If the capturing host's TAI offset is not the one used here, give it with "
                    "--tai-offset. Otherwise the gates run on the wrong time scale: have phc2sys "
                    "set the kernel's TAI offset (-a -r, or -w), and apply the schedule again."},
    [CAUSE_PHASE_ERROR] = {"phase_error",
                           "Check that ptp4l and phc2sys are locked on this node and on the "
                           "capturing host, and check the base time. At the link's other end, use "
                           "--neighbour. If the capture's clock is known to be off, use --phase."},
    [CAUSE_DRIFT] = {"drift", "One clock runs free. Start or repair ptp4l and phc2sys, on this "
                              "node and on the capturing host."},
    [CAUSE_GATES_FROZEN] = {"gates_frozen",
                            "taprio stops after a link flap or a new clsact qdisc, although tc "
                            "still shows it. Send the schedule again; 'gatewright-agent run' does "
                            "so by itself."},
    [CAUSE_GATES_ABSENT] = {"gates_absent",
                            "See 'gatewright-agent status' or 'tc qdisc show' on the sending node, "
                            "and apply the schedule. All gates are open before its base time."},
    [CAUSE_TALKER] = {"talker_out_of_step",
                      "Check that the talker runs, follows CLOCK_TAI, and sends at the offsets "
                      "that 'gatewright-agent offsets' gives for its current bundle."},
    [CAUSE_OTHER_SCHEDULE] =
        {"other_schedule", "Compare the compilation that 'gatewright-agent status' shows on each "
                           "node with this one. Verify against what runs, or apply what should."},
    [CAUSE_MIXED_CLOCKS] = {"mixed_clocks",
                            "Frames without a hardware stamp get the host's, which is UTC. Capture "
                            "one direction with one kind of stamp, and do not step the clock "
                            "meanwhile."},
    [CAUSE_RADIO] = {"radio_out_of_bounds",
                     "Measure the radio with 'gatewright-agent measure', and compile again with "
                     "that histogram or with a higher gamma."},
    [CAUSE_IDENTITY] = {"wrong_identity",
                        "Have the talker send with the fields that 'gatewright-agent show' gives, "
                        "or state its real ones in the network file and compile again."},
};

const char *cause_name(enum cause_kind kind)
{
    return kinds[kind].name;
}

const char *cause_fix(enum cause_kind kind)
{
    return kinds[kind].fix;
}

void causes_free(struct causes *causes)
{
    for (size_t i = 0; i < causes->list.count; i++)
        free(causes->list.items[i].finding);
    free(causes->list.items);
}

struct cause *causes_add(struct causes *causes, enum cause_kind kind, char *finding)
{
    struct cause cause = {.kind = kind};
    cause.finding = finding;
    PUSH(causes->list, cause);
    return &causes->list.items[causes->list.count - 1];
}
