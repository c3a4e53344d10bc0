"""What `verify` counts, and when it passes."""

import json
from dataclasses import replace

import pytest
from captures import SECOND, Frame, by_time, ethernet, pcap, read_pcap
from programs import agent


def row(report, table, name, **more):
    key = "name" if table == "streams" else "stream"
    wanted = {key: name, **more}
    return next(item for item in report[table] if wanted.items() <= item.items())


def nth(frames, name, index):
    return [place for place, frame in enumerate(frames) if frame.name == name][index]


def test_a_clean_capture_passes(cell):
    frames = by_time(cell.frames(noise=1000) + cell.best_effort(500))
    report = cell.verify(frames, "--one-way")
    assert (report["verdict"], report["frames"], report["best_effort"]) == ("pass", 1200, 500)
    assert not report["causes"] and not report["first_faults"] and not report["doubts"]
    assert {item["name"]: item["frames"] for item in report["streams"]} == {
        "drive": 200, "burst": 300, "sensor": 100, "pose": 100,
    }
    assert 900 < row(report, "streams", "burst")["jitter_ns"] <= 1000
    assert report["basis"]["tai_offset_source"] == "assumed"
    assert any("37 s was assumed" in note for note in report["notes"])


def test_a_capture_may_begin_and_end_anywhere(cell):
    frames = cell.frames(cycles=6)
    for cut in range(8):
        assert cell.verify(frames[cut:len(frames) - 7 + cut])["missing"] == 0


def test_a_capture_too_short_for_some_streams_says_so(cell):
    frames = cell.frames(cycles=2)
    assert "no whole window of 3 of" in " ".join(cell.verify(frames[:1])["notes"])
    assert "no whole window" not in " ".join(cell.verify(frames)["notes"])


def test_the_guard_widens_the_window_to_the_nanosecond(cell):
    frames, window = cell.frames(cycles=9), cell.hops("sw", "robot")["sensor"]["window_ns"]
    place = nth(frames, "sensor", 4)
    for shift, fault in [
        (-cell.guard - 1, "early"), (-cell.guard, None),
        (window + cell.guard - 1, None), (window + cell.guard, "late"),
    ]:
        moved = frames[:place] + [frames[place].moved(shift)] + frames[place + 1:]
        report = cell.verify(moved, status=3 if fault else 0)
        assert (report["violations"], report["missing"]) == (int(bool(fault)), 0)
        found = [(item["frame"], item["fault"], item["by_ns"]) for item in report["first_faults"]]
        assert found == ([(place + 1, fault, 1)] if fault else [])
        assert not report["causes"]


def test_the_tolerance_is_never_finer_than_the_stamps(cell):
    frames = [frame.moved(-cell.guard) for frame in cell.frames(cycles=5)]
    report = cell.verify(pcap(frames, unit=1000), "--tolerance", "10ns")
    assert report["basis"]["tolerance_ns"] == report["basis"]["resolution_ns"] == 1000
    early = [frame.moved(-2000) for frame in frames]
    assert cell.verify(pcap(early, unit=1000), status=3)["early"] > 0
    cell.verify(pcap(early, unit=1000), "--tolerance", "3us")


def test_missing_frames_are_counted_apart(cell):
    frames = cell.frames()
    lost = {nth(frames, "drive", 50), nth(frames, "drive", 51), nth(frames, "burst", 100)}
    report = cell.verify([f for place, f in enumerate(frames) if place not in lost], status=3)
    assert (report["violations"], report["missing"]) == (0, 3)
    assert row(report, "streams", "burst")["missing"] == 1


@pytest.mark.parametrize("kept", [range(0), range(40), range(60, 100)])
def test_a_stream_that_is_absent_at_either_end_is_missing(cell, kept):
    begin = cell.start - 37 * SECOND
    frames = [
        frame for frame in cell.frames()
        if frame.name != "sensor" or (frame.stamp - begin) // cell.cycle in kept
    ]
    assert 98 <= cell.verify(frames, status=3)["missing"] + len(kept) <= 100


def test_duplicated_and_oversized_frames_fail(cell):
    frames = cell.frames(cycles=9)
    twice, large = nth(frames, "drive", 3), nth(frames, "sensor", 5)
    frames[large] = replace(frames[large], data=frames[large].data + b"x")
    frames.insert(twice, frames[twice])
    report = cell.verify(frames, status=3)
    assert [report[key] for key in ("violations", "duplicated", "oversized")] == [0, 1, 1]


def test_foreign_frames_fail_only_where_their_direction_is_known(cell):
    frames = cell.frames(cycles=9)
    same_pcp = ethernet("02:00:00:00:00:99", [(10, 5)], 64)
    frames = by_time(frames + [Frame(frames[20].stamp + 5000, same_pcp)])
    assert cell.verify(frames)["foreign"] == 1
    assert cell.verify(frames, "--one-way", status=3)["first_faults"][0]["fault"] == "foreign"


def test_streams_of_the_other_direction_are_not_foreign(cell):
    frames = cell.frames(cycles=9)
    reply = cell.frames("robot", "sw", cycles=1)[0]
    report = cell.verify(by_time(frames + [replace(reply, stamp=frames[20].stamp + 5000)]))
    assert report["foreign"] == report["best_effort"] == 0


def test_margins_and_release_errors(cell):
    frames = cell.frames("ap", "sw", cycles=2000)
    frames = [frame.moved(5 * index) for index, frame in enumerate(frames)]
    report, window = cell.verify(frames, at="ap/wire"), cell.hops("ap", "sw")["pose"]["window_ns"]
    opening, closing = (row(report, "margins", "pose", edge=edge) for edge in ("open", "close"))
    assert (opening["least_ns"], opening["p999_ns"], closing["least_ns"]) == (0, 5, window - 9995)
    assert opening["median_ns"] == pytest.approx(5000, rel=0.005)
    release = row(report, "release_errors", "pose")
    assert release["most_ns"] == 9995 and release["p99_ns"] == pytest.approx(9900, rel=0.005)
    assert cell.verify(cell.frames(cycles=3))["release_errors"] == []


def test_the_far_end_of_a_link_sees_its_delay(cell):
    frames = [frame.moved(5000) for frame in cell.frames(cycles=5)]
    arriving = cell.verify(frames, "--ingress", at="robot/eth0")
    for report in cell.verify(frames, "--neighbour"), arriving:
        assert row(report, "margins", "drive", edge="open")["least_ns"] == 0
    cell.verify(cell.frames(cycles=5), "--neighbour", status=3)
    cell.verify([f.moved(95_000) for f in frames], "--neighbour", "--link-delay", "100us")


def test_a_radio_delivers_between_its_bounds(cell):
    frames = cell.frames("agv", "ap", cycles=9)
    for delay, status in (290_000, 3), (300_000, 0), (700_000, 0), (710_000, 3):
        cell.verify([frame.moved(delay) for frame in frames], at="ap/wlan0", status=status)


def test_without_frames_of_the_bundle_there_is_no_verdict(cell):
    for frames in [], cell.best_effort(50):
        report = cell.verify(frames, status=3)
        assert report["verdict"] == "inconclusive" and "no frame" in report["doubts"][0]


def test_a_tap_before_an_offloaded_gate_gives_no_verdict(make_cell):
    cell = make_cell(device="hellcreek")
    frames = cell.frames(cycles=5)
    assert "offloaded" in cell.verify(frames, status=3)["doubts"][0]
    cell.verify([frame.moved(5000) for frame in frames], "--neighbour")


def test_the_excerpt_holds_faults_with_their_neighbours(cell, tmp_path):
    frames = cell.frames()
    for place in 100, 102, 500:
        frames[place] = frames[place].moved(-400_000)
    words = "--excerpt", tmp_path / "faults.pcap", "--save", tmp_path / "all.pcap"
    cell.verify(frames, *words, status=3)
    kept = [(frame.stamp, frame.data) for frame in read_pcap(tmp_path / "faults.pcap")]
    assert kept == [(frame.stamp, frame.data) for frame in frames[97:106] + frames[497:504]]
    assert len(read_pcap(tmp_path / "all.pcap")) == len(frames)


def test_output_never_replaces_the_input_and_a_full_disk_is_noticed(cell):
    path = cell.save(cell.frames(cycles=3))
    before, command = path.read_bytes(), ("verify", cell.bundle("sw"), "--port", "out")
    assert "destroy" in agent(*command, "--pcap", path, "--excerpt", path, status=2).stderr
    assert path.read_bytes() == before
    agent(*command, "--pcap", path, "--save", "/dev/full", status=1)


def test_each_interval_gets_its_own_report(cell):
    frames = cell.frames()
    del frames[nth(frames, "burst", 130)]
    command = "verify", cell.bundle("sw"), "--port", "out", "--pcap", cell.save(frames), "--json"
    for interval, count in ("50ms", 6), ("1ms", None):
        output = agent(*command, "--interval", interval, status=3).stdout
        reports = json.loads("[" + output.replace("}\n{", "},{") + "]")
        assert count in (None, len(reports))
        assert sum(report["frames"] for report in reports) == len(frames)
        assert [report["missing"] for report in reports if report["verdict"] != "pass"] == [1]


def test_a_part_of_a_capture_can_be_chosen(cell):
    frames = cell.frames()
    frames[5] = frames[5].moved(-400_000)
    report = cell.verify(frames, "--from", "1800000000.03", "--duration", "60ms")
    assert report["frames"] == 140


def test_the_text_report_has_the_same_findings(cell):
    path = cell.save([frame.moved(200_000) for frame in cell.frames()])
    text = agent("verify", cell.bundle("sw"), "--port", "out", "--pcap", path, status=3).stdout
    assert text.startswith("verdict: fail\n") and "200 us late" in text and "fix: " in text


@pytest.mark.parametrize("words, message", [
    (["--port", "eth9"], "has no port eth9; it has: in0"),
    ([], "--port is missing"),
    (["--port", "in0", "--taprio", "x"], "one of BUNDLE"),
    (["--port", "out", "--tai-offset", "soon"], "--tai-offset"),
    (["--port", "out", "--tai-offset", "9000000000"], "out of range"),
    (["--port", "out", "--phase", "5"], "--phase"),
    (["--port", "out", "--filter", "no such"], "--filter"),
    (["--port", "out", "--filter", "outbound"], "do not tell inbound, outbound"),
])
def test_bad_usage(cell, words, message):
    done = agent("verify", cell.bundle("sw"), "--pcap", cell.save([]), *words, status=2)
    assert message in done.stderr and not done.stdout


def test_a_file_must_cover_the_time_that_was_asked_for(cell):
    words = "--from", "1800000000.03", "--duration", "60ms"
    report = cell.verify(cell.frames(cycles=20), *words, status=3)
    assert report["missing"] == 70 and "do not span" in " ".join(report["notes"])
