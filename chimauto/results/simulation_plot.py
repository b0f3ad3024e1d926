"""Drawing a network: a panel for each population, from left to right."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from chimauto.results import style
from chimauto.results.populations import sizes_text

_MOST_DOTS = 20_000
_COLOURS = (style.VERMILION, style.BLUE, style.GREEN, style.PURPLE, style.ORANGE, style.SKY)
_REACH = 8  # times the median distance from the median: an unbounded spread is drawn this far
_MOST_NAMED = 12  # populations in a legend


class Described(Protocol):
    """What a picture reads from a Simulation, besides its arrays."""

    @property
    def model(self) -> str: ...
    @property
    def names(self) -> tuple[str, ...]: ...
    @property
    def sizes(self) -> tuple[int, ...]: ...
    @property
    def angles(self) -> list[dict[str, Any]]: ...
    @property
    def classification(self) -> str: ...
    @property
    def description(self) -> str: ...
    @property
    def Omega(self) -> float | None: ...
    @property
    def locked_fraction(self) -> tuple[float, ...]: ...
    @property
    def locked_population(self) -> int: ...
    def fact(self, name: str, default: Any = None) -> Any: ...


@dataclass(frozen=True)
class _Quantity:
    """One population's values (snapshot, oscillator). `moves` if they differ by snapshot."""

    label: str
    values: np.ndarray
    moves: bool = True


_View = tuple[_Quantity, _Quantity, _Quantity]  # the horizontal axis, the vertical, the colour


class Picture:
    """The paper's views of a snapshot.

    A phase is drawn against the spread parameter, and planar states in their plane, coloured by
    it. With two spreads, those are the axes and the angle is the colour.
    """

    def __init__(self, simulation: Described, data: xr.Dataset) -> None:
        self.simulation, self.data = simulation, data
        self.angles, self.members, count = simulation.angles, [], len(simulation.names)
        for population, size in enumerate(simulation.sizes):
            chosen = np.random.default_rng(0).choice(size, min(size, _MOST_DOTS), replace=False)
            member = data.assign_coords(oscillator=np.arange(data.sizes["oscillator"]) + 1)
            member = member.isel(population=population, oscillator=np.sort(chosen))
            self.members.append(_without_tails(member) if "clock" in data else member)
        drawn = sum(member.sizes["oscillator"] for member in self.members)
        self.is_cropped = drawn < sum(min(size, _MOST_DOTS) for size in simulation.sizes)
        self.dot = float(np.clip(6000 / max(simulation.sizes), 3, 25)) * min(1, 2 / count) ** 0.5
        self.fixed = [_fixed(member) for member in self.members]
        self.rows = math.ceil(count / math.ceil(math.sqrt(2.5 * count)))
        self.columns = math.ceil(count / self.rows)
        self.width = max(9.5, 3.4 * self.columns)
        self.height = 4.3 if count < 3 else 3.1 * self.rows + 0.3

    def draw_overview(self, figure: Figure) -> None:
        figure.set_size_inches(self.width, self.height + 2.9)
        grid = figure.add_gridspec(2, height_ratios=(self.height, 2.9))
        top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
        self._scatter(top, -1, turning=False)
        figure.suptitle(self._title(-1), parse_math=False, fontsize="medium")
        left, right = bottom.subplots(1, 2)
        count, has_angle = len(self.members), any(angle["plane"] for angle in self.angles)
        many = colormaps["turbo"](np.linspace(0.05, 0.95, count))
        colours = _COLOURS if count <= len(_COLOURS) else many
        # The first trait that all populations have, and in which some oscillators differ.
        trait = next(
            name
            for name in self.fixed[0]
            if all(np.isfinite(each[name]).all() for each in self.fixed)
            and (name == "oscillator" or any(np.ptp(each[name]) > 0 for each in self.fixed))
        )
        labels = ["order parameter", "mean frequency"]
        for k, (data, name) in enumerate(zip(self.members, self.simulation.names, strict=True)):
            series, last = data["order"].values, data["frequency"].values
            if not has_angle:
                row = _held(data)[0]
                series, last = (
                    data["mean"].values[:, row],
                    data["state"].values[:, row].mean(axis=0),
                )
                word = style.label(str(data["coordinate"].values[row]))
                word = word if all(_held(each)[0] == row for each in self.members) else "state"
                labels = [f"mean {word}", f"{word}, time average"]
            label = "population " * (count <= 3) + name if count <= _MOST_NAMED else ""
            left.plot(data["time"], series, color=colours[k], label=label)
            right.scatter(
                self.fixed[k][trait], last, self.dot, color=colours[k], lw=0, rasterized=True
            )
        left.axvspan(0, self.simulation.fact("measured_from"), color="0.93", label="transient")
        left.set(xlabel="time", ylabel=labels[0], xmargin=0)
        left.legend(fontsize="small", framealpha=0.7, ncols=1 + min(count, _MOST_NAMED) // 4)
        right.set(xlabel=style.label(trait), ylabel=labels[1])
        if self.simulation.classification == "partly locked" and self.simulation.Omega is not None:
            right.axhline(self.simulation.Omega, color="0.5", lw=0.6, zorder=0, label="$\\Omega$")
            right.legend(fontsize="small", framealpha=0.7)
        _tidy(left)
        _tidy(right)

    def draw_snapshot(self, figure: Figure, index: int) -> None:
        figure.set_size_inches(self.width, self.height)
        self._scatter(figure, index, turning=False)
        figure.suptitle(self._title(index), parse_math=False, fontsize="medium")

    def write_animation(self, path: Path, fps: int) -> None:
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from PIL import Image

        figure = Figure((self.width, self.height), dpi=80, layout="constrained")
        canvas = FigureCanvasAgg(figure)
        panels = self._scatter(figure, None, turning=True)
        turning = ", in the turning frame" * self.simulation.fact("symmetric")
        title = figure.suptitle(self._title(0), parse_math=False, fontsize="medium")
        canvas.draw()
        figure.set_layout_engine("none")

        def frame(index: int) -> Image.Image:
            for dots, (x, y, colour) in panels:
                dots.set_offsets(np.column_stack([x.values[index], y.values[index]]))
                dots.set_array(colour.values[index])
            title.set_text(self._title(index) + turning)
            canvas.draw()
            return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

        later = map(frame, range(1, self.data.sizes["snapshot"]))
        frame(0).save(path, save_all=True, append_images=later, duration=1000 / fps, loop=0)

    def _title(self, index: int) -> str:
        result, time = self.simulation, float(self.data["snapshot"][index])
        sizes = sizes_text(result.sizes)
        tails = " (far tails not drawn)" * self.is_cropped
        return f"{result.model}, {sizes}: {result.description}, t = {time:.6g}{tails}"

    def _scatter(self, figure: Any, index: int | None, turning: bool) -> list[tuple[Any, _View]]:
        """One snapshot; with no `index`, the first, on axes that hold them all."""
        views = [self._view(k, turning) for k in range(len(self.members))]
        grid = figure.add_gridspec(self.rows, self.columns)
        every = [figure.add_subplot(grid[k]) for k in range(len(views))]
        frames, panels = slice(None) if index is None else [index], []

        def span(k: int, role: int, is_shared: bool) -> tuple[float, float]:
            """Of one quantity of a panel, perhaps over all the panels that show it."""
            same = [v[role] for v in views if v[role].label == views[k][role].label]
            values = [each.values[frames] for each in (same if is_shared else [views[k][role]])]
            return min(map(np.min, values)), max(map(np.max, values))

        for k, (axes, view) in enumerate(zip(every, views, strict=True)):
            x, y, colour = view
            in_plane = len(self.angles[k]["plane"]) == 2 and x.moves
            low, high = span(k, 2, not colour.moves)
            norm = Normalize(low, max(high, low + 1e-9 * abs(low)))
            now = [quantity.values[index or 0] for quantity in view]
            dots = axes.scatter(now[0], now[1], self.dot, now[2], norm=norm, lw=0, rasterized=True)
            axes.update_datalim(np.transpose([span(k, 0, in_plane), span(k, 1, in_plane)]))
            axes.autoscale_view()
            axes.set(xlabel=x.label, ylabel=y.label)
            axes.set_title(f"population {self.simulation.names[k]}", fontsize="medium")
            axes.set_box_aspect(1 if in_plane else None)
            _tidy(axes, 5 if len(views) < 3 else 3)
            is_last = k + 1 == len(views) or (k + 1) % self.columns == 0
            if colour.moves or is_last or views[k + 1][2].label != colour.label:
                bar = figure.colorbar(dots, ax=axes, label=colour.label)
                bar.ax.ticklabel_format(useOffset=False)
            panels.append((dots, view))
        return panels

    def _view(self, population: int, turning: bool) -> _View:
        data, facts, fixed = (
            self.members[population],
            self.angles[population],
            self.fixed[population],
        )
        states, plane = data["state"].values.swapaxes(0, 1), facts["plane"]
        names = [name for name in fixed if name != "oscillator" and np.ptp(fixed[name]) > 0]
        traits = [
            _Quantity(style.label(name), np.broadcast_to(fixed[name], states[0].shape), moves=False)
            for name in names or ["oscillator"]
        ]
        labels, trait = [style.label(str(name)) for name in data["coordinate"].values], traits[0]
        if not plane:
            return trait, _Quantity(labels[_held(data)[0]], states[_held(data)[0]]), trait
        phases = self.data["phase"].sel(time=data["snapshot"].values).values[..., None]
        frame = np.zeros((len(phases), 1))
        if turning and self.simulation.fact("symmetric"):
            frame = phases[:, self.simulation.locked_population - 1]
        if len(plane) == 2:
            (x0, y0), (shear, stretch) = facts["centre"], facts["axes"]
            sine = (states[plane[1]] - y0) / stretch
            points = (states[plane[0]] - x0 + (1j - shear) * sine) * np.exp(-1j * frame)
            if len(traits) < 2:
                x, y = x0 + points.real + shear * points.imag, y0 + stretch * points.imag
                return _Quantity(labels[plane[0]], x), _Quantity(labels[plane[1]], y), trait
            angles = np.angle(points)
        else:
            angles = states[plane[0]] - frame
        # A locked population is kept in one piece, wherever its mean phase is.
        is_locked = self.simulation.locked_fraction[population] > 0.5
        middle = _wrapped(phases[:, population] - frame) * is_locked
        angle = _Quantity(style.label(facts["label"]), middle + _wrapped(angles - middle))
        if len(traits) > 1:
            return trait, traits[1], angle
        for row in _held(data):
            if row not in facts["phases"]:
                return angle, _Quantity(labels[row], states[row]), trait
        return trait, angle, trait


def _fixed(member: xr.Dataset) -> dict[str, np.ndarray]:
    """What may tell a population's oscillators apart: spread parameters, degrees, their numbers."""
    names = [str(name) for name in member["spread"].values]
    names = [n for n in names if not (n.endswith("_peak") and n.removesuffix("_peak") in names)]
    found = {name: member["value"].sel(spread=name).values for name in names}
    found |= {str(n): member[n].values for n in member if str(n).startswith("degree_")}
    return found | {"oscillator": member["oscillator"].values}


def _without_tails(member: xr.Dataset) -> xr.Dataset:
    distances = np.abs((values := member["value"].values) - np.median(values, 1, keepdims=True))
    reach = _REACH * np.median(distances, 1, keepdims=True)
    return member.isel(oscillator=~np.any((distances > reach) & (reach > 0), axis=0))


def _held(member: xr.Dataset) -> list[int]:
    """The coordinates that a population has."""
    return np.flatnonzero(~np.isnan(member["mean"].values[0])).tolist()


def _wrapped(angles: np.ndarray) -> np.ndarray:
    return np.angle(np.exp(1j * angles))


def _tidy(axes: Axes, ticks: int = 5) -> None:
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(nbins=ticks)
    for get, put in ((axes.get_xlim, axes.set_xlim), (axes.get_ylim, axes.set_ylim)):
        low, high = get()
        if high - low < 1e-7 * abs(low):  # constant but for rounding
            put(low - 1e-3 * abs(low), high + 1e-3 * abs(low))
