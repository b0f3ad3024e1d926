"""The faces of a diagram as polygons, each with its number of stable states."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
import xarray as xr

from chimauto.results import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

UNEXPLORED = -1
_PIXELS = 500  # each way, in the stored rasters
_SPECK = 1e-12  # of the frame's area: what rounding leaves between two faces


@dataclass(frozen=True)
class Region:
    """The `shapes` with each count, within `frame` (axis, low and high). The rest is unexplored."""

    frame: np.ndarray
    shapes: dict[int, shapely.Geometry]

    def count(self, x: float, y: float) -> int:
        """On the line between two faces, the larger count."""
        found = [n for n, shape in self.shapes.items() if shapely.intersects_xy(shape, x, y)]
        return max(found, default=UNEXPLORED)

    def faces(self) -> list[tuple[int, shapely.Polygon]]:
        """Each connected part with its count, the unexplored ones too."""
        whole = shapely.box(*self.frame.T.ravel())
        rest = whole.difference(shapely.union_all(list(self.shapes.values())))
        return [
            (count, part)
            for count, shape in [*sorted(self.shapes.items()), (UNEXPLORED, rest)]
            for part in shapely.get_parts(shape)
            if part.area > _SPECK * whole.area
        ]

    def describe(self) -> list[dict[str, Any]]:
        """The faces as plain values."""
        low, size, entries = self.frame[:, 0], np.ptp(self.frame, axis=1), []
        for count, face in self.faces():
            square = shapely.transform(face, lambda places: (places - low) / size)
            centre = shapely.maximum_inscribed_circle(square).coords[0]
            outline, *holes = (shapely.get_coordinates(r).tolist() for r in shapely.get_rings(face))
            entries.append(
                {
                    "stable_count": None if count == UNEXPLORED else count,
                    "share": square.area,
                    "inside": (low + size * centre).tolist(),
                    "outline": outline,
                    "holes": holes,
                }
            )
        return entries

    def stretched(self, frame: np.ndarray) -> Region:
        """The same faces over another frame."""

        def moved(places: np.ndarray) -> np.ndarray:
            shares = (places - self.frame[:, 0]) / np.ptp(self.frame, axis=1)
            return frame[:, 0] * (1 - shares) + frame[:, 1] * shares

        return Region(frame, {n: _moved(shape, moved) for n, shape in self.shapes.items()})

    def widened(self, frame: np.ndarray) -> Region:
        """With what lies on the frame's edge drawn out to that of a slightly larger one."""

        def moved(places: np.ndarray) -> np.ndarray:
            places = np.where(places <= self.frame[:, 0], frame[:, 0], places)
            return np.where(places >= self.frame[:, 1], frame[:, 1], places)

        return Region(frame, {n: _moved(shape, moved) for n, shape in self.shapes.items()})

    def to_dataset(self) -> xr.Dataset:
        """The rings of every face, of which the first is its outline, and rasters of the counts."""
        faces = [(count, face) for count, face in self.faces() if count != UNEXPLORED]
        rings, owners = shapely.get_rings(
            np.array([f for _, f in faces], object), return_index=True
        )
        vertices, ring = shapely.get_coordinates(rings, return_index=True)
        x, y, counts = self._raster()
        variables = {
            "frame": (("axis", "end"), self.frame),
            "vertex_values": (("vertex", "axis"), vertices),
            "vertex_ring": ("vertex", ring),
            "ring_face": ("ring", owners),
            "face_count": ("face", np.array([count for count, _ in faces], dtype=np.int16)),
            "stable": (("y", "x"), (counts > 0).astype(np.int8)),
            "stable_count": (("y", "x"), counts.clip(max=127).astype(np.int8)),
        }
        return xr.Dataset(variables, {"x": x, "y": y})

    def _raster(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Both axes, and the count (row, column) at each pixel's centre."""
        centres = (np.arange(_PIXELS) + 0.5) / _PIXELS
        x, y = (low + centres * (high - low) for low, high in self.frame)
        rows = shapely.multilinestrings([[(end, row) for end in self.frame[0]] for row in y])
        counts = np.full((_PIXELS, _PIXELS), UNEXPLORED)
        for count, shape in sorted(self.shapes.items()):
            parts = shapely.get_parts(shape & rows)
            for left, row, right, _ in shapely.bounds(parts[~shapely.is_empty(parts)]):
                counts[np.abs(y - row).argmin(), (left <= x) & (x <= right)] = count
        return x, y, counts

    @classmethod
    def from_dataset(cls, data: xr.Dataset) -> Region:
        counts = data["face_count"].values
        if not len(counts):
            return cls(data["frame"].values, {})
        rings = shapely.linearrings(
            data["vertex_values"].values, indices=data["vertex_ring"].values
        )
        faces = shapely.polygons(rings, indices=data["ring_face"].values)
        shapes = {int(n): shapely.multipolygons(faces[counts == n]) for n in np.unique(counts)}
        return cls(data["frame"].values, shapes)

    @classmethod
    def from_raster(cls, stable: xr.DataArray) -> Region:
        """The outline of format 1's shaded pixels, which says nothing of the rest."""
        from contourpy import contour_generator

        x, y = (
            np.concatenate([[1.5 * v[0] - v[1] / 2], v, [1.5 * v[-1] - v[-2] / 2]])
            for v in (stable["x"].values, stable["y"].values)
        )
        contours = contour_generator(
            x, y, np.pad(stable.values, 1, "edge"), fill_type="OuterOffset"
        )
        filled: Any = contours.filled(0.5, 1.5)
        rings = [np.split(points, offsets[1:-1]) for points, offsets in zip(*filled, strict=True)]
        shape = shapely.MultiPolygon([(outline, holes) for outline, *holes in rings])
        return cls(np.array([x[[0, -1]], y[[0, -1]]]), {1: shape})

    def draw(self, axes: Axes, unexplored: bool, word: str) -> None:
        """Shade the stable faces and hatch the unexplored."""
        from matplotlib.patches import PathPatch
        from matplotlib.path import Path

        faces = self.faces()
        counts = {count for count, _ in faces if count > 0 or (count and unexplored)}
        for count in sorted(counts, key=lambda count: (count == UNEXPLORED, count)):
            own = shapely.orient_polygons([face for n, face in faces if n == count])
            rings = (Path(np.array(ring.coords), closed=True) for ring in shapely.get_rings(own))
            look: dict[str, Any] = {"linewidth": 0, "zorder": 0.5, **style.UNEXPLORED}
            if count != UNEXPLORED:
                look |= {
                    "facecolor": style.SHADES[min(count, len(style.SHADES)) - 1],
                    "hatch": None,
                    "label": f"{count} {word} states" if count > 1 else word,
                }
            axes.add_patch(PathPatch(Path.make_compound_path(*rings), **look))


def _moved(shape: shapely.Geometry, move: Any) -> shapely.Geometry:
    """Rounding can make a sliver cross itself, so the shape is mended."""
    moved = shapely.transform(shape, move)
    return shapely.make_valid(moved, method="structure", keep_collapsed=False)
