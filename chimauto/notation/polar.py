"""An oscillator in the coordinates of its chart, with its mean fields left complex."""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from sympy import I, cos, exp, sin
from sympy.core.function import AppliedUndef

from chimauto.continuum.limit import derive
from chimauto.model.symbols import ComplexState, PhaseState, SharedState
from chimauto.model.typeset import equation
from chimauto.notation.symbols import Symbols, fresh, number


class Polar:
    """Its angle's rate is G, in the frame, and those of its other `coordinates` are the F.

    Attributes:
        of: What G and F depend on, after the angle and the coordinates.
        states: Each state that is not shared, in the angle and the coordinates.
    """

    def __init__(self, symbols: Symbols, population: int, of: Sequence[sympy.Symbol]) -> None:
        self.symbols, self.population, self.of = symbols, population, of
        chart = derive(symbols.model).oscillators[population].chart
        own = {
            s.name: s for s in symbols.model.members[population] if not isinstance(s, SharedState)
        }
        self.plane, angle = chart.plane, symbols.angle
        self.turning = [
            own[n] for n in (self.plane.states if self.plane else [chart.coordinates[0].state])
        ]
        self.others = [state for state in own.values() if state not in self.turning]
        self.coordinates = [symbols.variable("r", positive=True)] if self.plane else []
        self.states: dict[sympy.Symbol, sympy.Expr] = {self.turning[0]: angle}
        if self.plane:
            self.x0, self.y0, self.shear, self.stretch = map(
                number, (*self.plane.centre, self.plane.shear, self.plane.stretch)
            )
            self.states = self._placed(self.coordinates[0])
        for state in self.others:
            is_complex, is_phase = (isinstance(state, kind) for kind in (ComplexState, PhaseState))
            endings = ("_re", "_im") if is_complex else ("_lead" * is_phase,)
            parts = [sympy.Symbol(state.name + ending, real=True) for ending in endings]
            self.coordinates += parts
            value = parts[0] + angle * int(is_phase)
            self.states[state] = (value + I * parts[1]) * exp(I * angle) if is_complex else value

    @property
    def _is_argument(self) -> bool:
        """Whether the angle is that of a complex state about its centre."""
        return len(self.turning) == 1 and (self.shear, self.stretch) == (0, 1)

    def _placed(self, r: sympy.Symbol) -> dict[sympy.Symbol, sympy.Expr]:
        angle = self.symbols.angle
        x = self.x0 + r * cos(angle) + self.shear * r * sin(angle)
        y = self.y0 + self.stretch * r * sin(angle)
        if len(self.turning) == 2:
            return dict(zip(self.turning, (x, y), strict=True))
        whole = self.x0 + I * self.y0 + r * exp(I * angle) if self._is_argument else x + I * y
        return {self.turning[0]: whole}

    def _rounded(self, values: Sequence[sympy.Expr]) -> tuple[sympy.Expr, sympy.Expr]:
        """A vector of the plane, by its parts along r cos(angle) and r sin(angle)."""
        x, y = values if len(values) == 2 else (sympy.re(values[0]), sympy.im(values[0]))
        return x - self.shear / self.stretch * y, y / self.stretch

    def _from_centre(self) -> list[sympy.Expr]:
        centre = [self.x0, self.y0] if len(self.turning) == 2 else [self.x0 + I * self.y0]
        return [state - middle for state, middle in zip(self.turning, centre, strict=True)]

    @property
    def angle(self) -> sympy.Expr:
        """In the states."""
        if not self.plane:
            return self.turning[0]
        if self._is_argument:
            return sympy.arg(self._from_centre()[0], evaluate=False)
        return sympy.atan2(*self._rounded(self._from_centre())[::-1], evaluate=False)

    def turn(self, state: sympy.Symbol) -> sympy.Expr:
        """A state's derivative by the angle, in the states."""
        if not self.plane or state not in self.turning:
            return (
                I * state if isinstance(state, ComplexState) else isinstance(state, PhaseState) * 1
            )
        if self._is_argument:
            return I * self._from_centre()[0]
        c, s = self._rounded(self._from_centre())
        x, y = self.shear * c - s, self.stretch * c
        return (x, y)[self.turning.index(state)] if len(self.turning) == 2 else x + I * y

    def rates(self) -> tuple[list[sympy.Expr], list[sympy.Eq]]:
        """G and each F as functions, and the equations that define them."""
        symbols, angle, definitions = self.symbols, self.symbols.angle, []

        def named(head: str, ending: str, value: sympy.Expr, is_real: bool = True) -> sympy.Expr:
            name, kind = fresh(head, symbols.settings) + ending, "real" if is_real else "complex"
            of = [angle, *self.coordinates, *self.of]
            definitions.append(
                equation(symbols.unknown(name, self.population, of, **{kind: True}), value)
            )
            return definitions[-1].lhs

        f = {s: symbols.rate(self.population, s).xreplace(self.states) for s in self.states}
        if not self.plane:
            speed, others = f[self.turning[0]], []
        elif self._is_argument:
            growth, swirl = _turned(f[self.turning[0]], angle)
            speed = sympy.Add(*(term / self.coordinates[0] for term in sympy.Add.make_args(swirl)))
            others = [growth]
        else:
            du, dv = self._rounded(
                [named("f", f"_{s}", f[s], not isinstance(s, ComplexState)) for s in self.turning]
            )
            speed = (cos(angle) * dv - sin(angle) * du) / self.coordinates[0]
            others = [cos(angle) * du + sin(angle) * dv]
        turning = named("G", "", speed - symbols.speed)
        speed = turning + symbols.speed
        for state in self.others:
            if isinstance(state, ComplexState):
                x, y = self.coordinates[len(others) :][:2]
                along, across = _turned(f[state], angle)
                others += [along + speed * y, across - speed * x]
            else:
                others.append(f[state] - speed * self.turn(state))
        endings = [f"_{x}" * (len(others) > 1) for x in self.coordinates]
        return [turning, *map(named, "F" * len(others), endings, others)], definitions


def _turned(rate: sympy.Expr, angle: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr]:
    """The two parts of rate * exp(-i angle), worked out where no complex field is in them."""
    real, imaginary = sympy.S.Zero, sympy.S.Zero
    for term in sympy.Add.make_args(rate):
        term = sympy.powsimp(term * exp(-I * angle), combine="exp")
        unknowns = term.atoms(AppliedUndef, sympy.Symbol)
        if all(each.is_real for each in unknowns):
            # A parameter may be 0 for all that sympy knows, and its reciprocal then not real.
            nonzero = {
                s: sympy.Dummy(real=True, nonzero=True)
                for s in term.free_symbols
                if not s.is_positive
            }
            back = {new: old for old, new in nonzero.items()}
            x, y = (part.xreplace(back) for part in term.xreplace(nonzero).as_real_imag())
        else:
            x, y = (part(term, evaluate=False) for part in (sympy.re, sympy.im))
        real, imaginary = real + x, imaginary + y
    return real, imaginary
