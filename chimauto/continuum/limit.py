"""From a model to the functions that describe its continuum limit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum
from functools import lru_cache

import numpy as np
import sympy

from chimauto.continuum import ott_antonsen
from chimauto.continuum.balance import state_sizes
from chimauto.continuum.chart import (
    Chart,
    Rates,
    angle_charts,
    given_planes,
    plain_chart,
    polar_chart,
)
from chimauto.continuum.frame import frame_chart
from chimauto.continuum.kernel import Kernel
from chimauto.continuum.parts import real_parts
from chimauto.continuum.plane import roundest
from chimauto.continuum.rescaled import rescaled
from chimauto.continuum.structure import Probe
from chimauto.continuum.units import Survey, Units
from chimauto.errors import ModelError
from chimauto.model.definitions import Model, Network, ODESystem
from chimauto.model.forcing import autonomous
from chimauto.model.settings import symbol
from chimauto.model.symbols import ComplexState, mean_fields, own


class Drift(Enum):
    """How the drifting population is described."""

    NONE = "plain system"
    OTT_ANTONSEN = "Ott/Antonsen"
    CURVE = "curve and density"


@dataclass(frozen=True, eq=False)
class Continuum:
    """A model's continuum limit in a rotating frame.

    `oscillator` maps (coordinates, Omega, own fields, other fields, parameters) to (rates,
    contributions to the fields, diffusion). The first coordinate is the angle. Locked
    oscillators and drifting curves both obey it; `reduced` is its Ott/Antonsen form. If the
    network is not rotationally `symmetric`, no frame makes a chimera stand still: it is periodic.
    Half a turn may still be a symmetry, which gives the shared unknowns the signs `half_turn`.

    A plain system is one oscillator with neither Omega nor fields. Its `domain` has the same
    inputs, and outputs that are positive where the state is meaningful. So has its `speed`, which
    is that of its frame, if it has one, in the user's units. If it `is_forced`, its last
    coordinate is the forcing's phase.
    """

    drift: Drift
    chart: Chart
    fields: tuple[str, ...]
    oscillator: Kernel
    reduced: Kernel | None = None
    domain: Kernel | None = None
    symmetric: bool = True
    half_turn: tuple[int, ...] = ()
    speed: Kernel | None = None
    is_forced: bool = False

    @property
    def is_network(self) -> bool:
        return self.drift is not Drift.NONE

    @property
    def size(self) -> int:
        """The number of coordinates of one oscillator."""
        return len(self.chart.coordinates)

    @property
    def shared_size(self) -> int:
        """The number of unknowns that couple the nodes: Omega and both populations' fields."""
        return 1 + 2 * len(self.fields) if self.is_network else 0


@lru_cache(maxsize=32)
def derive(model: Model) -> Continuum:
    """The continuum limit of a model, or an error that says why the method does not apply."""
    if isinstance(model, ODESystem):
        return replace(_plain(autonomous(model)), is_forced=model.is_forced)
    assert isinstance(model, Network)
    obstacle = "the oscillator has no angle: it needs a phase, a complex state or two real states"
    asymmetric = []
    for chart in angle_charts(model):
        if not (limit := _classified(model, chart)):
            obstacle = f"the equations are not 2π-periodic in {chart.coordinates[0].label}"
            break
        if limit.symmetric:
            return limit
        asymmetric.append(limit)
    if not asymmetric:
        raise ModelError(f"{model.name or 'this model'} is outside the method: {obstacle}")
    if asymmetric[0].chart.plane and not model.plane:
        alone = _in_step(model)
        if plane := roundest(survey(alone, _plain(alone)), list(given_planes(model))):
            return _classified(model, polar_chart(model, plane)) or asymmetric[0]
    return asymmetric[0]


def survey(model: Model, limit: Continuum, values: Mapping[str, float] | None = None) -> Survey:
    """What gives the units of a model's limit, at its defaults or at other values."""
    values = values or model.defaults
    ordered = np.array([values[name] for name in model.defaults], dtype=float)
    return Survey(limit.oscillator, limit.chart, state_sizes(autonomous(model), values), ordered)


@lru_cache(maxsize=32)
def in_units(model: Model, units: Units) -> Continuum:
    """The limit with its coordinates, fields and time counted in other units."""
    limit = derive(model)
    coordinates = tuple(
        replace(c, initial=c.initial / unit or float(c.is_radius))
        for c, unit in zip(limit.chart.coordinates, units.coordinates.tolist(), strict=True)
    )
    return replace(
        limit,
        chart=replace(limit.chart, coordinates=coordinates),
        oscillator=units.of_kernel(limit.oscillator),
        reduced=limit.reduced and units.of_kernel(limit.reduced, np.ones(2)),
        domain=limit.domain and rescaled(limit.domain, units.coordinates),
        speed=limit.speed and rescaled(limit.speed, units.coordinates),
    )


def _classified(model: Network, chart: Chart) -> Continuum | None:
    """None if the equations are not periodic in the chart's angle."""
    limit = _network(model, chart)
    probe = Probe(survey(model, limit))
    # A polar angle is periodic by its making, though in a very flat plane rounding would hide that.
    if not (chart.plane or probe.is_periodic()):
        return None
    if not probe.is_rotationally_symmetric():
        return replace(limit, symmetric=False, half_turn=probe.half_turn_signs())
    if limit.size == 1 and model.diffusion == 0 and probe.is_sinusoidal():
        reduced = ott_antonsen.reduce(limit.oscillator)
        return replace(limit, drift=Drift.OTT_ANTONSEN, reduced=reduced)
    return limit


def _in_step(model: Network) -> ODESystem:
    """What oscillators obey that all move as one."""
    means = {mean: mean.args[0] for mean in mean_fields(sympy.Tuple(*model.equations.values()))}
    equations = {state: rate.xreplace(means) for state, rate in model.equations.items()}
    return ODESystem(equations, model.defaults, initial={**model.centre, **model.initial})


def exact(expression: sympy.Expr) -> sympy.Expr:
    """Floats as the fractions they were typed as, so that every engine reads the same number."""
    floats = expression.atoms(sympy.Float)
    return expression.xreplace({f: sympy.Rational(repr(float(f))) for f in floats})


def _plain(model: ODESystem) -> Continuum:
    chart = frame_chart(model) if model.frame else plain_chart(list(model.equations), model.initial)
    inputs = (*(c.symbol for c in chart.coordinates), *map(symbol, model.defaults))
    substitution = _substitution(model, chart)
    given = _state_rates(model, substitution)
    labels, rates = _rates(chart, given)
    margins = {str(c): _rewritten(c.gts - c.lts, substitution) for c in model.domain}
    margins |= {f"{c.label} > 0": c.symbol for c in chart.coordinates if c.is_radius}
    return Continuum(
        Drift.NONE,
        chart,
        fields=(),
        oscillator=Kernel(
            inputs, (*rates, sympy.S.Zero), (*labels, "diffusion"), len(model.defaults)
        ),
        domain=Kernel(inputs, tuple(margins.values()), tuple(margins)) if margins else None,
        speed=Kernel(inputs, (chart.speed(given),), ("Omega",)) if chart.speed else None,
    )


def _network(model: Network, chart: Chart) -> Continuum:
    substitution = _substitution(model, chart)
    # For each real contribution to a mean field: its label, its own mean, the other's mean.
    fields: dict[sympy.Expr, tuple[str, sympy.Symbol, sympy.Symbol]] = {}

    def field(part: sympy.Expr, label: str, is_own: bool) -> sympy.Expr:
        if part.is_number:
            return part
        if part not in fields and -part in fields:
            return -field(-part, label, is_own)
        number = len(fields) + 1
        means = (sympy.Dummy(f"{side}_{number}", real=True) for side in ("own", "other"))
        return fields.setdefault(part, (label, next(means), next(means)))[1 if is_own else 2]

    averaged = {}
    for mean in mean_fields(sympy.Tuple(*model.equations.values())):
        argument, is_own = mean.args[0], isinstance(mean, own)
        real, imaginary = real_parts(_rewritten(argument, substitution))
        real_label = f"re({argument})" if imaginary != 0 else str(argument)
        averaged[mean] = field(real, real_label, is_own) + sympy.I * field(
            imaginary, f"im({argument})", is_own
        )
    labels, rates = _rates(chart, _state_rates(model, {**substitution, **averaged}))
    frame_speed = sympy.Dummy("Omega", real=True)
    names, owns, others = zip(*fields.values(), strict=True) if fields else ((), (), ())
    coordinates = (c.symbol for c in chart.coordinates)
    oscillator = Kernel(
        (*coordinates, frame_speed, *owns, *others, *map(symbol, model.defaults)),
        (rates[0] - frame_speed, *rates[1:], *fields, _rewritten(model.diffusion, substitution)),
        (*labels, *(f"contribution to the mean of {name}" for name in names), "diffusion"),
        constants=len(model.defaults),
    )
    return Continuum(Drift.CURVE, chart, names, oscillator)


def _substitution(model: Model, chart: Chart) -> dict[sympy.Expr, sympy.Expr]:
    return {**{p: symbol(p.name) for p in model.parameter_symbols}, **chart.states}


def _rewritten(expression: sympy.Expr, substitution: Mapping[sympy.Expr, sympy.Expr]) -> sympy.Expr:
    """An expression in real coordinates, with re, im, conjugate and abs worked out."""

    def visit(node: sympy.Expr) -> sympy.Expr:
        if node in substitution or not node.args:
            return substitution.get(node, node)
        arguments = [visit(argument) for argument in node.args]
        if not isinstance(node, sympy.re | sympy.im | sympy.conjugate | sympy.Abs):
            return node.func(*arguments)
        if isinstance(node, sympy.Abs) and not (simple := abs(arguments[0])).has(
            sympy.I, sympy.re, sympy.im
        ):
            return simple
        real, imaginary = real_parts(arguments[0])
        if isinstance(node, sympy.conjugate):
            return arguments[0].xreplace({sympy.I: -sympy.I})
        if isinstance(node, sympy.Abs):
            return sympy.sqrt(real**2 + imaginary**2)
        return real if isinstance(node, sympy.re) else imaginary

    return exact(visit(expression))


def _state_rates(model: Model, substitution: Mapping[sympy.Expr, sympy.Expr]) -> Rates:
    rates = {}
    for state, equation in model.equations.items():
        rates[state] = _rewritten(equation, substitution)
        if not isinstance(state, ComplexState):
            rates[state], imaginary = real_parts(rates[state])
            if sympy.expand(imaginary, trig=True) != 0:
                raise ModelError(
                    f"{state} is real but its equation is complex: take re(...) or im(...), "
                    "or make it a complex_state"
                )
    return rates


def _rates(chart: Chart, rates: Rates) -> tuple[list[str], list[sympy.Expr]]:
    labels = [f"d {coordinate.label}/dt" for coordinate in chart.coordinates]
    return labels, [coordinate.rate(rates) for coordinate in chart.coordinates]
