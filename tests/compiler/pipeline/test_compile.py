import json

import pytest

from mixed_networks import mixed_network
from programs import ROOT, compile_network, gatewright, interrupt, run, shared, write_network

CELL = ROOT / "examples/robot-cell/network.yaml"


def line(folder, streams, bridge=None, **settings):
    """Two stations and a bridge between them."""
    return write_network(
        folder,
        {
            "link_defaults": {"rate": "100Mbps", "processing": "10us"},
            "nodes": [
                {"name": "a", "type": "station"},
                {"name": "sw", "type": "bridge", **(bridge or {})},
                {"name": "b", "type": "station"},
            ],
            "links": [{"a": "a", "b": "sw"}, {"a": "sw", "b": "b"}],
            "streams": [
                {"name": f"s{i}", "talker": "a", "listener": "b", "size": 100, **stream}
                for i, stream in enumerate(streams)
            ],
            **settings,
        },
    )


def summary(path, output, status=0):
    return json.loads(gatewright("compile", path, "-o", output, "--json", status=status).stdout)


def test_the_worked_example_of_the_model(tmp_path):
    radio = {"min": "500us", "max": "900us"}
    network = {
        "gamma": 0.5,
        "framing": "none",
        "link_defaults": {"rate": "100Mbps", "propagation": "10us", "processing": "10us"},
        "radios": {"air": {"uplink": radio, "downlink": radio}},
        "nodes": [
            {"name": "agv", "type": "wireless-station"},
            {"name": "ap", "type": "wireless-bridge"},
            {"name": "plc", "type": "station"},
        ],
        "links": [{"a": "agv", "b": "ap", "radio": "air"}, {"a": "ap", "b": "plc"}],
        "streams": [
            {"name": "s", "talker": "agv", "listener": "plc", "period": "4ms", "size": 125,
             "frames": 3}
        ],
    }
    stream = compile_network(write_network(tmp_path, network), tmp_path / "out")["streams"][0]
    air, wire = stream["hops"]
    assert (air["budget_ns"], air["window_ns"], wire["window_ns"]) == (600_000, 2_100_000, 90_000)
    assert wire["starts_ns"][0] - air["starts_ns"][0] == 2_040_000
    assert stream["success_probability"] is None


@pytest.mark.parametrize("seed", range(10))
def test_the_outside_checker_accepts_mixed_networks(seed, tmp_path):
    checker = shared("tools/check_schedule.py")
    path, _ = mixed_network(seed, tmp_path)
    compile_network(path, tmp_path / "out")
    run([checker, path, tmp_path / "out/schedule.json"])


def test_bundles_hold_no_date_and_no_path(tmp_path):
    gatewright("compile", CELL, "-o", tmp_path / "one")
    gatewright("compile", CELL.name, "-o", tmp_path / "two", cwd=CELL.parent)
    for bundle in (tmp_path / "one/bundles").iterdir():
        assert bundle.read_bytes() == (tmp_path / "two/bundles" / bundle.name).read_bytes()


def test_the_summary_counts_by_priority(tmp_path):
    streams = [{"period": "1ms", "priority": 2}, {"period": "1ms", "max_latency": "1us"}]
    result = summary(line(tmp_path, streams), tmp_path / "out", status=3)
    assert [(row["priority"], row["admitted"]) for row in result["by_priority"]] == [(2, 1), (1, 0)]
    assert [stream["name"] for stream in result["rejected"]] == ["s1"]
    assert result["port_utilisation"]["mean"] == pytest.approx(0.0196)
    assert result["warnings"] == []


def test_a_port_without_a_gap_is_named_unless_one_is_demanded(tmp_path):
    streams = [{"period": "200us", "size": 300, "max_transit": "1ms"}] * 3
    warnings = summary(line(tmp_path, streams), tmp_path / "out")["warnings"]
    assert [warning.split()[0] for warning in warnings] == ["a/eth0", "sw/eth1"]
    demanding = summary(line(tmp_path, streams, best_effort={"gap": True}), tmp_path / "out", 3)
    assert (demanding["admitted"], demanding["warnings"]) == (2, [])


def test_a_window_that_fills_its_period_leaves_its_queue_in_time(tmp_path):
    path = line(
        tmp_path,
        [{"period": "29600ns", "max_transit": "1ms"}],
        link_defaults={"rate": "100Mbps", "propagation": "10us", "processing": "10us"},
    )
    assert summary(path, tmp_path / "out")["port_utilisation"]["mean"] == 1
    gatewright("simulate", path, tmp_path / "out")


def test_a_network_without_margin_is_warned_of(tmp_path):
    path = line(tmp_path, [{"period": "1ms"}], occupancy="wire")
    assert "no margin" in summary(path, tmp_path / "out")["warnings"][0]
    path = line(tmp_path, [{"period": "1ms"}], occupancy="wire", guard="5us")
    assert summary(path, tmp_path / "out")["warnings"] == []


@pytest.mark.parametrize(
    "device, periods, limit",
    [
        ({"entries": 4}, ["1ms"] * 4, "4 gate entries"),
        ({"profile": "felix", "classes": "stream"}, ["2s"], "longest cycle of 1 s"),
        ("igc", ["1ms", "3ms"], "one window per queue"),
    ],
)
def test_what_a_device_cannot_hold_is_rejected_with_the_limit(tmp_path, device, periods, limit):
    path = line(tmp_path, [{"period": period} for period in periods], {"device": device})
    assert limit in summary(path, tmp_path / "out", status=3)["rejected"][0]["reason"]


def test_lists_of_63_entries_fit(tmp_path):
    original = shared("data/planted/small-160.yaml")
    path = tmp_path / original.name
    path.write_text(original.read_text() + "bridge_device: {entries: 63}\n")
    (tmp_path / "small-160.csv").write_bytes(original.with_suffix(".csv").read_bytes())
    assert summary(path, tmp_path / "out", status=(0, 3))["admitted"] > 80
    gatewright("check", path, tmp_path / "out")


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_so_far(tmp_path):
    # Progress shows only after a moment, so the run must be long on the quickest machine too.
    path = shared("data/planted/large-6500.yaml")
    words = "--json", "--method", "batch", "--no-warm-start", "--batch-size", "400"
    _, output = interrupt(b"admitted after", "compile", path, "-o", tmp_path / "out", *words)
    assert json.loads(output)["stopped"] == "interrupted"
    gatewright("check", path, tmp_path / "out")


def test_keys_are_private_and_never_replaced(tmp_path):
    key = tmp_path / "key"
    gatewright("keygen", "-o", key)
    secret = key.read_bytes()
    assert key.stat().st_mode & 0o077 == 0
    assert "never replaced" in gatewright("keygen", "-o", key, status=2).stderr
    assert key.read_bytes() == secret
    done = gatewright("compile", CELL, "-o", tmp_path / "out", "--sign", f"{key}.pub", status=2)
    assert "not a secret key" in done.stderr


@pytest.mark.parametrize(
    "words, message",
    [
        (["compiel"], "did you mean 'compile'"),
        (["compile", "-o", "out"], "NETWORK is missing"),
        (["compile", CELL], "--output DIR is missing"),
        (["compile", CELL, "-o", "out", "--gama=1"], "did you mean --gamma"),
        (["compile", CELL, "-o", "out", "--gamma", "2"], "between 0 and 1"),
        (["compile", CELL, "-o", "out", "--method", "luck"], "search|batch|exact"),
        (["compile", CELL, "-o", "out", "--time-limit", "30"], "needs a unit"),
        (["compile", CELL, "-o"], "needs a value"),
        (["compile", "absent.yaml", "-o", "out"], "absent.yaml"),
    ],
)
def test_bad_usage_is_explained(tmp_path, words, message):
    assert message in gatewright(*words, status=2, cwd=tmp_path).stderr
    assert not list(tmp_path.iterdir())
