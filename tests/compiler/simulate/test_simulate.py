import json
import math
import shutil

import pytest

from mixed_networks import mixed_network
from programs import compile_network, gatewright, write_network
from small_networks import histogram, seeds, wireless

SEEDS = seeds(40)


def simulate(path, output, *words, status=0):
    done = gatewright("simulate", path, output, "--json", *words, status=status)
    return json.loads(done.stdout)


def crosses_radio(stream):
    return any("budget_ns" in hop for hop in stream["hops"])


@pytest.mark.parametrize("seed", SEEDS)
def test_nothing_is_late_at_gamma_one_with_clocks_inside_the_guard(seed, tmp_path):
    path, network = mixed_network(seed, tmp_path, certain=True)
    schedule = compile_network(path, tmp_path / "out")
    result = simulate(path, tmp_path / "out", "--cycles", 50, "--clock-error", network["guard"])
    admitted = [stream["name"] for stream in schedule["streams"] if stream["admitted"]]
    assert [stream["name"] for stream in result["streams"]] == admitted
    assert all(stream["on_time"] == stream["sent"] >= 50 for stream in result["streams"])
    assert result["frames"]["policed"] == result["frames"]["outside_window"] == 0


@pytest.mark.parametrize("seed", SEEDS)
def test_each_stream_is_on_time_as_often_as_promised(seed, tmp_path):
    path, network = mixed_network(1_000_000 + seed, tmp_path)
    schedule = compile_network(path, tmp_path / "out")
    result = simulate(path, tmp_path / "out", "--cycles", 400)
    assert result["frames"]["outside_window"] == 0
    entries = {stream["name"]: stream for stream in schedule["streams"]}
    # A guard or a coarse tick lets frames pass that are slightly over their budget.
    exact = network["guard"] == "0" and network["tick"] == "1ns"
    for stream in result["streams"]:
        promised, sent = entries[stream["name"]]["success_probability"], stream["sent"]
        assert stream["on_time"] + stream["late"] + stream["dropped"] == sent
        if not crosses_radio(entries[stream["name"]]):
            assert stream["on_time"] == sent
        elif promised is not None:
            chance = 5 * math.sqrt(sent * promised * (1 - promised)) + 4
            assert stream["on_time"] >= sent * promised - chance
            assert stream["on_time"] <= sent * promised + chance or not exact


@pytest.mark.parametrize("size", [20, 130])
def test_the_promise_allows_for_a_slow_wire_that_makes_a_radio_wait(tmp_path, size):
    radio = histogram(tmp_path, [(20, 1), (200, 0)])
    burst = dict(name="s", talker="b", listener="ue1", period="10ms", size=size, frames=4)
    path = write_network(tmp_path, wireless(radio, [burst], gamma=0.4))
    gatewright("compile", path, "-o", tmp_path / "out")
    (stream,) = simulate(path, tmp_path / "out", "--cycles", 40000)["streams"]
    assert stream["measured"] == pytest.approx(stream["promised"], abs=0.01)


@pytest.fixture
def cell(tmp_path):
    """Two stations whose radio is late half the time, and a wired stream on the same port."""
    (tmp_path / "delays.csv").write_text("100\t1\n200\t1\n300\t0\n")
    delays = {"histogram": "delays.csv", "unit": "us"}
    talkers = {"near": "ue1", "far": "ue2", "wired": "sensor"}
    path = write_network(
        tmp_path,
        {
            "gamma": 0.5,
            "link_defaults": {"rate": "100Mbps", "processing": "5us"},
            "radios": {"air": {"uplink": delays, "downlink": delays}},
            "nodes": [
                {"name": "ap", "type": "wireless-bridge"},
                *({"name": name, "type": "wireless-station"} for name in ["ue1", "ue2"]),
                *({"name": name, "type": "station"} for name in ["plc", "sensor"]),
            ],
            "links": [
                *({"a": name, "b": "ap/wlan0", "radio": "air"} for name in ["ue1", "ue2"]),
                *({"a": name, "b": "ap"} for name in ["plc", "sensor"]),
            ],
            "streams": [
                {"name": name, "talker": talker, "listener": "plc", "period": "1ms", "size": 100}
                for name, talker in talkers.items()
            ],
        },
    )
    compile_network(path, tmp_path / "out", status=0)
    return path, tmp_path / "out"


def by_name(result):
    return {stream["name"]: stream for stream in result["streams"]}


def test_late_radio_frames_are_dropped_and_disturb_nobody(cell):
    result = simulate(*cell, "--cycles", 4000)
    streams = by_name(result)
    assert streams["wired"]["on_time"] == 4000
    for name in ["near", "far"]:
        assert streams[name]["promised"] == 0.5
        assert 1850 < streams[name]["dropped"] < 2150
        assert streams[name]["late"] == streams[name]["jitter_ns"] == 0
    assert result["frames"]["policed"] == result["instances"]["dropped"]


def test_loss_costs_only_the_lost_frames(cell):
    wired = by_name(simulate(*cell, "--cycles", 4000, "--loss", "10%"))["wired"]
    assert abs(wired["measured"] - 0.9**2) < 0.03
    assert wired["late"] == wired["jitter_ns"] == 0


def test_clocks_far_outside_the_guard_break_the_promise(cell):
    result = simulate(*cell, "--clock-error", "900us", status=3)
    assert result["broken_promises"] > 0
    assert result["frames"]["outside_window"] == 0


def test_the_seed_decides_the_draws(cell):
    assert simulate(*cell, "--seed", 5) == simulate(*cell, "--seed", 5) != simulate(*cell)


def test_it_plays_the_bundles_and_not_the_schedule(cell, tmp_path):
    path, output = cell
    before = simulate(path, output)
    schedule = json.loads((output / "schedule.json").read_text())
    for stream in schedule["streams"]:
        stream["hops"][-1]["starts_ns"] = [0]
    (output / "schedule.json").write_text(json.dumps(schedule))
    assert simulate(path, output) == before

    compile_network(path, tmp_path / "other", "--gamma", 1)
    shutil.copy(tmp_path / "other/bundles/ap.pb", output / "bundles")
    assert simulate(path, output, status=(0, 3)) != before
    (output / "bundles/ap.pb").unlink()
    assert simulate(path, output, status=3)["instances"]["on_time"] == 0
