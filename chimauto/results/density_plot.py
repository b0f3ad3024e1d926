"""Drawing a noisy state by each population's density."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from chimauto.results.populations import populations_of
from chimauto.results.profile_plot import draw_profiles

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ANGLES = 1024  # at which a density is drawn


def draw_densities(figure: Figure, state: xr.Dataset) -> None:
    """Over all of a population's oscillators. An orbit shows its order parameters in time."""
    if "period" in state:
        draw_profiles(figure, _smoothed(state))
        return
    axes, angles = figure.subplots(), np.linspace(-np.pi, np.pi, _ANGLES, endpoint=False)
    densities = np.fft.fftshift(_fine(state["mean_density"].values), axes=-1)
    for name, order, density in zip(
        state["population"].values, state["order"].values, densities, strict=True
    ):
        axes.plot(angles, density, label=f"population {name}, order {order:.4f}")
    axes.set(
        xlabel="phase", ylabel="density", xlim=(-np.pi, np.pi), ylim=(0, 1.3 * densities.max())
    )
    axes.legend(frameon=False, fontsize="small")


def _fine(values: np.ndarray) -> np.ndarray:
    return np.fft.irfft(np.fft.rfft(values, norm="forward"), _ANGLES, norm="forward")


def _smoothed(orbit: xr.Dataset) -> xr.Dataset:
    """Its orders and its time, less the steady growth, are Fourier series in the clock's phase."""
    period, times = float(orbit["period"]), orbit["orbit_time"].values
    steady, fine = (np.arange(count) * period / count for count in (len(times), _ANGLES))
    names = [named("orbit_{role}_order") for named in populations_of(orbit)]
    series = {name: _fine(orbit[name].values) for name in names}
    series["orbit_time"] = _fine(times - steady) + fine
    return orbit.drop_dims("time").assign({name: ("time", x) for name, x in series.items()})
