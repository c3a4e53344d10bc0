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
    ("num_tc 1 base-time $BASE", "put its value in place of $BASE"),
    ("taprio num_tc 1 sched-entry S 1 10; tc qdisc add taprio", "two taprio schedules"),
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


SHOWN = """qdisc taprio 100: dev eth0 root refcnt 9 tc 2 map 0 0 0 1 0 0 0 0 0 0 0 0 0 0 0 0
queues offset 0 count 1 offset 1 count 1
clockid TAI\tbase-time 50 cycle-time 1000000 cycle-time-extension 0
\tindex 0 cmd S gatemask 0x2 interval 300000
\tindex 1 cmd S gatemask 0x1 interval 700000
"""
TYPED = "num_tc 2 map 0 0 0 1 base-time 50 sched-entry S 2 300000 sched-entry S 1 700000"
AS_JSON = [{"kind": "taprio", "handle": "100:", "root": True, "refcnt": 9, "options": {
    "tc": 2, "map": [0, 0, 0, 1], "queues": [{"offset": 0, "count": 1}], "clockid": "TAI",
    "base_time": 50, "cycle_time": 1000000, "schedule": [
        {"index": 0, "cmd": "S", "gatemask": "0x2", "interval": 300000},
        {"index": 1, "cmd": "S", "gatemask": "0x1", "interval": 700000},
    ],
}}, {"kind": "pfifo", "handle": "0:"}]


@pytest.mark.parametrize("schedule, unjudged", [
    (SHOWN, "queues"),
    (f"$ tc -s qdisc show\nqdisc noqueue 0: dev lo root\n{SHOWN} Sent 5 bytes 1 pkt", "queues"),
    (SHOWN + "qdisc etf 8001: parent 100:2 clockid TAI delta 200000", "etf"),
    (SHOWN + "\tbase-time 7 cycle-time 9\n\tindex 0 cmd S gatemask 0x1 interval 9", "pending"),
    (json.dumps(AS_JSON), "queues"),
    (f"# set up taprio\n# tc qdisc add dev eth0 root taprio \\\n> {TYPED} fp E P;", "fp"),
    (f"sudo tc qdisc add dev eth0 root taprio {TYPED}\ntc qdisc add parent 1:2 cbs", "cbs"),
    (TYPED + " preempt 0111 # as on the board", "preempt"),
])
def test_a_schedule_is_taken_as_people_have_it(judge, schedule, unjudged):
    notes = judge([(299_999, 3), (300_000, 0)], schedule, status=0)["notes"]
    assert any(unjudged in note and "not judged" in note for note in notes)
    assert judge([(300_000, 3), (299_999, 0)], schedule, status=3)["violations"] == 2


def test_a_schedule_file(judge, tmp_path):
    (tmp_path / "gates").write_text("# two classes\nS 0x02 300000\nS 0x01 700000\n")
    schedule = f"num_tc 2 map 0 0 0 1 base-time 50 sched-file {tmp_path}/gates"
    assert judge([(299_999, 3), (300_000, 3)], schedule)["violations"] == 1


@pytest.mark.parametrize("size, oversized", [(222, 0), (223, 1)])
@pytest.mark.parametrize("mask", ["2", "3"])
def test_max_sdu_counts_the_bytes_behind_the_header(tmp_path, size, oversized, mask):
    path, schedule = tmp_path / "c.pcap", TYPED.replace("S 1", "S " + mask) + " max-sdu 0 200"
    path.write_bytes(pcap([Frame(START, ethernet("02:00:00:00:00:02", [(1, 3)], size))]))
    assert verify(path, schedule, status=3 * oversized)["oversized"] == oversized


def test_a_mask_in_decimal_is_pointed_out(judge):
    notes = " ".join(judge([(0, 0)], TYPED.replace("S 2", "S 16").replace("S 1 ", "S 0 "))["notes"])
    assert "opens class 4" in notes and "hexadecimal" in notes and "class 0 is never open" in notes


def test_frames_that_come_in_do_not_fail_the_gates(tmp_path):
    chance, path = random.Random(1), tmp_path / "c.pcap"
    path.write_bytes(pcap(by_time(
        Frame(START + cycle * 10**6 + chance.randrange(reach),
              ethernet("03:00:00:00:00:09", [(1, 3)], 64, source=source))
        for cycle in range(50)
        for source, reach in [("02:00:00:00:00:0a", 300_000), ("02:00:00:00:00:0b", 10**6)]
    )))
    report = verify(path, TYPED, status=3)
    assert (report["verdict"], report["causes"]) == ("inconclusive", [])
    assert "ether src 02:00:00:00:00:0a" in report["doubts"][0]
    verify(path, TYPED, "--filter", "ether src 02:00:00:00:00:0a")
    assert verify(path, TYPED, "--one-way", status=3)["verdict"] == "fail"


@pytest.mark.parametrize("open_for", [100_000, 500_000, 900_000])
def test_random_frames_get_no_false_cause(judge, open_for):
    schedule = f"num_tc 2 map 1 sched-entry S 2 {open_for} sched-entry S 1 {10**6 - open_for}"
    for seed in range(100):
        chance = random.Random(seed)
        length, burst = chance.choice([10**7, 10**9, 10**11]), chance.choice([1, 1, 5])
        times = [chance.randrange(length) for _ in range(chance.choice([1, 3, 10, 30, 128]))]
        report = judge([(time + 900 * i, None) for time in times for i in range(burst)], schedule)
        assert {cause["cause"] for cause in report["causes"]} <= {"gates_absent"}, seed


def test_gates_that_37_s_turns_into_their_opposite_are_no_sign_of_two_clocks(judge):
    schedule = "num_tc 2 map 1 sched-entry S 2 200000000 sched-entry S 1 200000000"
    chance = random.Random(1)
    report = judge([(chance.randrange(300 * SECOND), None) for _ in range(200)], schedule)
    assert [cause["cause"] for cause in report["causes"]] == ["gates_absent"]
