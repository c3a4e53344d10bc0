"""A radio is measured, the network compiled from that, and the result verified."""

import json

from lab.experiment import Experiment, run_experiment, seconds
from programs import agent, compile_network, write_network


def network(uplink):
    return {
        "guard": "40us",
        "link_defaults": {"rate": "100Mbps", "processing": "30us"},
        "radios": {"air": {"uplink": uplink, "downlink": {"min": "300us", "max": "400us"}}},
        "nodes": [
            {"name": "agv", "type": "wireless-station"},
            {"name": "ap", "type": "wireless-bridge"},
            {"name": "plc", "type": "station"},
        ],
        "links": [{"a": "agv", "b": "ap/wlan0", "radio": "air"}, {"a": "ap/lan", "b": "plc"}],
        "streams": [
            {"name": "pose", "talker": "agv", "listener": "plc", "period": "2ms", "size": 100}
        ],
    }


def verify(run, status):
    words = "--from", seconds(run.start_ns), "--duration", f"{run.duration_ns}ns", "--one-way"
    bundle, capture = run.experiment.compiled / "bundles" / "ap.pb", run.capture("ap/lan")
    words += "--port", "lan", "--pcap", capture, "--json"
    return json.loads(agent("verify", bundle, *words, status=status).stdout)


def test_a_measured_radio_mends_the_schedule(tmp_path):
    truth = write_network(tmp_path, network({"min": "400us", "max": "900us"}), "truth.json")
    guess = write_network(tmp_path, network({"min": "400us", "max": "600us"}), "guess.json")
    compile_network(guess, tmp_path / "guessed", status=0)
    first = run_experiment(Experiment(truth, tmp_path / "guessed", cycles=300), tmp_path / "first")
    assert [cause["cause"] for cause in verify(first, 3)["causes"]] == ["radio_out_of_bounds"]

    done = agent(
        "measure", first.capture("agv/eth0"), first.capture("ap/wlan0", "in"), "--json",
        "--radio", tmp_path / "guessed" / "bundles" / "ap.pb",
        "--histogram", tmp_path / "uplink.csv",
    )
    delays = json.loads(done.stdout)
    assert "radio air has left the bounds" in done.stderr
    assert delays["frames"] >= 300 and delays["lost"] == 0
    assert 385_000 < delays["least_ns"] < 420_000 and 880_000 < delays["most_ns"] < 920_000

    measured = write_network(tmp_path, network({"histogram": "uplink.csv", "unit": "ms"}))
    compile_network(measured, tmp_path / "mended", status=0)
    second = run_experiment(Experiment(truth, tmp_path / "mended", cycles=200), tmp_path / "second")
    report = verify(second, 0)
    assert report["streams"][0]["frames"] == 200 and report["causes"] == []
    assert report["release_errors"][0]["median_ns"] < 10_000

    listener = tmp_path / "mended" / "bundles" / "plc.pb"
    ends = second.capture("agv/eth0"), second.capture("plc/eth0", "in")
    done = agent("measure", *ends, "--listener", listener, "--json")
    (latency,) = json.loads(done.stdout)["end_to_end"]
    assert delays["most_ns"] < latency["transit_ns"] < delays["most_ns"] + 100_000
