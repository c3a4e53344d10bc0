#!/usr/bin/python3
"""Times `verify` and `learn` against a bare libpcap read, and measures their memory."""

import json
import os
import random
import struct
import threading
from collections.abc import Callable, Iterator
from pathlib import Path

from common import Bench, Run, argument_parser, open_bench, print_table

SECOND = 10**9
STREAM_COUNT = 40
SIZE = 64  # the shortest frames are the hardest case: there is least to read for each
TAPRIO = "num_tc 2 map 0 0 0 0 0 1 sched-entry S 02 999999 sched-entry S 01 1"

# A frame's time within the cycle, and its bytes.
Frames = list[tuple[int, bytes]]
Record = Callable[[int, bytes], bytes]


def compile_port(bench: Bench) -> tuple[Path, int, Frames]:
    """The talker's bundle, its cycle, and the frames of one cycle."""
    addresses = {f"s{i}": f"03:00:00:00:00:{i:02x}" for i in range(STREAM_COUNT)}
    common: dict[str, object] = dict(talker="a", listener="b", size=SIZE, vlan=100, pcp=5)
    network = {
        "format": 1,
        "guard": "2us",
        "link_defaults": {"rate": "100Mbps"},
        "nodes": [{"name": name, "type": "station"} for name in "ab"],
        "links": [{"a": "a", "b": "b"}],
        "streams": [
            dict(common, name=name, dst_mac=address, period=f"{1 << i % 3}ms")
            for i, (name, address) in enumerate(addresses.items())
        ],
    }
    path, output = bench.scratch / "network.json", bench.scratch / "out"
    path.write_text(json.dumps(network))
    bench.gatewright("compile", path, "-o", output)
    schedule = json.loads((output / "schedule.json").read_text())
    tail = bytes(6) + b"\x81\x00\xa0\x64\x88\x92".ljust(SIZE - 16, b"\0")
    frames = [
        (start, bytes.fromhex(addresses[stream["name"]].replace(":", "")) + tail)
        for stream in schedule["streams"]
        for start in stream["hops"][0]["starts_ns"]
    ]
    return output / "bundles" / "a.pb", schedule["cycle_ns"], sorted(frames)


def pcap_record(stamp: int, frame: bytes) -> bytes:
    return struct.pack("<4I", *divmod(stamp, SECOND), len(frame), len(frame)) + frame


def pcapng_record(stamp: int, frame: bytes) -> bytes:
    size = len(frame)
    head = struct.pack("<7I", 6, size + 32, 0, *divmod(stamp, 2**32), size, size)
    return head + frame + head[4:8]


FORMATS: dict[str, tuple[bytes, Record]] = {
    "pcap": (struct.pack("<IHH4I", 0xA1B23C4D, 2, 4, 0, 0, 65535, 1), pcap_record),
    "pcapng": (
        struct.pack("<3IHHqI", 0x0A0D0D0A, 28, 0x1A2B3C4D, 1, 0, -1, 28)
        + struct.pack("<2IHHIHHII", 1, 28, 1, 0, 65535, 9, 1, 9, 28),
        pcapng_record,
    ),
}


def capture(form: str, count: int, cycle: int, frames: Frames) -> Iterator[bytes]:
    """Each frame is up to 2 us into its window."""
    header, record = FORMATS[form]
    noise, start = random.Random(1).getrandbits, 1_800_000_000 * SECOND
    yield header
    for done in range(0, count, len(frames)):
        yield b"".join(record(start + at + noise(11), data) for at, data in frames[: count - done])
        start += cycle


def write(path: Path, parts: Iterator[bytes]) -> None:
    with path.open("wb") as file:
        file.writelines(parts)


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--frames", type=int, default=3_000_000)
    parser.add_argument("--runs", type=int, default=7, help="of which the fastest counts")
    arguments = parser.parse_args()
    count = arguments.frames
    with open_bench(arguments) as bench:
        bare, path = bench.scratch / "bare_read", bench.scratch / "capture"
        bench.run("cc", "-O2", "-o", bare, Path(__file__).with_name("bare_read.c"), "-lpcap")
        bundle, cycle, frames = compile_port(bench)
        commands = {
            "verify BUNDLE": ["verify", str(bundle)],
            "verify --taprio": ["verify", "--taprio", TAPRIO],
            "learn": ["learn"],
        }

        def read(frame_count: int, command: list[str]) -> Run:
            words = *command, "--pcap", path, "--tai-offset", "0", "--json"
            run = bench.run(bench.programs / "gatewright-agent", *words)
            assert run.json()["frames"] == frame_count
            return run

        def time_rows() -> Iterator[list[str]]:
            for form in FORMATS:
                write(path, capture(form, count, cycle, frames))
                for name, command in commands.items():
                    runs = [
                        (bench.run(bare, path).cpu_seconds, read(count, command).cpu_seconds)
                        for _ in range(arguments.runs)
                    ]
                    least, judged = min(run[0] for run in runs), min(run[1] for run in runs)
                    yield [form, name, f"{least:.2f} s", f"{judged:.2f} s", f"{judged / least:.2f}"]

        def memory_rows() -> Iterator[list[str]]:
            # Through a pipe, since the longer capture would take gigabytes of disk.
            path.unlink()
            os.mkfifo(path)
            for piped in count, 10 * count:
                peaks = []
                for name in "verify BUNDLE", "learn":
                    parts = capture("pcap", piped, cycle, frames)
                    threading.Thread(target=write, args=(path, parts), daemon=True).start()
                    peaks.append(f"{read(piped, commands[name]).peak_mib:.1f} MiB")
                yield [f"{piped:,}", *peaks]

        header = ["File", "Command", "Bare read", "Time", "Ratio"]
        print_table(f"{count:,} frames, processor time", header, time_rows())
        print_table("Peak resident memory", ["Frames", "verify", "learn"], memory_rows())


if __name__ == "__main__":
    main()
