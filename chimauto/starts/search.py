"""Finding a state from nothing, and checking that it is the right one.

A network of identical oscillators has several chimeras. The one people mean is not a saddle,
its locked population holds together, and the two populations pull the same way. A chimera
whose populations pull against each other counts only if a simulation stays on it. A synchronous
state is the one in phase, stable or not, if there is one.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import orbits, resolution, validity
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.full import FullForm
from chimauto.discrete.resolution import Adapt
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.base import Deadline, NoConvergence, Problem
from chimauto.engines.native import NativeEngine
from chimauto.model.roles import CHIMERA, kind_of
from chimauto.stability.floquet import Exponents
from chimauto.starts import closure, trials
from chimauto.starts.equilibria import Landscape

_BOTH = Adapt()
_GUESSES = 12  # for each population
_SAME = 1e-6  # in the shared unknowns, whose errors are under 1e-8
# In the shared unknowns: a simulation whose mean is so near a state has stayed on it.
_STAYED = 0.02
_LEAST_ORDER, _ORDER_SPAN = 0.1, 0.85  # of guesses: clear of 0, which has no phase, and of locking
_MOST_CHANGES = 20  # of resolution for one state: more than any one ladder has rungs
_ANGLES = 16  # round the cycle: a mean of two effects' product is exact up to their 7th harmonic


@dataclass(frozen=True)
class Found:
    """A state of identical oscillators, on one node."""

    state: State
    in_phase: bool = True
    growth: float = 0.0
    is_proper: bool = True  # a chimera that is no saddle, and holds together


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
            if not known or _holds(system, found_state) or landscape.is_singular(found_state):
                return Found(found_state)
        encircled = landscape.encircled(engine) if known else None
        return Found(encircled) if encircled else None
    if kind_of(system.settings.roles) != CHIMERA:
        further = far_and_wide(system, range(len(system.groups)), engine.deadline)
        guesses = chain(chain.from_iterable(trials.guesses(system)), further)
        states = (converged(engine, system, guess, causes) for guess in guesses)
        return next((Found(state) for state in states if state), None)
    return _simulated(engine, system, causes, known) or _unseen(engine, system, known)


def _simulated(
    engine: NativeEngine, system: System, causes: list[str], known: Found | None
) -> Found | None:
    opposed: list[Found] = []
    for window in trials.guesses(system):
        engine.deadline.check()
        in_phase, opposed = [], []
        for guess in window:
            state = converged(engine, system, guess, causes)
            if state and state.clock:
                if _orbit_holds(system, state):  # trials that begin in phase come first
                    return Found(state)
                continue
            if state and (found := _judged(system, state)):
                if found.in_phase:
                    in_phase.append(found)
                elif np.allclose(state.shared, guess.shared, rtol=_STAYED, atol=_STAYED):
                    opposed.append(found)
        if in_phase:
            return min(in_phase, key=lambda found: found.growth)
    if known and known.in_phase:
        return None
    return min(opposed, key=lambda found: found.growth, default=None)


def _unseen(engine: NativeEngine, system: System, known: Found | None) -> Found | None:
    """A chimera that no simulation stays on, the best kind first.

    Two like populations are spared the search. Their usual chimera shows wherever it is near to
    stable, and any other would be taken for it.
    """
    if system.settings.are_alike and len(system.groups) == 2:
        return None
    states = list(stationary(engine, system))
    judged = [found for state in states if not state.clock and (found := _judged(system, state))]
    if known and known.is_proper:
        judged = [found for found in judged if found.in_phase or not known.in_phase]
    elif not judged and states:
        return Found(states[0], in_phase=False, is_proper=False)
    return min(judged, key=lambda found: (not found.in_phase, found.growth), default=None)


def scattered(system: System) -> Iterator[State]:
    """Guesses with each population's order parameter and phase spread over all that they can be."""
    from scipy.stats import qmc

    if system.is_rotating or not system.has_frame:
        return
    network, count = trials.Trials(system), len(system.groups)
    draws = qmc.Halton(2 * count, scramble=False).random(_GUESSES * count)
    orders, phases = _LEAST_ORDER + _ORDER_SPAN * draws[:, :count], 2 * np.pi * draws[:, count:]
    for start in network.initial(orders, phases):
        yield network.fit(start[None])


def far_and_wide(system: System, kinds: Sequence[Hashable], deadline: Deadline) -> Iterator[State]:
    """Guesses at every state of a one-node system: the closure's, and more unless that is exact."""
    if system.is_rotating or not system.has_frame:
        return
    yield from closure.guesses(system, kinds, deadline)
    if not all(oscillator.reduced for oscillator in system.continuum.oscillators):
        yield from scattered(system)


def stationary(engine: NativeEngine, system: System) -> Iterator[State]:
    """The different states of a one-node system that Newton's method reaches from far and wide."""
    seen: list[State] = []
    for guess in far_and_wide(system, range(len(system.groups)), engine.deadline):
        engine.deadline.check()
        state = converged(engine, system, guess, [])
        if state and not any(np.allclose(state.shared, old.shared, 0, _SAME) for old in seen):
            seen.append(state)
            yield state


def resolved(engine: NativeEngine, system: System, state: State, adapt: Adapt = _BOTH) -> State:
    """A solution with as many harmonics as it needs."""
    try:
        for _ in range(_MOST_CHANGES):
            wanted, too_coarse = resolution.needed(state, adapt)
            if wanted != state.resolution:
                state = engine.correct(Problem(system), resolution.moved(state, wanted))
            if not too_coarse:
                return state
    except resolution.Unresolved as cause:
        raise NoConvergence(str(cause)) from cause
    raise NoConvergence("no resolution settles down")


def converged(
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
    return bool(_own_rates(system, state).real.max() < 0)


def _own_rates(system: System, state: State) -> Array:
    resting = Linearisation(system, state).resting
    return np.concatenate([np.linalg.eigvals(terms.blocks.dense()[0]) for terms in resting])


def _orbit_holds(system: System, state: State) -> bool:
    """Whether an orbit is no saddle, and its locked oscillator has its stable phase."""
    try:
        exponents = Exponents(system, state).values
    except np.linalg.LinAlgError:  # it is not known to be a saddle
        exponents = np.zeros(0, complex)
    own = _own_rates(system, state)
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
    """Whether every population's effect on a pinned oscillator, by its angle, is like its own."""
    (terms,) = (terms for terms in linear.terms if terms.group.pins)
    group, angles = terms.group, np.linspace(0, 2 * np.pi, _ANGLES, endpoint=False)
    jacobian = group.kernel.linearise(angles, *terms.sample.inputs[1:])[1][0, :, : group.size]
    parts = jacobian[..., group.size :][..., : len(group.feeds)] @ group.feeds * linear.state.shared
    effects = [parts[..., rows].sum(axis=-1) for rows in linear.system.continuum.rows]
    return all(np.sum(effects[group.population] * effect) >= 0 for effect in effects)
