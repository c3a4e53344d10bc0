"""What the lab needs of the machine that it runs on: programs and a cache."""

import fcntl
import os
import shutil
import subprocess
from collections.abc import Callable, Sequence
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]

# The exit statuses of all our programs.
YES, FAILED, BAD_INPUT, NO = range(4)


class LabError(Exception):
    """A failure with a message for the user, and the exit status that it calls for."""

    def __init__(self, message: str, status: int = FAILED) -> None:
        super().__init__(message)
        self.status = status


def system_program(name: str) -> Path:
    found = shutil.which(name, path=os.environ.get("PATH", "") + ":/usr/sbin:/sbin")
    if not found:
        raise LabError(f"{name} is not installed; `tools/install-packages lab` installs it")
    return Path(found)


def built_program(name: str) -> Path:
    path = Path(os.environ.get("GATEWRIGHT_BIN", CHECKOUT / "build" / "bin")) / name
    if not path.is_file():
        raise LabError(
            f"{path} is not built; run `cmake -B build && cmake --build build`, "
            "or set GATEWRIGHT_BIN to the folder of the built programs"
        )
    return path.resolve()


def output_of(
    command: Sequence[str | Path], allowed: Sequence[int] = (YES,), folder: Path | None = None
) -> str:
    """The standard output of a command. Any status but those allowed raises its message."""
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", cwd=folder)
    if done.returncode not in allowed:
        message = done.stderr.strip() or f"{command[0]} ended with status {done.returncode}"
        raise LabError(message, BAD_INPUT if done.returncode == BAD_INPUT else FAILED)
    return done.stdout


def cache_folder() -> Path:
    if chosen := os.environ.get("GATEWRIGHT_LAB_CACHE"):
        return Path(chosen).resolve()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "gatewright-lab"


def cached(name: str, fill: Callable[[Path], None]) -> Path:
    """A folder in the cache. `fill` makes it once, however many runs ask at the same time."""
    folder = cache_folder() / name
    if folder.is_dir():
        return folder
    folder.parent.mkdir(parents=True, exist_ok=True)
    with open(f"{folder}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.is_dir():
            partial = Path(f"{folder}.partial")
            shutil.rmtree(partial, ignore_errors=True)
            partial.mkdir()
            fill(partial)
            os.sync()
            partial.rename(folder)
    return folder
