"""What an equations file must say about its model, in any language."""

from __future__ import annotations

from dataclasses import dataclass

from chimauto.codegen.slots import Slots
from chimauto.continuum.kernel import Kernel
from chimauto.discrete.system import System


@dataclass(frozen=True)
class ModelPart:
    """Comments, constants by name, and each routine's name, purpose and kernel.

    `prelude` is shared code that the language needs before any of these.
    """

    heading: list[str]
    flags: dict[str, bool]
    sizes: dict[str, int]
    slots: Slots
    routines: list[tuple[str, str, Kernel]]
    prelude: str

    @property
    def outputs(self) -> dict[str, int]:
        """The one-based PAR indices that are not the model's parameters."""
        slots = self.slots
        return {"omega_index": slots.omega, "record_index": slots.record, "idle_index": slots.idle}


def model_part(
    system: System, conditions: bool, prelude: str, slots: Slots | None = None
) -> ModelPart:
    """With `conditions`, it has the second derivatives that they need."""
    continuum, settings = system.continuum, system.settings
    slots = slots or Slots.for_count(len(settings.free))
    heading = [
        f"{settings.model.name or 'A model'}, for AUTO-07p. Written by chimauto from",
        *(f"d{state}/dt = {rate}" for state, rate in settings.model.equations.items()),
        *(f"PAR({slot}) is {name}" for name, slot in zip(settings.free, slots.free, strict=True)),
    ]
    flags = {"is_network": continuum.is_network, "is_symmetric": continuum.symmetric}
    sizes = {
        "n_state": continuum.size,
        "n_field": len(continuum.fields),
        "n_drifting_row": 2 if continuum.reduced else continuum.size,
        "n_parameter": len(settings.model.defaults),
        "n_free": len(settings.free),
        "n_spread": len(settings.spreads),
    }
    frame = " in the frame that turns at Omega" if continuum.is_network else ""
    routines = [
        ("oscillator", f"The equations{frame}.", continuum.oscillator),
        ("reduced", "Their Ott/Antonsen reduction.", continuum.reduced),
        ("node_parameters", "The model's parameters, from the free ones.", system.node_parameters),
    ]
    for name, _, kernel in routines[:2] if conditions else ():
        purpose = f"The change in {name} along a move, which follows its inputs."
        routines.append((f"{name}_along", purpose, kernel and kernel.along(1)))
    present = [(name, purpose, kernel) for name, purpose, kernel in routines if kernel]
    return ModelPart(heading, flags, sizes, slots, present, prelude)
