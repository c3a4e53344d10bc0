"""Schedules for switches that queue by PCP, and the gaps of best effort."""

import json

import pytest
from mixed_plants import CHIPS
from programs import agent, gatewright, write_network
from small_networks import compile_streams, stream, wired, wireless

LINE = "a-sw1 c-sw1 sw1-sw2 sw2-b"
FAST = {"link_defaults": {"rate": "1Gbps", "processing": "2us"}, "framing": "ethernet",
        "occupancy": "wire", "tick": "200ns", "guard": "1us"}


def shown(folder, node):
    return json.loads(agent("show", folder / "out/bundles" / f"{node}.pb", "--json").stdout)


def summary(folder, network):
    words = write_network(folder, network), "-o", folder / "out", "--json"
    return json.loads(gatewright("compile", *words).stdout)


@pytest.mark.parametrize("chip", CHIPS)
def test_many_windows_fit_a_short_list_in_which_each_class_is_its_pcp(tmp_path, chip):
    streams = [stream(f"s{n}", 200 + 20 * n, "ac"[n % 2], period=["250us", "400us", "2ms"][n % 3])
               for n in range(24)]
    network = wired(LINE, streams, bridge_device=chip, best_effort={"gap": True, "share": "10%"},
                    **FAST)
    assert all(each["admitted"] for each in compile_streams(tmp_path, network).values())
    bundle = shown(tmp_path, "sw2")
    pcps = {each["name"]: each["pcp"] for each in bundle["streams"]}
    assert {each["stream"]: each["class"] for each in bundle["egress"]} == pcps
    control = {"sja1105": 7, "hellcreek": 6}.get(chip, 0)
    (gates,) = (port["gates"] for port in bundle["ports"] if port["gates"])
    assert bundle["format"] == 2 and not {0, control} & set(pcps.values())
    assert all(each["gate_states"] & 1 == each["gate_states"] >> control & 1
               for each in gates["entries"])
    assert any(gates["max_sdu"]) if chip == "felix" else not gates.get("max_sdu")


def test_a_stated_pcp_is_kept_unless_it_is_that_of_ptp(tmp_path):
    streams = [stream("low", pcp=2), stream("high", pcp=7)]
    placed = compile_streams(tmp_path, wired(LINE, streams, bridge_device="sja1105", **FAST))
    assert [hop["class"] for hop in placed["low"]["hops"][1:]] == [2, 2]
    assert "keeps its pcp 7 for PTP and STP" in placed["high"]["reason"]


def test_a_udp_stream_gets_an_address_for_the_chip_and_its_own_back(tmp_path):
    udp = stream("udp", dst_mac="02:00:00:00:00:02", vlan=0, pcp=0, dst_port=4840)
    network = wired(LINE, [udp], bridge_device="felix", **FAST)
    assert compile_streams(tmp_path, network)["udp"]["admitted"]
    (egress,), (ingress,) = shown(tmp_path, "a")["egress"], shown(tmp_path, "b")["ingress"]
    assert egress["address"] == ingress["address"] and "vlan 100" in egress["address"]
    next(node for node in network["nodes"] if node["name"] == "b")["device"] = "none"
    assert "b (none) cannot rewrite" in compile_streams(tmp_path, network)["udp"]["reason"]


@pytest.mark.parametrize("device, warned", [("hellcreek", True), ("software", False)])
def test_a_chip_behind_a_radio_cannot_drop_late_frames(tmp_path, device, warned):
    network = wireless({"min": "100us", "max": "200us"}, [stream("s", talker="ue1")], **FAST)
    network["nodes"][0]["device"] = device
    warnings = summary(tmp_path, network)["warnings"]
    assert any("ap cannot drop a radio frame" in each for each in warnings) == warned


def test_a_port_without_any_gap_does_not_hide_the_long_wait_on_another(tmp_path):
    streams = [stream("dense", 980), stream("long", 1500, "c", "d", period="10ms")]
    warnings = summary(tmp_path, wired("a-b c-d", streams))["warnings"]
    assert any("a/eth0 leaves no gap" in each for each in warnings)
    assert any("on 1 port, longest on c/eth0" in each for each in warnings)


@pytest.mark.parametrize("device", ["software", "felix"])
def test_best_efforts_wait_is_stated_warned_of_and_bounded(tmp_path, device):
    streams = [stream(f"s{n}", 1500, period="10ms", frames=30) for n in range(6)]
    network = wired(LINE, streams, bridge_device=device, **FAST)
    unbounded = summary(tmp_path, network)
    # Software gates open for a microsecond between the bursts, which is of no use to PTP.
    least = 360_000 if device == "software" else 2_000_000
    assert unbounded["best_effort_closures"][0]["longest_closure_ns"] > least
    assert any("tx_timestamp_timeout" in each for each in unbounded["warnings"])
    bounded = summary(tmp_path, network | {"best_effort": {"max_wait": "900us"}})
    assert max(each["longest_closure_ns"] for each in bounded["best_effort_closures"]) <= 900_000
    assert not any("tx_timestamp_timeout" in each for each in bounded["warnings"])
