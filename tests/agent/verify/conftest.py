"""A small compiled network, and the captures that it would give if all went well."""

import json
import random
import struct

import pytest
from captures import SECOND, Frame, by_time, ethernet, pcap
from programs import agent, compile_network, write_network

# 37 s is no multiple of the cycle, so a TAI error shows.
STREAMS = [
    {"name": "drive", "talker": "plc", "period": "1500us", "size": 100},
    {"name": "burst", "talker": "plc", "period": "3ms", "size": 200, "frames": 3},
    {"name": "sensor", "talker": "io", "period": "3ms", "size": 300},
    {"name": "pose", "talker": "agv", "period": "3ms", "size": 128},
    {"name": "reply", "talker": "robot", "listener": "plc", "period": "3ms", "size": 90},
]


class Cell:
    """All streams but `reply` leave by sw/out. `pose` comes over a radio."""

    guard = 2000
    cycle = 3_000_000
    start = 1_800_000_000 * SECOND  # in TAI

    def __init__(self, folder, streams=STREAMS, device="software", **settings):
        self.folder = folder
        self.streams = {
            stream["name"]: {
                "listener": "robot", "dst_mac": f"03:00:00:00:00:{index + 1:02x}", "vlan": 10,
                "pcp": 5, **stream,
            }
            for index, stream in enumerate(streams)
        }
        bounds = [{"size": 128, "min": "300us", "max": "700us"}]
        self.network = {
            "guard": f"{self.guard}ns",
            "link_defaults": {"rate": "100Mbps", "propagation": "5us", "processing": "10us"},
            "radios": {"air": {"uplink": bounds, "downlink": bounds}},
            "nodes": [{"name": name, "type": "station"} for name in ("plc", "io", "robot")] + [
                {"name": "sw", "type": "bridge", "device": device},
                {"name": "ap", "type": "wireless-bridge"},
                {"name": "agv", "type": "wireless-station"},
            ],
            "links": [
                {"a": "plc", "b": "sw/in0"}, {"a": "io", "b": "sw/in1"},
                {"a": "ap/wire", "b": "sw/in2"}, {"a": "sw/out", "b": "robot"},
                {"a": "agv", "b": "ap/wlan0", "radio": "air"},
            ],
            "streams": list(self.streams.values()),
            **settings,
        }
        path = write_network(folder, self.network)
        self.schedule = compile_network(path, folder / "out", status=0)

    def bundle(self, node):
        return self.folder / "out" / "bundles" / f"{node}.pb"

    def hops(self, sender, receiver):
        return {
            stream["name"]: hop
            for stream in self.schedule["streams"]
            for hop in stream["hops"]
            if (hop["from"], hop["to"]) == (sender, receiver)
        }

    def frames(self, sender="sw", receiver="robot", cycles=100, noise=0):
        """Stamped in UTC, each window's first at its start and up to `noise` later."""
        frames, chance = [], random.Random(1)
        for name, hop in self.hops(sender, receiver).items():
            stream = self.streams[name]
            for cycle in range(cycles):
                for instance, start in enumerate(hop["starts_ns"]):
                    stamp = self.start - 37 * SECOND + cycle * self.schedule["cycle_ns"] + start
                    stamp += chance.randint(0, noise)
                    for index in range(stream.get("frames", 1)):
                        payload = struct.pack(">IHH", cycle, instance, index + 1)
                        data = ethernet(stream["dst_mac"], [(10, 5)], stream["size"], payload)
                        frames.append(Frame(stamp + index * 18_000, data, name=name))
        return by_time(frames)

    def best_effort(self, count, cycles=100, gated=True, sender="sw", receiver="robot"):
        """At random times; if `gated`, only where the gates would let it."""
        chance, frames = random.Random(2), []
        windows = [
            (start, hop["window_ns"] + self.guard)
            for hop in self.hops(sender, receiver).values()
            for start in hop["starts_ns"]
        ]
        while len(frames) < count:
            time = chance.randrange(cycles * self.cycle)
            if not gated or all((time - start) % self.cycle >= size for start, size in windows):
                data = ethernet("02:00:00:00:00:99", [], 1000, ethertype=0x0800)
                frames.append(Frame(self.start - 37 * SECOND + time, data))
        return frames

    def save(self, capture, name="capture.pcap"):
        """`capture` is a file's bytes, or frames."""
        path = self.folder / name
        path.write_bytes(capture if isinstance(capture, bytes) else pcap(capture))
        return path

    def verify(self, capture, *words, status=0, at="sw/out"):
        node, port = at.split("/")
        command = "verify", self.bundle(node), "--port", port, "--pcap", self.save(capture)
        return json.loads(agent(*command, "--json", *words, status=status).stdout)


@pytest.fixture(scope="session")
def cell(tmp_path_factory):
    return Cell(tmp_path_factory.mktemp("cell"))


@pytest.fixture
def make_cell(tmp_path):
    return lambda change=list, **settings: Cell(tmp_path, change(STREAMS), **settings)
