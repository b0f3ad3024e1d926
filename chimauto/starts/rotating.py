"""Which frame a symmetric plain system is seen in, and the way on to its rotating states."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any, cast

import numpy as np

from chimauto.continuum.frame import in_frame
from chimauto.continuum.kernel import Array
from chimauto.continuum.symmetry import frame_of, symmetries
from chimauto.discrete.collocated.variations import field
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.base import Deadline, Metric, NoConvergence, Problem
from chimauto.engines.native import NativeEngine
from chimauto.errors import InputError, ModelError, NoChimeraError, unknown
from chimauto.model.definitions import ODESystem, with_frame
from chimauto.model.settings import Settings
from chimauto.model.symbols import ComplexState
from chimauto.starts.attractors import fixed_point, kicked
from chimauto.starts.equilibria import Landscape
from chimauto.starts.flow import Flow
from chimauto.starts.start import find_start

FIRST_AMPLITUDE = 4e-3  # of the rotating state next to a Hopf point, in the states' units
_GLANCE = 200.0, 1500  # the time and the steps in which the flow shows which states are large
_LARGE = 0.3  # of the largest amplitude
_ZERO = 1e-6  # an amplitude, or a share of an eigenvector
_GLANCE_TOLERANCE = 1e-6  # of the integrator, where only the states' rough sizes are wanted
_DIGITS = 6  # to which two charges agree if they are equal but for rounding


def framed(settings: Settings, wanted: Any, has_start: bool, notes: list[str]) -> Settings:
    """A plain system's settings, in a turning frame if that is `wanted`.

    That may be true, false, or the state to turn with. If it is None, there is a frame only where
    the symmetry leaves no isolated equilibrium.
    """
    model = cast(ODESystem, settings.model)
    name = None if isinstance(wanted, bool | None) else str(wanted)
    if model.frame and (wanted is False or name not in (None, model.frame.reference)):
        raise InputError(f"the start is in the frame of {model.frame.reference}, and stays in it")
    if model.frame or wanted is False:
        return settings
    found = symmetries(model)
    if len(found) != 1:
        if wanted:
            raise ModelError(_why_no_frame(model, len(found)))
        return settings
    (charges,) = found
    phases = [s.name for s in model.equations if not isinstance(s, ComplexState)]
    phases = [phase for phase in phases if phase in charges]
    if not (wanted or phases or has_start) and _has_equilibrium(settings):
        notes.append(
            "The system has rotational symmetry: rotating=True (--rotating) gives its rotating "
            "states as fixed points."
        )
        return settings
    if not (wanted or phases) and has_start:
        return settings
    if name and name not in charges:
        raise unknown("state to turn with", name, charges)
    name = name or min(
        phases or _large(settings, charges), key=lambda n: round(abs(charges[n]), _DIGITS)
    )
    return replace(settings, model=with_frame(model, frame_of(charges, name)))


def _why_no_frame(model: ODESystem, count: int) -> str:
    if count:
        return (
            f"the system has {count} independent rotational symmetries, so no one frame holds its "
            "states still. Use all but one of them to eliminate states"
        )
    cause = "it is forced" if model.is_forced else (
        "no turn of its complex states and phases leaves the equations as they are, for all values "
        "of the parameters"
    )  # fmt: skip
    return f"the system has no rotating states: {cause}. For an orbit, give start='orbit'"


def _has_equilibrium(settings: Settings) -> bool:
    system = System.build(settings, 1).scaled({})
    try:
        state, landscape = find_start(system, None, Deadline()), Landscape(system)
        if landscape.is_singular(state):
            landscape.require_isolated(state)
    except (NoChimeraError, ModelError):
        return False
    return True


def _large(settings: Settings, charges: Mapping[str, float]) -> list[str]:
    """The complex states that the flow keeps well away from 0, where their angle is lost."""
    flow = Flow(System.build(settings, 1).scaled({}), Deadline(), tolerance=_GLANCE_TOLERANCE)
    values = flow.run(kicked(flow, flow.initial), *_GLANCE).values
    late, states = values[len(values) // 2 :], np.array([c.state for c in flow.coordinates])
    sizes = {name: np.linalg.norm(late[:, states == name], axis=1).min() for name in charges}
    return [name for name, size in sizes.items() if size >= _LARGE * max(sizes.values())]


def at_rest(system: System) -> System:
    """The same system with no frame, and the same units for its parameters."""
    model = with_frame(cast(ODESystem, system.settings.model), None)
    still = System.build(replace(system.settings, model=model), 1).scaled({})
    return replace(still, natural=replace(still.units, parameters=system.units.parameters))


def states_of(model: ODESystem, coordinates: Mapping[str, Any]) -> dict[str, Any]:
    """Each state by name, from coordinates by label that are in no frame."""
    return {
        state.name: coordinates[f"re({state})"] + 1j * coordinates[f"im({state})"]
        if isinstance(state, ComplexState)
        else coordinates[state.name]
        for state in model.equations
    }


def coordinates_of(system: System, states: Mapping[str, Any]) -> Array:
    """(..., coordinate), in the system's frame and units. A forcing's phase is left out."""
    values = np.array(list(in_frame(cast(ODESystem, system.settings.model), states).values())).T
    return values / system.units.coordinates[: values.shape[-1]]


def turned(system: System, still: System, x: Array) -> Array:
    """Coordinates of the system `at_rest`, as those of the system in its frame."""
    labels = (coordinate.label for coordinate in still.continuum.chart.coordinates)
    given = dict(zip(labels, x * still.units.coordinates, strict=True))
    return coordinates_of(system, states_of(cast(ODESystem, system.settings.model), given))


def born_at(system: System, still: System, hopf: State, frequency: float, index: int) -> State:
    """A small rotating state beside a Hopf point of the zero state, with one parameter free.

    The Hopf point and its frequency are in the units of the system `at_rest`.
    """
    x, flow = hopf.plain[0], Flow(system, Deadline())
    values, vectors = np.linalg.eig(field(still, hopf.parameters, x)[1])
    mode = vectors[:, np.abs(values - 1j * frequency).argmin()].real
    small = turned(system, still, x + FIRST_AMPLITUDE * mode / np.linalg.norm(mode))
    is_radius = np.array([coordinate.is_radius for coordinate in flow.coordinates])
    if not _ZERO < (small @ is_radius) / FIRST_AMPLITUDE < 2:
        raise NoChimeraError(
            "no rotating state in this frame is born at the Hopf point. If its mode leaves "
            f"{flow.coordinates[is_radius.argmax()].state} at 0, name another state as `rotating`"
        )
    start = replace(fixed_point(flow, small), parameters=hopf.parameters)
    across = start.zeros().with_plain(_ZERO * is_radius[None])
    metric = Metric(start.map(np.ones_like))
    try:
        with closing(
            NativeEngine().follow(Problem(system, (index,)), start, across, metric)
        ) as leg:
            return next(leg)
    except NoConvergence:
        raise NoChimeraError("no single rotating state is born at the Hopf point") from None
