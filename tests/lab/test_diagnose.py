"""Four faults at once, each of which `diagnose` must find at its place from the nodes' reports."""

import json

import pytest
from lab.experiment import Experiment, run_experiment
from lab.kernel import KERNELS
from programs import compile_network, gatewright, write_network

CABLES = ["a1 sw1", "sw1 b1", "stray sw1", "a2 sw1", "sw1 sw2", "sw2 b2", "a3 sw3", "sw3 b3",
          "ap b4"]
REPORTING = "a1 a2 a3 agv sw1 sw2 sw3 ap b1 b2 b3 b4"

DURING = f"""
collect() {{
    mkdir "/results/$1"
    for node in {REPORTING}; do
        on $node gatewright-agent status --json >"/results/$1/$node.json" || true
    done
}}
labtool clock --wait "$(labtool clock --from $START --plus 0.2)" >/dev/null
hurry 1
collect healthy
spawn stray gatewright-agent send bundles/a1.pb --interface sw1=sw1 >/dev/null 2>&1
carrier sw1/sw2 off
on sw3 gatewright-agent apply old/sw3.pb >/dev/null
for side in lab.near lab.far; do tc -n $side qdisc replace dev link0 root netem delay 4ms; done
sleep 1.2
collect faulty
"""


def network(size):
    names = dict.fromkeys(name for cable in CABLES for name in cable.split())
    kinds = {"ap": "wireless-bridge", "sw": "bridge"}
    return {
        "guard": "200us", "best_effort": {"gap": True},
        "link_defaults": {"rate": "100Mbps", "processing": "50us"},
        "radios": {"air": {way: {"min": "300us", "max": "900us"}
                           for way in ("uplink", "downlink")}},
        "nodes": [{"name": name, "type": kinds.get(name[:2], "station")} for name in names]
        + [{"name": "agv", "type": "wireless-station"}],
        "links": [{"a": "agv/wlan0", "b": "ap/wlan0", "radio": "air"}]
        + [{"a": f"{a}/{b}", "b": f"{b}/{a}"} for a, b in map(str.split, CABLES)],
        "streams": [{"name": f"s{n}", "talker": talker, "listener": f"b{n}", "period": "20ms",
                     "size": size} for n, talker in enumerate(["a1", "a2", "a3", "agv"], 1)],
    }


@pytest.fixture(scope="module")
def diagnose(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    compile_network(write_network(folder, network(100)), folder / "old", status=0)
    path = write_network(folder, network(200))
    compile_network(path, folder / "out", status=0)
    experiment = Experiment(path, folder / "out", KERNELS[1], 120, during=DURING,
                            files={"/lab/old": folder / "old" / "bundles"})
    results = run_experiment(experiment, folder / "results").folder

    def diagnosis(moment, status):
        words = path, folder / "out", results / moment, "--json"
        return json.loads(gatewright("diagnose", *words, status=status).stdout)

    return diagnosis


def test_a_healthy_network_is_ok(diagnose):
    diagnosis = diagnose("healthy", 0)
    assert (diagnosis["verdict"], diagnosis["findings"]) == ("ok", [])


def test_each_fault_is_found_at_its_place_and_nothing_else_is(diagnose):
    findings = diagnose("faulty", 3)["findings"]
    found = [(each["kind"], each["node"], each["to"], each["streams"]) for each in findings]
    assert sorted(found) == [
        ("link_down", "sw1", "sw2", ["s2"]),
        ("other_compilation", "sw3", None, ["s3"]),
        ("radio_slow", "agv", "ap", ["s4"]),
        ("stray_frames", "sw1", None, []),  # the stream itself is unharmed
    ]
