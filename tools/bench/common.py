"""What the benchmarks share: their options, timed runs, the outside checker, and tables."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import environ
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]

Row = Sequence[object]


@dataclass(frozen=True)
class Run:
    """One whole process."""

    status: int
    stdout: str
    stderr: str
    seconds: float
    cpu_seconds: float
    peak_mib: float

    def json(self) -> Any:
        return json.loads(self.stdout)


@dataclass(frozen=True)
class Bench:
    """Where the programs and the outside data are, and a folder that is removed afterwards."""

    programs: Path
    shared: Path
    scratch: Path

    def run(self, *command: object, statuses: Sequence[int] = (0,)) -> Run:
        """Runs and measures a command. Any other exit status ends the benchmark."""
        words = [str(word) for word in command]
        # A direct child would count this interpreter's memory as its own.
        with tempfile.NamedTemporaryFile("r", dir=self.scratch) as usage:
            began = time.perf_counter()
            done = subprocess.run(
                ["/usr/bin/time", "-q", "-f", "%U %S %M", "-o", usage.name, *words],
                capture_output=True,
                text=True,
            )
            seconds = time.perf_counter() - began
            user, system, kib = map(float, usage.read().split())
        if done.returncode not in statuses:
            sys.exit(f"{' '.join(words)}: status {done.returncode}\n{done.stdout}{done.stderr}")
        return Run(done.returncode, done.stdout, done.stderr, seconds, user + system, kib / 1024)

    def gatewright(self, *words: object, statuses: Sequence[int] = (0,)) -> Run:
        return self.run(self.programs / "gatewright", *words, statuses=statuses)

    def compile(self, network: Path, output: Path, *options: object) -> Run:
        """The run's json() is the summary. Rejected streams are no failure."""
        words = "compile", network, "-o", output, "--json", *options
        return self.gatewright(*words, statuses=(0, 3))

    def data(self, relative: str) -> Path | None:
        """A file or folder of the outside data sets. Reports a skip if it is absent."""
        path = self.shared / "data" / relative
        if path.exists():
            return path
        print(f"skipped: {path} is absent; see --shared", file=sys.stderr)
        return None

    def check(self, network: Path, output: Path) -> None:
        """Ends the benchmark unless the outside checker, or else ours, accepts the schedule."""
        checker = self.shared / "tools" / "check_schedule.py"
        if checker.exists():
            self.run(sys.executable, checker, network, output / "schedule.json")
        else:
            self.gatewright("check", network, output)


@dataclass
class Targets:
    missed: list[str] = field(default_factory=list)

    def judge(self, name: str, met: bool) -> str:
        if not met:
            self.missed.append(name)
        return "yes" if met else "NO"

    def status(self) -> int:
        if self.missed:
            print(f"\nMissed: {'; '.join(self.missed)}", file=sys.stderr)
        return 3 if self.missed else 0


def argument_parser(description: str | None) -> argparse.ArgumentParser:
    """With the options that every benchmark has."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--bin",
        type=Path,
        default=environ.get("GATEWRIGHT_BIN", ROOT / "build" / "bin"),
        help="the folder of the built programs (default: $GATEWRIGHT_BIN or build/bin)",
    )
    parser.add_argument(
        "--shared",
        type=Path,
        default=environ.get("GATEWRIGHT_SHARED", ROOT.parent / "shared"),
        help="the folder of the outside data sets (default: $GATEWRIGHT_SHARED or ../shared)",
    )
    return parser


@contextmanager
def open_bench(arguments: argparse.Namespace) -> Iterator[Bench]:
    with tempfile.TemporaryDirectory(prefix="gatewright-bench-") as scratch:
        yield Bench(arguments.bin.resolve(), arguments.shared.resolve(), Path(scratch))


def percent(part: int, whole: int, digits: int = 2) -> str:
    """Rounded down, so that only all reads as 100%."""
    if part == whole:
        return "100%"
    return f"{part * 100 * 10**digits // whole / 10**digits:.{digits}f}%"


def print_table(title: str, header: Sequence[str], rows: Iterable[Row]) -> None:
    """As Markdown, each row as soon as it is known."""
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
