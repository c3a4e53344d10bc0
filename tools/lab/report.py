"""A verdict as JSON, and as text for a person."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from lab.experiment import Run, seconds
from lab.verdict import Verdict, port_holds

FORMAT = 1
MOST_FINDINGS = 8


def as_json(run: Run, verdict: Verdict) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "passed": verdict.passed,
        "kernel": run.experiment.kernel,
        "cycles": run.experiment.cycles,
        "start_tai": seconds(run.start_ns),
        "ports": list(verdict.ports.values()),
        "deliveries": [asdict(delivery) for delivery in verdict.deliveries],
        "best_effort": [asdict(exchange) for exchange in verdict.best_effort],
    }


def as_text(run: Run, verdict: Verdict) -> str:
    tables = [
        _table(
            ["port", "scheduled", "outside", "missing", "best effort", "intruding", "windows"],
            [
                [name, _scheduled(port), port["violations"], port["missing"], port["best_effort"],
                 port["foreign"], "kept" if port_holds(port) else "FAIL"]
                for name, port in verdict.ports.items()
            ],
        ),
        _table(
            ["stream", "expected", "delivered", "late on radio", "lost", "worst latency"],
            [
                [f"{each.stream} -> {each.listener}", each.expected, each.delivered, each.late,
                 each.lost, _microseconds(each.worst_latency_ns)]
                for each in verdict.deliveries
            ],
        ),
        _table(
            ["best effort", "flood frames", "pings", "replies"],
            [
                [f"{each.source} -> {each.target}", each.flood_frames, each.pings, each.replies]
                for each in verdict.best_effort
            ],
        ),
    ]
    return "\n\n".join(filter(None, [*tables, _causes(verdict), _conclusion(run, verdict)]))


def _scheduled(port: Any) -> int:
    return sum(stream["frames"] for stream in port["streams"])


def _microseconds(nanoseconds: int | None) -> str:
    return "-" if nanoseconds is None else f"{nanoseconds / 1000:.1f} us"


def _printable(value: object) -> str:
    """Stream names are free text, and must not drive the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in str(value))


def _table(heads: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    cells = [[_printable(value) for value in row] for row in [heads, *rows]]
    first, *widths = (max(map(len, column)) for column in zip(*cells))
    lines = ["  ".join([name.ljust(first), *map(str.rjust, rest, widths)]) for name, *rest in cells]
    return "\n".join(lines) if rows else ""


def _causes(verdict: Verdict) -> str:
    """One fault upstream shows on every port after it, so the first few findings are enough."""
    findings = [
        _printable(f"{name}: {finding}")
        for name, port in verdict.ports.items()
        for finding in [cause["finding"] for cause in port["causes"]] + port["doubts"]
    ]
    if len(findings) > MOST_FINDINGS:
        findings[MOST_FINDINGS:] = [f"--json has all {len(findings)} findings."]
    return "" if verdict.passed else "\n".join(findings)


def _conclusion(run: Run, verdict: Verdict) -> str:
    ports = verdict.ports.values()
    cycles = run.experiment.cycles
    scope = f"{cycles:,} cycle{'s' * (cycles > 1)} on Linux {run.experiment.kernel}"
    if verdict.passed:
        late = sum(delivery.late for delivery in verdict.deliveries)
        return (
            f"PASS: {scope}. All {sum(map(_scheduled, ports)):,} frames on {len(ports)} ports "
            "left inside their windows. "
            + (f"Radios brought {late:,} late; no other was lost." if late else "None was lost.")
        )
    return (
        f"FAIL: {scope}. Ports that fail: "
        f"{sum(not port_holds(port) for port in ports)} of {len(ports)}. "
        f"Frames lost: {sum(delivery.lost for delivery in verdict.deliveries):,}. "
        f"Duplicated: {sum(delivery.duplicated for delivery in verdict.deliveries):,}. "
        f"Stations without a ping reply: {sum(not each.replies for each in verdict.best_effort)}."
    )
