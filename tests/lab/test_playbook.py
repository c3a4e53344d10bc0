"""The playbooks over SSH, on nodes whose gates run. Ansible itself runs in the guest too."""

import json
import subprocess
from pathlib import Path

import pytest
from agent_lab import FUNCTIONS, Results, check_kernel_log, lateness
from lab.archive import libraries_of
from lab.kernel import KERNELS
from lab.machine import Job, run_job
from lab.packages import packaged_programs
from programs import BIN, ROOT, compile_network, write_network

PACKAGES = Path("/usr/lib/python3/dist-packages")
PYTHON = Path("/usr/bin/python3").resolve()
STANDARD_LIBRARY = Path("/usr/lib") / PYTHON.name

SCRIPT = r"""
tar -x -f python.tar -C /; rm python.tar
mkdir -p /dev/shm /.ssh
printf '%s\n' root:x:0:0::/:/bin/sh sshd:x:100:100::/run/sshd:/bin/false >/etc/passwd
ssh-keygen -q -t ed25519 -N '' -f /.ssh/id_ed25519; cp /.ssh/id_ed25519.pub /.ssh/authorized_keys
ip netns add a; ip netns add b
ip link add eth0 netns a numtxqueues 8 type veth peer eth0 netns b numtxqueues 8
ip -n a link set eth0 up; ip -n b link set eth0 up; sleep 1.1
number=1
for node in a b; do
    ip -n $node address add 10.0.0.$number/24 dev eth0
    number=$((number + 1))
    on $node mkdir /run/sshd
    spawn $node sshd -D -e -f /dev/null -h /.ssh/id_ed25519 -o StrictModes=no -o UsePAM=no \
        2>>/results/sshd.log
    on $node gatewright-agent apply old/bundles/$node.pb >/dev/null
done
ip -n b link set lo up
printf '%s\n' 'a ansible_host=10.0.0.1' 'b ansible_host=10.0.0.2' >inventory
export LC_ALL=C.UTF-8 ANSIBLE_PIPELINING=1 ANSIBLE_SSH_TRANSFER_METHOD=piped \
    ANSIBLE_HOST_KEY_CHECKING=0 ANSIBLE_PYTHON_INTERPRETER=/bin/python3 ANSIBLE_TIMEOUT=60 \
    ANSIBLE_SSH_ARGS='-oControlMaster=auto -oControlPersist=600 -oKexAlgorithms=curve25519-sha256'
hurry 1
# The controller reaches a through a's gates.
step deploy on b python3 /usr/bin/ansible-playbook -i inventory deploy.yml \
    -e 'gatewright_output=new gatewright_lead_seconds=4'
for node in a b; do step "status-$node" on $node gatewright-agent status --json; done
start_capture /results/captures b/eth0
talk a new/bundles/a.pb 10; sleep 0.05
stop_capture
"""


def network(offset):
    return {
        "guard": "300us", "link_defaults": {"rate": "100Mbps"}, "best_effort": {"gap": True},
        "nodes": [{"name": name, "type": "station"} for name in "ab"],
        "links": [{"a": "a/eth0", "b": "b/eth0"}],
        "streams": [{"name": "s", "talker": "a", "listener": "b", "period": "50ms", "size": 100,
                     "earliest_offset": offset}],
    }


def python_files(folder):
    """Debian's Python with Ansible. The archive keeps the times by which bytecode stays valid."""
    parts = [STANDARD_LIBRARY, "/usr/bin/ansible-playbook", "/usr/lib/locale/C.utf8",
             *(path for name in ("ansible*", "[jJ]inja2*", "markupsafe", "packaging", "yaml")
               for path in PACKAGES.glob(name) if "collections" not in path.name)]
    unwanted = "test", "config-3*", "ensurepip", "idlelib", "lib2to3", "pydoc_data", "tkinter"
    subprocess.run(["tar", "-c", "-f", folder / "python.tar", "-C", "/",
                    *(f"--exclude={PYTHON.name}/{name}" for name in unwanted),
                    *(str(part)[1:] for part in parts)], check=True)
    files = {"/lab/python.tar": folder / "python.tar", "/bin/python3": PYTHON}
    for binary in [PYTHON, *STANDARD_LIBRARY.glob("lib-dynload/_[chsu]*.so"),
                   *(PACKAGES / "yaml").glob("*.so")]:
        files |= libraries_of(binary)
    return files


@pytest.mark.skipif(not (PACKAGES / "ansible").exists(), reason="needs Debian's ansible-core")
def test_running_gates_are_changed_over_and_confirmed(tmp_path):
    compile_network(write_network(tmp_path, network("0")), tmp_path / "old")
    new = compile_network(write_network(tmp_path, network("20ms")), tmp_path / "new",
                          "--revision", 2)
    files = {**python_files(tmp_path), "/lab/old": tmp_path / "old", "/lab/new": tmp_path / "new",
             "/lab/deploy.yml": ROOT / "tools/packaging/ansible/deploy.yml"}
    programs = [BIN / "gatewright-agent", *packaged_programs("openssh-server", "sshd"),
                *packaged_programs("openssh-client", "ssh", "ssh-keygen")]
    job = Job(FUNCTIONS + SCRIPT, KERNELS[1], programs, files, time_limit=600)
    outcome = run_job(job, tmp_path / "results")
    done = Results(outcome.folder)
    assert done["deploy"].status == outcome.status == 0, (done["deploy"], outcome.output)
    check_kernel_log(outcome.folder)
    for node in "ab":
        status = json.loads(done[f"status-{node}"].stdout)
        assert status["in_order"] and status["confirm_by_tai"] is None
        assert (status["bundle"]["revision"], status["previous_revision"]) == (2, 1)
    late = lateness(done.capture("b/eth0.in"), new, "s")
    assert len(late) == 10 and 0 <= min(late) and max(late) <= 300_000
