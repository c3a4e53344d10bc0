"""Bounds from measured delays are exact."""

import json
import random
from fractions import Fraction
from itertools import accumulate
from math import ceil, floor

import pytest
from small_cell import NETWORK, compiled, refusal

ONE_HOP = "name,talker,listener,period,size\ns,agv1,ap1,1s,64\n"


def bounds(folder, delays, upper="100"):
    """The least delay and the upper bound in ns, as the window and the budget show them."""
    network = NETWORK.replace("upper: 99", f"upper: {upper}")
    output, _ = compiled(folder, network=network, streams=ONE_HOP, delays=delays)
    hop = json.loads(output["schedule.json"])["streams"][0]["hops"][0]
    return hop["window_ns"] - hop["budget_ns"], hop["window_ns"]


@pytest.mark.parametrize("seed", range(12))
def test_floats_as_programs_print_them(tmp_path, seed):
    draw = random.Random(seed)
    spell = [repr, "{:.18e}".format, "{:.6f}".format][seed % 3]
    edges = [spell(edge) for edge in sorted(draw.uniform(0.1, 9) for _ in range(30))]
    weights = [spell(draw.choice([0, 1, 1e-3, 1e-6]) * draw.random()) for _ in edges[1:]]
    upper = draw.choice(["100", "99.9999", "99.9", "50"])
    sums = list(accumulate(map(Fraction, weights)))
    first = next(i for i, total in enumerate(sums) if total)
    last = next(i for i, total in enumerate(sums) if total >= sums[-1] * Fraction(upper) / 100)
    expected = floor(Fraction(edges[first]) * 10**6), ceil(Fraction(edges[last + 1]) * 10**6)
    text = "".join(f"{edge}\t{weight}\n" for edge, weight in zip(edges, [*weights, 0]))
    assert bounds(tmp_path, text, upper) == expected


def test_a_percentile_that_is_reached_exactly(tmp_path):
    delays = "1\t0.7\n2\t0.1\n3\t0.2\n4\t0\n"  # as floats, 0.7 + 0.1 < 0.8
    assert bounds(tmp_path, delays, "80") == (1_000_000, 3_000_000)
    assert bounds(tmp_path, delays, "80.0000001") == (1_000_000, 4_000_000)


@pytest.mark.parametrize(
    "delays",
    [
        "2.5\n1.25\n7\n2.5\n3.0000001\n",
        "Delay (ms)\n2,5\n1,25\n7\n2,5\n3,0000001\n",
        "time (s),latency (ms)\n0.1,2.5\n0.2,1.25\n0.3,7\n0.4,2.5\n0.5,3.0000001\n",
    ],
)
def test_plain_lists(tmp_path, delays):
    assert bounds(tmp_path, delays) == (1_250_000, 7_000_000)
    assert bounds(tmp_path, delays, "80") == (1_250_000, 3_000_001)


def test_xml_with_open_bins_at_both_ends(tmp_path):
    bins = [("-inf ms", 0), ("4.18ms", 990), ("4.3ms", 9), ("5ms", 1)]
    text = "<h>" + "".join(f'<bin low="{low}">{count}</bin>' for low, count in bins) + "</h>"
    assert bounds(tmp_path, text, "99.9") == (4_180_000, 5_000_000)


def test_a_file_that_is_named_twice_warns_once(tmp_path):
    again = "  other: {uplink: &same {histogram: delays.csv, unit: ms, upper: 50}, downlink: *same}"
    network = NETWORK.replace("radios:", "radios:\n" + again)
    _, messages = compiled(tmp_path, network=network, delays="0.5\t999\n0.6\t1\n")
    assert messages.count("the last bin has no upper edge") == 1


@pytest.mark.parametrize(
    "delays, message",
    [
        ("1\t5\n2\t5\n", ":2: the last bin has no upper edge"),
        ("1\t5\n0.5\t5\n3\t0\n", ":2: the edges of the bins must rise"),
        ("1\t0\n2\t0\n", "all weights are 0"),
        ("1\t5\n2\t-1\n3\t0\n", ":2: the weight '-1'"),
        ("1\t5\n2\t\n3\t0\n", ":2: '' is not a number"),
        ("-1\t5\n2\t0\n", ":1: the delay '-1' is negative"),
        ("1\t5\n1e9\t0\n", ":2: the delay '1e9' is above the limit"),
        ("NaN\t5\n2\t5\n3\t0\n", ":1: the row lacks a number"),
        ("#DIV/0!\n2\n3\n", ":1: the row lacks a number"),
        ("1\t2\t3\n2\t3\t0\n", "unclear which columns"),
        ("upper edge,count\n1.5,5\n2,0\n", "needs columns headed 'lower edge'"),
        ("delay (us)\n900\n", ":1: the heading 'delay (us)' contradicts"),
        ("", "holds no delays"),
        ('<h>\n<bin low="1ms">1</h>', ":2: bad XML"),
        ("<h><bin>1</bin></h>", "needs its lower edge"),
        ('<!DOCTYPE h [<!ENTITY a "1">]><h/>', "cannot define entities"),
    ],
)
def test_bad_data_is_refused(tmp_path, delays, message):
    messages = refusal(tmp_path, delays=delays)
    assert "delays.csv" in messages and message in messages


def test_bare_numbers_need_a_unit(tmp_path):
    messages = refusal(tmp_path, network=NETWORK.replace("unit: ms, ", ""))
    assert messages.count("has no unit") == 1
