"""Results in a notebook: tables, frames, attributes, progress and the user's own axes."""

import io
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import nbformat
import numpy as np
import pandas
import pytest
from matplotlib.figure import Figure
from nbclient import NotebookClient
from sympy import symbols

import chimauto
from chimauto import InputError, ODESystem, real_state
from chimauto.progress import ProgressBar, status

NAME = "<b>&$x$</b><script>"
x, y = real_state("x"), real_state("y")
a, b = symbols("a b", real=True)
HOPF = ODESystem(
    {x: (a - b) * x - y - x * (x**2 + y**2), y: x + (a - b) * y - y * (x**2 + y**2)},
    {a: -0.2, b: 0},
    initial={x: 0.1},
    name=NAME,
)
NETWORK = replace(chimauto.load_model("kuramoto"), name=NAME, source="")
STORED = Path(__file__).parent / "stored/1"
NATIVE = {"engine": "native"}
SHORT = {"ranges": {"a": (-0.2, 0.05)}, "max_step": 0.2, **NATIVE}
MAKERS = {
    "solution": lambda: chimauto.solve(NETWORK, nodes=4, **NATIVE),
    "states": lambda: chimauto.states(HOPF, **NATIVE),
    "branch": lambda: chimauto.branch(NETWORK, "omega_width", nodes=4, max_step=0.2, **NATIVE),
    "family": lambda: chimauto.branch(HOPF, "a", switch=1, **SHORT),
    "diagram": lambda: chimauto.diagram(
        HOPF, "a b", **SHORT | {"ranges": {"a": (-0.3, 0.3), "b": (-0.1, 0.1)}}
    ),
    "spectrum": lambda: chimauto.spectrum(chimauto.solve(NETWORK, nodes=4, **NATIVE)),
    "sweep": lambda: chimauto.sweep(HOPF, {"a": [-0.2, -0.1]}, keep=True, jobs=1, **NATIVE),
    "trajectory": lambda: chimauto.simulate(HOPF, time=2),
}


class Cells(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.words = set(), []
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.words += data.split()


@pytest.fixture(scope="module")
def made():
    results = {}
    return lambda kind: results.get(kind) or results.setdefault(kind, MAKERS[kind]())


@pytest.fixture(params=MAKERS)
def result(request, made):
    return made(request.param)


def test_the_html_has_every_word_of_the_text_in_tables(result):
    page = Cells(result._repr_html_())
    assert page.words == result.table().split()
    assert page.tags == {"div", "p", "strong", "table", "tr", "th", "td"}
    assert NAME in page.words[0]


def test_the_frame_is_the_csv_file(result):
    frame, read = result.to_pandas(), pandas.read_csv(io.StringIO(result.csv_text()))
    assert list(frame) == list(read)
    numbers = [name for name in read if read[name].dtype.kind in "if" and read[name].notna().any()]
    assert numbers
    np.testing.assert_allclose(frame[numbers].to_numpy(), read[numbers].to_numpy(), rtol=1e-12)


def test_a_picture_goes_to_the_users_axes(result):
    left, right = (figure := Figure()).subplots(1, 2)
    size = figure.get_size_inches().tolist()
    assert result.plot(ax=right) is right
    assert right.has_data() and not left.has_data()
    assert figure.get_size_inches().tolist() == size


@pytest.mark.parametrize("path", sorted(STORED.glob("*.nc")), ids=lambda path: path.stem)
def test_so_it_is_with_results_of_the_first_format(path):
    stored = chimauto.load(path)
    assert Cells(stored._repr_html_()).words == stored.table().split()
    assert len(stored.to_pandas()) == len(stored.csv_text().splitlines()) - 1
    assert stored.plot(ax=Figure().subplots()).has_data()


def test_a_panel_is_chosen_by_its_place(made):
    run = made("trajectory")
    axes = run.plot(ax=Figure().subplots(), panel=1)
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("time", "y")
    assert axes.lines[0].get_ydata().tolist() == run["y"].tolist()
    with pytest.raises(InputError, match="no panel 2: the picture has 0 to 1"):
        run.plot(ax=Figure().subplots(), panel=2)


def test_a_result_and_its_parts_remember_their_model(result):
    names = ("solutions", "branches", "curves")
    parts = [part for name in names for part in getattr(result, name, [])]
    for each in [result, *parts, *getattr(result, "kept", {}).values()]:
        assert each.live_model.equations in (HOPF.equations, NETWORK.equations)


def test_what_is_printed_is_an_attribute(made):
    rest, branch = made("states")[0], made("branch")
    assert (rest.growth_rate, rest.unstable, rest.a) == (pytest.approx(-0.2), 0, -0.2)
    assert rest.x == pytest.approx(0, abs=1e-9)
    assert made("family").special("HB")[0].frequency == pytest.approx(1)
    assert branch.Omega.tolist() == branch["Omega"].tolist()
    assert branch.order.shape == (len(branch), 2)
    assert made("solution").drifting_order == made("solution").order[1]
    assert "drifting_order" in dir(branch)
    with pytest.raises(AttributeError, match="a branch has no 'omeg'"):
        _ = branch.omeg


def test_progress_may_be_a_bar(capsys):
    chimauto.branch(HOPF, "a", progress=False, **SHORT)
    assert capsys.readouterr().err == ""
    chimauto.branch(HOPF, "a", progress=True, **SHORT)
    assert "] branch" in capsys.readouterr().err
    with ProgressBar() as bar:
        bar(status("4 of 4 pieces", 4, 4))
    assert "100%" in capsys.readouterr().err
    with pytest.raises(InputError, match="True, False or a function"):
        chimauto.solve(HOPF, progress="yes")


def test_the_example_runs_and_shows_each_figure_once(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(Path(__file__).parents[1] / "examples/chimera.ipynb", 4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in cells)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [[kind for output in cell.outputs for kind in output.get("data", ())] for cell in cells]
    assert [kinds.count("image/png") for kinds in shown] == [0, 0, 0, 1, 0, 0, 1]
    assert "text/latex" in shown[0]
    assert all("text/html" in shown[index] for index in (1, 2, 4, 5))
    assert (tmp_path / "chimera.pdf").exists()
