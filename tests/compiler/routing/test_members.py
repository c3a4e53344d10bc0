"""Redundant streams take disjoint routes."""

import itertools
import json
import random

import pytest
from programs import gatewright, write_network
from small_networks import compile_streams, histogram, seeds, stream, wired, wireless

RING = "a-sw1 sw1-sw2 sw2-sw3 sw3-sw4 sw4-sw1 sw3-b"


def links_of(member):
    return {frozenset((hop["from"], hop["to"])) for hop in member["hops"]}


def shared_links(entry):
    one, other = map(links_of, entry["members"])
    return {"-".join(sorted(link)) for link in one & other}


def on_time(folder, *words):
    command = "simulate", folder / "network.json", folder / "out", "--json", *words
    return json.loads(gatewright(*command, status=(0, 3)).stdout)["streams"][0]["measured"]


def redundant(listener="b", **keys):
    return stream("s", 20, listener=listener, redundancy=2, **keys)


def test_they_are_found_where_the_shortest_path_blocks_every_second_one(tmp_path):
    trap = "a-sw1 sw1-sw2 sw2-sw3 sw3-sw4 sw4-b sw1-sw5 sw5-sw6 sw6-sw3 sw2-sw7 sw7-sw8 sw8-sw4"
    assert shared_links(compile_streams(tmp_path, wired(trap, [redundant()]))["s"]) == {
        "a-sw1", "b-sw4"}


def test_the_links_that_no_route_avoids_are_named(tmp_path):
    path = write_network(tmp_path, wired(RING, [redundant()]))
    summary = json.loads(gatewright("compile", path, "-o", tmp_path / "out", "--json").stdout)
    assert "s is redundant, but no route avoids a -> sw1, sw3 -> b" in summary["warnings"]


@pytest.mark.parametrize("device", ["software", "felix"])
def test_each_listener_keeps_its_frames_whichever_cable_of_the_ring_is_cut(tmp_path, device):
    network = wired(f"{RING} sw2-c", [redundant("b c")])
    next(node for node in network["nodes"] if node["name"] == "sw4")["device"] = device
    assert compile_streams(tmp_path, network)["s"]["admitted"]
    for cut in "sw1 sw2", "sw2 sw3", "sw3 sw4", "sw4 sw1":
        assert on_time(tmp_path, "--cut", cut, "--cycles", 20) == 1
    assert on_time(tmp_path, "--cut", "a sw1", "--cycles", 20) == 0


def reaches(links, source, target):
    reached = {source}
    while more := {node for link in links if reached & link for node in link} - reached:
        reached |= more
    return target in reached


@pytest.mark.parametrize("seed", seeds(20))
def test_members_share_only_the_links_that_cannot_be_avoided(tmp_path, seed):
    rng = random.Random(seed)
    bridges = [f"sw{n}" for n in range(rng.randint(4, 9))]
    pairs = [(rng.choice(bridges[:n]), bridges[n]) for n in range(1, len(bridges))]
    pairs += [pair for pair in itertools.combinations(bridges, 2)
              if pair not in pairs and rng.random() < 0.15]
    pairs += [("a", bridges[0]), ("b", bridges[-1])]
    entry = compile_streams(tmp_path, wired(" ".join(map("-".join, pairs)), [redundant()]))["s"]
    links = set(map(frozenset, pairs))
    assert shared_links(entry) == {"-".join(sorted(link)) for link in links
                                   if not reaches(links - {link}, "a", "b")}


def test_two_radios_succeed_as_often_as_either_does(tmp_path):
    radio = histogram(tmp_path, [(100, 1), (300, 0)])
    network = wireless(radio, [redundant(talker="ue1", gamma=0.5)])
    network["nodes"].append({"name": "ap2", "type": "wireless-bridge"})
    network["links"] += [{"a": "ue1", "b": "ap2", "radio": "air"}, {"a": "ap2", "b": "b"}]
    assert compile_streams(tmp_path, network)["s"]["success_probability"] == pytest.approx(0.75)
    assert on_time(tmp_path, "--cycles", 10_000) == pytest.approx(0.75, abs=0.04)
    assert on_time(tmp_path, "--cycles", 10_000, "--cut", "ue1 ap2") == pytest.approx(0.5, abs=0.04)


def test_chips_alone_cannot_replicate(tmp_path):
    network = wired(RING, [redundant()], bridge_device="felix")
    network["nodes"][0]["device"] = "none"
    assert "cannot number its frames" in compile_streams(tmp_path, network)["s"]["reason"]
