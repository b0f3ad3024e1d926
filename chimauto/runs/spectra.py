"""The eigenvalues or multipliers of one state, as the arrays of a Spectrum."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr

from chimauto.continuum.kernel import Array
from chimauto.discrete.collocated.variations import field
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.full import FullForm
from chimauto.discrete.noisy import Noisy
from chimauto.discrete.reduced import spin
from chimauto.discrete.reduced.analytic import Analytic
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.errors import ComputationError
from chimauto.model.roles import LOCKED
from chimauto.results.populations import Population
from chimauto.stability.kinds import TRIVIAL, TRUE, kinds_of
from chimauto.stability.transverse import floquet

_ACCURACY = 1e-5  # asked of a collocated orbit's multipliers: that of its mesh
_LARGEST_LOGARITHM = 700  # whose exponential is still a finite float
_REAL = 1e-12  # of its modulus: the imaginary part that rounding gives a negative multiplier


def eigenvalues(
    form: FullForm, system: System, state: State, populations: Sequence[Population], vectors: bool
) -> xr.Dataset:
    """Those of the full form's Jacobian, by falling real part, and if wanted their `vectors`."""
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
    data = modes_dataset(values[order] * system.units.rate, [kinds[index] for index in order])
    if vectors and isinstance(system, Analytic | Noisy):
        modes = [system.to_user(form.nodes(form.embedding @ v)) for v in columns.T[order]]
        parts = np.array([np.concatenate(mode.nodes, axis=None) for mode in modes])
        data["reduced_vector"] = _split(parts / np.linalg.norm(parts, axis=1)[:, None], "unknown")
    elif vectors:
        modes = [system.to_user(form.nodes(form.embedding @ v)) for v in columns.T[order]]
        modes = [mode * (1 / np.linalg.norm(form.pack(mode))) for mode in modes]
        for index, named in enumerate(populations or [Population("", LOCKED, "")]):
            parts = np.array([mode.nodes[index][:, :, 0] for mode in modes])
            axes = ["coordinate"] if named.role == LOCKED else ["row", "angle"]
            parts = parts[..., 0] if named.role == LOCKED else parts
            data[named("{role}_vector")] = _split(parts, *map(named, ["{role}_node", *axes]))
    return data


def collocated_multipliers(system: System, orbit: State, is_hopf: bool) -> xr.Dataset:
    if is_hopf:  # with no amplitude there is no flow to tell the trivial multiplier by
        jacobian = field(system, orbit.parameters, orbit.paths[0, :, 0])[1]
        logarithms: Array = np.linalg.eigvals(jacobian) * orbit.period
        logarithms = np.delete(logarithms, np.abs(logarithms - 2j * np.pi).argmin())
        logarithms = logarithms[np.argsort(-logarithms.real)]
    else:
        found = floquet(system, orbit, accuracy=_ACCURACY)
        if not found.is_told.all():
            raise ComputationError("this orbit's multipliers are lost in its own error")
        logarithms = found.logarithms
    values = np.exp(
        np.append(0, np.minimum(logarithms.real, _LARGEST_LOGARITHM) + 1j * logarithms.imag)
    )
    values = np.where(np.abs(values.imag) < _REAL * np.abs(values), values.real, values)
    return modes_dataset(values, [TRIVIAL, *[TRUE] * len(logarithms)])


def modes_dataset(values: Array, kinds: list[str]) -> xr.Dataset:
    columns = {"real": values.real, "imaginary": values.imag, "kind": np.array(kinds, dtype=str)}
    return xr.Dataset({name: ("mode", column) for name, column in columns.items()})


def _split(vectors: Array, *dimensions: str) -> tuple[tuple[str, ...], Array]:
    return ("mode", *dimensions, "part"), np.stack([np.real(vectors), np.imag(vectors)], axis=-1)
