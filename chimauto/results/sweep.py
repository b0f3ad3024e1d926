"""The result of a sweep: one dataset, with a dimension for each axis of the grid."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import xarray as xr

from chimauto.errors import InputError, unknown
from chimauto.results import loading, style, text
from chimauto.results.base import Result, new_figure
from chimauto.results.sheets import Sheet

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ROWS, _COLUMNS, _FAILURES = 40, 6, 10  # the most that a short table shows
_REPEATS = ("order", "locked_share")  # of other columns, so they come last
_WORDY = ("status", "failure", "notes")


class Sweep(Result):
    """`status` is "done", "failed", "skipped" or "unfinished". Missing numbers are NaN."""

    TYPE = "sweep"
    kept: Mapping[int, Result] = MappingProxyType({})  # by a point's place in the flattened grid

    @classmethod
    def from_tree(cls, tree: xr.DataTree) -> Self:
        sweep, kept = cls(tree["grid"].to_dataset().assign_attrs(tree.attrs)), {}
        for name, node in tree.children.items():
            if name != "grid":
                opener = loading.result_class(node.attrs["result"])
                kept[int(name.removeprefix("point_"))] = opener(node.to_dataset())
        sweep.kept = kept
        return sweep

    def to_tree(self) -> xr.DataTree:
        groups = {f"point_{index}": result.to_xarray() for index, result in self.kept.items()}
        root = xr.Dataset(attrs=self._data.attrs)
        return xr.DataTree.from_dict({"/": root, "grid": self._data.drop_attrs(), **groups})

    @property
    def axes(self) -> list[str]:
        return self.fact("vary")

    def __getitem__(self, name: str) -> xr.DataArray:
        """A quantity such as "Omega" over the grid, or an axis."""
        if name not in self._data.variables:
            raise unknown("quantity", str(name), map(str, self._data.variables))
        return self._data[name].copy()

    @property
    def failures(self) -> list[tuple[dict[str, float], str]]:
        """Each point that failed, and why."""
        return [
            ({name: row[name] for name in self.axes}, row["failure"])
            for row in self._rows()
            if row["status"] == "failed"
        ]

    def result(self, **point: float) -> Any:
        """The whole result at one point, if the sweep was made with `keep=True`."""
        if sorted(point) != sorted(self.axes):
            raise InputError(f"name a point by its {' and '.join(self.axes)}")
        index = 0
        for name in self.axes:
            values = self._data[name].values
            place = int(np.abs(values - point[name]).argmin())
            if not math.isclose(values[place], point[name], rel_tol=1e-9):
                raise InputError(f"{name} = {point[name]} is not on the grid")
            index = index * len(values) + place
        if index not in self.kept:
            row = self._rows()[index]
            cause = row["failure"] or f"it is {row['status']}"
            cause = "sweep with keep=True (--keep)" if row["status"] == "done" else cause
            raise InputError(f"the sweep holds no result at that point: {cause}")
        return self.kept[index]

    def _columns(self) -> dict[str, xr.DataArray]:
        """All that has one value for each point. A population's name is a suffix."""
        data = self._data
        columns: dict[str, xr.DataArray] = {}
        repeats: dict[str, xr.DataArray] = {}
        for name, array in data.data_vars.items():
            if list(array.dims) == self.axes:
                columns[str(name)] = array
            elif "population" in array.dims:
                for k in data["population"].values:
                    into = repeats if name in _REPEATS else columns
                    into[f"{name}_{k}"] = array.sel(population=k, drop=True)
        return columns | repeats

    def _rows(self) -> list[dict[str, Any]]:
        places = np.meshgrid(*(self._data[name].values for name in self.axes), indexing="ij")
        arrays = dict(zip(self.axes, places, strict=True))
        arrays |= {name: array.values for name, array in self._columns().items()}
        lists = (array.ravel().tolist() for array in arrays.values())
        return [dict(zip(arrays, row, strict=True)) for row in zip(*lists, strict=True)]

    def _printed(self) -> Mapping[str, Any]:
        return self.to_dict() | {str(name): self[str(name)] for name in self._data.variables}

    def to_dict(self) -> dict[str, Any]:
        def known(value: Any) -> bool:
            return bool(value) if isinstance(value, str) else math.isfinite(value)

        return super().to_dict() | {
            "compute": self.fact("compute"),
            "axes": {name: self._data[name].values.tolist() for name in self.axes},
            "points": [{k: v for k, v in row.items() if known(v)} for row in self._rows()],
            **self.fact("work", {}),
        }

    def sheet(self) -> Sheet:
        rows = self._rows()
        return (list(rows[0]), [list(row.values()) for row in rows])

    def table(self, every_point: bool = False) -> str:
        def cell(value: Any) -> str:
            return value if isinstance(value, str) else "" if value != value else f"{value:.9g}"

        rows, failures = self._rows(), self.failures
        quantities = [name for name in self._columns() if name not in _WORDY]
        names = [*self.axes, "status", *quantities[: None if every_point else _COLUMNS]]
        shown = rows[:: 1 if every_point else math.ceil(len(rows) / _ROWS)]
        counts = Counter(row["status"] for row in rows)
        tally = ", ".join(f"{number} {status}" for status, number in counts.items())
        if reused := self.fact("work", {}).get("reused"):
            tally += f"; {reused} from earlier runs"
        if len(shown) < len(rows):
            tally += f"; {len(shown)} are listed here (show --all lists them all)"
        lines = [
            *text.heading(self, f"sweep of {self.fact('compute')} over {', '.join(self.axes)}"),
            "",
            *text.aligned([names, *([cell(row[name]) for name in names] for row in shown)]),
            "",
            text.wrapped("points", tally),
        ]
        for point, cause in failures[: None if every_point else _FAILURES]:
            lines.append(text.wrapped("failed", f"{text.assignments(point)}: {cause}"))
        return text.page([*lines, *text.footing(self)])

    def draw(self, figure: Figure, **options: Any) -> None:
        self.plot(figure.add_subplot(), **options)

    def plot(self, ax: Axes | None = None, x: str | None = None, y: str | None = None) -> Axes:  # type: ignore[override]
        """The quantity `y` against the axis `x`; on a large grid of two axes, as a colour map."""
        from chimauto.results.sweep_plot import draw_quantity

        numbers = {n: array for n, array in self._columns().items() if array.dtype.kind == "f"}
        if x is not None and x not in self.axes:
            raise unknown("axis", x, self.axes)
        if y is not None and y not in numbers:
            raise unknown("quantity", y, numbers)
        ax = ax or new_figure().add_subplot()
        ax.set_title(text.title(self), parse_math=False, fontsize="medium")
        if y := y or next((name for name, array in numbers.items() if array.notnull().any()), None):
            draw_quantity(ax, numbers[y].rename(style.label(y)), self._data["status"], x)
        else:
            ax.text(0.5, 0.5, "no point has a result", ha="center", transform=ax.transAxes)
            ax.set_axis_off()
        return ax
