"""Gates on interfaces that cannot have them: emulated cards, a bond, and a tunnel over raw IP."""

import re

import pytest
from agent_lab import lateness, node_bundles, run_script
from lab.kernel import KERNELS
from lab.pcap import FLOOD_ETHERTYPE, read_frames

CYCLES = 150
PERIOD = 1_000_000

CARDS = rf"""
ip netns add a; ip netns add b
# pair NAME INTERFACE INTERFACE: the first becomes a's NAME, and the second b's.
pair() {{
    ip link set "$2" netns a name "$1"; ip link set "$3" netns b name "$1"
}}
address() {{
    ip -n a address add "10.0.$2.1/24" dev "$1"; ip -n a link set "$1" up
    ip -n b address add "10.0.$2.2/24" dev "$1"; ip -n b link set "$1" address 02:00:00:00:00:02 up
}}
pair e1000e eth0 eth1; address e1000e 1
pair virtio eth2 eth3; address virtio 2
ip link add x numtxqueues 8 type veth peer name y; pair bond x y
ip -n a link set bond name member; ip -n a link add bond type bond mode active-backup
ip -n a link set member master bond; address bond 3
sleep 4
poll_card b e1000e

# try INTERFACE NETWORK
try() {{
    step "$1-apply" on a gatewright-agent apply wire-a.pb --interface "eth0=$1"
    on b gatewright-agent apply wire-b.pb --interface "eth0=$1" >/dev/null
    start_capture /results/captures "a/$1" "b/$1"
    load a "$1" 02:00:00:00:00:02 50Mbps 0.2
    talk a wire-a.pb {CYCLES}
    step "$1-ping" on a ping -c 1 -W 1 "10.0.$2.2"
    stop_capture; hurry 1
    step "$1-status" on a gatewright-agent status --json
}}
try virtio 2
try bond 3
try e1000e 1

step changeover on a gatewright-agent apply other-a.pb --at "$(labtool clock --plus 0.2)" --json
sleep 0.25
step changed on a gatewright-agent status --json
ip -n a link delete "$(ip -n a -o link | sed -n 's/.* \(gwfront[0-9]*\)@.*/\1/p')"
step damaged on a gatewright-agent status --json
step repair on a gatewright-agent apply other-a.pb --json
ip -n a link set e1000e down; ip -n a link set e1000e name uplink
ip -n a link property add dev uplink altname e1000e; ip -n a link set uplink up
sleep 4
step renamed on a gatewright-agent apply other-a.pb --json
talk a other-a.pb 10
step renamed-status on a gatewright-agent status --json
step remove on a gatewright-agent remove
on b gatewright-agent remove >/dev/null
{{ ip -n a -o link; ip -n b -o link; }} >/results/links-after
step ping-after on a ping -c 1 -W 1 10.0.1.2
"""

# labtool joins two tun devices, as a 5G network joins a modem to its gateway.
MODEM = rf"""
ip netns add a; ip netns add b
labtool modem wwan0 core0
ip link set wwan0 netns a up; ip -n a address add 10.9.0.1/24 dev wwan0
ip link set core0 netns b up; ip -n b address add 10.9.0.2/24 dev core0
step raw-apply on a gatewright-agent apply modem-a.pb --interface wlan0=wwan0
step refused on a gatewright-agent status --json
step raw-send on a gatewright-agent send modem-a.pb --interface wlan0=wwan0 --cycles 1
ip -n a link add tsn0 up type vxlan id 1 dstport 4789 remote 10.9.0.2
ip -n b link add tsn0 up type vxlan id 1 dstport 4789 remote 10.9.0.1 dev core0
ip -n a address add 10.8.0.1/24 dev tsn0; ip -n b address add 10.8.0.2/24 dev tsn0
ip -n a link set wwan0 mtu 120
step small-mtu on a gatewright-agent apply modem-a.pb --interface wlan0=tsn0
ip -n a link set wwan0 mtu 1500
step apply on a gatewright-agent apply modem-a.pb --interface wlan0=tsn0
tc -n b qdisc add dev core0 clsact
tc -n b filter add dev core0 ingress protocol ip pref 1 flower ip_tos 0xc0/0xfc action pass
tc -n b filter add dev core0 ingress protocol ip pref 2 flower ip_tos 0/0xfc action pass
start_capture /results/captures b/tsn0
talk a modem-a.pb {CYCLES}
step ping on a ping -c 1 -W 1 10.8.0.2
stop_capture; hurry 1
tc -n b -s filter show dev core0 ingress >/results/marks
step status on a gatewright-agent status --json
step remove on a gatewright-agent remove
tc -n a qdisc show >/results/qdiscs
"""


def wire(size):
    return {
        "guard": "50us", "link_defaults": {"rate": "1Gbps"},
        "best_effort": {"gap": True, "share": "30%"},
        "nodes": [{"name": "a", "type": "station"}, {"name": "b", "type": "station"}],
        "links": [{"a": "a/eth0", "b": "b/eth0"}],
        "streams": [{"name": "s", "talker": "a", "listener": "b", "period": f"{PERIOD}ns",
                     "size": size}],
    }


RADIO = {
    "guard": "50us", "link_defaults": {"rate": "1Gbps"},
    "best_effort": {"gap": True, "share": "10%"},
    "radios": {"5g": {way: [{"size": 128, "min": "1us", "max": "300us"}]
                      for way in ("uplink", "downlink")}},
    "nodes": [{"name": "a", "type": "wireless-station"}, {"name": "b", "type": "wireless-bridge"},
              {"name": "c", "type": "station"}],
    "links": [{"a": "a/wlan0", "b": "b/wlan0", "radio": "5g"}, {"a": "b", "b": "c"}],
    "streams": [{"name": "s", "talker": "a", "listener": "c", "period": f"{PERIOD}ns", "size": 128,
                 "pcp": 6}],
}


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bundles")
    networks = {"wire": wire(200), "other": wire(900), "modem": RADIO}
    return folder, {name: node_bundles(folder, name, each) for name, each in networks.items()}


@pytest.fixture(scope="module", params=KERNELS)
def cards(request, compiled, tmp_path_factory):
    return run_script(CARDS, request.param, compiled[0], tmp_path_factory.mktemp("cards"),
                      modules=["e1000e", "virtio_net", "bonding"])


@pytest.fixture(scope="module", params=KERNELS)
def modem(request, compiled, tmp_path_factory):
    return run_script(MODEM, request.param, compiled[0], tmp_path_factory.mktemp("modem"),
                      modules=["vxlan"])


@pytest.mark.parametrize("interface", ["e1000e", "virtio", "bond"])
def test_frames_are_on_time_under_load_and_the_port_still_works(cards, compiled, interface):
    for step in ("apply", "ping", "status"):
        assert cards[f"{interface}-{step}"].status == 0, cards[f"{interface}-{step}"]
    assert cards[f"{interface}-status"].by_port("front")[interface].startswith("gwfront")
    late = lateness(cards.capture(f"b/{interface}.in"), compiled[1]["wire"], "s")
    print(f"{interface}: from {min(late)} to {max(late)} ns after the start")
    assert len(late) == CYCLES and min(late) >= 0
    # QEMU passes virtio's frames on when its main loop next runs.
    if interface != "virtio":
        assert max(late) <= 50_000


# Not virtio: on 6.12 its driver stops until QEMU's main loop runs, and frames wait past the gate.
@pytest.mark.parametrize("interface", ["e1000e", "bond"])
def test_best_effort_does_not_escape_the_gate(cards, compiled, interface):
    """Judged at the sender: both ends share a processor, so the receiver stamps a burst late."""
    (start,) = compiled[1]["wire"]["streams"][0]["hops"][0]["starts_ns"]
    sent, arrived = (
        [frame for frame in read_frames(cards.capture(name)) if frame.ethertype == FLOOD_ETHERTYPE]
        for name in (f"a/{interface}.out", f"b/{interface}.in")
    )
    assert len(sent) >= len(arrived) > 100
    assert not [frame for frame in sent if 25_000 < (frame.time_ns - start) % PERIOD < 50_000]


def test_a_front_device_is_changed_over_repaired_and_removed(cards):
    assert cards["changeover"].by_port("action") == {"e1000e": "change"}
    assert cards["changed"].status == 0
    assert cards["damaged"].status == 3
    assert cards["damaged"].by_port("state") == {"e1000e": "altered"}
    assert cards["repair"].by_port("action") == {"e1000e": "set-up"}
    assert cards["remove"].status == cards["ping-after"].status == 0
    assert not re.search("gwfront|PROMISC", cards.text("links-after"))


def test_a_renamed_port_is_found_by_its_altname(cards):
    assert cards["renamed"].status == cards["renamed-status"].status == 0
    (stream,) = cards["renamed-status"].json["streams"]
    assert (stream["interface"], stream["passed"]) == ("uplink", 10)


def test_raw_ip_is_refused_with_the_way_out(modem):
    for step in ("raw-apply", "raw-send"):
        assert modem[step].status == 1 and "type vxlan" in modem[step].stderr
    assert modem["refused"].status == 3 and "vxlan" in modem["refused"].json["refused"]
    assert "into packets of 160, and the MTU of wwan0 is 120" in modem["small-mtu"].stderr


def test_a_tunnel_carries_streams_on_time_with_the_dscp_of_their_pcp(modem, compiled):
    assert [modem[step].status for step in ("apply", "ping", "status", "remove")] == [0] * 4
    late = lateness(modem.capture("b/tsn0.in"), compiled[1]["modem"], "s", hop=0)
    assert len(late) == CYCLES and 0 <= min(late) and max(late) <= 50_000
    marked, plain = map(int, re.findall(r"Sent \d+ bytes (\d+) pkt", modem.text("marks")))
    assert marked == CYCLES and plain > 0
    assert not re.search("clsact|taprio", modem.text("qdiscs"))
