"""The result of simulating a finite network."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import xarray as xr

from chimauto.errors import InputError
from chimauto.results import slipping, storage, text
from chimauto.results.base import Result
from chimauto.results.loading import result_class
from chimauto.results.populations import has_noise, matched, sizes_text
from chimauto.results.sheets import Sheet

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Each = tuple[float, ...]
PARTLY = "partly locked"
_SOME = 0.05  # of a population: fewer locked ones than this may only be slow, and set no frequency
_LOCKED, _DRIFTING = "locked", "drifting"
_STATES = ("chimera", "synchronous", "incoherent")  # in which every population has a role


class Simulation(Result):
    """A tuple of numbers holds one for each population, in the order of `names`.

    Means and deviations are over the time after the transient. In the arrays, the coordinates and
    oscillators that a population lacks are NaN.
    """

    TYPE = "simulation"

    @classmethod
    def from_tree(cls, tree: xr.DataTree) -> Self:
        return (result_class("ring-simulation") if "rings" in tree.attrs else cls)(
            tree.to_dataset()
        )

    @property
    def names(self) -> tuple[str, ...]:
        """Of the populations. Like ones are numbered from 1."""
        return tuple(map(str, self._data["population"].values))

    @property
    def size(self) -> int | list[int]:
        """The number of oscillators in each population: a list if they differ."""
        return self.resolution["size"]

    @property
    def sizes(self) -> tuple[int, ...]:
        return tuple(np.broadcast_to(self.size, len(self.names)).tolist())

    @property
    def angles(self) -> list[dict[str, Any]]:
        """For each population, how its angle is measured."""
        plane = {"centre": self.fact("centre"), "axes": self.fact("axes", [0.0, 1.0])}
        return self.fact("angles") or [self.fact("angle") | plane] * len(self.names)

    @property
    def starting_roles(self) -> tuple[str, ...]:
        """The populations that are "drifting" here have the `NAME_drifting` parameters."""
        return tuple(self.fact("starting_roles", (_DRIFTING, _LOCKED)))

    @property
    def roles(self) -> tuple[str, ...] | None:
        """Which populations are "locked" and which "drifting", if each is one or the other."""
        if self.classification not in _STATES:
            return None
        if self.is_noisy:
            return tuple(self.fact("roles"))
        return tuple(_LOCKED if share == 1 else _DRIFTING for share in self.locked_fraction)

    @property
    def main_roles(self) -> tuple[str, ...] | None:
        """The `roles`; or if it is "partly locked", those that it comes nearest to."""
        if self.classification != PARTLY:
            return self.roles
        return slipping.main_roles(self.locked_fraction)

    @property
    def is_partial_chimera(self) -> bool:
        """Whether it is "partly locked", with a mostly locked population and a drifting one."""
        is_split = self.classification == PARTLY and _DRIFTING in (self.main_roles or ())
        return is_split and max(self.locked_fraction) > 0.5

    @property
    def description(self) -> str:
        """The classification, and more if it is a partial chimera."""
        return self.classification + " chimera" * self.is_partial_chimera

    @property
    def is_noisy(self) -> bool:
        """Then its `roles` are those of whole populations, whose oscillators all slip at times."""
        return has_noise(self.resolution)

    @property
    def _ranks(self) -> list[tuple[float, ...]]:
        """For each population: how well it is locked, and its number."""
        roles = self.roles or (_LOCKED,) * len(self.names)
        noisy = [(r == _LOCKED, x) for r, x in zip(roles, self.mean_order, strict=True)]
        each = noisy if self.is_noisy else [(share,) for share in self.locked_fraction]
        return [(*rank, number) for number, rank in enumerate(each, 1)]

    @property
    def continuum_roles(self) -> tuple[str, ...]:
        """The `state` of a run that starts from here. Of a like pair it locks the first."""
        roles = self.main_roles or self.starting_roles
        return roles[::-1] if roles == (_DRIFTING, _LOCKED) and self._may_swap else roles

    def arranged(self, roles: Sequence[str]) -> list[int]:
        """The population that stands for each of `roles`. Like ones may have changed places."""
        count = len(self.names)
        if not self._may_swap or self.main_roles == tuple(roles):
            return list(range(count))
        ranked = sorted(range(count), key=self._ranks.__getitem__, reverse=True)
        return [ranked[k] for k in matched(roles, sorted(roles, reverse=True))]

    def shows(self, roles: Sequence[str], partly: bool = False) -> bool:
        """Whether it is in that state, or `partly` so, but for an exchange of like populations."""
        own = self.main_roles if partly else self.roles
        return own is not None and [own[p] for p in self.arranged(roles)] == list(roles)

    @property
    def _may_swap(self) -> bool:
        return self.fact("interchangeable", True)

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
        """(population, spread, oscillator): each oscillator's place, in widths from the centre."""
        return self._data["position"].copy()

    @property
    def mean_order(self) -> Each:
        return _each(self._window["order"].values.mean(axis=0))

    @property
    def field_order(self) -> Each:
        """As a solution's `order`: the mean modulus of a complex state's mean, if that couples."""
        found = list(self.mean_order)
        for population, state in enumerate(self.fact("averaged", ())):
            if state:
                parts = self._window["mean"].sel(coordinate=[f"re({state})", f"im({state})"])
                found[population] = float(np.hypot(*parts.values[:, population].T).mean())
        return tuple(found)

    @property
    def order_deviation(self) -> Each:
        """The standard deviation of the order parameter in time."""
        return _each(self._window["order"].values.std(axis=0))

    @property
    def locked_fraction(self) -> Each:
        """The share of oscillators that never slipped against their population's mean phase."""
        return self._means("locked")

    @property
    def locked_share(self) -> list[float]:
        """The share that turn with the `locked_population`'s mean phase, as solutions give it."""
        held = slipping.held_by_frame(self._data, self._window, self.locked_population - 1)
        return [float(row[:size].mean()) for row, size in zip(held, self.sizes, strict=True)]

    @property
    def mean_frequency(self) -> Each:
        """The mean angular speed of each population's oscillators."""
        return self._means("frequency")

    @property
    def phase_speed(self) -> Each:
        """The angular speed of each population's mean phase."""
        times, phases = self._window["time"].values, self._window["phase"].values
        if len(times) < 2:
            return (math.nan,) * len(self.names)
        # Weights that fade to nothing at both ends average out a periodic wobble far faster.
        middles = ((times[1:] + times[:-1]) / 2 - times[0]) / (times[-1] - times[0])
        weights = np.sin(np.pi * middles) ** 2
        return _each(weights @ np.diff(phases, axis=0) / (weights @ np.diff(times)))

    @property
    def locked_population(self) -> int:
        """The number, from 1, of the one with the largest locked share; of several, the last.

        Under noise it is the most coherent of the locked ones.
        """
        return int(max(self._ranks)[-1])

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
        rows = zip(self.locked_fraction, self.sizes, self.names, strict=True)
        return ", ".join(f"{round(s * n)} of {n} locked in population {p}" for s, n, p in rows)

    @property
    def _speed(self) -> float | None:
        locked = self.locked_population - 1
        holds = _LOCKED in (self.roles or ()) if self.is_noisy else self._holds(locked)
        turns = np.ptp(self._window["phase"].values[:, locked]) > 2 * math.pi
        return self.phase_speed[locked] if holds and (turns or self.fact("symmetric")) else None

    def _holds(self, population: int) -> bool:
        return self.locked_fraction[population] > (_SOME if self.classification == PARTLY else 0.5)

    @cached_property
    def _window(self) -> xr.Dataset:
        series = self._data[["order", "phase", "mean"]]
        return series.sel(time=slice(self.fact("measured_from"), None))

    def _means(self, name: str) -> Each:
        rows = zip(self._data[name].values, self.sizes, strict=True)
        known = (row[:size][~np.isnan(row[:size])] for row, size in rows)
        return tuple(float(row.mean()) if row.size else math.nan for row in known)

    def _by_population(self) -> list[dict[str, float]]:
        """What is known of each."""
        found = {"mean_order": self.mean_order, "order_deviation": self.order_deviation}
        if any(self.fact("averaged", ())):
            found |= {"field_order": self.field_order}
        found |= {"mean_frequency": self.mean_frequency, "phase_speed": self.phase_speed}
        if not self.failure:
            found |= {"locked_fraction": self.locked_fraction}
        if not self.failure and self.locked_share != list(self.locked_fraction):
            found |= {"locked_share": tuple(self.locked_share)}
        return [
            {
                name: each[p]
                for name, each in found.items()
                if angle["plane"] and np.isfinite(each[p])
            }
            for p, angle in enumerate(self.angles)
        ]

    def _measure(self) -> dict[str, float]:
        found = {"Omega": self.Omega, "period": self.period}
        return {name: value for name, value in found.items() if value is not None}

    def to_dict(self) -> dict[str, Any]:
        request, rows = self.fact("request"), self._by_population()
        share = "locked_share" if any("locked_share" in row for row in rows) else "locked_fraction"
        order = "field_order" if any("field_order" in row for row in rows) else "mean_order"
        lists = {"order": order, "locked_share": share}
        return super().to_dict() | {
            "size": self.size,
            "names": list(self.names),
            **{key: request[key] for key in ("time", "transient", "seed", "sampling", "reached")},
            "graphs": self.fact("graphs"),
            "classification": self.classification,
            "partial_chimera": self.is_partial_chimera,
            **self._measure(),
            "populations": rows,
            **{
                key: [row.get(name) for row in rows]
                for key, name in lists.items()
                if any(name in row for row in rows)
            },
            **self.fact("work"),
        }

    def table(self, every_point: bool = False) -> str:
        request, resolution, work = self.fact("request"), self.resolution, self.fact("work")
        lines = list(text.heading(self, f"network of {sizes_text(self.sizes)} oscillators"))
        lines.append(text.wrapped("sampling", f"{request['sampling']}, seed {request['seed']}"))
        for side, graph in self.fact("graphs").items():
            degrees = "degrees {least_degree:g} to {greatest_degree:g}, mean {mean_degree:g}"
            name = graph["recipe"] or "a given graph"
            lines.append(text.wrapped(side, f"{name}: {degrees.format_map(graph)}"))
        span = f"0 to {request['reached']:g}, measured from {self.fact('measured_from'):g}"
        steps = f"{work['steps']} steps of {resolution['scheme']} at {resolution['tolerance']:g}"
        steps += f", with noise every {resolution['step']:.3g}" if self.is_noisy else ""
        lines += [text.wrapped("time", f"{span}; {steps}"), ""]
        more = f": a chimera with some oscillators slipping ({self.locking_text})"
        lines.append(text.wrapped("state", self.classification + more * self.is_partial_chimera))
        lines += [text.wrapped(name, f"{value:.7g}") for name, value in self._measure().items()]
        known = dict(zip(self.names, self._by_population(), strict=True))
        if columns := list(dict.fromkeys(name for row in known.values() for name in row)):
            rows = [
                [name, *(f"{row[key]:.7g}" if key in row else "-" for key in columns)]
                for name, row in known.items()
            ]
            lines += ["", *text.aligned([["population", *columns], *rows])]
        if every_point:
            series = self._series()
            rows = [[f"{value:.8g}" for value in row] for row in zip(*series.values(), strict=True)]
            lines += ["", *text.aligned([list(series), *rows])]
        return text.page([*lines, *text.footing(self)])

    def _series(self) -> dict[str, list[float]]:
        data = self._data
        found = {name: data[name] for name in ("order", "phase")}
        found |= {f"mean_{c}": data["mean"].sel(coordinate=c) for c in data["coordinate"].values}
        return {"time": data["time"].values.tolist()} | {
            f"{name}_{population}": column.tolist()
            for name, array in found.items()
            for population, column in zip(self.names, array.values.T, strict=True)
            if not np.isnan(column).all()
        }

    def sheet(self) -> Sheet:
        series = self._series()
        return (list(series), zip(*series.values(), strict=True))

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

    def plot(self, snapshot: int | None = None, **where: Any) -> Any:  # type: ignore[override]
        """Draw the overview, or one snapshot as in the paper. `where` is `ax` or `panel`."""
        return super().plot(snapshot=snapshot, **where)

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


def _each(values: np.ndarray) -> Each:
    return tuple(values.tolist())
