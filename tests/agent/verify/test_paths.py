"""`measure` finds a packet again whatever its path changes, and doubts what it should."""

import json
import random
import struct

import pytest
from captures import RAW, SECOND, SLL2, Frame, by_time, ethernet, ip, ip_frame, pcap, pcapng, udp
from programs import agent

START, DELAY, COUNT = 1_800_000_000 * SECOND, 700_000, 60
ROUTER = "02:00:00:00:00:fe"
GTP_WITH_QOS = b"\x34\xff" + bytes(9) + b"\x85\1\0\1\0"


def payload(index):
    return struct.pack(">I", index + 1) + b"value" * 20


def packet(index, **fields):
    return udp(payload(index), **{"number": index, **fields})


def usual(index):
    return ip_frame(packet(index))


def raw(index, destination="03:00:00:00:00:01"):
    return ethernet(destination, [(10, 5)], 200, payload(index))


def ptp(index, correction):
    header = struct.pack(">BBHBxHq4x10sHH", 0, 2, 44, 0, 0, correction, b"clock", index, 0)
    return ethernet("01:1b:19:00:00:00", [], 64, header + bytes(10), 0x88F7)


def tunnelled(header, inner, port):
    return ip_frame(udp(header + inner, "192.0.2.1", "192.0.2.2", (999, port)), ROUTER)


def gre(header, inner):
    return ip_frame(ip(header + inner, 47, "192.0.2.1", "192.0.2.2"), ROUTER)


def frames(make, delay=lambda index: 0, count=COUNT):
    return [Frame(START + index * 10**7 + delay(index), make(index)) for index in range(count)]


@pytest.fixture
def measure(tmp_path):
    def measure(first, second, *words, status=0):
        paths, histogram = (tmp_path / "a.pcap", tmp_path / "b.pcap"), tmp_path / "h.csv"
        for path, capture in zip(paths, (first, second)):
            path.write_bytes(capture if isinstance(capture, bytes) else pcap(by_time(capture)))
        histogram.unlink(missing_ok=True)
        done = agent("measure", *paths, "--json", "--histogram", histogram, *words, status=status)
        assert histogram.exists() == (status == 0)
        return json.loads(done.stdout)

    return measure


CHANGES = {
    "a router": (usual, lambda i: ip_frame(packet(i, ttl=63, dscp=46), ROUTER, [(3, 3)])),
    "a router that marks some": (usual, lambda i: ip_frame(packet(i, dscp=i % 2))),
    "an IPv6 router": (
        lambda i: ip_frame(udp(payload(i), "fd00::1", "fd00::2")),
        lambda i: ip_frame(udp(payload(i), "fd00::1", "fd00::2", ttl=60, dscp=8), ROUTER),
    ),
    "NAT": (usual, lambda i: ip_frame(packet(i, source="192.0.2.9", ports=(61000, 5000)))),
    "NAT of a constant payload": (
        lambda i: ip_frame(udp(b"same", number=i)),
        lambda i: ip_frame(udp(b"same", "192.0.2.9", number=i)),
    ),
    "NAT64": (usual, lambda i: ip_frame(udp(payload(i), "fd00::1", "fd00::2"))),
    "an FCS behind IP": (usual, lambda i: usual(i) + b"FCS!"),
    "an FCS": (raw, lambda i: raw(i) + b"FCS" + bytes([i])),
    "a PRP trailer": (raw, lambda i: raw(i) + struct.pack(">3H", i, 0xA0C0, 0x88FB)),
    "a stamping tap": (raw, lambda i: raw(i) + struct.pack(">QI", i, 77)),
    "an R-TAG": (raw, lambda i: raw(i)[:16] + struct.pack(">3H", 0xF1C1, 0, i) + raw(i)[16:]),
    "HSR": (raw, lambda i: raw(i)[:16] + struct.pack(">3H", 0x892F, 9, i) + raw(i)[16:]),
    "another address": (raw, lambda i: raw(i, ROUTER)),
    "a transparent clock": (lambda i: ptp(i, 0), lambda i: ptp(i, i % 2 * 5000)),
    "VXLAN": (raw, lambda i: tunnelled(b"\x08" + bytes(7), raw(i), 4789)),
    "GTP-U": (usual, lambda i: tunnelled(GTP_WITH_QOS, packet(i), 2152)),
    "gretap": (raw, lambda i: gre(b"\x20\0\x65\x58KEY!", raw(i))),
    "ERSPAN": (usual, lambda i: gre(b"\x10\0\x88\xbe" + bytes(12), usual(i))),
    "MPLS": (usual, lambda i: ethernet(ROUTER, [], 64, b"\0\1\0@\0\2\1@" + packet(i), 0x8847)),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_packet_is_found_in_another_form(measure, change):
    before, after = CHANGES[change]
    for sent, received in (before, after), (after, before):
        arrived = frames(received, lambda index: DELAY)
        del arrived[30]
        report = measure(frames(sent), arrived)
        assert (report["frames"], report["lost"]) == (COUNT - 1, 1)
        assert report["least_ns"] == report["most_ns"] == DELAY


@pytest.mark.parametrize("write", [
    lambda frames: pcap(frames, RAW), lambda frames: pcapng(frames, (RAW,)),
    lambda frames: pcap(frames, SLL2, snap=64),
])
def test_a_modem_has_no_ethernet_header(measure, write):
    routed = frames(CHANGES["NAT"][1], lambda index: DELAY)
    assert measure(write(frames(usual)), routed)["frames"] == COUNT


def test_a_tunnel_and_a_short_snap_length(measure):
    inside = pcap(frames(CHANGES["VXLAN"][1], lambda index: DELAY), snap=96)
    assert measure(frames(raw), inside)["frames"] == COUNT


def test_flows_with_one_constant_payload_are_not_taken_for_each_other(measure):
    second = frames(lambda index: raw(0, ROUTER), lambda index: DELAY)
    assert measure(frames(lambda index: raw(0)), second, status=3)["frames"] == 0


def test_a_remnant_is_no_result(measure):
    first = frames(usual) + frames(raw, count=2)
    second = frames(lambda i: ip_frame(udp(b"else%d" % i))) + frames(raw, lambda i: DELAY, 2)
    report = measure(first, second, status=3)
    assert (report["unpaired_from"], report["unpaired_to"]) == (COUNT, COUNT)
    assert [flow["frames"] for flow in report["unpaired_flows"]] == [COUNT, COUNT]
    assert "--filter" in report["doubts"][0]
    assert measure(first, second, "--filter", "vlan")["frames"] == 2


def test_a_few_frames_are_no_result_while_most_seem_to_go_back_in_time(measure):
    first = frames(usual, count=300) + frames(raw, count=2)
    second = frames(usual, lambda i: DELAY * (1 if i % 9 == 0 else -1), 300)
    report = measure(first, second + frames(raw, lambda i: DELAY, 2), status=3)
    assert "stamped earlier" in report["doubts"][0]


@pytest.mark.parametrize("delay, hint", [
    (lambda index: DELAY + 37 * SECOND, "--second-offset -37."),
    (lambda index: DELAY - 37 * SECOND, "--second-offset 37."),
    (lambda index: DELAY + 62 * SECOND, "two clocks"),
    (lambda index: DELAY + SECOND // 2, "two clocks"),
    (lambda index: DELAY + index * 500 + index % 3 * 700, "ppm"),
    (lambda index: DELAY + 37 * SECOND * (index % 7 == 0), "mixes"),
    (lambda index: -DELAY, "TTL"),
])
def test_delays_that_clocks_explain(measure, delay, hint):
    routed = frames(CHANGES["a router"][1], delay)
    assert hint in measure(frames(usual), routed, status=3)["doubts"][0]


def test_a_long_delay_can_be_vouched_for(measure):
    measure(frames(usual), frames(usual, lambda index: 2 * SECOND), "--second-offset", "0")


def test_random_delays_raise_no_doubt(measure):
    for seed in range(30):
        chance = random.Random(seed)
        measure(frames(usual), frames(usual, lambda index: int(chance.expovariate(1e-7)) + DELAY))
