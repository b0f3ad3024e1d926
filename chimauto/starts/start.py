"""The starting state for a run, with no guess from the user.

The chimera at the model's defaults is carried to the requested parameters by continuation, so
it keeps its identity even where it is unstable and no simulation would show it. If that way is
barred, the search is repeated at the requested parameters.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import cast

from chimauto.continuum.limit import derive
from chimauto.discrete.constraints import Bound
from chimauto.discrete.noisy import Noisy
from chimauto.discrete.partial import unlocking
from chimauto.discrete.reduced.analytic import Analytic
from chimauto.discrete.resolution import Adapt
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.base import Deadline, NoConvergence, Problem
from chimauto.engines.native import NativeEngine
from chimauto.errors import ComputationError, NoChimeraError
from chimauto.model.definitions import Network
from chimauto.model.roles import CHIMERA, DRIFTING, LOCKED, kind_of
from chimauto.model.settings import Settings, symbol
from chimauto.results.ends import End
from chimauto.results.points import FOLDS
from chimauto.starts import noisy
from chimauto.starts.equilibria import Landscape
from chimauto.starts.reduced import Search
from chimauto.starts.search import resolved, search
from chimauto.tracing.control import Control
from chimauto.tracing.point import inspect
from chimauto.tracing.tracers import tracer_for

Values = Mapping[str, float]
_FRACTION = "fraction of the way"  # not an identifier, so no model can have it
# On the way from one parameter set to another, whose points are not shown and may be far apart.
_LONGEST_STEP, _MOST_POINTS = 0.2, 400


class NoEquilibrium(NoChimeraError):
    """A plain system has none at these parameters, not even an unstable one."""


class Barred(Exception):
    """Continuation did not get through. The message says where and why."""


def find_start(system: System, harmonics: int | None, deadline: Deadline) -> State:
    """The chimera (or a plain system's equilibrium) at the system's parameter values."""
    if isinstance(system, Analytic):
        return _on_complex_nodes(system, deadline)
    if isinstance(system, Noisy):
        return _under_noise(system, harmonics, deadline)
    causes: list[str] = []
    for attempt in Starter(system, harmonics, NativeEngine(deadline)).attempts(causes):
        if isinstance(attempt, State):
            return replace(attempt, parameters=system.free_values)
        causes.append(str(attempt))
    what = "rotating state" if system.continuum.speed else "equilibrium"
    causes.append("Short simulations and searches from several starts led to none.")
    if system.continuum.is_network:
        raise _none_found(system, causes[0])
    landscape = Landscape(system)
    if other := next(landscape.equilibria(NativeEngine(deadline)), None):
        raise NoChimeraError(
            f"no {what} at these parameters is stable or continues the model's own. "
            f"{causes[0]} An unstable one lies at {landscape.in_words(other)}: to have it, "
            "make that the model's `initial` and these its defaults. For the orbit that the flow "
            "settles on, give start='orbit' (--start orbit)."
        )
    raise NoEquilibrium(f"no {what} found at these parameters. {causes[0]}")


def _none_found(system: System, cause: str) -> NoChimeraError:
    """With no rotational symmetry, only a chimera or a whole population has a name."""
    is_chimera = kind_of(system.settings.roles) == CHIMERA
    is_named = is_chimera or derive(system.settings.model).symmetric or not system.parts.is_damped
    what = in_words(system.settings) if is_named else "stationary state"
    others = ", and --state synchronous or incoherent asks for another kind" * is_chimera
    return NoChimeraError(
        f"no {what} found at these parameters. {cause} `states` lists those that can be "
        f"found{others}."
    )


def _on_complex_nodes(system: Analytic, deadline: Deadline) -> State:
    """A chimera is that of identical oscillators, widened. Other states are sought as they are.

    So is a chimera that identical oscillators do not have, but then it must be stable.
    """
    settings, engine = system.settings, NativeEngine(deadline)
    causes: list[str] = []
    is_chimera = kind_of(settings.roles) == CHIMERA
    starter = Starter(system, None, engine)
    for values in (starter.identical, starter.defaults)[
        : 1 + (starter.identical != starter.defaults)
    ] * is_chimera:
        whole = System.build(replace(settings, free=values, ties={}), 1).scaled({})
        try:
            state = find_start(whole, None, deadline)
        except NoChimeraError:
            continue
        try:
            return carry(whole, state, system, None, deadline)
        except NoChimeraError as error:
            causes.append(str(error.__context__))
    if not causes and (found := Search(system, engine).best(must_be_stable=is_chimera)):
        return found
    raise _none_found(system, [*causes, "Searches from many starts led to none."][0])


def _under_noise(system: Noisy, harmonics: int | None, deadline: Deadline) -> State:
    """A state is sought as it is.

    A chimera is first that of identical oscillators, widened, and last that of the defaults.
    """
    engine = NativeEngine(deadline)
    causes: list[str] = []
    starter, is_chimera = (
        Starter(system, harmonics, engine),
        kind_of(system.settings.roles) == CHIMERA,
    )

    def carried(values: Values) -> State | None:
        home = cast(Noisy, starter.at(values, 1))
        if values == starter.target or not is_chimera or causes or home.noiseless is not None:
            return None
        with suppress(noisy.TooWeak):
            if known := noisy.Search(home, None, engine).first():
                if isinstance(found := starter.route(known, values, values), State):
                    return replace(found, parameters=system.free_values)
                causes.append(str(found))
        return None

    search = noisy.Search(system, harmonics, engine)
    if found := carried(starter.identical) or search.first() or carried(starter.defaults):
        return found
    raise _none_found(system, [*causes, "Searches from several starts led to none."][0])


def in_words(settings: Settings) -> str:
    """A network's state, for a message."""
    kind, roles, model = kind_of(settings.roles), settings.roles, settings.model
    if kind != CHIMERA:
        return f"{kind} state"
    if isinstance(model, Network) and not model.is_alike:
        return f"{kind} ({','.join(map('='.join, zip(model.names, roles, strict=True)))})"
    return kind if roles == (LOCKED, DRIFTING) else f"{kind} ({','.join(roles)})"


def carry(
    origin: System, state: State, system: System, harmonics: int | None, deadline: Deadline
) -> State:
    """Continue a solution of `origin` to the parameters and nodes of `system`."""
    starter = Starter(system, harmonics, NativeEngine(deadline))
    named = origin.named(state.parameters)
    values = {n: named[n if n in named else system.settings.twins[n]] for n in starter.target}
    try:
        return replace(starter.transfer(origin, state, values), parameters=system.free_values)
    except (Barred, NoConvergence) as cause:
        raise NoChimeraError(f"the start does not reach these parameters. {cause}") from None


class Starter:
    """Takes states to a system's parameters: the `target`, which at zero width is `identical`."""

    def __init__(self, system: System, harmonics: int | None, engine: NativeEngine) -> None:
        self.system, self.harmonics, self.engine = system, harmonics, engine
        self.settings = system.settings
        named = system.named(system.free_values)
        no_widths = dict.fromkeys(system.settings.widths, 0.0)
        self.target = {name: named[name] for name in system.settings.physical}
        defaults = {**self.settings.model.defaults, **no_widths}
        self.defaults = {
            n: defaults[n if n in defaults else system.settings.twins[n]] for n in self.target
        }
        self.identical = {**self.target, **no_widths}

    def attempts(self, causes: list[str]) -> Iterator[State | Barred]:
        home = self.at(self.defaults, 1)
        known = search(self.engine, home, causes)
        must_move = self.defaults != self.target and not home.continuum.is_network
        if known and must_move and Landscape(home).is_singular(known.state):
            known = None  # several branches may leave it
        if known:
            for via in (self.identical, self.defaults):
                yield self.route(known.state, self.defaults, via)
                if self.identical in (self.defaults, self.target):
                    break
        if self.identical == self.defaults:
            return
        if found := search(self.engine, self.at(self.identical, 1), causes, known):
            yield self.route(found.state, self.identical, self.identical)

    def route(self, state: State, origin: Values, via: Values) -> State | Barred:
        """Go to `via` with identical oscillators, and from there to the target on all nodes."""
        try:
            state = self._carry(state, origin, via, nodes=1, adapt=True)
            if self.harmonics and state.harmonics:
                state = self._at_fixed_harmonics(state, via, self.harmonics)
            state = self.system.spread_out(state)
            return self._carry(state, via, self.target, None, adapt=self.harmonics is None)
        except Barred as barred:
            return barred

    def transfer(self, origin: System, state: State, values: Values) -> State:
        adapt = self.harmonics is None
        shapes = zip(self.system.counts(LOCKED), origin.counts(LOCKED), strict=True)
        if any(new == 1 < old for new, old in shapes):  # narrow a spread before it goes
            goal = self.system
            self.system = goal.with_nodes(origin.counts(LOCKED), origin.counts(DRIFTING))
            state, origin = self.system.interpolated(state, origin), self.system
            state, values = self._carry(state, values, self.target, None, adapt), self.target
            self.system = goal
        system = self.system.with_settings(replace(self.settings, free=values, ties={}))
        state = replace(system.interpolated(state, origin), parameters=system.free_values)
        if self.harmonics and state.harmonics:
            state = state.with_harmonics(self.harmonics)
        if system.continuum.is_network or state.clock or not Landscape(system).is_singular(state):
            state = self.engine.correct(Problem(system), state)
        state = resolved(self.engine, system, state, Adapt(angle=adapt))
        return self._carry(state, values, self.target, None, adapt)

    def _at_fixed_harmonics(self, state: State, values: Values, harmonics: int) -> State:
        system = self.at(values, 1)
        guess = replace(state.with_harmonics(harmonics), parameters=system.free_values)
        try:
            return self.engine.correct(Problem(system), guess)
        except NoConvergence:
            raise ComputationError(
                f"{harmonics} harmonics cannot hold this state, which needs {state.harmonics}"
            ) from None

    def at(self, values: Values, nodes: int) -> System:
        return self.system.with_settings(replace(self.settings, free=values, ties={})).with_nodes(
            nodes
        )

    def along(self, state: State, origin: Values, adapt: Adapt) -> State:
        """A state with a layout of its own, carried to the target."""
        return self._carry(state, origin, self.target, None, adapt.angle, adapt.nodes)

    def _carry(
        self,
        state: State,
        origin: Values,
        goal: Values,
        nodes: int | None,
        adapt: bool,
        adapt_nodes: bool = True,
    ) -> State:
        """Continue along the straight line between two parameter sets."""
        moving = [name for name in origin if origin[name] != goal[name]]
        if not moving:
            return state
        ties = {n: origin[n] + (goal[n] - origin[n]) * symbol(_FRACTION) for n in moving}
        free = {_FRACTION: 0.0, **{n: value for n, value in origin.items() if n not in ties}}
        settings = replace(self.settings, free=free, ties=ties)
        system = self.system.with_settings(settings)
        system = system.with_nodes(nodes) if nodes else system
        problem = Problem(system, (0,))
        start = inspect(problem, replace(state, parameters=system.free_values))
        # What lies past a fold is the saddle, which is not wanted.
        control = Control(
            _LONGEST_STEP, _MOST_POINTS, Adapt(adapt, nodes=adapt_nodes), stop_at=FOLDS, bare=True
        )
        bounds = {0: (Bound(0.0, "it turns back"), Bound(1.0, ""))}
        trail = tracer_for(state)(self.engine, problem, start, bounds, control).run()
        self.engine.deadline.check()
        if trail.end is End.INTERRUPT:
            raise KeyboardInterrupt
        if trail.end is End.BOUND and trail.points[-1].state.parameters[0] == 1:
            return trail.points[-1].state
        last = max(trail.points, key=lambda point: point.state.parameters[0])
        values = system.named(last.state.parameters)
        since, until = (", ".join(f"{n} = {v[n]:.7g}" for n in moving) for v in (origin, values))
        cause = "in a fold" if last.kind in FOLDS else f"({trail.reason})"
        is_unlocking = last.kind == "LP" and unlocking.is_unlocking(system, last.state)
        more = f" That is {unlocking.meaning(system)}" if is_unlocking else ""
        raise Barred(f"Followed from {since}, it ends at {until} {cause}.{more}")
