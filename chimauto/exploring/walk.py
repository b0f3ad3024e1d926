"""Switching from branch to branch, at every branch point, Hopf point and period doubling."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.errors import ChimautoError, ComputationError, InputError
from chimauto.exploring.crossroads import Crossroads, are_alike, heading, invariants
from chimauto.exploring.explorer import Explorer, Path
from chimauto.exploring.offspring import orbits_from
from chimauto.results.ends import End
from chimauto.tracing.point import Point
from chimauto.tracing.switching import as_fixed_point
from chimauto.tracing.tracer import Trail

SWITCHES = ("BP", "HB", "PD")
DEFAULT_DEPTH = 4  # enough for a branch point, a Hopf point and the start of a cascade
MOST_BRANCHES = 100  # more than one picture can show
# Special points this close in their invariants are one, or mirror images. A double zero splits by
# the root of a solution's error, and an orbit's special points are good to about 1e-7.
_SAME = 1e-5


@dataclass(frozen=True)
class Member:
    """A branch, `depth` switches from the first. It leaves the point `place` of its `parent`."""

    path: Path
    depth: int = 0
    parent: int | None = None
    place: int | None = None


@dataclass
class Walk:
    """The branches so far, breadth first. `check` raises a ComputationError when time is up."""

    explorer: Explorer
    index: int
    note: Callable[[str], None]
    check: Callable[[], None]
    members: list[Member] = field(default_factory=list)
    seen: list[tuple[str, Array]] = field(default_factory=list)
    failure: str | None = None
    was_interrupted: bool = False

    def run(self, depth: int) -> None:
        """Switch at the members' special points. If it breaks off, the members are kept."""
        waiting = deque(range(len(self.members)))
        try:
            while waiting:
                number, count = waiting.popleft(), len(self.members)
                self._visit(number, depth)
                waiting += range(count, len(self.members))
        except ComputationError as error:
            self.failure = str(error)
        except KeyboardInterrupt:
            self.failure, self.was_interrupted = "interrupted", True

    def _visit(self, number: int, depth: int) -> None:
        member = self.members[number]
        if member.path.was_interrupted:
            raise KeyboardInterrupt
        points = member.path.points
        self._see_ends(points)
        for place, point in enumerate(points):
            if point.kind not in SWITCHES or self._has_seen(point):
                continue
            where = f"the {point.kind} at {self._where(point)} on branch {number}"
            if member.depth >= depth or len(self.members) >= MOST_BRANCHES:
                limit = f"depth {depth}" if member.depth >= depth else f"{MOST_BRANCHES} branches"
                self.note(f"No switch was made at {where}: the limit is {limit}.")
                continue
            self.check()
            try:
                for path in self.paths_from(points, place):
                    self.members.append(Member(path, member.depth + 1, number, place))
                    self._see_ends(path.points)
                    if path.was_interrupted:
                        raise KeyboardInterrupt
                    self.check()
            except InputError as refusal:
                self.note(f"No switch was made at {where}: {refusal}.")

    def paths_from(self, points: Sequence[Point], place: int) -> Iterator[Path]:
        """The new branches at one point of a branch. Where there is none to be found, it is alone.

        Raises InputError where no switch can be made.
        """
        point = points[place]
        self.seen.append((point.kind, self._invariants(point)))
        try:
            if point.kind == "BP" and not point.state.clock:
                yield from self._fixed_points(points, place)
                return
            if self.explorer.engine.name == "pydstool":
                raise InputError("PyDSTool follows no periodic orbits: use --engine auto or native")
            if point.kind == "HB" and point.details.get("multiplicity", 1) > 1:
                raise InputError(
                    "several pairs of eigenvalues cross together there, and which orbits are born "
                    "depends on the symmetry. Start from a simulation of the one you want"
                )
            tangent = heading(points, place) if point.kind == "BP" else point.tangent
            yield orbits_from(self.explorer, replace(point, tangent=tangent), self.index)
        except InputError:
            raise
        except ChimautoError as error:
            lost = Trail([point], End.FAILURE, str(error))
            yield Path("", (self.index,), (lost, lost))

    def _fixed_points(self, points: Sequence[Point], place: int) -> Iterator[Path]:
        crossroads, count = Crossroads(self.explorer, points[place], self.index), 0
        known = [points, *(member.path.points for member in self.members)]
        for path in crossroads.paths(known):
            count += 1
            yield path
        where = f"the BP at {self._where(points[place])}"
        if crossroads.mirrored:
            self.note(
                f"{crossroads.mirrored} more half branches leave {where}. They have the "
                "eigenvalues of ones that were followed, and are left out as mirror images."
            )
        if len(crossroads.basis) > 2:
            self.note(
                f"{len(crossroads.basis) - 1} eigenvalues vanish at {where}. Branches were sought "
                "from many directions, but there may be others."
            )
        if not (count or crossroads.mirrored or self._is_met_twice(points[place])):
            raise ComputationError(f"no other branch was found within the range at {where}")

    def _is_met_twice(self, point: Point) -> bool:
        """Whether the other branch is one that has been followed, or this one come round again."""
        own = self._invariants(point)
        others = (p for member in self.members for p in member.path.points if p.kind == "BP")
        return sum(are_alike(own, self._invariants(other), _SAME) for other in others) > 1

    def _see_ends(self, points: Sequence[Point]) -> None:
        """The Hopf point or period doubling at an end of a branch of orbits leads only to it."""
        for point in (points[0], points[-1]):
            if point.state.clock and point.kind in ("HB", "PD"):
                self.seen.append((point.kind, self._invariants(point)))
                if point.kind == "PD":
                    self.seen.append(("PD", self._invariants(point, laps=2)))

    def _has_seen(self, point: Point) -> bool:
        own = self._invariants(point)
        return any(kind == point.kind and are_alike(own, other, _SAME) for kind, other in self.seen)

    def _invariants(self, point: Point, laps: int = 1) -> Array:
        state = as_fixed_point(point).state
        if state.clock:
            return np.append(state.parameters, np.log(state.period / laps))
        found = invariants(self.explorer.problem, state)
        return np.append(found, point.details.get("frequency", 0))

    def _where(self, point: Point) -> str:
        system = self.explorer.problem.system
        name = system.free_names[self.index]
        return f"{name} = {system.named(point.state.parameters)[name]:.8g}"
