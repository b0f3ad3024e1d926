"""Finding a state from nothing, and checking that it is the right one.

A network of identical oscillators has several chimeras. The one people mean is not a saddle,
its locked population holds together, and the two populations pull the same way. A chimera
whose populations pull against each other counts only if a simulation stays on it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chimauto.discrete import orbits, resolution, validity
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.full import FullForm
from chimauto.discrete.resolution import Adapt
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.base import NoConvergence, Problem
from chimauto.engines.native import NativeEngine
from chimauto.stability.floquet import Exponents
from chimauto.starts import trials
from chimauto.starts.equilibria import Landscape

_BOTH = Adapt()


@dataclass(frozen=True)
class Found:
    """A state of identical oscillators, on one node."""

    state: State
    in_phase: bool = True
    growth: float = 0.0
    is_singular: bool = False


def search(
    engine: NativeEngine, system: System, causes: list[str], known: Found | None = None
) -> Found | None:
    """The right state of a one-node system at zero width, if a short simulation leads to one.

    If one is `known` at other parameters, a state of a lesser kind will not do in its place.
    A chimera that is seen but is beyond the method adds a sentence to `causes`.
    """
    if not system.continuum.is_network:
        landscape = Landscape(system)
        for found_state in landscape.equilibria(engine):
            is_singular = landscape.is_singular(found_state)
            if not known or is_singular or _holds(system, found_state):
                return Found(found_state, is_singular=is_singular)
        encircled = landscape.encircled(engine) if known else None
        return Found(encircled) if encircled else None
    opposed: list[Found] = []
    for window in trials.guesses(system):
        engine.deadline.check()
        in_phase, opposed = [], []
        for guess in window:
            state = _converged(engine, system, guess, causes)
            if state and state.clock:
                if _orbit_holds(system, state):  # trials that begin in phase come first
                    return Found(state)
                continue
            if state and (found := _judged(system, state)):
                if found.in_phase:
                    in_phase.append(found)
                elif np.allclose(state.shared, guess.shared, rtol=0.02, atol=0.02):
                    opposed.append(found)
        if in_phase:
            return min(in_phase, key=lambda found: found.growth)
    if known and known.in_phase:
        return None
    return min(opposed, key=lambda found: found.growth, default=None)


def resolved(engine: NativeEngine, system: System, state: State, adapt: Adapt = _BOTH) -> State:
    """A solution with as many harmonics as it needs."""
    try:
        for _ in range(20):
            wanted, too_coarse = resolution.needed(state, adapt)
            if wanted != state.resolution:
                state = engine.correct(Problem(system), resolution.moved(state, wanted))
            if not too_coarse:
                return state
    except resolution.Unresolved as cause:
        raise NoConvergence(str(cause)) from cause
    raise NoConvergence("no resolution settles down")


def _converged(
    engine: NativeEngine, system: System, guess: State, causes: list[str]
) -> State | None:
    try:
        state = engine.correct(Problem(system), guess)
        if validity.obstacle(Linearisation(system, state)):
            return None
        state = resolved(engine, system, state)
    except NoConvergence as error:
        if isinstance(error.__cause__, resolution.Unresolved):
            causes.append(f"Simulations show one that is beyond the method: {error}.")
        return None
    return None if validity.obstacle(Linearisation(system, state)) else state


def _holds(system: System, state: State) -> bool:
    """Whether the locked oscillator, or the plain system, is stable by itself."""
    blocks = Linearisation(system, state).locked.blocks.dense()
    return bool(np.linalg.eigvals(blocks).real.max() < 0)


def _orbit_holds(system: System, state: State) -> bool:
    """Whether an orbit is no saddle, and its locked oscillator has its stable phase."""
    try:
        exponents = Exponents(system, state).values
    except np.linalg.LinAlgError:  # it is not known to be a saddle
        exponents = np.zeros(0, complex)
    own = np.linalg.eigvals(Linearisation(system, state).locked.blocks.dense()[0])
    own = own[np.abs(own.imag) < 0.5 * np.abs(orbits.pace(state)).mean()]
    return not np.any((exponents.imag == 0) & (exponents.real > 0)) and bool(np.all(own.real < 0))


def _judged(system: System, state: State) -> Found | None:
    if not _holds(system, state):
        return None
    linear = Linearisation(system, state)
    eigenvalues = np.linalg.eigvals(FullForm(system, state).jacobian(linear))
    if np.sum((eigenvalues.imag == 0) & (eigenvalues.real > 0)) % 2:
        return None
    return Found(state, _pull_together(linear), float(eigenvalues.real.max()))


def _pull_together(linear: Linearisation) -> bool:
    """Whether the two mean fields' effects on a locked oscillator correlate over its angle."""
    continuum, sample = linear.system.continuum, linear.locked.sample
    size, fields = continuum.size, len(continuum.fields)
    angles = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    jacobian = sample.kernel.linearise(angles, *sample.inputs[1:])[1][0, :, :size, size + 1 :]
    own, other = np.split(jacobian[..., : 2 * fields] * linear.state.shared[1:], 2, axis=-1)
    return bool(np.sum(own.sum(axis=-1) * other.sum(axis=-1)) >= 0)
