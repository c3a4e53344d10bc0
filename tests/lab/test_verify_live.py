"""Live captures on a real kernel, under gates that tc has set up. One boot serves all tests."""

import json

import pytest
from captures import read_pcap
from lab.kernel import KERNELS
from lab.machine import Job, run_job
from programs import BIN, agent

# The cycle is 3 ms, so that 37 s shows. PCP 5 has a gate of its own.
GATES = """num_tc 2 map 0 0 0 0 0 1 0 0 0 0 0 0 0 0 0 0 queues 1@0 1@1 clockid CLOCK_TAI \
sched-entry S 01 2000000 sched-entry S 02 1000000"""

SCRIPT = f"""
ip link add near numtxqueues 2 type veth peer name far
ip link set near up
ip link set far up
gates() {{
    tc qdisc del dev near root 2>/dev/null || true
    tc qdisc add dev near root taprio {GATES} base-time $1
    sleep 0.01
}}
# verify NAME OPTION...: in the background, with its status kept.
verify() {{
    name=$1
    shift
    gatewright-agent verify --json --tolerance 20us "$@" >/results/$name.json 2>/results/$name.txt &
    process=$!
}}
finish() {{
    wait $process && echo 0 >/results/$name.status || echo $? >/results/$name.status
}}
flood() {{
    from=$(labtool clock --plus 0.05)
    labtool flood near 02:00:00:00:00:02 --rate ${{2:-2Mbps}} --size 100 --from $from \
        --until $(labtool clock --from $from --plus $1)
}}
intended="{GATES} base-time 0"

verify no_gates --running --port near; finish
verify absent --taprio "$intended" --port near --duration 300ms; flood 0.2; finish

gates 0
verify running --running --port near --duration 300ms --save /results/saved.pcap; flood 0.2; finish
verify neighbour --running --port near --neighbour --interface far --duration 300ms
flood 0.2; finish
verify hardware --running --port near --neighbour --interface far --stamps hardware; finish
verify no_interface --taprio "$intended" --port none; finish

# Each batch that the kernel's timer closes takes a block of the ring, however few frames it has.
verify dropped --running --port near --duration 0
sleep 0.05; kill -STOP $process; flood 1.2 100kbps; kill -CONT $process
sleep 0.1; kill $process; finish

gates 300000
verify phase --taprio "$intended" --port near --duration 300ms; flood 0.2; finish

gates 0
verify flap --running --port near --interval 100ms
flood 0.2; sleep 0.2
ip link set near down; sleep 0.1; ip link set near up; sleep 0.1
gates 0; flood 0.2; kill $process; finish

verify set_back --running --port near --interval 100ms
flood 0.2; sleep 0.2
labtool clock --step -3600 >/dev/null
gates 0; sleep 0.2; flood 0.2; kill $process; finish
"""


@pytest.fixture(scope="module", params=KERNELS)
def results(request, tmp_path_factory):
    job = Job(SCRIPT, request.param, [BIN / "gatewright-agent"])
    outcome = run_job(job, tmp_path_factory.mktemp("live") / "results")
    assert outcome.status == 0, outcome.output
    return outcome.folder


def outcome(results, name):
    """The status, the reports and the messages of one run."""
    status, output, messages = (
        (results / f"{name}.{kind}").read_text() for kind in ("status", "json", "txt")
    )
    return int(status), json.loads("[" + output.replace("}\n{", "},{") + "]"), messages


def causes(report):
    return [cause["cause"] for cause in report["causes"]]


@pytest.mark.parametrize("name", ["running", "neighbour"])
def test_the_running_schedule_holds(results, name):
    status, (report,), _ = outcome(results, name)
    assert (status, report["violations"], causes(report)) == (0, 0, [])
    assert min(stream["frames"] for stream in report["streams"]) > 30
    assert report["basis"]["tai_offset_source"] == "kernel"
    assert report["basis"]["tai_offset_ns"] == 37 * 10**9


def test_a_saved_capture_gives_the_same_result(results):
    _, (live,), _ = outcome(results, "running")
    words = "--taprio", GATES, "--pcap", results / "saved.pcap", "--tolerance", "20us", "--json"
    saved = json.loads(agent("verify", *words).stdout)
    assert len(read_pcap(results / "saved.pcap")) == live["frames"]
    assert (saved["streams"], saved["margins"]) == (live["streams"], live["margins"])


def test_a_wrong_base_time_is_a_phase_error(results):
    status, (report,), _ = outcome(results, "phase")
    assert (status, causes(report)) == (3, ["phase_error"])
    assert report["causes"][0]["offset_ns"] == pytest.approx(300_000, abs=20_000)


def test_a_port_without_gates(results):
    status, (report,), _ = outcome(results, "absent")
    assert (status, causes(report)) == (3, ["gates_absent"])


@pytest.mark.parametrize("name, status, message", [
    ("no_gates", 3, "no taprio qdisc"),
    ("hardware", 1, "no hardware stamps"),
    ("no_interface", 2, "no such interface"),
])
def test_refusals(results, name, status, message):
    assert outcome(results, name)[:2] == (status, []) and message in outcome(results, name)[2]


def test_a_capture_that_overflows_is_no_pass(results):
    status, (report,), _ = outcome(results, "dropped")
    assert (status, report["verdict"]) == (3, "inconclusive") and report["basis"]["dropped"]


@pytest.mark.parametrize("name", ["flap", "set_back"])
def test_continuous_reports_outlast_a_link_flap_and_a_clock_step(results, name):
    _, reports, messages = outcome(results, name)
    busy = [report for report in reports if report["frames"]]
    assert len(reports) >= 6 and not any(report["violations"] for report in reports)
    assert sum(report["frames"] for report in busy) > 700
    assert ("set back" in messages) == (name == "set_back")
