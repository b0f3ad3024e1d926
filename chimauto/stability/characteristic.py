"""The characteristic function, whose zeros are the continuum system's true eigenvalues."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.blocks import CurveBlocks
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.population import Population
from chimauto.stability.bands import Band
from chimauto.stability.modes import Modes, curve_modes, ode_modes

# Growth slower than this fraction of the drift frequency is not told from rounding error.
RESOLUTION = 1e-9
_MODE_COUNTS = (8, 16, 32, 48)
_CLEARANCE = 2e-3  # of the drift frequency
_CANCELLED = 12  # how many of the rightmost locked poles are multiplied out


class Characteristic:
    """The determinant of the shared equations with every node eliminated at a rate s.

    The integral over the drifting spread is accurate even next to the continuous spectrum.
    The function tends to a real constant far from the origin.

    Attributes:
        scale: The drift frequency.
        floor: The slowest growth that counts.
        locked_poles: (node, mode), the locked blocks' eigenvalues.
        curve_poles: The eigenvalues of the drifting curves' own blocks.
    """

    def __init__(self, condensed: Condensed) -> None:
        linear = condensed.linear
        locked, drifting, self.size = linear.locked, linear.drifting, len(linear.state.shared)
        assert drifting
        own = ode_modes(locked, self.size)
        self.rows, self.constant = drifting.rows, linear.corner[:, : self.size]
        linear = _with_distinct_drifting_nodes(linear)
        assert linear.drifting
        banded, curves = self._drifting_modes(linear)
        self.locked_poles = own.poles
        self.curve_poles = curves.poles.ravel() if curves else np.zeros(0, complex)
        self.rightmost_band = float(banded.poles.real.max())

        groups = [(locked, own), *((linear.drifting, modes) for modes in (banded, curves) if modes)]
        self.poles = np.concatenate([modes.poles.ravel() for _, modes in groups])
        self.residues = np.concatenate([self._weighted(*group) for group in groups])
        # An inert band needs no accurate integral. It is enough to keep its poles from blowing up.
        self.active = [band for band in self.bands if not band.is_inert(self.floor)]
        radii = [0 if band in self.active else band.half_width / 2 for band in self.bands]
        self.radii = np.zeros(len(self.poles) + bool(curves))
        by_node = np.tile(np.pad(radii, (len(radii), 0)), len(banded.poles))
        self.radii[own.poles.size :][: len(by_node)] = by_node
        if curves:
            # Modes that were left out matter only through their steady effect. Restoring it
            # makes the sign at s = 0 that of the discretised Jacobian's determinant.
            group, start = condensed.eliminated[-1], own.poles.size
            steady = np.zeros((self.size, self.size))
            steady[self.rows] = -(group.coupling @ group.response).sum(axis=0)[:, : self.size]
            missing = steady.ravel() + (self.residues[start:].T @ (1 / self.poles[start:])).real
            beyond = 2 * np.abs(banded.poles).max()
            self.poles = np.append(self.poles, -beyond)
            self.residues = np.vstack([self.residues, beyond * missing])

        # A locked pole next to the axis has a zero beside it, which is found more easily alone.
        poles = own.poles.ravel()
        cut = (
            np.sort(poles.real)[::-1][: _CANCELLED + 1][-1] if len(poles) > _CANCELLED else -np.inf
        )
        chosen = poles.real > max(cut + self.floor, -self.scale)
        self.cancelled = poles[chosen]
        self.unstable_poles = int(np.sum(poles[~chosen].real > self.floor))

    def _drifting_modes(self, linear: Linearisation) -> tuple[Modes, Modes | None]:
        """Set `scale`, `floor` and `bands`, taking in modes until the last ones are inert."""
        drifting, curves = linear.drifting, None
        assert drifting
        for count in _MODE_COUNTS:
            if isinstance(drifting.blocks, CurveBlocks):
                banded, curves = curve_modes(drifting, linear.state, count)
            else:
                banded = ode_modes(drifting, self.size)
            self.scale = float(np.abs(banded.poles).min(axis=1).mean())
            self.floor = RESOLUTION * self.scale
            # A field's change moves Omega by about the locked speed's derivative by that field.
            pull = np.abs(linear.locked.by_columns[:, 0, 1 : self.size]).max()
            sizes = np.abs(banded.residues).max(axis=0).sum(axis=1)
            strengths = sizes[:, 1:].max(axis=1) + max(pull, 4 * self.scale) * sizes[:, 0]
            flat = banded.residues.reshape(*banded.poles.shape, -1)
            self.bands = [
                Band(linear.system.drifting, banded.poles[:, n], flat[:, n], 2 * strengths[n])
                for n in range(len(strengths) // 2, len(strengths))
            ]
            if not curves or all(band.is_inert(self.floor) for band in self.bands[-3:]):
                break
        return banded, curves

    def _weighted(self, population: Population, modes: Modes) -> Array:
        placed = np.zeros((*modes.poles.shape, self.size, self.size), complex)
        placed[:, :, population.rows] = population.weights[:, None, None, None] * modes.residues
        return placed.reshape(-1, self.size**2)

    def __call__(self, s: Array) -> Array:
        """For s in the upper half plane; the lower is its mirror image."""
        chunk = max(1, 30_000 // len(self.poles))  # small enough to stay in the processor's cache
        sums = [self._pole_sum(s[i : i + chunk]) for i in range(0, len(s), chunk)]
        matrices = self.constant + np.concatenate(sums).reshape(len(s), self.size, self.size)
        for band in self.active:
            nearness = band.nearness(s)
            if (near := np.flatnonzero(nearness)).size:
                change = nearness[near, None] * band.correction(s[near])
                matrices[near, self.rows] += change.reshape(len(near), -1, self.size)
        cancel = np.prod((s[:, None] - self.cancelled) / (s[:, None] + 2 * self.scale), axis=1)
        return np.linalg.det(matrices) * (s + 2 * self.scale) * cancel

    def _pole_sum(self, s: Array) -> Array:
        across, along = s.real[:, None] - self.poles.real, self.poles.imag - s.imag[:, None]
        weights = across * across
        weights += along * along
        np.reciprocal(np.maximum(weights, self.radii**2, out=weights), out=weights)
        across *= weights
        along *= weights
        parts = self.residues.view(float)
        return (across @ parts).view(complex) + 1j * (along @ parts).view(complex)

    def is_isolated(self, s: Array) -> Array:
        """Whether rates stand clear of the continuous spectrum, so that the nodes resolve them."""
        s, clear = s.real + 1j * np.abs(s.imag), np.ones(s.shape, dtype=bool)
        # Identical oscillators have no band: all that their poles stand for are true eigenvalues.
        for band in (band for band in self.bands if len(band.poles) > 1):
            gaps = np.abs(s[:, None] - band.landmarks).min(axis=1)
            clear &= (band.nearness(s) == 0) & (gaps > _CLEARANCE * self.scale)
        return clear


def _with_distinct_drifting_nodes(linear: Linearisation) -> Linearisation:
    """At zero width the drifting nodes are all alike, and one does for all."""
    system, state = linear.system, linear.state
    values = system.at_nodes(state.parameters, drifting=True)[0]
    if len(values) == 1 or np.any(values != values[0]):
        return linear
    single = replace(system, drifting=system.with_nodes(1).drifting)
    return Linearisation(single, replace(state, drifting=state.drifting[:1]))
