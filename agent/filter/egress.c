#include <linux/pkt_cls.h>

#include "agent/filter/frame.h"

struct egress {
    struct assembly *assembly;
    const struct filter_maps *maps;
    uint32_t most_instances;
    struct label admit, best_effort, drop;
    struct label refuse[COUNTER_COUNT];
};

/* Sets R1 and the local `start` to that of the instance which accepts a frame now. */
static void find_instance(const struct egress *egress, struct label none)
{
    struct assembly *assembly = egress->assembly;
    load(assembly, R1, OF_RULE(shift));
    compute(assembly, R1, BPF_ADD, NOW);
    load(assembly, R2, OF_RULE(repeat));
    compute(assembly, R1, BPF_MOD, R2);
    store(assembly, LOCAL(phase), R1);

    /* A binary search, unrolled, for the first instance that has not closed. */
    int32_t stride = 1;
    while ((uint32_t)stride < egress->most_instances)
        stride *= 2;
    load(assembly, CURSOR, OF_RULE(first));
    for (stride /= 2; stride; stride /= 2) {
        struct label stay = new_label(assembly);
        compute(assembly, R1, BPF_MOV, CURSOR);
        compute_with(assembly, R1, BPF_ADD, stride - 1);
        load(assembly, R2, OF_RULE(end));
        jump_if(assembly, R1, BPF_JGE, R2, stay);
        find_item(assembly, egress->maps, none);
        load(assembly, R1, OF_ITEM(closes));
        load(assembly, R2, LOCAL(phase));
        jump_if(assembly, R1, BPF_JSGE, R2, stay);
        compute_with(assembly, CURSOR, BPF_ADD, stride);
        place(assembly, stay);
    }

    compute(assembly, R1, BPF_MOV, CURSOR);
    find_item(assembly, egress->maps, none);
    load(assembly, R1, OF_ITEM(opens));
    load(assembly, R2, LOCAL(phase));
    jump_if(assembly, R2, BPF_JSLT, R1, none);
    load(assembly, R1, OF_ITEM(start));
    compute(assembly, R1, BPF_SUB, R2);
    compute(assembly, R1, BPF_ADD, NOW);
    store(assembly, LOCAL(start), R1);
}

static void find_old_rule(const struct egress *egress, struct label none)
{
    LOAD_CONTROL(egress->assembly, R1, settled_at);
    jump_if(egress->assembly, NOW, BPF_JSGE, R1, none);
    compute_with(egress->assembly, R1, BPF_MOV, OLD_RULES);
    find_rule(egress->assembly, egress->maps, none);
}

/* Goes on below unless the old rules serve the frame's window. */
static void try_old_rules(const struct egress *egress)
{
    struct assembly *assembly = egress->assembly;
    struct label done = new_label(assembly);
    find_old_rule(egress, done);
    find_instance(egress, done);
    LOAD_CONTROL(assembly, R2, old_until);
    jump_if(assembly, R1, BPF_JSLT, R2, egress->admit);
    place(assembly, done);
}

static void try_new_rules(const struct egress *egress)
{
    struct assembly *assembly = egress->assembly;
    struct label missed = new_label(assembly), as_before = new_label(assembly);
    compute_with(assembly, R1, BPF_MOV, NEW_RULES);
    find_rule(assembly, egress->maps, as_before);
    find_instance(egress, missed);
    LOAD_CONTROL(assembly, R2, new_from);
    jump_if(assembly, R1, BPF_JSGE, R2, egress->admit);
    place(assembly, missed);
    LOAD_CONTROL(assembly, R1, old_until);
    jump_if(assembly, NOW, BPF_JSGE, R1, egress->refuse[COUNT_OFF_TIME]);

    /* What is to become a stream stays best effort until then. */
    place(assembly, as_before);
    find_old_rule(egress, egress->best_effort);
    jump(assembly, egress->refuse[COUNT_OFF_TIME]);
}

/*
 * taprio reads the stamp of a frame from an SO_TXTIME socket as a time in its window, so we cannot
 * hold the frame by it. A clone has no socket, and comes through here again.
 */
static void detach_from_socket(struct assembly *assembly)
{
    struct label done = new_label(assembly);
    LOAD_CONTROL(assembly, R1, held_until);
    jump_if(assembly, NOW, BPF_JSGE, R1, done);
    load(assembly, R1, OF_PACKET(tstamp));
    jump_if_value(assembly, R1, BPF_JEQ, 0, done);
    load(assembly, R1, (struct field){PACKET, offsetof(struct __sk_buff, sk), sizeof(uint64_t)});
    jump_if_value(assembly, R1, BPF_JEQ, 0, done);
    compute(assembly, R1, BPF_MOV, PACKET);
    load(assembly, R2, OF_PACKET(ifindex));
    compute_with(assembly, R3, BPF_MOV, 0);
    call(assembly, BPF_FUNC_clone_redirect);
    give_verdict(assembly, TC_ACT_STOLEN);
    place(assembly, done);
}

static void check_frame(const struct egress *egress)
{
    struct assembly *assembly = egress->assembly;
    struct label right_port = new_label(assembly);
    load(assembly, R1, OF_RULE(source));
    jump_if_value(assembly, R1, BPF_JEQ, 0, right_port);
    load(assembly, R2, OF_PACKET(ingress_ifindex));
    jump_if(assembly, R1, BPF_JNE, R2, egress->refuse[COUNT_MISROUTED]);
    place(assembly, right_port);
    load(assembly, R1, LOCAL(size));
    load(assembly, R2, OF_RULE(largest_frame));
    jump_if(assembly, R1, BPF_JGT, R2, egress->refuse[COUNT_OVERSIZE]);
}

/* The first frame of an instance resets the rule's state. */
static void enter_instance(struct assembly *assembly)
{
    struct label entered = new_label(assembly);
    load(assembly, R1, LOCAL(start));
    load(assembly, R2, OF_RULE(instance));
    jump_if(assembly, R1, BPF_JEQ, R2, entered);
    store(assembly, OF_RULE(instance), R1);
    store(assembly, OF_RULE(busy_until), R1);
    compute_with(assembly, R1, BPF_MOV, 0);
    store(assembly, OF_RULE(frames_seen), R1);
    store(assembly, OF_RULE(release), R1);
    LOAD_CONTROL(assembly, R1, held_until);
    jump_if(assembly, NOW, BPF_JSGE, R1, entered);

    /* Read in this order, the clocks err towards early, so that the gate decides the instant. */
    call(assembly, BPF_FUNC_ktime_get_ns);
    store(assembly, LOCAL(monotonic), R0);
    call(assembly, BPF_FUNC_ktime_get_tai_ns);
    load(assembly, R1, LOCAL(monotonic));
    load(assembly, R2, LOCAL(start));
    compute(assembly, R1, BPF_ADD, R2);
    compute(assembly, R1, BPF_SUB, R0);
    store(assembly, OF_RULE(release), R1);
    place(assembly, entered);
}

static void raise_to(struct assembly *assembly, enum reg target, enum reg least)
{
    struct label enough = new_label(assembly);
    jump_if(assembly, target, BPF_JSGE, least, enough);
    compute(assembly, target, BPF_MOV, least);
    place(assembly, enough);
}

/* Takes the frame's time on the wire out of what is left of the gate. */
static void book_frame(const struct egress *egress)
{
    struct assembly *assembly = egress->assembly;
    load(assembly, R4, OF_RULE(frames_seen));
    load(assembly, R1, OF_RULE(frame_count));
    jump_if(assembly, R4, BPF_JGE, R1, egress->refuse[COUNT_SURPLUS]);

    load(assembly, R3, LOCAL(size));
    load(assembly, R1, OF_RULE(min_frame_bytes));
    raise_to(assembly, R3, R1);
    load(assembly, R1, OF_RULE(overhead_bytes));
    compute(assembly, R3, BPF_ADD, R1);
    load(assembly, R1, OF_RULE(picos_per_byte));
    compute(assembly, R3, BPF_MUL, R1);
    compute_with(assembly, R3, BPF_DIV, 1000);

    load(assembly, R1, OF_RULE(busy_until));
    raise_to(assembly, R1, NOW);
    compute(assembly, R3, BPF_ADD, R1);
    load(assembly, R1, LOCAL(start));
    load(assembly, R2, OF_RULE(gate));
    compute(assembly, R1, BPF_ADD, R2);
    jump_if(assembly, R3, BPF_JSGT, R1, egress->refuse[COUNT_OFF_TIME]);
    store(assembly, OF_RULE(busy_until), R3);
    compute_with(assembly, R4, BPF_ADD, 1);
    store(assembly, OF_RULE(frames_seen), R4);
}

static void queue_frame(struct assembly *assembly)
{
    struct label chosen = new_label(assembly);
    count(assembly, COUNT_PASSED);
    load(assembly, R1, OF_RULE(priority));
    load(assembly, R2, OF_RULE(release));
    jump_if_value(assembly, R2, BPF_JEQ, 0, chosen);
    store(assembly, OF_PACKET(tstamp), R2);
    load(assembly, R1, OF_RULE(held_priority));
    place(assembly, chosen);
    store(assembly, OF_PACKET(priority), R1);
    give_verdict(assembly, TC_ACT_UNSPEC);
}

static void queue_best_effort(const struct egress *egress)
{
    struct assembly *assembly = egress->assembly;
    struct label fits = new_label(assembly);
    LOAD_CONTROL(assembly, R1, best_effort_blocked_until);
    jump_if(assembly, NOW, BPF_JSLT, R1, egress->drop);
    LOAD_CONTROL(assembly, R1, longest_best_effort);
    jump_if_value(assembly, R1, BPF_JEQ, 0, fits);
    load(assembly, R2, OF_PACKET(gso_size)); /* taprio will cut it up */
    jump_if_value(assembly, R2, BPF_JNE, 0, fits);
    load(assembly, R2, OF_PACKET(len));
    jump_if(assembly, R2, BPF_JGT, R1, egress->drop);
    place(assembly, fits);
    compute_with(assembly, R1, BPF_MOV, BEST_EFFORT_CLASS);
    store(assembly, OF_PACKET(priority), R1);
    give_verdict(assembly, TC_ACT_UNSPEC);
}

void write_egress(struct assembly *assembly, const struct filter_maps *maps, uint32_t most_items)
{
    struct egress egress = {.assembly = assembly, .maps = maps, .most_instances = most_items};
    egress.admit = new_label(assembly);
    egress.best_effort = new_label(assembly);
    egress.drop = new_label(assembly);
    for (enum counter cause = COUNT_OFF_TIME; cause < COUNTER_COUNT; cause++)
        egress.refuse[cause] = new_label(assembly);

    read_identity(assembly, egress.best_effort);
    try_old_rules(&egress);
    try_new_rules(&egress);

    place(assembly, egress.admit);
    detach_from_socket(assembly);
    check_frame(&egress);
    enter_instance(assembly);
    book_frame(&egress);
    queue_frame(assembly);

    place(assembly, egress.best_effort);
    queue_best_effort(&egress);

    for (enum counter cause = COUNT_OFF_TIME; cause < COUNTER_COUNT; cause++) {
        place(assembly, egress.refuse[cause]);
        count(assembly, cause);
        jump(assembly, egress.drop);
    }
    place(assembly, egress.drop);
    give_verdict(assembly, TC_ACT_SHOT);
}
