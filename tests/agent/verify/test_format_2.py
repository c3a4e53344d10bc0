"""`verify` with what bundle format 2 adds. The bundles are written by hand, from the schema."""

import json
import random
import struct
import zlib

import pytest
from captures import SECOND, Frame, by_time, ethernet, ip_frame, pcap, udp
from programs import agent

START, US, MS = 1_800_000_000 * SECOND, 1000, 10**6
OWN, OTHER = "03:00:00:00:00:01", "03:00:00:00:00:77"
FREE, SPORADIC = 1, 2


def varint(value):
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + varint(value >> 7)


def encode(message):
    """A message is a dictionary by field number, in which a list is a repeated field."""
    encoded = b""
    for number, values in sorted(message.items()):
        for value in values if isinstance(values, list) else [values]:
            if isinstance(value, int):
                encoded += varint(number << 3) + varint(value)
                continue
            value = encode(value) if isinstance(value, dict) else value
            encoded += varint(number << 3 | 2) + varint(len(value)) + value
    return encoded


def mac(text):
    return bytes.fromhex(text.replace(":", ""))


def ingress(starts=(100 * US,), link=()):
    return {2: {1: b"sw", 2: 10 * US, 8: 10 * US, **dict(link)}, 3: list(starts)}


def egress(start):
    return {2: {1: b"sw", 2: 10 * US, 13: 1}, 3: 1, 4: start, 5: 10 * US, 6: 0}


def stream(name="s", **fields):
    """100 bytes every millisecond. The keywords are field numbers, as in f12."""
    base = {1: name.encode(), 2: mac(OWN), 3: 10, 4: 5, 5: MS, 6: 100, 7: 1, 10: ingress()}
    merged = {**base, **{int(key[1:]): value for key, value in fields.items()}}
    return {number: value for number, value in merged.items() if value is not None}


@pytest.fixture
def verify(tmp_path):
    def verify(streams, frames, *words, status=0, snap=65535):
        port = {1: b"eth0", 2: 10**8}
        if 11 in streams[0]:
            port[6] = {2: 2, 3: [0, 1] + [0] * 14, 4: MS, 6: {1: 3, 2: MS}}
        content = {2: b"node", 3: US, 4: port, 5: streams}
        file = encode({1: 2, 2: {1: bytes(16), 2: 1, 3: 10 * MS, 4: content}}) + b"\x7d"
        (tmp_path / "node.pb").write_bytes(file + struct.pack("<I", zlib.crc32(file)))
        frames = by_time(Frame(START + time, data) for time, data in frames)
        (tmp_path / "c.pcap").write_bytes(pcap(frames, snap=snap))
        done = agent("verify", tmp_path / "node.pb", "--pcap", tmp_path / "c.pcap", "--json",
                     "--tai-offset", "0", *words, status=status)
        return done.stdout if "--interval" in words else json.loads(done.stdout)

    return verify


def cyclic(data, offset=100 * US, periods=range(100)):
    return [(period * MS + offset, data) for period in periods]


def plain(size=100, destination=OWN, tag=(10, 5)):
    return ethernet(destination, [tag], size)


def r_tagged(number):
    return ethernet(OWN, [(10, 5)], 106, struct.pack(">3H", 0, number % 65536, 0x8892), 0xF1C1)


def counts(report):
    return tuple(report[key] for key in ("violations", "missing", "duplicated", "oversized"))


def test_a_link_has_its_own_address_and_tag(verify):
    streams = [stream(f3=0, f4=0, f10=ingress(link={12: {1: mac(OTHER), 2: 7, 3: 3}}))]
    assert verify(streams, cyclic(plain(104, OTHER, (7, 3))))["streams"][0]["frames"] == 100
    assert verify(streams, cyclic(plain(105, OTHER, (7, 3))), status=3)["oversized"] == 100


@pytest.mark.parametrize("hosts", [("10.0.0.1", "10.0.0.2"), ("fd00::1", "fd00::2")])
def test_streams_to_one_address_differ_by_port(verify, hosts):
    def to(port):
        return ip_frame(udp(b"x", *hosts, (4000, port)), OWN)

    streams = [
        stream(name, f3=0, f4=0, f10=ingress([start]), f12={5: 1, 6: 17, 8: port})
        for name, start, port in [("a", 100 * US, 5000), ("b", 200 * US, 5001)]
    ]
    first, others = cyclic(to(5000)), cyclic(to(22), 700 * US, range(9))
    report = verify(streams, first + cyclic(to(5001), 200 * US) + others)
    assert (report["best_effort"], report["near_misses"]) == (9, [])
    report = verify(streams, first + cyclic(to(5002), 200 * US) + others, status=3)
    assert report["near_misses"] == [
        {"stream": "b", "frames": 100, "field": "dst_port", "expected": "5001", "seen": "5002"}
    ]
    assert "snap length" in " ".join(verify(streams, first, status=3, snap=32)["doubts"])


def test_frames_may_come_early_by_as_much_as_stated(verify):
    streams = [stream(f10=ingress(link={9: 40 * US}))]
    verify(streams, cyclic(plain(), 59 * US))
    assert verify(streams, cyclic(plain(), 59 * US - 1), status=3)["early"] == 100


def test_a_rate_does_not_drift(verify):
    starts = [index * SECOND // 4800 + 50 * US for index in range(6)]
    streams = [stream(f5=208_333, f7=6, f13=1_250_000, f10=ingress(starts))]
    frames = [(index * SECOND // 4800 + 50 * US, plain()) for index in range(20000)]
    assert counts(verify(streams, frames[:9000] + frames[9001:], status=3)) == (0, 1, 0, 0)


def test_shorter_frames_are_the_streams_own_without_their_tag(verify):
    streams = [stream(f2=mac("02:00:00:00:00:09"), f14=70)]
    report = verify(streams, cyclic(ethernet("02:00:00:00:00:09", [], 80)))
    assert report["streams"][0]["frames"] == 100


def test_two_members_leave_by_one_port(verify):
    streams = [stream(f10=None, f11=[egress(100 * US), egress(300 * US)])]
    first, second = cyclic(r_tagged(0)), cyclic(r_tagged(0), 300 * US)
    assert counts(verify(streams, first + second)) == (0, 0, 0, 0)
    report = verify(streams, first + second[:50] + second[52:], status=3)
    assert [each["missing"] for each in report["streams"]] == [0, 2]


def test_the_r_tag_tells_the_instance_where_frames_overtake_each_other(verify):
    radio = {4: b"5g", 5: MS, 6: 9 * MS, 8: 9 * MS, 10: 10**8, 13: 1}
    streams, chance = [stream(f10=ingress(link=radio))], random.Random(1)
    frames = [
        (index * MS + 100 * US + chance.randint(MS, 9 * MS), r_tagged(START // MS + index))
        for index in range(500)
    ]
    whole = [frame for frame in frames if 20 * MS < frame[0] < 480 * MS]
    assert counts(verify(streams, whole)) == (0, 0, 0, 0)
    assert verify(streams, whole, "--interval", "30ms").count('"pass"') > 10
    changed = whole[:100] + whole[101:] + [whole[200]]
    changed[300] = (changed[300][0] + 9 * MS, changed[300][1])
    assert counts(verify(streams, changed, status=3)) == (1, 1, 1, 0)


def test_a_free_talker_may_leave_a_window_empty_or_fill_it(verify):
    streams, frames = [stream(f6=[100, 100], f15=FREE)], cyclic(plain(), periods=range(3000))
    verify(streams, frames[:1000] + frames[1001:2000] + frames[2001:])
    verify(streams, frames + frames[1000:1001])
    assert verify(streams, frames + frames[1000:1001] * 2, status=3)["duplicated"] == 1
    assert 90 <= verify(streams, frames[:1000] + frames[1100:], status=3)["missing"] <= 100


def test_a_sporadic_talker_misses_nothing(verify):
    streams = [stream(f6=[100, 100], f15=SPORADIC)]
    assert verify(streams, cyclic(plain(), periods=[3, 50, 900]))["missing"] == 0
    assert verify(streams, cyclic(plain(), 500 * US, [3, 50]), status=3)["violations"] == 2


def test_an_unmanaged_free_talker_sends_at_any_time_but_not_at_any_rate(verify):
    streams = [stream(f6=[100, 100], f15=FREE, f10=ingress(link={14: 1}))]
    verify(streams, [(index * 999_100, plain()) for index in range(3000)], "--one-way")
    assert verify(streams, [(index * MS // 2, plain()) for index in range(3000)], status=3)[
        "duplicated"
    ] > 1400
