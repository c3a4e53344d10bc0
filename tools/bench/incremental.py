#!/usr/bin/python3
"""Times changes to a running large-6500 with `compile --previous`, and counts what they disturb."""

import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

from common import Bench, argument_parser, open_bench, print_table

RUNS = 5


def write_variant(folder: Path, network: str, table: Sequence[str]) -> Path:
    folder.mkdir()
    (folder / "large-6500.yaml").write_text(network)
    (folder / "large-6500.csv").write_text("".join(table))
    return folder / "large-6500.yaml"


def measure(bench: Bench, label: str, network: Path, *options: str) -> Sequence[object]:
    """The median of several whole runs, each into a new folder."""
    running, output = bench.scratch / "running", bench.scratch / "changed"
    runs = []
    for _ in range(RUNS):
        shutil.rmtree(output, ignore_errors=True)
        runs.append(bench.compile(network, output, "--previous", running, *options))
    bench.check(network, output)
    run = sorted(runs, key=lambda one: one.seconds)[RUNS // 2]
    difference = bench.gatewright("diff", running, output, "--json").json()
    changes = [stream["change"] for stream in difference["streams"]]
    nodes = len(difference["nodes"])
    return (
        label,
        *(changes.count(kind) for kind in ["added", "rejected", "moved", "dropped"]),
        f"{nodes} of {nodes + difference['unchanged_nodes']:,}",
        f"{run.seconds:.2f} s",
        f"{run.cpu_seconds:.2f} s",
    )


def without_bridge_link(network: str) -> str:
    """Drops the first link between two wired bridges."""
    lines = network.splitlines(keepends=True)
    lines.remove(next(line for line in lines if "{a: sw" in line and "b: sw" in line))
    return "".join(lines)


def rows(bench: Bench, original: Path) -> Iterator[Sequence[object]]:
    network = original.read_text()
    table = original.with_suffix(".csv").read_text().splitlines(keepends=True)
    before = write_variant(bench.scratch / "before", network, table[:-10])
    bench.compile(before, bench.scratch / "running")
    yield measure(bench, "Add 10 streams", original)
    yield measure(bench, "Add 10 streams, `--move-running`", original, "--move-running")
    cut = write_variant(bench.scratch / "cut", without_bridge_link(network), table[:-10])
    yield measure(bench, "Lose a link", cut)
    yield measure(bench, "Lose a link, `--move-running`", cut, "--move-running")


def main() -> None:
    with open_bench(argument_parser(__doc__).parse_args()) as bench:
        if original := bench.data("planted/large-6500.yaml"):
            header = "Change", "Added", "Rejected", "Moved", "Dropped", "Bundles", "Time", "CPU"
            print_table("Changing large-6500", header, rows(bench, original))


if __name__ == "__main__":
    main()
