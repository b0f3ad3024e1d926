"""A symmetric plain system's rotating states, as fixed points in a turning frame."""

import numpy as np
import pytest
import sympy
from conftest import slow_on
from independent import settling
from sympy import Abs, I, conjugate, sin

import chimauto
from chimauto import InputError, ModelError, ODESystem, complex_state, phase_state, real_state

u, w = complex_state("u"), complex_state("w")
n = real_state("n")
mu, K, d = sympy.symbols("mu K d", real=True)
NATIVE = {"engine": "native"}


def landau(z, growth, frequency, shear=0.5, i=I):
    return (growth + i * frequency) * z - (1 + i * shear) * z * abs(z) ** 2


def pair(z, mu, K, d, i=1j):
    return [
        landau(z[0], mu, 2, 2, i) + K * (z[1] - z[0]),
        landau(z[1], mu, 2 + d, 2, i) + K * (z[0] - z[1]),
    ]


SINGLE = ODESystem({w: landau(w, mu, 2)}, {mu: 1}, initial={w: 1})
PAIR = ODESystem(
    dict(zip((u, w), pair((u, w), mu, K, d, I), strict=True)),
    {mu: 1, K: 0.6, d: 0.1},
    initial={u: 1, w: 1},
)


def check(solution, rates, charges, guess):
    """Against the whole system in the same frame. Returns its eigenvalues."""
    speed, values = settling.rotating(rates, charges, guess, solution.Omega)
    assert solution.Omega == pytest.approx(speed, rel=1e-7)
    found = chimauto.spectrum(solution).eigenvalues
    assert len(found) == len(values)
    assert np.abs(found[:, None] - values).min(axis=0).max() < 1e-4
    return values


def check_pair(solution):
    guess = [solution["abs(u)"][0], solution["re(w)"][0] + 1j * solution["im(w)"][0]]
    return check(solution, lambda z: pair(z, **solution.parameters), [1, 1], guess)


@slow_on("auto")
def test_the_zero_state_and_its_orbits_are_still_the_default(engine):
    found = chimauto.solve(SINGLE, engine=engine)
    assert (found.Omega, found.stability) == (None, "unstable")
    assert abs(found["re(w)"][0]) < 1e-9
    assert "rotating=True" in found.notes[0]
    circles = chimauto.breathing(SINGLE, mu, ranges={mu: (-1, 1)}, max_step=0.3, engine=engine)
    assert circles["period"] == pytest.approx(2 * np.pi / (2 - circles["mu"] / 2), rel=1e-6)
    turning = chimauto.solve(SINGLE, start=circles.solution(-1), rotating=True, engine=engine)
    assert turning.Omega == pytest.approx(1.5)


@pytest.mark.parametrize(("size", "rate"), [(1, 1), (2e-6, 7e8)])
@slow_on("auto")
def test_a_rotating_state_has_no_neutral_eigenvalue(engine, size, rate):
    model = ODESystem({w: rate * size * landau(w / size, mu, 2)}, {mu: 0.64})
    found = chimauto.solve(model, rotating=True, engine=engine)
    assert (found.Omega / rate, found["abs(w)"][0] / size) == pytest.approx((1.68, 0.8))
    assert chimauto.spectrum(found).eigenvalues / rate == pytest.approx([-1.28])
    assert (found.stability, found.engine) == ("stable", engine)


@pytest.mark.parametrize("by_start", [False, True])
def test_the_zero_states_hopf_point_leads_to_them(by_start):
    options = {"parameters": {mu: -0.5}, "ranges": {mu: (-1, 1)}, "max_step": 0.2, **NATIVE}
    found = chimauto.branch(SINGLE, mu, rotating=not by_start, **options)
    if by_start:
        found = chimauto.switch(found, *found.special("HB"), rotating=True, max_step=0.2)
    assert found["abs(w)"] ** 2 == pytest.approx(found["mu"])
    assert found["Omega"] == pytest.approx(2 - found["mu"] / 2)
    assert found["mu"][[0, -1]] == pytest.approx([0, 1], abs=1e-4)


@slow_on("auto")
def test_two_oscillators_unlock_and_the_branch_is_saved_and_extended(engine, tmp_path):
    options = {"max_step": 0.15}
    short = chimauto.branch(PAIR, d, rotating=True, ranges={d: (0, 0.2)}, engine=engine, **options)
    found = chimauto.extend(short.save(tmp_path / "pair.nc"), PAIR, ranges={d: (0, 3)}, **options)
    assert found.special("LP")
    for point in found.special_points:
        assert np.abs(check_pair(found.solution(point)).real).min() < 1e-4
    ranges = {d: (0, 3), K: (0.5, 0.7)}
    folds = chimauto.curve(PAIR, "fold", [d, K], start=found, ranges=ranges, engine=engine)
    assert np.abs(check_pair(folds.solution(0))).min() < 1e-4
    assert found.picture()


@pytest.mark.slow
def test_a_hopf_point_in_the_frame_gives_modulated_waves(engine):
    """Two populations' Ott/Antonsen equations, whose chimera breathes from the known A."""
    lag = sympy.exp(-I * (sympy.pi / 2 - 0.1))

    def rate(own, other):
        field = lag * ((1 + K) * own + (1 - K) * other) / 2
        return (field - conjugate(field) * own**2) / 2

    model = ODESystem({u: rate(u, w), w: rate(w, u)}, {K: 0.2}, initial={u: 1, w: 0.7 - 0.15j})
    options = {"ranges": {K: (0.1, 0.3)}, "engine": engine}
    found = chimauto.breathing(model, K, rotating=u, **options)
    (expected,) = chimauto.branch("abrams", "A", parameters={"beta": 0.1}).special("HB")
    assert found.points[0].parameters["K"] == pytest.approx(expected.parameters["A"])
    assert np.all(np.isfinite(found["mean_Omega"]))
    waves = chimauto.solve(model, start="orbit", rotating=True, parameters={K: 0.3}, engine=engine)
    assert waves.period == pytest.approx(found["period"][-1], rel=1e-5)


def test_a_laser_with_carriers():
    def rates(field, carriers, i):
        return [
            (1 + 3 * i) * carriers * field + i * field,
            (0.5 - carriers - (1 + 2 * carriers) * abs(field) ** 2) / 100,
        ]

    model = ODESystem(dict(zip((n, w), rates(w, n, I)[::-1], strict=True)), {})
    found = chimauto.solve(model, start="rotating", **NATIVE)
    assert (found.Omega, found["abs(w)"][0] ** 2) == pytest.approx((1, 0.5))
    assert np.sort_complex(chimauto.spectrum(found).eigenvalues) == pytest.approx(
        np.sort_complex(np.roots([1, 0.02, 0.01]))
    )


def test_a_second_harmonic_turns_twice_as_fast():
    def rates(z, i=1j):
        return [
            -z[0] + 3 * i * z[0] + z[1] ** 2,
            landau(z[1], 1, 2, 0.5, i) - z[0] * z[1].conjugate(),
        ]

    model = ODESystem(dict(zip((u, w), rates((u, w), I), strict=True)), {})
    found = chimauto.solve(model, rotating=True, **NATIVE)
    check(found, rates, [2, 1], [found["re(u)"][0] + 1j * found["im(u)"][0], found["abs(w)"][0]])


def test_the_frame_avoids_a_state_that_dies_out():
    model = ODESystem({u: -u + u**2 * conjugate(w), w: landau(w, 1, 2) + u}, {})
    assert chimauto.solve(model, rotating=True, **NATIVE)["abs(w)"] == pytest.approx([1])


@slow_on("auto")
def test_phases_that_enter_by_differences_need_no_asking(engine):
    first, second = phase_state("first"), real_state("second")
    equations = {first: 3 + K * sin(second - first), second: 3 + d + K * sin(first - second)}
    model = ODESystem(equations, {K: 0.5, d: 0.2})
    found = chimauto.branch(model, d, max_step=0.2, engine=engine)
    assert sorted(p.parameters["d"] for p in found.special("LP")) == pytest.approx([-1, 1])
    assert found["Omega"] == pytest.approx(3 + found["d"] / 2)
    slipping = chimauto.solve(model, parameters={d: 1.25}, start="orbit", engine=engine)
    assert slipping.period == pytest.approx(2 * np.pi / 0.75)
    assert slipping["mean_Omega"] == pytest.approx([3.625 - 0.75 / 2])


def test_a_circle_of_equilibria_is_a_state_that_does_not_turn():
    model = ODESystem({w: w * (1 - Abs(w) ** 2)}, {}, initial={w: 1})
    found = chimauto.solve(model, **NATIVE)
    assert (found.Omega, found["abs(w)"][0], found.stability) == (0, pytest.approx(1), "stable")


def test_a_series_of_a_rotating_state():
    times = np.linspace(0, 20, 200)
    noise = np.random.default_rng(0).normal(0, 0.01, 200)
    start = {"t": times, "w": np.exp(1.5j * times) + noise}
    assert chimauto.solve(SINGLE, start=start, rotating=True, **NATIVE).Omega == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("model", "rotating", "error", "cause"),
    [
        (ODESystem({w: landau(w, 1, 2) + K}, {K: 0}), True, ModelError, "no rotating states"),
        (ODESystem({w: landau(w, 1, 2), u: landau(u, 1, 3)}, {}), True, ModelError, "2 independ"),
        (SINGLE, "z", InputError, "unknown state to turn with"),
        ("kuramoto", True, InputError, "for plain systems"),
    ],
)
def test_a_frame_that_cannot_be_had_is_refused(model, rotating, error, cause):
    with pytest.raises(error, match=cause):
        chimauto.solve(model, rotating=rotating, **NATIVE)
