"""A state as the vector U that AUTO sees."""

from __future__ import annotations

import numpy as np

from chimauto.codegen.equations_file import Form
from chimauto.codegen.model_part import group_labels
from chimauto.continuum.kernel import Array
from chimauto.discrete import orbits
from chimauto.discrete.condensed import kept_part, nearest_to_unlocking
from chimauto.discrete.full import FullForm
from chimauto.discrete.state import State
from chimauto.discrete.system import System

_MOST_NAMES = 40  # AUTO prints fewer, and its line for them is limited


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
        kept, parameters = kept_part(state, self.kept), state.parameters[self.solved_for]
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
        groups = self.system.groups
        if self.full:
            is_dropped = groups[0].pins and len(groups[0].rule) == 1
            return ["angle_1"] if groups[0].rests and not is_dropped else []
        names = ["Omega", *(f"shared_{i}" for i in range(1, len(self.system.own_terms)))]
        for label, group in reversed(list(zip(group_labels(self.system), groups, strict=True))):
            for number, row in enumerate(group.rows, 1):
                names[row] = f"{label}_{number}" if row else names[row]
        return names[:_MOST_NAMES]
