"""Generated PyDSTool models, used as a PyDSTool user would."""

import copy
import os
import subprocess
import sys
from importlib import import_module

import numpy as np
import pytest
import sympy
import user_models
from scipy.integrate import solve_ivp

import chimauto
from chimauto import ModelError, ODESystem, real_state
from chimauto.codegen import pydstool_printer
from chimauto.codegen.pydstool_file import pydstool_file
from chimauto.codegen.pydstool_ode import Equations
from chimauto.continuum.kernel import FUNCTIONS
from chimauto.discrete import fourier
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.group import Kind
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.base import Deadline
from chimauto.engines.pydstool import compatibility
from chimauto.engines.pydstool.engine import description, unknowns
from chimauto.model.settings import choose
from chimauto.starts.start import find_start

pytestmark = pytest.mark.filterwarnings("ignore:the matrix subclass")  # which PyCont uses

x, a = real_state("x"), sympy.Symbol("a")
every_function = ODESystem(
    {
        x: sum(
            getattr(sympy, name)(a * x / 9 + 2 * (name == "acosh"))
            for name in sorted(FUNCTIONS - {"atan2", "sign"})
        )
        + sympy.atan2(x, a)
        + x ** sympy.Rational(-2, 3) / sympy.sqrt(a) * sympy.pi
        + (-2) ** 3 * a**x / x**2 * sympy.E
        + sympy.Integer(10) ** 30 * sympy.exp(-69 * x**2 - 69)
    },
    {a: 1.5},
    initial={x: 1},
)
MODELS = {
    **{name: name for name in ("abrams", "kuramoto", "stuart-landau", "inertia", "van-der-pol")},
    **{
        name: getattr(user_models, name)
        for name in ("second_harmonic", "adapting", "awkward_names")
    },
    "every_function": every_function,
}


def system_of(model, nodes=3, spread=None):
    return System.build(choose(chimauto.load_model(model), None, spread), nodes, 2)


def arbitrary_state(system, harmonics=3):
    random, nodes = np.random.default_rng(1), []
    for group in system.groups:
        angles = 2 * harmonics + 1 if group.kind is Kind.DENSITY else 1
        nodes.append(1 + 0.1 * random.normal(size=(len(group.rule), group.size, 1, angles)))
    return State(tuple(nodes), np.zeros(len(system.own_terms)), system.free_values + 0.01)


@pytest.fixture
def imported(tmp_path, monkeypatch):
    """Write a model's file into an awkward folder, and import it."""

    def write(system, state=None):
        (folder := tmp_path / "mes modèles").mkdir()
        text = pydstool_file(system, state or find_start(system, None, Deadline()))
        (folder / "generated_model.py").write_text(text, encoding="ascii")
        monkeypatch.syspath_prepend(folder)
        monkeypatch.chdir(folder)
        return import_module("generated_model")

    yield write
    sys.modules.pop("generated_model", None)


@pytest.mark.parametrize(
    ("name", "spread"), [*((name, None) for name in MODELS), ("kuramoto", ["omega", "nu"])]
)
def test_rates_match_the_native_equations_and_the_jacobian_matches_the_rates(name, spread):
    system = system_of(MODELS[name], spread=spread)
    state = arbitrary_state(system)
    equations = Equations(description(system), 2 * state.harmonics + 1)
    vector, free = equations.pack(*state.nodes), state.parameters
    shared = equations.shared(vector, free)
    whole = State(tuple(nodes[:, :, None] for nodes in equations.unpack(vector)), shared, free)
    native = Linearisation(system, whole).residual
    expected = equations.pack(*native.nodes)
    assert equations.rates(vector, free) == pytest.approx(expected, rel=1e-11, abs=1e-11)
    assert native.shared[1:] == pytest.approx(0, abs=1e-13)
    assert len(vector) == unknowns(system, state.harmonics) + system.is_rotating

    def rates(both):
        return equations.rates(*np.split(both, [len(vector)]))

    both = np.concatenate([vector, free])
    slopes = [(rates(both + h) - rates(both - h)) / 2e-6 for h in 1e-6 * np.eye(len(both))]
    assert equations.jacobian(vector, free) == pytest.approx(np.array(slopes).T, 1e-6, 1e-6)


def test_stock_pycont_finds_the_fold_the_hopf_point_and_takens_bogdanov(imported):
    model = imported(system_of("abrams"))
    pycont = model.PyDSTool.ContClass(model.generator())
    steps = {"StepSize": 0.01, "MaxStepSize": 0.02, "MaxNumPoints": 45, "TestTol": 1e-8}
    pycont.newCurve(
        {"name": "EQ", "type": "EP-C", "freepars": ["A"], "LocBifPoints": ["LP", "H"], **steps}
    )
    pycont["EQ"].forward()
    pycont["EQ"].backward()
    assert pycont["EQ"].getSpecialPoint("LP1")["A"] == pytest.approx(0.1783409026, rel=1e-6)
    assert pycont["EQ"].getSpecialPoint("H1")["A"] == pytest.approx(0.2777754847, rel=1e-6)
    np.random.seed(0)
    for kind, start in (("LP-C", "EQ:LP1"), ("H-C2", "EQ:H1")):
        curve = model.new_curve(
            pycont, name=start[3:], type=kind, initpoint=start, freepars=["A", "beta"],
            LocBifPoints=["bt".upper()], StopAtPoints=["BT"], **steps,
        )  # fmt: skip
        curve.forward()
        if not curve.getSpecialPoint("BT1"):
            curve.backward()
        # The curves are symmetric in beta, and which way is forward is PyCont's choice.
        assert abs(curve.getSpecialPoint("BT1")["beta"]) == pytest.approx(0.2239161985, rel=1e-5)


def test_a_network_with_awkward_names_has_kuramotos_fold(imported):
    model = imported(system_of(user_models.awkward_names, nodes=10).with_nodes(10))
    system = model.generator()
    assert {"d", "D", "I", "par", "omega", "Omega", "gamma_", "lambda_"} <= system.pars.keys()
    curve = model.new_curve(
        model.PyDSTool.ContClass(system), name="EQ", type="EP-C", freepars=["omega_width"],
        StepSize=0.002, MaxStepSize=0.02, MaxNumPoints=200, LocBifPoints="LP", StopAtPoints="LP",
    )  # fmt: skip
    curve.forward()
    fold = curve.getSpecialPoint("LP1")
    assert abs(fold["omega_width"]) == pytest.approx(0.009149648, rel=1e-6)


@pytest.mark.slow
def test_every_name_that_pydstool_reserves(imported):
    reserved = {
        *compatibility.load().protected_allnames,
        "t",
        "parsinps",
        "ds",
        "see_equations",
        "np",
        "min",
    }
    gains = [sympy.Symbol(name) for name in sorted(reserved) if name.isidentifier()]
    u = real_state("x")
    decay = ODESystem({u: -u * sum(gains) / len(gains)}, dict.fromkeys(gains, 1), initial={u: 1})
    system = system_of(decay)
    state = State.of_plain(np.ones(1), system.free_values)
    points = imported(system, state).generator(tdata=[0, 1]).compute("orbit").sample()
    assert points["x"][-1] == pytest.approx(np.exp(-1), rel=1e-6)


@pytest.mark.parametrize("stiff", [False, True])
def test_a_chimera_stands_still_and_its_generator_can_be_copied(imported, stiff):
    model = imported(system_of("stuart-landau", nodes=1).with_nodes(1))
    system = copy.deepcopy(model.generator(tdata=[0, 1], algparams={"stiff": stiff}))
    points = system.compute("orbit").sample()
    assert points[-1].toarray() == pytest.approx(points[0].toarray(), abs=1e-7)
    assert system.shared(points[-1])[0] == pytest.approx(
        chimauto.solve("stuart-landau", engine="native").Omega
    )


def test_the_generators_jacobian_is_in_pydstools_order(imported):
    system = system_of("inertia")
    generator = imported(system, arbitrary_state(system, 1)).generator()
    here = generator.initialconditions

    def slope(name):
        ahead, behind = (generator.Rhs(0, {**here, name: here[name] + h}) for h in (1e-6, -1e-6))
        return (ahead - behind) / 2e-6

    expected = np.array([slope(name) for name in sorted(here)]).T
    assert generator.Jacobian(0, here) == pytest.approx(expected, abs=1e-6)


def test_van_der_pol_is_integrated_in_the_fixed_frame(imported):
    """Uncoupled, each locked node is one oscillator, which SciPy can integrate in x and y."""
    settings = choose(chimauto.load_model("van-der-pol"), {"mu": 0, "nu": 0}, None)
    system = System.build(settings, 1)
    drifting = np.array([[2 + 0 * fourier.grid(9), np.ones(9)]])
    nodes = np.reshape([0.3, 2.0], (1, 2, 1, 1)), drifting[:, :, None]
    state = State(nodes, np.zeros(5), system.free_values)
    generator = imported(system, state).generator(tdata=[0, 2])
    first, last = (generator.shared(p) for p in generator.compute("orbit")([0.0, 2.0]))
    exact = solve_ivp(
        lambda _, u: [u[1], 0.2 * (1 - u[0] ** 2) * u[1] - u[0]],
        (0, 2),
        first[1:3],
        rtol=1e-10,
        atol=1e-12,
    )
    assert last[0] == 0
    assert last[1:3] == pytest.approx(exact.y[:, -1], abs=1e-6)


@pytest.mark.slow
def test_the_file_is_reproducible_and_runs_without_chimauto(tmp_path):
    write = (
        "from test_pydstool_file import *; s = system_of(user_models.awkward_names);"
        "print(pydstool_file(s, arbitrary_state(s)))"
    )
    path = os.pathsep.join(sys.path)
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", write],
            env=os.environ | {"PYTHONHASHSEED": seed, "PYTHONPATH": path},
        )
        for seed in "12"
    )
    assert first == second
    (tmp_path / "model.py").write_bytes(first)
    use = (
        "import sys; sys.modules.update(chimauto=None, sympy=None); import model;"
        "print(len(model.generator(tdata=[0, 0.01]).compute('orbit').sample().coordnames))"
    )
    assert subprocess.check_output([sys.executable, "-c", use], cwd=tmp_path, text=True) == "6\n"


def test_a_models_name_stays_text(imported):
    name = 'coding: utf-7 """\nraise SystemExit # \\'
    model = imported(system_of(ODESystem({x: a - x}, {a: 1}, initial={x: 1}, name=name)))
    assert model.generator().initialconditions == {"x": 1}


def test_a_function_that_cannot_be_printed_is_refused_by_name(monkeypatch):
    with pytest.raises(ModelError, match="besselj"):
        chimauto.solve(ODESystem({x: sympy.besselj(0, x) - a}, {a: 0.5}), engine="pydstool")
    monkeypatch.delitem(pydstool_printer._FUNCTIONS, "erf")
    with pytest.raises(ModelError, match="erf cannot be written for PyDSTool"):
        description(system_of(every_function))
