"""Which parameter values make sense: no division by zero, no negative width or diffusion."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from functools import partial

import numpy as np
import sympy

from chimauto.continuum.kernel import Array, Kernel, compiled
from chimauto.continuum.limit import derive, exact
from chimauto.discrete.quadrature import mesh
from chimauto.discrete.system import System, node_parameters
from chimauto.errors import InputError
from chimauto.model.definitions import Network
from chimauto.model.settings import symbol
from chimauto.model.spread import Spread

# With no range given, a parameter may move this many times its size (or its unit, if it is small).
DEFAULT_REACH = 100.0
# A branch stops when a divisor has fallen to this fraction of its starting value.
NEAREST_TO_POLE = 0.01
_FAR = 1e30  # widths from the centre: it stands for an infinite end, and times no width is still 0
# Shares of the way to a limit at which the conditions are tried, most of them near the start.
_PROBES = np.geomspace(1e-6, 1, 40)
_BISECTED = 1e-14  # relative: a bound is found to some tens of roundings,
_SMALLEST_SIZE = 1e-3  # of a parameter at least this large, or bisection towards 0 would not end
_ZERO = 1e-13  # of the starting value: a bound within the bisection's error of 0 is 0


class _Rule(Enum):
    NONZERO = "the equations divide by it"
    POSITIVE = "it must be positive"
    NONNEGATIVE = "it cannot be negative"


@dataclass(frozen=True)
class Bound:
    """Where a parameter must stop, and why, in words."""

    value: float
    reason: str


class Constraints:
    """The conditions on a system's parameters, at both ends of every spread."""

    def __init__(self, system: System) -> None:
        self.system = system
        found = dict.fromkeys(_conditions(system))
        self.rules = [rule for _, rule in found]
        noise = {d: f"the noise on {name}, {d}," for name, d in _noise(system).items()}
        self.labels = tuple(noise.get(expression, str(expression)) for expression, _ in found)
        widths = {symbol(w): exact(system.settings.expression(w)) for w in system.settings.widths}
        self.kernels = []
        for at_node in dict.fromkeys(
            map(partial(node_parameters, system.settings), range(len(system.rules)))
        ):
            values = dict(zip(map(symbol, at_node.labels), at_node.outputs, strict=True)) | widths
            outputs = tuple(expression.xreplace(values) for expression, _ in found)
            self.kernels.append(compiled(Kernel(at_node.inputs, outputs, self.labels)))
        self.strict = np.array([rule is not _Rule.NONNEGATIVE for rule in self.rules], dtype=bool)
        self._corners = mesh([_ends(spread) for spread in system.settings.spreads])
        self._floors: dict[bytes, tuple[Array, Array]] = {}

    def check(self, parameters: Array) -> None:
        """Refuse values at which the system means nothing."""
        for name, value in self.system.named(parameters).items():
            if not np.isfinite(value):
                raise InputError(f"{name} = {self.system.settings.ties[name]} is not finite")
        margins = self._values(parameters) * self._signs(parameters)
        for index in np.flatnonzero(~self._holds(margins).all(axis=0)):
            low, high = np.sort(self._values(parameters)[:, index])[[0, -1]]
            if not all(spread.is_bounded for spread in self.system.settings.spreads):
                low, high = (x * np.inf if abs(x) > _FAR**0.5 else x for x in (low, high))
            where = f"is {low:g}" if low == high else f"is spread from {low:g} to {high:g}"
            raise InputError(f"{self.labels[index]} {where}, but {self.rules[index].value}")

    def broken(self, parameters: Array, start: Array) -> str | None:
        """Why a path from `start` must end before it reaches `parameters`, if it must."""
        if not self.rules:
            return None
        if (key := start.tobytes()) not in self._floors:
            signs = self._signs(start)
            least = (self._values(start) * signs).min(axis=0)
            self._floors[key] = signs, NEAREST_TO_POLE * self.strict * least
        signs, floor = self._floors[key]
        holds = self._holds(self._values(parameters) * signs - floor).all(axis=0)
        for index in np.flatnonzero(~holds):
            verb = "nears" if self.strict[index] else "reaches"
            return f"{self.labels[index]} {verb} 0, and {self.rules[index].value}"
        return None

    def bound(self, start: Array, index: int, direction: int, limit: float | None) -> Bound:
        """How far one parameter can move from `start`, up to the user's `limit` if there is one.

        That is in the user's units, and the bound in the system's.
        """
        name, origin = self.system.free_names[index], start[index]
        unit = self.system.parameter_units[index]
        if limit is None or np.isinf(limit):
            limit = origin + direction * DEFAULT_REACH * max(1.0, abs(origin))
            reason = f"{name} has gone as far as it does without a range ({limit * unit:.6g})"
        else:
            reason = f"{name} reaches the end of its range, {limit:.10g}"
            limit /= unit

        def broken(value: float) -> str | None:
            return self.broken(np.where(np.arange(len(start)) == index, value, start), start)

        inside = origin
        for outside in origin + (limit - origin) * _PROBES:
            if cause := broken(outside):
                while abs(outside - inside) > _BISECTED * max(
                    abs(origin), abs(outside), _SMALLEST_SIZE
                ):
                    middle = (inside + outside) / 2
                    inside, outside = (inside, middle) if broken(middle) else (middle, outside)
                is_zero = abs(inside) <= _ZERO * abs(origin)
                tidy = 0.0 if is_zero else float(f"{inside * unit:.12g}") / unit
                return Bound(inside if broken(tidy) else tidy, cause)
            inside = outside
        return Bound(limit, reason)

    def _values(self, parameters: Array) -> Array:
        """Each condition (last axis) at each corner of the spreads, in each population."""
        inputs = *parameters * self.system.parameter_units, *self._corners.T
        return np.vstack([kernel(*inputs) for kernel in self.kernels])

    def _signs(self, start: Array) -> Array:
        either = np.array([rule is _Rule.NONZERO for rule in self.rules], dtype=bool)
        return np.where(either, np.sign(self._values(start).mean(axis=0)), 1.0)

    def _holds(self, margins: Array) -> Array:
        return np.where(self.strict, margins > 0, margins >= 0)


def _ends(spread: Spread) -> Array:
    return np.clip(np.sort([*spread.of(False).ends, *spread.of(True).ends])[[0, -1]], -_FAR, _FAR)


def _noise(system: System) -> dict[str, sympy.Expr]:
    model = system.settings.model
    plain = {parameter: symbol(parameter.name) for parameter in model.parameter_symbols}
    return {name: exact(d.xreplace(plain)) for name, d in getattr(model, "noise", {}).items()}


def _conditions(system: System) -> Iterator[tuple[sympy.Expr, _Rule]]:
    model = system.settings.model
    for width in system.settings.widths:
        yield symbol(width), _Rule.NONNEGATIVE
    declared = sorted(model.parameter_symbols, key=str)
    plain = {parameter: symbol(parameter.name) for parameter in declared}
    for parameter in declared:
        if parameter.is_nonnegative:
            yield plain[parameter], _Rule.POSITIVE if parameter.is_positive else _Rule.NONNEGATIVE
        elif parameter.is_nonpositive:
            yield -plain[parameter], _Rule.POSITIVE if parameter.is_negative else _Rule.NONNEGATIVE
    if isinstance(model, Network) and model.diffusion != 0:
        yield exact(model.diffusion.xreplace(plain)), _Rule.NONNEGATIVE
    yield from ((strength, _Rule.NONNEGATIVE) for strength in _noise(system).values())
    parameters = set(plain.values())
    outputs = (output for kind in derive(model).kinds for output in kind.kernel.outputs)
    for node in sympy.preorder_traversal(sympy.Tuple(*outputs)):
        if not (node.is_Pow or isinstance(node, sympy.log)):
            continue
        base = node.args[0]
        if base.free_symbols and base.free_symbols <= parameters:
            if not node.is_Pow or not node.exp.is_integer:
                yield base, _Rule.POSITIVE
            elif node.exp.is_negative:
                yield base, _Rule.NONZERO
