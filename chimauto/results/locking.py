"""Where in a diagram the state is wholly locked, partly locked or gone."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from chimauto.results import style
from chimauto.results.region import UNEXPLORED, Region

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WORDS = ("gone", "wholly locked", "partly locked")
# Of the frame. A curve is drawn out by the first, so that one which ends on another meets it. A
# point within the second of a curve's chords may be on either side of the curve.
_DRAWN_OUT, _UNSURE = 5e-3, 5e-3


def locking_region(
    stable: Region, curves: Sequence[np.ndarray], places: np.ndarray, have_edges: np.ndarray
) -> Region:
    """The faces between the `curves` of folds and of unlocking, each with an index into WORDS.

    That is told by the branches' points within it. A face with both kinds is left out, and so is
    all that the survey of `stable` states did not explore.
    """
    import shapely

    low, size = stable.frame[:, 0], np.ptp(stable.frame, axis=1)
    square, places = shapely.box(0, 0, 1, 1), (places - low) / size
    lines = [shapely.LineString(_drawn_out((c - low) / size)) for c in curves if len(c) > 1]
    network = shapely.union_all([square.boundary, *lines])
    unit = stable.stretched(np.array([[0.0, 1.0]] * 2))
    unknown = shapely.union_all([face for count, face in unit.faces() if count == UNEXPLORED])
    points = shapely.points(places)
    is_sure = ~shapely.dwithin(points, shapely.MultiLineString(lines), _UNSURE)
    faces: dict[int, list[shapely.Geometry]] = {}
    for face in shapely.get_parts(shapely.polygonize([network])):
        is_inside = shapely.intersects(face, points)
        kinds = set(have_edges[is_inside & is_sure].tolist())
        if len(kinds) == 1 or not ((is_inside.any() and face.buffer(-_UNSURE).is_empty) or kinds):
            known = (face & square) - unknown
            faces.setdefault(1 + kinds.pop() if kinds else 0, []).append(known)
    shapes = {index: shapely.union_all(parts) for index, parts in faces.items()}
    return Region(unit.frame, shapes).stretched(stable.frame)


def _drawn_out(places: np.ndarray) -> np.ndarray:
    chords = places[[0, -1]] - places[[1, -2]]
    ends = places[[0, -1]] + _DRAWN_OUT * chords / np.hypot(*chords.T).clip(1e-12)[:, None]
    return np.vstack([ends[0], places, ends[1]])


def draw_locking(axes: Axes, region: Region) -> None:
    """Dot the partly locked faces."""
    import shapely
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    if own := [face for index, face in region.faces() if index == 2]:
        rings = shapely.get_rings(shapely.orient_polygons(own))
        path = Path.make_compound_path(*(Path(np.array(r.coords), closed=True) for r in rings))
        axes.add_patch(PathPatch(path, linewidth=0, zorder=0.6, label=WORDS[2], **style.PARTLY))
