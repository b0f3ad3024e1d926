"""Finding a diagram's curves and faces, and making the result of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from chimauto.continuum.repeats import periods
from chimauto.cycles.starts import collocates
from chimauto.diagrams.orbit_curves import add_orbit_curves
from chimauto.diagrams.survey import Survey
from chimauto.diagrams.track import Plane
from chimauto.diagrams.transect import coarse
from chimauto.discrete.partial.anatomy import layout_of
from chimauto.discrete.state import Mesh, State
from chimauto.engines.native import NativeEngine
from chimauto.errors import ComputationError, InputError, Interrupted
from chimauto.exploring import region
from chimauto.exploring.connection_search import Search
from chimauto.exploring.explorer import Explorer, Path
from chimauto.exploring.homoclinic import add_homoclinic_curves
from chimauto.results.diagram import Diagram
from chimauto.results.points import FOLDS
from chimauto.runs.finishing import as_curve, finished
from chimauto.runs.methods.noisy import WithNoise
from chimauto.runs.methods.partly import Partly
from chimauto.runs.records import record
from chimauto.runs.request import Request
from chimauto.runs.starting import plane_start

_INFINITE = 1e6  # a state that grows to this many times its unit and its start is on an asymptote

_NOT_COUNTED = "The states that leave a branch point are not counted; `switch` follows them."
_WITH_NOISE = (
    "Under noise the count may include states of other roles that these sheets lead to. A chimera "
    "and its mirror image are then two, and the state in which they merge is one, though no "
    "chimera."
)


def explored(request: Request, explorer: Explorer, homoclinic: bool, orbits: bool) -> Diagram:
    varied = request.varied
    state = plane_start(request, explorer)
    if isinstance(state.clock, Mesh):
        if orbits:
            raise InputError("--orbits adds to a diagram of equilibria, and this start is an orbit")
        request.note("The native engine ran, since it alone counts stable orbits.", warn=True)
        explorer = replace(explorer, engine=NativeEngine(request.deadline))
        state = plane_start(request, explorer)
    largest = _INFINITE * max(1.0, state.extent)
    explorer = replace(explorer, control=replace(explorer.control, max_state=largest))
    branches: list[Path] = []
    curves: list[Path] = []
    failure, survey, was_interrupted = None, None, False
    control = coarse(explorer.control) | {"stop_at": FOLDS}

    def surveying() -> Survey:
        box = _frame(request, [*branches, *curves])
        plane = Plane(varied, box, periods(request.working.continuum))
        return Survey(explorer, plane, branches, curves, request.deadline)

    try:
        for index in varied:
            branches.append(path := explorer.branch(state, index, **control))
            if not path.was_interrupted:
                explorer.every_curve([p for p in path.points if p.kind], varied, curves)
            if any(path.was_interrupted for path in [*branches, *curves]):
                raise KeyboardInterrupt
        (survey := surveying()).run()
        if homoclinic and collocates(explorer.engine, request.system):
            Search(explorer, varied, request.deadline, request.note).add_to(curves, state)
        elif homoclinic and request.working.spin:
            request.note(
                "An incoherent state gives birth to rotating ones, which have no homoclinic end."
            )
        elif homoclinic:
            for path in [path for path in curves if path.kind == "hopf"]:
                add_homoclinic_curves(explorer, path, curves, request.note)
                request.deadline.check()
        if orbits:
            add_orbit_curves(explorer, survey.plane, curves, request.note)
            request.deadline.check()
    except ComputationError as error:
        failure = str(error)
    except KeyboardInterrupt:
        failure, was_interrupted = "interrupted", True
    if not branches:
        raise KeyboardInterrupt if was_interrupted else ComputationError(failure)
    result = _as_diagram(request, survey or surveying(), failure)
    if was_interrupted:
        raise Interrupted(result)
    return finished(result, curves)


def _frame(request: Request, paths: Sequence[Path]) -> np.ndarray:
    bounds = request.bounds(paths[0].start.state, request.varied)
    box = region.frame(paths, request.varied, bounds)
    for axis, name in enumerate(request.vary):
        for end, value in enumerate(request.ranges.get(name, ())):
            if np.isfinite(value):
                box[axis, end] = bounds[request.varied[axis]][end].value
    return box


def _region_data(request: Request, survey: Survey) -> xr.Dataset:
    """The faces, and the points of the branches that they rest on."""

    def named(state: State) -> list[float]:
        values = request.working.named(state.parameters)
        return [values[name] for name in request.vary]

    start, plane = survey.branches[0].start.state, survey.plane
    frame = np.transpose([named(plane.moved(start, [end, end])) for end in (0, 1)])
    points = [point for path in survey.branches for point in path.points]
    are_neutral = np.array([p.stability.label == "neutral" and not p.kind for p in points], bool)
    # One alone lies beside a special point, as at a pitchfork's tip, and says nothing of a region.
    are_neutral &= np.roll(are_neutral, 1) | np.roll(are_neutral, -1)
    data = survey.region().stretched(frame).to_dataset()
    if isinstance(request.method, Partly):
        data["sample_edges"] = ("sample", [layout_of(point.state).edges for point in points])
        data["sample_special"] = ("sample", np.array([bool(p.kind) for p in points], np.int8))
    return data.assign(
        sample_values=(("sample", "axis"), [named(point.state) for point in points]),
        sample_neutral=("sample", are_neutral.astype(np.int8)),
        sample_stable=("sample", np.array([*map(region.is_stable, points)], dtype=np.int8)),
    )


def _as_diagram(request: Request, survey: Survey, failure: str | None) -> Diagram:
    explorer, branches, curves = survey.explorer, survey.branches, survey.curves
    data = _region_data(request, survey)
    parts = [as_curve(replace(request, notes=[]), explorer, path) for path in curves]
    for text in (text for text in survey.reasons() if text != failure):
        request.note(f"Where a branch was given up, what lies beyond is not explored: {text}.")
    special = [point for path in branches for point in path.points if point.kind]
    is_network = request.system.continuum.is_network
    crossings = [point for point in special if is_network and point.kind == "BP"]
    others = [point for point in special if not (is_network and point.kind == "BP")]
    if any(point.details.get("multiplicity", 1) > 1 for point in others):
        request.note("No curve is drawn through points at which an eigenvalue is multiple.")
    if crossings:
        for cause in (explorer.obstacle("branch-point", p, request.varied) for p in crossings):
            counted = _WITH_NOISE if isinstance(request.method, WithNoise) else _NOT_COUNTED
            request.note(
                f"No curve is drawn through some branch points: {cause}." if cause else counted
            )
    elif not curves:
        request.note("No fold or Hopf point lies on the branches across the frame.")
    widest = max(
        (path.points for path in [*branches, *curves]),
        key=lambda ps: max(p.state.harmonics for p in ps),
    )
    facts = record.facts(
        request, explorer.engine, branches[0].start.state, record.dataset(request, widest)
    )
    failure = failure or next((path.failure for path in curves if path.failure), None)
    return Diagram.assemble(data, parts, **facts, vary=request.vary, failure=failure)
