"""Seeded small networks that mix every feature, for property tests."""

import random

from programs import write_network

PROFILES = ["felix", "am65-cpsw", "tsnep", "lan966x", "sja1105", "stmmac-20bit", "igc"]


def write_histogram(rng, path, least_us):
    width = rng.choice([10, 25])
    weights = [rng.randint(1, 2000) // (1 + step * step) + 1 for step in range(rng.randint(3, 10))]
    rows = [f"{least_us + step * width}\t{weight}\n" for step, weight in enumerate(weights + [0])]
    path.write_text("".join(rows))


def make_radio(rng, folder, name, certain):
    kind = rng.choice(["bounds", "sizes", "histogram", "histogram", "histograms"])
    least = rng.choice([100, 150, 220])
    if kind == "bounds":
        return {"min": f"{least}us", "max": f"{least + rng.choice([0, 60, 200])}us"}
    if kind == "sizes":
        return [
            {"size": 64, "min": f"{least}us", "max": f"{least + 90}us"},
            {"size": 1000, "min": f"{least + 37}us", "max": f"{least + 181}us"},
        ]
    points = []
    for size in [32, 1500][: 1 + (kind == "histograms")]:
        write_histogram(rng, folder / f"{name}-{size}.csv", least + size // 30)
        points.append({"size": size, "histogram": f"{name}-{size}.csv", "unit": "us"})
        if not certain and rng.random() < 0.4:
            points[-1]["upper"] = rng.choice([90, 99])
    if kind == "histogram":
        del points[0]["size"]
        return points[0]
    return points


def make_device(rng):
    if rng.random() < 0.5:
        return rng.choice(PROFILES)
    return {"queues": rng.choice([2, 3, 4, 8]), "entries": rng.choice([8, 20, 63])}


def make_topology(rng, devices):
    count = rng.randint(1, 4)
    nodes = [{"name": f"sw{i}", "type": "bridge"} for i in range(count)]
    pairs = {(i - 1, i) for i in range(1, count)}
    pairs |= {(a, b) for a in range(count) for b in range(a + 2, count) if rng.random() < 0.6}
    links = [{"a": f"sw{a}", "b": f"sw{b}"} for a, b in sorted(pairs)]
    for node in nodes:
        if rng.random() < 0.3:
            node["cut_through"] = 24
        if devices and rng.random() < 0.5:
            node["device"] = make_device(rng)
    for i in range(rng.randint(2, 5)):
        nodes.append({"name": f"es{i}", "type": "station"})
        links.append({"a": f"es{i}", "b": f"sw{rng.randrange(count)}"})
    for link in links:
        if rng.random() < 0.3:
            link["rate"] = "1Gbps"
    station_count = rng.choice([0, 1, 2, 3])
    if station_count:
        nodes.append({"name": "ap", "type": "wireless-bridge"})
        links.append({"a": "ap/lan", "b": f"sw{rng.randrange(count)}"})
    one_interface, one_medium = rng.random() < 0.6, rng.random() < 0.25
    for i in range(station_count):
        nodes.append({"name": f"ue{i}", "type": "wireless-station"})
        links.append({"a": f"ue{i}", "b": f"ap/wlan{0 if one_interface else i}", "radio": "air"})
        if one_medium:
            links[-1]["medium"] = "channel"
    return nodes, links


def make_stream(rng, name, stations, certain):
    talker, *listeners = rng.sample(stations, min(len(stations), rng.choice([2, 2, 2, 3, 4])))
    period = rng.choice([500, 1000, 1000, 2000, 3000])
    sizes = [rng.choice([32, 64, 128, 300, 700, 1500]) for _ in range(rng.choice([1, 1, 1, 2]))]
    stream = {
        "name": name,
        "talker": talker,
        "listener": " ".join(listeners),
        "period": f"{period}us",
        "size": " ".join(map(str, sizes)),
        "frames": rng.choice([1, 1, 1, 2, 3]),
        "priority": rng.randint(1, 3),
    }
    for key, factors in [
        ("max_latency", [0.5, 0.8, 1, 2]),
        ("max_transit", [0.5, 1, 2]),
        ("max_jitter", [0.1, 0.5]),
    ]:
        if rng.random() < 0.4:
            stream[key] = f"{round(period * rng.choice(factors))}us"
    if not certain and rng.random() < 0.3:
        stream |= rng.choice([{"gamma": 0.3}, {"gamma": 0.85}, {"reliability": "80%"}])
    return stream


def mixed_network(seed, folder, streams=None, certain=False, devices=True):
    """Writes a network and its histograms into a folder. Returns its path and its content.

    With `certain`, gamma is 1 and no histogram is cut, so no frame may ever be late.
    """
    rng = random.Random(seed)
    nodes, links = make_topology(rng, devices and rng.random() < 0.5)
    stations = [node["name"] for node in nodes if node["type"].endswith("station")]
    limited = any("device" in node for node in nodes)
    network = {
        "gamma": 1 if certain else rng.choice([0, 0.25, 0.5, 0.9, 1]),
        "occupancy": rng.choice(["hop", "wire"]),
        "framing": rng.choice(["ethernet", "none"]),
        "tick": rng.choice(["200ns", "1us"] if limited else ["1ns", "1ns", "100ns", "5us"]),
        "guard": rng.choice(["0", "0", "700ns", "5us"]),
        "link_defaults": {
            "rate": "100Mbps",
            "propagation": rng.choice(["0", "333ns", "10us"]),
            "processing": rng.choice(["0", "2us", "10us"]),
        },
        "radios": {
            "air": {way: make_radio(rng, folder, way, certain) for way in ["uplink", "downlink"]}
        },
        "nodes": nodes,
        "links": links,
        "streams": [
            make_stream(rng, f"s{i}", stations, certain)
            for i in range(streams or rng.randint(3, 25))
        ],
    }
    if rng.random() < 0.3:
        network["best_effort"] = {"gap": True, "share": rng.choice(["0%", "30%"])}
    return write_network(folder, network), network
