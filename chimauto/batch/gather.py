"""From the outcomes at a grid's points to one dataset."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from chimauto.batch.grid import Grid
from chimauto.batch.piece import Outcome, Piece
from chimauto.model.definitions import Network
from chimauto.results.base import Result
from chimauto.results.sweep import Sweep

_BY_POPULATION = ("mean_order", "order_deviation", "locked_fraction", "mean_frequency")
_OF_A_POINT = ("Omega", "period", "locked_order", "drifting_order", "growth_rate")
_LISTS = ("order", "locked_share")  # with an entry for each population
_FACTS = ("equations", "ties", "spreads", "parameters", "resolution", "versions")

Summary = dict[str, Any]


class Gatherer:
    """Only a summary of each result is held, unless the whole is to be kept."""

    def __init__(self, grid: Grid, keep: bool = False) -> None:
        self.grid, self.keep = grid, keep
        self._summaries: dict[str, Summary] = {}
        self._results: dict[str, Result] = {}
        self._facts: dict[str, Any] = {}

    def take(self, piece: Piece, outcome: Outcome) -> None:
        status = "failed" if outcome.failure else "done"
        summary: Summary = {"status": status, "failure": outcome.failure or ""}
        if (result := outcome.result) is not None:
            summary |= _SUMMARIES[result.TYPE](result)
            facts = {name: result.fact(name, {}) for name in _FACTS} | {"engine": result.engine}
            self._facts = _common(self._facts, facts) if self._facts else facts
            summary["notes"] = " ".join(result.notes)
            if self.keep:
                self._results[piece.inputs] = result
        self._summaries[piece.inputs] = summary

    def sweep(self, notes: Sequence[str] = (), **facts: Any) -> Sweep:
        """A point that has had no outcome is "unfinished"."""
        grid = self.grid
        keys = [piece.inputs if piece else "" for piece in grid.pieces]
        summaries = [
            self._summaries.get(key, {"status": "unfinished" if key else "skipped"}) for key in keys
        ]
        shape = tuple(map(len, grid.axes.values()))
        names = dict.fromkeys(["status", "failure", *(n for each in summaries for n in each)])
        variables, inner = {}, "point" if grid.compute in ("branch", "curve") else "population"
        for name in names:
            values = _stacked([summary.get(name) for summary in summaries])
            dimensions = (*grid.axes, inner)[: len(shape) + values.ndim - 1]
            label = f"{name}_" if name in grid.axes else name
            variables[label] = (dimensions, values.reshape(*shape, *values.shape[1:]))
        data = xr.Dataset(variables, grid.axes)
        if "population" in data.dims and isinstance(model := grid.model, Network):
            data.coords["population"] = np.array(model.names, dtype=int if model.is_alike else str)
        common = {"engine": "none", "parameters": {}, **self._facts}
        common["parameters"] = {k: v for k, v in common["parameters"].items() if k not in grid.axes}
        common["resolution"] = {**common.get("resolution", {}), "grid": grid.axes}
        noted = [summary["notes"] for summary in summaries if summary.get("notes")]
        remark = [f"{len(noted)} point(s) have notes, such as: {noted[0]}"] if noted else []
        sweep = Sweep.create(
            data,
            grid.model,
            model=grid.model.name or "model",
            compute=grid.compute,
            vary=list(grid.axes),
            notes=[*remark, *notes],
            failure=_failure([summary["status"] for summary in summaries]),
            **common,
            **facts,
        )
        sweep.kept = {i: self._results[key] for i, key in enumerate(keys) if key in self._results}
        for result in sweep.kept.values():  # they came from other processes, or from files
            result.live_model = grid.model
        return sweep


def _failure(statuses: list[str]) -> str | None:
    counts = {"failed": statuses.count("failed"), "are unfinished": statuses.count("unfinished")}
    parts = [f"{n} of {len(statuses)} points {what}" for what, n in counts.items() if n]
    return " and ".join(parts) or None


def _common(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[str, Any]:
    """What holds at every point."""
    return {
        name: _common(value, second[name]) if isinstance(value, dict) else value
        for name, value in first.items()
        if name in second and (isinstance(value, dict) or value == second[name])
    }


def _stacked(entries: Sequence[Any]) -> np.ndarray:
    """Numbers, words or lists of them. What is missing or short is filled with NaN or ""."""
    arrays = {i: np.asarray(entry) for i, entry in enumerate(entries) if entry is not None}
    words = not arrays or any(array.dtype.kind == "U" for array in arrays.values())
    inner = max((array.shape for array in arrays.values()), default=())
    stacked = np.full((len(entries), *inner), "" if words else np.nan, dtype=object)
    for index, array in arrays.items():
        place: tuple[Any, ...] = (index, *map(slice, array.shape))
        stacked[place] = array.tolist()
    return stacked.astype(str if words else float)


def _of_point(point: Mapping[str, Any]) -> Summary:
    found = {name: point[name] for name in (*_OF_A_POINT, "stability", "unstable") if name in point}
    return found | {name: np.array(point[name], dtype=float) for name in _LISTS if name in point}


def _solution(result: Any) -> Summary:
    entries = result.to_dict()
    measures = [f"{n}_" if n in result.parameters else n for n in result.fact("measures")]
    return {name: entries[name] for name in measures} | _of_point(entries)


def _spectrum(result: Any) -> Summary:
    index = int(np.argmax(result.kinds != "trivial"))
    first, name = result.eigenvalues[index], "rightmost"
    found = {name: first.real, f"{name}_frequency": abs(first.imag)}
    if result.fact("multipliers"):
        found = {(name := "largest_multiplier"): abs(first)}
    return found | {f"{name}_kind": result.kinds[index]} | _of_point(result.fact("solution"))


def _branch(result: Any) -> Summary:
    """The special point of each kind that is nearest the start, and then the whole path."""
    measure = result.fact("measures")[0]
    names = [*result.vary, f"{measure}_" if measure in result.parameters else measure]
    summary: Summary = {}
    for point in result.nearest_first:
        for name in names:
            summary.setdefault(f"{point.kind}_{name}", result[name][point.index])
    summary |= {"points": len(result), **{f"path_{name}": result[name] for name in names}}
    for word in ("stability", "kind"):
        summary[f"path_{word}"] = [getattr(point, word) for point in result.points]
    return summary


def _convergence(result: Any) -> Summary:
    return {
        f"{result.kind}_{name}{suffix}": limit[key]
        for name, limit in result.limits.items()
        for key, suffix in (("value", ""), ("error", "_error"))
    }


def _simulation(result: Any) -> Summary:
    entries = result.to_dict()
    rows = entries["populations"]
    each = {
        name: [row.get(name, np.nan) for row in rows]
        for name in _BY_POPULATION
        if any(name in row for row in rows)
    }
    return each | _of_point(entries) | {"classification": result.classification}


_SUMMARIES = {
    "solution": _solution,
    "spectrum": _spectrum,
    "branch": _branch,
    "convergence": _convergence,
    "simulation": _simulation,
}
