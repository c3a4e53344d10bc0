"""On networks that mix every feature, frames placed as schedule.json says pass at every port."""

import json
import random

import pytest
from captures import SECOND, Frame, by_time, ethernet, pcap
from mixed_networks import mixed_network
from programs import agent, compile_network
from small_networks import seeds

START = 1_800_000_000 * SECOND


def planned_frames(schedule, shown, interface, cycles, chance):
    """Each frame lies anywhere in its window and guard."""
    frames, guard = [], shown["guard_ns"]
    for egress in (each for each in shown["egress"] if each["interface"] == interface):
        name, link = egress["stream"], (shown["node"], egress["to"][0])
        stream = next(each for each in shown["streams"] if each["name"] == name)
        hops = next(each["hops"] for each in schedule["streams"] if each["name"] == name)
        hop = next(each for each in hops if (each["from"], each["to"]) == link)
        for cycle in range(cycles):
            for start in hop["starts_ns"]:
                for size in stream["frame_sizes"]:
                    stamp = START + cycle * schedule["cycle_ns"] + start
                    stamp += chance.choice([-guard, 0, hop["window_ns"] + guard - 1])
                    tags = [(stream["vlan"], stream["pcp"])]
                    frames.append(Frame(stamp, ethernet(stream["dst_mac"], tags, max(size, 64))))
    return by_time(frames)


@pytest.mark.parametrize("seed", seeds(4))
def test_planned_frames_pass_and_a_lost_one_is_missed(seed, tmp_path):
    chance, capture = random.Random(seed), tmp_path / "capture.pcap"
    schedule = compile_network(mixed_network(seed, tmp_path, devices=False)[0], tmp_path / "out")

    def verify(bundle, interface, frames, status):
        capture.write_bytes(pcap(frames))
        words = "--port", interface, "--pcap", capture, "--tai-offset", "0", "--json"
        return json.loads(agent("verify", bundle, *words, status=status).stdout)

    for bundle in sorted((tmp_path / "out" / "bundles").iterdir()):
        shown = json.loads(agent("show", bundle, "--json").stdout)
        for interface in sorted({egress["interface"] for egress in shown["egress"]}):
            frames = planned_frames(schedule, shown, interface, chance.randint(1, 3), chance)
            verify(bundle, interface, frames[chance.randrange(len(frames)):], 0)
            frames = planned_frames(schedule, shown, interface, 7, chance)
            del frames[len(frames) // 2]
            report = verify(bundle, interface, frames, 3)
            assert (report["missing"], report["violations"], report["duplicated"]) == (1, 0, 0)
