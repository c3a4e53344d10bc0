"""`verify --taprio`: frames against tc's arguments."""

import json
import random

import pytest
from captures import SECOND, Frame, by_time, ethernet, pcap, read_pcap
from programs import agent, shared

PUBLIC = """num_tc 2 map 0 1 0 0 0 0 0 0 0 0 0 0 0 0 0 0 queues 1@0 1@1
    base-time 1554445635681310809 sched-entry S 01 100000000 sched-entry S 03 50000000
    clockid CLOCK_TAI"""
# Class 1 is open across the end of the cycle, from 800 to 1100 us; class 3 never is.
GATES = """tc qdisc replace dev eth0 parent root handle 100 taprio num_tc 4 map 0 0 0 1 0 2 0 3 \\
    queues 1@0 1@1 1@2 1@3 base-time 50 sched-entry S 02 100000 sched-entry S 0x5 200000
    sched-entry S 01 500000 sched-entry S 02 200000 clockid CLOCK_TAI"""
START = 1_800_000_000 * SECOND + 50


def verify(path, schedule, *words, status=0):
    done = agent("verify", "--taprio", schedule, "--pcap", path, "--json", *words, status=status)
    return json.loads(done.stdout)


@pytest.fixture
def judge(tmp_path):
    def judge(frames, schedule=GATES, words=(), status=(0, 3)):
        """`frames` are pairs of a time and a PCP, or None for no tag."""
        path = tmp_path / "capture.pcap"
        path.write_bytes(pcap(by_time(
            Frame(START + time, ethernet("02:00:00:00:00:02", [(1, pcp)] * (pcp is not None), 64))
            for time, pcp in frames
        )))
        return verify(path, schedule, "--tai-offset", "0", *words, status=status)

    return judge


def test_the_public_capture_gives_both_published_results():
    path = shared("data/captures/software-taprio.pcap")
    good, bad = verify(path, PUBLIC, "--tai-offset", "0"), verify(path, PUBLIC, status=3)
    assert (good["frames"], good["violations"], good["causes"]) == (789, 0, [])
    assert (bad["frames"], bad["violations"]) == (789, 376)
    assert [cause["cause"] for cause in bad["causes"]] == ["utc_tai"]
    assert "offset of 0 s and not 37 s" in bad["causes"][0]["finding"]


@pytest.mark.parametrize("shift, cause", [
    (lambda time: -3_000_000, "phase_error"),
    (lambda time: time // -2000, "drift"),
    (lambda time: 37 * SECOND * (time > 2 * SECOND), "mixed_clocks"),
])
def test_faults_added_to_the_public_capture(tmp_path, shift, cause):
    frames, path = read_pcap(shared("data/captures/software-taprio.pcap")), tmp_path / "x.pcap"
    path.write_bytes(pcap(frame.moved(shift(frame.stamp - frames[0].stamp)) for frame in frames))
    report = verify(path, PUBLIC, "--tai-offset", "0", status=3)
    assert [each["cause"] for each in report["causes"]] == [cause]


@pytest.mark.parametrize("time, pcp, inside", [
    (799_999, 3, False), (800_000, 3, True), (1_099_999, 3, True), (1_100_000, 3, False),
    (100_000, 5, True), (300_000, 5, False), (300_000, None, True), (0, None, False), (0, 7, False),
])
def test_a_frame_is_judged_by_its_class(judge, time, pcp, inside):
    assert judge([(time, pcp)], status=0 if inside else 3)["violations"] == (not inside)


def test_the_cycle_time_cuts_or_stretches_the_list(judge):
    judge([(950_000, 3), (1_050_000, 5)], GATES + " cycle-time 900000", status=0)
    judge([(1_900_000, 3), (2_150_000, 5)], GATES + " cycle-time 2000000", status=0)


def test_offloaded_gates_are_judged_only_at_the_neighbour(judge):
    offloaded = GATES.replace("clockid CLOCK_TAI", "flags 0x2")
    assert judge([(0, 3)], offloaded, status=3)["verdict"] == "inconclusive"
    judge([(150_000, 3)], offloaded, ["--neighbour", "--link-delay", "60us"], status=0)


def gated_traffic(place):
    """Frames all over the gates of classes 1 and 2, which `place` may move."""
    chance = random.Random(3)
    for cycle in range(1500):
        yield place(cycle * 10**6 + chance.randrange(800_000, 1_100_000), 3), 3
        yield place(cycle * 10**6 + chance.randrange(100_000, 300_000), 5), 5


@pytest.mark.parametrize("place, causes", [
    (lambda time, pcp: time, []),
    (lambda time, pcp: time + 40_000, ["phase_error"]),
    (lambda time, pcp: time + time // 5000, ["drift"]),
    (lambda time, pcp: time + time * 7919 % 10**6, ["gates_absent"]),
    (lambda time, pcp: time + pcp * 150_000, ["other_schedule"]),
])
def test_causes_are_found_without_a_bundle(judge, place, causes):
    assert [cause["cause"] for cause in judge(gated_traffic(place))["causes"]] == causes


@pytest.mark.parametrize("schedule, message", [
    ("num_tc 2", "sched-entry is missing"),
    ("sched-entry S 1 10", "num_tc is missing"),
    ("num_tc 2 map 0 2 sched-entry S 1 10", "no class 2"),
    ("num_tc 1 sched-entry S 1 0", "sched-entry: 0 is out of range"),
    ("num_tc 1 sched-entry S zz 10", "'zz' is not a number"),
    ("num_tc 1 sched-entry 1 10", "expected S"),
    ("num_tc 1 sched-entry S 1 10 basetime 0", "did you mean 'base-time'"),
    ("num_tc 1 sched-entry S 1 10 base-time 99999999999999999999", "out of range"),
])
def test_bad_arguments(schedule, message):
    assert message in agent("verify", "--taprio", schedule, "--pcap", "x", status=2).stderr
