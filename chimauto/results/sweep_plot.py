"""Drawing one quantity over a sweep's grid. Failed points are crosses."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from chimauto.results import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = (style.BLUE, style.VERMILION, style.GREEN, style.PURPLE, style.ORANGE, style.SKY)


def draw_quantity(ax: Axes, values: xr.DataArray, status: xr.DataArray, x: str | None) -> None:
    axes = [str(name) for name in values.dims]
    across = x or max(reversed(axes), key=lambda name: values.sizes[name])
    others = [name for name in axes if name != across]
    values, status = (a.sortby(axes).transpose(*others, across) for a in (values, status))
    places, failed = values[across].values, status.values == "failed"
    if len(others) == 1 and values.sizes[others[0]] > len(_COLOURS) and x is None:
        heights = values[others[0]].values
        mesh = ax.pcolormesh(places, heights, values.values, shading="nearest")
        ax.figure.colorbar(mesh, ax=ax, label=values.name).ax.ticklabel_format(useOffset=False)
        rows, columns = np.nonzero(failed)
        crosses, transform = (places[columns], heights[rows]), ax.transData
        ax.set_ylabel(style.label(others[0]))
    else:
        _draw_lines(ax, values, others, places)
        columns = np.nonzero(failed)[-1]
        crosses, transform = (
            (places[columns], np.full(len(columns), 0.02)),
            ax.get_xaxis_transform(),
        )
    if failed.any():
        ax.plot(*crosses, "kx", transform=transform, label="failed")
    ax.set_xlabel(style.label(across))
    ax.ticklabel_format(useOffset=False)
    ax.locator_params(nbins=6)
    if ax.get_legend_handles_labels()[1]:
        ax.legend(fontsize="small")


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
