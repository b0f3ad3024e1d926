"""A sweep's grid: its axes, and the piece of work at each point."""

from __future__ import annotations

import inspect
import itertools
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

import chimauto
from chimauto.batch.piece import Piece, with_files_read
from chimauto.errors import InputError, unknown
from chimauto.exploring.explorer import STARTS
from chimauto.model.definitions import Model
from chimauto.model.expressions import match_name, parse_number
from chimauto.model.registry import ModelLike, load_model
from chimauto.model.settings import twins_of
from chimauto.network.checks import finite, whole
from chimauto.network.graph_text import read_graph
from chimauto.network.stored_graph import StoredGraph
from chimauto.results.kinds import curve_kind
from chimauto.runs import preparing
from chimauto.runs.networks import request as network_request

COMPUTATIONS = ("solve", "spectrum", "branch", "curve", "converge", "simulate")
MAX_POINTS = 100_000

Each = Callable[..., Mapping[str, Any] | None]

_COUNTS = ("nodes", "drifting_nodes", "harmonics", "size", "seed")
_OPTIONS = (*_COUNTS, "time", "tolerance", "max_step")  # those that may be axes
_GRAPHS = ("within", "between")


@dataclass(frozen=True, eq=False)
class Grid:
    """`pieces` has one entry for each point, the last axis fastest; None where it is skipped."""

    compute: str
    model: Model
    axes: dict[str, list[Any]]
    pieces: list[Piece | None]


def plan(
    model: ModelLike, over: Any, compute: str, each: Each | None, options: Mapping[str, Any]
) -> Grid:
    """Every check that needs no computation. What is wrong at only some points fails there."""
    if compute not in COMPUTATIONS:
        raise unknown("computation", str(compute), COMPUTATIONS)
    if not isinstance(over, Mapping) or not over:
        raise InputError("a sweep needs a grid, such as {'alpha': [1.45, 1.5]}")
    if not isinstance(options.get("parameters") or {}, Mapping):
        raise InputError("parameters must be a dict from names to values")
    found = load_model(model)
    shared = with_files_read(compute, found, options)
    known = [name for base in found.defaults for name in (base, f"{base}_width")]
    known += list(twins_of(found, known))
    shared["parameters"] = _named(shared.get("parameters", {}), known)
    axes = {name: _values(name, v, name not in known) for name, v in _named(over, known).items()}
    if len(axes) < len(over):
        raise InputError(f"an axis is given twice among {', '.join(map(str, over))}")
    if (total := math.prod(map(len, axes.values()))) > MAX_POINTS:
        raise InputError(f"the grid has {total} points, and the limit is {MAX_POINTS}")
    roles = {name: _role(name, known, shared, each is not None) for name in axes}
    pieces: list[Piece | None] = []
    for values in itertools.product(*axes.values()):
        point = dict(zip(axes, values, strict=True))
        own = each(**point) if each else {}
        if not (own is None or isinstance(own, Mapping)):
            raise InputError(f"`each` must return a dict of options, or None to skip, not {own!r}")
        pieces.append(
            None if own is None else Piece.of(compute, found, _at(point, roles, shared, own))
        )
    _check_some_point(filter(None, pieces))
    return Grid(compute, found, axes, pieces)


def _named(entries: Mapping[Any, Any], known: list[str]) -> dict[str, Any]:
    def name(typed: str) -> str:
        return match_name(typed, known) or match_name(typed, _OPTIONS) or typed.strip()

    return {name(str(typed)): value for typed, value in entries.items()}


def _values(name: str, given: Any, may_be_count: bool) -> list[Any]:
    """From numbers, or from the text `A,B,C` or `LO:HI:COUNT`."""
    if isinstance(given, str) and ":" in given:
        if given.count(":") != 2:
            raise InputError(f"{name}: write a range as LO:HI:COUNT, not {given!r}")
        low, high, number = given.split(":")
        if (count := whole(f"the count of {name}", number, 2)) > MAX_POINTS:
            raise InputError(f"{name} has {count} values, and the limit is {MAX_POINTS}")
        spaced = np.linspace(finite(name, low), finite(name, high), count)
        # Without its rounding errors, a finer grid finds the points of a coarser one in the store.
        digits = 13 - math.floor(math.log10(np.abs(spaced).max() or 1))
        given = [round(value, digits) + 0.0 for value in spaced.tolist()]
    elif isinstance(given, str):
        given = given.split(",")
    try:
        listed = list(itertools.islice(given, MAX_POINTS + 1))
    except TypeError:
        raise InputError(f"the values of {name} must be a list, not {given!r}") from None
    read = whole if may_be_count and name in _COUNTS else finite
    values = [read(name, value) for value in listed]
    if not values or len(set(values)) < len(values):
        raise InputError(f"{name} needs at least one value, and none of them twice")
    return values


def _role(name: str, known: list[str], shared: Mapping[str, Any], has_each: bool) -> str:
    """An axis is a "parameter", an "option", or a "label" that only a graph or `each` uses."""
    if name in shared["parameters"] or (name not in known and name in _OPTIONS and name in shared):
        raise InputError(f"{name} is both swept and given one value")
    if name in known:
        return "parameter"
    if name in _OPTIONS:
        return "option"
    if any(name in re.findall(r"\w+", str(tie)) for tie in shared["parameters"].values()):
        return "parameter"
    recipes = [shared[side] for side in _GRAPHS if isinstance(shared.get(side), str)]
    # Any other name is passed on as a parameter, to be refused with the model's own choices.
    return "label" if has_each or any(f"{{{name}}}" in text for text in recipes) else "parameter"


def _at(
    point: Mapping[str, Any],
    roles: Mapping[str, str],
    shared: Mapping[str, Any],
    own: Mapping[str, Any],
) -> dict[str, Any]:
    options = {**shared, **{n: v for n, v in point.items() if roles[n] == "option"}, **own}
    swept = {name: value for name, value in point.items() if roles[name] == "parameter"}
    options["parameters"] = shared["parameters"] | swept | dict(own.get("parameters", {}))
    for side, (name, value) in itertools.product(_GRAPHS, point.items()):
        if isinstance(options.get(side), str):
            options[side] = options[side].replace(f"{{{name}}}", f"{parse_number(value):.15g}")
    return options


def _check_some_point(pieces: Iterable[Piece]) -> None:
    errors = []
    for piece in pieces:
        try:
            return _check(piece)
        except InputError as error:
            errors.append(error)
    raise errors[0] if errors else InputError("`each` skips every point of the grid")


def _check(piece: Piece) -> None:
    options: Any = {name: value for name, value in piece.options.items() if name != "resume"}
    function = getattr(chimauto, "solve" if piece.function == "spectrum" else piece.function)
    own = {}
    for name, argument in list(inspect.signature(function).parameters.items())[1:-1]:
        if name in options:
            own[name] = options.pop(name)
        elif argument.default is argument.empty or name in ("vary", "size", "time"):
            raise InputError(f"a sweep of {piece.function} needs {name} (--{name})")
    if piece.function == "simulate":
        size = network_request.prepare(piece.model, own["size"], own["time"], options).counts[0]
        for graph in (options.get(side) for side in _GRAPHS):
            if isinstance(graph, str | StoredGraph):
                read_graph(graph, size, np.random.default_rng(0))
        return
    vary = own.get("vary", [])
    vary = vary.replace(",", " ").split() if isinstance(vary, str) else vary
    vary = vary if isinstance(vary, list | tuple) else [vary]
    kind = curve_kind(own.get("kind"))
    if piece.function == "curve" and kind not in STARTS:
        raise unknown("kind of curve", kind, STARTS)
    counts = {"branch": [1], "curve": [3 if kind == "bt" else 2], "converge": [1, 2]}
    if len(vary) not in (allowed := counts.get(piece.function, [0])):
        number = " or ".join(map(str, allowed))
        raise InputError(f"this {piece.function} varies {number} parameter(s), not {len(vary)}")
    preparing.prepare(piece.model, vary, options, partly=True)
