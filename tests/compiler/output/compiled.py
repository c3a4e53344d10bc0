"""Compiled networks for the tests of `report` and `export`."""

import json
import resource
import signal
from dataclasses import dataclass
from pathlib import Path

from mixed_networks import mixed_network
from programs import compile_network, gatewright, write_network

# Names that would act if a page, a script or a spreadsheet took them for anything but text.
ODD_BRIDGE = "$(touch${IFS}acted)'\"<b>&"
ODD_INTERFACE = "a'`>acted`<i>&"
ODD_STREAMS = ["</script><script>window.acted=1</script>", "=1+1", "{{script}} <!-- \"$(>acted)'"]


@dataclass(frozen=True)
class Compiled:
    path: Path
    folder: Path
    network: dict
    schedule: dict

    def export(self, kind, *words, **options):
        """Returns the folder, and the result that --json printed."""
        output = self.folder.with_name(kind)
        words = "export", kind, self.path, self.folder, "-o", output, "--json", *words
        return output, json.loads(gatewright(*words, **options).stdout)

    def report(self, *words):
        page = self.folder.with_name("report.html")
        gatewright("report", self.path, self.folder, "-o", page, *words)
        return page

    def admitted(self):
        return [stream for stream in self.schedule["streams"] if stream["admitted"]]

    def interface(self, sender, receiver):
        ends = [
            (link[near].partition("/")[2], link[far].partition("/")[0])
            for link in self.network["links"]
            for near, far in ("ab", "ba")
            if link[near].partition("/")[0] == sender
        ]
        place = [neighbour for _, neighbour in ends].index(receiver)
        return ends[place][0] or f"eth{place}"


def compiled(folder, network, *words):
    path = write_network(folder, network)
    return Compiled(path, folder / "out", network, compile_network(path, folder / "out", *words))


def compiled_mix(folder, seed):
    path, network = mixed_network(seed, folder, streams=8)
    return Compiled(path, folder / "out", network, compile_network(path, folder / "out"))


def stream(name, **keys):
    return {"name": name, "talker": "a", "listener": "b", "period": "1ms", "size": 105, **keys}


def line(streams, bridge="sw", interface="out", **keys):
    """Station a, a bridge and station b. A stream as above has windows of 20 us."""
    return {
        "link_defaults": {"rate": "100Mbps", "processing": "10us"},
        "nodes": [
            {"name": "a", "type": "station"},
            {"name": bridge, "type": "bridge"},
            {"name": "b", "type": "station"},
        ],
        "links": [{"a": "a", "b": f"{bridge}/in"}, {"a": f"{bridge}/{interface}", "b": "b"}],
        "streams": streams,
        **keys,
    }


def odd_names():
    return line([stream(name) for name in ODD_STREAMS], ODD_BRIDGE, ODD_INTERFACE, name="x\n>acted")


def long_lists():
    """Its ports have twenty windows or more in a cycle, and as many gaps."""
    return line([stream("fast"), stream("slow", period="20ms")])


def fill_the_disk():
    """For a child process: writes fail after the first bytes of each file."""
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (40, 40))


def state_at(entries, base_time, time):
    """`entries` are pairs of a state and an interval."""
    place = (time - base_time) % sum(interval for _, interval in entries)
    for state, interval in entries:
        if place < interval:
            return state
        place -= interval


def assert_gates_open(example, lists):
    """`lists` has (entries, base time) by node and interface. Each window must open its class."""
    used = set()
    for hop in (hop for stream in example.admitted() for hop in stream["hops"]):
        port = hop["from"], example.interface(hop["from"], hop["to"])
        used.add(port)
        for start in hop["starts_ns"] if lists[port] else []:
            assert state_at(*lists[port], start) == 1 << hop["class"]
    assert used == set(lists)


def ring(streams, **keys):
    """Station a, a ring of three bridges, and station b."""
    ends = "a sw1", "sw1 sw2", "sw2 b", "sw1 sw3", "sw3 sw2"
    return {
        "link_defaults": {"rate": "100Mbps", "processing": "10us"},
        "nodes": [{"name": name, "type": "station"} for name in "ab"]
        + [{"name": f"sw{number}", "type": "bridge"} for number in (1, 2, 3)],
        "links": [dict(zip("ab", pair.split())) for pair in ends],
        "streams": streams,
        **keys,
    }
