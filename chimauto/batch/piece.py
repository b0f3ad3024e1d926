"""A piece of work: one call of the public API, with every input read into memory."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import chimauto
from chimauto.cores import on_one_core
from chimauto.errors import ChimautoError, ChimautoWarning
from chimauto.model.definitions import Model
from chimauto.model.registry import ModelLike, load_model
from chimauto.model.spread import Spread
from chimauto.network.graph_text import opened_graph
from chimauto.results.base import Result
from chimauto.results.loading import load
from chimauto.runs.fingerprint import digest
from chimauto.runs.preparing import opened_start


@dataclass(frozen=True, eq=False)
class Piece:
    """`function(model, **options)`. It names no file, so it runs the same on any machine."""

    function: str
    model: Model
    options: Mapping[str, Any]

    @classmethod
    def of(cls, function: str, model: ModelLike, options: Mapping[str, Any]) -> Piece:
        found = load_model(model)
        return cls(function, found, with_files_read(function, found, options))

    @cached_property
    def inputs(self) -> str:
        """The digest of the call, without the options that cannot change a finished result."""
        options = sorted(e for e in self.options.items() if e[0] not in ("time_limit", "resume"))
        return digest([self.function, self.model, options])

    def run(self) -> Outcome:
        """Any error but Ctrl-C becomes the outcome, so that other pieces go on."""
        before, result = _cpu_time(), None
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ChimautoWarning)  # results carry these as notes
                result = self._call()
            failure = result.failure
        except Exception as error:
            failure = explained(error)
        return Outcome(result, failure, _cpu_time() - before)

    @on_one_core()  # the others are for other pieces
    def _call(self) -> Result:
        options = dict(self.options)
        if self.function == "simulate":
            options.pop("resume", None)
        if self.function != "spectrum":
            return getattr(chimauto, self.function)(self.model, **options)
        vectors = options.pop("vectors", False)
        solution = options.pop("solution", None) or chimauto.solve(self.model, **options)
        found = chimauto.spectrum(solution, self.model, vectors)
        return found.create(found.to_xarray(), solution=solution.points[0].to_dict())


@dataclass(frozen=True)
class Outcome:
    """What came of a piece. One that broke off has both a result and a failure.

    Attributes:
        seconds: The processor time that it took in this run, AUTO's and the compiler's included.
        reused: Whether it came from the store.
    """

    result: Result | None
    failure: str | None = None
    seconds: float = 0.0
    reused: bool = False


def explained(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "out of memory"
    return str(error) if isinstance(error, ChimautoError) else f"{type(error).__name__}: {error}"


def with_files_read(function: str, model: Model, options: Mapping[str, Any]) -> dict[str, Any]:
    """Options with files' contents in place of their names, so that an edit changes the digest."""
    found = {name: value for name, value in options.items() if value is not None}
    start = found.get("start")
    if start is not None and function != "simulate":
        found["start"] = opened_start(start, model)
    elif isinstance(start, os.PathLike) or (isinstance(start, str) and start.endswith(".nc")):
        found["start"] = load(start)
    if spread := found.get("spread"):
        spreads = spread if isinstance(spread, list | tuple) else [spread]
        found["spread"] = [s if isinstance(s, Spread) else Spread.parse(str(s)) for s in spreads]
    for side in found.keys() & {"within", "between"}:
        found[side] = _graph(found[side])
    return found


def _graph(graph: Any) -> Any:
    """A recipe such as "paley" stays as it is: the seed and the size fix its graph."""
    if isinstance(graph, str) and re.search(r"\{\w+\}", graph) and not os.path.lexists(graph):
        return graph  # an axis's value has yet to be put in
    if hasattr(graph, "adjacency") and hasattr(graph, "is_directed") and len(graph):
        from chimauto.network.connectivity import Connectivity

        return Connectivity(graph, len(graph)).matrix
    return opened_graph(graph)


def _cpu_time() -> float:
    return sum(os.times()[:4])
