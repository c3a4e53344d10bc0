"""Runs the playbook with the real agent on hosts that are network namespaces of this machine.

The hosts are listeners, which need no taprio; the lab tests what the same commands do to gates.
"""

import json
import os

import pytest

from programs import BIN, ROOT, compile_network, gatewright, run, write_network

pytestmark = pytest.mark.skipif(os.geteuid() != 0, reason="network namespaces need root")
HOSTS = ["drive1", "drive2"]


def namespace(host):
    return f"gatewright-test-{os.getpid()}-{host}"


def agent_on(host):
    return ["ip", "netns", "exec", namespace(host), str(BIN / "gatewright-agent")]


@pytest.fixture
def fleet(tmp_path):
    for host in HOSTS:
        run(["ip", "netns", "add", namespace(host)])
        ip = ["ip", "-n", namespace(host), "link"]
        run([*ip, "add", "name", "eth0", "type", "veth", "peer", "name", "far"])
        for interface in ["eth0", "far"]:
            run([*ip, "set", "dev", interface, "up"])
    hosts = {
        host: {
            "ansible_connection": "local",
            "ansible_python_interpreter": "/usr/bin/python3",
            "gatewright_agent": agent_on(host),
            "gatewright_staged": str(tmp_path / f"{host}-staged.pb"),
            "gatewright_state_dir": str(tmp_path / f"{host}-state"),
        }
        for host in [*HOSTS, "idle"]
    }
    (tmp_path / "inventory.json").write_text(json.dumps({"all": {"hosts": hosts}}))
    yield tmp_path
    for host in HOSTS:
        run(["ip", "netns", "delete", namespace(host)])


def deploy(folder, revision, last_interface, status):
    ends = ["plc", HOSTS[0], f"{HOSTS[1]}/{last_interface}"]
    network = {
        "link_defaults": {"rate": "100Mbps"},
        "nodes": [{"name": "sw", "type": "bridge"}]
        + [{"name": name, "type": "station"} for name in ["plc", *HOSTS]],
        "links": [{"a": end, "b": "sw"} for end in ends],
        "streams": [
            {"name": "go", "talker": "plc", "listener": " ".join(HOSTS), "period": "1ms",
             "size": 100 * revision}
        ],
    }
    compile_network(write_network(folder, network), folder / "out", "--revision", revision)
    return play(folder, "deploy.yml", "gatewright_output=out gatewright_lead_seconds=3", status)


def play(folder, name, settings, status=0):
    playbook = ROOT / "tools/packaging/ansible" / name
    place = {"PWD": str(folder), "LC_ALL": "C.UTF-8", "ANSIBLE_PIPELINING": "1"}
    return run(
        ["ansible-playbook", "-i", "inventory.json", playbook, "-e", settings],
        status=status, cwd=folder, env=os.environ | place, input="",
    )


def state_of(folder, host):
    status = [*agent_on(host), "status", "--json", "--state-dir", folder / f"{host}-state"]
    return json.loads(run(status).stdout)


def test_all_hosts_change_over_or_none_does(fleet):
    deploy(fleet, 1, "eth0", status=0)
    running = [state_of(fleet, host) for host in HOSTS]
    assert [state["bundle"]["revision"] for state in running] == [1, 1]
    assert [state["confirm_by_tai"] for state in running] == [None, None]

    assert "eth7" in deploy(fleet, 2, "eth7", status=2).stdout
    assert [state_of(fleet, host)["bundle"]["revision"] for host in HOSTS] == [1, 1]


def test_a_fallback_is_staged_and_switched_to_and_back_and_reports_are_collected(fleet):
    bridges = ["a", "b", "c"]
    network = {
        "link_defaults": {"rate": "100Mbps"},
        "nodes": [{"name": name, "type": "bridge"} for name in bridges]
        + [{"name": name, "type": "station"} for name in ["plc", HOSTS[0]]],
        "links": [{"a": one, "b": other} for one, other in
                  [("a", "b"), ("b", "c"), ("c", "a"), ("plc", "a"), (HOSTS[0], "b")]],
        "streams": [{"name": "go", "talker": "plc", "listener": HOSTS[0], "period": "1ms",
                     "size": 100}],
    }
    path = write_network(fleet, network)
    main = compile_network(path, fleet / "out", "--fallbacks")["compilation"]
    fallback = json.loads((fleet / "out/fallbacks/a--b/schedule.json").read_text())["compilation"]
    running = []
    for choice in ("", "gatewright_fallback=a--b", ""):
        play(fleet, "deploy.yml", f"gatewright_output=out gatewright_lead_seconds=2 {choice}")
        running.append(state_of(fleet, HOSTS[0])["bundle"]["compilation"])
        assert len(list((fleet / f"{HOSTS[0]}-staged.pb.fallbacks").iterdir())) == 3
    assert running == [main, fallback, main] and main != fallback

    play(fleet, "collect.yml", "gatewright_reports=reports")
    assert (fleet / "reports" / "idle.status.json").read_text() == ""
    diagnosis = json.loads(
        gatewright("diagnose", path, fleet / "out", fleet / "reports" / f"{HOSTS[0]}.status.json",
                   "--json", status=3).stdout)
    silent = {each["node"] for each in diagnosis["findings"] if each["kind"] == "no_answer"}
    assert silent == {"plc", "a", "b"}
