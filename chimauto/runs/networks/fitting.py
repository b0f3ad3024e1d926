"""From a simulation to a state that continuation can start from."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import cast

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.noisy import Noisy
from chimauto.discrete.reduced.analytic import Analytic
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.native import NativeEngine
from chimauto.errors import InputError, NoChimeraError
from chimauto.model.definitions import Network
from chimauto.model.roles import CHIMERA, DRIFTING, LOCKED, kind_of
from chimauto.network.angles import Layout
from chimauto.network.fitting import fit
from chimauto.results.simulation import Simulation
from chimauto.starts import noisy
from chimauto.starts.reduced import Search

_MOST_POINTS = 100_000  # of a population, over all snapshots
_SMOOTHED = 0.99  # of a snapshot's order, which leaves its chance ripples 0.5% at harmonic 23
_NEAR, _SCATTER = 0.1, 3  # how far an order may be from a state's, and the same times root size


def fitted_state(simulation: Simulation, system: System) -> State:
    """A continuum state like the simulation's, for a system with the same settings.

    It is a mean over the snapshots, in the frame where the first locked population's mean angle
    is 0. Without rotational symmetry, that stands for the instant at which this angle passes 0.
    """
    roles, sides = system.settings.roles, sides_of(simulation, system)
    speed = simulation.phase_speed[sides[roles.index(LOCKED)]] if system.has_frame else 0.0
    return fit(system, *charts_of(simulation, system, sides), speed)


def sample(size: int) -> Array:
    """The oscillators of a population that are looked at."""
    return np.sort(np.random.default_rng(0).permutation(size)[:_MOST_POINTS])


def charts_of(
    simulation: Simulation, system: System, sides: Sequence[int]
) -> tuple[list[Array], list[Array]]:
    """For each side's `sample`, (coordinate, snapshot, oscillator) and (spread, oscillator)."""
    model, charts, positions = cast(Network, system.settings.model), [], []
    for side in sides:
        layout, (x, y) = Layout.of(model, side), simulation.angles[side]["centre"]
        if (x or y) and not any(layout.centre):
            first, second = (layout.labels[row] for row in layout.plane)
            raise InputError(
                "these oscillators do not go round the origin: give the Network a `centre`, near "
                f"{first} = {x:.3g}, {second} = {y:.3g}"
            )
        chosen = sample(size := simulation.sizes[side])
        recent = simulation.snapshots.values[-max(1, _MOST_POINTS // size) :, side]
        charts.append(layout.to_chart(recent[..., chosen].swapaxes(0, 1)))
        positions.append(simulation.positions.values[side][:, chosen])
    if system.has_frame:  # it turns each snapshot of every population
        count = min(chart.shape[1] for chart in charts)
        charts = [chart[:, -count:] for chart in charts]
    return charts, positions


def nearest_state(simulation: Simulation, system: Analytic) -> State:
    """The stationary state on complex nodes that the last snapshot's order parameters lead to."""
    model, orders = cast(Network, system.settings.model), []
    for side in simulation.arranged(system.settings.roles):
        last = simulation.snapshots.values[-1, side][..., : simulation.sizes[side]]
        orders.append(np.exp(1j * Layout.of(model, side).to_chart(last)[0]).mean())
    search = Search(system, NativeEngine())
    if state := search.near(search.guess(orders)):
        slack = _NEAR + _SCATTER / np.sqrt(min(simulation.sizes))
        if np.abs(np.abs(search.orders(state)) - np.abs(orders)).max() < slack:
            return state
    raise _none_near(orders)


def noisy_state(simulation: Simulation, system: Noisy, engine: NativeEngine) -> State:
    """The stationary state that the last snapshot's densities, a little smoothed, lead to."""
    model, sides = cast(Network, system.settings.model), simulation.arranged(system.settings.roles)
    search, moments = noisy.Search(system, None, engine), []
    for side in sides:
        last = simulation.snapshots.values[-1, side][..., : simulation.sizes[side]]
        angles = Layout.of(model, side).to_chart(last)[0, :_MOST_POINTS]
        moments.append(np.exp(1j * np.outer(search.numbers, angles)).mean(axis=1))
    orders = np.array(simulation.mean_order)[sides]
    if state := search.near(np.array(moments) * _SMOOTHED**search.numbers**2):
        slack = _NEAR + _SCATTER / np.sqrt(min(simulation.sizes))
        gaps = np.abs(np.abs(system.moments(state)[:, 0, 1]) - orders)
        if gaps.max() < slack and search.has_roles(state):
            return state
    raise _none_near(orders)


def _none_near(orders: Iterable[complex]) -> NoChimeraError:
    return NoChimeraError(
        f"the simulation ends with the order {', '.join(f'{abs(z):.3g}' for z in orders)}, and no "
        "stationary state of the kind that `state` names is near that"
    )


def sides_of(simulation: Simulation, system: System, partly: bool = False) -> list[int]:
    """The simulation's population for each of the system's."""
    settings, roles = system.settings, system.settings.roles
    if not simulation.shows(roles, partly):
        kind = kind_of(roles)
        wanted = f"a {kind}" if kind == CHIMERA else kind
        wanted += f" with the state {','.join(roles)}" * (kind == simulation.classification)
        raise NoChimeraError(
            f"the simulation is not {wanted}, so continuation cannot start from it: it is "
            f"{simulation.classification} ({simulation.locking_text})"
            + ". With partial locking (--locking partial) it may"
            * simulation.shows(roles, True)
        )
    sides = simulation.arranged(roles)
    twins = any(twin == f"{name}_{DRIFTING}" for twin, name in settings.twins.items())
    if twins or any(spread.drifting for spread in settings.spreads):
        for role, side in zip(roles, sides, strict=True):
            if role != simulation.starting_roles[side]:
                raise NoChimeraError(
                    f"in this simulation population {simulation.names[side]} has the "
                    f"{simulation.starting_roles[side]} parameters, but is {role}"
                )
    return sides
