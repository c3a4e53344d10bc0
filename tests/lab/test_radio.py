"""Eight stations behind one wireless bridge: de-jitter, late frames and a flood."""

import json

import pytest
from lab.experiment import Experiment, run_experiment
from lab.kernel import KERNELS
from lab.pcap import read_frames
from lab.verdict import judge
from programs import ROOT, compile_network, write_network

STATIONS = [f"agv{n}" for n in range(8)]
CYCLES = 150


@pytest.fixture(scope="module")
def cell(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cell")
    uplink = {"histogram": str(ROOT / "examples" / "robot-cell" / "uplink.csv"), "unit": "us"}
    common = {"period": "8ms", "size": 100}
    network = {
        "guard": "100us",
        "best_effort": {"gap": True, "share": "20%"},
        "link_defaults": {"rate": "100Mbps", "processing": "30us"},
        "radios": {"air": {"uplink": uplink, "downlink": {"min": "300us", "max": "700us"}}},
        "nodes": [{"name": name, "type": "wireless-station"} for name in STATIONS]
        + [{"name": "ap", "type": "wireless-bridge"}]
        + [{"name": name, "type": "station"} for name in ("plc", "sensor")],
        "links": [{"a": f"{name}/wlan0", "b": "ap/wlan0", "radio": "air"} for name in STATIONS]
        + [{"a": "ap/eth0", "b": "plc"}, {"a": "ap/eth1", "b": "sensor"}],
        "streams": [{**common, "name": agv, "talker": agv, "listener": "plc"} for agv in STATIONS]
        + [
            {**common, "name": "wired", "talker": "sensor", "listener": "plc"},
            {**common, "name": "stop", "talker": "plc", "listener": "agv1 agv4 agv6"},
        ],
    }
    path = write_network(folder, network)
    compile_network(path, folder / "out", status=0)
    return path, folder / "out"


def uplinks(done):
    return [stream for stream in done.network.streams if stream.name in STATIONS]


def phases(done, stream, capture, start):
    """How long after `start`, a time in the cycle, each frame of the stream was seen."""
    frames = (frame for frame in read_frames(capture) if frame.dst_mac == stream.dst_mac)
    return [(frame.time_ns - start) % done.network.cycle_ns for frame in frames]


@pytest.mark.parametrize("kernel", KERNELS)
def test_jittered_frames_leave_at_their_release_times(cell, kernel, tmp_path):
    done = run_experiment(Experiment(*cell, kernel, CYCLES), tmp_path)
    verdict = judge(done)
    assert all(port["verdict"] == "pass" for port in verdict.ports.values()), verdict.ports
    assert all(each.delivered == CYCLES for each in verdict.deliveries), verdict.deliveries
    errors = []
    for stream in uplinks(done):
        radio, wire = stream.hops
        delays = phases(done, stream, done.capture("ap/wlan0", "in"), radio.starts_ns[0])
        assert max(delays) - min(delays) > 300_000, "the radio does not jitter"
        errors += phases(done, stream, done.capture("ap/eth0"), wire.starts_ns[0])
    errors.sort()
    median, p99 = errors[len(errors) // 2], errors[len(errors) * 99 // 100]
    print(f"release error on {kernel}: median {median}, 99% {p99}, most {errors[-1]} ns")
    assert p99 <= 10_000


@pytest.mark.parametrize("kernel", KERNELS)
def test_late_frames_are_dropped_and_counted_and_harm_no_other(cell, kernel, tmp_path):
    done = run_experiment(Experiment(*cell, kernel, CYCLES, load=0.25, late=0.05), tmp_path)
    verdict = judge(done)
    assert verdict.passed, verdict
    deliveries = [each for each in verdict.deliveries if each.stream in STATIONS]
    late = sum(each.late for each in deliveries)
    assert 0.025 < late / (len(STATIONS) * CYCLES) < 0.08
    assert all(each.delivered == CYCLES - each.late for each in deliveries), deliveries
    assert [each.delivered for each in verdict.deliveries if each.stream == "wired"] == [CYCLES]
    assert all(each.flood_frames > 100 for each in verdict.best_effort), verdict.best_effort

    def count(capture):
        return sum(len(phases(done, stream, capture, 0)) for stream in uplinks(done))

    dropped = count(done.capture("ap/wlan0", "in")) - count(done.capture("ap/eth0"))
    status = json.loads((done.folder / "agents" / "ap.json").read_text())
    counted = sum(each["off_time"] for each in status["streams"] if each["name"] in STATIONS)
    assert counted == dropped >= late
