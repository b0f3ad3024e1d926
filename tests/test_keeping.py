"""No command loses a file, and none piles up copies."""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import xarray as xr

import chimauto
from chimauto import Found, Plate, Study
from chimauto.engines.base import Deadline
from chimauto.errors import ComputationError
from chimauto.results.keeping import keep_result
from chimauto.results.types import Solution

SOLVE = "solve abrams --engine native"
BRANCH = "branch abrams --vary beta --engine native --range beta=0.05:0.15"
SIMULATE = "simulate kuramoto --size 6 --time 2 --start synchronous"
SWEEP = "sweep abrams --over A=0.2,0.21,0.22 --engine native --jobs 1"
DIAGRAM = "diagram abrams --vary beta A --engine native --range A=0.05:0.6 --range beta=0.01:0.3"


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def saved(cli, line):
    return cli(f"{line} --json").json["files"]


@pytest.fixture
def no_pictures(monkeypatch):
    """Drawing is most of a small command's time."""
    monkeypatch.setattr("chimauto.results.base.Result.picture", lambda self, *_: self.TYPE.encode())


@pytest.mark.parametrize(
    "line",
    [
        SOLVE,
        BRANCH,
        SWEEP,
        SIMULATE,
        "spectrum abrams --engine native",
        *(
            pytest.param(line, marks=pytest.mark.slow)
            for line in (
                DIAGRAM,
                "branch stuart-landau --vary omega_width",
                "branch abrams --vary A --breathing",
                "curve abrams --kind fold --vary beta A",
                "compare abrams --vary beta",
                "compare kuramoto --vary omega_width --network --size 20 --time 20 --points 1",
                "converge kuramoto --vary omega_width --nodes 4 --tolerance 1e-3",
            )
        ),
    ],
)
def test_a_command_that_is_repeated_makes_no_copy(cli, no_pictures, line):
    assert saved(cli, line) == saved(cli, line)
    assert len(contents()) == 3


@pytest.mark.parametrize(
    ("line", "change"),
    [
        (BRANCH, "--max-step 0.02"),
        (BRANCH, "--range beta=0.05:0.16"),
        pytest.param(SIMULATE, "--within erdos-renyi(0.9)", marks=pytest.mark.slow),
        (SWEEP, "--keep"),
    ],
)
def test_other_inputs_are_another_result(cli, no_pictures, line, change):
    first, before = saved(cli, line), contents()
    second = saved(cli, f"{line} {change}")
    assert not set(first.values()) & set(second.values())
    assert before.items() <= contents().items()


def test_other_weights_are_another_result(cli, no_pictures):
    for weight in (1, 2):
        Path("w.csv").write_text(f"value,weight\n-0.001,1\n0,{weight}\n0.001,1\n")
        saved(cli, "solve kuramoto --engine native --spread omega:w.csv")
    assert len(list(Path("results").glob("*.nc"))) == 2


def test_an_edited_model_is_another_result(cli, no_pictures):
    """The equations and parameters are the same, but the search begins elsewhere."""
    for start in (-1, 1):
        Path("m.py").write_text(
            "from chimauto import *\nx, a = map(real_state, 'xa')\n"
            f"m = ODESystem({{x: a + x - x**3}}, {{a: 0}}, initial={{x: {start}}})"
        )
        saved(cli, "solve m.py --engine native")
    found = sorted(chimauto.load(path)["x"][0] for path in Path("results").glob("*.nc"))
    assert found == pytest.approx([-1, 1])


@pytest.mark.parametrize("ours_first", [False, True])
@pytest.mark.parametrize("suffix", ["nc", "csv", "png"])
def test_a_users_file_is_left_alone(cli, no_pictures, suffix, ours_first):
    if ours_first:
        saved(cli, f"{SOLVE} --out .")
    with Path(f"abrams-solve.{suffix}").open("r+b" if ours_first else "wb") as file:
        file.write(b"mine")
    before = contents()
    for _ in range(2):
        assert saved(cli, f"{SOLVE} --out .")["table"] == "abrams-solve-2.csv"
    assert before.items() <= contents().items()


def test_a_result_that_a_user_added_to_is_left_alone(cli, no_pictures):
    path = saved(cli, SOLVE)["result"]
    xr.load_dataset(path).assign_attrs(remark="for the talk").to_netcdf(path, engine="h5netcdf")
    assert saved(cli, SOLVE)["result"] != path


def test_a_deleted_table_is_written_again(cli, no_pictures):
    files = saved(cli, SOLVE)
    Path(files["table"]).unlink()
    assert saved(cli, SOLVE) == files
    assert Path(files["table"]).is_file()


def test_a_result_outlasts_a_picture_that_fails(cli, monkeypatch):
    def fail(*_):
        raise ComputationError("no picture")

    monkeypatch.setattr(Solution, "draw", fail)
    assert cli(SOLVE).status == 1
    assert chimauto.load("results/abrams-solve.nc").parameters["A"] == 0.2


def cut_short(cli, monkeypatch, line, checks):
    """Run a command whose time runs out once it has looked at the clock so many times."""
    left = iter(range(checks))
    with monkeypatch.context() as patch:
        patch.setattr(Deadline, "has_passed", property(lambda _: next(left, None) is None))
        files = saved(cli, f"{line} --time-limit 100")
    assert "time limit" in chimauto.load(files["result"]).failure
    return files


def test_a_fragment_gives_way_to_its_own_continuation_only(cli, no_pictures, monkeypatch):
    line = f"{BRANCH} --max-step 0.002"
    fragment = cut_short(cli, monkeypatch, line, 30)
    before = contents()
    assert saved(cli, f"{line} --max-points 1999") != fragment
    assert before.items() <= contents().items()
    assert cut_short(cli, monkeypatch, line, 30) == fragment == saved(cli, line)
    assert chimauto.load(fragment["result"]).failure is None
    before = contents()
    assert cut_short(cli, monkeypatch, line, 30) != fragment
    assert before.items() <= contents().items()


def test_a_fragment_does_not_give_way_to_a_shorter_one(cli, no_pictures, monkeypatch):
    line = f"{BRANCH} --max-step 0.002 --fresh"
    assert cut_short(cli, monkeypatch, line, 60) != cut_short(cli, monkeypatch, line, 30)


def test_an_interrupted_sweep_gives_way_to_the_whole(cli, no_pictures, monkeypatch):
    def tell(_, text):
        if next(left, None) is None:
            raise KeyboardInterrupt

    left = iter(range(1))
    with monkeypatch.context() as patch:
        patch.setattr("chimauto.cli.console.ProgressLine.__call__", tell)
        fragment = saved(cli, SWEEP)
    assert "unfinished" in chimauto.load(fragment["result"]).failure
    assert saved(cli, SWEEP) == fragment


@pytest.mark.parametrize("locks", [True, False])
def test_runs_at_once_keep_apart(tmp_path, monkeypatch, locks):
    if not locks:
        monkeypatch.setitem(sys.modules, "fcntl", None)
    first = chimauto.solve("abrams", engine="native").to_xarray()

    def keep(number):
        result = Solution.create(first, notes=[str(number)])
        return keep_result(tmp_path / "x", result, {".csv": str(number).encode()})

    with ThreadPoolExecutor(6) as pool:
        kept = list(pool.map(keep, range(6)))
    for number, (result, table) in enumerate(kept):
        assert chimauto.load(result).notes == [table.read_text()] == [str(number)]


def test_plot_replaces_only_a_file_that_is_named(cli):
    files = saved(cli, BRANCH)
    line = f"plot {files['result']}"
    assert saved(cli, line)["plot"] == files["plot"]
    Path(files["plot"]).write_text("mine")
    for _ in range(2):
        assert saved(cli, line)["plot"] == "results/abrams-branch-beta-plot-2.png"
    assert Path(files["plot"]).read_text() == "mine"
    saved(cli, f"{line} --out {files['plot']}")
    assert Path(files["plot"]).read_bytes()[1:4] == b"PNG"


def test_generated_files_make_way_and_are_kept(cli):
    cli("generate abrams --out .")
    for text in ("mine", "mine", "other"):
        Path("c.abrams").write_text(text)
        ran = cli("generate abrams --out .")
    assert "earlier-2/c.abrams" in ran.err
    kept = {str(path): path.read_text() for path in Path().glob("earlier*/*")}
    assert kept == {"earlier/c.abrams": "mine", "earlier-2/c.abrams": "other"}
    assert cli("generate abrams --out . --check").status == 0


def test_the_papers_files_are_kept(cli, monkeypatch):
    def paper(value, interrupt=False):
        def first(lab, figure):
            solution = lab.solve("abrams", parameters={"A": value})
            figure.add_subplot().plot(solution["r"], "o")
            return {"r": Found(float(solution["r"][0]))}

        def second(lab, figure):
            if interrupt:
                lab.solve("abrams", parameters={"A": value})
                raise KeyboardInterrupt
            return {}

        study = Study("A", "B", "chimauto paper", [Plate(1, first, {}), Plate(2, second, {})])
        monkeypatch.setattr("chimauto.cli.paper.load_study", lambda name: study)
        return Path(saved(cli, "paper --engine native --jobs 1 --out .")["report"])

    assert paper(0.2, interrupt=True) == paper(0.2) == paper(0.2) == Path("report.html")
    assert len(contents()) == 5
    before = {path: content for path, content in contents().items() if path.suffix != ".nc"}
    assert paper(0.2, interrupt=True).name == "report-run-2.html"
    assert paper(0.21).name == "report-run-3.html"
    assert before.items() <= contents().items()
    assert chimauto.load("data/figure-01-solution.nc").parameters["A"] == 0.2
    Path("report.html").write_bytes(b"<!-- mine -->" + before[Path("report.html")])
    assert paper(0.2).name == "report-run-2.html"
