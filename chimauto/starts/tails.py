"""The first state under a heavy-tailed spread, where every population has both its edges."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier
from chimauto.discrete.partial import passing
from chimauto.discrete.partial.anatomy import Anatomy, Strip, solved_edge
from chimauto.discrete.partial.pieces import Pieces, fractions
from chimauto.discrete.partial.tails import Tailed
from chimauto.discrete.resolution import Adapt
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.base import Deadline, NoConvergence
from chimauto.engines.native import NativeEngine
from chimauto.errors import ComputationError, NoChimeraError
from chimauto.starts.partly import resolved
from chimauto.starts.start import Barred, Starter, find_start, in_words

_FIRST_WIDTH = 2e-3  # of the range that locks: identical oscillators' fields are then a good guess
_ANGLES = 64  # at which an oscillator's speed is looked at


def with_heavy_tails(system: Tailed, layout: Pieces, adapt: Adapt, deadline: Deadline) -> State:
    """The state of identical oscillators is given narrow spreads, and then the system's own."""
    starter = Starter(system, None, engine := NativeEngine(deadline))
    origin = starter.at(starter.identical, 1)
    state, wide = find_start(origin, None, deadline), cast(Tailed, starter.at(starter.target, 1))
    typical = [_typical(origin, state, p) for p in range(len(layout.rests))]
    ranges = [np.ptp(_resting(wide, p, own, state.shared)) for p, own in enumerate(typical)]
    share = min(1.0, _FIRST_WIDTH * np.nanmin([np.inf, *ranges]))
    widths = {name: share * starter.target[name] for name in system.settings.widths}
    there = cast(Tailed, starter.at(values := starter.target | widths, 1))
    parts = replace(Anatomy.of_whole(origin, state, layout), parameters=there.free_values)
    try:
        for population, own in enumerate(typical):
            parts = _with_tails(there, parts, population, own)
        state = resolved(engine, there, parts.settled(there), adapt)
    except (NoConvergence, np.linalg.LinAlgError) as cause:
        raise ComputationError(
            f"the tails of the spread cannot be followed as cycles ({cause}). They can where the "
            "parameter is a frequency, and an oscillator's other coordinates stay bounded with it"
        ) from None
    try:
        return replace(starter.along(state, values, adapt), parameters=system.free_values)
    except Barred as cause:
        what = in_words(system.settings)
        raise NoChimeraError(f"no {what} found at these parameters. {cause}") from None


def _typical(system: System, state: State, population: int) -> Array:
    """An oscillator's coordinates other than its angle."""
    rows, size = state.nodes[population][0], system.continuum.oscillators[population].size
    return rows[int(system.groups[population].rests) :][: size - 1].mean(axis=(1, 2))


def _resting(system: Tailed, population: int, others: Array, fields: Array) -> Array:
    """For each angle, the x at which the angle would stand still. NaN if the width is 0."""
    limit, places = system.continuum, np.array([[0.0], [1.0]])
    given = system.node_parameters(population)(*system.free_values, system.tails.label(places))
    read = limit.feeds[population] @ fields
    kernel = limit.oscillators[population].kernel
    at_0, at_1 = kernel(fourier.grid(_ANGLES), *others, *read, *np.moveaxis(given, -1, 0))[..., 0]
    return at_0 / np.where(at_0 != at_1, at_0 - at_1, np.nan)


def _slipping(system: Tailed, parts: Anatomy, population: int, edge: Array) -> Strip:
    """A guess for every oscillator of a tail, from the one at its edge."""
    oscillator, count = system.continuum.oscillators[population], 2 * parts.layout.harmonics + 1
    if oscillator.reduced:
        return Strip(False, np.zeros(1), np.zeros((1, 2)))
    guess = [edge[:1], edge[1:-1].repeat(count), np.zeros(1 + len(oscillator.fields))]
    return Strip(False, np.zeros(1), np.concatenate(guess)[None], parts.layout.harmonics)


def _with_tails(system: Tailed, parts: Anatomy, population: int, others: Array) -> Anatomy:
    """With a locked piece between two that slip."""
    places, tails = _resting(system, population, others, parts.fields), system.tails
    if np.isnan(places).any():
        return parts
    oscillator, found, strips = system.continuum.oscillators[population], [], []
    for at in (places.argmin(), places.argmax()):
        guess = np.array([fourier.grid(_ANGLES)[at], *others, tails.label(places[at])])
        found.append(edge := solved_edge(system, population, guess, parts.fields, parts.parameters))
        if cause := passing.beyond_edge(system, parts, population, edge):
            raise ComputationError(f"partial locking does not hold at the start: {cause}")
        strips.append(_slipping(system, parts, population, edge))
    # The rest states lie on the side of the circle on which the speed falls with the angle.
    (low, high), s = found, np.linspace(-1, 1, 8 * _ANGLES)
    given = system.node_parameters(population)(*parts.parameters, low[-1])
    read = system.continuum.feeds[population] @ parts.fields
    way = -np.sign(oscillator.kernel(low[0] + np.pi / 2, *low[1:-1], *read, *given)[0])
    high[0] = low[0] + way * (way * (high[0] - low[0]) % (2 * np.pi))
    x = tails.place(low[-1] + (high[-1] - low[-1]) * fractions(s))
    along = np.arccos(np.clip(1 - 2 * (x - x[0]) / (x[-1] - x[0]), -1, 1)) / np.pi
    locked = Strip(True, s, (low + np.outer(along, high - low))[:, :-1])
    each, between = list(parts.strips), list(parts.edges)
    each[population], between[population] = (strips[0], locked, strips[1]), (low, high)
    return replace(parts, strips=tuple(each), edges=tuple(between))
