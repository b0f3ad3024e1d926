"""Where a homoclinic curve ends, changes its kind, or must be found again beyond a gap."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from chimauto.connections import tails
from chimauto.connections.connection import ENDS, Connection
from chimauto.connections.guesses import afresh
from chimauto.connections.points import Settled, Solver, tests
from chimauto.continuum.kernel import Array
from chimauto.cycles.points import plain_point
from chimauto.discrete import orbits
from chimauto.discrete.collocated import mesh
from chimauto.discrete.state import Mesh, State
from chimauto.engines.base import Engine, NoConvergence
from chimauto.stability.assess import Stability
from chimauto.tracing import saddles
from chimauto.tracing.bounds import Bounds
from chimauto.tracing.point import Point

# How far along the curve its orbits would vanish: where to look for a Takens-Bogdanov point, and
# where to give up.
NEARLY_A_POINT, A_POINT = 4e-3, 2e-4
_LEAPS = (1e-3, 4e-3, 1.6e-2)  # in parameters of order 1
_ASIDE = 0.1  # how far a leap may land from its aim, over its length, or turn, in radians
# A way in such parameters, while the orbit's time grows by this factor.
_STILL, _LONGER = 1e-5, 1.25
_LINGERING = 1e-3  # of the orbit's swing


def way_to_a_point(before: Settled, after: Settled, length: float) -> float:
    """How far the curve has to go, if its orbits go on shrinking as in this step."""
    shrinking = before.connection.extent - after.connection.extent
    return length * after.connection.extent / shrinking if shrinking > 0 else np.inf


def bogdanov(
    engine: Engine, solver: Solver, last: Settled, way: float, bounds: Bounds
) -> Point | None:
    """The Takens-Bogdanov point about a `way` ahead, if there is one within the bounds."""
    guess = orbits.snapshot(last.state).with_plain(last.connection.saddle[None])
    try:
        found = engine.correct(replace(solver.problem, conditions=("bt",)), guess)
    except NoConvergence:
        return None
    still = orbits.held(found, mesh.mesh_of(last.state), frequency=last.state.shared[-1])
    is_inside = all(a.value <= found.parameters[i] <= b.value for i, (a, b) in bounds.items())
    if is_inside and solver.metric(still).norm(still - mesh.alone(last.state)) < 3 * way:
        return at_rest(found, last)
    return None


def at_rest(point: State, beside: Settled) -> Point:
    """A Takens-Bogdanov point as an orbit of no amplitude."""
    clock = Mesh.on(np.linspace(0, 1, mesh.FEWEST_INTERVALS + 1))
    state = orbits.held(point, clock, frequency=beside.state.shared[-1])
    tangent = replace(state.zeros(), parameters=beside.check.tangent.parameters)
    stability = Stability(beside.connection.split[1] - 1, marginal=True)
    return replace(plain_point(state, tangent), kind="BT", stability=stability)


def noncentral(solver: Solver, central: Connection) -> Settled:
    """A saddle-node's orbit with one end off the null vector, as the limit of a saddle's orbits.

    It is located on their curve, by the rate that vanishes, and heads the way on which that grows.
    """
    left, (stable, unstable) = central.null_vectors[0], central.split
    end = min(ENDS, key=lambda end: -abs(left @ central.offset(end)))  # the one that stays on it
    guess = replace(central, split=(stable + end, unstable + 1 - end))
    return solver.located(solver.solved(guess).connection, ("repelling", "attracting")[end], np.inf)


def standstill(points: Sequence[Point], last: Connection, scales: Array) -> str | None:
    """Why the curve ends, if its parameters stand still while its orbits take ever longer."""
    for point in reversed(points):
        if np.abs((point.state.parameters - last.state.parameters) / scales).max() > _STILL:
            return None
        if last.state.period > _LONGER * point.state.period:
            break
    else:
        return None
    if lingers(last):
        return "the orbit stalls at an equilibrium on its way, towards a heteroclinic loop"
    return "the orbit grows ever longer, while the parameters stand still"


def lingers(connection: Connection) -> bool:
    """Whether an orbit all but stops at an equilibrium between its tails."""
    for end in ENDS:
        connection = tails.shortened(connection, end, 2 * saddles.NEAR)
    found = saddles.passage(connection.system, mesh.alone(connection.state))
    return bool(found and found.distance < _LINGERING)


def leaps(solver: Solver, last: Settled) -> Iterator[Settled]:
    """Orbits further along the tangent, each found afresh, that continue the same curve."""
    scales, tangent = solver.scales, last.check.tangent
    tangent = tangent * (1 / np.linalg.norm(tangent.parameters / scales))
    heading = tangent.parameters / scales
    for length in () if last.connection.is_central else _LEAPS:
        with suppress(NoConvergence):
            guess = afresh(last.connection, tangent * length)
            found = solver.solved(guess, int(np.abs(heading).argmax())).towards(heading / scales)
            miss = (found.state.parameters - guess.state.parameters) / scales / length
            onward = found.check.tangent.parameters / scales
            turn = onward / np.linalg.norm(onward) - heading
            rates = tests(found.connection)
            is_saddle = min(rates["attracting"], rates["repelling"]) > 0
            if is_saddle and max(np.linalg.norm(miss), np.linalg.norm(turn)) < _ASIDE:
                yield found


def beside_gap(point: Point) -> Point:
    return replace(point, details=point.details | {"beside_gap": 1.0})
