"""A computation's engine and journal, from its start to its end."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path

import sympy

from chimauto.api.request import Request
from chimauto.cache import writable_cache
from chimauto.engines.base import Engine
from chimauto.errors import ComputationError
from chimauto.tracing.explorer import Explorer
from chimauto.tracing.journal import Journal


@contextmanager
def exploring(request: Request, purpose: str) -> Iterator[Explorer]:
    """An explorer whose points outlast an interruption, a kill or the time limit.

    They are kept in the cache under everything that they depend on, until the work is done.
    """
    engine = request.engine()
    explorer = Explorer(engine, request.problem(), request.bounds, request.control)
    if not request.options.get("resume", True):
        yield explorer
        return
    journal, finished = (
        Journal(writable_cache("unfinished") / _key(request, engine, purpose)),
        False,
    )
    try:
        yield replace(explorer, control=replace(request.control, journal=journal))
        finished = True
    except ComputationError:
        finished = True
        raise
    finally:
        journal.close(finished and not request.deadline.has_passed)


def _key(request: Request, engine: Engine, purpose: str) -> str:
    settings, control, model = (
        request.system.settings,
        request.control,
        request.system.settings.model,
    )
    inputs = [
        [purpose, request.vary, request.ranges, request.harmonics],
        [
            sympy.srepr(value) if isinstance(value, sympy.Basic) else value
            for value in vars(model).values()
        ],
        [settings.free, settings.ties, [spread.to_json() for spread in settings.spreads]],
        [request.working.locked.shape, request.working.drifting.shape, request.problem().copies],
        [control.max_step, control.max_points, control.max_period, engine.name, engine.describe()],
        [sympy.srepr(rate) for rate in model.equations.values()],
        _source_digest(),
    ]
    return hashlib.sha256(json.dumps(repr(inputs)).encode()).hexdigest()[:32]


@cache
def _source_digest() -> str:
    """Changes whenever chimauto itself does."""
    root = Path(__file__).parents[1]
    files = sorted(path for path in root.rglob("*.*") if path.suffix != ".pyc")
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()
