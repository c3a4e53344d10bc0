"""Captures as they come."""

import json
import shutil
import struct
import subprocess
from dataclasses import replace

import pytest
from captures import ETHERNET, INCOMING, SECOND, SLL, SLL2, block, by_time, pcap, pcapng
from programs import BIN, agent, run, shared

OPEN_GATE = "num_tc 1 sched-entry S 01 1000000"


def double_tagged(frame):
    return replace(frame, data=frame.data[:12] + b"\x88\xa8\0\7" + frame.data[12:])


FORMS = {
    "big-endian": lambda frames: pcap(frames, order=">"),
    "microseconds": lambda frames: pcap(frames, unit=1000),
    "big-endian microseconds": lambda frames: pcap(frames, order=">", unit=1000),
    "pcapng": pcapng,
    "big-endian pcapng in microseconds": lambda frames: pcapng(frames, order=">", unit=1000),
    "two pcapng sections": lambda frames: pcapng(frames[:9]) + pcapng(frames[9:]),
    "SLL": lambda frames: pcap(frames, SLL),
    "SLL2": lambda frames: pcap([frame.untagged() for frame in frames], SLL2),
    "SLL2 with tags": lambda frames: pcap(frames, SLL2),
    "double tags": lambda frames: pcap(map(double_tagged, frames)),
    "stripped tags": lambda frames: pcap(frame.untagged() for frame in frames),
    "with FCS": lambda frames: pcap(replace(f, data=f.data + b"FCS!") for f in frames),
    "snap 18": lambda frames: pcap(frames, snap=18),
    "snap 14": lambda frames: pcap(frames, snap=14),
    "cut off": lambda frames: pcap(frames + frames[-1:])[:-7],
    "cut-off pcapng": lambda frames: pcapng(frames + frames[-1:])[:-7],
    "unlike interfaces": lambda frames: pcapng(
        [replace(frame, interface=index % 2) for index, frame in enumerate(frames)], (ETHERNET, SLL)
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_verdict(cell, form):
    frames = cell.frames(cycles=120)
    report = cell.verify(FORMS[form](frames))
    assert report["frames"] == len(frames) == sum(item["frames"] for item in report["streams"])
    assert report["basis"]["resolution_ns"] == (1000 if "microseconds" in form else 1)
    assert any("cut off" in note for note in report["notes"]) == form.startswith("cut")
    place = max(index for index, frame in enumerate(frames[:700]) if frame.name == "pose")
    frames[place] = frames[place].moved(200_000)
    report = cell.verify(FORMS[form](frames), status=3)
    assert [(item["frame"], item["stream"]) for item in report["first_faults"]] == [
        (place + 1, "pose")
    ]


def test_standard_input(cell):
    command = [BIN / "gatewright-agent", "verify", cell.bundle("sw"), "--port", "out", "--json"]
    for capture in pcap(cell.frames()), pcapng(cell.frames()):
        done = subprocess.run(command + ["--pcap", "-"], input=capture, capture_output=True)
        assert (done.returncode, json.loads(done.stdout)["frames"]) == (0, 700)


def test_a_signal_ends_an_endless_pipe_with_a_verdict(cell):
    command = [BIN / "gatewright-agent", "verify", cell.bundle("sw"), "--port", "out"]
    command += "--pcap", "-", "--interval", "200ms"
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(pcap(cell.frames(), snap=20))
        process.stdin.flush()
        assert process.stdout.readline() == b"verdict: pass\n"
        process.terminate()
        assert b"verdict: pass\n" in process.stdout.read()
        assert process.wait() == 0


def test_an_untagged_frame_is_not_of_a_stream_that_shows_its_tag(cell):
    frames = cell.frames(cycles=9)
    strays = [frames[0].untagged().moved(-300_000), frames[30].untagged().moved(300_000)]
    assert cell.verify(by_time(frames + strays))["best_effort"] == 2


@pytest.mark.parametrize("write", [lambda f: pcap(f, SLL), lambda f: pcapng(f, directions=True)])
def test_frames_of_the_other_direction_are_passed_over(cell, write):
    frames = cell.frames(cycles=9)
    incoming = [replace(frame, way=INCOMING).moved(-100_000) for frame in frames]
    assert cell.verify(write(by_time(frames + incoming)))["basis"]["passed_over"] == len(frames)
    assert "other way" in " ".join(cell.verify(write(incoming), status=3)["notes"])


def test_one_interface_can_be_chosen(cell):
    frames = cell.frames(cycles=9)
    both = pcapng(by_time(frames + [replace(f, interface=1) for f in frames]), (ETHERNET,) * 2)
    assert "several interfaces" in " ".join(cell.verify(both, status=3)["notes"])
    cell.verify(both, "--interface", "1")


def test_a_capture_that_dropped_frames_is_never_a_pass(cell):
    frames = cell.frames(cycles=9)
    for dropped, kept in (0, frames), (5, frames), (5, frames[:30] + frames[35:]):
        statistics = block(5, bytes(12), [(5, struct.pack("<Q", dropped))])
        report = cell.verify(pcapng(kept) + statistics, status=3 if dropped else 0)
        assert report["basis"]["dropped"] == dropped
        assert report["verdict"] == ("inconclusive" if dropped else "pass")


def test_a_snap_length_that_hides_the_header_gives_no_verdict(cell):
    report = cell.verify(pcap(cell.frames(cycles=3), snap=10), status=3)
    assert "snap length" in " ".join(report["doubts"])


def test_stamps_after_2038(cell):
    cell.verify([frame.moved(600_000_000 * SECOND) for frame in cell.frames(cycles=3)])


def test_files_that_cannot_be_read_are_bad_input(cell):
    frames = cell.frames(cycles=3)
    damaged = pcap(frames[:2]) + b"\xff" * 16 + pcap(frames)[24:]
    for content, message in [
        (b"", "not a pcap"), (b"hello, world, and more of it", "not a pcap"),
        (pcap([], link=105), "802.11"), (damaged, "frame 3"),
        (pcapng(frames[:2]) + b"\6\0\0\0\5\0\0\0" + bytes(40), "frame 3"),
    ]:
        done = agent("verify", "--taprio", OPEN_GATE, "--pcap", cell.save(content), status=2)
        assert message in done.stderr and "capture.pcap" in done.stderr
    agent("verify", "--taprio", OPEN_GATE, "--pcap", cell.folder / "absent", status=2)


def test_frames_are_numbered_as_by_tshark(cell):
    if not shutil.which("tshark"):
        pytest.skip("tshark is not installed")
    frames = cell.frames(cycles=3)
    frames[-1] = frames[-1].moved(200_000)
    head = pcapng(frames[:5])
    report = cell.verify(head + block(0xBAD, bytes(8)) + pcapng(frames)[len(head):], status=3)
    numbers = run(["tshark", "-nr", cell.folder / "capture.pcap", "-Tfields", "-eframe.number"])
    assert report["first_faults"][0]["frame"] == int(numbers.stdout.split()[-1])


def test_the_public_profinet_capture_has_as_many_frames_as_tshark_finds():
    path = shared("data/captures/plc4x_profinet.pcapng")
    report = json.loads(agent("verify", "--taprio", OPEN_GATE, "--pcap", path, "--json").stdout)
    assert report["basis"]["resolution_ns"] == 1000
    if not shutil.which("tshark"):
        pytest.skip("tshark is not installed")
    assert report["frames"] == len(run(["tshark", "-nr", path]).stdout.splitlines())
