"""Finding one special point on ever more nodes, and its limit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from chimauto.continuum.kernel import Array
from chimauto.discrete import resolution
from chimauto.discrete.state import Resolution, State
from chimauto.engines.base import Engine
from chimauto.errors import ComputationError, InputError, Interrupted
from chimauto.exploring import extrapolation
from chimauto.exploring.explorer import CONDITIONS, Explorer
from chimauto.model.roles import LOCKED
from chimauto.results import points
from chimauto.results.convergence import Convergence
from chimauto.runs.finishing import finished
from chimauto.runs.first_points import first_point
from chimauto.runs.records import record
from chimauto.runs.request import Request
from chimauto.runs.sizing import MAX_ALL_NODES, MAX_NODES
from chimauto.runs.starting import starting_state
from chimauto.tracing.point import Point

_FIRST_NODES = 10
_DRIFTING_NODES = 6


@dataclass
class Refinement:
    """Finds one special point again and again, on ever more nodes."""

    request: Request
    engine: Engine
    kinds: tuple[str, ...]
    known: Array | None

    def run(self, tolerance: float) -> Convergence:
        working = self.request.working
        spreads = sum(count > 1 for count in working.counts(LOCKED))
        given = self.request.options.get("nodes")
        nodes = max(working.counts(LOCKED)) if given else _FIRST_NODES if spreads < 2 else 4
        levels: list[tuple[int, Point]] = []
        limits, failure, was_interrupted = None, None, False
        try:
            while nodes <= MAX_NODES and nodes**spreads <= MAX_ALL_NODES:
                levels.append((nodes, self._locate(nodes, _DRIFTING_NODES)))
                if len(levels) == 1:
                    shift = self._other_errors(*levels[0])
                limits = self._limits(levels, exact=not spreads)
                if limits and all(x.error <= tolerance * abs(x.value) for x in limits):
                    break
                nodes *= 2
        except (ComputationError, KeyboardInterrupt) as error:
            if not limits:
                raise
            was_interrupted = isinstance(error, KeyboardInterrupt)
            failure = "interrupted" if was_interrupted else str(error)
        if not limits:
            raise InputError("too many nodes to refine from: start with fewer")
        result = self._result(levels, limits, shift, tolerance, failure)
        if was_interrupted:
            raise Interrupted(result)
        return finished(result, [])

    def _limits(
        self, levels: Sequence[tuple[int, Point]], exact: bool
    ) -> list[extrapolation.Limit]:
        nodes, values = [n for n, _ in levels], np.array([self._place(p) for _, p in levels])
        if exact:
            return [
                extrapolation.Limit(value, 1e-11 * abs(value), None, True) for value in values[0]
            ]
        return [extrapolation.limit(nodes, column) for column in values.T] if len(nodes) > 3 else []

    def _place(self, point: Point) -> Array:
        return self._values(point.state)

    def _values(self, state: State) -> Array:
        return self.request.system.to_user(state).parameters[list(self.request.varied)]

    def _request(self, nodes: int, drifting_nodes: int) -> Request:
        working = self.request.working
        if LOCKED not in working.settings.roles:  # the drifting nodes are all there is to refine
            drifting_nodes = nodes * drifting_nodes // _DRIFTING_NODES
        counts = (
            [n if old > 1 else 1 for old in working.counts(LOCKED)] for n in (nodes, drifting_nodes)
        )
        return replace(self.request, working=working.with_nodes(*counts))

    def _locate(self, nodes: int, drifting_nodes: int) -> Point:
        request = self._request(nodes, drifting_nodes)
        # A fold needs no stability, which is most of the cost of a point.
        control = replace(request.control, bare=set(self.kinds) <= set(points.FOLDS))
        explorer = Explorer(self.engine, request.problem(), request.bounds, control)
        stop = {"stop_at": self.kinds if self.known is None else ()}
        if len(request.vary) == 1:
            paths = [
                explorer.branch(starting_state(request, self.engine), request.varied[0], **stop)
            ]
        else:
            kind = "hopf" if self.kinds == ("GH",) else "fold"
            first = first_point(request, explorer, kind)
            paths = [explorer.curve(kind, first, request.varied, **stop)]
            if self.known is not None:  # it may lie on a neighbouring curve
                explorer.every_curve(paths[0].points, request.varied, paths)
        if any(path.was_interrupted for path in paths):
            raise KeyboardInterrupt
        found = paths[0].nearest(self.kinds)
        if self.known is not None:
            known, candidates = (
                self.known,
                [p for path in paths for p in path.points if p.kind in self.kinds],
            )
            found = min(
                candidates, key=lambda p: np.abs(self._place(p) / known - 1).sum(), default=None
            )
            self.known = self._place(found) if found else known
        if found is None:
            ends = " / ".join(dict.fromkeys(trail.reason for trail in paths[0].trails))
            raise ComputationError(
                f"no {' or '.join(self.kinds)} point with {nodes} nodes ({ends})"
            )
        self.kinds = (found.kind,)
        return found

    def _other_errors(self, nodes: int, point: Point) -> Array:
        """How far the point moves with twice the drifting nodes and more harmonics."""
        coarse, fine = (self._request(nodes, n * _DRIFTING_NODES).working for n in (1, 2))
        if point.kind not in CONDITIONS or point.kind in ("CP", "GH"):
            return self._place(self._locate(nodes, 2 * _DRIFTING_NODES)) - self._place(point)
        state, clock = fine.interpolated(point.state, coarse), point.state.clock
        harmonics = state.harmonics if self.request.harmonics else math.ceil(1.3 * state.harmonics)
        finer = Resolution(harmonics, clock and replace(clock, times=clock.times + 4))
        conditions = CONDITIONS[point.kind]
        kappa = [point.details["frequency"] ** 2] if "hopf" in conditions else []
        problem = replace(
            self.request.problem(), system=fine, varied=self.request.varied, conditions=conditions
        )
        state = self.engine.correct(
            problem, replace(resolution.moved(state, finer), extra=np.array(kappa))
        )
        return self._values(state) - self._place(point)

    def _result(
        self,
        levels: Sequence[tuple[int, Point]],
        limits: Sequence[extrapolation.Limit],
        shift: Array,
        tolerance: float,
        failure: str | None,
    ) -> Convergence:
        (nodes, finest), names = levels[-1], self.request.vary
        request = self._request(nodes, _DRIFTING_NODES)
        request = replace(request, system=request.working)
        errors = [x.error + abs(change) for x, change in zip(limits, shift, strict=True)]
        for name, found, error in zip(names, limits, errors, strict=True):
            if not found.expected:
                request.note(
                    f"{name} converges with order {found.order:.2f}, not the expected "
                    f"{extrapolation.EXPECTED_ORDER}, so the extrapolation is less sure.",
                    warn=True,
                )
            if error > 2 * tolerance * abs(found.value):
                request.note(f"{name} is not known to the tolerance of {tolerance:g}.", warn=True)
        data = xr.Dataset(
            {
                "nodes": ("level", [n for n, _ in levels]),
                "level_values": (("level", "varied"), [self._place(p) for _, p in levels]),
                "value": ("varied", [x.value for x in limits] + shift),
                "error": ("varied", errors),
                "order": ("varied", np.array([x.order for x in limits], dtype=float)),
            },
            {"varied": np.array(names, dtype=str)},
        )
        facts = record.facts(request, self.engine, finest.state, record.dataset(request, [finest]))
        facts["parameters"] |= dict(zip(names, data["value"].values.tolist(), strict=True))
        return Convergence.create(
            data, **facts, vary=names, point_kind=finest.kind, failure=failure
        )
