"""--method batch: what a batch may see and change, and how much it admits."""

import pytest

from compiler.schedule.ilp.runs import admitted, crowded_ring, solve, summarise
from programs import gatewright, shared
from small_networks import stream, wired


def batches_of(size):
    return ["--method", "batch", "--batch-size", size]


@pytest.mark.parametrize("start", [[], ["--no-warm-start"]])
def test_batches_go_by_priority_and_each_maximises_its_count(tmp_path, start):
    streams = [stream("small1", 400), stream("small2", 400), stream("large", 700, priority=2)]
    network = wired("a-b", streams)
    assert admitted(solve(tmp_path, network, *batches_of(1), *start)) == {"large"}
    together = solve(tmp_path, network, *batches_of(3), *start)
    assert admitted(together) == {"small1", "small2"}
    assert together["solver"]["gap"] == 0 and not together["optimal"]
    assert solve(tmp_path, network, *batches_of(3), *start, "--objective", "count")["optimal"]


def windows_of(entry):
    """Without the classes, which are spread over the spare queues once all batches are done."""
    return [hop | {"class": None} for hop in entry.get("hops", [])]


def test_a_batch_neither_sees_later_streams_nor_is_moved_by_them(tmp_path):
    network = crowded_ring(60)
    whole = solve(tmp_path, network, *batches_of(10))["streams"]
    network["streams"] = network["streams"][:20]
    for name, entry in solve(tmp_path, network, *batches_of(10))["streams"].items():
        assert windows_of(entry) == windows_of(whole[name])


def test_leaves_the_early_time_that_earlier_streams_needed(tmp_path):
    streams = [
        stream("hasty", max_latency="300us"),
        stream("patient", 300),
        stream("later", max_latency="300us"),
    ]
    summary = solve(tmp_path, wired("a-b", streams), *batches_of(2))
    assert summary["streams"]["patient"]["hops"][0]["starts_ns"][0] >= 300_000
    assert summary["admitted"] == 3 and summary["optimal"]


def test_without_a_time_limit_the_result_can_be_repeated(tmp_path):
    network = crowded_ring(90)
    first = solve(tmp_path, network, *batches_of(8), "--threads", "1")
    assert solve(tmp_path, network, *batches_of(8), "--threads", "2") == first


def test_every_batch_gets_a_share_of_the_time_limit(tmp_path):
    network = crowded_ring(150)
    network["nodes"] += [{"name": name, "type": "station"} for name in "ab"]
    network["links"].append({"a": "a", "b": "b"})
    network["streams"].append(stream("last", priority=0))
    summary = solve(tmp_path, network, *batches_of(150), "--time-limit", "1500ms")
    assert summary["stopped"] == "time limit" and "last" in admitted(summary)
    gatewright("check", tmp_path / "network.json", tmp_path / "out")


@pytest.mark.parametrize("name, size, share", [("small-280", 40, 0.904), ("medium-890", 60, 0.93)])
def test_admits_its_share_of_a_planted_set(tmp_path, name, size, share):
    summary = summarise(shared(f"data/planted/{name}.yaml"), tmp_path, *batches_of(size))
    assert summary["admitted"] >= share * summary["requested"]
