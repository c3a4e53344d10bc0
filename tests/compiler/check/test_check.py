import json
import shutil

import pytest

from programs import ROOT, gatewright, shared

SAMPLE = ROOT / "tests/samples/format-1/compilation"


@pytest.fixture
def sample(tmp_path):
    return shutil.copytree(SAMPLE, tmp_path / "sample")


def check(sample, status):
    return gatewright("check", sample / "network.yaml", sample / "output", status=status)


def edit_schedule(sample, change):
    path = sample / "output/schedule.json"
    schedule = json.loads(path.read_text())
    change(schedule, {stream["name"]: stream for stream in schedule["streams"]})
    path.write_text(json.dumps(schedule, indent=2))


def shift(stream, by, hops=slice(None), instances=slice(None)):
    for hop in stream["hops"][hops]:
        hop["starts_ns"][instances] = [start + by for start in hop["starts_ns"][instances]]


def move_onto(stream, other):
    shift(stream, other["hops"][-1]["starts_ns"][2] - stream["hops"][-1]["starts_ns"][0])


def send_last(stream):
    shift(stream, 1_999_999 - stream["hops"][0]["starts_ns"][0])


FAULTS = {
    "collides": lambda _, s: move_onto(s["pose1"], s["torque"]),
    "window should be": lambda _, s: s["torque"]["hops"][0].update(window_ns=1),
    "budget should be": lambda _, s: s["pose1"]["hops"][0].update(budget_ns=1),
    "after the hop before": lambda _, s: shift(s["pose1"], 1, hops=slice(-1, None)),
    "max_jitter": lambda _, s: shift(s["torque"], 1, instances=slice(1)),
    "max_latency": lambda _, s: send_last(s["pose1"]),
    "outside its period": lambda _, s: shift(s["torque"], 500_000),
    "4 starts": lambda _, s: s["torque"]["hops"][0]["starts_ns"].pop(),
    "no such link": lambda _, s: s["torque"]["hops"][0].update(to="ap"),
    "not its talker": lambda _, s: s["torque"]["hops"].pop(0),
    "exactly its listeners": lambda _, s: s["stop"]["hops"].pop(),
    "has no hops": lambda _, s: s["hasty"].update(admitted=True, hops=[]),
    "does not list it": lambda d, _: d["streams"].pop(),
    "lists it twice": lambda d, s: d["streams"].append(s["hasty"]),
    "does not request it": lambda _, s: s["hasty"].update(name="ghost"),
    "cycle_ns should be": lambda d, _: d.update(cycle_ns=1),
    "streams where the schedule has": lambda _, s: s["torque"].update(admitted=False),
}


def test_a_format_1_folder_opens_whole(sample):
    assert "valid: yes" in check(sample, 0).stdout
    gatewright("simulate", sample / "network.yaml", sample / "output", "--cycles", 10)
    again = sample / "again"
    words = "--previous", sample / "output", "--sign", sample / "sample-key", "--json"
    done = gatewright("compile", sample / "network.yaml", "-o", again, *words, status=3)
    assert json.loads(done.stdout)["bundles"]["revision"] == 8


@pytest.mark.parametrize("cause", FAULTS)
def test_a_wrong_schedule_is_found(sample, cause):
    edit_schedule(sample, FAULTS[cause])
    assert cause in check(sample, 3).stdout


def test_missing_damaged_and_stray_bundles_are_found(sample):
    bundles = sample / "output/bundles"
    (bundles / "plc.pb").rename(bundles / "ghost.pb")
    (bundles / "sw.pb").write_bytes((bundles / "sw.pb").read_bytes()[:-1])
    found = check(sample, 3).stdout
    assert "plc.pb is missing" in found and "sw.pb: the checksum" in found
    assert "ghost.pb: the schedule has no part" in found


def test_a_malformed_schedule_is_bad_input_with_its_line(sample):
    edit_schedule(sample, lambda _, s: s["pose1"]["hops"][1].update(starts_ns=["soon"]))
    message = check(sample, 2).stderr
    assert "schedule.json:11: stream pose1, hop 2: 'starts_ns'" in message
    edit_schedule(sample, lambda d, _: d.update(format=2))
    assert "schedule.json:2: this release reads only format 1" in check(sample, 2).stderr


def test_a_schedule_from_another_tool_is_judged_without_bundles(tmp_path):
    shutil.copy(shared("data/planted/small-10.schedule.json"), tmp_path / "schedule.json")
    done = gatewright("check", shared("data/planted/small-10.yaml"), tmp_path)
    assert "only the schedule is judged" in done.stderr
