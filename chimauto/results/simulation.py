"""The result of simulating a finite network."""

from __future__ import annotations

import math
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from chimauto.errors import InputError
from chimauto.results import storage, text
from chimauto.results.base import Result, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Both = tuple[float, float]


class Simulation(Result):
    """Two populations, numbered 1 and 2. A pair of numbers holds one for each, in that order.

    Means and deviations are over the time after the transient.
    """

    TYPE = "simulation"

    @property
    def size(self) -> int:
        """The number of oscillators in each population."""
        return self._data.sizes["oscillator"]

    @property
    def classification(self) -> str:
        """One of "chimera", "synchronous", "incoherent", "partly locked" and "undecided"."""
        return self.fact("classification")

    @property
    def order(self) -> xr.DataArray:
        """(time, population): the modulus of the mean of exp(i angle)."""
        return self._data["order"].copy()

    @property
    def snapshots(self) -> xr.DataArray:
        """(snapshot, population, coordinate, oscillator), labelled by time. Not a copy."""
        return self._data["state"]

    @property
    def positions(self) -> xr.DataArray:
        """(population, spread, oscillator): each oscillator's place in [-1, 1]."""
        return self._data["position"].copy()

    @property
    def mean_order(self) -> Both:
        return _both(self._window["order"].values.mean(axis=0))

    @property
    def order_deviation(self) -> Both:
        """The standard deviation of the order parameter in time."""
        return _both(self._window["order"].values.std(axis=0))

    @property
    def locked_fraction(self) -> Both:
        """The share of oscillators that never slipped against their population's mean phase."""
        return _both(self._data["locked"].values.mean(axis=1))

    @property
    def mean_frequency(self) -> Both:
        """The mean angular speed of each population's oscillators."""
        return _both(self._data["frequency"].values.mean(axis=1))

    @property
    def phase_speed(self) -> Both:
        """The angular speed of each population's mean phase."""
        times, phases = self._window["time"].values, self._window["phase"].values
        if len(times) < 2:
            return math.nan, math.nan
        # Weights that fade to nothing at both ends average out a periodic wobble far faster.
        middles = ((times[1:] + times[:-1]) / 2 - times[0]) / (times[-1] - times[0])
        weights = np.sin(np.pi * middles) ** 2
        return _both(weights @ np.diff(phases, axis=0) / (weights @ np.diff(times)))

    @property
    def locked_population(self) -> int:
        """The population with more locked oscillators; 2 if they are level."""
        first, second = self.locked_fraction
        return 1 if first > second else 2

    @property
    def Omega(self) -> float | None:
        """The locked population's signed angular speed, if the model is rotationally symmetric."""
        return self._speed if self.fact("symmetric") else None

    @property
    def period(self) -> float | None:
        """The locked population's period, if the model is not."""
        return 2 * math.pi / abs(self._speed) if self._speed and self.Omega is None else None

    @property
    def locking_text(self) -> str:
        first, second = (round(share * self.size) for share in self.locked_fraction)
        return f"{first} of {self.size} locked in population 1, and {second} in population 2"

    @property
    def _speed(self) -> float | None:
        locked = self.locked_population - 1
        return self.phase_speed[locked] if self.locked_fraction[locked] > 0.5 else None

    @cached_property
    def _window(self) -> xr.Dataset:
        return self._data[["order", "phase"]].sel(time=slice(self.fact("measured_from"), None))

    def _by_population(self) -> dict[str, Both]:
        if not self.fact("angle")["plane"]:
            return {}
        found = {"mean_order": self.mean_order, "order_deviation": self.order_deviation}
        found |= {"mean_frequency": self.mean_frequency, "phase_speed": self.phase_speed}
        found |= {} if self.failure else {"locked_fraction": self.locked_fraction}
        return {name: pair for name, pair in found.items() if np.isfinite(pair).all()}

    def _measure(self) -> dict[str, float]:
        found = {"Omega": self.Omega, "period": self.period}
        return {name: value for name, value in found.items() if value is not None}

    def to_dict(self) -> dict[str, Any]:
        request, columns = self.fact("request"), self._by_population()
        return super().to_dict() | {
            "size": self.size,
            **{key: request[key] for key in ("time", "transient", "seed", "sampling", "reached")},
            "graphs": self.fact("graphs"),
            "classification": self.classification,
            **self._measure(),
            "populations": [{name: pair[k] for name, pair in columns.items()} for k in range(2)],
            **self.fact("work"),
        }

    def table(self, every_point: bool = False) -> str:
        request, resolution, work = self.fact("request"), self.resolution, self.fact("work")
        lines = list(text.heading(self, f"network of 2 x {self.size} oscillators"))
        lines.append(text.wrapped("sampling", f"{request['sampling']}, seed {request['seed']}"))
        for side, graph in self.fact("graphs").items():
            degrees = "degrees {least_degree:g} to {greatest_degree:g}, mean {mean_degree:g}"
            name = graph["recipe"] or "a given graph"
            lines.append(text.wrapped(side, f"{name}: {degrees.format_map(graph)}"))
        span = f"0 to {request['reached']:g}, measured from {self.fact('measured_from'):g}"
        steps = f"{work['steps']} steps of {resolution['scheme']} at {resolution['tolerance']:g}"
        lines += [text.wrapped("time", f"{span}; {steps}"), ""]
        lines.append(text.wrapped("state", self.classification))
        lines += [text.wrapped(name, f"{value:.7g}") for name, value in self._measure().items()]
        if columns := self._by_population():
            rows = [[str(k + 1), *(f"{pair[k]:.7g}" for pair in columns.values())] for k in (0, 1)]
            lines += ["", *text.aligned([["population", *columns], *rows])]
        if every_point:
            series = self._series()
            rows = [[f"{value:.8g}" for value in row] for row in zip(*series.values(), strict=True)]
            lines += ["", *text.aligned([list(series), *rows])]
        return "\n".join([*lines, *text.footing(self)])

    def _series(self) -> dict[str, list[float]]:
        data = self._data
        found = {name: data[name] for name in ("order", "phase") if self.fact("angle")["plane"]}
        found |= {f"mean_{c}": data["mean"].sel(coordinate=c) for c in data["coordinate"].values}
        return {"time": data["time"].values.tolist()} | {
            f"{name}_{k + 1}": array.values[:, k].tolist()
            for name, array in found.items()
            for k in (0, 1)
        }

    def csv_text(self) -> str:
        series = self._series()
        return text.csv_text(list(series), zip(*series.values(), strict=True))

    def draw(self, figure: Figure, **options: Any) -> None:
        """The last snapshot, the order parameters in time and the mean frequencies.

        With `snapshot=INDEX`, that snapshot alone.
        """
        from chimauto.results.simulation_plot import Picture

        if options.keys() - {"snapshot"}:
            raise InputError("a simulation's picture has fixed axes; choosing them is for branches")
        picture, index = Picture(self, self._data), options.get("snapshot")
        count = self._data.sizes["snapshot"]
        if index is None:
            picture.draw_overview(figure)
        elif index in range(-count, count):
            picture.draw_snapshot(figure, index)
        else:
            raise InputError(f"there is no snapshot {index}: the simulation has 0 to {count - 1}")

    def plot(self, snapshot: int | None = None) -> Figure:
        """Draw the overview, or one snapshot as in the paper, in a new figure."""
        self.draw(figure := new_figure(), snapshot=snapshot)
        return figure

    def animate(self, path: storage.PathLike, fps: int = 12) -> Path:
        """Write the snapshots as a GIF, in a frame that turns with the locked population."""
        from chimauto.results.simulation_plot import Picture

        check_animation(path, self._data.sizes["snapshot"])
        if not 0 < fps <= 50:
            raise InputError(f"fps must be above 0 and at most 50, not {fps}")
        with storage.replacing(path) as temporary:
            Picture(self, self._data).write_animation(temporary, fps)
        return Path(path)


def check_animation(path: storage.PathLike, snapshots: int) -> None:
    if Path(path).suffix.lower() != ".gif":
        raise InputError(f"cannot write an animation to {path}: end the name in .gif")
    if snapshots < 2:
        raise InputError("an animation needs several snapshots, and this simulation has one")


def _both(values: np.ndarray) -> Both:
    return float(values[0]), float(values[1])
