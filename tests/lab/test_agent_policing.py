"""What a bridge does with frames that pose as a stream's, and with TCP between the windows."""

import pytest
from agent_lab import bridge_bundle, run_script, shown, stream
from lab.kernel import KERNELS
from lab.pcap import read_frames

ADDRESS = "03:00:00:00:00:01"
PERIOD = 1_000_000

# The flood's frames carry each PCP in turn, so every eighth is the stream's.
SCRIPT = f"""
ports 8 p0 p1 p2
ip link add bridge up type bridge mcast_snooping 0
for port in p0 p1 p2; do ip link set $port master bridge; done
ip netns add far; ip netns attach here $$
ip link set p1-peer netns far up
ip -n far address add 192.0.2.2/24 dev p1-peer
ip address add 192.0.2.1/24 dev bridge
agent apply sw.pb >/dev/null
flood() {{
    from=$(labtool clock --plus 0.01)
    labtool flood "$1" {ADDRESS} --size "$2" --rate "$3" --from "$from" \
        --until "$(labtool clock --from "$from" --plus 0.03)"
}}
start_capture /results/captures here/p1
flood p0-peer 100 90Mbps
flood p0-peer 200 30Mbps
flood p2-peer 100 20Mbps
sleep 0.02
stop_capture
step status agent status --json

spawn far sh -c 'sleep 0.3 | nc -l -p 5000 | head -c 300000 | wc -c >/results/received'
sleep 0.02
head -c 300000 /dev/zero | timeout 2 nc 192.0.2.2 5000 >/dev/null || true
wait
"""


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    posed = stream("posed", 0, 1, f"{PERIOD}ns", dst_mac=ADDRESS)
    return bridge_bundle(tmp_path_factory.mktemp("bundles"), "sw", [posed], guard="150us")


@pytest.fixture(scope="module", params=KERNELS)
def done(request, bundle, tmp_path_factory):
    return run_script(SCRIPT, request.param, bundle.parent, tmp_path_factory.mktemp("results"))


def test_a_window_carries_one_proper_frame_and_nothing_else(done, bundle):
    (egress,) = shown(bundle)["egress"]
    windows, best_effort = [], 0
    for frame in read_frames(done.folder / "captures" / "here" / "p1.out.pcap"):
        window, phase = divmod(frame.time_ns - egress["starts_ns"][0], PERIOD)
        if (frame.dst_mac, frame.pcp) == (ADDRESS, 5):
            assert phase < egress["gate_ns"] and frame.size == 100
            windows.append(window)
        else:
            assert phase >= egress["gate_ns"]
            assert phase + (frame.size + 20 - 4) * 80 <= PERIOD + 5000, "it runs into the window"
            best_effort += 1
    assert len(set(windows)) == len(windows) >= 20 and best_effort > 1000

    (counted,) = [each for each in done["status"].json["streams"] if each["direction"] == "egress"]
    assert counted["passed"] == len(windows)
    for cause in ("off_time", "surplus", "oversize", "misrouted"):
        assert counted[cause], counted


def test_large_tcp_packets_do_not_block_best_effort(done):
    assert int((done.folder / "received").read_text()) == 300000
