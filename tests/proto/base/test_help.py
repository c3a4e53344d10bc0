"""Every command of both programs explains itself."""

import re

import pytest
from programs import agent, gatewright


@pytest.mark.parametrize("program", [gatewright, agent])
def test_each_listed_command_has_help(program):
    commands = re.findall(r"^  (\w+) +(.*)$", program("--help").stdout, re.MULTILINE)
    assert commands
    for name, summary in commands:
        text = program(name, "--help").stdout
        assert summary.endswith(".") and summary in text
        assert "  " not in text.splitlines()[0]
        assert program("help", name).stdout == text
