"""`learn`: cyclic flows from a capture."""

import csv
import json
import random
from fractions import Fraction
from itertools import accumulate

import pytest
from captures import SECOND, Frame, by_time, ethernet, ip_frame, pcap, udp
from programs import agent, compile_network, shared, write_network

START, US, MS = 1_800_000_000 * SECOND, 1000, 10**6


def flow(period, count, number=1, sizes=(100,), phase=0, jitter=0, loss=0, ppm=0, spacing=12 * US):
    chance, frames = random.Random(number), []
    for index in range(count):
        time = START + phase + int(index * period * (1 + Fraction(ppm, 10**6)))
        time += chance.randint(0, jitter)
        frames += [
            Frame(time + place * spacing, ethernet(f"03:00:00:00:00:{number:02x}", [(10, 5)], size))
            for place, size in enumerate(sizes) if chance.random() >= loss
        ]
    return frames


def at_gaps(gap, count, number):
    data = ethernet(f"03:00:00:00:{number >> 8:02x}:{number & 255:02x}", [], 90)
    return [Frame(START + time, data) for time in accumulate(int(gap()) for _ in range(count))]


@pytest.fixture
def learn(tmp_path):
    def learn(frames, *words, status=0, unit=1):
        (tmp_path / "c.pcap").write_bytes(pcap(by_time(frames), unit=unit))
        words = "--pcap", tmp_path / "c.pcap", "--tai-offset", "0", "--json", *words
        return json.loads(agent("learn", *words, status=status).stdout)

    return learn


def test_the_public_profinet_capture():
    done = agent("learn", "--pcap", shared("data/captures/plc4x_profinet.pcapng"), "--json")
    fast = [each for each in json.loads(done.stdout)["streams"] if each["period_ns"] < SECOND // 2]
    assert [(each["period_ns"], each["size"]) for each in fast] == [(32 * MS, 64)]


@pytest.mark.parametrize("period, text", [
    (Fraction(SECOND, 4800), "4800Hz"), (Fraction(SECOND, 30), "30Hz"), (31_250, "31.25 us"),
    (250 * US, "250 us"), (32 * MS, "32 ms"), (1234 * US, "1.234 ms"), (3 * MS, "3 ms"),
    (333 * US, "333 us"),
])
@pytest.mark.parametrize("ppm, loss", [(0, 0), (15, 0.05)])
def test_the_period_is_the_one_that_the_talker_was_set_to(learn, period, text, ppm, loss):
    frames = flow(period, 3000, jitter=int(period / 5), ppm=ppm, loss=loss)
    stream, = learn(frames, unit=1000)["streams"]
    assert (stream["period"], stream["period_ns"], stream["frames"]) == (text, int(period), 1)
    assert stream["drift_ppm"] == pytest.approx(ppm, abs=6) and stream["confidence"] > 0.9


def test_phase_and_jitter(learn):
    stream, = learn(flow(MS, 5000, phase=300 * US, jitter=20 * US))["streams"]
    assert stream["phase_ns"] == pytest.approx(300 * US, abs=US) and stream["keeps_phase"]
    assert stream["jitter_ns"] == pytest.approx(20 * US, abs=US)
    stream, = learn(flow(MS, 5000, jitter=20 * US, ppm=-800))["streams"]
    assert (stream["period_ns"], stream["keeps_phase"]) == (MS, False)
    assert stream["jitter_ns"] == pytest.approx(20 * US, abs=US)


@pytest.mark.parametrize("period, sizes, spacing, count", [
    (MS, [200, 200, 200], 18 * US, 500), (MS, [300, 80], 400 * US, 500),
    (MS, [90, 90], 450 * US, 500), (40 * MS, [1500] * 700, 12 * US, 20),
])
def test_bursts(learn, period, sizes, spacing, count):
    stream, = learn(flow(period, count, sizes=sizes, spacing=spacing, jitter=2 * US)[1:])["streams"]
    assert (stream["period_ns"], stream["frames"], stream["size"]) == (period, len(sizes), sizes[0])
    assert stream["sizes"] == (sizes if len(set(sizes)) > 1 else [])


def test_jitter_of_most_of_a_period(learn):
    stream, = learn(flow(MS, 2000, jitter=800 * US))["streams"]
    assert (stream["period_ns"], stream["frames"]) == (MS, 1)
    assert stream["jitter_ns"] == pytest.approx(800 * US, rel=0.02)


def test_frames_at_several_offsets_of_one_period(learn):
    frames = [each for phase in (0, 2 * MS, 5 * MS) for each in flow(10 * MS, 300, phase=phase)]
    stream, = learn(frames)["streams"]
    assert (stream["period_ns"], stream["frames"]) == (10 * MS, 3)


def test_a_talker_that_pauses_and_starts_at_another_phase(learn):
    frames = flow(2 * MS, 100, jitter=US) + flow(2 * MS, 400, phase=9 * SECOND + 777 * US)
    stream, = learn(frames)["streams"]
    assert stream["period_ns"] == 2 * MS and stream["jitter_ns"] < 2 * US


def test_random_traffic_is_not_cyclic(learn):
    chance, frames = random.Random(7), []
    gaps = [
        lambda: chance.expovariate(1 / MS), lambda: chance.uniform(MS, 20 * MS),
        lambda: chance.choice([15 * US] * 5 + [chance.expovariate(1e-8)]),
        lambda: 10 * MS * chance.randint(1, 12),
    ]
    for number in range(200):
        frames += at_gaps(gaps[number % 4], chance.choice([4, 8, 20, 60, 400]), number)
    report = learn(frames, status=3)
    assert all(each["confidence"] > 0.9 for each in report["sporadic"] if each["seen"] >= 400)


def test_confidence_grows_with_the_capture(learn):
    assert learn(flow(SECOND, 3), status=3)["sporadic"][0]["confidence"] == 0
    short, long = (learn(flow(SECOND, count))["streams"][0]["confidence"] for count in (5, 50))
    assert 0.9 < short < long < 1


def test_a_flood_of_flows_does_not_push_out_a_stream(learn):
    scan = [
        Frame(START + port * 20 * US, ip_frame(udp(b"", ports=(9, port)))) for port in range(50000)
    ]
    report = learn(scan + flow(10 * MS, 100))
    assert [stream["seen"] for stream in report["streams"]] == [100]
    assert "forgotten" in " ".join(report["notes"])


def test_the_table(learn, tmp_path):
    datagrams = [
        Frame(START + index * 4 * MS, ip_frame(udp(bytes(50 + index % 9)))) for index in range(200)
    ]
    frames = flow(MS, 800, sizes=[300, 80], phase=50 * US) + datagrams
    names = "--name", "02:00:00:00:00:01=plc", "--name", "03:00:00:00:00:01=io drive"
    report = learn(frames, "-o", tmp_path / "s.csv", "--pinned", *names)
    first, second = csv.DictReader((tmp_path / "s.csv").read_text().splitlines())
    assert first.items() >= {
        "talker": "plc", "listener": "io drive", "period": "1 ms", "size": "300 80", "vlan": "10",
        "earliest_offset": "50 us", "ethertype": "0x8892", "dst_ip": "",
    }.items()
    assert second.items() >= {
        "listener": "host-020000000002", "size": "104", "min_size": "96", "dst_ip": "10.0.0.2",
        "protocol": "17", "dst_port": "5000", "src_port": "",
    }.items()
    assert "--name" in report["notes"][0]


@pytest.mark.parametrize("words", [[], ["--pinned"], ["--sporadic"]])
def test_the_table_compiles(learn, tmp_path, words):
    chance = random.Random(1)
    frames = flow(Fraction(SECOND, 4800), 900, 1, jitter=US) + flow(MS, 200, 2, [300, 80], 90 * US)
    frames += at_gaps(lambda: chance.randint(5 * MS, 90 * MS), 9, 3)
    names = ["02:00:00:00:00:01=a", *(f"03:00:00:00:00:0{number}=b" for number in (1, 2, 3))]
    learn(frames, "-o", tmp_path / "s.csv", *words, *(w for n in names for w in ("--name", n)))
    network = write_network(tmp_path, {
        "nodes": [{"name": name, "type": "station"} for name in "ab"],
        "links": [{"a": "a", "b": "b", "rate": "1Gbps"}], "streams": "s.csv",
    })
    streams = compile_network(network, tmp_path / "out", status=0)["streams"]
    assert len(streams) == 2 + ("--sporadic" in words)


@pytest.mark.parametrize("words, message", [
    ([], "--pcap FILE"), (["--pcap", "c", "--name", "plc"], "is not like"),
    (["--pcap", "c", "--name", "02:00:00:00:00:01==1+1"], "not the name of a node"),
])
def test_bad_usage(words, message):
    assert message in agent("learn", *words, status=2).stderr
