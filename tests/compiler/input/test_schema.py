"""The JSON Schema says what the reader does."""

import csv
import json
import re

import pytest
import yaml
from programs import ROOT, gatewright
from small_cell import NETWORK, refusal, write_cell

SCHEMA = json.loads((ROOT / "docs/network.schema.json").read_text())
DEFINED = SCHEMA["$defs"]
SAMPLE = ROOT / "tests/samples/format-1/network"

# Each mapping of the schema, and where the network below has one.
MAPPINGS = {
    "network": (SCHEMA, []),
    "best_effort": (SCHEMA["properties"]["best_effort"], ["best_effort"]),
    "link_defaults": (SCHEMA["properties"]["link_defaults"], ["link_defaults"]),
    "device": (DEFINED["device_limits"], ["bridge_device"]),
    "node": (DEFINED["node"], ["nodes", 2]),
    "link": (DEFINED["link"], ["links", 0]),
    "radio": (DEFINED["radio"], ["radios", "cell"]),
    "delay": (DEFINED["delay"], ["radios", "cell", "uplink"]),
    "stream": (DEFINED["stream"], ["streams", 0]),
}


def changed(where, change):
    stream = {"name": "s", "talker": "plc", "listener": "sw1", "period": "1s", "size": 64}
    network = {**yaml.safe_load(NETWORK), "best_effort": {}, "bridge_device": {}}
    mapping = network = {**network, "streams": [stream]}
    for step in where:
        mapping = mapping[step]
    change(mapping)
    return json.dumps(network)


def offered(folder, where, key):
    """What the reader offers in place of a key or value that is like none it knows."""
    network = changed(where, lambda mapping: mapping.update({key: "qqqqqq"}))
    return set(re.search("use one of: (.*)", refusal(folder, network=network))[1].split(", "))


@pytest.mark.parametrize("name", MAPPINGS)
def test_keys(tmp_path, name):
    schema, where = MAPPINGS[name]
    assert offered(tmp_path, where, "qqqqqq") == set(schema["properties"])
    if "required" in schema:
        messages = refusal(tmp_path, network=changed(where, dict.clear))
        assert re.findall(r"needs a value for '(\w+)'", messages) == schema["required"]


def test_choices(tmp_path):
    for key in "occupancy", "framing":
        assert offered(tmp_path, [], key) == set(SCHEMA["properties"][key]["enum"])
    types = DEFINED["node"]["properties"]["type"]["enum"]
    assert offered(tmp_path, ["nodes", 2], "type") == set(types)
    assert offered(tmp_path, [], "bridge_device") == set(DEFINED["profile"]["enum"])


@pytest.mark.parametrize("name", ["device", "node", "delay", "stream"])
def test_ranges(tmp_path, name):
    schema, where = MAPPINGS[name]
    ranges = {key: rule for key, rule in schema["properties"].items() if "maximum" in rule}
    beyond = {key: rule["maximum"] + 1 for key, rule in ranges.items()}
    messages = refusal(tmp_path, network=changed(where, lambda mapping: mapping.update(beyond)))
    for key, rule in ranges.items():
        assert f"{key}: '{beyond[key]}' is not between {rule['minimum']} and " in messages
        assert f" and {rule['maximum']}\n" in messages


def test_sound_files_are_valid(tmp_path):
    jsonschema = pytest.importorskip("jsonschema")
    gatewright("generate", "--streams", 20, "--inline", "-o", tmp_path / "drawn.yaml")
    examples = sorted((ROOT / "examples").rglob("*.yaml"))
    for path in SAMPLE / "network.yaml", write_cell(tmp_path), tmp_path / "drawn.yaml", *examples:
        jsonschema.validate(yaml.safe_load(path.read_text()), SCHEMA)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(yaml.safe_load(NETWORK.replace("10µs", "10")), SCHEMA)


def test_the_sample_of_the_first_release_compiles(tmp_path):
    gatewright("compile", SAMPLE / "network.yaml", "-o", tmp_path / "out")
    header = next(csv.reader((SAMPLE / "streams.csv").read_text().splitlines()))
    assert set(header) <= set(DEFINED["stream"]["properties"])
