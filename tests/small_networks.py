"""Tiny networks with round numbers: at 8 Mb/s and without framing a byte takes 1 us."""

import os

from programs import compile_network, write_network


def seeds(count):
    """For property tests. GATEWRIGHT_SEEDS asks for a longer campaign.

    GATEWRIGHT_MOST_SEEDS shortens the pass under the sanitizers, where a process is slow to start.
    """
    usual = min(count, int(os.environ.get("GATEWRIGHT_MOST_SEEDS", count)))
    return range(int(os.environ.get("GATEWRIGHT_SEEDS", usual)))


def wired(links, streams, **keys):
    """`links` is as "a-sw sw-b". Nodes whose name begins with "sw" are bridges."""
    pairs = [link.split("-") for link in links.split()]
    names = dict.fromkeys(name for pair in pairs for name in pair)
    return {
        "framing": "none",
        "link_defaults": {"rate": "8Mbps"},
        "nodes": [
            {"name": name, "type": "bridge" if name.startswith("sw") else "station"}
            for name in names
        ],
        "links": [{"a": a, "b": b} for a, b in pairs],
        "streams": streams,
        **keys,
    }


def wireless(uplink, streams, downlink=None, **keys):
    """The station b on a wire, and ue1 and ue2 on a radio, all at one wireless bridge."""
    network = wired("ap-b", streams, **keys)
    network["nodes"][0]["type"] = "wireless-bridge"
    network["radios"] = {"air": {"uplink": uplink, "downlink": downlink or uplink}}
    for name in ["ue1", "ue2"]:
        network["nodes"].append({"name": name, "type": "wireless-station"})
        network["links"].append({"a": name, "b": "ap/wlan0", "radio": "air"})
    return network


def stream(name, size=100, talker="a", listener="b", period="1ms", **keys):
    return dict(name=name, size=size, talker=talker, listener=listener, period=period, **keys)


def histogram(folder, rows, name="delays.csv", **keys):
    """Writes rows of a lower edge in us and a weight, and returns the radio's entry for them."""
    (folder / name).write_text("".join(f"{edge}\t{weight}\n" for edge, weight in rows))
    return {"histogram": name, "unit": "us", **keys}


def compile_streams(folder, network, *words, output="out"):
    """Compiles a network given as a dictionary, and returns the schedule's streams by name."""
    schedule = compile_network(write_network(folder, network), folder / output, *words)
    return {entry["name"]: entry for entry in schedule["streams"]}
