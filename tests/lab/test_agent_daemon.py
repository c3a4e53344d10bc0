"""The daemon's repairs, judged by frames: each comes 500 us early, so only a gate times it."""

import re
import shutil
from decimal import Decimal

import pytest
from agent_lab import bridge_bundle, bundle_gates, run_script, shown, stream
from lab.kernel import KERNELS
from lab.pcap import read_frames

PERIOD = 2_000_000
LIMIT = 100_000_000
WATCHED = 140_000_000

# p1 is a VLAN device, so that the capture below it survives all that is done to it.
SCRIPT = r"""
ports 8 p0
ip netns add far
ip link add wire up type veth peer name far netns far
ip -n far link set far up
add_p1() { ip link add link wire name p1 up numtxqueues 8 type vlan id 1; }
# event NAME COMMAND...: notes the time just before.
event() {
    name=$1; shift
    echo "$name $(labtool clock)" >>/results/events
    "$@"
    sleep 0.14
}
stepped() { echo "$1 $(labtool clock --step "$2")" >>/results/events; sleep 0.14; }
readd_clsact() { printf 'qdisc del dev p1 clsact\nqdisc replace dev p1 clsact\n' | tc -batch -; }
talk() {
    chrt -f 50 gatewright-agent send talker.pb --interface eth0=p0-peer >/dev/null 2>&1 &
    talker=$!
}
wakeups() { grep ^voluntary "/proc/$daemon/status" >>/results/wakeups; }

ip netns attach here $$
start_capture /results/captures here/wire
cp short.pb bundle.pb
gatewright-agent run bundle.pb 2>/results/log &
daemon=$!
talk
sleep 0.05
step absent agent status --json
event interface-appears add_p1
wakeups; sleep 0.3; wakeups
ls -l "/proc/$daemon/fd" >/results/descriptors
cat /proc/net/netlink >/results/netlink-sockets
step second-daemon agent run bundle.pb

ip -n far link set far down; sleep 0.02
event carrier-flap ip -n far link set far up
ip link set p1 down; sleep 0.02
event link-down-and-up ip link set p1 up
event clsact-added readd_clsact
event qdisc-deleted tc qdisc del dev p1 root
event qdisc-replaced tc qdisc replace dev p1 root handle 1: pfifo
event child-replaced tc qdisc replace dev p1 parent 6700:2 handle 9: pfifo
event list-changed tc qdisc change dev p1 root handle 6700: taprio sched-entry S 01 1000000 \
    clockid CLOCK_TAI
event filter-deleted tc filter del dev p1 egress
ip link del p1
event interface-returns add_p1
stepped clock-forward 0.2503
stepped clock-back -1000.0007

echo rubbish >bundle.pb
event bad-reload kill -HUP $daemon
cp long.pb bundle.pb
kill -HUP $daemon; sleep 0.5
step reloaded agent status --json
event long-list-deleted tc qdisc del dev p1 root
ip link set p1 down; sleep 0.02
event long-list-link ip link set p1 up
stepped long-list-clock -1000.3

agent apply short.pb --confirm-within 30ms >/dev/null
sleep 0.5
step unconfirmed agent status --json
agent apply short.pb >/dev/null
event daemon-killed kill -KILL $daemon
sleep 0.07
# Set back, the clock stalls taprio's timer, while a new talker goes on.
kill $talker
echo "timer-stalled $(labtool clock --step -0.06)" >>/results/events
talk; sleep 0.15
step piled-up tc -s qdisc show dev p1
ip link set p1 down
event unrepaired ip link set p1 up

gatewright-agent run bundle.pb 2>>/results/log &
daemon=$!
event restarted true
step resumed agent status --json
(cd /var/lib/gatewright; echo rubbish >new; mv new state); sleep 0.3
step state-lost agent status --json
kill $talker
flap() { ip link set p1 down; ip link set p1 up; sleep 0.1; }
rm -r /var/lib/gatewright; flap; sleep 0.2
step folder-deleted agent status --json
mount --bind /var/lib /var/lib; mount -o remount,bind,ro /var/lib; flap
step turned-read-only agent status --json
step apply-read-only agent apply short.pb
umount /var/lib
kill $daemon
step stopped wait $daemon
stop_capture

agent remove >/dev/null
ip link set p1 mtu 68
gatewright-agent run short.pb 2>/results/second-log &
daemon=$!
sleep 0.1
step unfit agent status --json
ip link set p1 mtu 1500; sleep 0.1
step fit agent status --json
# blocked NAME COMMAND...: for a while someone else's filter has the place of ours.
blocked() {
    name=$1; shift
    kill -STOP $daemon
    tc filter del dev p1 egress
    tc filter add dev p1 egress pref 103 matchall action continue
    "$@"
    kill -CONT $daemon; sleep 0.2
    tc filter del dev p1 egress pref 103; sleep 0.5
    step "$name" agent status --json
}
blocked unblocked true
cp /results/second-log /results/blocked-log
blocked unblocked-without-state rm /var/lib/gatewright/state
kill $daemon
"""

REPAIRS = """
    carrier-flap link-down-and-up clsact-added qdisc-deleted clock-forward clock-back
    qdisc-replaced child-replaced list-changed filter-deleted interface-appears interface-returns
    long-list-deleted long-list-link long-list-clock restarted
""".split()


@pytest.fixture(scope="module")
def bundles(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bundles")
    quick = stream("quick", 0, 1, f"{PERIOD}ns")
    settings = {"link_defaults": {"rate": "100Mbps", "processing": "500us"}, "occupancy": "wire",
                "guard": "100us"}
    bridge_bundle(folder, "short", [quick], **settings)
    short = folder / "compiled" / "short" / "out"
    shutil.copy(short / "bundles" / "s0.pb", folder / "talker.pb")
    bridge_bundle(folder, "long", [quick, stream("slow", 0, 1, "200ms")], "--previous", short,
                  **settings)
    assert len(bundle_gates(folder / "long.pb")["p1"]) >= 200, "the kernel would announce its end"
    return folder


@pytest.fixture(scope="module", params=KERNELS)
def done(request, bundles, tmp_path_factory):
    return run_script(SCRIPT, request.param, bundles, tmp_path_factory.mktemp("results"))


def instance_of(frame):
    """The stream's own tag lies inside that of the VLAN device."""
    return frame._replace(payload=frame.payload[4:]).marker[0]


@pytest.fixture(scope="module")
def outage(done, bundles):
    """From an event until the last window that lacked its frame, or the last frame outside one."""
    bundle = shown(bundles / "short.pb")
    start, gate = bundle["egress"][0]["starts_ns"][0], bundle["egress"][0]["gate_ns"]
    frames = read_frames(done.folder / "captures" / "here" / "wire.out.pcap")
    # How long after the start of its own instance's window each frame left, by when it left.
    delays = {
        each.time_ns: (each.time_ns - start - instance_of(each) * PERIOD) % (PERIOD << 32)
        for each in frames if each.dst_mac == bundle["streams"][0]["dst_mac"]
    }
    events = dict(line.split() for line in (done.folder / "events").read_text().splitlines())

    def measure(name):
        begin = int(Decimal(events[name]) * 10**9)
        seen = [time for time in delays if begin <= time < begin + WATCHED]
        windows = range(begin + (start - begin) % PERIOD, begin + WATCHED - PERIOD, PERIOD)
        strays = [time for time in seen if delays[time] >= gate]
        served = {time - delays[time] for time in seen if time not in strays}
        return max([begin, *strays, *(set(windows) - served)]) - begin

    return measure


@pytest.mark.parametrize("event", REPAIRS)
def test_the_gates_run_again_within_100_ms(outage, event):
    print(f"{event}: {outage(event) / 1e6:.1f} ms")
    assert outage(event) < LIMIT


def test_without_the_daemon_traffic_goes_on_but_a_flap_stops_it(outage):
    assert outage("daemon-killed") == 0
    assert outage("unrepaired") > LIMIT


def test_frames_that_pile_up_at_a_late_gate_leave_no_stream_behind(done, outage):
    drops = re.findall(r"pfifo_head_drop.*\n.*dropped (\d+)", done["piled-up"].stdout)
    assert sum(map(int, drops)) > 10
    assert outage("timer-stalled") < 60_000_000 + 2 * PERIOD


def test_it_waits_for_an_interface(done):
    assert done["absent"].by_port("state") == {"p0": "ok", "p1": "no-interface"}
    assert done["absent"].json["daemon"]


def test_a_bad_bundle_at_a_reload_changes_nothing_and_a_good_one_is_taken(done, outage):
    assert outage("bad-reload") == 0
    log = (done.folder / "log").read_text()
    assert "keeping the running bundle: bundle.pb: the checksum" in log
    assert (done["reloaded"].status, done["reloaded"].json["bundle"]["revision"]) == (0, 2)


def test_it_rolls_back_an_unconfirmed_update(done):
    status = done["unconfirmed"]
    assert (status.status, status.json["bundle"]["revision"]) == (0, 2)
    assert status.json["rolled_back_unconfirmed"]


def test_a_restart_keeps_what_was_applied_since_the_file_was_read(done):
    assert (done["resumed"].status, done["resumed"].json["bundle"]["revision"]) == (0, 1)
    assert done["stopped"].status == 0


def test_if_its_state_is_lost_it_goes_back_to_the_file(done):
    assert (done["state-lost"].status, done["state-lost"].json["bundle"]["revision"]) == (0, 2)


@pytest.mark.parametrize("name", ["folder-deleted", "turned-read-only"])
def test_it_goes_on_repairing_whatever_becomes_of_its_folder(done, name):
    status = done[name]
    assert (status.status, status.json["daemon"]) == (0, True), status
    assert status.json["state_dir"] == "/var/lib/gatewright"


def test_an_update_that_the_daemon_could_not_learn_of_is_refused(done):
    refused = done["apply-read-only"]
    assert refused.status == 1 and "Read-only file system" in refused.stderr


def test_a_first_start_waits_for_a_port_that_is_not_yet_fit(done):
    assert done["unfit"].by_port("state") == {"p0": "ok", "p1": "not-set-up"}
    assert "p1: waiting, because its MTU is 68" in (done.folder / "second-log").read_text()
    assert (done["fit"].status, done["fit"].json["daemon"]) == (0, True)


def test_a_repair_that_keeps_failing_is_logged_once_and_tried_until_it_works(done):
    assert (done.folder / "blocked-log").read_text().count("cannot attach a bpf filter") == 1
    assert done["unblocked"].status == 0


def test_a_failure_while_the_state_is_lost_is_not_taken_for_a_removal(done):
    assert done["unblocked-without-state"].by_port("state") == {"p0": "ok", "p1": "ok"}


def test_it_sleeps_and_its_only_socket_is_netlink(done):
    before, after = (done.folder / "wakeups").read_text().splitlines()
    assert before == after
    links = (done.folder / "descriptors").read_text().split()
    (socket,) = [word[8:-1] for word in links if word.startswith("socket:")]
    assert socket in (done.folder / "netlink-sockets").read_text().split()


def test_a_second_daemon_is_refused(done):
    assert done["second-daemon"].status == 1 and "another daemon" in done["second-daemon"].stderr
