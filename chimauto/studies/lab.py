"""The public API as a figure's driver sees it: the same calls, stored and run in parallel."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from chimauto.batch.gather import Gatherer
from chimauto.batch.grid import Each, plan
from chimauto.batch.piece import Outcome, Piece
from chimauto.errors import ComputationError
from chimauto.model.registry import ModelLike
from chimauto.results.base import Result
from chimauto.results.sweep import Sweep
from chimauto.results.types import Solution

T = TypeVar("T")


@dataclass(frozen=True)
class Choices:
    """How a study is run. Without `resume`, stored pieces are computed again."""

    quick: bool = False
    engine: str | None = None
    resume: bool = True
    format: str = "png"  # in which figures are written, besides PNG and PDF


class Pending(BaseException):
    """A driver needs pieces that are not done. It is run again, from its start, once they are."""

    def __init__(self, pieces: list[Piece]) -> None:
        self.pieces = pieces


@dataclass
class _Call:
    pieces: list[Piece]
    finish: Callable[[], Outcome]
    outcome: Outcome | None = field(default=None, init=False)


class Lab:
    """Each method takes the arguments of the `chimauto` function of its name.

    A driver must make the same calls each time it is run, and do no long work of its own.

    Attributes:
        outcomes: Of the pieces that are done, by their inputs. All figures share it.
    """

    def __init__(self, outcomes: Mapping[str, Outcome], choices: Choices) -> None:
        self.outcomes, self.choices, self.quick = outcomes, choices, choices.quick
        self._calls: list[_Call] = []
        self._place = 0

    def either(self, full: T, quick: T) -> T:
        """A setting for the full study, or for the quick one."""
        return quick if self.quick else full

    def solve(self, model: ModelLike, **options: Any) -> Any:
        return self._one("solve", model, options)

    def branch(self, model: ModelLike, vary: Any, **options: Any) -> Any:
        return self._one("branch", model, {"vary": vary, **options})

    def curve(self, model: ModelLike, kind: str, vary: Any, **options: Any) -> Any:
        return self._one("curve", model, {"kind": kind, "vary": vary, **options})

    def diagram(self, model: ModelLike, vary: Any, **options: Any) -> Any:
        return self._one("diagram", model, {"vary": vary, **options})

    def converge(self, model: ModelLike, vary: Any, **options: Any) -> Any:
        return self._one("converge", model, {"vary": vary, **options})

    def simulate(self, model: ModelLike, size: int, time: float, **options: Any) -> Any:
        return self._one("simulate", model, {"size": size, "time": time, **options})

    def spectrum(self, solution: Solution, model: ModelLike, vectors: bool = False) -> Any:
        return self._one("spectrum", model, {"solution": solution, "vectors": vectors})

    def sweep(
        self,
        model: ModelLike,
        over: Mapping[Any, Any],
        compute: str = "solve",
        *,
        each: Each | None = None,
        keep: bool = False,
        **options: Any,
    ) -> Sweep:
        """Failed points mark the figure as failed, but the driver goes on without them."""

        def call() -> _Call:
            grid = plan(model, over, compute, each, self._with_choices(compute, options))
            pieces = [piece for piece in grid.pieces if piece]

            def finish() -> Outcome:
                gatherer = Gatherer(grid, keep)
                for piece in pieces:
                    gatherer.take(piece, self.outcomes[piece.inputs])
                return Outcome(gatherer.sweep())

            return _Call(pieces, finish)

        return self._next(call)

    @property
    def results(self) -> list[Result]:
        """Every result so far, whole or broken off, in the order of the calls."""
        outcomes = [call.outcome for call in self._calls if call.outcome]
        return [outcome.result for outcome in outcomes if outcome.result is not None]

    @property
    def seconds(self) -> float:
        """The processor time of this run's work on the figure's pieces."""
        keys = {piece.inputs for call in self._calls for piece in call.pieces}
        return sum(self.outcomes[key].seconds for key in keys if key in self.outcomes)

    def rewind(self) -> None:
        self._place = 0

    def _with_choices(self, function: str, options: Mapping[str, Any]) -> dict[str, Any]:
        solves = function != "simulate" and "solution" not in options
        engine = self.choices.engine if solves else None
        return {"engine": engine, "resume": self.choices.resume, **options}

    def _one(self, function: str, model: ModelLike, options: Mapping[str, Any]) -> Any:
        def call() -> _Call:
            piece = Piece.of(function, model, self._with_choices(function, options))
            return _Call([piece], lambda: self.outcomes[piece.inputs])

        return self._next(call)

    def _next(self, make: Callable[[], _Call]) -> Any:
        if self._place == len(self._calls):
            self._calls.append(make())
        call = self._calls[self._place]
        if missing := [piece for piece in call.pieces if piece.inputs not in self.outcomes]:
            raise Pending(missing)
        self._place += 1
        call.outcome = call.outcome or call.finish()
        if call.outcome.failure:
            raise ComputationError(call.outcome.failure)
        return call.outcome.result
