"""Unchanged UDP programs, a talker without an agent, and a control loop, under load."""

from statistics import median

import pytest
from agent_lab import Results
from lab.experiment import Experiment, run_experiment
from lab.kernel import KERNELS
from lab.pcap import read_frames
from lab.verdict import judge, port_holds
from programs import compile_network, write_network
from udp_lab import PLC_ADDRESS, UDP_FUNCTIONS, udp_stream

# At 1,000 ppm each program passes through every phase of its windows in that many periods.
DATAGRAMS = 1020
BOUND_NS, COMPUTE_NS = 2_400_000, 200_000

NETWORK = {
    "guard": "80us", "best_effort": {"gap": True, "share": "20%"},
    "link_defaults": {"rate": "100Mbps", "processing": "50us"},
    "nodes": [{"name": "sw", "type": "bridge"}]
    + [{"name": name, "type": "station"} for name in ("plc", "pc", "drive")]
    + [{"name": name, "type": "station", "device": "none"} for name in ("legacy", "sensor")],
    "links": [{"a": f"{name}/eth0", "b": f"sw/{name}"}
              for name in ("plc", "pc", "drive", "legacy", "sensor")],
    "streams": [
        udp_stream("fast", "pc", 4840, "free", 2_000_000, BOUND_NS),
        udp_stream("slow", "legacy", 4841, "free", 2_000_000, BOUND_NS),
        {"name": "position", "talker": "sensor", "listener": "plc", "period": "4ms", "size": 64,
         "earliest_offset": "500us", "latest_offset": "500us"},
        {"name": "command", "talker": "plc", "listener": "drive", "period": "4ms", "size": 64,
         "after": "position", "compute": f"{COMPUTE_NS}ns", "max_latency": "1200us"},
    ],
}

BEFORE = UDP_FUNCTIONS + """
resolve pc legacy
head -c 200000 /bin/labtool >payload
spawn plc nc -l -p 5000 -e sh -c 'cat >received'
listen 400ms 4840 4841
"""

SEND = """
awaited plc chrt -f 50 gatewright-agent send bundles/plc.pb --at $WARM_UP --cycles 545 >/dev/null
awaited sensor chrt -f 60 labtool talk bundles/sw.pb sensor eth0 --from $WARM_UP --until $OVER
"""

DURING = f"""
labtool clock --wait $START >/dev/null
program pc 4840 1998us {DATAGRAMS}
program legacy 4841 2002us {DATAGRAMS}
step ping on pc ping -c 3 -i 0.1 -W 1 {PLC_ADDRESS}
step tcp on pc sh -c 'nc {PLC_ADDRESS} 5000 <payload'
"""


@pytest.fixture(scope="module", params=KERNELS)
def plant(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    path = write_network(folder, NETWORK)
    compile_network(path, folder / "out", status=0)
    experiment = Experiment(path, folder / "out", request.param, 540, load=0.03, before=BEFORE,
                            send=SEND, during=DURING, after="step copied cmp payload received")
    done = run_experiment(experiment, folder / "results")
    return done, judge(done), Results(done.folder)


@pytest.mark.parametrize("port", ["4840", "4841"])
def test_every_datagram_of_a_fast_and_a_slow_program_arrives_within_its_bound(plant, port):
    counted = plant[2][port].json
    assert (counted["received"], counted["out_of_order"]) == (DATAGRAMS, 0)
    assert 2_000_000 < counted["worst_latency_ns"] <= BOUND_NS


def test_ping_and_tcp_to_their_listener_work_and_every_window_is_kept(plant):
    _, verdict, steps = plant
    assert [steps[name].status for name in ("ping", "tcp", "copied")] == [0, 0, 0]
    assert " 0% packet loss" in steps["ping"].stdout
    assert {name: report for name, report in verdict.ports.items() if not port_holds(report)} == {}
    assert all(each.flood_frames > 100 for each in verdict.best_effort)


def test_the_command_follows_the_pinned_sensors_value_within_the_cycle(plant):
    done, verdict, _ = plant

    def times(name, direction, interface="plc/eth0"):
        (stream,) = (each for each in done.network.streams if each.name == name)
        return {frame.marker[0]: frame.time_ns
                for frame in read_frames(done.capture(interface, direction))
                if frame.stream_hash == stream.name_hash}

    # The sensor is a program in the guest, and can wake too late for its window.
    late = {instance for instance, time in times("position", "in", "sw/sensor").items()
            if time % 4_000_000 > 500_000 + done.network.guard_ns}
    position, command = (each for each in verdict.deliveries
                         if each.stream in ("position", "command"))
    assert position.lost <= len(late) < 30 and position.delivered + position.lost == 540
    assert command.delivered == 540 and command.worst_latency_ns <= 1_200_000

    # A late value passes while it fits its window, but nothing is promised for it.
    came, left = times("position", "in"), times("command", "out")
    spans = [left[instance] - came[instance] for instance in (came.keys() & left) - late]
    assert len(spans) > 500 and median(spans) >= COMPUTE_NS
    assert min(spans) >= COMPUTE_NS - done.network.guard_ns
