"""apply, status, remove, rollback and confirm on a real kernel. One boot serves all tests."""

import shutil
from pathlib import Path

import pytest
from agent_lab import bridge_bundle, bundle_gates, long_list, run_script, stream
from lab.kernel import KERNELS
from programs import gatewright

SCRIPT = r"""
ports 8 p0 p1 p2
ports 8 narrow
ip link set narrow mtu 70
labtool taps tap 10
ip link set tap up
ip link add link tap name slow up numtxqueues 8 type vlan id 1
snapshot bare
step dry agent apply a.pb --dry-run --json
snapshot after-dry
ls /var/lib/gatewright >/results/dry-state 2>/dev/null || true
step first agent apply a.pb --json
snapshot first
step again agent apply a.pb --json
step in-order agent status --json
step metrics agent status --prometheus

step missing agent apply b.pb --interface p2=absent
step dry-narrow agent apply b.pb --interface p2=narrow --dry-run --json
step narrow agent apply b.pb --interface p2=narrow
step slow agent apply b.pb --interface p2=slow
step damaged agent apply damaged.pb
step other-node agent apply other.pb
step named-node agent apply b.pb --node sw2
step offload agent apply offload.pb
snapshot after-refusals
step status-after-refusals agent status --json

ip link set p1 down; ip link set p1 up
step flapped agent status --json
step after-flap agent apply a.pb --json

later=$(labtool clock --plus 1000)
agent apply b.pb --at "$later" >/dev/null
snapshot pending
step same-time agent apply b.pb --at "$later" --json
ip link set p1 down; ip link set p1 up
agent apply b.pb --at "$later" >/dev/null
snapshot pending-after-flap
step status-pending agent status --json
step called-off agent rollback --json
snapshot called-off
agent apply b.pb >/dev/null
snapshot b
step rollback agent rollback --json
snapshot rolled-back
step second-rollback agent rollback

agent apply b.pb --confirm-within 100ms >/dev/null
step confirm agent confirm --json
sleep 0.15
snapshot confirmed
agent apply a.pb --confirm-within 50ms >/dev/null
sleep 0.15
snapshot unconfirmed
step late-confirm agent confirm
echo 0 >/proc/sys/fs/inotify/max_user_instances
agent apply a.pb --confirm-within 50ms >/dev/null
sleep 0.15
snapshot unconfirmed-without-events
ps >/results/processes

for round in 1 2; do
    step "race-a$round" agent apply a.pb &
    step "race-b$round" agent apply b.pb &
    wait
    snapshot "race$round"
    step "race-status$round" agent status --json
done
step remove agent remove --json
snapshot removed
step status-removed agent status --json

step renamed agent apply a.pb --interface p0=p2 --interface p1=p0
snapshot renamed
step still-renamed agent apply a.pb --json
agent remove >/dev/null

tc qdisc add dev p1 root handle 1: tbf rate 1mbit burst 10k limit 20k
tc qdisc add dev p0 clsact
tc filter add dev p0 ingress pref 1 matchall action continue
snapshot foreign
step foreign agent apply a.pb
step foreign-failed agent apply offload.pb --force
snapshot foreign-kept
step forced agent apply a.pb --force
agent remove >/dev/null
snapshot foreign-filter
tc qdisc del dev p0 clsact

step long agent apply long.pb --json
snapshot long
step long-status agent status --json
agent remove >/dev/null
step longest agent apply longest.pb --json
step longest-status agent status --json
step longest-again agent apply longest.pb --json
agent remove >/dev/null

step unsigned agent apply a.pb --trust key.pub
step foreign-key agent apply foreign.pb --trust key.pub
step signed agent apply signed2.pb --trust key.pub
step older agent apply signed1.pb --trust key.pub
step allowed agent apply signed1.pb --trust key.pub --allow-older
mkdir -p /etc/gatewright/trusted; cp key.pub /etc/gatewright/trusted
step default-key agent apply a.pb
rm -r /etc/gatewright
agent remove >/dev/null

rmmod sch_htb sch_fq
step lean agent apply a.pb
step lean-change agent apply b.pb
step lean-status agent status
agent remove >/dev/null

mount -t tmpfs -o ro lib /var/lib
step confined setpriv --bounding-set -all,+net_admin,+bpf gatewright-agent apply a.pb
step read-only agent status --json
agent remove >/dev/null
labtool clock --tai-offset 0 >/dev/null
step no-offset agent apply a.pb --dry-run
labtool clock --set 100 >/dev/null
step unset-clock agent apply a.pb
step ignored-clock agent apply a.pb --ignore-clock
"""


@pytest.fixture(scope="module")
def bundles(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bundles")
    a = [stream("out", 0, 1), stream("back", 1, 0, "1ms")]
    b = [stream("out", 0, 1, size=300), stream("side", 1, 2)]
    content = bridge_bundle(folder, "a", a).read_bytes()
    (folder / "damaged.pb").write_bytes(content[:40] + bytes([content[40] ^ 1]) + content[41:])
    bridge_bundle(folder, "b", b, "--revision", 2)
    bridge_bundle(folder, "other", a, node="sw2")
    bridge_bundle(folder, "offload", b, bridge_device="felix")
    bridge_bundle(folder, "long", long_list(400))
    bridge_bundle(folder, "longest", long_list(3100) + [stream("side", 1, 2)])
    for key in ("key", "stranger"):
        gatewright("keygen", "-o", folder / key)
    bridge_bundle(folder, "signed1", a, "--sign", folder / "key")
    bridge_bundle(folder, "signed2", b, "--sign", folder / "key", "--revision", 2)
    bridge_bundle(folder, "foreign", b, "--sign", folder / "stranger")
    return folder


@pytest.fixture(scope="module", params=KERNELS)
def done(request, bundles, tmp_path_factory):
    results = tmp_path_factory.mktemp("results")
    return run_script(SCRIPT, request.param, bundles, results, [Path(shutil.which("setpriv"))])


def runs(snapshot, bundle):
    return snapshot.gates == {name: [gates] for name, gates in bundle_gates(bundle).items()}


def test_a_dry_run_says_what_it_would_do_and_changes_nothing(done):
    assert done["dry"].by_port("action") == {"p0": "set-up", "p1": "set-up"}
    assert (done["dry"].status, done["dry"].json["obstacles"]) == (0, [])
    assert done["dry-narrow"].by_port("action")["narrow"] == "set-up"
    assert done.snapshot("after-dry") == done.snapshot("bare")
    assert (done.folder / "dry-state").read_text() == ""


def test_apply_is_idempotent_and_says_so(done, bundles):
    assert runs(done.snapshot("first"), bundles / "a.pb")
    assert (done["first"].json["changed"], done["again"].json["changed"]) == (True, False)
    assert done["in-order"].status == 0
    assert done["in-order"].by_port("state") == {"p0": "ok", "p1": "ok"}
    assert 'gatewright_port_in_order{interface="p1"} 1\n' in done["metrics"].stdout


@pytest.mark.parametrize("name, status, cause", [
    ("missing", 1, "absent: there is no such interface"),
    ("narrow", 1, "narrow: its MTU is 70"),
    ("dry-narrow", 3, "would fail:\n  narrow: its MTU is 70"),
    ("slow", 1, "slow: the bundle needs a link of 100 Mbps, and it runs at 10 Mbps"),
    ("damaged", 2, "damaged.pb: the checksum does not match"),
    ("other-node", 2, "for node sw2, and this one runs as sw"),
    ("named-node", 2, "for node sw, and this is sw2"),
    ("offload", 1, "Device does not have a PTP clock"),
    ("foreign", 1, "p1: its root qdisc, tbf, is not ours"),
    ("unsigned", 2, "not signed"),
    ("foreign-key", 2, "trust"),
    ("older", 2, "revision 1, older than this node's 2"),
    ("default-key", 2, "not signed"),
    ("second-rollback", 1, "no previous bundle"),
    ("late-confirm", 3, "too late"),
    ("unset-clock", 1, "the clock has not been set"),
])
def test_a_refusal_names_its_cause(done, name, status, cause):
    assert done[name].status == status and cause in done[name].stderr, done[name]


@pytest.mark.parametrize("name", ["forced", "signed", "allowed", "confined", "ignored-clock"])
def test_what_is_allowed_goes_through(done, name):
    assert done[name].status == 0, done[name]


def test_refusals_leave_the_running_state(done):
    assert done.snapshot("after-refusals") == done.snapshot("first")
    assert done["status-after-refusals"].status == 0
    assert done["status-after-refusals"].json["bundle"] == done["first"].json["bundle"]


def test_gates_that_a_flap_stopped_are_noticed_though_the_dump_looks_right(done):
    assert done["flapped"].status == 3
    assert done["flapped"].by_port("state") == {"p0": "ok", "p1": "link-reset"}
    assert done["after-flap"].by_port("action") == {"p0": "none", "p1": "set-up"}


def test_a_changeover_pends_in_the_kernel_and_can_be_called_off(done, bundles):
    old, new = bundle_gates(bundles / "a.pb"), bundle_gates(bundles / "b.pb")
    assert done.snapshot("pending").gates["p1"] == [old["p1"], new["p1"]]
    assert not done["same-time"].json["changed"]
    assert done.snapshot("pending-after-flap") == done.snapshot("pending")
    status = done["status-pending"]
    assert (status.status, status.json["bundle"]["revision"], status.json["next"]["revision"]) == (
        0, 1, 2)
    assert done["called-off"].by_port("action")["p1"] == "change"
    assert done.snapshot("called-off") == done.snapshot("first")


def test_rollback_returns_to_the_previous_bundle(done, bundles):
    assert runs(done.snapshot("b"), bundles / "b.pb")
    assert done.snapshot("rolled-back") == done.snapshot("first")


def test_an_update_rolls_itself_back_unless_it_is_confirmed(done):
    assert done["confirm"].json["changed"]
    assert done.snapshot("confirmed") == done.snapshot("b")
    assert done.snapshot("unconfirmed") == done.snapshot("b")
    assert done.snapshot("unconfirmed-without-events") == done.snapshot("b")
    assert "gatewright-agent" not in (done.folder / "processes").read_text()


@pytest.mark.parametrize("number", [1, 2])
def test_two_runs_at_once_do_not_mix(done, number):
    assert [done[f"race-{name}{number}"].status for name in ("a", "b", "status")] == [0, 0, 0]
    winner = {1: "first", 2: "b"}[done[f"race-status{number}"].json["bundle"]["revision"]]
    assert done.snapshot(f"race{number}") == done.snapshot(winner)


def test_remove_leaves_nothing_of_ours(done):
    assert done.snapshot("removed") == done.snapshot("bare")
    assert (done["status-removed"].status, done["status-removed"].json["bundle"]) == (0, None)


def test_interfaces_can_have_other_names_and_keep_them(done, bundles):
    gates = bundle_gates(bundles / "a.pb")
    assert done.snapshot("renamed").gates == {"p2": [gates["p0"]], "p0": [gates["p1"]]}
    assert not done["still-renamed"].json["changed"]


def test_other_peoples_qdiscs_and_filters_stay(done):
    assert done["foreign-failed"].status == 1
    assert done.snapshot("foreign-kept") == done.snapshot("foreign")
    left = "\n".join(done.snapshot("foreign-filter").lines)
    assert "matchall" in left and "gatewright" not in left


def test_a_port_of_over_300_entries_is_applied_and_read_back(done, bundles):
    assert len(bundle_gates(bundles / "long.pb")["p1"]) >= 400
    assert runs(done.snapshot("long"), bundles / "long.pb")
    status = done["long-status"]
    assert status.status == 0
    assert status.by_port("entries_running") == status.by_port("entries_wanted")


def test_a_list_too_long_to_read_back_is_said_to_be_so_and_hides_no_other(done):
    status = done["longest-status"]
    assert (done["longest"].status, status.status) == (0, 0)
    assert status.by_port("entries_wanted")["p1"] >= 3100
    assert status.by_port("entries_running") == {"p0": 0, "p1": None, "p2": 2}
    assert "too long to read back" in status.by_port("note")["p1"]
    assert not done["longest-again"].json["changed"]


def test_a_kernel_without_the_helping_qdiscs_gets_a_warning(done):
    assert [done[name].status for name in ("lean", "lean-change", "lean-status")] == [0, 0, 0]
    assert "this kernel has no fq qdisc" in done["lean"].stderr


def test_a_read_only_root_moves_the_state(done):
    assert (done["read-only"].status, done["read-only"].json["state_dir"]) == (0, "/run/gatewright")


def test_a_tai_offset_of_0_is_only_a_warning(done):
    assert done["no-offset"].status == 0 and "TAI offset is 0" in done["no-offset"].stderr
