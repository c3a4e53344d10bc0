"""show, and the checks of apply that come before the kernel. Dry runs change nothing anywhere."""

import json
import os
import socket
import struct
import threading
import time
from contextlib import contextmanager

import pytest
from agent_lab import bridge_bundle, shown, stream
from programs import BIN, ROOT, agent, run

ABSENT = ["--interface", "p0=gw-absent0", "--interface", "p1=gw-absent1"]
LISTENING, MASTER, UNCALIBRATED, SLAVE = 4, 6, 8, 9
VALID, TIMESCALE = 4, 8
KERNEL_OFFSET = round(time.clock_gettime(time.CLOCK_TAI) - time.time())


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    streams = [stream("odd \"name\"\n\x1b[31m", 0, 1, frames=2)]
    return bridge_bundle(tmp_path_factory.mktemp("bundle"), "sw", streams)


@pytest.fixture
def dry_run(bundle, tmp_path):
    def ask(*words, path=bundle, status=3):
        return agent("apply", path, "--dry-run", "--state-dir", tmp_path / "state", "--ptp-socket",
                     tmp_path / "ptp4l", *ABSENT, *words, status=status)

    return ask


def test_show_gives_the_windows_of_the_schedule(bundle):
    schedule = json.loads((bundle.parent / "compiled/sw/out/schedule.json").read_text())
    content = shown(bundle)
    assert content["egress"][0]["starts_ns"] == schedule["streams"][0]["hops"][1]["starts_ns"]
    gates = content["ports"][1]["gates"]
    assert sum(entry["time_interval_ns"] for entry in gates["entries"]) == gates["cycle_time_ns"]
    assert "\x1b" not in agent("show", bundle).stdout


def test_every_truncation_and_single_bit_change_is_refused(bundle, dry_run, tmp_path):
    """tests/proto/bundle tries every bit; this takes one of each byte through the programs."""
    content, path = bundle.read_bytes(), tmp_path / "damaged.pb"
    for at in range(len(content)):
        path.write_bytes(content[:at])
        agent("show", path, status=2)
        path.write_bytes(content[:at] + bytes([content[at] ^ 1 << at % 8]) + content[at + 1:])
        assert "damaged.pb: the checksum" in dry_run(path=path, status=2).stderr


def test_a_dry_run_without_the_interfaces_names_them_all_and_shows_the_plan(dry_run, tmp_path):
    done = dry_run("--json")
    assert "gw-absent0: there is no such" in done.stderr and "gw-absent1: there" in done.stderr
    ports = {port["interface"]: port for port in json.loads(done.stdout)["ports"]}
    assert (ports["gw-absent1"]["found"], ports["gw-absent1"]["entries"]) == ("no-interface", 2)
    assert {port["action"] for port in ports.values()} == {"set-up"}
    assert not (tmp_path / "state").exists()


@pytest.mark.skipif(os.geteuid() != 0, reason="giving up rights needs root")
def test_a_dry_run_names_all_that_is_in_the_way_at_once(bundle, tmp_path):
    (tmp_path / "closed").mkdir(0o500)
    words = ["apply", bundle, "--dry-run", "--json", "--state-dir", tmp_path / "closed/a/b",
             "--ptp-socket", tmp_path / "ptp4l", *ABSENT]
    with ptp4l(tmp_path / "ptp4l", [LISTENING], 0):
        done = run(["setpriv", "--bounding-set", "-all,+dac_read_search",
                    BIN / "gatewright-agent", *words], 3)
    report = json.loads(done.stdout)
    found = {each["part"]: each["problem"] for each in report["obstacles"]}
    assert "not synchronised" in found["clock"] and "needs root" in found["kernel"]
    assert "closed/a/b: Permission denied" in found["state"]
    for problem in [*found.values(), *(port["problem"] for port in report["ports"])]:
        assert problem in done.stderr


@pytest.mark.parametrize("words, cause", [
    (["--at", "2030-01-01T00:00:00"], "--at: '2030-01-01T00:00:00' is neither"),
    (["--interface", "p0"], "is not of the form"),
    (["--interface", "p0=gw-absent1"], "ports p0 and p1 would both be"),
    (["--node", "other"], "for node sw, and this is other"),
    (["--trust", "absent.pub"], "absent.pub"),
    (["--trust", ROOT / "tests" / "agent"], "holds no key"),
])
def test_bad_usage_is_refused(dry_run, words, cause):
    assert cause in dry_run(*words, status=2).stderr


@contextmanager
def ptp4l(path, states, utc_offset, profile=0, flags=TIMESCALE | VALID, ahead=0):
    """Answers as linuxptp does: only in its own profile and domain, and once for each port."""
    def answer(server):
        while (received := server.recvfrom(256))[0]:
            request, client = received
            if request[0] >> 4 != profile or request[4] != 0:
                continue
            header = request[:46] + b"\x02" + request[47:]
            last_sync = time.clock_gettime_ns(time.CLOCK_TAI) + ahead * 10**9
            replies = {
                "2003": [struct.pack(">hBB", utc_offset, flags, 0)],
                "2004": [bytes(10) + bytes([state]) + bytes(15) for state in states],
                "c000": [struct.pack(">qq34x", 0, last_sync)],
            }
            for data in replies[request[52:54].hex()]:
                server.sendto(header + data, client)

    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as server:
        server.bind(str(path))
        thread = threading.Thread(target=answer, args=[server])
        thread.start()
        try:
            yield
        finally:
            server.sendto(b"", str(path))
            thread.join()


@pytest.mark.parametrize("states, offset, profile, cause", [
    ([MASTER, SLAVE], 0, 0, None),
    ([MASTER, LISTENING], 0, 1, None),
    ([LISTENING], 0, 0, "ptp4l is not synchronised"),
    ([MASTER, UNCALIBRATED], 0, 1, "ptp4l is not synchronised"),
    ([SLAVE], 1, 0, f"the grandmaster's is {KERNEL_OFFSET + 1} s"),
])
def test_the_clock_is_judged_by_ptp4l(dry_run, tmp_path, states, offset, profile, cause):
    with ptp4l(tmp_path / "ptp4l", states, KERNEL_OFFSET + offset, profile):
        message = dry_run().stderr
        assert (cause or "no such interface") in message and "warning" not in message
        assert "no such interface" in dry_run("--ignore-clock").stderr


@pytest.mark.parametrize("ahead, refused", [(37, False), (86400, True), (-86400, False)])
def test_a_system_clock_that_has_yet_to_be_stepped_forward_is_refused(
    dry_run, tmp_path, ahead, refused
):
    with ptp4l(tmp_path / "ptp4l", [SLAVE], KERNEL_OFFSET, ahead=ahead):
        assert ("far behind ptp4l's" in dry_run().stderr) == refused


@pytest.mark.parametrize("flags, warned", [(TIMESCALE, True), (0, False)])
def test_an_offset_that_phc2sys_would_not_copy_is_a_warning(dry_run, tmp_path, flags, warned):
    with ptp4l(tmp_path / "ptp4l", [SLAVE], KERNEL_OFFSET + 1, flags=flags):
        message = dry_run().stderr
    assert ("warning: the kernel's TAI offset is not" in message) == warned
    assert "not fit for gates" not in message


def test_a_ptp4l_of_another_domain_is_only_a_warning(dry_run, tmp_path):
    with ptp4l(tmp_path / "ptp4l", [LISTENING], 0):
        message = dry_run("--ptp-domain", 5).stderr
    assert "warning: ptp4l does not answer" in message and "no such interface" in message


def test_ptp4l_can_be_required(dry_run, tmp_path):
    assert "no ptp4l answers" in dry_run("--require-ptp").stderr
    with ptp4l(tmp_path / "ptp4l", [SLAVE], KERNEL_OFFSET):
        assert "not fit for gates" not in dry_run("--require-ptp").stderr


def test_status_reads_a_format_1_state():
    words = "status", "--state-dir", ROOT / "tests" / "samples" / "format-1" / "agent"
    status = json.loads(agent(*words, "--json", status=3).stdout)
    assert (status["bundle"]["revision"], status["next"]["revision"]) == (2, 3)
    metrics = agent(*words, "--prometheus", status=3).stdout
    assert 'gatewright_revision{network="minimal",node="switch"} 2\n' in metrics
    assert 'gatewright_port_in_order{interface="lan0"} 0\n' in metrics


def test_a_damaged_state_is_named_and_stops_no_dry_run(dry_run, tmp_path):
    folder = tmp_path / "state"
    folder.mkdir()
    (folder / "state").write_text("rubbish")
    assert "state: the file is damaged" in agent("status", "--state-dir", folder, status=2).stderr
    assert "damaged; going on as if nothing was applied" in dry_run().stderr
