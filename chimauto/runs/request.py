"""A checked request, with its engine and bounds, and the method that it is met by."""

from __future__ import annotations

import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypedDict

import xarray as xr

from chimauto.codegen.equations_file import Form
from chimauto.discrete.constraints import Bound, Constraints
from chimauto.discrete.partial.errors import APPROXIMATE
from chimauto.discrete.reduced.spin import details_spun
from chimauto.discrete.state import State
from chimauto.discrete.system import Nodes, System
from chimauto.engines.auto.engine import AutoEngine
from chimauto.engines.auto.install import AutoMissing, find_toolchain
from chimauto.engines.auto.trial import working_toolchain
from chimauto.engines.base import Deadline, Engine, Problem
from chimauto.engines.native import NativeEngine
from chimauto.errors import ChimautoWarning, InputError
from chimauto.model.definitions import Model
from chimauto.model.expressions import parse_number
from chimauto.model.roles import Roles, StateLike, candidates
from chimauto.model.settings import Settings, SpreadLike
from chimauto.results.simulation import Simulation
from chimauto.runs.ranges import Ranges
from chimauto.runs.records.details import RATES
from chimauto.runs.sizing import check_size
from chimauto.starts.start import carry, find_start
from chimauto.tracing.bounds import Bounds
from chimauto.tracing.control import Control, Progress
from chimauto.tracing.point import Point

ENGINES = ("auto", "native", "pydstool")
Arrays = tuple[dict[str, Any], dict[str, Any]]  # a dataset's variables and coordinates
ORBIT, ROTATING = "orbit", "rotating"  # the words that a plain system's `start` may be


class Options(TypedDict, total=False):
    """The keyword arguments that every computation takes. See docs/reference.md."""

    parameters: Mapping[Any, Any] | None
    spread: SpreadLike
    state: StateLike
    locking: str | None
    nodes: Nodes | None
    drifting_nodes: Nodes | None
    harmonics: int | None
    continuum: bool
    engine: str | None
    form: Form
    language: str
    start: Any
    rotating: Any
    time_limit: float
    progress: Progress | None


class BranchOptions(Options, total=False):
    """The further ones for continuation."""

    ranges: Ranges | None
    max_step: float
    max_points: int
    max_period: float
    resume: bool


@dataclass(frozen=True)
class Request:
    """A checked request.

    Attributes:
        system: At the resolution that was asked for.
        working: What is solved. Where a width stays zero its nodes are all alike, so one
            stands for all.
        harmonics: Their fixed number, or None to adapt it.
        notes: Remarks for the result, added to as the run goes.
        found: The library's start, if it had to be found to tell which populations lock.
    """

    method: Method
    system: System
    working: System
    vary: tuple[str, ...]
    ranges: Mapping[str, tuple[float, float]]
    harmonics: int | None
    control: Control
    deadline: Deadline
    options: BranchOptions
    notes: list[str] = field(default_factory=list)
    found: State | None = None

    @property
    def varied(self) -> tuple[int, ...]:
        return tuple(self.system.free_names.index(name) for name in self.vary)

    def problem(self) -> Problem:
        return Problem(self.working)

    def unit_of(self, detail: str) -> float:
        """The user's value of one of a point's details, over the library's."""
        units = self.system.units
        if detail == "period_sensitivity":
            return float(units.parameters[self.varied[0]])
        return units.rate if detail in RATES else 1.0

    def details_of(self, saved: Mapping[str, float]) -> dict[str, float]:
        """A saved point's details, in the library's units and frame."""
        return details_spun(self.working, {k: v / self.unit_of(k) for k, v in saved.items()})

    def note(self, text: str, warn: bool = False) -> None:
        if text not in self.notes:
            self.notes.append(text)
            if warn:
                warnings.warn(text, ChimautoWarning, stacklevel=4)

    def bounds(self, start: State, varied: Sequence[int]) -> Bounds:
        """They are measured from the run's own start, so that every curve has the same."""
        constraints, bounds = Constraints(self.working), {}
        for index in varied:
            low, high = self.ranges.get(self.system.free_names[index], (None, None))
            origin = start.with_parameter(index, self.system.free_values[index]).parameters
            if constraints.broken(origin, origin):
                origin = start.parameters
            bounds[index] = (
                constraints.bound(origin, index, -1, low),
                constraints.bound(origin, index, +1, high),
            )
            name = self.system.free_names[index]
            if len(varied) > 1 and name in self.system.settings.widths and self.has_several_spreads:
                # A curve meets zero width in a singular point, where a whole row of nodes unlocks.
                widths = self.system.named(start.parameters)
                floor = 1e-6 * max(widths[width] for width in self.system.settings.widths)
                floor /= self.system.units.parameters[index]
                if bounds[index][0].value < floor < start.parameters[index]:
                    bounds[index] = (Bound(floor, f"{name} all but reaches 0"), bounds[index][1])
        return bounds

    @property
    def has_several_spreads(self) -> bool:
        """Whether more than one has a width, or may come to."""
        return any(sum(n > 1 for n in rule.shape) > 1 for rule in self.working.rules)

    def engine(self) -> Engine:
        """The engine that was named. With none named: AUTO if it can run here, or else native."""
        name, form = self.options.get("engine"), self.options.get("form", "condensed")
        language = self.options.get("language") or "fortran"
        if name == "native":
            return NativeEngine(self.deadline)
        if name == "pydstool":
            from chimauto.engines.pydstool.engine import PyDSToolEngine

            return PyDSToolEngine.for_system(self.working, self.harmonics, self.deadline)
        is_asked_for = name or form == "full" or language == "c"
        try:
            toolchain = find_toolchain() if is_asked_for else working_toolchain()
            return AutoEngine(toolchain, self.deadline, form, language)
        except AutoMissing as missing:
            if is_asked_for:
                raise
            self.note(f"The native engine ran, because {missing}", warn=True)
            return NativeEngine(self.deadline)


class Method(ABC):
    """A way to describe a model: all that a run does differently for it, from system to result."""

    is_whole: ClassVar[bool] = False  # whether each population locks or drifts as a whole
    lays_out: ClassVar[bool] = False  # whether each state has its own layout, unfit for a journal
    refusal: ClassVar[str | None] = None  # what a command says that cannot work with such states
    largest_error: ClassVar[float] = APPROXIMATE  # a point whose `error` is larger is approximate

    def choices(self, model: Model, state: StateLike) -> list[Roles]:
        """The roles to try in turn."""
        return candidates(model, state)

    @abstractmethod
    def system(
        self, settings: Settings, options: BranchOptions, vary: Sequence[str], notes: list[str]
    ) -> System:
        """In the user's units, at the resolution that was asked for."""

    def fitted(self, request: Request) -> Request:
        """The request with what only this method knows, or else a refusal."""
        check_size(request.working, request.harmonics, request.options.get("form", "condensed"))
        return request

    def own_start(self, request: Request) -> State:
        """The library's, with no guess from the user."""
        return find_start(request.working, request.harmonics, request.deadline)

    @abstractmethod
    def nearest(
        self, request: Request, simulation: Simulation, settings: Settings
    ) -> tuple[System, Any]:
        """A system with a simulation's `settings`, and what `carried` takes as its state."""

    def carried(self, request: Request, origin: System, state: State) -> State:
        """A state of another system, taken to the run's parameters and nodes."""
        return carry(origin, state, request.working, request.harmonics, request.deadline)

    def solved(self, request: Request, engine: Engine, state: State) -> State:
        """The engine's own solution near a start."""
        return engine.correct(request.problem(), state)

    def reported(self, request: Request, points: Sequence[Point]) -> Sequence[Point]:
        """A path's points, without what only the method's own error has made."""
        return points

    @abstractmethod
    def arrays(self, request: Request, states: Sequence[State]) -> Arrays:
        """What a result holds of the working system's states."""

    def completed(self, request: Request, points: Sequence[Point], data: xr.Dataset) -> xr.Dataset:
        """The dataset, with whatever needs all of it."""
        return data

    @abstractmethod
    def facts(self, request: Request, data: xr.Dataset) -> dict[str, Any]:
        """The `resolution`, the `measures` that a table shows, and any others of its own."""


def positive(name: str, value: object) -> float:
    try:
        number = parse_number(value)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if not number > 0:
        raise InputError(f"{name} must be positive, not {value}")
    return number
