"""The output folder is replaced as a whole or not at all, and never costs users a file."""

import os
import resource
import shutil
import signal
import subprocess

import pytest

from programs import BIN, ROOT, gatewright

NETWORK = ROOT / "examples/minimal/network.yaml"
LARGER = ROOT / "examples/robot-cell/network.yaml"


def content(folder):
    return {
        str(path.relative_to(folder)): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file()
    }


@pytest.fixture
def output(tmp_path):
    gatewright("compile", LARGER, "-o", tmp_path / "out")
    return tmp_path / "out"


def test_stale_bundles_go_and_other_files_stay(output, tmp_path):
    mine = {"notes.txt": b"a", "bundles/README": b"b", "deep/er/schedule.json": b"c"}
    for name, text in mine.items():
        (output / name).parent.mkdir(parents=True, exist_ok=True)
        (output / name).write_bytes(text)
    (output / "link").symlink_to("nowhere")
    gatewright("compile", NETWORK, "-o", output)
    gatewright("compile", NETWORK, "-o", tmp_path / "new/fresh")
    assert content(output) == content(tmp_path / "new/fresh") | mine
    assert (output / "link").is_symlink()
    assert sorted(os.listdir(tmp_path)) == ["new", "out"]


def test_a_file_is_no_bundle_of_ours_by_its_suffix_alone(output):
    mine = {"model.pb": b"a", "sw1-backup.pb": (output / "bundles/sw1.pb").read_bytes()}
    for name, data in mine.items():
        (output / "bundles" / name).write_bytes(data)
    before = content(output)
    (output / "bundles/sw1.pb").write_bytes(b"damaged")
    gatewright("compile", LARGER, "-o", output)
    assert content(output) == before


def test_a_link_to_the_folder_stays_a_link(output, tmp_path):
    (tmp_path / "current").symlink_to(output)
    gatewright("compile", NETWORK, "-o", tmp_path / "current")
    assert (tmp_path / "current").is_symlink()
    gatewright("check", NETWORK, output)


def test_what_is_not_ours_is_never_replaced(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/schedule.json").write_text('{"lunch": "noon"}')
    before = content(tmp_path)
    done = gatewright("compile", NETWORK, "-o", tmp_path / "out", status=2)
    assert "not ours" in done.stderr and not done.stdout
    words = "--method", "exact", "--write-lp", tmp_path / "out/schedule.json"
    done = gatewright("compile", NETWORK, "-o", tmp_path / "new", *words, status=2)
    assert "not an earlier LP file" in done.stderr
    done = gatewright("compile", NETWORK, "-o", tmp_path / "out/schedule.json", status=2)
    assert "not a folder" in done.stderr
    done = gatewright("compile", NETWORK, "-o", ".", cwd=tmp_path, status=2)
    assert "working directory" in done.stderr
    assert content(tmp_path) == before


def test_an_earlier_lp_file_is_replaced(output):
    program = output / "program.lp"
    texts = set()
    for network in [LARGER, NETWORK]:
        gatewright("compile", network, "-o", output, "--method", "exact", "--write-lp", program)
        texts.add(program.read_text())
    assert len(texts) == 2


def test_bad_input_leaves_the_earlier_output(output, tmp_path):
    before = content(output)
    (tmp_path / "bad.yaml").write_text(NETWORK.read_text().replace("Mbps", "Mph"))
    gatewright("compile", tmp_path / "bad.yaml", "-o", output, status=2)
    assert content(output) == before


def test_a_failed_write_leaves_the_earlier_output(output, tmp_path):
    before = content(tmp_path)
    done = gatewright(
        "compile",
        NETWORK,
        "-o",
        output,
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200)),
    )
    assert "cannot write" in done.stderr
    assert content(tmp_path) == before


def test_a_closed_pipe_leaves_the_earlier_output(output, tmp_path):
    before = content(tmp_path)
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([BIN / "gatewright", "compile", NETWORK, "-o", output], stdout=writer)
    os.close(writer)
    assert done.returncode == 1
    assert content(tmp_path) == before


@pytest.mark.skipif(not shutil.which("strace"), reason="needs strace")
@pytest.mark.parametrize("fault", ["signal=KILL", "error=ENOSPC"])
@pytest.mark.parametrize("call", ["mkdir", "write", "linkat", "syncfs", "renameat2", "unlink"])
def test_a_kill_or_a_full_disk_at_any_step_leaves_one_whole_output(output, tmp_path, call, fault):
    (output / "notes.txt").write_text("mine")
    old = content(output)
    gatewright("compile", NETWORK, "-o", shutil.copytree(output, tmp_path / "new"))
    new = content(tmp_path / "new")
    for count in [1, 2, 3]:
        gatewright("compile", LARGER, "-o", output)
        assert content(output) == old
        done = subprocess.run(
            [
                "strace",
                "-o",
                "/dev/null",
                "-e",
                f"inject={call}:{fault}:when={count}",
                BIN / "gatewright",
                "compile",
                NETWORK,
                "-o",
                output,
            ],
            capture_output=True,
            env=os.environ | {"ASAN_OPTIONS": "detect_leaks=0"},
        )
        allowed = {0: [new], 1: [old], -signal.SIGKILL: [old, new]}[done.returncode]
        assert content(output) in allowed
        assert count > 1 or call == "unlink" or done.returncode != 0
