"""Reads the lab's own captures: nanosecond pcap from a little-endian guest."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

TAI_OFFSET_NS = 37 * 10**9
TEST_ETHERTYPE = 0x88B5
FLOOD_ETHERTYPE = 0x88B6
IPV4, IPV6, TCP = 0x0800, 0x86DD, 6
MARKER_BYTES = 10
FILE_HEADER_BYTES = 24
RECORD = struct.Struct("<IIII")


class Frame(NamedTuple):
    time_ns: int  # on TAI
    size: int  # destination address to FCS
    dst_mac: str
    vlan: int
    pcp: int
    ethertype: int
    payload: bytes  # its beginning
    sequence: int | None = None  # of its R-TAG

    @property
    def segment(self) -> bytes:
        """What follows the IP header."""
        header = {IPV4: 20, IPV6: 40}.get(self.ethertype, len(self.payload))
        return self.payload[header:]

    @property
    def dst_port(self) -> int:
        return int.from_bytes(self.segment[2:4], "big")

    @property
    def marked(self) -> bytes:
        """Where a test frame has its marker (agent/talker/test_frame.h)."""
        if not self.segment:
            return self.payload[:MARKER_BYTES]
        protocol = self.payload[9 if self.ethertype == IPV4 else 6]
        return self.segment[20 if protocol == TCP else 8:][:MARKER_BYTES]

    @property
    def stream_hash(self) -> int | None:
        """If it is a test frame, the CRC-32 of its stream's name."""
        return int.from_bytes(self.marked[:4], "big") if len(self.marked) == MARKER_BYTES else None

    @property
    def has_marker(self) -> bool:
        return self.ethertype == TEST_ETHERTYPE and len(self.payload) >= MARKER_BYTES

    @property
    def marker(self) -> tuple[int, int]:
        """The low bits of a test frame's instance, and its index."""
        return int.from_bytes(self.marked[4:8], "big"), int.from_bytes(self.marked[8:10], "big")


def read_frames(path: Path, raw: bool = False) -> Iterator[Frame]:
    """`raw` is for frames that are not Ethernet: all of each is its payload."""
    content = path.read_bytes()
    at = FILE_HEADER_BYTES
    while at < len(content):
        seconds, nanoseconds, kept, length = RECORD.unpack_from(content, at)
        at += RECORD.size + kept
        data = content[at - kept:at]
        tag, sequence, rest = 0, None, data[12:]
        if rest[:2] == b"\x81\x00":
            tag, rest = int.from_bytes(rest[2:4], "big"), rest[4:]
        if rest[:2] == b"\xf1\xc1":
            sequence, rest = int.from_bytes(rest[4:6], "big"), rest[6:]
        yield Frame(
            seconds * 10**9 + nanoseconds + TAI_OFFSET_NS, length + 4, data[:6].hex(":"),
            tag & 0xFFF, tag >> 13, int.from_bytes(rest[:2], "big"), data if raw else rest[2:],
            sequence,
        )
