"""Who floods and pings whom."""

from collections import Counter
from dataclasses import dataclass

from lab.network import Interface, Network, Node


@dataclass(frozen=True)
class Flow:
    source: Interface
    target: Interface
    capacity_bps: int  # its share of the slower of the two stations' links


def plan_flows(network: Network) -> list[Flow]:
    """Each station sends to one that it can reach, and each receives from one."""
    flows = []
    for stations in _segments(network):
        for index, source in enumerate(stations):
            # Halfway round the list, since neighbours in the file tend to share a bridge.
            target = stations[(index + len(stations) // 2) % len(stations)]
            if source.node != target.node:
                capacity = min(_capacity(network, source), _capacity(network, target))
                flows.append(Flow(source, target, capacity))
    return flows


def _capacity(network: Network, station: Interface) -> int:
    sharers = Counter(port.source for port in network.ports)
    (peer, *_) = (port.target for port in network.ports if port.source == station)
    return peer.rate_bps // sharers[peer]


def _segments(network: Network) -> list[list[Interface]]:
    """The stations' interfaces, grouped by what bridges join."""

    def junction(interface: Interface) -> Node | Interface:
        return interface.node if interface.node.forwards else interface

    segment = {junction(each): {junction(each)} for each in network.interfaces}
    for port in network.ports:
        joined = segment[junction(port.source)] | segment[junction(port.target)]
        segment.update(dict.fromkeys(joined, joined))
    stations: dict[int, list[Interface]] = {}
    for interface in network.interfaces:
        if not interface.node.forwards:
            stations.setdefault(id(segment[interface]), []).append(interface)
    return list(stations.values())
