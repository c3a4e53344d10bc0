"""--previous, --move-running and diff."""

import json
import random
from itertools import combinations

import pytest
from mixed_networks import mixed_network
from programs import gatewright, write_network
from small_networks import compile_streams, seeds, stream, wired

STAR = "a-sw c-sw sw-b sw-d"
DIAMOND = "a-sw1 sw1-sw2 sw2-b sw1-sw3 sw3-sw2 c-sw3 sw3-d"


class Change:
    """Compiles a network around the folder `out`, and compares the two folders."""

    def __init__(self, folder, network, *words):
        old, new = folder / "out", folder / "new"
        path = write_network(folder, network)
        words = "compile", path, "-o", new, "--previous", old, "--json", *words
        done = gatewright(*words, status=(0, 3))
        self.summary, self.messages = json.loads(done.stdout), done.stderr
        self.schedule = json.loads((new / "schedule.json").read_text())
        self.entries = {entry["name"]: entry for entry in self.schedule["streams"]}
        self.disturbed = {one["name"]: one for one in self.summary["running"]["disturbed"]}
        self.causes = {name: one["cause"] for name, one in self.disturbed.items()}
        difference = json.loads(gatewright("diff", old, new, "--json").stdout)
        self.streams = {one["name"]: one["change"] for one in difference["streams"]}
        self.nodes = {one["name"]: one["action"] for one in difference["nodes"]}

    def starts(self, name):
        return [start // 1000 for start in self.entries[name]["hops"][0]["starts_ns"]]


def run_at(folder, network, offsets):
    """Makes `out` a compilation with these talker offsets, in us, on the network's one link."""
    entries = [
        {
            "name": one["name"],
            "admitted": True,
            "hops": [
                {
                    "from": "a",
                    "to": "b",
                    "window_ns": one["size"] * 1000,
                    "starts_ns": [start * 1000 for start in offsets[one["name"]]],
                }
            ],
        }
        for one in network["streams"]
    ]
    cycle = max(int(one["period"].removesuffix("ms")) for one in network["streams"]) * 10**6
    (folder / "foreign").mkdir()
    schedule = {"format": 1, "gamma": 1, "cycle_ns": cycle, "optimal": False, "streams": entries}
    (folder / "foreign" / "schedule.json").write_text(json.dumps(schedule))
    found = compile_streams(folder, network, "--previous", folder / "foreign")
    for entry in entries:
        assert found[entry["name"]]["hops"][0]["starts_ns"] == entry["hops"][0]["starts_ns"]


def test_a_new_stream_touches_only_the_nodes_on_its_path(tmp_path):
    streams = [stream("x"), stream("y", 200)]
    compile_streams(tmp_path, wired(STAR, streams))
    change = Change(tmp_path, wired(STAR, [stream("new", 300, "c", "d", priority=9)] + streams))
    assert change.streams == {"new": "added"} and change.summary["running"]["kept"] == 2
    assert change.nodes == {"c": "install", "d": "install", "sw": "update"}
    assert change.summary["bundles"]["revision"] == 2


def test_removing_a_stream(tmp_path):
    compile_streams(tmp_path, wired(STAR, [stream("x"), stream("y", 100, "c")]))
    change = Change(tmp_path, wired(STAR, [stream("x")]))
    assert change.streams == {"y": "removed"}
    assert change.nodes == {"c": "remove", "sw": "update", "b": "update"}


def test_the_cycle_grows_and_shrinks_around_running_streams(tmp_path):
    streams = [stream("x"), stream("y", period="2ms")]
    longer = streams + [stream("slow", 100, "c", "d", period="3ms")]
    for before, after, word in [(streams, longer, "added"), (longer, streams, "removed")]:
        compile_streams(tmp_path, wired(STAR, before))
        change = Change(tmp_path, wired(STAR, after))
        assert change.streams == {"slow": word}
        assert set(change.nodes) == {"c", "d", "sw"}


def test_jittered_offsets_repeat_in_a_longer_cycle_but_not_in_a_shorter(tmp_path):
    streams = [stream("x", max_jitter="500us"), stream("y", period="2ms")]
    run_at(tmp_path, wired("a-b", streams), {"x": [100, 1300], "y": [0]})
    change = Change(tmp_path, wired("a-b", streams + [stream("z", period="4ms")]))
    assert change.starts("x") == [100, 1300, 2100, 3300] and not change.disturbed
    change = Change(tmp_path, wired("a-b", streams[:1]))
    assert change.causes == {"x": "cycle"} and change.starts("x") == [100]
    assert change.streams == {"x": "moved", "y": "removed"}


def test_a_link_is_gone(tmp_path):
    streams = [stream("x"), stream("y", 100, "c", "d")]
    compile_streams(tmp_path, wired(DIAMOND, streams))
    change = Change(tmp_path, wired(DIAMOND.replace(" sw1-sw2", ""), streams))
    assert change.streams == {"x": "moved"} and not {"c", "d"} & set(change.nodes)
    assert change.disturbed["x"]["reason"] == "the link from sw1 to sw2 is gone"


def test_a_displaced_stream_comes_before_a_new_one(tmp_path):
    old = stream("x", 600, max_latency="5ms")
    compile_streams(tmp_path, wired(DIAMOND, [old]))
    new = stream("new", 600, max_latency="5ms", priority=9)
    change = Change(tmp_path, wired(DIAMOND.replace(" sw1-sw2", ""), [new, old]), "--move-running")
    assert change.streams == {"x": "moved", "new": "rejected"}
    assert not change.schedule["optimal"]


@pytest.mark.parametrize(
    "keys, cause, stays",
    [
        ({"priority": 5, "max_latency": "900us"}, None, True),
        ({"size": 200}, "timing", True),
        ({"size": 350}, "timing", False),
        ({"period": "2ms"}, "timing", True),
        ({"max_latency": "200us"}, "bounds", False),
        ({"talker": "b", "listener": "a"}, "route", False),
    ],
)
def test_a_changed_stream_moves_only_if_it_must(tmp_path, keys, cause, stays):
    x, y = stream("x", max_latency="2ms"), stream("y")
    run_at(tmp_path, wired("a-b", [x, y]), {"x": [300], "y": [600]})
    change = Change(tmp_path, wired("a-b", [x | keys, y]))
    assert change.causes == ({"x": cause} if cause else {})
    assert change.starts("y")[0] == 600
    assert (change.starts("x")[0] == 300) == stays


def test_a_stream_that_outgrows_its_port_is_reported_as_dropped(tmp_path):
    compile_streams(tmp_path, wired("a-b", [stream("x", 400), stream("y", 400)]))
    change = Change(tmp_path, wired("a-b", [stream("x", 700), stream("y", 400)]), "--move-running")
    assert change.streams == {"x": "dropped"} and change.disturbed["x"]["outcome"] == "dropped"
    assert "1 of the running streams found no new place" in change.messages


def test_a_new_guard_parts_only_the_streams_that_touch(tmp_path):
    streams = [stream(name) for name in "xyz"]
    run_at(tmp_path, wired("a-b", streams), {"x": [0], "y": [100], "z": [600]})
    assert Change(tmp_path, wired("a-b", streams, guard="10us")).causes == {"y": "clash"}


def test_a_smaller_device_moves_what_no_longer_fits(tmp_path):
    network = wired("a-b", [stream("x", priority=2), stream("y", 64, period="2ms")])
    run_at(tmp_path, network, {"x": [0, 1000], "y": [500]})
    network["nodes"][0]["device"] = {"entries": 3, "max_entry": "500us"}
    assert Change(tmp_path, network).causes == {"y": "gates"}


@pytest.mark.parametrize("method", ["search", "batch", "exact"])
def test_moving_is_opt_in(tmp_path, method):
    streams = [stream(name) for name in "xyz"]
    run_at(tmp_path, wired("a-b", streams), {"x": [0], "y": [300], "z": [700]})
    network = wired("a-b", streams + [stream("new", 450, priority=9)])
    change = Change(tmp_path, network, "--method", method)
    assert change.streams == {"new": "rejected"} and not change.nodes
    assert not change.schedule["optimal"] and not change.entries["new"]["proven"]
    change = Change(tmp_path, network, "--method", method, "--move-running")
    assert sorted(change.streams.values()) == ["added", "moved"]
    assert [one["reason"] for one in change.disturbed.values()] == ["it makes room for new"]


def packs(sizes, gaps):
    if not sizes:
        return True
    return any(
        packs(sizes[1:], gaps[:i] + [gap - sizes[0]] + gaps[i + 1:])
        for i, gap in enumerate(gaps)
        if gap >= sizes[0]
    )


def fewest_moves(places, new_size):
    """By trying every set of streams that stay; windows end within the period of 1000 us."""
    for moves in range(len(places) + 1):
        for staying in combinations(places, len(places) - moves):
            ends = [0] + [start + size for start, size in staying]
            gaps = [start - end for (start, _), end in zip([*staying, (1000, 0)], ends)]
            moving = [place[1] for place in places if place not in staying]
            if packs(sorted(moving + [new_size], reverse=True), gaps):
                return moves


@pytest.mark.parametrize("seed", seeds(12))
def test_it_moves_as_few_as_an_exhaustive_search(tmp_path, seed):
    rng = random.Random(seed)
    sizes = [rng.randint(64, 125) for _ in range(rng.randint(4, 7))]
    free = 999 - sum(sizes)
    shifts = sorted(rng.randint(0, free) for _ in sizes)
    places = [(shift + sum(sizes[:i]), sizes[i]) for i, shift in enumerate(shifts)]
    streams = [stream(f"s{i}", size) for i, size in enumerate(sizes)]
    run_at(tmp_path, wired("a-b", streams), {f"s{i}": [at] for i, (at, _) in enumerate(places)})
    new_size = max(64, round(free * rng.uniform(0.5, 0.95)))
    change = Change(tmp_path, wired("a-b", streams + [stream("new", new_size)]), "--move-running")
    assert change.streams.pop("new") == "added"
    assert list(change.streams.values()) == ["moved"] * fewest_moves(places, new_size)


@pytest.mark.parametrize("seed", seeds(4))
def test_networks_that_mix_every_feature(tmp_path, seed):
    _, network = mixed_network(seed, tmp_path, streams=16)
    streams = network["streams"]
    before = compile_streams(tmp_path, network | {"streams": streams[:11]})
    running = {name for name, entry in before.items() if entry["admitted"]}
    same = Change(tmp_path, network | {"streams": [s for s in streams if s["name"] in running]})
    assert not same.disturbed and not same.streams and not same.nodes

    moving = "--move-running", "--time-limit", "400ms"
    for words in [(), moving]:
        change = Change(tmp_path, network, *words)
        assert set(change.causes.values()) <= ({"room"} if words else set())
        assert all(change.entries[name]["admitted"] for name in running)
        assert running & set(change.streams) == set(change.disturbed)
        hops = [
            hop
            for name in change.streams
            for entries in (before, change.entries)
            for hop in entries.get(name, {}).get("hops", [])
        ]
        assert set(change.nodes) == {hop[end] for hop in hops for end in ("from", "to")}

    change = Change(tmp_path, network | {"streams": streams[3:], "gamma": 0.7}, *moving)
    assert running & set(change.streams) & set(change.entries) <= set(change.disturbed)


def test_another_gamma_or_network_gets_a_warning(tmp_path):
    compile_streams(tmp_path, wired(STAR, [stream("x")]), "--gamma", "0.5")
    path = write_network(tmp_path, wired(STAR, [stream("x")], name="other"))
    done = gatewright("compile", path, "-o", tmp_path / "new", "--previous", tmp_path / "out")
    assert "with gamma 0.5, and this is gamma 1" in done.stderr
    assert "network test, not of other" in done.stderr


def test_the_output_may_replace_the_previous_folder(tmp_path):
    before = compile_streams(tmp_path, wired(STAR, [stream("x")]))
    network = wired(STAR, [stream("first", 300), stream("x")])
    after = compile_streams(tmp_path, network, "--previous", tmp_path / "out")
    assert after["x"] == before["x"] and after["first"]["admitted"]


@pytest.mark.parametrize(
    "damage",
    [
        lambda hops: hops.reverse(),
        lambda hops: hops.append(hops[0]),
        lambda hops: hops.clear(),
        lambda hops: hops[0].update(starts_ns=[]),
        lambda hops: hops[1].update(starts_ns=[]),
        lambda hops: hops[0].update(starts_ns=[-(10**15), 10**15, 3]),
        lambda hops: hops[1].update({"class": 200}),
    ],
)
def test_a_previous_schedule_that_makes_no_sense_does_no_harm(tmp_path, damage):
    network = wired(STAR, [stream("x")])
    compile_streams(tmp_path, network)
    path = tmp_path / "out" / "schedule.json"
    schedule = json.loads(path.read_text())
    damage(schedule["streams"][0]["hops"])
    path.write_text(json.dumps(schedule))
    assert Change(tmp_path, network).entries["x"]["admitted"]


def test_diff_in_text_and_its_errors(tmp_path):
    old, new = tmp_path / "out", tmp_path / "new"
    compile_streams(tmp_path, wired("a-b", [stream("x")]))
    compile_streams(tmp_path, wired("a-b", [stream("x", 200)]), output="new")
    text = gatewright("diff", old, new).stdout
    assert "changed  has a window of 200 us at a instead of 100 us" in text
    (old / "bundles" / "b.pb").write_bytes(b"damaged")
    assert "the old folder" in gatewright("diff", old, new, status=2).stderr
    assert "schedule.json" in gatewright("diff", tmp_path / "absent", new, status=2).stderr
