"""Judges a run: each port by the agent's own `verify`, each stream by what its listeners got."""

import functools
import json
from bisect import bisect
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lab.best_effort import Flow, plan_flows
from lab.experiment import SHORTEST_PING_INTERVAL_NS, Run, seconds
from lab.host import NO, YES, built_program, output_of
from lab.network import Hop, Interface, Network, Node, Stream
from lab.pcap import FLOOD_ETHERTYPE, IPV4, Frame, read_frames

ICMP, ECHO_REPLY, ECHO_REQUEST = 1, 0, 8

Key = tuple[int, int]  # an instance, and a frame's index in it
Captured = Callable[[Interface, str], list[Frame]]


@dataclass(frozen=True)
class Delivery:
    """One stream at one listener, in frames."""

    stream: str
    listener: str
    expected: int
    delivered: int
    late: int  # a radio took longer than its window; a bridge behind it drops these
    lost: int  # missing for any other reason
    worst_latency_ns: int | None  # from the start of the period
    duplicated: int = 0


@dataclass(frozen=True)
class Exchange:
    """The best effort between two stations."""

    source: str
    target: str
    flood_frames: int  # that arrived
    pings: int
    replies: int


@dataclass(frozen=True)
class Verdict:
    ports: dict[str, Any]  # what `gatewright-agent verify --json` said, by NODE/INTERFACE
    deliveries: list[Delivery]
    best_effort: list[Exchange]

    @property
    def passed(self) -> bool:
        return (
            all(port_holds(report) for report in self.ports.values())
            and not any(delivery.lost or delivery.duplicated for delivery in self.deliveries)
            and all(exchange.replies for exchange in self.best_effort)
        )


def port_holds(report: Any) -> bool:
    """Missing frames are left to the deliveries, which know whether a radio is to blame."""
    faults = ("violations", "duplicated", "oversized", "foreign")
    return report["verdict"] != "inconclusive" and not any(report[fault] for fault in faults)


def judge(run: Run) -> Verdict:
    network = run.network
    senders = {hop.port.source for stream in network.streams for hop in stream.hops
               if network.bundle(hop.port.source.node).exists()}

    @functools.cache
    def captured(interface: Interface, direction: str) -> list[Frame]:
        return list(read_frames(run.capture(interface, direction)))

    return Verdict(
        {str(each): _verify(run, each) for each in network.interfaces if each in senders},
        [
            _delivery(run, stream, listener, captured)
            for stream in network.streams
            for listener in dict.fromkeys(hop.port.target.node for hop in stream.last_hops)
        ],
        [_exchange(run, flow, captured) for flow in plan_flows(network)],
    )


def _verify(run: Run, interface: Interface) -> Any:
    command = [
        str(built_program("gatewright-agent")), "verify", str(run.network.bundle(interface.node)),
        "--port", interface.name, "--pcap", str(run.capture(interface)), "--one-way", "--json",
        "--tai-offset", "37", "--from", seconds(run.start_ns),
        "--duration", f"{run.duration_ns}ns",
        *(["--neighbour", "--link-delay", "0"] if interface.node.is_chip else []),
    ]
    return json.loads(output_of(command, (YES, NO)))


def _instance_at(network: Network, hop: Hop, time: int) -> int:
    """A frame without a marker, a user's own or a tiny one, belongs to the last window begun."""
    cycle, phase = divmod(time + network.guard_ns - hop.starts_ns[0], network.cycle_ns)
    return cycle * len(hop.starts_ns) + bisect(hop.starts_ns, hop.starts_ns[0] + phase) - 1


def _has_own_form(stream: Stream, frame: Frame) -> bool:
    """As the talker sends it, and as the listener's programs get it."""
    return (
        (frame.dst_mac, frame.vlan, frame.pcp) == (stream.dst_mac, stream.vlan, stream.pcp)
        and frame.sequence is None and stream.dst_port in (0, frame.dst_port)
    )


def _arrivals(run: Run, stream: Stream, hop: Hop, frames: list[Frame]) -> list[tuple[Key, int]]:
    """The stream's frames with their instance and index, counted from the run's start."""
    per_cycle = len(hop.starts_ns)
    first = run.start_ns // run.network.cycle_ns * per_cycle
    hashes = {each.name_hash for each in run.network.streams}
    found = []
    seen: Counter[int] = Counter()
    for frame in frames:
        time = frame.time_ns - run.start_ns
        if frame.stream_hash == stream.name_hash:
            instance, index = frame.marker
            number = (instance - first) % 2**32
        elif frame.stream_hash not in hashes and _has_own_form(stream, frame):
            number = _instance_at(run.network, hop, time)
            index = seen[number]
            seen[number] += 1
        else:
            continue
        if 0 <= number < run.experiment.cycles * per_cycle and index < len(stream.sizes):
            found.append(((number, index), time))
    return found


def _overruns(run: Run, stream: Stream, hop: Hop, captured: Captured) -> dict[Key, int]:
    """By how much a radio held frames longer than it may, on this hop or on the way to it."""
    overruns: dict[Key, int] = {}
    for feeder in stream.hops:
        earlier = feeder.starts_ns[0] < hop.starts_ns[0]
        if feeder.port.target.node == hop.port.source.node and earlier:
            overruns |= _overruns(run, stream, feeder, captured)
    if hop.port.source.radio:
        left = dict(_arrivals(run, stream, hop, captured(hop.port.source, "out")))
        came = dict(_arrivals(run, stream, hop, captured(hop.port.target, "in")))
        beyond = {key: came[key] - left[key] - hop.arrival_ns for key in left.keys() & came}
        overruns |= {key: time for key, time in beyond.items() if time > 0}
    return overruns


def _delivery(run: Run, stream: Stream, listener: Node, captured: Captured) -> Delivery:
    hops = [hop for hop in stream.last_hops if hop.port.target.node == listener]
    frames = [frame for door in dict.fromkeys(hop.port.target for hop in hops)
              for frame in captured(door, "in") if _has_own_form(stream, frame)]
    arrivals = _arrivals(run, stream, hops[0], frames)
    times = dict(arrivals)
    overruns = {key: by for hop in hops
                for key, by in _overruns(run, stream, hop, captured).items()}
    # The guard forgives a frame that still gets through, and so does another member.
    late = {key for key, by in overruns.items()
            if key not in times or (by > run.network.guard_ns and len(hops) == 1)}
    per_cycle = len(hops[0].starts_ns)
    expected = run.experiment.cycles * per_cycle * len(stream.sizes)
    latencies = [time - key[0] * run.network.cycle_ns // per_cycle
                 for key, time in times.items() if key not in late]
    return Delivery(
        stream.name, listener.name, expected, len(times), len(late),
        lost=expected - len(times.keys() | late), worst_latency_ns=max(latencies, default=None),
        duplicated=len(arrivals) - len(times),
    )


def _exchange(run: Run, flow: Flow, captured: Captured) -> Exchange:
    flood = (flow.target.mac, FLOOD_ETHERTYPE)
    frames = sum((frame.dst_mac, frame.ethertype) == flood for frame in captured(flow.target, "in"))
    requests = _echoes(captured(flow.source, "out"), ECHO_REQUEST)
    doors = run.network.interfaces_of(flow.source.node)
    answered = _echoes([frame for door in doors for frame in captured(door, "in")], ECHO_REPLY)
    pings = {key for key, time in requests.items() if 0 <= time - run.start_ns < run.duration_ns}
    # A run too short to hold a ping has those before it.
    pings = pings or {key for key in requests if run.duration_ns <= SHORTEST_PING_INTERVAL_NS}
    replies = pings & answered.keys()
    return Exchange(str(flow.source), str(flow.target), frames, len(pings), len(replies))


def _echoes(frames: list[Frame], kind: int) -> dict[bytes, int]:
    """When each ICMP message of a kind was seen, by its identifier and sequence number."""
    return {
        frame.payload[24:28]: frame.time_ns
        for frame in frames
        if frame.ethertype == IPV4 and (frame.payload[9], frame.payload[20]) == (ICMP, kind)
    }
