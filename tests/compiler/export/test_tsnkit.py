"""`export tsnkit`. GATEWRIGHT_TSNKIT names a checkout of tsnkit, whose simulator plays it."""

import csv
import importlib
import os
from ast import literal_eval

import pytest

from compiler.output import compiled as networks
from compiler.output.compiled import compiled, line, stream
from programs import compile_network, gatewright, shared


def rows(folder, suffix):
    with (folder / f"gatewright{suffix}.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def values(folder, suffix):
    return [tuple(map(literal_eval, row.values())) for row in rows(folder, suffix)]


def tsnkit_network(streams):
    """As an import names it: nodes end in tsnkit's numbers, in any order."""
    return {
        "framing": "none",
        "occupancy": "wire",
        "tick": "100ns",
        "link_defaults": {"rate": "1Gbps", "processing": "2us"},
        "nodes": [
            {"name": "es7", "type": "station"},
            {"name": "sw0", "type": "bridge"},
            {"name": "es3", "type": "station"},
        ],
        "links": [{"a": "es7", "b": "sw0"}, {"a": "sw0", "b": "es3"}],
        "streams": [each | {"talker": "es7", "listener": "es3"} for each in streams],
    }


def test_the_files_state_the_schedule(tmp_path):
    streams = [stream("x", size=100, period="50us"), stream("y", size=200, period="100us")]
    example = compiled(tmp_path, tsnkit_network(streams))
    output, result = example.export("tsnkit", "--strict")
    assert result["omissions"] == []
    headers = {
        "-GCL": "link queue start end cycle",
        "-OFFSET": "stream frame offset",
        "-QUEUE": "stream frame link queue",
        "-ROUTE": "stream link",
        "-DELAY": "stream frame delay",
        "_task": "stream src dst size period deadline jitter",
        "_topo": "link q_num rate t_proc t_prop",
    }
    assert {suffix: " ".join(rows(output, suffix)[0]) for suffix in headers} == headers
    assert values(output, "-ROUTE") == [(0, (7, 0)), (0, (0, 3)), (1, (7, 0)), (1, (0, 3))]
    assert values(output, "-DELAY") == [(0, 0, 3600), (0, 1, 3600), (1, 0, 5200)]
    assert values(output, "_task")[1] == (1, 7, [3], 200, 100000, 100000, 0)
    assert values(output, "_topo")[0] == ((7, 0), 8, 1, 2000, 0)

    # Each frame finds a window of its queue just as it reaches each link.
    offsets = {(number, frame): offset for number, frame, offset in values(output, "-OFFSET")}
    windows = []
    for number, frame, link, queue in values(output, "-QUEUE"):
        sending, period = [(800, 50000), (1600, 100000)][number]
        start = frame * period + offsets[number, frame] + (sending + 2000) * (link == (0, 3))
        windows.append((link, queue, start % 100000, start % 100000 + sending, 100000))
    assert sorted(windows) == sorted(values(output, "-GCL")) and len(windows) == 6


def test_rejected_streams_leave_no_gap_in_the_numbers(tmp_path):
    streams = [stream("hopeless", max_latency="1us"), stream("kept")]
    output, result = compiled(tmp_path, tsnkit_network(streams)).export("tsnkit")
    assert "rejected" in result["omissions"][0]["reason"]
    assert {row[0] for row in values(output, "_task") + values(output, "-ROUTE")} == {0}
    assert rows(output, "_names")[-1] == {"kind": "stream", "number": "0", "name": "kept"}


def test_it_says_what_the_simulator_cannot_play(tmp_path):
    _, result = compiled(tmp_path, line([stream("s", frames=2, size=101)])).export("tsnkit")
    reasons = " ".join(omission["reason"] for omission in result["omissions"])
    assert "1 Gbps" in reasons and "burst" in reasons and "100 ns" in reasons


def test_it_names_what_tsnkit_has_no_words_for(tmp_path):
    streams = [
        stream("s", redundancy=2), stream("t", timing="free", period="5ms", max_latency="9ms"),
        stream("u", period="30Hz"),
    ]
    _, result = compiled(tmp_path, networks.ring(streams)).export("tsnkit")
    reasons = " ".join(omission["reason"] for omission in result["omissions"])
    assert "first member" in reasons and "sporadic" in reasons and "rate is rounded" in reasons


def test_no_name_becomes_a_formula(tmp_path):
    output, _ = compiled(tmp_path, networks.odd_names()).export("tsnkit")
    streams = ["'=1+1" if name == "=1+1" else name for name in networks.ODD_STREAMS]
    assert [row["name"] for row in rows(output, "_names")] == [
        "a",
        networks.ODD_BRIDGE,
        "b",
        *streams,
    ]


@pytest.fixture
def simulator(monkeypatch):
    if "GATEWRIGHT_TSNKIT" not in os.environ:
        pytest.skip("needs tsnkit (not in Debian) in GATEWRIGHT_TSNKIT")
    monkeypatch.syspath_prepend(os.environ["GATEWRIGHT_TSNKIT"])
    return importlib.import_module("tsnkit.simulation.tas").simulation


@pytest.mark.parametrize(
    "number", [1, 12, 35, 48, 59, 71, 84, 95, 107, 120, 131, 156, 175, 200, 219]
)
def test_each_frame_arrives_on_time_in_the_simulator(tmp_path, simulator, number):
    network, folder, output = tmp_path / "net.yaml", tmp_path / "out", tmp_path / "csv"
    files = [shared(f"data/tsnkit/{number}_{table}.csv") for table in ("task", "topo")]
    gatewright("import", "tsnkit", *files, "-o", network)
    schedule = compile_network(network, folder)
    gatewright("export", "tsnkit", network, folder, "-o", output)
    paths = str(output / "gatewright_task.csv"), str(output / "gatewright-")
    log, _ = simulator(*paths, it=2, draw_results=False, disable_pbar=True)

    cycle, admitted = schedule["cycle_ns"], [s for s in schedule["streams"] if s["admitted"]]
    assert admitted
    for each, (_, arrivals) in zip(admitted, log, strict=True):
        last = each["hops"][-1]
        ends = [turn + at + last["window_ns"] for turn in (0, cycle) for at in last["starts_ns"]]
        # The simulator notes a frame only after the hop's 2 us of processing.
        assert arrivals == [end for end in ends if end + 2000 < 2 * cycle]
