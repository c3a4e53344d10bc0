"""A failure at each netlink request of an apply, and a kill at each of its steps."""

from pathlib import Path

import pytest
from agent_lab import bridge_bundle, run_script, stream
from lab.kernel import KERNELS
from programs import run

# From old to new, p0 loses its gates, p1 changes them, p2 is left and p3 is taken up.
SCRIPT = r"""
ports 2 p0 p1 p2 p3
faulty() {
    (export "$2" REACHED="/lab/$1" LD_PRELOAD=/lab/faults.so; step "$1" agent apply new.pb)
    [ -e "/lab/$1" ]
}
look() { snapshot "$1"; step "$1-status" agent status --json; }
# The daemon has finished its start once it sleeps in ppoll.
restart() {
    gatewright-agent run old.pb 2>/dev/null &
    until sleep 0.05; read -r call _ <"/proc/$!/syscall"; [ "$call" = 271 ]; do :; done
    kill $!; wait $!
}

agent apply new.pb >/dev/null; look new
restart; look old
n=1
while faulty "fail$n" "FAIL_AT=$n"; do look "fail$n"; n=$((n + 1)); done
agent apply old.pb >/dev/null

n=1
while faulty "kill$n" "KILL_AT=$n"; do
    restart; look "kill$n"
    agent apply old.pb >/dev/null
    n=$((n + 1))
done
ls /var/lib/gatewright >/results/state-files
"""


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    old = [stream("a", 0, 1, "10ms"), stream("b", 2, 0, "10ms")]
    new = [stream("a", 0, 1, "10ms", size=200), stream("c", 0, 3, "10ms")]
    settings = {"bridge_device": {"queues": 2}}
    bridge_bundle(folder, "old", old, **settings)
    bridge_bundle(folder, "new", new, "--revision", 2, **settings)
    source = Path(__file__).with_name("agent_faults.c")
    run(["cc", "-shared", "-fPIC", "-o", folder / "faults.so", source])
    return folder


@pytest.fixture(scope="module", params=KERNELS)
def done(request, inputs, tmp_path_factory):
    return run_script(SCRIPT, request.param, inputs, tmp_path_factory.mktemp("results"))


def trials(done, kind):
    count = len(list(done.folder.glob(f"{kind}[0-9]*.kernel")))
    print(f"{kind}: {count} trials")
    assert count >= 20
    assert done[f"{kind}{count + 1}"].status == 0
    return [f"{kind}{n}" for n in range(1, count + 1)]


def state(done, name):
    status = done[f"{name}-status"]
    return done.snapshot(name), status.status, status.json["bundle"]


def test_a_failure_at_each_request_leaves_the_old_state(done):
    for name in trials(done, "fail"):
        assert done[name].status == 1 and "No buffer space" in done[name].stderr, (name, done[name])
        assert state(done, name) == state(done, "old"), (name, done[name].stderr)


def test_after_a_kill_at_each_step_the_next_start_gives_the_old_state_or_the_new(done):
    revisions = []
    for name in trials(done, "kill"):
        assert done[name].status == 128 + 9
        revisions.append(done[f"{name}-status"].json["bundle"]["revision"])
        assert state(done, name) == state(done, {1: "old", 2: "new"}[revisions[-1]]), name
    assert revisions == sorted(revisions) and set(revisions) == {1, 2}
    assert (done.folder / "state-files").read_text().split() == ["lock", "state"]
