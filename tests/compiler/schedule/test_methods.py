"""What must hold for every scheduling method."""

import sys

import pytest

from mixed_networks import mixed_network
from programs import SHARED, compile_network, gatewright, run
from small_networks import compile_streams, seeds, stream, wireless

METHODS = {
    "search": [],
    "batch": ["--method", "batch", "--batch-size", "4"],
    "exact": ["--method", "exact"],
    "batch-alone": ["--method", "batch", "--batch-size", "4", "--no-warm-start"],
    "exact-alone": ["--method", "exact", "--no-warm-start"],
}
OUTSIDE_CHECKER = SHARED / "tools" / "check_schedule.py"


@pytest.mark.parametrize("method", METHODS)
def test_the_worked_example(tmp_path, method):
    network = wireless(
        {"min": "500us", "max": "900us"},
        [stream("burst", size=30, frames=3, talker="ue1", period="10ms")],
        gamma=0.5,
    )
    network["link_defaults"] = {"rate": "24Mbps", "propagation": "10us", "processing": "10us"}
    radio, wire = compile_streams(tmp_path, network, *METHODS[method])["burst"]["hops"]
    assert radio["budget_ns"] == 600_000
    assert (radio["window_ns"], wire["window_ns"]) == (2_100_000, 90_000)
    assert wire["starts_ns"][0] - radio["starts_ns"][0] == 2_040_000


def value(schedule, network, objective):
    """A greater one is better."""
    admitted = {entry["name"] for entry in schedule["streams"] if entry["admitted"]}
    priorities = [entry["priority"] for entry in network["streams"] if entry["name"] in admitted]
    return [len(admitted)] if objective == "count" else [priorities.count(p) for p in (3, 2, 1)]


@pytest.mark.parametrize("seed", seeds(12))
def test_schedules_pass_the_checks_and_none_beats_a_proven_optimum(tmp_path, seed):
    path, network = mixed_network(seed, tmp_path)
    objective = ["priority", "count"][seed % 2]
    words = ["--paths", "3", "--objective", objective, "--time-limit", "300ms"]
    schedules = {}
    for number, (method, own_words) in enumerate(METHODS.items()):
        output = tmp_path / method
        schedules[method] = compile_network(path, output, *own_words, *words)
        gatewright("check", path, output)
        # It is slow to start, so the methods take turns.
        if OUTSIDE_CHECKER.exists() and number == seed % len(METHODS):
            run([sys.executable, OUTSIDE_CHECKER, path, output / "schedule.json"])
    best = max(value(schedule, network, objective) for schedule in schedules.values())
    for method, schedule in schedules.items():
        assert not schedule["optimal"] or value(schedule, network, objective) == best, method
