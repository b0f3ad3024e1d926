"""A ring's first state, with no guess from the user."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from chimauto.discrete import resolution
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.partial.pieces import HARMONICS, NODES
from chimauto.discrete.resolution import Adapt
from chimauto.discrete.rings.arcs import Arcs
from chimauto.discrete.rings.errors import RingErrors, relaid
from chimauto.discrete.rings.layout import Fields, ring_of
from chimauto.discrete.rings.sites import Sites
from chimauto.discrete.rings.twisted import Twisted
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.base import Deadline, Engine, NoConvergence, Problem
from chimauto.engines.native import NativeEngine
from chimauto.errors import ComputationError, NoChimeraError
from chimauto.model.patterns import CHIMERA, Pattern
from chimauto.starts.ring_trials import first_waves, in_step, simulated
from chimauto.starts.start import Barred, Starter, Values

_NO_TRIAL = "Short simulations from several starts led to none."
_NOT_HELD = "The kernel's mode of that wave may be too weak to hold the oscillators together."
_SITES = 48  # with which a smooth profile is first solved
_SHALLOWEST = 0.1  # dip in the order that is a head, on a profile that the method cannot take
_ITERATIONS, _CLOSE, _LONGEST = 15, 1e-4, 0.1  # of Newton's method in the fields alone


@dataclass(frozen=True)
class Wanted:
    """What a run asks of a ring. It `is_smooth` if a spread or noise leaves it no edge."""

    pattern: Pattern
    is_smooth: bool
    nodes: int = NODES[0]
    harmonics: int = HARMONICS[0]
    adapt: Adapt = Adapt()  # noqa: RUF009


def ring_start(system: System, wanted: Wanted, deadline: Deadline) -> State:
    """The state at the model's defaults carried to the system's parameters, or else found there."""
    starter, causes = Starter(system, None, NativeEngine(deadline)), []
    origins = [starter.target]
    if wanted.pattern.kind == CHIMERA:
        usual = starter.defaults | {name: starter.target[name] for name in system.settings.widths}
        origins = (
            [usual, starter.target]
            if wanted.pattern.count == 1 and not wanted.is_smooth
            else [starter.target, usual]
        )
        origins += [usual | {name: usual[name] / 8 for name in system.settings.widths}]
    for values in (each for i, each in enumerate(origins) if each not in origins[:i]):
        there = system.with_settings(replace(system.settings, free=values, ties={}))
        try:
            if state := _search(starter.engine, there, wanted):
                return _carried(starter, there, state, values, wanted)
        except NoConvergence:
            deadline.check()
        except (Barred, ComputationError) as cause:
            deadline.check()
            causes.append(str(cause))
    causes.append(_NO_TRIAL if wanted.pattern.kind == CHIMERA else _NOT_HELD)
    raise NoChimeraError(f"no {wanted.pattern.in_words} found at these parameters. {causes[0]}")


def ring_carried(
    origin: System,
    start: State | tuple[Fields, int],
    system: System,
    wanted: Wanted,
    deadline: Deadline,
) -> State:
    """A state of `origin`, or the one near some fields and pin, at the system's parameters."""
    starter = Starter(system, None, NativeEngine(deadline))
    named = origin.named(origin.free_values)
    values = {n: named[n if n in named else system.settings.twins[n]] for n in starter.target}
    there = system.with_settings(replace(system.settings, free=values, ties={}))
    try:
        if isinstance(start, State):
            state = there.from_user(replace(origin.to_user(start), parameters=there.free_values))
            layout = ring_of(state)
            fewer = layout.with_waves(first_waves(there, wanted.pattern, layout.pin, 4), state)
            state = relaid(there, state, min(layout, fewer, key=lambda each: each.work))[0]
        else:
            fields, pin = start
            fields = replace(fields, system=there, parameters=there.free_values)
            state = _converged(starter.engine, fields, pin, wanted)
        return _carried(starter, there, state, values, wanted)
    except (Barred, NoConvergence, np.linalg.LinAlgError) as cause:
        raise NoChimeraError(
            f"no {wanted.pattern.in_words} found from this start. {cause}"
        ) from None


def _carried(
    starter: Starter, there: System, state: State, values: Values, wanted: Wanted
) -> State:
    state = ring_resolved(starter.engine, there, state, wanted.adapt)
    return replace(
        starter.along(state, values, wanted.adapt), parameters=starter.system.free_values
    )


def ring_resolved(
    engine: Engine, system: System, state: State, adapt: Adapt, is_alone: bool = False
) -> State:
    """The engine's solution near a guess, with the modes and nodes that it needs.

    They are found natively. A state that `is_alone`, and starts no branch, may have more.
    """
    native = NativeEngine(getattr(engine, "deadline", None))
    while True:
        state = native.correct(*_posed(system, state))
        with suppress(resolution.Unresolved):  # that is an obstacle too
            harmonics, too_coarse = resolution.needed(state, adapt)
            if too_coarse:
                state = state.at(harmonics)
                continue
        cause, errors = (
            ring_of(state).obstacle(system, state),
            RingErrors(Condensed(Linearisation(system, state))),
        )
        if cause or not (layout := errors.finer(adapt, is_alone)):
            break
        try:
            state = relaid(system, state, layout)[0]
        except np.linalg.LinAlgError:
            break
    if cause := cause or errors.obstacle:
        raise ComputationError(f"The method does not hold there: {cause}.")
    return state if engine.name == native.name else engine.correct(*_posed(system, state))


def _search(engine: NativeEngine, system: System, wanted: Wanted) -> State | None:
    is_chimera = wanted.pattern.kind == CHIMERA
    for fields, pin in (
        simulated(system, wanted.pattern, engine.deadline)
        if is_chimera
        else in_step(system, wanted.pattern)
    ):
        with suppress(NoConvergence, np.linalg.LinAlgError):
            state = _converged(engine, fields, pin, wanted)
            if not is_chimera or _heads(system, state) == wanted.pattern.count:
                return state
    return None


def _heads(system: System, state: State) -> int:
    """Those of a smooth profile are where its order dips."""
    if isinstance(layout := state.layout, Arcs):
        return layout.heads
    assert isinstance(layout, Sites)
    order = np.abs(layout.moments(system, state)[:, 0])
    is_low = np.append(order, order[::-1]) < (order.min() + order.max()) / 2
    return (
        0
        if layout.obstacle(system, state) and np.ptp(order) < _SHALLOWEST
        else int(np.sum(is_low > np.roll(is_low, 1)))
    )


def _converged(engine: NativeEngine, fields: Fields, pin: int, wanted: Wanted) -> State:
    """Newton's method in the fields, with the nodes found afresh for each, and then in it all."""
    system, count, pattern = fields.system, len(fields.modes[0]), wanted.pattern
    for _ in range(_ITERATIONS):
        engine.deadline.check()
        if pattern.kind != CHIMERA:
            twisted = Twisted(count, (0,), 0, 1, twists=pattern.count)
            return engine.correct(
                *_posed(system, twisted.found_in(fields, resolution.HARMONICS[1])[0])
            )
        if wanted.is_smooth:
            state = Sites(count, fields.waves, pin, _SITES).found_in(
                fields, resolution.HARMONICS[1]
            )[0]
        else:
            state = Arcs.found_in(fields, pin, wanted.nodes, wanted.harmonics)[0]
        linear = Linearisation(system, state)
        step = Condensed(linear).solve(linear.residual)
        size = np.abs(step.shared[: ring_of(state).size]).max()
        if size < _CLOSE:
            return engine.correct(*_posed(system, state))
        fields = Fields.of(system, state - step * min(1, _LONGEST / size))
    raise NoConvergence("Newton's method did not converge.")


def _posed(system: System, state: State) -> tuple[Problem, State]:
    return Problem(system.of(state)), state
