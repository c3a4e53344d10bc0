#include <assert.h>
#include <stdlib.h>

#include "agent/verify/expect/expectation.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *arguments = mem_format("%.*s", (int)size, size ? (const char *)data : "");
    struct error error;
    struct taprio_schedule schedule;
    struct expectation *expectation = NULL;
    if (taprio_schedule_parse(arguments, &schedule, &error))
        expectation = expectation_of_gates(&schedule, (struct viewpoint){0}, &error);
    for (size_t i = 0; expectation && i < expectation->flows.count; i++) {
        const struct expected_flow *flow = &expectation->flows.items[i];
        if (flow->gating == NEVER_OPEN)
            continue;
        struct occurrence occurrence = series_find(&flow->series, LATEST_STAMP);
        assert(occurrence.from <= LATEST_STAMP && LATEST_STAMP < occurrence.until);
    }
    expectation_free(expectation);
    free(schedule.steps.items);
    free(arguments);
    return 0;
}
