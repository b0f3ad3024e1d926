"""The ways in which one population is described."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy
from sympy import Derivative, I, Integral, exp, pi

from chimauto.model.symbols import ComplexState
from chimauto.model.typeset import equation
from chimauto.notation import waves
from chimauto.notation.document import Words
from chimauto.notation.polar import Polar
from chimauto.notation.symbols import Symbols, fresh


@dataclass(frozen=True)
class Description:
    """`mean` takes an expression in the states, and whether it is real, to its mean at one label.

    `spreads` are those over which that has yet to be averaged.
    """

    words: Words
    equations: Sequence[sympy.Rel]
    mean: Callable[[sympy.Expr, bool], sympy.Expr]
    spreads: Sequence[int]


class Population:
    """`poles` has the spreads whose mean is the value at the label i or -i, with that sign."""

    def __init__(self, symbols: Symbols, index: int, poles: Mapping[int, sympy.Expr]) -> None:
        self.symbols, self.index, self.poles = symbols, index, poles
        self.spreads = [each for each in symbols.felt(index) if each not in poles]
        self.of = [*symbols.position, *(symbols.labels[i] for i in self.spreads), *symbols.time]
        self.polar = Polar(symbols, index, self.of)

    def locked(self) -> Description:
        """Oscillators with one label are in one state."""
        symbols, polar = self.symbols, self.polar
        states = {
            state: symbols.unknown(state.name, self.index, self.of, **{_kind(state): True})
            for state in polar.states
        }
        equations = [
            equation(
                Derivative(unknown, *symbols.time) if symbols.time else 0,
                (symbols.rate(self.index, s) - symbols.speed * polar.turn(s)).xreplace(states),
            )
            for s, unknown in states.items()
        ]
        words = Words("All oscillators with one label are in one state, and obey the model.")
        return Description(words, equations, lambda h, _: h.xreplace(states), self.spreads)

    def ott_antonsen(self) -> Description:
        symbols, (w, field, definition), a = self.symbols, self._sinusoid, self._own("a")
        rate = _riccati(a, w - symbols.speed, field)
        for index, side in self.poles.items():
            slope = self._speed.diff(symbols.labels[index])
            change = I * side * _riccati(a, *waves.sinusoid(slope, symbols.angle))
            rate += sympy.factor(sympy.expand(change), gaussian=False)
        words = Words(
            "A phase's speed is {}. At each label the phases have Ott and Antonsen's density, in "
            "which the mean of {} is {} for {}.",
            self._as_sinusoid(w, field),
            exp(I * (k := symbols.variable("k")) * self.polar.angle),
            sympy.Pow(a, k),
            k > 0,
        )
        equations = [equation(Derivative(a, *symbols.time), rate), definition]
        return Description(words, equations, self._moments(a), self.spreads)

    def density(self, diffusion: sympy.Expr) -> Description:
        """Over the angle, and carried by a curve if the oscillator has more coordinates."""
        symbols, angle, density = self.symbols, self.symbols.angle, self._curve("P", real=True)
        (speed, *others), curves, definitions = self._on_curve
        flux = Derivative(density * speed, angle)
        spreading = diffusion.xreplace(symbols.values(self.index)) * Derivative(density, (angle, 2))
        equations = [
            *(
                equation(Derivative(curve, *symbols.time), f - speed * Derivative(curve, angle))
                for curve, f in zip(curves.values(), others, strict=True)
            ),
            equation(Derivative(density, *symbols.time), spreading - flux),
            equation(_round(density, angle), 1),
        ]
        words = self._coordinates + Words(
            "At each label the oscillators {}have the density {} in {}.",
            "lie on a closed curve, and " * bool(curves),
            density,
            angle,
        )
        return Description(words, equations + definitions, self._weighted(density), self.spreads)

    def partly_locked(self, is_sinusoidal: bool) -> Description:
        """In constant fields an oscillator rests or goes round a cycle."""
        rests = self._own("chi", real=True)
        words, equations, at_rest, on_cycle = self._slips() if is_sinusoidal else self._cycles()

        def mean(h: sympy.Expr, is_real: bool) -> sympy.Expr:
            return rests * at_rest(h, is_real) + (1 - rests) * on_cycle(h, is_real)

        words += Words(
            "The last equation holds at an edge, where that rest state folds. Between the edges {} "
            "is 1 where oscillators rest, and 0 where they slip.",
            rests,
        )
        return Description(words, equations, mean, self.spreads)

    def _slips(self) -> tuple[Words, list[sympy.Rel], Any, Any]:
        (w, field, definition), locked, a = self._sinusoid, self.locked(), self._own("a")
        detuning, phase = w - self.symbols.speed, locked.mean(self.polar.angle, True)
        size = sympy.Abs(field, evaluate=False)
        equations = [
            definition,
            equation(0, self._as_sinusoid(detuning, field).xreplace({self.polar.angle: phase})),
            equation(a, I * field / (detuning * (1 + sympy.sqrt(1 - size**2 / detuning**2)))),
            equation(detuning**2, size**2),
        ]
        words = Words(
            "An oscillator either rests at the phase {}, or slips, and then the mean of {} over "
            "time is {}.",
            phase,
            exp(I * self.polar.angle),
            a,
        )
        return words, equations, locked.mean, self._moments(a)

    def _cycles(self) -> tuple[Words, list[sympy.Rel], Any, Any]:
        symbols, polar, angle = self.symbols, self.polar, self.symbols.angle
        (speed, *others), curves, definitions = self._on_curve
        every, rates = [angle, *polar.coordinates], self._rates[0]
        rest = {x: symbols.unknown(f"{x}_rest", self.index, self.of, real=True) for x in every}
        density, period = self._curve("P", real=True), self._own("T", positive=True)
        slopes = sympy.ImmutableMatrix([[Derivative(f, x) for x in every] for f in rates])
        equations = [
            *definitions,
            *(equation(0, f.xreplace(rest)) for f in rates),
            *(
                equation(speed * Derivative(curve, angle), f)
                for curve, f in zip(curves.values(), others, strict=True)
            ),
            equation(density, 1 / (period * abs(speed))),
            equation(period, _round(1 / abs(speed), angle)),
            equation(sympy.Determinant(slopes) if others else slopes[0], 0),
        ]
        words = self._coordinates + Words(
            "An oscillator either rests, at {}, or goes round a cycle of period {}, on which its "
            "density is {}.",
            sympy.Tuple(*rest.values()) if others else rest[angle],
            period,
            density,
        )

        def at_rest(h: sympy.Expr, _: bool) -> sympy.Expr:
            return h.xreplace(polar.states).xreplace(rest)

        return words, equations, at_rest, self._weighted(density)

    def _own(self, head: str, **assumed: bool) -> sympy.Expr:
        name = fresh(head, self.symbols.settings)
        return self.symbols.unknown(name, self.index, self.of, **assumed or {"complex": True})

    def _curve(self, head: str, **assumed: bool) -> sympy.Expr:
        """A function of the angle."""
        symbols, name = self.symbols, fresh(head, self.symbols.settings)
        of = [symbols.angle, *self.of]
        return symbols.unknown(name, self.index, of, is_curve=True, **assumed)

    @cached_property
    def _speed(self) -> sympy.Expr:
        """Of an oscillator that is one phase."""
        return self.symbols.rate(self.index, self.polar.angle).xreplace(self.polar.states)

    @cached_property
    def _sinusoid(self) -> tuple[sympy.Expr, sympy.Expr, sympy.Eq]:
        """w and H at the centre of the spreads that go by their poles, and H's definition."""
        centred = self._speed.xreplace({self.symbols.labels[i]: sympy.S.Zero for i in self.poles})
        w, value = waves.sinusoid(centred, self.symbols.angle)
        of = [variable for variable in self.of if value.has(variable)]
        name = fresh("H", self.symbols.settings)
        return (
            w,
            (field := self.symbols.unknown(name, self.index, of, complex=True)),
            equation(field, value),
        )

    def _as_sinusoid(self, w: sympy.Expr, field: sympy.Expr) -> sympy.Expr:
        return w + sympy.im(field * exp(-I * self.polar.angle), evaluate=False)

    def _moments(self, a: sympy.Expr) -> Callable[[sympy.Expr, bool], sympy.Expr]:
        states, angle = self.polar.states, self.symbols.angle
        return lambda h, is_real: waves.moment(h.xreplace(states), angle, a, is_real)

    @cached_property
    def _rates(self) -> tuple[list[sympy.Expr], list[sympy.Eq]]:
        return self.polar.rates()

    @cached_property
    def _on_curve(self) -> tuple[list[sympy.Expr], dict[sympy.Symbol, sympy.Expr], list[sympy.Eq]]:
        """G and each F on the curve, its coordinates, and what defines G and F."""
        coordinates, (rates, definitions) = self.polar.coordinates, self._rates
        curves = {
            x: self._curve("R" + f"_{x}" * (len(coordinates) > 1), real=True) for x in coordinates
        }
        return [rate.xreplace(curves) for rate in rates], curves, definitions

    def _weighted(self, density: sympy.Expr) -> Callable[[sympy.Expr, bool], sympy.Expr]:
        def mean(h: sympy.Expr, _: bool) -> sympy.Expr:
            on_curve = h.xreplace(self.polar.states).xreplace(self._on_curve[1])
            return _round(density * on_curve, self.symbols.angle)

        return mean

    @property
    def _coordinates(self) -> Words:
        changed = [equation(s, x) for s, x in self.polar.states.items() if s.name != str(x)]
        return Words("Here " + " and ".join(["{}"] * len(changed)) + ".", *changed)


def _riccati(a: sympy.Expr, w: sympy.Expr, field: sympy.Expr) -> sympy.Expr:
    """da/dt, for phases whose speed is w + Im(field exp(-i angle))."""
    return I * w * a + field / 2 - field.conjugate() * a**2 / 2


def _round(value: sympy.Expr, angle: sympy.Symbol) -> sympy.Expr:
    return Integral(value, (angle, -pi, pi))


def _kind(state: sympy.Symbol) -> str:
    return "complex" if isinstance(state, ComplexState) else "real"
