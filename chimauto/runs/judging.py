"""Whether the engines' branches agree, point by point."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np

from chimauto.results.comparison import Comparison
from chimauto.results.ends import End
from chimauto.results.points import Point
from chimauto.results.populations import populations_of
from chimauto.results.types import Branch

TOLERANCE = 1e-7
PYDSTOOL_TOLERANCE = 1e-5
ORBIT_TOLERANCE = 1e-5  # a plain system's orbits are collocated by AUTO, and series for the rest
ROUGH_TOLERANCE = 1e-3  # for the points that no engine solves for
_FINE = ("reference", "agrees", "not reached", "unmatched")


@dataclass(frozen=True)
class Run:
    """One engine's attempt. With no branch it was `skipped`, or else it failed, for a `reason`."""

    branch: Branch | None
    seconds: float = 0.0
    reason: str = ""
    skipped: bool = False


def comparison_of(runs: Mapping[str, Run]) -> Comparison:
    """Judge every run against the first, which must have a branch."""
    branches = {name: run.branch for name, run in runs.items() if run.branch is not None}
    reference, rows = next(iter(branches.values())), list(_rows(branches))
    faults = [f"{name} failed" for name, run in runs.items() if run.reason and not run.skipped]
    for name in branches:
        wrong = [r["point"] for r in rows if r["engine"] == name and r["verdict"] not in _FINE]
        if wrong:
            points = ", ".join(dict.fromkeys(wrong))
            faults.append(f"{name} disagrees with {next(iter(branches))} at {points}")
    if len(branches) < 2:
        faults.append("only one engine ran, so nothing was compared")
    inherited = (
        "populations",
        "parameters",
        "ties",
        "spreads",
        "resolution",
        "vary",
        "equations",
        "request",
        "follows",
    )
    return Comparison.assemble(
        branches,
        **{key: value for key in inherited if (value := reference.fact(key)) is not None},
        model=reference.model,
        engine=", ".join(branches),
        runs=[_run_facts(name, run) for name, run in runs.items()],
        rows=rows,
        notes=reference.notes,
        failure="; ".join(faults) or None,
    )


def _run_facts(name: str, run: Run) -> dict[str, Any]:
    return {
        "engine": name,
        "status": "skipped" if run.skipped else "failed" if run.reason else "ran",
        "reason": run.reason,
        "seconds": run.seconds,
        "points": len(run.branch or ()),
        "versions": run.branch.versions if run.branch else {},
    }


def _rows(branches: Mapping[str, Branch]) -> Iterator[dict[str, Any]]:
    """The start, and then the special points, which are paired in order outwards from it."""
    starts = [b.points[b.fact("start_index")] for b in branches.values()]
    first, counts = next(iter(branches.values())), Counter[str]()
    for measure in first._measures[:3]:
        yield from _judged("start", measure, branches, starts, side=0)
    for side in (0, 1):
        paired = list(zip_longest(*(_outwards(b, side) for b in branches.values())))
        for points in paired if side else reversed(paired):
            leader = next(point for point in points if point)
            counts[leader.kind] += 1
            title = f"{leader.kind}{counts[leader.kind]}"
            for quantity in [first.vary[0], *(leader.details.keys() & {"frequency"})]:
                yield from _judged(title, quantity, branches, points, side)


def _outwards(found: Branch, side: int) -> list[Point]:
    start = found.fact("start_index")
    points = found.points[start:] if side else found.points[:start][::-1]
    return [point for point in points if point.kind]


def _judged(
    title: str,
    quantity: str,
    branches: Mapping[str, Branch],
    points: Sequence[Point | None],
    side: int,
) -> Iterator[dict[str, Any]]:
    """A row for each engine. `points` are theirs, or None where a branch has no more."""
    first, known = next(iter(branches.values())), points[0]
    for (name, found), point in zip(branches.items(), points, strict=True):
        value = _value(found, point, quantity)
        difference = tolerance = None
        if point is None:
            verdict = "not reached" if _is_cut_short(found, side) else "none"
            verdict = "unmatched" if verdict == "none" and known is None else verdict
        elif found is first:
            verdict = "reference"
        elif known is None:
            verdict = "unmatched" if _is_cut_short(first, side) else "extra"
        elif value is None or (title != "start" and point.kind != known.kind):
            value, verdict = None, f"{point.kind} instead"
        else:
            expected = _value(first, known, quantity) or 0.0
            # A value at or near 0 is judged against the size that it has along the branch.
            is_order = quantity in (named.order for named in populations_of(first._data))
            is_whole = is_order or quantity == "frequency"
            size = 1.0 if is_whole else float(np.nanmax(np.abs(first[quantity])))
            difference = abs(value - expected) / max(abs(expected), 1e-3 * (min(1.0, size) or 1))
            is_collocated = any("mesh_intervals" in b.resolution for b in (first, found))
            tolerance = _tolerance(known, {first.engine, found.engine}, is_collocated)
            verdict = "agrees" if difference <= tolerance else "differs"
        yield {
            **{"point": title, "quantity": quantity, "engine": name, "value": value},
            **{"difference": difference, "tolerance": tolerance, "verdict": verdict},
        }


def _value(found: Branch, point: Point | None, quantity: str) -> float | None:
    if point is None:
        return None
    if quantity == "frequency" and quantity not in found.parameters:
        return point.details.get(quantity)
    return float(found[quantity][point.index])


def _is_cut_short(found: Branch, side: int) -> bool:
    """Engines take different steps, so a limit on their number ends them at different places."""
    return bool(found.failure) or found.ends[side] in (End.INTERRUPT, End.COUNT)


def _tolerance(point: Point, engines: set[str], is_collocated: bool) -> float:
    is_interpolated = point.kind in ("BP", "NS") and point.status == "approximate"
    return max(
        TOLERANCE,
        ORBIT_TOLERANCE * is_collocated * (point.kind != "HB"),
        PYDSTOOL_TOLERANCE * ("pydstool" in engines),
        ROUGH_TOLERANCE * (point.kind == "HOM" or is_interpolated),
    )
