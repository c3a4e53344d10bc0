"""The shell commands that build a network in the guest: namespaces, bridges and links."""

import shlex
from collections.abc import Iterable

from lab.best_effort import Flow, plan_flows
from lab.links import SIDES, Links, pipe, side, tap
from lab.network import Network, Node

BRIDGE = "lab-bridge"
TABLES = "/lab/delays"
LARGEST_MTU = 65000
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
    for name in SIDES:
        lines += _side(network, name)
        lines.append(_batch(f"TC_LIB_DIR={TABLES} tc -n {name}", links.commands[name]))
    flows = plan_flows(network)
    for node in network.nodes:
        lines.append(_batch(f"ip -n {shlex.quote(node.name)}", _node(network, node, flows)))
    return [*lines, _carrier_function(network), f"sleep {SETTLING_SECONDS}"]


def table_files(links: Links) -> dict[str, str]:
    return {f"{TABLES}/{name}.dist": table for name, table in links.tables.items()}


def _batch(program: str, commands: Iterable[str]) -> str:
    """One process for many commands, since starting one is what costs."""
    return "\n".join([f"{program} -batch - <<'.'", *commands, "."])


def _side(network: Network, name: str) -> list[str]:
    interfaces = [each for each in network.interfaces if side(network, each) == name]
    speeds = " ".join(f"{tap(each)} {-(-each.rate_bps // 10**6)}" for each in interfaces)
    largest = max((size for stream in network.streams for size in stream.sizes), default=0)
    commands = [f"link set {pipe(port)} mtu {LARGEST_MTU} up" for port in network.ports[::2]]
    for each in interfaces:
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
        commands.append(f"link add {BRIDGE} up type bridge {SPANNING_TREE} mcast_snooping 0")
    for interface in network.interfaces_of(node):
        device = f"dev {interface.name}"
        if not node.forwards:
            commands.append(f"address add {interface.address}/16 {device}")
        else:
            commands.append(f"link set {device} master {BRIDGE}")
            if interface.radio:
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
    """`carrier NODE/INTERFACE off` pulls a cable, so that both its ends lose their carrier."""
    lines = ["carrier() {", "case $1 in"]
    for interface in network.interfaces:
        peers = [port.target for port in network.ports if port.source == interface]
        ends = [interface] if interface.radio else [interface, *peers]
        changes = [f'ip -n {side(network, end)} link set {tap(end)} carrier "$2"' for end in ends]
        lines.append(f"{shlex.quote(str(interface))}) {'; '.join(changes)} ;;")
    return "\n".join([*lines, '*) echo "no interface $1" >&2; return 1 ;;', "esac", "}"])
