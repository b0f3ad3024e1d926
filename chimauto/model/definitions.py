"""The two kinds of model: a network of populations, and a plain ODE system."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property, lru_cache
from numbers import Integral
from typing import Any

import sympy

from chimauto.errors import InputError, ModelError, unknown
from chimauto.model import slips, typeset
from chimauto.model.arguments import (
    check_kernel_symbols,
    check_names,
    checked_equations,
    checked_expression,
    checked_numbers,
    checked_strengths,
)
from chimauto.model.coupling import UNIFORM, Coupling, coupling
from chimauto.model.spread import Spread
from chimauto.model.symbols import (
    ComplexState,
    SharedState,
    around,
    distance,
    mean,
    mean_fields,
    other,
    time,
)

MOST_POPULATIONS = 100
Equations = Mapping[sympy.Symbol, sympy.Expr]


@dataclass(frozen=True, eq=False)
class Model:
    """What networks and plain systems share. After construction, values are keyed by name."""

    equations: Mapping[Any, Any]
    defaults: Mapping[Any, Any]
    _: KW_ONLY
    initial: Mapping[Any, Any] = field(default_factory=dict)
    name: str = ""
    description: str = ""
    source: str = ""  # the registered name or file that it was loaded from

    def __post_init__(self) -> None:
        self._replace("equations", self._checked())
        self._replace("defaults", checked_numbers(self.defaults, "defaults"))
        self._replace("initial", checked_numbers(self.initial, "initial", self._complex_names()))
        symbols = set(self.states).union(*(e.free_symbols for e in self._expressions()))
        check_kernel_symbols(sympy.Tuple(*self._expressions()), self.states, self.defaults)
        symbols.discard(distance)
        check_names(symbols, self.defaults)
        states = [state.name for state in self.states]
        missing = sorted({s.name for s in symbols - {time}} - set(states) - set(self.defaults))
        if missing:
            is_time = {"t", "time"} & set(missing)
            raise ModelError(
                f"{', '.join(missing)}: neither a state with an equation "
                "nor a parameter with a value in `defaults`"
                + ". For the time in a periodic forcing, use chimauto.time" * bool(is_time)
                + slips.misspelt(missing, set(self.defaults) - {s.name for s in symbols})
            )
        if time in symbols and time.name in {*states, *self.defaults}:
            raise ModelError("t is the time, so it takes neither an equation nor a value")
        for name in states:
            if name in self.defaults:
                raise ModelError(f"{name} is a state; its starting value belongs in `initial`")
        for name in self.initial:
            if name not in states:
                raise ModelError(f"in `initial`: {unknown('state', name, states)}")

    @property
    def members(self) -> tuple[Equations, ...]:
        """One oscillator's equations for each population. A plain system is one oscillator."""
        return (self.equations,)

    @property
    def states(self) -> list[sympy.Symbol]:
        return list(dict.fromkeys(state for member in self.members for state in member))

    @property
    def parameter_symbols(self) -> set[sympy.Symbol]:
        """The parameters as the user declared them, assumptions included."""
        used = set().union(*(e.free_symbols for e in self._expressions()))
        return used - {*self.states, time, distance}

    @property
    def is_forced(self) -> bool:
        """Whether the equations depend on the time."""
        return any(expression.has(time) for expression in self._expressions())

    def _slips(self) -> Iterator[str]:
        used = {symbol.name for symbol in self.parameter_symbols}
        yield from slips.idle_defaults(self.defaults, used)

    def _repr_latex_(self) -> str:
        """One oscillator's equations for each kind, as a notebook displays them."""
        is_named = isinstance(next(iter(self.equations)), str)
        members = self.equations if is_named else {"": self.equations}
        return typeset.displayed(members, getattr(self, "noise", {}))

    def _checked(self) -> Mapping[Any, Any]:
        return checked_equations(self.equations)

    def _expressions(self) -> list[sympy.Basic]:
        return list(dict.fromkeys(rate for member in self.members for rate in member.values()))

    def _complex_names(self) -> list[str]:
        return [state.name for state in self.states if isinstance(state, ComplexState)]

    def _replace(self, attribute: str, value: object) -> None:
        object.__setattr__(self, attribute, value)


@dataclass(frozen=True)
class Plane:
    """Two real `states` x and y, or the parts of a complex one, in polar coordinates:

        x = centre[0] + r cos(angle) + shear r sin(angle),   y = centre[1] + stretch r sin(angle).

    `radius` is that of the cycle, or 0 if it is not known.
    """

    states: tuple[str, ...]
    centre: tuple[float, float] = (0.0, 0.0)
    shear: float = 0.0
    stretch: float = 1.0
    radius: float = 0.0

    def rounded(self, x: Any, y: Any) -> tuple[Any, Any]:
        """r cos(angle) and r sin(angle)."""
        sine = (y - self.centre[1]) / self.stretch
        return x - self.centre[0] - self.shear * sine, sine

    def given(self, cosine: Any, sine: Any) -> tuple[Any, Any]:
        """The inverse of `rounded`."""
        return self.centre[0] + cosine + self.shear * sine, self.centre[1] + self.stretch * sine


@dataclass(frozen=True, eq=False, kw_only=True)
class Network(Model):
    """Populations of oscillators, coupled through mean fields.

    Args:
        equations: The time derivative of each state of one oscillator. For populations that
            differ, a dict from each one's name to its own such equations.
        defaults: A real value for each parameter.
        populations: How many like ones there are: 2 unless given, or 1 on a ring.
        spread: What is spread when a run names nothing: a parameter, text such as
            `"eta:lorentzian"`, a `Spread`, or a list of those. `defaults` may give its width.
        nodes: Quadrature nodes over the spread when a run gives no number.
        noise: For some states, a D that adds sqrt(2 D) dW to each oscillator's own; for a complex
            state, to each of its two parts. It is a number, or an expression in parameters.
        diffusion: The strength of diffusion in the angle that is added to the drifting density.
        centre: The point of the plane that oscillators circle. If it is a poor one, or the cycle
            is far from round, the plane is chosen from the cycle.
        initial: A point near the oscillator's cycle. Needed only if an oscillator started at a
            typical radius, with its other variables 0, would not reach that cycle.
        plane: Set by the library, to go on from a result in the plane that it was computed in.
            Named populations have one each.
        widths: Set by the library: the widths that were among the `defaults`.
        is_silent: Set by the library, for a run all through which the noise is 0.
    """

    populations: int | None = None
    spread: Any = None
    nodes: int = 10
    noise: Mapping[Any, Any] = field(default_factory=dict)
    diffusion: Any = 0
    centre: Mapping[Any, Any] = field(default_factory=dict)
    plane: Plane | tuple[Plane | None, ...] | None = None
    widths: Mapping[str, float] = field(default_factory=dict)
    is_silent: bool = False

    def __post_init__(self) -> None:
        self._replace("diffusion", checked_expression(self.diffusion, "`diffusion`"))
        self._replace("noise", checked_strengths(self.noise))
        super().__post_init__()
        self._replace("centre", checked_numbers(self.centre, "centre", self._complex_names()))
        if self.is_forced:
            raise ModelError(
                "a Network cannot depend on the time; an ODESystem can. Write a forced network in "
                "the frame that turns with its forcing"
            )
        states = [state.name for state in self.states]
        for name in set(self.centre) - set(states):
            raise ModelError(f"in `centre`: {unknown('state', name, states)}")
        if self.diffusion.has(*self.states) or mean_fields(self.diffusion):
            raise ModelError("`diffusion` may depend on parameters only")
        self._check_noise()
        if not mean_fields(sympy.Tuple(*self._expressions())):
            raise ModelError(
                "the oscillators are not coupled: no equation uses own(...), other(...), "
                "mean(...) or around(...). "
                "For a plain system of equations use ODESystem"
            )
        for population in range(1 if self.is_alike else len(self.names)):
            self._check_population(population)
        for kernel in self.kernels:
            self.coupling(kernel).rules(self.defaults)
        if self.spread is not None:
            self._take_spread()
        slips.warn_of(self._slips())

    @cached_property
    def spreads(self) -> tuple[Spread, ...]:
        """Those of a run that names none."""
        given = self.spread if isinstance(self.spread, tuple) else filter(None, [self.spread])
        return tuple(each if isinstance(each, Spread) else Spread.parse(each) for each in given)

    @cached_property
    def kernels(self) -> tuple[sympy.Expr, ...]:
        """Those of `around`. A network that has any is a ring."""
        terms = mean_fields(sympy.Tuple(*self._expressions()))
        return tuple(dict.fromkeys(term.args[1] for term in terms if isinstance(term, around)))

    def coupling(self, kernel: sympy.Expr | None) -> Coupling:
        """Of one of the `kernels`, or with None that of a mean over the whole ring."""
        return coupling(UNIFORM if kernel is None else kernel, tuple(self.defaults.items()))

    @property
    def is_alike(self) -> bool:
        """Whether all populations have the same equations, and so no names of their own."""
        return not isinstance(next(iter(self.equations)), str)

    @property
    def names(self) -> tuple[str, ...]:
        """Of the populations. Like ones are numbered from 1."""
        numbers = range(1, (self.populations or 0) + 1)
        return tuple(map(str, numbers if self.is_alike else self.equations))

    @property
    def members(self) -> tuple[Equations, ...]:
        return tuple(self.equations if self.is_alike else self.equations[n] for n in self.names)

    def plane_of(self, population: int) -> Plane | None:
        return self.plane[population] if isinstance(self.plane, tuple) else self.plane

    def means(self, population: int) -> dict[sympy.Expr, tuple[int, ...]]:
        """Each mean field in a population's equations, with the populations that it is over."""

        def sources(term: sympy.Expr) -> tuple[int, ...]:
            if isinstance(term, mean):
                return (self.names.index(str(term.args[1])),)
            return tuple(
                p for p in range(len(self.names)) if (p == population) == (term.func is not other)
            )

        terms = mean_fields(sympy.Tuple(*self.members[population].values()))
        return {term: sources(term) for term in terms}

    def averaged(self, population: int) -> list[sympy.Expr]:
        """The expressions whose means over this population some equation uses."""
        readers = [0] if self.is_alike else range(len(self.names))
        terms = (entry for reader in readers for entry in self.means(reader).items())
        found = (term.args[0] for term, over in terms if self.is_alike or population in over)
        return list(dict.fromkeys(found))

    def felt(self, population: int) -> set[str]:
        """The parameters that matter to a population's oscillators."""
        rates = sympy.Tuple(*self.members[population].values())
        bare = rates.xreplace({term: sympy.Dummy() for term in self.means(population)})
        strengths = self.diffusion, *self.noise_of(population).values()
        used = sympy.Tuple(bare, *self.averaged(population), *strengths, *self.kernels).free_symbols
        return {symbol.name for symbol in used & self.parameter_symbols}

    def noise_of(self, population: int) -> dict[sympy.Symbol, sympy.Expr]:
        return {s: self.noise[s.name] for s in self.members[population] if s.name in self.noise}

    def shared_states(self, population: int) -> list[sympy.Symbol]:
        return [state for state in self.members[population] if isinstance(state, SharedState)]

    def in_shared_rates(self, population: int) -> set[sympy.Symbol]:
        """The symbols that a population's shared states depend on, other than through a mean."""
        rates = sympy.Tuple(*(self.members[population][s] for s in self.shared_states(population)))
        return rates.xreplace(dict.fromkeys(self.means(population), sympy.Dummy())).free_symbols

    def _check_noise(self) -> None:
        states = {state.name: state for state in self.states}
        for name, strength in self.noise.items():
            if name not in states:
                raise ModelError(f"in `noise`: {unknown('state', name, states)}")
            if isinstance(states[name], SharedState):
                raise ModelError(f"{name} is shared, but each oscillator has its own noise")
            if strength.has(*self.states, sympy.I) or mean_fields(strength):
                raise ModelError(f"the noise on {name} must be real, and depend on parameters only")
            if strength.is_negative:
                raise ModelError(f"the noise on {name} is {strength}, but it cannot be negative")

    def _slips(self) -> Iterator[str]:
        yield from super()._slips()
        for member in self.members[: 1 if self.is_alike else None]:
            yield from slips.undeclared_phases(member)

    def _take_spread(self) -> None:
        is_several = isinstance(self.spread, list | tuple)
        given = self.spread if is_several else [self.spread]
        spread = tuple(each if isinstance(each, Spread) else str(each) for each in given)
        self._replace("spread", spread if is_several else spread[0])
        for name in {each.parameter for each in self.spreads} - set(self.defaults):
            raise ModelError(f"in `spread`: {unknown('parameter', name, self.defaults)}")
        names = {part.width_name for each in self.spreads for part in each.separated()}
        names -= {symbol.name for symbol in self.parameter_symbols}
        widths = {name: value for name, value in self.defaults.items() if name in names}
        self._replace("widths", {**self.widths, **widths})
        self._replace("defaults", {k: v for k, v in self.defaults.items() if k not in widths})

    def _checked(self) -> Mapping[Any, Any]:
        given, count = self.equations, self.populations
        if count is not None and not (
            isinstance(count, Integral) and 0 < count <= MOST_POPULATIONS
        ):
            raise ModelError(
                f"`populations` must be a whole number from 1 to {MOST_POPULATIONS}, not {count!r}"
            )
        if not (isinstance(given, Mapping) and any(isinstance(v, Mapping) for v in given.values())):
            equations = checked_equations(given)
            usual = 1 if any(rate.has(around) for rate in equations.values()) else 2
            self._replace("populations", int(count or usual))
            return equations
        for name in given:
            if not (isinstance(name, str) and re.fullmatch(r"\w+", name)):
                raise ModelError(
                    f"{name!r} is no name for a population: give text of letters, digits and "
                    "underscores, and each population a dict of equations"
                )
        if count not in (None, len(given)):
            raise ModelError(f"`populations` is {count}, but `equations` names {len(given)}")
        self._replace("populations", len(given))
        return {name: checked_equations(member) for name, member in given.items()}

    def _check_population(self, population: int) -> None:
        member, name = self.members[population], self.names[population]
        rates = sympy.Tuple(*member.values())
        for term in mean_fields(rates):
            if mean_fields(term.args[0]):
                raise ModelError(f"{term}: a mean field cannot contain another")
            if isinstance(term, other) and len(self.names) == 1:
                raise ModelError(f"{term}: there is one population, and so no other")
            if isinstance(term, mean) and self.is_alike:
                raise ModelError(
                    f"{term}: like populations have no names. Use own(...) and other(...), "
                    "or give `equations` as a dict from each population's name to its equations"
                )
            if isinstance(term, mean) and (over := str(term.args[1])) not in self.names:
                raise ModelError(f"in {term}: {unknown('population', over, self.names)}")
        means, states = self.means(population), set(self.states)
        bare = rates.xreplace({term: sympy.Dummy() for term in means})
        for state in sorted((bare.free_symbols & states) - set(member), key=str):
            raise ModelError(
                f"the equations of {name} use {state}, which is a state of another population: "
                f'take its mean, as in mean({state}, "NAME")'
            )
        shared = self.shared_states(population)
        for state in (state for state in shared if member[state].has(around)):
            raise ModelError(f"{state} is shared, but around(...) differs from place to place")
        for state in sorted((self.in_shared_rates(population) & states) - set(shared), key=str):
            raise ModelError(
                f"the equation of a shared state uses {state}, which differs from oscillator to "
                f"oscillator: take a mean, as in own({state})"
            )
        if len(shared) == len(member):
            raise ModelError(f"population {name} has only shared states, and so no oscillators")
        for term, sources in means.items():
            for p in sources:
                for state in sorted((term.free_symbols & states) - set(self.members[p]), key=str):
                    raise ModelError(f"{term} is over {self.names[p]}, which has no state {state}")

    def _expressions(self) -> list[sympy.Basic]:
        return [*super()._expressions(), self.diffusion, *self.noise.values()]


@dataclass(frozen=True)
class Frame:
    """One that turns with the state `reference`. Each state turns as many times as its charge."""

    reference: str
    charges: tuple[tuple[str, float], ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class ODESystem(Model):
    """A plain system of ordinary differential equations, which may be periodic in `time`.

    Args:
        equations: The time derivative of each state.
        defaults: A real value for each parameter.
        initial: Where simulations and the search for an equilibrium start.
        domain: Inequalities that a meaningful state satisfies. Branches stop where they fail.
        frame: Set by the library, to find rotating states as fixed points.
    """

    domain: Sequence[Any] = ()
    frame: Frame | None = None

    def __post_init__(self) -> None:
        conditions = tuple(self.domain) if isinstance(self.domain, Iterable) else (self.domain,)
        for condition in conditions:
            if getattr(condition, "rel_op", None) not in ("<", "<=", ">", ">="):
                raise ModelError(f"`domain` takes inequalities such as r < 1, not {condition}")
            if condition.has(time):
                raise ModelError(f"`domain` cannot depend on the time, as {condition} does")
        self._replace("domain", conditions)
        super().__post_init__()
        if any(mean_fields(expression) for expression in self._expressions()):
            raise ModelError("own, other, mean and around belong in a Network, not in an ODESystem")
        slips.warn_of(self._slips())

    def _expressions(self) -> list[sympy.Basic]:
        return [*self.equations.values(), *self.domain]


@lru_cache(maxsize=32)
def with_frame(model: ODESystem, frame: Frame | None) -> ODESystem:
    """The same object each time, so that what is derived from it is derived once."""
    return model if model.frame == frame else replace(model, frame=frame)


def check_kernels(model: Network, values: Mapping[str, float]) -> None:
    """Refuse a run's values if a ring's kernel cannot be integrated at them."""
    try:
        for kernel in model.kernels:
            model.coupling(kernel).rules(values)
    except ModelError as cause:
        raise InputError(f"at these parameters {cause}") from None


def is_ring(model: Model) -> bool:
    return isinstance(model, Network) and bool(model.kernels)
