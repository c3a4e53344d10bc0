"""The scripts of `export tc`, run with a tc that only notes its arguments."""

import os
import shutil

import pytest

from compiler.output import compiled as networks
from compiler.output.compiled import compiled, compiled_mix, line, stream
from programs import run


def tc_calls(script, *words, status=0):
    """Returns the arguments of each call, and what the script said."""
    work = script.parent.with_name("work")
    work.mkdir(exist_ok=True)
    (work / "tc").write_text('#!/bin/sh\nIFS=,\nprintf "%s\\n" "$*" >>calls\n')
    (work / "tc").chmod(0o755)
    (work / "calls").write_text("")
    path = {"PATH": f"{work}:{os.environ['PATH']}"}
    done = run([script, *words], status=status, cwd=work, env=path)
    assert {file.name for file in work.iterdir()} == {"tc", "calls"}
    return [call.split(",") for call in (work / "calls").read_text().splitlines()], done.stderr


def after(call, word):
    return call[call.index(word) + 1]


def gate_list(call):
    places = [i for i, word in enumerate(call) if word == "sched-entry"]
    entries = [(int(call[i + 2], 16), int(call[i + 3])) for i in places]
    assert sum(interval for _, interval in entries) == int(after(call, "cycle-time"))
    return entries, int(after(call, "base-time"))


@pytest.mark.parametrize("seed", range(6))
def test_each_window_has_its_gate_open(tmp_path, seed):
    example = compiled_mix(tmp_path, seed)
    output, result = example.export("tc")
    refusing = {omission["node"] for omission in result["omissions"]}
    lists = {}
    for script in output.iterdir():
        calls, _ = tc_calls(script, *["partial"] * (script.stem in refusing))
        lists |= {(script.stem, after(c, "dev")): gate_list(c) for c in calls if "taprio" in c}
    for omission in (each for each in result["omissions"] if "gate entries" in each["reason"]):
        lists[omission["node"], after(omission["reason"].replace(",", "").split(), "of")] = None
    networks.assert_gates_open(example, lists)


def test_a_tree_is_classified_on_each_branch_and_copied_to_them(tmp_path):
    network = line([stream("s", listener="b c", dst_mac="01:00:5e:00:00:07", vlan=7, pcp=3)])
    network["nodes"].append({"name": "c", "type": "station"})
    network["links"].append({"a": "sw/side", "b": "c"})
    output, _ = compiled(tmp_path, network).export("tc")
    calls = [" ".join(call) for call in tc_calls(output / "sw.sh")[0]]
    match = "pref 7457 protocol 802.1Q flower dst_mac 01:00:5e:00:00:07 vlan_id 7 vlan_prio 3"
    assert calls[-3:] == [
        f"filter add dev out egress {match} indev in action skbedit priority 1",
        f"filter add dev side egress {match} indev in action skbedit priority 1",
        f"filter add dev in ingress {match} action mirred egress mirror dev out"
        " action mirred egress redirect dev side",
    ]


def test_offload_takes_no_clock(tmp_path):
    output, _ = compiled(tmp_path, line([stream("s")], bridge_device="felix")).export("tc")
    (call,) = [call for call in tc_calls(output / "sw.sh", "partial")[0] if "taprio" in call]
    assert after(call, "flags") == "0x2" and "clockid" not in call


def test_a_list_that_tc_cannot_carry_is_never_sent(tmp_path):
    example = compiled(tmp_path, networks.long_lists())
    output, result = example.export("tc")
    assert not result["complete"] and "cannot carry" in result["omissions"][0]["reason"]
    example.export("tc", "--strict", status=3)
    calls, said = tc_calls(output / "sw.sh", status=1)
    assert not calls and "cannot carry more than 30" in said
    calls, _ = tc_calls(output / "sw.sh", "partial")
    assert calls and not any("taprio" in call for call in calls)


def test_the_advice_to_limit_entries_works(tmp_path):
    network = networks.long_lists()
    for node in network["nodes"]:
        node["device"] = {"entries": 30}
    example = compiled(tmp_path, network)
    assert example.admitted() and example.export("tc", "--strict")[1]["complete"]


def test_the_limit_is_that_of_the_real_tc(tmp_path):
    """tc builds its request before it looks for the interface, so this needs no privilege."""
    tc = shutil.which("tc", path=os.environ["PATH"] + ":/usr/sbin:/sbin") or pytest.skip("no tc")
    network = line([stream("s"), stream("t")], interface="gw-absent0")
    output, _ = compiled(tmp_path, network).export("tc")
    (call,) = [call for call in tc_calls(output / "sw.sh")[0] if "taprio" in call]
    # A base time of 0 would be left out of the request.
    assert after(call, "base-time") != "0"
    entry = ["sched-entry", "S", "1", "1000"]
    longest = [tc, *call, *entry * (30 - call.count("sched-entry"))]
    assert run(longest, status=1).stderr == 'Cannot find device "gw-absent0"\n'
    assert "exceeded bound" in run(longest + entry, status=1).stderr


def test_names_stay_text(tmp_path):
    output, _ = compiled(tmp_path, networks.odd_names()).export("tc")
    calls, _ = tc_calls(output / f"{networks.ODD_BRIDGE}.sh")
    assert {after(call, "dev") for call in calls[1:]} == {"in", networks.ODD_INTERFACE}


@pytest.mark.parametrize("keys, device, reason", [
    ({"redundancy": 2}, "software", "R-TAG"), ({"timing": "free"}, "software", "held"),
    ({"ethertype": "0x88b5"}, "software", "identified by more"), ({}, "felix", "VLANs"),
])
def test_a_script_that_cannot_carry_a_stream_refuses_to_run(tmp_path, keys, device, reason):
    network = networks.ring([stream("s", **keys)], bridge_device=device)
    output, result = compiled(tmp_path, network).export("tc")
    omission = result["omissions"][0]
    calls, message = tc_calls(output / f"{omission['node']}.sh", status=1)
    assert reason in omission["reason"] and not calls and "NOT SET UP" in message
