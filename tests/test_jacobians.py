"""Symbolic derivatives against differences, and structured solves against dense ones."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import user_models as users
from hypothesis import given, settings
from hypothesis import strategies as st

from chimauto import load_model
from chimauto.discrete import orbits
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.curvature import form, gradient
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.full import FullForm
from chimauto.discrete.state import Clock
from chimauto.discrete.system import System
from chimauto.engines.base import Deadline
from chimauto.model.settings import choose
from chimauto.starts.start import find_start

CASES = {
    "kuramoto": ("kuramoto", {"nu": "1-mu", "alpha_width": 1e-3}, "alpha", 15),
    "stuart-landau": ("stuart-landau", {"D": 1e-3, "epsilon_width": 1e-3}, "epsilon", 3),
    "inertia": ("inertia", {"omega_width": 1e-3}, "omega", 3),
    "density only": (users.second_harmonic, {"k": 0.01}, "nu", 2),
    "three variables": (users.adapting, {"k": 0.01}, "omega", 2),
    "plain": ("abrams", {}, None, 1),
}
each_case = pytest.mark.parametrize("case", CASES)
seeds = given(seed=st.integers(0, 2**32 - 1))


@cache
def solved(case):
    model, parameters, spread, nodes = CASES[case]
    system = System.build(choose(load_model(model), parameters, spread), nodes)
    state = find_start(system, None, Deadline())
    return system, state.with_harmonics(6) if state.harmonics else state


def setting(case, seed):
    """A state off the solution, a random direction, and its linearisation in every parameter."""
    (system, state), random = solved(case), np.random.default_rng(seed)
    noise, direction = (state.map(lambda x: random.uniform(-1, 1, x.shape)) for _ in range(2))
    state = state + 1e-3 * noise * state
    return Linearisation(system, state, range(len(state.parameters))), direction


def difference(function, step=1e-6):
    return (function(step) - function(-step)) * (0.5 / step)


def along(linear, direction):
    return difference(lambda h: Linearisation(linear.system, linear.state + h * direction).residual)


@each_case
@seeds
def test_the_structured_solve_inverts_the_true_derivative(case, seed):
    linear, direction = setting(case, seed)
    count = len(direction.parameters)
    rows = [replace(direction.zeros(), parameters=row) for row in np.eye(count)]
    found = Condensed(linear).solve(along(linear, direction), rows, direction.parameters)
    assert (found - direction).largest() < 1e-4


@each_case
@seeds
def test_left_vectors_annihilate_the_eliminated_unknowns(case, seed):
    linear, direction = setting(case, seed)
    condensed = Condensed(linear)
    small = np.random.default_rng(seed).normal(size=condensed.size)
    visible = [condensed.small(direction), direction.parameters]
    expected = small @ condensed.matrix @ np.concatenate(visible)
    product = condensed.expand_left(small).dot(along(linear, direction))
    assert product == pytest.approx(expected, rel=1e-5, abs=1e-5)


@each_case
@seeds
def test_the_full_form_jacobian(case, seed):
    linear, direction = setting(case, seed)
    full, start = FullForm(linear.system, linear.state), linear.state

    def linearised(h):
        vector = full.pack(start) + h * full.pack(direction)
        state = full.unpack(vector, start.parameters + h * direction.parameters)
        return Linearisation(linear.system, state, linear.varied)

    exact = full.jacobian(linearised(0)) @ np.append(full.pack(direction), direction.parameters)
    assert exact == pytest.approx(
        difference(lambda h: full.rates(linearised(h))), rel=1e-5, abs=1e-6
    )


@each_case
@seeds
def test_second_and_third_derivatives(case, seed):
    linear, direction = setting(case, seed)
    u, v = (
        replace(d, parameters=0 * d.parameters) for d in (direction, setting(case, seed + 1)[1])
    )

    def moved(h):
        return Linearisation(linear.system, linear.state + h * v)

    second = difference(lambda h: along(moved(h), u), 1e-3)
    assert (form(linear, u, v) - second).largest() < 1e-3 * second.largest()
    third = difference(lambda h: form(moved(h), u, u))
    assert (form(linear, u, u, v) - third).largest() < 1e-6 * third.largest()


@each_case
@pytest.mark.parametrize("kind", ["fixed", "breathing", "rotating"])
@settings(max_examples=5)
@seeds
def test_the_gradient_behind_the_defining_systems(case, kind, seed):
    """It differentiates the Jacobian, so this checks an orbit's Jacobian too."""
    system, state = solved(case)
    random = np.random.default_rng(seed)
    if kind != "fixed":
        rotating = kind == "rotating" and case not in ("plain", "kuramoto")
        state = orbits.held(
            state, Clock(5, rotating, 0, 0.3, 0j if rotating else 0.2j), frequency=0.2
        )
    left, right, move, noise = (
        state.map(lambda x: random.uniform(-1, 1, x.shape)) for _ in range(4)
    )
    right, state = replace(right, parameters=0 * right.parameters), state + 1e-2 * noise * state
    linear = Linearisation(system, state, range(len(state.parameters)))
    found = Condensed(linear).solve(along(linear, right))
    assert (found - right).largest() < 1e-3
    step = move * state.map(lambda x: np.minimum(1, np.abs(x) + 0.01))
    expected = difference(
        lambda h: left.dot(along(Linearisation(system, state + h * step), right)), 1e-3
    )
    assert gradient(linear, left, right).dot(step) == pytest.approx(expected, rel=1e-3, abs=1e-3)
