"""Stability where no node is neutral by itself, from the full form's dense matrix.

On a contour the continuous spectrum lies in the left half plane. Eigenvalues that stand for it
move with the contour, and true ones do not.
"""

from __future__ import annotations

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
from scipy.linalg import expm, null_space

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier, orbits
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.full import FullForm
from chimauto.discrete.reduced.analytic import Analytic
from chimauto.discrete.reduced.contours import LINE_NODES, Path
from chimauto.discrete.reduced.moments import Response
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.stability import noisy
from chimauto.stability.characteristic import RESOLUTION
from chimauto.stability.modes import ode_modes

_STAYS = 0.03  # of its distance from the nodes' own rates: the most that a true eigenvalue moves
_AT_ENDS = 0.01  # of the fastest decay: the false growth that an arc may show at its ends
_NUDGE = 1e-7  # of that distance: a difference of determinants still has nine digits
_STEPS_PER_TIME, _LONGEST_STEP = 3, 1.0  # Magnus steps, the second in radians of the fastest turn
_MOST_STEPS = 2000
_WELL_CLEAR = 0.6  # of a line's distance from the axis: there its rule still has four digits
_CLEAR = 0.8  # of the slowest decay of a node on an orbit: a slower one is no contour's

_forms: WeakKeyDictionary[System, dict[int, FullForm]] = WeakKeyDictionary()  # by their size


def true_eigenvalues(linear: Linearisation, fewest: int = 1) -> tuple[Array, bool]:
    """Those of a fixed point, and whether the rest of the spectrum reaches the imaginary axis.

    If the `fewest` that are needed lie well clear of a line, those behind them are not sought.
    """
    system, state = linear.system, linear.state
    if not isinstance(system, Analytic):
        return _eigenvalues(linear), False
    if linear.system is not (narrow := _narrowed(system, state)):
        response, old = Response(narrow, state.parameters), system.moments(state).a
        pairs = zip(old, narrow.rules, system.rules, strict=True)
        settled = response.settled(state.shared)
        a = [
            x[:, 0] if len(new) == len(rule) else x[0] if len(new) == 1 else own
            for (x, new, rule), own in zip(pairs, settled, strict=True)
        ]
        linear = Linearisation(narrow, response.state(a, state.shared))
    values = _eigenvalues(linear)
    if set(narrow.nodes.paths) == {Path.LINE}:
        nearest = max(terms.blocks.dense()[:, 0, 0].max() for terms in linear.drifting)
        is_full = all(len(rule) >= LINE_NODES for rule in narrow.rules)
        if is_full and np.sum(is_clear := values.real > _WELL_CLEAR * nearest) >= fewest:
            return values[is_clear], False
    is_true, has_ends = are_true(values, linear), Path.ARC in narrow.nodes.paths
    depth = max(-terms.blocks.dense()[:, 0, 0].min() for terms in linear.drifting)
    if np.any(values[~is_true].real > RESOLUTION + _AT_ENDS * depth * has_ends):
        raise np.linalg.LinAlgError("a mode grows on these nodes, and not on finer ones")
    return values[is_true], has_ends


def _eigenvalues(linear: Linearisation) -> Array:
    known = _forms.setdefault(linear.system, {})
    if (size := linear.state.size) not in known:
        known[size] = FullForm(replace(linear.system), linear.state)
    matrix = known[size].jacobian(linear)
    return np.linalg.eigvals(matrix[:, : len(matrix)]) + 0j


def _narrowed(system: Analytic, state: State) -> Analytic:
    """With one node for a spread whose width is 0 here, where a contour is only copies."""
    fewer = system.open_counts(state, system.used)
    return system if fewer == system.used else system.with_nodes(*fewer).network


def are_true(values: Array, linear: Linearisation) -> Array:
    """Whether each eigenvalue lies right of every contour, and stays put on finer ones.

    There it is a zero of det M(s), with M = corner + sum of residues / (s - poles), and Newton's
    step towards that is 1 / trace(M' / M).
    """
    system, state = linear.system, linear.state
    if not isinstance(system, Analytic) or set(system.nodes.paths) <= {Path.POLES}:
        return np.ones(len(values), bool)
    gaps, is_clear = np.full(len(values), np.inf), np.ones(len(values), bool)
    for terms, contours in zip(linear.terms, system.nodes.contours, strict=False):
        if all(len(c.nodes) == 1 or c.path is Path.POLES for c in contours):
            continue
        blocks = terms.blocks.dense()
        rates = blocks[:, 0, 0] + 1j * blocks[:, 1, 0]
        for s in (values[:, None], values.conj()[:, None]):
            gaps = np.minimum(gaps, np.abs(s - rates).min(axis=1))
            above, is_left = s.imag > rates.imag, s.real < np.minimum(rates[1:], rates[:-1]).real
            is_clear &= ~np.any((above[:, 1:] != above[:, :-1]) & is_left, axis=1)
    response, size = Response(system.finer, state.parameters), len(state.shared)
    finer = response.state(response.settled(state.shared), state.shared)
    other = Linearisation(system.finer, replace(finer, shared=state.shared))
    matrices = np.tile(other.corner + 0j, (len(values), 1, 1))
    slopes = np.zeros_like(matrices)
    with np.errstate(all="ignore"):
        for terms in other.terms:
            modes = ode_modes(terms, size)
            residues = (terms.weights[:, None, None, None] * modes.residues).reshape(
                modes.poles.size, -1
            )
            inverse = 1 / (values[:, None] - modes.poles.ravel())
            matrices[:, terms.rows] += (inverse @ residues).reshape(len(values), -1, size)
            slopes[:, terms.rows] -= (inverse**2 @ residues).reshape(len(values), -1, size)
        # In this form a matrix that is singular to rounding still gives a short step.
        nudge = _NUDGE * gaps.clip(max=1)[:, None, None]
        here, beside = np.linalg.det(matrices), np.linalg.det(matrices + nudge * slopes)
        steps = np.abs(nudge[:, 0, 0] * here / (beside - here))
    return is_clear & (steps < _STAYS * gaps.clip(max=1))


def multipliers(system: System, orbit: State) -> tuple[Array, float]:
    """An orbit's, across its flow, and the one along it, which would be 1 if there were no error.

    The Jacobian is a Fourier series in the clock's phase.
    """
    assert orbit.clock
    if system.has_grids:
        noisy.require_small(orbit)
    instants = [orbits.snapshot(orbit, time) for time in range(orbit.times)]
    form, pace = FullForm(system, instants[0]), orbits.pace(orbit)
    linear = [Linearisation(system, instant) for instant in instants]
    series = np.array([form.jacobian(each) for each in linear])
    series /= pace[:, None, None]
    flow = form.rates(linear[0])
    if system.has_grids:
        total = noisy.monodromy(series, np.sign(pace[0]), flow)
    else:
        total = _magnus(series, np.sign(pace[0]))
    across = null_space(flow[None])
    return np.linalg.eigvals(across.T @ total @ across) + 0j, flow @ total @ flow / (flow @ flow)


def _magnus(series: Array, direction: float) -> Array:
    """The monodromy matrix, by Magnus's steps of order 4."""
    fastest = max(
        np.abs(np.linalg.eigvals(each).imag).max() for each in series[:: len(series) // 3]
    )
    count = max(_STEPS_PER_TIME * len(series), int(2 * np.pi * fastest / _LONGEST_STEP))
    if count > _MOST_STEPS:
        raise np.linalg.LinAlgError("the period is too long for the fastest nodes")
    step, total = 2 * np.pi / count * direction, np.eye(series.shape[1])
    for start in step * np.arange(count):
        points = start + step * noisy.GAUSS
        first, second = np.tensordot(fourier.evaluator(len(series), points), series, 1) * step
        total = expm((first + second) / 2 + (second @ first - first @ second) / 48**0.5) @ total
    return total


def labelled_multipliers(system: System, orbit: State) -> tuple[Array, float, Array]:
    """As `multipliers`, and whether each is surely true: larger than any of a contour's nodes."""
    values, trivial = multipliers(system, orbit)
    values, weights = values[np.argsort(-np.abs(values))], orbits.time_weights(orbit)
    rates = [-np.inf]
    for terms in Linearisation(system, orbit).snapshots if isinstance(system, Analytic) else ():
        if len(terms.weights) > 1:
            rates += [*terms.blocks.dense()[:, 0, 0].reshape(-1, orbit.times) @ weights]
    return values, trivial, np.log(np.abs(values)) > min(0, max(rates) * orbit.period * _CLEAR)
