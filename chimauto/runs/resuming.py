"""A computation's engine and journal, from its start to its end."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from chimauto.cache import cache_folder
from chimauto.engines.base import Engine
from chimauto.errors import ComputationError
from chimauto.exploring.explorer import Explorer
from chimauto.runs.fingerprint import digest, software
from chimauto.runs.request import Request
from chimauto.tracing.journal import Journal


@contextmanager
def exploring(request: Request, purpose: str) -> Iterator[Explorer]:
    """An explorer whose points outlast an interruption, a kill or the time limit.

    They are kept in the cache under everything that they depend on, until the work is done.
    """
    engine, control = request.engine(), request.control
    if request.system.continuum.is_network:  # a plain system's trails take less time than a fork
        control = replace(control, jobs=None)
    explorer = Explorer(engine, request.problem(), request.bounds, control)
    if request.method.lays_out or not request.options.get("resume", True):
        yield explorer
        return
    folder = cache_folder() / "unfinished" / _key(request, engine, purpose)
    journal, finished = Journal(folder), False
    try:
        yield replace(explorer, control=replace(control, journal=journal))
        finished = True
    except ComputationError:
        finished = True
        raise
    finally:
        journal.close(finished and not request.deadline.has_passed)


def _key(request: Request, engine: Engine, purpose: str) -> str:
    settings, control, system = request.system.settings, request.control, request.working
    inputs = [
        [purpose, request.vary, request.ranges, request.harmonics],
        [settings.model, settings.free, settings.ties, settings.spreads],
        [settings.roles, [rule.shape for rule in system.rules], system.copies],
        [control.max_step, control.max_points, control.max_period],
        [engine.name, engine.describe(), software()],
    ]
    return digest(inputs)
