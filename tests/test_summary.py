"""The last lines of tools/test."""

from programs import ROOT, run


def test_skips_within_a_script_that_passed_are_counted_and_explained(tmp_path):
    (tmp_path / "ctest.xml").write_text(
        '<s><testcase name="unit"/><testcase name="a.py"/>'
        '<testcase name="crashed.py"><failure/></testcase></s>'
    )
    skip = '<testcase><skipped message="needs a board"/></testcase>'
    (tmp_path / "a.py.xml").write_text(f"<s><testcase/>{skip}{skip}</s>")
    assert run([ROOT / "tools/summarise_tests.py", tmp_path]).stdout.splitlines() == [
        "SKIPPED 2 in a.py: needs a board", "FAILED 1 in crashed.py",
        "2 passed, 1 failed, 2 skipped",
    ]
