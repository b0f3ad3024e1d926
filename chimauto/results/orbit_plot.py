"""The usual picture: each orbit's maximum and minimum over the equilibria, and the period below."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import xarray as xr

from chimauto.errors import unknown
from chimauto.results import branch_plot, style
from chimauto.results.points import Point
from chimauto.results.populations import populations_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ORBIT_COLOURS = (style.VERMILION, style.GREEN, style.PURPLE, style.ORANGE, style.SKY)
_WIDE_PERIODS = 8  # the longest over the shortest, from which their axis is logarithmic
_APART = 0.035, 0.045  # of a panel's width and height: labels any closer would overlap


class Drawable(Protocol):
    """What is needed of a Branch."""

    @property
    def points(self) -> list[Point]: ...

    @property
    def vary(self) -> list[str]: ...

    def to_xarray(self) -> xr.Dataset: ...


def draw_family(
    figure: Figure, branches: Sequence[Drawable], y: str | None = None, title: str = ""
) -> None:
    """Branches of fixed points and of orbits in one parameter. `y` is a coordinate.

    By default it is the first that does not wind, or a network's drifting order. With no orbits
    there is one panel.
    """
    name, datasets = branches[0].vary[0], [branch.to_xarray() for branch in branches]
    winding = {name for data in datasets for name in winders(data)}
    y = y or min(quantities(datasets[0]), key=winding.__contains__)
    if y not in quantities(datasets[0]):
        raise unknown("coordinate", y, quantities(datasets[0]))
    periods = [data["period"].values for data in datasets if "period" in data]
    if periods:
        figure.set_size_inches(7, 6.4)
        top, bottom = figure.subplots(2, sharex=True, height_ratios=(2, 1))
        if max(map(np.max, periods)) > _WIDE_PERIODS * min(map(np.min, periods)):
            bottom.set_yscale("log")
        bottom.set(xlabel=style.label(name), ylabel="period")
    else:
        top = bottom = figure.subplots()
        top.set_xlabel(style.label(name))
    marks: dict[Axes, list[tuple[Point, float, float]]] = {top: [], bottom: []}

    def draw(axes: Axes, points: list[Point], values: np.ndarray, colour: str, what: str) -> None:
        along = np.array([point.parameters[name] for point in points])
        for stability, span in branch_plot.stretches(points):
            words = (
                f"{what}, stability unknown" if stability == "unknown" else f"{stability} {what}"
            )
            is_new = what and words not in axes.get_legend_handles_labels()[1]
            line: dict[str, Any] = {
                "color": colour,
                "linestyle": style.LINES[stability],
                "linewidth": 1.6,
            }
            axes.plot(along[span], values[span], label=words if is_new else "", **line)
        if what or axes is not top:
            marks[axes] += [(p, along[i], values[i]) for i, p in enumerate(points) if p.kind]

    colours = cycle(_ORBIT_COLOURS)
    for branch, data in zip(branches, datasets, strict=True):
        low, high = extremes(data, y)
        if "period" not in data:
            draw(top, branch.points, high, style.BLUE, "equilibria")
            continue
        if "steady" in data.dims and len(periods) == len(datasets) and data is datasets[0]:
            values = data["steady_locked"].sel(coordinate=y).values
            draw(top, _steady(data, name), values, style.BLUE, "equilibria")
        draw(top, branch.points, high, colour := next(colours), "orbits")
        draw(top, branch.points, low, colour, "")
        draw(bottom, branch.points, data["period"].values, colour, "")
    top.set_ylabel(style.label(y) + (" (an orbit's maximum and minimum)" if periods else ""))
    top.set_title(title, parse_math=False, fontsize="medium")
    top.ticklabel_format(useOffset=False)
    top.legend(frameon=False, fontsize="small")
    for axes, entries in marks.items():
        axes.margins(0.07)
        _mark(axes, entries)


def quantities(data: xr.Dataset) -> list[str]:
    """Those that have a maximum and a minimum on an orbit."""
    if populations := populations_of(data):
        return [named.order for named in sorted(populations, key=lambda p: p.role == "locked")]
    return [str(name) for name in data["coordinate"].values]


def winders(data: xr.Dataset) -> list[str]:
    """The phases that the orbits wind round. Their extremes say only where the time begins."""
    if "reduced" in data:
        return []
    gains = data["orbit_gain"].values.any(axis=0) if "orbit_gain" in data else slice(0)
    return [str(name) for name in data["coordinate"].values[gains]]


def extremes(data: xr.Dataset, y: str) -> tuple[np.ndarray, np.ndarray]:
    """At each point. Where they are not stored, they are those of the stored instants."""
    if "orbit_max" in data:
        return data["orbit_min"].sel(coordinate=y).values, data["orbit_max"].sel(
            coordinate=y
        ).values
    prefix = "orbit_" if "period" in data else ""
    named = next((each for each in populations_of(data) if each.order == y), None)
    if named is None:
        values = data[f"{prefix}locked"].sel(coordinate=y)
    elif prefix:
        values = data[named("orbit_{role}_order")]
    else:
        values = data["phase_order"].sel(population=named.name)
    each = values.values.reshape(data.sizes["point"], -1)
    return each.min(axis=1), each.max(axis=1)


def _steady(data: xr.Dataset, name: str) -> list[Point]:
    """The equilibria that a branch of orbits keeps for this picture."""
    columns = (data[f"steady_{key}"].values.tolist() for key in ("parameter", "stability", "kind"))
    return [
        Point(index, {name: value}, None, None, stability, None, kind, "converged", {})
        for index, (value, stability, kind) in enumerate(zip(*columns, strict=True))
    ]


def _mark(axes: Axes, entries: Sequence[tuple[Point, float, float]]) -> None:
    """Every special point gets a marker. Those that crowd together share a label."""
    axes.autoscale_view()
    labels: list[tuple[np.ndarray, tuple[float, float], dict[str, None]]] = []
    for point, x, y in entries:
        face = "black" if point.status == "converged" else "white"
        marker = style.MARKERS.get(point.kind, "o")
        axes.plot(x, y, marker=marker, color="black", mfc=face, ms=4.5, zorder=5)
        place = (axes.transScale + axes.transLimits).transform((x, y))
        near = (kinds for other, _, kinds in labels if np.all(np.abs(place - other) < _APART))
        if (kinds := next(near, None)) is None:
            labels.append((place, (x, y), kinds := {}))
        kinds[point.kind] = None
    for _, at, kinds in labels:
        text = ", ".join(kinds)
        axes.annotate(text, at, xytext=(5, 4), textcoords="offset points", fontsize="small")


def draw_orbit(figure: Figure, state: xr.Dataset) -> None:
    """One orbit of a plain system: each coordinate in time, and the plane of the first two."""
    names, order = quantities(state), np.argsort(state["orbit_time"].values, kind="stable")
    times, values = state["orbit_time"].values[order], state["orbit_locked"].values[0][:, order]
    if "mesh_intervals" not in state:  # a series has no value at the end of its period
        times = np.append(times, times[0] + float(state["period"]))
        gains = state["orbit_gain"].values if "orbit_gain" in state else 0
        values = np.column_stack([values, values[:, 0] + gains])
    rows = min(len(names), 6)
    figure.set_size_inches(8.6, max(3.6, 1.3 * rows))
    grid = figure.add_gridspec(rows, 2, width_ratios=(3, 2))
    for row in range(rows):
        axes = figure.add_subplot(grid[row, 0 if rows > 1 else slice(None)])
        axes.plot(times, values[row], color=style.BLUE)
        axes.set_ylabel(style.label(names[row]))
        axes.tick_params(labelbottom=row == rows - 1)
    axes.set_xlabel("time")
    if rows > 1:
        plane = figure.add_subplot(grid[:, 1])
        plane.plot(values[0], values[1], color=style.BLUE)
        plane.set(xlabel=style.label(names[0]), ylabel=style.label(names[1]))
