"""A state as the vector U that AUTO sees."""

from __future__ import annotations

import numpy as np

from chimauto.codegen.equations_file import Form
from chimauto.continuum.kernel import Array
from chimauto.discrete import orbits
from chimauto.discrete.condensed import nearest_to_unlocking
from chimauto.discrete.full import FullForm
from chimauto.discrete.state import State
from chimauto.discrete.system import System


class Unknowns:
    """The layout of U for one form, with the kept nodes chosen at `state`.

    The parameters `solved_for`, by index, are unknowns that the `conditions` determine.
    """

    def __init__(
        self,
        system: System,
        state: State,
        form: Form,
        conditions: tuple[str, ...] = (),
        solved_for: tuple[int, ...] = (),
    ) -> None:
        self.system, self.conditions, self.solved_for = system, conditions, list(solved_for)
        self.form, self.clock = form, state.clock
        self.kept = nearest_to_unlocking(system, state)
        self.full = FullForm(system, self._instant(state)) if form == "full" else None

    def pack(self, state: State) -> Array:
        if self.full:
            return np.append([0.0] * self.turns, self.full.pack(self._instant(state)))
        kept, parameters = state.locked[self.kept].ravel(), state.parameters[self.solved_for]
        return np.concatenate([state.shared, kept, parameters, state.extra])

    @property
    def turns(self) -> bool:
        """Whether the frame's angle is the full form's first unknown."""
        return bool(self.clock and self.clock.rotating)

    @staticmethod
    def _instant(state: State) -> State:
        return orbits.snapshot(state) if state.clock else state

    def names(self) -> list[str]:
        """Names for the first few, which are the ones that AUTO prints."""
        continuum = self.system.continuum
        if self.clock and not self.full:
            return ["Omega_at_0" if continuum.is_network else "frequency"]
        if not continuum.is_network:
            return [coordinate.label for coordinate in continuum.chart.coordinates]
        if self.turns:
            return ["frame_angle"]
        if self.full:
            return ["angle_1"] if len(self.system.locked) > 1 else []
        fields = range(1, len(continuum.fields) + 1)
        return ["Omega", *(f"{side}_{i}" for side in ("locked", "drifting") for i in fields)]
