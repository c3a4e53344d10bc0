"""`import lldp`, on the shapes that lldpcli prints. tests/lab has the real program."""

import json

import pytest
import yaml
from programs import gatewright


def seen(name, port, bridge=False, rate="1000BaseTFD - Four-pair Category 5 UTP", chassis=None):
    identity = {"id": {"type": "mac", "value": chassis or f"id-of-{name}"}}
    identity["capability"] = [{"type": "Bridge", "enabled": bridge}] if bridge else {
        "type": "Station", "enabled": True
    }
    return {
        "via": "LLDP", "chassis": {name: identity} if name else identity,
        "port": {"id": {"type": "mac", "value": f"{name}-{port}"}, "descr": port,
                 "auto-negotiation": {"current": rate}},
    }


def plant():
    """For each host, pairs of an interface and what is seen on it."""
    return {
        "plc": [("eth0", seen("sw1.plant.example", "swp0", True))],
        "sw1": [
            ("swp0", seen("plc", "eth0")), ("swp1", seen("sw2", "swp1", True)),
            ("swp2", seen("sw2", "swp2", True)),
        ],
        "sw2": [
            ("swp2", seen("sw1", "swp2", True)), ("swp1", seen("sw1", "swp1", True)),
            ("swp3", seen("drive", "X1/P1", rate="100BaseTXFD - 2 pair")),
        ],
    }


def run(folder, hosts, *words, status=0):
    for host, neighbours in hosts.items():
        entries = [{interface: entry} for interface, entry in neighbours]
        content = {"interface": entries[0] if len(entries) == 1 else entries} if entries else {}
        (folder / f"{host}.json").write_text(json.dumps({"lldp": content}, indent=2))
    files = [f"{host}.json" for host in hosts]
    return gatewright("import", "lldp", *files, *words, cwd=folder, status=status)


def imported(folder, hosts):
    run(folder, hosts, "-o", "net.yaml")
    network = yaml.safe_load((folder / "net.yaml").read_text())
    links = {(link["a"], link["b"]): link.get("rate") for link in network["links"]}
    return {node["name"]: node["type"] for node in network["nodes"]}, links


def test_each_cable_becomes_one_link(tmp_path):
    nodes, links = imported(tmp_path, {**plant(), "spare": []})
    assert nodes == {"plc": "station", "sw1": "bridge", "sw2": "bridge", "drive": "station"}
    assert links == {
        ("plc/eth0", "sw1/swp0"): None, ("sw1/swp1", "sw2/swp1"): None,
        ("sw1/swp2", "sw2/swp2"): None, ("sw2/swp3", "drive"): "100Mbps",
    }


def test_neighbours_without_a_name_of_their_own(tmp_path):
    nodes, _ = imported(tmp_path, {"sw": [
        ("p0", seen(None, "e0", chassis="02:01")), ("p1", seen("localhost", "e0", chassis="02:02")),
        ("p2", seen("localhost", "e0", chassis="02:03")),
    ]})
    assert list(nodes) == ["sw", "chassis-02-01", "localhost", "localhost-02-03"]


def test_an_unmanaged_switch_is_made_visible(tmp_path):
    nodes, links = imported(tmp_path, {
        "a": [("e0", seen("b", "e1")), ("e0", seen("c", "e2"))],
        "b": [("e1", seen("a", "e0")), ("e1", seen("c", "e2"))],
    })
    assert nodes["unmanaged-a-e0"] == "bridge"
    assert set(links) == {(end, "unmanaged-a-e0") for end in ("a/e0", "b/e1", "c/e2")}


def test_cabling_that_differs(tmp_path):
    def differences(hosts, status=3):
        done = run(tmp_path, hosts, "--compare", "net.yaml", "--json", status=status)
        return [(each["kind"], each["found"]) for each in json.loads(done.stdout)["differences"]]

    imported(tmp_path, plant())
    assert differences(plant(), 0) == differences({"plc": plant()["plc"]}, 0) == []
    hosts = plant()
    hosts["plc"] = [("eth1", seen("sw1", "swp0", True))]
    hosts["sw1"] = [("swp0", seen("plc", "eth1")), hosts["sw1"][1], ("swp5", seen("cam", "e0"))]
    hosts["sw2"] = [hosts["sw2"][1], ("swp3", seen("drive", "X1/P1", rate="10BaseTFD"))]
    assert differences(hosts) == [
        ("other_interface", "plc/eth1 to sw1/swp0 at 1 Gbps"), ("missing", None),
        ("other_rate", "sw2/swp3 to drive/? at 10 Mbps"),
        ("unexpected", "sw1/swp5 to cam/e0 at 1 Gbps"),
    ]


@pytest.mark.parametrize("text, message", [
    ("{}", "expected the output of"), ('{"lldp": {}}', "no file shows a neighbour"),
    ('{"lldp": {"interface": {"e0": {"via": "LLDP"}}}}', "a.json:1: expected a neighbour"),
])
def test_bad_files(tmp_path, text, message):
    (tmp_path / "a.json").write_text(text)
    done = gatewright("import", "lldp", "a.json", "-o", "n.yaml", cwd=tmp_path, status=2)
    assert message in done.stderr
