"""--method exact on networks whose optimum is plain to see, and at its limits."""

import pytest

from compiler.schedule.ilp.runs import admitted, crowded_ring, solve, summarise
from programs import gatewright, interrupt, shared, write_network
from small_networks import stream, wired, wireless

EXACT = ["--method", "exact"]
ALONE = [*EXACT, "--no-warm-start"]


@pytest.mark.parametrize("name, words", [("small-10", ALONE), ("small-160", EXACT)])
def test_proves_a_planted_set(tmp_path, name, words):
    summary = summarise(shared(f"data/planted/{name}.yaml"), tmp_path, *words)
    assert summary["admitted"] == summary["requested"]
    assert summary["optimal"] and summary["solver"]["gap"] == 0


def test_the_summary_says_who_gave_the_result(tmp_path):
    network = wired("a-b", [stream("one"), stream("two")])
    assert solve(tmp_path, network, *EXACT)["solver"] == {
        "result_from": "start solution",
        "start_admitted": 2,
        "gap": 0,
    }
    assert solve(tmp_path, network, *ALONE)["solver"] == {
        "result_from": "solver",
        "start_admitted": 0,
        "gap": 0,
    }


@pytest.mark.parametrize("latency, count", [("2999999ns", 3), ("3ms", 4)])
def test_one_nanosecond_decides(tmp_path, latency, count):
    # Behind a bridge no lane is overloaded, so only the order of windows can tell.
    streams = [stream(f"s{i}", 600, period="2s", max_latency=latency) for i in range(4)]
    streams.append(stream("lax", 100, period="2s"))
    summary = solve(tmp_path, wired("a-sw sw-b", streams), *ALONE)
    assert summary["admitted"] == count + 1 and summary["optimal"]


def test_proves_an_overloaded_link_without_trying_every_order(tmp_path):
    streams = [stream(f"s{i}", 70 + i % 3, max_latency="900us") for i in range(30)]
    summary = solve(tmp_path, wired("a-b", streams), *ALONE)
    assert summary["admitted"] == 12 and summary["optimal"]


def test_one_stream_outweighs_all_of_lower_priority(tmp_path):
    streams = [stream(f"s{i}", 64, priority=i) for i in range(70)]
    streams.append(stream("top", 900, priority=1000))
    network = wired("a-b", streams)
    by_priority = solve(tmp_path, network, *ALONE)
    assert admitted(by_priority) == {"top", "s69"} and by_priority["optimal"]
    by_count = solve(tmp_path, network, *ALONE, "--objective", "count")
    assert by_count["admitted"] == 15 and by_count["optimal"]


def test_windows_cross_the_end_of_the_cycle(tmp_path):
    streams = [
        stream("first", 400, max_latency="800us"),
        stream("wrapping", 600, talker="c", max_transit="2ms"),
    ]
    summary = solve(tmp_path, wired("a-sw c-sw sw-b", streams), *ALONE)
    assert summary["streams"]["wrapping"]["hops"][1]["starts_ns"] == [800_000]


@pytest.mark.parametrize("queues, count", [(2, 1), (3, 2)])
def test_held_frames_need_queues(tmp_path, queues, count):
    streams = [stream(f"s{i}", talker=f"ue{i}") for i in (1, 2)]
    streams = [entry | {"max_latency": "900us"} for entry in streams]
    network = wireless({"min": "100us", "max": "600us"}, streams)
    network["nodes"][0]["device"] = {"queues": queues}
    summary = solve(tmp_path, network, *ALONE)
    assert (summary["admitted"], summary["stopped"]) == (count, "complete")
    assert summary["optimal"] == (count == len(streams))


def test_claims_no_optimum_that_a_gate_list_kept_it_from(tmp_path):
    streams = [stream(f"s{i}", talker=talker) for i, talker in enumerate("acd")]
    network = wired("a-sw c-sw d-sw sw-b", streams, guard="1us")
    network["nodes"][1]["device"] = {"entries": 2}
    summary = solve(tmp_path, network, *ALONE)
    assert 0 < summary["admitted"] < 3
    assert not summary["optimal"] and summary["solver"]["gap"] == 3 - summary["admitted"]


@pytest.mark.parametrize("words", [EXACT, ALONE])
def test_running_streams_stay_and_are_blocks(tmp_path, words):
    running = [stream("old", 300, max_latency="300us")]
    before = solve(tmp_path, wired("a-b", running), *EXACT)["streams"]["old"]
    (tmp_path / "out").rename(tmp_path / "earlier")
    added = [stream("urgent", 100, max_latency="200us", priority=9)]
    added += [stream(f"s{i}", 350) for i in range(3)]
    summary = solve(
        tmp_path, wired("a-b", running + added), *words, "--previous", tmp_path / "earlier"
    )
    assert summary["streams"]["old"]["hops"] == before["hops"]
    assert summary["admitted"] == 3 and "urgent" not in admitted(summary)
    assert summary["solver"]["gap"] == 0
    assert not summary["optimal"]  # without the running stream, the urgent one would fit


@pytest.mark.parametrize("words", [EXACT, ALONE])
def test_a_time_limit_gives_the_best_so_far(tmp_path, words):
    summary = solve(tmp_path, crowded_ring(150), *words, "--time-limit", "300ms")
    assert summary["stopped"] == "time limit" and not summary["optimal"]
    assert summary["admitted"] > 0 and summary["solver"]["gap"] > 0
    gatewright("check", tmp_path / "network.json", tmp_path / "out")


def test_an_interrupt_gives_the_best_so_far(tmp_path):
    path = write_network(tmp_path, crowded_ring(150))
    words = ["compile", path, "-o", tmp_path / "out", *ALONE, "--time-limit", "500s"]
    status, output = interrupt(b"solving", *words)
    assert status == 3 and b"interrupted" in output
    gatewright("check", path, tmp_path / "out")


@pytest.mark.parametrize("words", [EXACT, ["--method", "batch", "--batch-size", "5000"]])
def test_refuses_a_program_that_is_too_large(tmp_path, words):
    path = write_network(tmp_path, crowded_ring(5000))
    message = gatewright("compile", path, "-o", tmp_path / "out", *words, status=2).stderr
    assert "5000 streams is too large for GLPK" in message and "ordering variables" in message
    assert "use --method search" in message and not (tmp_path / "out").exists()


def write_lp(folder, network, target, status):
    words = ["-o", folder / "out", *EXACT, "--write-lp", target]
    return gatewright("compile", write_network(folder, network), *words, status=status)


def test_the_lp_file_names_its_variables(tmp_path):
    streams = [stream("pose", max_jitter="10us"), stream("log", period="2ms")]
    write_lp(tmp_path, wired("a-sw sw-b", streams, tick="1us"), tmp_path / "program.lp", 0)
    text = (tmp_path / "program.lp").read_text()
    assert "ticks of 1000 ns" in text and "\\ z0_0 pose to sw b\n" in text
    assert " 0 <= x0_1 <= 800\n" in text and " +1 x0_1 -1 b0 <= 10\n" in text


def test_long_names_make_no_line_too_long_for_the_lp_format(tmp_path):
    bridge = "sw" + "x" * 198
    network = wired(f"a-{bridge} {bridge}-b", [stream("s" * 200)])
    write_lp(tmp_path, network, tmp_path / "program.lp", 0)
    text = (tmp_path / "program.lp").read_text()
    assert bridge in text and max(map(len, text.splitlines())) <= 255


def test_an_lp_file_that_cannot_be_written_is_an_error(tmp_path):
    done = write_lp(tmp_path, wired("a-b", [stream("s")]), tmp_path / "absent" / "program.lp", 1)
    assert "absent" in done.stderr and not (tmp_path / "out").exists()


def test_an_lp_file_gets_no_weights_that_a_double_cannot_hold(tmp_path):
    network = wired("a-b", [stream(f"s{i}", priority=i) for i in range(60)])
    assert "--objective count" in write_lp(tmp_path, network, tmp_path / "program.lp", 2).stderr
