#!/usr/bin/python3
"""How much search admits and how long it takes, with default options, on the field's benchmarks.

Every schedule is checked. The exit status is 3 if a figure misses its target.
"""

import filecmp
import re
import shutil
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from common import Bench, Row, Run, Targets, argument_parser, open_bench, percent, print_table


@dataclass(frozen=True)
class Target:
    """A set, the kind of `gatewright generate` that follows its recipe, and what it must reach."""

    name: str
    kind: str
    per_mille: int
    seconds: float
    mib: int | None = None
    whole_top_priority: bool = False
    waiting: bool = False
    streams: int | None = None  # where that is not the kind's own number

    def is_met(self, run: Run) -> bool:
        summary = run.json()
        top = summary["by_priority"][0]
        return bool(
            summary["admitted"] * 1000 >= summary["requested"] * self.per_mille
            and (top["admitted"] == top["requested"] or not self.whole_top_priority)
            and run.seconds <= self.seconds
            and run.peak_mib <= (self.mib or run.peak_mib)
        )

    def __str__(self) -> str:
        memory = f", {self.mib:,} MiB" if self.mib else ""
        return f"{self.per_mille / 10:g}%, {self.seconds} s{memory}"


TARGETS = [
    Target("planted/small-280", "small", 1000, 1),
    Target("planted/medium-890", "medium", 1000, 1),
    Target("planted/large-6500", "large", 1000, 3, 100),
    Target("planted/hard-6500", "hard", 1000, 1.5, 100, whole_top_priority=True),
    Target("planted/huge-65000", "huge", 1000, 60, 1024),
    Target("wired/wired-48000", "wired", 880, 20, 1024),
    Target("wired/wired-48000", "wired", 1000, 4, 250, waiting=True),
    Target("wired/wired-72000", "wired", 980, 15, waiting=True, streams=72000),
]

# A profile, and the tick that its time step needs.
DEVICES = {
    "software": "1ns",
    "{entries: 63}": "1ns",
    "felix": "1ns",
    "am65-cpsw": "8ns",
    "tsnep": "1ns",
    "lan966x": "1ns",
    "hellcreek": "1ns",
    "sja1105": "200ns",
    "stmmac": "1ns",
    "stmmac-20bit": "1ns",
    "stmmac-24bit": "1ns",
    "igc": "1ns",
}


def is_complete(summary: Any) -> bool:
    return bool(summary["admitted"] == summary["requested"])


def share(summary: Any) -> str:
    return percent(summary["admitted"], summary["requested"])


@dataclass
class Admission:
    bench: Bench
    kinds: Sequence[str]
    seeds: Sequence[int]
    targets: Targets = field(default_factory=Targets)

    def compile(self, network: Path, *options: object, output: str = "out") -> Run:
        """Always into a new folder, so that no run pays for removing another's files."""
        folder = self.bench.scratch / output
        shutil.rmtree(folder, ignore_errors=True)
        run = self.bench.compile(network, folder, *options)
        self.bench.check(network, folder)
        return run

    def with_fifo_queues(self, network: Path) -> Path:
        """A copy in which frames may wait, but are not released by time."""
        text = re.sub(r"^streams: (.*)", rf"streams: {network.parent}/\1", network.read_text(),
                      flags=re.MULTILINE)
        copy = self.bench.scratch / "waiting.yaml"
        copy.write_text(f"{text}waiting: true\nbridge_device: {{release: gate}}\n")
        return copy

    def target_row(self, name: str, network: Path, target: Target) -> Row:
        options = []
        if target.waiting:
            name += ", waiting"
            network = self.with_fifo_queues(network)
            options = ["--objective", "count"]
        run = self.compile(network, *options)
        return (
            name,
            share(run.json()),
            share(run.json()["by_priority"][0]),
            f"{run.seconds:.2f} s",
            f"{run.cpu_seconds:.2f} s",
            f"{run.peak_mib:.0f} MiB",
            target,
            self.targets.judge(name, target.is_met(run)),
        )

    def set_rows(self) -> Iterator[Row]:
        for target in TARGETS:
            if target.kind in self.kinds and (network := self.bench.data(f"{target.name}.yaml")):
                yield self.target_row(network.stem, network, target)

    def fresh_rows(self) -> Iterator[Row]:
        network = self.bench.scratch / "fresh.yaml"
        for target in TARGETS:
            for seed in self.seeds if target.kind in self.kinds else []:
                words = "--kind", target.kind, "--seed", seed
                count = ["--streams", target.streams] if target.streams else []
                self.bench.gatewright("generate", *words, *count, "-o", network)
                label = f"Like {Path(target.name).name}, seed {seed}"
                yield self.target_row(label, network, target)

    def print_sets(self) -> None:
        header = ["Set", "Admitted", "Of top priority", "Time", "CPU", "Memory", "Target", "Met"]
        print_table("The planted and wired sets", header, self.set_rows())
        if self.seeds:
            print_table("Fresh sets from `gatewright generate`", header, self.fresh_rows())

    def import_and_compile(self, *words: object) -> Run:
        network = self.bench.scratch / "imported.yaml"
        self.bench.gatewright("import", *words, "-o", network)
        return self.compile(network)

    def tsnbench_runs(self, folder: Path) -> Iterator[Run]:
        for pattern in sorted(folder.rglob("*.pat")):
            (topology,) = pattern.parent.glob(pattern.name.split("_")[0] + "*.top")
            yield self.import_and_compile("tsnbench", topology, pattern)

    def suite_row(self, name: str, runs: Sequence[Run], fewest: int, seconds: int) -> Row:
        complete = sum(is_complete(run.json()) for run in runs)
        total = sum(run.seconds for run in runs)
        return (
            name,
            f"{complete} of {len(runs)}",
            f"{total:.1f} s",
            f"{sum(run.cpu_seconds for run in runs):.1f} s",
            f"{max(run.seconds for run in runs):.2f} s",
            f"{fewest}, {seconds} s",
            self.targets.judge(name, complete >= fewest and total <= seconds),
        )

    def print_suites(self) -> None:
        rows, tsnkit = [], {}
        if folder := self.bench.data("tsnbench"):
            runs = list(self.tsnbench_runs(folder))
            rows.append(self.suite_row("TSNBench", runs, len(runs), 30))
        if folder := self.bench.data("tsnkit"):
            for number in sorted(int(task.name.split("_")[0]) for task in folder.glob("*_task*")):
                files = folder / f"{number}_task.csv", folder / f"{number}_topo.csv"
                tsnkit[number] = self.import_and_compile("tsnkit", *files)
            rows.append(self.suite_row("tsnkit", list(tsnkit.values()), 179, 120))
        header = ["Suite", "Complete", "Time in all", "CPU", "Slowest", "Target", "Met"]
        print_table("The public suites, one process for each instance", header, rows)
        print_incomplete({number: run.json() for number, run in tsnkit.items()})

    def ratio_rows(self) -> Iterator[Row]:
        large, hard, huge = (self.bench.data(f"{target.name}.yaml") for target in TARGETS[2:5])
        if not (large and hard and huge):
            return
        for network in hard, large:
            one = self.compile(network, "--threads", 1, output="alone")
            two = self.compile(network, "--threads", 2)
            if not same_files(self.bench.scratch / "alone", self.bench.scratch / "out"):
                sys.exit(f"{network}: the number of threads changed the output")
            yield ratio_row(f"Two threads to one, {network.stem}", two, one)
        batch = self.compile(large, "--method", "batch", "--batch-size", 400)
        yield ratio_row(f"Search to batch (of 400), {large.stem}", two, batch)
        yield ratio_row(f"{huge.stem} to {large.stem}", self.compile(huge), two)

    def print_ratios(self) -> None:
        header = ["Ratio", "Time", "Memory", "Admitted"]
        print_table("Ratios", header, self.ratio_rows())

    def device_rows(self) -> Iterator[Row]:
        if not (original := self.bench.data("planted/small-160.yaml")):
            return
        shutil.copy(original.with_suffix(".csv"), self.bench.scratch)
        network = self.bench.scratch / original.name
        for device, tick in DEVICES.items():
            network.write_text(f"{original.read_text()}bridge_device: {device}\ntick: {tick}\n")
            run = self.compile(network)
            summary = run.json()
            yield (
                f"`{device}`",
                share(summary),
                share(summary["by_priority"][0]),
                f"{run.seconds:.2f} s",
            )

    def print_devices(self) -> None:
        header = ["Every bridge", "Admitted", "Of top priority", "Time"]
        print_table("Device limits on small-160", header, self.device_rows())


def print_incomplete(summaries: dict[int, Any]) -> None:
    """Groups the instances by what is known of them."""
    groups: dict[tuple[str, str], list[int]] = {}
    for number, summary in summaries.items():
        if not is_complete(summary):
            proven = summary["bound"] < summary["requested"]
            key = "yes" if proven else "NO", "yes" if summary["optimal"] else "no"
            groups.setdefault(key, []).append(number)
    print_table(
        "Incomplete tsnkit instances",
        ["Proven infeasible", "Proven that no schedule admits more", "Count", "Instances"],
        [(*key, len(numbers), " ".join(map(str, numbers))) for key, numbers in groups.items()],
    )


def same_files(one: Path, other: Path) -> bool:
    names = [str(path.relative_to(one)) for path in one.rglob("*.*")]
    return len(filecmp.cmpfiles(one, other, names, shallow=False)[0]) == len(names)


def ratio_row(name: str, run: Run, base: Run) -> Row:
    return (
        name,
        f"{run.seconds / base.seconds:.2f} ({run.seconds:.2f} s to {base.seconds:.2f} s)",
        f"{run.peak_mib / base.peak_mib:.2f}",
        f"{share(run.json())} to {share(base.json())}",
    )


PARTS = {
    "sets": Admission.print_sets,
    "suites": Admission.print_suites,
    "ratios": Admission.print_ratios,
    "devices": Admission.print_devices,
}


def main() -> int:
    kinds = list(dict.fromkeys(target.kind for target in TARGETS))
    parser = argument_parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="these tables")
    parser.add_argument("--kinds", nargs="+", choices=kinds, default=kinds, help="these sets")
    parser.add_argument(
        "--seeds", nargs="*", type=int, default=[1], help="of the fresh sets (default: 1)"
    )
    arguments = parser.parse_args()
    with open_bench(arguments) as bench:
        admission = Admission(bench, arguments.kinds, arguments.seeds)
        for part in arguments.only:
            PARTS[part](admission)
    return admission.targets.status()


if __name__ == "__main__":
    sys.exit(main())
