"""Where a homoclinic curve or a branch of breathing orbits begins."""

from __future__ import annotations

from typing import Any

from chimauto.cycles.starts import collocates
from chimauto.errors import InputError
from chimauto.exploring.connection_search import Search
from chimauto.exploring.explorer import Explorer, Path
from chimauto.model.registry import ModelLike
from chimauto.results.types import Solution
from chimauto.runs import seeding
from chimauto.runs.first_points import NoSuchPoint, hopf_point, prepared
from chimauto.runs.request import BranchOptions, Request
from chimauto.runs.starting import homoclinic_start, plane_start, special_start


def homcont_request(model: ModelLike, vary: Any, options: BranchOptions) -> Request | None:
    """Only HomCont takes a Takens-Bogdanov point from a `start`, and only within the ranges."""
    if options.get("start") is None:
        return None
    try:
        request = prepared(model, vary, 2, "a homoclinic curve", options, ("HOM", "BT"))
    except InputError:
        return None
    return request if collocates(request.engine(), request.system) else None


def by_homcont(request: Request, explorer: Explorer) -> Path:
    if first := homoclinic_start(request, explorer):
        return explorer.curve("homoclinic", first, request.varied)
    start = special_start(request, explorer, ["HB"]) or plane_start(request, explorer)
    return Search(explorer, request.varied, request.deadline, request.note).first(start)


def breathing_path(request: Request, explorer: Explorer, searched: list[Path]) -> Path:
    index, state = request.varied[0], None
    is_plain, start = not request.system.continuum.is_network, request.options.get("start")
    is_own = is_plain and not isinstance(start, Solution)
    if is_own and (state := plane_start(request, explorer)).clock:
        return explorer.branch(state, index)
    try:
        return explorer.breathing(hopf_point(request, explorer, state, searched), index)
    except NoSuchPoint as missing:
        if not is_plain:
            raise
        if not (state := state or plane_start(request, explorer)).clock:
            orbit = seeding.flow_orbit(request, str(missing))
            state = seeding.corrected(request, explorer.engine, orbit)
            request.note("No Hopf point was found, so the start is the orbit the flow settles on.")
    return explorer.branch(state, index)
