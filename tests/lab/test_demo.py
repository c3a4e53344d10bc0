"""tools/demo, as a newcomer runs it once it is built."""

import json
import os

from programs import BIN, ROOT, run


def test_every_frame_of_1000_cycles_is_inside_its_window_under_load():
    done = run([ROOT / "tools" / "demo"], env={**os.environ, "GATEWRIGHT_BIN": str(BIN)})
    assert done.stdout.splitlines()[-1].startswith("PASS: 1,000 cycles")
    verdict = json.loads((BIN.parent / "demo" / "results" / "verdict.json").read_text())
    assert len(verdict["ports"]) >= 18
    for port in verdict["ports"]:
        assert port["verdict"] == "pass" and not port["causes"], port
        assert all(stream["frames"] >= 1000 for stream in port["streams"]), port
    assert len(verdict["deliveries"]) == 14
    for delivery in verdict["deliveries"]:
        assert delivery["delivered"] == delivery["expected"] >= 1000, delivery
    for exchange in verdict["best_effort"]:
        assert exchange["flood_frames"] >= 50 and exchange["replies"], exchange
