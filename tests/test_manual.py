"""Every example in the manual runs: its console commands, then its Python blocks in order."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from matplotlib import pyplot
from test_auto_files import runs  # noqa: F401 (a fixture)

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ON_AUTO = ("auto-files.md", "orbits.md")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


EXAMPLES = [
    pytest.param(page, id=page.name, marks=[pytest.mark.auto] * (page.name in ON_AUTO))
    for page in PAGES
    if blocks(page, "console") or blocks(page, "python")
]


@pytest.mark.parametrize("page", EXAMPLES)
def test_examples(page, cli, tmp_path, monkeypatch, request):
    if page.name == "auto-files.md":  # it is about the files of an earlier run
        shutil.copytree(request.getfixturevalue("runs"), tmp_path, dirs_exist_ok=True)
    for line in re.findall(r"^\$ chimauto (.*)", "".join(blocks(page, "console")), re.M):
        ran = cli("", *shlex.split(line, comments=True))
        assert ran.status == 0, f"{line}: {ran.err}"
    monkeypatch.syspath_prepend(tmp_path)
    namespace = {"__name__": "example"}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), namespace)
    pyplot.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
