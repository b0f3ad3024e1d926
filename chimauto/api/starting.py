"""The state that a run starts from."""

from __future__ import annotations

from chimauto.api.request import Request
from chimauto.api.restore import settings_of, state_of, system_of
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.base import Engine, Problem
from chimauto.results.base import Result
from chimauto.results.types import Solution
from chimauto.tracing.start import carry, find_start


def starting_state(request: Request, engine: Engine) -> State:
    """The starting state, solved again by the engine whose result it will be."""
    return engine.correct(Problem(request.working), starting_guess(request))


def starting_guess(request: Request) -> State:
    """The user's `start`, carried to the run's parameters, or else the library's own."""
    start, system = request.options.get("start"), request.working
    if not isinstance(start, Result):
        return find_start(system, request.harmonics, request.deadline)
    if isinstance(start, Solution):
        origin = system_of(start, system.settings.model)
        state = state_of(start.state, origin)
    else:
        from chimauto.api.fitting import fitted_state

        shapes = request.system.locked.shape, request.system.drifting.shape
        origin = System.build(settings_of(start, system.settings.model), *shapes)
        state = fitted_state(start, origin)  # type: ignore[arg-type]
    return carry(origin, state, system, request.harmonics, request.deadline)
