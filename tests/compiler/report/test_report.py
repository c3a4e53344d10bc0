"""`gatewright report`: its inputs and its output file."""

import json

import pytest

from compiler.output.compiled import fill_the_disk, line, stream
from programs import gatewright, write_network

POINT = {"gamma": 0.5, "admitted": 2, "requested": 3, "success_probability": None}
COUNTS = {"frames": 10, "violations": 0}


def report(cell, page, *words, **options):
    return gatewright("report", cell.path, cell.folder, "-o", page, *words, **options)


def test_the_same_input_gives_the_same_page(cell, tmp_path):
    result = json.loads(report(cell, tmp_path / "new/page.html", "--json").stdout)
    assert result == {"report": str(tmp_path / "new/page.html")}
    page = (tmp_path / "new/page.html").read_text()
    assert page == cell.report().read_text() and str(cell.folder.parent) not in page


def test_only_an_earlier_report_is_replaced(cell, tmp_path):
    (tmp_path / "index.html").write_text("<p>mine")
    assert "not an earlier report" in report(cell, tmp_path / "index.html", status=2).stderr
    assert (tmp_path / "index.html").read_text() == "<p>mine"
    report(cell, tmp_path, status=2)


def test_a_failed_write_leaves_the_earlier_report(cell, tmp_path):
    page = tmp_path / "page.html"
    report(cell, page)
    before = page.read_text()
    report(cell, page, status=1, preexec_fn=fill_the_disk)
    assert page.read_text() == before and list(tmp_path.iterdir()) == [page]


def test_a_folder_of_another_network_is_refused(cell, tmp_path):
    other = write_network(tmp_path, line([stream("s")]))
    done = gatewright("report", other, cell.folder, "-o", tmp_path / "page.html", status=2)
    assert str(cell.folder) in done.stderr and not (tmp_path / "page.html").exists()


@pytest.mark.parametrize(
    "option, content, cause",
    [
        ("--sweep", "gamma  admitted", "result.json:1"),
        ("--sweep", COUNTS, "no 'points'"),
        ("--sweep", {"points": [POINT, POINT | {"gamma": 2}]}, "point 2"),
        ("--sweep", {"points": [POINT], "network": "elsewhere"}, "sweep of network elsewhere"),
        ("--verification", {"points": [POINT]}, "'frames'"),
        ("--verification", COUNTS | {"streams": [[]]}, "'streams'"),
        ("--verification", COUNTS | {"basis": {"compilation": "00"}}, "compilation 00"),
    ],
)
def test_results_that_do_not_belong_are_refused(cell, tmp_path, option, content, cause):
    result = tmp_path / "result.json"
    result.write_text(content if isinstance(content, str) else json.dumps(content))
    assert cause in report(cell, tmp_path / "page.html", option, result, status=2).stderr


def test_results_as_powershell_saves_them(cell, tmp_path):
    (tmp_path / "sweep.json").write_text(json.dumps({"points": [POINT]}), encoding="utf-16")
    assert '"requested":3' in cell.report("--sweep", tmp_path / "sweep.json").read_text()
