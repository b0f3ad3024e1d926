"""Solutions and branches: the same types whichever engine computed them."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from chimauto.errors import InputError, unknown
from chimauto.results import branch_plot, orbit_plot, smooth, text
from chimauto.results.base import Result, new_figure
from chimauto.results.kinds import labels_of
from chimauto.results.points import FOLDS, KINDS, Point, read_points, series_names
from chimauto.results.populations import completed, populations_of
from chimauto.results.sheets import Sheet
from chimauto.results.state_plot import draw_state

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CONSTANT = 1e-9  # a frequency that changes less along a branch shows only its rounding


class _Points(Result):
    def __init__(self, data: xr.Dataset) -> None:
        super().__init__(completed(data))

    @cached_property
    def points(self) -> list[Point]:
        """Every point, in order along the branch."""
        return read_points(self._data)

    def __getitem__(self, name: str) -> np.ndarray:
        """A parameter, or a quantity such as "Omega", at every point."""
        if name not in self._columns:
            raise unknown("quantity", str(name), self._columns)
        return self._columns[name].copy()

    @cached_property
    def _columns(self) -> dict[str, np.ndarray]:
        data = self._data
        columns = {name: data[name].values for name in series_names(data)}
        for index, named in enumerate(populations := populations_of(data)):
            for quantity in ("order", "phase_order", "locked_share"):
                columns[f"{quantity}_{named.name}"] = data[quantity].values[:, index]
        if not populations and "period" not in data:
            columns |= dict(
                zip(data["coordinate"].values, data["locked"].values[:, 0].T, strict=True)
            )
        for end in ("min", "max") if "orbit_max" in data else ():
            names = (f"{end}_{name}" for name in data["coordinate"].values)
            columns |= dict(zip(names, data[f"orbit_{end}"].values.T, strict=True))
        parameters = dict(
            zip(data["parameter"].values, data["parameter_values"].values.T, strict=True)
        )
        renamed = {f"{k}_" if k in parameters else k: v for k, v in columns.items()}
        return {str(name): values for name, values in (parameters | renamed).items()}

    def _printed(self) -> Mapping[str, Any]:
        """Each quantity and parameter at every point, a population's in a column of its own."""
        data = self._data
        names = ("order", "phase_order", "locked_share", "stability", "status")
        arrays = {n: data[n].values for n in names if n in data} | self._columns
        return super().to_dict() | {name: values.copy() for name, values in arrays.items()}

    @property
    def _measures(self) -> list[str]:
        """What a table shows of each state."""
        return [f"{n}_" if n in self.parameters else n for n in self.fact("measures")]

    @property
    def _rate(self) -> str:
        return "growth_rate_" if "growth_rate" in self.parameters else "growth_rate"

    @property
    def _shown(self) -> str:
        """What a plot shows. An incoherent state hardly changes but in its stability.

        Nor does the frequency of one whose spread is symmetric, if the coupling has no lag.
        """
        roles = {named.role for named in populations_of(self._data)}
        if roles == {"drifting"} and "period" not in self._data and self.fact("symmetric", True):
            return self._rate
        first, *others = self._measures
        if self.fact("measures")[0] == "Omega" and others and len(speeds := self[first]) > 1:
            return others[0] if np.allclose(speeds, speeds[0], _CONSTANT, _CONSTANT) else first
        return first

    def sheet(self) -> Sheet:
        words = ("stability", "kind", "status")
        columns = [column.tolist() for column in self._columns.values()]
        columns += [[getattr(point, word) for point in self.points] for word in words]
        return ([*self._columns, *words], zip(*columns, strict=True))


class Solution(_Points):
    """A network's state, or a plain system's equilibrium, at one parameter set."""

    TYPE = "solution"

    @property
    def parameters(self) -> dict[str, float]:
        return self.points[0].parameters

    @property
    def Omega(self) -> float | None:
        """The locked population's signed angular speed."""
        return self.points[0].Omega

    @property
    def period(self) -> float | None:
        return self.points[0].period

    @property
    def order(self) -> list[float]:
        """For each population, the modulus of its mean of a complex state, or of exp(i angle)."""
        return list(self.points[0].order)

    @property
    def locked_share(self) -> list[float]:
        """For each population, the share of its oscillators that are locked."""
        return list(self.points[0].locked_share)

    @property
    def stability(self) -> str:
        return self.points[0].stability

    @property
    def growth_rate(self) -> float | None:
        """The largest real part of a true eigenvalue or Floquet exponent, if it is known."""
        return self.points[0].growth_rate

    def _printed(self) -> Mapping[str, Any]:
        entries, point = super()._printed().items(), self.points[0]
        own = {k: v[0].tolist() if isinstance(v, np.ndarray) else v for k, v in entries}
        return own | {"unstable": point.unstable, "kind": point.kind}

    @property
    def state(self) -> xr.Dataset:
        """The locked and drifting populations, node by node."""
        return self._data.isel(point=0).copy(deep=True)

    def to_dict(self) -> dict[str, Any]:
        point = self.points[0].to_dict()
        del point["index"]
        return super().to_dict() | point | {n: float(self[n][0]) for n in self._measures}

    def table(self, every_point: bool = False) -> str:
        rows = [[name, f"{self[name][0]:.10g}"] for name in self._measures]
        if self.locked_share and not any(name.startswith("locked_share_") for name, _ in rows):
            rows.append(["locked_share", ", ".join(f"{share:.10g}" for share in self.locked_share)])
        rows.append(["stability", text.stability_text(self.points[0])])
        if "growth_rate" in self.points[0].details:
            rows.append(["growth_rate", f"{self.points[0].details['growth_rate']:.6g}"])
        return text.page(
            [
                *text.heading(self, "solution"),
                "",
                *text.aligned(rows, headed=False),
                *text.footing(self),
            ]
        )

    def draw(self, figure: Figure, **options: Any) -> None:
        if options:
            raise InputError("a solution has one picture; choosing axes is for branches")
        measure = self._shown
        draw_state(figure, self.state, f"{text.title(self)}: {measure} = {self[measure][0]:.7g}")


class Branch(_Points):
    """A path of solutions in one parameter, or of bifurcations in several."""

    TYPE = "branch"

    def __len__(self) -> int:
        return self._data.sizes["point"]

    @property
    def vary(self) -> list[str]:
        """The parameters that were free."""
        return self.fact("vary")

    @property
    def kind(self) -> str:
        """ "fold", "hopf" or "bt" for a curve of bifurcations, or "" for a branch of solutions."""
        return self.fact("kind", "")

    @property
    def special_points(self) -> list[Point]:
        return [point for point in self.points if point.kind]

    @property
    def nearest_first(self) -> list[Point]:
        """The special points as they are reached from the start, those beyond a fold last.

        Past a fold lies another solution, which may have a bifurcation at much the same place.
        """
        start, points = self.fact("start_index", 0), self.special_points
        folds = [point.index for point in points if point.kind in FOLDS]

        def distance(point: Point) -> tuple[int, int]:
            low, high = sorted((start, point.index))
            return sum(low < fold < high for fold in folds), high - low

        return sorted(points, key=distance)

    def special(self, kind: str) -> list[Point]:
        """The special points of one kind, such as "LP" or "fold"."""
        if not (labels := labels_of(kind)):
            raise unknown("kind of special point", kind, KINDS)
        return [point for point in self.points if point.kind in labels]

    @property
    def stop_reasons(self) -> list[str]:
        """Why the branch goes no further: at its first point, and at its last."""
        return self.fact("stop_reasons")

    @property
    def ends(self) -> list[str]:
        """The kind of each of the `stop_reasons`, such as "bound", "loop" or "count"."""
        return self.fact("ends")

    def solution(self, point: int | Point) -> Solution:
        """One point as a result of its own, which can be plotted or saved."""
        index = point.index if isinstance(point, Point) else point
        if not -len(self) <= index < len(self):
            raise InputError(f"there is no point {index}: the branch has 0 to {len(self) - 1}")
        data = self._data.isel(point=[index]).drop_dims(["steady", "steady_bent"], errors="ignore")
        data = data.drop_vars(smooth.VARIABLES, errors="ignore")
        data.attrs = {
            k: v
            for k, v in data.attrs.items()
            if k not in ("stop_reasons", "ends", "failure", "result")
        }
        return Solution.create(data, self.live_model, parameters=self.points[index].parameters)

    def state(self, point: int | Point) -> xr.Dataset:
        """The locked and drifting populations at one point, node by node."""
        return self.solution(point).state

    def to_dict(self) -> dict[str, Any]:
        measures = {name: self[name].tolist() for name in self._measures}

        def entry(point: Point) -> dict[str, Any]:
            return {
                name: values[point.index] for name, values in measures.items()
            } | point.to_dict()

        return super().to_dict() | {
            "vary": self.vary,
            "kind": self.kind,
            "points": [entry(point) for point in self.points],
            "special_points": [entry(point) for point in self.special_points],
            "stop_reasons": self.stop_reasons,
            "ends": self.ends,
        }

    def table(self, every_point: bool = False) -> str:
        columns = {name: self[name].tolist() for name in [*self.vary, *self._measures, self._shown]}
        title = f"{self.fact('follows', 'branch')} in {', '.join(self.vary)}, {len(self)} points"
        first, last = self.stop_reasons
        return text.page(
            [
                *text.heading(self, title, self.vary),
                "",
                *text.point_table(self.points, columns, every_point),
                "",
                *(text.special_line(point, self.vary) for point in self.special_points),
                text.wrapped("first end", first),
                text.wrapped("last end", last),
                *text.limit_hint(self),
                *text.footing(self),
            ]
        )

    def draw(self, figure: Figure, **options: Any) -> None:
        y, given = options.get("y"), {key for key, value in options.items() if value is not None}
        if given <= {"y"} and y not in self._columns and self._has_extremes(y):
            orbit_plot.draw_family(figure, [self], y, text.title(self))
            return
        self.plot(
            figure.add_subplot(projection="3d" if len(self._axes(**options)) > 2 else None),
            **options,
        )

    def plot(
        self, ax: Axes | None = None, x: str | None = None, y: str | None = None, **line: Any
    ) -> Axes:
        """Draw `y` against `x`, by default Omega against the varied parameter.

        A new figure of a plain system's orbits has their extremes in the coordinate `y` over the
        equilibria, and their period below. Further keywords go to Matplotlib's `plot`.
        """
        if ax is None:
            self.draw(figure := new_figure(), x=x, y=y, **line)
            return figure.axes[0]
        if y and not x and y not in self._columns and self._has_extremes(y):
            return super().plot(ax, y=y)
        names = self._axes(x, y)[: 3 if ax.name == "3d" else 2]
        values = self.line(*names)
        branch_plot.draw_line(ax, self.points, values, self.kind, **line)
        places = (values[:, point.index * smooth.PIECES] for point in self.special_points)
        branch_plot.draw_special(ax, self.special_points, places)
        branch_plot.finish(ax, names, text.title(self))
        return ax

    def line(self, *names: str) -> np.ndarray:
        """Those quantities, a row each, along the smooth line that `plot` draws.

        It has the branch's points, and cubics between them. Across a gap it is NaN.
        """
        steps, columns = smooth.Steps.of(self._data), [self[name] for name in names]
        for rates in (c for name, c in zip(names, columns, strict=True) if name == self._rate):
            rates[[p.index for p in self.special_points if p.unstable == 0]] = 0  # none is stored
            for index in (p.index for p in self.special_points if 0 < p.index < len(self) - 1):
                if np.isnan(rates[index]):
                    rates[index] = (rates[index - 1] + rates[index + 1]) / 2

        def stored(name: str) -> str:
            """An order parameter goes by several names."""
            same = (n for n in steps.bends if np.array_equal(self._columns.get(n, ()), self[name]))
            return name if name in steps.bends else next(same, name)

        return steps.line([*map(stored, names)], columns)

    def _has_extremes(self, y: str | None) -> bool:
        """Whether it has a plain system's orbits, drawn by their least and greatest `y`."""
        data = self._data
        if populations_of(data) or "period" not in data or self.kind:
            return False
        return bool(y) or len(orbit_plot.winders(data)) < data.sizes["coordinate"]

    def _axes(self, x: str | None = None, y: str | None = None, **_: Any) -> list[str]:
        default = [*self.vary, self._shown][: max(2, len(self.vary))]
        return [x or default[0], y or default[1]] if x or y else default
