"""Talkers on a real kernel: the SO_TXTIME example, and `send` itself."""

import json

import pytest
from lab.experiment import Experiment, run_experiment
from lab.kernel import KERNELS
from lab.machine import Job, run_job
from lab.pcap import read_frames
from lab.verdict import judge
from programs import BIN, ROOT, agent, compile_network, run

MINIMAL = ROOT / "examples" / "minimal" / "network.yaml"


@pytest.mark.parametrize("kernel", KERNELS)
def test_the_example_sends_on_time(kernel, tmp_path):
    compile_network(MINIMAL, tmp_path / "out", status=0)
    header = agent("offsets", tmp_path / "out" / "bundles" / "controller.pb", "--header").stdout
    (tmp_path / "offsets.h").write_text(header)
    run(["cc", "-I.", "-o", "talker", ROOT / "examples" / "talker" / "talker.c"], cwd=tmp_path)
    experiment = Experiment(
        MINIMAL, tmp_path / "out", kernel, cycles=100, load=0.2, programs=[tmp_path / "talker"],
        send="awaited controller chrt -f 50 talker setpoint 200",
    )
    done = run_experiment(experiment, tmp_path / "results")
    assert done.output == ""
    verdict = judge(done)
    assert [each.delivered for each in verdict.deliveries if each.stream == "setpoint"] == [100]
    ports = verdict.ports
    for name in ("controller/eth0", "switch/swp1"):
        assert ports[name]["verdict"] == "pass", ports[name]
        assert [stream["frames"] for stream in ports[name]["streams"]] == [100]


def test_send_does_not_block_behind_a_gate_that_never_opens(tmp_path):
    compile_network(MINIMAL, tmp_path / "out", status=0)
    shut = """on drive tc qdisc add dev eth0 root taprio num_tc 2 map 0 1 queues 1@0 1@1 \
        base-time 0 sched-entry S 01 100000000 clockid CLOCK_TAI; sleep 0.2"""
    experiment = Experiment(MINIMAL, tmp_path / "out", cycles=1100, deploy=shut, time_limit=120)
    done = run_experiment(experiment, tmp_path / "results")
    (stuck,) = json.loads((done.folder / "talkers" / "drive.json").read_text())["streams"]
    assert stuck["refused"] > 0 and stuck["sent"] + stuck["refused"] > 1100

    # The other talker has no gates, so it times its frames itself.
    (stream,) = (stream for stream in done.network.streams if stream.name == "setpoint")
    frames = read_frames(done.capture("controller/eth0"))
    times = [frame.time_ns for frame in frames if frame.dst_mac == stream.dst_mac]
    delays = sorted((time - stream.hops[0].starts_ns[0]) % stream.period_ns for time in times)
    assert len(delays) > 1100 and delays[1090] < done.network.guard_ns


def test_send_keeps_time_beside_a_busy_process_without_chrt(tmp_path):
    compile_network(MINIMAL, tmp_path / "out", status=0)
    script = """
        /bin/ip link add eth0 numtxqueues 8 type veth peer name far
        /bin/ip link set far up; /bin/ip link set eth0 up
        gatewright-agent apply controller.pb >/dev/null
        gatewright-agent send controller.pb --cycles 60 --json >/results/sent.json &
        sleep 0.03
        chrt -f 1 sh -c 'while [ $((i += 1)) -lt 2000 ]; do :; done'
        wait"""
    files = {"/lab/controller.pb": tmp_path / "out" / "bundles" / "controller.pb"}
    job = Job(script, kernel="6.12", programs=[BIN / "gatewright-agent"], files=files)
    done = run_job(job, tmp_path / "results")
    assert done.status == 0, done.output
    (stream,) = json.loads((done.folder / "sent.json").read_text())["streams"]
    assert (stream["sent"], stream["late"]) == (60, 0)
