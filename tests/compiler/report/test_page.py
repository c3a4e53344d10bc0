"""The report in headless Chromium, driven by mouse and keyboard. Any script error fails a test."""

import json
import shutil
import struct

import pytest

from compiler.output import compiled as networks
from compiler.output.compiled import compiled, compiled_mix, line, stream
from programs import agent, gatewright


class Page:
    def __init__(self, browser, path, fragment=""):
        self.browser = browser
        browser.open_report(path, fragment)

    def each(self, selector, expression):
        nodes = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return self.browser.evaluate(f"{nodes}.map((node) => {expression})")

    def texts(self, selector):
        texts = self.each(selector, "node.checkVisibility() ? node.textContent : null")
        return [" ".join(text.split()) for text in texts if text is not None]

    def text(self, selector):
        return " | ".join(self.texts(selector))

    def facts(self, selector):
        return dict(zip(self.texts(f"{selector} dt"), self.texts(f"{selector} dd")))

    def box(self, selector):
        """Scrolls to it, and lets the page be drawn."""
        self.each(selector, "node.scrollIntoView({block: 'nearest'})")
        self.browser.evaluate("new Promise(requestAnimationFrame)")
        return self.each(selector, "node.getBoundingClientRect().toJSON()")[0]

    def middle(self, selector):
        box = self.box(selector)
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def mouse(self, kind, place, **details):
        self.browser.call("Input.dispatchMouseEvent", type=kind, x=place[0], y=place[1], **details)

    def drag(self, start, end):
        self.mouse("mousePressed", start, button="left", clickCount=1)
        self.mouse("mouseMoved", end, button="left")
        self.mouse("mouseReleased", end, button="left", clickCount=1)

    def click(self, target):
        place = self.middle(target) if isinstance(target, str) else target
        self.drag(place, place)

    def press(self, key):
        self.browser.call("Input.dispatchKeyEvent", type="keyDown", key=key)

    def type(self, selector, text):
        self.each(selector, "(node.focus(), node.select())")
        self.browser.call("Input.insertText", text=text)

    def find_on_canvas(self, section, title):
        """The middle one of the places where the tooltip has this title."""
        self.box(f"{section} canvas")
        (places,) = self.each(f"{section} canvas", f"({SCAN})(node, {json.dumps(title)})")
        return places[len(places) // 2]

    def colours(self, section):
        self.box(f"{section} canvas")
        return set(self.each(f"{section} canvas", f"({COLOURS})(node)")[0])

    def stream_names(self):
        return self.texts("#streams tbody tr[tabindex] td:first-child")


SCAN = """(canvas, title) => {
    const box = canvas.getBoundingClientRect(), tooltip = document.getElementById("tooltip");
    const places = [];
    for (let clientY = Math.ceil(box.top); clientY < box.bottom && !places.length; clientY += 12) {
        for (let clientX = Math.ceil(box.left); clientX < box.right; clientX += 12) {
            canvas.dispatchEvent(new PointerEvent("pointermove", {clientX, clientY}));
            if (!tooltip.hidden && tooltip.firstChild.textContent === title) {
                places.push([clientX, clientY]);
            }
        }
    }
    return places;
}"""

# The opaque ones, as RRGGBB.
COLOURS = """(canvas) => [...new Set(new Uint32Array(
    canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer))]
    .filter((abgr) => abgr >>> 24 === 255)
    .map((abgr) => abgr.toString(16).match(/../g).slice(1).reverse().join(""))"""


@pytest.fixture
def page(browser, cell):
    return Page(browser, cell.report())


def test_it_loads_nothing_but_itself(page):
    assert [url.split(":")[0] for url in page.browser.requests] == ["file"]
    assert not page.texts("#sweep") and not page.texts("#verification")


def test_the_summary(page):
    tiles = dict(zip(page.texts(".tile h2"), page.texts(".tile")))
    assert "2 of 3" in tiles["Streams admitted"]
    assert page.texts(".priorities p") == ["2", "1 of 1", "1", "1 of 2"]
    # The radio has 30%, the wire to b 2% + 6.5%, and the wire from c 6.5%.
    assert "15%mean; the busiest port has 30%" in tiles["Port utilisation"]
    assert "50%" in tiles["On time across radios"]


def test_the_map_is_coloured_by_load_and_leads_to_ports(page):
    assert page.texts("#ports td:last-child") == ["30.0%", "8.5%", "6.5%"]
    meters = page.each("#ports .meter span", "node.style.background.match(/\\d+/g).map(Number)")
    colours = {bytes(channels).hex() for channels in meters}
    assert len(colours) == 3 and colours <= page.colours("#topology")
    page.click(page.find_on_canvas("#topology", "c/eth0 → ap"))
    assert page.text("#port-name") == page.text("#ports [aria-current] td:first-child")
    assert page.text("#port-name") == "c/eth0 → ap"


def test_the_map_moves_and_fits_again(page):
    before = page.find_on_canvas("#topology", "b")
    page.drag(before, (before[0] + 24, before[1]))
    assert page.find_on_canvas("#topology", "b") == [before[0] + 24, before[1]]
    page.click("#topology [data-key='+']")
    page.click("#topology [data-key='0']")
    assert page.find_on_canvas("#topology", "b") == before


def test_the_timeline_zooms_and_moves(page):
    assert page.text("#time-range") == "0 to 2 ms"
    x, y = page.middle("#timeline canvas")
    left, right = page.box("#timeline canvas")["left"] + 88, page.box("#timeline canvas")["right"]
    page.mouse("mouseWheel", (left, y), deltaX=0, deltaY=-400, modifiers=2)
    page.box("#timeline canvas")
    assert page.text("#time-range") == "0 to 500 µs"
    page.drag((x, y), (x - (right - left) / 4, y))
    assert page.text("#time-range") == "125 µs to 625 µs"
    page.press("0")
    assert page.text("#time-range") == "0 to 2 ms"


def test_a_window_leads_to_its_stream_and_a_hop_back_to_its_window(browser, cell):
    page = Page(browser, cell.report(), "#port=ap/eth1 → b")
    assert page.facts("#port-facts")["Streams"] == "2"
    start = cell.schedule["streams"][1]["hops"][1]["starts_ns"][0] / 1000
    window = page.find_on_canvas("#timeline", "video")
    page.mouse("mouseMoved", window)
    assert f"{start:g} µs to {start + 130:g} µs (130 µs)" in page.texts("#tooltip div")
    page.click(window)
    assert page.text("#stream-name") == "video admitted"
    page.click("#journey-hops tr:first-child button")
    assert page.text("#port-name") == "c/eth0 → ap" and page.text("#time-range") != "0 to 2 ms"
    assert "stream=video" in browser.evaluate("location.hash")


def test_the_timeline_shows_the_gates_of_the_bundle(browser, tmp_path):
    example = compiled(tmp_path, line([stream("s", size=1480)], guard="5us"))
    page = Page(browser, example.report(), "#port=sw/out → b")
    page.mouse("mouseMoved", page.find_on_canvas("#timeline", "Gate 1: open"))
    start = example.admitted()[0]["hops"][1]["starts_ns"][0] / 1000
    assert page.text("#tooltip div") == f"{start:g} µs to {start + 135:g} µs (135 µs)"


def test_a_port_without_a_gap_is_named(browser, tmp_path):
    page = Page(browser, compiled(tmp_path, line([stream("s", period="100us")])).report())
    page.click(".notice summary")
    assert page.texts(".notice li")[1].startswith("sw/out: 80 µs of the 12")


def test_a_streams_way_shows_the_radios_uncertainty_and_the_hold(page):
    assert page.text("#stream-name") == "pose admitted"
    assert page.facts("#stream-facts")["Transit"] == "320 µs"
    titles = page.each("#journey-chart title", "node.textContent.replaceAll('\\u00a0', ' ')")
    assert {"least delay 200 µs", "budget 100 µs", "held up to 100 µs"} <= set(titles)
    budget, hold, beyond, delays = (
        page.box(f"#journey-chart .{mark}") for mark in ("budget", "hold", "beyond", "density")
    )
    assert (hold["left"], hold["right"]) == pytest.approx((budget["left"], budget["right"]))
    assert (delays["left"], delays["right"]) == pytest.approx(
        (hold["left"], beyond["right"]), abs=2
    )


def test_each_instance_shows_its_own_times(browser, tmp_path):
    example = compiled(tmp_path, line([stream("s", max_jitter="100us"), stream("t", period="2ms")]))
    shutil.rmtree(example.folder / "bundles")
    for entry, offsets in zip(example.schedule["streams"], [(0, 1070000), (500000,)]):
        for step, hop in enumerate(entry["hops"]):
            hop["starts_ns"] = [offset + 20000 * step for offset in offsets]
            del hop["class"]
    (example.folder / "schedule.json").write_text(json.dumps(example.schedule))
    page = Page(browser, example.report())
    assert page.facts("#port-facts")["Gate entries"] == "none"
    assert page.facts("#stream-facts")["Jitter"] == "70 µs of 100 µs"
    assert page.texts("#journey-hops td:nth-child(3)") == ["0", "20 µs"]
    page.type("#instance", "2")
    assert page.texts("#journey-hops td:nth-child(3)") == ["70 µs", "90 µs"]


def test_streams_are_searched_filtered_and_sorted(page):
    assert page.stream_names() == ["hasty", "pose", "video"]
    for expected in ["hasty", "pose", "video"], ["video", "pose", "hasty"]:
        page.click("#streams th:first-child button")
        assert page.stream_names() == expected
    page.type("#streams [type=search]", "AP vid")
    assert page.stream_names() == ["video"] and page.text("#streams output") == "1 of 3"
    page.type("#streams [type=search]", "nowhere")
    assert page.text("#streams tbody") == "Nothing matches."
    page.type("#streams [type=search]", " ")
    page.each("#stream-filter", "node.focus()")
    page.browser.call("Input.dispatchKeyEvent", type="keyDown", text="r")
    assert page.stream_names() == ["hasty"]


def test_a_rejection_is_explained(page, cell):
    rejection = cell.schedule["streams"][2]
    assert page.text("#streams .reason") == " ".join(rejection["reason"].split())
    page.click("#streams .reason")
    shown = page.text("#stream-rejection")
    assert "proven impossible" in shown and " ".join(rejection["advice"].split()) in shown
    assert not page.texts("#stream-way")


def test_a_long_table_grows_as_it_scrolls(browser, tmp_path):
    example = compiled(tmp_path, line([stream(f"s{i}", period="4ms") for i in range(100)]))
    page = Page(browser, example.report())
    assert len(page.stream_names()) < 100
    page.box("#streams tbody tr:last-child")
    assert len(page.stream_names()) == 100


def test_the_gamma_curve(browser, cell, tmp_path):
    sweep = gatewright("sweep", cell.path, "--json", status=(0, 3)).stdout
    (tmp_path / "sweep.json").write_text(sweep)
    page = Page(browser, cell.report("--sweep", tmp_path / "sweep.json"))
    count = len(json.loads(sweep)["points"])
    assert page.texts("#sweep td:nth-child(2)") == ["2 of 3"] * count
    # The delays are spread evenly, so the probability is gamma: a rising straight line.
    dots = page.each("#sweep .success circle", "[node.cx.baseVal.value, node.cy.baseVal.value]")
    slopes = [(y - dots[0][1]) / (x - dots[0][0]) for x, y in dots[1:]]
    assert slopes == pytest.approx([slopes[0]] * (count - 1), rel=0.01) and slopes[0] < 0


def write_capture(path, times_ns):
    """Frames of a stream to 02:00:00:00:00:09, with the default VLAN and PCP."""
    frame = bytes.fromhex("020000000009 020000000001 8100 a064 88b5").ljust(101, b"\0")
    records = [struct.pack("<4I", 1800000000, time, 101, 101) + frame for time in times_ns]
    path.write_bytes(struct.pack("<IHH4I", 0xA1B23C4D, 2, 4, 0, 0, 9000, 1) + b"".join(records))


def test_verification_results_with_the_failure_first(browser, tmp_path):
    example = compiled(tmp_path, line([stream("s", dst_mac="02:00:00:00:00:09")]))
    options = []
    for hop, port, error in zip(example.admitted()[0]["hops"], ["eth0", "out"], [1000, 300000]):
        capture, result = tmp_path / "port.pcap", tmp_path / f"{port}.json"
        write_capture(capture, [hop["starts_ns"][0] + error + n * 10**6 for n in range(50)])
        words = example.folder / f"bundles/{hop['from']}.pb", "--port", port, "--pcap", capture
        result.write_text(
            agent("verify", *words, "--tai-offset", 0, "--json", status=(0, 3)).stdout
        )
        options += ["--verification", result]
    page = Page(browser, example.report(*options))
    assert page.texts("#verification .badge") == ["fail", "pass"]
    assert "1 of 2 pass" in page.text(".tile")
    assert "sw/out50 frames, 50 violations" in page.text("#verification summary")
    assert page.texts("#verification td")[:5] == ["s", "50", "0", "0", "50"]
    page.click("#verification dd button")
    assert page.text("#port-name") == "sw/out → b"


def test_names_stay_text(browser, tmp_path):
    result = {"frames": 1, "violations": 0, "notes": networks.ODD_STREAMS}
    (tmp_path / "result.json").write_text(json.dumps(result))
    example = compiled(tmp_path, networks.odd_names())
    page = Page(browser, example.report("--verification", tmp_path / "result.json"))
    assert page.stream_names() == page.texts("#verification .hint") == networks.ODD_STREAMS
    assert f"{networks.ODD_BRIDGE}/{networks.ODD_INTERFACE} → b" in page.texts("#ports td")
    assert browser.evaluate("window.acted") is None and not page.texts("b")
    assert page.text("#verification .badge") == "inconclusive"


@pytest.mark.parametrize("seed", range(3))
def test_every_stream_and_port_of_a_mixed_network_can_be_shown(browser, tmp_path, seed):
    page = Page(browser, compiled_mix(tmp_path, seed).report())
    shown = page.each(".listing tr[tabindex]", "(node.click(), document.body.innerHTML)")
    bodies = [body.split("<script")[0] for body in shown]
    assert len(bodies) > 8 and not any("NaN" in body or "undefined" in body for body in bodies)


def test_a_network_with_nothing_admitted(browser, tmp_path):
    network = line([stream("s", max_latency="1us")])
    network["nodes"].append({"name": "alone", "type": "bridge"})
    page = Page(browser, compiled(tmp_path, network).report())
    assert "0 of 1" in page.text(".tile") and not page.texts("#timeline")
    assert page.find_on_canvas("#topology", "alone")


def test_members_loops_rates_and_fallbacks(browser, tmp_path):
    streams = [
        stream("safe", redundancy=2), stream("sense", min_size=70),
        stream("act", talker="b", listener="a", after="sense", compute="200us"),
        stream("samples", period="4800Hz"), stream("event", timing="sporadic", max_latency="3ms"),
    ]
    example = compiled(tmp_path, networks.ring(streams), "--fallbacks")
    page = Page(browser, example.report(), "#stream=safe")
    assert sorted(page.texts("#journey-hops td:nth-child(2)")) == ["1", "1, 2", "1, 2", "2", "2"]
    assert "held up to" in page.text("#journey-chart")
    assert {"70 to 105 B", "1/4800 s"} <= set(page.texts("#streams td"))
    sense, act = (example.schedule["streams"][index]["hops"] for index in (1, 2))
    length = act[-1]["starts_ns"][0] + 20000 - sense[0]["starts_ns"][0]
    assert page.facts("#loops")["End to end"] == f"{length / 1000:.4g} µs"
    assert len(page.texts("#fallbacks tbody tr")) == 3
    shown = page.each(".listing tr[tabindex]", "(node.click(), document.body.innerHTML)")
    assert not any(word in body.split("<script")[0] for body in shown for word in ("NaN", "undef"))


def test_the_longest_closure_of_best_effort(browser, tmp_path):
    example = compiled(tmp_path, line([stream("s", size=1480)], guard="5us"))
    page = Page(browser, example.report(), "#port=sw/out → b")
    assert page.facts("#port-facts")["Longest best-effort closure"] == "135 µs"


def test_a_diagnosis_is_marked_on_the_topology(browser, tmp_path):
    example = compiled(tmp_path, line([stream("s")]))
    bundle = {"node": "sw", "compilation": example.schedule["compilation"]}
    ports = [{"interface": "out", "state": "no-link"}]
    status = {"in_order": False, "bundle": bundle, "ports": ports}
    (tmp_path / "sw.json").write_text(json.dumps(status))
    words = example.path, example.folder, tmp_path / "sw.json", "--json"
    (tmp_path / "found").write_text(gatewright("diagnose", *words, status=3).stdout)
    page = Page(browser, example.report("--diagnosis", tmp_path / "found"))
    assert page.texts("#diagnosis .badge") == ["1 no answer", "2 no answer", "3 link down"]
    assert page.find_on_canvas("#topology", "3: sw/out → b") and "0 of 1" in page.text(".tile")


def test_a_daisy_chain_is_laid_in_rows(browser, tmp_path):
    names = ["a", *(f"sw{number}" for number in range(16)), "b"]
    network = line([stream("s")])
    network["nodes"] = [{"name": n, "type": "bridge" if n[1:] else "station"} for n in names]
    network["links"] = [{"a": a, "b": b} for a, b in zip(names, names[1:])]
    page = Page(browser, compiled(tmp_path, network).report())
    heights = [page.find_on_canvas("#topology", name)[1] for name in ("sw0", "sw15")]
    assert abs(heights[0] - heights[1]) > page.box("#topology canvas")["height"] / 2
