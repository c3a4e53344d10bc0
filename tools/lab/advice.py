"""How much `guard` a schedule needs in the lab, whose nodes take turns on one processor."""

from lab.network import Network

# Measured: the processor time for one frame on one hop, from its gate to the next queue.
HOP_WORK_NS = 12_000
BUSIEST_SHARE = 0.7
ROUNDING_NS = 10_000


def guard_advice(network: Network) -> str | None:
    """Says what to change if the lab's processor is likely to miss the schedule's times."""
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
    free_at = longest_wait = 0
    for cycle in range(2):
        for start, work in events:
            due = cycle * network.cycle_ns + start
            longest_wait = max(longest_wait, free_at - due)
            free_at = max(free_at, due) + work
    needed = -(-(longest_wait + HOP_WORK_NS) // ROUNDING_NS) * ROUNDING_NS
    if network.guard_ns >= needed:
        return None
    return (
        f"the lab's nodes share one processor, and this schedule can make a frame wait for it "
        f"longer than the guard of {network.guard_ns / 1000:g} us; "
        f"try `guard: {needed // 1000}us` in the network file"
    )
