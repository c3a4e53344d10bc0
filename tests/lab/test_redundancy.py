"""IEEE 802.1CB and fallbacks in a ring whose cables are cut, under load."""

import json
import re
import shutil
from pathlib import Path

import pytest
from agent_lab import FUNCTIONS, Results, lateness
from lab.experiment import Experiment, run_experiment, seconds
from lab.kernel import KERNELS
from lab.pcap import read_frames
from lab.verdict import judge, port_holds
from programs import ROOT, compile_network

NETWORK = ROOT / "examples" / "ring" / "network.yaml"
UNIT = ROOT / "tools/packaging/service/gatewright-agent.service.in"
BRIDGES = "sw1 sw2 sw3 sw4"
REDUNDANT = {"position": ("sw1/swp2", "plc"), "setpoint": ("sw3/swp2", "drive")}
# Sequence numbers follow from the time, and are 0 at each multiple of this.
WRAP_NS = 65536 * 4_000_000

# The daemons have only the capabilities that the systemd unit leaves them.
DAEMONS = FUNCTIONS + rf"""
daemon() {{
    spawn "$1" setpriv --no-new-privs --bounding-set "-all,$CAPABILITIES" \
        gatewright-agent run "bundles/$1.pb" --state-dir /var/lib/gatewright 2>>"/results/$1.log"
}}
for node in plc drive camera {BRIDGES}; do daemon $node; eval "daemon_$node=$!"; done
sleep 0.4
"""

CUTS = rf"""
look() {{ step "$1" on sw3 gatewright-agent status --json --state-dir /var/lib/gatewright; }}
labtool clock --wait $START >/dev/null
hurry 1
for node in {BRIDGES}; do
    carrier $node/swp0 off; sleep 0.04
    carrier $node/swp0 on; sleep 0.1
done
kill $daemon_sw1 $daemon_sw3; sleep 0.02; daemon sw1; daemon sw3; sleep 0.05
look cuts
carrier sw1/swp0 off; sleep 0.6
look member
carrier sw1/swp0 on; sleep 0.1
labtool clock >/results/over.txt
"""

# The camera's stream has lost its cable, and the fallback takes it the other way round.
FALLBACK = rf"""
change() {{
    at=$(labtool clock --from $START --plus "$2")
    for node in plc drive camera {BRIDGES}; do
        on $node gatewright-agent apply "$1/$node.pb" --at "$at" >/dev/null
    done
    labtool clock --wait "$(labtool clock --from "$at" --plus 0.05)" >/dev/null
}}
labtool clock --wait $START >/dev/null
hurry 1
carrier sw4/swp0 off
change fallback 0.6
carrier sw4/swp0 on
change bundles 1.3
"""


@pytest.fixture(scope="module")
def ring(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ring") / "out"
    return folder, compile_network(NETWORK, folder, "--fallbacks", status=0)


@pytest.fixture(scope="module", params=KERNELS)
def cut(request, ring, tmp_path_factory):
    rights = re.search(r"CapabilityBoundingSet=(.*)", UNIT.read_text())[1]
    deploy = f"""
        wrap=$(labtool clock --align {seconds(WRAP_NS)})
        labtool clock --set "$(labtool clock --from "$wrap" --plus -1)" >/dev/null
        CAPABILITIES={rights.lower().replace('cap_', '+').replace(' ', ',')}{DAEMONS}"""
    experiment = Experiment(NETWORK, ring[0], request.param, 500, load=0.05, deploy=deploy,
                            during=CUTS, programs=[Path(shutil.which("setpriv"))])
    return run_experiment(experiment, tmp_path_factory.mktemp("results"))


def test_no_redundant_frame_is_lost_duplicated_or_outside_its_window(cut):
    assert float((cut.folder / "over.txt").read_text()) * 1e9 < cut.start_ns + cut.duration_ns
    verdict = judge(cut)
    for each in verdict.deliveries:
        assert not each.duplicated and bool(each.lost) == (each.stream not in REDUNDANT), each
    for port, _ in REDUNDANT.values():
        assert port_holds(verdict.ports[port]), verdict.ports[port]


def test_members_carry_the_r_tag_and_listeners_do_not_see_it(cut):
    (stream,) = (each for each in cut.network.streams if each.name == "setpoint")

    def numbers(interface):
        return {frame.marker[0]: frame.sequence
                for frame in read_frames(cut.capture(interface, "in"))
                if frame.stream_hash == stream.name_hash}

    one, other = numbers("sw3/swp0"), numbers("sw3/swp1")
    assert max(len(one), len(other)) < len(one | other) == len(numbers("drive/eth0"))
    assert all(one[instance] == other[instance] for instance in one.keys() & other.keys())
    assert len({(sequence - instance) % 65536 for instance, sequence in one.items()}) == 1
    assert {65535, 0} <= set((one | other).values()), "the run does not cross the wrap-around"
    assert set(numbers("drive/eth0").values()) == {None}


def test_status_counts_each_member_and_reports_the_silent_one(cut):
    steps = Results(cut.folder)

    def members(name):
        return {each["interface"]: each for each in steps[name].json["streams"]
                if each["name"] == "setpoint"}

    cuts = members("cuts")
    assert steps["cuts"].status == 0, steps["cuts"]
    assert [cuts[port]["state"] for port in ("swp0", "swp2")] == ["incomplete", "ok"]
    assert min(cuts["swp0"]["passed"], cuts["swp1"]["passed"], cuts["swp2"]["eliminated"]) > 20
    assert (steps["member"].status, members("member")["swp1"]["state"]) == (3, "member-silent")


def test_a_fallback_is_switched_to_and_back_and_other_streams_lose_nothing(ring, tmp_path):
    folder = ring[0] / "fallbacks" / "sw4--sw1"
    fallback = json.loads((folder / "schedule.json").read_text())
    experiment = Experiment(NETWORK, ring[0], KERNELS[1], 370, during=FALLBACK,
                            files={"/lab/fallback": folder / "bundles"},
                            deploy="for node in plc drive camera " + BRIDGES + "; do spawn $node "
                            "gatewright-agent run bundles/$node.pb 2>/dev/null; done; sleep 0.4")
    done = run_experiment(experiment, tmp_path)
    for each in judge(done).deliveries:
        assert not each.duplicated and (each.stream == "parts" or not each.lost), each
    (parts,) = (each for each in done.network.streams if each.name == "parts")
    times = [frame.time_ns - done.start_ns for frame in read_frames(done.capture("plc/eth0", "in"))
             if frame.stream_hash == parts.name_hash]
    errors = zip(times, lateness(done.capture("sw1/swp2"), fallback, "parts"))
    rerouted = [error for time, error in errors if 0.62e9 <= time < 1.28e9]
    assert not [time for time in times if 0.05e9 < time < 0.59e9]
    assert len(rerouted) == 165 and 0 <= min(rerouted) and max(rerouted) <= done.network.guard_ns
    assert len([time for time in times if 1.32e9 <= time < 1.48e9]) == 40
