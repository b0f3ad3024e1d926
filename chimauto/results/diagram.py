"""A two-parameter diagram: curves of bifurcations, and the region where the chimera is stable."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import xarray as xr

from chimauto.errors import InputError
from chimauto.results import branch_plot, text
from chimauto.results.base import Result, new_figure
from chimauto.results.kinds import curve_kind, labels_of
from chimauto.results.locking import WORDS, draw_locking, locking_region
from chimauto.results.points import Point
from chimauto.results.region import UNEXPLORED, Region
from chimauto.results.sheets import Sheet
from chimauto.results.types import Branch

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BEYOND = 2e-5  # of the frame: how far outside it a rounded value still counts as on its edge
# Of the panel: the sizes that are tried for an inset, and where it goes if none has room.
_INSETS, _BESIDE = (0.4, 0.34, 0.28), (1.2, 0.5, 0.5, 0.5)


class Diagram(Result):
    """`curves` are Branches. The dataset holds the faces, and the points that they rest on."""

    TYPE = "diagram"
    curves: list[Branch]

    @classmethod
    def assemble(cls, data: xr.Dataset, curves: Sequence[Branch], **facts: Any) -> Self:
        diagram = cls.create(data, **facts)
        diagram.curves = list(curves)
        return diagram

    @classmethod
    def from_tree(cls, tree: xr.DataTree) -> Self:
        diagram = cls(tree["region"].to_dataset().assign_attrs(tree.attrs))
        count = len(tree.children) - 1
        diagram.curves = [Branch(tree[f"curve_{number}"].to_dataset()) for number in range(count)]
        return diagram

    def to_tree(self) -> xr.DataTree:
        groups = {f"curve_{number}": curve.to_xarray() for number, curve in enumerate(self.curves)}
        root = xr.Dataset(attrs=self._data.attrs)
        return xr.DataTree.from_dict({"/": root, "region": self._data.drop_attrs(), **groups})

    @property
    def vary(self) -> list[str]:
        return self.fact("vary")

    def of_kind(self, kind: str) -> list[Branch]:
        """The "fold", "hopf" or "homoclinic" curves."""
        return [curve for curve in self.curves if curve.kind == curve_kind(kind)]

    @property
    def special_points(self) -> list[Point]:
        """Each codimension-two point once, though two curves may pass through it."""
        found: list[Point] = []
        for point in (point for curve in self.curves for point in curve.special_points):
            if not any(
                point.kind == p.kind and np.allclose(self._place(p), self._place(point), 1e-5, 1e-9)
                for p in found
            ):
                found.append(point)
        return found

    def special(self, kind: str) -> list[Point]:
        return [point for point in self.special_points if point.kind in labels_of(kind)]

    @property
    def frame(self) -> dict[str, tuple[float, float]]:
        """The range of each varied parameter that the diagram covers."""
        return {n: (a, b) for n, (a, b) in zip(self.vary, self._region.frame.tolist(), strict=True)}

    def is_stable(self, x: float, y: float) -> bool:
        """Whether a stable state is known at a pair of values of the varied parameters."""
        place = self._inside(x, y)
        if not self._is_counted:
            return bool(self._data["stable"].sel(x=x, y=y, method="nearest"))
        return self._region.count(*place) > 0

    def stable_count(self, x: float, y: float) -> int | None:
        """How many stable states there are on the sheets that were followed; None if unexplored."""
        count = self._region.count(*self._inside(x, y))
        return count if self._is_counted and count != UNEXPLORED else None

    def locking(self, x: float, y: float) -> str | None:
        """With partial locking: "wholly locked", "partly locked" or "gone"; None if unexplored."""
        if not self._locking:
            raise InputError("this diagram was not computed with partial locking")
        index = self._locking.count(*self._inside(x, y))
        return None if index == UNEXPLORED else WORDS[index]

    @cached_property
    def _locking(self) -> Region | None:
        if "sample_edges" not in self._data:
            return None
        samples = self._data.isel(sample=self._data["sample_special"].values == 0)
        curves = [*self.of_kind("fold"), *self.of_kind("unlocking")]
        paths = [curve.line(*self.vary).T for curve in curves]
        places, have_edges = samples["sample_values"].values, samples["sample_edges"].values > 0
        return locking_region(self._region, paths, places, have_edges)

    def _locking_faces(self) -> list[dict[str, Any]]:
        faces = self._locking.describe() if self._locking else []
        for face in faces:
            index = face.pop("stable_count")
            face["locking"] = None if index is None else WORDS[index]
        return faces

    @property
    def faces(self) -> list[dict[str, Any]]:
        """Each connected part of the frame, with its `stable_count`.

        `share` is its part of the frame's area, and `inside` a place well within it. Its `outline`
        and its `holes` are closed lists of places.
        """
        return self._region.describe() if self._is_counted else []

    @property
    def _is_counted(self) -> bool:
        """Format 1 has only a raster of where something is stable."""
        return "face_count" in self._data

    @cached_property
    def _region(self) -> Region:
        if self._is_counted:
            return Region.from_dataset(self._data)
        return Region.from_raster(self._data["stable"])

    def _inside(self, x: float, y: float) -> np.ndarray:
        frame = self._region.frame
        for value, (low, high) in zip((x, y), frame, strict=True):
            if not abs(value - (low + high) / 2) <= (0.5 + _BEYOND) * (high - low):
                raise InputError(f"{value:g} lies outside the diagram")
        return np.clip([x, y], *frame.T)

    def _place(self, point: Point) -> list[float]:
        return [point.parameters[name] for name in self.vary]

    @property
    def _stable_word(self) -> str:
        """The same as on the branches across it."""
        if "sample_neutral" in self._data:
            return branch_plot.NEUTRAL if self._data["sample_neutral"].any() else "stable"
        return branch_plot.stable_word(point for curve in self.curves for point in curve.points)

    def to_dict(self) -> dict[str, Any]:
        keys = ("kind", "points", "special_points", "stop_reasons", "notes")
        return super().to_dict() | {
            "vary": self.vary,
            "curves": [
                {key: entry[key] for key in keys} for entry in map(Branch.to_dict, self.curves)
            ],
            "special_points": [point.to_dict() for point in self.special_points],
            "frame": {name: list(ends) for name, ends in self.frame.items()},
            "faces": self.faces,
            **({"locking_faces": self._locking_faces()} if self._locking else {}),
            "stop_reasons": [reason for curve in self.curves for reason in curve.stop_reasons],
        }

    def sheet(self) -> Sheet:
        rows = [
            [
                number,
                curve.kind,
                *self._place(point),
                point.Omega,
                point.period,
                point.stability,
                point.kind,
            ]
            for number, curve in enumerate(self.curves)
            for point in curve.points
        ]
        return (["curve", "follows", *self.vary, "Omega", "period", "stability", "kind"], rows)

    def table(self, every_point: bool = False) -> str:
        lines = [*text.heading(self, f"diagram in {', '.join(self.vary)}", self.vary), ""]
        for number, curve in enumerate(self.curves):
            kinds = " ".join(point.kind for point in curve.special_points)
            summary = f"{curve.fact('follows')}, {len(curve)} points" + (
                f", with {kinds}" if kinds else ""
            )
            lines.append(text.wrapped(f"curve {number}", summary))
            for word, index, reason in zip(
                ("from", "to"), (0, -1), curve.stop_reasons, strict=True
            ):
                place = ", ".join(f"{value:.7g}" for value in self._place(curve.points[index]))
                lines.append(text.wrapped("", f"{word} ({place}): {reason}"))
            lines += text.footing(curve, self.notes)
            if every_point:
                lines += text.point_table(
                    curve.points, {n: curve[n].tolist() for n in self.vary}, True
                )
        lines += ["", *(text.special_line(point, self.vary) for point in self.special_points)]
        return text.page([*lines, *self._face_lines(), *text.limit_hint(self), *text.footing(self)])

    def _face_lines(self) -> Iterator[str]:
        """For each count, its share of the frame and a place in its largest face."""
        faces = sorted(self.faces, key=lambda face: -face["share"])
        for count in sorted(
            {f["stable_count"] for f in faces}, key=lambda n: -1 if n is None else n
        )[::-1]:
            own = [face for face in faces if face["stable_count"] == count]
            words = {
                None: "not explored",
                0: "nothing stable on the sheets followed",
                1: f"1 {self._stable_word} state",
            }
            share = 100 * sum(face["share"] for face in own)
            place = ", ".join(f"{value:.5g}" for value in own[0]["inside"])
            what = words.get(count, f"{count} {self._stable_word} states")
            summary = f"{what}: {share:.3g}% of the frame"
            yield text.wrapped("region", f"{summary}, as at ({place})")
        faces = sorted(self._locking_faces(), key=lambda face: -face["share"])
        for word in (*WORDS[1:], WORDS[0]):
            if own := [face for face in faces if face["locking"] == word]:
                share = 100 * sum(face["share"] for face in own)
                place = ", ".join(f"{value:.5g}" for value in own[0]["inside"])
                yield text.wrapped("locking", f"{word}: {share:.3g}% of the frame, as at ({place})")

    def draw(self, figure: Figure, **options: Any) -> None:
        if options:
            raise InputError("a diagram's axes are its two parameters")
        figure.set_size_inches(7.4, 5.6)
        self.plot(figure.add_subplot())

    def plot(self, ax: Axes | None = None) -> Axes:  # type: ignore[override]
        """Solid curves bound the stable region. On dashed ones, other eigenvalues grow."""
        from chimauto.results import labels

        ax = ax or new_figure().add_subplot()
        points, frame = self.special_points, self._region.frame
        places = np.array([self._place(point) for point in points]).reshape(-1, 2)
        crowd = _crowd(places, frame)

        def draw(axes: Axes, is_marked: np.ndarray, limits: np.ndarray) -> None:
            for curve in self.curves:
                branch_plot.draw_line(axes, curve.points, curve.line(*self.vary), curve.kind)
            branch_plot.draw_special(axes, compress(points, is_marked), places[is_marked])
            self._region.draw(axes, self._is_counted, self._stable_word)
            if self._locking:
                draw_locking(axes, self._locking)
            axes.set(xlim=limits[0], ylim=limits[1])

        branch_plot.finish(ax, self.vary, text.title(self))
        draw(ax, ~crowd, frame)
        if crowd.any():
            low, high = places[crowd].min(axis=0), places[crowd].max(axis=0)
            margin = 0.25 * (high - low) + 2e-3 * np.ptp(frame, axis=1)
            inset = ax.inset_axes(labels.free_place(ax, _INSETS) or _BESIDE)
            draw(inset, crowd, np.column_stack([low - margin, high + margin]))
            inset.tick_params(labelsize="x-small")
            inset.locator_params(nbins=3)
            inset.ticklabel_format(useOffset=False)
            for connector in ax.indicate_inset_zoom(inset, edgecolor="0.2").connectors or ():
                connector.set_visible(False)
        labels.legend(ax, outside=True)
        return ax


def _crowd(places: np.ndarray, frame: np.ndarray) -> np.ndarray:
    """Which special points form the largest cluster that is too tight to label."""
    inside = np.all((places >= frame[:, 0]) & (places <= frame[:, 1]), axis=1)
    gaps = np.abs(places[:, None] - places) / np.ptp(frame, axis=1)
    near = (gaps.max(axis=-1) < 0.05) & inside & inside[:, None]
    return near[near.sum(axis=1).argmax()] if near.sum() > inside.sum() else inside & False
