"""An incoherent state's eigenvalues in the user's frame, from those in the spun one.

That state is the same in any frame, so each of its modes goes as exp(-i m angle) for one whole
number m, and s (user's) = s (spun) + i m spin.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from chimauto.discrete import conditions
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.group import Kind
from chimauto.discrete.reduced.analytic import Analytic
from chimauto.discrete.state import State
from chimauto.discrete.system import System

_PAIRS = ("", "second_")  # what the names of a point's details begin with, for each Hopf pair
_ASIDE = 1e-7  # of a Hopf frequency: so far right of the axis no matrix is singular
_ROUNDING = 1e-11  # of the spin: what taking it away again leaves of a frequency of 0


def harmonic(system: System, mode: State) -> int:
    """The m of an eigenvector."""
    if isinstance(system, Analytic):
        waves = system.waves(mode)
        sizes = np.linalg.norm(waves @ [[1, 1], [1j, -1j]], axis=0)
        return int(np.sign(sizes[0] - sizes[1])) * bool(sizes.max() > _ASIDE * mode.largest())
    power: Counter[int] = Counter()
    for group, nodes in zip(system.groups, mode.nodes, strict=True):
        if group.rests:  # states that a population shares do not turn
            power[0] += np.sum(np.abs(nodes) ** 2)
        elif group.kind is Kind.POINT:  # the change in a, and that in its conjugate
            for m in (1, -1):
                power[m] += np.sum(np.abs(nodes[:, 0] + 1j * m * nodes[:, 1]) ** 2)
        else:
            sizes = np.sum(np.abs(np.fft.ifft(nodes)) ** 2, axis=(0, 1, 2))
            numbers = np.rint(np.fft.fftfreq(len(sizes)) * len(sizes)).astype(int)
            power.update(dict(zip(numbers.tolist(), sizes, strict=True)))
    return max(power, key=power.__getitem__)


def hopf_harmonic(system: System, state: State, frequency: float) -> int:
    """That of the mode at a Hopf point. It is 0 wherever nothing is spun."""
    if not (system.spin and frequency > 0) or state.clock:
        return 0
    linear = Linearisation(system, replace(state, extra=np.zeros(0)))
    return harmonic(system, conditions.mode(Condensed(linear, (_ASIDE + 1j) * frequency)).right)


def unspun(system: System, s: complex, m: int) -> complex:
    height = s.imag + m * system.spin
    return complex(s.real, height if abs(height) > _ROUNDING * abs(system.spin) else 0)


def details_at_rest(system: System, state: State, details: Mapping[str, float]) -> dict[str, float]:
    """A point's details, with the `harmonic` and `turning_rate` of what a Hopf pair gives birth to.

    No frequency is that state's own, so its Lyapunov coefficient is not divided by one.
    """
    found = dict(details)
    for pair in _PAIRS:
        frequency = details.get(f"{pair}frequency", 0)
        if m := hopf_harmonic(system, state, frequency):
            height = unspun(system, 1j * frequency, m).imag
            found[f"{pair}frequency"], found[f"{pair}turning_rate"] = abs(height), height / m
            found[f"{pair}harmonic"] = m
            if f"{pair}lyapunov_coefficient" in found:
                found[f"{pair}lyapunov_coefficient"] *= frequency * system.units.rate
    return found


def details_spun(system: System, details: Mapping[str, float]) -> dict[str, float]:
    """The inverse of `details_at_rest`, for this system's own spin."""
    found = dict(details)
    for pair in _PAIRS:
        if m := found.pop(f"{pair}harmonic", 0):
            frequency = m * (found.pop(f"{pair}turning_rate") - system.spin)
            found[f"{pair}frequency"] = frequency
            if f"{pair}lyapunov_coefficient" in found:
                found[f"{pair}lyapunov_coefficient"] /= frequency * system.units.rate
    return found
