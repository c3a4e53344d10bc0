import os

import pytest

from programs import BIN, ROOT, run


@pytest.mark.parametrize(
    "typed, offered",
    [
        ("gatewright comp", ["compile"]),
        ("gatewright compile --gam", ["--gamma"]),
        ("gatewright compile --ou", ["--output"]),
        ("gatewright compile --method ", ["search", "batch", "exact"]),
        ("gatewright export t", ["tc", "tsnkit"]),
        ("gatewright-agent apply --dry", ["--dry-run"]),
        ("gatewright compile net", []),
    ],
)
def test_bash_completes(typed, offered):
    script = """
        source "$0"
        COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
        _gatewright "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
        echo "${COMPREPLY[@]}"
    """
    command = ["bash", "-c", script, ROOT / "tools/packaging/completion.bash", *typed.split(" ")]
    path = {"PATH": f"{BIN}:{os.environ['PATH']}"}
    assert run(command, env=os.environ | path).stdout.split() == offered
