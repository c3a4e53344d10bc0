"""Whatever features meet in one network, what is admitted holds."""

import json
import sys

import pytest
from mixed_plants import mixed_plant
from programs import BIN, compile_network, gatewright, run, shared, write_network
from small_networks import seeds


def assert_holds(path, output, guard):
    gatewright("check", path, output)
    words = "--cycles", 30, "--clock-error", guard, "--json"
    result = json.loads(gatewright("simulate", path, output, *words).stdout)
    assert result["instances"]["on_time"] == result["instances"]["sent"]


@pytest.mark.parametrize("seed", seeds(40))
def test_every_frame_is_on_time_and_a_second_compilation_keeps_all(tmp_path, seed):
    path, network = mixed_plant(seed, tmp_path)
    first = compile_network(path, tmp_path / "out")
    assert_holds(path, tmp_path / "out", network["guard"])
    words = "-o", tmp_path / "again", "--previous", tmp_path / "out", "--json"
    running = json.loads(gatewright("compile", path, *words, status=(0, 3)).stdout)["running"]
    assert running == {"kept": sum(each["admitted"] for each in first["streams"]), "disturbed": []}


@pytest.mark.parametrize("seed", seeds(8))
def test_fallbacks_hold_without_their_link(tmp_path, seed):
    path, network = mixed_plant(seed, tmp_path)
    for fallback in compile_network(path, tmp_path / "out", "--fallbacks").get("fallbacks", []):
        assert_holds(path, tmp_path / "out/fallbacks" / fallback["name"], network["guard"])


@pytest.mark.parametrize("seed", seeds(8))
def test_batch_takes_all_but_fractional_periods(tmp_path, seed):
    path, network = mixed_plant(seed, tmp_path)
    for stream in network["streams"]:
        if stream["period"] in ("750Hz", "1/1500s"):
            stream["period"] = "2ms"
    write_network(tmp_path, network)
    compile_network(path, tmp_path / "out", "--method", "batch", "--time-limit", "200ms")
    assert_holds(path, tmp_path / "out", network["guard"])


@pytest.mark.parametrize("seed", seeds(8))
def test_plain_switches_harm_no_frame(tmp_path, seed):
    path, _ = mixed_plant(seed, tmp_path, plain=True)
    tools = shared("tools/play_plain_switches.py").parent
    compile_network(path, tmp_path / "out")
    run([sys.executable, "-B", tools / "check_schedule.py", path, tmp_path / "out/schedule.json"])
    words = path, tmp_path / "out", "--agent", BIN / "gatewright-agent"
    run([sys.executable, "-B", tools / "play_plain_switches.py", *words])
