"""Sockets that were connected before the gates came have a transmit queue in mind."""

import json
from pathlib import Path

import pytest
from lab.kernel import KERNELS
from lab.machine import Job, run_job
from programs import BIN, ROOT, compile_network, run

SCRIPT = """
/bin/ip link add eth0 numtxqueues 16 type veth peer name far
/bin/ip link set far up; /bin/ip link set eth0 up
/bin/ip address add 10.0.0.1/24 dev eth0
/bin/ip neighbour add 10.0.0.2 lladdr 02:00:00:00:00:02 dev eth0
mkfifo connected
{ read -r _ <connected; gatewright-agent apply controller.pb >&2; echo; } | sockets >connected
sleep 0.01
/bin/tc -s -j qdisc show dev eth0 >/results/qdiscs.json
"""


@pytest.mark.parametrize("kernel", KERNELS)
def test_older_sockets_go_on_as_best_effort(kernel, tmp_path):
    compile_network(ROOT / "examples" / "minimal" / "network.yaml", tmp_path / "out", status=0)
    run(["cc", "-o", tmp_path / "sockets", Path(__file__).with_name("connected_sockets.c")])
    files = {"/lab/controller.pb": tmp_path / "out" / "bundles" / "controller.pb"}
    programs = [BIN / "gatewright-agent", tmp_path / "sockets"]
    done = run_job(Job(SCRIPT, kernel=kernel, programs=programs, files=files), tmp_path / "results")
    assert done.status == 0, done.output
    qdiscs = json.loads((done.folder / "qdiscs.json").read_text())
    assert [each["packets"] for each in qdiscs if each["kind"] == "fq_codel"] == [8]
