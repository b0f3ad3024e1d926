"""The output of a run of AUTO itself, whoever made it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from chimauto.errors import InputError, unknown
from chimauto.results import branch_plot, style, text
from chimauto.results.base import Result, new_figure
from chimauto.results.points import Point
from chimauto.results.sheets import Sheet

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PROBLEMS = {
    -1: "fixed points of a map",
    0: "solutions of an algebraic system",
    1: "equilibria",
    2: "periodic orbits",
    4: "solutions of a boundary value problem",
    9: "connecting orbits",
}
_LOCI = {
    1: "branch points", 2: "folds", 3: "Hopf points", 5: "folds", 6: "branch points",
    7: "period doublings", 8: "torus bifurcations",
}  # fmt: skip
_COLOURS = (style.BLUE, style.VERMILION, style.GREEN, style.PURPLE, style.ORANGE, style.SKY)
_UNREMARKABLE = ("", "EP")
_ROOTS = ("eigenvalue", "multiplier")
_MOST_LABELS = 30  # in one picture


@dataclass(frozen=True)
class AutoPoint:
    """A line of the b. file. `kind` is AUTO's own code, and `label` is 0 where there is none."""

    curve: int
    branch: int
    number: int
    kind: str
    label: int
    stability: str
    values: dict[str, float]


@dataclass(frozen=True, eq=False)
class AutoSolution:
    """A solution in the s. file. `time` runs from 0 to 1; an equilibrium has one mesh point."""

    branch: int
    number: int
    kind: str
    label: int
    time: np.ndarray
    variables: dict[str, np.ndarray]
    parameters: dict[str, float]


class AutoRun(Result):
    """The points, solutions and diagnostics in a run's b., s. and d. files."""

    TYPE = "auto-run"

    def __len__(self) -> int:
        return self._data.sizes["point"]

    @cached_property
    def columns(self) -> list[str]:
        """AUTO's titles, such as PAR(1), L2-NORM and PERIOD."""
        return list(dict.fromkeys(n for section in self._sections for n in section["columns"]))

    def __getitem__(self, name: str) -> np.ndarray:
        """A column at every point; NaN on the curves that do not have it."""
        if name not in self.columns:
            raise unknown("column", str(name), self.columns)
        return self._data["values"].sel(column=name).values.copy()

    @cached_property
    def _sections(self) -> list[dict[str, Any]]:
        sections = self.fact("sections")
        return [sections[number] for number in np.unique(self._data["curve"].values)]

    @cached_property
    def points(self) -> list[AutoPoint]:
        data, sections = self._data, self.fact("sections")
        keys = ("curve", "branch", "number", "kind", "label", "stability", "values")
        names, points = data["column"].values.tolist(), []
        for *fields, row in zip(*(data[key].values.tolist() for key in keys), strict=True):
            every = dict(zip(names, row, strict=True))
            fields.append({name: every[name] for name in sections[fields[0]]["columns"]})
            points.append(AutoPoint(*fields))
        return points

    @property
    def special_points(self) -> list[AutoPoint]:
        """The points with a type, end points included."""
        return [point for point in self.points if point.kind]

    @cached_property
    def curves(self) -> list[AutoRun]:
        """The points under each heading of the b. file, as runs of their own."""
        numbers = self._data["curve"].values
        parts = (self._data.isel(point=numbers == number) for number in np.unique(numbers))
        return [AutoRun.create(part, shows="b") for part in parts]

    @cached_property
    def solutions(self) -> list[AutoSolution]:
        flat, found = self._data["solution_values"].values, []
        for facts in self.fact("solutions"):
            size = facts["mesh"] * (1 + len(facts["variables"]))
            values, parameters, flat = np.split(flat, [size, size + len(facts["parameters"])])
            time, *rows = values.reshape(facts["mesh"], -1).T.copy()
            found.append(
                AutoSolution(
                    facts["branch"], facts["point"], facts["kind"], facts["label"], time,
                    dict(zip(facts["variables"], rows, strict=True)),
                    dict(zip(facts["parameters"], parameters.tolist(), strict=True)),
                )
            )  # fmt: skip
        return found

    def solution(self, label: int) -> AutoSolution:
        """The first solution with a label."""
        for solution in self.solutions:
            if solution.label == label:
                return solution
        raise unknown("label", str(label), (str(solution.label) for solution in self.solutions))

    @property
    def spectra(self) -> list[tuple[int, int, np.ndarray]]:
        """(branch, point, eigenvalues or multipliers), for every step that the d. file logs."""
        roots = self._data["spectra"].values
        records = np.split(roots, np.flatnonzero(np.diff(roots[:, 0])) + 1) if len(roots) else []
        return [(int(r[0, 1]), int(r[0, 2]), r[:, 3:].copy().view(complex)[:, 0]) for r in records]

    @property
    def test_functions(self) -> list[tuple[int, int, str, float]]:
        """(branch, point, name, value), for every evaluation that the d. file logs."""
        tests, names = (self._data[key].values.tolist() for key in ("tests", "test_name"))
        return [(int(b), int(p), n, v) for (b, p, v), n in zip(tests, names, strict=True)]

    @property
    def messages(self) -> list[tuple[int, int, str]]:
        """(branch, point, text), for every NOTE in the d. file."""
        return [tuple(message) for message in self.fact("messages")]

    def to_dict(self) -> dict[str, Any]:
        def numbers(values: dict[str, float]) -> dict[str, float | None]:
            return {k: v if math.isfinite(v) else None for k, v in values.items()}

        def entry(point: AutoPoint) -> dict[str, Any]:
            return vars(point) | {"values": numbers(point.values)}

        return super().to_dict() | {
            "source": self.fact("files"),
            "curves": self._sections,
            "points": [entry(point) for point in self.points],
            "special_points": [entry(point) for point in self.special_points],
            "solutions": [
                {key: getattr(s, key) for key in ("branch", "number", "kind", "label")}
                | {"mesh": len(s.time), "parameters": numbers(s.parameters)}
                for s in self.solutions
            ],
            "messages": self.messages,
        }

    def sheet(self) -> Sheet:
        keys = ("curve", "branch", "number", "kind", "label", "stability")
        rows = (
            [*(getattr(p, key) for key in keys), *(p.values.get(n) for n in self.columns)]
            for p in self.points
        )
        return ([*keys, *self.columns], rows)

    def table(self, every_point: bool = False) -> str:
        shows = self.fact("shows")
        lines = [
            f"{self.model}: a run of AUTO",
            text.wrapped("files", ", ".join(self.fact("files"))),
        ]
        if shows == "b":
            for curve in self.curves:
                lines += ["", *curve._point_lines(every_point)]
        else:
            lines += [
                "",
                *(self._solution_lines() if shows == "s" else self._log_lines(every_point)),
            ]
        counts = Counter(message for _, _, message in self.messages)
        lines += [""] * bool(counts or self.notes)
        lines += [text.wrapped("AUTO notes", f"{note} ({n}x)") for note, n in counts.most_common(8)]
        return text.page([*lines, *text.footing(self)])

    @property
    def _subject(self) -> str:
        """What a run of one curve follows."""
        constants = self._sections[0]["constants"]
        subject = _PROBLEMS.get(constants.get("IPS"), "solutions")
        locus = _LOCI.get(self._sections[0]["follows"], "bifurcations")
        return f"{locus} of {subject}" if self._is_locus else subject

    @property
    def _is_locus(self) -> bool:
        return abs(self._sections[0]["constants"].get("ISW", 1)) > 1

    def _point_lines(self, every_point: bool) -> Iterator[str]:
        first, last = self.points[0], self.points[-1]
        yield f"curve {first.curve}: branch {first.branch}, {self._subject}, {len(self)} points"
        rows = [["point", "kind", "label", *self.columns, "stability"]]
        for point in self.points:
            if every_point or point.kind or point.label or point is first or point is last:
                values = (f"{value:.10g}" for value in point.values.values())
                label = str(point.label or "")
                rows.append([str(point.number), point.kind, label, *values, point.stability])
        yield from text.aligned(rows)

    def _solution_lines(self) -> Iterator[str]:
        rows = [["label", "kind", "branch", "point", "variables", "mesh", "parameters"]]
        for s, facts in zip(self.solutions, self.fact("solutions"), strict=True):
            shown = {k: v for k, v in s.parameters.items() if k in facts["free"]}
            shown = shown or {k: v for k, v in s.parameters.items() if v}
            sizes = (s.branch, s.number, facts["dimension"], len(s.time))
            rows.append([str(s.label), s.kind, *map(str, sizes), text.assignments(shown)])
        return text.aligned(rows)

    def _log_lines(self, every_point: bool) -> Iterator[str]:
        spectra = self.spectra
        yield f"{len(spectra)} spectra and {len(self.test_functions)} values of test functions"
        rows = [["branch", "point", "eigenvalues or multipliers"]]
        for branch, point, values in spectra[:: 1 if every_point else max(1, len(spectra) // 12)]:
            words = [f"{v:.6g}" if v.imag else f"{v.real:.6g}" for v in values[:4]]
            rows.append([str(branch), str(point), ", ".join(words) + ", ..." * (len(values) > 4)])
        yield from text.aligned(rows) if spectra else ()

    def draw(self, figure: Figure, **options: Any) -> None:
        if self.fact("shows") != "d" or len(set(self._root_kinds)) < 2:
            self.plot(figure.add_subplot(), **options)
            return
        figure.set_size_inches(10.5, 4.4)
        for axes, kind in zip(figure.subplots(1, 2), _ROOTS, strict=True):
            branch_plot.finish(axes, self._draw_spectra(axes, kind=kind, **options), self.model)

    @property
    def _root_kinds(self) -> np.ndarray:
        """What each logged root is. A file that an earlier version saved does not tell."""
        if "is_multiplier" not in self._data:
            return np.full(self._data.sizes["root"], "root")
        return np.array(_ROOTS)[self._data["is_multiplier"].values]

    def plot(self, ax: Axes | None = None, x: str | None = None, y: str | None = None) -> Axes:  # type: ignore[override]
        """Draw what the opened file holds: the diagram (b.), solutions (s.) or spectra (d.)."""
        ax = ax or new_figure().add_subplot()
        draw = {"b": self._draw_curves, "s": self._draw_solutions, "d": self._draw_spectra}
        names = draw[self.fact("shows")](ax, x, y)
        branch_plot.finish(ax, names, self.model)
        return ax

    def _draw_curves(self, ax: Axes, x: str | None, y: str | None) -> list[str]:
        """With curves of bifurcations in the file, their parameter plane is the default."""
        loci = [curve for curve in self.curves if curve._is_locus]
        section = (loci or self.curves)[0]._sections[0]
        plane = [name for name in section["parameters"] if name != "PERIOD"]
        default = plane if loci and len(plane) > 1 else section["columns"]
        names = [x or default[0], y or default[1]]
        if absent := [name for name in names if name not in self.columns]:
            raise unknown("column", absent[0], self.columns)
        shown = [curve for curve in self.curves if {*names} <= {*curve.columns}]
        if not shown:
            raise InputError(f"no curve of {self.model} has both {names[0]} and {names[1]}")
        subjects = list(dict.fromkeys(curve._subject for curve in shown))
        for curve in shown:
            curve._draw_curve(ax, names, _COLOURS[subjects.index(curve._subject) % len(_COLOURS)])
        return names

    def _draw_curve(self, ax: Axes, names: list[str], colour: str) -> None:
        values, start = [self[name] for name in names], 0
        # AUTO's sign speaks for the step that ends at a point.
        for stability, run in groupby(point.stability for point in self.points[1:]):
            end = start + len(list(run))
            words = self._subject if stability == "unknown" else f"{stability} {self._subject}"
            ax.plot(
                *(column[start : end + 1] for column in values),
                linestyle="-" if self._is_locus else style.LINES[stability],
                color=colour,
                label="" if words in ax.get_legend_handles_labels()[1] else words,
            )
            start = end
        if len(self) == 1:
            ax.plot(*values, marker=".", color=colour)
        marked = [
            Point(index, {}, None, None, point.stability, None, point.kind, "converged", {})
            for index, point in enumerate(self.points)
            if point.kind not in _UNREMARKABLE
        ]
        marked = marked[:_MOST_LABELS]
        branch_plot.draw_special(ax, marked, ([v[p.index] for v in values] for p in marked))

    def _draw_solutions(self, ax: Axes, x: str | None, y: str | None) -> list[str]:
        """Orbits against time; if there are only equilibria, they are dots."""
        orbits = [solution for solution in self.solutions if len(solution.time) > 1]
        shown = orbits or self.solutions
        free = self.fact("solutions")[-1]["free"] or list(shown[0].parameters)
        names = [x or ("time" if orbits else free[0]), y or next(iter(shown[0].variables), "time")]
        known: list[dict[str, Any]] = [
            {"time": s.time, **s.parameters, **s.variables} for s in shown
        ]
        for name in names:
            if not any(name in values for values in known):
                raise unknown("quantity", name, known[0])
        for solution, values in zip(shown, known, strict=True):
            if all(name in values for name in names):
                ax.plot(
                    *np.broadcast_arrays(*(values[name] for name in names)),
                    marker="" if orbits else "o",
                    label=f"{solution.label} {solution.kind}" if len(shown) <= 12 else "",
                )
        return names

    def _draw_spectra(
        self, ax: Axes, x: str | None = None, y: str | None = None, kind: str = ""
    ) -> list[str]:
        """The roots of one `kind`, by default that of the first."""
        roots = self._data["spectra"].values
        if x or y or not len(roots):
            cause = "has one picture" if len(roots) else "holds no eigenvalues or multipliers"
            raise InputError(f"{self.model} {cause}; the diagram is in the run's b. file or fort.7")
        kind = kind or str(self._root_kinds[0])
        roots = roots[self._root_kinds == kind]
        if kind in _ROOTS:
            branch_plot.draw_stable_limit(ax, kind == "multiplier")
        dots = ax.scatter(roots[:, 3], roots[:, 4], c=roots[:, 2], s=8, zorder=3)
        ax.figure.colorbar(dots, ax=ax, label="point")
        return [f"{kind}, real part", "imaginary part"]
