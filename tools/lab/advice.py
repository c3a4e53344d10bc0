"""How much `guard` a schedule needs in the lab, whose nodes take turns on one processor."""

from lab.network import Network

# Measured: the processor time for one frame on one hop, from its gate to the next queue.
HOP_WORK_NS = 12_000
# Best effort, gate timers and the kernel's tick come on top.
OTHER_WORK_NS = 2 * HOP_WORK_NS
BUSIEST_SHARE = 0.7
ROUNDING_NS = 10_000


def guard_advice(network: Network) -> str:
    """For a run that failed: whether the lab's processor is to blame, and what to change."""
    events = sorted(
        (start % network.cycle_ns, HOP_WORK_NS * len(stream.sizes))
        for stream in network.streams
        for hop in stream.hops
        for start in hop.starts_ns
    )
    busy = sum(work for _, work in events) / network.cycle_ns
    if busy > BUSIEST_SHARE:
        return (
            f"these streams would keep the lab's one processor {busy:.0%} busy, whatever the "
            "guard; try fewer streams or longer periods"
        )
    free_at = longest = 0
    for cycle in range(2):
        for start, work in events:
            due = cycle * network.cycle_ns + start
            free_at = max(free_at, due) + work
            longest = max(longest, free_at - due)
    needed = -(-(longest + OTHER_WORK_NS) // ROUNDING_NS) * ROUNDING_NS
    if network.guard_ns >= needed:
        return (
            "the guard should be enough for the lab's processor; if a lower --load or a larger "
            "guard does not help, the fault is real"
        )
    return (
        f"the lab's nodes share one processor, and this schedule can make a frame wait for it "
        f"longer than the guard of {network.guard_ns / 1000:g} us; "
        f"try `guard: {needed // 1000}us` in the network file"
    )
