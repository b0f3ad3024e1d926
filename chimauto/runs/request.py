"""Checking a user's request, and turning it into a system, an engine and bounds."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypedDict, cast

from chimauto.codegen.equations_file import FORMS, Form
from chimauto.continuum.limit import derive
from chimauto.discrete.constraints import Bound, Constraints
from chimauto.discrete.noisy import Noisy
from chimauto.discrete.pieces import Pieces
from chimauto.discrete.resolution import Adapt
from chimauto.discrete.spin import details_spun
from chimauto.discrete.state import State
from chimauto.discrete.system import Nodes, System
from chimauto.discrete.tails import Tailed
from chimauto.engines.auto.engine import AutoEngine
from chimauto.engines.auto.install import AutoMissing, find_toolchain
from chimauto.engines.auto.trial import working_toolchain
from chimauto.engines.base import Deadline, Engine, Problem
from chimauto.engines.native import NativeEngine
from chimauto.errors import ChimautoWarning, InputError, NoChimeraError, unknown
from chimauto.model.definitions import Model, ODESystem, is_ring
from chimauto.model.expressions import parse_number
from chimauto.model.noise import is_noisy
from chimauto.model.patterns import Pattern
from chimauto.model.registry import ModelLike, load_model
from chimauto.model.roles import LOCKED, Roles, StateLike, candidates
from chimauto.model.series import Samples, read_series
from chimauto.model.settings import SpreadLike, choose
from chimauto.results.base import Result
from chimauto.results.loading import load
from chimauto.results.populations import ANALYTIC, PARTIAL, is_partial, populations_of
from chimauto.results.types import Branch, Solution
from chimauto.runs import noisy, reducing, rings, tails
from chimauto.runs.details import RATES
from chimauto.runs.locking import NOT_PARTLY, first_pieces
from chimauto.runs.ranges import Ranges, checked_ranges, inside
from chimauto.runs.restore import choices_of, model_of, nodes_of
from chimauto.runs.sizing import MAX_HARMONICS, check_size, collapsed, count, node_counts
from chimauto.starts.partly import from_identical
from chimauto.starts.ring import Wanted, ring_start
from chimauto.starts.rotating import framed
from chimauto.starts.start import find_start, in_words
from chimauto.starts.tails import with_heavy_tails
from chimauto.tracing.bounds import Bounds
from chimauto.tracing.control import DEFAULT_MAX_STEP, Control, Progress

ENGINES = ("auto", "native", "pydstool")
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
        pieces: With partial locking, the layout to start with. Each state then has its own.
        ring: What is asked of a ring.
    """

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
    pieces: Pieces | None = None
    ring: Wanted | None = None

    @property
    def varied(self) -> tuple[int, ...]:
        return tuple(self.system.free_names.index(name) for name in self.vary)

    def problem(self) -> Problem:
        return Problem(self.working)

    def own_start(self) -> State:
        """The library's, with no guess from the user."""
        if self.pieces and isinstance(self.working, Tailed) and self.working.tails.is_heavy:
            return with_heavy_tails(self.working, self.pieces, self.control.adapt, self.deadline)
        if self.ring:
            return ring_start(self.working, self.ring, self.deadline)
        if self.pieces:
            return from_identical(self.working, self.pieces, self.control.adapt, self.deadline)
        return find_start(self.working, self.harmonics, self.deadline)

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


def prepare(
    model: ModelLike,
    vary: Sequence[object],
    options: BranchOptions,
    starts: Sequence[str] = (),
    partly: bool = False,
) -> Request:
    """Every check that needs no computation, so that bad input fails at once.

    If `start` is a branch, its first special point of a kind in `starts` is taken. Partial locking
    is refused unless the caller can work with it, and says so by `partly`.
    """
    for key in options:
        if key not in BranchOptions.__annotations__:
            raise unknown("option", key, BranchOptions.__annotations__)
    _check_engine(options)
    model = load_model(model)
    model, options = _with_start(model, options, starts)
    if is_ring(model):
        if not partly:
            raise InputError(rings.NOT_RINGS)
        return _request(model, vary, options, candidates(model, options.get("state"))[0])
    has_noise = noisy.applies(model, options, vary)
    if locking := None if has_noise else reducing.chosen_locking(model, options, vary):
        options = options | {"locking": locking}
    chooser = (
        noisy.choices if has_noise else reducing.choices if locking == ANALYTIC else candidates
    )
    choices = chooser(model, options.get("state"))
    first, *others = (_request(model, vary, options, roles) for roles in choices)
    if first.pieces and not partly:
        raise InputError(NOT_PARTLY)
    return _first_found([first, *others]) if others else first


def _first_found(requests: Sequence[Request]) -> Request:
    """The first whose roles have a state, or else the error of the very first."""
    errors = []
    for request in requests:
        try:
            found = request.own_start()
        except NoChimeraError as error:
            errors.append(error)
            continue
        words = [in_words(each.system.settings) for each in requests[: len(errors) + 1]]
        missed = f", since no {' or '.join(words[:-1])} was found" * bool(errors)
        request.note(f"The default chose the {words[-1]}{missed}. `state` (--state) names another.")
        return replace(request, found=found)
    raise errors[0]


def _request(model: Model, vary: Sequence[object], options: BranchOptions, roles: Roles) -> Request:
    settings = choose(model, options.get("parameters"), options.get("spread"), vary, roles)
    derive(settings.model)
    names = tuple(settings.varied(name) for name in vary)
    if len(set(names)) < len(names):
        raise InputError(f"the varied parameters must differ: {', '.join(names)}")
    ranges = checked_ranges(settings, names, options.get("ranges") or {})
    notes = [note for spread in settings.spreads for note in spread.notes]
    settings = inside(settings, ranges, options.get("parameters") or {}, notes)
    is_reduced = options.get("locking") == ANALYTIC
    is_built = is_reduced or is_noisy(settings.model) or is_ring(model)
    if is_ring(model):
        system = rings.ring_system(settings, options, names)
    elif is_built:
        system = (reducing.built if is_reduced else noisy.built)(settings, options, names)
    elif options.get("locking") == PARTIAL and not all(s.is_bounded for s in settings.spreads):
        system = Tailed.on(settings, *node_counts(settings, options))
    else:
        system = System.build(settings, *node_counts(settings, options))
    Constraints(system).check(system.free_values)
    if isinstance(system, Noisy):
        noisy.require_noise(system)
    if isinstance(model, ODESystem):
        has_start = options.get("start") is not None
        system = replace(
            system, settings=framed(settings, options.get("rotating"), has_start, notes)
        )
    elif options.get("rotating"):
        raise InputError("`rotating` is for plain systems: a network's frame always turns")
    system = system.scaled({name: ranges.get(name, (-math.inf, math.inf)) for name in names})
    if isinstance(system, Tailed):
        system = tails.opened(system, names, ranges, notes)
    harmonics = count("harmonics", options.get("harmonics"), MAX_HARMONICS)
    ring = rings.wanted_of(system, options) if is_ring(model) else None
    if ring or not system.has_grids:
        harmonics = None
    is_sized = is_built or _has_distinct_nodes(options.get("start"))
    working = system if is_sized else collapsed(system, names)
    if not (pieces := None if is_reduced or ring else first_pieces(working, options, notes)):
        check_size(working, harmonics, options.get("form", "condensed"))
    control = Control(
        max_step=positive("max_step", options.get("max_step", DEFAULT_MAX_STEP)),
        max_points=count("max_points", options.get("max_points"), 10**6) or Control.max_points,
        adapt=ring.adapt
        if ring
        else Adapt(angle=harmonics is None, nodes=options.get("nodes") is None),
        max_period=positive("max_period", options.get("max_period", math.inf)) * system.units.rate,
        progress=options.get("progress"),
    )
    deadline = Deadline(positive("time_limit", options.get("time_limit", 1800)))
    return Request(
        system,
        working,
        names,
        ranges,
        harmonics,
        control,
        deadline,
        options,
        notes,
        pieces=pieces,
        ring=ring,
    )


def _with_start(
    model: Model, options: BranchOptions, starts: Sequence[str]
) -> tuple[Model, BranchOptions]:
    """A `start` is opened, and its settings become the defaults."""
    start = options.get("start")
    if start is None:
        return model, options
    start = opened_start(start, model)
    if start == ROTATING:
        return model, options | {"start": None, "rotating": options.get("rotating") or True}
    if not isinstance(start, Result):
        return model, options | {"start": start}
    if start.TYPE == "states":
        raise InputError("a run starts from one of the states: choose it by its index (--point)")
    if start.TYPE not in ("solution", "branch", "simulation", "trajectory"):
        raise InputError(f"a run cannot start from a {start.TYPE}")
    model = model_of(start, model)
    if isinstance(start, Branch):
        starts = ["HB"] if options.get("rotating") and not start.fact("frame") else starts
        suitable = [point for point in start.nearest_first if point.kind in starts]
        start = start.solution(suitable[0] if suitable else start.fact("start_index", 0))
    inherited = choices_of(start)
    if start.TYPE != "simulation" and options.get("locking") in (
        None,
        inherited.get("locking", "whole"),
    ):
        inherited |= nodes_of(start)
    if options.get("spread") is not None:
        raise InputError("a run that starts from a result has that result's spreads")
    if (asked := options.get("state")) and is_ring(model):
        if isinstance(start, Solution) and str(Pattern.parse(asked)) != inherited["state"]:
            raise InputError(
                f"the start has the state {inherited['state']}, which a run from it keeps"
            )
    elif asked:
        if inherited.get("state") in candidates(model, asked):
            options = options | {"state": inherited["state"]}
        elif isinstance(start, Solution):
            raise InputError(
                f"the start has the state {','.join(inherited['state'])}, which a run from it keeps"
            )
    options = cast(
        BranchOptions, {k: v for k, v in options.items() if v or k not in ("state", "locking")}
    )
    if "nodes" in options:
        inherited.pop("drifting_nodes", None)
    parameters = inherited["parameters"] | dict(options.get("parameters") or {})
    return model, cast(
        BranchOptions, inherited | dict(options) | {"parameters": parameters, "start": start}
    )


def opened_start(start: object, model: Model) -> Result | Samples | str:
    """A result, or else what only a plain system can start from: a time series or a word."""
    if isinstance(start, Result | Samples):
        return start
    is_word = isinstance(start, str) and start.lower() in (ORBIT, ROTATING)
    if isinstance(start, str | os.PathLike) and not is_word:
        if not (isinstance(model, ODESystem) and _is_text(path := Path(start))):
            return load(start)
        if not (path.suffix or path.exists()):
            raise unknown("start", str(start), [ORBIT, ROTATING, "RESULT.nc", "SERIES.csv"])
    if not isinstance(model, ODESystem):
        raise InputError("a network starts from a result. Orbits and series are for plain systems")
    return str(start).lower() if is_word else read_series(start, model)


def _is_text(path: Path) -> bool:
    """Whether a file is no saved result, going by its first bytes or else by its name."""
    try:
        with path.open("rb") as file:
            return file.read(4) not in (b"\x89HDF", b"CDF\1", b"CDF\2") and path.suffix != ".nc"
    except OSError:
        return path.suffix != ".nc"


def _check_engine(options: BranchOptions) -> None:
    choices = {"engine": ENGINES, "form": FORMS, "language": ("fortran", "c")}
    for key, known in choices.items():
        if (value := options.get(key)) is not None and value not in known:
            raise unknown(key, str(value), known)
    if options.get("engine") not in (None, "auto") and (
        options.get("form") == "full" or options.get("language") == "c"
    ):
        raise InputError("--form and --language choose what AUTO is given; they need --engine auto")


def positive(name: str, value: object) -> float:
    try:
        number = parse_number(value)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if not number > 0:
        raise InputError(f"{name} must be positive, not {value}")
    return number


def _has_distinct_nodes(start: object) -> bool:
    """Even at zero width, a start may have its locked nodes on different sides."""
    if not isinstance(start, Solution):
        return False
    if is_partial(data := start.state):
        return True
    if "reduced" in data:
        return False
    locked = (each for each in populations_of(data) if each.role == LOCKED)
    return any(data[p("locked")].std(p("locked_node")).max() > 1e-9 for p in locked)
