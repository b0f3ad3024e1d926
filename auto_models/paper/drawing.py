"""What the drivers share in drawing."""

from __future__ import annotations

from collections.abc import Iterable
from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from chimauto import Branch, Diagram, Simulation, colours

SMOOTH = 0.015  # a continuation step at which a branch shows no corners
STYLE = {
    "figure.figsize": (5.6, 4.0),
    "font.size": 10,
    "axes.formatter.useoffset": False,
    "legend.fontsize": "small",
}


def panels(figure: Figure, rows: int, columns: int, height: float = 3.3, **shared: Any) -> Any:
    """Lettered axes, a page wide, in reading order."""
    figure.set_size_inches(7.4, height)
    axes = figure.subplots(rows, columns, squeeze=False, **shared).ravel()
    for ax, letter in zip(axes, ascii_lowercase, strict=False):
        ax.set_title(f"({letter})", loc="left", fontsize="medium")
        ax.locator_params(nbins=4)
    return axes


def dots(ax: Axes, x: Any, y: Any, colour: Any = colours.BLUE, **more: Any) -> Any:
    """One dot for each oscillator."""
    return ax.scatter(x, y, 3 if len(x) > 1000 else 9, colour, lw=0, rasterized=True, **more)


def last_snapshot(run: Simulation) -> tuple[np.ndarray, np.ndarray]:
    """States (population, coordinate, oscillator), and the spread parameters in the same form."""
    return run.snapshots.values[-1], run.to_xarray()["value"].values


def phases(angles: np.ndarray) -> np.ndarray:
    """Both populations' phases in [-π, π], turned so that the second's mean phase is 0."""
    turns = np.exp(1j * angles)
    return np.angle(turns / turns[1].mean())


def in_the_plane(figure: Figure, run: Simulation, x: str, y: str, spread: str) -> None:
    """Each population's states, on a scale of its own, coloured by the spread parameter."""
    states, values = last_snapshot(run)
    figure.set_layout_engine("compressed")
    axes = panels(figure, 1, 2, 3.2)
    for ax, state, value in zip(axes, states, values, strict=True):
        drawn = dots(ax, state[0], state[1], value[0], vmin=values.min(), vmax=values.max())
        middle = (state.min(axis=1) + state.max(axis=1)) / 2
        limits = middle[:, None] + 0.55 * np.ptp(state, axis=1).max() * np.array([-1, 1])
        ax.set(xlabel=x, ylabel=y, xlim=limits[0], ylim=limits[1], aspect="equal")
    figure.colorbar(drawn, ax=axes, label=spread)


def draw(figure: Figure, result: Branch | Diagram, **labels: Any) -> Axes:
    """A result's own picture, without the title that a caption makes needless."""
    ax = result.plot(figure.add_subplot())
    ax.set(title="", **labels)
    return ax


def label_axes(axes: Iterable[Axes], *names: tuple[str, str]) -> None:
    for ax, (x, y) in zip(axes, names, strict=True):
        ax.set(xlabel=x, ylabel=y)
