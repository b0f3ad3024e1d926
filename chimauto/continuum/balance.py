"""The natural size of each state: the one at which the terms of the equations balance.

In logarithms, the size of a product is linear in the sizes of the states. Each sum, each argument
of a function and each `initial` value then gives linear conditions, which are met as well as they
can be. A change of units only shifts their solution, so the scaled problem is the same in any.
"""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Hashable, Mapping

import numpy as np
import sympy

from chimauto.model.definitions import Equations, Model, Network
from chimauto.model.symbols import PhaseState, around, own

# The cost of missing a condition by a factor e. Terms that fall short of a sum share a cost of 1.
# The cost is linear, so a term that is small on purpose pulls no harder for being tiny.
_TOO_LARGE = 4.0  # a term that exceeds its sum needs another to cancel it
_LIKELY = 0.7  # that all states move at one rate, and that a function's argument is near 1
_HINT = 0.25  # that `initial` has a typical size, and that an exponential is near 1
_TIE = 1e-4  # towards the units as given, where nothing else decides
_ROUNDS = 40  # of reweighted least squares; only the order of magnitude is wanted
_SAME_SIZE = (own, sympy.re, sympy.im, sympy.conjugate, sympy.Abs)
_ONE_OF = (
    sympy.Max,
    sympy.Min,
    sympy.Mod,
    sympy.Piecewise,
)  # as large as its arguments, like a sum

# A logarithm of a size: the coefficient of each unknown logarithm, and under 1 the constant.
Size = dict[Hashable, float]


def state_sizes(model: Model, values: Mapping[str, float]) -> list[dict[str, float]]:
    """For each population, by the state's name, at these values of the model's parameters.

    A phase has size 1.
    """
    copies, equations = _joined(model)
    balance = _Balance(model, set(equations), values)
    hints = {**getattr(model, "centre", {}), **model.initial}
    names = {copy: state.name for each in copies for state, copy in each.items()}
    for state, rate in equations.items():
        own_size = balance.size(state) or {}
        if (size := balance.size(rate)) is not None:
            balance.ask(size, _sum((1, own_size), (1, {"rate": 1})), _LIKELY)
        if hint := abs(hints.get(names[state], 0)):
            balance.ask(own_size, {1: math.log(hint)}, _HINT)
    logarithms = balance.solve()
    return [{names[s]: math.exp(logarithms.get(s, 0)) for s in each.values()} for each in copies]


def strength(model: Network, term: sympy.Expr) -> sympy.Expr:
    """About how much larger a mean field is than what it is the mean of: a power of 4."""
    size = model.coupling(term.args[1]).size(model.defaults) if isinstance(term, around) else 1
    return sympy.Integer(4) ** math.trunc(math.log(size or 1, 4))


def _joined(model: Model) -> tuple[list[dict[sympy.Symbol, sympy.Symbol]], Equations]:
    """Each population's own copy of its states, and all equations in those. Like ones share."""
    if not isinstance(model, Network):
        return [{state: state for state in model.equations}], model.equations
    endings = [""] * len(model.names) if model.is_alike else [f" of {n}" for n in model.names]
    copies = [
        {state: type(state)(state.name + ending, **state.assumptions0) for state in member}
        for member, ending in zip(model.members, endings, strict=True)
    ]
    equations: dict[sympy.Expr, sympy.Expr] = {}
    for population, member in enumerate(model.members[: len(set(endings))]):
        means = model.means(population).items()
        given = {
            term: own(term.args[0].xreplace(copies[over[0]])) * strength(model, term)
            for term, over in means
        }
        given |= copies[population]
        equations |= {given[state]: rate.xreplace(given) for state, rate in member.items()}
    return copies, equations


class _Balance:
    def __init__(
        self, model: Model, states: set[sympy.Symbol], values: Mapping[str, float]
    ) -> None:
        self.states = states
        self.values = {p: sympy.Float(values[p.name]) for p in model.parameter_symbols}
        self.known: dict[sympy.Expr, Size | None] = {}
        self.conditions: list[tuple[Size, float, float]] = []

    def ask(self, size: Size, wanted: Size, below: float, above: float = 0) -> None:
        """With these costs for falling short and for exceeding. A high power gets no more say."""
        miss = _sum((1, size), (-1, wanted))
        power = max([1, *(abs(factor) for key, factor in miss.items() if key != 1)])
        self.conditions.append((_sum((1 / power, miss)), below, above or below))

    def size(self, node: sympy.Expr) -> Size | None:
        """None for what is zero."""
        if node not in self.known:
            is_constant = not node.free_symbols & self.states
            self.known[node] = self._constant(node) if is_constant else self._varying(node)
        return self.known[node]

    def _number(self, node: sympy.Expr) -> complex:
        try:
            return complex(node.xreplace(self.values))
        except (TypeError, OverflowError):  # a function that is refused later, by name
            return cmath.nan

    def _constant(self, node: sympy.Expr) -> Size | None:
        """Terms that cancel at these values still show the size of their sum at others."""
        value = sum(abs(self._number(term)) for term in sympy.Add.make_args(node))
        return {1: math.log(value)} if 0 < value < math.inf else None

    def _varying(self, node: sympy.Expr) -> Size | None:
        if node.is_Symbol:
            return {} if isinstance(node, PhaseState) else {node: 1}
        if isinstance(node, _SAME_SIZE):
            return self.size(node.args[0])
        if isinstance(node, sympy.Heaviside | sympy.sign):
            return {}
        if node.is_Add or isinstance(node, _ONE_OF):
            terms = self._sizes(*self._terms(node))
            if len(terms) < 2:
                return terms[0] if terms else None
            for term in terms:
                self.ask(term, {node: 1}, 1 / (len(terms) - 1), _TOO_LARGE)
            return {node: 1}
        if node.is_Mul:
            factors = self._sizes(*node.args)
            return _sum(*((1, f) for f in factors)) if len(factors) == len(node.args) else None
        if node.is_Pow and not node.exp.free_symbols & self.states:
            base, power = self.size(node.base), self._number(node.exp).real
            return _sum((power, base)) if base is not None and math.isfinite(power) else None
        return self._function(node)

    def _terms(self, node: sympy.Expr) -> list[sympy.Expr]:
        if node.is_Add:
            constant, rest = node.as_independent(*self.states, as_Add=True)
            return [constant, *sympy.Add.make_args(rest)]
        return [getattr(argument, "expr", argument) for argument in node.args]

    def _function(self, node: sympy.Expr) -> Size:
        """Its argument has no unit, nor has its value. But a real exponential can have any size."""
        arguments = self._sizes(*(a for a in node.args if isinstance(a, sympy.Expr)))
        if isinstance(node, sympy.atan2) and len(arguments) == 2:
            arguments = [_sum((1, arguments[0]), (-1, arguments[1]))]
        for argument in arguments:
            self.ask(argument, {}, _LIKELY)
        if (node.is_Pow or isinstance(node, sympy.exp)) and not node.has(sympy.I):
            self.ask({node: 1}, {}, _HINT)
            return {node: 1}
        return {}

    def _sizes(self, *nodes: sympy.Expr) -> list[Size]:
        return [size for size in map(self.size, nodes) if size is not None]

    def solve(self) -> dict[Hashable, float]:
        """The logarithms u that minimise the sum of cost * sqrt(1 + miss²), miss = A u + b."""
        keys = list(dict.fromkeys(k for size, _, _ in self.conditions for k in size if k != 1))
        if not keys:
            return {}
        table = np.array([[size.get(k, 0) for k in [*keys, 1]] for size, _, _ in self.conditions])
        matrix, constants = table[:, :-1], table[:, -1]
        below, above = np.array([costs for _, *costs in self.conditions]).T
        weights = below
        for _ in range(_ROUNDS):
            normal = (matrix.T * weights) @ matrix + _TIE * np.eye(len(keys))
            logarithms = np.linalg.solve(normal, -(matrix.T * weights) @ constants)
            miss = matrix @ logarithms + constants
            weights = np.where(miss > 0, above, below) / np.hypot(1, miss)
        return dict(zip(keys, logarithms.tolist(), strict=True))


def _sum(*parts: tuple[float, Size]) -> Size:
    total: Size = defaultdict(float)
    for factor, size in parts:
        for key, value in size.items():
            total[key] += factor * value
    return dict(total)
