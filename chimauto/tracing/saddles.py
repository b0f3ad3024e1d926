"""The equilibrium that a long orbit lingers by, and whether the orbits close in on it.

Near a saddle that attracts at the rate s and repels at the rate u, an orbit that comes within d
spends the time (1/s + 1/u) log(1/d). Near a saddle-node, a gap g in the parameter away, it spends
a time in proportion to 1/sqrt(g).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import orbits
from chimauto.discrete.collocated.mesh import LEAST_SWING
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.state import Mesh, State
from chimauto.discrete.system import System
from chimauto.engines.base import NoConvergence, Problem
from chimauto.engines.native import NativeEngine
from chimauto.stability.assess import assess

NEAR = 0.05  # of the orbit's own extent: about as far as a saddle's linear part holds
TOUCHING = 1e-6  # a distance that is lost in the orbit's own error, and can fall no further
_SLACK = 2.0  # the factor by which orbits of finite period may miss the laws above
_SAMPLES = 257  # of a series, whose stretched clock may have no value near the slowest point
_OTHER_RATE = (0.3, 1, 3)  # guesses at a saddle's attracting rate, over the repelling one


@dataclass(frozen=True)
class Passage:
    """How an orbit passes an equilibrium.

    Attributes:
        equilibrium: A saddle at the orbit's parameters, or a saddle-node at nearby ones.
        distance: The least, in the coordinate that is farthest off, over that one's swing.
        pauses: How often the orbit slows down in a period, here or at other equilibria.
    """

    equilibrium: State
    distance: float
    pauses: int


def passage(system: System, orbit: State, fold_in: int | None = None) -> Passage | None:
    """The equilibrium that Newton's method finds from the orbit's slowest point.

    With `fold_in`, it is a fold of equilibria in that parameter.
    """
    if (clock := orbit.clock) and not isinstance(clock, Mesh) and clock.times < _SAMPLES:
        orbit = orbit.at(replace(orbit.resolution, clock=replace(clock, times=_SAMPLES)))
    values = _watched(orbit)
    swings = _swings(values)
    shares = orbits.time_weights(orbit)
    speed = np.linalg.norm(np.diff(values) / swings, axis=0) / (shares[1:] + shares[:-1])
    problem = Problem(system) if fold_in is None else Problem(system, (fold_in,), ("fold",))
    try:
        found = NativeEngine().correct(problem, orbits.snapshot(orbit, int(speed.argmin())))
    except NoConvergence:
        return None
    distance = (np.abs(values - _watched(found)) / swings).max(axis=0).min()
    is_slow = speed <= np.sqrt(speed.min() * speed.max())
    return Passage(found, float(distance), max(1, int(np.sum(is_slow & ~np.roll(is_slow, 1)))))


def _watched(state: State) -> Array:
    """(unknown, time): a plain system's coordinates, or a network's mean fields."""
    shared = state.series()[0]
    return shared if shared.size else orbits.values(state)


def _swings(values: Array) -> Array:
    swings = np.ptp(values, axis=1, keepdims=True)
    return np.maximum(swings, LEAST_SWING * swings.max())


def rates(system: System, equilibrium: State) -> tuple[Array, Array]:
    """Those at which an equilibrium attracts, and those at which it repels. A saddle has both."""
    linear = Linearisation(system, equilibrium)
    if system.continuum.is_network:
        stability = assess(Condensed(linear))
        values, spectrum = list(stability.growing), stability.spectrum
        # Only growing eigenvalues are listed. A saddle's other rate is of their order.
        guesses = np.outer(-stability.growing.real, _OTHER_RATE).ravel()
        values += [s for guess in guesses if spectrum and (s := spectrum.nearest(guess))]
    else:
        values = list(np.linalg.eigvals(linear.terms[0].blocks.dense()[0]))
    real = np.real(values)
    return -real[real < 0], real[real > 0]


def nears_saddle(system: System, earlier: State, orbit: State) -> Passage | None:
    """The orbit's passage by a saddle, if it has closed in as the saddle's eigenvalues say."""
    now = passage(system, orbit)
    if not now or not now.distance < NEAR or not (before := passage(system, earlier)):
        return None
    attracting, repelling = rates(system, now.equilibrium)
    if not (attracting.size and repelling.size):
        return None
    if now.distance < TOUCHING:
        return now
    expected = np.add.outer(1 / attracting, 1 / repelling) * np.log(before.distance / now.distance)
    least, most = expected.min() / _SLACK, expected.max() * _SLACK * now.pauses
    return now if least < orbit.period - earlier.period < most else None


def nears_saddle_node(system: System, earlier: State, orbit: State, index: int) -> Passage | None:
    """The orbit's passage by a fold in one parameter, if the gap has closed as the period says."""
    now = passage(system, orbit, index)
    if not now or not now.distance < NEAR:
        return None
    before, after = (
        o.parameters[index] - now.equilibrium.parameters[index] for o in (earlier, orbit)
    )
    if not before * after > 0:
        return None
    power = np.log(before / after) / np.log(orbit.period / earlier.period)
    return now if abs(power - 2) < 1 / _SLACK else None


def distance(system: System, orbit: State, varied: Sequence[int]) -> float:
    """That of the orbit's passage by a saddle or a saddle-node; infinite if it passes neither."""
    if (found := passage(system, orbit)) and found.distance < NEAR:
        is_saddle = all(side.size for side in rates(system, found.equilibrium))
        return found.distance if is_saddle else np.inf
    folds = (passage(system, orbit, index) for index in varied)
    return next((fold.distance for fold in folds if fold and fold.distance < NEAR), np.inf)
