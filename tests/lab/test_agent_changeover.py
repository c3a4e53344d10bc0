"""Many changes of a wireless bridge's schedule, while it holds frames and best effort flows."""

import os
import re
from decimal import Decimal

import pytest
from agent_lab import bridge_bundle, check_kernel_log, run_script, shown, stream
from lab.experiment import Experiment, run_experiment
from lab.kernel import KERNELS
from lab.pcap import read_frames
from lab.verdict import judge
from programs import compile_network, write_network

CHANGES = int(os.environ.get("GATEWRIGHT_CHANGES", 100))
LOAD = float(os.environ.get("GATEWRIGHT_LOAD", 0.02))
CYCLE = 8_000_000
CYCLES = CHANGES * 10
GUARD = 100_000

# The radios keep a frame waiting at ap/eth0 for most of the cycle.
KEPT = [
    {"name": "pose0", "talker": "agv0", "listener": "plc", "period": "8ms", "size": 100},
    {"name": "pose1", "talker": "agv1", "listener": "plc", "period": "4ms", "size": 100},
    {"name": "burst", "talker": "io", "listener": "plc", "period": "8ms", "size": 300, "frames": 3},
    {"name": "stop", "talker": "plc", "listener": "agv0 io", "period": "8ms", "size": 64},
]
PROBE = {"name": "probe", "talker": "extra", "listener": "plc", "period": "8ms", "size": 200}
ADDED = [
    [PROBE],
    [{**PROBE, "name": "fast", "listener": "plc agv1", "period": "4ms"}],
    [{**PROBE, "name": "long", "listener": "plc io", "size": 1500, "frames": 4}],
    [],
]

# Most changes come by SIGHUP, which costs the guest least. Every eighth is for a set time.
BEFORE = """
mkfifo log
cp bundles/ap.pb now.pb
spawn ap sh -c 'exec gatewright-agent run now.pb 2>log'
daemon=$!
exec 3<log
await_daemon() {
    while read -r line <&3; do
        echo "$line" >>/results/log
        case $line in running*) break ;; esac
    done
}
await_daemon
"""
DURING = f"""
spawn extra chrt -f 50 gatewright-agent send 0/extra.pb --at $START --cycles {CYCLES} >/dev/null
labtool clock --wait $START >/dev/null
for n in $(seq 0 {CHANGES - 1}); do
    if [ $((n % 8)) = 0 ]; then
        time=$(labtool clock --plus 0.05 --align 0.008)
        on ap gatewright-agent apply 0/ap.pb --at $time >>/results/log
        echo $time >>/results/times
        labtool clock --wait $time >/dev/null
    else
        cp $((n % {len(ADDED)}))/ap.pb now.pb
        kill -HUP $daemon
        await_daemon
    fi
done
labtool clock >/results/finished
"""


def compile_cell(folder, streams, *words):
    folder.mkdir()
    radio = {"min": "300us", "max": "2500us"}
    network = {
        "guard": f"{GUARD}ns",
        "best_effort": {"gap": True},
        "link_defaults": {"rate": "100Mbps", "processing": "30us"},
        "radios": {"air": {"uplink": radio, "downlink": {"min": "200us", "max": "400us"}}},
        "nodes": [{"name": name, "type": "wireless-station"} for name in ("agv0", "agv1")]
        + [{"name": "ap", "type": "wireless-bridge"}]
        + [{"name": name, "type": "station"} for name in ("plc", "io", "extra")],
        "links": [{"a": name, "b": "ap/wlan0", "radio": "air"} for name in ("agv0", "agv1")]
        + [{"a": f"ap/eth{n}", "b": name} for n, name in enumerate(("plc", "io", "extra"))],
        "streams": streams,
    }
    path = write_network(folder, network)
    compile_network(path, folder / "out", *words, status=0)
    return path, folder / "out"


@pytest.fixture(scope="module", params=KERNELS)
def done(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("cell")
    network, base = compile_cell(folder / "base", KEPT)
    files = {
        f"/lab/{n}": compile_cell(folder / str(n), KEPT + added, "--previous", base)[1] / "bundles"
        for n, added in enumerate(ADDED)
    }
    experiment = Experiment(network, base, request.param, CYCLES, LOAD, files=files,
                            before=BEFORE, during=DURING, time_limit=1800)
    return run_experiment(experiment, folder / "results")


def instants(done, name):
    """From the start of the traffic."""
    words = (done.folder / name).read_text().split()
    return [int(Decimal(word) * 10**9) - done.start_ns for word in words]


def test_every_change_altered_the_gates_under_traffic_and_without_a_warning(done):
    log = (done.folder / "log").read_text()
    assert len(re.findall(r"eth0(?::| +\S+) +change\b", log)) == CHANGES
    assert instants(done, "finished")[0] < done.duration_ns
    assert "warning" not in log + done.output
    check_kernel_log(done.folder)


def test_unchanged_streams_lose_no_frame_and_none_leaves_its_window(done):
    verdict = judge(done)
    for name, port in verdict.ports.items():
        faults = {key: port[key] for key in ("violations", "duplicated", "foreign")}
        assert not any(faults.values()), (name, faults, port["first_faults"])
    # All nodes share one processor, so now and then a talker wakes too late to send at all.
    sent = {
        stream.name: each["frames"]
        for stream in done.network.streams
        for each in verdict.ports[str(stream.hops[0].port.source)]["streams"]
        if each["name"] == stream.name
    }
    for each in verdict.deliveries:
        assert each.delivered == sent[each.stream] >= each.expected * 0.995, each
    assert all(each.flood_frames > 100 for each in verdict.best_effort), verdict.best_effort
    print(f"{sum(each.delivered for each in verdict.deliveries)} frames delivered, none lost")


def test_best_effort_never_delays_a_held_frame_on_the_wire(done):
    for held in done.network.streams[:2]:
        start = held.hops[-1].starts_ns[0]
        arrivals = [(frame.time_ns - start) % held.period_ns
                    for frame in read_frames(done.capture("plc/eth0", "in"))
                    if frame.dst_mac == held.dst_mac]
        print(f"{held.name} arrives {min(arrivals)} to {max(arrivals)} ns after its release")
        assert max(arrivals) < held.hops[-1].window_ns + GUARD // 2


def test_a_new_stream_has_its_windows_from_the_very_cycle_that_was_asked_for(done):
    bundle = shown(done.experiment.files["/lab/0"] / "ap.pb")
    address = next(each["dst_mac"] for each in bundle["streams"] if each["name"] == "probe")
    egress = next(each for each in bundle["egress"] if each["stream"] == "probe")
    served = set()
    for frame in read_frames(done.capture("ap/eth0")):
        cycle, phase = divmod(frame.time_ns - done.start_ns - egress["starts_ns"][0], CYCLE)
        if frame.dst_mac == address and phase < egress["gate_ns"]:
            served.add(cycle)
    for time in instants(done, "times"):
        assert served >= {time // CYCLE, time // CYCLE + 1}, time


NEVER_IDLE = """
ports 8 p0 p1 p2 p3
ip netns attach here $$
agent apply a.pb >/dev/null
start_capture /results/captures here/p1
chrt -f 50 gatewright-agent send talker.pb --interface eth0=p0-peer --stream k0 --stream k1 \\
    >/dev/null 2>&1 &
sleep 0.05
for round in 1 2 3 4 5; do agent apply b.pb; agent apply a.pb; done >/dev/null 2>/results/warnings
sleep 0.01
kill $!
stop_capture
"""


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_port_that_is_never_idle_loses_one_window_at_most(kernel, tmp_path):
    period = 1_723_440  # four windows of sending time and 400 us fill it exactly
    settings = {"guard": 0, "link_defaults": {"rate": "100Mbps", "processing": "400us"}}

    def filling(name, sizes, *words):
        streams = [stream(f"k{n}", 0, 1, f"{period}ns", size=64, max_transit="1ms") for n in (0, 1)]
        streams += [stream(f"{name}{n}", n, 1, f"{period}ns", size=size, max_transit="1ms")
                    for n, size in enumerate(sizes, 2)]
        return bridge_bundle(tmp_path, name, streams, *words, **settings)

    first = shown(filling("a", (1230, 105)))
    compiled = tmp_path / "compiled" / "a" / "out"
    filling("b", (730, 605), "--previous", compiled)
    (tmp_path / "talker.pb").write_bytes((compiled / "bundles" / "s0.pb").read_bytes())
    done = run_script(NEVER_IDLE, kernel, tmp_path, tmp_path / "results")
    assert (done.folder / "warnings").read_text().count("never idle") == 10

    frames, lost = list(read_frames(done.folder / "captures" / "here" / "p1.out.pcap")), 0
    for kept, egress in zip(first["streams"], first["egress"]):
        if kept["name"].startswith("k"):
            places = [divmod(frame.time_ns - egress["starts_ns"][0], period)
                      for frame in frames if frame.dst_mac == kept["dst_mac"]]
            assert max(phase for _, phase in places) < egress["gate_ns"]
            lost += places[-1][0] - places[0][0] + 1 - len(places)
    print(f"{lost} frames lost in 10 changes")
    assert lost <= 10
