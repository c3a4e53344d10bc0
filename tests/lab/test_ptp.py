"""linuxptp behind gates, with the configuration that we ship."""

import re
import shutil

import pytest
from agent_lab import node_bundles, run_script
from lab.kernel import KERNELS
from lab.packages import packaged_programs
from programs import ROOT

# Both nodes have the guest's one clock, so the slave's servo may hardly move it.
SCRIPT = r"""
ip netns add a; ip netns add b
ip link set eth0 netns a up; ip link set eth1 netns b name eth0 address 02:00:00:00:00:02 up
sleep 4
poll_card b eth0
ptp() {
    node=$1 name=$2; shift 2
    spawn "$node" chrt -f 40 ptp4l -f gptp.cfg -i eth0 -S -m -q --max_frequency 1 \
        --pi_proportional_const 0.1 --pi_integral_const 0.1 --first_step_threshold 0 \
        --summary_interval -3 \
        --logMinPdelayReqInterval -2 --logAnnounceInterval -2 "$@" \
        >"/results/$name.log" 2>&1
}
ptp b lonely --BMCA noop --slaveOnly 1 --inhibit_announce 1 --asCapable true
sleep 0.3
step lonely on b gatewright-agent apply slow-b.pb --require-ptp
kill $!
step apply-a on a gatewright-agent apply slow-a.pb
ptp a master --priority1 1
ptp b slave
sleep 4
step apply-b on b gatewright-agent apply slow-b.pb --require-ptp
hurry 0
wc -l </results/slave.log >/results/lines-before
load a eth0 02:00:00:00:00:02 20Mbps 2.5
talk a slow-a.pb 150
step status on a gatewright-agent status --json
hurry 1
for _ in 1 2 3 4 5 6; do
    for bundle in other slow; do
        on a gatewright-agent apply $bundle-a.pb --require-ptp >/dev/null
    done
done
"""

# One window shuts best effort out for 4.3 ms, and the flood is more than the rest can carry.
NETWORK = {
    "guard": "60us", "link_defaults": {"rate": "10Mbps"},
    "best_effort": {"gap": True, "share": "25%"},
    "nodes": [{"name": "a", "type": "station"}, {"name": "b", "type": "station"}],
    "links": [{"a": "a/eth0", "b": "b/eth0"}],
    "streams": [{"name": "burst", "talker": "a", "listener": "b", "period": "10ms", "size": 1320,
                 "frames": 4}],
}


@pytest.fixture(scope="module", params=KERNELS)
def done(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    node_bundles(folder, "slow", NETWORK)
    node_bundles(folder, "other", NETWORK | {"streams": [NETWORK["streams"][0] | {"frames": 3}]})
    shutil.copy(ROOT / "tools" / "packaging" / "linuxptp" / "gptp.cfg", folder)
    return run_script(SCRIPT, request.param, folder, tmp_path_factory.mktemp("results"),
                      packaged_programs("linuxptp", "ptp4l"), ["e1000e"])


def test_ptp4l_stays_synchronised_behind_a_front_device_under_a_flood_and_changeovers(done):
    assert [done[step].status for step in ("apply-a", "apply-b", "status")] == [0, 0, 0]
    assert done["status"].json["streams"][0]["passed"] == 600
    assert "FAULT" not in done.text("master.log") + done.text("slave.log")
    loaded = "\n".join(done.text("slave.log").splitlines()[int(done.text("lines-before")):])
    offsets = [abs(int(each)) for each in re.findall(r"master offset +(-?\d+) s2", loaded)]
    print(f"{len(offsets)} offsets, the largest {max(offsets)} ns")
    assert len(offsets) >= 10 and max(offsets) < 60_000 and " to " not in loaded


def test_a_slave_that_has_heard_no_master_is_not_synchronised(done):
    assert done["lonely"].status == 1 and "no master has sent it" in done["lonely"].stderr
