#!/usr/bin/python3
"""The agent's size, its idle memory, and how long it takes to apply 8 ports of 400 entries.

Memory and times are taken in the lab, where an instruction takes one nanosecond whatever the host
is doing. The agent's start and its waits for the gates are included.
"""

import json
import sys
from pathlib import Path

from common import ROOT, Bench, argument_parser, open_bench, print_table

sys.path.insert(0, str(ROOT / "tools"))

from lab.kernel import KERNELS  # noqa: E402
from lab.machine import Job, run_job  # noqa: E402

PORTS = 8
STREAMS_PER_PORT = 20

SCRIPT = f"""
for n in $(seq 0 {PORTS - 1}); do
    echo "link add p$n up numtxqueues 8 type veth peer name peer$n"; echo "link set peer$n up"
done | ip -batch -
timed() {{ begin=$(labtool clock); "$@" >/dev/null; echo "$begin $(labtool clock)"; }}
timed true
timed gatewright-agent apply first.pb
timed gatewright-agent apply first.pb
timed gatewright-agent apply second.pb
gatewright-agent run second.pb 2>/dev/null &
sleep 0.3
grep RssAnon /proc/$!/status
kill $!
"""


def make_bundle(bench: Bench, name: str, size: int) -> Path:
    """Each station sends to the next. One quick stream gives each port its many entries."""
    streams = [
        {"name": f"s{port}-{n}", "talker": f"s{port}", "listener": f"s{(port + 1) % PORTS}",
         "period": "20ms" if n else "100us", "size": size}
        for port in range(PORTS)
        for n in range(STREAMS_PER_PORT)
    ]
    network = {
        "format": 1,
        "guard": "2us",
        "link_defaults": {"rate": "1Gbps", "processing": "2us"},
        "nodes": [{"name": "sw", "type": "bridge"}]
        + [{"name": f"s{port}", "type": "station"} for port in range(PORTS)],
        "links": [{"a": f"s{port}", "b": f"sw/p{port}"} for port in range(PORTS)],
        "streams": streams,
    }
    path = bench.scratch / f"{name}.json"
    path.write_text(json.dumps(network))
    bench.gatewright("compile", path, "-o", bench.scratch / name)
    bundle = bench.scratch / name / "bundles" / "sw.pb"
    ports = bench.run(bench.programs / "gatewright-agent", "show", bundle, "--json").json()["ports"]
    if min(len(port["gates"]["entries"]) for port in ports) < 400:
        sys.exit("the benchmark's network gives a port fewer than 400 entries")
    return bundle


def measure(bench: Bench, kernel: str, bundles: dict[str, Path]) -> list[str]:
    job = Job(SCRIPT, kernel, [bench.programs / "gatewright-agent"], bundles)
    outcome = run_job(job, bench.scratch / kernel)
    if outcome.status:
        sys.exit(outcome.output)
    *spans, memory = (line.split() for line in outcome.output.splitlines())
    overhead, *times = (float(end) - float(begin) for begin, end in spans)
    return [kernel, *(f"{(time - overhead) * 1000:.0f} ms" for time in times), f"{memory[1]} KiB"]


def main() -> None:
    with open_bench(argument_parser(__doc__).parse_args()) as bench:
        stripped = bench.scratch / "stripped"
        bench.run("strip", "-o", stripped, bench.programs / "gatewright-agent")
        print(f"The stripped agent has {stripped.stat().st_size / 1024:.0f} KiB.")
        bundles = {f"/lab/{name}.pb": make_bundle(bench, name, size)
                   for name, size in (("first", 100), ("second", 200))}
        header = ["Kernel", "First apply", "Nothing to do", "Change under traffic",
                  "Private memory, idle"]
        print_table(f"{PORTS} ports of 400 entries and {STREAMS_PER_PORT} streams each", header,
                    (measure(bench, kernel, bundles) for kernel in KERNELS))


if __name__ == "__main__":
    main()
