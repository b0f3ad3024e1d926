"""Every example in the manual runs: its console commands, then its Python blocks in order.

Commands in `sh` blocks take longer, and run with `-m slow`.
"""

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


# Other tests run these pages' commands, or the same on a cluster of their own.
ELSEWHERE = ("gallery.md", "paper.md", "sweeps.md")
COMMANDS = [
    pytest.param(page, line, id=line)
    for page in PAGES
    for line in re.findall(r"^chimauto (.*)", "".join(blocks(page, "sh")), re.M)
    if page.name not in ELSEWHERE
]


@pytest.mark.auto
@pytest.mark.slow
@pytest.mark.parametrize(("page", "line"), COMMANDS)
def test_longer_commands(page, line, cli, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for name in re.findall(r" (\w+)\.py", line):  # the page's own code, up to that model
        code = "".join(blocks(page, "python"))
        end = re.search(rf"^{name} = .*\n", code, re.M).end()
        (tmp_path / f"{name}.py").write_text(code[:end], encoding="utf-8")
        line = line.replace(f"{name}.py", f"{name}.py:{name}")
    ran = cli("", *shlex.split(line, comments=True))
    assert ran.status == 0, ran.err


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for file, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if heading:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert heading in [re.sub(r"[^\w -]", "", t).replace(" ", "-") for t in titles], file
