"""Branches in one parameter that are joined at their special points."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import xarray as xr

from chimauto.results import orbit_plot, text
from chimauto.results.base import Result
from chimauto.results.kinds import labels_of
from chimauto.results.points import Point
from chimauto.results.sheets import Sheet, merged, records
from chimauto.results.types import Branch

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Family(Result):
    """`branches` are Branches, of fixed points or of orbits, in the order they were reached."""

    TYPE = "family"
    branches: list[Branch]

    @classmethod
    def assemble(cls, branches: Sequence[Branch], **facts: Any) -> Self:
        """It has the first branch's model, engine and settings, and these further facts."""
        own = (
            "result",
            "start_index",
            "stop_reasons",
            "ends",
            "follows",
            "origin",
            "resumed_points",
        )
        shared = {k: v for k, v in branches[0]._data.attrs.items() if k not in own}
        family = cls.create(xr.Dataset(attrs=shared), branches[0].live_model, **facts)
        family.branches = list(branches)
        return family

    @classmethod
    def from_tree(cls, tree: xr.DataTree) -> Self:
        family = cls(xr.Dataset(attrs=tree.attrs))
        numbers = range(len(tree.children))
        family.branches = [Branch(tree[f"branch_{number}"].to_dataset()) for number in numbers]
        return family

    def to_tree(self) -> xr.DataTree:
        groups = {f"branch_{n}": branch.to_xarray() for n, branch in enumerate(self.branches)}
        return xr.DataTree.from_dict({"/": self._data, **groups})

    @property
    def vary(self) -> list[str]:
        return self.fact("vary")

    @property
    def points(self) -> list[Point]:
        """Those of every branch in turn. Each has its index on its own branch."""
        return [point for branch in self.branches for point in branch.points]

    @property
    def special_points(self) -> list[Point]:
        """Each once, though it lies on two branches or has a mirror image."""
        found: list[Point] = []
        for branch in self.branches:
            close = 1e-7 * np.ptp(branch[self.vary[0]])
            for point in branch.special_points:
                if not any(self._is_same(point, other, close) for other in found):
                    found.append(point)
        return found

    def _is_same(self, one: Point, other: Point, close: float) -> bool:
        first, second = (point.parameters[self.vary[0]] for point in (one, other))
        return one.kind == other.kind and bool(np.isclose(first, second, 1e-7, close))

    def special(self, kind: str) -> list[Point]:
        """The special points of one kind, such as "PD"."""
        self.branches[0].special(kind)  # which refuses a kind that there is not
        return [point for point in self.special_points if point.kind in labels_of(kind)]

    def to_dict(self) -> dict[str, Any]:
        def entry(branch: Branch) -> dict[str, Any]:
            whole = branch.to_dict()
            kept = ("points", "special_points", "stop_reasons", "notes", "failure")
            return {"origin": branch.fact("origin")} | {key: whole[key] for key in kept}

        return super().to_dict() | {
            "vary": self.vary,
            "depth": self.fact("depth"),
            "branches": [entry(branch) for branch in self.branches],
            "special_points": [point.to_dict() for point in self.special_points],
        }

    def sheet(self) -> Sheet:
        """Every branch's table, one below the other, with blanks for what a branch lacks."""
        rows = [
            {"branch": number, **row}
            for number, branch in enumerate(self.branches)
            for row in records(branch.sheet())
        ]
        return merged(rows)

    def table(self, every_point: bool = False) -> str:
        count = f"{len(self.branches)} branch{'es' * (len(self.branches) > 1)}"
        subject = f"{count} in {self.vary[0]}, to depth {self.fact('depth')}"
        lines = [*text.heading(self, subject, self.vary), ""]
        for number, branch in enumerate(self.branches):
            lines += [*self._lines(number, branch, every_point), ""]
        return text.page([*lines, *text.footing(self)])

    def _lines(self, number: int, branch: Branch, every_point: bool) -> Iterator[str]:
        periods = [point.period for point in branch.points if point.period]
        what = "fixed points"
        if periods:
            what = f"orbits of period {min(periods):.6g} to {max(periods):.6g}"
        if origin := branch.fact("origin"):
            what += ", from the {kind} at point {point} of branch {branch}".format(**origin)
        yield text.wrapped(f"branch {number}", f"{what}; {len(branch)} points")
        if every_point:
            columns = {name: branch[name].tolist() for name in [*self.vary, *branch._measures]}
            yield from text.point_table(branch.points, columns, every_point)
        for point in branch.special_points:
            yield text.special_line(point, self.vary, f", point {point.index}")
        yield text.wrapped("ends", "; ".join(dict.fromkeys(branch.stop_reasons)))
        yield from (text.wrapped("note", note) for note in branch.notes if note not in self.notes)

    def draw(self, figure: Figure, **options: Any) -> None:
        """`y` chooses the coordinate. The horizontal axis is always the varied parameter."""
        orbit_plot.draw_family(figure, self.branches, options.get("y"), text.title(self))

    def plot(self, y: str | None = None, **where: Any) -> Any:  # type: ignore[override]
        """Draw every branch, with the orbits' periods below. `where` is `ax` or `panel`."""
        return super().plot(y=y, **where)
