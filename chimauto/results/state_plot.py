"""Drawing one continuum state: every population, the drifting ones first."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr

from chimauto.results import style
from chimauto.results.density_plot import draw_densities
from chimauto.results.orbit_plot import draw_orbit
from chimauto.results.piece_plot import draw_pieces
from chimauto.results.populations import Population, is_partial, populations_of
from chimauto.results.profile_plot import draw_profiles
from chimauto.results.ring_plot import draw_ring

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ROWS = 3  # of one population each. With more populations the panels fill a grid.
_FLAT = 1e-9  # values that differ by less are constant but for rounding
_ANGLES = 1024  # at which a curve is drawn


class _Panel(NamedTuple):
    """One quantity of a population: `values` at each node, or (node, angle) round a `circle`."""

    population: Population
    name: str
    values: np.ndarray
    circle: str = ""


def draw_state(figure: Figure, state: xr.Dataset, title: str) -> None:
    figure.suptitle(title, parse_math=False, fontsize="medium")
    if "ring" in state:
        draw_ring(figure, state)
    elif is_partial(state):
        draw_pieces(figure, state)
    elif "reduced" in state:
        draw_profiles(figure, state)
    elif "mean_density" in state:
        draw_densities(figure, state)
    elif populations := populations_of(state):
        _draw_populations(figure, state, sorted(populations, key=lambda p: p.role == "locked"))
    elif "period" in state:
        draw_orbit(figure, state)
    else:
        axes, names = figure.subplots(), map(str, state["coordinate"].values)
        axes.bar([style.label(name) for name in names], state["locked"][0], color=style.BLUE)
        axes.set_ylabel("value at the equilibrium")


def _draw_populations(figure: Figure, state: xr.Dataset, populations: list[Population]) -> None:
    rows = [list(_panels(state, named)) for named in populations]
    last = [row[-1] for row in rows]
    if len(rows) > _MOST_ROWS:
        panels = [panel for row in rows for panel in row]
        count = math.ceil(math.sqrt(len(panels)))
        rows = [panels[start : start + count] for start in range(0, len(panels), count)]
    columns = max(map(len, rows))
    figure.set_size_inches(3.6 * columns + 0.8, 2.6 * len(rows) + 0.4)
    grid = figure.add_gridspec(len(rows), columns)
    for row, each in enumerate(rows):
        for column, panel in enumerate(each):
            is_last = any(panel is other for other in last)
            _draw_panel(figure, figure.add_subplot(grid[row, column]), state, panel, is_last)


def _panels(state: xr.Dataset, named: Population) -> Iterator[_Panel]:
    names = [style.label(str(name)) for name in state[named("coordinate")].values]
    if named.role == "locked":
        for name, values in zip(names, state[named("locked")].values.T, strict=True):
            yield _Panel(named, name, values)
    elif named("density") in state:
        rows = [*state[named("curve")].values.swapaxes(0, 1), state[named("density")].values]
        for name, values in zip([*names[1:], "density"], rows, strict=True):
            yield _Panel(named, name, values, circle=names[0])
    else:
        a = named.phasors(state)
        yield _Panel(named, "|a|", abs(a))
        yield _Panel(named, "arg a", np.angle(a) * (abs(a) > _FLAT))


def _draw_panel(figure: Figure, axes: Axes, state: xr.Dataset, panel: _Panel, keyed: bool) -> None:
    """Curves take their colours from the spread, and if `keyed` have a scale of them."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    named = panel.population
    spread, at = _places(state, named)
    if panel.circle:
        colours = ScalarMappable(Normalize(at.min(), at.max()), "viridis")
        fine = np.fft.irfft(np.fft.rfft(panel.values, norm="forward"), _ANGLES, norm="forward")
        angles = np.linspace(-np.pi, np.pi, _ANGLES, endpoint=False)
        for values, colour in zip(fine, colours.to_rgba(at), strict=True):
            axes.plot(angles, np.fft.fftshift(values), color=colour, linewidth=1)
        if keyed and at.max() > at.min():
            figure.colorbar(colours, ax=axes, label=spread)
    else:
        colour = style.BLUE if named.role == "locked" else style.VERMILION
        axes.plot(at, panel.values, "o", ms=3, color=colour)
    axes.set(xlabel=panel.circle or spread, ylabel=f"{named.role} {panel.name}")
    if named.ending:
        axes.set_title(f"population {named.name}", fontsize="small")
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(nbins=4)
    if np.ptp(panel.values) < _FLAT:
        axes.set_ylim(panel.values.mean() + np.array([-1e-3, 1e-3]))


def _places(state: xr.Dataset, named: Population) -> tuple[str, np.ndarray]:
    """The first spread parameter that a population has nodes for, and its value at each."""
    position, values = state[named("{role}_position")].values, state["parameter_values"]
    if not position.shape[1]:
        return "node", np.arange(len(position))
    axis = int(np.argmax(np.ptp(position, axis=0) > 0))
    name, known = str(state["spread"].values[axis]), values["parameter"].values.tolist()

    def own(key: str) -> float:
        twins = (f"{key}_{named.name}", f"{key}_{named.role}", key)
        return float(values.sel(parameter=next(twin for twin in twins if twin in known)))

    return style.label(name), own(name) + own(f"{name}_width") * position[:, axis]
