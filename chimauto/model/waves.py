"""Formulas in `distance` that are sums of damped waves, whose Fourier modes have closed forms."""

from __future__ import annotations

from functools import reduce
from typing import NamedTuple

import sympy
from sympy import S

from chimauto.model.symbols import distance

# Added to a wave number, so that sin(w d) / w is never 0 / 0. It is exact in floating point.
OFFSET = 2.0**-42
_HIGHEST_POWER = 12


class Wave(NamedTuple):
    """exp(growth d) cos(number d + shift)."""

    growth: sympy.Expr = S.Zero
    number: sympy.Expr = S.Zero
    shift: sympy.Expr = S.Zero


Sum = dict[Wave, sympy.Expr]  # the factor of each


def integral(
    formula: sympy.Expr, wave: sympy.Expr, low: sympy.Expr, high: sympy.Expr
) -> sympy.Expr | None:
    """Of formula * cos(wave * distance), if there is a closed form. `wave` must have its OFFSET."""
    if (terms := _waves(formula)) is None:
        return None
    total = S.Zero
    for (a, number, shift), factor in terms.items():
        for w in (wave + number, number - wave) if number or shift else (wave, wave):
            for d, sign in ((high, 1), (low, -1)):
                total += sign * factor * _primitive(a, w, shift, d) / 2
    return total


def _primitive(a: sympy.Expr, w: sympy.Expr, shift: sympy.Expr, d: sympy.Expr) -> sympy.Expr:
    """Of exp(a d) cos(w d + shift), in a form that keeps its digits where w is all but 0."""
    if a:
        turn = a * sympy.cos(w * d + shift) + w * sympy.sin(w * d + shift)
        return sympy.exp(a * d) * turn / (a**2 + w**2)
    half = w * d / 2  # sympy multiplies a number into w, which rounds the OFFSET
    return sympy.sin(half) * sympy.cos(half + shift) * (d / half if d.is_number and d else 2 / w)


def harmonics(formula: sympy.Expr) -> tuple[int, ...] | None:
    """The whole numbers k, if the formula is a sum of terms in cos(k distance)."""
    terms = _waves(formula)
    if terms is None or any(a or not k.is_Integer or sympy.sin(s) != 0 for a, k, s in terms):
        return None
    return tuple(sorted({abs(int(wave.number)) for wave in terms}))


def _waves(node: sympy.Expr) -> Sum | None:
    if not node.has(distance):
        return {Wave(): node}
    is_power = node.is_Pow and node.exp.is_Integer and 0 < node.exp <= _HIGHEST_POWER
    if node.is_Add or node.is_Mul or is_power:
        given = [_waves(each) for each in ([node.base] * int(node.exp) if is_power else node.args)]
        parts = [part for part in given if part is not None]
        return reduce(_sum if node.is_Add else _product, parts) if parts == given else None
    if isinstance(node, sympy.cosh | sympy.sinh):
        return _waves(node.rewrite(sympy.exp))
    if not isinstance(node, sympy.exp | sympy.cos | sympy.sin):
        return None
    slope, start = node.args[0].diff(distance), node.args[0].subs(distance, 0)
    if slope.has(distance) or node.args[0].has(sympy.Piecewise, sympy.floor):
        return None
    if isinstance(node, sympy.exp):
        return {Wave(growth=slope): sympy.exp(start)}
    return {Wave(S.Zero, slope, start - sympy.pi / 2 * int(node.func is sympy.sin)): S.One}


def _sum(first: Sum, second: Sum) -> Sum:
    total = {wave: first.get(wave, 0) + second.get(wave, 0) for wave in first | second}
    return {wave: factor for wave, factor in total.items() if factor != 0}


def _product(first: Sum, second: Sum) -> Sum:
    terms = (
        {_plain(a.growth + b.growth, a.number + s * b.number, a.shift + s * b.shift): x * y / 2}
        for a, x in first.items()
        for b, y in second.items()
        for s in (1, -1)
    )
    return reduce(_sum, terms, {})


def _plain(growth: sympy.Expr, number: sympy.Expr, shift: sympy.Expr) -> Wave:
    """A cosine is even, so of its two forms one is chosen."""
    sign = -1 if (number or shift).could_extract_minus_sign() else 1
    return Wave(growth, sign * number, sign * shift)
