"""The lab itself: its guest, its links and its messages."""

import pytest
from lab.host import LabError
from lab.machine import Job, run_job
from programs import ROOT, compile_network, run

LAB = ROOT / "tools" / "lab" / "run"
MINIMAL = ROOT / "examples" / "minimal" / "network.yaml"


def variant(folder, old, new):
    path = folder / "network.yaml"
    path.write_text(MINIMAL.read_text().replace(old, new))
    return path


def test_a_job_gets_its_files_and_modules_and_has_no_network(tmp_path):
    script = "cp /in/file /results/copy; lsmod | grep -c sch_cbs; ls /sys/class/net; exit 7"
    job = Job(script, files={"/in/file": b"\0\xff"}, modules=["sch_cbs"])
    outcome = run_job(job, tmp_path)
    assert (outcome.status, outcome.output.split()) == (7, ["1", "lo"])
    assert (tmp_path / "copy").read_bytes() == b"\0\xff"


def test_a_job_that_hangs_is_stopped(tmp_path):
    with pytest.raises(LabError, match="time limit"):
        run_job(Job("sleep 99999999", time_limit=1), tmp_path)


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("listener: drive", "listener: drve", "drve"),
        ("type: bridge", "type: bridge, device: tsnep", "switch offloads its gates"),
        ("switch", "sw#1", "sw#1"),
        ("max_latency: 500us", "max_latency: 1us", "no admitted stream"),
    ],
)
def test_a_network_that_cannot_run_is_refused(tmp_path, old, new, message):
    assert message in run([LAB, variant(tmp_path, old, new)], status=2).stderr


def test_the_folder_of_another_network_is_refused(tmp_path):
    compile_network(variant(tmp_path, "size: 128", "size: 500"), tmp_path / "out")
    assert "gatewright check" in run([LAB, MINIMAL, tmp_path / "out"], status=2).stderr


def test_other_peoples_files_are_not_replaced(tmp_path):
    (tmp_path / "captures").write_text("mine")
    assert "not the lab's" in run([LAB, MINIMAL, "-o", tmp_path], status=2).stderr
    assert (tmp_path / "captures").read_text() == "mine"


def test_the_advised_guard_mends_a_network_that_has_none(tmp_path):
    hasty = variant(tmp_path, "processing: 20us", "processing: 0")
    hasty.write_text(hasty.read_text().replace("guard: 30us", "guard: 0"))
    failed = run([LAB, hasty, "--cycles", "20"], status=3)
    advised = failed.stderr.split("try `")[1].split("`")[0]
    hasty.write_text(hasty.read_text().replace("guard: 0", advised))
    run([LAB, hasty, "--cycles", "20"])
