"""Talkers that we do not control, rates, parallel links, identification and control loops."""

import json

import pytest
from programs import agent, gatewright, write_network
from small_networks import compile_streams, histogram, stream, wired, wireless

LINE = "a-sw sw-b"


def simulate(folder, *words):
    command = "simulate", folder / "network.json", folder / "out", "--json", *words
    return {each["name"]: each for each in json.loads(gatewright(*command).stdout)["streams"]}


def complaints(folder, network, status, *words):
    path = write_network(folder, network)
    return gatewright("compile", path, "-o", folder / "out", *words, status=status).stderr


def without_agent(network, name):
    next(node for node in network["nodes"] if node["name"] == name)["device"] = "none"
    return network


def test_a_pinned_talker_without_an_agent_keeps_its_phase_and_gets_no_bundle(tmp_path):
    streams = [stream("pinned", earliest_offset="40us", latest_offset="40us"),
               stream("other", talker="c", priority=2)]
    placed = compile_streams(tmp_path, without_agent(wired(f"{LINE} c-sw", streams), "a"))
    assert placed["pinned"]["hops"][0]["starts_ns"] == [40_000] and placed["other"]["admitted"]
    assert not (tmp_path / "out/bundles/a.pb").exists()


@pytest.mark.parametrize("timing", ["free", "sporadic"])
@pytest.mark.parametrize("has_agent", [True, False])
def test_an_unscheduled_talker_loses_nothing_and_its_bound_includes_the_wait(tmp_path, timing,
                                                                             has_agent):
    def network(bound):
        made = wired(LINE, [stream("s", timing=timing, max_latency=bound)])
        return made if has_agent else without_agent(made, "a")

    assert compile_streams(tmp_path, network("1100us"))["s"]["cause"] == "latency"
    assert compile_streams(tmp_path, network("1400us"))["s"]["admitted"]
    for seed in range(4):
        outcome = simulate(tmp_path, "--cycles", 3000, "--seed", seed)["s"]
        assert outcome["on_time"] == outcome["sent"] > 500
        assert outcome["most_latency_ns"] <= 1_400_000


@pytest.mark.parametrize("period", ["4800Hz", "1/4800s", "4.8kHz"])
def test_a_rate_is_exact_beside_other_periods(tmp_path, period):
    streams = [stream("samples", 2, period=period), stream("other", 2, period="250us")]
    network = wired(LINE, streams, link_defaults={"rate": "100Mbps"})
    starts = compile_streams(tmp_path, network)["samples"]["hops"][0]["starts_ns"]
    assert json.loads((tmp_path / "out/schedule.json").read_text())["cycle_ns"] == 1_250_000
    assert [start - starts[0] for start in starts] == [n * 10**9 // 4800 for n in range(6)]
    shown = json.loads(agent("offsets", tmp_path / "out/bundles/a.pb", "--json").stdout)
    (samples,) = (each for each in shown["streams"] if each["name"] == "samples")
    assert samples["repeat_ns"] * 4800 == len(samples["offsets_ns"]) * 10**9


def test_the_integer_programs_refuse_a_rate_by_name(tmp_path):
    network = wired(LINE, [stream("samples", 2, period="4800Hz")])
    assert "period of 'samples'" in complaints(tmp_path, network, 2, "--method", "exact")


def test_parallel_links_each_carry_their_part(tmp_path):
    network = wired("a-sw1 c-sw1 sw2-b sw2-d", [stream("one", 600), stream("two", 600, "c", "d")])
    for each in network["streams"]:
        each["max_transit"] = "5ms"
    network["links"] += [{"a": f"sw1/{name}", "b": f"sw2/{name}"} for name in ("left", "right")]
    placed = compile_streams(tmp_path, network)
    assert {each["hops"][1]["interface"] for each in placed.values()} == {"left", "right"}
    network["links"][-1] = {"a": "sw1", "b": "sw2"}
    assert "must name their interfaces" in complaints(tmp_path, network, 2)


UNTAGGED = {"dst_mac": "02:00:00:00:00:02", "vlan": 0, "pcp": 0}


@pytest.mark.parametrize("one, other, told_apart", [
    ({"dst_port": 1}, {"dst_port": 2}, True),
    ({"src_ip": "10.0.0.1"}, {"src_ip": "fd00::1"}, True),
    ({"ethertype": "0x88b5"}, {"protocol": "udp"}, True),
    ({"src_mac": "02:00:00:00:00:03"}, {"src_mac": "02:00:00:00:00:04"}, True),
    ({"dst_port": 1}, {"src_port": 2}, False),
    ({"dst_port": 1}, {}, False),
])
def test_streams_to_one_address_must_differ_in_a_field(tmp_path, one, other, told_apart):
    streams = [stream("one", **UNTAGGED, **one), stream("other", **UNTAGGED, **other)]
    said = complaints(tmp_path, wired(LINE, streams), 0 if told_apart else 2)
    assert ("could not tell them apart" in said) != told_apart


@pytest.mark.parametrize("keys, warning", [
    (UNTAGGED, "ping, ARP and TCP to its listener would stop"),
    ({"size": 20000}, "more than any Ethernet frame has"),
    ({"size": 8}, "no Ethernet frame has only 8 bytes"),
])
def test_what_is_likely_a_mistake_gets_a_warning(tmp_path, keys, warning):
    network = wired(LINE, [stream("s", period="100ms") | keys], framing="ethernet")
    assert warning in complaints(tmp_path, network, 0)


def loop(deadline="1ms"):
    """Two sensors, a controller, and two drives."""
    return wired("s1-sw s2-sw plc-sw d1-sw d2-sw", [
        stream("left", 60, "s1", "plc"), stream("right", 60, "s2", "plc"),
        stream("command", 60, "plc", "d1 d2", after="left right", compute="200us",
               max_latency=deadline),
        stream("echo", 60, "d1", "plc", after="command"),
    ])


@pytest.mark.parametrize("method", ["search", "exact", "batch"])
def test_a_loop_follows_its_inputs_closely(tmp_path, method):
    placed = compile_streams(tmp_path, loop(), "--method", method)
    starts = {name: each["hops"][0]["starts_ns"][0] for name, each in placed.items()}
    assert (starts["command"], starts["echo"]) == (380_000, 500_000)


def test_a_loop_is_rejected_whole_and_names_the_part_that_does_not_fit(tmp_path):
    placed = compile_streams(tmp_path, loop("350us"))
    assert not any(each["admitted"] for each in placed.values())
    assert placed["command"]["cause"] == "latency"
    assert placed["left"]["cause"] == "loop" and "command does not fit" in placed["left"]["reason"]


def test_check_finds_a_command_that_leaves_too_soon(tmp_path):
    compile_streams(tmp_path, loop())
    slower = loop()
    slower["streams"][2]["compute"] = "201us"
    done = gatewright("check", write_network(tmp_path, slower), tmp_path / "out", status=3)
    assert "command" in done.stdout


def test_a_loop_crosses_radios(tmp_path):
    radio = histogram(tmp_path, [(100, 1), (300, 0)])
    placed = compile_streams(tmp_path, wireless(radio, [
        stream("pose", 50, "ue1", "b", "2ms"),
        stream("drive", 50, "b", "ue1", "2ms", after="pose", compute="100us"),
    ]))
    assert placed["drive"]["hops"][0]["starts_ns"] == [450_000]


def test_streams_that_wait_for_each_other_are_bad_input(tmp_path):
    streams = [stream("there", after="back"),
               stream("back", talker="b", listener="a", after="there")]
    assert "wait for each other" in complaints(tmp_path, wired(LINE, streams), 2)
