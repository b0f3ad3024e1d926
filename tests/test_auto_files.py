"""Opening AUTO's own files. They are made here, by running AUTO on a generated model."""

import json
import re
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import chimauto
from chimauto import ChimautoWarning, InputError, read_auto
from chimauto.api.auto_files import is_auto_output
from chimauto.engines.auto.build import build
from chimauto.engines.auto.install import SYSTEM_FOLDER, find_toolchain

pytestmark = pytest.mark.auto

RESTART = "IRS=2\nU={}\nPAR={}\n"
RUNS = {
    "up": ("UZSTOP={1:[0.1,0.35]}\n", None),
    "down": ("DS=-0.002\nUZSTOP={1:[0.1,0.25]}\n", None),
    "cycles": (RESTART + "IPS=2\nICP=[1,11]\nNTST=10\nNCOL=4\nNMX=12\nNPR=4\nDSMAX=0.1\n", "up"),
    "hopf": (RESTART + "ISW=2\nICP=[1,2]\n", "up"),
    "fold": (RESTART + "ISW=2\nICP=[1,2]\nNMX=50\n", "down"),
}
# AUTO's own reader reads solutions on NumPy 2 only with its own fallback for fromstring.
THEIR_READER = """
import json, sys
sys.path.insert(0, sys.argv[1])
from auto import Points, parseB, parseD, parseS
b, s, d = parseB.parseB(sys.argv[2]), parseS.parseS(sys.argv[3]), parseD.parseD(sys.argv[4])
b.branches[0].coordarray  # until the branch is parsed, its points have no numbers
points = [b[i] for i in range(len(b))]
points = [[p["BR"], p["PT"], p["TY name"], p["LAB"], list(p["data"])] for p in points]
Points.fromstring = lambda text, **_: list(map(parseB.AUTOatof, text.split()))
print(json.dumps({
    "points": points,
    "columns": b.branches[0].coordnames,
    "solutions": [
        [x["Label"], list(x.indepvararray), [list(u) for u in x.coordarray], list(x.PAR)] for x in s
    ],
    "spectra": [r.get("Eigenvalues") or r.get("Multipliers") or [] for r in d],
}, default=float))
"""


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs") / "résultats d'été"
    source, constants = chimauto.generate("abrams", folder, vary="A")[:2]
    executable = build(source.read_text(), find_toolchain())
    for name, (changes, parent) in RUNS.items():
        (folder / "fort.2").write_text(constants.read_text() + changes)
        if parent:
            (folder / "fort.3").write_bytes((folder / f"s.{parent}").read_bytes())
        subprocess.run([executable], cwd=folder, check=True, capture_output=True, timeout=120)
        for letter, unit in zip("bsd", "789", strict=True):
            content = (folder / f"fort.{unit}").read_bytes()
            (folder / f"{letter}.{name}").write_bytes(content)
            with (folder / f"{letter}.all").open("ab") as appended:
                appended.write(content)
    return folder


def contents(run):
    solutions = [
        (s.label, s.parameters, s.time.tolist(), [u.tolist() for u in s.variables.values()])
        for s in run.solutions
    ]
    return run.points, solutions, [(b, p, values.tolist()) for b, p, values in run.spectra]


@pytest.mark.parametrize("name", RUNS)
def test_against_autos_own_reader(runs, name):
    if not (SYSTEM_FOLDER / "python" / "auto").is_dir():
        pytest.skip("AUTO's Python package is not installed")
    files = [runs / f"{letter}.{name}" for letter in "bsd"]
    command = [sys.executable, "-c", THEIR_READER, SYSTEM_FOLDER / "python", *files]
    theirs = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    ours = read_auto(files[0])
    assert ours.columns == theirs["columns"]
    assert [
        [p.branch, p.number, p.stability == "stable", p.kind, p.label, list(p.values.values())]
        for p in ours.points
    ] == [
        [abs(branch), abs(point), point < 0, "" if kind in ("No Label", "RG") else kind, *rest]
        for branch, point, kind, *rest in theirs["points"]
    ]
    _, solutions, spectra = contents(ours)
    assert [[label, t, u, list(p.values())] for label, p, t, u in solutions] == theirs["solutions"]
    # Of several spectra for one point, theirs keeps one.
    assert (logged := [[complex(*v) for v in record] for record in theirs["spectra"] if record])
    every = {value for _, _, values in spectra for value in values}
    assert {value for record in logged for value in record} <= every


def test_equilibria_cycles_and_curves_of_bifurcations(runs):
    run = read_auto(runs / "b.all")
    up, down, cycles, hopf, fold = run.curves
    assert up.special_points[1].values["A"] == pytest.approx(0.2777754847, rel=1e-7)
    assert [p.stability for p in (up.points[2], up.points[-1])] == ["stable", "unstable"]
    assert [p.kind for p in down.special_points] == ["EP", "LP", "UZ"]
    assert cycles["PERIOD"][0] == pytest.approx(33.33, abs=0.005)
    for curve in (hopf, fold):
        (point,) = (p for p in curve.special_points if p.kind == "BT")
        assert point.values["beta"] == pytest.approx(0.2239161985, rel=1e-6)
        assert {p.stability for p in curve.points} == {"unknown"}
    assert np.isnan(run["PERIOD"]).sum() == len(run) - len(cycles)


def test_an_orbit_and_its_multipliers(runs):
    run = read_auto(runs / "s.cycles")
    last = run.solution(run.points[-1].label)
    assert last.parameters["PERIOD"] == run["PERIOD"][-1]
    assert last.variables["r"].max() == pytest.approx(run["MAX r"][-1], rel=1e-3)
    assert (last.time[0], last.time[-1], len(last.time)) == (0, 1, 41)
    assert run.spectra[-1][2][0] == pytest.approx(1, abs=1e-4)
    assert {name for _, _, name, _ in run.test_functions} >= {"Fold"}


def test_any_name_of_a_run_opens_it(runs, tmp_path):
    expected = contents(read_auto(runs / "b.fold"))
    for path in (runs, runs / "fort.7", runs / "fort.9", runs / "s.fold"):
        assert contents(read_auto(path)) == expected
    for index, letter in enumerate("bs"):
        (renamed := tmp_path / "copy.txt").write_bytes((runs / f"{letter}.fold").read_bytes())
        assert len(contents(read_auto(renamed))[index]) == len(expected[index])
    assert not is_auto_output(runs / "c.abrams")


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.rstrip().encode() if "===" not in text else text.encode(),
        lambda text: text.encode() + b"\n\n\0\0\0",
    ],
)
def test_files_as_other_systems_save_them(runs, tmp_path, rewrite):
    for letter in "bsd":
        (tmp_path / f"{letter}.x").write_bytes(rewrite((runs / f"{letter}.all").read_text()))
    run = read_auto(tmp_path / "b.x")
    assert contents(run) == contents(read_auto(runs / "b.all"))
    assert not run.notes


@pytest.mark.parametrize("letter", "bsd")
@given(data=st.data())
def test_a_file_cut_anywhere_gives_what_is_whole_and_warns(runs, letter, data):
    text, path, index = (
        (runs / f"{letter}.cycles").read_text(),
        runs / "cut" / f"{letter}.x",
        "bsd".index(letter),
    )
    path.parent.mkdir(exist_ok=True)
    for old in path.parent.iterdir():
        old.unlink()
    path.write_text(text)
    whole = contents(read_auto(path))[index]
    cut = data.draw(st.integers(len(text) * 3 // 4, len(text) - 2))
    path.write_text(text[:cut])
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        found = contents(run := read_auto(path))[index]
    assert found[:-1] == whole[: len(found) - 1]
    if letter == "d":  # it has no mark of its end, and a spectrum takes several lines
        assert found[-1][2] == whole[len(found) - 1][2][: len(found[-1][2])]
    else:
        assert found[-1] == whole[len(found) - 1]
        assert "cut short" in run.notes[0]
        assert [w.category for w in warned] == [ChimautoWarning]


@pytest.mark.parametrize(
    ("letter", "numbers"),
    [("b", r"(?m)^ +-2 .* (\S+)$"), ("s", r"(\S+E\S+)"), ("d", r"(?:Function|plier +\d) +(\S+)")],
)
@given(data=st.data())
def test_any_damaged_value_is_an_error_with_its_line(runs, letter, numbers, data):
    text = (runs / f"{letter}.cycles").read_text()
    start, end = data.draw(st.sampled_from([m.span(1) for m in re.finditer(numbers, text)]))
    damage = data.draw(st.sampled_from(["*" * 17, "1.0E", "1,5E+000", "0.5\0", "1.2.3", "-"]))
    (path := runs / f"{letter}.damaged-{letter}").write_text(text[:start] + damage + text[end:])
    line = text.count("\n", 0, start) + 1
    with pytest.raises(InputError, match=rf"damaged-{letter}, line {line}:"):
        read_auto(path)


def test_solutions_lost_between_two_whole_ones_are_missed(runs, tmp_path):
    (tmp_path / "b.x").write_bytes((runs / "b.up").read_bytes())
    lines = (runs / "s.up").read_text().splitlines(keepends=True)
    (tmp_path / "s.x").write_text("".join(lines[: len(lines) // 3]))
    with pytest.warns(ChimautoWarning, match="lacks solutions that b.x lists: 2, 3"):
        assert len(read_auto(tmp_path / "s.x").solutions) == 1


def test_show_and_plot(runs, cli):
    shown = cli("show", runs / "b.all").out
    assert all(words in shown for words in ("periodic orbits", "folds of equilibria", "0.27777548"))
    assert len(cli("show --json --curve 2", runs / "b.all").json["points"]) == 12
    assert "PERIOD=33." in cli("show", runs / "s.cycles").out
    assert "11 spectra" in cli("show", runs / "d.cycles").out
    for name in ("b.all", "s.cycles", "s.up", "d.up"):
        assert cli("plot --out .", runs / name).status == 0
        assert Path(f"{name}.png").stat().st_size > 5000
    refused = cli("plot --out . --y PERIODE", runs / "b.all")
    assert (refused.status, "Did you mean 'PERIOD'" in refused.err) == (2, True)


def test_the_default_picture_of_two_parameter_runs_is_their_plane(runs):
    assert read_auto(runs / "d.up").plot().get_xlabel() == "eigenvalue, real part"
    assert read_auto(runs / "d.cycles").plot().get_xlabel() == "multiplier, real part"
    axes = read_auto(runs / "b.all").plot()
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("A", "β")
    assert {t.get_text() for t in axes.get_legend().get_texts()} == {
        "Hopf points of equilibria",
        "folds of equilibria",
    }


@pytest.mark.parametrize("name", ["b.all", "s.alone"])
def test_a_run_can_be_saved_and_loaded(runs, tmp_path, name):
    (runs / "s.alone").write_bytes((runs / "s.up").read_bytes())
    run = read_auto(runs / name)
    loaded = chimauto.load(run.save(tmp_path / "b.nc"))
    assert (contents(loaded), loaded.table()) == (contents(run), run.table())
    assert not is_auto_output(tmp_path / "b.nc")
    assert len(run.csv_text().splitlines()) == len(run) + 1


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("b.x", None, "cannot read b.x"),
        ("b.x", "", "no whole point"),
        ("s.x", "hello\n", "s.x, line 1"),
        ("fort.9", "hello\n", "none of AUTO's diagnostics"),
    ],
)
def test_what_is_not_output(cli, name, text, cause):
    if text is not None:
        Path(name).write_text(text)
    ran = cli("show", name)
    assert (ran.status, cause in ran.err) == (2, True)


def test_reading_needs_no_sympy():
    code = "import sys, chimauto.api.auto_files; sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
