"""Real coordinates for a model's states. A network's first coordinate is its angle."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import sympy
from sympy import I, cos, exp, sin

from chimauto.model.symbols import ComplexState, PhaseState

Rates = Mapping[sympy.Symbol, sympy.Expr]


@dataclass(frozen=True)
class Coordinate:
    """One real coordinate: its symbol, its name in results, its rate, its starting value."""

    symbol: sympy.Symbol
    label: str
    rate: Callable[[Rates], sympy.Expr]
    initial: float
    is_radius: bool = False


@dataclass(frozen=True)
class Chart:
    """Coordinates, and each of the model's states written in them."""

    coordinates: tuple[Coordinate, ...]
    states: Mapping[sympy.Symbol, sympy.Expr]


def real_parts(expression: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """Real and imaginary parts, with exponentials merged so that the result stays short."""
    if not expression.has(I):
        return expression, sympy.S.Zero
    merged = sympy.powsimp(sympy.expand_mul(expression, deep=False), combine="exp")
    parts = [_split(term) for term in sympy.Add.make_args(merged)]
    return sympy.Add(*(re for re, _ in parts)), sympy.Add(*(im for _, im in parts))


def _split(term: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    # What holds no I is real, even where sympy cannot prove it (1/m, sqrt(b), log(x)).
    held: dict[sympy.Expr, sympy.Symbol] = {}

    def hold(node: sympy.Expr) -> sympy.Expr:
        if node.is_Atom:
            return node
        if not node.has(I):
            return held.setdefault(node, sympy.Dummy(real=True))
        return node.func(*map(hold, node.args))

    real, imaginary = hold(term).as_real_imag()
    release = {dummy: node for node, dummy in held.items()}
    return real.xreplace(release), imaginary.xreplace(release)


def plain_chart(states: Sequence[sympy.Symbol], initial: Mapping[str, complex]) -> Chart:
    """Each real state as it is, and each complex one as two parts."""
    return _completed([], {}, states, initial, sympy.S.Zero, lambda _: sympy.S.Zero, 0.0)


def angle_charts(
    states: Sequence[sympy.Symbol], initial: Mapping[str, complex], centre: Mapping[str, complex]
) -> Iterator[Chart]:
    """Every way to give an oscillator an angle: a phase, an argument, or two real states."""
    reals = [s for s in states if not isinstance(s, PhaseState | ComplexState)]
    for state in states:
        if isinstance(state, PhaseState):
            yield _phase_chart(state, states, initial)
    for state in states:
        if isinstance(state, ComplexState):
            yield _polar_chart((state,), states, initial, centre)
    for pair in combinations(reals, 2):
        yield _polar_chart(pair, states, initial, centre)


def _phase_chart(
    phase: sympy.Symbol, states: Sequence[sympy.Symbol], initial: Mapping[str, complex]
) -> Chart:
    angle = Coordinate(_new(phase.name), phase.name, lambda rates: rates[phase], 0.0)
    start = initial.get(phase.name, 0.0).real
    return _completed(
        [angle], {phase: angle.symbol}, states, initial, angle.symbol, angle.rate, start
    )


def _polar_chart(
    plane: Sequence[sympy.Symbol],
    states: Sequence[sympy.Symbol],
    initial: Mapping[str, complex],
    centre: Mapping[str, complex],
) -> Chart:
    name = "_".join(state.name for state in plane)
    label = "+i*".join(state.name for state in plane)
    theta, r = _new(f"arg_{name}"), sympy.Dummy(f"abs_{name}", positive=True)
    middle = [centre.get(state.name, 0) for state in plane]
    offsets = (initial.get(s.name, c) - c for s, c in zip(plane, middle, strict=True))
    point = sum(offset * 1j**k for k, offset in enumerate(offsets)) or 1.0
    if len(plane) == 1:
        placed = {plane[0]: r * exp(I * theta)}
    else:
        placed = {plane[0]: r * cos(theta), plane[1]: r * sin(theta)}
    placed = {s: placed[s] + c if c else placed[s] for s, c in zip(plane, middle, strict=True)}

    def radial_and_angular(rates: Rates) -> tuple[sympy.Expr, sympy.Expr]:
        if len(plane) == 1:
            return real_parts(_turned(rates[plane[0]], theta))
        dx, dy = rates[plane[0]], rates[plane[1]]
        return cos(theta) * dx + sin(theta) * dy, cos(theta) * dy - sin(theta) * dx

    def speed(rates: Rates) -> sympy.Expr:
        return sympy.Add(*(t / r for t in sympy.Add.make_args(radial_and_angular(rates)[1])))

    polar = [
        Coordinate(theta, f"arg({label})", speed, 0.0),
        Coordinate(r, f"abs({label})", lambda f: radial_and_angular(f)[0], abs(point), True),
    ]
    return _completed(polar, placed, states, initial, theta, speed, cmath.phase(point))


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

            coordinates.append(Coordinate(x, f"re({name})", lambda f: parts(f)[0], start.real))
            coordinates.append(Coordinate(y, f"im({name})", lambda f: parts(f)[1], start.imag))
        else:
            x, turns = _new(name), int(isinstance(state, PhaseState))
            placed[state] = x + turns * angle
            start = start.real - turns * initial_angle
            coordinates.append(Coordinate(x, name, lambda f: f[state] - turns * speed(f), start))

    for state in states:
        if state not in placed:
            add(state)
    return Chart(tuple(coordinates), placed)


def _turned(rate: sympy.Expr, angle: sympy.Expr) -> sympy.Expr:
    return sympy.Add(*(term * exp(-I * angle) for term in sympy.Add.make_args(rate)))


def _new(name: str) -> sympy.Symbol:
    return sympy.Dummy(name, real=True)
