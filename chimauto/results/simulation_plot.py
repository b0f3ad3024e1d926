"""Drawing a network: population 1 on the left, population 2 on the right."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from chimauto.results import style

if TYPE_CHECKING:
    from chimauto.results.simulation import Simulation

_MOST_DOTS = 20_000
_COLOURS = (style.VERMILION, style.BLUE)


@dataclass(frozen=True)
class _Quantity:
    """Values of shape (snapshot, population, oscillator). `moves` if they differ by snapshot."""

    label: str
    values: np.ndarray
    moves: bool = True


class Picture:
    """The paper's views of a snapshot.

    A phase is drawn against the spread parameter, and planar states in their plane, coloured by
    it. With two spreads, those are the axes and the angle is the colour.
    """

    def __init__(self, simulation: Simulation, data: xr.Dataset) -> None:
        self.simulation, self.angle = simulation, simulation.fact("angle")
        if simulation.size > _MOST_DOTS:
            chosen = np.random.default_rng(0).choice(simulation.size, _MOST_DOTS, replace=False)
            data = data.isel(oscillator=np.sort(chosen))
        self.data, self.dot = data, float(np.clip(6000 / data.sizes["oscillator"], 3, 25))
        fixed = {str(n): data["value"].sel(spread=n).values for n in data["spread"].values}
        fixed |= {str(n): data[n].values for n in data if str(n).startswith("degree_")}
        fixed = {name: values for name, values in fixed.items() if np.ptp(values) > 0}
        fixed = fixed or {"oscillator": np.indices(data["frequency"].shape)[1] + 1}
        shape = (data.sizes["snapshot"], *data["frequency"].shape)
        self.traits = [
            _Quantity(style.label(name), np.broadcast_to(values, shape), moves=False)
            for name, values in fixed.items()
        ]

    def draw_overview(self, figure: Figure) -> None:
        figure.set_size_inches(9.5, 7.2)
        top, bottom = figure.subplots(2, 2, height_ratios=(3, 2))
        self._scatter(figure, top, -1, turning=False)
        figure.suptitle(self._title(-1), parse_math=False, fontsize="medium")
        data, trait = self.data, self.traits[0]
        if self.angle["plane"]:
            series, labels = data["order"].values, ("order parameter", "mean frequency")
            last = data["frequency"].values
        else:
            name = style.label(str(data["coordinate"].values[0]))
            series, labels = data["mean"].values[..., 0], (f"mean {name}", f"{name}, time average")
            last = data["state"].values[:, :, 0].mean(axis=0)
        for k, colour in enumerate(_COLOURS):
            bottom[0].plot(data["time"], series[:, k], color=colour, label=f"population {k + 1}")
            bottom[1].scatter(trait.values[0, k], last[k], self.dot, colour, lw=0, rasterized=True)
        bottom[0].axvspan(0, self.simulation.fact("measured_from"), color="0.93", label="transient")
        bottom[0].set(xlabel="time", ylabel=labels[0], xmargin=0)
        bottom[0].legend(fontsize="small", framealpha=0.7)
        bottom[1].set(xlabel=trait.label, ylabel=labels[1])
        for axes in bottom:
            _tidy(axes)

    def draw_snapshot(self, figure: Figure, index: int) -> None:
        figure.set_size_inches(9.5, 4.3)
        self._scatter(figure, figure.subplots(1, 2), index, turning=False)
        figure.suptitle(self._title(index), parse_math=False, fontsize="medium")

    def write_animation(self, path: Path, fps: int) -> None:
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from PIL import Image

        figure = Figure((9.5, 4.3), dpi=80, layout="constrained")
        canvas = FigureCanvasAgg(figure)
        dots, (x, y, colour) = self._scatter(figure, figure.subplots(1, 2), None, turning=True)
        turning = ", in the turning frame" * self.simulation.fact("symmetric")
        title = figure.suptitle(self._title(0), parse_math=False, fontsize="medium")
        canvas.draw()
        figure.set_layout_engine("none")

        def frame(index: int) -> Image.Image:
            for k, collection in enumerate(dots):
                collection.set_offsets(np.column_stack([x.values[index, k], y.values[index, k]]))
                collection.set_array(colour.values[index, k])
            title.set_text(self._title(index) + turning)
            canvas.draw()
            return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

        later = map(frame, range(1, self.data.sizes["snapshot"]))
        frame(0).save(path, save_all=True, append_images=later, duration=1000 / fps, loop=0)

    def _title(self, index: int) -> str:
        result, time = self.simulation, float(self.data["snapshot"][index])
        return f"{result.model}, 2 x {result.size}: {result.classification}, t = {time:.6g}"

    def _scatter(
        self, figure: Figure, row: Sequence[Axes], index: int | None, turning: bool
    ) -> tuple[list[Any], Sequence[_Quantity]]:
        """One snapshot; with no `index`, the first, on axes that hold them all."""
        view = x, y, colour = self._view(turning)
        frames = slice(None) if index is None else [index]
        in_plane = len(self.angle["plane"]) == 2 and x.moves
        dots = []
        for k, axes in enumerate(row):
            shades = colour.values[frames][:, k if colour.moves else slice(None)]
            low = shades.min()
            norm = Normalize(low, max(shades.max(), low + 1e-9 * abs(low)))
            now = [quantity.values[index or 0, k] for quantity in view]
            dots.append(
                axes.scatter(now[0], now[1], self.dot, now[2], norm=norm, lw=0, rasterized=True)
            )
            sides = slice(None) if in_plane else k
            corners = [
                (f(x.values[frames][:, sides]), f(y.values[frames][:, sides]))
                for f in (np.min, np.max)
            ]
            axes.update_datalim(corners)
            axes.autoscale_view()
            axes.set(xlabel=x.label, ylabel=y.label, title=f"population {k + 1}")
            axes.title.set_fontsize("medium")
            axes.set_box_aspect(1 if in_plane else None)
            _tidy(axes)
            if colour.moves or k:
                bar = figure.colorbar(dots[-1], ax=axes, label=colour.label)
                bar.ax.ticklabel_format(useOffset=False)
        return dots, view

    def _view(self, turning: bool) -> tuple[_Quantity, _Quantity, _Quantity]:
        """The horizontal axis, the vertical axis and the colour."""
        data, plane, trait = self.data, self.angle["plane"], self.traits[0]
        states = np.moveaxis(data["state"].values, 2, 0)
        labels = [style.label(str(name)) for name in data["coordinate"].values]
        if not plane:
            return trait, _Quantity(labels[0], states[0]), trait
        phases = data["phase"].sel(time=data["snapshot"]).values[..., None]
        locked = self.simulation.locked_population - 1
        frame = phases[:, [locked]] * (turning and self.simulation.fact("symmetric"))
        if len(plane) == 2:
            x0, y0 = self.simulation.fact("centre")
            shear, stretch = self.simulation.fact("axes", (0, 1))
            sine = (states[plane[1]] - y0) / stretch
            points = (states[plane[0]] - x0 + (1j - shear) * sine) * np.exp(-1j * frame)
            if len(self.traits) < 2:
                x, y = x0 + points.real + shear * points.imag, y0 + stretch * points.imag
                return _Quantity(labels[plane[0]], x), _Quantity(labels[plane[1]], y), trait
            angles = np.angle(points)
        else:
            angles = states[plane[0]] - frame
        # A locked population is kept in one piece, wherever its mean phase is.
        middle = (
            _wrapped(phases - frame) * (np.array(self.simulation.locked_fraction) > 0.5)[:, None]
        )
        angle = _Quantity(style.label(self.angle["label"]), middle + _wrapped(angles - middle))
        if len(self.traits) > 1:
            return trait, self.traits[1], angle
        for row in range(len(labels)):
            if row not in self.angle["phases"]:
                return angle, _Quantity(labels[row], states[row]), trait
        return trait, angle, trait


def _wrapped(angles: np.ndarray) -> np.ndarray:
    return np.angle(np.exp(1j * angles))


def _tidy(axes: Axes) -> None:
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(nbins=5)
    for get, put in ((axes.get_xlim, axes.set_xlim), (axes.get_ylim, axes.set_ylim)):
        low, high = get()
        if high - low < 1e-7 * abs(low):  # constant but for rounding
            put(low - 1e-3 * abs(low), high + 1e-3 * abs(low))
