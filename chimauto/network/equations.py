"""One oscillator's equations in real variables that carry none of the user's names.

Nothing here comes from the continuum's chart or kernels, so a network is an independent check
on them, and it may use functions that have no derivative.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce

import numpy as np
import sympy
from sympy import S

from chimauto.continuum.balance import state_sizes
from chimauto.continuum.kernel import FUNCTIONS, Array
from chimauto.errors import ModelError
from chimauto.model.definitions import Network
from chimauto.model.symbols import ComplexState, around, mean, other, own

Pair = tuple[sympy.Expr, sympy.Expr]

_SIZE_BASE = 4.0
_KINKED = {"Piecewise", "Max", "Min", "Heaviside", "floor", "ceiling", "Mod", "erfc"}
_CONDITIONS = (sympy.core.relational.Relational, sympy.And, sympy.Or, sympy.Not)
_THROUGH_EXP = (sympy.sin, sympy.cos, sympy.tan, sympy.sinh, sympy.cosh, sympy.tanh)


def variable(letter: str, index: int) -> sympy.Symbol:
    return sympy.Symbol(f"{letter}{index}", real=True)


@dataclass(frozen=True)
class Member:
    """One kind of oscillator.

    Attributes:
        rates: Pairs of a coordinate and its rate. A complex state has two.
        fields: Those that some equation takes the mean of over these oscillators.
    """

    rates: tuple[tuple[int, sympy.Expr], ...]
    fields: tuple[int, ...]


@dataclass(frozen=True)
class RealEquations:
    """In the variables y (coordinates), p (parameters), and own, other and `over` (mean fields).

    Attributes:
        members: One for each named population, or one for all like ones.
        contributions: What an oscillator adds to each mean field.
        kernels: For each of those, its kernel on a ring, or None for a plain mean.
    """

    members: tuple[Member, ...]
    contributions: tuple[sympy.Expr, ...]
    coordinates: int
    parameters: int
    kernels: tuple[sympy.Expr | None, ...]


def over(population: int) -> str:
    """The letter of the means over one population, for those that have several others."""
    return f"mean{population}_"


def columns(model: Network) -> dict[sympy.Symbol, tuple[int, ...]]:
    """The real coordinates that hold each state, in every population that has it."""
    found: dict[sympy.Symbol, tuple[int, ...]] = {}
    count = 0
    for state in model.states:
        found[state] = (count, count + 1) if isinstance(state, ComplexState) else (count,)
        count += len(found[state])
    return found


def point_of(model: Network, values: Mapping[str, complex]) -> Array:
    """The real coordinates for values of the states, by name. A state with no value is 0."""
    parts = []
    for state, rows in columns(model).items():
        value = complex(values.get(state.name, 0))
        parts += [value.real, value.imag][: len(rows)]
    return np.array(parts)


def natural_sizes(model: Network, values: Mapping[str, float]) -> Array:
    """(population, coordinate). They are rounded towards 1, so that sensible units are kept."""
    each = [
        [sizes.get(state.name, 1.0) for state, rows in columns(model).items() for _ in rows]
        for sizes in state_sizes(model, values)
    ]
    return _SIZE_BASE ** np.trunc(np.log(each) / np.log(_SIZE_BASE))


@lru_cache(maxsize=32)
def real_equations(model: Network) -> RealEquations:
    splitter = _Splitter(model)
    rates = [splitter.rates(p) for p in range(1 if model.is_alike else len(model.names))]
    members = tuple(
        Member(each, tuple(k for k, sources in splitter.sources.items() if p in sources))
        for p, each in enumerate(rates)
    )
    parts, kernels = (tuple(field[i] for field in splitter.fields) for i in (0, 1))
    return RealEquations(members, parts, len(splitter.states), len(model.defaults), kernels)


class _Splitter:
    """Complex arithmetic, written out in real and imaginary parts."""

    def __init__(self, model: Network) -> None:
        self.known = {n: (variable("p", i), S.Zero) for i, n in enumerate(model.defaults)}
        self.states: list[sympy.Symbol] = []
        for state, indices in columns(model).items():
            parts = [variable("y", index) for index in indices]
            self.known[state.name] = (parts[0], parts[1] if len(parts) > 1 else S.Zero)
            self.states += parts
        self.fields: list[tuple[sympy.Expr, sympy.Expr | None]] = []
        self.sources: dict[int, set[int]] = {}  # the kinds of oscillator that each field is over
        self.model, self.population = model, 0

    def rates(self, population: int) -> tuple[tuple[int, sympy.Expr], ...]:
        self.population, rows = population, columns(self.model)
        found: list[tuple[int, sympy.Expr]] = []
        for state, equation in self.model.members[population].items():
            parts = self(equation)
            if not isinstance(state, ComplexState) and sympy.expand(parts[1], trig=True) != 0:
                raise ModelError(f"{state} is real but its equation is complex: take re(...) of it")
            found += zip(rows[state], parts, strict=False)
        return tuple(found)

    def __call__(self, node: sympy.Basic) -> Pair:
        if node.is_Symbol:
            return self.known[node.name]
        if node.is_Atom:
            return (S.Zero, S.One) if node is sympy.I else (node, S.Zero)
        if isinstance(node, own | other | mean | around):
            sources = self.model.means(self.population)[node]
            real, imaginary = self(node.args[0])
            kernel = node.args[1] if isinstance(node, around) else None
            return self._mean(sources, real, kernel), self._mean(sources, imaginary, kernel)
        parts = [self(argument) for argument in node.args]
        if node.is_Add:
            return sympy.Add(*(x for x, _ in parts)), sympy.Add(*(y for _, y in parts))
        if node.is_Mul:
            return reduce(_times, parts)
        if node.is_Pow:
            return self._power(*parts)
        return self._function(node, parts)

    def _mean(
        self, sources: tuple[int, ...], part: sympy.Expr, kernel: sympy.Expr | None
    ) -> sympy.Expr:
        if part == 0:
            return part
        if (-part, kernel) in self.fields:
            return -self._mean(sources, -part, kernel)
        if (part, kernel) not in self.fields:
            self.fields.append((part, kernel))
        index = self.fields.index((part, kernel))
        self.sources.setdefault(index, set()).update([0] if self.model.is_alike else sources)
        if self.population in sources:
            return variable("own", index)
        is_the_rest = len(sources) == len(self.model.names) - 1
        return variable("other" if is_the_rest else over(sources[0]), index)

    def _function(self, node: sympy.Basic, parts: list[Pair]) -> Pair:
        x, y = parts[0]
        if isinstance(node, sympy.re | sympy.im):
            return (x if isinstance(node, sympy.re) else y), S.Zero
        if isinstance(node, sympy.conjugate):
            return x, -y
        if isinstance(node, sympy.arg):
            return sympy.atan2(y, x, evaluate=False), S.Zero
        if isinstance(node, sympy.exp):
            return self._exp(x, y)
        name = type(node).__name__
        builtin = name in FUNCTIONS | _KINKED and getattr(sympy, name) is type(node)
        if not (builtin or isinstance(node, (*_CONDITIONS, sympy.Tuple))):
            raise ModelError(
                f"{name} cannot be simulated: equations must be built from arithmetic, powers "
                f"and {', '.join(sorted(FUNCTIONS | _KINKED, key=str.lower))}"
            )
        if all(imaginary == 0 for _, imaginary in parts):
            if isinstance(node, sympy.sin | sympy.cos):
                return self._wave(x)[isinstance(node, sympy.sin)], S.Zero
            return node.func(*(real for real, _ in parts)), S.Zero
        if isinstance(node, sympy.Abs):
            return sympy.sqrt(x**2 + y**2), S.Zero
        if isinstance(node, sympy.log):
            return _log(x, y)
        if isinstance(node, _THROUGH_EXP):
            return self(node.rewrite(type(node), sympy.exp, deep=False))
        raise ModelError(f"{name} of a complex number cannot be simulated: {node}")

    def _wave(self, angle: sympy.Expr) -> Pair:
        """Cosine and sine. A shift is split off, so that one pair serves an oscillator's terms."""
        shift, moving = sympy.expand_mul(angle).as_independent(*self.states, as_Add=True)
        return _times(*((sympy.cos(part), sympy.sin(part)) for part in (shift, moving)))

    def _exp(self, x: sympy.Expr, y: sympy.Expr) -> Pair:
        return _times((sympy.exp(x), S.Zero), self._wave(y))

    def _power(self, base: Pair, exponent: Pair) -> Pair:
        (x, y), count = base, exponent[0]
        if y == 0 and exponent[1] == 0:
            return x**count, S.Zero
        if exponent[1] == 0 and count.is_Integer and 0 < abs(count) <= 6:
            factor = base if count > 0 else (x / (x**2 + y**2), -y / (x**2 + y**2))
            return reduce(_times, [factor] * abs(int(count)))
        return self._exp(*_times(exponent, _log(x, y)))


def _times(left: Pair, right: Pair) -> Pair:
    (a, b), (c, d) = left, right
    return a * c - b * d, a * d + b * c


def _log(x: sympy.Expr, y: sympy.Expr) -> Pair:
    return sympy.log(x**2 + y**2) / 2, sympy.atan2(y, x, evaluate=False)
