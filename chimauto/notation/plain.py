"""A plain system's equations, in its frame if it has one."""

from __future__ import annotations

from typing import cast

import sympy
from sympy import I

from chimauto.model.definitions import ODESystem
from chimauto.model.settings import Settings
from chimauto.model.symbols import ComplexState, time
from chimauto.model.typeset import equation
from chimauto.notation.document import Section, Words
from chimauto.notation.symbols import fresh, number


def written(settings: Settings) -> tuple[list[Section], list[sympy.Symbol]]:
    """The sections, and the variables that go without saying."""
    model = cast(ODESystem, settings.model)
    t = sympy.Symbol(fresh(time.name, settings), real=True)
    speed = sympy.Function(fresh("Omega", settings), real=True)(t)
    charges = dict(model.frame.charges if model.frame else ())
    known = {p: settings.expression(p.name) for p in model.parameter_symbols} | {time: t}
    for state in model.states:
        kind = "complex" if isinstance(state, ComplexState) else "real"
        known[state] = sympy.Function(state.name, **{kind: True})(t)
    rates = []
    for state, rate in model.equations.items():
        turn = number(charges.get(state.name, 0)) * (I * state if not known[state].is_real else 1)
        rates.append(
            equation(sympy.Derivative(known[state], t), (rate - speed * turn).xreplace(known))
        )
    sections = [Section("Equations", Words("The unknowns depend on {}.", t), rates)]
    if model.frame:
        (held,) = (known[state] for state in model.states if state.name == model.frame.reference)
        words = Words("These variables are in the frame that turns at {}, with {}.", speed, held)
        sections.append(
            Section("Frame", words, [equation(held if held.is_real else sympy.im(held), 0)])
        )
    if model.domain:
        limits = [
            c.func(*(side.xreplace(known) for side in c.args), evaluate=False) for c in model.domain
        ]
        listed = " and ".join(["{}"] * len(limits))
        sections.append(Section("Domain", Words(f"States have a meaning where {listed}.", *limits)))
    return sections, [t]
