"""A run's choice of parameter values, ties between parameters, and spread."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any, TypeAlias

import sympy

from chimauto.errors import InputError, unknown
from chimauto.model.definitions import Model, Network
from chimauto.model.distributions import Distribution, Measured
from chimauto.model.expressions import match_name, parse, parse_number
from chimauto.model.noise import vanishes, with_silence
from chimauto.model.patterns import Pattern
from chimauto.model.roles import DRIFTING, LOCKED, Roles, candidates
from chimauto.model.spread import Spread

_OneSpread: TypeAlias = Spread | str | sympy.Symbol
SpreadLike: TypeAlias = _OneSpread | Sequence[_OneSpread] | Mapping[Any, Any] | None


def symbol(name: str) -> sympy.Symbol:
    """The symbol that stands for a parameter everywhere downstream of the model."""
    return sympy.Symbol(name, real=True)


def twins_of(model: Model, names: Iterable[str]) -> dict[str, str]:
    """The parameters that, if they are set, give some populations a value of their own.

    `omega_E` is population E's omega, and `omega_drifting` that of every drifting one. Each is
    given with the parameter that it stands in for.
    """
    endings = (DRIFTING, *model.names) if isinstance(model, Network) else ()
    found = {f"{name}_{ending}": name for name in names for ending in endings}
    return {twin: name for twin, name in found.items() if twin not in model.defaults}


@dataclass(frozen=True, eq=False)
class Settings:
    """Every parameter of a run: `free` ones have values, tied ones follow from them.

    `roles` says which populations lock, and `pattern` which state of a ring is meant.
    """

    model: Model
    free: Mapping[str, float]
    ties: Mapping[str, sympy.Expr]
    spreads: tuple[Spread, ...]
    roles: Roles = (LOCKED,)
    pattern: Pattern | None = None

    @property
    def names(self) -> list[str]:
        """The model's parameters, then the widths, then any that only ties use."""
        widths = [spread.width_name for spread in self.spreads]
        return list(dict.fromkeys([*self.model.defaults, *widths, *self.free, *self.ties]))

    @property
    def widths(self) -> list[str]:
        """The names of every half-width, those of single populations included."""
        widths = [spread.width_name for spread in self.spreads]
        return [*widths, *(twin for twin, name in self.twins.items() if name in widths)]

    @cached_property
    def twins(self) -> dict[str, str]:
        """Those of `twins_of` that are set."""
        shared = [*self.model.defaults, *(spread.width_name for spread in self.spreads)]
        return {k: v for k, v in twins_of(self.model, shared).items() if k in self.names}

    @property
    def physical(self) -> list[str]:
        """The parameters that oscillators feel: all but those that only ties use."""
        shared = [*self.model.defaults, *(spread.width_name for spread in self.spreads)]
        return [n for n in self.names if n in shared or n in self.twins]

    def expression(self, name: str, population: int | None = None) -> sympy.Expr:
        """A parameter in terms of the free ones, as it is or as one population has it."""
        if population is not None and isinstance(self.model, Network):
            twins = (f"{name}_{e}" for e in (self.model.names[population], self.roles[population]))
            name = next((twin for twin in twins if self.twins.get(twin) == name), name)
        return self.ties.get(name, symbol(name))

    def distributions(self, population: int) -> list[Distribution]:
        """A population's, for each spread."""
        return [spread.of(self.roles[population] == DRIFTING) for spread in self.spreads]

    def felt_spreads(self, population: int) -> list[bool]:
        """For each spread, whether it matters to a population. Like ones count them all."""
        if not isinstance(self.model, Network) or self.model.is_alike:
            return [True] * len(self.spreads)
        return [spread.parameter in self.model.felt(population) for spread in self.spreads]

    @property
    def are_alike(self) -> bool:
        """Whether populations in one role could change places."""
        is_alike = isinstance(self.model, Network) and self.model.is_alike
        return is_alike and all(twin.endswith(DRIFTING) for twin in self.twins)

    def name_of(self, typed: object) -> str:
        """The parameter that was meant, or an error that suggests one."""
        if name := match_name(str(typed), self.names):
            return name
        raise _unknown_parameter(str(typed), self.names, self.model)

    def varied(self, typed: object) -> str:
        """The name of a parameter to vary, checked to be one that can be."""
        name = self.name_of(typed)
        if name in self.ties:
            raise InputError(f"{name} is tied to {self.ties[name]}, so it cannot be varied")
        return name

    def with_values(self, values: Mapping[str, float]) -> Settings:
        return replace(self, free={**self.free, **values})


def choose(
    model: Model,
    parameters: Mapping[Any, Any] | None = None,
    spread: SpreadLike = None,
    vary: Sequence[object] = (),
    roles: Roles | None = None,
) -> Settings:
    """Check a user's choices against the model and fill in the defaults."""
    spreads = _spreads(model, spread)
    values: dict[str, Any] = {**model.defaults, **{s.width_name: 0.0 for s in spreads}}
    twins = twins_of(model, values)
    known = [*values, *twins]
    values |= {
        name: width for name, width in getattr(model, "widths", {}).items() if name in values
    }
    for each in spreads:
        values |= _scale(each)
    given = {match_name(str(k), known) or str(k).strip(): v for k, v in (parameters or {}).items()}
    for name in given:
        # A new name is a parameter of the run's own if a tie uses it, and a slip otherwise.
        if name not in known and not any(_mentions(v, name) for v in given.values()):
            raise _unknown_parameter(name, values, model)
    names = list(dict.fromkeys([*values, *given]))
    values.update({name: _value(name, value, names) for name, value in given.items()})
    for twin in (match_name(str(name), twins) for name in vary):
        if twin and twin not in values:
            values[twin] = values[twins[twin]]
    free = {name: value for name, value in values.items() if isinstance(value, float)}
    ties = _resolved({name: value for name, value in values.items() if name not in free})
    return _heard(Settings(model, free, ties, spreads, roles or candidates(model)[0]), vary)


def _heard(settings: Settings, vary: Sequence[object]) -> Settings:
    """A model whose noise is 0 for every oscillator, wherever the run goes, is silenced."""
    model, moving = settings.model, {match_name(str(name), settings.free) for name in vary}
    if not (isinstance(model, Network) and model.noise):
        return settings
    fixed = {symbol(name): sympy.S(x) for name, x in settings.free.items() if name not in moving}

    def values(population: int) -> dict[str, sympy.Expr]:
        found = {name: settings.expression(name, population) for name in model.defaults}
        for spread in settings.spreads:
            width = settings.expression(spread.width_name, population)
            found[spread.parameter] += width * sympy.Dummy()
        return {name: value.xreplace(fixed) for name, value in found.items()}

    is_silent = all(vanishes(model, p, values(p)) for p in range(len(model.names)))
    return replace(settings, model=with_silence(model, is_silent))


def _scale(spread: Spread) -> dict[str, float]:
    """The centre and width that come with measured values or a frozen distribution."""
    found = {}
    for distribution, ending in ((spread.distribution, ""), (spread.drifting, f"_{DRIFTING}")):
        if distribution and distribution.support:
            low, high = distribution.support
            found[spread.parameter + ending] = (low + high) / 2
            found[spread.width_name + ending] = (high - low) / 2
    return found


def _mentions(value: object, name: str) -> bool:
    return name.isidentifier() and name in re.findall(r"[^\W\d]\w*", str(value))


def _value(name: str, value: object, names: Sequence[str]) -> float | sympy.Expr:
    try:
        if isinstance(value, str):
            value = parse(value, names)
        if isinstance(value, sympy.Expr) and value.free_symbols:
            for used in value.free_symbols:
                if used.name not in names:
                    raise unknown("parameter", used.name, names)
            return value.xreplace({used: symbol(used.name) for used in value.free_symbols})
        number = parse_number(value)
        if not math.isfinite(number):
            raise InputError("the value must be finite")
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return number


def _resolved(ties: Mapping[str, sympy.Expr]) -> dict[str, sympy.Expr]:
    """Ties rewritten so that each mentions free parameters only."""
    needs = {name: sorted(s.name for s in tie.free_symbols) for name, tie in ties.items()}
    try:
        order = [name for name in TopologicalSorter(needs).static_order() if name in ties]
    except CycleError as error:
        raise InputError(f"the ties go round in a circle: {' -> '.join(error.args[1])}") from None
    resolved: dict[str, sympy.Expr] = {}
    for name in order:
        resolved[name] = ties[name].xreplace({symbol(k): v for k, v in resolved.items()})
    return resolved


def _spreads(model: Model, choice: SpreadLike) -> tuple[Spread, ...]:
    if isinstance(choice, Mapping):
        choice = [Spread(*entry) for entry in choice.items()]
    items = list(choice) if isinstance(choice, list | tuple) else [choice] if choice else []
    if not isinstance(model, Network):
        if items:
            raise InputError("a plain system has no populations to spread a parameter over")
        return ()
    spreads: list[Spread] = []
    usual = {spread.parameter: spread for spread in model.spreads}
    for item in items or model.spreads:
        whole = item if isinstance(item, Spread) else Spread.parse(str(item))
        name = match_name(whole.parameter, model.defaults)
        if name is None:
            raise unknown("parameter to spread", whole.parameter, model.defaults)
        is_bare = not isinstance(item, Spread) and ":" not in str(item)
        for spread in replace(
            usual.get(name, whole) if is_bare else whole, parameter=name
        ).separated():
            if spread.name in (earlier.name for earlier in spreads):
                raise InputError(
                    f"{name} is spread twice; for locked and drifting ones write {name}:DIST:DIST"
                )
            if spread.width_name in model.defaults:
                raise InputError(
                    f"cannot spread {name}: the model has its own {spread.width_name}. If that is "
                    f'meant as the width, give the Network spread="{name}", or move it from '
                    "`defaults` to --set. If not, rename it"
                )
            _check_declaration(model, spread)
            spreads.append(spread)
    return tuple(spreads)


def _check_declaration(model: Network, spread: Spread) -> None:
    """What no width would mend. A bounded spread's ends are checked with the other values."""
    name, sides = spread.parameter, (spread.of(False), spread.of(True))
    for declared in (each for each in model.parameter_symbols if each.name == name):
        if any(declared in model.in_shared_rates(p) for p in range(len(model.names))):
            raise InputError(
                f"cannot spread {name}: it is in the equation of a state that a population shares"
            )
        if any(kernel.has(declared) for kernel in model.kernels):
            raise InputError(f"cannot spread {name}: it is in the kernel of around(...)")
        if declared.is_integer and not all(isinstance(side, Measured) for side in sides):
            raise InputError(f"{name} is declared an integer, so it cannot be spread over a range")
        for side in sides:
            for end, is_barred, sign in zip(
                side.ends, (declared.is_nonnegative, declared.is_nonpositive), "-+", strict=True
            ):
                if is_barred and math.isinf(end):
                    raise InputError(
                        f"{name} is declared {'positive' if sign == '-' else 'negative'}, but a "
                        f"{side} spread reaches to {sign}infinity at any width. Take a bounded "
                        "one, such as truncnorm(-3,3), or declare it real"
                    )


def _unknown_parameter(typed: str, known: Iterable[str], model: Model) -> InputError:
    width = match_name(typed, [f"{name}_width" for name in model.defaults])
    if width and isinstance(model, Network):
        name = width.removesuffix("_width")
        return InputError(f"{width} exists only when {name} is spread: add --spread {name}")
    offset = match_name(typed, [f"{name}_offset" for name in model.defaults])
    if offset and isinstance(model, Network):
        name = offset.removesuffix("_offset")
        return InputError(f"{offset} exists only when {name} has peaks: --spread {name}:bimodal")
    return unknown("parameter", typed, known)
