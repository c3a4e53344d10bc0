#include "compiler/check/check.h"

#include "compiler/check/bundles.h"
#include "compiler/check/windows.h"
#include "compiler/model/lost_link.h"

void check_compilation(const struct network *network, const struct compilation *compilation,
                       struct thread_pool *pool, struct findings *findings)
{
    const struct schedule *schedule = compilation->schedule;
    /* A fallback may also be checked against a network file from which its link is gone. */
    uint32_t lost = schedule->lost_link[0]
                        ? network_find_link(network, schedule->lost_link[0], schedule->lost_link[1],
                                            schedule->lost_interface)
                        : NONE;
    struct network *rest = lost == NONE ? NULL : network_without_link(network, lost);
    check_windows(rest ? rest : network, schedule, findings);
    if (!findings->count && compilation->has_bundles)
        check_bundles(rest ? rest : network, compilation, pool, findings);
    network_view_free(rest);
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
