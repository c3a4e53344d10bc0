"""A schedule for the loss of each link, and interfaces that keep their names."""

import json

import pytest
from programs import agent, compile_network, gatewright, write_network
from small_networks import compile_streams, stream, wired

TRIANGLE = "sw1-sw2 sw2-sw3 sw3-sw1 a-sw1 c-sw1 sw2-b sw3-d"


def fallbacks(folder, streams, *words, **keys):
    path = write_network(folder, wired(TRIANGLE, streams, **keys))
    schedule = compile_network(path, folder / "out", *words, status=0)
    return {each["name"]: each for each in schedule["fallbacks"]}


def streams_of(folder):
    schedule = json.loads((folder / "schedule.json").read_text())
    return {each["name"]: each for each in schedule["streams"]}


def test_others_keep_their_times_and_a_fixed_path_is_released(tmp_path):
    streams = [stream("fixed", path="a sw1 sw2 b"), stream("other", talker="c", listener="d")]
    costs = fallbacks(tmp_path, streams, "--fallbacks")
    assert list(costs) == ["sw1--sw2", "sw2--sw3", "sw3--sw1"]
    assert costs["sw1--sw2"] == {"name": "sw1--sw2", "lost_link": ["sw1", "sw2"], "kept": 1,
                                 "rerouted": 1, "moved": [], "dropped": []}
    folder = tmp_path / "out/fallbacks/sw1--sw2"
    assert json.loads((folder / "schedule.json").read_text())["lost_link"] == ["sw1", "sw2"]
    assert streams_of(folder)["other"] == streams_of(tmp_path / "out")["other"]
    assert [hop["to"] for hop in streams_of(folder)["fixed"]["hops"]] == ["sw1", "sw3", "sw2", "b"]
    gatewright("simulate", tmp_path / "network.json", folder, "--cycles", 10)


@pytest.mark.parametrize("priorities, dropped", [((2, 1), "other"), ((1, 2), "crossing"),
                                                 ((1, 1), "crossing")])
def test_a_stream_is_dropped_only_for_one_of_higher_priority(tmp_path, priorities, dropped):
    streams = [stream("crossing", 600, max_transit="5ms", priority=priorities[0]),
               stream("other", 600, "c", "d", max_transit="5ms", priority=priorities[1])]
    costs = fallbacks(tmp_path, streams, "--fallback", "sw1 sw2")
    assert [cost["dropped"] for cost in costs.values()] == [[dropped]]


def test_a_stream_is_moved_to_save_another(tmp_path):
    streams = [stream("pinned", earliest_offset="0", latest_offset="0"),
               stream("other", talker="c", listener="d", priority=5)]
    (cost,) = fallbacks(tmp_path, streams, "--fallback", "sw1 sw2").values()
    assert (cost["moved"], cost["dropped"]) == (["other"], [])


def test_they_are_signed_and_go_into_the_overlay(tmp_path):
    gatewright("keygen", "-o", tmp_path / "key")
    fallbacks(tmp_path, [stream("s")], "--fallbacks", "--sign", tmp_path / "key")
    gatewright("overlay", tmp_path / "network.json", tmp_path / "out", "-o", tmp_path / "root",
               "--node", "sw1", "--trust", tmp_path / "key.pub")
    staged = tmp_path / "root/etc/gatewright/fallbacks/sw1--sw2/bundle.pb"
    assert staged.read_bytes() == (tmp_path / "out/fallbacks/sw1--sw2/bundles/sw1.pb").read_bytes()
    assert json.loads(agent("show", staged, "--json").stdout)["signer"]


def ports_of(folder, node):
    shown = json.loads(agent("show", folder / "bundles" / f"{node}.pb", "--json").stdout)
    return {each["to"][0]: each["interface"] for each in shown["egress"]}


def test_unnamed_interfaces_keep_their_names_and_diff_shows_when_they_do_not(tmp_path):
    streams = [stream("s", listener="d")]
    compile_streams(tmp_path, wired(TRIANGLE, streams))
    without = wired(TRIANGLE.removeprefix("sw1-sw2 "), streams)
    compile_streams(tmp_path, without, "--previous", tmp_path / "out", output="kept")
    compile_streams(tmp_path, without, output="afresh")
    gatewright("check", tmp_path / "network.json", tmp_path / "kept")
    for name in ("out", "kept"):
        assert ports_of(tmp_path / name, "sw1") == {"sw3": "eth1"}

    def renamed(name):
        words = tmp_path / "out", tmp_path / name, "--json"
        return json.loads(gatewright("diff", *words).stdout)["interfaces"]

    assert renamed("kept") == []
    assert {"node": "sw1", "towards": "sw3", "was": "eth1", "now": "eth0"} in renamed("afresh")
