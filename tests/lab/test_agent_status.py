"""What `status` says of streams, and of filters that run before ours; and a takeover from 1.0.0."""

import re

import pytest
from agent_lab import first_release_agent, lateness, node_bundles, run_script
from lab.kernel import KERNELS
from programs import ROOT

LINE = r"""
for node in a sw b; do ip netns add $node; done
ip link add eth0 netns a numtxqueues 8 type veth peer p0 netns sw numtxqueues 8
ip link add eth0 netns b numtxqueues 8 type veth peer p1 netns sw numtxqueues 8
ip -n a link set eth0 up; ip -n b link set eth0 up; ip -n sw link set p0 up; ip -n sw link set p1 up
look() {
    for node in sw b; do step "$1-$node" on $node gatewright-agent status --json; done
}
"""

STATUS = LINE + r"""
for node in a sw b; do on $node gatewright-agent apply line-$node.pb >/dev/null; done
look unstarted
step required on b gatewright-agent status --require-traffic
talk a line-a.pb 30
look flowing
step flowing-required on b gatewright-agent status --require-traffic

on a gatewright-agent remove >/dev/null
tc -n a qdisc add dev eth0 root netem delay 3ms
talk a line-a.pb 30
look late
step metrics on sw gatewright-agent status --prometheus
tc -n a qdisc delete dev eth0 root
on a gatewright-agent apply line-a.pb >/dev/null
talk a line-a.pb 70
look recovered
sleep 0.6
look stopped

tc -n sw filter add dev p0 ingress pref 1 matchall action drop
look shadowed
tc -n sw filter delete dev p0 ingress pref 1
tc -n sw filter add dev p0 ingress pref 200 matchall action drop
look behind
"""

TAKEOVER = LINE + r"""
for node in a sw b; do on $node old-agent apply line-$node.pb >/dev/null; done
look old
start_capture /results/captures b/eth0
talk a line-a.pb 100 &
talker=$!
sleep 0.2
step takeover on sw gatewright-agent apply line-sw.pb --json
wait $talker
sleep 0.02
stop_capture
look new
step again on sw gatewright-agent apply line-sw.pb --json
"""

NETWORK = {
    "guard": "300us", "link_defaults": {"rate": "100Mbps", "processing": "50us"},
    "nodes": [{"name": "a", "type": "station"}, {"name": "sw", "type": "bridge"},
              {"name": "b", "type": "station"}],
    "links": [{"a": "a/eth0", "b": "sw/p0"}, {"a": "b/eth0", "b": "sw/p1"}],
    "streams": [{"name": "s", "talker": "a", "listener": "b", "period": "10ms", "size": 100}],
}


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bundles")
    return folder, node_bundles(folder, "line", NETWORK)


@pytest.fixture(scope="module", params=KERNELS)
def done(request, compiled, tmp_path_factory):
    return run_script(STATUS, request.param, compiled[0], tmp_path_factory.mktemp("results"))


def states(step):
    return step.status, [stream["state"] for stream in step.json["streams"]]


def test_talkers_that_have_not_started_or_have_stopped_are_silent_and_pass(done):
    for moment, cause in (("unstarted", "has not started"), ("stopped", "has stopped")):
        assert states(done[f"{moment}-b"]) == (0, ["silent"])
        assert cause in done[f"{moment}-b"].json["stream_findings"][0]["cause"]
    assert (done["required"].status, done["flowing-required"].status) == (3, 0)


def test_a_stream_that_is_dropped_fails_with_its_cause_until_it_recovers(done):
    assert states(done["flowing-sw"]) == (0, ["ok", "ok"])
    status = done["late-sw"]
    assert (status.status, status.json["in_order"]) == (3, False)
    (finding,) = (each for each in status.json["stream_findings"] if each["state"] == "dropping")
    assert "miss their windows" in finding["cause"] and 2e6 < finding["missed_by_ns"] < 3e6
    assert 'direction="egress",state="dropping"} 1\n' in done["metrics"].stdout
    assert done["recovered-sw"].status == 0


def test_the_alert_rules_use_only_metrics_that_status_gives(done):
    rules = (ROOT / "tools/packaging/prometheus/alerts.yml").read_text()
    given = set(re.findall(r"^gatewright_\w+", done["metrics"].stdout, re.MULTILINE))
    assert {"gatewright_stream_state"} < set(re.findall(r"gatewright_\w+", rules)) <= given


def test_a_filter_that_runs_before_ours_is_not_ok(done):
    assert (done["shadowed-sw"].status, done["behind-sw"].status) == (3, 0)
    assert done["shadowed-sw"].by_port("state") == {"p0": "earlier-filter", "p1": "ok"}


def test_a_new_agent_takes_over_from_the_first_release_without_a_loss(compiled, tmp_path):
    old_agent = first_release_agent(tmp_path)
    done = run_script(TAKEOVER, KERNELS[0], compiled[0], tmp_path / "results", [old_agent])
    assert done["old-sw"].status == done["new-sw"].status == 0
    assert done["takeover"].by_port("action")["p1"] == "swap-rules"
    assert not done["again"].json["changed"]
    late = lateness(done.capture("b/eth0.in"), compiled[1], "s")
    assert len(late) == 100 and -300_000 <= min(late) and max(late) <= 300_000
