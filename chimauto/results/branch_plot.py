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
    axes: Axes, points: Sequence[Point], values: Sequence[np.ndarray], name: str = "", **line: Any
) -> None:
    """`values` holds the coordinates of every point, one array for each axis."""
    line = {"color": style.BLUE, "linewidth": 1.8, **line}
    named = set(axes.get_legend_handles_labels()[1])
    for stability, span in stretches(points):
        words = "stability unknown" if stability == "unknown" else stability
        words = f"{name}, {words}" if name else words
        options = {"linestyle": style.LINES[stability], "label": "" if words in named else words}
        axes.plot(*(column[span] for column in values), **{**options, **line})
        named.add(words)
    if len(points) == 1:
        axes.plot(*values, marker=".", color=line["color"])


def draw_special(axes: Any, points: Sequence[Point], values: Sequence[np.ndarray]) -> None:
    for point in points:
        if point.kind:
            place = [column[point.index] for column in values]
            face = "black" if point.status == "converged" else "white"
            marker = style.MARKERS.get(point.kind, "o")
            axes.plot(*place, marker=marker, color="black", mfc=face, ms=5.5, zorder=5)
            if len(place) == 2:
                axes.annotate(point.kind, place, xytext=(5, 5), textcoords="offset points")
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
