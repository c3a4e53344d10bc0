"""Runs the commands that the docs show: the sh blocks of each page, in order, in a new folder."""

import os
import re
import shutil

import pytest

from programs import BIN, ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def commands_of(page):
    return "".join(re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.M | re.S))


@pytest.mark.parametrize("page", filter(commands_of, PAGES), ids=lambda page: page.name)
def test_the_commands_work(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    # A command that is meant to answer no says so in a comment.
    script = re.sub(r"^(.*\S) +# (?:exit )?status (\d).*$", r"\1 && false || [ $? = \2 ]",
                    commands_of(page), flags=re.M)
    path = {"PATH": f"{BIN}:{os.environ['PATH']}"}
    run(["bash", "-e", "-o", "pipefail", "-c", script], cwd=tmp_path, env=os.environ | path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
            anchors = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
            assert anchor in anchors
