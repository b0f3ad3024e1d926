"""AUTO-07p as an engine.

AUTO neither corrects its starting point nor reports the point after it. So each run restarts
one step behind the true start: the unreported step converges on the start itself, and every
reported point is one that AUTO has solved for.
"""

from __future__ import annotations

from collections.abc import Generator, Hashable
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np

from chimauto.codegen.data_files import constants_file, restart_file, start_file
from chimauto.codegen.equations_file import LANGUAGES, Form, equations_file, plain_equations_file
from chimauto.codegen.slots import Slots
from chimauto.codegen.unknowns import Unknowns
from chimauto.cores import is_held
from chimauto.discrete.condensed import nearest_to_unlocking
from chimauto.discrete.conditions import LINEAR
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.engines.auto.build import build
from chimauto.engines.auto.collocation import Collocation
from chimauto.engines.auto.homcont import HomCont, slots_for
from chimauto.engines.auto.install import Toolchain, compiler_version, find_c_compiler
from chimauto.engines.auto.process import Run
from chimauto.engines.base import Deadline, Metric, NoConvergence, Problem
from chimauto.errors import ComputationError, unknown

LEG = 20  # points in one run, far below where AUTO's point numbers and labels overflow
_IDLE_STEP = 100.0

# A fixed step and no detection: the tracer chooses steps, and asks for special points by name.
# IADS is a number of steps that no run reaches, because unoptimised builds divide by it if it is 0.
_CONSTANTS = {
    "IPS": 0, "IRS": 1, "ISW": 1, "JAC": 1, "ILP": 0, "ISP": 0, "MXBF": 0, "IADS": 10**6,
    "NPR": 1, "ITNW": 8, "ITMX": 30, "EPSL": 1e-8, "EPSU": 1e-8, "EPSS": 1e-7, "IID": 2,
}  # fmt: skip


class AutoEngine:
    """AUTO corrects the tracer's steps and locates folds, on generated Fortran or C.

    Only a plain system's orbits does it continue by itself: see `collocation` and `homcont`.
    """

    name = "auto"

    def __init__(
        self,
        toolchain: Toolchain,
        deadline: Deadline | None = None,
        form: Form = "condensed",
        language: str = "fortran",
    ) -> None:
        if language not in LANGUAGES:
            raise unknown("language", language, LANGUAGES)
        self.language = language
        self.compiler = find_c_compiler() if language == "c" else toolchain.compiler
        self.toolchain, self.deadline, self.form = toolchain, deadline or Deadline(), form
        self.executables: dict[object, Path] = {}

    def describe(self) -> dict[str, str]:
        tools = self.toolchain
        return {
            "auto": tools.auto.version,
            "language": self.language,
            "form": self.form,
            "compiler": compiler_version(self.compiler),
            "lapack": " ".join(tools.lapack) or "none",
        }

    def executable(self, problem: Problem, form: Form) -> Path:
        system, conditions = problem.system, not set(problem.conditions) <= set(LINEAR)
        key = (_formulas(system), form, conditions)
        if key not in self.executables:
            lapack = bool(self.toolchain.lapack)
            source = equations_file(system, form, lapack, conditions, self.language)
            self.executables[key] = build(source, self.toolchain, self.language)
        return self.executables[key]

    def collocation(self, problem: Problem) -> Collocation:
        """AUTO's own continuation of a plain system's orbits."""
        slots = Slots.for_count(len(problem.system.free_names))
        return Collocation(partial(self._plain, slots=slots), problem, self.deadline)

    def homcont(self, problem: Problem) -> HomCont:
        """AUTO's own continuation of a plain system's homoclinic orbits."""
        executable = self._plain(problem.system, slots_for(problem.system))
        return HomCont(executable, problem, self.deadline)

    def _plain(self, system: System, slots: Slots) -> Path:
        key = (_formulas(system), slots)
        if key not in self.executables:
            source = plain_equations_file(system, self.language, slots)
            self.executables[key] = build(source, self.toolchain, self.language)
        return self.executables[key]

    def _layout(self, problem: Problem, state: State, solved_for: tuple[int, ...]) -> Unknowns:
        form = "condensed" if problem.conditions or state.clock else self.form
        return Unknowns(problem.system.of(state), state, form, problem.conditions, solved_for)

    def correct(self, problem: Problem, guess: State) -> State:
        layout = self._layout(problem, guess, problem.varied)
        ((_, state),) = self._run(problem, layout, guess, guess.zeros(), None, NMX=2, ITNW=20)
        return state

    def follow(
        self, problem: Problem, start: State, step: State, metric: Metric
    ) -> Generator[State, None, None]:
        layout = self._layout(problem, start, problem.varied[1:])
        with closing(self._run(problem, layout, start, step, metric, NMX=LEG + 1)) as run:
            for _, state in run:
                yield state
                if _has_moved_on(layout, state):
                    return

    def locate_fold(
        self, problem: Problem, start: State, span: State, metric: Metric, guess: State
    ) -> State:
        layout = self._layout(problem, start, problem.varied[1:])
        run = self._run(problem, layout, start, span * 0.3, metric, NMX=7, ILP=1, STOP=["LP1"])
        for kind, state in list(run):
            if kind == "LP":
                return state
        raise NoConvergence("AUTO could not locate the fold")

    def _run(
        self,
        problem: Problem,
        layout: Unknowns,
        start: State,
        step: State,
        metric: Metric | None,
        **options: object,
    ) -> Generator[tuple[str, State], None, None]:
        """The kind and state of each point. With no metric, only the idle parameter moves."""
        slots = Slots.for_count(len(start.parameters))
        parameters = np.zeros(slots.size)
        parameters[np.array(slots.free, dtype=int) - 1] = start.parameters
        slot, slope, weight = slots.idle, _IDLE_STEP, 1.0
        if metric:
            index = problem.varied[0]
            slot, slope = slots.free[index], step.parameters[index]
            weight = metric.weights.parameters[index]
        parameters[slot - 1] -= slope
        unknowns, direction = layout.pack(start), layout.pack(step)
        weights, first = (
            np.ones(len(unknowns)),
            len(unknowns) - len(start.extra) - len(layout.solved_for),
        )
        scaled = (
            dict(enumerate(metric.weights.parameters[layout.solved_for], first)) if metric else {}
        )
        weights[list(scaled)] = list(scaled.values())
        length = float(np.sqrt(weights @ direction**2 + weight * slope**2))
        constants = {
            **_CONSTANTS,
            **{"NDIM": len(unknowns), "NPAR": slots.size, "ICP": [slot], "THL": {slot: weight}},
            **{"DS": length, "DSMIN": length, "DSMAX": length},
            **({"THU": {index + 1: value for index, value in scaled.items()}} if scaled else {}),
            **options,
        }
        may_lag = not (problem.conditions or constants["ILP"])
        files = {
            "fort.2": constants_file(constants),
            "fort.3": restart_file(
                unknowns - direction, direction / length, slot, slope / length, list(parameters)
            ),
            "start.dat": start_file(layout, start, True, problem.held, may_lag),
        }
        # A branch's legs are long, and outside a pool of workers a core is likely to be idle.
        eager = not (problem.conditions or is_held())
        executable, sizes = self.executable(problem.at(start), layout.form), [p.size for p in start]
        run = Run(executable, files, self.deadline, eager=eager)
        with closing(run.solutions()) as solutions:
            next(solutions, None)  # the restart point, which is not a solution
            for solution in solutions:
                number = round(solution.parameters[slots.record - 1])
                record = run.record(number, sum(sizes[:-1]) + 1)  # kappa is always written
                state = start.filled(record)
                if not np.allclose(layout.pack(state), solution.values[0, 1:], 1e-9, 1e-12):
                    raise ComputationError("AUTO's fort.8 and the recorded states disagree")
                yield solution.kind, state


def _formulas(system: System) -> Hashable:
    """All of a system that its equations file depends on."""
    return tuple((group.kind, group.kernel, group.settings) for group in system.groups)


def _has_moved_on(layout: Unknowns, state: State) -> bool:
    """Whether, in some group, most of the nodes that should be kept by now are not."""
    if not any(0 < len(kept) < len(x) for kept, x in zip(layout.kept, state.nodes, strict=True)):
        return False
    pairs = zip(nearest_to_unlocking(layout.system, state), layout.kept, strict=True)
    return any(len(np.intersect1d(now, kept)) < len(now) // 2 for now, kept in pairs)
