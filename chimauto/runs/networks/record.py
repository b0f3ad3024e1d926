"""From a network's recording to the dataset behind a Simulation."""

from __future__ import annotations

import hashlib
from typing import Any

import numba
import numpy as np
import scipy
import sympy
import xarray as xr

from chimauto import __version__
from chimauto.continuum.kernel import Array
from chimauto.model.definitions import Network
from chimauto.model.patterns import Pattern
from chimauto.model.roles import DRIFTING
from chimauto.model.symbols import ComplexState
from chimauto.network.diffusion import diffusion_effect, diffusion_notes
from chimauto.network.roster import Roster
from chimauto.network.run import Recording
from chimauto.network.tails import tail_notes
from chimauto.network.vector_field import Wiring
from chimauto.results.populations import one_or_each
from chimauto.results.ring_simulation import RingSimulation
from chimauto.results.simulation import Simulation
from chimauto.runs.networks.request import NetworkRequest
from chimauto.runs.networks.start import Launch
from chimauto.runs.records.restore import equations_of


def as_simulation(
    request: NetworkRequest, network: Launch, wiring: Wiring, recording: Recording
) -> Simulation:
    model, settings, schedule = request.model, network.settings, request.schedule
    roster, oscillators = network.roster, network.oscillators
    each, series = ("population", "oscillator"), ("time", "population")
    by_spread, present = ("population", "spread", "oscillator"), roster.present[:, None]
    felt = np.array([settings.felt_spreads(p) for p in range(len(roster))], dtype=bool)
    variables: dict[str, Any] = {
        "order": (series, _where(roster.has_angle, recording.order)),
        "phase": (series, _where(roster.has_angle, recording.phase)),
        "mean": ((*series, "coordinate"), _where(roster.held, recording.means)),
        "state": (
            ("snapshot", "population", "coordinate", "oscillator"),
            _where(roster.filled, recording.snapshots),
        ),
        "frequency": (
            each,
            _where(roster.present & roster.has_angle[:, None], recording.frequencies),
        ),
        "locked": (each, recording.verdict.locked),
        "position": (by_spread, _where(present, oscillators.positions)),
        "value": (by_spread, _where(present & felt[..., None], oscillators.spread)),
    }
    if oscillators.clocks is not None:
        variables["clock"] = (each, _where(roster.present, oscillators.clocks.copy()))
    graphs = {}
    for side, given in request.graphs.items():
        graph = getattr(wiring, side)
        graphs[side] = {"recipe": given if isinstance(given, str) else None, **graph.describe()}
        rest = graph.matrix.sum(axis=0) if side == "between" else graph.degrees
        variables[f"degree_{side}"] = (each, [graph.degrees, *[rest] * (len(roster) - 1)])
    coordinates = {
        "time": recording.times,
        "snapshot": recording.snapshot_times,
        "population": np.array(model.names, dtype=int if model.is_alike else str),
        "coordinate": np.array(roster.layouts[0].labels, dtype=str),
        "spread": np.array([spread.name for spread in settings.spreads], dtype=str),
    }
    libraries = {library.__name__: library.__version__ for library in (np, scipy, sympy, numba)}
    notes = [note for spread in settings.spreads for note in spread.notes]
    accounts = {side: getattr(wiring, side).account for side in graphs}
    notes += [f"{side}: the file was read as {text}." for side, text in accounts.items() if text]
    if (doubt := recording.verdict.doubt) and not recording.failure:
        notes.append(f"Undecided: {doubt}.")
    notes += [] if recording.profiles else _slipping_notes(roster, recording)
    notes += tail_notes(roster, oscillators.clocks)
    values = oscillators.shared[np.argmax(np.array(settings.roles) == DRIFTING)].tolist()
    drifting = dict(zip(model.defaults, values, strict=True))
    kicks = recording.kicks
    effect = 0.0 if kicks else diffusion_effect(model, drifting, roster, recording)
    ring = _ring_facts(request, recording, variables, notes) if recording.profiles else {}
    return (RingSimulation if ring else Simulation).create(
        xr.Dataset(variables, coordinates),
        model,
        **({"pattern": str(settings.pattern)} if settings.pattern else {}) | ring,
        model=model.name or "model",
        engine="network",
        source=model.source,
        equations=equations_of(model),
        starting_roles=settings.roles,
        interchangeable=settings.are_alike,
        parameters=request.values,
        ties={name: str(tie) for name, tie in settings.ties.items()},
        spreads={spread.name: spread.description for spread in settings.spreads},
        distributions=[spread.to_json() for spread in settings.spreads],
        resolution={
            "size": one_or_each(request.counts),
            "scheme": schedule.method,
            "tolerance": schedule.tolerance,
            **({"step": float(recording.times[-1]) / kicks} if kicks else {}),
        },
        request={
            "time": float(schedule.times[-1]),
            "transient": float(schedule.times[schedule.settled]),
            "samples": len(schedule.times) - 1,
            "snapshots": len(schedule.snapshots),
            "seed": request.seed,
            "sampling": request.sampling,
            "disturbance": request.disturbance,
            "start": hashlib.sha256(np.ascontiguousarray(network.state).data).hexdigest()[:16],
            "graphs": {side: graph["digest"] for side, graph in graphs.items()},
            "reached": float(recording.times[-1]),
        },
        graphs=graphs,
        classification=recording.verdict.kind,
        **({"roles": recording.verdict.roles} if kicks else {}),
        measured_from=recording.since,
        **_angle_facts(roster),
        averaged=[_averaged_state(model, p) for p in range(len(roster))],
        symmetric=roster.layouts[0].symmetric,
        work={"steps": recording.steps, "evaluations": recording.evaluations},
        versions={"chimauto": __version__, **libraries},
        diffusion_effect=effect,
        notes=[*notes, *diffusion_notes(effect)],
        failure=recording.failure,
    )


def _ring_facts(
    request: NetworkRequest, recording: Recording, variables: dict[str, Any], notes: list[str]
) -> dict[str, Any]:
    """A ring's arrays are added to the `variables`."""
    profiles, asked = recording.profiles, request.settings.pattern
    variables["local_order"] = (("time", "population", "place"), recording.local_order)
    for name in ("frequency", "locked"):
        padded = np.full(recording.frequencies.shape, np.nan)
        for row, profile in zip(padded, profiles, strict=True):
            row[: len(profile.locked)] = getattr(profile, name)
        variables[f"{name}_profile"] = (("population", "oscillator"), padded)
    kind, first = recording.verdict.kind, profiles[0]
    seen = Pattern(kind, first.count) if first.kind == kind != "partly locked" else asked
    if seen and asked and seen != asked and isinstance(request.start, Pattern):
        notes.append(
            f"The start was shaped for a {asked.in_words}, and led to this {seen.in_words}."
        )
    rings = [
        {"kind": p.kind, "count": p.count, "speed": _finite(p.speed), "track": p.track.tolist()}
        for p in profiles
    ]
    return {"pattern": str(seen), "rings": rings}


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _where(known: Array, values: Array) -> Array:
    """NaN for what a population lacks. The array is changed in place, as it may be very large."""
    np.copyto(values, np.nan, where=~known)
    return values


def _averaged_state(model: Network, population: int) -> str | None:
    """The first complex state whose own mean is a mean field."""
    states = (state for state in model.members[population] if isinstance(state, ComplexState))
    terms = [term for each in model.averaged(population) for term in sympy.Add.make_args(each)]
    return next(
        (s.name for s in states if any(not (t / s).has(*model.states) for t in terms)), None
    )


def _angle_facts(roster: Roster) -> dict[str, Any]:
    """Like populations have one `angle`, `centre` and `axes`, and named ones their `angles`."""
    angles = [
        {"label": each.angle_label, "plane": each.plane, "phases": each.phases}
        for each in roster.layouts
    ]
    planes = [{"centre": each.centre, "axes": each.axes} for each in roster.layouts]
    if roster.are_alike:
        return {"angle": angles[0], **planes[0]}
    return {"angles": [angle | plane for angle, plane in zip(angles, planes, strict=True)]}


def _slipping_notes(roster: Roster, recording: Recording) -> list[str]:
    whole = np.flatnonzero(roster.means(recording.verdict.locked) == 1)
    phases = recording.phase[recording.times >= recording.since][:, whole]
    turned = phases[-1] - phases[0]
    if len(whole) < 2 or np.ptp(turned) < 2 * np.pi:
        return []
    first, second = (roster.names[p] for p in sorted(whole[[turned.argmin(), turned.argmax()]]))
    note = (
        f"Populations {first} and {second} are each locked, but not to one another, so this is no "
        "stationary state: see each one's phase_speed."
    )
    return [note]
