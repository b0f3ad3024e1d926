"""Additive noise, by Strang's splitting: half a step of the flow, a kick, and the other half.

The flow is followed to the integrator's tolerance, and the kick is the noise's exact increment over
the whole step h. Means then err as h² (weak order 2), and paths as h (strong order 1).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import sympy

from chimauto.continuum.kernel import Array
from chimauto.errors import InputError
from chimauto.model.definitions import Network
from chimauto.model.settings import Settings
from chimauto.network.equations import columns
from chimauto.network.integrator import Integrator
from chimauto.network.roster import Roster
from chimauto.network.sampling import parameters_at
from chimauto.network.schemes import FIRST_RATES
from chimauto.network.vector_field import VectorField

# The step, times the rate at which a kick is undone. A variance is then short by its square over 6.
_STEP = 0.1
_HARMONIC = 2  # of a density: the coupling feels it, and noise damps it at its square times D
_GROWTH = 1.05  # of the step, from kick to kick, so that a few oscillators' chance does not set it

Watch = Callable[[Array, Array], None] | None


@dataclass(frozen=True, eq=False)
class Noise:
    """`strengths` (population, coordinate, oscillator) are each one's D.

    Attributes:
        normals: Gives the next standard normal numbers, in a shape.
        step: The longest between kicks, or None to let the network's own rates set it.
        are_alike: Whether the populations could change places, which bears on the verdict.
    """

    strengths: Array
    normals: Callable[[tuple[int, ...]], Array]
    step: float | None = None
    are_alike: bool = True


def strengths(model: Network, settings: Settings, roster: Roster, positions: Array) -> Array:
    """From each oscillator's `positions` (population, spread, oscillator)."""
    found, rows = np.zeros(roster.shape), columns(model)
    declared = {parameter.name: parameter for parameter in model.parameter_symbols}
    inputs = [declared.get(name, sympy.Dummy()) for name in model.defaults]
    for population, places in enumerate(positions):
        values = parameters_at(settings, population, places)
        for state, strength in model.noise_of(population).items():
            with np.errstate(all="ignore"):
                own = sympy.lambdify(inputs, strength, dummify=True)(*values)
            if not np.all(np.isfinite(own) & (own >= 0)):
                raise InputError(
                    f"the noise on {state}, {strength}, is {np.min(own):g}, but it must be finite "
                    "and cannot be negative"
                )
            found[population, list(rows[state])] = own
    return found * roster.filled


class NoisyIntegrator(Integrator):
    """Any time that it is told to step to lies midway between two kicks."""

    def __init__(
        self, field: VectorField, start: Array, end: float, tolerance: float, method: str,
        noise: Noise,
    ) -> None:  # fmt: skip
        super().__init__(field, start, end, tolerance, method)
        self.noise, roster = noise, field.roster
        self._noisy = np.flatnonzero(noise.strengths.any(axis=(0, 2)))
        self._amplitudes = np.sqrt(2 * noise.strengths[:, self._noisy])
        spreading = roster.means(np.moveaxis(noise.strengths, 1, 0)).T / roster.sizes**2
        self._smoothing = _HARMONIC**2 * spreading.max(axis=1)
        self._longest = noise.step or math.inf
        self._next_kick, self._edge = math.inf, 0.0  # the middle and the end of the present step

    def step(self, until: float, watch: Watch = None) -> None:
        if math.isinf(self._longest):
            self.speed()
            start = self.state.copy()
            self._kick(_STEP / self._smoothing.max(), None)  # only to learn the rates
            self.state[:], self.kicks = start, 0
        if math.isinf(self._next_kick) and self._edge < until:
            span = until - self._edge
            pieces = math.ceil(span / self._longest * (1 - 1e-12))
            self._next_kick = self._edge + span / pieces / 2
            self._edge = until if pieces == 1 else self._edge + span / pieces
        super().step(min(self._next_kick, until), watch)
        if self.time >= self._next_kick:
            self._kick(2 * (self._edge - self._next_kick), watch)
            self._next_kick = math.inf

    def _kick(self, length: float, watch: Watch) -> None:
        """The change that it makes in the rates says how long the next steps may be."""
        moves = self.noise.normals(self._amplitudes.shape) * (math.sqrt(length) * self._amplitudes)
        old, rates = self.state.copy(), self._rows[FIRST_RATES].copy()
        self.state[:, self._noisy] += moves
        if watch:
            watch(old, self.state)
        self.speed()  # which also renews the rates
        self.kicks, self.evaluations = self.kicks + 1, self.evaluations + 1
        if self.noise.step:
            return
        # Means of moduli, since a spread's far tail would rule a mean square.
        sizes = self.field.roster.sizes
        changes = (np.abs(self._rows[FIRST_RATES] - rates).sum(axis=2) / sizes).sum(axis=1)
        kicks = (np.abs(moves).sum(axis=2) / sizes[:, self._noisy]).sum(axis=1)
        undoing = np.nan_to_num(changes / np.where(kicks > 0, kicks, np.inf), posinf=0)
        self._longest = min(_STEP / (undoing + self._smoothing).max(), _GROWTH * self._longest)
