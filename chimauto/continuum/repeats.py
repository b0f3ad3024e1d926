"""Which coordinates of a plain system are angles, so that states a whole turn apart are one."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
import sympy

from chimauto.continuum.kernel import Array
from chimauto.continuum.oscillator import Continuum

_LARGEST_DENOMINATOR = 12  # in the ratio of two multiples of an angle


@lru_cache(maxsize=16)
def periods(continuum: Continuum) -> Array:
    """After how much each coordinate repeats, or infinity. A network's frame fixes its angles.

    A state that enters only through sines and cosines is an angle, however it was declared.
    """
    if continuum.is_network:
        return np.full(1, np.inf)
    found, rates = np.full(continuum.size, np.inf), sympy.Tuple(*continuum.kernel.outputs)
    for index, coordinate in enumerate(continuum.chart.coordinates):
        x = continuum.kernel.inputs[index]
        waves = [wave for wave in rates.atoms(sympy.sin, sympy.cos, sympy.tan) if wave.has(x)]
        slopes = [wave.args[0].diff(x) for wave in waves]
        rest = rates.xreplace(dict.fromkeys(waves, sympy.Dummy()))
        if not waves or rest.has(x) or not all(slope.is_number for slope in slopes):
            continue
        sizes = np.abs(np.array(slopes, dtype=float))
        units = sizes.min() / np.arange(1, _LARGEST_DENOMINATOR + 1)
        for unit in [1.0, *units] if coordinate.is_angle else units:
            if np.allclose(sizes / unit, np.rint(sizes / unit), 1e-9, 0):
                found[index] = 2 * np.pi / unit
                break
    if continuum.is_forced:
        found[-1] = 2 * np.pi
    return found


def whole_turns(difference: Array, periods: Array) -> Array:
    """The part of a difference of coordinates that changes nothing."""
    return np.rint(difference / periods) * np.where(np.isfinite(periods), periods, 0)
