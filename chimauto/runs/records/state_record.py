"""The arrays that hold each point's whole state: its populations' nodes, or its orbit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete import fourier, orbits
from chimauto.discrete.collocated import mesh
from chimauto.discrete.group import Kind
from chimauto.discrete.state import Mesh, Resolution, State
from chimauto.discrete.system import System
from chimauto.runs.records.restore import stored_as
from chimauto.runs.request import Arrays, Request


def on_one_grid(request: Request, states: Sequence[State]) -> list[State]:
    """The working system's states as the whole system's, in the user's units."""
    system, harmonics = request.system, max(state.harmonics for state in states)
    finest = (state.with_harmonics(harmonics) for state in states)
    return [system.to_user(system.interpolated(state, request.working)) for state in finest]


def of_plain(states: Sequence[State], labels: Sequence[str]) -> Arrays:
    """Of one point node. For an orbit, `locked` is its first instant."""
    instants = [(orbits.snapshot(state) if state.clock else state).plain for state in states]
    variables: dict[str, Any] = {"locked": (("point", "locked_node", "coordinate"), instants)}
    if any(isinstance(state.clock, Mesh) for state in states):
        _add_collocated([mesh.on_mesh(state) for state in states], variables)
    elif states[0].clock:
        values = np.array([orbits.values(cycle)[None] for cycle in add_clocks(states, variables)])
        variables["orbit_locked"] = (("point", "locked_node", "coordinate", "time"), values)
    return variables, {"coordinate": text_array(labels)}


def of_populations(system: System, states: Sequence[State]) -> Arrays:
    """Of whole populations. An orbit's first instant stands where a fixed point would."""
    variables: dict[str, Any] = {}
    coordinates: dict[str, Any] = {}
    instants = [orbits.snapshot(state) if state.clock else state for state in states]
    _add_populations(system, instants, variables, coordinates)
    if states[0].clock:
        _add_orbits(system, add_clocks(states, variables), variables)
    return variables, coordinates


def _add_populations(
    system: System, states: Sequence[State], variables: dict[str, Any], coordinates: dict[str, Any]
) -> None:
    shared, limit = np.array([state.shared for state in states]), system.continuum
    names, orders = stored_as(system), []
    coordinates["population"] = text_array([named.name for named in names])
    coordinates["spread"] = text_array([spread.name for spread in system.settings.spreads])
    if system.has_frame:
        variables["Omega"] = ("point", shared[:, 0])
    for index, (group, named) in enumerate(zip(system.groups, names, strict=True)):
        nodes, oscillator = np.array([s.nodes[index] for s in states]), limit.oscillators[index]
        node, rows = named("{role}_node"), nodes[:, :, :, 0]
        labels = coordinates[named("coordinate")] = text_array(
            [c.label for c in oscillator.chart.coordinates]
        )
        if group.rests:
            variables[named("locked")] = (("point", node, named("coordinate")), rows[..., 0])
        elif group.kind is Kind.DENSITY:
            coordinates["angle"] = fourier.grid(rows.shape[-1])
            coordinates[named("curve_coordinate")] = labels[1:]
            along = ("point", node, named("curve_coordinate"), "angle")
            variables[named("curve")] = (along, rows[:, :, :-1])
            variables[named("density")] = (("point", node, "angle"), rows[:, :, -1] / (2 * np.pi))
        else:
            coordinates["part"] = text_array(["real", "imaginary"])
            variables[named("a")] = (("point", node, "part"), rows[..., 0])
        coordinates[named("field")] = text_array(oscillator.fields)
        variables[named("{role}_field")] = (("point", named("field")), shared[:, limit.rows[index]])
        variables[named("{role}_position")] = ((node, "spread"), group.rule.positions)
        variables[named("{role}_weight")] = (node, group.rule.weights)
        orders.append(np.abs(group.phasors(nodes)[..., 0] @ group.rule.weights))
    _add_orders(system, orders, variables)
    shares = np.tile([float(group.rests) for group in system.groups], (len(states), 1))
    variables["locked_share"] = (("point", "population"), shares)


def _add_orders(system: System, orders: Sequence[Array], variables: dict[str, Any]) -> None:
    variables["order"] = (("point", "population"), np.column_stack(orders))
    for named, order in zip(stored_as(system), orders, strict=True):
        if not named.ending:
            variables[f"{named.role}_order"] = ("point", order)


def add_clocks(cycles: Sequence[State], variables: dict[str, Any]) -> list[State]:
    """Also returns the orbits, on the finest grid in time."""
    clocks = [cycle.clock for cycle in cycles if cycle.clock]
    times = max(clock.times * clock.repeats for clock in clocks) | 1
    cycles = [
        c.at(Resolution(c.harmonics, replace(k, times=times, half_turn=())))
        for c, k in zip(cycles, clocks, strict=True)
    ]
    variables["period"] = ("point", [cycle.period for cycle in cycles])
    variables["time_harmonics"] = ("point", [clock.times // 2 * clock.repeats for clock in clocks])
    settings = [[clock.stretch.real, clock.stretch.imag, clock.pin_phase] for clock in clocks]
    variables["clock"] = (("point", "clock_setting"), settings)
    variables["clock_pin"] = ((), -1 if clocks[0].rotating else clocks[0].pin)
    variables["orbit_time"] = (("point", "time"), [_times(cycle) for cycle in cycles])
    return cycles


def _add_orbits(system: System, cycles: Sequence[State], variables: dict[str, Any]) -> None:
    shares = np.array([orbits.time_weights(cycle) for cycle in cycles])
    shared, signals = np.array([cycle.series()[0] for cycle in cycles]), []
    variables["orbit_shared"] = (("point", "shared", "time"), shared)
    if variables.pop("Omega", None):
        variables["mean_Omega"] = ("point", np.sum(shares * shared[:, 0], axis=1))
    for index, (group, named) in enumerate(zip(system.groups, stored_as(system), strict=True)):
        nodes = np.array([cycle.nodes[index] for cycle in cycles])
        axes = [
            "point",
            named("{role}_node"),
            named("coordinate" if group.rests else "row"),
            "time",
        ]
        stored = (axes, nodes[..., 0]) if group.rests else ([*axes, named("orbit_angle")], nodes)
        variables[named("orbit_{role}")] = stored
        signals.append(np.abs(group.rule.weights @ group.phasors(nodes)))
        variables[named("orbit_{role}_order")] = (("point", "time"), signals[-1])
    _add_orders(system, [np.sum(shares * signal, axis=1) for signal in signals], variables)
    # The amplitude is that of the drifting population's order parameter that swings most.
    swings = np.ptp(fourier.resample(np.array(signals), 32 * cycles[0].times), axis=-1) / 2
    drifts = [not group.rests for group in system.groups]
    variables["amplitude"] = ("point", swings[drifts if any(drifts) else slice(None)].max(axis=0))


def _add_collocated(cycles: Sequence[State], variables: dict[str, Any]) -> None:
    """Whole orbits, each on its own mesh. Those with fewer values repeat their last."""
    meshes = [mesh.mesh_of(cycle) for cycle in cycles]
    each = [np.minimum(np.arange(max(m.times for m in meshes)), m.times - 1) for m in meshes]
    times = [c.period * m.fractions[i] for c, m, i in zip(cycles, meshes, each, strict=True)]
    values = [cycle.paths[..., i] for cycle, i in zip(cycles, each, strict=True)]
    variables["period"] = ("point", [cycle.period for cycle in cycles])
    variables["mesh_intervals"] = ("point", [m.intervals for m in meshes])
    variables["orbit_time"] = (("point", "time"), np.array(times))
    variables["orbit_locked"] = (("point", "locked_node", "coordinate", "time"), np.array(values))


def _times(cycle: State) -> Array:
    """When the orbit reaches each phase of its clock. A clock may run backwards."""
    slowness = 1 / orbits.pace(cycle)
    spectrum, phases = np.fft.rfft(slowness - slowness.mean()), fourier.grid(len(slowness))
    wobble = np.fft.irfft(spectrum / (1j * np.maximum(1, np.arange(len(spectrum)))), len(slowness))
    return (slowness.mean() * phases + wobble - wobble[0]) % cycle.period


def text_array(words: Sequence[str]) -> Array:
    return np.array(words, dtype=str)
