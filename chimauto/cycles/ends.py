"""Where collocated orbits run into another branch or into themselves, or can go no further."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.continuum.repeats import periods
from chimauto.cycles.crossings import DETOUR, NOISE
from chimauto.cycles.points import Cycle, metric_of, torus_angle
from chimauto.discrete.collocated import mesh
from chimauto.discrete.collocated.variations import Variations
from chimauto.discrete.floors import TINY
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.auto.engine import AutoEngine
from chimauto.engines.base import NoConvergence, Problem
from chimauto.stability.transverse import floquet
from chimauto.tracing.point import Point

# The curve on which each kind of an orbit's special point lies.
CURVES = {
    "LPC": "fold",
    "PD": "period-doubling",
    "NS": "torus",
    "BP": "branch-point",
}
_RESONANT = 0.02  # radians. Closer to a real multiplier, a torus curve's equations turn singular
_HUGE = 1e6  # for coordinates of order 1
_UNFOLDED = 1e-6  # the most that AUTO may bend the equations to keep a branch point in them
_NO_OVERLAP = 1e-3  # of the last orbit's square. It is not 0, as AUTO may land on the point itself
_FEWEST_IN_LOOP = 8  # points: the first few steps are still next to the start
_SAME_POINT = 1e-4  # in signatures of order 1: a special point so near is the start, found again
_SAME_WAY = 0.8  # the cosine between the first step and the last: about the largest turn of a step
_BULGE = 0.07  # of its length: a step that turns as far as it may strays so far from its chord
_HUGGING = -mesh.TOLERANCE / 10  # an orbit may pass an edge that it cannot cross by its own error


def inverts(before: State, after: State) -> bool:
    """Whether an orbit has shrunk through a point and come out turned over."""
    widths, old = mesh.mesh_of(after).widths, mesh.wave(before.at(after.resolution))
    overlap = np.sum(old * mesh.wave(after) @ widths)
    return bool(overlap <= _NO_OVERLAP * np.sum(old**2 @ widths))


def can_halve(system: System, orbit: State) -> bool:
    """Whether half an orbit could close: not if it winds an odd number of times round a phase."""
    return not np.any(np.rint(mesh.gains(orbit) / periods(system.continuum)) % 2)


def swaps_halves(system: System, before: State, after: State) -> bool:
    """Whether the two halves of the period have become the same, and then changed places."""
    if not can_halve(system, after):
        return False
    clock = mesh.mesh_of(after)
    first = clock.fractions < 0.5
    old, new = (mesh.half_difference(orbit, clock.fractions[first]) for orbit in (before, after))
    return bool(np.sum(old * new @ clock.widths[first]) <= 0)


def with_mode(problem: Problem, orbit: State) -> State:
    """An orbit at a special point, with the eigenfunction that defines the problem's curve."""
    system, (kind,), orbit = problem.system, problem.conditions, mesh.alone(orbit)
    angle = torus_angle(floquet(system, orbit)) if kind == "torus" else 0.0
    if np.isnan(angle):
        raise NoConvergence("the orbit has no complex multiplier")
    multiplier = {"period-doubling": -1, "torus": np.exp(1j * angle)}.get(kind, 1)
    mode = Variations(system, orbit, multiplier, adjoint=kind == "branch-point").null()
    longer = -mode.shared[-1] * orbit.period / orbit.shared[-1]
    extra = {"fold": [longer], "torus": [angle], "branch-point": [0.0, 0.0]}.get(kind, [])
    parts = [mode.plain.real, mode.plain.imag][: 1 + (kind == "torus")]
    return replace(orbit.with_plain(np.vstack([orbit.plain, *parts])), extra=np.array(extra))


def settled(engine: AutoEngine, problem: Problem, kind: str, guess: State) -> Cycle:
    """The special point near a guess, by its defining system, in the first varied parameter."""
    defining = replace(problem, varied=problem.varied[:1], conditions=(CURVES[kind],))
    state = with_mode(defining, mesh.on_mesh(guess))
    metric = metric_of(problem.system, state, np.ones(len(state.parameters)))
    state = engine.collocation(defining).correct(state, metric)
    if kind == "BP" and abs(state.extra[-1]) > _UNFOLDED:
        raise NoConvergence("there is no branch point of orbits near the start")
    return Cycle(replace(problem, conditions=()), mesh.alone(state), mesh.alone(state).zeros())


def halving(engine: AutoEngine, last: Cycle) -> Point | None:
    """The period doubling of an orbit whose two halves are all but the same, taken twice round."""
    try:
        twice = mesh.doubled(settled(engine, last.problem, "PD", mesh.halved(last.state)).state)
    except NoConvergence:
        return None
    return Cycle(last.problem, twice, last.tangent.at(twice.resolution)).special("PD", [last])


def insert_tip(
    engine: AutoEngine, chain: Sequence[Cycle], points: list[Point], found: list[Point]
) -> None:
    """Add a pitchfork's tip to the old `points` or those just `found`, if AUTO has missed one.

    The branch turns there as at a fold, but its multiplier only touches 1.
    """
    here, index = chain[0], chain[0].problem.varied[0]
    since = max((i for i, point in enumerate(points[:-1]) if not point.kind), default=0)
    recent = [*points[since:], *found]
    moves = np.diff([point.state.parameters[index] for point in recent])
    if (
        any(p.kind in ("LPC", "BP") for p in recent)
        or not moves.min() < -NOISE < NOISE < moves.max()
    ):
        return
    try:
        state = settled(engine, here.problem, "BP", here.state).state
    except NoConvergence:
        return
    metric = metric_of(here.problem.system, state, np.ones(len(state.parameters)))
    offsets = [point.state.at(state.resolution) - state for point in recent]
    gaps = np.array([metric.norm(offset) for offset in offsets])
    lengths = [metric.norm(after - before) for before, after in pairwise(offsets)]
    detours = (gaps[:-1] + gaps[1:]) / np.maximum(lengths, NOISE)
    if detours.min() < DETOUR:
        tip = Cycle(here.problem, state, here.tangent).special("BP", [here])
        place = since + int(detours.argmin()) + 1
        target, place = (points, place) if place < len(points) else (found, place - len(points))
        target.insert(place, tip)


def closes(points: Sequence[Point], scales: Array, signature: Callable[[State], Array]) -> bool:
    """Whether the last step passes the first point, heading the same way.

    Orbits are compared by their signatures, since their phases drift on the way round.
    """
    if len(points) < _FEWEST_IN_LOOP or points[0].kind == "HB":
        return False
    start, second, before, last = (signature(points[i].state) for i in (0, 1, -2, -1))
    sizes = np.append(scales, np.maximum(1, np.abs(start[len(scales) :])))
    heading, chord, offset = np.array([second - start, last - before, start - before]) / sizes
    if points[0].kind and points[-1].kind == points[0].kind:
        return bool(np.abs(offset - chord).max() < _SAME_POINT)
    length = np.linalg.norm(chord) + TINY
    share = offset @ chord / length**2
    is_along = heading @ chord > _SAME_WAY * np.linalg.norm(heading) * length
    return bool(
        is_along and 0 <= share <= 1 and np.linalg.norm(offset - share * chord) < _BULGE * length
    )


def obstacle(cycle: Cycle) -> str | None:
    """Why the branch or curve must end short of this orbit, if it must."""
    state, conditions = cycle.state, cycle.problem.conditions
    if np.abs(state.plain[0]).max() > _HUGE:
        return "the orbit grows without bound"
    if conditions == ("torus",) and not _RESONANT < state.extra[0] < np.pi - _RESONANT:
        return f"the multipliers turn real, at a 1:{1 + (state.extra[0] > 1)} resonance"
    if conditions == ("branch-point",) and abs(state.extra[-1]) > _UNFOLDED:
        return "the second parameter breaks the branch point up"
    if reason := edge(cycle, _HUGGING):
        return reason
    return None


def edge(cycle: Cycle, least: float) -> str | None:
    """The reason to give if an orbit's margin within the model's domain is below the `least`."""
    label = outside(cycle.problem.system, cycle.state, least)
    return label and f"the state reaches the edge of its domain, {label}"


def outside(system: System, orbit: State, least: float) -> str | None:
    """A condition of the model's domain that an orbit does not meet by the `least` margin."""
    if domain := system.continuum.domain:
        margins = domain(*orbit.paths[0], *system.constants(orbit.parameters))
        for label, margin in zip(domain.labels, margins.min(axis=0), strict=True):
            if not margin > least:
                return label
    return None
