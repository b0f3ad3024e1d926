"""From a simulation to a state that continuation can start from."""

from __future__ import annotations

import numpy as np

from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.errors import InputError, NoChimeraError
from chimauto.model.definitions import Network
from chimauto.model.settings import drifting_name
from chimauto.network.angles import Layout
from chimauto.network.fitting import fit
from chimauto.results.simulation import Simulation

_MOST_POINTS = 100_000  # of a population, over all snapshots


def fitted_state(simulation: Simulation, system: System) -> State:
    """A continuum state like the simulation's chimera, for a system with the same settings.

    It is a mean over the snapshots, in the frame where the locked population's mean angle is 0.
    Without rotational symmetry, that stands for the instant at which this angle passes 0.
    """
    if simulation.classification != "chimera":
        raise NoChimeraError(
            f"the simulation is not a chimera, so continuation cannot start from it: it is "
            f"{simulation.classification} ({simulation.locking_text})"
        )
    model, settings = system.settings.model, system.settings
    assert isinstance(model, Network)
    layout, (x, y) = Layout.of(model), simulation.fact("centre")
    if (x or y) and not any(layout.centre):
        first, second = (layout.labels[row] for row in layout.plane)
        raise InputError(
            "these oscillators do not go round the origin: give the Network a `centre`, near "
            f"{first} = {x:.3g}, {second} = {y:.3g}"
        )
    sides = [1, 0] if simulation.locked_population == 1 else [0, 1]
    twins = any(drifting_name(name) in settings.names for name in settings.names)
    if sides[0] and (twins or any(spread.drifting for spread in settings.spreads)):
        raise NoChimeraError(
            "in this simulation the population with the drifting parameters is the one that locked"
        )
    size, snapshots = simulation.size, simulation.snapshots.values
    chosen = np.sort(np.random.default_rng(0).permutation(size)[:_MOST_POINTS])
    recent = snapshots[-max(1, _MOST_POINTS // size) :, :, :, chosen][:, sides]
    charts = layout.to_chart(np.moveaxis(recent, 2, 0))
    positions = simulation.positions.values[sides][..., chosen]
    return fit(system, charts, positions, simulation.phase_speed[sides[1]])
