"""The simulation of a plain system."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from chimauto.errors import unknown
from chimauto.results import style, text
from chimauto.results.base import Result
from chimauto.results.sheets import Sheet

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANELS = 6


class Trajectory(Result):
    """A plain system's coordinates in time."""

    TYPE = "trajectory"

    @property
    def times(self) -> np.ndarray:
        return self._data["time"].values.copy()

    @property
    def names(self) -> list[str]:
        """The coordinates: each real state, and both parts of each complex one."""
        return [str(name) for name in self._data["coordinate"].values]

    @property
    def last(self) -> dict[str, float]:
        """The coordinates at the end."""
        return dict(zip(self.names, self._data["values"].values[-1].tolist(), strict=True))

    def __getitem__(self, name: object) -> np.ndarray:
        """A state or a coordinate at every time."""
        if f"re({name})" in self.names:
            return self[f"re({name})"] + 1j * self[f"im({name})"]
        if str(name) in self.names:
            return self._data["values"].sel(coordinate=str(name)).values.copy()
        if str(name) not in ("t", "time"):
            raise unknown("state", str(name), [*self.names, "time"])
        return self.times

    def _ranges(self) -> dict[str, list[float]]:
        is_late = self.times >= (self.times[0] + self.times[-1]) / 2
        return {n: [self[n][is_late].min(), self[n][is_late].max()] for n in self.names}

    def to_dict(self) -> dict[str, Any]:
        ranges = {name: list(map(float, ends)) for name, ends in self._ranges().items()}
        return super().to_dict() | {"time": self.times[-1], "last": self.last, "ranges": ranges}

    def sheet(self) -> Sheet:
        rows = np.column_stack([self.times, self._data["values"].values])
        return (["time", *self.names], rows.tolist())

    def table(self, every_point: bool = False) -> str:
        rows = [["", "at the end", "least in the later half", "greatest"]] + [
            [name, *(f"{value:.7g}" for value in (self.last[name], *ends))]
            for name, ends in self._ranges().items()
        ]
        title = f"simulation from time {self.times[0]:.7g} to {self.times[-1]:.7g}"
        return text.page([*text.heading(self, title), "", *text.aligned(rows), *text.footing(self)])

    def draw(self, figure: Figure, **options: Any) -> None:
        """Each coordinate in time, or only `y`, against `x`."""
        x, y = options.get("x") or "time", options.get("y")
        names = [y] if y else self.names[:_PANELS]
        figure.set_size_inches(7, max(4, 1.4 * len(names)))
        figure.suptitle(text.title(self), parse_math=False, fontsize="medium")
        panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
        for axes, name in zip(panels, names, strict=True):
            axes.plot(self[x].real, self[name].real, color=style.BLUE, linewidth=1)
            axes.set_ylabel(style.label(str(name)))
        panels[-1].set_xlabel(style.label(str(x)))

    def plot(self, x: str | None = None, y: str | None = None, **where: Any) -> Any:  # type: ignore[override]
        """`where` is `ax` or `panel`, as for any result."""
        return super().plot(x=x, y=y, **where)
