"""Finding how many stable states each part of a diagram has.

Transects across the frame carry every sheet that is known: through the other transects, from each
curve of stable states that they cross, and for a plain system from its census. They seed the
curves, and divide the frame into cells. A cell whose faces they leave in doubt is split by another.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
import shapely

from chimauto.continuum.kernel import Array
from chimauto.diagrams.census import Census
from chimauto.diagrams.faces import (
    FINENESS,
    GRID,
    Box,
    Cell,
    Evidence,
    Face,
    Walls,
    on_grid,
    strip_widths,
)
from chimauto.diagrams.track import STABLE, TOLERANCE, Plane, Track, verdict
from chimauto.diagrams.transect import Lead, Level, Line, Transect
from chimauto.engines.base import Deadline
from chimauto.engines.native import NativeEngine
from chimauto.exploring.explorer import Explorer, Path
from chimauto.model.roles import CHIMERA, kind_of
from chimauto.results.region import UNEXPLORED, Region
from chimauto.tracing.crew import Crew

# The outermost transects lie this far inside the frame, at whose edge a model is often degenerate.
# The two differ, since a diagonal curve often runs through the frame's corners.
_INSETS = np.array([2.0**-13, 2.0**-14])
_OFF_CENTRE = 0.0371  # of a cell: keeps the others off round values, for the same reason
_ROUNDS = 30  # of splitting: enough to halve a cell each way down to TOLERANCE
_MOST_TALLIES = 1000  # some ten times what a smooth edge across the frame takes
# A strip over the error of a change that a transect places, and over the margin that covers two.
_PLACED, _COVERED = 8, 4


@dataclass(frozen=True)
class Effort:
    """How many `cells` there are each way at first, and how many `transects` there may be in all.

    They stop when an edge that is no curve is known to within `strip`, as a share of the frame.
    """

    cells: int
    transects: int
    strip: float


# A step costs milliseconds, tenths of a second, or seconds.
PLAIN, NETWORK, ORBITS = Effort(5, 100, 2 * TOLERANCE), Effort(4, 18, 4e-3), Effort(3, 11, 1e-2)


class _Split(NamedTuple):
    """An `area` in doubt calls for a line along `axis` through `target`.

    `is_edge` if that is only to place a known edge more closely.
    """

    area: float
    cell: Cell
    axis: int
    target: Array
    is_edge: bool


class Survey:
    """Adds to `branches`, which begins with those through the start, and to `curves`."""

    def __init__(
        self,
        explorer: Explorer,
        plane: Plane,
        branches: list[Path],
        curves: list[Path],
        deadline: Deadline,
    ) -> None:
        self.explorer, self.plane, self.deadline = explorer, plane, deadline
        self.branches, self.curves = branches, curves
        # A chimera's region is its own, though its reduction has other stable states too.
        system = explorer.problem.system
        is_plain = not (system.continuum.is_network or kind_of(system.settings.roles) == CHIMERA)
        self.is_orbit = bool(branches[0].start.state.clock)
        self.effort = ORBITS if self.is_orbit else PLAIN if is_plain else NETWORK
        if self.effort is NETWORK and system.parts.is_damped:  # it has several sheets to settle
            self.effort = replace(NETWORK, transects=2 * NETWORK.transects)
        # These branches change their step too often to repay the start of another program. Only
        # their folds and Hopf points can be handed to another engine.
        start = branches[0].start.state
        engine = explorer.engine if start.clock or start.layout else NativeEngine(deadline)
        # A fork takes longer than a plain system's branches do.
        jobs = 1 if self.effort is PLAIN else explorer.control.jobs
        self.scout = replace(explorer, engine=engine, control=replace(explorer.control, jobs=jobs))
        self.census: Census | None = None
        self.transects: list[Transect] = []
        self.tallies: dict[Line, list[Level]] = {}
        self.sources = [Track(plane, path.points) for path in branches]
        ordinary = (point for path in branches for point in path.points if not point.kind)
        stable = [plane.place(point.state) for point in ordinary if verdict(point) == STABLE]
        self.stable_places = np.reshape(stable, (-1, 2))
        self.curve_tracks: dict[int, Track] = {}
        self.asked: set[tuple[Transect, Track]] = set()
        self.cells: list[Cell] = []

    def run(self) -> None:
        """If this breaks off, `region` has what was settled before."""
        if self.effort is PLAIN:
            start = self.branches[0].start.state
            self.census = Census(self.explorer.problem.system, self.plane, start, self.deadline)
        inner = (np.arange(1, self.effort.cells) + _OFF_CENTRE) / self.effort.cells
        xs, ys = ([on_grid(at) for at in (inset, *inner, 1 - inset)] for inset in _INSETS)
        lines = [Line(0, y, (xs[0], xs[-1])) for y in ys] + [
            Line(1, x, (ys[0], ys[-1])) for x in xs
        ]
        self._add({line: [] for line in sorted(lines, key=lambda line: abs(line.at - 0.5))})
        if self.census:
            stable = (p for path in self.branches for p in path.points if verdict(p) == STABLE)
            self.census.take_in([point.state for point in stable if not point.kind])
            self.census.look_closer()
        self._cut([(x[0], y[0], x[1], y[1]) for x, y in product(pairwise(xs), pairwise(ys))], [])
        for _ in range(_ROUNDS):
            if not self._refine():
                break

    def _refine(self) -> bool:
        """Split each cell that is in doubt, if there is one and the effort allows."""
        wanted: dict[Line, list[float]] = {}
        split: dict[Box, list[Box]] = {}
        for _, cell, axis, target, is_edge in self._splits():
            line = cell.line_through(target, axis)
            if not (is_edge and self._tally(cell, line)):
                if len(self.transects) + len(wanted) >= self.effort.transects:
                    continue
                wanted[line] = [target[axis]]
            split[cell.box] = cell.halves(line)
        self._add(wanted)
        boxes = [box for halves in split.values() for box in halves]
        rest = [cell for cell in self.cells if cell.box not in split]
        if wanted:  # a new sheet or curve may reach into any cell
            boxes, rest = boxes + [cell.box for cell in rest], []
        self._cut(boxes, rest)
        return bool(split)

    def _tally(self, cell: Cell, line: Line) -> bool:
        """Let the census place an edge, which is far cheaper, if it sees what the branches did."""
        if not self.census or len(self.tallies) >= _MOST_TALLIES:
            return False
        levels = self.census.tally(line, FINENESS)
        if agrees := {count for *_, count in levels} == cell.counts_on(line):
            self.tallies[line] = levels
        return agrees

    def region(self) -> Region:
        """Over the unit square."""
        widths = zip(self.cells, strip_widths(self.cells), strict=True)
        strips = [
            shapely.LineString(cell.chord).buffer(width + self.effort.strip / _COVERED, quad_segs=2)
            for cell, width in widths
            if width > TOLERANCE or (width and not self.census)
        ]
        doubted = [face for _, face, _ in self._contradictions()]
        faces = [face for cell in self.cells for face in cell.faces if face not in doubted]
        doubt, shapes = shapely.union_all(strips, grid_size=GRID), {}
        for count in sorted({face.count for face in faces} - {UNEXPLORED}):
            whole = shapely.union_all([f.shape for f in faces if f.count == count], grid_size=GRID)
            shapes[count] = shapely.difference(whole, doubt, grid_size=GRID) if strips else whole
        frame = np.column_stack([_INSETS, 1 - _INSETS])
        return Region(frame, shapes).widened(np.array([[0.0, 1.0]] * 2))

    def reasons(self) -> list[str]:
        """Why branches were given up."""
        return list(dict.fromkeys(why for line in self.transects for *_, why in line.lost))

    def _add(self, wanted: dict[Line, list[float]]) -> None:
        """Give new lines, and then all, every sheet that is known to cross them.

        Each comes with the places on it that matter most.
        """
        for line, targets in wanted.items():
            transect = Transect(self.scout, self.plane, line, self.effort.strip / _PLACED)
            self.transects.append(transect)
            if self.census:
                self._take_crossings([transect], with_curves=True)
                count = 3 + round(np.ptp(line.span) * self.census.side)
                places = line.place([*np.linspace(*line.span, 2 * count + 1)[1::2], *targets])
                for state in self.census.stable_states(places):
                    row = self.plane.row(state)
                    if not transect.holds(row) and (
                        start := transect.solved(state, row[line.axis])
                    ):
                        transect.follow(start)
                        self._adopt(transect.paths[-1], transect.tracks[-1])
        # A start on another branch is cheaper than one beside a curve, so those come first.
        while any(self._take_crossings(self.transects, curves) for curves in (False, True)):
            pass

    def _take_crossings(self, lines: list[Transect], with_curves: bool) -> bool:
        """Follow the sheets that the tracks so far bring to each line. True if there were any."""
        curves = list(self._curves().values()) if with_curves else []
        work: dict[Transect, list[Lead]] = {}
        for line, track in product(lines, [*self.sources, *curves]):
            if (line, track) not in self.asked:
                self.asked.add((line, track))
                is_curve = track in curves
                # A branch through the start may lie on the very edge of the frame.
                for crossing in line.crossings(track, 0 if is_curve else 2 * _INSETS.max()):
                    if line.lacks(lead := Lead(crossing, is_curve)):
                        work.setdefault(line, []).append(lead)
        tasks = [partial(line.findings, leads) for line, leads in work.items()]
        found: list[tuple[Path, Track]] = []
        with Crew(tasks, self.scout.control) as crew:
            for line, findings in zip(work, crew, strict=True):
                line.take(findings)
                found += zip(findings.paths, findings.tracks, strict=True)
        for path, track in found:
            self._adopt(path, track)
        return bool(work)

    def _adopt(self, path: Path, track: Track) -> None:
        """Count a transect's branch among the diagram's, and follow the curves that it seeds."""
        self.deadline.check()
        self.branches.append(path)
        self.sources.append(track)
        seeds = [point for point in path.points if point.kind]
        if self.scout.engine.name != self.explorer.engine.name:
            seeds = [self.explorer.confirmed(p, path.varied[0], self.curves) for p in seeds]
        self.explorer.every_curve(seeds, self.plane.varied, self.curves)
        if any(curve.was_interrupted for curve in self.curves):
            raise KeyboardInterrupt

    def _curves(self) -> dict[int, Track]:
        """Those of the diagram's own states, whatever their kind, by their place in `curves`."""
        for number, path in enumerate(self.curves):
            if path.kind == "unlocking":  # no state ends there, nor changes its stability
                continue
            if number not in self.curve_tracks and bool(path.start.state.clock) == self.is_orbit:
                self.curve_tracks[number] = Track(self.plane, path.points)
        return self.curve_tracks

    def _cut(self, boxes: list[Box], kept: list[Cell]) -> None:
        walls = Walls.of(list(self._curves().values()))
        evidence = Evidence.of(self.transects, self.tallies)
        self.cells = kept + [
            Cell.cut(box, walls, evidence).parted(walls, evidence) for box in boxes
        ]

    def _contradictions(self) -> Iterator[tuple[Cell, Face, Array]]:
        """Each decided face whose count is belied, and the place of that.

        The census gives exact counts. The branches through the start only show that there is one.
        """
        places, counts = self.stable_places, np.zeros(0, dtype=int)
        if self.census:
            places, counts = np.vstack([self.census.roots.places, places]), self.census.roots.counts
        least = np.append(counts, np.ones(len(self.stable_places)))
        most = np.append(counts, np.full(len(self.stable_places), np.inf))
        for cell, width in zip(self.cells, strip_widths(self.cells), strict=True):
            inside = cell.holds(places)
            for face in (face for face in cell.faces if len(face.counts) == 1):
                other = places[inside & ((min(face.counts) < least) | (min(face.counts) > most))]
                other = shapely.points(other[shapely.contains_xy(face.shape, *other.T)])
                depths = shapely.distance(other, face.shape.boundary)
                if cell.chord is not None:
                    depths[shapely.dwithin(other, shapely.LineString(cell.chord), width)] = 0
                if depths.max(initial=0) > 2 * TOLERANCE:
                    yield cell, face, shapely.get_coordinates(other)[depths.argmax()]

    def _splits(self) -> list[_Split]:
        """The largest doubt first."""
        contradicted = {cell.box: place for cell, _, place in self._contradictions()}
        splits = []
        for cell, width in zip(self.cells, strip_widths(self.cells), strict=True):
            low, high = np.reshape(cell.box, (2, 2))
            axis, area = int(np.argmin(high - low)), float(np.prod(high - low))
            is_edge, untold = False, [face.shape for face in cell.faces if not face.counts]
            if np.max(high - low) < 3 * self.effort.strip:
                continue
            if cell.box in contradicted:
                target = contradicted[cell.box]
            elif untold:
                circle = shapely.maximum_inscribed_circle(untold[0], TOLERANCE / 2)
                target, area = np.array(circle.coords[0]), untold[0].area
            elif not cell.is_decided:
                target = low + (high - low) * (0.5 - _OFF_CENTRE)
            elif cell.chord is not None and width > self.effort.strip:
                reach = np.abs(cell.chord[1] - cell.chord[0])
                axis, area = int(reach.argmin()), 2 * width * reach.max()
                target, is_edge = cell.chord.mean(axis=0), True
            else:
                continue
            splits.append(_Split(area, cell, axis, target, is_edge))
        return sorted(splits, key=lambda split: -split.area)
