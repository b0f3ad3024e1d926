"""Which eigenvalues of the discretised system are true ones, and what the others stand for."""

from __future__ import annotations

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.blocks import CurveBlocks
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.noisy import Noisy
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.errors import ComputationError
from chimauto.stability import damped, noisy
from chimauto.stability.assess import assess
from chimauto.stability.characteristic import RESOLUTION, Characteristic
from chimauto.stability.floquet import Exponents
from chimauto.stability.monodromy import Orbit
from chimauto.stability.zeros import Zeros

TRIVIAL, CONTOUR = "trivial", "contour"
TRUE, LOCKED, DRIFTING, CURVE = "true", "locked band", "drifting band", "curve band"
_GONE = 1e-4  # a smaller multiplier is that of a curve's own modes, gone within a period
_FARTHEST = 60  # of the slowest drift: the characteristic function has no modes that fast
_STAYS_PUT = 0.1  # of its growth, and of its gap to a pole: how far a true eigenvalue may move


def kinds_of(eigenvalues: Array, condensed: Condensed) -> list[str]:
    """A band's eigenvalues lie among those of its nodes' blocks. A true one stays where it is
    when the integral over the drifting spread is done accurately."""
    linear, stability = condensed.linear, assess(condensed)
    if not linear.system.continuum.is_network or not stability.spectrum:
        return [TRUE] * len(eigenvalues)
    if isinstance(linear.system, Noisy):
        return [TRUE if each else DRIFTING for each in noisy.stay_put(eigenvalues, linear)]
    if linear.system.parts.is_damped:
        return [TRUE if each else CONTOUR for each in damped.are_true(eigenvalues, linear)]
    found: dict[str, list[Array]] = {DRIFTING: [], CURVE: [], LOCKED: []}
    for terms in linear.terms:
        blocks, nodes = terms.blocks, range(len(terms.weights))
        if isinstance(blocks, CurveBlocks):
            found[DRIFTING].append(np.linalg.eigvals([blocks.density_block(k) for k in nodes]))
            found[CURVE].append(np.linalg.eigvals([blocks.curve_block(k) for k in nodes]))
        else:
            found[LOCKED if terms.group.rests else DRIFTING].append(
                np.linalg.eigvals(blocks.dense())
            )
    poles = {name: np.concatenate([[], *map(np.ravel, each)]) for name, each in found.items()}
    identical = all(len(x) == 1 for x in found[DRIFTING])  # with no integral, what grows is counted
    stable = [np.sort_complex(x[np.all(x.real < 0, axis=1)]) for x in found[LOCKED]]
    frequencies = np.abs(poles[DRIFTING].imag[poles[DRIFTING].imag != 0])
    scale = frequencies.min() if frequencies.size else np.abs(poles[LOCKED]).max()

    upper, places = np.unique(eigenvalues.real + 1j * np.abs(eigenvalues.imag), return_inverse=True)
    slack = RESOLUTION * scale
    gaps = np.array(
        [np.abs(upper[:, None] - x).min(axis=1, initial=np.inf) for x in poles.values()]
    )
    kinds, gap = np.array(list(poles), object)[gaps.argmin(axis=0)], gaps.min(axis=0)
    in_band = np.zeros(len(upper), bool)
    for band in (band for each in stable if each.size for band in each.T):
        sides = (upper.real, band.real), (upper.imag, np.abs(band.imag))
        in_band |= np.all([(s >= x.min() - slack) & (s <= x.max() + slack) for s, x in sides], 0)
    is_true = (kinds == DRIFTING) & (upper.real > slack) & bool(identical and stability.count)
    asked = (kinds != CURVE) & (gap > slack) & (np.abs(upper) < _FARTHEST * scale)
    asked &= ~(in_band | is_true)
    roots = Zeros(Characteristic(condensed)).polished(upper[asked])
    reach = np.minimum(gap[asked], np.where(roots.real == 0, np.inf, np.abs(roots.real)))
    is_true[asked] = np.abs(roots - upper[asked]) < _STAYS_PUT * reach + slack
    kinds[is_true], kinds[in_band] = TRUE, LOCKED
    return kinds[places].tolist()


def labelled_multipliers(system: System, state: State) -> tuple[Array, list[str]]:
    """Every Floquet multiplier on the system's own nodes, the trivial one first, and its kind.

    With a spread, each true exponent that grows claims the nearest. One that decays is true if it
    is clear of the bands, where the nodes' quadrature is accurate.
    """
    assert state.clock
    try:
        if system.parts.is_damped and system.continuum.is_network:
            values, trivial, is_true = damped.labelled_multipliers(system, state)
            return np.append(trivial, values), [TRIVIAL, *np.where(is_true, TRUE, CONTOUR).tolist()]
        found = Orbit(system, state).monodromy(1).multipliers
        spectrum = Exponents(system, state, 1)
    except np.linalg.LinAlgError as cause:
        raise ComputationError(f"this orbit's multipliers cannot be found: {cause}") from None
    exponents = spectrum.of(found.values.real + 1j * np.abs(found.values.imag))
    kinds = np.full(len(exponents), TRUE, object)
    if function := spectrum.function:
        kinds[(exponents.real > spectrum.floor) | function.is_near(exponents, function.bands)] = (
            DRIFTING
        )
        true = spectrum.true[1]
        for root in true[true.real > spectrum.floor]:
            gaps = np.where(kinds == TRUE, np.inf, np.abs(exponents - root))
            kinds[np.argsort(gaps)[: spectrum.multiplicity(np.array([root]))]] = TRUE
    if state.harmonics:
        kinds[np.abs(found.values) < _GONE] = CURVE
    trivial = 1.0 if state.clock.rotating else found.trivial  # a rotating orbit is its own clock
    return np.append(trivial, found.values) ** state.clock.repeats, [TRIVIAL, *kinds]
