"""Branches and curves as smooth lines over a diagram's frame, which is the unit square here."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.floors import TINIEST
from chimauto.discrete.state import State
from chimauto.tracing.guard import Segment
from chimauto.tracing.point import Point

# Of the frame: how closely a track follows its curve, and so how near two places count as one.
TOLERANCE = 1e-4
# Two marks nearer than this belong to one state. It is some ten times a track's error in the state.
SAME_STATE = 2e-3
_PIECES = 16  # to a step. Their chords then leave its cubic by a tenth of TOLERANCE.
STABLE, UNSTABLE, UNKNOWN = 1, 0, -1
_ON_LINE = 1e-12  # of the frame: a branch that ends within rounding of a line does meet it


@dataclass(frozen=True)
class Plane:
    """The parameters at `varied`, within `box` (axis, low and high).

    `periods` has each coordinate's period, or infinity.
    """

    varied: tuple[int, ...]
    box: Array
    periods: Array

    def value(self, axis: int, place: float) -> float:
        return float(self.box[axis] @ [1 - place, place])

    def moved(self, state: State, place: Iterable[float]) -> State:
        """A state with the parameters of a place."""
        for axis, share in enumerate(place):
            state = state.with_parameter(self.varied[axis], self.value(axis, share))
        return state

    def place(self, state: State) -> Array:
        return (state.parameters[list(self.varied)] - self.box[:, 0]) / np.ptp(self.box, axis=1)

    def segment(self, start: Point, end: Point) -> Segment:
        scales = np.ones(len(start.state.parameters))
        scales[list(self.varied)] = np.ptp(self.box, axis=1)
        segment = Segment.between(start, end)
        return replace(segment, metric=segment.start.metric(scales))

    def marks(self, coordinates: Array) -> Array:
        """What tells states (..., node, coordinate) apart: relative sizes, and angles as such."""
        angles = 2 * np.pi * coordinates / self.periods
        is_angle = np.broadcast_to(np.isfinite(self.periods), coordinates.shape[-1:])
        parts = [np.where(is_angle, np.sin(angles), np.arcsinh(coordinates)), np.cos(angles)]
        marks = np.concatenate([parts[0], parts[1][..., is_angle]], axis=-1)
        return marks.reshape(*marks.shape[:-2], marks.shape[-2] * marks.shape[-1])

    def row(self, state: State) -> Array:
        """A state's place, and then its marks."""
        return np.append(self.place(state), self.marks(_coordinates(state)))


@dataclass(frozen=True)
class Crossing:
    """Where a track passes a line. `is_sure` if both ends of its step bear out the `verdict`."""

    row: Array
    verdict: int
    is_sure: bool
    segment: Segment
    fraction: float
    ends: tuple[Point, Point]

    @property
    def guess(self) -> State:
        return guess_between(self.segment, self.ends, self.fraction)


def guess_between(segment: Segment, ends: tuple[Point, Point], fraction: float) -> State:
    """Between two layouts, the nearer end lends its nodes to the fields."""
    state, near = replace(segment.at(fraction), extra=np.zeros(0)), ends[int(fraction > 0.5)].state
    if near.layout == state.layout:
        return state
    shared = np.append(state.shared, near.shared[len(state.shared) :])
    return replace(near, shared=shared, parameters=state.parameters, extra=state.extra)


class Track:
    """The cubics through a path's points and tangents, cut into short straight pieces.

    Attributes:
        rows: `Plane.row` at the ends of the pieces.
        verdicts: Each piece's stability. On a curve it is that of the other eigenvalues.
        sure: Whether stability is the same at both ends of the piece's step.
        may_be_stable: Whether any of its step is not known to be unstable.
    """

    def __init__(self, plane: Plane, points: Sequence[Point]) -> None:
        steps = {ends: plane.segment(*ends) for ends in pairwise(points)}
        self.ends = [ends for ends, segment in steps.items() if segment.length]
        self.segments = [steps[ends] for ends in self.ends]
        self.rows = np.vstack(
            [plane.row(points[0].state), *(_rows(plane, segment) for segment in self.segments)]
        )
        halves = np.array([_verdicts(segment) for segment in self.segments]).reshape(-1, 2)
        self.verdicts = np.repeat(halves.ravel(), _PIECES // 2)
        self.sure = np.repeat(halves[:, 0] == halves[:, 1], _PIECES)
        self.may_be_stable = np.repeat(np.any(halves != UNSTABLE, axis=1), _PIECES)

    def runs(self, chosen: Array, labels: Array | None = None) -> Iterator[Array]:
        """The rows of each run of `chosen` pieces that have one label."""
        start = 0
        for (is_chosen, _), run in groupby(
            zip(chosen, chosen if labels is None else labels, strict=True)
        ):
            count = len(list(run))
            if is_chosen:
                yield self.rows[start : start + count + 1]
            start += count

    def crossings(self, axis: int, place: float) -> Iterator[Crossing]:
        offsets = self.rows[:, axis] - place
        offsets[np.abs(offsets) < _ON_LINE] = 0
        for piece in np.flatnonzero(np.diff(np.sign(offsets))):
            share = offsets[piece] / (offsets[piece] - offsets[piece + 1])
            row = self.rows[piece] + share * (self.rows[piece + 1] - self.rows[piece])
            step, part = divmod(piece, _PIECES)
            fraction = (part + share) / _PIECES
            yield Crossing(
                row,
                self.verdicts[piece],
                self.sure[piece],
                self.segments[step],
                fraction,
                self.ends[step],
            )


def distance(row: Array, rows: Array) -> float:
    """From a row to the broken line through others, in the largest entry."""
    chords = np.diff(rows, axis=0)
    shares = np.sum((row - rows[:-1]) * chords, axis=1) / np.sum(chords**2, axis=1).clip(TINIEST)
    return float(np.abs(rows[:-1] + shares.clip(0, 1)[:, None] * chords - row).max(axis=1).min())


def verdict(point: Point) -> int:
    return {"unstable": UNSTABLE, "unknown": UNKNOWN}.get(point.stability.label, STABLE)


def _verdicts(segment: Segment) -> list[int]:
    """For each half of a step. A special point is marginal, so its neighbour speaks for it."""
    ends = (segment.start, segment.end)
    told = [verdict(end) for end in ends if not end.kind and verdict(end) != UNKNOWN]
    return [told[0], told[-1]] if told else [verdict(end) for end in ends]


def _coordinates(state: State) -> Array:
    """(node, coordinate); of an orbit, their means."""
    return state.outline().paths.mean(axis=-1)


def _rows(plane: Plane, segment: Segment) -> Array:
    """`Plane.row` along `Segment.at`, but for the start."""
    ends = (segment.start.state, segment.end.state)
    share = np.linspace(0, 1, _PIECES + 1)[1:]
    # The Bezier form of the cubic. Where branches cross, a tangent may be the other one's.
    first, last = segment.tangents if segment.turn < 1 else (segment.chord, segment.chord)
    handles = [ends[0], ends[0] + first * (1 / 3), ends[1] - last * (1 / 3), ends[1]]
    weights = np.column_stack(
        [(1 - share) ** 3, 3 * share * (1 - share) ** 2, 3 * share**2 * (1 - share), share**3]
    )
    coordinates = np.tensordot(weights, [_coordinates(handle) for handle in handles], 1)
    places = weights @ [plane.place(handle) for handle in handles]
    return np.hstack([places, plane.marks(coordinates)])
