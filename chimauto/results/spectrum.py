"""The eigenvalues of a discretised fixed point, labelled by kind."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from chimauto.errors import InputError
from chimauto.results import branch_plot, style, text
from chimauto.results.base import Result, new_figure
from chimauto.results.populations import Population, populations_of
from chimauto.results.sheets import Sheet

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LOOKS = {
    "trivial": ("x", "black", 7),
    "true": ("o", style.VERMILION, 6),
    "locked band": (".", style.BLUE, 4),
    "drifting band": (".", style.GREEN, 4),
    "curve band": (".", style.PURPLE, 4),
    "contour": (".", style.GREEN, 4),
}


class Spectrum(Result):
    """Eigenvalues, rightmost first, or multipliers, largest first.

    Only the "true" ones say anything about stability."""

    TYPE = "spectrum"

    @property
    def eigenvalues(self) -> np.ndarray:
        return self._data["real"].values + 1j * self._data["imaginary"].values

    @property
    def multipliers(self) -> np.ndarray | None:
        """An orbit's Floquet multipliers, which are also its `eigenvalues`; None at rest."""
        return self.eigenvalues if self.fact("multipliers") else None

    @property
    def kinds(self) -> np.ndarray:
        """Each one is "true", "locked band", "drifting band", "curve band" or "contour"."""
        return self._data["kind"].values.astype(str)

    def of_kind(self, kind: str) -> np.ndarray:
        return self.eigenvalues[self.kinds == kind]

    def vector(self, index: int) -> dict[str, np.ndarray]:
        """An eigenvector's parts: (node, coordinate) if locked, and else (node, row, angle).

        They go by the populations' names, but for two like ones by "locked" and "drifting". On
        complex nodes there is one part, "reduced".
        """
        populations = populations_of(self._data) or [Population("", "locked", "")]
        names = {p.name if p.ending else p.role: p("{role}_vector") for p in populations}
        names = {"reduced": "reduced_vector"} if "reduced_vector" in self._data else names
        if not all(name in self._data for name in names.values()):
            raise InputError("this spectrum has no eigenvectors: compute it with vectors=True")
        return {key: self._data[name].values[index] @ [1, 1j] for key, name in names.items()}

    def _rows(self) -> list[tuple[float, float, str]]:
        columns = (self._data[name].values.tolist() for name in ("real", "imaginary", "kind"))
        return list(zip(*columns, strict=True))

    def to_dict(self) -> dict[str, Any]:
        keys = ("real", "imaginary", "kind")
        return super().to_dict() | {
            "are_multipliers": self.multipliers is not None,
            "eigenvalues": [dict(zip(keys, r, strict=True)) for r in self._rows()],
        }

    def sheet(self) -> Sheet:
        return (["real", "imaginary", "kind"], self._rows())

    def table(self, every_point: bool = False) -> str:
        rows = [["kind", "count", "real parts"]]
        for kind in _LOOKS:
            if len(real := self.of_kind(kind).real):
                rows.append([kind, str(len(real)), f"{real.min():.6g} to {real.max():.6g}"])
        listed = [
            row
            for row in self._rows()
            if row[1] >= 0 and (every_point or row[2] in ("true", "trivial"))
        ]
        lines = [
            text.wrapped(kind, f"{real:.9g}" + (f" ± {imaginary:.9g}i" if imaginary else ""))
            for real, imaginary, kind in listed[: None if every_point else 12]
        ]
        return text.page(
            [
                *text.heading(
                    self, "Floquet multipliers" if self.fact("multipliers") else "spectrum"
                ),
                "",
                *text.aligned(rows),
                "",
                *lines,
            ]
        )

    def draw(self, figure: Figure, **options: Any) -> None:
        self.plot(figure.add_subplot())

    def plot(self, ax: Axes | None = None) -> Axes:  # type: ignore[override]
        ax = ax or new_figure().add_subplot()
        branch_plot.draw_stable_limit(ax, is_orbit := self.fact("multipliers", False))
        for kind, (marker, colour, size) in _LOOKS.items():
            if len(values := self.of_kind(kind)):
                ax.plot(values.real, values.imag, marker, color=colour, ms=size, label=kind)
        name = "multiplier" if is_orbit else "lambda"
        branch_plot.finish(ax, [f"Re {name}", f"Im {name}"], text.title(self))
        return ax
