"""What a generated file must say about its model, in any language."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from chimauto.codegen.names import Names
from chimauto.codegen.slots import Slots
from chimauto.continuum.kernel import Kernel
from chimauto.discrete.group import Group, Kind
from chimauto.discrete.system import System
from chimauto.model.definitions import Network


class Routine(NamedTuple):
    name: str
    purpose: str
    kernel: Kernel


@dataclass(frozen=True)
class ModelPart:
    """Comments, flags by name, and routines.

    Attributes:
        along: For each kernel that has one, the kernel of its change along a move.
        prelude: Shared code that the language needs before any of these.
    """

    heading: list[str]
    flags: dict[str, bool]
    slots: Slots
    routines: list[Routine]
    along: dict[Kernel, Kernel]
    prelude: str

    @property
    def outputs(self) -> dict[str, int]:
        """The one-based PAR indices that are not the model's parameters."""
        slots = self.slots
        return {"omega_index": slots.omega, "record_index": slots.record, "idle_index": slots.idle}

    def tables(self, first: int) -> dict[str, list[int]]:
        """Each with an entry for every routine. Routines count from `first`; less means none."""
        kernels = [routine.kernel for routine in self.routines]
        along = [kernels.index(self.along[k]) if k in self.along else -1 for k in kernels]
        return {
            "n_input": [len(kernel.inputs) for kernel in kernels],
            "n_output": [len(kernel.outputs) for kernel in kernels],
            "along": [first + index for index in along],
        }


def model_part(
    system: System, conditions: bool, prelude: str, slots: Slots | None = None
) -> ModelPart:
    """With `conditions`, it has the second derivatives that they need."""
    free, found = system.settings.free, routines(system)
    slots = slots or Slots.for_count(len(free))
    heading = [
        *origin(system, "AUTO-07p"),
        *(f"PAR({slot}) is {name}" for name, slot in zip(free, slots.free, strict=True)),
    ]
    kinds = {group.kind for group in system.groups}
    flags = {f"has_{kind.value}": kind in kinds for kind in Kind if kind is not Kind.POINT}
    settings = {group.settings for group in system.groups}
    along = {k: k.along(1) for *_, k in found if conditions and k not in settings}
    for name, _, kernel in list(found):
        if kernel in along:
            purpose = f"The change in {name} along a move, which follows its inputs."
            found.append(Routine(f"{name}_along", purpose, along[kernel]))
    return ModelPart(heading, flags | {"has_conditions": conditions}, slots, found, along, prelude)


def origin(system: System, program: str) -> Iterator[str]:
    """The model as its user wrote it."""
    model = system.settings.model
    yield f"{model.name or 'A model'}, for {program}. Written by chimauto from"
    if isinstance(model, Network) and not model.is_alike:
        for name, equations in zip(model.names, model.members, strict=True):
            yield from (f"{name}: d{state}/dt = {rate}" for state, rate in equations.items())
    else:
        yield from (f"d{state}/dt = {rate}" for state, rate in model.equations.items())


def routines(system: System) -> list[Routine]:
    """The groups' kernels and then their settings, each once."""
    frame = " in the frame that turns at Omega" if system.has_frame else ""
    if system.spin:
        frame = f" in a frame that turns at {system.spin:g}"
    wanted = {kernel: (name, purpose) for kernel, name, purpose in system.parts.routines}
    for group in system.groups:
        entry = "oscillator", f"The equations{frame}."
        if is_reduced(system, group):
            entry = "reduced", f"The Ott/Antonsen reduction{frame}."
        wanted.setdefault(group.kernel, entry)
    for group in system.groups:
        wanted[group.settings] = "node_parameters", "The model's parameters, from the free ones."
    names = [name for name, _ in wanted.values()]
    return [
        Routine(f"{name}_{n + 1}" if (n := names[:i].count(name)) else name, purpose, kernel)
        for i, (kernel, (name, purpose)) in enumerate(wanted.items())
    ]


def is_reduced(system: System, group: Group) -> bool:
    reduced = system.continuum.oscillators[group.population].reduced
    return reduced is not None and reduced.labels == group.kernel.labels


def group_labels(system: System) -> list[str]:
    """Distinct identifiers: a named population's name, or else its role, numbered if need be."""
    model, roles, pool = system.settings.model, system.settings.roles, Names()
    if not isinstance(model, Network):
        return ["start"]
    names = list(model.names)
    if model.is_alike:
        is_clear = len(set(roles)) == len(roles)
        names = [role if is_clear else f"{role}{n}" for n, role in enumerate(roles, 1)]
    return [pool.claim(names[group.population]) for group in system.groups]
