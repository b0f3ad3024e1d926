"""Functions of a phase in complex form, as short as they can be made."""

from __future__ import annotations

import sympy
from sympy import I, exp, pi

from chimauto.model.complex_form import opened, shortest


def sinusoid(f: sympy.Expr, angle: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr]:
    """w and H, for a real f = w + Im(H exp(-i angle)). They follow from f at four angles."""
    still, moving = f.as_independent(angle, as_Add=True)
    whole = opened(moving)
    east, north, west, south = (whole.xreplace({angle: k * pi / 2}) for k in (0, 1, 2, -1))
    return still + shortest((east + west) / 2), shortest((south - north + I * (east - west)) / 2)


def moment(h: sympy.Expr, angle: sympy.Symbol, a: sympy.Expr, is_real: bool) -> sympy.Expr:
    """The mean of h, where that of exp(i k angle) is a^k."""
    series: dict[sympy.Expr, sympy.Expr] = {}
    whole = opened(h).replace(
        lambda node: isinstance(node, sympy.sin | sympy.cos) and node.has(angle),
        lambda node: node.rewrite(exp),
    )
    for term in sympy.Add.make_args(sympy.expand(whole)):
        k = sympy.cancel(term.diff(angle) / (I * term)) if term.has(angle) else sympy.S.Zero
        series[k] = series.get(k, 0) + term.xreplace({angle: sympy.S.Zero})
    if not all(k.is_Integer for k in series):  # it is a sinusoid, though not plainly so
        values = {k: whole.xreplace({angle: k * pi / 2}) for k in range(4)}
        series = {n: sum(v * I ** (-n * k) for k, v in values.items()) / 4 for n in (-1, 0, 1)}
    above = sympy.Add(*(shortest(c) * a**k for k, c in series.items() if k > 0))
    below = sympy.Add(*(shortest(c) * a.conjugate() ** -k for k, c in series.items() if k < 0))
    is_short = not (above / a).has(a)
    rest = sympy.re(2 * above, evaluate=is_short or above == 0) if is_real else above + below
    return shortest(sympy.S(series.get(sympy.S.Zero, 0))) + rest
