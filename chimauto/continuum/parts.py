"""Real and imaginary parts of an expression in real symbols.

What holds no I is real, even where sympy cannot prove it (1/m, sqrt(b), log(x)). Its own
`as_real_imag` gives up on those, and on products of powers.
"""

from __future__ import annotations

from functools import reduce

import sympy
from sympy import I, S, atan2, cos, exp, log, sin
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from chimauto.errors import ModelError

Parts = tuple[sympy.Expr, sympy.Expr]


def real_parts(expression: sympy.Expr) -> Parts:
    """With exponentials merged, so that the result stays short."""
    if not expression.has(I):
        return expression, S.Zero
    return _split(sympy.powsimp(sympy.expand_mul(expression, deep=False), combine="exp"))


def _split(node: sympy.Expr) -> Parts:
    if not node.has(I):
        return node, S.Zero
    if node is I:
        return S.Zero, S.One
    if node.is_Add:
        reals, imaginaries = zip(*map(_split, node.args), strict=True)
        return sympy.Add(*reals), sympy.Add(*imaginaries)
    if node.is_Mul:
        factor, rest = node.as_independent(I, as_Add=False)
        x, y = reduce(_product, map(_split, sympy.Mul.make_args(rest)))
        return factor * x, factor * y
    if node.is_Pow and node.exp.is_Integer:
        x, y = _split(node.base)
        if node.exp < 0:
            x, y = x / (x**2 + y**2), -y / (x**2 + y**2)
        return reduce(_product, [(x, y)] * abs(int(node.exp)))
    if node.is_Pow:
        return _exponential(*_product(_split(node.exp), _logarithm(*_split(node.base))))
    if isinstance(node, exp):
        return _exponential(*_split(node.args[0]))
    if isinstance(node, log):
        return _logarithm(*_split(node.args[0]))
    if isinstance(node, TrigonometricFunction | HyperbolicFunction):
        argument = sympy.Dummy()
        return _split(node.func(argument).rewrite(exp).xreplace({argument: node.args[0]}))
    raise ModelError(
        f"{type(node).__name__} of a complex argument is outside the method: take re(...) or "
        "im(...) first, or write it with exp and log"
    )


def _product(first: Parts, second: Parts) -> Parts:
    (a, b), (c, d) = first, second
    return a * c - b * d, a * d + b * c


def _exponential(x: sympy.Expr, y: sympy.Expr) -> Parts:
    return exp(x) * cos(y), exp(x) * sin(y)


def _logarithm(x: sympy.Expr, y: sympy.Expr) -> Parts:
    """The principal one."""
    return log(x**2 + y**2) / 2, atan2(y, x)
