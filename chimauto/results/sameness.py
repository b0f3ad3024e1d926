"""Whether one result holds all that another does. All that is not named here counts."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Collection, Mapping
from typing import Any

from chimauto.results.base import Result

# What a run cost, which differs from one time to the next.
_COSTS = ("work", "resumed_points")
# The types that go on from where they broke off, and the facts that change as they do.
_RESUMED = ("branch", "family", "diagram", "sweep")
_PROGRESS = ("failure", "stop_reasons", "ends", "start_index", "resolution", "notes")


def is_same(new: Result, old: Result) -> bool:
    """Whether every array and every fact is the same, to the last bit."""
    first, second = (
        {node.path: node.to_dataset() for node in result.to_tree().subtree} for result in (new, old)
    )
    for data in (*first.values(), *second.values()):
        data.attrs = _facts(data.attrs)
    return first.keys() == second.keys() and all(first[k].identical(second[k]) for k in first)


def supersedes(new: Result, old: Result) -> bool:
    """Whether `old` broke off, and `new` has every row of its table."""
    if not (old.failure and old.TYPE == new.TYPE and old.TYPE in _RESUMED):
        return False
    if old.TYPE == "diagram" and new.failure and _rows(old) == _rows(new):
        return False  # its table has the curves alone, and either may have explored further
    before, after = (_facts(result.to_tree().attrs, _PROGRESS) for result in (old, new))
    # A sweep's `request` covers all its inputs; its other facts are those of the points so far.
    compared = ["request"] if old.TYPE == "sweep" else before
    return all(before.get(key) == after.get(key) for key in compared) and _rows(old) <= _rows(new)


def _facts(attributes: Mapping[Any, Any], without: Collection[str] = ()) -> dict[str, str]:
    facts = {}
    for key in attributes.keys() - {*_COSTS, *without}:
        try:
            value = json.loads(str(attributes[key]))
        except ValueError:
            value = str(attributes[key])
        if key == "runs":  # a comparison times each engine
            value = [run | {"seconds": None} for run in value]
        facts[key] = json.dumps(value, sort_keys=True)
    return facts


def _rows(result: Result) -> set[frozenset[tuple[str, str]]]:
    rows = csv.DictReader(io.StringIO(result.csv_text()))
    return {
        frozenset(cell for cell in row.items() if cell[1])
        for row in rows
        if row.get("status") != "unfinished"
    }
