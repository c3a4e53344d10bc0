"""A firmware image: the overlay, the init script, a read-only root, and the unit's rights."""

import re
import shutil
from pathlib import Path

import pytest
from agent_lab import FUNCTIONS, Results, bridge_bundle, stream
from lab.kernel import KERNELS
from lab.machine import Job, run_job
from programs import BIN, ROOT, gatewright

SERVICE = ROOT / "tools/packaging/service"

SCRIPT = r"""
ports 8 p0 p1
echo sw.plant.example >/proc/sys/kernel/hostname
echo 'OPTIONS="--interface p0=p0 --ptp-domain 3"' >/etc/default/gatewright-agent
chmod +x /etc/init.d/gatewright-agent /usr/libexec/gatewright/start
for folder in /etc /usr /var; do
    mount --bind $folder $folder
    mount -o remount,bind,ro $folder
done
settle() { sleep 0.3; step "$1" agent status --json; }

step start /etc/init.d/gatewright-agent start
step start-again /etc/init.d/gatewright-agent start
settle started
mount -o remount,bind,rw /var
settle remounted
mount -o remount,bind,ro /var
step reload /etc/init.d/gatewright-agent reload
step stop /etc/init.d/gatewright-agent stop
step asked /etc/init.d/gatewright-agent status
settle stopped
agent remove >/dev/null
rm -r /run/gatewright

cp first.pb bundle.pb
/bin/setpriv --no-new-privs --bounding-set "-all,$CAPABILITIES" \
    gatewright-agent run bundle.pb 2>/results/confined.log &
sleep 0.3
tc qdisc del dev p1 root
settle repaired
cp second.pb bundle.pb
kill -HUP $!
settle reloaded
kill $!
"""


@pytest.mark.parametrize("kernel", KERNELS)
def test_an_image_starts_with_its_own_bundle(kernel, tmp_path):
    gatewright("keygen", "-o", tmp_path / "key")
    signed = "--sign", tmp_path / "key", "--revision"
    first = bridge_bundle(tmp_path, "first", [stream("a", 0, 1)], *signed, 1)
    second = bridge_bundle(tmp_path, "second", [stream("a", 0, 1), stream("b", 0, 1)], *signed, 2)
    compiled = tmp_path / "compiled/first"
    gatewright("overlay", compiled / "network.json", compiled / "out", "-o", tmp_path / "root",
               "--trust", tmp_path / "key.pub")
    unit = (SERVICE / "gatewright-agent.service.in").read_text()
    rights = re.search(r"CapabilityBoundingSet=(.*)", unit)[1].lower().replace("cap_", "+").split()
    files = {
        "/etc/gatewright": tmp_path / "root/etc/gatewright",
        "/etc/default/gatewright-agent": "",
        "/etc/init.d/gatewright-agent": SERVICE / "gatewright-agent.init",
        "/usr/libexec/gatewright/start": SERVICE / "start",
        "/lab/first.pb": first,
        "/lab/second.pb": second,
    }
    script = f"{FUNCTIONS}CAPABILITIES={','.join(rights)}{SCRIPT}"
    programs = [BIN / "gatewright-agent", Path(shutil.which("setpriv"))]
    outcome = run_job(Job(script, kernel, programs, files), tmp_path / "results")
    assert outcome.status == 0, outcome.output
    steps = Results(tmp_path / "results")

    assert [steps[name].status for name in ["start", "start-again", "reload", "stop"]] == [0] * 4
    started = steps["started"].json
    assert started["in_order"] and started["daemon"] and started["bundle"]["node"] == "sw"
    assert started["state_dir"] == "/run/gatewright"
    assert steps["remounted"].json["daemon"] and steps["remounted"].json["in_order"]
    assert steps["asked"].status == 3
    assert steps["stopped"].json["in_order"] and not steps["stopped"].json["daemon"]

    log = (tmp_path / "results/confined.log").read_text()
    assert steps["repaired"].json["in_order"] and steps["repaired"].json["daemon"], log
    assert steps["reloaded"].json["in_order"], log
    assert steps["reloaded"].json["bundle"]["revision"] == 2, log
