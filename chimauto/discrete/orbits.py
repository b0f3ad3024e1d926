"""Periodic orbits by harmonic balance, as fixed points of larger nodes.

Given the mean fields as functions of time, the nodes are independent again. Each node's
unknowns are its values at every time, and its equations are (rates) - (time derivative) = 0.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier
from chimauto.discrete.blocks import CurveBlocks, SmallBlocks
from chimauto.discrete.state import Clock, State
from chimauto.discrete.terms import Terms


def pace(state: State) -> Array:
    """d tau/dt at each time. It is linear in the state."""
    assert state.clock
    shared, frequency = state.series()
    return (shared[0] if state.clock.rotating else frequency) * state.clock.pace()


def time_weights(state: State) -> Array:
    """The share of the period that each time stands for."""
    assert state.clock
    slowness = state.clock.widths / pace(state)
    return slowness / slowness.sum()


def values(state: State) -> Array:
    """(coordinate, time): a plain system's orbit or fixed point, with any winding."""
    own = state.paths[0]
    return own + state.clock.growth() if state.clock and state.clock.gains else own


def pinned(state: State) -> Array:
    """The values of the unknown that fixes a breathing orbit's phase."""
    assert state.clock
    shared = state.series()[0]
    return (shared if shared.size else state.paths[0])[state.clock.pin]


def amplitude(state: State) -> float:
    """Of the pinned unknown's first harmonic. It turns negative on passing through a Hopf point."""
    assert state.clock
    if state.clock.gains:
        return abs(state.clock.gains[state.clock.pin])
    return float(2 * np.mean(pinned(state) * np.cos(state.clock.phases - state.clock.pin_phase)))


def joined(snapshots: Sequence[Terms], own_terms: Array, state: State) -> tuple[list[Terms], Array]:
    """Each group's terms and the system's `own_terms`, over the whole orbit."""
    assert state.clock
    clock, size = state.clock, len(state.shared)
    own_term, fields = np.zeros((size, size)), len(own_terms) * clock.times
    own_term[:fields, :fields] = np.kron(own_terms, np.eye(clock.times))
    groups = [_over_time(t, x, state, clock) for t, x in zip(snapshots, state.nodes, strict=True)]
    if not clock.rotating:
        columns = clock.pin * clock.times + np.arange(clock.times)
        if fields:
            own_term[-1, columns] = -clock.condition
        else:  # a plain system has no shared unknown to pin
            by_state = np.zeros((1, 1, state.size))
            by_state[..., columns] = clock.condition
            groups[0] = replace(
                groups[0],
                rows=np.arange(1),
                contribution=by_state @ state.plain[0] - clock.pin_phase * bool(clock.gains),
                contribution_by_state=by_state,
                contribution_by_columns=0 * groups[0].by_columns[:, :1],
            )
    return groups, own_term


def _over_time(snapshot: Terms, own: Array, state: State, clock: Clock) -> Terms:
    """Rates less d/dt of `own`. Axes: k node, t time, r row, j angle, f field, c column."""
    (nodes, _, times, points), shared = own.shape, len(state.series()[0])
    rows, each = own.shape[1], np.arange(times)
    motion = pace(state)[:, None] * fourier.derivative(times)

    def by_columns(instant: Array, count: int, width: int) -> Array:
        """From (kt, rj, c) to (k, rtj, every column)."""
        instant = instant.reshape(nodes, times, count, width, instant.shape[-1])
        whole = np.zeros(
            (nodes, count, times, width, len(state.shared) + instant.shape[-1] - shared)
        )
        for column in range(shared):
            whole[:, :, each, :, column * times + each] = instant[..., column].swapaxes(0, 1)
        whole[..., len(state.shared) :] = instant[..., shared:].swapaxes(1, 2)
        return whole

    residual = snapshot.residual.reshape(nodes, times, rows, points).swapaxes(1, 2) - motion @ own
    columns, slopes = (
        by_columns(snapshot.by_columns, rows, points),
        fourier.derivative(times) @ own,
    )
    if clock.rotating:
        columns[:, :, each, :, each] -= clock.repeats * np.moveaxis(slopes, 2, 0)
    else:
        columns[..., len(state.shared) - 1] = -clock.pace()[:, None] * slopes
    if clock.gains:
        steady = np.reshape(clock.gains, (-1, 1, 1)) / (2 * np.pi)
        residual = residual - state.shared[-1] * steady
        columns[..., len(state.shared) - 1] -= steady

    fields = snapshot.contribution.shape[1]
    by_state = np.zeros((nodes, fields, times, rows, times, points))
    instant = snapshot.contribution_by_state.reshape(nodes, times, fields, rows, points)
    by_state[:, :, each, :, each] = instant.swapaxes(0, 1)
    size, width = rows * times * points, columns.shape[-1]
    return replace(
        snapshot,
        rows=(snapshot.rows[:, None] * times + each).ravel(),
        residual=residual.reshape(nodes, size),
        blocks=_blocks(snapshot.blocks, nodes, motion),
        by_columns=columns.reshape(nodes, size, width),
        contribution=snapshot.contribution.reshape(nodes, times, fields).mT.reshape(
            nodes, fields * times
        ),
        contribution_by_state=by_state.reshape(nodes, fields * times, size),
        contribution_by_columns=by_columns(snapshot.contribution_by_columns, fields, 1).reshape(
            nodes, fields * times, width
        ),
    )


def _blocks(
    instant: SmallBlocks | CurveBlocks, nodes: int, motion: Array
) -> SmallBlocks | CurveBlocks:
    times, each = len(motion), np.arange(len(motion))
    if isinstance(instant, CurveBlocks):
        points = times * instant.speed.shape[1]
        parts = (instant.speed, instant.stretch, instant.flux)
        speed, stretch, flux = (part.reshape(nodes, points, *part.shape[2:]) for part in parts)
        damping = None if instant.damping is None else instant.damping.reshape(nodes, points)
        return CurveBlocks(speed, stretch, flux, instant.diffusion[::times], motion, damping)
    size = instant.matrices.shape[-1]
    blocks = np.zeros((nodes, size, times, size, times))
    blocks[:, :, each, :, each] = instant.matrices.reshape(nodes, times, size, size).swapaxes(0, 1)
    return SmallBlocks(blocks.reshape(nodes, size * times, -1) - np.kron(np.eye(size), motion))


def motion_gradient(state: State, left: State, right: State) -> State:
    """The time derivative's part in the gradient of left . Jacobian . right.

    The equations hold -pace D u, with D the derivative in the phase. That makes the part
    -left . (pace(state) D right + pace(right) D u), and D transposed is -D.
    """
    assert state.clock
    clock, result = state.clock, state.map(lambda part: np.zeros(part.shape, complex))
    derivative, by_pace = fourier.derivative(clock.times), np.zeros(clock.times, complex)
    for target, pull, move in zip(result.nodes, left.nodes, right.nodes, strict=True):
        target[:] = derivative @ (pace(right)[:, None] * pull)
        by_pace -= np.sum(pull * (derivative @ move), axis=(0, 1, 3))
    if clock.rotating:
        result.shared[: clock.times] = clock.repeats * by_pace
    else:
        result.shared[-1] = by_pace @ clock.pace()
    return result


def held(state: State, clock: Clock, wave: State | None = None, frequency: float = 0) -> State:
    """A fixed point as an orbit, plus Re(wave exp(i tau))."""
    turning, wave = np.exp(1j * clock.phases), wave or state.zeros()

    shared = (state.shared[:, None] + (wave.shared[:, None] * turning).real).ravel()
    nodes = state.map_nodes(lambda x, swing: x + (swing * turning[:, None]).real, wave.nodes).nodes
    shared = shared if clock.rotating else np.append(shared, frequency)
    return State(nodes, shared, state.parameters, clock=clock)


def snapshot(state: State, time: int = 0) -> State:
    """An orbit at one of its times, as a state with no clock."""
    state = state.with_plain(values(state)[None]) if state.clock and state.clock.gains else state
    nodes = tuple(each[:, :, time, None] for each in state.nodes)
    return State(nodes, state.series()[0][:, time], state.parameters)
