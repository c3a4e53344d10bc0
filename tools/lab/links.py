"""The tc commands that make the links take time.

A veth claims 10 Gb/s, and taprio would then let frames run over the end of their gates. So each
interface is a VLAN device on a tap that reports the link's real rate. No frame passes through the
tap itself: a filter turns it into the link's veth pair, where netem delays it, and another hands
it to the tap of the far interface.

    eth0 ── tap ── veth with netem ─┼─ veth ── tap ── eth0
    node    lab.near                │  lab.far        node

A switch chip's port has a wire of its own in place of the tap.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

from lab.host import BAD_INPUT, LabError
from lab.network import Interface, Network, Port

# Two namespaces, because crossing between them wipes the marks that a real link would not carry.
SIDES = ("lab.near", "lab.far")

# What the lab's own plumbing adds to each link. It is taken off the delays where they allow.
PLUMBING_NS = 6000
# How far a late frame stays from the times at which a bridge would still, or again, take it.
LATE_MARGIN_NS = 20_000
FCS_BYTES = 4
MOST_BANDS = 16
NETEM = "netem limit 100000"
NETEM_SCALE = 8192
NETEM_REACH = 3  # in jitters; its tables go up to 4


@dataclass
class Links:
    commands: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))  # by side
    tables: dict[str, str] = field(default_factory=dict)  # netem's distributions, by name


def side(network: Network, interface: Interface) -> str:
    if interface.radio:
        return SIDES[interface.node.mobile]
    (port,) = (port for port in network.ports if port.source == interface)
    return SIDES[port.index % 2]


def tap(interface: Interface) -> str:
    return f"tap{interface.index}"


def pipe(port: Port) -> str:
    """The two ends of a link's veth pair have one name, on different sides."""
    return f"link{port.index // 2}"


def plan_links(network: Network, late_share: float) -> Links:
    links = Links()
    for interface in network.interfaces:
        links.commands[side(network, interface)] += _leaving(network, interface)
    delays = _radio_delays(network, late_share)
    for port in network.ports:
        commands = links.commands[side(network, port.source)]
        if port.source.radio:
            commands += _radio(port, delays[port], links.tables)
        else:
            commands.append(_wire(network, port))
        commands += [
            f"qdisc add dev {pipe(port)} clsact",
            f"filter add dev {pipe(port)} ingress bpf direct-action pinned /bpf/{tap(port.source)}",
        ]
    return links


def _leaving(network: Network, interface: Interface) -> list[str]:
    """Filters that put each frame on the links to those stations that it is meant for."""
    ports = [port for port in network.ports if port.source == interface]
    rule = f"filter add dev {tap(interface)} egress"
    if interface.node.is_chip:
        return [
            f"qdisc add dev {tap(interface)} clsact",
            f"filter add dev {tap(interface)} ingress matchall action vlan push id 1 "
            f"action mirred egress redirect dev {pipe(ports[0])}",
        ]
    commands = [f"qdisc add dev {tap(interface)} clsact"]
    receivers: dict[str, set[Port]] = defaultdict(set)
    for port in ports if len(ports) > 1 else []:
        for mac in [port.target.mac] + [hop.dst_mac for _, hop in network.crossings(port)]:
            receivers[mac].add(port)
    for mac, chosen in receivers.items():
        *copies, last = (pipe(port) for port in ports if port in chosen)
        mirrors = "".join(f"action mirred egress mirror dev {copy} " for copy in copies)
        commands.append(
            f"{rule} pref 1 flower dst_mac {mac} {mirrors}action mirred egress redirect dev {last}"
        )
    for pref, port in enumerate(ports, 2):
        action = "redirect dev {}" if port == ports[-1] else "mirror dev {} continue"
        mirred = "action mirred egress " + action.format(pipe(port))
        commands.append(f"{rule} pref {pref} matchall {mirred}")
    return commands


def _wire(network: Network, port: Port) -> str:
    rate, far = port.source.rate_bps, port.target.node
    delay = port.delay_ns - PLUMBING_NS
    pacing = f" rate {rate}bit {FCS_BYTES + 20 * network.ethernet_framing}"
    if far.cut_through and all(
        other.rate_bps == rate and not other.radio for other in network.interfaces_of(far)
    ):
        delay += far.cut_through * 8 * 10**9 // rate
        pacing = ""
    return f"qdisc add dev {pipe(port)} root {NETEM} delay {max(delay, 0) // 1000}us{pacing}"


def _radio_delays(network: Network, late_share: float) -> dict[Port, dict[int, list[int]]]:
    """For each radio port, equally likely delays by frame length, shortest frames first."""
    wanted = []
    for port in network.ports:
        sizes = {size for stream, _ in network.crossings(port) for size in stream.sizes}
        wanted += [(port, size) for size in sorted(sizes or {0}) if port.source.radio]
    delays: dict[Port, dict[int, list[int]]] = defaultdict(dict)
    for (port, size), quantiles in zip(wanted, network.radio_delays(wanted) if wanted else []):
        length = max(size, 64 * network.ethernet_framing) - FCS_BYTES
        if late_share and size:
            quantiles = _with_late(quantiles, _late_range(network, port, quantiles[0]), late_share)
        delays[port].setdefault(length, quantiles)
    return delays


def _late_range(network: Network, port: Port, least: int) -> tuple[int, int]:
    """Delays that miss every stream's release, up to where the next instance could arrive."""
    margin = 2 * network.guard_ns + LATE_MARGIN_NS
    first = max(hop.arrival_ns for _, hop in network.crossings(port)) + margin
    spacing = min(
        later - start
        for _, hop in network.crossings(port)
        for start, later in pairwise([*hop.starts_ns, hop.starts_ns[0] + network.cycle_ns])
    )
    return first, max(first, spacing + least - margin)


def _with_late(quantiles: list[int], late_range: tuple[int, int], share: float) -> list[int]:
    first, last = late_range
    late = max(1, round(share * len(quantiles)))
    timely = len(quantiles) - late
    return [quantiles[i * len(quantiles) // timely] for i in range(timely)] + [
        first + (last - first) * i // late for i in range(late)
    ]


def _radio(port: Port, delays: dict[int, list[int]], tables: dict[str, str]) -> list[str]:
    """A netem for each frame length. Other frames get that of the next length up, or the last."""
    device = f"dev {pipe(port)}"
    netems = [
        _netem(f"port{port.index}-{length}", quantiles, tables)
        for length, quantiles in delays.items()
    ]
    if len(netems) == 1:
        return [f"qdisc add {device} root {netems[0]}"]
    if len(netems) > MOST_BANDS:
        raise LabError(
            f"{port.source} sends {port.target} frames of {len(netems)} sizes; "
            f"the lab's radios take {MOST_BANDS}",
            BAD_INPUT,
        )
    priomap = f" {len(netems) - 1}" * MOST_BANDS
    commands = [f"qdisc add {device} root handle 1: prio bands {len(netems)} priomap{priomap}"]
    for band, (length, netem) in enumerate(zip(delays, netems), 1):
        at_most = f"4,128 0 0 0,37 1 0 {length},6 0 0 4294967295,6 0 0 0"  # classic BPF
        commands += [
            f"qdisc add {device} parent 1:{band:x} {netem}",
            f"filter add {device} parent 1: pref {band} bpf bytecode '{at_most}' flowid 1:{band:x}",
        ]
    return commands


def _netem(name: str, quantiles: list[int], tables: dict[str, str]) -> str:
    """netem draws an entry of a table, and delays by mean + jitter * entry / NETEM_SCALE."""
    delays = [max(delay - PLUMBING_NS, 0) for delay in quantiles]
    mean_us = (min(delays) + max(delays)) // 2000 + 1
    jitter_us = mean_us - min(delays) // 1000
    jitter_us = jitter_us // NETEM_REACH + 1
    entries = [(delay - mean_us * 1000) * NETEM_SCALE // (jitter_us * 1000) for delay in delays]
    tables[name] = "".join(f"{entry}\n" for entry in entries)
    return f"{NETEM} delay {mean_us}us {jitter_us}us distribution {name}"
