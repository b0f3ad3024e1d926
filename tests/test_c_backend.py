"""The generated C does what the generated Fortran does, on both versions of AUTO."""

import tempfile
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest
import sympy
import user_models as users
from compiled import evaluated, library
from plain_auto import PlainAuto, use_bifpy

import chimauto
from chimauto import ODESystem
from chimauto.codegen.data_files import start_file
from chimauto.codegen.equations_file import LANGUAGES
from chimauto.codegen.slots import Slots
from chimauto.codegen.unknowns import Unknowns
from chimauto.discrete import orbits
from chimauto.discrete.conditions import Linear
from chimauto.discrete.state import Clock, Resolution
from chimauto.engines.auto import install
from chimauto.runs.preparing import prepare
from chimauto.runs.starting import starting_guess

auto = pytest.mark.auto
pytestmark = pytest.mark.filterwarnings("ignore::chimauto.ChimautoWarning")


@pytest.fixture(params=["installed", "bifpy"])
def either_auto(request, monkeypatch):
    if request.param == "bifpy":
        use_bifpy(monkeypatch)


@auto
@pytest.mark.parametrize(
    ("model", "options", "lapack"),
    [
        ("abrams", {}, False),
        ("kuramoto", {"nodes": 30, "drifting_nodes": 3, "parameters": {"omega_width": 2e-3}}, True),
        (users.adapting, {"nodes": 2, "harmonics": 7, "parameters": {"k": 0.01}}, False),
        pytest.param("van-der-pol", {"nodes": 2, "harmonics": 7}, True, marks=pytest.mark.slow),
    ],
    ids=["plain", "reduced", "curves", "periodic"],
)
def test_both_languages_give_the_same_residuals_and_derivatives(
    tmp_path, monkeypatch, model, options, lapack
):
    monkeypatch.chdir(tmp_path)
    request = prepare(model, [], options)
    system, state = request.system, request.system.spread_out(starting_guess(request))
    slots = Slots.for_count(len(state.parameters))
    cases = [(state, (), ()), (state, ("fold",), (1,))]
    if state.clock:
        cases += [(state.at(Resolution(7, Clock(21, rotating=True))), (), ())]
    else:
        wave = state.map(lambda part: 1e-4j * np.ones(part.shape))
        breathing = orbits.held(state, Clock(5, rotating=False, stretch=0.1j), wave, 0.2)
        cases += [(replace(state, extra=np.array([k])), ("hopf",), (1,)) for k in (0.02, -1e-4)]
        cases += [(state, ("bt",), (0, 1)), (breathing, (), ()), (breathing, ("period",), (1,))]
    for form in ("condensed", "full"):
        built = [library(tmp_path, system, form, x, lapack) for x in ("fortran", "c")]
        for start, conditions, solved_for in cases:
            if form == "full" and conditions:
                continue
            layout = Unknowns(system, start, form, conditions, solved_for)
            linear = Linear.of_period(30) if "period" in conditions else None
            (tmp_path / "start.dat").write_text(start_file(layout, start, linear=linear))
            fortran, c = (evaluated(path, len(layout.pack(start)), slots) for path in built)
            for name, values in fortran.items():
                tolerance = 1e-8 * abs(values).max()
                assert c[name] == pytest.approx(values, abs=tolerance), (form, conditions, name)


def special_points(result):
    """Those that the engine located. A torus point may be interpolated between the steps."""
    located = [p for p in result.special_points if (p.kind, p.status) != ("NS", "approximate")]
    return [(p.kind, [p.parameters[name] for name in result.vary]) for p in located]


@auto
@pytest.mark.parametrize(
    ("function", "arguments", "options", "kinds"),
    [
        ("curve", ("abrams", "hopf", "A beta"), {"ranges": {"beta": (0.09, 1)}}, {"BT"}),
        pytest.param(
            *("branch", ("inertia", "omega_width"), {"nodes": 3, "harmonics": 15}, {"LP"}),
            marks=pytest.mark.slow,
        ),
        pytest.param(
            *("branch", ("kuramoto", "omega_width"), {"nodes": 3, "form": "full"}, {"LP"}),
            marks=pytest.mark.slow,
        ),
        pytest.param(
            *("branch", ("van-der-pol", "b_width"), {"nodes": 2, "harmonics": 11}, {"LPC"}),
            marks=pytest.mark.slow,
        ),
        pytest.param(
            *("curve", ("stuart-landau", "fold", "omega_width epsilon")),
            *({"nodes": 4, "harmonics": 23, "ranges": {"epsilon": (0.045, 0.07)}}, {"BT"}),
            marks=pytest.mark.slow,
        ),
    ],
    ids=["hopf-curve", "fold", "full", "fold-of-cycles", "fold-curve"],
)
def test_c_finds_the_native_engines_points(
    computed, either_auto, function, arguments, options, kinds
):
    found = getattr(chimauto, function)(*arguments, engine="auto", language="c", **options)
    options = {key: value for key, value in options.items() if key != "form"}
    expected = special_points(computed(function, *arguments, engine="native", **options))
    assert kinds <= {kind for kind, _ in expected}
    assert special_points(found) == [(kind, pytest.approx(at, rel=1e-7)) for kind, at in expected]
    assert (found.versions["language"], found.failure) == ("c", None)
    assert found.versions["compiler"] == install.compiler_version(install.find_c_compiler())


@auto
@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.slow
def test_awkward_names_in_an_awkward_folder(tmp_path, monkeypatch, either_auto, language):
    (folder := tmp_path / "mes modèles & données").mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setenv("CHIMAUTO_CACHE", str(folder / "cache d'été"))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    # With d = 2 and D = 1/2 the gain is total**3, and the fold is Kuramoto's times that.
    options = {"nodes": 10, "parameters": {"d": 2, "D": 0.5}}
    expected = pytest.approx(0.009149648186 * (1 + (11 - 6) / 210) ** 3, rel=1e-7)
    branch = chimauto.branch(
        users.awkward_names, "omega_width", engine="auto", language=language, **options
    )
    assert branch.special("LP")[0].parameters["omega_width"] == expected
    constants = chimauto.generate(users.awkward_names, folder, language, **options)[2]
    rows = PlainAuto(folder, constants.name[2:], language, ["-O0"]).run(STOP=["LP1"])
    assert (rows[-1].kind, rows[-1].values[0]) == ("LP", expected)


@auto
@pytest.mark.parametrize("language", LANGUAGES)
def test_every_function_and_each_languages_own_words(tmp_path, language):
    words = "int double linux unix NAN M_PI pow power fabs inputs N_STATE errno real end module"
    gains, x, a = sympy.symbols(words), users.x, users.a
    names = "sin cos tan asin acos atan exp log erf sinh cosh tanh asinh atanh"
    terms = [getattr(sympy, name)(x / (i + 2)) for i, name in enumerate(names.split())]
    terms += [sympy.acosh(2 + x), sympy.atan2(x, 2), abs(x - 3) ** 3, 1 / sympy.sqrt(x), 2**x]
    terms += [(x - 2) ** -3, (x - 2) ** 7 / 7, x ** sympy.Rational(-2, 3), sympy.pi * x**a]
    total = sum(term * gains[i % len(gains)] for i, term in enumerate(terms)) / 10
    values = {gain: 1 + i / 10 for i, gain in enumerate(gains)}
    rate = a - 1 + total - total.subs(values).subs({x: 0.5, a: 1}).evalf(17)
    system = ODESystem({x: rate}, {a: 1, **values}, initial={x: 0.5}, name="why??/")
    chimauto.generate(system, tmp_path, language, "a")
    run = PlainAuto(tmp_path, "why", language, ["-O0", *["-trigraphs"] * (language == "c")])
    run.run(NMX=5)
    first, last = run.found("EP")
    at = values | {a: last.parameters[0], x: last.values[0, 1]}
    assert abs(at[x] - first.values[0, 1]) > 1e-3
    assert float(rate.subs(at)) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    "command",
    ["generate --target c", "generate --target fortran", "solve --engine auto --language c"],
)
def test_a_function_that_cannot_be_printed_is_refused_by_name(cli, tmp_path, command):
    (tmp_path / "bessel.py").write_text(
        "import sympy, chimauto\n"
        "x, a = chimauto.real_state('x'), sympy.Symbol('a')\n"
        "model = chimauto.ODESystem({x: a - sympy.besselj(0, x)}, {a: 0.5}, initial={x: 1})\n"
    )
    ran = cli(command, "bessel.py")
    assert (ran.status, "uses besselj" in ran.err) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["bessel.py"]


@auto
def test_without_a_c_compiler_no_other_language_stands_in(cli, monkeypatch):
    monkeypatch.setenv("CC", "no-such-cc")
    ran = cli("solve kuramoto --language c")
    assert (ran.status, "C compiler no-such-cc was not found" in ran.err) == (2, True)


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_shared_code_keeps_to_100_columns(language):
    sources = list((files("chimauto.codegen") / language).iterdir())
    lines = [line for source in sources for line in source.read_text().splitlines()]
    assert lines
    assert [line for line in lines if len(line) > 100] == []
