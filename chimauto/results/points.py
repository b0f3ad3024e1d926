"""The points of a result, as plain values."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import xarray as xr

from chimauto.results import smooth

KINDS = {
    "LP": "fold",
    "HB": "Hopf",
    "BP": "branch point",
    "UL": "unlocking",
    "BT": "Takens-Bogdanov",
    "ZH": "fold-Hopf",
    "CP": "cusp",
    "GH": "generalised Hopf",
    "HH": "double Hopf",
    "LPC": "fold of cycles",
    "PD": "period doubling",
    "NS": "torus",
    "HOM": "homoclinic end",
    "NSS": "neutral saddle",
    "NSF": "neutral saddle-focus",
    "SF": "saddle to saddle-focus",
    "SNL": "saddle-node on the cycle",
    "SH": "Hopf point of the saddle",
}
FOLDS = ("LP", "LPC")
_OWN_FIELDS = ("Omega", "period", "unstable")


@dataclass(frozen=True)
class Point:
    """One point of a result.

    Attributes:
        index: Its place along the branch; `Branch.state` takes it.
        Omega: The locked populations' signed angular speed, if the state rotates rigidly.
        period: Its period, if the state is a periodic orbit.
        stability: "stable", "neutral", "unstable" or "unknown".
        unstable: The number of true unstable eigenvalues or multipliers, if known.
        kind: The kind of special point, such as "LP", or "".
        status: "converged", or "approximate" if interpolated or short of harmonics.
        details: Every other number that is known at this point. Each is an attribute too.
        order: For each population, the modulus of its mean of a complex state, or of exp(i angle).
        locked_share: For each population, the share of its oscillators that are locked.
    """

    index: int
    parameters: dict[str, float]
    Omega: float | None
    period: float | None
    stability: str
    unstable: int | None
    kind: str
    status: str
    details: dict[str, float]
    order: list[float] = field(default_factory=list)
    locked_share: list[float] = field(default_factory=list)

    @property
    def growth_rate(self) -> float | None:
        return self.details.get("growth_rate")

    if not TYPE_CHECKING:  # a type checker would take any misspelt name

        def __getattr__(self, name: str) -> float:
            known = vars(self).get("parameters", {}) | vars(self).get("details", {})
            if name not in known:
                raise AttributeError(f"this point has no {name!r}", name=name, obj=self)
            return known[name]

    def to_dict(self) -> dict[str, Any]:
        entries = {
            k: v for k, v in vars(self).items() if v not in (None, "", []) and k != "details"
        }
        return entries | self.details


def series_names(data: xr.Dataset) -> list[str]:
    """The variables that hold one number for each point."""
    variables = ((n, v) for n, v in data.data_vars.items() if n not in smooth.VARIABLES)
    return [str(n) for n, v in variables if v.dims == ("point",) and v.dtype.kind in "fi"]


def read_points(data: xr.Dataset) -> list[Point]:
    names = [str(name) for name in data["parameter"].values]
    series = {name: data[name].values.tolist() for name in series_names(data)}
    words = zip(
        *(data[name].values.tolist() for name in ("stability", "kind", "status")), strict=True
    )
    by_population = [data[n].values.tolist() for n in ("order", "locked_share") if n in data]
    points = []
    for index, (stability, kind, status) in enumerate(words):
        known = {n: values[index] for n, values in series.items() if math.isfinite(values[index])}
        omega, period, unstable = (known.pop(name, None) for name in _OWN_FIELDS)
        values = dict(zip(names, data["parameter_values"].values[index].tolist(), strict=True))
        count = None if unstable is None else int(unstable)
        each = (rows[index] for rows in by_population)
        points.append(
            Point(index, values, omega, period, stability, count, kind, status, known, *each)
        )
    return points
