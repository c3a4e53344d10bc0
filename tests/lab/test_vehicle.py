"""A vehicle behind one radio, whose frames overtake each other and are released by time."""

from itertools import accumulate, pairwise

import pytest
from agent_lab import lateness
from lab.experiment import Experiment, run_experiment
from lab.kernel import KERNELS
from lab.pcap import read_frames
from lab.verdict import judge
from programs import ROOT, compile_network

NETWORK = ROOT / "examples" / "vehicle" / "network.yaml"
CYCLES = 40


def stream_frames(done, interface, direction):
    hashes = {stream.name_hash for stream in done.network.streams}
    return [frame for frame in read_frames(done.capture(interface, direction))
            if frame.stream_hash in hashes]


@pytest.mark.parametrize("kernel", KERNELS)
def test_every_frame_that_met_its_budget_leaves_in_its_window(kernel, tmp_path):
    schedule = compile_network(NETWORK, tmp_path / "out", status=0)
    experiment = Experiment(NETWORK, tmp_path / "out", kernel, CYCLES, load=0.03)
    done = run_experiment(experiment, tmp_path)
    verdict = judge(done)
    assert verdict.passed, verdict
    late = sum(each.late for each in verdict.deliveries)
    assert 0 < late < 0.04 * CYCLES * len(verdict.deliveries)

    sent = stream_frames(done, "router/tsn0", "out")
    came = stream_frames(done, "gateway/tsn0", "in")
    events = sorted([(frame.time_ns, 1, frame.stream_hash) for frame in sent]
                    + [(frame.time_ns, -1, frame.stream_hash) for frame in came])
    assert max(accumulate(change for _, change, _ in events)) >= 50
    in_flight, most_streams = dict.fromkeys((each for _, _, each in events), 0), 0
    for _, change, stream in events:
        in_flight[stream] += change
        most_streams = max(most_streams, sum(count > 0 for count in in_flight.values()))
    assert most_streams >= 40

    overtaken = 0
    for stream in done.network.streams:
        numbers = [frame.marker[0] for frame in came if frame.stream_hash == stream.name_hash]
        overtaken += sum(one > next_one for one, next_one in pairwise(numbers))
        # This goes by the instance that the talker wrote into the frame, and not by its arrival.
        errors = lateness(done.capture(stream.hops[-1].port.source), schedule, stream.name)
        assert 0 <= min(errors) and max(errors) <= done.network.guard_ns, stream.name
    assert overtaken
