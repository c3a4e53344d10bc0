"""Headings and units as other tools and people spell them."""

import json

import pytest
from programs import gatewright, write_network

HEADER, ROW = "name,talker,listener,size,period", "s,a,b,500,2ms"


def compile_table(folder, table, rate="100Mbps", status=0):
    (folder / "s.csv").write_text(table)
    path = write_network(folder, {
        "nodes": [{"name": name, "type": "station"} for name in "ab"],
        "links": [{"a": "a", "b": "b", "rate": rate}], "streams": "s.csv",
    })
    done = gatewright("compile", path, "-o", folder / "out", status=status)
    return done.stderr if status == 2 else json.loads((folder / "out/schedule.json").read_text())


@pytest.mark.parametrize("table", [
    "Stream ID,Source,Destination,Frame size (bytes),Cycle time (msec)\ns,a,b,500,2",
    "flow,src,dst,length,intervalUs\ns,a,b,500,2000",
    "id,from,to,bytes,Rate (Hz)\ns,a,b,500,500",
    "id,name,talker,listener,size,payload,period\n7,s,a,b,500,482,2 milliseconds",
])
def test_synonyms_give_the_same_schedule(tmp_path, table):
    assert compile_table(tmp_path, table) == compile_table(tmp_path, f"{HEADER}\n{ROW}")


@pytest.mark.parametrize("heading", ["Deadline (us)", "max_delay_usec", "E2E deadline [µs]"])
def test_a_deadline_binds(tmp_path, heading):
    compile_table(tmp_path, f"{HEADER},{heading}\n{ROW},20", status=3)
    compile_table(tmp_path, f"{HEADER},{heading}\n{ROW},200")


@pytest.mark.parametrize("heading, key", [
    ("Required latency", "max_latency"), ("dealine", "max_latency"), ("Delay", "max_latency"),
    ("Allowed jitter", "max_jitter"), ("Offset", "earliest_offset"), ("Burst", "frames"),
    ("FRER", "redundancy"), ("Availability", "reliability"), ("Traffic class", "pcp"),
])
def test_a_column_that_may_mean_a_key_is_never_dropped(tmp_path, heading, key):
    table = f"{HEADER},{heading}\n{ROW},1"
    assert f"did you mean '{key}'?" in compile_table(tmp_path, table, status=2)


def test_two_deadlines_are_one_too_many(tmp_path):
    table = f"{HEADER},deadline,max_latency\n{ROW},20us,1ms"
    assert "twice" in compile_table(tmp_path, table, status=2)


@pytest.mark.parametrize("rate", ["100 Mb/s", "100Mbit/s", "100 MBit/s", "100mbit", "0.1 Gbit/s"])
def test_spellings_of_a_rate(tmp_path, rate):
    table = f"{HEADER}\n{ROW}"
    assert compile_table(tmp_path, table, rate) == compile_table(tmp_path, table)


@pytest.mark.parametrize("rate", ["100 MB/s", "100MBps", "100mbps"])
def test_a_rate_that_may_be_in_bytes_is_refused(tmp_path, rate):
    assert "unknown unit" in compile_table(tmp_path, f"{HEADER}\n{ROW}", rate, status=2)
