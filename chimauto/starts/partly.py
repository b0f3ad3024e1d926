"""The first state of a run whose populations may lock in part."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from chimauto.discrete.condensed import Condensed
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.partial import edges, passing
from chimauto.discrete.partial.anatomy import Anatomy, layout_of
from chimauto.discrete.partial.errors import Errors
from chimauto.discrete.partial.pieces import Pieces
from chimauto.discrete.resolution import Adapt
from chimauto.discrete.rings.layout import Fields, Ring
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.base import Deadline, Engine, NoConvergence, Problem
from chimauto.engines.native import NativeEngine
from chimauto.errors import ComputationError, NoChimeraError
from chimauto.starts.start import Barred, Starter, Values, find_start, in_words


def from_identical(system: System, layout: Pieces, adapt: Adapt, deadline: Deadline) -> State:
    """The state of identical oscillators, carried to the system's widths through any UL points."""
    starter = Starter(system, None, NativeEngine(deadline))
    origin = starter.at(starter.identical, 1)
    state = find_start(origin, None, deadline)
    return carried(origin, state, system, layout, adapt, deadline)


def carried(
    origin: System, state: State, system: System, layout: Pieces, adapt: Adapt, deadline: Deadline
) -> State:
    """A solution of `origin` of any layout, continued to the system's parameters.

    It takes the resolution of `layout` wherever that is not to `adapt`.
    """
    starter = Starter(system, None, engine := NativeEngine(deadline))
    named = origin.named(state.parameters)
    values: Values = {
        name: named[name if name in named else system.settings.twins[name]]
        for name in starter.target
    }
    there = starter.at(values, 1)
    given = replace(origin.to_user(state), parameters=there.free_values)
    try:
        if state.layout:
            own = layout_of(given := passing.without_probe(there.from_user(given)))
            nodes = own.nodes if adapt.nodes else layout.nodes
            harmonics = own.harmonics if adapt.angle else layout.harmonics
            layout = replace(own, nodes=nodes, harmonics=harmonics)
            parts = replace(Anatomy.of(there, given), layout=layout)
        else:
            whole = replace(there, rules=origin.rules)
            parts = Anatomy.of_whole(whole, whole.from_user(given), layout)
        state = resolved(engine, there, parts.settled(there), adapt)
        state = starter.along(state, values, adapt)
    except (Barred, NoConvergence, np.linalg.LinAlgError) as cause:
        what = in_words(system.settings)
        raise NoChimeraError(f"no {what} found at these parameters. {cause}") from None
    return replace(state, parameters=system.free_values)


def refitted(engine: Engine, system: System, guess: State) -> State:
    """The engine's solution near a guess whose edges may be on the wrong side of an end."""
    try:
        if isinstance(guess.layout, Ring):
            guess = guess.layout.settled(Fields.of(system, guess), guess)[0]
            return engine.correct(Problem(system), guess)
        state = engine.correct(Problem(system), passing.refitted(system, guess))
        if edges.is_past(system, state):
            state = engine.correct(Problem(system), passing.refitted(system, state))
    except np.linalg.LinAlgError as error:
        raise NoConvergence(str(error)) from None
    if edges.is_past(system, state):
        raise NoConvergence("an edge lies at an end of the spread")
    return state


def resolved(engine: Engine, system: System, guess: State, adapt: Adapt) -> State:
    """The engine's solution near a guess, with the nodes and harmonics that it needs."""
    while True:
        state = engine.correct(Problem(system), guess)
        errors = Errors(Condensed(Linearisation(system, state)))
        if not (layout := errors.finer(adapt)):
            break
        try:
            guess = replace(errors.parts, layout=layout).settled(system)
        except np.linalg.LinAlgError:
            break
    if cause := edges.obstacle(system, state) or errors.obstacle:
        raise ComputationError(f"partial locking does not hold at the start: {cause}")
    return state
