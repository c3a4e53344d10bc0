import pytest

from programs import ROOT, run


@pytest.mark.parametrize("architecture", ["arm64", "armhf"])
def test_the_agents_unit_tests_pass_on(architecture, tmp_path):
    done = run([ROOT / "tools/packaging/cross-test", architecture, tmp_path])
    assert "100% tests passed" in done.stdout
