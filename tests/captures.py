"""Writes and reads capture files, in every form that `verify` and `measure` accept."""

import ipaddress
import struct
from dataclasses import dataclass, replace

SECOND = 10**9
ETHERNET, RAW, SLL, SLL2 = 1, 101, 113, 276
INCOMING, OUTGOING = 0, 4  # packet types of SLL


@dataclass(frozen=True)
class Frame:
    """`data` is an Ethernet frame without FCS, of which `length` bytes were on the wire."""

    stamp: int
    data: bytes
    length: int = 0
    name: str = ""
    way: int = OUTGOING
    interface: int = 0

    def moved(self, by):
        return replace(self, stamp=self.stamp + by)

    def untagged(self):
        return replace(self, data=self.data[:12] + self.data[16:])


def ethernet(destination, tags, size, payload=b"", ethertype=0x8892, source="02:00:00:00:00:01"):
    """`tags` are (VLAN, PCP) pairs, and `size` includes the FCS, which is left out."""
    header = bytes.fromhex((destination + source).replace(":", ""))
    for index, (vlan, pcp) in enumerate(tags):
        header += struct.pack(">HH", 0x88A8 if index + 1 < len(tags) else 0x8100, pcp << 13 | vlan)
    return (header + struct.pack(">H", ethertype) + payload).ljust(size - 4, b"\0")


def udp(payload, source="10.0.0.1", destination="10.0.0.2", ports=(4000, 5000), **header):
    datagram = struct.pack(">4H", *ports, 8 + len(payload), header.get("ttl", 0)) + payload
    return ip(datagram, 17, source, destination, **header)


def ip(payload, protocol, source, destination, ttl=64, dscp=0, number=0):
    """An IPv4 or IPv6 packet. The TTL stands in for the checksums, so that they change too."""
    addresses = ipaddress.ip_address(source).packed + ipaddress.ip_address(destination).packed
    if ":" in source:
        header = struct.pack(">IHBB", 6 << 28 | dscp << 22, len(payload), protocol, ttl)
    else:
        header = struct.pack(
            ">BBHHHBBH", 0x45, dscp << 2, 20 + len(payload), number, 0, ttl, protocol, ttl
        )
    return header + addresses + payload


def ip_frame(packet, destination="02:00:00:00:00:02", tags=(), **fields):
    ethertype = 0x86DD if packet[0] >> 4 == 6 else 0x0800
    return ethernet(destination, tags, 64, packet, ethertype, **fields)


def by_time(frames):
    return sorted(frames, key=lambda frame: frame.stamp)


def link_layer(frame, link):
    source, rest = frame.data[6:12] + b"\0\0", frame.data[12:]
    if link == SLL:
        return struct.pack(">HHH", frame.way, 1, 6) + source + rest
    if link == SLL2:
        middle = struct.pack(">HIHBB", 0, frame.interface, 1, frame.way, 6)
        return rest[:2] + middle + source + rest[2:]
    return rest[2:] if link == RAW else frame.data


def pcap(frames, link=ETHERNET, order="<", unit=1, snap=65535):
    """`unit` is 1 or 1000 ns."""
    magic = 0xA1B23C4D if unit == 1 else 0xA1B2C3D4
    parts = [struct.pack(order + "IHHIIII", magic, 2, 4, 0, 0, snap, link)]
    for frame in frames:
        data = link_layer(frame, link)
        seconds, rest = divmod(frame.stamp, SECOND)
        sizes = min(len(data), snap), frame.length or len(data)
        parts += struct.pack(order + "IIII", seconds, rest // unit, *sizes), data[:snap]
    return b"".join(parts)


def block(kind, body, options=(), order="<"):
    body += bytes(-len(body) % 4)
    for code, value in options:
        body += struct.pack(order + "HH", code, len(value)) + value + bytes(-len(value) % 4)
    length = struct.pack(order + "I", len(body) + 12)
    return struct.pack(order + "I", kind) + length + body + length


def pcapng(frames, links=(ETHERNET,), order="<", unit=1, directions=False):
    """Each interface has a link type, and a snap length of its own."""
    parts = [block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1), order=order)]
    for index, link in enumerate(links):
        options = [(2, b"eth%d" % index)] + ([(9, b"\x09")] if unit == 1 else [])
        parts.append(block(1, struct.pack(order + "HHI", link, 0, 9000 + index), options, order))
    for frame in frames:
        data = link_layer(frame, links[frame.interface])
        stamp = divmod(frame.stamp // unit, 2**32)
        head = struct.pack(order + "5I", frame.interface, *stamp, len(data), len(data))
        flags = struct.pack(order + "I", 2 if frame.way == OUTGOING else 1)
        parts.append(block(6, head + data, [(2, flags)] if directions else [], order))
    return b"".join(parts)


def read_pcap(path):
    """The frames of a little-endian Ethernet pcap file."""
    content, frames, at = path.read_bytes(), [], 24
    unit = 1 if content[0] == 0x4D else 1000
    while at < len(content):
        seconds, rest, captured, length = struct.unpack_from("<IIII", content, at)
        at += 16 + captured
        frames.append(Frame(seconds * SECOND + rest * unit, content[at - captured:at], length))
    return frames
