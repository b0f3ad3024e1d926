"""Drawing one continuum state: the drifting population above, the locked one below."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from chimauto.results import style
from chimauto.results.orbit_plot import draw_orbit

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_state(figure: Figure, state: xr.Dataset, title: str) -> None:
    figure.suptitle(title, parse_math=False, fontsize="medium")
    names = [str(name) for name in state["coordinate"].values]
    if "drifting_node" not in state.dims and "period" in state:
        draw_orbit(figure, state)
        return
    if "drifting_node" not in state.dims:
        axes = figure.subplots()
        axes.bar([style.label(name) for name in names], state["locked"][0], color=style.BLUE)
        axes.set_ylabel("value at the equilibrium")
        return
    spread = style.label(str(state["spread"].values[0])) if state.sizes["spread"] else "node"
    locked_at, drifting_at = (_places(state, side) for side in ("locked", "drifting"))
    columns = max(2, len(names))
    figure.set_size_inches(3.6 * columns + 0.8, 5.6)
    top, bottom = figure.subplots(2, columns, squeeze=False)
    if "density" in state:
        _draw_curves(figure, top, state, names, drifting_at, spread)
    else:
        a = state["a"][:, 0] + 1j * state["a"][:, 1]
        for axes, values, name in zip(top, (abs(a), np.angle(a)), ("|a|", "arg a"), strict=True):
            axes.plot(drifting_at, values, "o", ms=3, color=style.VERMILION)
            axes.set(xlabel=spread, ylabel=f"drifting {name}")
    for index, name in enumerate(names):
        bottom[index].plot(locked_at, state["locked"][:, index], "o", ms=3, color=style.BLUE)
        bottom[index].set(xlabel=spread, ylabel=f"locked {style.label(name)}")
    for axes in (*top, *bottom):
        axes.ticklabel_format(useOffset=False)
        axes.locator_params(nbins=4)
        low, high = axes.get_ylim()
        if high - low < 1e-9:  # constant but for rounding
            axes.set_ylim(low - 1e-3, high + 1e-3)
        if not axes.lines:
            axes.remove()


def _places(state: xr.Dataset, side: str) -> np.ndarray:
    """The first spread parameter at each node."""
    position = state[f"{side}_position"].values
    if not position.shape[1]:
        return np.arange(len(position))
    name, values = str(state["spread"].values[0]), state["parameter_values"]
    centre, width = (float(values.sel(parameter=key)) for key in (name, f"{name}_width"))
    return centre + width * position[:, 0]


def _draw_curves(
    figure: Figure,
    row: np.ndarray,
    state: xr.Dataset,
    names: list[str],
    at: np.ndarray,
    spread: str,
) -> None:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    colours = ScalarMappable(Normalize(at.min(), at.max()), "viridis")
    rows = np.concatenate([state["curve"].values, state["density"].values[:, None]], axis=1)
    fine = np.fft.irfft(np.fft.rfft(rows, norm="forward"), 1024, norm="forward")
    angles = np.linspace(-np.pi, np.pi, 1024, endpoint=False)
    for index, name in enumerate([*names[1:], "density"]):
        for values, colour in zip(fine[:, index], colours.to_rgba(at), strict=True):
            row[index].plot(angles, np.fft.fftshift(values), color=colour, linewidth=1)
        row[index].set(xlabel=style.label(names[0]), ylabel=f"drifting {style.label(name)}")
    if at.max() > at.min():
        figure.colorbar(colours, ax=row[len(names) - 1], label=spread)
