"""A simulation's oscillators, and the state that they start in."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.noisy import Noisy
from chimauto.discrete.partial.tails import Tailed
from chimauto.discrete.reduced.analytic import Analytic
from chimauto.discrete.reduced.complex_nodes import shared_places
from chimauto.discrete.reduced.real_axis import Oscillators
from chimauto.discrete.rings.layout import ring_of
from chimauto.discrete.system import System
from chimauto.model.patterns import Pattern
from chimauto.model.roles import CHIMERA
from chimauto.model.settings import Settings
from chimauto.network import ring_shapes, sampling
from chimauto.network.angles import Layout
from chimauto.network.initial import Bunches, Shape, along_curves, from_continuum, poisson_angles
from chimauto.network.placing import on_pieces
from chimauto.network.roster import Roster
from chimauto.network.scouting import TRIALS, Scout
from chimauto.network.vector_field import Wiring
from chimauto.results.populations import is_partial, matched
from chimauto.results.simulation import Simulation
from chimauto.results.types import Solution
from chimauto.runs.networks.request import NetworkRequest
from chimauto.runs.records.restore import state_of, system_of

_LABELS = 128  # of a population, at which a noisy state's density is worked out


@dataclass(frozen=True, eq=False)
class Launch:
    """`settings` has the roles that were settled on, and `roster` the planes of the angles."""

    settings: Settings
    roster: Roster
    oscillators: sampling.Oscillators
    state: Array


def launch(request: NetworkRequest, wiring: Wiring, random: np.random.Generator) -> Launch:
    settings, start = request.settings, request.start
    roster = Roster.of(request.model, request.counts, request.values)
    fractions = sampling.draw(settings, request.counts, request.sampling, random)
    if isinstance(start, Simulation):
        layouts = tuple(
            replace(layout, centre=tuple(angle["centre"]), axes=tuple(angle["axes"]))
            for layout, angle in zip(roster.layouts, start.angles, strict=True)
        )
        roster, state = replace(roster, layouts=layouts), start.snapshots.values[-1]
    elif isinstance(start, Solution):
        state = _from_solution(request, start, fractions)
    else:
        with np.errstate(all="ignore"):
            cycles, roster = Scout(request.model, settings, wiring, roster).cycles()
            if isinstance(start, Pattern):
                start = Scout(request.model, settings, wiring, roster).ring(
                    cycles, fractions[:, -1]
                )
            if isinstance(start, Shape):
                settings, bunches = _bunches(request, start, wiring, roster, cycles)
        state = (
            bunches.state(roster, cycles, fractions[:, -1]) if isinstance(start, Shape) else start
        )
    oscillators = sampling.Oscillators.at(settings, sampling.place(settings, fractions))
    return Launch(settings, roster, oscillators, np.where(roster.filled, state, 0.0))


def _bunches(
    request: NetworkRequest, shape: Shape, wiring: Wiring, roster: Roster, cycles: Array
) -> tuple[Settings, Bunches]:
    """A chimera of no given shape is sought, with each choice of roles in turn."""
    if shape == Shape(CHIMERA):
        for roles in request.choices:
            settings = replace(request.settings, roles=roles)
            if found := Scout(request.model, settings, wiring, roster).chimera(cycles):
                return settings, found
        shape = TRIALS[0]
    return request.settings, shape.bunches(request.settings.roles)


def _from_solution(request: NetworkRequest, solution: Solution, fractions: Array) -> Array:
    """Where the network lacks one of the solution's spreads, its oscillators are at the centre."""
    system, settings = system_of(solution, request.model), request.settings
    if settings.pattern:
        state = state_of(solution.state, system := system.scaled({}))
        x, units = ring_shapes.positions(request.counts[0]), system.units.oscillators[0][:, None]
        chart = ring_of(state).oscillators(system, state, x, fractions[0, -1])
        return Layout.of(request.model).from_chart(chart * units)[None]
    names = [spread.name for spread in settings.spreads]
    own = sampling.place(settings, fractions)
    positions = np.zeros((len(own), len(system.settings.spreads), own.shape[-1]))
    for row, spread in enumerate(system.settings.spreads):
        if spread.name in names:
            places = own[:, names.index(spread.name)]
            positions[:, row] = system.tails.label(places) if isinstance(system, Tailed) else places
    if isinstance(system, Analytic):
        return _from_complex_nodes(request, system, solution, positions, fractions)
    if isinstance(system, Noisy):
        return _from_densities(request, system, solution, positions, fractions)
    if not all(spread.is_bounded for spread in settings.spreads):
        positions = positions.clip(-1, 1)
    if is_partial(solution.state):
        return _from_pieces(request, system, solution, positions, fractions)
    # An orbit is taken at its first instant, which is stored as a fixed point is.
    instant = solution.state.drop_vars("period", errors="ignore").assign(Omega=0.0)
    nodes, states = state_of(instant, system).nodes, []
    for p, source in enumerate(matched(settings.roles, system.settings.roles)):
        group, rows = system.groups[source], nodes[source][:, :, 0]
        chart = from_continuum(group, rows, positions[p], fractions[p, -1])
        states.append(Layout.of(request.model, p).from_chart(chart))
    return np.array(states)


def _from_densities(
    request: NetworkRequest, system: Noisy, solution: Solution, at: Array, fractions: Array
) -> Array:
    """Each oscillator takes the density, at the first instant, of the nearest of many labels."""
    state, states = state_of(solution.state, system), []
    sources = matched(request.settings.roles, system.settings.roles)
    count = round(_LABELS ** (1 / max(1, at.shape[1])))
    levels = (np.arange(count) + 0.5) / count
    axes = [[np.unique(d.quantile(levels)) for d in rule.distributions] for rule in system.rules]
    if system.nodes.paths:
        tables = system.at_labels(state, axes)
    else:
        axes, tables = [[*rule.axes] for rule in system.rules], [x[:, 0, 0] for x in state.grids]
    for p, source in enumerate(sources):
        nearest = np.zeros(at.shape[-1], int)
        for axis, position in zip(axes[source], at[p], strict=True):
            nearest = nearest * len(axis) + np.searchsorted((axis[1:] + axis[:-1]) / 2, position)
        angles = along_curves(tables[source][:, None], nearest, fractions[p, -1])
        shared = state.series()[0][shared_places(system.settings)[source], :1]
        states.append(
            Layout.of(request.model, p).from_chart(np.vstack([angles, shared + 0 * angles]))
        )
    return np.array(states)


def _from_pieces(
    request: NetworkRequest, system: System, solution: Solution, at: Array, fractions: Array
) -> Array:
    state, states = state_of(solution.state, system), []
    for p, source in enumerate(matched(request.settings.roles, system.settings.roles)):
        chart = on_pieces(system, state, source, at[p, 0], fractions[p, -1])
        states.append(Layout.of(request.model, p).from_chart(chart))
    return np.array(states)


def _from_complex_nodes(
    request: NetworkRequest, system: Analytic, solution: Solution, at: Array, fractions: Array
) -> Array:
    """Oscillators that differ are as they would settle in the fields of the first instant."""
    state, states = state_of(solution.state, system), []
    moments = system.moments(state)
    for p, source in enumerate(matched(request.settings.roles, system.settings.roles)):
        own = Oscillators(system, source)
        a = own.settled(state, moments.shared, at[p].T)[1]
        a = a if any(own.is_open) else moments.a[source][0, 0]
        angles = np.angle(a) + poisson_angles(np.minimum(np.abs(a), 1), fractions[p, -1])
        chart = np.vstack([angles, moments.shared[own.places, :1] + 0 * angles])
        states.append(Layout.of(request.model, p).from_chart(chart))
    return np.array(states)
