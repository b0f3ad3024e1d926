"""The library computes in units of its own, and all that comes out is in the user's."""

import numpy as np
import pytest
import sympy
from conftest import slow_on
from disguises import CASES, Case, p, x, y

import chimauto
from chimauto import ChimautoWarning, ODESystem
from chimauto.engines.native import NativeEngine
from chimauto.runs.preparing import prepare

q = sympy.Symbol("q", real=True)
LENGTH, RATE, UNIT = 1e-7, 1e5, 1e6


def disguised(case):
    return case.in_units([LENGTH] * 6).faster(RATE).parameter_times(UNIT)


@pytest.fixture(scope="module")
def pair():
    """A fold at p = q²/4, a Hopf point at p = 0, and between them a homoclinic orbit."""
    model = ODESystem({x: y, y: p + q * x + x**2 - x * y}, {p: 0.1, q: -1}, initial={x: 0.1})
    case = Case(model, "p", (-1, 1))
    return case, disguised(case)


def both(pair, function, *arguments, **options):
    return [
        function(case.model, *arguments, ranges={"p": case.ends}, engine="native", **options)
        for case in pair
    ]


@pytest.mark.parametrize("name", ["kuramoto", "stuart-landau", "inertia", "van-der-pol", "abrams"])
def test_the_papers_models_are_in_natural_units_already(name):
    units = prepare(name, list(chimauto.load_model(name).defaults), {}).system.units
    assert {*units.coordinates, *units.fields, *units.parameters, units.rate} == {1}


def test_every_number_of_a_branch(pair):
    plain, odd = both(pair, chimauto.branch, "p")
    units = {
        "frequency": RATE,
        "fold_coefficient": RATE / LENGTH,
        "lyapunov_coefficient": LENGTH**-2,
    }
    assert {point.kind for point in odd.special_points} == {"HB", "LP"}
    for one, other in zip(plain.special_points, odd.special_points, strict=True):
        assert other.parameters["p"] / UNIT == pytest.approx(one.parameters["p"], abs=1e-9)
        for name in units.keys() & one.details:
            assert other.details[name] == pytest.approx(one.details[name] * units[name])
    assert "1000000" in odd.stop_reasons[0]
    ends = [branch.solution(0) for branch in (plain, odd)]
    for name, unit in (("locked", LENGTH), ("growth_rate", RATE)):
        assert ends[1].state[name].values / unit == pytest.approx(ends[0].state[name].values)
    values = [chimauto.spectrum(end).eigenvalues for end in ends]
    assert values[1] == pytest.approx(RATE * values[0])


@slow_on("auto")
def test_orbits_and_their_limit_on_the_period(pair, engine):
    plain, odd = (
        chimauto.breathing(
            case.model, "p", ranges={"p": case.ends}, engine=engine, max_period=9 / case.rate
        )
        for case in pair
    )
    assert odd["period"][0] * RATE == pytest.approx(2 * np.pi)
    assert "9e-05" in odd.stop_reasons[1]
    expected = np.interp(8, plain["period"], plain["p"])
    assert np.interp(8 / RATE, odd["period"], odd["p"]) / UNIT == pytest.approx(expected, 1e-2)


def test_going_on_from_a_result(pair):
    case = pair[1]
    short = chimauto.branch(case.model, "p", ranges={"p": (0.05e6, 0.2e6)}, engine="native")
    branch = chimauto.extend(short, ranges={"p": case.ends})
    assert branch.special("LP")[0].parameters["p"] == pytest.approx(0.25e6)
    curve = chimauto.curve(
        case.model, "hopf", ["p", "q"], start=branch, ranges={"q": (-2, 1)}, engine="native"
    )
    assert curve["frequency"][1:] / RATE == pytest.approx(np.sqrt(-curve["q"][1:]))
    assert curve.special("BT")[0].parameters["q"] == pytest.approx(0, abs=1e-8)


def test_generated_files_are_in_the_users_units(pair, tmp_path):
    chimauto.generate(pair[1].model, tmp_path, vary="p")
    start = [float(word) for word in (tmp_path / "start.dat").read_text().split("\n", 1)[1].split()]
    assert start == pytest.approx(
        [LENGTH * (1 - 0.6**0.5) / 2, 0, 0.1 * UNIT, -1], abs=1e-20, rel=1e-9
    )


def test_a_network(engine):
    case = CASES["saturating"]
    plain, odd = (
        chimauto.solve(c.model, parameters={"omega_width": 0.004 * c.unit}, engine=engine)
        for c in (case, disguised(case))
    )
    assert odd.Omega == pytest.approx(RATE * plain.Omega, 1e-8)
    assert odd.stability == plain.stability
    for name, unit in (("curve", LENGTH), ("density", 1), ("drifting_field", 1)):
        assert odd.state[name].values / unit == pytest.approx(plain.state[name].values, abs=1e-8)


def test_a_point_that_is_no_solution_is_not_called_converged(pair, monkeypatch):
    """An error of 1e-12 is small only to those who do not know the unit."""
    solve = NativeEngine.correct

    def sloppy(engine, problem, guess):
        state = solve(engine, problem, guess)
        return state.with_plain(state.plain + 1e-12 / problem.system.units.coordinates)

    monkeypatch.setattr(NativeEngine, "correct", sloppy)
    with pytest.warns(ChimautoWarning, match="solve the equations only to"):
        solution = chimauto.solve(pair[1].model, engine="native")
    assert solution.points[0].status == "approximate"
