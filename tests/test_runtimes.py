"""Fortran, C and the PyDSTool model honour all that groups can hold, as the native code does."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
import sympy
from compiled import evaluated, library
from scipy.linalg import orth

import chimauto
from chimauto.codegen.data_files import start_file
from chimauto.codegen.equations_file import LANGUAGES, equations_file
from chimauto.codegen.slots import Slots
from chimauto.codegen.unknowns import Unknowns
from chimauto.continuum.kernel import Kernel
from chimauto.discrete import conditions, orbits
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.conditions import Linear
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.group import Group, Kind
from chimauto.discrete.layout import Parts
from chimauto.discrete.quadrature import Quadrature
from chimauto.discrete.state import Clock, State
from chimauto.discrete.system import System
from chimauto.engines.auto.engine import AutoEngine
from chimauto.engines.auto.install import find_toolchain
from chimauto.engines.base import Problem
from chimauto.engines.native import NativeEngine
from chimauto.engines.pydstool.engine import PyDSToolEngine
from chimauto.model.settings import choose

SHARED = 9
x, y, speed, u, v, c, d = sympy.symbols("x y speed u v c d", real=True)


def kernel(inputs, outputs, constants=0):
    outputs = tuple(map(sympy.S, outputs))
    return Kernel(tuple(inputs), outputs, tuple(map(str, outputs)), constants)


@dataclass(frozen=True)
class Medley:
    """Six groups that are no network's, under a frame that no group pins."""

    def parts(self, system):
        random, free = np.random.default_rng(3), sympy.symbols("p:5", real=True)
        places, sin, cos = sympy.symbols("q:3", real=True), sympy.sin, sympy.cos

        def group(kind, size, formulas, constants, shape, rows, rests=False):
            reads = len(formulas.inputs) - size - len(constants)
            feeds = random.uniform(-0.1, 0.1, (reads, SHARED))
            feeds[0], feeds[1:, 0] = np.eye(SHARED)[0], 0
            weights = random.uniform(0.5, 1.5, shape[0]) / shape[0]
            rule = Quadrature((), (), random.uniform(-1, 1, shape), weights)
            settings = kernel([*free, *places[: shape[1]]], constants)
            return Group(
                0, kind, formulas, settings, rule, feeds, np.array(rows), np.ones(size), rests
            )

        folding = kernel([x, speed, u, c], [c - x**2 + u * x - speed / 9, x * u + c / 9, 0], 1)
        turning = [c * x - y + u * y**2 - x**3 + v / 9, x + c * y + u * sin(x) - speed / 9]
        turning = kernel([x, y, speed, u, v, c], [*turning, x * y + v**2, y * cos(u), 0], 1)
        damped = kernel([x, speed, u, c, d], [c - speed - 2 * x + d * sin(u + x), x, x * u, 0], 2)
        curve = [4 - speed + u * y * cos(x) + c * sin(x) / 9, 1 - y**3 + u * sin(x)]
        curve = kernel([x, y, speed, u, c], [*curve, cos(x), y * u * sin(x) + c, c / 9], 1)
        phase = [1 - speed + u * sin(x), sin(x), (2 + cos(x)) * (1 + c * u) / 9, 1 + c / 9]
        phase = kernel([x, speed, u, c], phase, 1)
        spread = [free[2] * places[0] * places[2] / 9 + 1, free[1] + places[1] / 2]
        groups = (
            group(Kind.POINT, 1, damped, spread, (7, 3), [1, 4], rests=True),
            group(Kind.DENSITY, 2, curve, [free[0] + places[0] / 9], (2, 1), [1, 3]),
            group(Kind.POINT, 1, folding, [free[1] * free[0]], (1, 0), [3], rests=True),
            group(Kind.POINT, 2, turning, [free[3] - free[0]], (1, 2), [8, 2], rests=True),
            group(Kind.POINT, 1, damped, spread[::-1], (3, 3), [5, 4]),
        )
        own_terms = np.eye(SHARED) + random.uniform(-0.1, 0.1, (SHARED, SHARED))
        own_terms[:2], own_terms[:, 0] = np.eye(SHARED)[1], 0
        noisy = group(Kind.DENSITY, 1, phase, [free[1] + places[0] / 9], (2, 1), [6])
        return Parts((*groups, noisy), own_terms, np.ones(SHARED), has_frame=True)


@pytest.fixture(scope="module")
def medley():
    """The system, and a problem with its solution for each condition."""
    system = replace(System.build(choose(chimauto.load_model("kuramoto")), 1), layout=Medley())
    widths = (9 if group.kind is Kind.DENSITY else 1 for group in system.groups)
    nodes = [
        np.ones((len(g.rule), g.size, 1, w)) for g, w in zip(system.groups, widths, strict=True)
    ]
    nodes[3] *= 0
    guess, solve = State(tuple(nodes), np.zeros(SHARED), system.free_values), NativeEngine().correct
    state = solve(Problem(system), guess)
    near = state.with_parameter(1, 0.22)
    fold = solve(folds := Problem(system, (1,), ("fold",)), solve(Problem(system), near))
    row = np.cos(np.arange(SHARED))
    held = Linear(tuple(row), row @ fold.shared + 1e-3)
    both = Problem(system, (1, 2), ("linear", "fold"), linear=held)
    hopfs = Problem(system, (3,), ("hopf",))
    hopf = solve(hopfs, replace(state.with_parameter(3, 0.6), extra=np.ones(1)))
    orbit = orbits.held(state, Clock(3, rotating=False, pin=2, stretch=0.1j), frequency=0.7)
    return system, {
        "none": (Problem(system), state),
        "fold": (folds, fold),
        "hopf": (hopfs, hopf),
        "fold and linear": (both, solve(both, fold)),
        "period": (Problem(system, (1,), ("period",), 2 * np.pi / 0.7), orbit),
    }


def linearised(path, problem, state, form):
    """The compiled residual, and its derivative by U and by the first parameter."""
    layout = Unknowns(problem.system, state, form, problem.conditions, problem.varied)
    (path.parent / "start.dat").write_text(start_file(layout, state, linear=problem.held))
    slots = Slots.for_count(len(state.parameters))
    found = evaluated(path, len(layout.pack(state)), slots, nudge=0)
    assert found["u"] == pytest.approx(layout.pack(state), abs=1e-14)
    return layout, found["f"], np.vstack([found["dfdu"], found["dfdp"][0]]).T


@pytest.mark.auto
@pytest.mark.parametrize("language", LANGUAGES)
def test_the_condensed_form_is_the_native_schur_complement(medley, tmp_path, monkeypatch, language):
    monkeypatch.chdir(tmp_path)
    system, cases = medley
    path = library(tmp_path, system, "condensed", language, lapack=False)
    for name, (problem, state) in cases.items():
        _, residual, found = linearised(path, problem, state, "condensed")
        native = Condensed(Linearisation(system, state, [*problem.varied, 0]))
        assert [len(kept) for kept in native.kept] == [4, 0, 1, 1, 0, 0]
        rows = conditions.evaluate(native, problem.conditions, (), problem.held).rows
        size, first = native.size, native.size + len(problem.varied)
        order = np.roll(np.arange(size), -native.split)
        columns = [*order, *range(size, first), *range(first + 1, found.shape[1]), first]
        expected = native.bordered(rows)[:, columns]
        assert residual == pytest.approx(0, abs=1e-9), name
        assert found[:size] == pytest.approx(expected[order], abs=1e-9), name
        # Other borders scale a condition, or mix a Hopf point's two.
        ours, theirs = (orth(part[size:].T, 1e-9) for part in (found, expected))
        assert ours @ ours.T == pytest.approx(theirs @ theirs.T, abs=1e-8), name


@pytest.mark.auto
@pytest.mark.parametrize("language", LANGUAGES)
def test_the_full_form_is_the_native_one(medley, tmp_path, monkeypatch, language):
    monkeypatch.chdir(tmp_path)
    system, cases = medley
    path, (problem, state) = library(tmp_path, system, "full", language, False), cases["none"]
    astray = replace(state, shared=state.shared + 0.1)
    layout, rates, found = linearised(path, problem, astray, "full")
    assert rates == pytest.approx(0, abs=1e-11)
    assert found == pytest.approx(layout.full.jacobian(Linearisation(system, state, [0])), abs=1e-8)


@pytest.mark.parametrize(
    "engine",
    [
        "pydstool",
        pytest.param("c", marks=pytest.mark.auto),
        pytest.param("fortran", marks=[pytest.mark.auto, pytest.mark.slow]),
    ],
)
def test_engines_solve_a_fold_with_a_linear_condition(medley, engine):
    solver = (
        AutoEngine(find_toolchain(), language=engine) if engine in LANGUAGES else PyDSToolEngine()
    )
    (problem, expected), (_, guess) = medley[1]["fold and linear"], medley[1]["fold"]
    found = solver.correct(problem, guess)
    assert found.shared @ problem.linear.row == pytest.approx(problem.linear.value, abs=1e-10)
    assert (found - expected).largest() < 1e-7 < 1e-4 < (guess - expected).largest()


def test_equal_kernels_are_printed_once(medley):
    assert equations_file(medley[0], "full").count("  subroutine oscillator") == 5
