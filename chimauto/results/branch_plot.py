"""Drawing a branch: solid where nothing grows, dashed where something does."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from chimauto.results import style
from chimauto.results.points import Point
from chimauto.results.smooth import PIECES

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NEUTRAL = "neutrally stable"


def stable_word(points: Iterable[Point]) -> str:
    """The one word in a picture, or a diagram's table, for the states in which nothing grows."""
    is_neutral = any(point.stability == "neutral" and not point.kind for point in points)
    return NEUTRAL if is_neutral else "stable"


def stretches(points: Sequence[Point]) -> Iterator[tuple[str, slice]]:
    """Runs of a smooth line that are "stable" (or neutral), "unstable" or "unknown".

    A special point is marginal, so its neighbour speaks for the step.
    """
    steps = (b.stability if a.kind else a.stability for a, b in pairwise(points))
    start = 0
    for stability, run in groupby("stable" if step == "neutral" else step for step in steps):
        count = len(list(run)) * PIECES
        yield stability, slice(start, start + count + 1)
        start += count


def draw_line(
    axes: Axes, points: Sequence[Point], values: np.ndarray, kind: str = "", **line: Any
) -> None:
    """`values` is the smooth line through the points. A `label` names its first stretch."""
    name, colour = style.CURVES.get(kind, ("", style.BLUE))
    if kind in ("fold", "branch-point") and points[0].period:
        name, colour = f"{name} of cycles", style.OF_CYCLES[kind]
    if kind == "homoclinic" and all(point.status != "converged" for point in points):
        name += " (approximate)"
    line = {"color": colour, "linewidth": 1.8, **line}
    named = set(axes.get_legend_handles_labels()[1])
    said = {"stable": stable_word(points), "unstable": "unstable", "unknown": "stability unknown"}
    if name:
        said = {
            "stable": name,
            "unstable": f"{name} of an unstable state",
            "unknown": f"{name}, {said['unknown']}",
        }
    for stability, span in [("stable", slice(None))] if kind == "homoclinic" else stretches(points):
        words = line.get("label", said[stability])
        options = {"linestyle": style.LINES[stability], **line}
        options["label"] = "" if words in named else words
        axes.plot(*values[:, span], **options)
        named.add(words)
    if len(points) == 1:
        axes.plot(*values, marker=".", color=line["color"])


def draw_special(axes: Axes, points: Iterable[Point], places: Iterable[Any]) -> None:
    """An approximate point's marker is hollow."""
    from chimauto.results.labels import mark

    for point, place in zip(points, places, strict=True):
        shape = style.MARKERS.get(point.kind, "o")
        mark(axes, place, point.kind, shape, is_filled=point.status == "converged")


def draw_missing(axes: Axes, places: Iterable[float], words: str, dashes: str = "-") -> None:
    """Where there is no value, a rule from top to bottom, which cannot be read as one."""
    for number, place in enumerate(places):
        label = "" if number else words
        axes.axvline(place, color="0.8", linewidth=3, linestyle=dashes, zorder=1, label=label)


def draw_stable_limit(axes: Axes, of_multipliers: bool) -> None:
    """The unit circle, or for eigenvalues the imaginary axis."""
    if of_multipliers:
        circle = np.exp(1j * np.linspace(0, 2 * np.pi, 361))
        axes.plot(circle.real, circle.imag, color="0.8", linewidth=0.8)
        axes.set_aspect("equal", adjustable="datalim")
    else:
        axes.axvline(0, color="0.8", linewidth=0.8)


def finish(axes: Axes, names: Sequence[str], title: str) -> None:
    from chimauto.results.labels import legend

    axes.set(**{f"{axis}label": style.label(n) for axis, n in zip("xyz", names, strict=False)})
    axes.set_title(title, parse_math=False, fontsize="medium")
    for axis in "xyz"[: len(names)]:
        if getattr(axes, f"get_{axis}scale")() == "linear":
            axes.ticklabel_format(axis=axis, useOffset=False)  # type: ignore[arg-type]
            axes.locator_params(axis, nbins=6)  # type: ignore[arg-type]
    axes.margins(0.07)
    legend(axes)
