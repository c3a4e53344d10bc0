"""200 changes of a wireless bridge's schedule, while its queues hold frames and best effort flows."""

import os

import pytest
from agent_lab import check_kernel_log, shown
from lab.experiment import Experiment, run_experiment
from lab.kernel import KERNELS
from lab.pcap import read_frames
from lab.verdict import judge
from programs import compile_network, write_network

CHANGES = int(os.environ.get("GATEWRIGHT_CHANGES", 200))
LOAD = float(os.environ.get("GATEWRIGHT_LOAD", 0.02))
CYCLE = 8_000_000
CYCLES_APART = 6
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

# Of every five changes, one is made at once and four at a set time.
DURING = f"""
spawn extra chrt -f 50 gatewright-agent send /lab/0/extra.pb --at $START --cycles {{cycles}} >/dev/null
whole=${{{{START%.*}}}}; fraction=${{{{START#"$whole"}}}}000000000; fraction=${{{{fraction#.}}}}
at=$((whole * 1000000000 + 1$(printf %.9s $fraction) - 1000000000))
for n in $(seq 0 {CHANGES - 1}); do
    at=$((at + {CYCLES_APART * CYCLE}))
    time=${{{{at%?????????}}}}.${{{{at#??????????}}}}
    [ $((n % 5)) = 4 ] && when= || when="--at $time"
    on ap gatewright-agent apply /lab/$((n % {len(ADDED)}))/ap.pb $when >>/results/applied
    labtool clock --wait $time >/dev/null
done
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
    cycles = (CHANGES + 1) * CYCLES_APART
    experiment = Experiment(network, base, request.param, cycles, LOAD, files=files,
                            during=DURING.format(cycles=cycles), time_limit=1800)
    return run_experiment(experiment, folder / "results")


def test_every_change_altered_the_gates_without_a_warning(done):
    rows = [line.split() for line in (done.folder / "applied").read_text().splitlines()]
    assert [row[2] for row in rows if row[0] == "eth0"] == ["change"] * CHANGES
    assert "warning" not in done.output
    check_kernel_log(done.folder)


def test_unchanged_streams_lose_no_frame_and_none_leaves_its_window(done):
    verdict = judge(done)
    for name, port in verdict.ports.items():
        faults = {key: port[key] for key in ("violations", "missing", "duplicated", "foreign")}
        assert not any(faults.values()), (name, faults, port["first_faults"])
    assert all(each.delivered == each.expected for each in verdict.deliveries), verdict.deliveries
    assert all(each.flood_frames > 100 for each in verdict.best_effort), verdict.best_effort
    print(f"{sum(each.delivered for each in verdict.deliveries)} frames delivered, none lost")


def test_best_effort_never_delays_a_held_frame_on_the_wire(done):
    for stream in done.network.streams[:2]:
        start = stream.hops[-1].starts_ns[0]
        arrivals = [(frame.time_ns - start) % stream.period_ns
                    for frame in read_frames(done.capture("plc/eth0", "in"))
                    if frame.dst_mac == stream.dst_mac]
        print(f"{stream.name} arrives {min(arrivals)} to {max(arrivals)} ns after its release")
        assert max(arrivals) < stream.hops[-1].window_ns + GUARD // 2


def test_a_new_stream_has_its_windows_from_the_very_cycle_that_was_asked_for(done):
    bundle = shown(done.experiment.files["/lab/0"] / "ap.pb")
    address = next(each["dst_mac"] for each in bundle["streams"] if each["name"] == "probe")
    egress = next(each for each in bundle["egress"] if each["stream"] == "probe")
    served = set()
    for frame in read_frames(done.capture("ap/eth0")):
        cycle, phase = divmod(frame.time_ns - done.start_ns - egress["starts_ns"][0], CYCLE)
        if frame.dst_mac == address and phase < egress["gate_ns"]:
            served.add(cycle)
    for n in range(0, CHANGES - 1, len(ADDED)):
        if n % 5 < 3:
            first = (n + 1) * CYCLES_APART
            assert served >= set(range(first, first + CYCLES_APART)), n
