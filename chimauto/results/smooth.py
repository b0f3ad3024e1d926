"""The line through a branch's points: a cubic for each step, and nothing across a gap."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

THIRDS = np.array([1, 2]) / 3  # of a step: where a result says how far it leaves the chord
VARIABLES = ("step_length", "bend", "bent")
PIECES = 12  # into which a step is cut. Their chords leave its cubic by 1/144 of what its own does.


@dataclass(frozen=True)
class Steps:
    """Those between a branch's points. A result that is stored without them has chords.

    Attributes:
        lengths: NaN at a gap, and 0 where the step is a chord.
        bends: For the quantities that have a tangent, (step, THIRDS); NaN where they lack it.
    """

    lengths: np.ndarray
    bends: Mapping[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(cls, data: xr.Dataset, prefix: str = "") -> Steps:
        lengths, bends = np.zeros(data.sizes[prefix.rstrip("_") or "point"] - 1), {}
        if f"{prefix}bend" in data:
            lengths = data[f"{prefix}step_length"].values[:-1].copy()
            rows = data[f"{prefix}bend"].values[:-1].swapaxes(0, 1)
            bends = dict(zip(map(str, data[f"{prefix}bent"].values), rows, strict=True))
        if "beside_gap" in data and not prefix:
            is_beside = np.isfinite(data["beside_gap"].values)
            lengths[is_beside[1:] & is_beside[:-1]] = np.nan
        return cls(lengths, bends)

    def line(self, names: Sequence[str], columns: Sequence[ArrayLike]) -> np.ndarray:
        """(axis, place), in which point i is at place i * PIECES.

        A step has its tangents only if every axis has. Otherwise all take their slopes from the
        neighbouring points, so that their errors are alike and the line does not wiggle.
        """
        values = np.array(columns, dtype=float)
        lacking = np.full((len(self.lengths), len(THIRDS)), np.nan)
        bends = np.array([self.bends.get(name, lacking) for name in names])
        has_tangents = np.isfinite(bends).all(axis=(0, 2))[:, None]
        bends = np.where(has_tangents, bends, [self._estimated(each) for each in values])
        # With b1 and b2 at the thirds, the cubic leaves the chord by
        # 9/2 t (1 - t) ((2 - 3t) b1 + (3t - 1) b2).
        t = np.arange(1, PIECES) / PIECES
        shapes = 4.5 * t * (1 - t) * np.array([2 - 3 * t, 3 * t - 1])
        inner = values[:, :-1, None] + np.diff(values)[..., None] * t + bends @ shapes
        inner[:, np.isnan(self.lengths)] = np.nan
        steps = np.concatenate([values[:, :-1, None], inner], axis=-1)
        return np.hstack([steps.reshape(len(values), -1), values[:, -1:]])

    def _estimated(self, values: np.ndarray) -> np.ndarray:
        """From the parabola through each point and its neighbours, kept from overshooting."""
        h = np.pad(np.where(self.lengths > 0, self.lengths, np.nan), 1, constant_values=np.nan)
        chords = np.pad(np.diff(values), 1) / h
        before, after = chords[:-1], chords[1:]
        slopes = (h[1:] * before + h[:-1] * after) / (h[:-1] + h[1:])
        most = 3 * np.minimum(abs(before), abs(after)) * (before * after > 0)
        slopes = np.clip(slopes, -most, most)
        first, last = ((ends - chords[1:-1]) * h[1:-1] for ends in (slopes[:-1], slopes[1:]))
        # A step with one slope is a parabola, and one with none a chord.
        first, last = (
            np.where(np.isnan(first), -last, first),
            np.where(np.isnan(last), -first, last),
        )
        return np.nan_to_num(np.column_stack([2 * first - last, first - 2 * last]) * 2 / 27)
