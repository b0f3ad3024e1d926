"""The whole discrete spectrum of a state, labelled by kind."""

from __future__ import annotations

import numpy as np
import xarray as xr

from chimauto.continuum.kernel import Array
from chimauto.discrete import orbits, spin
from chimauto.discrete.analytic import Analytic
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.full import FullForm
from chimauto.discrete.state import Mesh, State
from chimauto.discrete.system import System
from chimauto.discrete.variations import field
from chimauto.errors import ComputationError, InputError
from chimauto.model.registry import ModelLike
from chimauto.model.roles import LOCKED
from chimauto.results.populations import Population, populations_of
from chimauto.results.spectrum import Spectrum
from chimauto.results.types import Solution
from chimauto.runs.restore import state_of, system_of
from chimauto.runs.threads import single_threaded
from chimauto.stability.kinds import TRIVIAL, TRUE, kinds_of, labelled_multipliers
from chimauto.stability.transverse import floquet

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
            data = _collocated(system, state, point.kind == "HB")
        else:
            data = _dataset(*labelled_multipliers(system, state))
        return Spectrum.create(data.assign_attrs(facts), multipliers=True)
    linear = Linearisation(system, state)
    matrix = form.jacobian(linear)
    has_vectors = vectors or system.spin
    values, columns = np.linalg.eig(matrix) if has_vectors else (np.linalg.eigvals(matrix), matrix)
    kinds = kinds_of(values := values + 0j, Condensed(linear))
    if system.spin:
        numbers = (spin.harmonic(system, form.nodes(form.embedding @ v)) for v in columns.T)
        values = np.array(
            [spin.unspun(system, *pair) for pair in zip(values, numbers, strict=True)]
        )
    order = np.lexsort((-values.imag, -values.real))
    data = _dataset(values[order] * system.units.rate, [kinds[index] for index in order])
    if vectors and isinstance(system, Analytic):
        modes = [system.to_user(form.nodes(form.embedding @ v)) for v in columns.T[order]]
        parts = np.array([np.concatenate(mode.nodes, axis=None) for mode in modes])
        data["reduced_vector"] = _split(parts / np.linalg.norm(parts, axis=1)[:, None], "unknown")
    elif vectors:
        modes = [system.to_user(form.nodes(form.embedding @ v)) for v in columns.T[order]]
        modes = [mode * (1 / np.linalg.norm(form.pack(mode))) for mode in modes]
        for index, named in enumerate(
            populations_of(solution.state) or [Population("", LOCKED, "")]
        ):
            parts = np.array([mode.nodes[index][:, :, 0] for mode in modes])
            axes = ["coordinate"] if named.role == LOCKED else ["row", "angle"]
            parts = parts[..., 0] if named.role == LOCKED else parts
            data[named("{role}_vector")] = _split(parts, *map(named, ["{role}_node", *axes]))
    return Spectrum.create(data.assign_attrs(facts))


def _collocated(system: System, orbit: State, is_hopf: bool) -> xr.Dataset:
    if is_hopf:  # with no amplitude there is no flow to tell the trivial multiplier by
        jacobian = field(system, orbit.parameters, orbit.paths[0, :, 0])[1]
        logarithms: Array = np.linalg.eigvals(jacobian) * orbit.period
        logarithms = np.delete(logarithms, np.abs(logarithms - 2j * np.pi).argmin())
        logarithms = logarithms[np.argsort(-logarithms.real)]
    else:
        found = floquet(system, orbit, accuracy=1e-5)
        if not found.is_told.all():
            raise ComputationError("this orbit's multipliers are lost in its own error")
        logarithms = found.logarithms
    values = np.exp(np.append(0, np.minimum(logarithms.real, 700) + 1j * logarithms.imag))
    values = np.where(np.abs(values.imag) < 1e-12 * np.abs(values), values.real, values)
    return _dataset(values, [TRIVIAL, *[TRUE] * len(logarithms)])


def _dataset(values: Array, kinds: list[str]) -> xr.Dataset:
    columns = {"real": values.real, "imaginary": values.imag, "kind": np.array(kinds, dtype=str)}
    return xr.Dataset({name: ("mode", column) for name, column in columns.items()})


def _split(vectors: Array, *dimensions: str) -> tuple[tuple[str, ...], Array]:
    return ("mode", *dimensions, "part"), np.stack([np.real(vectors), np.imag(vectors)], axis=-1)
