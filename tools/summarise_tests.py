#!/usr/bin/python3
"""Adds up the JUnit files in some folders, and gives the reason for each skip.

To ctest a script that skipped most of its tests has passed, so pytest's own files count for those.
A C program or a fuzz target counts as one test.
"""

import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

# The program or script, then "passed", "failed" or "skipped", then the reason for a skip.
Result = tuple[str, str, str]


def result_of(name: str, case: ElementTree.Element) -> Result:
    skip = case.find("skipped")
    if case.find("failure") is not None or case.find("error") is not None:
        return name, "failed", ""
    return (name, "passed", "") if skip is None else (name, "skipped", skip.get("message", ""))


def results_in(folder: Path) -> Iterator[Result]:
    for program in ElementTree.parse(folder / "ctest.xml").iter("testcase"):
        name = program.get("name", "")
        whole, details = result_of(name, program), folder / f"{name}.xml"
        cases = ElementTree.parse(details).iter("testcase") if details.exists() else iter(())
        results = [result_of(name, case) for case in cases]
        # A script can also fail outside its tests.
        if not results or (whole[1] == "failed" and whole not in results):
            results.append(whole)
        yield from results


def main() -> None:
    results = Counter(result for folder in sys.argv[1:] for result in results_in(Path(folder)))
    totals: Counter[str] = Counter()
    for (name, outcome, reason), count in sorted(results.items()):
        totals[outcome] += count
        if outcome != "passed":
            print(f"{outcome.upper()} {count} in {name}{': ' if reason else ''}{reason}")
    print(", ".join(f"{totals[outcome]} {outcome}" for outcome in ("passed", "failed", "skipped")))


if __name__ == "__main__":
    main()
