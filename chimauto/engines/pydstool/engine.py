"""PyDSTool as an engine: PyCont solves the equations of the generated PyDSTool model."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.special

from chimauto.codegen.pydstool_file import model_source
from chimauto.codegen.pydstool_groups import Description, Formulas, Group, Start
from chimauto.codegen.pydstool_ode import Equations
from chimauto.continuum.kernel import Array
from chimauto.discrete.group import Kind
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.base import Deadline, Metric, Problem
from chimauto.engines.pydstool import compatibility
from chimauto.engines.pydstool.curve import Curve
from chimauto.engines.pydstool.defining import DefiningSystem
from chimauto.errors import ComputationError, InputError

MAX_UNKNOWNS = 1500  # PyCont's algebra is dense: its cost grows as the cube of this
_ADAPTIVE_HARMONICS = 63  # what a run must have room for if it is to choose its own
_OTHERS = "--engine auto or --engine native"
_PERIODIC = f"are periodic orbits, which the PyDSTool engine cannot follow: use {_OTHERS}"


class PyDSToolEngine:
    """PyCont corrects every point and locates every fold, in the full form of the system."""

    name = "pydstool"

    def __init__(self, deadline: Deadline | None = None) -> None:
        self.deadline = deadline or Deadline()
        self.descriptions: dict[System, Description] = {}

    @classmethod
    def for_system(
        cls, system: System, harmonics: int | None, deadline: Deadline
    ) -> PyDSToolEngine:
        """The engine, or a refusal of what PyCont cannot carry. `harmonics` None is adaptive."""
        if system.is_rotating:
            raise InputError(
                f"this network has no rotational symmetry, so its locked states {_PERIODIC}"
            )
        if (count := unknowns(system, harmonics or _ADAPTIVE_HARMONICS)) > MAX_UNKNOWNS:
            raise InputError(_too_large(system, count, harmonics))
        compatibility.load()
        return cls(deadline)

    def describe(self) -> dict[str, str]:
        return {"pydstool": compatibility.version()}

    def correct(self, problem: Problem, guess: State) -> State:
        system = self._defining(problem, guess)
        start = _packed(system, guess)
        curve = Curve(system, 1 / np.maximum(1, np.abs(start)), self.deadline, idle=True)
        return _state(system, curve.corrected(start), guess)

    def follow(
        self, problem: Problem, start: State, step: State, metric: Metric
    ) -> Generator[State, None, None]:
        system, curve = self._curve(problem, start, metric)
        found = curve.corrected(_packed(system, start + step), _packed(system, step))
        yield _state(system, found, start)

    def locate_fold(
        self, problem: Problem, start: State, span: State, metric: Metric, guess: State
    ) -> State:
        system, curve = self._curve(problem, start, metric)
        return _state(system, curve.fold(_packed(system, start), _packed(system, span)), start)

    def _curve(
        self, problem: Problem, start: State, metric: Metric
    ) -> tuple[DefiningSystem, Curve]:
        """Steps are measured as the tracer does; what it ignores counts as one unknown in all."""
        system = self._defining(problem, start)
        weights, size = _packed(system, metric.weights), np.abs(_packed(system, start))
        ignored = weights == 0
        weights[ignored] = 1 / np.maximum(1, size[ignored] ** 2) / max(1, ignored.sum())
        return system, Curve(system, np.sqrt(weights), self.deadline)

    def _defining(self, problem: Problem, state: State) -> DefiningSystem:
        system = problem.system
        if state.clock:
            raise InputError(f"breathing states {_PERIODIC}")
        if (count := unknowns(system, state.harmonics)) > MAX_UNKNOWNS:
            raise ComputationError(_too_large(system, count, state.harmonics))
        if system not in self.descriptions:
            self.descriptions[system] = description(system)
        start = Start(state.nodes, state.shared, state.parameters)
        equations = Equations(self.descriptions[system], 2 * state.harmonics + 1, start)
        return DefiningSystem(equations, state, problem)


def description(system: System) -> Description:
    """The model's part of its generated file, run. No text of the user's is in it as code."""
    names: dict[str, Any] = {"np": np, "scipy": scipy}
    names |= {"Formulas": Formulas, "Group": Group, "Description": Description}
    exec(compile(model_source(system), "<generated PyDSTool model>", "exec"), names)
    return names["description"]()


def unknowns(system: System, harmonics: int) -> int:
    """The size of the ODE."""
    angles, count = 2 * harmonics + 1, 0
    for group in system.groups:
        block = group.size * angles - 1 if group.kind is Kind.DENSITY else group.size
        count += len(group.rule) * block
    return count - system.has_frame


def _too_large(system: System, count: int, harmonics: int | None) -> str:
    smaller, need = "fewer nodes", f"has {count} unknowns"
    if system.has_grids:
        if not harmonics:
            need = f"would have {count} unknowns if it came to need {_ADAPTIVE_HARMONICS} harmonics"
        if fitting := [m for m in range(1, MAX_UNKNOWNS) if unknowns(system, m) <= MAX_UNKNOWNS]:
            smaller = f"--harmonics {fitting[-1]} or fewer, or fewer --drifting-nodes"
    return (
        f"this system {need}, and PyDSTool can carry {MAX_UNKNOWNS}: use {_OTHERS}, "
        f"or give {smaller}"
    )


def _packed(system: DefiningSystem, state: State) -> Array:
    x = system.equations.pack(*state.nodes)
    extra = state.extra[: system.first_parameter - system.size]
    return np.concatenate([x, extra, state.parameters[system.varied]])


def _state(system: DefiningSystem, unknowns: Array, template: State) -> State:
    x, extra, parameters = system.split(unknowns)
    return replace(
        template,
        nodes=tuple(each[:, :, None] for each in system.equations.unpack(x)),
        shared=system.equations.shared(x, parameters),
        parameters=parameters,
        extra=extra,
    )
