"""Each usual fault is named, and no other."""

import random
from dataclasses import replace

import pytest
from captures import SECOND, by_time


def only_cause(report, name):
    assert [cause["cause"] for cause in report["causes"]] == [name]
    assert report["causes"][0]["fix"] == report["causes"][0]["mend"] != ""
    return report["causes"][0]


def restamp(frames, shift):
    """`shift` gives each frame's from its stream and the time since the first."""
    return by_time(f.moved(int(shift(f.name, f.stamp - frames[0].stamp))) for f in frames)


@pytest.mark.parametrize("error", [37, -37])
def test_utc_against_tai(cell, error):
    frames = [frame.moved(error * SECOND) for frame in cell.frames(noise=1000)]
    assert only_cause(cell.verify(frames, status=3), "utc_tai")["offset_ns"] == error * SECOND
    cell.verify(frames, "--tai-offset", 37 - error)


def test_a_tai_error_that_cannot_show_is_said_to_be_so(make_cell):
    cell = make_cell(lambda streams: [{**stream, "period": "2ms"} for stream in streams])
    report = cell.verify(cell.frames(cycles=5), "--tai-offset", "0")
    assert any("whole number of this port's cycles" in note for note in report["notes"])


@pytest.mark.parametrize("error", [-4000, 30_000, 200_000, -1_300_000])
def test_a_phase_error_is_measured_but_applied_only_on_request(cell, error):
    frames = [frame.moved(error) for frame in cell.frames(noise=1000)]
    cause = only_cause(cell.verify(frames, status=3), "phase_error")
    assert cause["offset_ns"] == pytest.approx(error, abs=100)
    cell.verify(frames, "--phase", f"{cause['offset_ns']}ns")


def test_a_fraction_of_a_second_is_no_tai_error(cell):
    only_cause(cell.verify(cell.frames(), "--tai-offset", "37.0003", status=3), "phase_error")


def test_a_clock_that_moves_halfway(cell):
    frames = restamp(cell.frames(), lambda name, time: 200_000 * (time > 150_000_000))
    assert "TAI on" in only_cause(cell.verify(frames, status=3), "phase_error")["finding"]


@pytest.mark.parametrize("ppm, offset, cycles", [
    (200, 0, 100), (-20, 0, 300), (35, 400_000, 1500), (900, 0, 1500),
])
def test_drift(cell, ppm, offset, cycles):
    frames = cell.frames(cycles=cycles, noise=1000)
    frames = restamp(frames, lambda name, time: offset + time * ppm / 1e6)
    cause = only_cause(cell.verify(frames, status=3), "drift")
    assert cause["drift_ppm"] == pytest.approx(ppm, rel=0.03)


@pytest.mark.parametrize("shift", [
    lambda time: 400_000, lambda time: -6000, lambda time: time / 2000,
    lambda time: time * 7919 % 3_000_000,
])
def test_a_talker_out_of_step(cell, shift):
    frames = restamp(cell.frames(), lambda name, time: shift(time) * (name == "sensor"))
    assert only_cause(cell.verify(frames, status=3), "talker_out_of_step")["stream"] == "sensor"


def test_a_talker_whose_frames_the_gates_drop(cell):
    frames = [frame for frame in cell.frames() if frame.name != "sensor"]
    report = cell.verify(by_time(frames + cell.best_effort(500)), "--one-way", status=3)
    assert only_cause(report, "talker_out_of_step")["stream"] == "sensor"


def test_absent_gates_let_best_effort_in(cell):
    frames = by_time(cell.frames() + cell.best_effort(500, gated=False))
    only_cause(cell.verify(frames, "--one-way", status=3), "gates_absent")


def test_absent_gates_do_not_hold_frames_from_a_radio(cell):
    frames = [frame.moved(-400_000) for frame in cell.frames("ap", "sw", noise=400_000)]
    only_cause(cell.verify(frames, at="ap/wire", status=3), "gates_absent")


def test_absent_gates_let_frames_out_at_any_time(cell):
    chance = random.Random(4)
    frames = restamp(cell.frames(), lambda name, time: chance.randrange(cell.cycle))
    only_cause(cell.verify(frames, status=3), "gates_absent")


def test_gates_frozen_open_for_best_effort(cell):
    frames = by_time(cell.frames(cycles=40) + cell.best_effort(900, gated=False))
    only_cause(cell.verify(frames, status=3), "gates_frozen")


def test_another_schedule(cell):
    shifts = {"drive": 300_000, "burst": 900_000, "sensor": -500_000, "pose": 0}
    frames = restamp(cell.frames(), lambda name, time: shifts[name])
    only_cause(cell.verify(frames, status=3), "other_schedule")


def test_the_streams_of_another_bundle(cell):
    frames = [replace(frame, data=b"\3\1" + frame.data[2:]) for frame in cell.frames()]
    only_cause(cell.verify(frames, status=3), "other_schedule")


def test_another_bundle_can_be_tried(cell, make_cell):
    other = make_cell(link_defaults={"rate": "100Mbps", "processing": "70us"})
    report = cell.verify(other.frames(), "--compare", other.bundle("sw"), status=3)
    assert "follow the other bundle" in only_cause(report, "other_schedule")["finding"]


@pytest.mark.parametrize("shift", [
    lambda index: 37 * SECOND * (index % 5 == 0),
    lambda index: 37 * SECOND * (index > 300),
    lambda index: 3 * SECOND * (index < 300),
    lambda index: -1_700_000_000 * SECOND * (index % 2),
])
def test_two_clocks_in_one_file(cell, shift):
    report = cell.verify([f.moved(shift(index)) for index, f in enumerate(cell.frames())], status=3)
    only_cause(report, "mixed_clocks")
    assert report["verdict"] == "inconclusive"


def test_two_clocks_in_a_file_that_was_sorted(cell):
    frames = restamp(cell.frames(cycles=700), lambda name, time: 37 * SECOND * (name == "drive"))
    only_cause(cell.verify(frames, status=3), "mixed_clocks")


def test_a_file_that_is_ordered_by_stream_has_one_clock(cell):
    cell.verify(sorted(cell.frames(), key=lambda frame: frame.name))


def test_a_radio_beyond_its_bounds(cell):
    arrivals = [frame.moved(300_000) for frame in cell.frames("agv", "ap", noise=600_000)]
    only_cause(cell.verify(arrivals, at="ap/wlan0", status=3), "radio_out_of_bounds")
    released = [frame for index, frame in enumerate(cell.frames("ap", "sw")) if index % 10 != 5]
    only_cause(cell.verify(released, at="ap/wire", status=3), "radio_out_of_bounds")


def test_a_few_stray_frames_get_no_invented_cause(cell):
    frames = [f.moved(100_000 * (index % 150 == 9)) for index, f in enumerate(cell.frames())]
    assert cell.verify(frames, status=3)["causes"] == []


def test_random_frames_get_no_false_cause(cell):
    for seed in range(100):
        chance = random.Random(seed)
        frames = cell.frames(cycles=chance.choice([1, 3, 20]))
        length = chance.choice([10**7, 10**8, 10**10])
        frames = restamp(frames, lambda name, time: chance.randrange(length) - time)
        causes = {cause["cause"] for cause in cell.verify(frames, status=3)["causes"]}
        assert causes <= {"gates_absent"}, seed


@pytest.mark.parametrize("field, seen, place, byte", [
    ("vlan", "11", 15, 11), ("pcp", "3", 14, 0x60), ("dst_mac", "01:00:00:00:00:03", 0, 1),
])
def test_frames_that_nearly_match_a_stream(cell, field, seen, place, byte):
    frames = [
        replace(f, data=f.data[:place] + bytes([byte]) + f.data[place + 1:])
        if f.name == "sensor" else f for f in cell.frames()
    ]
    report = cell.verify(frames, status=3)
    assert f"{field} {seen} in place of" in only_cause(report, "wrong_identity")["finding"]
    assert [(each["stream"], each["field"], each["frames"]) for each in report["near_misses"]] == [
        ("sensor", field, 100)
    ]
