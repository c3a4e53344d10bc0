"""One run of a compiled network in the guest: build, deploy, send, flood, ping and capture."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from shlex import join, quote

from lab.archive import Files
from lab.best_effort import Flow, plan_flows
from lab.host import BAD_INPUT, LabError, built_program
from lab.kernel import CHIP_MODULE, KERNELS
from lab.links import plan_links, side, tap
from lab.machine import Job, run_job
from lab.network import Interface, Network, Node, read_network
from lab.topology import build_script, table_files

SECOND = 10**9
PINGS = 10
SHORTEST_PING_INTERVAL_NS = 10_000_000
# The guest time that it takes to start a process.
LAUNCH_NS = 7_000_000

STEPS = {
    "deploy": "in place of apply_all, which applies each node's bundle",
    "before": "once the gates run, before the capture begins",
    "send": "in place of send_all, which starts the talkers",
    "during": "while the traffic runs, from a little before $START",
    "after": "when the last frame has arrived",
}


@dataclass(frozen=True)
class Experiment:
    """The STEPS are shell commands for the guest; docs/lab.md says what they can use."""

    network: Path
    compiled: Path
    kernel: str = KERNELS[0]
    cycles: int = 100
    load: float = 0  # best effort, as a share of each station's link
    late: float = 0  # the share of radio frames that miss their release
    deploy: str = "apply_all"
    before: str = ""
    send: str = "send_all"
    during: str = ""
    after: str = ""
    programs: Sequence[Path] = ()
    files: Files = field(default_factory=dict)
    time_limit: float = 600


@dataclass(frozen=True)
class Run:
    experiment: Experiment
    network: Network
    folder: Path
    output: str
    start_ns: int  # $START

    @property
    def duration_ns(self) -> int:
        return self.experiment.cycles * self.network.cycle_ns

    def capture(self, interface: Interface | str, direction: str = "out") -> Path:
        """`interface` is NODE/INTERFACE, and `direction` is out or in."""
        for each in self.network.interfaces:
            if str(each) == str(interface) and each.node.is_chip:
                interface = _capture_point(self.network, each)
                direction = "in" if direction == "out" else "out"
        return self.folder / "captures" / f"{interface}.{direction}.pcap"


def _capture_point(network: Network, interface: Interface) -> str:
    """A chip shows its frames to nobody, so they are captured at the far end of its cable."""
    if interface.node.is_chip:
        return f"{side(network, interface)}/{tap(interface)}"
    return str(interface)


def run_experiment(experiment: Experiment, results: Path) -> Run:
    network = read_network(experiment.network, experiment.compiled)
    links = plan_links(network, experiment.late)
    script = "\n".join([*build_script(network, links), *_steps(experiment, network), ""])
    files: Files = {
        "/lab/bundles": network.compiled / "bundles",
        **table_files(links),
        **experiment.files,
    }
    programs = [built_program("gatewright-agent"), *experiment.programs]
    modules = [CHIP_MODULE, "act_gate"] if network.has_chips else []
    job = Job(script, experiment.kernel, programs, files, modules, experiment.time_limit)
    outcome = run_job(job, results)
    (results / "script.sh").write_text(script)
    if outcome.status:
        raise LabError(f"a step in the guest ended with status {outcome.status}:\n{outcome.output}")
    whole, _, fraction = (results / "start.txt").read_text().strip().partition(".")
    return Run(experiment, network, results, outcome.output, int(whole + fraction.ljust(9, "0")))


def seconds(nanoseconds: int) -> str:
    return f"{nanoseconds // SECOND}.{nanoseconds % SECOND:09}"


def _bundle(node: Node) -> str:
    return quote(f"/lab/bundles/{node.name}.pb")


def _result(folder: str, name: str) -> str:
    return quote(f"/results/{folder}/{name}")


def _steps(experiment: Experiment, network: Network) -> list[str]:
    agents = [node for node in network.nodes if network.bundle(node).exists()]
    senders = {stream.hops[0].port.source.node for stream in network.streams}
    talkers = [node for node in network.nodes if node in senders]
    flows = plan_flows(network)
    duration = experiment.cycles * network.cycle_ns
    launching = seconds(LAUNCH_NS * (5 + len(talkers) + 2 * len(flows)))
    # Talkers begin early and end late. So from $START to $END every window has its frames, and no
    # process starts or exits, which would hold up the processor.
    warm_up = network.cycles_in_flight * network.cycle_ns
    return [
        "mkdir /results/agents /results/talkers /results/bridges",
        *_apply_function(agents),
        *_send_function(network, talkers, experiment.cycles + 2 * network.cycles_in_flight + 1),
        # Bridges learn where the stations are, so that the flood is not broadcast.
        *(f"on {_ping(flow)} -c 1 -W 2 >/dev/null || true" for flow in flows),
        experiment.deploy,
        f"sleep {seconds(2 * network.cycle_ns)}",
        experiment.before,
        join(["start_capture", "/results/captures",
              *(_capture_point(network, each) for each in network.interfaces)]),
        f"WARM_UP=$(labtool clock --plus {launching} --align {seconds(network.cycle_ns)})",
        f"START=$(labtool clock --from $WARM_UP --plus {seconds(warm_up)})",
        f"END=$(labtool clock --from $START --plus {seconds(duration)})",
        f"OVER=$(labtool clock --from $END --plus {seconds(warm_up + network.cycle_ns)})",
        "echo $START >/results/start.txt",
        experiment.send,
        *(line for flow in flows
          for line in _best_effort(network, flow, experiment.load, duration)),
        experiment.during,
        'for process in $AWAITED; do wait "$process"; done',
        "labtool clock --wait $OVER >/dev/null",
        experiment.after,
        "stop_capture",
        *(line for node in network.nodes for line in _record_state(node, node in agents)),
    ]


def _apply_function(agents: list[Node]) -> list[str]:
    applies = [
        f'on {quote(node.name)} gatewright-agent apply {_bundle(node)} "$@" >/dev/null'
        for node in agents
    ]
    return ["apply_all() {", ":", *applies, "}"]


def _send_function(network: Network, talkers: list[Node], cycles: int) -> list[str]:
    sends = [
        f"awaited {quote(node.name)} chrt -f 50 gatewright-agent send {_bundle(node)} --json "
        f"--at $WARM_UP --cycles {cycles} >{_result('talkers', node.name + '.json')}"
        for node in talkers if network.bundle(node).exists()
    ]
    for port in dict.fromkeys(stream.hops[0].port for stream in network.streams):
        talker, neighbour = port.source.node, port.target.node
        if network.bundle(talker).exists():
            continue
        if not network.bundle(neighbour).exists():
            raise LabError(f"in the lab, {talker.name} or its neighbour needs an agent", BAD_INPUT)
        sends.append(
            f"awaited {quote(talker.name)} chrt -f 60 labtool talk {_bundle(neighbour)} "
            f"{quote(talker.name)} {quote(port.source.name)} --from $WARM_UP --until $OVER"
        )
    return ["send_all() {", ":", *sends, "}"]


def _ping(flow: Flow) -> str:
    source = flow.source
    return f"{quote(source.node.name)} ping -q -I {quote(source.name)} {flow.target.address}"


def _best_effort(network: Network, flow: Flow, load: float, duration: int) -> list[str]:
    node, name = quote(flow.source.node.name), quote(flow.source.name)
    interval = seconds(max(duration // PINGS, SHORTEST_PING_INTERVAL_NS))
    lines = [f"spawn {_ping(flow)} -i {interval} >/dev/null"]
    if load:
        kbps = max(1, round(load * flow.capacity_bps / 1000))
        lines.append(
            f"spawn {node} labtool flood {name} {flow.target.mac} --rate {kbps}kbps "
            "--from $START --until $OVER" + " --vlan 1" * network.has_chips
        )
    return lines


def _record_state(node: Node, has_agent: bool) -> list[str]:
    name, lines = quote(node.name), []
    if has_agent:
        status = _result("agents", f"{node.name}.json")
        lines.append(f"on {name} gatewright-agent status --json >{status} 2>/dev/null || true")
    if node.forwards:
        lines.append(f"bridge -n {name} -json link >{_result('bridges', node.name + '.json')}")
    return lines
