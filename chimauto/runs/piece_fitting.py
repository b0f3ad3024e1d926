"""From a partly locked simulation to the pieces and edges of the continuum."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import passing
from chimauto.discrete.anatomy import Anatomy, Strip, solved_edge
from chimauto.discrete.pieces import Pieces
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.base import Deadline, NoConvergence
from chimauto.engines.native import NativeEngine
from chimauto.errors import NoChimeraError
from chimauto.network.fitting import mean_fields
from chimauto.results.simulation import Simulation
from chimauto.runs.fitting import charts_of, sides_of
from chimauto.starts.partly import refitted

_SEEN = 0.05  # of a population: fewer that did not slip may only have been slow
_SETTLED = 0.9  # the least modulus, over the snapshots, of a resting oscillator's mean phasor


def fitted_pieces(
    simulation: Simulation, given: System, layout: Pieces, deadline: Deadline
) -> tuple[System, State]:
    """The system in its natural units, and its solution near the simulation's mean fields.

    Every node is solved for in those fields, so the oscillators give only guesses.
    """
    system, sides = given.scaled({}), sides_of(simulation, given, partly=True)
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
            is_locked = simulation.locked_fraction[side] > _SEEN
            points = _mean_points(charts[population], positions[population][0])
            strip, own = (_resting if is_locked else _slipping)(system, parts, population, *points)
            parts = replace(parts, strips=(*parts.strips, (strip,)))
            edges |= {(population, end): edge for end, edge in own.items()}
        state = refitted(NativeEngine(deadline), system, passing.across(system, parts, edges))
    except (NoConvergence, np.linalg.LinAlgError) as cause:
        raise NoChimeraError(
            f"no stationary state was found near this {simulation.description} simulation "
            f"({simulation.locking_text}): {cause}"
        ) from None
    return system, state


def _mean_points(chart: Array, labels: Array) -> tuple[Array, Array]:
    """In order of the label: (oscillator, mean coordinates then label), and the mean phasors."""
    order = np.argsort(labels)
    phasors = np.exp(1j * chart[0]).mean(axis=0)[order]
    return np.column_stack([chart.mean(axis=1).T, labels])[order], phasors


def _resting(
    system: System, parts: Anatomy, population: int, points: Array, phasors: Array
) -> tuple[Strip, dict[int, Array]]:
    """The locked piece, and the folds that are found from its two outer parts."""
    held = np.abs(phasors) > _SETTLED
    if not held.any():
        raise NoConvergence("no oscillator stays in place in the frame")
    points = np.column_stack([np.angle(phasors), points[:, 1:]])[held]
    low, middle, high = (points[round(q * (len(points) - 1))] for q in (_SEEN, 0.5, 1 - _SEEN))
    edges = {}
    for end, guess in enumerate((low, high)):
        with suppress(np.linalg.LinAlgError):
            edge = solved_edge(system, population, guess, parts.fields, parts.parameters)
            if (edge[-1] > middle[-1]) == end:
                edges[end] = edge
    return Strip(True, np.zeros(1), middle[None, :-1]), edges


def _slipping(
    system: System, parts: Anatomy, population: int, points: Array, phasors: Array
) -> tuple[Strip, dict[int, Array]]:
    """Oscillators gather where they are slowest."""
    point = np.append(np.angle(phasors.mean()), points[:, 1:].mean(axis=0))
    return passing.cycles_through(system, parts, population, point), {}
