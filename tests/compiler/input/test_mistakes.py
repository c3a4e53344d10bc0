"""Each mistake gets a message with its file, line and cause, and one run reports them all."""

import json
import re

import pytest
from programs import gatewright
from small_cell import NETWORK, compiled, refusal, write_cell


@pytest.mark.parametrize(
    "right, wrong, message",
    [
        ("format: 1", "format: 2\nnews: 1", ":1: format: '2' is unknown"),
        ("format: 1", "gama: 1", ":1: unknown key 'gama' in the network; did you mean 'gamma'?"),
        ("format: 1", "gamma: 1.5", ":1: gamma: '1.5' is not between 0 and 1"),
        ("format: 1", "gamma: 99.9", "for per cent write 99.9%"),
        ("format: 1", "guard: 0.33333us", "has too many decimal places; round it to 3"),
        ("format: 1", "name: x", ":2: the key 'name' is given twice"),
        ("format: 1", "tick: 0", ":1: tick: must be more than 0"),
        ("format: 1", "guard: 5", ":1: guard: '5' needs a unit"),
        ("format: 1", "guard: [5us]", ":1: guard: expected a single value"),
        ("format: 1", "occupancy: wired", "did you mean 'wire'?"),
        ("format: 1", "bridge_device: sja1105", "set 'tick: 200 ns'"),
        ("format: 1", "bridge_device: felx", "did you mean 'felix'?"),
        ("format: 1", "bridge_device: {min_entry: 2ms, max_entry: 1ms}", "allows no gate entry"),
        ("format: 1", "bridge_device: {max_cycle: 3s}", "taprio takes at most"),
        ("format: 1", "a: 1\n---", ":3: a second document"),
        ("format: 1", "gamma: *lost", ":1: the alias *lost has no anchor"),
        ("  cell:", "\tcell:", ":5: bad syntax"),
        ("100Mbps", "100MB", ":3: rate: '100MB' has the unknown unit 'MB'"),
        ("delays.csv", "lost.csv", "lost.csv: No such file"),
        ("upper: 99", "upper: 101", ":6: upper: '101' is not a percentile"),
        ("unit: ms", "unit: ms, min: 1ms", ":6: min: the 'histogram' already gives"),
        ("max: 990us", "max: 500us", ":7: max: 500 us is less than min"),
        ("size: 32, ", "", ":7: each of several delays needs a 'size'"),
        ("size: 32", "size: 1420", ":7: size: 1420 is given twice"),
        ("size: 1420, min: 840us", "size: 99, min: 40us", "streams.csv:3: size: extrapolated"),
        ("type: bridge", "type: brigde", ":11: type: 'brigde' is unknown; did you mean 'bridge'?"),
        ("links:", "  - {name: plc, type: bridge}\nlinks:", ":14: name: duplicate node 'plc'"),
        ("links:", "  - {name: ../x, type: bridge}\nlinks:", ":14: name: a node cannot be called"),
        ("links:", "  - {name: a b, type: bridge}\nlinks:", ":14: name: a node cannot be called"),
        ("b: sw1}", "b: sw2}", ":16: b: there is no node 'sw2'; did you mean 'sw1'?"),
        ("b: sw1}", "b: prüfer}", ":16: the link joins 'prüfer' to itself"),
        ("a: prüfer, b: sw1", "a: sw1, b: plc", ":16: duplicate link between 'sw1' and 'plc'"),
        ("b: sw1}", "b: sw1/swp0}", ":16: b: the interface sw1/swp0 is already used"),
        ("b: sw1}", "b: sw1/a-very-long-interface}", ":16: b: Linux cannot call an interface"),
        ("b: sw1}", "b: sw1, medium: m}", ":16: medium: only a link with a 'radio'"),
        ("b: sw1}", "b: sw1, min_processing: 11us}", ":16: min_processing: 11 us is more"),
        ("b: sw1}", "b: sw1, radio: cell}", ":16: radio: a radio link joins a wireless-station"),
        ("radio: cell", "radio: cel", ":18: radio: there is no radio 'cel'"),
    ],
)
def test_one_mistake_in_the_network_gives_one_message(tmp_path, right, wrong, message):
    messages = refusal(tmp_path, network=NETWORK.replace(right, wrong, 1))
    assert message in messages
    assert len(messages.splitlines()) == 1


def with_streams(*changes):
    """The network with streams from line 20 on, each a sound one with some keys changed."""
    sound = {"talker": "plc", "listener": "agv1", "period": "4ms", "size": 64}
    streams = [json.dumps({"name": f"s{i}", **sound, **keys}) for i, keys in enumerate(changes)]
    return NETWORK.replace(" streams.csv", "".join(f"\n  - {stream}" for stream in streams))


STREAM_MISTAKES = [
    ({"name": "s0"}, "duplicate stream 's0'; the first is in line 20"),
    ({"name": "x" * 201}, "longer than the limit of 200 bytes"),
    ({"talker": "PLC"}, "there is no node 'PLC'; did you mean 'plc'?"),
    ({"talker": None}, "there is no node 'null'"),
    ({"listener": "agv1, prüfer"}, "there is no node 'agv1,'"),
    ({"listener": "agv1 agv1"}, "'agv1' is named twice"),
    ({"listener": "plc"}, "the stream's own talker"),
    ({"period": ""}, "needs a value for 'period'"),
    ({"period": "0ms"}, "must be more than 0"),
    ({"period": "-4ms"}, "is negative"),
    ({"period": "1e30s"}, "too large"),
    ({"max_jitter": "0.5ns"}, "not a whole number"),
    ({"size": 0}, "not between 1 and 65535"),
    ({"size": "64 64", "frames": 513}, "limit of 1024 frames"),
    ({"gamma": 1, "reliability": "99%"}, "not both"),
    ({"path": "sw1 ap1 agv1"}, "must begin at the talker"),
    ({"path": "plc sw1 ap1"}, "must end at the listener"),
    ({"path": "plc ap1 agv1"}, "no link between 'plc' and 'ap1'"),
    ({"path": "plc sw1 ap1 agv1", "listener": "agv1 prüfer"}, "only one listener"),
    ({"dst_mac": "01:02:03:04:05"}, "not an address"),
    ({"dst_mac": "01-00-5E-00-00-01"}, "same dst_mac, vlan and pcp as 's0' in line 20"),
    ({"vlan": 4095}, "not between 0 and 4094"),
    ({"jitter": "1ms"}, "did you mean 'max_jitter'?"),
]


def test_all_mistakes_come_in_one_run_by_line(tmp_path):
    network = with_streams({"dst_mac": "01:00:5e:00:00:01"}, *(keys for keys, _ in STREAM_MISTAKES))
    *lines, total = refusal(tmp_path, network=network).splitlines()
    assert f"{len(STREAM_MISTAKES)} errors" in total
    for number, (line, (_, message)) in enumerate(zip(lines, STREAM_MISTAKES), 21):
        assert f"network.yaml:{number}: " in line and message in line


def test_mistakes_in_several_files_come_together(tmp_path):
    messages = refusal(
        tmp_path,
        network=NETWORK.replace("10µs", "10"),
        delays="1\t5\n2\tx\n3\t0\n",
        streams='name,talker,listener,perod,size\n"a\nb",plc,agv1,4ms,64\nc,plc,agv1,4,64\n',
    )
    places = re.findall(r"(\w+\.\w+:\d+):", messages)
    assert sorted(places) == ["delays.csv:2", "network.yaml:3", "streams.csv:1", "streams.csv:4"]


def test_a_path_cannot_lead_through_a_station(tmp_path):
    network = with_streams({"path": "plc prüfer sw1 ap1 agv1"})
    network = network.replace("links:", "links:\n  - {a: plc, b: prüfer}")
    assert "'prüfer' is no bridge" in refusal(tmp_path, network=network)


def test_a_period_off_the_tick_gets_one_that_is_on_it(tmp_path):
    network = "tick: 1us\n" + with_streams({"period": "4000.5us"})
    assert "change the tick, or use 4.001 ms" in refusal(tmp_path, network=network)


def test_an_odd_period_is_blamed_and_the_advice_works(tmp_path):
    others = [{"period": period, "listener": "prüfer"} for period in ("4ms", "10ms")]
    messages = refusal(tmp_path, network=with_streams({"period": "3.333331ms"}, *others))
    assert ":20: period: 3.333331 ms, of 's0'" in messages and "'s1'" not in messages
    advice = re.search("would do: (.*) or (.*)", messages).groups()
    assert advice == ("2.5 ms", "4 ms")
    for period in advice:
        compiled(tmp_path, network=with_streams({"period": period}, *others))


def test_a_radio_is_extrapolated_only_for_streams_that_can_meet_it(tmp_path):
    network = with_streams({"listener": "prüfer", "size": 1500})
    compiled(tmp_path, network=network.replace("size: 1420, min: 840us", "size: 99, min: 40us"))


def without(direction, network):
    return re.sub(f"    {direction}: .*\n", "", network)


@pytest.mark.parametrize(
    "needed, other, ends",
    [("downlink", "uplink", {}), ("uplink", "downlink", {"talker": "agv1", "listener": "plc"})],
)
def test_a_radio_needs_only_the_directions_of_its_streams(tmp_path, needed, other, ends):
    network = with_streams(ends, ends)
    (message,) = refusal(tmp_path, network=without(needed, network)).splitlines()
    assert f":5: the radio 'cell' needs a value for '{needed}', since the stream 's0'" in message
    whole = compiled(tmp_path, network=network)
    assert compiled(tmp_path, network=without(other, network)) == whole


def test_a_fixed_path_can_avoid_a_direction_that_is_left_out(tmp_path):
    def wired_too(keys):
        return with_streams(keys).replace("links:", "links:\n  - {a: agv1, b: sw1}")

    assert "'downlink'" in refusal(tmp_path, network=without("downlink", wired_too({})))
    compiled(tmp_path, network=wired_too({"path": "plc sw1 ap1 agv1"}))
    network = without("downlink", wired_too({"path": "plc sw1 agv1"}))
    gatewright("check", write_cell(tmp_path, network), tmp_path / "out", status=3)
    compiled(tmp_path, network=network)


def test_a_network_without_streams_compiles_with_a_warning(tmp_path):
    path = write_cell(tmp_path, streams="name,talker,listener,period,size\n")
    assert "has no streams" in gatewright("compile", path, "-o", tmp_path / "out").stderr
    gatewright("check", path, tmp_path / "out")


def test_a_wireless_link_that_lacks_its_radio_is_pointed_out(tmp_path):
    path = write_cell(tmp_path, NETWORK.replace(", radio: cell", ""))
    messages = gatewright("compile", path, "-o", tmp_path / "out").stderr
    assert "network.yaml:18: this link has no 'radio'" in messages
