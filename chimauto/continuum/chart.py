"""Real coordinates for a model's states. A network's first coordinate is its angle."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import sympy
from sympy import I, cos, exp, sin

from chimauto.continuum.parts import real_parts
from chimauto.model.definitions import Network, Plane
from chimauto.model.symbols import ComplexState, PhaseState, SharedState

Rates = Mapping[sympy.Symbol, sympy.Expr]


@dataclass(frozen=True)
class Coordinate:
    """One real coordinate: its symbol, its name in results, its rate, its starting value,
    and the name of the model's state that it is measured like."""

    symbol: sympy.Symbol
    label: str
    rate: Callable[[Rates], sympy.Expr]
    initial: float
    state: str
    is_angle: bool = False
    is_radius: bool = False


@dataclass(frozen=True)
class Chart:
    """Coordinates, and each of the model's states written in them.

    Polar ones have a `plane`, and those of a plain system's turning frame have its `speed`.
    """

    coordinates: tuple[Coordinate, ...]
    states: Mapping[sympy.Symbol, sympy.Expr]
    plane: Plane | None = None
    speed: Callable[[Rates], sympy.Expr] | None = None


def plain_chart(states: Sequence[sympy.Symbol], initial: Mapping[str, complex]) -> Chart:
    """Each real state as it is, and each complex one as two parts."""
    return _completed([], {}, states, initial, sympy.S.Zero, lambda _: sympy.S.Zero, 0.0)


def angle_charts(model: Network, population: int) -> Iterator[Chart]:
    """Every way to give an oscillator an angle: a phase, an argument, or two real states."""
    states, chosen = list(model.members[population]), model.plane_of(population)
    for state in states:
        if isinstance(state, PhaseState) and not chosen:
            yield _phase_chart(state, states, model.initial)
    for plane in [chosen] if chosen else given_planes(model, population):
        yield polar_chart(model, population, plane)


def given_planes(model: Network, population: int) -> Iterator[Plane]:
    """Each complex state and each pair of real ones, about the user's centre."""
    states = model.members[population]
    for state in states:
        if isinstance(state, ComplexState):
            centre = complex(model.centre.get(state.name, 0))
            yield Plane((state.name,), (centre.real, centre.imag))
    reals = [s.name for s in states if not isinstance(s, PhaseState | ComplexState | SharedState)]
    for x, y in combinations(reals, 2):
        yield Plane((x, y), (model.centre.get(x, 0.0), model.centre.get(y, 0.0)))


def _phase_chart(
    phase: sympy.Symbol, states: Sequence[sympy.Symbol], initial: Mapping[str, complex]
) -> Chart:
    name = phase.name
    angle = Coordinate(_new(name), name, lambda rates: rates[phase], 0.0, name, is_angle=True)
    start = initial.get(name, 0.0).real
    return _completed(
        [angle], {phase: angle.symbol}, states, initial, angle.symbol, angle.rate, start
    )


def polar_chart(model: Network, population: int, plane: Plane) -> Chart:
    """The radius starts at 0 if neither the plane nor the model's `initial` has one."""
    every = list(model.members[population])
    states = [state for name in plane.states for state in every if state.name == name]
    name, label = "_".join(plane.states), "+i*".join(plane.states)
    theta, r = _new(f"arg_{name}"), sympy.Dummy(f"abs_{name}", positive=True)
    x0, y0, shear, stretch = (
        sympy.Rational(repr(value)) for value in (*plane.centre, plane.shear, plane.stretch)
    )
    x, y = x0 + r * cos(theta) + shear * r * sin(theta), y0 + stretch * r * sin(theta)
    is_argument = len(states) == 1 and (shear, stretch) == (0, 1)
    if len(states) == 2:
        placed = dict(zip(states, (x, y), strict=True))
        start = [
            model.initial.get(*entry) for entry in zip(plane.states, plane.centre, strict=True)
        ]
    else:
        placed = {states[0]: x0 + I * y0 + r * exp(I * theta) if is_argument else x + I * y}
        given = complex(model.initial.get(name, complex(*plane.centre)))
        start = [given.real, given.imag]
    point = complex(*plane.rounded(*start))

    def radial_and_angular(rates: Rates) -> tuple[sympy.Expr, sympy.Expr]:
        if is_argument:
            return real_parts(_turned(rates[states[0]], theta))
        dx, dy = [rates[s] for s in states] if len(states) == 2 else real_parts(rates[states[0]])
        du, dv = dx - shear / stretch * dy, dy / stretch
        return cos(theta) * du + sin(theta) * dv, cos(theta) * dv - sin(theta) * du

    def speed(rates: Rates) -> sympy.Expr:
        return sympy.Add(*(t / r for t in sympy.Add.make_args(radial_and_angular(rates)[1])))

    def growth(rates: Rates) -> sympy.Expr:
        return radial_and_angular(rates)[0]

    radius, first = plane.radius or abs(point), plane.states[0]
    polar = [
        Coordinate(theta, f"arg({label})", speed, 0.0, first, is_angle=True),
        Coordinate(r, f"abs({label})", growth, radius, first, is_radius=True),
    ]
    chart = _completed(polar, placed, every, model.initial, theta, speed, cmath.phase(point))
    return replace(chart, plane=plane)


def _completed(
    coordinates: list[Coordinate],
    placed: dict[sympy.Symbol, sympy.Expr],
    states: Sequence[sympy.Symbol],
    initial: Mapping[str, complex],
    angle: sympy.Expr,
    speed: Callable[[Rates], sympy.Expr],
    initial_angle: float,
) -> Chart:
    """Add the remaining states. Further phases and complex states are taken relative to `angle`."""

    def add(state: sympy.Symbol) -> None:
        name, start = state.name, initial.get(state.name, 0.0)
        if isinstance(state, ComplexState):
            x, y = _new(f"re_{name}"), _new(f"im_{name}")
            placed[state] = (x + I * y) * exp(I * angle)
            start *= cmath.exp(-1j * initial_angle)

            def parts(f: Rates) -> tuple[sympy.Expr, sympy.Expr]:
                return real_parts(_turned(f[state], angle) - I * speed(f) * (x + I * y))

            coordinates.append(
                Coordinate(x, f"re({name})", lambda f: parts(f)[0], start.real, name)
            )
            coordinates.append(
                Coordinate(y, f"im({name})", lambda f: parts(f)[1], start.imag, name)
            )
        else:
            x, turns = _new(name), int(isinstance(state, PhaseState))
            placed[state] = x + turns * angle
            start = start.real - turns * initial_angle

            def rate(f: Rates) -> sympy.Expr:
                return f[state] - turns * speed(f)

            coordinates.append(Coordinate(x, name, rate, start, name, is_angle=bool(turns)))

    for state in states:
        if state not in placed:
            add(state)
    return Chart(tuple(coordinates), placed)


def _turned(rate: sympy.Expr, angle: sympy.Expr) -> sympy.Expr:
    return sympy.Add(*(term * exp(-I * angle) for term in sympy.Add.make_args(rate)))


def _new(name: str) -> sympy.Symbol:
    return sympy.Dummy(name, real=True)
