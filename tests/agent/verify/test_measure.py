"""`measure`: the delay between two captures."""

import json
import random
from dataclasses import replace

import pytest
from captures import ETHERNET, SECOND, SLL2, by_time, pcap, pcapng
from programs import agent, shared


def measure(cell, first, second, *words, status=0):
    paths = cell.save(first, "first.pcap"), cell.save(second, "second.pcap")
    done = agent("measure", *paths, "--json", *words, status=status)
    return {**json.loads(done.stdout), "stderr": done.stderr}


def delayed(frames, least, most):
    chance = random.Random(5)
    delays = [least, most] + [chance.randint(least, most) for _ in frames[2:]]
    return by_time(frame.moved(delay) for frame, delay in zip(frames, delays))


def figures(report):
    return report["frames"], report["least_ns"], report["most_ns"], report["lost"]


@pytest.mark.parametrize("order", [("down", "up"), ("up", "down")])
def test_the_public_pair(order):
    paths = [shared(f"data/captures/{end}stream-nocross_vlan-10pkt_per_sec.pcap") for end in order]
    for words in [], ["--filter", "vlan and udp port 6666"]:
        report = json.loads(agent("measure", *paths, "--json", *words).stdout)
        assert figures(report) == (1000, 4420, 4660, 0) and "downstream" in report["from"]


@pytest.mark.parametrize("write", [
    pcap,
    lambda frames: pcap(frames, snap=40),
    lambda frames: pcap([frame.untagged() for frame in frames], SLL2),
    lambda frames: pcap(replace(frame, data=frame.data + bytes(9)) for frame in frames),
])
def test_frames_are_paired_through_loss_reordering_and_changes_of_form(cell, write):
    sent = cell.frames("agv", "ap")
    received = delayed(sent[5:50] + sent[52:95], 1_000_000, 9_000_000)
    report = measure(cell, sent, write(received))
    assert figures(report) == (88, 1_000_000, 9_000_000, 2)


def test_frames_that_look_alike_are_paired_by_time(cell):
    sent = [replace(frame, data=frame.data[:18].ljust(99, b"\1")) for frame in cell.frames()]
    received = [frame.moved(70_000) for frame in sent[20:]]
    report = measure(cell, sent, received, "--bundle", cell.bundle("sw"))
    assert figures(report)[:3] == (680, 70_000, 70_000)
    assert "look alike" in " ".join(report["notes"])


def test_the_histogram_is_a_radio_profile(cell, make_cell, tmp_path):
    sent, path = cell.frames("agv", "ap", cycles=1000), tmp_path / "uplink.csv"
    measure(cell, sent, delayed(sent, 412_345, 912_344), "--histogram", path, "--bins", "50")
    rows = [line.split("\t") for line in path.read_text().splitlines()]
    assert (len(rows), rows[0][0], rows[-1]) == (51, "0.412345", ["0.912345", "0"])
    assert sum(int(count) for _, count in rows) == 1000
    profile = {"histogram": "uplink.csv", "unit": "ms"}
    again = make_cell(radios={"air": {"uplink": profile, "downlink": profile}})
    assert again.hops("agv", "ap")["pose"]["window_ns"] == 912_345


def test_a_radio_that_has_left_its_bounds_gets_a_warning(cell):
    sent, words = cell.frames("agv", "ap"), ("--radio", cell.bundle("ap"))
    assert measure(cell, sent, delayed(sent, 300_000, 700_000), *words)["stderr"] == ""
    report = measure(cell, sent, delayed(sent, 299_999, 700_001), *words)
    assert "radio air has left the bounds" in report["stderr"]
    assert (report["radios"][0]["faster"], report["radios"][0]["slower"]) == (1, 1)


def test_end_to_end_latency(cell):
    sent = cell.frames("io", "sw")
    received = [frame.moved(5000) for frame in cell.frames() if frame.name == "sensor"]
    words = "--listener", cell.bundle("robot"), "--stream", "sensor"
    arrival = cell.hops("sw", "robot")["sensor"]["starts_ns"][0] + 5000 + 320 * 80
    for early in 0, cell.guard:
        report = measure(cell, [frame.moved(-early) for frame in sent], received, *words)
        assert report["end_to_end"][0]["latency_ns"] == arrival
    measure(cell, sent, received[:50] + received[51:], *words, status=3)
    received[50] = received[50].moved(cell.cycle)
    assert measure(cell, sent, received, *words, status=3)["end_to_end"][0]["over"] == 1


def test_clocks_that_differ(cell, tmp_path):
    sent = cell.frames("agv", "ap")
    received = [frame.moved(37 * SECOND) for frame in delayed(sent, 1000, 2000)]
    assert figures(measure(cell, sent, received, "--second-offset", "-37")) == (100, 1000, 2000, 0)
    paths = cell.save(sent, "a.pcap"), cell.save(delayed(sent, -5, 2000), "b.pcap")
    assert "clocks" in agent("measure", *paths, "--histogram", tmp_path / "h", status=2).stderr
    assert not (tmp_path / "h").exists()


def test_captures_with_nothing_in_common(cell):
    report = measure(cell, cell.frames("agv", "ap"), cell.frames("io", "sw"), status=3)
    assert (report["frames"], report["least_ns"]) == (0, None)


def test_a_filter_reads_each_frame_by_its_own_link_type(cell):
    frames = cell.frames("agv", "ap")
    first = pcapng([replace(frame, interface=1) for frame in frames], (SLL2, ETHERNET))
    report = measure(cell, first, delayed(frames, 1000, 2000), "--filter", "ether proto 0x8100")
    assert figures(report) == (100, 1000, 2000, 0)


def test_captures_of_both_directions(cell):
    out, back = cell.frames("agv", "ap"), cell.frames("plc", "sw")
    first = by_time(out + delayed(back, 5000, 6000))
    second = by_time(back + delayed(out, 1000, 2000))
    assert figures(measure(cell, first, second)) == (100, 1000, 2000, 0)
    assert figures(measure(cell, second, first, "--filter", "vlan"))[:3] == (500, 5000, 6000)
