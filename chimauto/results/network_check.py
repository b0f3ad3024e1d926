"""A continuum branch, with finite networks beside it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import xarray as xr

from chimauto.errors import InputError, unknown
from chimauto.results import branch_plot, style, text
from chimauto.results.base import Result, new_figure
from chimauto.results.populations import is_whole, populations_of, sizes_text
from chimauto.results.sheets import Sheet
from chimauto.results.types import Branch

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class NetworkCheck(Result):
    """One row for each network, in order of the varied parameter.

    Attributes:
        branch: What the networks were checked against.
    """

    TYPE = "network-check"
    branch: Branch

    @classmethod
    def from_tree(cls, tree: xr.DataTree) -> Self:
        check = super().from_tree(tree)
        check.branch = Branch(tree["branch"].to_dataset())
        return check

    def to_tree(self) -> xr.DataTree:
        return xr.DataTree(self._data, {"branch": self.branch.to_tree()})

    def __len__(self) -> int:
        return self._data.sizes["run"]

    def __getitem__(self, name: str) -> np.ndarray:
        """The varied parameter, "classification", "Omega", "continuum_Omega" and so on."""
        if name not in self._columns:
            raise unknown("quantity", str(name), self._columns)
        return self._columns[name].copy()

    @property
    def losses(self) -> list[dict[str, float | None]]:
        """For each fold, its value (`fold`) and the two networks that bracket the loss of locking.

        `locked_at` is the outermost network in the branch's state and `lost_at` the next one out.
        Either is None if there was no such network.
        """
        return self.fact("losses")

    @property
    def held(self) -> np.ndarray:
        """Whether each network is in the branch's state."""
        if "held" in self._data:
            return self._data["held"].values.copy()
        return self._data["classification"].values == "chimera"

    @cached_property
    def _roles(self) -> list[str]:
        return [population.role for population in populations_of(self.branch.to_xarray())]

    @property
    def _state(self) -> str:
        """The branch's, as in "the network is ..."."""
        if len(set(self._roles)) == 1 and not is_whole(self.branch.resolution):
            return "in this state"
        if len(set(self._roles)) == 1:
            return "synchronous" if "locked" in self._roles else "incoherent"
        return "a chimera" if self._roles == ["locked", "drifting"] else "this chimera"

    @property
    def _sizes(self) -> str:
        return sizes_text(np.broadcast_to(self.fact("request")["size"], len(self._roles)).tolist())

    @property
    def _name(self) -> str:
        return self.fact("vary")[0]

    @property
    def _columns(self) -> dict[str, np.ndarray]:
        names = {str(key): f"{key}_" if key == self._name else str(key) for key in self._data}
        return {name: self._data[k].values for k, name in (names | {"value": self._name}).items()}

    def _printed(self) -> Mapping[str, Any]:
        return self.to_dict() | {name: self[name] for name in self._columns}

    def to_dict(self) -> dict[str, Any]:
        rows = [
            {name: value for name, value in zip(self._columns, row, strict=True) if value == value}
            for row in zip(*(column.tolist() for column in self._columns.values()), strict=True)
        ]
        request = self.fact("request")
        networks = {key: request[key] for key in ("size", "time", "sampling")}
        return self.branch.to_dict() | super().to_dict() | networks | {
            "networks": rows,
            "losses": self.losses,
        }  # fmt: skip

    def sheet(self) -> Sheet:
        columns = (column.tolist() for column in self._columns.values())
        return (list(self._columns), zip(*columns, strict=True))

    def table(self, every_point: bool = False) -> str:
        data, request, measures = self._data, self.fact("request"), self.fact("measures")
        columns = [[self._name, *(f"{value:.7g}" for value in data["value"].values)]]
        kinds = data["classification"].values
        others = (kinds == "chimera") & ~self.held & (self._state == "this chimera")
        columns.append(["network", *np.where(others, "another chimera", kinds)])
        for name in measures:
            columns.append([name, *map(_number, data[name].values)])
            columns.append(["continuum", *map(_number, data[f"continuum_{name}"].values)])
        networks = f"{self._sizes}, {request['sampling']} sampling, time {request['time']:g}"
        return text.page(
            [
                *text.heading(self, f"branch in {self._name}, against networks", [self._name]),
                text.wrapped("networks", networks),
                "",
                *text.aligned(list(zip(*columns, strict=True))),
                "",
                *(text.wrapped("locking", self._loss_text(loss)) for loss in self.losses),
                *([] if self.losses else [text.wrapped("locking", "no fold was checked")]),
                *text.footing(self),
            ]
        )

    def _loss_text(self, loss: dict[str, Any]) -> str:
        if loss["locked_at"] is None:
            found = f"no network was {self._state}"
        elif loss["lost_at"] is None:
            found = f"still {self._state} at {self._name} = {loss['locked_at']:.6g}"
        else:
            low, high = sorted([loss["locked_at"], loss["lost_at"]])
            found = f"lost between {self._name} = {low:.6g} and {high:.6g}"
        return f"{found}; the branch folds at {loss['fold']:.6g}"

    def draw(self, figure: Figure, **options: Any) -> None:
        if options:
            raise InputError("a network check has one picture; choosing axes is for branches")
        measures = self.fact("measures")
        rows = math.ceil(len(measures) / 4)
        columns = math.ceil(len(measures) / rows)
        figure.set_size_inches(max(4 * columns, 6), 0.6 + 3.6 * rows)
        for place, name in enumerate(measures, 1):
            axes = figure.add_subplot(rows, columns, place)
            self.overlay(axes, name)
            axes.set_title("")
            if place > 1 and (key := axes.get_legend()):
                key.remove()
        title = f"{self.model}: the continuum, and networks of {self._sizes}"
        figure.suptitle(title, parse_math=False, fontsize="medium")

    def overlay(self, ax: Axes, y: str | None = None) -> Axes:
        """Draw the branch and the networks: Omega or the period, or an order parameter."""
        from chimauto.results.labels import legend

        name, data = y or self.fact("measures")[0], self._data
        if name not in self.fact("measures"):
            raise unknown("quantity", name, self.fact("measures"))
        self.branch.plot(ax, y=f"{name}_" if name in self.parameters else name)
        at, values = data["value"].values, data[name].values
        held, label = self.held, f"network, {self._state.removeprefix('a ')}"
        ax.plot(at[held], values[held], "o", color=style.VERMILION, ms=5, label=label)
        # A network that has left for another state must not flatten the branch.
        low, high = ax.get_ylim()
        label, in_view = f"network, not {self._state}", (low <= values) & (values <= high)
        if (shown := ~held & in_view).any():
            ax.plot(at[shown], values[shown], "x", color="0.3", ms=6, label=label)
        branch_plot.draw_missing(ax, at[~held & ~in_view], f"{label}, off the scale", ":")
        for loss in self.losses:
            if (inner := loss["locked_at"]) is not None and (outer := loss["lost_at"]) is not None:
                ax.axvspan(inner, outer, color=style.ORANGE, alpha=0.5, label="locking lost")
        ax.set_ylim(low, high)
        legend(ax)
        return ax

    def plot(self, ax: Axes | None = None, *, y: str | None = None, **where: Any) -> Any:
        """Draw the frequency and every order parameter, or only the quantity `y`."""
        return self.overlay(ax or new_figure().add_subplot(), y) if y else super().plot(ax, **where)


def _number(value: float) -> str:
    return f"{value:.6f}" if math.isfinite(value) else "-"
