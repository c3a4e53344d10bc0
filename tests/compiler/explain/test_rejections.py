"""Each kind of rejection: its words, and that its advice admits the stream."""

import pytest
from mixed_networks import mixed_network
from small_networks import compile_streams, histogram, seeds, stream, wired, wireless

LINE = "a-sw sw-b"
STAR = "a-sw c-sw sw-b"
DIAMOND = "a-sw1 sw1-sw2 sw2-b sw1-sw3 sw3-sw2"
RADIO = {"min": "500us", "max": "1300us"}


def admitted_with(folder, network, entries, name, changes, without=()):
    """Whether one changed stream is admitted beside those that were."""
    streams = [
        one | changes if one["name"] == name else one
        for one in network["streams"]
        if one["name"] == name or entries[one["name"]]["admitted"] and one["name"] not in without
    ]
    # Streams that cannot be admitted keep the cycle as it was.
    streams += [
        one | {"name": f"ballast{i}", "max_transit": "1ns"}
        for i, one in enumerate(network["streams"])
    ]
    after = compile_streams(
        folder, network | {"streams": streams}, "--previous", folder / "out", output="next"
    )
    return after[name]["admitted"]


def follow_advice(folder, network, entries, name):
    entry = entries[name]
    assert entry["reason"] and entry["advice"]
    for remedy in entry["remedies"]:
        changes = {remedy["key"]: remedy["value"]}
        assert admitted_with(folder, network, entries, name, changes), (remedy, entry)
    if entry["blockers"]:
        assert admitted_with(folder, network, entries, name, {}, entry["blockers"]), entry


def rejection(folder, network, *words):
    """Of the stream s, after its advice has been followed. The remedies become a dictionary."""
    entries = compile_streams(folder, network, *words)
    assert not entries["s"]["admitted"]
    follow_advice(folder, network, entries, "s")
    remedies = {remedy["key"]: remedy["value"] for remedy in entries["s"]["remedies"]}
    return entries["s"] | {"remedies": remedies}


def first(name, *words, **keys):
    return stream(name, *words, priority=2, **keys)


def test_latency(tmp_path):
    found = rejection(tmp_path, wired(LINE, [stream("s", 620)]))
    assert found["reason"] == "its fastest path needs 1.24 ms and its max_latency is 1 ms"
    assert (found["cause"], found["proven"]) == ("latency", True)
    assert found["remedies"] == {"max_latency": "1.24 ms", "size": "500"}


def test_transit_and_fewer_frames(tmp_path):
    found = rejection(tmp_path, wired(LINE, [stream("s", 64, frames=5, max_transit="200us")]))
    assert (found["cause"], found["proven"]) == ("transit", True)
    assert found["remedies"] == {"max_transit": "384 us", "frames": "2"}


def test_frames_counts_whole_lists_of_sizes(tmp_path):
    network = wired(LINE, [stream("s", "64 64", frames=3, max_transit="320us")])
    assert rejection(tmp_path, network)["remedies"] == {"max_transit": "448 us", "frames": "2"}


def test_a_time_limit_is_not_blamed_on_the_network(tmp_path):
    network = wired(LINE, [stream(f"s{i}", period="1s") for i in range(600)])
    entries = compile_streams(tmp_path, network, "--time-limit", "0").values()
    assert {(e["cause"], e["proven"]) for e in entries if not e["admitted"]} == {("stopped", False)}
    entries = compile_streams(tmp_path, network, "--previous", tmp_path / "out").values()
    assert all(entry["admitted"] for entry in entries)


def test_threads_do_not_change_what_is_said(tmp_path):
    network = wired(DIAMOND, [stream(f"s{i}", 64 + i, max_latency="200us") for i in range(150)])
    words = "--paths", "2", "--threads"
    assert compile_streams(tmp_path, network, *words, 1) == compile_streams(
        tmp_path, network, *words, 3
    )


def test_the_largest_gamma(tmp_path):
    network = wireless(RADIO, [stream("s", 1, "ue1", period="2ms", max_latency="1ms")])
    found = rejection(tmp_path, network)
    assert found["reason"].endswith("it fits up to gamma 0.62")
    network["streams"][0]["gamma"] = 0.63
    assert not compile_streams(tmp_path, network)["s"]["admitted"]


def test_a_lower_reliability(tmp_path):
    radio = histogram(tmp_path, [(100, 0.9), (200, 0.1), (1200, 0)])
    found = rejection(tmp_path, wireless(radio, [stream("s", 100, "ue1", reliability="99.9%")]))
    assert found["remedies"]["reliability"] == "97%"


def test_two_bounds_at_once(tmp_path):
    network = wired(LINE, [stream("s", 64, max_latency="90us", max_transit="80us")])
    found = rejection(tmp_path, network)
    assert found["advice"] == "set its max_latency to 128 us and its max_transit to 128 us"
    network["streams"][0] |= {"max_latency": "128us", "max_transit": "128us"}
    assert compile_streams(tmp_path, network)["s"]["admitted"]


def test_a_window_longer_than_the_period(tmp_path):
    network = wired(LINE, [stream("s", 64, period="50us")])
    found = rejection(tmp_path, network)
    assert "looser demands alone do not admit it" in found["advice"]
    network["streams"][0]["max_latency"] = "1ms"
    found = rejection(tmp_path, network)
    assert (found["cause"], found["proven"]) == ("period", True)
    assert "port a/eth0 for 64 us" in found["reason"]
    assert "no period under 64 us" in found["reason"]
    network["streams"][0]["period"] = "70us"
    assert compile_streams(tmp_path, network)["s"]["admitted"]


def test_no_path(tmp_path):
    found = rejection(tmp_path, wired("a-sw1 sw1-c c-sw2 sw2-b", [stream("s")]))
    assert (found["cause"], found["proven"]) == ("no_path", True)
    assert "no path leads from a to b" in found["reason"]


def test_a_faster_path_beyond_the_candidates_is_not_called_impossible(tmp_path):
    network = wired(DIAMOND, [stream("s", max_latency="500us")])
    network["links"][1]["propagation"] = "400us"
    found = rejection(tmp_path, network, "--paths", "1")
    assert (found["cause"], found["proven"]) == ("paths", False)
    assert found["remedies"]["path"] == "a sw1 sw3 sw2 b"
    network["streams"][0]["max_latency"] = "399us"
    found = rejection(tmp_path, network, "--paths", "1")
    assert found["proven"] and "its fastest path needs 400 us" in found["reason"]


def test_the_quickest_tree_is_found_and_advised_although_it_is_larger(tmp_path):
    chain = "a-sw2 sw2-sw3 sw3-sw4 sw4-sw5 sw5-b sw2-sw6 sw6-sw7 sw7-sw8 sw8-c"
    network = wired(f"a-sw1 sw1-b sw1-c {chain}", [stream("s", 64, listener="b c")])
    network["links"][0]["propagation"] = "250us"
    network["streams"][0]["max_latency"] = "320us"
    assert compile_streams(tmp_path, network)["s"]["admitted"]
    found = rejection(tmp_path, network, "--paths", "1")
    assert (found["cause"], found["proven"]) == ("paths", False)
    network["streams"][0]["max_latency"] = "319us"
    assert "needs 320 us" in rejection(tmp_path, network)["reason"]


def test_a_full_port(tmp_path):
    streams = [first(name, 400, "c", max_latency="3ms") for name in "xy"]
    found = rejection(tmp_path, wired("c-sw a-sw sw-b", streams + [stream("s", 300)]))
    assert found["reason"].startswith("port sw/eth2 is full: 80% is booked and it needs 30%")
    assert (found["cause"], found["proven"]) == ("congestion", True)
    assert len(found["blockers"]) == 1 and found["blockers"][0] in found["reason"]


def test_what_only_running_streams_block_is_not_called_impossible(tmp_path):
    running = [stream("x", 300, "c")]
    compile_streams(tmp_path, wired(STAR, running), output="before")
    network = wired(STAR, running + [first("s", 200, max_latency="400us")])
    found = rejection(tmp_path, network, "--previous", tmp_path / "before")
    assert (found["blockers"], found["proven"]) == (["x"], False)
    assert found["remedies"]["max_latency"] == "800 us"
    assert compile_streams(tmp_path, network)["s"]["admitted"]


def test_more_jitter_or_a_longer_period(tmp_path):
    streams = [
        first("x", 300, period="2ms", max_latency="300us"),
        first("y", 480, period="2ms", max_latency="780us"),
        first("z", 70, period="2ms", max_latency="850us"),
        stream("s", 400, max_latency="2ms"),
    ]
    found = rejection(tmp_path, wired("a-b", streams))
    assert found["remedies"]["max_jitter"] == "250 us"
    assert found["remedies"]["period"] == "2 ms"


def limited(streams, links=STAR, **device):
    network = wired(links, streams)
    next(node for node in network["nodes"] if node["name"] == "sw")["device"] = device
    return network


def test_no_gate_entries_left(tmp_path):
    streams = [first("x", 100, "c", period="2ms"), stream("s", 300, period="1500us")]
    found = rejection(tmp_path, limited(streams, entries=5, max_entry="500us"))
    assert found["cause"] == "device" and found["blockers"] == ["x"]
    assert "sw/eth2" in found["reason"] and "5 gate entries per port" in found["reason"]


def test_a_cycle_too_long_for_the_device(tmp_path):
    network = limited([stream("s", period="20ms")], max_cycle="10ms")
    found = rejection(tmp_path, network)
    assert (found["cause"], found["proven"]) == ("device", True)
    assert "even with no other stream" in found["reason"] and "10 ms" in found["reason"]


def test_a_gate_open_for_more_bytes_than_software_taprio_counts(tmp_path):
    far = {"rate": "400Gbps", "propagation": "50ms"}
    found = rejection(tmp_path, wired("a-b", [stream("s", period="100ms")], link_defaults=far))
    assert found["cause"] == "device" and "open for at most 40 ms" in found["reason"]


def test_the_best_effort_demand(tmp_path):
    streams = [first("x", 300), stream("s", 300, max_latency="2ms")]
    found = rejection(tmp_path, wired("a-b", streams, best_effort={"share": "50%"}))
    assert found["cause"] == "best_effort" and "share of 50%" in found["reason"]
    assert found["remedies"]["size"] == "200"


def test_no_queue_left(tmp_path):
    streams = [first("x", 64, "ue1", max_latency="2ms"), stream("s", 64, "ue2", max_latency="2ms")]
    network = wireless({"min": "100us", "max": "700us"}, streams)
    network["nodes"][0]["device"] = {"queues": 2}
    found = rejection(tmp_path, network)
    assert found["cause"] == "queues" and "has 2 queues" in found["reason"]


def test_stations_take_turns_at_the_interface_that_they_share(tmp_path):
    streams = [first("x", 64, "b", "ue1"), stream("s", 64, "b", "ue2", max_latency="630us")]
    streams[0]["max_latency"] = "564us"
    found = rejection(tmp_path, wireless({"min": "400us", "max": "500us"}, streams))
    assert "ap/wlan0 (to ue2) or at that interface, which it needs to itself" in found["reason"]


def test_its_own_hops_meet_on_a_medium(tmp_path):
    network = wireless({"min": "100us", "max": "200us"}, [stream("s", 64, "b", "ue1 ue2")])
    for link in network["links"][1:]:
        link["medium"] = "channel"
    found = rejection(tmp_path, network)
    assert found["cause"] == "medium" and "(medium channel)" in found["reason"]
    network["streams"] = [stream(name, 64, "b", name) for name in ["ue1", "ue2"]]
    assert all(entry["admitted"] for entry in compile_streams(tmp_path, network).values())


@pytest.mark.parametrize("seed", seeds(6))
def test_advice_holds_on_networks_that_mix_every_feature(tmp_path, seed):
    _, network = mixed_network(seed, tmp_path, streams=12)
    entries = compile_streams(tmp_path, network)
    for one in network["streams"]:
        entry = entries[one["name"]]
        if entry["admitted"]:
            continue
        follow_advice(tmp_path, network, entries, one["name"])
        if entry["proven"] and not entry["blockers"]:
            alone = network | {"streams": [one]}
            found = compile_streams(tmp_path, alone, "--paths", "100", output="alone")
            assert not found[one["name"]]["admitted"], entry
