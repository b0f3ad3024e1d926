"""Giving expressions back the complex form that sympy takes apart."""

from __future__ import annotations

import sympy
from sympy import I, exp


def opened(f: sympy.Expr) -> sympy.Expr:
    """With conjugates in place of real and imaginary parts."""

    def part(node: sympy.Expr) -> sympy.Expr:
        (z,) = node.args
        return (z + z.conjugate()) / 2 if node.func is sympy.re else (z - z.conjugate()) / (2 * I)

    return f.replace(lambda node: isinstance(node, sympy.re | sympy.im), part)


def shortest(expression: sympy.Expr) -> sympy.Expr:
    expanded = sympy.expand(opened(expression))
    waves = expanded.replace(
        lambda node: isinstance(node, sympy.sin | sympy.cos), lambda node: node.rewrite(exp)
    )
    forms = [expression, expanded]
    for form in dict.fromkeys([expanded, sympy.expand(waves)]):
        forms += [sympy.factor_terms(form), sympy.collect(form, sorted(form.atoms(exp), key=str))]
    return min(forms, key=sympy.count_ops)


def folded(f: sympy.Expr) -> sympy.Expr:
    """With each sum of p Re(z) + q Im(z), for real p and q, as Im((q + i p) z) if that is shorter.

    Substituting in the result makes sympy take it apart again.
    """
    parts = sorted(f.atoms(sympy.re, sympy.im), key=str)
    if not (parts and (f.is_Add or f.is_Mul or f.is_Pow)):
        return f
    still, moving = f.as_independent(*parts, as_Add=True)
    if f.is_Add and not (plain := moving.xreplace(dummies := _dummies(parts))).has(I):
        slopes = {part: plain.diff(dummy) for part, dummy in dummies.items()}
        is_real = all(each.is_real for each in plain.free_symbols) and not any(
            each.is_real is None for each in plain.atoms(sympy.core.function.AppliedUndef)
        )
        if is_real and not any(slope.has(*dummies.values()) for slope in slopes.values()):
            z = sum(c * p.args[0] * (I if p.func is sympy.re else 1) for p, c in slopes.items())
            rest = plain.xreplace(dict.fromkeys(dummies.values(), sympy.S.Zero))
            whole = still + rest + sympy.im(sympy.powsimp(shortest(z)), evaluate=False)
            if sympy.count_ops(whole) < sympy.count_ops(f):
                return whole
    return f.func(*map(folded, f.args))


def _dummies(parts: list[sympy.Expr]) -> dict[sympy.Expr, sympy.Expr]:
    return {part: sympy.Dummy(real=True) for part in parts}
