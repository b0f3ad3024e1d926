"""Kernels for oscillators whose labels slide with the borders of their piece of a spread.

Each reads the oscillator's shared inputs and then the piece's two borders. Its constants are the
parameters at label 0, the spread's width, and PLACES. A border is its input plus its constant, so
one kernel serves every piece. Contributions are the sine of the angle, if the piece fixes the
frame, and then the oscillator's own, each times the mass for a unit of `fraction`.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import ClassVar

import sympy

from chimauto.continuum.densities import LABEL
from chimauto.continuum.kernel import Kernel, differentiate


def _real(names: str) -> list[sympy.Symbol]:
    return [sympy.Dummy(name, real=True) for name in names.split()]


PLACES = tuple(_real("fraction low_end high_end pins"))
_BORDERS, (_WIDTH,) = _real("low_edge high_edge"), _real("width")
_FRACTION, _PINS = PLACES[0], PLACES[3]
_LOW, _HIGH = (edge + end for edge, end in zip(_BORDERS, PLACES[1:3], strict=True))
_LABEL = _LOW + (_HIGH - _LOW) * _FRACTION
_TINY = sympy.Rational(1, 10**18)  # below a speed's rounding: a guess may stand quite still


@dataclass(frozen=True)
class Sliding:
    """An `oscillator` kernel of `size` coordinates, whose parameter number `spread` is spread."""

    oscillator: Kernel
    reduced: Kernel | None
    size: int
    spread: int
    density: sympy.Expr
    label: ClassVar[sympy.Expr] = _LABEL  # that of a node, in its kernel's inputs

    @cached_property
    def rest(self) -> Kernel:
        """An oscillator that stands still."""
        (angle, *_), outputs = self.oscillator.inputs, self._at(self.oscillator, _LABEL)
        means = [sympy.sin(angle), *outputs[self.size :]]
        return self._kernel(self._coordinates, outputs[: self.size], self._rates, means)

    @cached_property
    def slip(self) -> Kernel:
        """A sinusoidal phase that goes round, by a = <exp(i angle)>.

        For a speed w + c cos(angle) + s sin(angle), a = -(c + i s) / (w ± sqrt(w² - c² - s²)).
        """
        assert self.reduced
        angle, (x, y) = self.oscillator.inputs[0], self.reduced.inputs[:2]
        speed = self._at(self.oscillator, _LABEL)[0]
        slope = differentiate(speed, angle)
        terms = (speed, slope, differentiate(slope, angle))
        value, s, bend = (term.xreplace({angle: sympy.S.Zero}) for term in terms)
        w = value + bend
        divisor = w * (1 + sympy.sqrt(sympy.Abs(1 - (bend**2 + s**2) / w**2, evaluate=False)))
        equations, labels = [bend / divisor - x, -s / divisor - y], ["re(a)", "im(a)"]
        return self._kernel([x, y], equations, labels, [y, *self._at(self.reduced, _LABEL)[2:]])

    @cached_property
    def edge(self) -> Kernel:
        """The oscillator whose rest state folds. Its last unknown, the label, is contributed."""
        rates = self._at(self.oscillator, LABEL)[: self.size]
        slopes = tuple(tuple(differentiate(f, x) for x in self._coordinates) for f in rates)
        return Kernel(
            (*self._coordinates, LABEL, *self._reads, *self._constants),
            (*rates, _determinant(slopes), LABEL, sympy.S.Zero),
            (*self._rates, "determinant", "label", "diffusion"),
            len(self._constants),
        )

    @cached_property
    def cycle(self) -> Kernel:
        """One point of a closed curve R(angle), at an offset from a `centre`.

        From (centre, R, R', means, shared inputs, constants, offset) to G, F - G R', each
        (h - mean) / |G|, and the contributions. G is the angle's rate, and F the others'.
        """
        (angle, *curve), (centre, offset) = self._coordinates, _real("centre offset")
        turned = {angle: centre + offset}
        outputs = [f.xreplace(turned) for f in self._at(self.oscillator, _LABEL)]
        speed, rates = outputs[0], outputs[1 : self.size]
        parts = [sympy.sin(centre + offset), *outputs[self.size :]]
        slopes = _real(" ".join(f"slope_{x.name}" for x in curve))
        means = _real(" ".join(f"mean_{i}" for i in range(len(parts))))
        equations = [
            speed,
            *(rate - speed * slope for rate, slope in zip(rates, slopes, strict=True)),
            *(
                (part - mean) / (sympy.Abs(speed, evaluate=False) + _TINY)
                for part, mean in zip(parts, means, strict=True)
            ),
        ]
        labels = [*self._rates, *(f"what {mean.name} leaves" for mean in means)]
        whole = self._kernel([centre, *curve, *slopes, *means], equations, labels, means)
        return Kernel(
            (*whole.inputs, offset), whole.outputs[:-1], whole.labels[:-1], whole.constants + 1
        )

    @property
    def _coordinates(self) -> list[sympy.Symbol]:
        return list(self.oscillator.inputs[: self.size])

    @property
    def _rates(self) -> list[str]:
        return list(self.oscillator.labels[: self.size])

    @property
    def _reads(self) -> list[sympy.Symbol]:
        return [*self.oscillator.inputs[self.size : -self.oscillator.constants], *_BORDERS]

    @property
    def _constants(self) -> list[sympy.Symbol]:
        return [*self.oscillator.inputs[-self.oscillator.constants :], _WIDTH, *PLACES]

    def _at(self, kernel: Kernel, label: sympy.Expr) -> list[sympy.Expr]:
        """The outputs at a label, without the diffusion."""
        parameter = self._constants[self.spread]
        return [f.xreplace({parameter: parameter + _WIDTH * label}) for f in kernel.outputs[:-1]]

    def _kernel(
        self,
        unknowns: list[sympy.Symbol],
        equations: list[sympy.Expr],
        labels: list[str],
        means: list[sympy.Expr],
    ) -> Kernel:
        mass = (_HIGH - _LOW) * self.density.xreplace({LABEL: _LABEL})
        parts = [_PINS * means[0], *means[1:]]
        return Kernel(
            (*unknowns, *self._reads, *self._constants),
            (*equations, *(sympy.Mul(mass, part) for part in parts), sympy.S.Zero),
            (
                *labels,
                "contribution to the frame's condition",
                *self.oscillator.labels[self.size :],
            ),
            len(self._constants),
        )


@lru_cache(maxsize=32)
def shared(sliding: Sliding) -> Sliding:
    """An equal one, whose kernels may be compiled already."""
    return sliding


@lru_cache(maxsize=32)
def settings(at_node: Kernel, spread: int) -> Kernel:
    """From (free parameters, PLACES) to the constants, given the parameters at a label."""
    *free, label = at_node.inputs
    centres = (f.xreplace({label: sympy.S.Zero}) for f in at_node.outputs)
    return Kernel(
        (*free, *PLACES),
        (*centres, differentiate(at_node.outputs[spread], label), *PLACES),
        (*at_node.labels, "width", *(place.name for place in PLACES)),
    )


@lru_cache(maxsize=4096)
def _determinant(rows: tuple[tuple[sympy.Expr, ...], ...]) -> sympy.Expr:
    """By minors, with nothing multiplied out."""
    if not rows:
        return sympy.S.One
    terms = (
        (-1) ** j * entry * _determinant(tuple(row[:j] + row[j + 1 :] for row in rows[1:]))
        for j, entry in enumerate(rows[0])
        if entry != 0
    )
    return sympy.Add(*terms)
