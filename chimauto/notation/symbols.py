"""The symbols in which a network's continuum is written: its labels, densities and mean fields."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, cast

import sympy
from sympy import I, pi

from chimauto.model.definitions import Network
from chimauto.model.distributions import Beta, Distribution, Lorentzian, Measured, Normal
from chimauto.model.roles import DRIFTING
from chimauto.model.settings import Settings, symbol
from chimauto.model.symbols import ComplexState, SharedState, around
from chimauto.model.typeset import MEAN, TILDE, equation
from chimauto.notation.document import Section, Words

_MOST_ATOMS = 6  # of a distribution of separate values that is written out
Mean = tuple[sympy.Expr, sympy.Expr | None]  # what is averaged, and on a ring with which kernel


def fresh(head: str, settings: Settings) -> str:
    """A name that none of the model's own begins with."""
    names = [*settings.names, *(state.name for state in settings.model.states)]
    while head in {name.partition("_")[0] for name in names}:
        head += TILDE
    return head


def number(value: float) -> sympy.Expr:
    """A simple fraction as such."""
    simple = sympy.Rational(value).limit_denominator(100)
    return simple if float(simple) == value else sympy.Float(value)


class Symbols:
    """Unknowns are sympy functions of the `position` on a ring, the labels and the `time`.

    Attributes:
        time: Empty if only stationary states are described.
        speed: That of the frame, or 0 if there is none.
    """

    def __init__(self, settings: Settings, has_frame: bool, is_stationary: bool) -> None:
        self.settings, self.model = settings, cast(Network, settings.model)
        self.time = [] if is_stationary else [self.variable("t")]
        self.position = [self.variable("x")] if self.model.kernels else []
        self.angle, spreads = self.variable("phi"), settings.spreads
        self._endings = [f"_{spread.name}" * (len(spreads) > 1) for spread in spreads]
        self.labels = [self.variable("xi", ending) for ending in self._endings]
        self.speed = _applied(fresh("Omega", settings), self.time, real=True) * int(has_frame)

    def variable(self, head: str, ending: str = "", **assumed: bool) -> sympy.Symbol:
        return sympy.Symbol(fresh(head, self.settings) + ending, **assumed or {"real": True})

    def unknown(self, name: str, population: int, of: Sequence[sympy.Expr], **assumed: Any) -> Any:
        """A population's own."""
        name += f"_{self.model.names[population]}" * (len(self.model.names) > 1)
        while name in self.settings.names:
            name += "_"
        return _applied(name, of, **assumed)

    def felt(self, population: int) -> list[int]:
        """The spreads that matter to a population."""
        names = self.model.felt(population)
        return [i for i, spread in enumerate(self.settings.spreads) if spread.parameter in names]

    def values(self, population: int) -> dict[sympy.Expr, sympy.Expr]:
        """An oscillator's parameters at its labels, and the states that its population shares."""
        settings, model = self.settings, self.model
        found = {name: settings.expression(name, population) for name in model.defaults}
        for spread, label in zip(settings.spreads, self.labels, strict=True):
            found[spread.parameter] += settings.expression(spread.width_name, population) * label
        shared = {
            state: self.unknown(state.name, population, self.time, real=True)
            for state in model.shared_states(population)
        }
        return {given: found[given.name] for given in model.parameter_symbols} | shared

    def rate(self, population: int, state: sympy.Symbol) -> sympy.Expr:
        """The model's equation, in named mean fields. The oscillator's own states are left."""
        fields = {
            term: sum(self.field(_mean(term), p) for p in over) / len(over)
            for term, over in self.model.means(population).items()
        }
        return self.model.members[population][state].xreplace(self.values(population) | fields)

    def means(self, population: int) -> list[Mean]:
        """Those over a population that are read, other than of the states that it shares."""
        readers = map(self.model.means, range(len(self.model.names)))
        read = (
            _mean(term) for each in readers for term, over in each.items() if population in over
        )
        return [mean for mean in dict.fromkeys(read) if not _is_shared(mean)]

    def field(self, mean: Mean, population: int) -> sympy.Expr:
        if _is_shared(mean):
            return self.values(population)[mean[0]]
        where = [*self.position * (mean[1] is not None), *self.time]
        return self.unknown(self._heads[mean], population, where, **_kind(mean[0]))

    @cached_property
    def _heads(self) -> dict[Mean, str]:
        """A state's mean is named for it. Other fields are Z if complex and M if real."""
        every = (mean for p in range(len(self.model.names)) for mean in self.means(p))
        heads = {
            (h, kernel): h.name + MEAN
            if h in self.model.states and kernel is None
            else fresh("M" if "real" in _kind(h) else "Z", self.settings)
            for h, kernel in every
        }
        counts, seen = Counter(heads.values()), Counter[str]()
        for mean, head in heads.items():
            seen[head] += 1
            heads[mean] = head + str(seen[head]) * (counts[head] > 1)
        return heads

    def averaged(self, value: sympy.Expr, population: int, spreads: Sequence[int]) -> sympy.Expr:
        """Over a population's labels in those spreads."""
        is_drifting, limits = self.settings.roles[population] == DRIFTING, []
        for index in spreads:
            own = self.settings.spreads[index].of(is_drifting)
            ends = (-sympy.oo, sympy.oo) if isinstance(own, Measured) else map(_end, own.ends)
            value = sympy.Mul(self._density(index, is_drifting), value)
            limits.append((self.labels[index], *ends))
        return sympy.Integral(value, *limits) if limits else value

    def _density(self, index: int, is_drifting: bool) -> sympy.Expr:
        is_own = is_drifting and self.settings.spreads[index].drifting is not None
        name = fresh("g", self.settings) + self._endings[index] + f"_{DRIFTING}" * is_own
        return _applied(name, [self.labels[index]], real=True)

    def spread_sections(self) -> Iterator[Section]:
        for index, (spread, label) in enumerate(
            zip(self.settings.spreads, self.labels, strict=True)
        ):
            width, name = self.settings.expression(spread.width_name), symbol(spread.parameter)
            words = Words(
                "An oscillator with the label {} adds {} to {}.", label, width * label, name
            )
            formulas = []
            for is_drifting in (False, True)[: 1 + (spread.drifting is not None)]:
                own, density = spread.of(is_drifting), self._density(index, is_drifting)
                whose = "In drifting populations the label's" if is_drifting else "The label's"
                words += Words(whose + " density {} is {},", density, str(own))
                if own.is_bounded or isinstance(own, Measured):
                    words += Words("scaled to lie between -1 and 1.")
                else:
                    words += Words("in its standard form.")
                if (formula := _formula(own, label)) is not None:
                    formulas.append(equation(density, formula))
            yield Section("Spread", words, formulas)


def _applied(name: str, arguments: Sequence[sympy.Expr], **assumed: Any) -> sympy.Expr:
    if not arguments:
        return sympy.Symbol(name, **assumed)
    return sympy.Function(name, **assumed)(*arguments)


def _mean(term: sympy.Expr) -> Mean:
    return term.args[0], term.args[1] if isinstance(term, around) else None


def _is_shared(mean: Mean) -> bool:
    return isinstance(mean[0], SharedState) and mean[1] is None


def _kind(h: sympy.Expr) -> dict[str, bool]:
    is_complex = (h.has(I) or h.atoms(ComplexState)) and not h.is_extended_real
    return {"complex" if is_complex else "real": True}


def _end(value: float) -> sympy.Expr:
    return sympy.S(value) if abs(value) == float("inf") else number(value)


def _formula(distribution: Distribution, x: sympy.Symbol) -> sympy.Expr | None:
    if isinstance(distribution, Lorentzian):
        return 1 / (pi * (1 + x**2))
    if isinstance(distribution, Normal):
        return sympy.exp(-(x**2) / 2) / sympy.sqrt(2 * pi)
    if isinstance(distribution, Beta):
        a, b = number(distribution.a), number(distribution.b)
        mass = 2 ** (a + b + 1) * sympy.gamma(a + 1) * sympy.gamma(b + 1) / sympy.gamma(a + b + 2)
        return ((1 - x**2) ** a if a == b else (1 - x) ** a * (1 + x) ** b) / mass
    if isinstance(distribution, Measured) and len(distribution.points) <= _MOST_ATOMS:
        atoms = zip(distribution.points, distribution.weights, strict=True)
        return sum(number(share) * sympy.DiracDelta(x - number(at)) for at, share in atoms)
    return None
