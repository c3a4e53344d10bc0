"""One browser and one network with something of everything, for all tests of the page."""

import pytest

from bench.browser import find_chromium, open_browser
from compiler.output.compiled import compiled, stream


@pytest.fixture(scope="session")
def browser():
    with open_browser(find_chromium() or pytest.skip("needs chromium")) as tab:
        yield tab


@pytest.fixture(scope="session")
def cell(tmp_path_factory):
    """Its radio takes 200 to 400 us, evenly spread, and gamma allows for half of the spread."""
    folder = tmp_path_factory.mktemp("cell")
    (folder / "delays.csv").write_text("200,1\n400,0\n")
    delays = {"histogram": "delays.csv", "unit": "us"}
    kinds = {"a": "wireless-station", "ap": "wireless-bridge", "b": "station", "c": "station"}
    network = {
        "gamma": 0.5,
        "link_defaults": {"rate": "100Mbps", "processing": "10us"},
        "radios": {"air": {"uplink": delays, "downlink": delays}},
        "nodes": [{"name": name, "type": kind} for name, kind in kinds.items()],
        "links": [
            {"a": "a", "b": "ap", "radio": "air"},
            {"a": "ap", "b": "b"},
            {"a": "ap", "b": "c"},
        ],
        "streams": [
            stream("pose", priority=2),
            stream("video", talker="c", period="2ms", size=1480),
            stream("hasty", max_latency="100us"),
        ],
    }
    return compiled(folder, network)
