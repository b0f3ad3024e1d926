"""The result of simulating a ring."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from chimauto.results.simulation import Each, Simulation

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class RingSimulation(Simulation):
    """Oscillator j of N stands at 2π j / N - π.

    A finite chimera wanders, so its frequencies and its locked share are measured in short windows
    that move with it. `classification` may also be "twisted".
    """

    @property
    def heads(self) -> int:
        """The incoherent arcs of a chimera, or 0."""
        return self._count("chimera")

    @property
    def twists(self) -> int:
        """How often the angle of a twisted state goes round along the ring, or 0."""
        return self._count("twisted")

    @property
    def local_order(self) -> xr.DataArray:
        """(time, population, place): the order parameter of a fiftieth of the ring."""
        return self._data["local_order"].copy()

    @property
    def frequency_profile(self) -> xr.DataArray:
        """(population, oscillator): mean speeds that move with the pattern, to where it ends."""
        return self._data["frequency_profile"].copy()

    @property
    def locked_fraction(self) -> Each:
        """The mean, over the windows, of the share of oscillators that did not slip."""
        return self._means("locked_profile")

    @property
    def phase_speed(self) -> Each:
        """The angular speed of each ring's locked oscillators."""
        return tuple(math.nan if r["speed"] is None else r["speed"] for r in self.fact("rings"))

    @property
    def travel(self) -> Each:
        """How far round the ring a chimera moved while it was measured."""
        rings = self.fact("rings")
        return tuple(r["track"][-1][1] if r["kind"] == "chimera" else math.nan for r in rings)

    @property
    def roles(self) -> None:
        return None

    @property
    def main_roles(self) -> None:
        return None

    @property
    def locked_share(self) -> list[float]:
        return list(self.locked_fraction)

    @property
    def _speed(self) -> float | None:
        speed = self.phase_speed[self.locked_population - 1]
        return speed if np.isfinite(speed) else None

    def _count(self, kind: str) -> int:
        return max((r["count"] for r in self.fact("rings") if r["kind"] == kind), default=0)

    def _by_population(self) -> list[dict[str, float]]:
        rows = zip(super()._by_population(), self.travel, strict=True)
        return [row | ({"travel": far} if np.isfinite(far) else {}) for row, far in rows]

    def _measure(self) -> dict[str, float]:
        counts = {"heads": self.heads, "twists": self.twists}
        return {name: count for name, count in counts.items() if count} | super()._measure()

    def draw(self, figure: Figure, **options: Any) -> None:
        """The last phases and local order, the mean frequencies, and the local order in time.

        With `snapshot=INDEX`, that snapshot alone.
        """
        from chimauto.results.ring_plot import draw_simulation

        has_angles = all(angle["plane"] for angle in self.angles)
        if not has_angles or any(value is not None for value in options.values()):
            super().draw(figure, **options)
        else:
            draw_simulation(figure, self, self._data)
