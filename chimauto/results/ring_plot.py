"""Drawing a ring: its phases, local order parameter and mean frequency, against the position."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from chimauto.results import style
from chimauto.results.populations import sizes_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from chimauto.results.simulation import Simulation

_MOST_DOTS = 8000
_TURN = {"ticks": np.pi * np.array([-1, 0, 1]), "labels": ["\N{MINUS SIGN}π", "0", "π"]}
_FLAT = 1e-6  # values that differ by less are constant but for rounding


def draw_simulation(figure: Figure, result: Simulation, data: xr.Dataset) -> None:
    count = len(result.names)
    figure.set_size_inches(9.5, 6.2 * count)
    every = figure.subplots(2 * count, 2).reshape(count, 4)
    for population, (size, axes) in enumerate(zip(result.sizes, every, strict=True)):
        chosen = np.sort(np.random.default_rng(0).permutation(size)[:_MOST_DOTS])
        own = data.isel(population=population, oscillator=chosen)
        x, dot = 2 * np.pi * chosen / size - np.pi, float(np.clip(4000 / size, 1.5, 16))
        angle, order = result.angles[population], own["local_order"].values
        if not angle["plane"]:
            continue
        _dots(axes[0], x, _angles(own["state"].values[-1], angle), dot)
        _phases(axes[0], angle["label"])
        places = np.linspace(-np.pi, np.pi, order.shape[1], endpoint=False)
        axes[1].plot(places, order[-1], color=style.BLUE)
        axes[1].set(ylabel="local order parameter", ylim=(0, 1.03))
        _dots(axes[2], x, own["frequency_profile"].values, dot)
        _frequencies(axes[2], own["frequency_profile"].values, "mean frequency, moving with it")
        mesh = axes[3].pcolormesh(places, own["time"], order, vmin=0, vmax=1, rasterized=True)
        figure.colorbar(mesh, ax=axes[3], label="local order parameter")
        axes[3].set_ylabel("time")
        for each in axes:
            _along(each)
        if count > 1:
            axes[0].set_title(f"population {result.names[population]}", fontsize="medium")
    title = f"{result.model}, {sizes_text(result.sizes)}: {result.classification}"
    figure.suptitle(
        f"{title}, t = {data['time'].values[-1]:.6g}", parse_math=False, fontsize="medium"
    )


def draw_ring(figure: Figure, state: xr.Dataset) -> None:
    """A continuum state. Its locked arcs are shaded."""
    figure.set_size_inches(9.5, 6.2)
    every, x = figure.subplots(2, 2).ravel(), state["position"].values
    _dots(every[0], x, state["profile_snapshot"].values, 6)
    _phases(every[0], "angle")
    every[1].plot(x, state["profile_order"], color=style.BLUE)
    every[1].set(ylabel="local order parameter", ylim=(0, 1.03))
    every[2].plot(x, state["profile_frequency"], color=style.BLUE)
    _frequencies(every[2], state["profile_frequency"].values, "mean frequency")
    moduli = np.linalg.norm(state["profile_field"].values, axis=1)
    every[3].plot(x, moduli, color=style.BLUE)
    _frequencies(every[3], moduli, "modulus of the local mean field")
    for axes in every:
        _along(axes)
        is_locked, height = state["profile_locked"].values > 0.5, axes.get_xaxis_transform()
        axes.fill_between(x, 0, 1, is_locked, color=style.SHADE, transform=height, zorder=0)


def _angles(state: np.ndarray, angle: dict[str, Any]) -> np.ndarray:
    """Turned so that the most coherent stretch is in the middle of the panel."""
    phasors = np.exp(1j * state[angle["plane"][0]])
    if len(angle["plane"]) == 2:
        (x, y), (shear, stretch) = state[angle["plane"]] - np.c_[angle["centre"]], angle["axes"]
        phasors = np.exp(1j * np.angle(x + (1j - shear) * y / stretch))
    sums = np.convolve(phasors, np.ones(1 + len(phasors) // 10), "same")
    return np.angle(phasors * sums[np.abs(sums).argmax()].conj())


def _dots(axes: Axes, x: np.ndarray, y: np.ndarray, size: float) -> None:
    axes.scatter(x, y, size, color=style.BLUE, lw=0, rasterized=True)


def _phases(axes: Axes, label: str) -> None:
    axes.set(ylabel=style.label(label), ylim=(-np.pi, np.pi))
    axes.set_yticks(**_TURN)


def _frequencies(axes: Axes, values: np.ndarray, label: str) -> None:
    """The far tail of a spread is left out."""
    axes.set_ylabel(label)
    axes.ticklabel_format(axis="y", useOffset=False)
    if np.isfinite(values).all():
        low, high = np.percentile(values, [3, 97])
        margin = (high - low) / 6 if high - low > _FLAT else 1e-2
        axes.set_ylim(low - margin, high + margin)


def _along(axes: Axes) -> None:
    axes.set(xlabel="position", xlim=(-np.pi, np.pi))
    axes.set_xticks(**_TURN)
