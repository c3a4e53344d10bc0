/*
 * A port's queues and transmission selection. Callers hold the chip's lock.
 *
 * Silicon has no late timers. So each decision is made for the instant at which the hardware would
 * make it, and a timer that the guest serves late only delays the frame's appearance on the wire.
 */
#include "chip.h"

#define QUEUE_FRAMES 128
#define PREAMBLE_AND_GAP 20

static s64 *arrival_of(struct sk_buff *skb)
{
    return (s64 *)skb->cb;
}

struct chip_gcl *gcl_create(size_t count, s64 base_time, s64 cycle_time)
{
    struct chip_gcl *gcl = kzalloc(struct_size(gcl, entries, count), GFP_KERNEL);
    if (gcl) {
        gcl->count = count;
        gcl->base_time = base_time;
        gcl->cycle_time = cycle_time;
    }
    return gcl;
}

s64 gcl_next_opening(const struct chip_gcl *gcl, unsigned class, s64 time, s64 length)
{
    s64 phase = (time - gcl->base_time) % gcl->cycle_time;
    s64 cycle_start = time - (phase < 0 ? phase + gcl->cycle_time : phase), start = time;
    /* An opening may begin in the next cycle and end in the one after it. */
    for (int cycle = 0; cycle < 3; cycle++, cycle_start += gcl->cycle_time) {
        s64 end = cycle_start, cycle_end = cycle_start + gcl->cycle_time;
        for (size_t i = 0; i < gcl->count; i++) {
            end = i + 1 < gcl->count ? min(end + gcl->entries[i].interval, cycle_end) : cycle_end;
            if (!(gcl->entries[i].gate_states & BIT(class)))
                start = max(start, end);
            else if (end > start && end - start >= length)
                return start;
        }
    }
    return NEVER;
}

s64 sending_time(const struct chip_port *port, u32 bytes)
{
    u32 on_the_wire = max_t(u32, bytes, ETH_ZLEN + ETH_FCS_LEN) + PREAMBLE_AND_GAP;
    return DIV_ROUND_UP((s64)on_the_wire * 8 * NSEC_PER_USEC, port->mbps);
}

void gates_take_up_pending(struct chip_port *port, s64 time)
{
    if (!port->pending || time < port->pending->starts_at)
        return;
    kfree(port->operating);
    port->operating = port->pending;
    port->pending = NULL;
}

/* All gates are open until a first list starts. */
static s64 earliest_start(const struct chip_port *port, unsigned class, struct sk_buff *skb)
{
    s64 time = max(port->free_at, *arrival_of(skb));
    if (time < port->chip->gates_stop_until)
        return time;
    s64 length = model_guard_band(port, class, skb->len + ETH_FCS_LEN);
    s64 start = port->operating ? gcl_next_opening(port->operating, class, time, length) : time;
    if (port->pending && start >= port->pending->starts_at)
        return gcl_next_opening(port->pending, class, max(time, port->pending->starts_at), length);
    return start;
}

void gates_serve(struct chip_port *port)
{
    for (;;) {
        s64 start = NEVER;
        unsigned chosen = 0;
        for (unsigned class = CLASSES; class -- > 0;) {
            struct sk_buff *head = skb_peek(&port->queues[class]);
            s64 possible = head ? earliest_start(port, class, head) : NEVER;
            if (possible < start) {
                start = possible;
                chosen = class;
            }
        }
        if (start == NEVER)
            return;
        s64 wait = start - chip_now(port->chip);
        if (wait > 0) {
            hrtimer_start(&port->timer, wait, HRTIMER_MODE_REL_SOFT);
            return;
        }
        struct sk_buff *skb = __skb_dequeue(&port->queues[chosen]);
        gates_take_up_pending(port, start);
        port->free_at = start + sending_time(port, skb->len + ETH_FCS_LEN);
        port->sent[chosen]++;
        deliver(port->wire, skb, false);
    }
}

void gates_enqueue(struct chip_port *port, struct sk_buff *skb, unsigned class)
{
    u32 limit = port->largest_frame[class];
    if (!netif_carrier_ok(port->device) || (limit && skb->len + ETH_FCS_LEN > limit) ||
        skb_queue_len(&port->queues[class]) >= QUEUE_FRAMES) {
        port->dropped[class]++;
        kfree_skb(skb);
        return;
    }
    skb_orphan(skb);
    *arrival_of(skb) = chip_now(port->chip);
    __skb_queue_tail(&port->queues[class], skb);
    gates_serve(port);
}

static enum hrtimer_restart on_timer(struct hrtimer *timer)
{
    struct chip_port *port = container_of(timer, struct chip_port, timer);
    spin_lock(&port->chip->lock);
    gates_serve(port);
    spin_unlock(&port->chip->lock);
    return HRTIMER_NORESTART;
}

void gates_init(struct chip_port *port)
{
    for (unsigned class = 0; class < CLASSES; class ++)
        __skb_queue_head_init(&port->queues[class]);
    hrtimer_init(&port->timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL_SOFT);
    port->timer.function = on_timer;
}

/* sja1105 takes every change by a reset, which loses its frames and what it has learnt. */
void chip_reset(struct lab_chip *chip)
{
    struct chip_port *port;
    chip->resets++;
    chip_stop_gates(chip);
    for_each_port (chip, port) {
        addresses_forget_learnt(port);
        for (unsigned class = 0; class < CLASSES; class ++) {
            port->dropped[class] += skb_queue_len(&port->queues[class]);
            __skb_queue_purge(&port->queues[class]);
        }
    }
}
