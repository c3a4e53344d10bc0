#include "agent/plan/queue_tree.h"

#include "proto/bundle/validate.h"

enum {
    BEST_EFFORT_FRAMES = 256,
    /* Instances of both bundles may meet in one class. */
    HELD_FRAMES = 4 * MOST_FRAMES,
    FIFO_BAND = 1,
    HOLD_BAND = 2,
    BAND_OF_PRIORITY_0 = HOLD_BAND,
};

/* 6710: to 67ff:, with the kind in the third digit and the class in the fourth. */
static uint32_t handle_of(enum queue_kind kind, uint32_t traffic_class)
{
    return ROOT_HANDLE | (kind + 1U) << 20 | traffic_class << 16;
}

static void add(struct queue_tree *tree, enum queue_kind kind, uint32_t parent, uint32_t handle,
                uint32_t limit)
{
    tree->queues[tree->count++] = (struct queue){kind, parent, handle, limit};
}

struct queue_tree queue_tree_of(const struct port_plan *plan)
{
    struct queue_tree tree = {0};
    if (!has_gates(plan) || plan->offload)
        return tree;
    uint32_t pacer = handle_of(QUEUE_PACER, BEST_EFFORT_CLASS);
    /* Older taprio peeks at its child and then dequeues past the frame that it saw. htb would keep
     * that frame for ever, and others would leave by its length. prio hands it over properly. */
    uint32_t adapter = handle_of(QUEUE_SWITCH, BEST_EFFORT_CLASS);
    add(&tree, QUEUE_SWITCH, ROOT_HANDLE | 1, adapter, 0);
    add(&tree, QUEUE_PACER, adapter | BAND_OF_PRIORITY_0, pacer, 0);
    add(&tree, QUEUE_PACER_CLASS, pacer, pacer | 1, 0);
    add(&tree, QUEUE_TRIPWIRE, pacer, 0, 0);
    add(&tree, QUEUE_FAIR, pacer | 1, handle_of(QUEUE_FAIR, BEST_EFFORT_CLASS), BEST_EFFORT_FRAMES);
    for (uint32_t n = 1; n < plan->class_count; n++) {
        uint32_t bands = handle_of(QUEUE_SWITCH, n);
        add(&tree, QUEUE_SWITCH, ROOT_HANDLE | (n + 1), bands, 0);
        add(&tree, QUEUE_FIFO, bands | FIFO_BAND, handle_of(QUEUE_FIFO, n), plan->queue_limits[n]);
        add(&tree, QUEUE_HOLD, bands | HOLD_BAND, handle_of(QUEUE_HOLD, n),
            HELD_FRAMES + 2 * plan->held_frames[n]);
    }
    return tree;
}
