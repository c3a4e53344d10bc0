import csv
import json

import pytest
from programs import gatewright, write_network
from small_networks import histogram, stream, wired, wireless


@pytest.fixture
def network(tmp_path):
    """Each window takes from 100 to 500 us of the 1 ms on ue1's uplink."""
    radio = histogram(tmp_path, [(100, 1.0), (500, 0)])
    streams = [stream(f"s{i}", 10, "ue1", max_latency="2ms") for i in range(6)]
    return write_network(tmp_path, wireless(radio, streams))


def points(*words):
    return json.loads(gatewright("sweep", *words, "--json").stdout)["points"]


def test_admission_falls_as_the_probability_rises(network):
    found = points(network)
    assert [point["gamma"] for point in found] == [i / 10 for i in range(11)]
    assert [point["admitted"] for point in found] == [6, 6, 5, 4, 3, 3, 2, 2, 2, 2, 2]
    assert all(point["success_probability"] == point["gamma"] for point in found)
    assert all(point["requested"] == 6 for point in found)


def test_the_range_always_ends_at_its_end(network):
    found = points(network, "--from", "0.5", "--to", "0.95", "--step", "0.2")
    assert [point["gamma"] for point in found] == [0.5, 0.7, 0.9, 0.95]


def test_csv_and_the_table_say_the_same(network):
    rows = list(csv.DictReader(gatewright("sweep", network, "--csv").stdout.splitlines()))
    assert [{key: json.loads(cell) for key, cell in row.items()} for row in rows] == [
        pytest.approx(point) for point in points(network)
    ]
    assert ["0.3", "4", "6", "30%"] in [
        line.split()[:4] for line in gatewright("sweep", network).stdout.splitlines()
    ]


def test_a_stream_keeps_its_own_gamma_and_wires_do_not_count(tmp_path):
    radio = histogram(tmp_path, [(100, 1.0), (500, 0)])
    streams = [stream("own", 10, "ue1", gamma=0.5), stream("free", 10, "ue2")]
    first = points(write_network(tmp_path, wireless(radio, streams)))[0]
    assert (first["success_probability"], first["worst"]) == (0.25, 0)


def test_bounds_give_no_probability_below_gamma_1(tmp_path):
    bounds = {"min": "100us", "max": "500us"}
    path = write_network(tmp_path, wireless(bounds, [stream("s", 10, "ue1")]))
    found = [(point["success_probability"], point["unknown"]) for point in points(path)]
    assert found == [(None, 1)] * 10 + [(1, 0)]
    assert "\n0.5,1,1,,,1," in gatewright("sweep", path, "--csv").stdout


def test_a_wired_network_gets_a_warning(tmp_path):
    done = gatewright("sweep", write_network(tmp_path, wired("a-sw sw-b", [stream("s")])))
    assert "all points are the same" in done.stderr


@pytest.mark.parametrize(
    "words, cause",
    [
        ("--step 0", "too small"),
        ("--step 0.0001", "too small"),
        ("--from 0.6 --to 0.5", "more than"),
        ("--csv --json", "not both"),
    ],
)
def test_bad_usage(network, words, cause):
    assert cause in gatewright("sweep", network, *words.split(), status=2).stderr
