"""Cutting one cell of a diagram into faces, each with its number of stable states.

A cell is a rectangle whose sides are transects. The walls, which are the curves of stable states,
cut it, and each face takes the count of the transects that border it. If those disagree, an edge
that is no curve runs through the cell, and a chord between its ends stands for it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import numpy as np
import shapely
from shapely import Geometry

from chimauto.continuum.kernel import Array
from chimauto.diagrams.track import TOLERANCE, Track
from chimauto.diagrams.transect import Level, Line, Transect
from chimauto.results.region import UNEXPLORED

GRID = 2.0**-32  # every vertex is rounded to this, so that lines that meet share a vertex
_WIDEST_GAP = 10 * TOLERANCE  # between curves that meet, but were each solved for alone
_SHADOW = -2  # in place of a count: a sheet was lost, and may go on here

Box = tuple[float, float, float, float]  # least x and y, then greatest
_OVERSHOOT = 16 * GRID  # a line that must cross another goes so far beyond, whatever the rounding
_ROUNDED = 4 * GRID  # more than rounding to the grid can move a side
_ROOM = 50  # a cell's width over that of the thinnest part that is split off it
_SIMPLIFIED = TOLERANCE / 20  # how far a wall may move as it loses vertices: little of its error
FINENESS = TOLERANCE / 10  # to which a count's change is placed. A shorter piece says nothing
_STRIP = 3 / 8  # of a chord's length times its turn; see `strip_widths`


@dataclass(frozen=True)
class Walls:
    """The curves across which the count changes. `ends` (end, axis) are where their runs stop."""

    lines: Geometry
    ends: Array

    @classmethod
    def of(cls, curves: Sequence[Track]) -> Walls:
        runs: list[Geometry] = []
        for rows in (rows for curve in curves for rows in curve.runs(curve.may_be_stable)):
            for arc in _arcs(rows[:, :2]):
                runs += _new_parts(arc, shapely.MultiLineString(runs))
        ends, bridges = [], []
        for number, run in enumerate(runs):
            others = shapely.MultiLineString(runs[:number] + runs[number + 1 :])
            for end, opposite in (run.coords[0], run.coords[-1]), (run.coords[-1], run.coords[0]):
                ends.append(end)
                bridge = shapely.shortest_line(shapely.Point(end), others | shapely.Point(opposite))
                if 0 < bridge.length < _WIDEST_GAP:  # a little too far, to be sure of crossing
                    far = np.array(bridge.coords[1])
                    beyond = far + (far - end) * _OVERSHOOT / bridge.length
                    bridges.append(shapely.LineString([end, beyond]))
        lines = shapely.union_all([shapely.LineString(), *runs, *bridges], grid_size=GRID)
        return cls(shapely.line_merge(lines), np.reshape(ends, (-1, 2)))


@dataclass(frozen=True)
class Evidence:
    """What the lines say: straight `pieces` with their `counts`, and where those change.

    `followed` are the lines that have a branch.
    """

    pieces: Array
    counts: Array
    changes: Array
    followed: Geometry

    @classmethod
    def of(cls, transects: Sequence[Transect], tallies: dict[Line, list[Level]]) -> Evidence:
        """`tallies` are lines that were counted with no branches."""
        levels = {transect.line: transect.levels() for transect in transects} | tallies
        changes = [line.place(level[0]) for line, each in levels.items() for level in each[1:]]
        parts = [(line, *level) for line, each in levels.items() for level in each]
        parts += [(t.line, *shadow, _SHADOW) for t in transects for shadow in t.shadows()]
        return cls(
            shapely.linestrings([line.place([start, end]) for line, start, end, _ in parts]),
            np.array([count for *_, count in parts]),
            np.reshape(changes, (-1, 2)),
            shapely.MultiLineString([t.line.place(t.line.span) for t in transects if t.tracks]),
        )


@dataclass(frozen=True)
class Face:
    """`counts` holds every count that a transect gives it, so it is decided if there is one."""

    shape: Geometry
    counts: frozenset[int]
    is_shadowed: bool = False

    @property
    def count(self) -> int:
        if len(self.counts) != 1 or (self.is_shadowed and self.counts == {0}):
            return UNEXPLORED
        return min(self.counts)

    def parted(self, walls: Walls, evidence: Evidence) -> list[Face]:
        """In the shadow of a lost sheet, what lies between walls and whole branches is explored."""
        if not (self.is_shadowed and self.counts == {0}):
            return [self]
        shadows = shapely.union_all(evidence.pieces[evidence.counts == _SHADOW])
        known = (walls.lines | evidence.followed) & self.shape.buffer(_ROUNDED)
        hull = (known - shadows.buffer(2 * TOLERANCE)).convex_hull
        if not hull.area or hull.intersects(shadows):
            return [self]
        clear = shapely.intersection(self.shape, hull, grid_size=GRID).buffer(0)
        rest = shapely.difference(self.shape, hull, grid_size=GRID)
        return [Face(clear, self.counts), replace(self, shape=rest)]


@dataclass(frozen=True)
class Cell:
    """`chord` (end, axis) stands for an edge that is no curve, if one crosses the cell."""

    box: Box
    faces: list[Face]
    chord: Array | None = None

    @property
    def is_decided(self) -> bool:
        return all(len(face.counts) == 1 for face in self.faces)

    def holds(self, places: Array) -> Array:
        return _within(places, self.box)

    def line_through(self, target: Array, axis: int) -> Line:
        """The line that splits the cell there, or as near as leaves some room on either side."""
        low, high = np.reshape(self.box, (2, 2))
        room = (high - low) / _ROOM
        at = on_grid(np.clip(target, low + room, high - room)[1 - axis])
        return Line(axis, at, (low[axis], high[axis]))

    def halves(self, line: Line) -> list[Box]:
        (x0, y0), (x1, y1) = line.place(line.span).tolist()
        return [(*self.box[:2], x1, y1), (x0, y0, *self.box[2:])]

    def counts_on(self, line: Line) -> set[int]:
        crossed = shapely.LineString(line.place(line.span))
        return {n for face in self.faces if face.shape.intersects(crossed) for n in face.counts}

    @classmethod
    def cut(cls, box: Box, walls: Walls, evidence: Evidence) -> Cell:
        rectangle = shapely.box(*box)
        lines = shapely.clip_by_rect(walls.lines, *rectangle.buffer(_WIDEST_GAP).bounds)
        cell = cls(box, _faces(rectangle, lines, evidence))
        if all(len(face.counts) <= 1 for face in cell.faces):
            return cell
        for chord in _chords(box, lines, walls, evidence):
            faces = _faces(rectangle, lines | shapely.LineString(_longer(chord)), evidence)
            if all(len(face.counts) <= 1 for face in faces):
                return cls(box, faces, chord)
        return cell

    def parted(self, walls: Walls, evidence: Evidence) -> Cell:
        return replace(self, faces=[p for face in self.faces for p in face.parted(walls, evidence)])


def strip_widths(cells: Sequence[Cell]) -> Iterator[float]:
    """How far each cell's edge may lie from its chord; 0 where there is none.

    A smooth edge that turns by an angle from one chord to the next leaves each by an eighth of the
    angle times its length. Three times that is allowed.
    """
    chords = np.reshape([cell.chord for cell in cells if cell.chord is not None], (-1, 2, 2))
    vectors = (chords[:, 1] - chords[:, 0]) @ [1, 1j]
    for cell in cells:
        if cell.chord is None:
            yield 0.0
            continue
        own = (cell.chord[1] - cell.chord[0]) @ [1, 1j]
        shared = np.abs(chords[:, :, None] - cell.chord).max(axis=-1) < TOLERANCE / 2
        others = vectors[shared.sum(axis=(1, 2)) == 1]
        turns = np.abs(np.angle((others / own) ** 2)) / 2
        turns *= 2 * abs(own) / (abs(own) + np.abs(others))
        yield _STRIP * abs(own) * (turns.max() if len(others) else 1.0)


def on_grid(value: float) -> float:
    return float(round(value / GRID) * GRID)


def _arcs(places: Array) -> Iterator[Array]:
    """A broken line's parts between its cusps."""
    chords = np.diff(places, axis=0)
    cusps = 1 + np.flatnonzero(np.sum(chords[1:] * chords[:-1], axis=1) < 0)
    for start, end in pairwise([0, *cusps, len(chords)]):
        yield places[start : end + 1]


def _new_parts(arc: Array, known: Geometry) -> list[Geometry]:
    """The curves of mirror images lie on one another, and would cut out countless slivers."""
    shapely.prepare(known)
    is_near = shapely.dwithin(known, shapely.points(arc), TOLERANCE / 3)
    breaks = np.flatnonzero(is_near[1:] & is_near[:-1]) + 1
    parts = (part for part in np.split(arc, breaks) if len(part) > 1)
    return [shapely.LineString(part).simplify(_SIMPLIFIED) for part in parts]


def _within(places: Array, box: Box) -> Array:
    return np.all(
        (places >= np.subtract(box[:2], GRID)) & (places <= np.add(box[2:], GRID)), axis=1
    )


def _longer(chord: Array) -> Array:
    """So that it surely crosses the wall or the side on which it ends."""
    direction = (chord[1] - chord[0]) / np.linalg.norm(chord[1] - chord[0])
    return chord + np.outer([-1, 1], direction) * _OVERSHOOT


def _chords(box: Box, lines: Geometry, walls: Walls, evidence: Evidence) -> list[Array]:
    """Shortest first. An edge ends where a side's count changes off every wall, or a wall ends."""
    changes = evidence.changes[_within(evidence.changes, box)]
    loose = list(changes[~shapely.dwithin(shapely.points(changes), lines, TOLERANCE)])
    if len(loose) > 2:
        return []
    ends = walls.ends[_within(walls.ends, box)]
    chords = [np.array([*loose, *more]) for more in combinations(ends, 2 - len(loose))]
    lengths = [float(np.linalg.norm(chord[1] - chord[0])) for chord in chords]
    return [chords[i] for i in np.argsort(lengths) if lengths[i] > GRID]


def _faces(rectangle: Geometry, lines: Geometry, evidence: Evidence) -> list[Face]:
    outline = shapely.union_all([rectangle.boundary, lines], grid_size=GRID)
    shapes = shapely.get_parts(shapely.polygonize(shapely.get_parts(outline)))
    shapes = shapes[shapely.within(shapely.point_on_surface(shapes), rectangle)]
    # Next to a wall a transect may be on the wrong side of it.
    near = shapely.intersects(evidence.pieces, rectangle)
    clear = shapely.intersection(evidence.pieces[near], rectangle)
    clear = shapely.difference(clear, lines.buffer(TOLERANCE, quad_segs=2))
    parts, owners = shapely.get_parts(clear, return_index=True)
    long = shapely.length(parts) > FINENESS
    middles = shapely.get_coordinates(shapely.centroid(parts[long]))
    low, high = np.reshape(rectangle.bounds, (2, 2))
    middles = middles.clip(low + _ROUNDED, high - _ROUNDED)
    counts, faces = evidence.counts[near][owners[long]], []
    for shape in shapes:
        own = set(counts[shapely.contains_xy(shape, *middles.T)].tolist())
        faces.append(Face(shape, frozenset(own - {_SHADOW}), _SHADOW in own))
    return [_or_neighbour(face, faces) for face in faces]


def _or_neighbour(face: Face, faces: list[Face]) -> Face:
    """A sliver that lies all along its walls, as between mirror images, joins the nearest face."""
    told = [other for other in faces if other.counts]
    if face.counts or not told or not face.shape.buffer(-2 * TOLERANCE).is_empty:
        return face
    middle = face.shape.point_on_surface()
    return replace(min(told, key=lambda other: other.shape.distance(middle)), shape=face.shape)
