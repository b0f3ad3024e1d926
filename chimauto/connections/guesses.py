"""Guesses at a homoclinic orbit: from a long orbit, at a Takens-Bogdanov point, and by shooting."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from chimauto.connections import tails
from chimauto.connections.connection import ENDS, Connection, bent, leftmost
from chimauto.continuum.kernel import Array
from chimauto.continuum.repeats import periods, whole_turns
from chimauto.discrete import orbits
from chimauto.discrete.collocated import mesh, piecewise
from chimauto.discrete.collocated.variations import field
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.base import NoConvergence, Problem
from chimauto.engines.native import NativeEngine
from chimauto.tracing import saddles

_HYPERBOLIC = 1e-2  # a saddle's slowest rate times the orbit's time. Below, it is a saddle-node
_CLOSED = 1e-8  # the most by which a periodic orbit's two ends differ, at AUTO's 11 digits
_LINEAR = 3  # times its least distance, beyond which a passing orbit is close to an eigenspace
_SIZES = (4e-3, 5e-4, 3e-2)  # of the first orbit beside a Takens-Bogdanov point, as they are tried
_DEGENERATE = 1e-6  # a coefficient of its normal form that is no more than rounding
_SECH_TIME = 12  # where sech² has fallen to 1e-5, in its argument times 2, and some to spare
_ESCAPED = 1e3  # times the size of the saddle's coordinates
_AWAY = 10  # times the farthest cut: a shot must get this far before it can be said to return
_SHOT_TOLERANCE = 1e-9  # of the orbit's sizes: far below the offset at which a shot begins


def from_orbit(system: System, orbit: State, varied: Sequence[int]) -> Connection:
    """A long periodic orbit cut open at its saddle or saddle-node, or one that is open already."""
    orbit = mesh.alone(mesh.on_mesh(orbit))
    whole = next(_equilibria(system, orbit, varied), None)
    if whole is None:
        raise NoConvergence("the orbit passes no saddle")
    if np.abs(whole.offset(1) - whole.offset(0)).max() > _CLOSED:
        return whole.at_home()
    distances = np.linalg.norm(_offsets(whole, whole.values) / whole.sizes, axis=1)
    first = mesh.mesh_of(orbit).fractions[distances.argmin()] / 2
    twice = whole.moved(
        replace(mesh.doubled(orbit), extra=whole.saddle, parameters=whole.state.parameters)
    )
    found = tails.part(twice, first, first + 0.5).at_home()
    for end in ENDS:
        found = tails.shortened(found, end, _LINEAR * distances.min())
    return found


def _equilibria(system: System, orbit: State, varied: Sequence[int]) -> Iterator[Connection]:
    """The orbit with each equilibrium that it may be homoclinic to."""
    for index in (None, *varied):
        found = saddles.passage(system, orbit, index)
        if not found or not found.distance < saddles.NEAR:
            continue
        place = found.equilibrium
        state = replace(orbit, parameters=place.parameters, extra=place.plain[0])
        real = Connection(system, state, (0, 0)).eigenvalues.real
        if index is not None:
            yield Connection(system, state, _about_zero(real))
        elif real[0] < 0 < real[-1] and np.abs(real).min() * orbit.period > _HYPERBOLIC:
            yield Connection(system, state, (int(np.sum(real < 0)), int(np.sum(real > 0))))


def _about_zero(real: Array) -> tuple[int, int]:
    """How many of the sorted real parts lie on each side of the one that is 0."""
    zero = int(np.abs(real).argmin())
    return zero, len(real) - 1 - zero


def _offsets(connection: Connection, values: Array) -> Array:
    """(time, coordinate): from the saddle, but for whole turns."""
    offsets = values.T - connection.saddle
    return offsets - whole_turns(offsets, periods(connection.system.continuum))


def beside_bogdanov(system: System, point: State, varied: Sequence[int]) -> Iterator[Connection]:
    """Small homoclinic orbits of the normal form, from Melnikov's integral.

    With the Jordan chain J q0 = 0, J q1 = q0 and its dual p0, p1, the motion w q0 + w' q1 about a
    nearby saddle obeys w'' = k² w + a w² + (m + b w) w'. If m = 6 b k² / (7 a), it has the loop

        w = -3 k² / (2 a) sech²(k t / 2).

    A shift in the saddle and the parameters adds D to J: k² = p1 D q0 and m = p0 D q0 + p1 D q1.
    """
    place, size = point.plain[0], point.plain.size
    _, jacobian, by_parameters = field(system, point.parameters, place)
    chain, dual, others = _jordan_chain(jacobian)
    columns = [*range(size), *(size + index for index in varied)]
    first, second = (bent(system, point.parameters, place, q)[:, columns] for q in chain.T)
    by_stiffness, by_damping = dual[1] @ first, dual[0] @ first + dual[1] @ second
    a, b = by_stiffness[:size] @ chain[:, 0] / 2, by_damping[:size] @ chain[:, 0]
    matrix = np.vstack([np.hstack([jacobian, by_parameters])[:, columns], by_stiffness, by_damping])
    if abs(a) < _DEGENERATE * np.abs(dual[1]).max() or np.linalg.cond(matrix) > _DEGENERATE**-2:
        raise NoConvergence("the Takens-Bogdanov point is degenerate")
    shift = np.linalg.solve(matrix, np.append(np.zeros(size), [1, 6 * b / (7 * a)]))
    # The formulas hold while the loop is small, hardly damped, and slower than all else.
    reach = max(1.5 / abs(a), np.abs(shift).max(), (b / a) ** 2, *np.abs(others) ** -2.0)
    edges = np.linspace(-_SECH_TIME, _SECH_TIME, 2 * mesh.FEWEST_INTERVALS + 1)
    half = piecewise.subdivided(edges, piecewise.DEGREE) / 2
    split = 1 + int(np.sum(others.real < 0)), 1 + int(np.sum(others.real > 0))
    for squared in np.array(_SIZES) / reach:
        rate, parameters = np.sqrt(squared), point.parameters.copy()
        parameters[list(varied)] += squared * shift[size:]
        saddle, w = place + squared * shift[:size], -1.5 * squared / a / np.cosh(half) ** 2
        values = saddle[:, None] + chain @ np.array([w, -rate * np.tanh(half) * w])
        state = replace(point, parameters=parameters, extra=saddle)
        yield Connection(system, state, split).through(edges / rate, values)


def _jordan_chain(jacobian: Array) -> tuple[Array, Array, Array]:
    """The columns q0 (of unit length) and q1, the rows p0 and p1, and the other eigenvalues.

    J q0 = 0, J q1 = q0 and p_i q_j = (i == j), in the plane of the two eigenvalues nearest to 0.
    """
    values = np.linalg.eigvals(jacobian)
    order = np.argsort(np.abs(values))
    others = values[order[2:]]
    left = int(np.sum(others.real < 0))

    def central(matrix: Array) -> Array:
        slow = leftmost(matrix, left + 2)[0]
        return slow @ leftmost(-slow.T @ matrix @ slow, 2)[0]

    plane, rows = central(jacobian), central(jacobian.T).T
    second = plane @ np.linalg.svd(jacobian @ plane)[2][0]
    chain = np.column_stack([jacobian @ second, second]) / np.linalg.norm(jacobian @ second)
    return chain, np.linalg.solve(rows @ chain, rows), others


def afresh(near: Connection, step: State) -> Connection:
    """The orbit a `step` away in the saddle and the parameters, shot along a manifold.

    It owes `near` only the side on which it leaves, so it may wind round a phase differently.
    """
    guess = near.state + step
    still = orbits.snapshot(guess).with_plain(guess.extra[None])
    saddle = NativeEngine().correct(Problem(near.system), still).plain[0]
    there = near.moved(replace(near.state, parameters=guess.parameters, extra=saddle))
    # Go by the manifold of fewer dimensions, or else the way that arrives faster than it leaves.
    end = min(ENDS, key=lambda end: (near.split[1 - end], near.rates(end)[0]))
    columns, rows = there.eigenspace(end)
    offset = columns @ rows @ near.offset(end)
    return _shot(there, end, offset, near.sizes, near.state.period)


def from_fold(system: System, fold: State) -> Connection:
    """The orbit that leaves a saddle-node along its null vector, if it returns the same way."""
    state = replace(fold, extra=fold.plain[0])
    there = Connection(system, state, (0, 0))
    there = replace(there, split=_about_zero(there.eigenvalues.real))
    if all(there.split):
        raise NoConvergence("the saddle-node both attracts and repels")
    left, right = there.null_vectors
    quadratic = left @ bent(system, fold.parameters, there.saddle, right)[:, : len(right)] @ right
    end = int(there.split[1] > 0)
    side = np.sign(quadratic * (left @ right)) * (-1 if end else 1)
    return _shot(there, end, side * tails.FARTHEST * right, np.ones(len(right)), np.inf)


def _shot(there: Connection, end: int, offset: Array, sizes: Array, longest: float) -> Connection:
    """From an offset at one end, up to where the trajectory has come back closest to the saddle."""
    rates, sign = tails.rates_of(there.system, there.state.parameters), -1 if end else 1
    first, farthest = np.linalg.norm(offset / sizes), 0.0
    away, escaped = _AWAY * tails.FARTHEST, _ESCAPED * max(1, np.abs(there.saddle).max())

    def is_over(time: float, place: Array) -> bool:
        nonlocal farthest
        distance = float(np.linalg.norm(_offsets(there, place) / sizes))
        farthest = max(farthest, distance)
        is_back = farthest > away and distance < first
        return bool(is_back or time > longest or np.abs(place).max() > escaped)

    times, values = tails.integrated(
        lambda x: sign * rates(x),
        there.saddle + offset,
        is_over,
        _SHOT_TOLERANCE,
        _SHOT_TOLERANCE * sizes.min(),
    )
    distances = np.linalg.norm(_offsets(there, values[:, :: piecewise.DEGREE]) / sizes, axis=1)
    returns = np.where(np.maximum.accumulate(distances) > away, distances, np.inf)
    if not returns.min() < saddles.NEAR:
        raise NoConvergence("no orbit comes back to the saddle")
    times = times[: returns.argmin() + 1]
    values = values[:, : returns.argmin() * piecewise.DEGREE + 1]
    found = there.through(-times[::-1], values[:, ::-1]) if end else there.through(times, values)
    found = found.at_home()
    return found if there.is_central else tails.shortened(found, 1 - end, _LINEAR * returns.min())
