"""Generated sets follow their recipe, and depend on nothing but the options."""

import csv
import hashlib
from collections import Counter

import pytest
import yaml
from programs import compile_network, gatewright


def generate(folder, *words):
    """The network and the rows of its table."""
    gatewright("generate", *words, "-o", folder / "net.yaml")
    network = yaml.safe_load((folder / "net.yaml").read_text())
    return network, list(csv.DictReader((folder / network["streams"]).read_text().splitlines()))


def cell(station):
    return int(station[2:].split("-")[0]) // 5


def test_the_small_kind_has_the_papers_traffic(tmp_path):
    network, streams = generate(tmp_path)
    types = Counter(node["type"] for node in network["nodes"])
    assert types == {"bridge": 5, "wireless-bridge": 5, "station": 20, "wireless-station": 10}
    assert Counter(row["priority"] for row in streams) == {"1": 94, "2": 93, "3": 93}
    assert {row["period"] for row in streams} == {"500us", "1ms", "2ms", "4ms", "8ms"}
    assert {int(row["size"]) for row in streams} == {32, 64, 128, 256, 512, 1024, 1420}
    slowest = [row for row in streams if row["period"] == "8ms"]
    assert {row["max_latency"] for row in slowest} == {"4ms", "4.8ms", "5.6ms", "6.4ms", "8ms"}
    assert {row["max_jitter"] for row in slowest} == {"800us", "1.6ms", "2.4ms", "3.2ms", "4ms"}


@pytest.mark.parametrize(
    "words",
    [
        ["--streams", 150],
        ["--kind", "medium", "--bridges", 13, "--streams", 150],
        ["--traffic", "det6g", "--streams", 30, "--radio-share", "50%"],
        ["--kind", "wired", "--bridges", 12, "--streams", 150, "--keep", "placed"],
    ],
)
def test_what_is_kept_can_be_admitted(tmp_path, words):
    generate(tmp_path, *words)
    compile_network(tmp_path / "net.yaml", tmp_path / "out", status=0)


def test_keeping_all_draws_keeps_hopeless_ones(tmp_path):
    generate(tmp_path, "--streams", 20, "--keep", "all", "--radio-share", 1)
    compile_network(tmp_path / "net.yaml", tmp_path / "out", status=3)


def test_a_seed_gives_the_same_draws_everywhere(tmp_path):
    def digest(seed):
        generate(tmp_path, "--kind", "medium", "--streams", 50, "--keep", "all", "--seed", seed)
        files = [(tmp_path / name).read_bytes() for name in ("net.yaml", "net.streams.csv")]
        return hashlib.sha256(b"".join(files)).hexdigest()[:16]

    assert digest(7) == "d37bacce8dfcfa96" != digest(8)


def test_locality_and_radio_share(tmp_path):
    words = "--kind", "medium", "--streams", 100, "--locality", 1, "--radio-share", "30%"
    _, streams = generate(tmp_path, *words)
    assert all(cell(row["talker"]) == cell(row["listener"]) for row in streams)
    assert sum("ue" in row["talker"] + row["listener"] for row in streams) == 30


def test_histograms_are_named_relative_to_the_network(tmp_path):
    delays, folder = tmp_path / "delays.txt", tmp_path / "sets"
    delays.write_text("0.5\t90\n0.7\t10\n1.5\t0\n")
    words = "--uplink", delays, "--downlink", delays, "--upper", "90%", "--radio-share", 1
    network, _ = generate(folder, *words, "--streams", 10)
    uplink = network["radios"]["urllc"]["uplink"]
    assert uplink == {"histogram": "../delays.txt", "unit": "ms", "upper": 90}
    schedule = compile_network(folder / "net.yaml", tmp_path / "out", status=0)
    assert {round(entry["success_probability"], 6) for entry in schedule["streams"]} <= {0.9, 0.81}


def test_a_histogram_warns_once(tmp_path):
    (tmp_path / "delays.txt").write_text("0.5\t99\n0.7\t1\n")
    words = "--uplink", "delays.txt", "--downlink", "delays.txt", "--upper", "90%", "--streams", 3
    done = gatewright("generate", *words, "-o", "net.yaml", cwd=tmp_path)
    assert done.stderr.count("the last bin has no upper edge") == 1


@pytest.mark.parametrize(
    "words, message",
    [
        (["--bridges", 1, "--radio-share", 1], "the network is full after"),
        (["--bridges", 1, "--stations", 1, "--wireless-stations", 0], "two stations"),
        (["--kind", "wired", "--radio-share", "10%"], "needs --wireless-stations"),
        (["--traffic", "wired"], "has no radio"),
        (["--uplink", "x"], "go together"),
        (["--uplink", "lost", "--downlink", "lost"], "lost: No such file"),
        (["--bridges", 250000], "limit of 250000 nodes"),
    ],
)
def test_impossible_recipes_are_refused(tmp_path, words, message):
    assert message in gatewright("generate", *words, "-o", tmp_path / "net.yaml", status=2).stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["net.yaml", "net.streams.csv"])
def test_a_file_of_the_users_own_is_never_replaced(tmp_path, name):
    (tmp_path / name).write_text("mine")
    done = gatewright("generate", "--streams", 3, "-o", tmp_path / "net.yaml", status=2)
    assert f"{name} exists and is not" in done.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "mine"}


def test_a_table_that_the_earlier_network_does_not_name_is_never_replaced(tmp_path):
    words = "generate", "--streams", 3, "-o", tmp_path / "net.yaml"
    gatewright(*words, "--inline")
    (tmp_path / "net.streams.csv").write_text("mine")
    assert "net.streams.csv exists and is not" in gatewright(*words, status=2).stderr
    assert (tmp_path / "net.streams.csv").read_text() == "mine"


def test_an_earlier_network_is_replaced_and_folders_are_made(tmp_path):
    for count in [3, 4]:
        assert len(generate(tmp_path / "new/folder", "--streams", count)[1]) == count


def test_yaml_is_not_written_under_a_json_name(tmp_path):
    done = gatewright("generate", "--streams", 3, "-o", tmp_path / "net.json", status=2)
    assert "written as YAML" in done.stderr and not list(tmp_path.iterdir())
