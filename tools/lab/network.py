"""A network and its schedule, as the compiler's readers give them to the lab."""

import functools
import json
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lab.chips import CHIPS
from lab.host import BAD_INPUT, LabError, built_program, output_of

MOST_NODES = 100
# Linux drops a tagged frame that is shorter.
SHORTEST_FRAME = 24


@dataclass(frozen=True)
class Node:
    name: str
    forwards: bool
    cut_through: int
    queues: int
    offload: bool
    profile: str
    mobile: bool  # the device's end of a radio link
    mac: str | None  # on that link

    @property
    def is_chip(self) -> bool:
        return self.offload and self.profile in CHIPS


@dataclass(frozen=True)
class Interface:
    index: int
    node: Node
    name: str
    radio: bool
    rate_bps: int

    def __str__(self) -> str:
        return f"{self.node.name}/{self.name}"

    @property
    def mac(self) -> str:
        stated = self.node.mac if self.radio else None
        return stated or f"02:1a:b0:00:{self.index >> 8:02x}:{self.index & 255:02x}"

    @property
    def address(self) -> str:
        """Its IPv4 address, if it belongs to a station."""
        return f"10.0.{self.index // 250}.{self.index % 250 + 1}"


@dataclass(frozen=True)
class Port:
    """One direction of a link. Link n has the ports 2n and 2n + 1."""

    index: int
    source: Interface
    target: Interface
    delay_ns: int  # of a wire: propagation and the least processing


@dataclass(frozen=True)
class Hop:
    port: Port
    window_ns: int
    starts_ns: Sequence[int]
    arrival_ns: int  # when its frames are at the far end, at the latest, from the start
    dst_mac: str  # on this link


@dataclass(frozen=True)
class Stream:
    name: str
    dst_mac: str
    vlan: int
    pcp: int
    period_ns: int  # rounded down
    dst_port: int  # or 0
    sizes: Sequence[int]
    hops: Sequence[Hop]  # of all its members

    @property
    def name_hash(self) -> int:
        return zlib.crc32(self.name.encode())

    @property
    def last_hops(self) -> list[Hop]:
        """Those that end at a listener."""
        senders = {hop.port.source.node for hop in self.hops}
        return [hop for hop in self.hops if hop.port.target.node not in senders]


@dataclass(frozen=True)
class Network:
    path: Path
    compiled: Path
    cycle_ns: int
    guard_ns: int
    ethernet_framing: bool
    nodes: Sequence[Node]
    interfaces: Sequence[Interface]
    ports: Sequence[Port]
    streams: Sequence[Stream]  # the admitted ones

    @property
    def cycles_in_flight(self) -> int:
        """For how many cycles after its own an instance can be on its way, and at least one."""
        ends = [hop.starts_ns[-1] + hop.arrival_ns for each in self.streams for hop in each.hops]
        return max(1, max(ends, default=0) // self.cycle_ns)

    @property
    def has_chips(self) -> bool:
        return any(node.is_chip for node in self.nodes)

    def bundle(self, node: Node) -> Path:
        return self.compiled / "bundles" / f"{node.name}.pb"

    def interfaces_of(self, node: Node) -> list[Interface]:
        return [interface for interface in self.interfaces if interface.node == node]

    def crossings(self, port: Port) -> list[tuple[Stream, Hop]]:
        return [(stream, hop) for stream in self.streams for hop in stream.hops if hop.port == port]

    def radio_delays(self, frames: Sequence[tuple[Port, int]]) -> list[list[int]]:
        """Evenly spaced quantiles for each port and frame size; size 0 is the profile's least."""
        words = [str(number) for port, size in frames for number in (port.index, size)]
        return list(_describe(self.path, *words)["delays"])


def read_network(path: Path, compiled: Path) -> Network:
    described = _describe(path)
    schedule = json.loads((compiled / "schedule.json").read_text())
    nodes = [Node(**node) for node in described["nodes"]]
    interfaces = [
        Interface(index, **(entry | {"node": nodes[entry["node"]]}))
        for index, entry in enumerate(described["interfaces"])
    ]
    _check_fits_the_lab(path, nodes, interfaces)
    ports = [
        Port(index, interfaces[entry["source"]], interfaces[entry["target"]], entry["delay_ns"])
        for index, entry in enumerate(described["ports"])
    ]
    scheduled = {stream["name"]: stream for stream in schedule["streams"] if stream["admitted"]}
    ingresses = {node: _ingresses(compiled / "bundles" / f"{node.name}.pb") for node in nodes}
    streams = []
    for entry in described["streams"]:
        if found := scheduled.get(entry["name"]):
            hops = [hop for member in found.get("members", [found]) for hop in member["hops"]]
            made = [_hop(hop, entry, ports, ingresses) for hop in hops]
            streams.append(Stream(**entry | {"pcp": _pcp(entry, made, compiled)},
                                  hops=list(dict.fromkeys(made))))
    for stream in streams:
        if min(stream.sizes) < SHORTEST_FRAME and not described["ethernet_framing"]:
            raise LabError(
                f"{path}: stream {stream.name!r} has frames below {SHORTEST_FRAME} bytes, which "
                "Linux cannot carry; `framing: ethernet` pads them",
                BAD_INPUT,
            )
    return Network(
        path, compiled, schedule["cycle_ns"], described["guard_ns"], described["ethernet_framing"],
        nodes, interfaces, ports, streams,
    )


@functools.cache
def _shown_content(bundle: Path, content: bytes) -> Any:
    return json.loads(output_of([built_program("gatewright-agent"), "show", bundle, "--json"]))


def _shown(bundle: Path) -> Any:
    if not bundle.exists():
        return {"ingress": [], "streams": []}
    return _shown_content(bundle, bundle.read_bytes())


def _ingresses(bundle: Path) -> dict[tuple[str, str], Any]:
    return {(each["stream"], each["interface"]): each for each in _shown(bundle)["ingress"]}


def _pcp(stream: Any, hops: list[Hop], compiled: Path) -> int:
    """The compiler chooses it where a chip queues by it."""
    for hop in hops:
        for each in _shown(compiled / "bundles" / f"{hop.port.target.node.name}.pb")["streams"]:
            if each["name"] == stream["name"]:
                return int(each["pcp"])
    return int(stream["pcp"])


def _hop(hop: Any, stream: Any, ports: list[Port], ingresses: dict[Node, Any]) -> Hop:
    (port,) = (
        port for port in ports
        if (port.source.node.name, port.target.node.name) == (hop["from"], hop["to"])
        and hop.get("interface", port.source.name) == port.source.name
    )
    ingress = ingresses[port.target.node].get((stream["name"], port.target.name), {})
    return Hop(port, hop["window_ns"], tuple(hop["starts_ns"]),
               ingress.get("arrival_ns", hop["window_ns"]),
               (ingress.get("address") or stream["dst_mac"]).split()[0])


def _describe(path: Path, *words: str) -> Any:
    return json.loads(output_of([built_program("lab-describe"), path, *words]))


def _check_fits_the_lab(path: Path, nodes: list[Node], interfaces: list[Interface]) -> None:
    if len(nodes) > MOST_NODES:
        raise LabError(f"{path}: {len(nodes)} nodes; the lab takes {MOST_NODES}", BAD_INPUT)
    for node in nodes:
        wired = not any(each.radio for each in interfaces if each.node == node)
        if node.offload and not (node.is_chip and wired):
            raise LabError(
                f"{path}: {node.name} offloads its gates, and the lab has no such hardware, only "
                f"the wired chips {', '.join(CHIPS)}; "
                "`device: {profile: ..., offload: false}` keeps the limits and runs in software",
                BAD_INPUT,
            )
    for name in [node.name for node in nodes] + [interface.name for interface in interfaces]:
        # iproute2 has no way to escape these in a batch.
        if set(name) & set("#'\"\\") or name.startswith("-"):
            raise LabError(
                f"{path}: in the lab, a name cannot have #, quotes, a backslash or a leading "
                f"dash: {name}",
                BAD_INPUT,
            )
