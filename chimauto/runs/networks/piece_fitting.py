"""From a partly locked simulation to the pieces and edges of the continuum."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import cast

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.partial import passing
from chimauto.discrete.partial.anatomy import Anatomy, Strip, solved_edge
from chimauto.discrete.partial.pieces import End, Pieces
from chimauto.discrete.partial.tails import Tailed
from chimauto.discrete.resolution import Adapt
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.base import Deadline, NoConvergence
from chimauto.engines.native import NativeEngine
from chimauto.errors import NoChimeraError
from chimauto.network.fitting import mean_fields
from chimauto.results.simulation import Simulation
from chimauto.runs.networks.fitting import charts_of, sample, sides_of
from chimauto.starts.partly import from_identical, refitted
from chimauto.starts.tails import with_heavy_tails

_SEEN = 0.05  # of a population: fewer that did not slip may only have been slow
_NEAR, _SCATTER = 0.1, 3  # how far a field may be from the state's, and the same times root size


def fitted_pieces(
    simulation: Simulation, given: System, layout: Pieces, adapt: Adapt, deadline: Deadline
) -> tuple[System, State]:
    """The system in its natural units, and its solution near the simulation's mean fields.

    Every node is solved for in those fields, so the oscillators give only guesses. Far tails have
    too few even for that, and there the state is that of identical oscillators, widened.
    """
    sides = sides_of(simulation, given, partly=True)
    charts, positions = charts_of(simulation, given, sides)
    frame = np.angle(np.exp(1j * charts[layout.frame][0]).mean(axis=-1, keepdims=True))
    fields = np.zeros(given.continuum.shared_size)
    fields[0] = simulation.phase_speed[sides[layout.frame]]
    for population, (chart, places) in enumerate(zip(charts, positions, strict=True)):
        chart[0] -= frame
        fields[given.continuum.rows[population]] = mean_fields(given, population, chart, places)
    is_bounded = given.settings.spreads[0].is_bounded
    system = (given if is_bounded else Tailed.on(given.settings, 2)).scaled({})
    fields /= system.units.shared
    try:
        if is_bounded:
            locked = simulation.to_xarray()["locked"].values
            each = [locked[side][sample(simulation.sizes[side])] for side in sides]
            guess = _guess(system, layout, fields, charts, positions, each)
            state = refitted(NativeEngine(deadline), system, guess)
        else:
            widened = with_heavy_tails if cast(Tailed, system).tails.is_heavy else from_identical
            state = widened(cast(Tailed, system), layout, adapt, deadline)
        slack = _NEAR + _SCATTER / np.sqrt(min(simulation.sizes))
        if np.abs(state.shared[: len(fields)] - fields)[1:].max() > slack:
            raise NoConvergence("the one that was found has other mean fields")
    except (NoConvergence, np.linalg.LinAlgError) as cause:
        raise NoChimeraError(
            f"no stationary state was found near this {simulation.description} simulation "
            f"({simulation.locking_text}): {cause}"
        ) from None
    return system, state


def _guess(
    system: System, layout: Pieces, fields: Array, charts: list[Array], positions: list[Array],
    locked: list[Array],
) -> State:  # fmt: skip
    """A population has one locked piece, with any that slip beside it, or else it all slips."""
    parts = Anatomy((), ((),) * len(charts), None, fields, system.free_values, layout, np.zeros(0))
    edges: dict[End, Array] = {}
    for population, (given, (labels,), held) in enumerate(
        zip(charts, positions, locked, strict=True)
    ):
        chart = given / system.units.oscillators[population][:, None, None]
        if held.mean() > _SEEN:
            points = _mean_points(chart[..., held], labels[held])
            strip, own = _resting(system, parts, population, points)
            edges |= {(population, end): edge for end, edge in own.items()}
        else:  # they gather where they are slowest
            (point,) = _mean_points(chart.reshape(len(chart), -1, 1), np.zeros(1))
            strip = passing.cycles_through(system, parts, population, point)
        parts = replace(parts, strips=(*parts.strips, (strip,)))
    return passing.across(system, parts, edges)


def _mean_points(chart: Array, labels: Array) -> Array:
    """Rows of each oscillator's mean coordinates and then its label, in order of that."""
    angles = np.angle(np.exp(1j * chart[0]).mean(axis=0))
    return np.column_stack([angles, *chart[1:].mean(axis=1), labels])[np.argsort(labels)]


def _resting(
    system: System, parts: Anatomy, population: int, points: Array
) -> tuple[Strip, dict[int, Array]]:
    """The locked piece, and the folds that are found from near its ends."""
    low, middle, high = (points[round(q * (len(points) - 1))] for q in (_SEEN, 0.5, 1 - _SEEN))
    edges = {}
    for end, guess in enumerate((low, high)):
        with suppress(np.linalg.LinAlgError):
            edge = solved_edge(system, population, guess, parts.fields, parts.parameters)
            if (edge[-1] > middle[-1]) == end:
                edges[end] = edge
    return Strip(True, np.zeros(1), middle[None, :-1]), edges
