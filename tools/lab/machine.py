"""Runs a shell script in a guest that has virtual time and no network.

Booting costs ten seconds of emulation, so each kernel boots once. The cache keeps the machine as
it then stands, and every run resumes a copy.
"""

import hashlib
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from lab.archive import Files, cpio, module_files, with_libraries
from lab.host import LabError, built_program, cached, output_of, system_program
from lab.kernel import KERNELS, Kernel, fetch_kernel

INIT = Path(__file__).parent / "guest" / "init"
PROGRAMS = ("busybox", "dash", "ip", "tc", "bridge", "chrt")
MODULES = """
    virtio_pci virtio_blk veth bridge 8021q dummy ifb tun
    sch_taprio sch_etf sch_netem sch_tbf sch_prio sch_ingress sch_fq sch_htb sch_fq_codel
    cls_bpf cls_flower cls_matchall cls_u32 act_bpf act_gact act_mirred act_skbedit act_vlan
""".split()
# Without random addresses, QEMU translates a program once and not for each process.
KERNEL_ARGUMENTS = """
    console=ttyS0 quiet panic=-1 mitigations=off nokaslr ipv6.disable_ipv6=1 tsc=reliable
    cryptomgr.notests rodata=off preempt=full nowatchdog audit=0 init_on_alloc=0
    hardened_usercopy=off randomize_kstack_offset=off log_buf_len=1M
    rootfstype=ramfs norandmaps
""".split()
# One instruction takes one nanosecond, and idle time takes none of the host's. The saved machine
# does not record that it was stopped, so it runs once it is loaded.
MACHINE = """
    -M q35,smbus=off,sata=off -m 1024 -icount shift=0,sleep=off -nodefaults -nic none
    -display none -no-reboot -drive file=job,format=raw,if=virtio,cache=unsafe
    -drive file=results,format=raw,if=virtio,cache=unsafe -global migration.store-global-state=off
""".split()
# Two emulated cards of each kind, joined by a cable. They appear once a job loads their driver.
CARDS = [
    word
    for hub, card in enumerate(("e1000e", "virtio-net-pci"))
    for end in (f"card{hub}a", f"card{hub}b")
    for word in ("-netdev", f"hubport,id={end},hubid={hub}",
                 "-device", f"{card},netdev={end},romfile=")
]
# Control-A c turns from the console to QEMU's monitor. The guest must stand still: while QEMU 7.2
# saves one that it emulates, it misses writes to memory, and the copy then crashes or hangs.
SAVE = b"""\x01cstop
migrate_set_parameter max-bandwidth 10G
migrate exec:cat>../state
info migrate
"""
DISK_BYTES = 1 << 30
BOOT_SECONDS = 600
PACKING_SECONDS = 30
KEPT_SECONDS = 7 * 24 * 3600


@dataclass(frozen=True)
class Job:
    """`script` runs as root under `sh -e`, in /lab. What it leaves in /results comes back."""

    script: str
    kernel: str = KERNELS[0]
    programs: Sequence[Path] = ()  # they go to /bin, with their libraries
    files: Files = field(default_factory=dict)
    modules: Sequence[str] = ()  # beyond MODULES; parameters may follow a name
    time_limit: float = 300  # seconds on the host's clock


@dataclass(frozen=True)
class Outcome:
    status: int  # the script's
    output: str  # its standard output and error
    folder: Path  # /results, with output.txt and kernel.log


def run_job(job: Job, results: Path) -> Outcome:
    """Raises LabError if the guest crashes or runs out of time, but not if the script fails."""
    kernel = fetch_kernel(job.kernel)
    base = with_libraries(system_program(name) for name in PROGRAMS) | {"/init": INIT}
    snapshot = _snapshot(kernel, base)
    programs = with_libraries([built_program("labtool"), *job.programs])
    parameters = {name: rest for name, _, rest in (each.partition(" ") for each in job.modules)}
    files: Files = {
        **{name: path for name, path in programs.items() if base.get(name) != path},
        **module_files(kernel.modules(parameters, loaded=MODULES), parameters),
        **job.files,
        "/functions.sh": INIT.with_name("functions.sh"),
        "/job": job.script,
    }
    results.mkdir(parents=True, exist_ok=True)
    (results / "status").unlink(missing_ok=True)
    with tempfile.TemporaryDirectory(prefix="gatewright-lab-") as scratch:
        _make_disks(Path(scratch), cpio(files))
        console, in_time = _resume(snapshot, Path(scratch), job.time_limit)
        output_of(["tar", "-x", "-m", "-o", "-f", Path(scratch) / "results", "-C", results])
    if not (results / "status").exists():
        cause = "crashed" if in_time else f"hung for {job.time_limit:g} s"
        raise LabError(f"the guest {cause}; its console ended with:\n{console[-4000:]}")
    output = (results / "output.txt").read_text(errors="replace")
    if not in_time:
        raise LabError(f"the guest ran past its time limit, {job.time_limit:g} s\n{output[-4000:]}")
    return Outcome(int((results / "status").read_text()), output, results)


def _qemu() -> Path:
    return system_program("qemu-system-x86_64")


def _qemu_command(*options: str) -> list[str]:
    """A guest that outlived us would spin for ever."""
    tether = [str(system_program("setpriv")), "--pdeathsig", "KILL"]
    return [*tether, str(_qemu()), *MACHINE, *CARDS, *options]


def _make_disks(folder: Path, job: bytes) -> None:
    for name, content in (("job", job), ("results", b"")):
        with open(folder / name, "wb") as disk:
            disk.write(content)
            disk.truncate(DISK_BYTES)


def _resume(snapshot: Path, folder: Path, time_limit: float) -> tuple[str, bool]:
    """Returns what the console showed, and whether the guest ended in time."""
    console = folder / "console"
    with open(snapshot, "rb") as state, open(console, "wb") as log, subprocess.Popen(
        _qemu_command("-serial", "stdio", "-incoming", f"fd:{state.fileno()}"),
        stdin=subprocess.PIPE, stdout=log, stderr=log, cwd=folder, pass_fds=[state.fileno()],
        bufsize=0,
    ) as qemu:
        try:
            in_time = _ends_within(qemu, time_limit)
            if not in_time and qemu.stdin:
                qemu.stdin.write(b"stop\n")
                _ends_within(qemu, PACKING_SECONDS)
        finally:
            qemu.kill()
    return console.read_text(errors="replace"), in_time


def _ends_within(process: "subprocess.Popen[bytes]", seconds: float) -> bool:
    try:
        process.wait(seconds)
    except subprocess.TimeoutExpired:
        return False
    return True


def _snapshot(kernel: Kernel, base: dict[str, Path]) -> Path:
    """The saved machine. Its name changes with whatever went into it."""
    sources = [_qemu(), kernel.image, *base.values()]
    stamps = [path.read_bytes() if path == INIT else path.stat().st_mtime for path in sources]
    digest = hashlib.sha256(repr((stamps, MODULES, KERNEL_ARGUMENTS, MACHINE, CARDS)).encode())
    name = f"{kernel.folder.name}-booted-{digest.hexdigest()[:12]}"
    return cached(name, lambda folder: _boot_and_save(kernel, base, folder)) / "state"


def _boot_and_save(kernel: Kernel, base: Files, folder: Path) -> None:
    print(f"lab: booting {kernel.folder.name} once, for later runs to resume", file=sys.stderr)
    for state in folder.parent.glob(f"{kernel.folder.name}-booted-*/state"):
        # Another checkout may still use a recent one.
        if state.stat().st_mtime < time.time() - KEPT_SECONDS:
            shutil.rmtree(state.parent, ignore_errors=True)
    scratch = folder / "boot"
    scratch.mkdir()
    _make_disks(scratch, b"")
    modules = module_files(kernel.modules(MODULES), {})
    (scratch / "initramfs").write_bytes(cpio({**base, **modules}))
    command = _qemu_command(
        "-serial", "mon:stdio", "-kernel", str(kernel.image), "-initrd", "initramfs",
        "-append", " ".join(KERNEL_ARGUMENTS),
    )
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
        cwd=scratch, bufsize=0,
    ) as qemu:
        watchdog = threading.Timer(BOOT_SECONDS, qemu.kill)
        watchdog.start()
        try:
            _converse(qemu, b"", b"lab: waiting for a job")
            _converse(qemu, SAVE, b"Migration status: completed")
            qemu.communicate(b"quit\n")
        finally:
            watchdog.cancel()
            qemu.kill()
    shutil.rmtree(scratch)


def _converse(qemu: "subprocess.Popen[bytes]", typed: bytes, awaited: bytes) -> None:
    assert qemu.stdin and qemu.stdout
    qemu.stdin.write(typed)
    shown = b""
    while awaited not in shown:
        more = qemu.stdout.read(4096)
        if not more:
            raise LabError(f"the guest did not boot:\n{shown[-4000:].decode(errors='replace')}")
        shown += more
