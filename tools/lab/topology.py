"""The shell commands that build a network in the guest: namespaces, bridges and links."""

import shlex
from collections.abc import Iterable

from lab.best_effort import Flow, plan_flows
from lab.links import SIDES, Links, pipe, side, tap
from lab.network import Interface, Network, Node

BRIDGE = "lab-bridge"
TABLES = "/lab/delays"
LARGEST_MTU = 65000
ADDED_TAG_BYTES = 10  # a VLAN tag and an R-TAG
# Listening and learning take 2 s each, which is the least that the kernel allows.
SPANNING_TREE = "stp_state 1 forward_delay 200"
SETTLING_SECONDS = 6


def build_script(network: Network, links: Links) -> list[str]:
    names = [*SIDES, *(node.name for node in network.nodes)]
    lines = [_batch("ip", [f"netns add {name}" for name in names])]
    pipes = [
        f"link add {pipe(port)} netns {SIDES[0]} type veth peer {pipe(port)} netns {SIDES[1]}"
        for port in network.ports[::2]
    ]
    lines.append(_batch("ip", pipes))
    lines += [line for node in network.nodes if node.is_chip for line in _chip(network, node)]
    for name in SIDES:
        lines += _side(network, name)
        lines.append(_batch(f"TC_LIB_DIR={TABLES} tc -n {name}", links.commands[name]))
    flows = plan_flows(network)
    for node in network.nodes:
        lines.append(_batch(f"ip -n {shlex.quote(node.name)}", _node(network, node, flows)))
    lines += [line for each in _loop_ends(network) if each.node.is_chip
              for line in _open_loop(each)]
    return [*lines, _carrier_function(network), f"sleep {SETTLING_SECONDS}"]


def table_files(links: Links) -> dict[str, str]:
    return {f"{TABLES}/{name}.dist": table for name, table in links.tables.items()}


def _batch(program: str, commands: Iterable[str]) -> str:
    """One process for many commands, since starting one is what costs."""
    return "\n".join([f"{program} -batch - <<'.'", *commands, "."])


def _chip(network: Network, node: Node) -> list[str]:
    name, interfaces = shlex.quote(node.name), network.interfaces_of(node)
    ports = [f"{each.name}:{tap(each)}:{-(-each.rate_bps // 10**6)}" for each in interfaces]
    making = shlex.join(["chip", node.profile, "prepared", *ports])
    moves = [f"link set {tap(each)} netns {side(network, each)}" for each in interfaces]
    addresses = [f"link set dev {each.name} address {each.mac}" for each in interfaces]
    return [f"on {name} sh -c {shlex.quote('. /functions.sh; ' + making)}",
            _batch(f"ip -n {name}", moves + addresses)]


def _loop_ends(network: Network) -> list[Interface]:
    """A chip passes no stream through a port that STP blocks. So with chips the lab runs no STP,
    and keeps best effort off the links that would close a loop. These are their ends."""
    joined = {node: {node} for node in network.nodes if node.forwards}
    ends = []
    for port in network.ports[::2] if network.has_chips else []:
        a, b = port.source.node, port.target.node
        if a in joined and b in joined[a]:
            ends += [port.source, port.target]
        elif a in joined and b in joined:
            both = joined[a] | joined[b]
            joined.update(dict.fromkeys(both, both))
    return ends


def _open_loop(end: Interface) -> list[str]:
    return [_batch(f"bridge -n {shlex.quote(end.node.name)}", [
        f"vlan delete dev {end.name} vid 1",
        f"link set dev {end.name} learning off flood off mcast_flood off bcast_flood off",
    ])]


def _side(network: Network, name: str) -> list[str]:
    interfaces = [each for each in network.interfaces if side(network, each) == name]
    speeds = " ".join(
        f"{tap(each)} {'chip' if each.node.is_chip else -(-each.rate_bps // 10**6)}"
        for each in interfaces
    )
    largest = max((size for stream in network.streams for size in stream.sizes), default=0)
    commands = [f"link set {pipe(port)} mtu {LARGEST_MTU} up" for port in network.ports[::2]]
    largest += ADDED_TAG_BYTES
    for each in interfaces:
        if each.node.is_chip:
            commands.append(f"link set {tap(each)} up")
            continue
        commands += [
            f"link set {tap(each)} mtu {LARGEST_MTU} up",
            f"link add link {tap(each)} name {each.name} address {each.mac} "
            f"mtu {max(1500, largest - 18 if largest > 1518 else 0)} netns {each.node.name} "
            f"numtxqueues {each.node.queues} type vlan id 1",
        ]
    return [f"on {name} labtool taps {speeds}", _batch(f"ip -n {name}", commands)]


def _node(network: Network, node: Node, flows: list[Flow]) -> list[str]:
    commands = ["link set lo up"]
    if node.forwards:
        stp = "" if network.has_chips else SPANNING_TREE
        tables = "vlan_filtering 1 mcast_snooping 1" if node.is_chip else "mcast_snooping 0"
        commands.append(f"link add {BRIDGE} up type bridge {stp} {tables}")
    for interface in network.interfaces_of(node):
        device = f"dev {interface.name}"
        if not node.forwards:
            commands.append(f"address add {interface.address}/16 {device}")
        elif node.is_chip or interface not in _loop_ends(network):
            commands.append(f"link set {device} master {BRIDGE}")
            if interface.radio and not node.mobile:
                # Stations behind one radio interface reach each other through it.
                commands.append(f"link set {device} type bridge_slave hairpin on")
        commands.append(f"link set {device} up")
    # A station with several interfaces must know which of them leads to each partner.
    for flow in flows:
        for near, far in ((flow.source, flow.target), (flow.target, flow.source)):
            if near.node == node:
                commands.append(f"route replace {far.address} dev {near.name}")
    return commands


def _carrier_function(network: Network) -> str:
    """`carrier NODE/INTERFACE off` pulls a cable, so that both its ends lose their carrier.

    The kernel may take a second to pass that on, so filters stop the frames at once.
    """
    lines = ["carrier() {", "case $1 in"]
    for interface in network.interfaces:
        ports = [port for port in network.ports if port.source == interface]
        ends = [interface] if interface.radio else [interface, ports[0].target]
        filters = [(f"tc -n {name} filter", f"dev {pipe(port)} egress pref 1")
                   for port in ports for name in SIDES]
        changes = [
            *(f'[ "$2" = off ] || {tc} delete {place} 2>/dev/null || true'
              for tc, place in filters),
            *(f'ip -n {side(network, end)} link set {tap(end)} carrier "$2"' for end in ends),
            *(f'[ "$2" = on ] || {tc} add {place} matchall action drop' for tc, place in filters),
        ]
        lines.append(f"{shlex.quote(str(interface))}) {'; '.join(changes)} ;;")
    return "\n".join([*lines, '*) echo "no interface $1" >&2; return 1 ;;', "esac", "}"])
