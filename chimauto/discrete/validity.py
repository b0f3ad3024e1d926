"""Whether a state solves the discretised equations, and is still within the method."""

from __future__ import annotations

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import orbits
from chimauto.discrete.blocks import CurveBlocks
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.group import Group, Kind
from chimauto.discrete.partial import edges
from chimauto.discrete.quadrature import Quadrature, interpolate
from chimauto.discrete.rings.layout import Ring
from chimauto.discrete.state import State
from chimauto.results.ends import End, Obstacle

LARGEST_RESIDUAL = 1e-7  # the loosest engine's tolerance; the others leave about 1e-11
_FLATTEST = 1e-4  # stands in for an equation's slope at a singular point, where it has none
_LARGEST_ORDER_PARAMETER = 0.999  # of a drifting node, which locks at 1
_SLOWEST_DRIFT = 1e-3  # of the fastest, round one curve
_SLOWEST_EDGE = 0.03  # of the fastest node's frequency
SMALLEST_MARGIN = 1e-4  # in the states' units: from a domain's edge, and an orbit's amplitude
_ROUGHEST = 1e-8  # `Quadrature.error` for the swing of the drifting order parameter
RESONANT = Obstacle(
    "some drifting oscillators near a resonance with the breathing, and their response varies too "
    "sharply across the spread for this many drifting nodes",
    End.RESONANCE,
)
SHRUNK = Obstacle("the orbit shrinks to a fixed point", End.SHRUNK)
_HALTING = "some drifting oscillators all but stop drifting, where the method ends"
_OUTRUN = (
    "the oscillators' frequencies have moved too far from those at the start; "
    "to go further, start again from here"
)
_NEAR_CENTRE = 1e-3  # of the largest radius
_ROUNDING = 1e-12  # of Omega or 1: a speed in the turning frame that is no more than its error


def residual(linear: Linearisation) -> float:
    """The largest of the equations, each over the change that a relative move of 1 makes in it.

    That is |F| / (|F'| (1 + |x|)), which no unit and no slow equation can make small.
    """
    state = linear.state
    errors = [
        np.abs(linear.residual.shared).max(initial=0) / (1 + np.abs(state.shared).max(initial=0))
    ]
    for terms, nodes in zip(linear.terms, state.nodes, strict=True):
        blocks, sizes = terms.blocks, 1 + np.abs(nodes)
        if isinstance(blocks, CurveBlocks):
            own = (np.abs(blocks.speed).max() + np.abs(blocks.stretch).max(initial=0)) * sizes.max()
        else:
            own = (np.abs(blocks.dense()) @ sizes.reshape(len(sizes), -1, 1))[..., 0]
        slopes = own + np.abs(terms.by_columns).sum(axis=-1)
        errors.append(np.max(np.abs(terms.residual) / (slopes + _FLATTEST)))
    return float(np.max(errors))


def obstacle(linear: Linearisation) -> str | None:
    """Why the method does not hold at this state, or None if it does."""
    system, state = linear.system, linear.state
    if isinstance(state.layout, Ring):
        return state.layout.obstacle(system, state)
    if state.layout:
        return edges.obstacle(system, state)
    if clock := state.clock:
        speed = linear.instants.shared[:, 0] if clock.rotating else state.shared[-1:]
        if np.min(speed * np.sign(speed.mean())) <= _SLOWEST_DRIFT * np.abs(speed).max():
            return "the locked population all but stops turning"
        if not clock.rotating and orbits.amplitude(state) < SMALLEST_MARGIN:
            return SHRUNK
    if system.parts.is_damped:
        return system.obstacle(state)
    if clock and not clock.rotating and any(map(_resonates, system.groups, state.nodes)):
        return RESONANT
    if domain := system.continuum.domain:
        # Each margin over its gradient is the distance to that edge, whatever its own unit.
        values, slopes = domain.linearise(*linear.terms[0].sample.inputs)
        steepness = np.linalg.norm(slopes[..., : system.continuum.size], axis=-1)
        margins = (values / np.maximum(steepness, np.finfo(float).tiny)).min(axis=(0, 1))
        for label, margin in zip(domain.labels, margins, strict=True):
            if not margin > SMALLEST_MARGIN:
                return f"the state reaches the edge of its domain, {label}"
    if system.continuum.is_network and _reaches_centre(linear):
        return "some oscillators reach the centre, so their curve is no graph over the angle"
    if any(_halts(linear, index) for index, group in enumerate(system.groups) if not group.rests):
        return _OUTRUN if system.spin else _HALTING
    return None


def _reaches_centre(linear: Linearisation) -> bool:
    radii = [np.zeros(0)]
    for group, nodes in zip(linear.system.groups, linear.state.nodes, strict=True):
        if linear.system.continuum.oscillators[group.population].chart.plane:
            radii.append(nodes[:, int(group.kind is Kind.POINT)].ravel())
    every = np.concatenate(radii)
    return bool(every.size and every.min() <= _NEAR_CENTRE * max(1, every.max()))


def _halts(linear: Linearisation, index: int) -> bool:
    """Whether some oscillators of a drifting group all but stop."""
    terms, nodes, state = linear.terms[index], linear.instants.nodes[index], linear.state
    rule = terms.group.rule
    if terms.group.kind is Kind.POINT:
        if np.hypot(nodes[:, 0], nodes[:, 1]).max() > _LARGEST_ORDER_PARAMETER:
            return True
        if state.clock:  # Im d(da/dt)/da is the oscillators' mean speed
            return _over_a_period(state, rule, terms.sample.jacobian[:, 0, 1, 0])
        return _at_edges(rule, np.abs(np.linalg.det(terms.blocks.dense())) ** 0.5)
    speed = terms.sample.values[..., 0]
    if state.clock:  # an oscillator may pause for part of a cycle, so only its mean speed tells
        return _over_a_period(state, rule, np.mean(speed * nodes[:, -1], axis=1))
    forward = speed * np.sign(speed.mean(axis=1, keepdims=True))
    rounding = _ROUNDING * max(1, abs(state.shared[0]))
    if np.any(forward.min(axis=1) <= _SLOWEST_DRIFT * forward.max(axis=1) + rounding):
        return True
    return _at_edges(rule, 1 / np.mean(1 / speed, axis=1))


def _resonates(group: Group, nodes: Array) -> bool:
    """A node that drifts a whole number of turns in a period responds without bound.

    The discretised branch would turn aside to follow that one node, and the continuum would not.
    """
    if group.rests:
        return False
    order = group.phasors(nodes)
    return group.rule.error(order - order.mean(axis=1, keepdims=True)) > _ROUGHEST


def _at_edges(rule: Quadrature, frequencies: Array) -> bool:
    """The oscillators at the ends of a spread lie beyond its nodes, and lock before those do.

    The square of the drift frequency passes smoothly through zero where they lock. Two nodes
    cannot follow a square, so with those the frequency itself is extrapolated.
    """
    power = 1 if 2 in rule.shape else 2
    values = np.abs(frequencies / np.abs(frequencies).max()) ** power
    return bool(_edges(rule, values).min() <= _SLOWEST_EDGE**power)


def _over_a_period(state: State, rule: Quadrature, speeds: Array) -> bool:
    """Whether an orbit's drift frequency reaches zero within the spread, given each snapshot's.

    Under weak coupling only a narrow band locks. It can pass between the nodes, which then drift
    the other way, so here the sign counts and no square is taken.
    """
    weights = orbits.time_weights(state)
    frequencies = speeds.reshape(-1, len(weights)) @ weights
    values = frequencies / frequencies[np.abs(frequencies).argmax()]
    return bool(min(values.min(), _edges(rule, values).min()) <= _SLOWEST_DRIFT)


def _edges(rule: Quadrature, values: Array) -> Array:
    return interpolate(values, rule.axes, [np.array([-1.0, 1.0])] * len(rule.axes))
