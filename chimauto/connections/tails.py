"""Where a homoclinic orbit is cut off: its tails are shortened, or integrated towards the saddle.

An end that leaves at the rate r, and is cut at the distance d, is off its manifold by d². The other
side's rate s shrinks that on the way out, which leaves an error of about d^(2 + s/r).
"""

from __future__ import annotations

import warnings
from collections.abc import Callable

import numpy as np

from chimauto.connections.connection import ENDS, Connection
from chimauto.continuum.kernel import Array
from chimauto.discrete.collocated import mesh, piecewise
from chimauto.discrete.floors import TINIEST
from chimauto.discrete.system import System
from chimauto.engines.base import NoConvergence

_AIM = 1e-12  # for that error, with room for its unknown factor and for the tails to drift
# Of the orbit's swing. AUTO's 11 digits allow no less, and a saddle-node takes the time 1/d.
NEAREST, FARTHEST = 1e-5, 1e-2
_TOO_NEAR, _TOO_FAR = 1 / 300, 4  # times the distance aimed at
_MOST_STEPS = 4000  # of the integrator: with the next, as many intervals as an orbit may have
_STEPS_IN_AN_INTERVAL = 4  # of the mesh: one for each collocation point

Rates = Callable[[Array], Array]
# A tail is only a guess, which AUTO corrects: its relative error, and one of the distance aimed at.
_TAIL_TOLERANCE, _TAIL_FLOOR = 1e-5, 1e-3
_FOR_EVER = 1e12  # a time, in the system's units, that the integrator is never to reach
_FIRST_INTERVALS = 4  # the longest of these sets how long the very first one is


def wanted(connection: Connection, end: int) -> float:
    own, other = connection.rates(end)
    distance = _AIM ** (own / (2 * own + other + TINIEST))
    return connection.closeness * float(np.clip(distance, NEAREST, FARTHEST))


def fits(connection: Connection, end: int) -> bool:
    return bool(_TOO_NEAR < connection.distances(end)[0] / wanted(connection, end) < _TOO_FAR)


def retimed(connection: Connection) -> Connection:
    """With both ends at about the distance that the saddle's rates call for."""
    for end in ENDS:
        distance = wanted(connection, end)
        if connection.distances(end)[0] > 2 * distance:
            connection = _lengthened(connection, end, distance)
        else:
            connection = shortened(connection, end, distance)
    return connection


def shortened(connection: Connection, end: int, distance: float) -> Connection:
    """Without the part of a tail that is within a distance of the saddle."""
    count = int(np.argmax(connection.distances(end) > distance)) - 1
    if count < 1:
        return connection
    fractions = mesh.mesh_of(connection.state).fractions
    return part(connection, *((0, fractions[-1 - count]) if end else (fractions[count], 1)))


def part(connection: Connection, first: float, last: float) -> Connection:
    """Between two fractions of its time."""
    clock = mesh.mesh_of(connection.state)
    edges = np.array(clock.edges)
    # An edge goes if it would leave a sliver of an interval.
    before, after = (3 * edges[1:-1] + edges[:-2]) / 4, (3 * edges[1:-1] + edges[2:]) / 4
    edges = np.concatenate([[first], edges[1:-1][(before > first) & (after < last)], [last]])
    values = clock.evaluate(connection.values, piecewise.subdivided(edges, piecewise.DEGREE))
    return connection.through(edges * connection.state.period, values)


def _lengthened(connection: Connection, end: int, distance: float) -> Connection:
    """By the flow within the end's eigenspace, which need not be linear by a saddle-node.

    With its basis Q and dual rows P, u = saddle + Q z and z' = P (f(u) - f(saddle)).
    """
    (columns, rows), home = connection.eigenspace(end), connection.home(end)
    rates = rates_of(connection.system, connection.state.parameters)
    still, sign = rates(home), 1 if end else -1

    def how_far(z: Array) -> float:
        return float(np.linalg.norm(columns @ z / connection.sizes))

    times, path = integrated(
        lambda z: sign * rows @ (rates(home + columns @ z) - still),
        rows @ connection.offset(end),
        lambda _, z: not distance < how_far(z) < 1,
        tolerance=_TAIL_TOLERANCE,
        floor=_TAIL_FLOOR * distance * connection.sizes.min(),
    )
    if not how_far(path[:, -1]) <= distance:
        raise NoConvergence("the orbit does not close in on its saddle")
    tail, period = home[:, None] + columns @ path[:, 1:], connection.state.period
    own = period * np.array(mesh.mesh_of(connection.state).edges)
    if end:
        return connection.through(
            np.append(own, period + times[1:]), np.hstack([connection.values, tail])
        )
    return connection.through(
        np.append(-times[:0:-1], own), np.hstack([tail[:, ::-1], connection.values])
    )


def rates_of(system: System, parameters: Array) -> Rates:
    kernel, own = system.continuum.kernel, system.constants(parameters)
    return lambda x: kernel(*x, *own)[: len(x)]


def integrated(
    rates: Rates,
    start: Array,
    is_over: Callable[[float, Array], bool],
    tolerance: float,
    floor: float,
) -> tuple[Array, Array]:
    """A trajectory on a mesh made of the integrator's steps: the edges, and (coordinate, time).

    It ends when it `is_over` at a time and a place, or when the integrator fails or tires.
    """
    from scipy.integrate import LSODA, OdeSolution

    solver = LSODA(lambda _, x: rates(x), 0, start, _FOR_EVER, rtol=tolerance, atol=floor)
    steps, pieces = [0.0], []
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        while solver.status == "running" and len(steps) < _MOST_STEPS:
            if solver.step() or not (np.isfinite(solver.y).all() and solver.t > steps[-1]):
                break
            steps.append(solver.t)
            pieces.append(solver.dense_output())
            if is_over(solver.t, solver.y):
                break
    if not pieces:
        raise NoConvergence("the equations cannot be integrated from the saddle")
    # The first steps are short only because the integrator starts at a low order.
    inner = np.array(steps[-1::-_STEPS_IN_AN_INTERVAL][::-1])
    edges = np.append(
        0, inner[inner >= np.diff(inner, append=inner[-1])[:_FIRST_INTERVALS].max() / 2]
    )
    edges = np.unique(edges)
    return edges, OdeSolution(steps, pieces)(piecewise.subdivided(edges, piecewise.DEGREE))
