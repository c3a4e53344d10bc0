"""What the tests of the exact and batch methods share."""

import json
import random

from programs import gatewright, write_network
from small_networks import stream, wired


def summarise(path, folder, *words):
    """Compiles a network file, and returns the summary with the schedule's streams by name."""
    done = gatewright("compile", path, "-o", folder / "out", "--json", *words, status=(0, 3))
    streams = json.loads((folder / "out" / "schedule.json").read_text())["streams"]
    return json.loads(done.stdout) | {"streams": {entry["name"]: entry for entry in streams}}


def solve(folder, network, *words):
    return summarise(write_network(folder, network), folder, *words)


def admitted(summary):
    return {name for name, entry in summary["streams"].items() if entry["admitted"]}


def crowded_ring(count, seed=1):
    """From 100 streams on it is overloaded, in a way that no solver proves in a lifetime."""
    rng = random.Random(seed)
    ring = [f"sw{i}-sw{(i + 1) % 4} es{i}-sw{i}" for i in range(4)]
    streams = []
    for i in range(count):
        talker, listener = rng.sample(range(4), 2)
        period = rng.choice([1000, 2000, 4000])
        streams.append(
            stream(
                f"s{i}",
                rng.randint(64, 160),
                f"es{talker}",
                f"es{listener}",
                f"{period}us",
                max_latency=f"{rng.randint(period * 6 // 10, period)}us",
                max_jitter=f"{period // 5}us",
            )
        )
    return wired(" ".join(ring), streams)
