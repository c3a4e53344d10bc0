#include <string.h>

#include "agent/kernel/clock.h"
#include "agent/kernel/running_gates.h"
#include "agent/verify/expect/taprio_schedule.h"

static bool copy_schedule(const struct taprio *taprio, struct taprio_schedule *schedule,
                          struct error *error)
{
    const struct gcl *list = &taprio->operating;
    if (!taprio->present)
        return fail(error, STATUS_NO, "it has no taprio qdisc, so there are no gates to verify");
    if (!taprio->readable)
        return fail(error, STATUS_FAILED, "its gate list is too long for the kernel to tell");
    if (!list->entries.count)
        return fail(error, STATUS_NO, "its schedule has not begun, and all gates are open");
    if (taprio->pending.entries.count)
        warning("another schedule is pending; frames are judged against the one that runs now");
    if (!taprio->offload && taprio->clock != CLOCK_TAI)
        warning("the gates do not follow CLOCK_TAI: --tai-offset must lead to their clock");
    *schedule = (struct taprio_schedule){.class_count = taprio->class_count,
                                         .base_time = list->base_time,
                                         .cycle_time = list->cycle_time,
                                         .offloaded = taprio->offload || taprio->txtime_assist};
    memcpy(schedule->class_of_priority, taprio->class_of_priority, PRIORITY_COUNT);
    for (size_t i = 0; i < list->entries.count; i++)
        PUSH(schedule->steps, (struct gate_step){list->entries.items[i].gate_states,
                                                 list->entries.items[i].interval});
    return true;
}

bool taprio_schedule_running(const char *interface, struct taprio_schedule *schedule,
                             struct error *error)
{
    struct taprio taprio;
    *schedule = (struct taprio_schedule){0};
    if (!running_gates_read(interface, &taprio, error))
        return false;
    bool done = copy_schedule(&taprio, schedule, error) || fail_within(error, "%s", interface);
    taprio_free(&taprio);
    return done;
}

nanos running_tai_offset(void)
{
    return kernel_tai_offset() * SECOND;
}
