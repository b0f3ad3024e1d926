"""One branch as every engine found it, and whether they agree."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, Self

import xarray as xr

from chimauto.results import branch_plot, style, text
from chimauto.results.base import Result
from chimauto.results.sheets import Sheet
from chimauto.results.types import Branch

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LOOKS = ((style.SKY, "o"), (style.VERMILION, "x"), (style.GREEN, "+"), (style.PURPLE, "."))
_COLUMNS = ("point", "quantity", "engine", "value", "difference", "tolerance", "verdict")
_EXACT = 1e-16  # where a difference of 0 is drawn


class Comparison(Result):
    """`branches` holds each engine's Branch by its name. The first is the reference."""

    TYPE = "comparison"
    branches: dict[str, Branch]

    @classmethod
    def assemble(cls, branches: Mapping[str, Branch], **facts: Any) -> Self:
        comparison = cls.create(
            xr.Dataset(), next(iter(branches.values())).live_model, branches=list(branches), **facts
        )
        comparison.branches = dict(branches)
        return comparison

    @classmethod
    def from_tree(cls, tree: xr.DataTree) -> Self:
        comparison = cls(tree.to_dataset())
        names = enumerate(comparison.fact("branches"))
        comparison.branches = {name: Branch(tree[f"branch_{i}"].to_dataset()) for i, name in names}
        return comparison

    def to_tree(self) -> xr.DataTree:
        groups = {f"branch_{i}": b.to_xarray() for i, b in enumerate(self.branches.values())}
        return xr.DataTree.from_dict({"/": self._data, **groups})

    @property
    def vary(self) -> list[str]:
        return self.fact("vary")

    @property
    def runs(self) -> list[dict[str, Any]]:
        """For each engine: `engine`, `status`, `seconds`, `points`, `versions` and `reason`.

        The status is "ran", "failed", or "skipped" if the engine is missing or refuses.
        """
        return self.fact("runs")

    @property
    def rows(self) -> list[dict[str, Any]]:
        """For each point and engine: its `value`, the relative `difference`, and a `verdict`."""
        return self.fact("rows")

    @property
    def agree(self) -> bool:
        """Whether two or more engines ran, none failed, and all found the same points."""
        return self.failure is None

    def largest_difference(self, engine: str) -> float | None:
        """From the reference, over every point that both found."""
        rows = (row for row in self.rows if row["engine"] == engine)
        return max((r["difference"] for r in rows if r["difference"] is not None), default=None)

    def to_dict(self) -> dict[str, Any]:
        own = {"vary": self.vary, "agree": self.agree, "runs": self.runs, "rows": self.rows}
        return super().to_dict() | own

    def sheet(self) -> Sheet:
        seconds = {run["engine"]: run["seconds"] for run in self.runs}
        rows = ([*(row[key] for key in _COLUMNS), seconds[row["engine"]]] for row in self.rows)
        return ([*_COLUMNS, "seconds"], rows)

    def table(self, every_point: bool = False) -> str:
        subject = f"the {self.fact('follows', 'branch')} in {self.vary[0]} on every engine"
        lines = [
            *text.heading(self, subject, self.vary),
            "",
            *text.aligned(list(self._grid())),
            "",
        ]
        for run in self.runs:
            if run["reason"]:
                lines.append(text.wrapped(run["status"], f"{run['engine']}: {run['reason']}"))
        lines += [text.wrapped("note", note) for note in self.notes]
        agreed = f"{len(self.branches)} engines agree; differences are relative"
        return text.page(
            [*lines, text.wrapped("FAILED" if self.failure else "verdict", self.failure or agreed)]
        )

    def _grid(self) -> Iterator[list[str]]:
        """A column for each engine; under each value, its difference from the first."""
        names = [run["engine"] for run in self.runs]
        cells = {(row["point"], row["quantity"], row["engine"]): row for row in self.rows}
        yield ["point", "quantity", *names]
        for point, quantity in dict.fromkeys(key[:2] for key in cells):
            rows = [cells.get((point, quantity, name)) for name in names]
            yield [point, quantity, *map(_value_text, rows)]
            yield ["", "  difference", *map(_difference_text, rows)]
        yield ["points", "", *(str(run["points"] or "-") for run in self.runs)]
        times = (f"{r['seconds']:.2f}" if r["points"] else r["status"] for r in self.runs)
        yield ["seconds", "", *times]

    def draw(self, figure: Figure, **options: Any) -> None:
        (_, reference), *others = self.branches.items()
        if not others:
            reference.plot(figure.add_subplot(), **options)
            return
        figure.set_size_inches(10, 4.4)
        left, right = figure.subplots(1, 2, width_ratios=(3, 2))
        reference.plot(left, color="black", linewidth=1, **options)
        names = reference._axes(**options)
        places = list(dict.fromkeys(f"{row['point']} {row['quantity']}" for row in self.rows))
        for number, (name, branch) in enumerate(others):
            colour, marker = _LOOKS[number % len(_LOOKS)]
            look = {"color": colour, "marker": marker, "linestyle": "", "label": name}
            left.plot(*(branch[axis] for axis in names), ms=4, zorder=1, **look)
            rows = [r for r in self.rows if r["engine"] == name and r["difference"] is not None]
            heights = [places.index(f"{row['point']} {row['quantity']}") for row in rows]
            right.plot([max(row["difference"], _EXACT) for row in rows], heights, **look)
        branch_plot.finish(left, names, text.title(self))
        right.set_yticks(range(len(places)), map(_tick, places), fontsize="small")
        right.set(xscale="log", xlim=(_EXACT / 5, 2), ylim=(len(places) - 0.5, -0.5))
        right.set_xlabel(f"relative difference from {next(iter(self.branches))}")
        right.set_title("agreement" if self.agree else "FAILED", fontsize="medium")


def _tick(place: str) -> str:
    point, _, quantity = place.partition(" ")
    return f"{point}: {style.label(quantity)}"


def _value_text(row: Mapping[str, Any] | None) -> str:
    if row is None:
        return "-"
    return row["verdict"] if row["value"] is None else f"{row['value']:.12g}"


def _difference_text(row: Mapping[str, Any] | None) -> str:
    if row is None or row["difference"] is None:
        return ""
    over = f" > {row['tolerance']:g}" if row["verdict"] == "differs" else ""
    return f"{row['difference']:.1e}{over}"
