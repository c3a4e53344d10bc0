"""Spare traffic classes let frames wait behind a link that is quicker than stated."""

import json

from programs import agent, compile_network, write_network


def test_frames_may_come_as_soon_as_they_begin_to_leave_the_talker(tmp_path):
    talkers = {"a": [64, 1500, 200], "b": [64, 500, 1500]}
    network = {
        "format": 1,
        "guard": "20us",
        "link_defaults": {"rate": "100Mbps"},
        "nodes": [{"name": name, "type": "station"} for name in "abc"]
        + [{"name": "sw", "type": "bridge"}],
        "links": [{"a": name, "b": "sw"} for name in "abc"],
        "streams": [
            dict(name=f"{name}{size}", talker=name, listener="c", period="2ms", size=size)
            for name, sizes in talkers.items()
            for size in sizes
        ],
    }
    compile_network(write_network(tmp_path, network), tmp_path / "out", status=0)
    shown = json.loads(agent("show", tmp_path / "out" / "bundles" / "sw.pb", "--json").stdout)
    sent = {entry["stream"]: entry["starts_ns"][0] for entry in shown["ingress"]}
    assert len(shown["egress"]) == 6
    for egress in shown["egress"]:
        assert egress["starts_ns"][0] - egress["accept_before_ns"][0] < sent[egress["stream"]]
