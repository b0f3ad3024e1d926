"""A homoclinic orbit as a point of its curve: solved to the tolerance, and told by its saddle."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from chimauto.connections import tails
from chimauto.connections.check import Check, checked
from chimauto.connections.connection import ENDS, Connection
from chimauto.continuum.kernel import Array
from chimauto.cycles.points import metric_of, plain_point
from chimauto.discrete.collocated import mesh
from chimauto.discrete.state import State
from chimauto.engines.auto.engine import AutoEngine
from chimauto.engines.base import Metric, NoConvergence, Problem
from chimauto.stability.assess import Stability
from chimauto.tracing.point import Point

TOLERANCE = 1e-7  # across the curve, in parameters of order 1
NOISE = 1e-8  # a rate, in the system's own time, that AUTO's 11 digits cannot tell from 0
_ROUNDS = 8  # of a new mesh or new tails, for one orbit
_MOST_INTERVALS = 1000  # a limit on the cost of one orbit
_PROBE = 1e-5  # the step of a central difference along the curve
_CHANGE = 2.0  # the largest factor in an orbit's extent, in a step or a correction
# Halfway from NOISE to 1, in digits, parts zero from the rest. Two eigenvalues that nearly meet
# err by that much themselves, so for an imaginary part it is halfway again.
_NOT_ZERO, _CLEARLY_NOT_ZERO = NOISE**0.5, NOISE**0.25
_CLOSER = 10  # the factor by which the tails are cut nearer to the saddle, if the cuts err too much
_SPIRAL_TESTS = ("spiral in", "spiral out")


@dataclass(frozen=True, eq=False)
class Settled:
    """An orbit that has passed our check, whose tangent is the way that the curve goes on."""

    connection: Connection
    check: Check

    @property
    def state(self) -> State:
        return self.connection.state

    def towards(self, heading: Array) -> Settled:
        """With a tangent that has a positive product with a `heading` in the parameters."""
        tangent = self.check.tangent * np.copysign(1, self.check.tangent.parameters @ heading)
        return replace(self, check=replace(self.check, tangent=tangent))

    @property
    def intervals(self) -> int:
        """How many the mesh should have. The parameters converge as the 8th power, not the 5th."""
        error = mesh.TOLERANCE * (2 * self.check.by_mesh / TOLERANCE) ** (5 / 8)
        now = mesh.mesh_of(self.state).intervals
        return mesh.intervals_for(now, max(error, mesh.error(self.state)))

    def point(self, kind: str = "") -> Point:
        connection = self.connection
        details = {
            "parameter_error": self.check.error,
            "saddle_distance": connection.distance,
            "repelling_rate": 0.0 if connection.is_central else connection.rates(0)[0],
            "attracting_rate": connection.rates(0)[1] if connection.split[0] else 0.0,
        }
        stability = _of_the_cycles(connection)
        return replace(
            plain_point(mesh.alone(self.state), mesh.alone(self.check.tangent)),
            kind=kind,
            details=details,
            stability=replace(stability, marginal=True) if kind not in ("", "SF") else stability,
        )


class Solver:
    """HomCont, with the mesh and the tails adapted until an orbit passes our check."""

    def __init__(self, engine: AutoEngine, problem: Problem, scales: Array) -> None:
        self.homcont, self.problem, self.scales = engine.homcont(problem), problem, scales

    def metric(self, state: State) -> Metric:
        return metric_of(self.problem.system, state, self.scales)

    def corrected(self, guess: Connection, normal: State, intervals: int = 0) -> Connection:
        state, intervals = guess.state, intervals or mesh.mesh_of(guess.state).intervals
        found = self.homcont.correct(state, guess.split, normal, self.metric(state), intervals)
        return alike(guess, guess.moved(found))

    def solved(self, guess: Connection, held: int | None = None) -> Settled:
        """The orbit near a guess. A parameter may be `held` at its value."""
        return self.settled(self._again(tails.retimed(guess), held), held)

    def settled(self, found: Connection, held: int | None = None) -> Settled:
        """One of AUTO's orbits as it is, if it passes, or else solved again until it does."""
        errors: list[float] = []  # on the meshes that were too coarse
        for _ in range(_ROUNDS):
            result = Settled(found, check := checked(found, self.problem.varied))
            if check.by_mesh > TOLERANCE / 2 or mesh.error(found.state) > mesh.TOLERANCE:
                intervals = max(result.intervals, mesh.mesh_of(found.state).intervals + 1)
                errors.append(check.by_mesh / TOLERANCE + mesh.error(found.state) / mesh.TOLERANCE)
                if intervals > _MOST_INTERVALS or errors[-1] > min(errors[:-2], default=np.inf) / 2:
                    break
                found = self._again(found, held, check.tangent, intervals)
            elif not all(tails.fits(found, end) for end in ENDS):
                found = self._again(tails.retimed(found), held)
            elif check.by_cuts > TOLERANCE / 2:
                closer = replace(found, closeness=found.closeness / _CLOSER)
                found = self._again(tails.retimed(closer), held)
            else:
                return result
        raise NoConvergence("no mesh and no length of the orbit make it accurate")

    def located(self, near: Connection, test: str, reach: float) -> Settled:
        """A test's zero, by Newton's method along the curve, heading the way on which it grows.

        A test that would need a step beyond `reach` jumps here, and the orbit stays where it is.
        """
        for _ in range(_ROUNDS):
            found = self.settled(near)
            near, state = found.connection, found.state
            tangent = self.metric(state).unit(found.check.tangent)
            before, value, after = (
                tests(near.moved(state + tangent * h))[test] for h in (-_PROBE, 0, _PROBE)
            )
            slope = (after - before) / (2 * _PROBE)
            if not NOISE < abs(value) < reach * abs(slope):
                return found.towards(tangent.parameters * slope)
            near = self._again(near.moved(state - tangent * (value / slope)), None, tangent)
        raise NoConvergence("a special point cannot be located")

    def _again(
        self, guess: Connection, held: int | None, normal: State | None = None, intervals: int = 0
    ) -> Connection:
        if held is None:
            normal = normal or checked(guess, self.problem.varied).tangent
            return self.corrected(guess, normal, intervals)
        found = self.corrected(guess, guess.state.zeros().with_parameter(held, 1), intervals)
        return found.moved(found.state.with_parameter(held, guess.state.parameters[held]))


def alike(before: Connection, after: Connection) -> Connection:
    """The later orbit, unless it has collapsed. The saddle alone solves the equations too."""
    if not 1 / _CHANGE < after.extent / before.extent < _CHANGE:
        raise NoConvergence("the orbit changes its size abruptly")
    return after


def tests(connection: Connection) -> dict[str, float]:
    """Numbers that change sign at the curve's special points.

    A saddle's rates are positive for as long as it is one, and so is a saddle-node's `central`.
    """
    values, (stable, unstable) = connection.eigenvalues, connection.split
    found = {}
    if stable:
        found["attracting"] = -values[stable - 1].real
    if unstable:
        found["repelling"] = values[-unstable].real
    if connection.is_central:
        leaving, arriving = (connection.null_vectors[0] @ connection.offset(end) for end in ENDS)
        return found | {"central": -leaving * arriving / (leaving**2 + arriving**2)}
    found["neutral"] = found["repelling"] - found["attracting"]
    for name, side in zip(_SPIRAL_TESTS, (values[:stable][::-1], values[stable:]), strict=True):
        if len(side) > 1:
            found[name] = -4 * side[0].imag ** 2 or (side[0].real - side[1].real) ** 2
    return found


def named(connection: Connection, test: str, varied: tuple[int, ...]) -> tuple[str, str]:
    """The kind of point at a test's zero, and why the curve ends there, if it does."""
    stable, unstable = connection.split
    leading = connection.eigenvalues[[stable - 1, -unstable]]
    if test == "neutral":
        return "NSF" if leading.imag.any() else "NSS", ""
    if test in _SPIRAL_TESTS:
        return "SF", ""
    if abs(leading[int(test == "repelling")].imag) > _CLEARLY_NOT_ZERO:
        return "SH", "its saddle passes a Hopf point"
    if connection.is_central:
        return "BT", "its saddle-node passes a Takens-Bogdanov point"
    # At a fold the parameters move the rates along the left null vector. Elsewhere they do not.
    if np.abs(connection.null_vectors[0] @ connection.linear[2][:, varied]).max() < _NOT_ZERO:
        return "BP", "its saddle meets another branch of equilibria"
    return "SNL", "its saddle meets a node: beyond, the orbits end at a saddle-node on the cycle"


def _of_the_cycles(connection: Connection) -> Stability:
    """That of the periodic orbits born here, by Shilnikov's theorems.

    If the eigenvalue nearest to the axis is complex, there are infinitely many of either kind.
    """
    stable, unstable = connection.split
    if connection.is_central:
        return Stability(unstable)
    inward, outward = connection.eigenvalues[[stable - 1, stable]]
    excess = outward.real + inward.real
    if abs(excess) < NOISE:
        return Stability(unstable - 1, marginal=True)
    if (inward if excess > 0 else outward).imag:
        return Stability(None)
    return Stability(unstable - int(excess < 0))
