"""What `send` refuses before it opens a socket. tests/lab shows that it sends on time."""

import pytest
from programs import ROOT, agent, compile_network


@pytest.fixture(scope="module")
def bundles(tmp_path_factory):
    output = tmp_path_factory.mktemp("send") / "out"
    compile_network(ROOT / "examples" / "minimal" / "network.yaml", output, status=0)
    return output / "bundles"


@pytest.mark.parametrize(
    "node, words, status, message",
    [
        ("switch", [], 2, "switch is the talker of no stream"),
        ("controller", ["--stream", "setpont"], 2, "did you mean 'setpoint'?"),
        ("controller", ["--stream", "position"], 2, "talker of no stream 'position'"),
        ("controller", ["--cycles", "0"], 2, "--cycles"),
        ("controller", ["--at", "soon"], 2, "--at"),
        ("controller", ["--at", "-5"], 2, "--at"),
        ("controller", [], 1, "no interface gw-absent0"),
    ],
)
def test_refusals_name_their_cause(bundles, node, words, status, message):
    absent = ["--interface", "eth0=gw-absent0"]
    assert message in agent("send", bundles / f"{node}.pb", *absent, *words, status=status).stderr
