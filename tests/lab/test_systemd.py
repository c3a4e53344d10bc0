"""The shipped unit under Debian's systemd, which runs as the first process of a PID namespace."""

import json

import pytest
from agent_lab import FUNCTIONS, Results, bridge_bundle, check_kernel_log, lateness, stream
from lab.archive import libraries_of
from lab.kernel import KERNELS
from lab.machine import Job, run_job
from lab.packages import package_root, packaged_programs
from programs import BIN, ROOT

SERVICE = ROOT / "tools/packaging/service"

SCRIPT = r"""
ports 8 p0 p1
ip netns add s0; ip link delete p0
ip link add p0 up numtxqueues 8 type veth peer eth0 netns s0 numtxqueues 8
ip -n s0 link set eth0 up; ip netns attach here $$
on s0 gatewright-agent apply talker.pb >/dev/null
mkdir -p /etc/gatewright /usr/bin /var/tmp; cp first.pb /etc/gatewright/bundle.pb
ln -s /bin/gatewright-agent /usr/bin; chmod +x /usr/libexec/gatewright/start
echo root:x:0:0::/:/bin/sh >/etc/passwd; echo 0123456789abcdef0123456789abcdef >/etc/machine-id
mount -t cgroup2 cgroup /sys/fs/cgroup
container=lab unshare -p -m -f --mount-proc /bin/systemd --unit=lab.target --log-target=kmsg &
sleep 1
manager=$(pidof systemd)
inside() { nsenter -t "$manager" -p -m "$@"; }
look() {
    sleep "$2"
    step "$1" inside gatewright-agent status --json
    inside systemctl show -p ActiveState,NRestarts,MainPID gatewright-agent >"/results/$1.unit"
}
look started 0
cat "/proc/$(pidof gatewright-agent)/status" >/results/process
start_capture /results/captures here/p1
talk s0 talker.pb 50
stop_capture; hurry 1

tc qdisc del dev p1 root
look repaired 0.2
cp second.pb /etc/gatewright/bundle.pb
step reload inside systemctl reload gatewright-agent
look reloaded 0.3
kill -KILL "$(pidof gatewright-agent)"
look restarted 2.6
step stop inside systemctl stop gatewright-agent
look stopped 0
"""


@pytest.fixture(scope="module", params=KERNELS)
def booted(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("systemd")
    settings = {"guard": "100us", "best_effort": {"gap": True}}
    first = bridge_bundle(folder, "first", [stream("a", 0, 1)], **settings)
    second = bridge_bundle(folder, "second", [stream("a", 0, 1), stream("b", 0, 1)],
                           "--revision", 2,
                           **settings)
    compiled = folder / "compiled/first/out"
    root = package_root("systemd")
    manager = root / "lib/systemd/systemd"
    (control,) = packaged_programs("systemd", "systemctl")
    unit = (SERVICE / "gatewright-agent.service.in").read_text()
    unit = unit.replace("@libexec@", "/usr/libexec")
    files = {
        "/bin/systemd": manager, **libraries_of(manager),
        "/etc/systemd/system/gatewright-agent.service": unit,
        "/etc/systemd/system/lab.target": "[Unit]\nWants=gatewright-agent.service\n",
        **{f"/etc/systemd/system/{name}.target": "[Unit]\n" for name in ("sysinit", "basic")},
        "/usr/libexec/gatewright/start": SERVICE / "start",
        "/lab/first.pb": first, "/lab/second.pb": second,
        "/lab/talker.pb": compiled / "bundles/s0.pb",
    }
    job = Job(FUNCTIONS + SCRIPT, request.param, [BIN / "gatewright-agent", control], files)
    outcome = run_job(job, folder / "results")
    assert outcome.status == 0, outcome.output + (outcome.folder / "kernel.log").read_text()[-3000:]
    check_kernel_log(outcome.folder)
    return Results(outcome.folder), json.loads((compiled / "schedule.json").read_text())


def unit_state(done, moment):
    return dict(line.split("=") for line in done.text(f"{moment}.unit").splitlines())


def test_it_starts_confined_and_its_gates_hold(booted):
    done, schedule = booted
    assert done["started"].status == 0 and done["started"].json["daemon"], done["started"]
    for line in "CapEff:\t0000008000001000", "NoNewPrivs:\t1", "Seccomp:\t2":
        assert line in done.text("process").splitlines()
    late = lateness(done.capture("here/p1.out"), schedule, "a")
    assert len(late) == 50 and 0 <= min(late) and max(late) <= 100_000


def test_it_repairs_reloads_comes_back_and_leaves_the_gates_when_stopped(booted):
    done, _ = booted
    moments = "repaired", "reloaded", "restarted", "stopped"
    assert [done[step].status for step in (*moments, "reload", "stop")] == [0] * 6
    assert [done[each].json["bundle"]["revision"] for each in moments] == [1, 2, 2, 2]
    assert [done[each].json["daemon"] for each in moments] == [True, True, True, False]
    assert [unit_state(done, each)["NRestarts"] for each in moments[:3]] == ["0", "0", "1"]
    assert unit_state(done, "stopped")["ActiveState"] == "inactive"
