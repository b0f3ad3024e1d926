"""A raster of the stable region, and the curves that divide it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

_FINE = 400


def between(ends: np.ndarray, spacing: float) -> np.ndarray:
    start, end = ends
    return np.linspace(start, end, 2 + int(min(np.linalg.norm(end - start) / spacing, 1e5)))


def walls(chords: Iterable[np.ndarray], box: np.ndarray, size: int) -> np.ndarray:
    """The pixels (row, column) of a `box` (axis, end) that chords (end, axis) pass through."""
    from scipy import ndimage

    found = np.zeros((size, size), dtype=bool)
    for chord in chords:
        ends = (chord - box[:, 0]) / (box[:, 1] - box[:, 0]) * size - 0.5
        at = np.rint(between(ends, 0.4)).astype(int)
        at = at[np.all((at >= -1) & (at <= size), axis=1)].clip(0, size - 1)
        found[at[:, 1], at[:, 0]] = True
    return ndimage.binary_dilation(found)  # closes the gaps where curves stop just short


def magnified(
    stable: np.ndarray, frame: np.ndarray, box: np.ndarray, chords: Sequence[np.ndarray]
) -> tuple[list[np.ndarray], np.ndarray]:
    """Axes and a finer raster of a small `box`, whose edge lies on the chords where it is near."""
    from scipy import ndimage

    axes = [low + (np.arange(_FINE) + 0.5) / _FINE * (high - low) for low, high in box]
    pixel = np.ptp(frame, axis=1) / stable.shape[::-1]
    columns, rows = (
        ((axis - low) // size).astype(int).clip(0, count - 1)
        for axis, low, size, count in zip(axes, frame[:, 0], pixel, stable.shape[::-1], strict=True)
    )
    fine, divided = stable[np.ix_(rows, columns)].astype(bool), walls(chords, box, _FINE)
    if divided.any():
        step = np.ptp(box, axis=1) / _FINE / pixel
        near = ndimage.distance_transform_edt(~divided, step[::-1]) < 3
        faces, count = ndimage.label(~divided)
        for face in (faces == number for number in range(1, count + 1)):
            clear = fine[face & ~near]
            if clear.size and clear.min() == clear.max():
                fine[face] = clear[0]
    return axes, fine
