"""Drawing a branch: solid where it is stable, dashed where it is not."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from chimauto.results import style
from chimauto.results.points import Point

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def stretches(points: Sequence[Point]) -> Iterator[tuple[str, slice]]:
    """Runs of one stability. A special point is marginal, so its neighbour speaks for the step."""
    steps = [b.stability if a.kind else a.stability for a, b in pairwise(points)]
    start = 0
    for stability, run in groupby(steps):
        count = len(list(run))
        yield stability, slice(start, start + count + 1)
        start += count


def draw_line(
    axes: Axes, points: Sequence[Point], values: Sequence[np.ndarray], kind: str = "", **line: Any
) -> None:
    """`values` holds the coordinates of every point, one array for each axis."""
    name, colour = style.CURVES.get(kind, ("", style.BLUE))
    if kind in ("fold", "branch-point") and points[0].period:
        name, colour = f"{name} of cycles", style.OF_CYCLES[kind]
    if kind == "homoclinic" and all(point.status != "converged" for point in points):
        name += " (approximate)"
    line = {"color": colour, "linewidth": 1.8, **line}
    named = set(axes.get_legend_handles_labels()[1])
    for stability, span in [("stable", slice(None))] if kind == "homoclinic" else stretches(points):
        words = "stability unknown" if stability == "unknown" else stability
        if name:
            words = {"unstable": f"{name} of an unstable state", "unknown": f"{name}, {words}"}.get(
                stability, name
            )
        options = {"linestyle": style.LINES[stability], "label": "" if words in named else words}
        axes.plot(*(column[span] for column in values), **{**options, **line})
        named.add(words)
    if len(points) == 1:
        axes.plot(*values, marker=".", color=line["color"])


def draw_special(
    axes: Any, points: Sequence[Point], names: Sequence[str], values: Sequence[np.ndarray] = ()
) -> None:
    """At the parameters `names`, or at the points' entries in `values`."""
    for number, point in enumerate(points):
        place = [v[point.index] for v in values] or [point.parameters[name] for name in names]
        face = "black" if point.status == "converged" else "white"
        marker = style.MARKERS.get(point.kind, "o")
        axes.plot(*place, marker=marker, color="black", mfc=face, ms=5.5, zorder=5)
        if len(place) == 2:  # alternately above and below, since special points come in clusters
            offset = (6, -12 if number % 2 else 5)
            axes.annotate(point.kind, place, xytext=offset, textcoords="offset points")
        else:
            axes.text(*place, f"  {point.kind}")


def finish(axes: Axes, names: Sequence[str], title: str) -> None:
    axes.set(**{f"{axis}label": style.label(n) for axis, n in zip("xyz", names, strict=False)})
    axes.set_title(title, parse_math=False, fontsize="medium")
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(nbins=6)
    axes.margins(0.07)
    if axes.get_legend_handles_labels()[1]:
        axes.legend(frameon=False, fontsize="small")
