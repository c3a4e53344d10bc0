"""Success probabilities and derived budgets, against independent arithmetic."""

import random
from bisect import bisect_right
from itertools import accumulate

import pytest
from programs import gatewright, shared, write_network
from small_networks import compile_streams, histogram, stream, wireless

ROWS = [(100, 9000), (200, 900), (300, 90), (400, 10), (500, 0)]
BOUNDS = {"min": "100us", "max": "500us"}


def chance(rows, budget_ns):
    """The cumulative share, linear within a bin."""
    time, total = rows[0][0] + budget_ns / 1000, sum(weight for _, weight in rows)
    bins = zip(rows, rows[1:])
    return sum(w * min(max((time - a) / (b - a), 0), 1) for (a, w), (b, _) in bins) / total


def compile_one(folder, radio, downlink=None, listener="b", **keys):
    one = stream("s", talker="ue1", listener=listener, period="100ms", **keys)
    return compile_streams(folder, wireless(radio, [one], downlink))["s"]


def budgets(entry):
    return [hop["budget_ns"] for hop in entry["hops"] if "budget_ns" in hop]


def measured(name):
    lines = shared(f"data/radio/{name}.csv").read_text().splitlines()
    return [(round(float(edge) * 1000, 3), float(weight)) for edge, weight in map(str.split, lines)]


@pytest.mark.parametrize("gamma, expected", [(0, 0), (0.125, 0.45), (0.5, 0.99), (1, 1)])
def test_one_frame_is_linear_within_a_bin(tmp_path, gamma, expected):
    entry = compile_one(tmp_path, histogram(tmp_path, ROWS), gamma=gamma)
    assert entry["success_probability"] == expected


def test_two_radios_multiply_and_the_cut_tail_counts(tmp_path):
    entry = compile_one(tmp_path, histogram(tmp_path, ROWS, upper=99), listener="ue2")
    assert entry["success_probability"] == pytest.approx(0.99**2)


def test_bounds_vouch_only_for_gamma_1(tmp_path):
    assert compile_one(tmp_path, BOUNDS, gamma=0.99)["success_probability"] is None
    assert compile_one(tmp_path, BOUNDS)["success_probability"] == 1


def test_several_frames_agree_with_drawn_delays(tmp_path):
    rows = measured("5G-mmW-UL-histData")
    entry = compile_one(tmp_path, histogram(tmp_path, rows, upper=80), frames=3, gamma=0.8)
    budget, deviation = budgets(entry)[0] / 1000, 2490 + 195 - 2100
    rng, shares = random.Random(1), list(accumulate(weight for _, weight in rows))

    def excess():
        index = bisect_right(shares, rng.random() * shares[-1])
        return rng.uniform(rows[index][0], rows[index + 1][0]) - rows[0][0]

    in_time = sum(
        all(late <= min(budget, i * deviation) for i, late in enumerate(sums, 1))
        for sums in (accumulate([excess(), excess(), excess()]) for _ in range(50000))
    )
    assert entry["success_probability"] == pytest.approx(in_time / 50000, abs=0.007)


@pytest.mark.parametrize(
    "reliability, budget_us", [("0%", 0), ("45%", 50), ("99%", 200), ("99.99%", 390)]
)
def test_a_reliability_gets_the_least_budget(tmp_path, reliability, budget_us):
    entry = compile_one(tmp_path, histogram(tmp_path, ROWS), reliability=reliability)
    assert budgets(entry) == [budget_us * 1000]


def test_a_burst_gets_the_least_budget(tmp_path):
    radio = histogram(tmp_path, [(100, 1.0), (200, 0)])
    entry = compile_one(tmp_path, radio, frames=2, reliability="99.5%")
    assert budgets(entry)[0] == pytest.approx(190000, abs=20)
    assert entry["success_probability"] >= 0.995


@pytest.mark.parametrize("reliability", [0.9, 0.999, 0.9999])
def test_two_radios_share_the_risk_so_that_the_sum_is_least(tmp_path, reliability):
    up = measured("5G-URLLC-mmW-Uplink_PD-Wireless-5G-3a")
    down = measured("5G-midband-Downlink_PD-Wireless-5G-2a")
    radios = histogram(tmp_path, up, "up.csv"), histogram(tmp_path, down, "down.csv")
    entry = compile_one(tmp_path, *radios, listener="ue2", reliability=reliability)
    first, second = budgets(entry)
    assert chance(up, first) * chance(down, second) >= reliability - 1e-9
    for tried in range(0, 1490000, 5000):
        assert chance(up, tried) * chance(down, 0.998 * (first + second) - tried) < reliability


def test_a_radio_with_only_bounds_takes_its_whole_deviation(tmp_path):
    entry = compile_one(tmp_path, histogram(tmp_path, ROWS), BOUNDS, "ue2", reliability="99%")
    assert budgets(entry) == [200000, 400000]


def test_a_cut_histogram_cannot_support_more_than_it_keeps(tmp_path):
    entry = compile_one(tmp_path, histogram(tmp_path, ROWS, upper=99), reliability="99.9%")
    assert (entry["cause"], entry["proven"]) == ("reliability", True)
    assert "cannot support a reliability of 99.9%, only 99%" in entry["reason"]
    assert "raise 'upper' of radio air" in entry["advice"]


@pytest.mark.parametrize("asked, status", [("90%", 0), ("90.001%", 3)])
def test_check_holds_the_budgets_against_the_reliability(tmp_path, asked, status):
    network = wireless(histogram(tmp_path, ROWS), [stream("s", talker="ue1", reliability="90%")])
    assert compile_streams(tmp_path, network)["s"]["admitted"]
    network["streams"][0]["reliability"] = asked
    done = gatewright("check", write_network(tmp_path, network), tmp_path / "out", status=status)
    assert ("the reliability of 90.001%" in done.stdout) == bool(status)


def test_too_few_samples_cannot_support_it(tmp_path):
    entry = compile_one(tmp_path, histogram(tmp_path, ROWS), reliability="99.999%")
    assert "only 99.99%" in entry["reason"] and "only 10000 samples" in entry["reason"]
    assert "measure at least 100000 delays" in entry["advice"]
    more = [(edge, weight * 10) for edge, weight in ROWS]
    assert compile_one(tmp_path, histogram(tmp_path, more), reliability="99.999%")["admitted"]
