"""A solution, with what is needed to judge the step that led to it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.continuum.repeats import periods, whole_turns
from chimauto.discrete import conditions, validity
from chimauto.discrete.branching import BRANCHING, along_curve
from chimauto.discrete.condensed import Condensed, Kept
from chimauto.discrete.conditions import Mode
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.parting import Members, hidden_determinants, lumped
from chimauto.discrete.rings.layout import Ring
from chimauto.discrete.state import State
from chimauto.discrete.terms import Terms
from chimauto.engines import onsets
from chimauto.engines.base import Metric, NoConvergence, Problem
from chimauto.stability.assess import Stability

PERIOD_WEIGHT = 0.2  # of a period's relative change in a step: periods grow manyfold along a branch
_RING_WEIGHT = 0.15  # of a ring's squares: an edge's label spans 2, and its branch is gentle
_ROTATING_WEIGHT = 0.25  # of a rotating orbit's squares: its points are costly, its branch gentle


@dataclass(frozen=True, eq=False)
class Point:
    """A solution on a branch.

    Attributes:
        tangent: The direction of travel, of no particular length.
        orientation: The sign of the Jacobian bordered by the tangent. It changes only at a
            branch point, or when a step lands on another sheet. On a curve of them it is 0.
        sides: For each group, which of its two phases each resting node has.
        kept: The resting nodes nearest to unlocking.
        obstacle: Why the method does not hold here, if it does not.
        regularity: The equations' least singular value, over the largest if that is above 1.
        modes: The critical eigenvectors, on a curve of bifurcations.
        tests: Functions that change sign at a special point, by its kind.
        kind: The kind of special point, or "".
        details: Numbers for the result, such as a Hopf point's frequency.
        after_gap: Whether the branch is not known between the point before and this one.
        slopes: For a plain system's fixed point, its eigenvalues' derivatives along `tangent`.
        periods: For a plain system's fixed point, after how much each coordinate repeats.
        phases: For a network's fixed point, the groups of wholly locked populations.
        hidden: On a branch, the signs of the `hidden_determinants`.
    """

    state: State
    tangent: State
    orientation: int
    sides: tuple[Array, ...]
    kept: Kept
    obstacle: str | None
    regularity: float = 1.0
    condensed: Condensed | None = None
    modes: tuple[Mode, ...] = ()
    stability: Stability = field(default_factory=lambda: Stability(None))
    tests: dict[str, float] = field(default_factory=dict)
    kind: str = ""
    converged: bool = True
    details: dict[str, float] = field(default_factory=dict)
    after_gap: bool = False
    slopes: Array | None = None
    periods: Array | None = None
    phases: tuple[int, ...] = ()
    hidden: dict[Members, float] = field(default_factory=dict)

    def reversed(self) -> Point:
        tangent, slopes = self.tangent * -1, None if self.slopes is None else -self.slopes
        return replace(self, tangent=tangent, orientation=-self.orientation, slopes=slopes)

    def outline(self) -> Point:
        """Fit to be compared with points of other layouts."""
        if not self.state.layout:
            return self
        state, tangent = self.state.outline(), self.tangent.outline()
        return replace(self, state=state, tangent=tangent, kept=(np.zeros(0, int),))

    def wound_to(self, other: State) -> Point:
        """The same fixed point, with each phase as many times round as in another state."""
        if self.periods is None:
            nodes = [each.copy() for each in self.state.nodes]
            for index in self.phases:
                gap = other.nodes[index][:, 0].mean() - nodes[index][:, 0].mean()
                nodes[index][:, 0] += 2 * np.pi * round(gap / (2 * np.pi))
            return replace(self, state=replace(self.state, nodes=tuple(nodes)))
        turns = whole_turns(other.plain - self.state.plain, self.periods)
        return replace(self, state=self.state.with_plain(self.state.plain + turns))

    def flips(self, other: Point) -> list[Array]:
        """For each group, the nodes that have another side there."""
        return [np.flatnonzero(a != b) for a, b in zip(self.sides, other.sides, strict=True)]

    def parted(self, other: Point) -> Members:
        """Populations that move apart between here and there, though the orientation hides it."""
        return next((k for k, sign in self.hidden.items() if other.hidden.get(k) == -sign), ())

    def stored(self) -> Point:
        """Without the matrices, which only the next step needs."""
        stability = replace(self.stability, spectrum=None)
        return replace(self, condensed=None, modes=(), stability=stability)

    def metric(self, scales: Array) -> Metric:
        """Steps count the kept nodes, the shared unknowns, and parameters over their `scales`.

        On a ring the nodes only repeat what its edges and modes do.
        """
        weights = self.state.map(lambda part: 1 / np.maximum(1, part**2))
        if self.periods is not None and not self.state.clock:  # a phase is no larger for its turns
            sizes = np.minimum(np.abs(self.state.plain), self.periods / (2 * np.pi))
            weights = weights.with_plain(1 / np.maximum(1, sizes**2))
        if clock := self.state.clock:  # mean squares over time, and a period's relative change
            weights = replace(
                weights * ((_ROTATING_WEIGHT if clock.rotating else 1) / clock.times),
                extra=weights.extra,
            )
            if not clock.rotating:
                weights.shared[-1] = (PERIOD_WEIGHT / self.state.shared[-1]) ** 2
        counted = weights.map_nodes(np.zeros_like)
        for target, nodes, kept in zip(counted.nodes, weights.nodes, self.kept, strict=True):
            target[kept] = nodes[kept]
        if isinstance(self.state.layout, Ring):
            counted = counted.map_nodes(np.zeros_like) * _RING_WEIGHT
        return Metric(replace(counted, parameters=scales**-2.0))


def inspect(
    problem: Problem, state: State, heading: State | None = None, near: Point | None = None
) -> Point:
    """Examine an engine's solution.

    The tangent has a positive product with `heading`; with none, the first varied parameter
    increases. Eigenvectors keep the signs that they have at a point `near` this one.
    """
    linear, limit = Linearisation(problem.system, state, problem.varied), problem.system.continuum
    try:
        condensed = Condensed(linear)
        if is_branching := problem.conditions == BRANCHING:
            simple = Linearisation(lumped(problem.system, problem.parting), state, problem.varied)
            extra = conditions.Equations([], [], [])
            tangent, regularity = along_curve(Condensed(simple))
        else:
            modes = near.modes if near else ()
            if onsets.is_onset(problem, state):
                extra = onsets.equations(problem, state)
            else:
                extra = conditions.evaluate(condensed, problem.conditions, modes, problem.held)
            _, sizes, directions = np.linalg.svd(condensed.bordered(extra.rows))
            tangent, regularity = condensed.expand(directions[-1]), sizes[-1] / max(sizes[0], 1)
    except np.linalg.LinAlgError as error:
        raise NoConvergence("the Jacobian is singular") from error
    first = list(problem.varied[:1])
    forward = heading.dot(tangent) if heading else tangent.parameters[first].sum()
    tangent = tangent * (-1 if forward < 0 else 1)
    is_whole = limit.is_network and not (
        state.clock or state.layout or problem.system.parts.is_damped
    )
    border = [tangent.without_grids()] if problem.varied else []
    return Point(
        state,
        tangent,
        orientation=0 if is_branching else condensed.orientation([*extra.rows, *border]),
        sides=tuple(map(_sides, linear.terms)),
        kept=condensed.kept,
        obstacle=validity.obstacle(linear),
        regularity=regularity,
        condensed=condensed,
        modes=tuple(extra.modes),
        hidden={}
        if problem.conditions
        else {k: v[0] for k, v in hidden_determinants(condensed).items()},
        periods=None if state.clock or limit.is_network else periods(limit),
        phases=tuple(
            i for i, group in enumerate(problem.system.groups) if group.rests and is_whole
        ),
    )


def _sides(terms: Terms) -> Array:
    return (
        np.linalg.slogdet(-terms.blocks.dense())[0] > 0 if terms.group.rests else np.zeros(0, bool)
    )
