"""Periodic forcing as one more phase, which turns once in the forcing's least period."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache, reduce
from typing import TypeVar

import sympy

from chimauto.errors import ModelError
from chimauto.model.definitions import Model
from chimauto.model.symbols import phase_state, time

PHASE = phase_state("forcing_phase")
_HIGHEST_HARMONIC = 64  # beyond it, a ratio such as 1.4142 is taken to stand for an irrational one
_WAVES = (sympy.sin, sympy.cos, sympy.tan, sympy.exp)

M = TypeVar("M", bound=Model)


@lru_cache(maxsize=32)
def autonomous(model: M) -> M:
    """The model with PHASE as its last state, in place of the time. One with no time is as it is.

    At time 0 the phase is 0.
    """
    if not model.is_forced:
        return model
    angles: dict[sympy.Expr, sympy.Dummy] = {}  # what stands for each frequency times the time
    rates = {state: _with_angles(rate, model, angles) for state, rate in model.equations.items()}
    for state, rate in rates.items():
        if rate.has(time):
            terms = sympy.Add.make_args(rate.xreplace({a: f * time for f, a in angles.items()}))
            term = next(term for term in terms if _with_angles(term, model, angles).has(time))
            raise ModelError(
                f"the forcing is not periodic: the equation for {state} has the term {term}. Time "
                "may enter only as in sin(omega*t), cos(omega*t + 1) or exp(I*omega*t)"
            )
    frequency = _fundamental(list(angles))
    multiples = {angle: sympy.cancel(own / frequency) * PHASE for own, angle in angles.items()}
    equations = sympy.Tuple(*rates.values()).xreplace(multiples)
    # Such forcing as sin(t)**2 repeats after half a turn.
    while equations.has(PHASE) and _moved(equations, sympy.pi) == _moved(equations, 0):
        equations, frequency = equations.xreplace({PHASE: PHASE / 2}), 2 * frequency
    return replace(model, equations={**dict(zip(rates, equations, strict=True)), PHASE: frequency})


def _with_angles(
    node: sympy.Expr, model: Model, angles: dict[sympy.Expr, sympy.Dummy]
) -> sympy.Expr:
    """From the inside out, so that a wave may lie within another."""
    if not (node.args and node.has(time)):
        return node
    node = node.func(*(_with_angles(argument, model, angles) for argument in node.args))
    if not (isinstance(node, _WAVES) and node.has(time)):
        return node
    argument, unit = node.args[0], sympy.I if isinstance(node, sympy.exp) else 1
    frequency = sympy.expand(argument.diff(time) / unit)
    if frequency.has(time, sympy.I, *model.equations, *angles.values()):
        return node
    frequency = sympy.nsimplify(frequency, rational=True)
    angle = angles.setdefault(frequency, sympy.Dummy(real=True))
    return node.func(argument.xreplace({time: sympy.S.Zero}) + unit * angle)


def _fundamental(frequencies: list[sympy.Expr]) -> sympy.Expr:
    """The highest frequency of which all are whole multiples."""
    first = frequencies[0]
    ratios = [sympy.cancel(frequency / first) for frequency in frequencies]
    if all(ratio.is_Rational for ratio in ratios):
        common = reduce(sympy.gcd, ratios)
        if max(abs(ratio / common) for ratio in ratios) <= _HIGHEST_HARMONIC:
            return common * (-first if first.could_extract_minus_sign() else first)
    listed = " and ".join(sorted(map(str, frequencies)))
    raise ModelError(
        f"the forcing is not periodic: its frequencies are {listed}. "
        f"Write them as whole multiples, up to {_HIGHEST_HARMONIC}, of one frequency"
    )


def _moved(equations: sympy.Tuple, shift: sympy.Expr) -> sympy.Tuple:
    return equations.xreplace({PHASE: PHASE + shift})
