"""A bounded distribution's density as a formula, for weights that move with their labels."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import sympy
from numpy.polynomial import chebyshev
from scipy import special

from chimauto.continuum.kernel import Array, Kernel
from chimauto.errors import InputError
from chimauto.model.distributions import Beta, Continuous, Distribution

LABEL = sympy.Dummy("label", real=True)
_FAITHFUL, _PASSABLE = 1e-10, 1e-6  # a fit's largest error, over the density's peak
_DEGREES = (0, 1, 2, 4, 6, 8, 12, 16, 20, 24)  # powers of x beyond these lose too many digits
_MOST_CORNERS = 4
_GAPS = (1e-7, 1e-8)  # from an end: a decade over which only the leading power shows, to 4 digits
_SAMPLES, _SCAN = 400, 20_000  # points for the fit, and in the search for corners
_INSIDE = 0.999  # how far corners are sought: nearer an end, its power would pass for one
_ROUNDING = 1e-12  # of the peak: a second difference that a straight density has too
_SPIKE = 100  # times its neighbours: a second difference that marks a corner


@dataclass(frozen=True)
class Density:
    """Its `formula` in LABEL goes as (1 + x)^powers[0] and (1 - x)^powers[1] at the two ends."""

    formula: sympy.Expr
    powers: tuple[float, float]

    @cached_property
    def corners(self) -> list[float]:
        """Where its slope jumps."""
        lines = (term.args[0] for term in self.formula.atoms(sympy.Abs))
        zeros = (float(-line.xreplace({LABEL: 0}) / line.diff(LABEL)) for line in lines)
        return sorted(zero for zero in zeros if abs(zero) < 1)

    def __call__(self, labels: Array) -> Array:
        """Between its corners it is continued to complex labels."""
        return self._kernel(labels)[..., 0]

    @cached_property
    def _kernel(self) -> Kernel:
        label = sympy.Dummy("label")
        unfolded = {
            term: sympy.sqrt(term.args[0].xreplace({LABEL: label}) ** 2)
            for term in self.formula.atoms(sympy.Abs)
        }
        return Kernel((label,), (self.formula.xreplace({LABEL: label, **unfolded}),), ("density",))


@lru_cache(maxsize=32)
def density_of(distribution: Distribution) -> Density:
    """Exact for a beta distribution. Any other is fitted, or refused if that fails."""
    if isinstance(distribution, Beta):
        powers = distribution.b, distribution.a
        mass = 2 * special.beta(distribution.a + 1, distribution.b + 1)
        return Density(_ends(powers) * _number(1 / mass), powers)
    if not isinstance(distribution, Continuous):
        raise InputError(
            f"partial locking needs a density, and this spread is {distribution}, which unlock one "
            "by one: give a distribution that fits them, or simulate"
        )
    if not distribution.is_bounded:
        raise InputError(f"partial locking needs a bounded spread, and {distribution} is not")
    with np.errstate(all="ignore"):
        near, nearer = (distribution.pdf(np.array([-1, 1]) * (1 - gap)) for gap in _GAPS)
        decades = np.log10(near / nearer)  # not finite where it falls faster than any power
        low, high = np.round(np.where(np.isfinite(decades), decades, 0), 4).tolist()
        x = np.cos(np.pi * (np.arange(_SAMPLES) + 0.5) / _SAMPLES)
        # A whole power is left to the series, which a corner's term could not be multiplied by.
        if corners := _corners(distribution):
            low, high = (power * (power != round(power)) for power in (low, high))
        factor = ((1 + x) / 2) ** low * ((1 - x) / 2) ** high
        error, rest = _fitted(x, distribution.pdf(x), factor, corners)
    if not error < _PASSABLE:
        raise InputError(
            f"partial locking needs a density that is smooth but for a few corners and powers at "
            f"its ends, and {distribution} is not"
        )
    return Density(_ends((low, high)) * rest, (low, high))


def _number(value: float) -> sympy.Expr:
    return sympy.Rational(repr(float(value)))


def _ends(powers: tuple[float, float]) -> sympy.Expr:
    """Newton's method may stray past an end, where a root must still be real."""
    product = sympy.S.One
    for sign, power in zip((1, -1), powers, strict=True):
        gap = (1 + sign * LABEL) / 2
        product *= (gap if power == round(power) else sympy.Abs(gap)) ** _number(power)
    return product


def _corners(distribution: Continuous) -> list[float]:
    """Where the slope jumps. Second differences have a spike there, whose centre is the place."""
    x = np.linspace(-_INSIDE, _INSIDE, _SCAN)
    values = distribution.pdf(x)
    bends, x = np.abs(np.diff(values, 2)), x[1:-1]
    pairs = bends[3:-3] + bends[4:-2]
    around = np.maximum(bends[:-6], bends[6:]) + _ROUNDING * values.max()
    places = 3 + np.flatnonzero((pairs > _SPIKE * around) & (pairs >= np.roll(pairs, 1)))
    places = places[np.diff(places, append=np.inf) > 1][:_MOST_CORNERS]
    return [float(np.average(x[i - 1 : i + 3], weights=bends[i - 1 : i + 3])) for i in places]


def _fitted(
    x: Array, values: Array, factor: Array, corners: list[float]
) -> tuple[float, sympy.Expr]:
    """The shortest series for values / factor, or for its logarithm, and the error it leaves."""
    best: tuple[float, sympy.Expr] = (np.inf, sympy.S.Zero)
    for degree in _DEGREES:
        columns = [chebyshev.chebvander(x, degree), *(np.abs(x - c) for c in corners)]
        basis = np.column_stack(columns)
        for is_logarithm in (False, True):
            wanted = np.log(values / factor) if is_logarithm else values / factor
            if not np.isfinite(wanted).all():
                continue
            terms = np.linalg.lstsq(basis, wanted)[0]
            fit = np.exp(basis @ terms) if is_logarithm else basis @ terms
            if (error := np.abs(fit * factor - values).max() / values.max()) < best[0]:
                powers = chebyshev.cheb2poly(terms[: degree + 1])
                series = sympy.Add(
                    *(_number(c) * LABEL**n for n, c in enumerate(powers)),
                    *(
                        _number(c) * sympy.Abs(LABEL - _number(corner))
                        for c, corner in zip(terms[degree + 1 :], corners, strict=True)
                    ),
                )
                best = error, sympy.exp(series) if is_logarithm else series
            if best[0] < _FAITHFUL:
                return best
    return best
