"""Drawing a noisy state by each population's density."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from chimauto.results.profile_plot import draw_profiles

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ANGLES = 1024  # at which a density is drawn


def draw_densities(figure: Figure, state: xr.Dataset) -> None:
    """Over all of a population's oscillators. An orbit shows its order parameters in time."""
    if "period" in state:
        draw_profiles(figure, state)
        return
    axes, angles = figure.subplots(), np.linspace(-np.pi, np.pi, _ANGLES, endpoint=False)
    waves = np.fft.rfft(state["mean_density"].values, norm="forward")
    densities = np.fft.fftshift(np.fft.irfft(waves, _ANGLES, norm="forward"), axes=-1)
    for name, order, density in zip(
        state["population"].values, state["order"].values, densities, strict=True
    ):
        axes.plot(angles, density, label=f"population {name}, order {order:.4f}")
    axes.set(
        xlabel="phase", ylabel="density", xlim=(-np.pi, np.pi), ylim=(0, 1.3 * densities.max())
    )
    axes.legend(frameon=False, fontsize="small")
