"""Looking for homoclinic curves that HomCont can follow.

They start from the orbits of a Hopf point, from a Takens-Bogdanov point, or from a saddle-node
whose centre manifold closes.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from chimauto.discrete.state import State
from chimauto.engines.base import Deadline, NoConvergence
from chimauto.errors import ComputationError
from chimauto.exploring.explorer import Explorer, Path
from chimauto.exploring.homoclinic import NoHomoclinicEnd, homoclinic_end
from chimauto.exploring.region import places
from chimauto.tracing.control import Control
from chimauto.tracing.point import Point

_SHOTS = 9  # from the points of one fold curve
_ON_CURVE = 5e-4  # in parameters of order 1: a few times as far as a curve strays from its chords


class Search:
    """`reasons` says what has been tried in vain."""

    def __init__(
        self,
        explorer: Explorer,
        varied: Sequence[int],
        deadline: Deadline,
        note: Callable[[str], None],
    ) -> None:
        # A limit on the number of points is meant for the result, not for the search.
        enough = max(explorer.control.max_points, Control.max_points)
        self.scout = replace(explorer, control=replace(explorer.control, max_points=enough))
        self.explorer, self.varied, self.deadline, self.note = explorer, varied, deadline, note
        self.reasons: list[str] = []

    def first(self, start: State | Point) -> Path:
        """The first curve that is found from an equilibrium, an orbit, or a Hopf point."""
        starts = self._long_orbit(start) if isinstance(start, Point) else self._starts(start)
        for point in starts:
            if path := self._curve(point):
                if point.kind != "HOM":
                    origin = "a saddle-node on a cycle" if point.kind != "BT" else "a BT point"
                    self.note(f"The curve starts from {origin}.")
                return path
        raise ComputationError(f"no homoclinic orbit to start from: {'; '.join(self.reasons)}")

    def add_to(self, curves: list[Path], start: State) -> None:
        """Add the homoclinic curves that a diagram's fold and Hopf curves lead to."""
        given = list(curves)

        def known() -> list[Path]:
            return [path for path in curves if path.kind == "homoclinic"]

        def is_reached(fold: Path) -> bool:
            loops = (p for path in known() for p in path.points if p.kind == "SNL")
            return any(self._apart([loop], fold.points) < _ON_CURVE for loop in loops)

        def starts() -> Iterator[Point]:
            yield from _bogdanov_points(given, start)
            for path in given:
                if path.kind == "hopf" and not _bogdanov_points([path], start):
                    yield from self._hopf_curve(path)
            for path in given:
                if path.kind == "fold":
                    yield from (point for point in _spread(path) if not is_reached(path))

        tried: list[Point] = []
        for point in starts():
            is_met = any(self._apart([point], [other]) < _ON_CURVE**2 for other in tried)
            if is_met or any(self._apart([point], old.points) < _ON_CURVE for old in known()):
                continue
            tried.append(point)
            if path := self._curve(point):
                # One that began on a fold curve may run on through the whole of an earlier one.
                covered = [p for p in known() if self._apart(p.points, path.points) < _ON_CURVE]
                curves[:] = [*(p for p in curves if not any(p is c for c in covered)), path]
                if path.was_interrupted:
                    raise KeyboardInterrupt
        for reason in dict.fromkeys(self.reasons):
            self.note(f"A homoclinic curve was looked for, but {reason}.")

    def _starts(self, state: State) -> Iterator[Point]:
        seeds: list[Point] = []
        for index in self.varied:
            path = self.scout.branch(state, index, stop_at=("HB",), bare=bool(state.clock))
            self._check([path])
            seeds += [point for point in path.points if point.kind and not _is_centre(point)]
            if state.clock:
                yield from (point for point in path.points if point.kind == "HOM")
                ends = " / ".join(dict.fromkeys(trail.reason for trail in path.trails))
                name = self.explorer.problem.system.free_names[index]
                self.reasons.append(f"searched the orbits in {name} ({ends})")
            elif (hopf := path.nearest(["HB"])) and not _is_centre(hopf):
                yield from self._long_orbit(hopf)
        if state.clock:
            return
        curves: list[Path] = []
        self.scout.every_curve(seeds, self.varied, curves)
        self._check(curves)
        yield from (points := _bogdanov_points(curves, state))
        yield from (point for path in curves if path.kind == "fold" for point in _spread(path))
        if not seeds:
            self.reasons.append("the branches in the two parameters have no fold or Hopf point")
        elif not points:
            self.reasons.append("no Takens-Bogdanov point or saddle-node on a cycle is found")

    def _hopf_curve(self, path: Path) -> Iterator[Point]:
        """The long orbit from its start, across it by the parameter that changes least along it."""
        start, varied = path.start, list(self.varied)
        across = np.zeros(len(start.state.parameters))
        across[varied] = np.abs(start.tangent.parameters[varied])[::-1]
        state = replace(start.state, extra=np.zeros(0))
        if not _is_centre(start):
            yield from self._long_orbit(
                replace(start, state=state, tangent=replace(state, parameters=across))
            )

    def _long_orbit(self, hopf: Point) -> Iterator[Point]:
        try:
            yield homoclinic_end(self.scout, hopf, self.varied)
        except NoHomoclinicEnd as error:
            self.reasons.append(str(error))
        self.deadline.check()

    def _curve(self, point: Point) -> Path | None:
        self.deadline.check()
        try:
            return self.explorer.curve("homoclinic", point, self.varied)
        except NoConvergence as error:
            if point.kind in ("HOM", "BT"):  # most saddle-nodes lie on no cycle
                self.reasons.append(str(error))
        return None

    def _check(self, paths: Sequence[Path]) -> None:
        if any(path.was_interrupted for path in paths):
            raise KeyboardInterrupt
        self.deadline.check()

    def _apart(self, points: Sequence[Point], line: Sequence[Point]) -> float:
        """How far the farthest of some points is from the line through others."""
        import shapely

        own, others = places(points, self.varied), places([line[0], *line], self.varied)
        scales = np.maximum(1, np.abs(own).max(axis=0))
        gaps = shapely.distance(shapely.points(own / scales), shapely.LineString(others / scales))
        return float(np.max(gaps))


def _is_centre(point: Point) -> bool:
    """Whether a Hopf point's orbits all have its own parameters, as in a reversible system."""
    return point.details.get("lyapunov_coefficient") == 0


def _bogdanov_points(curves: Sequence[Path], start: State) -> list[Point]:
    """The nearest to the start first."""
    found = [p for path in curves for p in path.points if p.kind == "BT" and not p.state.clock]
    return sorted(found, key=lambda p: np.abs(p.state.parameters - start.parameters).sum())


def _spread(path: Path) -> list[Point]:
    """Some of a fold curve's ordinary points, from its start outwards."""
    points, middle = path.points, len(path.trails[0].points) - 1
    picks = {middle, *np.linspace(0, len(points) - 1, _SHOTS).round().astype(int).tolist()}
    nearest_first = (points[i] for i in sorted(picks, key=lambda i: abs(i - middle)))
    return [point for point in nearest_first if not (point.kind or point.state.clock)]
