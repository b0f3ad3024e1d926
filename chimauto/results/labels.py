"""Markers and their labels, arranged whenever a panel is drawn so that none covers another."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox, IdentityTransform

# In points: a marker's size, how near two may stand, and the margin round a label.
_SIZE, _APART, _MARGIN = 5.5, 7.5, 1.5
_DISTANCES = (5, 13, 22, 34, 48)  # from a marker to its label. All but the first get a leader.
_DIRECTIONS = np.exp(1j * np.pi * np.array([2, 6, 14, 10, 4, 12, 0, 8, *range(1, 16, 2)]) / 8)
_SAME = 1e-3  # of a point: marks of one kind that are nearer across are one, on two branches
# What it costs a label to cover a line, another label or a marker, against one distance further.
_ON_LINE, _ON_LABEL = 10, 100


class _Mark(NamedTuple):
    kind: str
    marker: Line2D
    label: Annotation


def mark(axes: Axes, place: Sequence[float], kind: str, shape: str, is_filled: bool) -> None:
    """At two coordinates, or on a panel in perspective at three."""
    arranger = next((each for each in axes.artists if isinstance(each, _Arranger)), None)
    if arranger is None:
        axes.add_artist(arranger := _Arranger())
    face = "black" if is_filled else "white"
    (marker,) = axes.plot(*place, marker=shape, color="black", mfc=face, ms=_SIZE, zorder=5)
    label = axes.annotate(
        kind, (place[0], place[1]), (6, 6), textcoords="offset points", ha="center", va="center",
        fontsize="small", zorder=6, in_layout=False,
    )  # fmt: skip
    arranger.marks.append(_Mark(kind, marker, label))


class _Arranger(Artist):
    """It is drawn first, when the panel's size and limits are settled.

    Marks that would touch share the first one's marker, and a label that counts them.
    """

    zorder = 0.9

    def __init__(self) -> None:
        super().__init__()
        self.marks: list[_Mark] = []
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        axes: Any = self.axes
        point, frame = renderer.points_to_pixels(1), axes.bbox
        groups = self._groups(point)
        taken = [Bbox([at - _SIZE * point / 2, at + _SIZE * point / 2]) for at, _ in groups]
        taken += [child.get_tightbbox(renderer) for child in axes.child_axes]
        ink, leaders = line_places(axes, 2 * point), []
        for at, label in groups:
            half = np.array(label.get_window_extent(renderer).size) / 2 + _MARGIN * point
            box, step = _best_box(at, half, point, frame, ink, taken)
            label.set_position((box.p0 + half - at) / point)
            taken.append(box)
            if step:
                leaders.append([at, np.clip(at, box.p0, box.p1)])
                ink = np.vstack([ink, np.linspace(at, leaders[-1][1], 20)])
        lines = LineCollection(leaders, colors="0.3", linewidths=0.5, transform=IdentityTransform())
        lines.set_figure(axes.figure)
        lines.draw(renderer)

    def _groups(self, point: float) -> list[tuple[np.ndarray, Annotation]]:
        """The place in pixels, and the label, of each group that is in view."""
        axes: Any = self.axes
        groups: list[tuple[np.ndarray, Annotation, dict[str, list[float]]]] = []
        for kind, marker, label in self.marks:
            label.xy = tuple(_flat(axes, marker)[0])
            at = axes.transData.transform(label.xy)
            near = (kinds for other, _, kinds in groups if np.all(abs(at - other) < _APART * point))
            kinds, is_seen = next(near, None), axes.bbox.padded(0.5).contains(*at)
            for part in (marker, label):
                part.set_visible(is_seen and kinds is None)
            if is_seen and kinds is None:
                kinds = defaultdict[str, list[float]](list)
                groups.append((at, label, kinds))
            if kinds is not None and all(abs(at[0] - x) > _SAME * point for x in kinds[kind]):
                kinds[kind].append(at[0])
        for _, label, kinds in groups:
            label.set_annotation_clip(False)
            label.set_text(", ".join(k + f" ×{len(v)}" * (len(v) > 1) for k, v in kinds.items()))
        return [(at, label) for at, label, _ in groups]


def _best_box(
    at: np.ndarray, half: np.ndarray, point: float, frame: Bbox, ink: np.ndarray, taken: list[Bbox]
) -> tuple[Bbox, int]:
    """For a label of twice the size `half`, and which of the distances that is at."""
    ways = np.column_stack([_DIRECTIONS.real, _DIRECTIONS.imag])
    corners = half * ways / abs(ways).max(axis=1, keepdims=True)
    centres = at + corners + point * np.multiply.outer(_DISTANCES, ways)  # (distance, way, axis)
    low, high = (centres - half)[:, :, None], (centres + half)[:, :, None]
    ink = ink[np.all(abs(ink - at) < 2 * half + point * _DISTANCES[-1], axis=1)]
    boxes = np.array([box.get_points() for box in taken])
    cost = (
        np.arange(len(_DISTANCES))[:, None]
        + _ON_LINE * np.all((low < ink) & (ink < high), axis=-1).any(axis=-1)
        + _ON_LABEL * np.all((low < boxes[:, 1]) & (boxes[:, 0] < high), axis=-1).sum(axis=-1)
        + _ON_LABEL * np.any((low < frame.p0) | (frame.p1 < high), axis=(-1, -2))
    )
    step, way = np.unravel_index(cost.argmin(), cost.shape)
    return Bbox([low[step, way, 0], high[step, way, 0]]), int(step)


def _flat(axes: Any, line: Any) -> np.ndarray:
    """A line's data, (place, axis), as projected if the panel is in perspective."""
    if axes.name != "3d":
        return np.asarray(line.get_xydata(), dtype=float)
    from mpl_toolkits.mplot3d.proj3d import proj_transform

    return np.transpose(proj_transform(*map(np.asarray, line.get_data_3d()), axes.get_proj())[:2])


def line_places(axes: Axes, spacing: float) -> np.ndarray:
    """Pixels on all of a panel's lines and their markers, at about that spacing."""
    found = [np.zeros((0, 2))]
    for line in (line for line in axes.lines if line.get_visible()):
        places = line.get_transform().transform(_flat(axes, line))
        if line.get_linestyle() != "None" and len(places) > 1:
            sizes = np.nan_to_num(np.hypot(*np.diff(places, axis=0).T))
            along = np.cumsum([0, *np.clip(sizes, 1e-6, 10 * axes.bbox.width)])
            even = np.arange(0, along[-1], spacing)
            places = np.column_stack([np.interp(even, along, each) for each in places.T])
        found.append(places[np.isfinite(places).all(axis=1)])
    return np.vstack(found)


def legend(axes: Axes, outside: bool = False, under: Axes | None = None) -> None:
    """Within the panel if there is room between its lines.

    Otherwise it goes below it, or below the last panel `under` it.
    """
    handles, words = axes.get_legend_handles_labels()
    look: dict[str, Any] = {"handles": handles, "frameon": False, "fontsize": "small"}
    if words and not outside:
        axes.autoscale_view()
        box, ink = (made := axes.legend(**look)).get_window_extent(), line_places(axes, 4)
        if axes.name == "3d" or not np.all((box.p0 < ink) & (ink < box.p1), axis=1).any():
            return
        made.remove()
    holder = under if under and under.figure is axes.figure else axes
    for columns in (3, 2, 1) if words else ():
        made = holder.legend(
            loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=4.2, ncols=columns, **look
        )
        if made.get_window_extent().width < 1.1 * axes.bbox.width:
            break


def free_place(axes: Axes, sizes: Sequence[float]) -> tuple[float, float, float, float] | None:
    """Bounds for the largest inset that covers no line, even with its ticks, if there are any."""
    ink = axes.transAxes.inverted().transform(line_places(axes, 3))
    ticks, rim = np.array([0.13, 0.07]), 0.025  # of the panel: to its left and below, and all round
    for size in sizes:
        xs, ys = (np.linspace(room + rim, 1 - size - rim, 12) for room in ticks)
        corners = np.array([(x, y) for y in ys for x in xs])[:, None]
        outside = np.maximum(corners - ticks - ink, ink - corners - size).max(axis=-1)
        clearance = outside.min(axis=1, initial=1)
        if clearance.max() > rim:
            left, bottom = corners[clearance.argmax(), 0]
            return left, bottom, size, size
    return None
