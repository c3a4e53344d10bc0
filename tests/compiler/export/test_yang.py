"""`export yang`. GATEWRIGHT_YANG names a checkout of YangModels/yang to validate against."""

import json
import os
import shutil
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import pytest

from compiler.output import compiled as networks
from compiler.output.compiled import compiled, compiled_mix, line, ring, state_at, stream
from programs import SHARED, gatewright, run

GATE_MODULES = ["dot1q-bridge", "dot1q-sched", "dot1q-sched-bridge"]
STREAM_MODULES = ["dot1q-psfp", "dot1q-psfp-bridge", "dot1cb-stream-identification"]
STREAM_MODULES += ["dot1cb-frer"]
PRIORITIES = "zero one two three four five six seven".split()

# The mandatory leaves of a bridge and its component, which a switch has already.
SWITCH_LEAVES = [
    {"address": "02-00-00-00-00-01", "bridge-type": "customer-vlan-bridge"},
    {"type": "c-vlan-component"},
]


def merged_with_switch(path):
    form, name = ('"{0}": "{1}",', '"name": "br0",')
    if path.suffix == ".xml":
        form, name = "<{0}>{1}</{0}>", "<name>br0</name>"
    text, *rests = path.read_text().split(name)
    for leaves, rest in zip(SWITCH_LEAVES, rests):
        text += name + "".join(form.format(*leaf) for leaf in leaves.items()) + rest
    path.write_text(text)
    return path


@pytest.fixture
def yanglint():
    """Validates a file as configuration, and returns it as yanglint prints it in JSON."""
    standard = Path(os.environ.get("GATEWRIGHT_YANG", SHARED / "data/yang")) / "standard"
    if not standard.exists() or not shutil.which("yanglint"):
        pytest.skip("needs yanglint, and IEEE's modules (not in Debian) in GATEWRIGHT_YANG")
    ietf, ieee = standard / "ietf/RFC", standard / "ieee/published"

    def validate(modules, path):
        command = ["yanglint", "-t", "config", "-f", "json"]
        command += ["-p", ietf, "-p", ieee / "802", "-p", ieee / "802.1"]
        command += [ietf / "ietf-interfaces@2018-02-20.yang", ietf / "iana-if-type@2014-05-08.yang"]
        command += [ieee / f"802.1/ieee802-{module}.yang" for module in modules]
        return json.loads(run(command + [path]).stdout)

    return validate


def timetable(gate, state_of):
    """As state_at takes it."""
    entries = gate["admin-control-list"]["gate-control-entry"]
    assert [entry["index"] for entry in entries] == list(range(len(entries)))
    pairs = [(state_of(entry), entry["time-interval-value"]) for entry in entries]
    assert sum(interval for _, interval in pairs) == Fraction(**gate["admin-cycle-time"]) * 10**9
    base = gate["admin-base-time"]
    return pairs, int(base["seconds"]) * 10**9 + base["nanoseconds"]


def stream_gates(path):
    """The filters of a bridge, each with its identity and the timetable of the classes it gives."""
    document = json.loads(path.read_text())
    (component,) = document["ieee802-dot1q-bridge:bridges"]["bridge"][0]["component"]
    identities = document["ieee802-dot1cb-stream-identification:stream-identity"]
    gates = component["ieee802-dot1q-psfp-bridge:stream-gates"]["stream-gate-instance-table"]
    filters = component["ieee802-dot1q-psfp-bridge:stream-filters"]["stream-filter-instance-table"]

    def class_given(entry):
        return PRIORITIES.index(entry["ipv-spec"]) if entry["gate-state-value"] == "open" else None

    for entry in filters:
        (gate,) = [g for g in gates if g["stream-gate-instance-id"] == entry["stream-gate-ref"]]
        identity = [i for i in identities if i["handle"] == entry.get("stream-handle")]
        yield entry, identity, timetable(gate, class_given)


@pytest.mark.parametrize("seed", range(6))
def test_each_window_has_its_gate_open(tmp_path, seed):
    example = compiled_mix(tmp_path, seed)
    lists = {}
    for path in example.export("yang")[0].glob("*.json"):
        for interface in json.loads(path.read_text())["ietf-interfaces:interfaces"]["interface"]:
            port = interface["ieee802-dot1q-bridge:bridge-port"]
            table = port["ieee802-dot1q-sched-bridge:gate-parameter-table"]
            lists[path.stem, interface["name"]] = timetable(table, lambda e: e["gate-states-value"])
    networks.assert_gates_open(example, lists)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("with_streams", [False, True])
def test_both_encodings_are_valid_and_say_the_same(tmp_path, yanglint, seed, with_streams):
    output, _ = compiled_mix(tmp_path, seed).export("yang", *["--streams"] * with_streams)
    documents = list(output.glob("*.json"))
    assert documents
    for path in documents:
        modules = GATE_MODULES + STREAM_MODULES * with_streams
        twins = [merged_with_switch(path.with_suffix(suffix)) for suffix in (".json", ".xml")]
        assert yanglint(modules, twins[0]) == yanglint(modules, twins[1])


def test_yanglint_would_notice_a_list_that_is_too_long(tmp_path, yanglint):
    path = compiled(tmp_path, line([stream("s")])).export("yang")[0] / "sw.json"
    path.write_text(path.read_text().replace('list-max": 3200', 'list-max": 1'))
    with pytest.raises(AssertionError, match="admin-control-list"):
        yanglint(GATE_MODULES, path)


def test_a_stream_gate_admits_what_a_radio_brings_in_time(tmp_path):
    delay = {"min": "200us", "max": "400us"}
    network = line(
        [stream("s", pcp=6)], gamma=0.5, radios={"r": {"uplink": delay, "downlink": delay}}
    )
    network["nodes"][0]["type"], network["nodes"][1]["type"] = "wireless-station", "wireless-bridge"
    network["links"][0]["radio"] = "r"
    example = compiled(tmp_path, network)
    radio, wire = example.admitted()[0]["hops"]
    (own, (identity,), gate), (rest, _, always) = stream_gates(
        example.export("yang", "--streams")[0] / "sw.json"
    )
    assert identity["out-facing"] == {"input-port": ["in"]} and own["priority-spec"] == "six"
    given = [state_at(*gate, radio["starts_ns"][0] + t) for t in (199999, 200000, 300000, 300001)]
    assert given == [None, wire["class"], wire["class"], None]
    assert "wildcard" in rest and {state for state, _ in always[0]} == {0}


@pytest.mark.parametrize("seed", range(6))
def test_each_stream_gets_its_class_when_its_window_starts(tmp_path, seed):
    example = compiled_mix(tmp_path, seed)
    output, result = example.export("yang", "--streams")
    left_out = {(each["node"], each["reason"].split()[1]) for each in result["omissions"]}
    for bridge in (path for path in output.glob("*.json") if path.stem[:2] in ("sw", "ap")):
        branches = [
            [hop for hop in each["hops"] if hop["from"] == bridge.stem]
            for each in sorted(example.admitted(), key=lambda each: each["name"])
            if (bridge.stem, each["name"]) not in left_out
        ]
        gates = [gate for _, identity, gate in stream_gates(bridge) if identity]
        for hops, gate in zip(filter(None, branches), gates, strict=True):
            first = min(hops, key=lambda hop: hop["starts_ns"][0])
            assert {state_at(*gate, start) for start in first["starts_ns"]} == {first["class"]}


def test_streams_that_differ_only_in_pcp_share_an_identity(tmp_path):
    streams = [stream(f"s{pcp}", dst_mac="02:00:00:00:00:09", pcp=pcp) for pcp in (1, 2)]
    output, _ = compiled(tmp_path, line(streams)).export("yang", "--streams")
    (one, first, _), (two, second, _), _ = stream_gates(output / "sw.json")
    assert first == second and (one["priority-spec"], two["priority-spec"]) == ("one", "two")
    assert first[0]["null-stream-identification"]["destination-mac"] == "02-00-00-00-00-09"


def test_it_says_what_a_switch_still_needs(tmp_path):
    example = compiled(tmp_path, line([stream("s", dst_mac="02:00:00:00:00:09")]))
    needs = (example.export("yang")[0] / "sw.txt").read_text()
    assert "--streams" in needs and "static filtering entry" in needs
    assert needs.splitlines()[-1].split() == "s 02:00:00:00:00:09 100 5 in out 1".split()
    output, _ = example.export("yang", "--streams", "--no-capabilities", "--bridge", "relay")
    assert "--streams" not in (output / "sw.txt").read_text()
    document = (output / "sw.json").read_text()
    assert "supported-" not in document and '"name": "relay"' in document


def test_names_stay_text(tmp_path):
    example = compiled(tmp_path, networks.odd_names())
    root = ElementTree.parse(example.export("yang")[0] / f"{networks.ODD_BRIDGE}.xml")
    assert [name.text for name in root.findall("*/{*}name")] == [networks.ODD_INTERFACE]
    words = "yang", example.path, example.folder, "-o", tmp_path / "new", "--bridge", "a\x01"
    assert "cannot hold" in gatewright("export", *words, status=2).stderr


UDP = {"dst_mac": "02:00:00:00:00:09", "dst_ip": "fd00::9", "protocol": "udp", "dst_port": 4840}
NEWER = {
    "plain switches": ring([stream("s"), stream("t", size=300)], bridge_device="felix"),
    "redundancy": ring([stream("s", redundancy=2)]),
    "IP": line([stream("s", **UDP), stream("t", period="4800Hz")]),
}


@pytest.mark.parametrize("kind", NEWER)
@pytest.mark.parametrize("with_streams", [False, True])
def test_forwarding_frer_and_ip_identification_are_valid(tmp_path, yanglint, kind, with_streams):
    output, _ = compiled(tmp_path, NEWER[kind]).export("yang", *["--streams"] * with_streams)
    for path in output.glob("sw*.json"):
        modules = GATE_MODULES + STREAM_MODULES * with_streams
        twins = [merged_with_switch(path.with_suffix(suffix)) for suffix in (".json", ".xml")]
        assert yanglint(modules, twins[0]) == yanglint(modules, twins[1])


def test_a_plain_switch_gets_vlans_and_filtering_entries_and_no_stream_gates(tmp_path):
    example = compiled(tmp_path, ring([stream("s", dst_mac="03:00:00:00:00:09", vlan=7)],
                                      bridge_device="qbv"))
    output, result = example.export("yang", "--strict", "--port-number", "sw1/eth2=9")
    document = json.loads((output / "sw1.json").read_text())
    (component,) = document["ieee802-dot1q-bridge:bridges"]["bridge"][0]["component"]
    assert component["bridge-vlan"] == {"vlan": [{"vid": 7}]} and len(component) == 3
    database = component["filtering-database"]
    (entry,), (vlan,) = database["filtering-entry"], database["vlan-registration-entry"]
    assert (entry["vids"], entry["address"]) == ("7", "03-00-00-00-00-09")
    assert {
        port["port-ref"]: port["static-filtering-entries"]["control-element"]
        for port in entry["port-map"]
    } == {1: "filter", 2: "forward", 9: "filter"}
    assert [port["port-ref"] for port in vlan["port-map"]] == [1, 2]
    assert "--streams" not in (output / "sw1.txt").read_text()


def test_replication_and_elimination(tmp_path):
    example = compiled(tmp_path, NEWER["redundancy"])
    assert "only --streams writes" in example.export("yang")[1]["omissions"][0]["reason"]
    output, _ = example.export("yang", "--streams", "--strict")
    split, through, merge = (
        json.loads((output / f"{node}.json").read_text()).get("ieee802-dot1cb-frer:frer")
        for node in ("sw1", "sw3", "sw2")
    )
    assert through is None and len(split["sequence-generation"]) == 1
    assert [(each["port"], each["active"]) for each in split["sequence-identification"]] == [
        ("eth1", True), ("eth2", True)
    ]
    (recovery,) = merge["sequence-recovery"]
    assert recovery["port"] == ["eth1"] and len(recovery["stream"]) == 2
    assert not any(each["active"] for each in merge["sequence-identification"])


def test_a_stream_is_identified_by_ip(tmp_path):
    output, _ = compiled(tmp_path, NEWER["IP"]).export("yang", "--streams", "--strict")
    fields = next(stream_gates(output / "sw.json"))[1][0]["ip-stream-identification"]
    assert (fields["ip-destination"], fields["destination-port"]) == ("fd00::9", 4840)


def test_what_only_the_agent_can_do_is_named(tmp_path):
    example = compiled(tmp_path, line([stream("s", timing="free")]))
    assert "held for the next window" in example.export("yang")[1]["omissions"][0]["reason"]
