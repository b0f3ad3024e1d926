"""The checked-in generated/ folder, and the command that writes and checks it."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from plain_auto import PlainAuto, use_bifpy

import chimauto
from auto_models.systems import systems
from chimauto.api.export import stale_files
from chimauto.codegen.links import linked_files

GENERATED = Path(__file__).parents[1] / "generated"
FOLDS = {
    "kuramoto-omega": 0.008741266,
    "kuramoto-nu": 0.012450979,
    "stuart-landau-omega": 0.01431338,
    "stuart-landau-nu": 0.01562790,
    "inertia": 0.00531141,
}
auto, slow = pytest.mark.auto, pytest.mark.slow


def built(tmp_path, system, language, form="", flags=("-O",)):
    folder = shutil.copytree(GENERATED, tmp_path / f"copié en {language}") / system
    return PlainAuto(folder, systems[system]["model"].replace("-", "_") + form, language, flags)


def test_the_checked_in_files_are_up_to_date(spawn):
    """In a process of its own, so that Python's and sympy's random orderings are fresh."""
    checking = spawn(f"generate --check --json --out {GENERATED}", PYTHONHASHSEED="random")
    out, err = checking.communicate()
    assert (json.loads(out)["stale"], checking.returncode) == ({}, 0), err
    assert sorted(path.name for path in GENERATED.iterdir()) == sorted([*systems, "runtime"])
    assert len(systems) == 6


def test_the_runtime_is_checked_in_once_and_all_of_it_is_used():
    sources = [path for name in systems for path in (GENERATED / name).glob("*.*")]
    used = {file for path in sources for file in linked_files(path.read_text())}
    runtime = GENERATED / "runtime"
    assert {runtime / file for file in used} == {
        path for path in runtime.rglob("*.*") if path.suffix != ".pyc"
    }
    assert not any("stpnt" in (text := path.read_text()) or "class " in text for path in sources)


def test_what_a_user_is_given_is_self_contained(cli, tmp_path):
    for target in ("fortran", "c", "pydstool"):
        assert cli(f"generate abrams --target {target}").status == 0
    assert [path.name for path in (tmp_path / "generated").iterdir()] == ["abrams"]
    assert not any(linked_files(path.read_text()) for path in tmp_path.glob("generated/abrams/*"))


def test_a_checked_in_pydstool_model_runs_without_chimauto(tmp_path):
    folder = shutil.copytree(GENERATED, tmp_path / "une copie") / "kuramoto-omega"
    use = (
        "import sys; sys.modules.update(chimauto=None, sympy=None); sys.path.append(sys.argv[1]);"
        "from kuramoto_pydstool import *; system = generator(tdata=[0, 1]);"
        "last = system.compute('orbit').sample()[-1];"
        "x = Equations(description(), ANGLES).pack(LOCKED, DRIFTING);"
        "print(system.shared(last)[0], len(x), *system.variable_names[::74])"
    )
    command = [sys.executable, "-c", use, folder]
    speed, *rest = subprocess.check_output(command, cwd=tmp_path, text=True).split()
    assert float(speed) == pytest.approx(-0.869779279, abs=1e-8)
    assert rest == ["149", "locked_theta_000", "drifting_im_a_012", "drifting_im_a_049"]


@auto
@pytest.mark.parametrize(
    ("system", "language"),
    [
        *((system, "c") for system in FOLDS),
        *(pytest.param(s, "fortran", marks=[slow] * ("stuart" in s)) for s in FOLDS),
    ],
)
def test_each_folder_finds_its_fold_under_auto_alone(tmp_path, system, language):
    last = built(tmp_path, system, language).run(STOP=["LP1"])[-1]
    assert (last.kind, last.values[0]) == ("LP", pytest.approx(FOLDS[system], rel=1e-6))


@auto
@slow
@pytest.mark.parametrize("language", ["c", "fortran"])
def test_the_van_der_pol_folder_sets_off_under_auto_alone(tmp_path, language):
    last = built(tmp_path, "van-der-pol", language, flags=["-O3"]).run(NMX=2)[-1]
    assert (last.kind, last.values[0] > 0) == ("EP", True)
    assert last.values[-1] == pytest.approx(6.27146, abs=1e-5)


@auto
@slow
def test_the_van_der_pol_folder_finds_its_fold_of_cycles_under_auto_alone(tmp_path):
    last = built(tmp_path, "van-der-pol", "c", flags=["-O3"]).run(STOP=["LP1"])[-1]
    assert (last.kind, last.values[0]) == ("LP", pytest.approx(0.782, abs=1e-3))


@auto
@pytest.mark.parametrize("language", ["fortran", "c"])
@pytest.mark.parametrize("form", ["", pytest.param("_full", marks=slow)])
def test_the_same_files_serve_auto_0_9_4(tmp_path, monkeypatch, language, form):
    use_bifpy(monkeypatch)
    last = built(tmp_path, "kuramoto-nu", language, form).run(STOP=["LP1"])[-1]
    assert (last.kind, last.values[0]) == ("LP", pytest.approx(FOLDS["kuramoto-nu"], rel=1e-6))


def edit(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text())
    assert count
    path.write_text(text)


@pytest.fixture
def inertia(tmp_path):
    return shutil.copytree(GENERATED, tmp_path / "generated") / "inertia"


def test_another_machines_rounding_and_line_ends_are_not_staleness(cli, inertia):
    for name in ("start.dat", "inertia_pydstool.py"):
        edit(inertia / name, r"\d\.\d{14,}(?![\de])", lambda m: repr(float(m[0]) * (1 + 1e-10)))
    edit(inertia / "inertia_pydstool.py", r"(\d\.\d{14,},) (?=-?\d\.\d)", r"\1\n        ")
    source = inertia / "inertia.f90"
    source.write_bytes(source.read_bytes().replace(b"\n", b"\r\n"))
    before = {path: path.read_bytes() for path in inertia.iterdir()}
    assert cli("generate inertia --check").status == 0
    assert cli("generate inertia").status == 0
    assert before == {path: path.read_bytes() for path in inertia.iterdir()}


def test_check_names_every_stale_file_and_writes_nothing(cli, inertia):
    edit(inertia / "start.dat", r"\d\.\d{14,}(?![\de])", lambda m: repr(float(m[0]) + 1e-5))
    edit(inertia / "inertia_pydstool.py", "1e-13", "1e-12")
    edit(inertia.parent / "runtime/c/arrays.c", "3.14159265358979323846", "3.1415926535897")
    edit(inertia / "c.inertia", "NMX = 1000", "NMX = 1001")
    (inertia / "inertia_full.f90").unlink()
    before = {path: path.read_bytes() for path in inertia.iterdir()}
    ran = cli("generate inertia --check --json")
    stale = {Path(path).name: reason for path, reason in ran.json["stale"].items()}
    assert (ran.status, stale.pop("inertia_full.f90")) == (1, "is missing")
    sources = {"inertia_pydstool.py", "inertia_c.c", "inertia_full_c.c"}
    assert set(stale) == {"start.dat", "c.inertia", *sources}
    assert all(reason.startswith("differs at line") for reason in stale.values())
    assert before == {path: path.read_bytes() for path in inertia.iterdir()}
    chimauto.generate("inertia", inertia, ["fortran", "c", "pydstool"])
    assert stale_files("inertia", inertia) == {}


def test_a_model_that_has_lost_its_runtime_is_stale(inertia):
    (lost := inertia.parent / "runtime" / "fortran" / "full.f90").unlink()
    (path, reason), *others = stale_files("inertia", inertia, "fortran").items()
    assert (path.name, "full.f90, which is missing" in reason) == ("inertia_full.f90", True)
    assert others == []
    assert stale_files("inertia", inertia, "fortran", linked=True) == {lost: "is missing"}


def test_check_notices_other_parameters_and_missing_folders(cli):
    assert cli("generate abrams --target c").status == 0
    assert cli("generate abrams --check").status == 0
    assert cli("generate abrams --check --set beta=0.11").status == 1
    ran = cli("generate --check --json")
    assert (ran.status, len(ran.json["stale"])) == (1, 6)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--nodes 3", "name a MODEL"),
        ("kuramoto --vary speed", "speed"),
        ("kuramoto --target pydstool --form condensed", "no condensed one"),
    ],
)
def test_bad_requests_write_nothing(cli, tmp_path, line, message):
    ran = cli(f"generate {line}")
    assert (ran.status, message in ran.err, list(tmp_path.iterdir())) == (2, True, [])
