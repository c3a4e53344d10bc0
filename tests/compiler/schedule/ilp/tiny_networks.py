"""Seeded tiny networks, and their optimum by exhaustive search.

The search works from the equations of docs/model.md and shares nothing with the compiler. Every
time is a whole number of slots, so a placement is a set of bits: one for each slot of each lane.
Rounding all offsets down to slots keeps a schedule valid, so a finer tick has the same optimum.
"""

import itertools
import math
import random
from collections import namedtuple

SLOT_US = 100
SLOT_BYTES = 125  # at 10 Mb/s

Stream = namedtuple("Stream", "talker listeners period frames latency transit jitter priority")
Radio = namedtuple("Radio", "least deviation")


def duration(slots):
    return f"{round(slots * SLOT_US)}us"


class TinyNetwork:
    def __init__(self, seed):
        rng = random.Random(seed)
        self.tick = rng.choice(["1ns", duration(1)])
        self.wire_occupancy = rng.random() < 0.5
        self.propagation = rng.choice([0, 0, 1])
        self.processing = rng.choice([0, 0, 1])
        self.guards = rng.choice([0, 0, 0, 1])  # both together
        self.radio = Radio(2, rng.choice([0, 1]))
        self.medium = rng.random() < 0.5
        self.bridges = [f"sw{i}" for i in range(rng.choice([1, 2, 3, 3]))]
        self.links = list(itertools.combinations(self.bridges, 2))
        self.stations = [f"es{i}" for i in range(rng.randint(2, 3))]
        self.links += [(station, rng.choice(self.bridges)) for station in self.stations]
        self.mobiles = [f"ue{i}" for i in range(rng.choice([0, 0, 2]))]
        if self.mobiles:
            self.links += [("ap", "sw0")] + [(mobile, "ap") for mobile in self.mobiles]
        periods = rng.choice([[6, 12], [4, 8], [4, 6, 12], [8, 12], [10], [7, 14]])
        self.streams = [self.draw_stream(rng, periods) for _ in range(rng.randint(4, 6))]
        self.cycle = math.lcm(*(stream.period for stream in self.streams))

    def draw_stream(self, rng, periods):
        # Without a ring a stream has one tree, so its candidates are the compiler's too.
        ends = self.stations + self.mobiles
        count = 3 if len(self.bridges) < 3 and len(ends) > 2 and rng.random() < 0.2 else 2
        talker, *listeners = rng.sample(ends, count)
        period = rng.choice(periods)
        frames = rng.choice([[1], [1], [2], [2], [3], [1, 1]])
        latency, transit = rng.choice(
            [(period, None), (period + 4, None), (2 * period, None), (None, 14), (20, 10)]
        )
        jitter = rng.choice([0, 0, 1, 2, period])
        priority = rng.randint(1, 3)
        stream = Stream(talker, listeners, period, frames, latency, transit, jitter, priority)
        return stream if self.is_free_of_queues(stream) else self.draw_stream(rng, periods)

    def is_free_of_queues(self, stream):
        """The search knows no queues, so frames that may wait must not catch up with their own."""
        behind_radio = stream.talker in self.mobiles
        if not self.guards and not behind_radio:
            return True
        radio, wire = (self.timing(stream, port)[1][-1] for port in (self.mobiles, ()))
        longest = max(radio, wire) + self.guards
        return longest + behind_radio * radio < stream.period - stream.jitter

    def description(self):
        """The content of the network file."""
        kinds = [
            (self.bridges, "bridge"),
            (self.stations, "station"),
            (["ap"] if self.mobiles else [], "wireless-bridge"),
            (self.mobiles, "wireless-station"),
        ]
        radio = {"radio": "air"} | ({"medium": "channel"} if self.medium else {})
        bounds = {"min": duration(self.radio.least), "max": duration(sum(self.radio))}
        return {
            "tick": self.tick,
            "framing": "none",
            "occupancy": "wire" if self.wire_occupancy else "hop",
            "guard": duration(self.guards / 2),
            "link_defaults": {
                "rate": "10Mbps",
                "propagation": duration(self.propagation),
                "processing": duration(self.processing),
                "min_processing": duration(self.processing),
            },
            "radios": {"air": {"uplink": bounds, "downlink": bounds}},
            "nodes": [{"name": name, "type": kind} for names, kind in kinds for name in names],
            "links": [
                {"a": a, "b": b} | (radio if a in self.mobiles else {}) for a, b in self.links
            ],
            "streams": [describe_stream(f"s{i}", stream) for i, stream in enumerate(self.streams)],
        }

    def paths(self, nodes, target):
        """Every loop-free path; none of these networks has more than two."""
        if nodes[-1] == target:
            yield list(zip(nodes, nodes[1:]))
        for link in self.links:
            for here, there in (link, link[::-1]):
                if here == nodes[-1] and there not in nodes:
                    yield from self.paths(nodes + [there], target)

    def timing(self, stream, port):
        """When each frame has arrived, and when the port is free after 0, 1, ... frames."""
        if set(port) & set(self.mobiles):
            arrived = [sum(self.radio) * (i + 1) for i in range(len(stream.frames))]
            return arrived, [0] + arrived
        delay = self.propagation + self.processing
        if self.wire_occupancy:
            sent = list(itertools.accumulate(stream.frames))
            return [time + delay for time in sent], [0] + sent
        arrived = list(itertools.accumulate(frame + delay for frame in stream.frames))
        return arrived, [0] + arrived

    def windows(self, stream, paths):
        """The start and the length on each port of some paths, and the time in transit."""
        windows, transit = {}, 0
        for path in paths:
            start, before = 0, None
            for port in path:
                arrived, free = self.timing(stream, port)
                start += max(a - f for a, f in zip(before, free)) if before else 0
                windows[port] = start, free[-1] + self.guards
                before = arrived
            transit = max(transit, start + before[-1])
        return windows, transit

    def lane(self, port):
        if self.medium and set(port) & set(self.mobiles):
            return 2 * len(self.links)
        return (self.links + [link[::-1] for link in self.links]).index(port)

    def placements(self, stream):
        """The slots that a stream takes, for every route and all offsets that it may have."""
        found = set()
        branches = [self.paths([stream.talker], end) for end in stream.listeners]
        for paths in itertools.product(*branches):
            windows, transit = self.windows(stream, paths)
            if transit > (stream.transit or transit):
                continue
            allowed = range(min(stream.period, (stream.latency or math.inf) - transit + 1))
            slots = [
                (self.lane(port) * self.cycle, start + i)
                for port, (start, length) in windows.items()
                for i in range(length)
            ]
            taken = [
                sum(1 << (lane + (time + slot) % self.cycle) for lane, slot in slots)
                for time in range(self.cycle)
            ]
            instances = self.cycle // stream.period
            for offsets in itertools.product(allowed, repeat=instances):
                if max(offsets) - min(offsets) <= stream.jitter:
                    bits = sum(taken[r * stream.period + x] for r, x in enumerate(offsets))
                    # Where a stream takes a slot twice, the sum carries and loses a bit.
                    if bits.bit_count() == instances * len(slots):
                        found.add(bits)
        return list(found)

    def value(self, admitted, objective):
        """Of some streams' indices; a greater one is better."""
        priorities = [self.streams[i].priority for i in admitted]
        if objective == "count":
            return [len(priorities)]
        return [priorities.count(priority) for priority in (3, 2, 1)]

    def schedulable_sets(self):
        """Every set of streams that fits. A set is tried only if all its subsets do."""
        placements = [self.placements(stream) for stream in self.streams]
        sets = {()}
        for size in range(1, len(self.streams) + 1):
            for chosen in itertools.combinations(range(len(self.streams)), size):
                if sets.issuperset(itertools.combinations(chosen, size - 1)):
                    if fit_together([placements[i] for i in chosen]):
                        sets.add(chosen)
        return sets


def describe_stream(name, stream):
    bounds = {"max_latency": stream.latency, "max_transit": stream.transit}
    return {
        "name": name,
        "talker": stream.talker,
        "listener": " ".join(stream.listeners),
        "period": duration(stream.period),
        "size": " ".join(str(frame * SLOT_BYTES) for frame in stream.frames),
        "max_jitter": duration(stream.jitter),
        "priority": stream.priority,
    } | {key: duration(slots) for key, slots in bounds.items() if slots}


def fit_together(choices):
    """Whether one placement can be picked from each list so that no two share a slot."""
    if not choices:
        return True
    first, *others = sorted(choices, key=len)
    return any(
        fit_together([[bits for bits in other if not bits & picked] for other in others])
        for picked in first
    )
