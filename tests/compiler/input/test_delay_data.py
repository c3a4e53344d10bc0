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
        "seq;RTT [msec];size\n1;2,5;64\n2;1,25;64\n3;7;64\n4;2,5;64\n5;3,0000001;64\n",
        "delay,sequence number\n2.5,1\n1.25,2\n7,3\n2.5,4\n3.0000001,5\n",
        "# one every 10 us\n10:00:01 2.5\n10:00:02 1.25\n10:00:03 7\n10:04 2.5\n10:05 3.0000001\n",
    ],
)
def test_plain_lists(tmp_path, delays):
    assert bounds(tmp_path, delays) == (1_250_000, 7_000_000)
    assert bounds(tmp_path, delays, "80") == (1_250_000, 3_000_001)


@pytest.mark.parametrize("header", [
    "samples in the range,,latency range lower bound,latency range upper bound",
    "Occurrences,CDF,bin_start,bin_end", "n,percent,From (ms),To (ms)",
])
def test_the_usual_headings_of_a_histogram(tmp_path, header):
    assert bounds(tmp_path, header + "\n2,20,1.5,2\n8,80,2,4\n") == (1_500_000, 4_000_000)


@pytest.mark.parametrize("log", [
    """PING h (10.0.0.1) 56(84) bytes of data.
[1700000000.5] 64 bytes from h (10.0.0.1): icmp_seq=1 ttl=64 time=12.5 ms
64 bytes from 10.0.0.1: icmp_seq=1 ttl=64 time=900 ms (DUP!)
64 bytes from 10.0.0.1: icmp_seq=3 ttl=64 time=190 ms

--- h ping statistics ---
3 packets transmitted, 2 received, 33% packet loss, time 2003ms
rtt min/avg/max/mdev = 12.500/101.250/190.000/88.750 ms
""",
    """Pinging 10.0.0.1 with 32 bytes of data:
Reply from 10.0.0.1: bytes=32 time=12.5ms TTL=64
Request timed out.
Reply from 10.0.0.1: bytes=32 time=190ms TTL=64
    Minimum = 12ms, Maximum = 190ms, Average = 101ms
Reply from 10.0.0.1: bytes=3""",
])
def test_the_output_of_ping(tmp_path, log):
    assert bounds(tmp_path, log) == (12_500_000, 190_000_000)
    _, messages = compiled(tmp_path, streams=ONE_HOP, delays=log)
    assert "round trips" in messages and "1 of 3 pings got no reply" in messages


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
        ("12 packets in 4 ms\n", "'packets' is not understood"),
        ("up,4.5\ndown,9\n", "'up' is not understood"),
        ("seq,delay\n1,4.5\nmean,4.5\n", ":3: 'mean' is not understood"),
        ("seq,value\n1,4.5\n2,3\n", ":1: it is unclear which columns"),
        ("delay,colour\n1,4\n2,3\n", "the headings are 'delay', 'colour'"),
        ("uplink delay,downlink delay\n1.5,4\n2,3\n", "several columns"),
        ("jitter\n1.5\n", "unclear which columns"),
        ("delay,cdf\n1,0.5\n2,1\n3,0\n", "cumulative"),
        ("from,to,probability\n1,2,0.6\n2,3,1\n", "add up to 1.6"),
        ("delay,density\n1,0.6\n2,0.1\n6,0\n", "bins of one width"),
        ("delay (slots)\n4\n", "unknown unit 'slots'"),
        ("latencyUs\n900\n", "contradicts"),
        ("# delays in microseconds\n900\n", ":1: the unit 'microseconds' contradicts"),
        ("n,delay,unit\n1,900,us\n", "contradicts"),
        ('<h unit="us"><bin low="1">1</bin></h>', "contradicts"),
        ("".join(f"{i}\t{4 + i % 3}\n" for i in range(500)), "does not end like a histogram"),
        ("64 bytes from a: icmp_seq=1 ttl=9 time=2 ms\nsomething else\n", ":2: this line"),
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
