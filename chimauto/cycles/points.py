"""One of AUTO's collocated orbits as a point: our own multipliers, and the check on AUTO's."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.collocated import mesh, variations
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.base import Metric, Problem
from chimauto.stability.assess import Stability
from chimauto.stability.transverse import Floquet, floquet, gap
from chimauto.tracing.point import PERIOD_WEIGHT, Point

# AUTO's multipliers count if its mesh follows every mode, to so many e-folds in an interval, and
# its trivial one is this close to 1. They then have a say unless one is as close to the circle.
_TRUSTED_STIFFNESS, _TRUSTED_ERROR = 4.0, 1e-3
_LARGEST_RESIDUAL = 1e-6  # of the collocation equations, by our own arithmetic
_NEAR = 1e-4  # in a logarithm. AUTO leaves a point unflagged if it ends a leg, or fails to settle
_ON_CURVE = 1e-3  # how far from its value the critical multiplier's logarithm may be


@dataclass(frozen=True, eq=False)
class Cycle:
    """An orbit, with the step that led to it and what AUTO says of it.

    Attributes:
        flag: The kind of special point that AUTO takes it for, or "".
        theirs: AUTO's multipliers, the trivial one first, if it gave any.
    """

    problem: Problem
    state: State
    tangent: State
    flag: str = ""
    theirs: Array | None = None

    @cached_property
    def every(self) -> Floquet:
        return floquet(self.problem.system, self.state)

    @cached_property
    def critical(self) -> Array:
        """The logarithms of the multipliers that a curve holds on the unit circle."""
        angle = self.state.extra[:1].sum()
        angles = {"torus": [angle, -angle], "period-doubling": [np.pi]}
        return 1j * np.array([x for c in self.problem.conditions for x in angles.get(c, [0.0])])

    @cached_property
    def floquet(self) -> Floquet:
        """The multipliers that stability goes by. Where AUTO's contradict them, none is told."""
        ours, theirs = self.every, self.theirs
        if theirs is not None and theirs.size > 1 and ours.stiffness < _TRUSTED_STIFFNESS:
            growth = np.abs(theirs[1:]) - 1
            is_clear = abs(theirs[0] - 1) < _TRUSTED_ERROR < np.abs(growth).min()
            if is_clear and np.sum(growth > 0) != len(ours.growing):
                return replace(ours, errors=np.full_like(ours.errors, np.inf))
        return ours.without(self.critical)

    @cached_property
    def counts(self) -> tuple[int, int] | None:
        """How many multipliers grow, and the parity of those below -1; None if that is unknown."""
        if not self.floquet.is_told.all():
            return None
        growing = self.floquet.growing
        return len(growing), int(np.sum(np.abs(growing.imag) == np.pi)) % 2

    @property
    def neutral(self) -> int:
        return int(self.floquet.is_neutral.sum())

    @property
    def near(self) -> int:
        """How many multipliers are as close to the circle as at a special point of AUTO's."""
        return int(np.sum(np.abs(self.floquet.logarithms.real) < _NEAR))

    def point(self, bare: bool = False) -> Point:
        """To report. If `bare`, it has no stability."""
        system, conditions = self.problem.system, self.problem.conditions
        point = plain_point(mesh.alone(self.state), mesh.alone(self.tangent))
        if bare:
            return point
        misses = [min(gap(s, c) for s in self.every.logarithms) for c in self.critical]
        is_solved = variations.residual(system, self.state) < _LARGEST_RESIDUAL
        return replace(
            point,
            stability=self.floquet.stability(self.state.period),
            converged=is_solved and max(misses, default=0) < _ON_CURVE,
            details={"angle": float(self.state.extra[0])} if conditions == ("torus",) else {},
        )

    def special(self, kind: str, neighbours: list[Cycle], converged: bool = True) -> Point:
        """What crosses here is not unstable yet, so the neighbours' least count is the point's."""
        counts = [cycle.counts[0] for cycle in neighbours if cycle.counts]
        if counts and kind in ("LPC", "BP", "PD"):  # two in one step may enclose a lower count
            counts.append(len(self.every.without([1j * np.pi * (kind == "PD")]).growing))
        count = min(counts, default=None)
        point = replace(self.point(), kind=kind)
        point = replace(point, converged=point.converged and converged)
        if kind == "NS":
            point = replace(point, details={"angle": torus_angle(self.every)})
        return replace(point, stability=Stability(count, marginal=True))


def plain_point(state: State, tangent: State) -> Point:
    """A point with none of the matrices that the tracer's own steps need."""
    return Point(state, tangent, 0, (), (), None)


def torus_angle(found: Floquet) -> float:
    """That of the complex multiplier nearest to the unit circle, or NaN if there is none."""
    pairs = [s for s in found.logarithms if 0 < s.imag < np.pi]
    return float(min(pairs, key=lambda s: abs(s.real)).imag) if pairs else np.nan


def metric_of(system: System, orbit: State, scales: Array) -> Metric:
    """As `Point.metric`: the orbit's mean square, the period's relative change, the parameters."""
    values = orbit.paths
    is_angle = [coordinate.is_angle for coordinate in system.continuum.chart.coordinates]
    sizes = np.where(is_angle, 1, np.maximum(1, np.abs(values[0]).max(axis=1)))
    locked = np.zeros_like(orbit.plain)
    locked[0] = np.outer(sizes**-2.0, mesh.mesh_of(orbit).widths).ravel()
    shared = (PERIOD_WEIGHT / orbit.shared) ** 2
    return Metric(replace(orbit.zeros().with_plain(locked), shared=shared, parameters=scales**-2.0))
