"""Drawing a state on complex nodes by what its real oscillators do."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from chimauto.results import style
from chimauto.results.populations import populations_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN = 0.05, 0.95  # the quantiles that are drawn, since heavy tails would dwarf the rest
_LOCKED = 1 - 1e-9  # the order of oscillators that rest, but for rounding


def draw_profiles(figure: Figure, state: xr.Dataset) -> None:
    """Each population's mean frequency and order over its spread, or an orbit's order in time."""
    names = [str(name) for name in state["population"].values]
    if "period" in state:
        axes, order = figure.subplots(), np.argsort(state["orbit_time"].values)
        for name, named in zip(names, populations_of(state), strict=True):
            orders = state[named("orbit_{role}_order")].values
            axes.plot(state["orbit_time"].values[order], orders[order], label=f"population {name}")
        axes.set(xlabel="time", ylabel="order")
        if len(names) > 1:
            axes.legend()
        return
    figure.set_size_inches(8, 2.6 * len(names) + 0.6)
    shown = slice(*(round(share * state.sizes["quantile"]) for share in _SHOWN))
    for index, row in enumerate(figure.subplots(len(names), 2, squeeze=False)):
        own = state.isel(population=index, quantile=shown)
        at, is_locked = own["profile_value"].values, own["profile_order"].values > _LOCKED
        quantities = {"mean frequency": own["profile_frequency"], "|a|": own["profile_order"]}
        for axes, (title, values) in zip(row, quantities.items(), strict=True):
            for word, chosen, colour in (
                ("locked", is_locked, style.BLUE),
                ("drifting", ~is_locked, style.VERMILION),
            ):
                if chosen.any():
                    axes.plot(at[chosen], values[chosen], "o", ms=2, color=colour, label=word)
            axes.set(xlabel=style.label(str(own["profile_parameter"].values)), ylabel=title)
            axes.ticklabel_format(useOffset=False)
            axes.locator_params(nbins=4)
        share = f"{float(own['locked_share']):.1%} locked"
        row[0].set_title(
            f"population {names[index]}: " * (len(names) > 1) + share, fontsize="small"
        )
        row[0].legend(fontsize="small")
