"""Sporadic talkers and a free one that floods, beside a scheduled stream to the same listener."""

import json
from collections import Counter

import pytest
from agent_lab import Results
from lab.experiment import Experiment, run_experiment
from lab.kernel import KERNELS
from lab.pcap import read_frames
from lab.verdict import judge, port_holds
from programs import compile_network, write_network
from udp_lab import UDP_FUNCTIONS, udp_stream

CYCLES, PERIOD_NS, BOUND_NS = 200, 4_000_000, 4_400_000
EVENTS, FLOOD = 60, 1500
PORTS = {"rare": 4840, "dense": 4841, "flood": 4842}

NETWORK = {
    "guard": "120us", "best_effort": {"gap": True, "share": "20%"},
    "link_defaults": {"rate": "100Mbps", "processing": "50us"},
    "nodes": [{"name": "sw", "type": "bridge"}]
    + [{"name": name, "type": "station"} for name in ("plc", "pc", "io")]
    + [{"name": name, "type": "station", "device": "none"} for name in ("relay", "faulty")],
    "links": [{"a": f"{name}/eth0", "b": f"sw/{name}"}
              for name in ("plc", "pc", "io", "relay", "faulty")],
    "streams": [
        udp_stream("rare", "relay", PORTS["rare"], "sporadic", PERIOD_NS, BOUND_NS),
        udp_stream("dense", "pc", PORTS["dense"], "sporadic", PERIOD_NS, BOUND_NS),
        udp_stream("flood", "faulty", PORTS["flood"], "free", PERIOD_NS, BOUND_NS),
        {"name": "inputs", "talker": "io", "listener": "plc", "period": f"{PERIOD_NS}ns",
         "size": 64},
    ],
}

BEFORE = UDP_FUNCTIONS + f"""
resolve pc relay faulty
listen 600ms {" ".join(map(str, PORTS.values()))}
"""

SEND = f"""
awaited io chrt -f 50 gatewright-agent send bundles/io.pb --at $WARM_UP --cycles {CYCLES + 5} \\
    >/dev/null
"""

# One talker skips most windows. One sends as often as it may and then falls silent. The third sends
# ten times what it stated.
DURING = f"""
labtool clock --wait $START >/dev/null
program relay {PORTS["rare"]} 10067us {EVENTS}
program pc {PORTS["dense"]} {PERIOD_NS}ns {EVENTS}
program faulty {PORTS["flood"]} {PERIOD_NS // 10}ns {FLOOD}
"""


@pytest.fixture(scope="module", params=KERNELS)
def plant(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    path = write_network(folder, NETWORK)
    compile_network(path, folder / "out", status=0)
    experiment = Experiment(path, folder / "out", request.param, CYCLES, before=BEFORE, send=SEND,
                            during=DURING)
    done = run_experiment(experiment, folder / "results")
    return done, judge(done), Results(done.folder)


@pytest.mark.parametrize("name", ["rare", "dense"])
def test_every_event_arrives_within_its_bound_and_silence_is_no_fault(plant, name):
    _, verdict, steps = plant
    counted = steps[str(PORTS[name])].json
    assert (counted["received"], counted["out_of_order"]) == (EVENTS, 0)
    assert counted["worst_latency_ns"] <= BOUND_NS
    (verified,) = (each for each in verdict.ports["sw/plc"]["streams"] if each["name"] == name)
    assert (verified["frames"], verified["missing"]) == (EVENTS, 0)


def test_a_flood_gets_two_frames_a_window_and_the_rest_is_counted(plant):
    done, _, steps = plant
    (stream,) = (each for each in done.network.streams if each.name == "flood")
    windows = Counter((frame.time_ns - stream.hops[-1].starts_ns[0]) // PERIOD_NS
                      for frame in read_frames(done.capture("sw/plc"))
                      if frame.dst_port == PORTS["flood"])
    assert max(windows.values()) == 2 and len(windows) >= FLOOD // 10

    status = json.loads(steps.text("agents/sw.json"))
    counters = [each for each in status["streams"] if each["name"] == "flood"]
    dropped = sum(each["surplus"] + each["off_time"] for each in counters)
    assert steps[str(PORTS["flood"])].json["received"] == windows.total() == FLOOD - dropped


def test_the_scheduled_stream_loses_nothing_and_every_window_is_kept(plant):
    _, verdict, _ = plant
    assert [each.delivered for each in verdict.deliveries if each.stream == "inputs"] == [CYCLES]
    assert {name: report for name, report in verdict.ports.items() if not port_holds(report)} == {}
