"""Past a limit comes a refusal with status 2, within 1 GiB and 5 s of processor time."""

import os
import re
import resource

import pytest
from programs import BIN, ROOT, gatewright
from small_cell import NETWORK, write_cell

HEAD = "name,talker,listener,period,size,frames\n"


def rows(count, period="1ms", frames=1, prefix="s"):
    return "".join(f"{prefix}{i},plc,sw1,{period},64,{frames}\n" for i in range(count))


def doubling(first, step, levels):
    lines = [f"a{i}: &a{i} " + step.replace("X", f"*a{i - 1}") for i in range(1, levels)]
    return "\n".join([f"a0: &a0 {first}", *lines])


CASES = {
    "nesting": ("network", lambda: "[" * 100_000, "32 levels of nesting"),
    "nested-aliases": ("network", lambda: doubling("{}", "{<<: X}", 99), "32 levels of nesting"),
    "aliases": ("network", lambda: doubling("x", "[X, X, X, X]", 30), "4000000 values"),
    "long-aliases": ("network", lambda: doubling("x" * 10**6, "[X, X]", 9), "67108864 bytes"),
    "anchors": ("network", lambda: "".join(f"- &a{i} x\n" for i in range(100_002)), "anchors"),
    "directives": ("network", lambda: "%TAG !a! x\n" * 101, "100 %TAG directives"),
    "own-alias": ("network", lambda: "nodes: &n [*n]", "no anchor that ends before it"),
    "long-value": ("network", lambda: "name: " + "x" * 2**21, "1048576 bytes in one value"),
    "nodes": ("network", lambda: "nodes: [" + "a," * 250_001 + "]", "limit of 250000"),
    "links": ("network", lambda: "links: [" + "a," * 500_001 + "]", "limit of 500000"),
    "endless-file": ("network", lambda: NETWORK.replace("streams.csv", "/dev/zero"), "larger than"),
    "radio-sizes": (
        "network",
        lambda: "radios: {r: {uplink: [" + "a," * 257 + "]}}",
        "257 are more than the limit of 256",
    ),
    "streams": ("streams", lambda: HEAD + "s\n" * 1_000_001, "limit of 1000000 streams"),
    "rows": ("streams", lambda: HEAD + "s\n" * 4_000_001, "limit of 4000000 rows"),
    "columns": ("streams", lambda: HEAD + "s," * 10**6, "limit of 1000 columns"),
    "cells": ("streams", lambda: HEAD + ("," * 999 + "s\n") * 16_001, "16000000 cells"),
    "long-cell": ("streams", lambda: HEAD + "s" * 2**21, "limit of 1048576 bytes"),
    "errors": ("streams", lambda: HEAD + rows(5000, "1"), "stopped after 1000 errors"),
    "frames": ("streams", lambda: HEAD + rows(50_000, frames=1024), "50000000 frames"),
    "instances": ("streams", lambda: HEAD + rows(1, "1us") + rows(1, "1s", 1, "t"), "one stream"),
    "all-instances": (
        "streams",
        lambda: HEAD + rows(200, "10us") + rows(1, "1s", 1, "t"),
        "10000000 instances in a cycle",
    ),
    "cycle": (
        "streams",
        lambda: HEAD + "".join(rows(1, f"{10**12 - i}ns", 1, f"p{i}-") for i in range(500)),
        "1000 s for a cycle",
    ),
    "xml-nesting": ("delays", lambda: "<a>" * 100_000, "limit of nesting"),
}


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
    resource.setrlimit(resource.RLIMIT_CPU, (5, 5))


@pytest.fixture(name="capped", scope="module")
def cap_unless_sanitized():
    """ASan reserves terabytes of addresses, and is slow."""
    return None if b"__asan_init" in (BIN / "gatewright").read_bytes() else cap


@pytest.mark.parametrize("case", CASES)
def test_refusal(tmp_path, capped, case):
    file, content, message = CASES[case]
    path = write_cell(tmp_path, **{file: content()})
    done = gatewright("compile", path, "-o", tmp_path / "out", status=2, preexec_fn=capped)
    assert message in done.stderr


def test_files_that_are_too_large_together(tmp_path, capped):
    network = NETWORK.replace("streams.csv", "delays.csv")
    network = re.sub("downlink: .*", "downlink: {histogram: delays.csv, unit: ms}", network)
    # A file counts each time that it is named, whatever it holds.
    path = write_cell(tmp_path, network, delays="")
    os.truncate(tmp_path / "delays.csv", 43 * 2**20)
    done = gatewright("compile", path, "-o", tmp_path / "out", status=2, preexec_fn=capped)
    assert "together are larger than the limit of 134217728 bytes" in done.stderr


def test_unknown_fields_in_an_import(tmp_path, capped):
    fields = "".join(f"s.field{i} = 1\n" for i in range(5000))
    (tmp_path / "streams.txt").write_text("TSN_Stream s\n" + fields)
    words = "import", "thales", "streams.txt", "-o", "net.yaml"
    done = gatewright(*words, status=2, cwd=tmp_path, preexec_fn=capped)
    assert "'field100' passes the limit of 100 unknown fields" in done.stderr


def test_the_manual_states_each_limit():
    manual = (ROOT / "docs/network-file.md").read_text().replace(",", "")
    limits = re.findall(r"= (\d+)( << 20)?,", (ROOT / "compiler/input/limits.h").read_text())
    assert len(limits) > 15
    for number, mebibytes in limits:
        assert re.search(rf"\b{number}{' MiB' if mebibytes else ''}\b", manual), number
