"""A special point extrapolated to the continuum."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from chimauto.errors import InputError
from chimauto.results import style, text
from chimauto.results.base import Result, new_figure
from chimauto.results.points import KINDS
from chimauto.results.sheets import Sheet

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Convergence(Result):
    """`value`, `error` and `order` are the first varied parameter's; `limits` has them all."""

    TYPE = "convergence"

    @property
    def kind(self) -> str:
        return self.fact("point_kind")

    @property
    def limits(self) -> dict[str, dict[str, Any]]:
        """The value, the error estimate and the observed order for each varied parameter.

        The order is None where convergence is faster than any power.
        """
        columns = (
            self._data[name].values.tolist() for name in ("varied", "value", "error", "order")
        )
        return {
            name: {"value": value, "error": error, "order": order if math.isfinite(order) else None}
            for name, value, error, order in zip(*columns, strict=True)
        }

    @property
    def value(self) -> float:
        return next(iter(self.limits.values()))["value"]

    @property
    def error(self) -> float:
        return next(iter(self.limits.values()))["error"]

    @property
    def order(self) -> float | None:
        return next(iter(self.limits.values()))["order"]

    def _rows(self) -> list[list[Any]]:
        nodes, values = (self._data[name].values.tolist() for name in ("nodes", "level_values"))
        return [[count, *row] for count, row in zip(nodes, values, strict=True)]

    def to_dict(self) -> dict[str, Any]:
        levels = [dict(zip(["nodes", *self.limits], row, strict=True)) for row in self._rows()]
        first = next(iter(self.limits.values()))
        return super().to_dict() | {
            "kind": self.kind,
            **first,
            "limits": self.limits,
            "levels": levels,
        }

    def sheet(self) -> Sheet:
        last = [
            [label, *(x[key] for x in self.limits.values())]
            for label, key in (("limit", "value"), ("error", "error"))
        ]
        return (["nodes", *self.limits], [*self._rows(), *last])

    def table(self, every_point: bool = False) -> str:
        rows = [
            ["nodes", *self.limits],
            *([f"{value:.11g}" for value in row] for row in self._rows()),
        ]
        lines = [
            *text.heading(self, f"{KINDS[self.kind]} in the continuum limit", list(self.limits))
        ]
        lines += ["", *text.aligned(rows), ""]
        for name, x in self.limits.items():
            order = (
                "faster than any power"
                if x["order"] is None
                else f"observed order {x['order']:.2f}"
            )
            lines.append(
                text.wrapped(
                    "continuum", f"{name} = {x['value']:.10g} ± {x['error']:.1e} ({order})"
                )
            )
        return text.page([*lines, *text.footing(self)])

    def draw(self, figure: Figure, **options: Any) -> None:
        if options:
            raise InputError("a convergence study has one picture")
        self.plot(figure.add_subplot())

    def plot(self, ax: Axes | None = None) -> Axes:  # type: ignore[override]
        """Each level's distance from the limit."""
        ax = ax or new_figure().add_subplot()
        columns = zip(
            self.limits.items(),
            self._data["level_values"].values.T,
            (style.BLUE, style.VERMILION),
            strict=False,
        )
        for (name, x), values, colour in columns:
            label = f"{style.label(name)} → {x['value']:.8g}"
            ax.loglog(
                self._data["nodes"], abs(values - x["value"]), "o-", color=colour, label=label
            )
            ax.axhline(x["error"], color=colour, linestyle=":", label="its error estimate")
        ax.set(xlabel="nodes", ylabel="distance from the limit")
        ax.set_title(f"{self.model}: {KINDS[self.kind]}", parse_math=False, fontsize="medium")
        ax.legend(frameon=False, fontsize="small")
        return ax
