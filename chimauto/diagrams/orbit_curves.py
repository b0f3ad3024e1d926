"""From a diagram's Hopf curves, along their orbits, to the curves of those orbits' bifurcations."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.cycles.ends import CURVES
from chimauto.diagrams.track import Plane
from chimauto.discrete.constraints import Bound
from chimauto.discrete.floors import TINY
from chimauto.errors import ComputationError
from chimauto.exploring.explorer import Explorer, Path
from chimauto.results.ends import End
from chimauto.tracing.point import Point

_SHARES = (0.5, 0.17, 0.83)  # of a Hopf curve's length within the frame: where orbits start
_MOST_POINTS = 400  # on one branch of orbits. Bursts can go on adding spikes for thousands
_BESIDE = 0.05  # of a Hopf curve's length: how far from a generalised Hopf point orbits start too
# A point lies on a step if it is within this share of the chord's length, which allows for the
# arc's bulge, plus the error of a located point.
_BULGE, _ERROR = 0.05, 1e-6


def add_orbit_curves(
    explorer: Explorer, plane: Plane, found: list[Path], note: Callable[[str], None]
) -> None:
    """Add to `found` each curve that the orbits from a few Hopf points meet within the frame."""
    edges = {
        index: (Bound(low, "it leaves the frame"), Bound(high, "it leaves the frame"))
        for index, (low, high) in zip(plane.varied, plane.box, strict=True)
    }
    framed = replace(explorer, bounds=lambda _, varied: {index: edges[index] for index in varied})
    for hopf in [path for path in found if path.kind == "hopf"]:
        for start, index in _starts(plane, hopf):
            orbits = framed.breathing(start, index, max_points=_MOST_POINTS)
            if orbits.was_interrupted:
                raise KeyboardInterrupt
            if (trail := orbits.trails[1]).end in (End.FAILURE, End.COUNT):
                note(f"Some orbits were not searched to their end: {trail.reason}.")
            for point in (p for p in orbits.points if p.kind in CURVES and p.kind != "HOM"):
                kind = CURVES[point.kind]
                if any(path.kind == kind and _lies_on(plane, point, path) for path in found):
                    continue
                try:
                    found.append(framed.curve(kind, point, plane.varied))
                except ComputationError as error:
                    note(f"One {kind} curve of orbits is missing: {error}.")
                if found[-1].was_interrupted:
                    raise KeyboardInterrupt


def _starts(plane: Plane, hopf: Path) -> Iterator[tuple[Point, int]]:
    """Hopf points, each with the parameter that crosses the curve there most steeply.

    Folds of cycles begin at a generalised Hopf point, so there is one to either side of each.
    """
    every = hopf.points
    places = np.array([plane.place(point.state) for point in every])
    is_inside = np.all((places > 0) & (places < 1), axis=1)
    usable = [
        i
        for i in np.flatnonzero(is_inside)
        if every[i].details.get("frequency") and not every[i].kind
    ]
    if not usable:
        return
    steps = np.linalg.norm(np.diff(places, axis=0, prepend=places[:1]), axis=1)
    lengths = np.cumsum(steps * is_inside)[usable]
    wanted = [lengths[0] + share * np.ptp(lengths) for share in _SHARES]
    for turn in (i for i, point in enumerate(every) if point.kind == "GH" and is_inside[i]):
        wanted += [
            np.interp(turn, usable, lengths) + side * _BESIDE * np.ptp(lengths) for side in (-1, 1)
        ]
    for chosen in dict.fromkeys(usable[np.abs(lengths - length).argmin()] for length in wanted):
        point = every[chosen]
        heading = point.tangent.parameters[list(plane.varied)] / np.ptp(plane.box, axis=1)
        yield replace(point, kind="HB"), plane.varied[int(np.abs(heading).argmin())]


def _lies_on(plane: Plane, point: Point, path: Path) -> bool:
    """By the parameters and the period, which an orbit shares with its mirror images."""
    if not path.start.state.clock:
        return False
    marks = _marks(plane, path.points) - _marks(plane, [point])
    chords = np.diff(marks, axis=0)
    lengths = np.linalg.norm(chords, axis=1)
    shares = np.clip(-np.sum(marks[:-1] * chords, axis=1) / (lengths**2 + TINY), 0, 1)
    gaps = np.linalg.norm(marks[:-1] + shares[:, None] * chords, axis=1)
    return bool(np.any(gaps < _BULGE * lengths + _ERROR))


def _marks(plane: Plane, points: Sequence[Point]) -> Array:
    return np.array([[*plane.place(p.state), np.log(p.state.period)] for p in points])
