"""From a partly locked simulation to the pieces and edges of the continuum."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import cast

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import passing
from chimauto.discrete.anatomy import Anatomy, Strip, solved_edge
from chimauto.discrete.pieces import Pieces
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.discrete.tails import Tailed
from chimauto.engines.base import Deadline, NoConvergence
from chimauto.engines.native import NativeEngine
from chimauto.errors import NoChimeraError
from chimauto.network.fitting import mean_fields
from chimauto.results.simulation import Simulation
from chimauto.runs.fitting import charts_of, sample, sides_of
from chimauto.starts.partly import refitted

_SEEN = 0.05  # of a population: fewer that did not slip may only have been slow


def fitted_pieces(
    simulation: Simulation, given: System, layout: Pieces, deadline: Deadline
) -> tuple[System, State]:
    """The system in its natural units, and its solution near the simulation's mean fields.

    Every node is solved for in those fields, so the oscillators give only guesses.
    """
    system, sides = given.scaled({}), sides_of(simulation, given, partly=True)
    least = _SEEN
    if tailed := not given.settings.spreads[0].is_bounded:
        system = cast(Tailed, Tailed.on(given.settings, 1).scaled({}))
        least *= not system.tails.is_heavy  # some of every population then lock
    charts, positions = charts_of(simulation, given, sides)
    frame = np.angle(np.exp(1j * charts[layout.frame][0]).mean(axis=-1, keepdims=True))
    fields = np.zeros(given.continuum.shared_size)
    fields[0] = simulation.phase_speed[sides[layout.frame]]
    for population, (chart, places) in enumerate(zip(charts, positions, strict=True)):
        chart[0] -= frame
        fields[given.continuum.rows[population]] = mean_fields(given, population, chart, places)
        chart /= system.units.oscillators[population][:, None, None]
    parts = Anatomy(
        (), ((),) * len(sides), None, fields / system.units.shared, system.free_values, layout,
        np.zeros(0),
    )  # fmt: skip
    try:
        edges = {}
        for population, side in enumerate(sides):
            chart, labels = charts[population], positions[population][0]
            labels = cast(Tailed, system).tails.label(labels) if tailed else labels
            locked = simulation.to_xarray()["locked"].values[side][sample(simulation.sizes[side])]
            if locked.mean() > least:
                points = _mean_points(chart[..., locked], labels[locked])
                strip, own = _resting(system, parts, population, points)
            else:  # they gather where they are slowest
                point = _mean_points(chart.reshape(len(chart), -1, 1), np.zeros(1))[0]
                strip, own = passing.cycles_through(system, parts, population, point), {}
            parts = replace(parts, strips=(*parts.strips, (strip,)))
            edges |= {(population, end): edge for end, edge in own.items()}
        state = refitted(NativeEngine(deadline), system, passing.across(system, parts, edges))
    except (NoConvergence, np.linalg.LinAlgError) as cause:
        raise NoChimeraError(
            f"no stationary state was found near this {simulation.description} simulation "
            f"({simulation.locking_text}): {cause}"
        ) from None
    return system, state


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
