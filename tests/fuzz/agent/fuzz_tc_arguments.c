#include <assert.h>
#include <stdlib.h>

#include "agent/verify/expect/expectation.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *arguments = mem_format("%.*s", (int)size, size ? (const char *)data : "");
    struct error error;
    struct gate_schedule schedule;
    struct expectation *expectation = NULL;
    if (gate_schedule_parse(arguments, &schedule, &error))
        expectation = expectation_of_gates(&schedule, (struct viewpoint){0}, &error);
    for (size_t i = 0; expectation && i < expectation->flows.count; i++) {
        const struct flow *flow = &expectation->flows.items[i];
        if (flow->gating == NEVER_OPEN)
            continue;
        struct turn turn = cadence_find(&flow->cadence, LATEST_STAMP);
        assert(turn.from <= LATEST_STAMP && LATEST_STAMP < turn.until);
    }
    expectation_free(expectation);
    free(schedule.steps.items);
    free(arguments);
    return 0;
}
