"""What must hold for every scheduling method."""

import sys

import pytest

from mixed_networks import mixed_network
from programs import SHARED, compile_network, gatewright, run, write_network
from small_networks import compile_streams, seeds, stream, wired, wireless

METHODS = {
    "search": [],
    "batch": ["--method", "batch", "--batch-size", "4"],
    "exact": ["--method", "exact"],
    "batch-alone": ["--method", "batch", "--batch-size", "4", "--no-warm-start"],
    "exact-alone": ["--method", "exact", "--no-warm-start"],
}
OUTSIDE_CHECKER = SHARED / "tools" / "check_schedule.py"


def crowded_queue():
    """The next instance may come out of the radio while the one before is still being sent."""
    slow = stream("s", 120, "ue1", max_latency="2ms")
    return wireless({"min": "50us", "max": "950us"}, [slow])


def short_windows():
    """Four windows of 25 us would fill the port, but no gate entry is shorter than 60 us."""
    return wired("a-b", [stream(f"s{i}", 25, period="100us") for i in range(4)])


def shared_interface():
    """Both streams must enter their radios at one instant."""
    streams = [stream(ue, 64, "ap", ue, max_latency="500us") for ue in ["ue1", "ue2"]]
    return wireless({"min": "400us", "max": "500us"}, streams)


@pytest.mark.parametrize("method", ["search", "batch", "exact"])
@pytest.mark.parametrize("network", [crowded_queue, short_windows, shared_interface])
def test_what_only_queues_or_gates_keep_out_is_not_called_optimal(tmp_path, network, method):
    path = write_network(tmp_path, network())
    words = "--method", method, "--objective", "count"
    assert not compile_network(path, tmp_path / "out", *words, status=3)["optimal"]


@pytest.mark.parametrize("method", ["search", "batch", "exact"])
def test_a_radio_window_may_be_shorter_than_a_gate_entry(tmp_path, method):
    network = wireless({"min": "1us", "max": "500us"}, [stream("s", 64, "ue1")], gamma=0)
    entry = compile_streams(tmp_path, network, "--method", method)["s"]
    assert entry["admitted"] and entry["hops"][0]["window_ns"] == 1000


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
