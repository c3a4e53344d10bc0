"""Importers carry every field over or say that they do not."""

import csv
import json
from pathlib import Path

import pytest
import yaml
from programs import compile_network, gatewright, run, shared

SCENARIOS = Path(__file__).parent / "scenarios"
FILES = {
    "tsnbench": ["line.top", "line.pat"],
    "tsnkit": ["task.csv", "topo.csv"],
    "thales": ["streams.txt"],
}


def convert(folder, form, *words, old="", new="", status=0):
    """Imports a scenario, with one text in it replaced."""
    for name in FILES[form]:
        (folder / name).write_text((SCENARIOS / name).read_text().replace(old, new, 1))
    words = "import", form, *FILES[form], "-o", "net.yaml", *words
    return gatewright(*words, cwd=folder, status=status)


def imported(folder, form, **change):
    """The network, and the fields that have a note."""
    done = convert(folder, form, "--json", **change)
    notes = {note["field"] for note in json.loads(done.stdout)["notes"]}
    text = (folder / "net.yaml").read_text()
    assert all(field in done.stderr and f"# {field}: " in text for field in notes)
    compile_network(folder / "net.yaml", folder / "out", status=0)
    return yaml.safe_load(text), notes


def test_tsnbench(tmp_path):
    network, notes = imported(tmp_path, "tsnbench")
    assert network["occupancy"] == "wire" and "framing" not in network
    assert network["nodes"][:2] == [
        {"name": "n0", "type": "bridge", "cut_through": 24, "device": {"queues": 4}},
        {"name": "n1", "type": "station"},
    ]
    assert network["link_defaults"] == dict(rate="1Gbps", propagation="200ns", processing="3us")
    assert network["links"][1:] == [dict(a="n2", b="n0", rate="100Mbps"), dict(a="n3", b="n0")]
    one, two = network["streams"]
    assert (one["period"], one["size"], one["max_transit"]) == ("500us", 200, "90us")
    assert one["path"] == "n1 n0 n2" and "max_latency" not in one
    assert (two["listener"], two["max_transit"]) == ("n1 n3", "1000s")
    assert notes == {"latency_cutoff_rel", "pos", "key", "processing_delay_ns"}


def test_a_tsnbench_bound_is_raised_only_where_it_could_not_be_met(tmp_path):
    # The transit is 25.76 us, of which the last 3 us are the listener's processing.
    network, notes = imported(tmp_path, "tsnbench", old="90000", new="24000")
    assert network["streams"][0]["max_transit"] == "27us" and "max_latency_ns" in notes


def test_tsnkit(tmp_path):
    network, notes = imported(tmp_path, "tsnkit")
    assert (network["tick"], network["framing"], network["occupancy"]) == ("100ns", "none", "wire")
    assert [node["name"] for node in network["nodes"]] == ["sw0", "sw1", "es2", "es3", "es7"]
    assert network["link_defaults"] == dict(rate="1Gbps", propagation="100ns", processing="2us")
    first, second = network["streams"]
    assert list(first.values()) == ["s0", "es7", "es2", 100, "500us", "40us", "1us"]
    assert list(first)[-2:] == ["max_transit", "max_jitter"]
    assert second["listener"] == "es7 es3" and not notes


def test_tsnkit_streams_may_be_numbered_under_id(tmp_path):
    assert imported(tmp_path, "tsnkit", old="stream,", new="id,") == imported(tmp_path, "tsnkit")


def test_parallel_links_get_named_interfaces(tmp_path):
    again = '"(0, 1)",8,1,2000,100\n"(1, 0)",8,1,2000,100\n"(1, 0)"'
    network, notes = imported(tmp_path, "tsnkit", old='"(1, 0)"', new=again)
    trunks = [link for link in network["links"] if "/" in link["a"]]
    assert len({link["a"] for link in trunks}) == 2 and notes == {"parallel links"}


def test_tsnbench_redundancy(tmp_path):
    convert(tmp_path, "tsnbench", old='"redundancy": 1', new='"redundancy": 2')
    stream = yaml.safe_load((tmp_path / "net.yaml").read_text())["streams"][0]
    assert stream["redundancy"] == 2 and "path" not in stream


def test_thales(tmp_path):
    network, notes = imported(tmp_path, "thales")
    assert [node["name"] for node in network["nodes"] if node["type"] == "bridge"] == ["S1", "S2"]
    assert network["link_defaults"] == {"rate": "100Mbps"} and len(network["links"]) == 3
    up, down = network["streams"]
    assert (up["max_latency"], up["max_jitter"], up["priority"]) == ("200us", "80us", 7)
    assert (down["max_latency"], down["size"], down["path"]) == ("1.2ms", 900, "B S2 S1 A")
    assert "pcp" not in up and up["min_size"] < up["size"]
    assert notes == {"trafficClass", "utility", "classes without a jitter bound"}


@pytest.mark.parametrize(
    "form, old, new, field",
    [
        ("tsnbench", '"redundancy"', '"colour"', "colour"),
        ("tsnbench", '"deadline_ns": null', '"deadline_ns": 400000', "deadline_ns"),
        ("tsnkit", "jitter", "colour", "colour"),
        ("tsnkit", "2000,100", "2000,300", "delays that differ by direction"),
        ("tsnkit", '"(7, 0)",8,1,2000,100\n', "", "links of one direction"),
        ("thales", "minFrameSize", "colour", "colour"),
        ("thales", "*/", "Hop delay = 3 us\n*/", "Hop delay"),
    ],
)
def test_nothing_is_dropped_in_silence(tmp_path, form, old, new, field):
    assert field in imported(tmp_path, form, old=old, new=new)[1]


@pytest.mark.parametrize(
    "form, old, new, message",
    [
        ("tsnbench", '["n1"]', '["n1", "n3"]', "line.pat:1: sources: a stream can have only one"),
        ("tsnbench", '["n2"]', '["n22"]', "line.pat:1: listener: there is no node 'n22'"),
        ("tsnbench", 'mbps": 100,', 'mbps": 10,', "line.top:11: the other direction, in line 10"),
        ("tsnkit", "[2]", "[9]", "task.csv:2: dst: the topology has no node 9"),
        ("tsnkit", "(1, 0)", "(0, 1)", "topo.csv:5: duplicate link"),
        ("tsnkit", "(1, 0)", "(1)", "topo.csv:5: link: '(1)' is not a pair"),
        ("tsnkit", "500000", "500001", "task.csv:2: period: 500.001 us is no multiple"),
        ("thales", "up.period", "down.period", "streams.txt:10: expected 'TSN_Stream NAME'"),
        ("thales", "source = A", "source = B", "must begin at the talker"),
        ("thales", "Links bandwidth = 100 mbps", "", "must give the rate"),
    ],
)
def test_mistakes_are_reported_in_the_original(tmp_path, form, old, new, message):
    (tmp_path / "net.yaml").write_text("earlier")
    assert message in convert(tmp_path, form, old=old, new=new, status=2).stderr
    assert (tmp_path / "net.yaml").read_text() == "earlier"


def test_usage(tmp_path):
    assert "overwrite" in convert(tmp_path, "tsnkit", "-o", "topo.csv", status=2).stderr
    assert "written as YAML" in convert(tmp_path, "tsnkit", "-o", "net.JSON", status=2).stderr
    for words, message in [
        (["tsnkit", "topo.csv", "task.csv"], "the task table comes first"),
        (["tsnkit", "task.csv"], "TASK.csv TOPO.csv"),
        (["other", "task.csv"], "unknown format"),
    ]:
        assert message in gatewright("import", *words, "-o", "x", cwd=tmp_path, status=2).stderr


def test_a_table_holds_the_same_streams(tmp_path):
    convert(tmp_path, "tsnbench")
    inline = compile_network(tmp_path / "net.yaml", tmp_path / "out")
    convert(tmp_path, "tsnbench", "--table")
    rows = csv.DictReader((tmp_path / "net.streams.csv").read_text().splitlines())
    assert [row["name"] for row in rows] == ["one", "two"]
    assert compile_network(tmp_path / "net.yaml", tmp_path / "out") == inline


@pytest.mark.parametrize("name", ["=1+1", "no", "007", "a: b # c", 'x"\n- y', "1e3", "~"])
def test_names_stay_text(tmp_path, name):
    convert(tmp_path, "tsnbench", "--table", old='"one"', new=json.dumps(name))
    assert yaml.safe_load((tmp_path / "net.yaml").read_text())["streams"][0]["name"] == name
    assert compile_network(tmp_path / "net.yaml", tmp_path / "out")["streams"][0]["name"] == name
    assert not (tmp_path / "net.streams.csv").exists()


def test_all_thales_streams_are_admitted_on_their_paths(tmp_path):
    network = tmp_path / "thales.yaml"
    gatewright("import", "thales", shared("data/thales/TSN_Streams.txt"), "-o", network)
    assert len(compile_network(network, tmp_path / "out", status=0)["streams"]) == 241
    run([shared("tools/check_schedule.py"), network, tmp_path / "out/schedule.json"])
