"""The whole discrete spectrum of a state, labelled by kind."""

from __future__ import annotations

from chimauto.discrete import orbits
from chimauto.discrete.full import FullForm
from chimauto.discrete.state import Mesh
from chimauto.errors import InputError
from chimauto.model.registry import ModelLike
from chimauto.results.populations import is_partial, populations_of
from chimauto.results.spectrum import Spectrum
from chimauto.results.types import Solution
from chimauto.runs.records.restore import state_of, system_of
from chimauto.runs.spectra import collocated_multipliers, eigenvalues, modes_dataset
from chimauto.runs.threads import single_threaded
from chimauto.stability.kinds import labelled_multipliers

MAX_UNKNOWNS = 8000


@single_threaded
def spectrum(solution: Solution, model: ModelLike | None = None, vectors: bool = False) -> Spectrum:
    """Every eigenvalue (of a periodic orbit, every Floquet multiplier), from a dense eigenproblem.

    Args:
        solution: From `solve`, or `Branch.solution`.
        model: Needed only if the solution was loaded, and its model is not a registered one.
        vectors: Whether to compute the eigenvectors too.
    """
    if not isinstance(solution, Solution):
        raise InputError("a spectrum is for one state: pass a Solution, or branch.solution(i)")
    if is_partial(solution.state) or "ring" in solution.state:
        raise InputError(
            "a partly locked state's nodes slide with its edges, so their eigenvalues mean "
            "nothing. Its stability and growth_rate come from the characteristic function"
        )
    system = system_of(solution, model).scaled({})
    state, point = state_of(solution.state, system), solution.points[0]
    if "parameter_error" in point.details:
        raise InputError(
            "a homoclinic orbit has no multipliers; its saddle's rates are in the point's details"
        )
    state = orbits.snapshot(state) if state.clock and point.kind == "BT" else state
    facts = {k: v for k, v in solution.to_xarray().attrs.items() if k != "result"}
    form = FullForm(system, orbits.snapshot(state) if state.clock else state)
    if len(form.free) > MAX_UNKNOWNS:
        raise InputError(
            f"the whole spectrum of {len(form.free)} unknowns is too large (the limit is "
            f"{MAX_UNKNOWNS}); stability does not need it"
        )
    if state.clock:
        if vectors:
            raise InputError("eigenvectors are for fixed points only")
        if isinstance(state.clock, Mesh):
            data = collocated_multipliers(system, state, point.kind == "HB")
        else:
            data = modes_dataset(*labelled_multipliers(system, state))
        return Spectrum.create(data.assign_attrs(facts), system.settings.model, multipliers=True)
    data = eigenvalues(form, system, state, populations_of(solution.state), vectors)
    return Spectrum.create(data.assign_attrs(facts), system.settings.model)
