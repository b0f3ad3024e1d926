import signal
import subprocess
import sys
from pathlib import Path

import pytest

import chimauto


@pytest.mark.auto
def test_the_main_job(cli):
    ran = cli("branch stuart-landau --vary omega_width")
    assert ran.status == 0
    assert "fold at omega_width=0.01431337" in ran.out
    stem = "results/stuart-landau-branch-omega_width"
    assert chimauto.load(f"{stem}.nc").engine == "auto"
    assert Path(f"{stem}.png").read_bytes()[:4] == b"\x89PNG"
    assert ran.out.startswith(cli(f"show {stem}.nc").out)


def test_json_is_one_object_that_show_repeats(cli):
    printed = cli("branch Kuramoto --vary Δω --nodes 10 --engine native --json").json
    files = printed.pop("files")
    assert (printed["model"], printed["resolution"]["nodes"]) == ("kuramoto", 10)
    assert {"parameters", "Omega", "stability"} <= set(printed["points"][0])
    assert [(p["kind"], p["status"]) for p in printed["special_points"]] == [("LP", "converged")]
    assert len(printed["stop_reasons"]) == 2
    assert cli(f"show {files['result']} --json").json == printed
    assert cli(f"plot {files['result']} --y drifting_order --out a.pdf").status == 0
    assert Path("a.pdf").read_bytes()[:4] == b"%PDF"
    assert Path(cli(f"plot {files['result']} --point 3").out.strip()).exists()


def test_input_as_people_type_it(cli):
    ran = cli(
        "solve Stuart_Landau --set ε = 5d-2 --set α=π/2−0.08 --set Δω= 0.01 --engine native --json"
    )
    assert ran.json["Omega"] == pytest.approx(-0.86677647)


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("solve stuart-landou", 2, "Did you mean 'stuart-landau'"),
        ("solve missing.py", 2, "cannot read the model file"),
        ("slove kuramoto", 2, "Did you mean 'solve'"),
        ("solve kuramoto --set alhpa=1", 2, "Did you mean 'alpha'"),
        ("branch kuramoto --vary omega_wdith", 2, "Did you mean 'omega_width'"),
        ("branch kuramoto --vary nu_width", 2, "add --spread nu"),
        ("branch kuramoto --vary nu --set nu=1-mu", 2, "nu is tied"),
        ("solve kuramoto --set nu=mu --set mu=nu", 2, "circle"),
        ("solve kuramoto --set omega_width=-0.001", 2, "cannot be negative"),
        ("solve stuart-landau --set epsilon=0", 2, "epsilon is 0, but the equations divide"),
        ("solve inertia --spread m --set m_width=0.2", 2, "m is spread from -0.1 to 0.3"),
        ("solve inertia --set D=-1", 2, "cannot be negative"),
        ("solve kuramoto --set mu=nan", 2, "mu: NaN"),
        ("solve kuramoto --set mu=1e999", 2, "must be finite"),
        ("solve kuramoto --set mu=0,6", 2, "comma"),
        ("solve kuramoto --set mu", 2, "NAME=EXPR"),
        ("solve kuramoto --nodes 0", 2, "nodes must be"),
        ("solve kuramoto --nodes 100000000", 2, "nodes must be"),
        ("solve inertia --harmonics 100000", 2, "harmonics must be"),
        ("solve kuramoto --spread omega:beta(-2)", 2, "above -1"),
        ("solve abrams --spread A", 2, "plain system"),
        ("branch kuramoto --vary mu --range mu=1:1", 2, "empty"),
        ("branch kuramoto --vary mu --range nu=0:1", 2, "not varied"),
        ("branch kuramoto --vary mu --set mu=2 --range mu=0:1", 2, "outside its range"),
        ("branch kuramoto --vary mu --max-step 0", 2, "must be positive"),
        ("solve kuramoto --out /dev/null/x", 2, "cannot write"),
        ("show nothing.nc", 2, "cannot read"),
        ("solve kuramoto --set omega_width=0.05", 1, "no chimera"),
        ("solve stuart-landau --set mu=0 --set nu=0", 1, "no chimera"),
    ],
)
def test_bad_input_names_its_cause(cli, line, status, cause):
    ran = cli(line)
    assert (ran.status, ran.out) == (status, "")
    assert cause in ran.err
    assert not list(Path().iterdir())


def test_a_different_result_is_not_overwritten(cli):
    lines = ["solve abrams --engine native --json"] * 2 + [
        "solve abrams --engine native --set A=0.3 --json"
    ]
    first, again, different = (cli(line).json["files"]["result"] for line in lines)
    assert first == again != different
    assert chimauto.load(first).parameters["A"] == 0.2


def test_a_simulation_with_another_seed_is_not_overwritten(cli):
    line = "simulate kuramoto --size 20 --time 5 --json --seed"
    assert cli(f"{line} 1").json["files"] != cli(f"{line} 2").json["files"]


LONG = "branch kuramoto --vary omega_width --max-step 1e-5 --max-points 1000000"


def test_a_time_limit_saves_the_points_so_far(cli):
    ran = cli(f"{LONG} --engine native --time-limit 3 --json")
    assert ran.status == 1
    saved = chimauto.load(ran.json["files"]["result"])
    assert len(saved) > 2
    assert "time limit" in saved.failure


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_saves_the_points_so_far(spawn, tmp_path, engine, sent):
    process = spawn(f"{LONG} --engine {engine}")
    assert "point" in process.stderr.readline()
    process.send_signal(sent)
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert chimauto.load(next(tmp_path.glob("results/*.nc"))).failure == "interrupted"


def test_models_and_doctor(cli):
    names = [model["name"] for model in cli("models --json").json["models"]]
    assert {"abrams", "inertia", "kuramoto", "stuart-landau"} <= set(names)
    assert cli("doctor --json").json["engine"] in ("auto", "native")


def test_help_imports_nothing_heavy():
    code = "import sys, chimauto.cli.main; print({'numpy', 'sympy', 'xarray'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
