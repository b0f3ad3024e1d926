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
from chimauto.results.smooth import PIECES, Steps

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ORBIT_COLOURS = (style.VERMILION, style.GREEN, style.PURPLE, style.ORANGE, style.SKY)
_FLAT = 1e-6  # periods that differ by a smaller share are constant but for their errors
_WIDE_PERIODS = 8  # the longest over the shortest, from which their axis is logarithmic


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
    from chimauto.results.labels import legend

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
    stable = branch_plot.stable_word(point for branch in branches for point in branch.points)

    def draw(axes: Axes, points: list[Point], line: np.ndarray, colour: str, what: str) -> None:
        said = {"stable": f"{stable} {what}", "unknown": f"{what}, stability unknown"}
        for stability, span in branch_plot.stretches(points):
            words = said.get(stability, f"{stability} {what}")
            is_new = what and words not in axes.get_legend_handles_labels()[1]
            look: dict[str, Any] = {"color": colour, "linestyle": style.LINES[stability], "lw": 1.6}
            axes.plot(*line[:, span], label=words if is_new else "", **look)
        if what or axes is not top:
            special = [point for point in points if point.kind]
            branch_plot.draw_special(axes, special, (line[:, p.index * PIECES] for p in special))

    def along(points: list[Point], steps: Steps, quantity: str, values: np.ndarray) -> np.ndarray:
        return steps.line([name, quantity], [[p.parameters[name] for p in points], values])

    colours = cycle(_ORBIT_COLOURS)
    for branch, data in zip(branches, datasets, strict=True):
        (low, high), points, steps = extremes(data, y), branch.points, Steps.of(data)
        if "period" not in data:
            draw(top, points, along(points, steps, y, high), style.BLUE, "equilibria")
            continue
        if "steady" in data.dims and len(periods) == len(datasets) and data is datasets[0]:
            under, values = _steady(data, name), data["steady_locked"].sel(coordinate=y).values
            line = along(under, Steps.of(data, "steady_"), y, values)
            draw(top, under, line, style.BLUE, "equilibria")
        colour, period = next(colours), "period_" if name == "period" else "period"
        draw(top, points, along(points, steps, "", high), colour, "orbits")
        draw(top, points, along(points, steps, "", low), colour, "")
        draw(bottom, points, along(points, steps, period, data["period"].values), colour, "")
    top.set_ylabel(style.label(y) + (" (an orbit's maximum and minimum)" if periods else ""))
    top.set_title(title, parse_math=False, fontsize="medium")
    top.ticklabel_format(useOffset=False)
    for axes in (top, bottom):
        axes.margins(0.07)
    if periods and np.ptp(every := np.concatenate(periods)) < _FLAT * every.max():
        bottom.set_ylim(0.99 * every.max(), 1.01 * every.max())
    legend(top, under=bottom)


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
