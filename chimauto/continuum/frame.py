"""A symmetric plain system in the frame that turns with one of its states.

That state's angle is 0 there, and is no coordinate. So a rotating state is an isolated fixed point,
and has no neutral eigenvalue. With the frame's speed Omega and a state's charge q, the rate of a
complex z loses i q Omega z, and that of a phase loses q Omega.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import sympy

from chimauto.continuum.chart import Chart, Coordinate, Rates
from chimauto.continuum.parts import real_parts
from chimauto.model.definitions import ODESystem
from chimauto.model.symbols import ComplexState, PhaseState


def frame_chart(model: ODESystem) -> Chart:
    assert model.frame
    charges = {name: sympy.nsimplify(q, rational=True) for name, q in model.frame.charges}
    (reference,) = (state for state in model.equations if state.name == model.frame.reference)
    placed: dict[sympy.Symbol, sympy.Expr] = {reference: sympy.S.Zero}

    def speed(rates: Rates) -> sympy.Expr:
        if not isinstance(reference, ComplexState):
            return rates[reference]
        terms = sympy.Add.make_args(real_parts(rates[reference])[1])
        return sympy.Add(*(term / placed[reference] for term in terms))

    def rate(state: sympy.Symbol, part: int, rates: Rates) -> sympy.Expr:
        turning = charges.get(state.name, 0) * speed(rates)
        if not isinstance(state, ComplexState):
            return rates[state] - turning
        return real_parts(rates[state])[part] - turning * real_parts(sympy.I * placed[state])[part]

    coordinates = []
    initial = in_frame(model, {s.name: model.initial.get(s.name, 0) for s in model.equations})
    for state in model.equations:
        name, own = state.name, labels(model, state)
        is_radius, is_angle = state == reference, isinstance(state, PhaseState)
        kind = {"positive" if is_radius else "real": True}
        symbols = [sympy.Dummy(label.replace("(", "_").rstrip(")"), **kind) for label in own]
        placed[state] = sympy.Add(*(x * sympy.I**part for part, x in enumerate(symbols)))
        for part, (x, label) in enumerate(zip(symbols, own, strict=True)):
            start, moves = float(initial[label]), partial(rate, state, part)
            coordinates.append(Coordinate(x, label, moves, start, name, is_angle, is_radius))
    return Chart(tuple(coordinates), placed, speed=speed)


def labels(model: ODESystem, state: sympy.Symbol) -> list[str]:
    """Those of a state's coordinates."""
    is_complex = isinstance(state, ComplexState)
    if model.frame and state.name == model.frame.reference:
        return [f"abs({state.name})"] * is_complex
    return [f"re({state.name})", f"im({state.name})"] if is_complex else [state.name]


def in_frame(model: ODESystem, states: Mapping[str, Any]) -> dict[str, Any]:
    """The coordinates by label, from each state's value or series. There need be no frame."""
    charges = dict(model.frame.charges if model.frame else ())
    angle: Any = 0.0
    for state in model.equations:
        if model.frame and state.name == model.frame.reference:
            angle = states[state.name]
            angle = np.angle(angle) if isinstance(state, ComplexState) else angle
    angle = np.unwrap(angle) if np.ndim(angle) else angle
    found: dict[str, Any] = {}
    for state in model.equations:
        value, turn = states[state.name], charges.get(state.name, 0) * angle
        value = value * np.exp(-1j * turn) if isinstance(state, ComplexState) else value - turn
        found |= dict(zip(labels(model, state), (np.real(value), np.imag(value)), strict=False))
    return found
