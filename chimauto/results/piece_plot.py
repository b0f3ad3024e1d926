"""Drawing a partly locked state: each population's profile across its spread."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from chimauto.results import style
from chimauto.results.populations import populations_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN = 0.94  # of the oscillators, where heavy tails would dwarf the rest


def draw_pieces(figure: Figure, state: xr.Dataset) -> None:
    """Mean frequency, and the time mean of exp(i angle). Dotted lines are the edges."""
    populations, omega = populations_of(state), float(state["Omega"])
    figure.set_size_inches(11.6, 2.6 * len(populations) + 0.7)
    grid = figure.subplots(len(populations), 3, squeeze=False)
    for index, (named, row) in enumerate(zip(populations, grid, strict=True)):
        own = state.isel(population=index).dropna("node", subset=["node_label"])
        borders, labels = (own[f"border_{k}"].dropna("border").values for k in ("value", "label"))
        is_spread, edges = np.ptp(borders) > 0, borders[1:-1]
        if np.isinf(borders).any():
            own = own.isel(node=np.abs(np.cumsum(own["node_weight"].values) - 0.5) < _SHOWN / 2)
            edges = edges[
                (own["node_value"].values[0] < edges) & (edges < own["node_value"].values[-1])
            ]
        at = own["node_value" if is_spread else "node_label"].values
        pieces = np.searchsorted(labels, own["node_label"].values)
        columns = {
            "mean frequency": own["node_frequency"].values,
            "|mean of exp(i angle)|": own["node_order"].values,
            "mean angle": np.unwrap(own["node_angle"].values),
        }
        for axes, (name, values) in zip(row, columns.items(), strict=True):
            for piece in np.unique(pieces):
                rests = np.all(own["node_frequency"].values[pieces == piece] == omega)
                colour, word = (style.BLUE, "locked") if rests else (style.VERMILION, "slipping")
                is_named = word in axes.get_legend_handles_labels()[1]
                line = at[pieces == piece], values[pieces == piece]
                axes.plot(*line, "o-", ms=3, color=colour, label="" if is_named else word)
            for edge in edges:
                axes.axvline(edge, color="0.3", linestyle=":", linewidth=1)
            spread = style.label(str(state["spread"].values[0])) if is_spread else "label"
            axes.set(xlabel=spread, ylabel=name)
            axes.ticklabel_format(useOffset=False)
            axes.locator_params(nbins=4)
        share = f"population {named.name}: {float(own['locked_share']):.1%} locked"
        row[0].set_title(share, fontsize="small", loc="left", parse_math=False)
        row[0].legend(frameon=False, fontsize="small")
