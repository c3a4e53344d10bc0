"""Streams over mac80211_hwsim, with hostapd and WPA2, while a bystander saves power."""

import zlib

import pytest
from agent_lab import lateness, node_bundles, run_script
from lab.kernel import KERNELS
from lab.packages import packaged_programs
from lab.pcap import read_frames

CYCLES = 30
MODULES = ["mac80211_hwsim radios=4", "ccm", "ctr", "gcm", "cmac", "ghash_generic", "seqiv", "drbg",
           "jitterentropy_rng", "sha512_generic"]
ADDRESSES = {"ap": "02:00:00:00:00:00", "three": "02:00:00:00:01:00", "four": "02:00:00:00:02:00"}

SCRIPT = rf"""
mount -t debugfs debug /sys/kernel/debug
radio=0
for node in ap three four sleeper; do
    ip netns add $node; iw phy phy$radio set netns name $node
    ip -n $node link set wlan$radio name wlan0
    radio=$((radio + 1))
done
ip netns add plc
ip link add eth0 netns plc numtxqueues 8 type veth peer eth0 netns ap numtxqueues 8
ip -n plc link set eth0 up; ip -n plc address add 10.0.0.1/24 dev eth0
ip -n ap link add br0 up type bridge; ip -n ap link set eth0 up master br0
printf '%s\n' interface=wlan0 bridge=br0 ssid=cell hw_mode=g channel=1 wmm_enabled=1 wds_sta=1 \
    wpa=2 wpa_key_mgmt=WPA-PSK rsn_pairwise=CCMP wpa_psk={"5a" * 32} >ap.conf
printf '%s\n' 'network={{' 'ssid="cell"' psk={"5a" * 32} scan_freq=2412 '}}' >station.conf
spawn ap hostapd ap.conf >/results/hostapd.log
on four iw wlan0 set 4addr on
ip -n three address add 10.0.0.3/24 dev wlan0; ip -n four address add 10.0.0.4/24 dev wlan0
associate() {{ spawn "$1" wpa_supplicant -i wlan0 -c station.conf >>"/results/$1.log"; }}
sleep 0.5
associate sleeper; associate three; three=$!; associate four; four=$!
sleep 2
on four ping -c 1 -W 2 10.0.0.1 >/dev/null
echo 1 >/sys/kernel/debug/ieee80211/phy3/hwsim/ps
for node in plc ap three four; do
    spawn $node gatewright-agent run cell-$node.pb 2>/results/$node-agent.log
done
sleep 0.4
ip netns attach here $$; ip link set hwsim0 up; mkdir /results/captures

round() {{
    start_capture "/results/captures/$1" plc/eth0 three/wlan0 four/wlan0 here/hwsim0
    at=$(labtool clock --plus 0.06) talkers=
    for node in plc three four; do
        spawn $node chrt -f 50 gatewright-agent send cell-$node.pb --cycles {CYCLES} --at "$at" \
            >/dev/null
        talkers="$talkers $!"
    done
    wait $talkers; sleep 0.02
    stop_capture; hurry 1
    for node in three four; do step "$1-ping-$node" on $node ping -c 1 -W 1 10.0.0.1; done
    step "$1-status" on ap gatewright-agent status --json
}}
round first
kill $three $four; sleep 0.3
associate three; associate four
sleep 2
on four ping -c 1 -W 2 10.0.0.1 >/dev/null
sleep 0.3
round again
"""


def stream(name, talker, listener, pcp):
    return {"name": name, "talker": talker, "listener": listener, "period": "10ms", "size": 200,
            "pcp": pcp, "dst_mac": f"03:00:00:00:00:{zlib.crc32(name.encode()) % 256:02x}"}


NETWORK = {
    "guard": "200us", "best_effort": {"gap": True, "share": "20%"},
    "link_defaults": {"rate": "100Mbps", "processing": "50us"},
    "radios": {"wifi": {way: [{"size": 200, "min": "1us", "max": "600us"}]
                        for way in ("uplink", "downlink")}},
    "nodes": [{"name": "plc", "type": "station"}]
    + [{"name": name, "type": "wireless-bridge" if name == "ap" else "wireless-station", "mac": mac}
       for name, mac in ADDRESSES.items()],
    "links": [{"a": "plc/eth0", "b": "ap/eth0"}]
    + [{"a": f"{name}/wlan0", "b": "ap/wlan0", "radio": "wifi"} for name in ("three", "four")],
    "streams": [stream("down", "plc", "three four", 6), stream("up3", "three", "plc", 5),
                stream("up4", "four", "plc", 6)],
}


@pytest.fixture(scope="module", params=KERNELS)
def cell(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("bundles")
    schedule = node_bundles(folder, "cell", NETWORK)
    programs = [*packaged_programs("hostapd", "hostapd"), *packaged_programs("iw", "iw"),
                *packaged_programs("wpasupplicant", "wpa_supplicant")]
    results = tmp_path_factory.mktemp("results")
    return run_script(SCRIPT, request.param, folder, results, programs, MODULES), schedule


@pytest.mark.parametrize("moment", ["first", "again"])
@pytest.mark.parametrize("name, listener", [
    ("down", "three/wlan0"), ("down", "four/wlan0"), ("up3", "plc/eth0"), ("up4", "plc/eth0"),
])
def test_every_frame_comes_on_time_with_the_streams_own_address(cell, moment, name, listener):
    done, schedule = cell
    (described,) = (each for each in NETWORK["streams"] if each["name"] == name)
    late = lateness(done.capture(f"{moment}/{listener}.in"), schedule, name,
                    dst_mac=described["dst_mac"])
    assert len(late) == CYCLES and -200_000 <= min(late) and max(late) <= 600_000


@pytest.mark.parametrize("moment", ["first", "again"])
def test_they_cross_the_air_as_unicast_in_the_access_category_of_their_pcp(cell, moment):
    done, _ = cell
    priorities = []
    for frame in read_frames(done.capture(f"{moment}/here/hwsim0.in"), raw=True):
        air = frame.payload[frame.payload[2]:]  # behind the radiotap header
        if air[0] == 0x88 and frame.size > 200:  # QoS data
            assert not air[4] & 1, "a group address"
            priorities.append(air[30 if air[1] & 3 == 3 else 24] & 7)
    assert sorted(priorities) == [5] * CYCLES + [6] * 3 * CYCLES
    for step in ("ping-three", "ping-four", "status"):
        assert done[f"{moment}-{step}"].status == 0, done[f"{moment}-{step}"]
