"""Slips that a new user makes, and the help that each gets."""

import dataclasses
import re
import shlex
import sys
import warnings

import pytest
from conftest import slow_on
from sympy import I, Symbol, exp, sin, symbols

import chimauto
from chimauto import ChimautoWarning, InputError, Network, Spread, other, phase_state
from chimauto.cli.parser import build_parser
from chimauto.exploring.explorer import STARTS
from chimauto.results.kinds import CURVES, curve_kind, labels_of
from chimauto.results.points import KINDS

alpha, omega, x, v = symbols("alpha omega x v", real=True)
COMMANDS = next(a for a in build_parser()._actions if a.dest == "command").choices
QUICK = ("models", "show", "curve", "spectrum", "sweep", "generate")


def network(theta=None, **defaults):
    theta = phase_state("theta") if theta is None else theta
    rate = omega + other(sin(theta - alpha))
    return Network({theta: rate}, {omega: 1, **defaults})


def test_a_plain_symbol_as_a_phase_is_told_of_phase_state():
    with pytest.warns(ChimautoWarning, match=r'theta = phase_state\("theta"\)'):
        model = network(Symbol("theta"), alpha=1)
    with pytest.raises(InputError, match="phase_state"):
        chimauto.solve(model)
    with pytest.warns(ChimautoWarning, match=r'x = phase_state\("x"\)'):
        Network({x: v, v: -v + chimauto.own(exp(I * x)) * exp(-I * x)}, {})


def test_a_sound_model_gives_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        Network({x: v, v: -x + other(sin(x))}, {})
        Network({x: v, v: -exp(x) + other(v)}, {})
        for name in chimauto.model_names():
            dataclasses.replace(chimauto.load_model(name))


def test_a_misspelt_default_is_named_beside_the_one_that_is_missing():
    with pytest.raises(InputError, match=r"has alpah.*did you mean alpha"):
        network(alpah=1)


@pytest.mark.parametrize(
    ("name", "cure"),
    [
        ("alpah", "Did you mean alpha"),
        ("omega_width", 'spread="omega"'),
        ("omega_drifting", "--set omega_drifting"),
        ("K", "if a tie needs it"),
    ],
)
def test_an_unused_default_is_kept_with_a_warning_at_its_line(name, cure):
    with pytest.warns(ChimautoWarning, match=cure) as caught:
        model = network(alpha=1, **{name: 2})
    assert (model.defaults[name], caught[0].filename) == (2, __file__)


HEAD = "from chimauto import *\nimport dataclasses\nx, a = real_state('x'), real_state('a')\n"


def test_the_command_warns_once_and_goes_on(cli, tmp_path):
    (tmp_path / "m.py").write_text(HEAD + "m = ODESystem({x: a - x}, {a: 1, 'b': 2})")
    ran = cli("solve m.py --engine native")
    assert (ran.status, ran.err.count("warning: m.py, line 4: `defaults` has b")) == (0, 1)


@pytest.mark.parametrize(
    "line",
    [
        "from auto_models.abrams import abrams as old",
        "from auto_models.abrams import *; old = abrams",
        "old = load_model('abrams')",
        "old = load_model(__file__.replace('m.py', 'base.py'))",
        "from base import old",
    ],
)
def test_a_file_that_builds_on_another_model_means_its_own(tmp_path, line):
    (tmp_path / "base.py").write_text(HEAD + "old = ODESystem({x: a - x}, {a: 1})")
    (tmp_path / "m.py").write_text(f"{HEAD}{line}\nnew = dataclasses.replace(old, name='mine')")
    assert chimauto.load_model(tmp_path / "m.py").name == "mine"


def test_each_file_imports_the_module_beside_it(tmp_path):
    for value in (1, 2):
        (folder := tmp_path / str(value)).mkdir()
        (folder / "base.py").write_text(HEAD + f"old = ODESystem({{x: a - x}}, {{a: {value}}})")
        (folder / "m.py").write_text("from base import old")
        assert chimauto.load_model(folder / "m.py").defaults == {"a": value}
    assert "base" not in sys.modules


@pytest.mark.parametrize("name", ["run 12:30.csv", "C:\\données.csv", "uniform:1.csv", "é:è:à.txt"])
def test_a_spreads_file_may_have_any_name(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text("a:b,c\n1.5,7\n2.5,8\n4.5,9\n")
    for text in (f"{name}[a:b]", f"{name}[a:b]:uniform", f"beta(2):{name}[a:b]"):
        if not (name.startswith("uniform") and text.endswith("uniform")):
            spread = Spread.parse(f"omega:{text}")
            assert spread.of(text.startswith("beta")).support == (1.5, 4.5)


def test_a_missing_file_with_a_colon_is_named_whole():
    with pytest.raises(InputError, match=r"run 12:30\.csv"):
        Spread.parse("omega:run 12:30.csv")


@slow_on("auto")
def test_a_model_file_may_have_any_name(cli, tmp_path, engine):
    (tmp_path / "modèle 1:2.py").write_text(HEAD + "é = ODESystem({x: a - x}, {a: 1})", "utf-8")
    ran = cli(f"branch --vary a --max-points 2 --json --engine {engine}", "modèle 1:2.py")
    assert ran.json["files"]["result"] == "results/modele-1-2-branch-a.nc"
    assert cli("generate --out là:bas", "modèle 1:2.py:é").status == 0


def test_every_kind_goes_by_its_label_and_in_words():
    assert set(CURVES) == set(STARTS)
    assert all(curve_kind(label.lower()) == kind for kind in CURVES for label in CURVES[kind])
    assert all(
        label in labels_of(name) and labels_of(label) == (label,) for label, name in KINDS.items()
    )


def test_commands_and_results_take_either(cli):
    ran = cli("curve abrams --kind LP --vary A beta --max-points 3 --engine native --json")
    assert ran.json["files"]["result"] == "results/abrams-fold-A-beta.nc"
    branch = chimauto.branch("abrams", "A", ranges={"A": (0.1, 0.3)}, engine="native")
    assert branch.special("fold") == branch.special("LP") != []
    assert branch.special("Hopf") == branch.special("hb") != []
    assert "Did you mean 'fold'" in cli("curve abrams --kind flod --vary A beta").err


@pytest.mark.parametrize("command", COMMANDS)
def test_each_help_ends_in_an_example_of_its_command(command):
    last = COMMANDS[command].format_help().splitlines()[-1]
    assert build_parser().parse_args(shlex.split(last)[1:]).command == command


@pytest.mark.parametrize(
    "command", [pytest.param(c, marks=[pytest.mark.slow] * (c not in QUICK)) for c in COMMANDS]
)
def test_each_example_runs(cli, command):
    for line in re.findall(r"(?m)^  chimauto (.*)", cli(f"{command} --help").out):
        ran = cli("", *shlex.split(line))
        assert ran.status == 0, ran.err
