#include "agent/verify/cause/cause.h"

#include <stdlib.h>

#include "agent/verify/cause/suspects.h"

static const struct {
    const char *name, *mend;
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
};

const char *cause_name(enum cause_kind kind)
{
    return kinds[kind].name;
}

const char *cause_mend(enum cause_kind kind)
{
    return kinds[kind].mend;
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

static int compare_samples(const void *a, const void *b)
{
    return COMPARE(((const struct sample *)a)->time, ((const struct sample *)b)->time);
}

void find_causes(const struct inquiry *inquiry, struct causes *causes)
{
    const struct judge *judge = inquiry->judge;
    size_t count = judge->evidence.sample_count;
    struct sample *samples = mem_copy(judge->evidence.samples, count, sizeof *samples);
    sort(samples, count, sizeof *samples, compare_samples);
    struct trial trial = {judge->expectation, judge->slack, samples, count};
    bool mistimed = share_inside(&trial, (struct skew){0}) < 1;
    if (mistimed && !find_rival(inquiry, &trial, causes) &&
        !find_clock_fault(inquiry, &trial, causes))
        find_stray_flows(inquiry, &trial, causes);
    if (!causes->list.count && judge->expectation->bundle)
        find_absences(inquiry, causes);
    free(samples);
}
