"""The search method, as its users see it."""

import pytest

from compiler.schedule.ilp.runs import admitted, crowded_ring, solve, summarise
from compiler.schedule.ilp.tiny_networks import TinyNetwork
from programs import gatewright, interrupt, shared, write_network
from small_networks import seeds, stream, wired


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}


def test_the_output_depends_on_the_seed_and_not_on_the_threads(tmp_path):
    path = tmp_path / "network.yaml"
    gatewright("generate", "--kind", "medium", "--bridges", 15, "--streams", 330, "-o", path)
    outputs = []
    for seed, threads in [(1, 1), (1, 2), (1, 7), (2, 2)]:
        output = tmp_path / f"{seed}-{threads}"
        gatewright("compile", path, "-o", output, "--seed", seed, "--threads", threads)
        outputs.append(contents(output))
    assert outputs[0] == outputs[1] == outputs[2] != outputs[3]


@pytest.mark.parametrize("name", ["small-280", "medium-890"])
def test_admits_all_of_a_planted_set(tmp_path, name):
    summary = summarise(shared(f"data/planted/{name}.yaml"), tmp_path)
    assert summary["admitted"] == summary["requested"]
    assert summary["optimal"] and summary["stopped"] == "complete"


@pytest.mark.parametrize("seed", seeds(40))
def test_finds_the_optimum_of_tiny_networks(tmp_path, seed):
    network = TinyNetwork(seed)
    objective = ["priority", "count"][seed % 2]
    summary = solve(tmp_path, network.description(), "--objective", objective)
    sets = network.schedulable_sets()
    chosen = tuple(sorted(int(name[1:]) for name in admitted(summary)))
    assert chosen in sets
    assert network.value(chosen, objective) == max(network.value(one, objective) for one in sets)
    assert summary["bound"] >= max(map(len, sets))


def test_one_stream_of_high_priority_outweighs_many_unless_they_are_counted(tmp_path):
    small = [stream(f"small{i}", 300) for i in range(3)]
    network = wired("a-b", small + [stream("large", 800, priority=2)])
    by_priority = solve(tmp_path, network)
    by_count = solve(tmp_path, network, "--objective", "count")
    assert admitted(by_priority) == {"large"}
    assert admitted(by_count) == {"small0", "small1", "small2"}
    assert by_priority["optimal"] and by_count["optimal"]
    assert by_priority["bound"] == by_count["bound"] == 3


def test_proves_that_two_periods_cannot_share_a_port(tmp_path):
    streams = [stream("two", 600, period="2ms"), stream("three", 600, period="3ms")]
    summary = solve(tmp_path, wired("a-b", streams))
    assert (summary["admitted"], summary["bound"], summary["stopped"]) == (1, 1, "complete")
    streams[0]["max_jitter"] = "1ms"
    assert solve(tmp_path, wired("a-b", streams))["admitted"] == 2


def test_claims_no_optimum_without_a_proof(tmp_path):
    summary = solve(tmp_path, crowded_ring(110))
    assert summary["admitted"] < summary["bound"]
    assert not summary["optimal"] and summary["stopped"] == "work done"


def ladder(rungs):
    """Each stream fills a link, and every path from swa to swb is longer than the one before."""
    links = ["swa-swb"]
    for rung in range(1, rungs):
        bridges = ["swa", *(f"sw{rung}.{i}" for i in range(rung)), "swb"]
        links += map("-".join, zip(bridges, bridges[1:]))
    links += [f"a{i}-swa b{i}-swb" for i in range(rungs)]
    streams = [stream(f"s{i}", 900, f"a{i}", f"b{i}", max_latency="20ms") for i in range(rungs)]
    return wired(" ".join(links), streams)


def test_tries_further_paths_unless_their_number_is_given(tmp_path):
    assert solve(tmp_path, ladder(6))["admitted"] == 6
    assert solve(tmp_path, ladder(6), "--paths", "3")["admitted"] == 3


def test_takes_more_hops_where_only_they_are_quick_enough(tmp_path):
    network = ladder(5)
    network["streams"] = [stream("urgent", 100, "a0", "b0", max_latency="100us")]
    for link in network["links"]:
        if any(end.startswith(("a", "b", "sw4")) for end in link.values()):
            link["rate"] = "1Gbps"
    assert len(solve(tmp_path, network)["streams"]["urgent"]["hops"]) == 7


def test_alternates_classes_so_that_a_window_takes_one_gate_entry(tmp_path):
    streams = [stream(f"s{i}", 100, f"a{i}", period="4ms") for i in range(19)]
    links = " ".join(["sw-b"] + [f"a{i}-sw" for i in range(19)])
    network = wired(links, streams, bridge_device={"entries": 20})
    network["link_defaults"]["processing"] = "10us"
    assert solve(tmp_path, network)["admitted"] == 19


def test_a_time_limit_gives_the_best_so_far(tmp_path):
    summary = solve(tmp_path, crowded_ring(1000), "--time-limit", "100ms")
    assert summary["stopped"] == "time limit" and not summary["optimal"]
    gatewright("check", tmp_path / "network.json", tmp_path / "out")


def test_an_interrupt_gives_the_best_so_far(tmp_path):
    path = write_network(tmp_path, crowded_ring(1000))
    status, output = interrupt(b"search", "compile", path, "-o", tmp_path / "out")
    assert status == 3 and b"interrupted" in output
    gatewright("check", path, tmp_path / "out")
