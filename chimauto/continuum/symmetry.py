"""A plain system's rotational symmetry: how fast each complex state and phase turns under it.

Let g be the velocity of turning one state alone. The charges q are those for which the sum of
q (f' g - g' f) vanishes, at every state and for all values of the parameters.
"""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache

import numpy as np

from chimauto.continuum.limit import derive, survey
from chimauto.continuum.repeats import periods
from chimauto.continuum.structure import Probe
from chimauto.errors import ModelError
from chimauto.model.definitions import Frame, ODESystem

_TOLERANCE = 1e-8  # for what is left of a sum, over the size of its terms
_LARGEST_DENOMINATOR = 24  # in the ratio of two charges


@lru_cache(maxsize=32)
def symmetries(model: ODESystem) -> tuple[dict[str, float], ...]:
    """For each independent one, the charges that are not 0. The model must have no frame."""
    limit = derive(model)
    places: dict[str, list[int]] = {}
    for index, (c, period) in enumerate(zip(limit.chart.coordinates, periods(limit), strict=True)):
        if c.is_angle or c.label != c.state or np.isfinite(period):
            places.setdefault(c.state, []).append(index)
    if model.is_forced or not places or limit.size == 1:
        return ()
    try:
        probe = Probe(survey(model, limit))
    except ModelError:  # too few of its points have finite rates to tell
        return ()
    points, size = np.vstack(probe.draws), limit.size
    rates, jacobian = probe.kernel.linearise(*points.T)
    terms = np.zeros((len(places), len(points), size, 3))
    for own, (x, *rest) in zip(terms, places.values(), strict=True):
        own[..., 0] = jacobian[:, :size, x]
        for y in rest:  # the turn of x + iy is (-y, x)
            own[..., 0] *= -points[:, y, None]
            own[..., 1] = jacobian[:, :size, y] * points[:, x, None]
            own[:, x, 2], own[:, y, 2] = rates[:, y], -rates[:, x]
    sums = terms.sum(axis=-1) / (np.abs(terms).sum(axis=(0, -1)) + 1e-300)
    _, sizes, vectors = np.linalg.svd(sums.reshape(len(places), -1).T, full_matrices=False)
    units = probe.survey.units.coordinates
    factors = [1 if rest else units[x] for x, *rest in places.values()]
    return tuple(
        {name: q * f for name, q, f in zip(places, vector, factors, strict=True) if abs(q) > 1e-6}
        for vector in vectors[sizes < _TOLERANCE * len(points)].tolist()
    )


def frame_of(charges: dict[str, float], reference: str) -> Frame:
    """The frame that turns with one of the charged states."""

    def relative(charge: float) -> float:
        ratio = charge / charges[reference]
        near = float(Fraction(ratio).limit_denominator(_LARGEST_DENOMINATOR))
        return near if abs(near / ratio - 1) < _TOLERANCE else float(f"{ratio:.13g}")

    return Frame(reference, tuple((name, relative(q)) for name, q in charges.items()))
