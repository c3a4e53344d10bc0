#!/usr/bin/python3
"""Sweeps gamma over measured 5G delays, prints the figures, and draws the robustness curves."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from common import Bench, argument_parser, open_bench, percent, print_table

Point = dict[str, float]


@dataclass(frozen=True)
class Scenario:
    label: str
    colour: str
    dashes: str
    traffic: str
    streams: int
    histograms: str  # {} stands for Uplink or Downlink
    upper: str


URLLC = "radio/5G-URLLC-mmW-{}_PD-Wireless-5G-3a.csv"
MIDBAND = "radio/5G-midband-{}_PD-Wireless-5G-2a.csv"
SCENARIOS = [
    Scenario("URLLC, upper 99.9", "#0072b2", "none", "urllc", 173, URLLC, "99.9%"),
    Scenario("Mid-band, upper 100", "#d55e00", "none", "det6g", 139, MIDBAND, "100%"),
    Scenario("Mid-band, upper 99.99", "#009e73", "7 3", "det6g", 139, MIDBAND, "99.99%"),
    Scenario("Mid-band, upper 99.9", "#8e5aa8", "2 3", "det6g", 139, MIDBAND, "99.9%"),
]
CREDIT = (
    "Computed from delay measurements in DETERMINISTIC6G/deterministic6g_data (CC BY-ND 4.0). "
    "URLLC: Ansari et al. Mid-band: Ansari and Sachs."
)


@dataclass(frozen=True)
class Panel:
    title: str
    ticks: Sequence[str]  # evenly spaced, from the bottom
    height: Callable[[Point], float]  # from 0 to 1; NaN is left out


def late_height(point: Point) -> float:
    late = 1 - point["success_probability"]
    return 1 + math.log10(late) / 6 if late >= 1e-6 else math.nan


PERCENTAGES = ["0%", "25%", "50%", "75%", "100%"]
PANELS = [
    Panel("Streams admitted", PERCENTAGES, lambda point: point["admitted"] / point["requested"]),
    Panel("Mean success probability", PERCENTAGES, lambda point: point["success_probability"]),
    Panel("Share of instances late", ["10⁻⁶", "10⁻⁴", "10⁻²", "1"], late_height),
]
SIDE, PITCH, LEFT, TOP = 240, 310, 55, 40


def sweep(bench: Bench, scenario: Scenario, *options: object) -> list[Point] | None:
    uplink, downlink = (bench.data(scenario.histograms.format(w)) for w in ["Uplink", "Downlink"])
    if not uplink or not downlink:
        return None
    network = bench.scratch / "network.yaml"
    bench.gatewright(
        *("generate", "-o", network, "--traffic", scenario.traffic, "--streams", scenario.streams),
        *("--radio-share", "100%", "--wireless-stations", 3, "--gamma", 0),
        *("--uplink", uplink, "--downlink", downlink, "--upper", scenario.upper),
    )
    run = bench.gatewright("sweep", network, "--objective", "count", "--json", *options)
    return list(run.json()["points"])


def text(x: float, y: float, words: str, style: str = 'text-anchor="middle"') -> str:
    return f'<text x="{x:g}" y="{y:g}" {style}>{words}</text>'


def curve(scenario: Scenario, places: Sequence[tuple[float, float]]) -> str:
    points = " ".join(f"{x:.1f},{y:.1f}" for x, y in places if not math.isnan(y))
    return (
        f'<polyline points="{points}" fill="none" stroke="{scenario.colour}" stroke-width="2" '
        f'stroke-dasharray="{scenario.dashes}"/>'
    )


def draw_panel(panel: Panel, left: int, sweeps: dict[Scenario, list[Point]]) -> Iterator[str]:
    yield text(left + SIDE / 2, TOP - 16, panel.title, 'text-anchor="middle" font-weight="bold"')
    for i, label in enumerate(panel.ticks):
        y = TOP + SIDE - SIDE * i / (len(panel.ticks) - 1)
        yield f'<path d="M{left} {y:g}h{SIDE}" stroke="#ddd"/>'
        yield text(left - 6, y + 4, label, 'text-anchor="end"')
    for i in range(5):
        yield f'<path d="M{left + SIDE * i / 4:g} {TOP}v{SIDE}" stroke="#ddd"/>'
        yield text(left + SIDE * i / 4, TOP + SIDE + 17, f"{i / 4:g}")
    yield text(left + SIDE / 2, TOP + SIDE + 35, "gamma")
    for scenario, points in sweeps.items():
        places = [(left + SIDE * p["gamma"], TOP + SIDE * (1 - panel.height(p))) for p in points]
        yield curve(scenario, places)


def draw(sweeps: dict[Scenario, list[Point]]) -> Iterator[str]:
    width, legend = PITCH * len(PANELS), TOP + SIDE + 62
    yield (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {legend + 42}" '
        'font-family="sans-serif" font-size="13" fill="#222">'
    )
    yield "<title>Admission and success probability against gamma</title>"
    yield '<rect width="100%" height="100%" fill="#fff"/>'
    for i, panel in enumerate(PANELS):
        yield from draw_panel(panel, LEFT + PITCH * i, sweeps)
    for i, scenario in enumerate(sweeps):
        x = LEFT + 215 * i
        yield curve(scenario, [(x, legend - 4), (x + 30, legend - 4)])
        yield text(x + 38, legend, scenario.label, 'text-anchor="start"')
    yield text(LEFT, legend + 28, CREDIT, 'font-size="11" fill="#666"')
    yield "</svg>\n"


def rows(sweeps: dict[Scenario, list[Point]]) -> Iterator[Sequence[object]]:
    for scenario, points in sweeps.items():
        cells = [
            f"{percent(int(point['admitted']), scenario.streams, 0)}, "
            f"{math.floor(point['success_probability'] * 1e5) / 1000:g}%"
            for point in points
            if point["gamma"] in (0.25, 0.5, 0.75, 1)
        ]
        yield scenario.label, scenario.streams, *cells


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--svg", type=Path, help="where to write the picture")
    arguments = parser.parse_args()
    with open_bench(arguments) as bench:
        sweeps = {one: points for one in SCENARIOS if (points := sweep(bench, one, "--step", 0.05))}
    header = "Radio", "Streams", "Gamma 0.25", "0.5", "0.75", "1"
    print_table("Admitted, and their mean success probability", header, rows(sweeps))
    if arguments.svg and sweeps:
        arguments.svg.write_text("\n".join(draw(sweeps)), encoding="utf-8")


if __name__ == "__main__":
    main()
