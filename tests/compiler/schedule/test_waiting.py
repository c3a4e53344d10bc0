"""Frames that wait in a bridge, and radios with a capacity."""

import json

import pytest
from programs import agent, gatewright
from small_networks import compile_streams, histogram, stream, wired, wireless


def pinned(name, offset_us, **keys):
    return stream(name, earliest_offset=f"{offset_us}us", latest_offset=f"{offset_us}us", **keys)


def meeting(count=2, **keys):
    """Pinned talkers whose frames all reach the port to b at 100 us."""
    talkers = [f"t{n}" for n in range(count)]
    links = " ".join(f"{talker}-sw" for talker in talkers)
    return wired(f"{links} sw-b", [pinned(talker, 0, talker=talker) for talker in talkers], **keys)


def simulate(folder, *words, status=0):
    command = "simulate", folder / "network.json", folder / "out", "--json", *words
    result = json.loads(gatewright(*command, status=status).stdout)
    return {each["name"]: each for each in result["streams"]}


def last_starts(streams):
    return sorted(each["hops"][-1]["starts_ns"][0] for each in streams.values() if each["admitted"])


def test_a_rejection_that_waiting_would_cure_says_so_and_waiting_does(tmp_path):
    streams = compile_streams(tmp_path, meeting())
    (rejected,) = (each for each in streams.values() if not each["admitted"])
    assert "waiting: true" in rejected["advice"]
    assert last_starts(compile_streams(tmp_path, meeting(), "--waiting")) == [100_000, 200_000]
    gatewright("check", tmp_path / "network.json", tmp_path / "out")
    assert all(each["on_time"] == each["sent"] for each in simulate(tmp_path).values())


def test_no_frame_waits_where_there_is_room_without(tmp_path):
    network = wired("a-sw c-sw sw-b", [stream("one"), stream("two", talker="c")], waiting=True)
    for each in compile_streams(tmp_path, network).values():
        first, second = each["hops"]
        assert second["starts_ns"][0] - first["starts_ns"][0] == 100_000


@pytest.mark.parametrize("device, admitted", [
    ({"release": "gate", "queues": 4}, 3), ({"release": "gate"}, 6), ("software", 6),
    ({"queues": 2}, 6),
])
def test_each_waiting_frame_needs_a_queue_unless_released_by_time(tmp_path, device, admitted):
    streams = compile_streams(tmp_path, meeting(6, waiting=True, bridge_device=device))
    assert len(last_starts(streams)) == admitted


def test_a_wait_counts_against_max_transit(tmp_path):
    network = meeting(3, waiting=True)
    for each in network["streams"]:
        each["max_transit"] = "300us"
    assert last_starts(compile_streams(tmp_path, network)) == [100_000, 200_000]


@pytest.mark.parametrize("method", ["exact", "batch"])
def test_the_integer_programs_do_not_wait_and_then_prove_nothing(tmp_path, method):
    streams = compile_streams(tmp_path, meeting(waiting=True), "--method", method)
    assert len(last_starts(streams)) == 1
    assert not json.loads((tmp_path / "out" / "schedule.json").read_text())["optimal"]


def test_a_burst_that_fits_no_gap_is_advised_to_be_paced(tmp_path):
    streams = [stream("tick", priority=2), stream("image", 200, period="8ms", frames=8)]
    advice = compile_streams(tmp_path, wired("a-b", streams))["image"]["advice"]
    assert "pace its burst: send 4 frames every 4 ms" in advice


def slow_radio(folder, streams, **radio):
    """Its delays, from 2 to 6 ms, spread over more than the streams' period."""
    network = wireless(histogram(folder, [(2000, 60), (3000, 30), (4000, 9), (5000, 1), (6000, 0)]),
                       streams, occupancy="wire")
    network["radios"]["air"] |= radio
    return network


def uplink(name, **keys):
    return stream(name, talker="ue1", max_transit="10ms", **keys)


def test_a_radio_that_is_slower_than_the_period_is_advised_a_capacity(tmp_path):
    advice = compile_streams(tmp_path, slow_radio(tmp_path, [uplink("s")]))["s"]["advice"]
    assert "'capacity'" in advice and " 0%" not in advice


def test_with_a_capacity_a_frame_books_only_its_sending_time(tmp_path):
    streams = [uplink(f"s{n}") for n in range(6)]
    admitted = compile_streams(tmp_path, slow_radio(tmp_path, streams, capacity="4Mbps"))
    assert len(last_starts(admitted)) == 4, "each takes 200 us and its R-TAG of each millisecond"
    radio, wire = next(each for each in admitted.values() if each["admitted"])["hops"]
    assert (radio["window_ns"], radio["budget_ns"]) == (200_000, 4_000_000)
    assert wire["starts_ns"][0] - radio["starts_ns"][0] == 6_200_000


@pytest.mark.parametrize("frames, expected", [(1, 0.9), (3, 0.9**3)])
def test_overtaking_frames_are_on_time_as_often_as_stated(tmp_path, frames, expected):
    streams = [uplink("s", gamma=0.5, frames=frames), stream("wired", talker="ue2", gamma=1,
                                                             max_transit="10ms")]
    entry = compile_streams(tmp_path, slow_radio(tmp_path, streams, capacity="80Mbps"))["s"]
    assert entry["success_probability"] == pytest.approx(expected, abs=0.005)
    outcome = simulate(tmp_path, "--cycles", 20_000)
    assert outcome["s"]["measured"] == pytest.approx(expected, abs=0.015)
    assert (outcome["s"]["jitter_ns"], outcome["wired"]["measured"]) == (0, 1)


def test_the_probability_behind_a_slow_feed_is_not_too_high(tmp_path):
    network = wireless(histogram(tmp_path, [(100, 1), (900, 0)]),
                       [stream("s", 400, "b", "ue1", "10ms", frames=4, gamma=0.4)])
    stated = compile_streams(tmp_path, network)["s"]["success_probability"]
    measured = simulate(tmp_path, "--cycles", 40_000)["s"]["measured"]
    assert measured - 0.03 < stated < measured + 0.01


def test_a_vehicle_is_reached_both_ways_through_its_router(tmp_path):
    path = tmp_path / "vehicle.yaml"
    gatewright("generate", "--kind", "vehicle", "-o", path)
    summary = json.loads(gatewright("compile", path, "-o", tmp_path / "out", "--json").stdout)
    assert (summary["admitted"], summary["success_probability"]["radio_streams"]) == (430, 400)
    gatewright("simulate", path, tmp_path / "out", "--cycles", 20)
    shown = json.loads(agent("show", tmp_path / "out/bundles/agv0.pb", "--json").stdout)
    assert shown["format"] == 2 and {each["release"] for each in shown["egress"]} == {"time"}


def test_a_tunnels_overhead_counts_against_the_capacity(tmp_path):
    network = slow_radio(tmp_path, [uplink("s")], capacity="8Mbps", tunnel_overhead=36)
    assert compile_streams(tmp_path, network)["s"]["hops"][0]["window_ns"] == 136_000
