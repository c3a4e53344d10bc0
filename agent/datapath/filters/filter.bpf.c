/*
 * The program on each port's clsact qdisc. It runs in the kernel, with or without the agent.
 * tools/build-filter compiles it into filter_code.inc.
 *
 * At ingress it sends a stream's frame straight to its egress ports, past the bridge and its
 * spanning tree. At egress it admits the frame by the rule on Egress in gatewright.proto and gives
 * it its class; all other frames become best effort. Verdicts depend on the time alone, not on a
 * timer, so they are right again at once after a clock step.
 */
#include "agent/datapath/filters/frames.bpf.h"

enum {
    PASS_ON = TC_ACT_UNSPEC, /* other people's filters run after ours */
    CONTROL_BURST = 8,
    LONGEST_CONTROL_FRAME = 256,
    PCP_OF_UNTAGGED = 5, /* so that a radio can tell such a stream from best effort */
};

#define HAS(rule, flag) (SETTING(SETTING_FLAGS) & (flag) && (rule)->flags & (flag))

/* A frame's place in its stream. */
struct position {
    uint64_t instance, place;
    int64_t start; /* of its window */
};

INLINE struct filter_rule *find_rule(const struct filter_control *control,
                                     const struct frame *frame, enum generation generation)
{
    for (uint64_t i = 0; i < SETTING(SETTING_MASKS); i++) {
        union filter_key key;
#pragma unroll
        for (int word = 0; word < KEY_WORDS; word++)
            key.words[word] = frame->key.words[word] & control->masks[i].words[word];
        key.generation = (uint8_t)generation;
        struct filter_rule *rule = map_lookup(MAP(MAP_RULES), &key);
        if (rule)
            return rule;
    }
    return NULL;
}

INLINE union filter_item *find_item(uint32_t index)
{
    return map_lookup(MAP(MAP_ITEMS), &index);
}

/* The first of a repeat's instances that has not closed at `phase`. */
INLINE uint32_t search_windows(const struct filter_rule *rule, int64_t phase, uint32_t zero)
{
    uint32_t low = zero, high = rule->instance_count - 1;
    for (uint64_t step = 0; step < SETTING(SETTING_SEARCH_STEPS); step++) {
        uint32_t middle = (low + high) / 2;
        const union filter_item *item = find_item(rule->first_window + middle);
        if (!item)
            return zero;
        /* Without a branch, so that the verifier has one path to follow and not 2^24. */
        uint32_t closed = (uint32_t)opaque((item->window.closes - phase) >> 63);
        low = (low & ~closed) | ((middle + 1) & closed);
        high = (high & closed) | (middle & ~closed);
    }
    return low;
}

/* By the frame's R-TAG, or else by the time. False if the frame is not in time for that window. */
INLINE bool locate(const struct filter_rule *rule, const struct frame *frame,
                   struct position *position)
{
    uint64_t since = (uint64_t)(frame->now - rule->origin), repeat = (uint64_t)rule->repeat;
    uint64_t instance = since / repeat * rule->instance_count;
    if (HAS(rule, BY_NUMBER)) {
        uint64_t near = (instance + since % repeat / (uint64_t)rule->period) * rule->frame_count;
        uint64_t number = near + (uint64_t)(int16_t)(frame->sequence - near);
        instance = number / rule->frame_count;
        position->place = number % rule->frame_count;
    } else if (HAS(rule, HAS_WINDOWS)) {
        instance += search_windows(rule, (int64_t)(since % repeat), frame->zero);
    }
    position->instance = instance;
    if (!(HAS(rule, HAS_WINDOWS)))
        return true;
    const union filter_item *item =
        find_item(rule->first_window + (uint32_t)(instance % rule->instance_count));
    if (!item)
        return false;
    int64_t base = rule->origin + (int64_t)(instance / rule->instance_count * repeat);
    position->start = base + item->window.start;
    return frame->now >= base + item->window.opens && frame->now <= base + item->window.closes;
}

/* NULL once it no longer counts. */
INLINE struct filter_rule *find_old_rule(const struct filter_control *control,
                                         const struct frame *frame)
{
    if (frame->now >= control->times.old_until && frame->now >= control->times.settled_at)
        return NULL;
    struct filter_rule *old = find_rule(control, frame, OLD_RULES);
    return old && (HAS(old, POLICES) || frame->now < control->times.old_until) ? old : NULL;
}

/*
 * In a changeover a policing rule is chosen by the frame's window, and a forwarding rule by the
 * time. NULL for best effort, which is also what a stream is until its new rule begins.
 */
INLINE struct filter_rule *choose_rule(const struct filter_control *control,
                                       const struct frame *frame, struct position *position,
                                       bool *in_time)
{
    const struct rule_times *times = &control->times;
    if (SETTING(SETTING_OLD_RULES)) {
        struct filter_rule *old = find_old_rule(control, frame);
        if (old) {
            *in_time = locate(old, frame, position);
            if (!HAS(old, POLICES) || (*in_time && position->start < times->old_until))
                return old;
        }
        /* The verifier need not tell apart the ways that lead here. */
        *position = (struct position){frame->zero, frame->zero, frame->zero};
    }
    struct filter_rule *new = find_rule(control, frame, NEW_RULES);
    if (new) {
        *in_time = locate(new, frame, position);
        if (HAS(new, POLICES) && *in_time && position->start >= times->new_from)
            return new;
        *in_time = *in_time && !HAS(new, POLICES);
        if (frame->now >= times->old_until)
            return new;
    }
    *in_time = false;
    return SETTING(SETTING_OLD_RULES) ? find_old_rule(control, frame) : NULL;
}

INLINE void count(struct filter_rule *rule, const struct frame *frame, enum counter counter)
{
    struct stream_counters *counters = &rule->counters;
    if (frame->handed_over || counter >= COUNTER_COUNT)
        return;
    int64_t stretch = (int64_t)((uint64_t)frame->now / (uint64_t)counters->stretch_length);
    struct recent_counts *recent = &counters->recent[stretch & 1];
    if (recent->stretch != stretch)
        *recent = (struct recent_counts){.stretch = stretch, .first_seen = frame->now};
    recent->frames[counter]++;
    __sync_fetch_and_add(&counters->frames[counter], 1);
    counters->last_seen = frame->now;
    if (counter != COUNT_PASSED && counter != COUNT_ELIMINATED)
        counters->last_dropped = frame->now;
}

INLINE bool entered_rightly(const struct filter_rule *rule, uint32_t interface)
{
    _Static_assert(MOST_SOURCES == 4, "all are compared");
    const uint32_t *sources = rule->sources;
    if (!sources[0] || sources[0] == interface)
        return true;
    return HAS(rule, ELIMINATES) && interface &&
           (sources[1] == interface || sources[2] == interface || sources[3] == interface);
}

/* Adding the number succeeds on one processor only, however close the copies come. */
INLINE bool is_first_copy(const struct filter_rule *rule, const struct position *position)
{
    const struct frame_number key = {rule->stream,
                                     position->instance * rule->frame_count + position->place};
    const uint32_t nothing = 0;
    return map_update(MAP(MAP_RECOVERY), &key, &nothing, BPF_NOEXIST) != -EEXIST;
}

INLINE uint32_t state_index(const struct filter_rule *rule, const struct position *position)
{
    return rule->first_state + (uint32_t)(position->instance % rule->state_count);
}

INLINE bool is_stamped(const struct filter_control *control, const struct filter_rule *rule,
                       const struct frame *frame)
{
    return HAS(rule, POLICES) && (HAS(rule, BY_TIME) || frame->now < control->times.held_until);
}

INLINE void begin_instance(struct instance_state *state, const struct filter_rule *rule,
                           const struct position *position, bool stamped)
{
    int64_t earliest = position->start - rule->early;
    *state = (struct instance_state){.start = position->start, .busy_until = earliest};
    if (!stamped)
        return;
    /* Read in this order, the clocks err towards early, so that the gate decides the instant. */
    int64_t monotonic = (int64_t)monotonic_now();
    state->release = earliest + monotonic - (int64_t)tai_now();
}

/* Takes the frame's place in its instance, and its time on the wire out of what is left. */
INLINE enum counter book(const struct filter_control *control, const struct filter_rule *rule,
                         struct frame *frame, struct position *position, int64_t *release)
{
    uint32_t index = state_index(rule, position);
    struct instance_state *state = map_lookup(MAP(MAP_INSTANCES), &index);
    if (!state)
        return COUNT_OFF_TIME;
    if (state->start != position->start)
        begin_instance(state, rule, position, is_stamped(control, rule, frame));
    if (state->frames_seen >= rule->frame_count)
        return COUNT_SURPLUS;
    if (HAS(rule, POLICES)) {
        uint64_t bytes = frame->size_leaving > control->min_frame_bytes ? frame->size_leaving
                                                                        : control->min_frame_bytes;
        int64_t end = (state->busy_until > frame->now ? state->busy_until : frame->now) +
                      (int64_t)((bytes + control->overhead_bytes) * control->picos_per_byte / 1000);
        if (end > position->start + rule->gate)
            return COUNT_OFF_TIME;
        state->busy_until = end;
    }
    if (!(HAS(rule, BY_NUMBER))) {
        position->place = state->frames_seen;
        frame->sequence = (uint16_t)(position->instance * rule->frame_count + position->place);
    }
    state->frames_seen++;
    *release = state->release;
    return COUNT_PASSED;
}

INLINE enum counter judge(struct __sk_buff *packet, const struct filter_control *control,
                          const struct filter_rule *rule, struct frame *frame,
                          struct position *position, int64_t *release)
{
    if (!entered_rightly(rule, packet->ingress_ifindex))
        return COUNT_MISROUTED;
    if (HAS(rule, POLICES) && frame->size > rule->largest_frame)
        return COUNT_OVERSIZE;
    if (HAS(rule, ELIMINATES) && !is_first_copy(rule, position))
        return COUNT_ELIMINATED;
    return HAS(rule, HAS_WINDOWS) ? book(control, rule, frame, position, release) : COUNT_PASSED;
}

/*
 * fq holds a whole flow until the time of its first frame, even if an earlier one comes later. So
 * each instance is a flow of its own, and a nanosecond for each place puts its frames in order.
 */
INLINE void give_class(struct __sk_buff *packet, const struct filter_rule *rule,
                       const struct position *position, int64_t release)
{
    packet->priority = release ? rule->held_priority : rule->priority;
    if (!release)
        return;
    packet->tstamp = (uint64_t)release + position->place;
    set_hash(packet, state_index(rule, position) + 1);
}

/* All outputs but the last get a clone; the last gets the frame itself. */
INLINE int send_copies(struct __sk_buff *packet, const struct filter_rule *rule,
                       struct frame *frame)
{
    for (uint32_t i = 0; i < SETTING(SETTING_OUTPUTS) && i < rule->output_count; i++) {
        const union filter_item *item = find_item(rule->first_output + i);
        if (!item || (HAS(rule, REWRITES) && !rewrite(packet, frame, &item->output)))
            return TC_ACT_SHOT;
        if (HAS(rule, POLICES))
            break;
        uint64_t side = item->output.flags & TO_INGRESS ? BPF_F_INGRESS : 0;
        /* The talker's frame has a socket, which its copies must not have. */
        if (i + 1 == rule->output_count && !packet->sk)
            return (int)redirect(item->output.interface, side);
        clone_redirect(packet, item->output.interface, side);
        if (i + 1 == rule->output_count)
            return TC_ACT_STOLEN;
    }
    return PASS_ON;
}

/* PTP and STP pass other best effort, but only so many that a flood of them gains nothing. */
INLINE bool may_go_first(struct filter_control *control, const struct frame *frame)
{
    if (!is_control_frame(frame) || frame->size > LONGEST_CONTROL_FRAME)
        return false;
    int64_t earliest = frame->now - CONTROL_BURST * control->control_spacing;
    /* A time further ahead than one spacing is from before a step of the clock. */
    if (control->control_due < earliest ||
        control->control_due > frame->now + control->control_spacing)
        control->control_due = earliest;
    if (control->control_due > frame->now)
        return false;
    control->control_due += control->control_spacing;
    return true;
}

INLINE int queue_best_effort(struct __sk_buff *packet, struct filter_control *control,
                             const struct frame *frame)
{
    if (SETTING(SETTING_CLEARS_PCP) && frame->key.tag >> PCP_SHIFT)
        set_vlan_tag(packet, frame->key.tag & VLAN_BITS);
    if (SETTING(SETTING_ROLE) != ROLE_GATE)
        return PASS_ON;
    /* taprio cuts up what has a gso_size. */
    bool fits = !control->longest_best_effort || packet->gso_size ||
                packet->len <= control->longest_best_effort;
    if (!fits || frame->now < control->times.best_effort_blocked_until)
        return TC_ACT_SHOT;
    packet->priority = may_go_first(control, frame) ? control->control_priority : 0;
    return PASS_ON;
}

/* Sends all frames through the front device. They come back with its tag. */
INLINE int divert(struct __sk_buff *packet, const struct filter_control *control)
{
    if (!packet->vlan_present || packet->vlan_proto != network16(ETH_P_8021AD) ||
        (packet->vlan_tci & VLAN_BITS) != FRONT_TAG)
        return (int)redirect(control->front, 0);
    vlan_pop(packet);
    uint32_t priority = packet->priority;
    if (!priority || priority == control->control_priority || !control->priority_base)
        return PASS_ON;
    uint32_t pcp = packet->vlan_present ? packet->vlan_tci >> PCP_SHIFT & 7 : 0;
    packet->priority = control->priority_base + (pcp ? pcp : PCP_OF_UNTAGGED);
    return PASS_ON;
}

INLINE int mark_tunnel(struct __sk_buff *packet, const struct filter_control *control)
{
    uint32_t pcp = packet->priority - TUNNEL_PRIORITY;
    if (pcp <= 7) {
        packet->priority = pcp;
        set_dscp(packet, control->header_bytes, (uint8_t)(pcp << 3));
    }
    return PASS_ON;
}

int filter(struct __sk_buff *packet);

int filter(struct __sk_buff *packet)
{
    const uint32_t only = 0;
    struct filter_control *control = map_lookup(MAP(MAP_CONTROL), &only);
    if (!control)
        return PASS_ON;
    if (SETTING(SETTING_ROLE) == ROLE_DIVERT)
        return divert(packet, control);
    if (SETTING(SETTING_ROLE) == ROLE_UNDERLAY)
        return mark_tunnel(packet, control);

    struct frame frame = {.now = (int64_t)tai_now()};
    const uint64_t zero = control->zero;
#pragma unroll
    for (int word = 0; word < KEY_WORDS; word++)
        frame.key.words[word] = zero;
    frame.zero = frame.tag_bytes = frame.size_leaving = (uint32_t)zero;
    frame.sequence = (uint16_t)zero;
    frame.handed_over = (uint8_t)zero;
    struct position position = {zero, zero, (int64_t)zero};
    bool in_time = false;
    struct filter_rule *rule =
        read_frame(packet, &frame) ? choose_rule(control, &frame, &position, &in_time) : NULL;
    if (!rule)
        return queue_best_effort(packet, control, &frame);

    /* fq goes by a frame's socket, and taprio reads the stamp of an SO_TXTIME socket in its own
     * way. A clone has no socket, and comes through here again. */
    if (in_time && packet->sk && is_stamped(control, rule, &frame)) {
        clone_redirect(packet, packet->ifindex, 0);
        return TC_ACT_STOLEN;
    }

    const union filter_item *leaving = find_item(rule->first_output);
    bool loses_r_tag = HAS(rule, BY_NUMBER) && leaving && !(leaving->output.flags & WITH_R_TAG);
    frame.size_leaving = frame.size - (loses_r_tag ? R_TAG_BYTES : 0);
    int64_t release = 0;
    enum counter verdict =
        in_time ? judge(packet, control, rule, &frame, &position, &release) : COUNT_OFF_TIME;
    count(rule, &frame, verdict);
    if (verdict != COUNT_PASSED)
        return TC_ACT_SHOT;
    if (HAS(rule, POLICES))
        give_class(packet, rule, &position, release);
    if (HAS(rule, REWRITES) && (!leaving || !strip_tags(packet, &frame, &leaving->output)))
        return TC_ACT_SHOT;
    return send_copies(packet, rule, &frame);
}
