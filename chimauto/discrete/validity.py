"""Whether a state solves the discretised equations, and still describes a chimera."""

from __future__ import annotations

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.continuum.limit import Drift
from chimauto.discrete import orbits
from chimauto.discrete.blocks import CurveBlocks
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.quadrature import interpolate

LARGEST_RESIDUAL = 1e-7  # the loosest engine's tolerance; the others leave about 1e-11
_FLATTEST = 1e-4  # stands in for an equation's slope at a singular point, where it has none
_LARGEST_ORDER_PARAMETER = 0.999
_SLOWEST_DRIFT = 1e-3  # of the fastest, round one curve
_SLOWEST_EDGE = 0.03  # of the fastest node's frequency
SMALLEST_MARGIN = 1e-4
_ROUGHEST = 1e-8  # `Quadrature.error` for the swing of the drifting order parameter
RESONANT = (
    "some drifting oscillators near a resonance with the breathing, and their response varies too "
    "sharply across the spread for this many drifting nodes"
)
SHRUNK = "the orbit shrinks to a fixed point"
_HALTING = "some drifting oscillators all but stop drifting, where the method ends"


def residual(linear: Linearisation) -> float:
    """The largest of the equations, each over the change that a relative move of 1 makes in it.

    That is |F| / (|F'| (1 + |x|)), which no unit and no slow equation can make small.
    """
    state = linear.state
    errors = [
        np.abs(linear.residual.shared).max(initial=0) / (1 + np.abs(state.shared).max(initial=0))
    ]
    for population in linear.populations:
        blocks, sizes = population.blocks, 1 + np.abs(getattr(state, population.name))
        if isinstance(blocks, CurveBlocks):
            own = (np.abs(blocks.speed).max() + np.abs(blocks.stretch).max(initial=0)) * sizes.max()
        else:
            own = (np.abs(blocks.dense()) @ sizes.reshape(len(sizes), -1, 1))[..., 0]
        slopes = own + np.abs(population.by_columns).sum(axis=-1)
        errors.append(np.max(np.abs(population.residual) / (slopes + _FLATTEST)))
    return float(np.max(errors))


def obstacle(linear: Linearisation) -> str | None:
    """Why the method does not hold at this state, or None if it does."""
    continuum, state = linear.system.continuum, linear.instants
    if clock := linear.state.clock:
        speed = state.shared[:, 0] if clock.rotating else linear.state.shared[-1:]
        if np.min(speed * np.sign(speed.mean())) <= _SLOWEST_DRIFT * np.abs(speed).max():
            return "the locked population all but stops turning"
        if not clock.rotating and orbits.amplitude(linear.state) < SMALLEST_MARGIN:
            return SHRUNK
        if not clock.rotating and linear.drifting and _resonates(linear):
            return RESONANT
    if continuum.domain:
        # Each margin over its gradient is the distance to that edge, whatever its own unit.
        values, slopes = continuum.domain.linearise(*linear.locked.sample.inputs)
        steepness = np.linalg.norm(slopes[..., : continuum.size], axis=-1)
        margins = (values / np.maximum(steepness, np.finfo(float).tiny)).min(axis=(0, 1))
        for label, margin in zip(continuum.domain.labels, margins, strict=True):
            if not margin > SMALLEST_MARGIN:
                return f"the state reaches the edge of its domain, {label}"
    if continuum.drift is Drift.OTT_ANTONSEN:
        order = np.hypot(state.drifting[:, 0], state.drifting[:, 1])
        if order.max() > _LARGEST_ORDER_PARAMETER:
            return _HALTING
        assert linear.drifting
        if clock:  # Im d(da/dt)/da is the oscillators' mean speed
            return _over_a_period(linear, linear.drifting.sample.jacobian[:, 0, 1, 0])
        return _at_edges(linear, np.abs(np.linalg.det(linear.drifting.blocks.dense())) ** 0.5)
    if linear.drifting:
        for index, coordinate in enumerate(continuum.chart.coordinates):
            radii = np.append(state.locked[:, index], state.drifting[:, index - 1])
            if coordinate.is_radius and radii.min() <= 1e-3 * radii.max():
                return (
                    "some oscillators reach the centre, so their curve is no graph over the angle"
                )
        speed = linear.drifting.sample.values[..., 0]
        if clock:  # an oscillator may pause for part of a cycle, so only its mean speed tells
            return _over_a_period(linear, np.mean(speed * state.drifting[:, -1], axis=1))
        forward = speed * np.sign(speed.mean(axis=1, keepdims=True))
        rounding = 1e-12 * max(1, abs(state.shared[0, 0]))
        if np.any(forward.min(axis=1) <= _SLOWEST_DRIFT * forward.max(axis=1) + rounding):
            return _HALTING
        return _at_edges(linear, 1 / np.mean(1 / speed, axis=1))
    return None


def _resonates(linear: Linearisation) -> bool:
    """A node that drifts a whole number of turns in a period responds without bound.

    The discretised branch would turn aside to follow that one node, and the continuum would not.
    """
    drifting = linear.state.drifting  # (node, row, time, angle)
    if linear.state.harmonics:
        order = np.fft.rfft(drifting[:, -1], norm="forward")[..., 1]
    else:
        order = drifting[:, 0] + 1j * drifting[:, 1]
    return linear.system.drifting.error(order - order.mean(axis=1, keepdims=True)) > _ROUGHEST


def _at_edges(linear: Linearisation, frequencies: Array) -> str | None:
    """The oscillators at the ends of a spread lie beyond its nodes, and lock before those do.

    The square of the drift frequency passes smoothly through zero where they lock. Two nodes
    cannot follow a square, so with those the frequency itself is extrapolated.
    """
    power = 1 if 2 in linear.system.drifting.shape else 2
    values = np.abs(frequencies / np.abs(frequencies).max()) ** power
    return _HALTING if _edges(linear, values).min() <= _SLOWEST_EDGE**power else None


def _over_a_period(linear: Linearisation, speeds: Array) -> str | None:
    """Whether an orbit's drift frequency reaches zero within the spread, given each snapshot's.

    Under weak coupling only a narrow band locks. It can pass between the nodes, which then drift
    the other way, so here the sign counts and no square is taken.
    """
    weights = orbits.time_weights(linear.state)
    frequencies = speeds.reshape(-1, len(weights)) @ weights
    values = frequencies / frequencies[np.abs(frequencies).argmax()]
    return _HALTING if min(values.min(), _edges(linear, values).min()) <= _SLOWEST_DRIFT else None


def _edges(linear: Linearisation, values: Array) -> Array:
    axes = linear.system.drifting.axes
    return interpolate(values, axes, [np.array([-1.0, 1.0])] * len(axes))
