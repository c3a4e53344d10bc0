"""`import lldp` on what real lldpd reports, and `learn` on a live port."""

import json

import pytest
import yaml
from lab.machine import Job, run_job
from lab.packages import packaged_programs
from programs import BIN, gatewright

SCRIPT = """
mkdir -p /etc /run/lldpd /var/run/lldpd /results/json /results/json0
echo _lldpd:x:100:100::/run/lldpd:/bin/false >>/etc/passwd
echo _lldpd:x:100: >>/etc/group
hosts="plc sw1 sw2 drive"
for host in $hosts; do ip netns add $host; done
cable() {
    ip link add name $2 netns $1 type veth peer name $4 netns $3
    ip -n $1 link set $2 up
    ip -n $3 link set $4 up
}
cable plc enp1s0 sw1 swp0
cable sw1 swp1 sw2 swp2
cable sw1 swp2 sw2 swp1
cable sw2 swp0 drive eth0
for host in sw1 sw2; do
    ip -n $host link add br0 type bridge
    ip -n $host link set swp0 master br0
    ip -n $host link set br0 up
done
for host in $hosts; do
    ip netns exec $host lldpd -d -u /run/$host.socket -L /bin/true 2>/results/$host.log &
done
tell() {
    host=$1
    shift
    lldpcli -u /run/$host.socket "$@"
}
sleep 0.5
for host in $hosts; do
    tell $host configure system hostname $host.plant.example
    tell $host configure lldp tx-interval 1
    tell $host resume
done
sleep 3
for host in $hosts; do
    tell $host -f json show neighbors >/results/$host.json
    tell $host -f json show neighbors details >/results/json/$host.json
    tell $host -f json0 show neighbors details >/results/json0/$host.json
done

ip netns exec sw1 gatewright-agent learn --port swp0 --duration 9s --json >/results/learned
"""
CABLES = {
    frozenset(ends.split()) for ends in [
        "plc/enp1s0 sw1/swp0", "sw1/swp1 sw2/swp2", "sw1/swp2 sw2/swp1", "sw2/swp0 drive/eth0",
    ]
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    programs = [BIN / "gatewright-agent", *packaged_programs("lldpd", "lldpd", "lldpcli")]
    outcome = run_job(Job(SCRIPT, programs=programs), tmp_path_factory.mktemp("lldp") / "results")
    assert outcome.status == 0, outcome.output
    return outcome.folder


@pytest.mark.parametrize("form", [".", "json", "json0"])
@pytest.mark.parametrize("hosts", ["plc sw1 sw2 drive", "sw1 sw2"])
def test_the_cabling_is_found(results, tmp_path, form, hosts):
    files = [results / form / f"{host}.json" for host in hosts.split()]
    gatewright("import", "lldp", *files, "-o", tmp_path / "net.yaml")
    network = yaml.safe_load((tmp_path / "net.yaml").read_text().replace(".plant.example", ""))
    assert {frozenset((link["a"], link["b"])) for link in network["links"]} == CABLES
    assert [node["name"] for node in network["nodes"] if node["type"] == "bridge"] == ["sw1", "sw2"]
    assert network["link_defaults"]["rate"] == ("1Gbps" if form == "." else "10Gbps")
    gatewright("import", "lldp", *files, "--compare", tmp_path / "net.yaml")


def test_both_directions_of_a_live_port_are_learned(results):
    flows = json.loads((results / "learned").read_text())["streams"]
    periods = [each["period_ns"] for each in flows if each["ethertype"] == "0x88cc"]
    assert periods == pytest.approx([10**9] * 2, rel=0.01)
