#!/usr/bin/python3
"""Switch chips, vehicles, whole plants and fallbacks, on the outside data sets.

Every schedule is checked and simulated. The exit status is 3 if a figure misses its target.
"""

import json
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from common import Bench, Row, Run, Targets, argument_parser, open_bench, print_table

CHIPS = ("felix", "sja1105", "lan966x", "hellcreek", "am65-cpsw")
CHIP_SETTINGS = "guard: 1us\ntick: 200ns\nbest_effort: {gap: true, share: 10%}\n"
PLANTS = ("packaging-line", "substation", "car", "warehouse")
RELIABILITIES = ("90%", "99%", "99.9%", "99.99%")
TOP_PRIORITY = 7


def admitted(run: Run) -> str:
    return f"{run.json()['admitted']} of {run.json()['requested']}"


@dataclass
class Plants:
    bench: Bench
    targets: Targets = field(default_factory=Targets)

    @property
    def output(self) -> Path:
        return self.bench.scratch / "out"

    def compile(self, text: str, *options: object) -> Run:
        network = self.bench.scratch / "network.yaml"
        network.write_text(text)
        run = self.bench.compile(network, self.output, *options)
        self.bench.gatewright("check", network, self.output)
        self.bench.gatewright("simulate", network, self.output, "--cycles", 100)
        return run

    def text_of(self, relative: str) -> str | None:
        """With the paths in it made whole."""
        path = self.bench.data(relative)
        return path.read_text().replace(" ../", f" {path.parent.parent}/") if path else None

    def thales(self) -> str | None:
        if not (streams := self.bench.data("thales/TSN_Streams.txt")):
            return None
        network = self.bench.scratch / "thales.yaml"
        self.bench.gatewright("import", "thales", streams, "-o", network)
        return network.read_text()

    def harmed_on_plain_switches(self) -> bool:
        player = self.bench.shared / "tools" / "play_plain_switches.py"
        words = self.bench.scratch / "network.yaml", self.output
        agent = self.bench.programs / "gatewright-agent"
        run = self.bench.run(sys.executable, player, *words, "--agent", agent, statuses=(0, 1))
        return bool(run.status)

    def chip_rows(self) -> Iterator[Row]:
        for chip in CHIPS if (thales := self.thales()) else ():
            run = self.compile(f"{thales}{CHIP_SETTINGS}bridge_device: {chip}\n")
            harmed = self.harmed_on_plain_switches()
            yield (f"`{chip}`", admitted(run), f"{run.seconds:.2f} s", "SOME" if harmed else "none",
                   self.targets.judge(chip, not run.status and not harmed))

    def print_chips(self) -> None:
        header = ["Every bridge", "Admitted", "Time", "Late on plain switches", "Met"]
        print_table("Thales on switch chips", header, self.chip_rows())

    def plant_row(self, name: str, text: str, seconds: float) -> Row:
        run = self.compile(text)
        return (name, admitted(run), f"{run.seconds:.2f} s",
                self.targets.judge(name, not run.status and run.seconds <= seconds))

    def plant_rows(self) -> Iterator[Row]:
        vehicle = self.text_of("vehicle/vehicle-430.yaml") or ""
        for reliability in RELIABILITIES if vehicle else ():
            varied = vehicle.replace("99.99%", reliability)
            yield self.plant_row(f"vehicle at {reliability}", varied, 1)
        for name in PLANTS:
            if text := self.text_of(f"plants/{name}.yaml"):
                yield self.plant_row(name, text, 10)

    def print_plants(self) -> None:
        header = ["Network", "Admitted", "Time", "Met"]
        print_table("Vehicles and plants", header, self.plant_rows())

    def fallback_row(self, cost: Any, urgent: set[str]) -> Row:
        network = self.bench.scratch / "network.yaml"
        self.bench.gatewright("check", network, self.output / "fallbacks" / cost["name"])
        moved = urgent.intersection(cost["moved"])
        return (cost["name"], cost["rerouted"], len(cost["moved"]), len(moved),
                len(cost["dropped"]),
                self.targets.judge(cost["name"], not moved and not cost["dropped"]))

    def print_fallbacks(self) -> None:
        if not (thales := self.thales()):
            return
        run = self.compile(f"{thales}waiting: true\n", "--fallbacks")
        urgent = set(re.findall(rf"name: (\w+),.* priority: {TOP_PRIORITY},", thales))
        costs = json.loads((self.output / "schedule.json").read_text())["fallbacks"]
        header = ["Lost link", "Rerouted", "Moved", "Of class 7", "Dropped", "Met"]
        rows = (self.fallback_row(each, urgent) for each in costs)
        print_table("Thales's fallbacks", header, rows)
        met = self.targets.judge("the fallbacks' time", not run.status and run.seconds <= 2)
        print(f"\nAll of them and the main schedule: {run.seconds:.2f} s; within 2 s: {met}")


PARTS = {
    "chips": Plants.print_chips,
    "plants": Plants.print_plants,
    "fallbacks": Plants.print_fallbacks,
}


def main() -> int:
    parser = argument_parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="these tables")
    arguments = parser.parse_args()
    with open_bench(arguments) as bench:
        plants = Plants(bench)
        for part in arguments.only:
            PARTS[part](plants)
    return plants.targets.status()


if __name__ == "__main__":
    sys.exit(main())
