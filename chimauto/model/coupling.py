"""The kernel of `around`: its smooth stretches, its Fourier modes, its weights on a finite ring."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import S
from sympy.core.relational import Relational

from chimauto.errors import ModelError
from chimauto.model import waves
from chimauto.model.symbols import distance

Array = NDArray[Any]
Values = Mapping[str, float]
UNIFORM = 1 / (2 * sympy.pi)  # the kernel of `own`
_SWITCHES = (sympy.Heaviside, sympy.Abs, sympy.Max, sympy.Min, sympy.sign)
_ORDERS = (16, 32, 64, 128, 256, 512)  # of the rules that are tried on a stretch
_AGREE = 1e-9  # two rules, over the integral of the modulus
_NEAREST = 1e-120  # to 0, that a graded rule comes: it leaves out 1e-12 of distance**-0.9
_SAMPLES = 2048  # in the search for a switch that has no parameter


@dataclass(frozen=True)
class Stretch:
    """A smooth `formula` from distance `low` to `high`. At some parameters those may coincide."""

    formula: sympy.Expr
    low: sympy.Expr
    high: sympy.Expr


@dataclass(frozen=True)
class Rule:
    """How many nodes integrate a stretch, and whether they must be `graded` towards its start."""

    order: int
    graded: bool = False

    def nodes(self, extra: int = 0) -> tuple[Array, Array]:
        """On [0, 1], with `extra` more for a wave. The graded rule is tanh-sinh."""
        from scipy.special import expit, roots_legendre

        if not self.graded:
            x, weights = roots_legendre(self.order + extra)
            return (x + 1) / 2, weights / 2
        reach = np.arcsinh(-np.log(_NEAREST) / np.pi)
        t, step = np.linspace(-reach, 3.1, self.order + 3 * extra, retstep=True)
        x = expit(np.pi * np.sinh(t))
        return x, step * np.pi * np.cosh(t) * x * (1 - x)


@dataclass(frozen=True)
class Coupling:
    """A `kernel` G in `distance`, whose parameters are real symbols. Its mode k is ∫ G cos(k d)."""

    kernel: sympy.Expr
    defaults: tuple[tuple[str, float], ...]

    @cached_property
    def stretches(self) -> tuple[Stretch, ...]:
        """Together they are G, whatever order the parameters put its switches in."""
        whole = self.kernel.rewrite(_SWITCHES, sympy.Piecewise)
        found = self._split(whole, S.Zero, sympy.pi)
        return tuple(Stretch(f, low, _larger(low, high)) for f, low, high in found if f != 0)

    @cached_property
    def harmonics(self) -> tuple[int, ...] | None:
        """The only modes that are not 0, if G is a finite sum of cosines."""
        return waves.harmonics(self.kernel)

    def mode(self, wave: sympy.Expr, values: Values, highest: int = 0) -> sympy.Expr:
        """For waves up to the `highest`: in closed form, or by a rule that suits these values."""
        total = S.Zero
        for stretch, rule in zip(self.stretches, self.rules(values), strict=True):
            found = waves.integral(stretch.formula, wave, stretch.low, stretch.high)
            if found is None:
                length = stretch.high - stretch.low
                x, weights = rule.nodes(rule.order // 2 + highest)
                wavy = stretch.formula * sympy.cos(wave * distance)
                at = (wavy.xreplace({distance: stretch.low + length * _exact(each)}) for each in x)
                found = length * sympy.Add(*map(sympy.Mul, map(_exact, weights), at))
            total += 2 * found
        return total

    def modes(self, numbers: Array, values: Values) -> Array:
        """The modes of these wave numbers."""
        d, weighted = self._sampled(values, int(np.abs(numbers).max()))
        return 2 * np.cos(np.multiply.outer(numbers, d)) @ weighted

    def size(self, values: Values) -> float:
        """The integral of |G| round the ring."""
        return float(2 * np.abs(self._sampled(values, 0)[1]).sum())

    def weights(self, count: int, values: Values) -> Array:
        """For each offset round a ring of `count` oscillators, G there times their spacing.

        A cell with a jump in it has its integral instead, so that the range of a top hat counts in
        fractions. So have all cells if G is infinite at 0, or if there is only one.
        """
        spacing = 2 * np.pi / count
        centres = spacing * np.arange(count // 2 + 1)
        starts, ends = (np.clip(centres + side * spacing / 2, 0, np.pi) for side in (-1, 1))
        half = np.zeros(len(centres))
        for (function, low, high), rule in zip(self._at(values), self.rules(values), strict=True):
            first, last = np.clip(starts, low, high), np.clip(ends, low, high)
            is_whole = (first == starts) & (last == ends) & (count > 1) & (not rule.graded)
            half[is_whole] += function(centres[is_whole]) * (ends - starts)[is_whole]
            cut = np.flatnonzero(~is_whole & (last > first))
            for cells, own in ((cut[:1], rule), (cut[1:], Rule(_ORDERS[0]))):
                (x, weights), lengths = own.nodes(), (last - first)[cells]
                half[cells] += (
                    function(first[cells, None] + np.outer(lengths, x)) @ weights * lengths
                )
        half *= spacing / (ends - starts)
        return np.append(half, half[(count - 1) // 2 : 0 : -1])

    def rules(self, values: Values) -> list[Rule]:
        """For each stretch. Raises ModelError if one cannot be integrated."""
        return [self._rule(*each) for each in self._at(values)]

    def _rule(self, function: Callable[[Array], Array], low: float, high: float) -> Rule:
        def terms(rule: Rule) -> Array:
            x, weights = rule.nodes()
            return function(low + (high - low) * x) * weights

        if high <= low:
            return Rule(_ORDERS[0])
        for graded in (False, True):
            for coarse, fine in pairwise(Rule(order, graded) for order in _ORDERS):
                # An odd order as well, since two even ones agree across a pole in the middle.
                first, second = terms(Rule(coarse.order + 1, graded)), terms(fine)
                size = np.abs(second).sum()
                left = abs(first.sum() - second.sum()) + graded * abs(second[0])
                if np.isfinite(size) and left <= _AGREE * size:
                    return coarse
        d = low + (high - low) * np.linspace(0, 1, _SAMPLES + 1)
        sizes = np.abs(function(d))
        if np.isnan(sizes[1:-1]).any():
            cause = f"it is no real number at distance {d[1:-1][np.isnan(sizes[1:-1])][0]:.3g}"
        else:
            where = d[np.nanargmax(sizes)]
            cause = f"it is too singular or too sharp, with its peak at distance {where:.3g}"
        raise ModelError(f"the kernel {self.kernel} cannot be integrated round the ring: {cause}")

    def _sampled(self, values: Values, highest: int) -> tuple[Array, Array]:
        """Distances, and G at each times its weight."""
        places, weighted = [np.zeros(0)], [np.zeros(0)]
        for (function, low, high), rule in zip(self._at(values), self.rules(values), strict=True):
            if high > low:
                x, weights = rule.nodes(rule.order + highest)
                places.append(low + (high - low) * x)
                weighted.append(function(places[-1]) * weights * (high - low))
        return np.concatenate(places), np.concatenate(weighted)

    def _at(self, values: Values) -> Iterator[tuple[Callable[[Array], Array], float, float]]:
        for stretch in self.stretches:
            low, high = (
                float(_function(end, values)(np.zeros(()))) for end in (stretch.low, stretch.high)
            )
            if not np.isfinite(low + high):
                raise ModelError(f"the kernel {self.kernel} has no real range at these parameters")
            yield _function(stretch.formula, values), low, min(high, np.pi)

    def _split(
        self, formula: sympy.Expr, low: sympy.Expr, high: sympy.Expr
    ) -> Iterator[tuple[sympy.Expr, sympy.Expr, sympy.Expr]]:
        tests = [test for test in formula.atoms(Relational) if test.has(distance)]
        plain = [test for test in tests if not (test.lhs - test.rhs).has(sympy.Piecewise)]
        if (high - low).is_number and high <= low:
            return
        if not plain:
            yield formula, low, high
            return
        test = min(plain, key=sympy.default_sort_key)
        if isinstance(test, sympy.Eq | sympy.Ne):  # one distance alone has no weight
            yield from self._split(formula.xreplace({test: S(test.func is sympy.Ne)}), low, high)
            return
        holds, roots = self._switches(test.gts - test.lts)
        for start, end in pairwise([S.Zero, *roots, sympy.pi]):
            ends = _larger(low, _smaller(start, sympy.pi)), _smaller(high, end)
            yield from self._split(formula.xreplace({test: S(holds)}), *ends)
            holds = not holds

    def _switches(self, gap: sympy.Expr) -> tuple[bool, list[sympy.Expr]]:
        """Whether an expression is positive before it first changes sign, and where it does."""
        from scipy.optimize import brentq

        function, slope = _function(gap, dict(self.defaults)), gap.diff(distance)
        if not slope.has(distance):
            return bool(function(np.zeros(())) > function(np.ones(()))), [
                -gap.subs(distance, 0) / slope
            ]
        d = np.linspace(0, np.pi, _SAMPLES + 1)[1:]
        signs = function(d) > 0
        roots = [
            brentq(function, d[i], d[i + 1], xtol=1e-15) for i in np.flatnonzero(np.diff(signs))
        ]
        if gap.free_symbols == {distance}:
            return bool(signs[0]), [*map(_exact, roots)]
        if len(roots) == 1 and gap.is_polynomial(distance):
            for root in sympy.roots(gap, distance, cubics=False, quartics=False):
                if np.isclose(_function(root, dict(self.defaults))(np.zeros(())), roots[0]):
                    return bool(signs[0]), [root]
        raise ModelError(
            f"the kernel {self.kernel} switches where {gap} is 0, which cannot be solved for the "
            "distance: write each condition as `distance < EXPRESSION`"
        )


@lru_cache(maxsize=64)
def coupling(kernel: sympy.Expr, defaults: tuple[tuple[str, float], ...]) -> Coupling:
    """The same object each time, in the symbols that stand for parameters downstream."""
    given = {s: sympy.Symbol(s.name, real=True) for s in kernel.free_symbols - {distance}}
    given |= {number: _exact(number) for number in kernel.atoms(sympy.Float)}
    return Coupling(kernel.xreplace(given), defaults)


def _exact(number: Any) -> sympy.Expr:
    return sympy.Rational(repr(float(number)))


def _larger(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    """By a modulus, which every engine has."""
    return sympy.Max(a, b) if (a - b).is_number else (a + b + sympy.Abs(a - b, evaluate=False)) / 2


def _smaller(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    return sympy.Min(a, b) if (a - b).is_number else (a + b - sympy.Abs(a - b, evaluate=False)) / 2


def _function(formula: sympy.Expr, values: Values) -> Callable[[Array], Array]:
    names, compiled = _compiled(formula)

    def at(d: Array) -> Array:
        try:
            with np.errstate(all="ignore"):
                found = compiled(d, *(np.float64(values[name]) for name in names)) + 0 * d
        except (NameError, TypeError):
            raise ModelError(f"the kernel {formula} has a function that NumPy lacks") from None
        return np.where(np.imag(found) == 0, np.real(found), np.nan)

    return at


@lru_cache(maxsize=256)
def _compiled(formula: sympy.Expr) -> tuple[list[str], Callable[..., Array]]:
    used = sorted(formula.free_symbols - {distance}, key=str)
    for unknown in formula.atoms(
        sympy.core.function.AppliedUndef, sympy.Integral, sympy.DiracDelta
    ):
        raise ModelError(f"a kernel cannot be integrated with {unknown} in it")
    # Renaming keeps the user's names out of the Python source that lambdify runs.
    safe = {s: sympy.Symbol(f"v{i}") for i, s in enumerate([distance, *used])}
    function = sympy.lambdify(list(safe.values()), formula.xreplace(safe), ["scipy", "numpy"])
    return [s.name for s in used], function
