"""Each cause that `verify` names, in a capture from a real kernel that has that fault."""

import json
from dataclasses import replace

import pytest
from captures import SECOND, pcap, read_pcap
from lab.experiment import Experiment, run_experiment, seconds
from programs import agent, compile_network, write_network

NETWORK = {
    "guard": "50us",
    "best_effort": {"gap": True, "share": "20%"},
    "link_defaults": {"rate": "100Mbps", "processing": "30us"},
    "nodes": [{"name": name, "type": "station"} for name in ("plc", "robot")]
    + [{"name": "sw", "type": "bridge"}],
    "links": [{"a": "plc", "b": "sw/in"}, {"a": "sw/out", "b": "robot"}],
    # 37 s is no multiple of the period, so a TAI error shows.
    "streams": [
        {"name": name, "talker": "plc", "listener": "robot", "period": "3ms", "size": size}
        for name, size in (("drive", 200), ("sensor", 900))
    ],
}


@pytest.fixture(scope="module")
def experiment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("network")
    path = write_network(folder, NETWORK)
    compile_network(path, folder / "out", status=0)
    return Experiment(path, folder / "out", cycles=60, load=0.3)


@pytest.fixture(scope="module")
def clean(experiment, tmp_path_factory):
    live = """
        span="--from $(labtool clock --from $START --plus 0.09) --duration 90ms --json"
        awaited sw gatewright-agent verify bundles/sw.pb --port out $span >/results/sw.json
        awaited robot gatewright-agent verify bundles/robot.pb $span >/results/robot.json"""
    steps = replace(experiment, during=live)
    return run_experiment(steps, tmp_path_factory.mktemp("clean") / "results")


def verify(run, capture, *words, status=3, compiled=None):
    bundle = (compiled or run.experiment.compiled) / "bundles" / "sw.pb"
    command = "verify", bundle, "--pcap", capture, "--one-way", "--json"
    return json.loads(agent(*command, *(words or ("--port", "out")), status=status).stdout)


def verify_run(run, port="out", direction="out", **options):
    words = ["--port", port, "--from", seconds(run.start_ns), "--duration", f"{run.duration_ns}ns"]
    words += ["--ingress"] * (direction == "in")
    return verify(run, run.capture(f"sw/{port}", direction), *words, **options)


def only_cause(report, name):
    assert [cause["cause"] for cause in report["causes"]] == [name], report
    return report["causes"][0]


def traffic(run):
    """What left the bridge while the talker ran."""
    start = run.start_ns - 37 * SECOND
    frames = read_pcap(run.capture("sw/out"))
    return [frame for frame in frames if start <= frame.stamp < start + run.duration_ns]


def test_a_clean_run_names_no_cause(clean):
    live = [json.loads((clean.folder / f"{node}.json").read_text()) for node in ("sw", "robot")]
    for report in verify_run(clean, status=0), verify_run(clean, "in", "in", status=0), *live:
        assert (report["verdict"], report["causes"]) == ("pass", []) and report["best_effort"] > 100
        count = 30 if report in live else 60
        assert [stream["frames"] for stream in report["streams"]] == [count, count]


def test_a_kernel_without_its_tai_offset(experiment, tmp_path):
    deploy = "labtool clock --tai-offset 0 >/dev/null; apply_all --ignore-clock"
    steps = replace(experiment, deploy=deploy, load=0, cycles=20)
    run = run_experiment(steps, tmp_path / "results")
    assert "offset of 0 s" in only_cause(verify(run, run.capture("sw/out")), "utc_tai")["finding"]


def test_drift(clean, tmp_path):
    frames, path = traffic(clean), tmp_path / "drifting.pcap"
    path.write_bytes(pcap(f.moved((f.stamp - frames[0].stamp) * -800 // 10**6) for f in frames))
    assert only_cause(verify(clean, path), "drift")["drift_ppm"] == pytest.approx(-800, rel=0.05)


def test_two_clocks(clean, tmp_path):
    path = tmp_path / "mixed.pcap"
    path.write_bytes(pcap(f.moved(37 * SECOND * (f.data[0] == 3)) for f in traffic(clean)))
    only_cause(verify(clean, path), "mixed_clocks")


def compile_with_period(folder, period):
    streams = [{**stream, "period": period} for stream in NETWORK["streams"]]
    path = write_network(folder, {**NETWORK, "streams": streams})
    compile_network(path, folder / "out", status=0)
    return folder / "out"


def test_the_schedule_of_another_bundle(clean, tmp_path):
    only_cause(verify_run(clean, compiled=compile_with_period(tmp_path, "2ms")), "other_schedule")


def test_frozen_gates(experiment, tmp_path):
    during = """
        labtool clock --wait $(labtool clock --from $START --plus 0.0615) >/dev/null
        carrier sw/out off; sleep 0.01; carrier sw/out on"""
    run = run_experiment(replace(experiment, during=during), tmp_path / "results")
    only_cause(verify_run(run), "gates_frozen")


def test_absent_gates(experiment, tmp_path):
    run = run_experiment(replace(experiment, deploy=":"), tmp_path / "results")
    only_cause(verify_run(run), "gates_absent")


def test_a_talker_out_of_step(experiment, tmp_path):
    """One stream runs slow. That shows where it comes in, and the bridge's gates then drop it."""
    steps = replace(
        experiment, load=0, deploy="on sw gatewright-agent apply bundles/sw.pb",
        files={"/lab/slow": compile_with_period(tmp_path, "3020us") / "bundles"},
        send="""
            send="chrt -f 50 gatewright-agent send --at $WARM_UP --cycles 64"
            awaited plc $send bundles/plc.pb --stream drive
            awaited plc $send slow/plc.pb --stream sensor""",
    )
    run = run_experiment(steps, tmp_path / "results")
    for report in verify_run(run, "in", "in"), verify_run(run):
        assert only_cause(report, "talker_out_of_step")["stream"] == "sensor"
