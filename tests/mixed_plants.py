"""Seeded small networks with all that goes beyond rigid routes, for property tests."""

import random

from mixed_networks import make_radio
from programs import write_network

CHIPS = ["felix", "sja1105", "lan966x", "hellcreek", "am65-cpsw", "qbv"]


def make_wires(rng, chips):
    count = rng.randint(1, 5)
    nodes = [{"name": f"sw{i}", "type": "bridge"} for i in range(count)]
    pairs = [(i - 1, i) for i in range(1, count)]
    pairs += [(a, b) for a in range(count) for b in range(a + 2, count) if rng.random() < 0.5]
    links = [{"a": f"sw{a}/to{b}", "b": f"sw{b}/to{a}"} for a, b in pairs]
    for node in nodes:
        if rng.random() < chips:
            node["device"] = rng.choice(CHIPS)
        elif rng.random() < 0.4:
            node["device"] = {"release": "gate", "queues": rng.choice([3, 8])}
    for i in range(rng.randint(2, 6)):
        nodes.append({"name": f"es{i}", "type": "station"})
        homes = rng.sample(range(count), min(count, rng.choice([1, 1, 1, 2])))
        links += [{"a": f"es{i}", "b": f"sw{home}"} for home in homes]
    for link in links:
        if rng.random() < 0.3:
            link["rate"] = "1Gbps"
    return nodes, links


def add_radios(rng, network, folder):
    radio = {way: make_radio(rng, folder, way, True) for way in ["uplink", "downlink"]}
    if rng.random() < 0.7:
        radio["capacity"] = rng.choice(["20Mbps", "100Mbps"])
    if rng.random() < 0.2:
        radio["tunnel_overhead"] = 50
    network["radios"] = {"air": radio}
    nodes, links = network["nodes"], network["links"]
    nodes += [
        {"name": "ap", "type": "wireless-bridge"},
        {"name": "router", "type": "mobile-bridge"},
        {"name": "aboard", "type": "station"},
        {"name": "ue", "type": "wireless-station"},
    ]
    for number, node in enumerate(nodes[-4:]):
        if node["type"] != "station" and rng.random() < 0.4:
            node["mac"] = f"02:00:00:00:00:0{number}"
        if node["type"].endswith("bridge") and rng.random() < 0.15:
            node["device"] = rng.choice(CHIPS)
    links += [
        {"a": "ap/lan", "b": "sw0/ap"},
        {"a": "aboard", "b": "router"},
        {"a": "router", "b": "ap/wlan0", "radio": "air"},
        {"a": "ue", "b": f"ap/wlan{rng.randrange(2)}", "radio": "air"},
    ]
    if rng.random() < 0.2:
        links[-1]["medium"] = links[-2]["medium"] = "channel"
    if rng.random() < 0.3:
        links.append({"a": "router/second", "b": "ap/wlan2", "radio": "air"})
        links[-3]["a"] = "router/first"


def make_stream(rng, name, stations):
    talker, *listeners = rng.sample(stations, min(len(stations), rng.choice([2, 2, 2, 3, 4])))
    stream = {
        "name": name,
        "talker": talker,
        "listener": " ".join(listeners),
        "period": rng.choice(["500us", "1ms", "1ms", "2ms", "4ms"]),
        "size": rng.choice([64, 128, 300, 700, 1500]),
        "frames": rng.choice([1, 1, 1, 2, 3]),
        "priority": rng.randint(1, 3),
    }
    for key, values in [("max_latency", ["1ms", "3ms"]), ("max_jitter", ["0", "40us", "200us"])]:
        if rng.random() < 0.3:
            stream[key] = rng.choice(values)
    return stream


def vary_stream(rng, stream, number, earlier):
    if rng.random() < 0.2:
        stream["min_size"] = 64
    if rng.random() < 0.2:
        stream["redundancy"] = 2 if " " in stream["listener"] else rng.choice([2, 2, 3])
    if rng.random() < 0.15:
        stream |= {"dst_mac": "02:00:00:00:01:00", "vlan": 0, "pcp": 0, "dst_port": 1000 + number}
    elif rng.random() < 0.15:
        stream["pcp"] = rng.randint(1, 5)
    kind = rng.random()
    inputs = [each for each in earlier if "timing" not in each]
    if kind < 0.12:
        stream.pop("max_jitter", None)
        stream["timing"] = rng.choice(["free", "sporadic"])
    elif kind < 0.24:
        first = rng.choice([0, 40, 200])
        stream["earliest_offset"] = f"{first}us"
        stream["latest_offset"] = f"{first + rng.choice([0, 100])}us"
    elif kind < 0.32:
        stream["period"] = rng.choice(["750Hz", "1/1500s"])
    elif kind < 0.45 and inputs:
        source = rng.choice(inputs)
        stream |= {
            "talker": source["listener"].split()[0],
            "listener": source["talker"],
            "period": source["period"],
            "after": source["name"],
            "compute": rng.choice(["0", "50us"]),
        }


def mixed_plant(seed, folder, plain=False):
    """Writes a network, and returns its path and its content. No frame in it may ever be late.

    With `plain` it has only wires, only switch chips, and streams without new keys.
    """
    rng = random.Random(seed)
    nodes, links = make_wires(rng, 1 if plain else rng.choice([0, 0.4, 1]))
    network = {
        "occupancy": rng.choice(["hop", "wire", "wire"]),
        "tick": "200ns",
        "guard": rng.choice(["0", "1us", "5us"]),
        "waiting": rng.random() < 0.4,
        "link_defaults": {
            "rate": "100Mbps",
            "propagation": rng.choice(["0", "333ns"]),
            "processing": rng.choice(["0", "2us", "10us"]),
        },
        "nodes": nodes,
        "links": links,
        "streams": [],
    }
    if rng.random() < 0.4:
        network["best_effort"] = rng.choice([{"gap": True, "share": "10%"}, {"max_wait": "900us"}])
    if not plain and rng.random() < 0.5:
        add_radios(rng, network, folder)
    stations = [node["name"] for node in nodes if node["type"].endswith("station")]
    for number in range(rng.randint(3, 25)):
        stream = make_stream(rng, f"s{number}", stations)
        if not plain:
            vary_stream(rng, stream, number, network["streams"])
        network["streams"].append(stream)
    # A talker without an agent could send its other streams in the way of an unscheduled one.
    for node in nodes:
        sent = [each for each in network["streams"] if each["talker"] == node["name"]]
        alone = len(sent) == 1 or not any("timing" in each for each in sent)
        if not plain and node["type"] == "station" and alone and rng.random() < 0.2:
            node["device"] = "none"
    return write_network(folder, network), network
