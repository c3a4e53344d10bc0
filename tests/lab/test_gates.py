"""Wired networks: gates that are right, wrong and absent, paths, and best effort."""

import json

import pytest
from lab.experiment import Experiment, run_experiment
from lab.kernel import KERNELS
from lab.pcap import FLOOD_ETHERTYPE, TEST_ETHERTYPE, read_frames
from lab.verdict import judge, port_holds
from programs import ROOT, compile_network, run, write_network

MINIMAL = ROOT / "examples" / "minimal" / "network.yaml"
RING = ["s0", "s1", "s2"]


def ring_network():
    """Three bridges with a stream across each of their links, so one crosses a blocked link.

    The links are slow, so that flooding them leaves the guest's one processor mostly idle.
    """
    common = {"period": "20ms", "size": 300}
    return {
        "guard": "250us",
        "best_effort": {"gap": True, "share": "20%"},
        "link_defaults": {"rate": "10Mbps", "processing": "100us"},
        "nodes": [{"name": name, "type": "bridge"} for name in RING]
        + [{"name": f"e{n}", "type": "station"} for n in range(3)],
        "links": [{"a": f"s{n}/next", "b": f"s{(n + 1) % 3}/previous"} for n in range(3)]
        + [{"a": f"e{n}", "b": f"s{n}/edge"} for n in range(3)],
        "streams": [
            {**common, "name": f"hop{n}", "talker": f"e{n}", "listener": f"e{(n + 1) % 3}"}
            for n in range(3)
        ]
        + [{**common, "name": "both", "talker": "e0", "listener": "e1 e2", "frames": 2}],
    }


@pytest.fixture(scope="module", params=KERNELS)
def ring(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("ring")
    path = write_network(folder, ring_network())
    compile_network(path, folder / "out", status=0)
    experiment = Experiment(path, folder / "out", request.param, cycles=100, load=0.7)
    done = run_experiment(experiment, folder / "results")
    return done, judge(done)


def frames_leaving(done, interface, ethertype):
    return [each for each in read_frames(done.capture(interface)) if each.ethertype == ethertype]


def test_streams_keep_their_paths_across_a_link_that_spanning_tree_blocks(ring):
    done, verdict = ring
    (blocked,) = (
        f"{name}/{port['ifname']}"
        for name in RING
        for port in json.loads((done.folder / "bridges" / f"{name}.json").read_text())
        if port["state"] == "blocking"
    )
    assert not frames_leaving(done, blocked, FLOOD_ETHERTYPE)
    on_link = [p for p in done.network.ports if blocked in (str(p.source), str(p.target))]
    assert any(done.network.crossings(port) for port in on_link)
    for port in done.network.ports:
        seen = {frame.dst_mac for frame in frames_leaving(done, port.source, TEST_ETHERTYPE)}
        assert seen == {stream.dst_mac for stream, _ in done.network.crossings(port)}, port
    assert all(each.delivered == each.expected for each in verdict.deliveries), verdict.deliveries


def test_each_listener_of_a_multicast_gets_each_frame_once(ring):
    done, _ = ring
    (both,) = (stream for stream in done.network.streams if stream.name == "both")
    for listener in ("e1/eth0", "e2/eth0"):
        frames = read_frames(done.capture(listener, "in"))
        markers = [frame.marker for frame in frames if frame.dst_mac == both.dst_mac]
        assert len(markers) == len(set(markers)) >= 200


def test_best_effort_stays_out_of_windows_whatever_its_pcp(ring):
    """Judged where frames arrive, so that their time on the wire counts too."""
    done, verdict = ring
    network = done.network
    assert all(port["verdict"] == "pass" for port in verdict.ports.values()), verdict.ports
    for port in network.ports:
        if port.target.node.forwards:
            continue
        frames = read_frames(done.capture(port.target, "in"))
        flood = [frame for frame in frames if frame.ethertype == FLOOD_ETHERTYPE]
        assert len(flood) > 300 and {frame.pcp for frame in flood} == set(range(8))
        for _, hop in network.crossings(port):
            phases = [(frame.time_ns - hop.starts_ns[0]) % network.cycle_ns for frame in flood]
            # One that began within the window, or ran into it, would end in this stretch.
            assert not [at for at in phases if network.guard_ns < at < hop.window_ns + 1_200_000]
    assert all(exchange.replies for exchange in verdict.best_effort), verdict.best_effort


def test_traffic_needs_no_agent(tmp_path):
    compile_network(MINIMAL, tmp_path / "out", status=0)
    deploy = """
        for node in controller switch drive; do
            spawn $node gatewright-agent run bundles/$node.pb 2>/dev/null
            daemons="$daemons $!"
        done
        sleep 0.3"""
    during = "labtool clock --wait $(labtool clock --from $START --plus 0.03); kill -KILL $daemons"
    experiment = Experiment(MINIMAL, tmp_path / "out", load=0.3, deploy=deploy, during=during)
    verdict = judge(run_experiment(experiment, tmp_path / "results"))
    assert verdict.passed, verdict


@pytest.mark.parametrize("kernel", KERNELS)
def test_best_effort_passes_a_gap_of_more_bytes_than_taprio_counts(kernel, tmp_path):
    network = ring_network()
    network["streams"] = [network["streams"][0] | {"period": "2s"}]
    path = write_network(tmp_path, network)
    compile_network(path, tmp_path / "out", status=0)
    experiment = Experiment(path, tmp_path / "out", kernel, cycles=2, load=0.001)
    verdict = judge(run_experiment(experiment, tmp_path / "results"))
    assert verdict.passed, verdict
    assert verdict.best_effort and all(each.replies for each in verdict.best_effort), verdict


def test_verification_fails_without_gates():
    done = run([ROOT / "tools/lab/run", MINIMAL, "--deploy", ":", "--load", "50%", "--json"], 3)
    ports = json.loads(done.stdout)["ports"]
    assert len(ports) == 4 and all(port["verdict"] == "fail" for port in ports)
    assert all(port["violations"] for port in ports if port["node"] == "switch")


def test_verification_fails_under_the_gates_of_another_schedule(tmp_path):
    slower = tmp_path / "slower.yaml"
    slower.write_text(MINIMAL.read_text().replace("processing: 20us", "processing: 150us"))
    compile_network(slower, tmp_path / "other", status=0)
    compile_network(MINIMAL, tmp_path / "out", status=0)
    experiment = Experiment(
        MINIMAL, tmp_path / "out", cycles=50, files={"/lab/other": tmp_path / "other" / "bundles"},
        before="on switch gatewright-agent apply other/switch.pb; sleep 0.1",
    )
    verdict = judge(run_experiment(experiment, tmp_path / "results"))
    assert not verdict.passed
    assert {name for name, port in verdict.ports.items() if not port_holds(port)} == {
        "switch/swp0", "switch/swp1",
    }
    assert verdict.ports["switch/swp1"]["violations"] == 50


@pytest.mark.parametrize("kernel", KERNELS)
def test_all_nodes_change_over_at_once_and_running_streams_lose_nothing(kernel, tmp_path):
    network = ring_network()
    path = write_network(tmp_path, network)
    compile_network(path, tmp_path / "old", status=0)
    network["streams"] += [
        {"name": f"back{n}", "talker": f"e{n}", "listener": f"e{(n + 2) % 3}", "period": "40ms",
         "size": 200}
        for n in range(3)
    ]
    grown = write_network(tmp_path, network, "grown.json")
    compile_network(grown, tmp_path / "new", "--previous", tmp_path / "old", status=0)
    change = """
        at=$(labtool clock --from $START --plus 0.6)
        for node in s0 s1 s2 e0 e1 e2; do
            on $node gatewright-agent apply new/$node.pb --at $at --json >/results/$node.armed
        done
    """
    experiment = Experiment(
        path, tmp_path / "old", kernel, cycles=60, during=change,
        files={"/lab/new": tmp_path / "new/bundles"},
    )
    done = run_experiment(experiment, tmp_path / "results")
    verdict = judge(done)
    assert verdict.passed, verdict
    moments = {json.loads(file.read_text())["next_at_tai"] for file in done.folder.glob("*.armed")}
    assert len(moments) == 1 and None not in moments
    for file in (done.folder / "agents").iterdir():
        status = json.loads(file.read_text())
        assert status["in_order"] and status["bundle"]["revision"] == 2, status
