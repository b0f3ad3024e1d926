"""The two kinds of model: a network of two populations, and a plain ODE system."""

from __future__ import annotations

import cmath
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import lru_cache
from typing import Any

import sympy

from chimauto.errors import ModelError, unknown
from chimauto.model.symbols import ComplexState, mean_fields, time


@dataclass(frozen=True, eq=False)
class Model:
    """What networks and plain systems share. After construction, values are keyed by name."""

    equations: Mapping[sympy.Symbol, Any]
    defaults: Mapping[Any, Any]
    _: KW_ONLY
    initial: Mapping[Any, Any] = field(default_factory=dict)
    name: str = ""
    description: str = ""
    source: str = ""  # the registered name or file that it was loaded from

    def __post_init__(self) -> None:
        self._replace("equations", _checked_equations(self.equations))
        self._replace("defaults", _numbers(self.defaults, "defaults"))
        self._replace("initial", _numbers(self.initial, "initial", self._complex_names()))
        symbols = set(self.equations).union(*(e.free_symbols for e in self._expressions()))
        _check_names(symbols, self.defaults)
        states = [state.name for state in self.equations]
        missing = sorted({s.name for s in symbols - {time}} - set(states) - set(self.defaults))
        if missing:
            is_time = {"t", "time"} & set(missing)
            raise ModelError(
                f"{', '.join(missing)}: neither a state with an equation "
                "nor a parameter with a value in `defaults`"
                + ". For the time in a periodic forcing, use chimauto.time"
                * bool(is_time)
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
    def parameter_symbols(self) -> set[sympy.Symbol]:
        """The parameters as the user declared them, assumptions included."""
        used = set().union(*(e.free_symbols for e in self._expressions()))
        return used - {*self.equations, time}

    @property
    def is_forced(self) -> bool:
        """Whether the equations depend on the time."""
        return any(expression.has(time) for expression in self._expressions())

    def _expressions(self) -> list[sympy.Basic]:
        return list(self.equations.values())

    def _complex_names(self) -> list[str]:
        return [state.name for state in self.equations if isinstance(state, ComplexState)]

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
    """Two identical populations of oscillators, coupled through mean fields.

    Args:
        equations: The time derivative of each state of one oscillator.
        defaults: A real value for each parameter.
        spread: The parameter that is spread when a run names none.
        nodes: Quadrature nodes over the spread when a run gives no number.
        diffusion: The strength of diffusion in the angle that is added to the drifting density.
        centre: The point of the plane that oscillators circle. If it is a poor one, or the cycle
            is far from round, the plane is chosen from the cycle.
        initial: A point near the oscillator's cycle. Needed only if an oscillator started at a
            typical radius, with its other variables 0, would not reach that cycle.
        plane: Set by the library, to go on from a result in the plane that it was computed in.
    """

    spread: Any = None
    nodes: int = 10
    diffusion: Any = 0
    centre: Mapping[Any, Any] = field(default_factory=dict)
    plane: Plane | None = None

    def __post_init__(self) -> None:
        self._replace("diffusion", _expression(self.diffusion, "`diffusion`"))
        super().__post_init__()
        self._replace("centre", _numbers(self.centre, "centre", self._complex_names()))
        if self.is_forced:
            raise ModelError("a Network cannot depend on the time; an ODESystem can")
        states = [state.name for state in self.equations]
        for name in set(self.centre) - set(states):
            raise ModelError(f"in `centre`: {unknown('state', name, states)}")
        if self.diffusion.has(*self.equations) or mean_fields(self.diffusion):
            raise ModelError("`diffusion` may depend on parameters only")
        means = [mean for rate in self.equations.values() for mean in mean_fields(rate)]
        if not means:
            raise ModelError(
                "the oscillators are not coupled: no equation uses own(...) or other(...). "
                "For a plain system of equations use ODESystem"
            )
        for mean in means:
            if mean_fields(mean.args[0]):
                raise ModelError(f"{mean}: a mean field cannot contain another")
        if self.spread is not None:
            self._replace("spread", str(self.spread))
            if self.spread not in self.defaults:
                raise ModelError(f"in `spread`: {unknown('parameter', self.spread, self.defaults)}")

    def _expressions(self) -> list[sympy.Basic]:
        return [*self.equations.values(), self.diffusion]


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
            raise ModelError("own(...) and other(...) belong in a Network, not in an ODESystem")

    def _expressions(self) -> list[sympy.Basic]:
        return [*self.equations.values(), *self.domain]


@lru_cache(maxsize=32)
def with_frame(model: ODESystem, frame: Frame | None) -> ODESystem:
    """The same object each time, so that what is derived from it is derived once."""
    return model if model.frame == frame else replace(model, frame=frame)


def _expression(value: object, where: str) -> sympy.Expr:
    try:
        expression = sympy.sympify(value, strict=True)  # strict: text is never parsed
    except sympy.SympifyError:
        expression = None
    if not isinstance(expression, sympy.Expr):
        raise ModelError(f"{where} must be a sympy expression, not {value!r}")
    if expression.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
        raise ModelError(f"{where} is not finite: {expression}")
    return expression


def _checked_equations(equations: object) -> dict[sympy.Symbol, sympy.Expr]:
    if not isinstance(equations, Mapping) or not equations:
        raise ModelError("`equations` must be a dict from each state to its time derivative")
    for state in equations:
        if not isinstance(state, sympy.Symbol):
            raise ModelError(
                f"{state!r} is not a state: make one with real_state, phase_state or complex_state"
            )
    return {s: _expression(rate, f"the equation for {s}") for s, rate in equations.items()}


def _numbers(values: object, where: str, may_be_complex: Sequence[str] = ()) -> dict[str, Any]:
    if not isinstance(values, Mapping):
        raise ModelError(f"`{where}` must be a dict from symbols to numbers")
    numbers: dict[str, Any] = {}
    for key, value in values.items():
        name = str(key)
        try:
            number = complex(value) if name in may_be_complex else float(value)
        except (TypeError, ValueError):
            number = cmath.nan
        if not cmath.isfinite(number):
            raise ModelError(f"in `{where}`: {name} must be a finite real number, not {value}")
        numbers[name] = number
    return numbers


def _check_names(symbols: set[sympy.Symbol], parameters: Iterable[str]) -> None:
    counts = Counter(symbol.name for symbol in symbols)
    for name in sorted({*counts, *parameters}):
        if not name.isidentifier():
            raise ModelError(f"the name {name!r} must be letters, digits and underscores")
        if counts[name] > 1:
            raise ModelError(f"two different symbols are named {name!r}; declare it once")
