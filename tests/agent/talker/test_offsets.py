"""`offsets` tells applications the schedule's times, and lets no name become code."""

import json

import pytest
from programs import ROOT, agent, compile_network, run, write_network

HOSTILE = 'a"; int x = system("id"); /* ??/\n#error \\ µs %n */'

PRINTER = """
#include <inttypes.h>
#include <stdio.h>
#include "offsets.h"
int main(void)
{
    for (const struct gatewright_stream *s = gatewright_streams; s->name; s++) {
        printf("%s|", s->name);
        for (int64_t n = 0; n < GATEWRIGHT_CYCLE_NS / s->period_ns; n++)
            printf("%" PRId64 " ", gatewright_start(s, n));
        printf("|");
    }
    return 0;
}
"""


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    """The folder of bundles, and each stream's starts at its talker."""
    folder = tmp_path_factory.mktemp("offsets")
    common = {"talker": "a", "listener": "b", "size": 1500}
    network = {
        "name": HOSTILE,
        "guard": "10us",
        "link_defaults": {"rate": "100Mbps"},
        "nodes": [{"name": "a", "type": "station"}, {"name": "b", "type": "station"}],
        "links": [{"a": "a", "b": "b"}],
        "streams": [
            {**common, "name": HOSTILE, "period": "2ms", "frames": 2, "max_jitter": "1ms"},
            {**common, "name": "slow", "period": "3ms", "frames": 8, "max_jitter": "1ms"},
        ],
    }
    schedule = compile_network(write_network(folder, network), folder / "out", status=0)
    starts = {stream["name"]: stream["hops"][0]["starts_ns"] for stream in schedule["streams"]}
    return folder / "out" / "bundles", starts


def test_json_gives_the_starts_of_the_schedule(compiled):
    bundles, starts = compiled
    streams = json.loads(agent("offsets", bundles / "a.pb", "--json").stdout)["streams"]
    assert {stream["name"] for stream in streams} == set(starts)
    assert any(len(stream["offsets_ns"]) > 1 for stream in streams), "the case has no jitter"
    for stream in streams:
        offsets = stream["offsets_ns"]
        for n, start in enumerate(starts[stream["name"]]):
            assert n * stream["period_ns"] + offsets[n % len(offsets)] == start


@pytest.mark.parametrize("node", ["a", "b"])
def test_the_header_compiles_and_keeps_names_as_text(compiled, tmp_path, node):
    bundles, starts = compiled
    (tmp_path / "offsets.h").write_text(agent("offsets", bundles / f"{node}.pb", "--header").stdout)
    (tmp_path / "print.c").write_text(PRINTER)
    run(["cc", "-std=c11", "-Wall", "-Wextra", "-Wpedantic", "-Werror", "print.c"], cwd=tmp_path)
    fields = run([tmp_path / "a.out"]).stdout.split("|")
    printed = {name: list(map(int, at.split())) for name, at in zip(fields[::2], fields[1::2])}
    assert printed == (starts if node == "a" else {})


def test_the_example_compiles_without_warnings(compiled, tmp_path):
    (tmp_path / "offsets.h").write_text(agent("offsets", compiled[0] / "a.pb", "--header").stdout)
    source = ROOT / "examples" / "talker" / "talker.c"
    run(["cc", "-Wall", "-Wextra", "-Werror", "-I.", source], cwd=tmp_path)
    assert "no stream other" in run([tmp_path / "a.out", "other", "1"], status=2).stderr


def test_two_formats_at_once_are_refused(compiled):
    refused = agent("offsets", compiled[0] / "a.pb", "--json", "--header", status=2)
    assert "not both" in refused.stderr
