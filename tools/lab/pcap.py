"""Reads the lab's own captures: nanosecond pcap from a little-endian guest."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

TAI_OFFSET_NS = 37 * 10**9
TEST_ETHERTYPE = 0x88B5
FLOOD_ETHERTYPE = 0x88B6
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

    @property
    def has_marker(self) -> bool:
        return self.ethertype == TEST_ETHERTYPE and len(self.payload) >= MARKER_BYTES

    @property
    def marker(self) -> tuple[int, int]:
        """The low bits of a test frame's instance, and its index (agent/talker/test_frame.h)."""
        return int.from_bytes(self.payload[4:8], "big"), int.from_bytes(self.payload[8:10], "big")


def read_frames(path: Path) -> Iterator[Frame]:
    content = path.read_bytes()
    at = FILE_HEADER_BYTES
    while at < len(content):
        seconds, nanoseconds, kept, length = RECORD.unpack_from(content, at)
        at += RECORD.size + kept
        data = content[at - kept:at]
        tag, rest = 0, data[12:]
        if rest[:2] == b"\x81\x00":
            tag, rest = int.from_bytes(rest[2:4], "big"), rest[4:]
        yield Frame(
            seconds * 10**9 + nanoseconds + TAI_OFFSET_NS, length + 4, data[:6].hex(":"),
            tag & 0xFFF, tag >> 13, int.from_bytes(rest[:2], "big"), rest[2:],
        )
