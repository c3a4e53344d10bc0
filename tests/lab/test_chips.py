"""Switch chips, as the lab's module models their drivers."""

import json
import os

import pytest
from agent_lab import first_release_agent, lateness, node_bundles, run_script
from lab.chips import CHIPS
from lab.kernel import KERNELS
from lab.packages import packaged_programs
from lab.pcap import TEST_ETHERTYPE, read_frames
from programs import BIN, ROOT, run

MODULES = ["labchip", "act_gate"]

# a, b and c are the far ends of the cables of p0, p1 and p2.
LINE = r"""
chip "$CHIP" $OPTIONS p0:w0:100 p1:w1:100 p2:w2:100
port=0
for node in a b c; do
    ip netns add $node; ip link set w$port netns $node name eth0
    ip -n $node link set eth0 up; ip link set p$port up
    port=$((port + 1))
done
ip link add br0 up type bridge
for port in p0 p1 p2; do ip link set $port master br0; done
sleep 1.1  # until the bridge has heard of every carrier
tables() { { bridge vlan show; bridge mdb show; bridge fdb show | grep static || true
             tc filter show dev p0 ingress; } >"/results/$1.tables"; }
# traffic NAME BUNDLE
traffic() {
    start_capture "/results/captures/$1" b/eth0 c/eth0
    talk a "$2" 20; sleep 0.01
    stop_capture; hurry 1
}
mkdir /results/captures
"""

OLD = "CHIP=felix OPTIONS=" + LINE + r"""
on a old-agent apply a.pb >/dev/null
step old-apply old-agent apply sw.pb
traffic old a.pb
cat /sys/class/net/p1/labchip >/results/chip.json
step old-status old-agent status
step new-status agent status --json
step new-apply agent apply sw.pb
"""

PROMISES = LINE + r"""
step unfit agent apply first-sw.pb
ip link set br0 type bridge vlan_filtering 1
bridge vlan add dev p1 vid 100; bridge vlan add dev p2 vid 7
bridge mdb add dev br0 port p2 grp 03:00:00:00:00:77 vid 7 permanent
sleep 0.02; tables users
step software agent apply software-sw.pb
step other-chip agent apply other-sw.pb
bridge vlan add dev p0 vid 100 untagged
step untagged agent apply first-sw.pb
bridge vlan delete dev p0 vid 100
tables refused

on a gatewright-agent apply first-a.pb >/dev/null
step apply agent apply first-sw.pb --json
cat /sys/class/net/p1/labchip >/results/chip.json
traffic first first-a.pb
step status agent status --json
step again agent apply first-sw.pb --json

on a gatewright-agent remove >/dev/null
tc -n a qdisc add dev eth0 root netem delay 2ms
traffic late first-a.pb
step late agent status --json
tc -n a qdisc delete dev eth0 root

ip link set p1 down; ip link set p1 up
step flapped agent status --json
bridge vlan delete dev p0 vid 100
step damaged agent status --json
step repair agent apply first-sw.pb

at=$(labtool clock --plus 0.3)
step timed agent apply second-sw.pb --at "$at"
step second-timed agent apply second-sw.pb --at "$(labtool clock --from "$at" --plus 0.2)"
sleep 0.7
step after-timed agent status --json
step untimed agent apply second-sw.pb
on a gatewright-agent apply second-a.pb >/dev/null
traffic second second-a.pb

phc_ctl p0 adj 0.25 >/dev/null
step stepped agent status --json
step wrong-clock agent apply first-sw.pb
step remove agent remove
sleep 0.02; tables removed
"""


def network(device, listener, period):
    return {
        "guard": "100us", "tick": "200ns", "best_effort": {"gap": True, "share": "20%"},
        "link_defaults": {"rate": "100Mbps", "processing": "5us"},
        "nodes": [{"name": "sw", "type": "bridge", "device": device}]
        + [{"name": name, "type": "station"} for name in "abc"],
        "links": [{"a": f"{name}/eth0", "b": f"sw/p{port}"} for port, name in enumerate("abc")],
        "streams": [
            {"name": "s", "talker": "a", "listener": listener, "period": period, "size": 200},
            {"name": "t", "talker": "c", "listener": "b", "period": period, "size": 200},
        ],
    }


@pytest.mark.parametrize("chip", CHIPS)
def test_the_robot_cell_holds_on_each_chip_under_load(chip, tmp_path):
    done = run([ROOT / "tools" / "demo", "--chip", chip, "--cycles", "50", "-o", tmp_path],
               env={**os.environ, "GATEWRIGHT_BIN": str(BIN)})
    assert done.stdout.splitlines()[-1].startswith("PASS")
    verdict = json.loads((tmp_path / "verdict.json").read_text())
    assert verdict["passed"] and len(verdict["deliveries"]) == 14
    assert all(each["delivered"] == each["expected"] for each in verdict["deliveries"])
    assert all(each["flood_frames"] > 10 for each in verdict["best_effort"])


def test_the_first_releases_bundles_fail_on_a_chip_and_are_now_refused(tmp_path):
    done = run_script(OLD, KERNELS[0], ROOT / "tests/samples/format-1/chips", tmp_path / "results",
                      [first_release_agent(tmp_path)], MODULES)
    assert done["old-apply"].status == done["old-status"].status == 0
    delivered = [frame for frame in read_frames(done.capture("old/c/eth0.in"))
                 if frame.ethertype == TEST_ETHERTYPE]
    assert len(delivered) == 20, "the chip floods the stream to a port that is not its own"
    assert json.loads(done.text("chip.json"))["classes"][5]["dropped"] == 20
    assert (done["new-status"].status, done["new-status"].by_port("state")["p1"]) == (3, "bypassed")
    assert done["new-apply"].status == 1 and "`device: felix`" in done["new-apply"].stderr


@pytest.fixture(scope="module", params=zip(CHIPS, ["6.12", "6.1", "6.12", "6.12", "6.1"]),
                ids=lambda pair: pair[0])
def promises(request, tmp_path_factory):
    chip, kernel = request.param
    folder = tmp_path_factory.mktemp("bundles")
    schedules = {
        "first": node_bundles(folder, "first", network(chip, "b", "4ms")),
        "second": node_bundles(folder, "second", network(chip, "c", "6ms")),
    }
    node_bundles(folder, "software", network("software", "b", "4ms"))
    node_bundles(folder, "other", network(CHIPS[chip == CHIPS[0]], "b", "4ms"))
    done = run_script(f"CHIP={chip} OPTIONS=prepared{PROMISES}", kernel, folder,
                      tmp_path_factory.mktemp("results"), packaged_programs("linuxptp", "phc_ctl"),
                      MODULES)
    return chip, done, schedules


@pytest.mark.parametrize("step, cause", [
    ("unfit", "vlan_filtering 1"), ("software", "forwards in hardware"),
    ("other-chip", "and this chip is"), ("untagged", "leaves this port untagged"),
    ("wrong-clock", "differs from CLOCK_TAI by 2"),
])
def test_what_would_not_hold_is_refused_with_the_way_out(promises, step, cause):
    _, done, _ = promises
    assert done[step].status == 1 and cause in done[step].stderr, done[step]


def test_streams_follow_their_path_and_the_users_entries_stay(promises):
    _, done, schedules = promises
    assert done["apply"].status == done["status"].status == 0, (done["apply"], done["status"])
    assert json.loads(done.text("chip.json"))["gates_running"] and not done["again"].json["changed"]
    for name, (reached, spared) in {"first": "bc", "second": "cb"}.items():
        late = lateness(done.capture(f"{name}/{reached}/eth0.in"), schedules[name], "s")
        assert len(late) == 20 and max(late) <= 100_000
        assert not lateness(done.capture(f"{name}/{spared}/eth0.in"), schedules[name], "s")
    assert done.text("removed.tables") == done.text("refused.tables") == done.text("users.tables")


def test_stream_gates_drop_late_frames_where_the_chip_has_them(promises):
    chip, done, schedules = promises
    gated = chip in ("felix", "sja1105")
    assert done["status"].by_port("stream_gates")["p0"] == gated
    late = lateness(done.capture("late/b/eth0.in"), schedules["first"], "s")
    assert len(late) == (0 if gated else 20)


def test_status_and_repair_see_to_the_chip(promises):
    chip, done, _ = promises
    assert done["flapped"].by_port("state")["p1"] == ("link-reset" if chip == "am65-cpsw" else "ok")
    assert (done["damaged"].status, done["damaged"].by_port("state")["p0"]) == (3, "chip-differs")
    assert done["repair"].status == 0
    assert done["stepped"].status == 3
    assert "clock-stepped" in done["stepped"].by_port("state").values()


def test_a_timed_changeover_is_made_or_refused_by_name(promises):
    chip, done, _ = promises
    refused = chip in ("sja1105", "am65-cpsw")
    for step in ("timed", "second-timed"):
        assert done[step].status == refused, done[step]
        assert ("cannot change over at a set time" in done[step].stderr) == refused
    assert done["after-timed"].status == done["untimed"].status == 0, done["after-timed"]
