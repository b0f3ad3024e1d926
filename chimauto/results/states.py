"""Every stationary state that was found at one parameter set."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, Self, overload

import numpy as np
import xarray as xr

from chimauto.errors import InputError
from chimauto.results import style, text
from chimauto.results.base import Result
from chimauto.results.populations import populations_of
from chimauto.results.sheets import Sheet, merged, records
from chimauto.results.types import Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ZERO = 1e-9  # an order parameter or a phase that is no more than a solution's error
_SHARED = ("model", "engine", "source", "equations", "parameters", "ties", "spreads", "versions")


class States(Result, Sequence[Solution]):
    """A sequence of Solutions: those with the most locked populations first, then the stablest."""

    TYPE = "states"
    solutions: list[Solution]

    @classmethod
    def assemble(cls, solutions: Sequence[Solution], **facts: Any) -> Self:
        """It has the solutions' model, engine and parameters, and these further facts."""
        first = solutions[0]
        shared = xr.Dataset(attrs={key: first._data.attrs[key] for key in _SHARED})
        states = cls.create(shared, first.live_model, **facts)
        states.solutions = list(solutions)
        return states

    @classmethod
    def from_tree(cls, tree: xr.DataTree) -> Self:
        states = cls(xr.Dataset(attrs=tree.attrs))
        numbers = range(len(tree.children))
        states.solutions = [Solution(tree[f"state_{n}"].to_dataset()) for n in numbers]
        return states

    def to_tree(self) -> xr.DataTree:
        groups = {f"state_{n}": solution.to_xarray() for n, solution in enumerate(self)}
        return xr.DataTree.from_dict({"/": self._data, **groups})

    def __len__(self) -> int:
        return len(self.solutions)

    @overload
    def __getitem__(self, index: int) -> Solution: ...
    @overload
    def __getitem__(self, index: slice) -> list[Solution]: ...
    def __getitem__(self, index: int | slice) -> Solution | list[Solution]:
        return self.solutions[index]

    def solution(self, index: int) -> Solution:
        if not -len(self) <= index < len(self):
            raise InputError(f"there is no state {index}: the result has 0 to {len(self) - 1}")
        return self[index]

    def to_dict(self) -> dict[str, Any]:
        common = ("result", "model", "parameters", "ties", "spreads", "versions")
        entries = [
            {"index": index}
            | ({"state": _roles(each), "phase": _phases(each)} if each.order else {})
            | {key: value for key, value in each.to_dict().items() if key not in common}
            for index, each in enumerate(self)
        ]
        return super().to_dict() | {"states": entries}

    def sheet(self) -> Sheet:
        rows = []
        for index, each in enumerate(self):
            names = (f"phase_{named.name}" for named in populations_of(each._data))
            head = {"point": index} | ({"state": _roles(each)} if each.order else {})
            (row,) = records(each.sheet())
            rows.append(head | row | dict(zip(names, _phases(each), strict=True)))
        return merged(rows)

    def table(self, every_point: bool = False) -> str:
        entries = [dict(_cells(each)) for each in self]
        longest = max(entries, key=len)
        names = list(longest)
        names += [
            name for name in dict.fromkeys(n for e in entries for n in e) if name not in names
        ]
        rows = [[str(i), *(entry.get(n, "") for n in names)] for i, entry in enumerate(entries)]
        heading = text.heading(self, f"{len(self)} state{'s' * (len(self) > 1)}")
        return text.page(
            [*heading, "", *text.aligned([["point", *names], *rows]), *text.footing(self)]
        )

    def draw(self, figure: Figure, **options: Any) -> None:
        """For each state, its order parameters in the unit disc, or its coordinates."""
        if options:
            raise InputError("states have one picture; choosing axes is for branches")
        columns = math.ceil(math.sqrt(1.5 * len(self))) if len(self) > 1 else 1
        rows = math.ceil(len(self) / columns)
        figure.set_size_inches(max(4.5, 2.3 * columns), 2.5 * rows + 0.7)
        figure.suptitle(text.title(self), parse_math=False, fontsize="medium")
        for index, each in enumerate(self):
            axes = figure.add_subplot(rows, columns, index + 1)
            title = f"{index}: {text.stability_text(each.points[0])}"
            if each.order:
                _draw_disc(axes, each)
            else:
                names = each._measures
                axes.bar(
                    list(map(style.label, names)), [each[n][0] for n in names], color=style.BLUE
                )
            if each.Omega is not None and each.order:
                title += f", Ω = {each.Omega:.4g}"
            axes.set_title(title, fontsize="small", fontweight=_weight(each))
        if self[0].order:
            keys = {line.get_label(): line for a in figure.axes for line in a.lines}
            roles = [role for role in ("locked", "drifting") if role in keys]
            figure.legend(
                [keys[r] for r in roles], roles, loc="outside lower center", ncols=2, frameon=False
            )


def _weight(solution: Solution) -> str:
    return "bold" if solution.stability in ("stable", "neutral") else "normal"


def _is_turning(solution: Solution) -> bool:
    """Whether its fields turn with no oscillator locked. Under noise none ever is."""
    has_frame = "reduced" in solution._data and solution.Omega is not None
    return has_frame and not any(solution.locked_share)


def _roles(solution: Solution) -> str:
    if _is_turning(solution):
        return "turning"
    roles = ",".join(named.role for named in populations_of(solution._data))
    return solution.fact("pattern", roles)


def _phases(solution: Solution) -> list[float]:
    """Of each population's order parameter, from the first locked one's. With none it is 0."""
    state, phases = solution.state, []
    populations = populations_of(state)
    if "ring" in state:
        return [0.0]
    if "order_angle" in state:
        means = list(state["order"].values * np.exp(1j * state["order_angle"].values))
    else:
        means = [p.phasors(state) @ state[p("{role}_weight")].values for p in populations]
    locked = (z for z, named in zip(means, populations, strict=True) if named.role == "locked")
    origin = next(locked, 1)
    for z in means:
        phase = float(np.angle(z / origin * np.exp(-1j * _ZERO))) + _ZERO  # so that pi is not -pi
        phases.append(phase if min(abs(z), abs(phase)) > _ZERO else 0.0)
    return phases


def _cells(solution: Solution) -> Iterator[tuple[str, str]]:
    point = solution.points[0]
    if not solution.order:
        yield from ((name, f"{solution[name][0]:.10g}") for name in solution._measures)
    else:
        if ("reduced" in solution._data and not _is_turning(solution)) or "ring" in solution._data:
            yield "locked_share", " ".join(f"{share:.4f}" for share in solution.locked_share)
        if solution.fact("symmetric", True):
            yield "state", _roles(solution)
        for name, value in (("Omega", point.Omega), ("period", point.period)):
            if value is not None:
                yield name, f"{value:.10g}"
        yield "order", " ".join(f"{order:.6f}" for order in solution.order)
        yield "phase", " ".join(f"{phase:+.3f}" for phase in _phases(solution))
    yield "stability", text.stability_text(point)
    if "growth_rate" in point.details:
        yield "growth_rate", f"{point.details['growth_rate']:.6g}"


def _draw_disc(axes: Axes, solution: Solution) -> None:
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 181))
    axes.plot(circle.real, circle.imag, color="0.8", linewidth=0.8)
    labels: dict[complex, list[str]] = {}
    places = solution.state["phase_order"].values * np.exp(1j * np.array(_phases(solution)))
    for named, z in zip(populations_of(solution._data), places, strict=True):
        role = "drifting" if _is_turning(solution) else named.role
        colour = style.BLUE if role == "locked" else style.VERMILION
        axes.plot([0, z.real], [0, z.imag], "o-", markevery=[1], color=colour, label=role)
        # Those within a fifth of the radius share a label.
        labels.setdefault(next((w for w in labels if abs(w - z) < 0.2), z), []).append(named.name)
    for z, names in labels.items():
        axes.annotate(
            ",".join(names),
            (z.real, z.imag),
            (0, 6),
            textcoords="offset points",
            ha="center",
            fontsize="small",
        )
    axes.set(aspect="equal", xlim=(-1.25, 1.25), ylim=(-1.15, 1.3))
    axes.set_axis_off()
