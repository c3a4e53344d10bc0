"""What a release has stored opens, and what uses nothing new keeps the old format."""

import json

import pytest
from programs import ROOT, agent, compile_network, gatewright

SAMPLES = ROOT / "tests/samples"


def formats(output):
    return {json.loads(agent("show", bundle, "--json").stdout)["format"]
            for bundle in (output / "bundles").iterdir()}


@pytest.mark.parametrize("folder", ["output", "output/fallbacks/sw1--ap"])
def test_a_folder_with_bundles_of_format_2_opens_whole(folder):
    sample = SAMPLES / "format-2/compilation"
    gatewright("check", sample / "network.yaml", sample / folder)
    gatewright("simulate", sample / "network.yaml", sample / folder, "--cycles", 50)
    assert 2 in formats(sample / folder)


@pytest.mark.parametrize("network", [
    "examples/minimal/network.yaml", "examples/robot-cell/network.yaml",
    "tests/samples/format-1/compilation/network.yaml",
    "tests/samples/format-1/network/network.yaml",
])
def test_a_network_that_uses_nothing_new_gets_bundles_of_format_1(network, tmp_path):
    compile_network(ROOT / network, tmp_path / "out")
    assert formats(tmp_path / "out") == {1}


def test_streams_that_run_on_a_schedule_of_the_first_release_stay(tmp_path):
    sample = SAMPLES / "format-1/compilation"
    words = sample / "network.yaml", "-o", tmp_path / "out", "--previous", sample / "output"
    running = json.loads(gatewright("compile", *words, "--json", status=(0, 3)).stdout)["running"]
    assert running["kept"] and not running["disturbed"]
