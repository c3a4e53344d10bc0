"""Bundles for one bridge, and guest scripts whose every step the agent's lab tests can look at."""

import json
import re
import subprocess
import zlib
from dataclasses import dataclass
from pathlib import Path

import pytest
from lab.machine import Job, run_job
from lab.pcap import read_frames
from programs import BIN, ROOT, agent, compile_network, run, write_network

FIRST_RELEASE = "cb0f3a0"

FUNCTIONS = r"""
# step NAME COMMAND...: keeps the command's status and output.
step() {
    name=$1; shift; status=0
    "$@" >"/results/$name.out" 2>"/results/$name.err" || status=$?
    echo $status >"/results/$name.status"
}
agent() { gatewright-agent "$@"; }
# ports QUEUES NAME...: veth pairs NAME and NAME-peer.
ports() {
    queues=$1; shift
    for port; do
        echo "link add $port numtxqueues $queues type veth peer name $port-peer"
        echo "link set $port up"; echo "link set $port-peer up"
    done | ip -batch -
    echo "qdisc show" >>/lab/queries
    for port; do
        echo "filter show dev $port ingress"; echo "filter show dev $port egress"
    done >>/lab/queries
}
# snapshot NAME: all that the agent can change in the kernel.
snapshot() {
    tc -batch /lab/queries >"/results/$1.kernel"
    while read -r group; do echo "$group"; done </proc/net/dev_mcast >>"/results/$1.kernel"
}
# talk NODE BUNDLE CYCLES [OPTION...]: sends from shortly after now.
talk() {
    node=$1 bundle=$2 cycles=$3; shift 3
    on "$node" chrt -f 50 gatewright-agent send "$bundle" --cycles "$cycles" \
        --at "$(labtool clock --plus 0.03)" "$@" >/dev/null
}
# load NODE INTERFACE DESTINATION RATE SECONDS: floods in the background.
load() {
    from=$(labtool clock --plus 0.01)
    spawn "$1" labtool flood "$2" "$3" --rate "$4" --from "$from" \
        --until "$(labtool clock --from "$from" --plus "$5")"
}
hurry 1
"""


def stream(name, talker, listener, period="2ms", **keys):
    return {"name": name, "talker": f"s{talker}", "listener": f"s{listener}", "period": period,
            "size": 100, **keys}


def bridge_bundle(folder, name, streams, *words, node="sw", **settings):
    """Compiles a star, in which station sN is on the bridge's port pN, to FOLDER/NAME.pb."""
    stations = sorted({each[end] for each in streams for end in ("talker", "listener")})
    network = {
        "guard": "20us",
        "link_defaults": {"rate": "100Mbps", "processing": "20us"},
        "nodes": [{"name": node, "type": "bridge"}]
        + [{"name": station, "type": "station"} for station in stations],
        "links": [{"a": station, "b": f"{node}/p{station[1:]}"} for station in stations],
        "streams": streams,
        **settings,
    }
    work = folder / "compiled" / name
    work.mkdir(parents=True)
    compile_network(write_network(work, network), work / "out", *words, status=0)
    path = folder / f"{name}.pb"
    path.write_bytes((work / "out" / "bundles" / f"{node}.pb").read_bytes())
    return path


def node_bundles(folder, name, network, *words):
    """Compiles a network, and puts each node's bundle at FOLDER/NAME-NODE.pb."""
    work = folder / "compiled" / name
    work.mkdir(parents=True)
    schedule = compile_network(write_network(work, network), work / "out", *words, status=0)
    for bundle in (work / "out" / "bundles").iterdir():
        (folder / f"{name}-{bundle.name}").write_bytes(bundle.read_bytes())
    return schedule


def lateness(capture, schedule, name, hop=-1, dst_mac=None):
    """For each test frame of a stream, how long after its window's start it was seen."""
    (found,) = (each for each in schedule["streams"] if each["name"] == name)
    starts, cycle = found["hops"][hop]["starts_ns"], schedule["cycle_ns"]
    late = []
    for frame in read_frames(capture):
        if frame.stream_hash == zlib.crc32(name.encode()) and dst_mac in (None, frame.dst_mac):
            near = frame.time_ns // cycle * len(starts)
            instance = near + (frame.marker[0] - near + 2**31) % 2**32 - 2**31
            start = instance // len(starts) * cycle + starts[instance % len(starts)]
            late.append(frame.time_ns - start)
    return late


def first_release_agent(folder):
    """Builds the agent of release 1.0.0 from git's history, as FOLDER/old-agent."""
    archive = subprocess.run(["git", "-C", ROOT, "archive", FIRST_RELEASE], capture_output=True)
    if archive.returncode:
        pytest.skip("the first release is not in this checkout's git history")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    run(["cmake", "-S", folder, "-B", folder / "build", "-DCMAKE_BUILD_TYPE=None",
         *(f"-DGATEWRIGHT_{part}=OFF" for part in ("COMPILER", "CAPTURE", "SIGNING"))])
    run(["cmake", "--build", folder / "build", "--target", "gatewright-agent", "--parallel", "2"])
    return (folder / "build" / "bin" / "gatewright-agent").rename(folder / "old-agent")


def long_list(entries, talker=0, listener=1):
    """Two streams that give the listener's port about this many gate entries."""
    return [stream("quick", talker, listener, "400us"),
            stream("slow", talker, listener, f"{entries // 2 * 400}us")]


def shown(bundle):
    return json.loads(agent("show", bundle, "--json").stdout)


def gate_function(base_time, entries):
    """A gate list as the set of (time in the cycle, gates, interval), wherever it begins."""
    cycle, time, function = sum(interval for _, interval in entries), base_time, set()
    for gates, interval in entries:
        function.add((time % cycle, gates, interval))
        time += interval
    return frozenset(function)


def bundle_gates(bundle):
    """By interface."""
    return {
        port["interface"]: gate_function(
            port["gates"]["base_time_ns"],
            [(each["gate_states"], each["time_interval_ns"]) for each in port["gates"]["entries"]],
        )
        for port in shown(bundle)["ports"] if port["gates"]
    }


@dataclass(frozen=True)
class Step:
    status: int
    stdout: str
    stderr: str

    @property
    def json(self):
        return json.loads(self.stdout)

    def by_port(self, key):
        return {port["interface"]: port[key] for port in self.json["ports"]}


@dataclass(frozen=True)
class Snapshot:
    """As tc shows it, so independent of the agent's own reading."""

    gates: dict  # by interface, a gate_function for the running list and one for any that pends
    lines: list  # the rest, without what differs between two equal set-ups


@dataclass(frozen=True)
class Results:
    folder: Path

    def __getitem__(self, name):
        status, stdout, stderr = (
            (self.folder / f"{name}.{part}").read_text() for part in ("status", "out", "err")
        )
        return Step(int(status), stdout, stderr)

    def text(self, name):
        return (self.folder / name).read_text()

    def capture(self, name):
        return self.folder / "captures" / f"{name}.pcap"

    def snapshot(self, name):
        text = (self.folder / f"{name}.kernel").read_text()
        gates = {}
        for interface, body in re.findall(r"qdisc taprio \S+ dev (\S+)(.*?)\n\n", text, re.S):
            gates[interface] = [_read_list(part) for part in body.split("base-time")[1:]]
        varying = r"\s*base-time.*|\n\s*index \d+ cmd.*| refcnt \d+|/[12]:\S+| id \d+ .*"
        text = re.sub(varying, "", text)
        return Snapshot(gates, sorted(filter(None, map(str.strip, text.splitlines()))))


def _read_list(text):
    entries = re.findall(r"gatemask (\S+) interval (\d+)", text)
    return gate_function(int(text.split()[0]), [(int(g, 16), int(i)) for g, i in entries])


def check_kernel_log(folder):
    log = (folder / "kernel.log").read_text(errors="replace")
    assert not re.search(r"(WARNING|BUG).* (net/|kernel/bpf/|kernel/time/)|Oops", log), log[-4000:]


def run_script(script, kernel, inputs, results, programs=(), modules=()):
    """Runs it with FUNCTIONS, and with the files of the folder `inputs` in /lab."""
    files = {f"/lab/{path.name}": path for path in inputs.iterdir() if path.is_file()}
    job = Job(FUNCTIONS + script, kernel, [BIN / "gatewright-agent", *programs], files, modules)
    outcome = run_job(job, results)
    assert outcome.status == 0, outcome.output
    check_kernel_log(results)
    return Results(results)
