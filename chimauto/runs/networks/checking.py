"""Simulating networks along a branch, and closing in on where they lose its state."""

from __future__ import annotations

import time as clock
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from chimauto.continuum.limit import derive
from chimauto.errors import ChimautoWarning, ComputationError, InputError, unknown
from chimauto.model.definitions import Model
from chimauto.model.registry import ModelLike
from chimauto.model.roles import LOCKED
from chimauto.network.checks import positive, whole
from chimauto.network.diffusion import diffusion_notes
from chimauto.results.network_check import NetworkCheck
from chimauto.results.points import FOLDS, Point
from chimauto.results.populations import is_whole, one_or_each, populations_of
from chimauto.results.simulation import Simulation
from chimauto.results.types import Branch
from chimauto.runs.networks.request import SimulationOptions, prepare
from chimauto.tracing.control import Progress

_PASSED_ON = (
    "seed",
    "sampling",
    "transient",
    "tolerance",
    "method",
    "step",
    "tails",
    "disturbance",
    "within",
    "between",
)
_INHERITED = (
    *("source", "equations", "parameters", "ties", "spreads", "distributions"),
    *("resolution", "versions", "vary"),
)
# Where to look past a fold, as fractions of the way to it from the far end of the stretch.
_BEYOND = (0.04, 0.16, 0.64)
_NEAR, _SCATTER = 0.02, 1.5  # how far an order may be off, and the same times root size


@dataclass(frozen=True)
class CheckPlan:
    """The checked options of `check_with_networks`."""

    size: int | list[int]
    time: float
    points: int
    bisections: int
    time_limit: float
    options: SimulationOptions

    @classmethod
    def checked(
        cls,
        model: ModelLike,
        size: object = 1000,
        time: object = 2000,
        points: object = 6,
        bisections: object = 5,
        time_limit: object = 1800,
        **options: Any,
    ) -> CheckPlan:
        for key in options.keys() - set(_PASSED_ON):
            raise unknown("option", key, ["size", "time", "points", "bisections", *_PASSED_ON])
        passed: Any = {"sampling": "quantile", "tolerance": 1e-6, "snapshots": 1, **options}
        request = prepare(model, size, time, passed)
        counts = whole("points", points, 1), whole("bisections", bisections)
        limit = positive("time_limit", time_limit)
        return cls(
            one_or_each(request.counts), float(request.schedule.times[-1]), *counts, limit, passed
        )


@dataclass
class Checker:
    """`simulate` is the public function of that name."""

    branch: Branch
    model: Model
    plan: CheckPlan
    progress: Progress | None
    simulate: Callable[..., Simulation]
    runs: dict[float, dict[str, Any]] = field(default_factory=dict)
    losses: list[dict[str, Any]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.name, self.deadline = self.branch.vary[0], clock.monotonic() + self.plan.time_limit
        speed = self.branch.fact("measures")[0]
        if speed == "period" and derive(self.model).symmetric:  # that of a breathing chimera
            speed = "mean_Omega"
        populations = populations_of(self.branch.to_xarray())
        self.roles = [population.role for population in populations]
        orders = [p("phase_order" if p.ending else "{role}_order") for p in populations]
        has_speed = LOCKED in self.roles and speed in ("Omega", "mean_Omega", "period")
        self.measures = [speed] * has_speed + orders
        self.is_whole = is_whole(self.branch.resolution)
        self.stretch = sorted(_stretch(self.branch), key=lambda p: p.parameters[self.name])
        self.values = np.array([point.parameters[self.name] for point in self.stretch])

    def run(self) -> None:
        ends = self.stretch[0], self.stretch[-1]
        # A fold itself is marginal, so the checks stop short of it.
        low, high = (0.04 * (end.kind in FOLDS) for end in ends)
        fractions = np.linspace(low, 1 - high, self.plan.points) if self.plan.points > 1 else [0.5]
        for wanted in self.values[0] + np.ptp(self.values) * np.array(fractions):
            self._simulate(float(wanted))
        for end, direction in zip(ends, (-1, 1), strict=True):
            if end.kind in FOLDS and len(self.stretch) > 1:
                self._bracket(end.parameters[self.name], direction)

    def _bracket(self, fold: float, direction: int) -> None:
        """Close in on the state's loss, between the last network that holds and the next."""
        loss: dict[str, Any] = {"fold": fold, "locked_at": None, "lost_at": None}
        self.losses.append(loss)

        def update() -> None:
            outwards = sorted(self.runs, key=lambda value: direction * value)
            held = [v for v in outwards if self.runs[v]["held"]]
            beyond = outwards[outwards.index(held[-1]) + 1 :] if held else []
            loss.update(locked_at=held[-1] if held else None, lost_at=beyond[0] if beyond else None)

        update()
        for fraction in _BEYOND:
            if loss["locked_at"] is None or loss["lost_at"] is not None:
                break
            try:
                self._simulate(fold + direction * fraction * float(np.ptp(self.values)))
            except InputError:  # no such parameter value: a negative width, or a pole
                break
            update()
        for _ in range(self.plan.bisections if loss["lost_at"] is not None else 0):
            self._simulate((loss["locked_at"] + loss["lost_at"]) / 2)
            update()

    def _simulate(self, value: float) -> None:
        if value in self.runs:
            return
        if (left := self.deadline - clock.monotonic()) <= 0:
            raise ComputationError(f"the time limit of {self.plan.time_limit:g} s ran out")
        nearest = self.stretch[int(np.abs(self.values - value).argmin())]
        label, report = f"network {len(self.runs) + 1}, {self.name} = {value:.6g}", self.progress
        options: Any = self.plan.options | {
            "start": self.branch.solution(nearest),
            "parameters": {self.name: value},
            "time_limit": left,
            "progress": (lambda line: report(f"{label}: {line}")) if report else None,
        }
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ChimautoWarning)
            simulation = self.simulate(self.model, self.plan.size, self.plan.time, **options)
        if simulation.failure and clock.monotonic() > self.deadline:
            raise ComputationError(f"the time limit of {self.plan.time_limit:g} s ran out")
        if simulation.failure:
            raise ComputationError(f"at {self.name} = {value:g}, {simulation.failure}")
        self.runs[value] = self._row(simulation, nearest)

    def _row(self, simulation: Simulation, nearest: Point) -> dict[str, Any]:
        sides, shares = simulation.arranged(self.roles), simulation.locked_fraction
        # The population to watch is the first that would spoil the state.
        locking = [side for side, role in zip(sides, self.roles, strict=True) if role == LOCKED]
        locked = min(locking, key=shares.__getitem__, default=simulation.locked_population - 1)
        speed = simulation.Omega if simulation.period is None else simulation.period
        orders, is_held = (
            [simulation.mean_order[side] for side in sides],
            simulation.shows(self.roles),
        )
        numbers = [speed] * (len(self.measures) - len(orders)) + orders
        if not self.is_whole:  # some oscillators slip anyway, so it is the orders that tell
            nearest_orders = self.branch.state(nearest)["phase_order"].values
            gap = np.abs(np.subtract(orders, nearest_orders)).max()
            is_held = gap < _NEAR + _SCATTER / np.sqrt(min(simulation.sizes))
        return {
            "classification": simulation.classification,
            "held": is_held,
            **{k: np.nan if v is None else v for k, v in zip(self.measures, numbers, strict=True)},
            "diffusion_effect": simulation.fact("diffusion_effect"),
            "locked_fraction": shares[locked],
            "order_deviation": simulation.order_deviation[locked],
        }

    def result(self, failure: str | None) -> NetworkCheck:
        at, branch = sorted(self.runs), self.branch
        names = ["classification", *self.measures, "locked_fraction", "order_deviation"]
        variables = {
            name: ("run", np.array([self.runs[v][name] for v in at], float if k else str))
            for k, name in enumerate(names)
        }
        for name in self.measures:
            variables[f"continuum_{name}"] = ("run", self._continuum(name, np.array(at)))
        variables["held"] = ("run", np.array([self.runs[v]["held"] for v in at], bool))
        data = xr.Dataset({"value": ("run", np.array(at, dtype=float)), **variables})
        plan, notes = self.plan, list(branch.notes)
        stems = tuple(f"{name}_width" for name in branch.fact("spreads"))
        widths = [name for name in branch.parameters if name.startswith(stems)]
        if self.losses and not self.is_whole:
            notes.append("A finite network's own fluctuations can carry it off short of a fold.")
        elif self.losses and any(branch[width].any() for width in widths):
            notes.append(
                f"The branch has {branch.resolution['nodes']} nodes. Networks follow the limit of "
                "many nodes, so they can lose their locking short of its fold."
            )
        effects = [run["diffusion_effect"] for run in self.runs.values()]
        notes += diffusion_notes(max(effects, default=0))
        request = {k: v for k, v in plan.options.items() if isinstance(v, str | int | float)}
        check = NetworkCheck.create(
            data,
            self.model,
            model=branch.model,
            engine=branch.engine,
            **{key: branch.fact(key) for key in _INHERITED},
            measures=self.measures,
            request={"size": plan.size, "time": plan.time, **request, "values": at},
            losses=self.losses,
            notes=notes,
            failure=failure or branch.failure,
        )
        check.branch = branch
        return check

    def _continuum(self, name: str, at: np.ndarray) -> np.ndarray:
        """The branch's values, by a spline in a variable that is smooth through its folds."""
        from scipy.interpolate import CubicSpline

        column = self.branch[f"{name}_" if name in self.branch.parameters else name]
        values, first = np.unique(self.values, return_index=True)
        known = column[[self.stretch[index].index for index in first]]
        if len(values) < 2:
            return np.where(at == values[0], known[0], np.nan)
        low, high = (end.kind in FOLDS for end in (self.stretch[0], self.stretch[-1]))

        def unfolded(value: np.ndarray) -> np.ndarray:
            x = np.clip((value - values[0]) / np.ptp(values), 0, 1)
            return x + low * np.sqrt(x) - high * np.sqrt(1 - x)

        inside = np.abs(at - values[[0, -1]].mean()) <= np.ptp(values) * (0.5 + 1e-12)
        return np.where(inside, CubicSpline(unfolded(values), known)(unfolded(at)), np.nan)


def _stretch(branch: Branch) -> list[Point]:
    """The points from the fold before the start to the fold after it."""
    points, start = branch.points, branch.fact("start_index", 0)
    folds = [point.index for point in points if point.kind in FOLDS]
    first = max((index for index in folds if index < start), default=0)
    last = min((index for index in folds if index >= start), default=len(points) - 1)
    return points[first : last + 1]
