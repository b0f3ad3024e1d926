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
from chimauto.network.angles import Layout
from chimauto.network.diffusion import diffusion_effect, diffusion_notes
from chimauto.network.run import Recording
from chimauto.network.sampling import DRIFTING, Oscillators
from chimauto.network.vector_field import Wiring
from chimauto.results.simulation import Simulation
from chimauto.runs.network_request import NetworkRequest
from chimauto.runs.restore import equations_of


def as_simulation(
    request: NetworkRequest,
    oscillators: Oscillators,
    wiring: Wiring,
    layout: Layout,
    recording: Recording,
    start: Array,
) -> Simulation:
    model, settings, schedule = request.model, request.settings, request.schedule
    each, series = ("population", "oscillator"), ("time", "population")
    by_spread = ("population", "spread", "oscillator")
    variables: dict[str, Any] = {
        "order": (series, recording.order),
        "phase": (series, recording.phase),
        "mean": ((*series, "coordinate"), recording.means),
        "state": (("snapshot", "population", "coordinate", "oscillator"), recording.snapshots),
        "frequency": (each, recording.frequencies),
        "locked": (each, recording.verdict.locked),
        "position": (by_spread, oscillators.positions),
        "value": (by_spread, oscillators.spread),
    }
    graphs = {}
    for side, given in request.graphs.items():
        graph = getattr(wiring, side)
        graphs[side] = {"recipe": given if isinstance(given, str) else None, **graph.describe()}
        second = graph.matrix.sum(axis=0) if side == "between" else graph.degrees
        variables[f"degree_{side}"] = (each, [graph.degrees, second])
    coordinates = {
        "time": recording.times,
        "snapshot": recording.snapshot_times,
        "population": [1, 2],
        "coordinate": np.array(layout.labels, dtype=str),
        "spread": np.array([spread.parameter for spread in settings.spreads], dtype=str),
    }
    libraries = {library.__name__: library.__version__ for library in (np, scipy, sympy, numba)}
    notes = [note for spread in settings.spreads for note in spread.notes]
    if (doubt := recording.verdict.doubt) and not recording.failure:
        notes.append(f"Undecided: {doubt}.")
    drifting = dict(zip(model.defaults, oscillators.shared[DRIFTING].tolist(), strict=True))
    effect = diffusion_effect(model, drifting, recording)
    return Simulation.create(
        xr.Dataset(variables, coordinates),
        model=model.name or "model",
        engine="network",
        source=model.source,
        equations=equations_of(model),
        parameters=request.values,
        ties={name: str(tie) for name, tie in settings.ties.items()},
        spreads={spread.parameter: spread.description for spread in settings.spreads},
        distributions=[spread.to_json() for spread in settings.spreads],
        resolution={
            "size": request.size,
            "scheme": schedule.method,
            "tolerance": schedule.tolerance,
        },
        request={
            "time": float(schedule.times[-1]),
            "transient": float(schedule.times[schedule.settled]),
            "samples": len(schedule.times) - 1,
            "snapshots": len(schedule.snapshots),
            "seed": request.seed,
            "sampling": request.sampling,
            "disturbance": request.disturbance,
            "start": hashlib.sha256(np.ascontiguousarray(start).data).hexdigest()[:16],
            "graphs": {side: graph["digest"] for side, graph in graphs.items()},
            "reached": float(recording.times[-1]),
        },
        graphs=graphs,
        classification=recording.verdict.kind,
        measured_from=recording.since,
        angle={"label": layout.angle_label, "plane": layout.plane, "phases": layout.phases},
        centre=layout.centre,
        axes=layout.axes,
        symmetric=layout.symmetric,
        work={"steps": recording.steps, "evaluations": recording.evaluations},
        versions={"chimauto": __version__, **libraries},
        diffusion_effect=effect,
        notes=[*notes, *diffusion_notes(effect)],
        failure=recording.failure,
    )
