"""`diagnose`, on reports in the form that `status --json` and `verify --json` print."""

import json

import pytest
from captures import SECOND, Frame, ethernet, pcap
from compiler.output.compiled import compiled, stream
from programs import agent, gatewright

BOUNDS = {"min": "100us", "max": "300us"}
NETWORK = {
    "link_defaults": {"rate": "100Mbps", "processing": "10us"},
    "radios": {"air": {"uplink": BOUNDS, "downlink": BOUNDS}},
    "nodes": [
        {"name": "a", "type": "station"}, {"name": "b", "type": "station"},
        {"name": "agv", "type": "wireless-station"}, {"name": "sw1", "type": "wireless-bridge"},
        {"name": "sw2", "type": "bridge"}, {"name": "sw3", "type": "bridge"},
    ],
    "links": [
        {"a": "a", "b": "sw1"}, {"a": "agv", "b": "sw1", "radio": "air"}, {"a": "sw1", "b": "sw2"},
        {"a": "sw2", "b": "b"}, {"a": "sw1", "b": "sw3"}, {"a": "sw3", "b": "sw2"},
    ],
    "streams": [
        stream("wired", dst_mac="03:00:00:00:00:01"), stream("pose", talker="agv"),
        stream("safe", redundancy=2),
    ],
}


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    return compiled(tmp_path_factory.mktemp("diagnose"), NETWORK)


class Plant:
    """The status of every node of a healthy network, for a test to spoil."""

    def __init__(self, example, folder):
        self.example, self.folder, self.nodes = example, folder, {}
        for node in (each["name"] for each in NETWORK["nodes"]):
            bundle = {"node": node, "compilation": example.schedule["compilation"], "revision": 1}
            self.nodes[node] = {"in_order": True, "bundle": bundle, "ports": [], "streams": []}
        self.rows = {}
        for each in example.admitted():
            for hop in (hop for member in each.get("members", [each]) for hop in member["hops"]):
                ends = hop["from"], hop["to"]
                for direction, (near, far) in ("egress", ends), ("ingress", ends[::-1]):
                    row = {"name": each["name"], "interface": example.interface(near, far),
                           "direction": direction, "state": "ok", "passed": 1000}
                    if self.rows.setdefault((each["name"], near, far), row) is row:
                        self.nodes[near]["streams"].append(row)

    def set(self, name, places, state, **counters):
        """Each place is a node and the neighbour that its port faces, as in "sw1>sw2"."""
        for place in places.split():
            self.rows[name, *place.split(">")].update(state=state, **counters)

    def diagnose(self, status=3):
        for node, report in self.nodes.items():
            (self.folder / f"{node}.status.json").write_text(json.dumps(report) if report else "")
        words = self.example.path, self.example.folder, self.folder, "--json"
        self.result = json.loads(gatewright("diagnose", *words, status=status).stdout)
        self.states = {each["name"]: each["state"] for each in self.result["streams"]}
        return [
            (each["kind"], each["node"], each["to"], each["streams"])
            for each in self.result["findings"]
        ]


@pytest.fixture
def plant(example, tmp_path):
    return Plant(example, tmp_path)


def test_a_healthy_network(plant):
    assert plant.diagnose(status=0) == []
    assert (plant.result["verdict"], plant.result["arriving"]) == ("ok", 3)


def test_a_talker_that_has_not_started_is_no_fault_and_no_pass(plant):
    plant.set("wired", "a>sw1 sw1>a sw1>sw2 sw2>sw1 sw2>b b>sw2", "silent")
    assert plant.diagnose(status=0) == [("talker_silent", "a", None, ["wired"])]
    assert (plant.result["verdict"], plant.states["wired"]) == ("no fault found", "silent")


@pytest.mark.parametrize("state", ["silent", "incomplete"])
def test_the_first_hop_at_which_frames_go_missing(plant, state):
    plant.set("wired", "sw2>sw1 sw2>b b>sw2", state)
    assert plant.diagnose() == [("frames_lost", "sw1", "sw2", ["wired"])]


def test_a_cut_cable_is_one_finding_and_only_degrades_a_redundant_stream(plant, example):
    for near, far in ("sw1", "sw2"), ("sw2", "sw1"):
        port = {"interface": example.interface(near, far), "state": "no-link"}
        plant.nodes[near]["ports"] = [port]
    assert plant.diagnose() == [("link_down", "sw1", "sw2", ["wired", "pose", "safe"])]
    assert plant.states == {"wired": "faulty", "pose": "faulty", "safe": "degraded"}


def test_a_slow_radio_is_blamed_and_not_the_node_that_drops_its_frames(plant):
    plant.set("pose", "sw1>sw2", "dropping", off_time=300)
    plant.set("pose", "sw2>sw1 sw2>b b>sw2", "incomplete")
    plant.nodes["sw1"]["stream_findings"] = [
        {**plant.rows["pose", "sw1", "sw2"], "missed_by_ns": 40_000}
    ]
    assert plant.diagnose() == [("radio_slow", "agv", "sw1", ["pose"])]
    assert "40 us too late" in plant.result["findings"][0]["finding"]


@pytest.mark.parametrize("place, counter, to", [
    ("sw2>b", "surplus", "sw2"), ("sw2>b", "off_time", "sw2"), ("sw1>a", "misrouted", None),
])
def test_a_stray_talker(plant, place, counter, to):
    plant.set("wired", place, "dropping", **{counter: 500})
    assert [finding[:3] for finding in plant.diagnose()] == [("stray_frames", "sw1", to)]


def test_an_old_bundle_accounts_for_the_faults_at_its_node(plant):
    plant.nodes["sw2"]["bundle"]["compilation"] = "00" * 16
    plant.set("wired", "sw2>b", "dropping", off_time=1000)
    plant.set("wired", "b>sw2", "silent")
    assert plant.diagnose() == [("other_compilation", "sw2", None, ["wired"])]


def test_nodes_that_do_not_answer_or_run_nothing(plant):
    plant.nodes["b"], plant.nodes["sw3"] = None, {"in_order": False, "bundle": None}
    assert plant.diagnose() == [("no_answer", "b", None, []), ("no_bundle", "sw3", None, [])]
    assert set(plant.states.values()) == {"unconfirmed"}


def test_a_loss_behind_a_node_that_counts_nothing_is_not_pinned_on_one_hop(plant):
    plant.nodes["sw2"]["streams"] = []
    plant.set("wired", "b>sw2", "silent")
    plant.diagnose()
    assert "somewhere after sw1" in plant.result["findings"][0]["finding"]


def test_an_agent_that_states_only_totals(plant):
    for row in plant.rows.values():
        del row["state"]
    plant.rows["wired", "sw2", "sw1"]["passed"] = 0
    assert plant.diagnose() == [("frames_lost", "sw1", "sw2", ["wired"])]


def test_a_capture_shows_what_counters_do_not(plant, example, tmp_path):
    start, port = example.admitted()[0]["hops"][1]["starts_ns"][0], example.interface("sw1", "sw2")
    data = ethernet("03:00:00:00:00:01", [(100, 5)], 105)
    capture = pcap(Frame(SECOND + start + 400_000 + n * 10**6, data) for n in range(50))
    (tmp_path / "c.pcap").write_bytes(capture)
    words = "--port", port, "--pcap", tmp_path / "c.pcap", "--json"
    done = agent("verify", example.folder / "bundles/sw1.pb", *words, status=3)
    (tmp_path / "sw1.verify.json").write_text(done.stdout * 2)
    assert plant.diagnose()[0] == ("off_time", "sw1", "sw2", ["wired"])


@pytest.mark.parametrize("name, text, message", [
    ("x.json", "{}", "expected the output of"), ("x.json", "\n{", "x.json:2: this is not"),
    ("x.json", '{"in_order": false}', "NODE.status.json"),
    ("a.json", '{"in_order": true, "bundle": {"node": "b"}}', "runs the bundle of node b"),
])
def test_bad_reports(example, tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    done = gatewright("diagnose", example.path, example.folder, tmp_path, status=2)
    assert message in done.stderr
