"""Drawing one quantity over a sweep's grid. A failed point has no value, and no height."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from chimauto.results import style
from chimauto.results.branch_plot import draw_missing
from chimauto.results.labels import legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = (style.BLUE, style.VERMILION, style.GREEN, style.PURPLE, style.ORANGE, style.SKY)


def draw_quantity(ax: Axes, values: xr.DataArray, status: xr.DataArray, x: str | None) -> None:
    axes = [str(name) for name in values.dims]
    across = x or max(reversed(axes), key=lambda name: values.sizes[name])
    others = [name for name in axes if name != across]
    values, status = (a.sortby(axes).transpose(*others, across) for a in (values, status))
    places, failed = values[across].values, status.values == "failed"
    values = values.where(~failed)  # what a run had when it broke off is no result
    if len(others) == 1 and values.sizes[others[0]] > len(_COLOURS) and x is None:
        heights = values[others[0]].values
        mesh = ax.pcolormesh(places, heights, values.values, shading="nearest")
        ax.figure.colorbar(mesh, ax=ax, label=values.name).ax.ticklabel_format(useOffset=False)
        rows, columns = np.nonzero(failed)
        if failed.any():
            ax.plot(places[columns], heights[rows], "kx", label="failed")
        ax.set_ylabel(style.label(others[0]))
    else:
        _draw_lines(ax, values, others, places)
        shares = failed.reshape(-1, len(places)).mean(axis=0)
        draw_missing(ax, places[shares == 1], "failed")
        draw_missing(ax, places[(shares > 0) & (shares < 1)], "some failed", ":")
    ax.set_xlabel(style.label(across))
    ax.ticklabel_format(useOffset=False)
    ax.locator_params(nbins=6)
    legend(ax, outside=bool(ax.collections))


def _draw_lines(ax: Axes, values: xr.DataArray, others: list[str], places: np.ndarray) -> None:
    indices = list(np.ndindex(values.shape[:-1]))
    for number, index in enumerate(indices):
        words = (
            f"{style.label(name)} = {values[name].values[i]:g}"
            for name, i in zip(others, index, strict=True)
        )
        label = ", ".join(words) if len(indices) <= len(_COLOURS) else ""
        colour = _COLOURS[number % len(_COLOURS)]
        ax.plot(places, values.values[index], "o-", ms=4, color=colour, label=label)
    ax.set_ylabel(str(values.name))
