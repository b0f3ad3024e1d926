"""Checking what a user asks for, and turning it into a request."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import cast

from chimauto.codegen.equations_file import FORMS
from chimauto.continuum.limit import derive
from chimauto.discrete.constraints import Constraints
from chimauto.discrete.resolution import Adapt
from chimauto.engines.base import Deadline
from chimauto.errors import InputError, NoChimeraError, unknown
from chimauto.model.definitions import Model, ODESystem, is_ring
from chimauto.model.patterns import Pattern
from chimauto.model.registry import ModelLike, load_model
from chimauto.model.roles import Roles, candidates
from chimauto.model.series import Samples, read_series
from chimauto.model.settings import choose
from chimauto.results.base import Result
from chimauto.results.loading import load
from chimauto.results.types import Branch, Solution
from chimauto.runs.methods.choice import chosen, on_complex_nodes
from chimauto.runs.ranges import checked_ranges, inside
from chimauto.runs.records.restore import choices_of, model_of, nodes_of
from chimauto.runs.request import ENGINES, ORBIT, ROTATING, BranchOptions, Method, Request, positive
from chimauto.runs.sizing import MAX_HARMONICS, count
from chimauto.starts.start import in_words
from chimauto.tracing.control import DEFAULT_MAX_STEP, Control


def prepare(
    model: ModelLike,
    vary: Sequence[object],
    options: BranchOptions,
    starts: Sequence[str] = (),
    partly: bool = False,
) -> Request:
    """Every check that needs no computation, so that bad input fails at once.

    If `start` is a branch, its first special point of a kind in `starts` is taken. Rings and
    partial locking are refused unless the caller can work with them, and says so by `partly`.
    """
    for key in options:
        if key not in BranchOptions.__annotations__:
            raise unknown("option", key, BranchOptions.__annotations__)
    _check_engine(options)
    model = load_model(model)
    model, options = _with_start(model, options, starts)
    method, options = chosen(model, options, vary)
    choices = method.choices(model, options.get("state"))
    first = _request(method, model, vary, options, choices[0])
    if first.method.refusal and not partly:
        raise InputError(first.method.refusal)
    if len(choices) == 1:
        return first
    ways = [(method, options, roles) for roles in choices[1:]]
    if not (options.get("state") or derive(model).symmetric) and (
        reduced := on_complex_nodes(model, options, vary)
    ):
        other, reduced = chosen(model, reduced, vary)
        ways += [(other, reduced, roles) for roles in other.choices(model, None)]

    def requests() -> Iterator[Request]:
        yield first
        for way, given, roles in ways:
            with suppress(InputError):  # the user did not ask for this one
                yield _request(way, model, vary, given, roles)

    return _first_found(requests())


def _first_found(requests: Iterable[Request]) -> Request:
    """The first whose roles have a state, or else the error of the very first."""
    errors: dict[str, NoChimeraError] = {}
    for request in requests:
        system = request.working
        try:
            found = request.method.own_start(request)
        except NoChimeraError as error:
            errors.setdefault(in_words(system.settings), error)
            continue
        missed = f", since no {' or '.join(errors)} was found" * bool(errors)
        if system.parts.is_damped and not derive(system.settings.model).symmetric:
            request.note(f"The default chose a state in which any share may rest{missed}.")
        else:
            chose = f"The default chose the {in_words(system.settings)}{missed}."
            request.note(f"{chose} `state` (--state) names another.")
        if errors and request.method.is_whole and max(map(len, system.rules)) > 1:
            request.note("A population that locks only in part needs --locking partial.")
        return replace(request, found=found)
    raise next(iter(errors.values()))


def _request(
    method: Method, model: Model, vary: Sequence[object], options: BranchOptions, roles: Roles
) -> Request:
    settings = choose(model, options.get("parameters"), options.get("spread"), vary, roles)
    derive(settings.model)
    names = tuple(settings.varied(name) for name in vary)
    if len(set(names)) < len(names):
        raise InputError(f"the varied parameters must differ: {', '.join(names)}")
    ranges = checked_ranges(settings, names, options.get("ranges") or {})
    notes = [note for spread in settings.spreads for note in spread.notes]
    settings = inside(settings, ranges, options.get("parameters") or {}, notes)
    system = method.system(settings, options, names, notes)
    Constraints(system).check(system.free_values)
    if options.get("rotating") and not isinstance(model, ODESystem):
        raise InputError("`rotating` is for plain systems: a network's frame always turns")
    system = system.scaled({name: ranges.get(name, (-math.inf, math.inf)) for name in names})
    harmonics = count("harmonics", options.get("harmonics"), MAX_HARMONICS)
    harmonics = harmonics if system.has_grids else None
    control = Control(
        max_step=positive("max_step", options.get("max_step", DEFAULT_MAX_STEP)),
        max_points=count("max_points", options.get("max_points"), 10**6) or Control.max_points,
        adapt=Adapt(angle=harmonics is None, nodes=options.get("nodes") is None),
        max_period=positive("max_period", options.get("max_period", math.inf)) * system.units.rate,
        progress=options.get("progress"),
    )
    deadline = Deadline(positive("time_limit", options.get("time_limit", 1800)))
    return method.fitted(
        Request(method, system, system, names, ranges, harmonics, control, deadline, options, notes)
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
