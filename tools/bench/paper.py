#!/usr/bin/python3
"""Reruns the experiments of Kaynak et al., and prints our figures beside the published ones.

The paper's own stream sets are not public. Ours are reconstructed from its recipe: the planted sets
of the outside data, and sets from `gatewright generate`.
"""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from common import Bench, Run, argument_parser, open_bench, percent, print_table
from robustness import SCENARIOS, sweep

Row = list[object]

# The paper's figures. It used Gurobi on 32 cores.
EXACT = {
    "small-10": "100% in 0.3 s",
    "small-40": "100% in 4 s",
    "small-160": "100% in 33 min",
    "small-280": "40% in 2 h",
    "medium-260": "100% in 9 min",
    "medium-890": "out of memory",
}
BATCH = {  # the batch size, then the share admitted, that of priority 3, and the time
    "small-280": (40, "95.0%, 98.9%, 86 s"),
    "medium-890": (60, "93.0%, 99.3%, 7 min"),
    "large-6500": (400, "90.1%, 98.7%, 2.2 h"),
}
BY_BATCH_SIZE = {  # per cent admitted
    "small-280": {1: 87.1, 10: 89.6, 20: 89.6, 40: 95.0, 60: 94.3, 90: 95.0},
    "medium-890": {1: 88.9, 20: 90.0, 60: 93.0, 100: 92.2, 180: 91.6},
    "large-6500": {100: 88.8, 200: 89.9, 400: 90.1, 500: 90.0},
}
BY_GAMMA = [  # for each of SCENARIOS, at gamma 0, 0.2, ..., 1: per cent admitted and on time
    [(100, 3.6), (93.1, 14.7), (86.1, 45.7), (82.1, 81.5), (76.3, 93.0), (67.6, 100)],
    [(100, 0), (60.4, 89.7), (43.2, 99.6), (32.4, 100), (24.5, 100), (18.7, 100)],
    [(100, 0), (79.1, 45.2), (60.4, 89.9), (50.4, 98.9), (40.3, 100), (38.1, 100)],
    [(100, 0), (80.6, 21.8), (69.1, 48.6), (57.6, 81.4), (53.2, 97.8), (43.2, 100)],
]

ALONE = "--no-warm-start"
AS_PUBLISHED = "--no-compaction"
GENERATED_SEEDS = [1, 2, 3]


def planted(bench: Bench, name: str) -> Path | None:
    return bench.data(f"planted/{name}.yaml")


def generated(bench: Bench, name: str, seed: int) -> Path:
    kind, streams = name.split("-")
    path = bench.scratch / f"{name}-{seed}.yaml"
    if not path.exists():
        bench.gatewright(
            "generate", "-o", path, "--kind", kind, "--streams", streams, "--seed", seed
        )
    return path


def compile_checked(bench: Bench, network: Path, *options: object) -> Run:
    # Else the run's time would include deleting the last one's bundles.
    shutil.rmtree(bench.scratch / "out", ignore_errors=True)
    run = bench.compile(network, bench.scratch / "out", *options)
    bench.check(network, bench.scratch / "out")
    return run


def batch_options(size: int) -> list[object]:
    return ["--method", "batch", "--batch-size", size]


def share(counts: dict[str, Any]) -> str:
    return percent(counts["admitted"], counts["requested"], 1)


def exact_rows(bench: Bench) -> Iterator[Row]:
    def outcome(run: Run) -> str:
        proven = ", proven" if run.json()["optimal"] else ""
        return f"{share(run.json())}{proven}, {run.cpu_seconds:.1f} s"

    for name, published in EXACT.items():
        if network := planted(bench, name):
            started = compile_checked(bench, network, "--method", "exact")
            alone = compile_checked(bench, network, "--method", "exact", ALONE)
            source = started.json()["solver"]["result_from"]
            yield [f"`{name}`", published, outcome(started), source, outcome(alone)]


def batch_rows(bench: Bench) -> Iterator[Row]:
    for name, (size, published) in BATCH.items():
        if network := planted(bench, name):
            run = compile_checked(bench, network, *batch_options(size))
            alone = compile_checked(bench, network, *batch_options(size), ALONE)
            plain = compile_checked(bench, network, *batch_options(size), AS_PUBLISHED)
            summary = run.json()
            start = summary["solver"]["start_admitted"]
            yield [
                f"`{name}`",
                size,
                published,
                f"{share(plain.json())}, {plain.cpu_seconds:.1f} s",
                f"{share(summary)}, {share(summary['by_priority'][0])}, {run.cpu_seconds:.1f} s",
                f"{run.peak_mib:.0f}",
                f"{start} + {summary['admitted'] - start}",
                summary["solver"]["gap"],
                f"{share(alone.json())}, {alone.cpu_seconds:.1f} s",
            ]


def batch_size_rows(bench: Bench) -> Iterator[Row]:
    def summarise(network: Path, size: int) -> Any:
        return bench.compile(network, bench.scratch / "out", *batch_options(size)).json()

    for name, published in BY_BATCH_SIZE.items():
        network = planted(bench, name)
        for size, admitted in published.items():
            drawn = [summarise(generated(bench, name, seed), size) for seed in GENERATED_SEEDS]
            total = {key: sum(run[key] for run in drawn) for key in ["admitted", "requested"]}
            ours = share(summarise(network, size)) if network else "absent"
            yield [f"`{name}`", size, f"{admitted:.1f}%", ours, share(total)]


def gamma_rows(bench: Bench) -> Iterator[Row]:
    for scenario, published in zip(SCENARIOS, BY_GAMMA):
        points = sweep(bench, scenario, "--step", 0.2, "--method", "exact", "--time-limit", "5s")
        if not points:
            continue
        ours = [
            (100 * point["admitted"] / point["requested"], 100 * point["success_probability"])
            for point in points
        ]
        for label, source, figures in [(scenario.label, "paper", published), ("", "ours", ours)]:
            yield [label, source, *(f"{some:.1f} / {timely:.1f}" for some, timely in figures)]


EXPERIMENTS = {
    "exact": (
        "Exact, on reconstructed sets: admitted, CPU time",
        ["Set", "Paper", "Ours", "Result from", f"With `{ALONE}`"],
        exact_rows,
    ),
    "batch": (
        "Batch, on reconstructed sets: admitted, admitted of priority 3, CPU time",
        ["Set", "Size", "Paper", f"With `{AS_PUBLISHED}`", "Ours", "MiB", "Start + solver", "Gap",
         f"With `{ALONE}`"],
        batch_rows,
    ),
    "sizes": (
        "Admitted by batch size, on reconstructed sets",
        ["Set", "Size", "Paper", "Planted", "Generated, mean of three seeds"],
        batch_size_rows,
    ),
    "gamma": (
        "Exact, 5 s a point, on reconstructed sets: % admitted / % success probability",
        ["Radio", "", *(f"gamma {step / 5:g}" for step in range(6))],
        gamma_rows,
    ),
}


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--only", choices=EXPERIMENTS, action="append", help="may be repeated")
    arguments = parser.parse_args()
    with open_bench(arguments) as bench:
        for name in arguments.only or EXPERIMENTS:
            title, header, rows = EXPERIMENTS[name]
            print_table(title, header, rows(bench))


if __name__ == "__main__":
    main()
