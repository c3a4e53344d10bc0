/*
 * The program on each port's clsact qdisc. It runs in the kernel, with or without the agent.
 * tools/build-filter compiles it into filter_code.inc, and functions.h says how it is linked.
 *
 * At ingress it sends a stream's frame straight to its egress ports, past the bridge and its
 * spanning tree. At egress it admits the frame by the rule on Egress in gatewright.proto and gives
 * it its class; all other frames become best effort. Verdicts depend on the time alone, not on a
 * timer, so they are right again at once after a clock step.
 */
#include "agent/datapath/filters/frames.bpf.h"
#include "agent/datapath/filters/rules.bpf.h"

enum {
    PASS_ON = TC_ACT_UNSPEC, /* other people's filters run after ours */
    CONTROL_BURST = 8,
    LONGEST_CONTROL_FRAME = 256,
    PCP_OF_UNTAGGED = 5, /* so that a radio can tell such a stream from best effort */
};

/* PTP and STP pass other best effort, but only so many that a flood of them gains nothing. */
INLINE bool may_go_first(struct filter_control *control, const struct parsed_frame *frame)
{
    if (frame->size > LONGEST_CONTROL_FRAME || !is_control_frame(&frame->key))
        return false;
    int64_t due =
        larger(control->control_due, frame->now - CONTROL_BURST * control->control_spacing);
    /* One that is further ahead than a spacing is from before a step of the clock. */
    if (due > frame->now && due <= frame->now + control->control_spacing)
        return false;
    control->control_due = (due > frame->now ? frame->now : due) + control->control_spacing;
    return true;
}

/* Sets the frame's priority, and gives 1; or gives -1 if it must be dropped. */
PURE(judge_best_effort)
{
    struct filter_control *control = find_control();
    if (!frame || !control)
        return 0;
    bool fits =
        !control->longest_best_effort || frame->uncut_length <= control->longest_best_effort;
    if (!fits)
        return -1;
    /* A changeover spares these short frames, since ptp4l takes one loss for a fault. */
    bool first = may_go_first(control, frame);
    if (!first && frame->now < control->times.best_effort_blocked_until)
        return -1;
    frame->priority = first ? control->control_priority : 0;
    return 1;
}

FUNCTION(clear_pcp)
{
    uint16_t tag = frame->key.tag, without = network16(tag & VLAN_BITS);
    if (!(tag >> PCP_SHIFT))
        return 0;
    if (!packet->vlan_present)
        store_bytes(packet, ETH_HLEN, &without, sizeof without, 0);
    else if (!vlan_pop(packet))
        vlan_push(packet, network16(ETH_P_8021Q), tag & VLAN_BITS);
    return 0;
}

/* All outputs but the last get a clone. The last gets the frame itself, unless that has a socket.
 */
FUNCTION(send_copy)
{
    if (!next_output(frame))
        return 0;
    uint64_t side = frame->output.flags & TO_INGRESS ? BPF_F_INGRESS : 0;
    if (rewrite(packet, frame))
        frame->verdict = TC_ACT_SHOT;
    else if (frame->flags & POLICES)
        frame->verdict = PASS_ON;
    else if (!frame->outputs_left && !packet->sk)
        frame->verdict = redirect(frame->output.interface, side);
    else
        clone_redirect(packet, frame->output.interface, side);
    return 0;
}

#define EIGHT_TIMES(call) (call, call, call, call, call, call, call, call)
_Static_assert(MOST_OUTPUTS == 8 * 8 && COPIES_IN_A_GROUP == 8, "each output has a call");

FUNCTION(send_group)
{
    return EIGHT_TIMES(send_copy(packet, frame));
}

FUNCTION(send_copies)
{
    frame->verdict = TC_ACT_STOLEN;
    return EIGHT_TIMES(send_group(packet, frame));
}

/* fq holds a whole flow until the time of its first frame, even if an earlier one comes later. So
 * each instance is a flow of its own, and a nanosecond for each place puts its frames in order. */
FUNCTION(give_class)
{
    if (!(frame->flags & POLICES))
        return 0;
    packet->priority = (uint32_t)frame->priority;
    if (frame->release) {
        packet->tstamp = (uint64_t)frame->release + frame->place;
        set_hash(packet, (uint32_t)frame->state + 1);
    }
    return 0;
}

ENTRY(filter_streams)
{
    struct parsed_frame frame;
    clear(packet, &frame, sizeof frame);
    frame.now = (int64_t)tai_now();
    frame.entered_by = packet->ingress_ifindex;
    /* taprio cuts up what has a gso_size. */
    frame.uncut_length = packet->gso_size ? 0 : packet->len;
    read_frame(packet, &frame);
    if (!choose_rule(&frame)) {
        clear_pcp(packet, &frame);
        int64_t verdict = judge_best_effort(&frame);
        if (verdict > 0)
            packet->priority = (uint32_t)frame.priority;
        return verdict < 0 ? TC_ACT_SHOT : PASS_ON;
    }
    /* fq goes by a frame's socket, and taprio reads the stamp of an SO_TXTIME socket in its own
     * way. A clone has no socket, and comes through here again. */
    if (frame.stamped && packet->sk) {
        clone_redirect(packet, packet->ifindex, 0);
        return TC_ACT_STOLEN;
    }
    if (!admit(&frame) || strip_tags(packet, &frame))
        return TC_ACT_SHOT;
    give_class(packet, &frame);
    frame.verdict = PASS_ON;
    if (frame.outputs_left)
        send_copies(packet, &frame);
    return frame.verdict;
}

/* Sends all frames through the front device. They come back with its tag. */
ENTRY(filter_divert)
{
    const struct filter_control *control = find_control();
    if (!control)
        return PASS_ON;
    if (!packet->vlan_present || packet->vlan_proto != network16(ETH_P_8021AD) ||
        (packet->vlan_tci & VLAN_BITS) != FRONT_TAG)
        return redirect(control->front, 0);
    vlan_pop(packet);
    uint32_t priority = packet->priority;
    if (!priority || priority == control->control_priority || !control->priority_base)
        return PASS_ON;
    uint32_t pcp = packet->vlan_present ? packet->vlan_tci >> PCP_SHIFT & 7 : 0;
    packet->priority = control->priority_base + (pcp ? pcp : PCP_OF_UNTAGGED);
    return PASS_ON;
}

/* Gives a tunnel's packets the class selector of their stream's PCP. */
ENTRY(filter_underlay)
{
    const struct filter_control *control = find_control();
    uint32_t pcp = packet->priority - TUNNEL_PRIORITY;
    if (control && pcp <= 7) {
        packet->priority = pcp;
        set_dscp(packet, control->header_bytes, pcp << 3);
    }
    return PASS_ON;
}
