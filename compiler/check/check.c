#include "compiler/check/check.h"

#include "compiler/check/bundles.h"
#include "compiler/check/windows.h"

void check_compilation(const struct network *network, const struct compilation *compilation,
                       struct thread_pool *pool, struct findings *findings)
{
    check_windows(network, compilation->schedule, findings);
    if (!findings->count && compilation->has_bundles)
        check_bundles(network, compilation, pool, findings);
}

bool check_passes(const struct network *network, const struct compilation *compilation,
                  struct thread_pool *pool, struct error *error)
{
    struct findings findings = {0};
    check_compilation(network, compilation, pool, &findings);
    bool passes = !findings.count ||
                  fail(error, STATUS_BAD_INPUT, "the check finds %zu violation%s, first: %s",
                       findings.count, findings.count == 1 ? "" : "s", findings.messages[0]);
    findings_free(&findings);
    return passes;
}
