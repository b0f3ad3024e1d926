"""From a rough guess at a plain system's orbit to one that any engine can start from."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from chimauto.continuum.repeats import periods, whole_turns
from chimauto.discrete.collocated import mesh, piecewise
from chimauto.discrete.collocated.variations import Collocated
from chimauto.discrete.state import Mesh, Resolution, State
from chimauto.discrete.system import System

_ITERATIONS, _MESHES = 20, 8  # limits on Newton's steps for one mesh, and on new meshes
# Changes are relative to the period and to the widest swing.
_LONGEST_STEP, _SOLVED = 0.3, 1e-7
_ASTRAY = 3.0  # the factor in either by which an orbit may differ from its guess
_SAME = 1e-4  # rounds that differ by less are one orbit, gone round several times
_MOST_ROUNDS = 64  # of a shorter orbit, that a guess is checked for
_COARSEST = 0.3  # the fewest new intervals for an old one, whose error says little of a longer one
_LEAN = 0.7  # a mesh is kept if the ideal one needs more than this share of its intervals
_SHRINKING = 0.8  # of the last correction: the most for the next, if Newton's method is converging
_COMPARED = 200  # times, about, at which one round is compared with the next


def refined(system: System, guess: State, is_rough: bool = False) -> State | None:
    """The orbit near a guess, with its least period, on a mesh that holds it to the tolerance.

    Unless the guess `is_rough`, it is given up as soon as Newton's steps cease to shrink.
    """
    orbit = _solved(system, guess, is_rough)
    for _ in range(_MESHES):
        if orbit is None:
            return None
        if shorter := _one_round(system, orbit):
            orbit = _solved(system, shorter)
            continue
        better, now = _better_mesh(orbit), mesh.mesh_of(orbit).intervals
        if mesh.error(orbit) < mesh.TOLERANCE / 3 and better.intervals > _LEAN * now:
            return orbit
        orbit = _solved(system, orbit.at(Resolution(0, better)))
    return orbit if orbit and mesh.error(orbit) < mesh.TOLERANCE else None


def _solved(system: System, guess: State, is_rough: bool = True) -> State | None:
    """By Newton's method on the collocation equations, with short steps."""
    orbit, swing, previous = guess, mesh.swings(guess).max(), np.inf
    for _ in range(_ITERATIONS):
        try:
            with np.errstate(all="ignore"):
                change = _correction(system, orbit)
        except RuntimeError:  # the matrix is singular, or not finite
            return None
        size = np.max([np.abs(change.plain).max() / swing, *np.abs(change.shared / orbit.shared)])
        orbit = orbit + change * (_LONGEST_STEP / max(size, _LONGEST_STEP))
        factors = np.array([orbit.period / guess.period, mesh.swings(orbit).max() / swing])
        if not np.all((factors > 1 / _ASTRAY) & (factors < _ASTRAY)):
            return None
        if size < _SOLVED:
            return orbit
        if not is_rough and size > _SHRINKING * previous:
            return None
        previous = size
    return None


def _correction(system: System, orbit: State) -> State:
    """Newton's step v, dT: v' - T J v - f dT = T f - u', v(1) = v(0), integral of f . v = 0."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    inner, size = Collocated.of(system, orbit), system.continuum.size
    total = len(inner.phase)
    ends = sparse.eye(size, total, total - size) - sparse.eye(size, total)
    rows = [[inner.matrix, -inner.by_period[:, None]], [ends, None], [inner.phase_row, None]]
    matrix = sparse.bmat(rows)
    found = splu(matrix.tocsc()).solve(np.pad(-inner.misses, (0, size + 1)))
    locked = found[:-1].reshape(-1, size).T.reshape(1, -1)
    return replace(
        orbit.zeros().with_plain(locked), shared=-orbit.shared * found[-1] / orbit.period
    )


def _better_mesh(orbit: State) -> Mesh:
    """One on which every interval has a tenth of the tolerance as its error."""
    edges, errors = np.array(mesh.mesh_of(orbit).edges), np.pad(mesh.errors(orbit), 1, "edge")
    errors = np.maximum(errors[1:], errors[:-1]) / (mesh.TOLERANCE / mesh.MARGIN)
    needed = np.append(0, np.cumsum(np.maximum(_COARSEST, errors ** (1 / (piecewise.DEGREE + 1)))))
    count = int(np.clip(needed[-1], mesh.FEWEST_INTERVALS, mesh.MOST_INTERVALS))
    return Mesh.on(np.interp(np.linspace(0, needed[-1], count + 1), needed, edges))


def _one_round(system: System, orbit: State) -> State | None:
    """The first round of an orbit that goes round several times."""
    clock, values, turns = mesh.mesh_of(orbit), orbit.paths[0], periods(system.continuum)
    places = clock.fractions[:: 1 + clock.times // _COMPARED]
    sizes, here = mesh.sizes(orbit)[0], clock.evaluate(values, places)
    for rounds in range(_MOST_ROUNDS, 1, -1):
        change = (clock.evaluate(values, (places + 1 / rounds) % 1) - here).T
        if np.all(np.abs(change - whole_turns(change, turns)) < _SAME * np.fmin(sizes, turns)):
            edges = np.array(clock.edges) * rounds
            edges = np.append(edges[: max(1, np.searchsorted(edges, 1) - 1)], 1)
            count = max(len(edges), mesh.FEWEST_INTERVALS + 1)
            edges = np.interp(np.linspace(0, len(edges) - 1, count), range(len(edges)), edges)
            first = clock.evaluate(values, Mesh.on(edges).fractions / rounds)
            return mesh.orbit_from(edges, first, orbit.period / rounds, orbit.parameters)
    return None
