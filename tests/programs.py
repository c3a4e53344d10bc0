"""Runs the built programs, and finds the files that tests share."""

import json
import os
import pty
import signal
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
BIN = Path(os.environ.get("GATEWRIGHT_BIN", ROOT / "build" / "bin"))
SHARED = Path(os.environ.get("GATEWRIGHT_SHARED", ROOT.parent / "shared"))


def run(command, status=0, **options):
    """Runs a command and asserts its exit status: one number, or a tuple of those allowed."""
    done = subprocess.run(
        [str(word) for word in command], capture_output=True, text=True, timeout=600, **options
    )
    allowed = status if isinstance(status, tuple) else (status,)
    assert done.returncode in allowed, f"status {done.returncode}\n{done.stdout}\n{done.stderr}"
    return done


def gatewright(*words, **options):
    return run([BIN / "gatewright", *words], **options)


def agent(*words, **options):
    return run([BIN / "gatewright-agent", *words], **options)


def interrupt(stage, *words):
    """Runs the compiler on a terminal, and presses Ctrl-C once its progress shows a stage.

    Returns the exit status and the standard output.
    """
    terminal, stderr = pty.openpty()
    command = [BIN / "gatewright", *words]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=stderr) as process:
        os.close(stderr)
        shown = b""
        while stage not in shown:
            shown += os.read(terminal, 1000)
        process.send_signal(signal.SIGINT)
        output = process.communicate(timeout=100)[0]
    os.close(terminal)
    return process.returncode, output


def shared(relative):
    """A file of the outside data sets. Skips the test where they are absent."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"{relative} is not in GATEWRIGHT_SHARED")
    return path


def write_network(folder, network, name="network.json"):
    """Writes a network given as a dictionary, and returns its path."""
    path = folder / name
    path.write_text(json.dumps({"format": 1, "name": "test", **network}, indent=1))
    return path


def compile_network(path, output, *words, status=(0, 3)):
    """Compiles a network file, and returns its schedule.json."""
    gatewright("compile", path, "-o", output, *words, status=status)
    return json.loads((output / "schedule.json").read_text())
