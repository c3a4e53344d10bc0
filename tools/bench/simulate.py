#!/usr/bin/python3
"""Times `gatewright simulate` for 1,000 cycles of the planted sets."""

from collections.abc import Iterator, Sequence

from common import Bench, argument_parser, open_bench, print_table


def rows(bench: Bench) -> Iterator[Sequence[object]]:
    for name in ["medium-890", "large-6500"]:
        if network := bench.data(f"planted/{name}.yaml"):
            bench.compile(network, bench.scratch / name)
            run = bench.gatewright("simulate", network, bench.scratch / name, "--json")
            result = run.json()
            yield (
                name,
                f"{result['frames']['forwarded']:,}",
                result["instances"]["sent"] - result["instances"]["on_time"],
                f"{run.seconds:.1f} s",
                f"{run.peak_mib:.0f} MiB",
            )


def main() -> None:
    with open_bench(argument_parser(__doc__).parse_args()) as bench:
        header = "Set", "Frames through ports", "Not on time", "Time", "Memory"
        print_table("Simulating 1,000 cycles", header, rows(bench))


if __name__ == "__main__":
    main()
