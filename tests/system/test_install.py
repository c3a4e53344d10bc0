"""The product works as users get it: from packages, or from a git URL, far from the checkout."""

import json
import os
import platform
import re
import shutil

import pytest

from programs import ROOT, run

MAIN_JOB = """
    network=$share/gatewright/examples/robot-cell/network.yaml
    gatewright compile "$network" -o out >/dev/null
    gatewright check "$network" out >/dev/null
    gatewright report "$network" out -o report.html >/dev/null
    gatewright-agent show out/bundles/plc.pb --json
"""
INSTALLED = [
    "man/man1/gatewright.1.gz",
    "man/man1/gatewright-agent.1.gz",
    "bash-completion/completions/gatewright",
    "bash-completion/completions/gatewright-agent",
    "gatewright/gatewright.proto",
    "gatewright/network.schema.json",
]


def build(source, folder, prefix, *options):
    run(["cmake", "-S", source, "-B", folder, "-DCMAKE_BUILD_TYPE=None", *options])
    run(["cmake", "--build", folder, "--parallel", os.cpu_count()])
    run(["cmake", "--install", folder, "--prefix", prefix])


def assert_installed(share, shown):
    assert "plc" in json.dumps(json.loads(shown))
    assert [name for name in INSTALLED if not (share / name).stat().st_size] == []


@pytest.mark.skipif(os.geteuid() != 0, reason="a clean root needs root")
def test_the_packages_install_into_a_clean_root(tmp_path):
    packages = run([ROOT / "tools/packaging/build-debs", tmp_path / "debs"]).stdout.split()
    depends = {
        run(["dpkg-deb", "-f", package, "Package"]).stdout.strip():
        run(["dpkg-deb", "-f", package, "Depends"]).stdout
        for package in packages
    }
    assert "glpk" in depends["gatewright"] and "glpk" not in depends["gatewright-agent"]
    root = tmp_path / "root"
    hook = "--hook-dir=/usr/share/mmdebstrap/hooks/file-mirror-automount"
    included = [f"--include={package}" for package in packages]
    release = platform.freedesktop_os_release()["VERSION_CODENAME"]
    run(["mmdebstrap", "--variant=essential", hook, *included, release, root])
    shown = run(["chroot", root, "sh", "-ec", "cd /tmp; share=/usr/share" + MAIN_JOB]).stdout
    assert_installed(root / "usr/share", shown)
    unit = (root / "usr/lib/systemd/system/gatewright-agent.service").read_text()
    assert "ExecStart=/usr/libexec/gatewright/start\n" in unit
    assert os.access(root / "usr/libexec/gatewright/start", os.X_OK)
    for program in re.findall(r"^Exec\w+=[-+]*(\w+)", unit, re.M):
        assert (root / "bin" / program).exists()
    shutil.rmtree(root)


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a git checkout")
def test_it_builds_from_a_git_url(tmp_path):
    clone, prefix = tmp_path / "clone", tmp_path / "prefix"
    run(["git", "clone", "--quiet", "--depth=1", ROOT.as_uri(), clone])
    build(clone, clone / "build", prefix)
    shutil.rmtree(clone)
    place = {"PATH": f"{prefix}/bin:{os.environ['PATH']}", "share": str(prefix / "share")}
    shown = run(["sh", "-ec", MAIN_JOB], cwd=tmp_path, env=os.environ | place).stdout
    assert_installed(prefix / "share", shown)


def test_the_smallest_agent_needs_no_glpk_libpcap_or_libsodium(tmp_path):
    off = [f"-DGATEWRIGHT_{part}=OFF" for part in ["COMPILER", "CAPTURE", "SIGNING", "SWITCHDEV"]]
    build(ROOT, tmp_path / "build", tmp_path, "-DGATEWRIGHT_WERROR=ON", *off)
    assert os.listdir(tmp_path / "bin") == ["gatewright-agent"]
    agent, sample = tmp_path / "bin/gatewright-agent", ROOT / "tests/samples/format-1/compilation"
    libraries = run(["ldd", agent]).stdout
    assert not any(name in libraries for name in ["glpk", "pcap", "sodium"])
    bundle = sample / "output/bundles/sw.pb"
    assert "swp0" in run([agent, "show", bundle]).stdout
    trusting = [agent, "apply", bundle, "--dry-run", "--trust", sample / "sample-key.pub"]
    assert "without signing" in run(trusting, status=2).stderr
