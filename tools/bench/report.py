#!/usr/bin/python3
"""How long a report takes to write, and to open in headless Chromium."""

import statistics
import sys
from collections.abc import Iterator, Sequence

from browser import find_chromium, open_browser
from common import Bench, argument_parser, open_bench, print_table

RUNS = 5


def open_once(bench: Bench, chromium: str) -> tuple[float, float]:
    """Seconds on the clock and in the page's process. A new browser has nothing cached."""
    with open_browser(chromium) as browser:
        browser.call("Performance.enable")
        seconds = browser.open_report(bench.scratch / "report.html")
        metrics = browser.call("Performance.getMetrics")["metrics"]
        return seconds, next(each["value"] for each in metrics if each["name"] == "ProcessTime")


def measure(bench: Bench, chromium: str, sets: Sequence[str]) -> Iterator[list[str]]:
    output, page = bench.scratch / "out", bench.scratch / "report.html"
    for name in sets:
        if network := bench.data(f"planted/{name}.yaml"):
            bench.compile(network, output)
            writing = bench.gatewright("report", network, output, "-o", page).cpu_seconds
            opening = map(
                statistics.median, zip(*(open_once(bench, chromium) for _ in range(RUNS)))
            )
            size = page.stat().st_size / 2**20
            yield [name, f"{size:.1f} MiB", *(f"{time:.2f} s" for time in (writing, *opening))]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("sets", nargs="*", default=["small-280", "large-6500"], help="planted sets")
    arguments = parser.parse_args()
    chromium = find_chromium() or sys.exit("needs chromium, on PATH or in $GATEWRIGHT_CHROMIUM")
    with open_bench(arguments) as bench:
        rows = measure(bench, chromium, arguments.sets)
        print_table("Reports", ["Set", "Page", "CPU to write", "Opens in", "CPU to open"], rows)


if __name__ == "__main__":
    main()
