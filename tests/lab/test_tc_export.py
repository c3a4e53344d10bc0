"""The scripts of `export tc` on real kernels, with no agent but for sending and judging."""

import re

import pytest

from compiler.output.compiled import compiled, line, stream
from lab.experiment import Experiment, run_experiment
from lab.kernel import KERNELS
from lab.machine import Job, run_job
from lab.verdict import judge
from programs import BIN

RUN_SCRIPTS = 'for script in /lab/tc/*.sh; do on "$(basename "$script" .sh)" dash "$script"; done'


def small_cell():
    """Frames held behind a radio, a tree, and frames without a tag or without a VLAN."""
    delay = {"min": "200us", "max": "500us"}
    streams = [
        stream("held", talker="ue", period="2ms"),
        stream("tree", listener="b ue", period="2ms"),
        stream("bare", period="2ms", vlan=0, pcp=0),
        stream("urgent", period="2ms", vlan=0, pcp=3),
    ]
    network = line(streams, guard="60us", radios={"air": {"uplink": delay, "downlink": delay}})
    network["best_effort"] = {"gap": True}
    network["nodes"][1]["type"] = "wireless-bridge"
    network["nodes"].append({"name": "ue", "type": "wireless-station"})
    network["links"].append({"a": "ue", "b": "sw/wlan0", "radio": "air"})
    return network


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_network_runs_on_scripts_alone(tmp_path, kernel):
    example = compiled(tmp_path, small_cell())
    files = {"/lab/tc": example.export("tc", "--strict")[0]}
    experiment = Experiment(
        example.path, example.folder, kernel, 20, deploy=RUN_SCRIPTS, files=files
    )
    verdict = judge(run_experiment(experiment, tmp_path / "results"))
    assert verdict.passed, verdict
    assert [each.delivered for each in verdict.deliveries] == [20] * 5


def test_a_script_runs_twice_and_removes_only_its_own(tmp_path):
    network = line([stream("fast"), stream("slow", period="13ms")])
    output, _ = compiled(tmp_path, network).export("tc")
    script = """
        ip link add in numtxqueues 8 type veth peer name out numtxqueues 8
        ip link set dev in up; ip link set dev out up
        tc qdisc add dev in root handle 1: prio
        tc qdisc add dev out clsact
        tc filter add dev out egress pref 9 matchall action pass
        state() {
            for port in in out; do
                tc qdisc show dev $port root | sed 's/refcnt [0-9]*//'
                tc filter show dev $port ingress; tc filter show dev $port egress
            done
        }
        state >/results/before
        dash /lab/sw.sh; dash /lab/sw.sh
        tc -json qdisc show dev out root >/results/gates.json
        dash /lab/sw.sh remove
        state >/results/after
    """
    job = Job(script, KERNELS[0], files={"/lab/sw.sh": output / "sw.sh"})
    outcome = run_job(job, tmp_path / "results")
    assert (outcome.status, outcome.output) == (0, "")
    assert (outcome.folder / "after").read_text() == (outcome.folder / "before").read_text()
    written = (output / "sw.sh").read_text().count("sched-entry")
    assert 26 <= written == (outcome.folder / "gates.json").read_text().count("gatemask")


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_raw_socket_on_plain_ethernet_gets_its_class(tmp_path, kernel):
    """The lab's own interfaces are VLAN devices, where the kernel lays frames out otherwise."""
    example = compiled(tmp_path, line([stream("s")], guard="60us"))
    script = """
        ip link add eth0 numtxqueues 8 type veth peer name far
        ip link set eth0 up; ip link set far up
        dash /lab/tc/a.sh
        gatewright-agent send /lab/a.pb --cycles 3 >/dev/null
        tc -s filter show dev eth0 egress
    """
    files = {"/lab/tc": example.export("tc")[0], "/lab/a.pb": example.folder / "bundles/a.pb"}
    outcome = run_job(Job(script, kernel, [BIN / "gatewright-agent"], files), tmp_path / "results")
    # The filters are flower, u32 before the tag, u32 behind the tag, and that for best effort.
    assert re.findall(r"bytes (\d+) pkt", outcome.output) == ["0", "0", "3", "0"], outcome.output
