"""From a model to the functions that describe its continuum limit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import islice, product

import numpy as np
import sympy
from scipy.linalg import block_diag

from chimauto.continuum import ott_antonsen
from chimauto.continuum.balance import state_sizes, strength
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
from chimauto.continuum.oscillator import Continuum, Oscillator
from chimauto.continuum.parts import Parts, real_parts
from chimauto.continuum.plane import roundest
from chimauto.continuum.rescaled import rescaled
from chimauto.continuum.structure import Probe, half_turn_signs, is_rotationally_symmetric
from chimauto.continuum.units import Survey, Units
from chimauto.errors import ModelError
from chimauto.model.coupling import Coupling
from chimauto.model.definitions import Equations, Model, Network, ODESystem
from chimauto.model.forcing import autonomous
from chimauto.model.noise import angular, is_noisy
from chimauto.model.settings import symbol
from chimauto.model.symbols import ComplexState, around, own

_Weighing = tuple[sympy.Expr, sympy.Expr] | None  # a kernel, and its `strength`
_MOST_CHARTS = 64  # choices of an angle for each kind of oscillator that are tried for a symmetry


@lru_cache(maxsize=32)
def derive(model: Model) -> Continuum:
    """The continuum limit of a model, or an error that says why the method does not apply."""
    if isinstance(model, ODESystem):
        return replace(_plain(autonomous(model)), is_forced=model.is_forced)
    assert isinstance(model, Network)
    choices = [
        list(angle_charts(model, p)) for p in range(1 if model.is_alike else len(model.names))
    ]
    for name, charts in zip(model.names, choices, strict=False):
        if not charts:
            whose = "the oscillator" if model.is_alike else f"the oscillator of {name}"
            raise _outside(
                model,
                f"{whose} has no angle: it needs a phase, a complex state or two real states. "
                'A phase is made with phase_state("theta"), not with Symbol or real_state',
            )
    tried = []
    for chosen in islice(product(*choices), _MOST_CHARTS):
        tried.append(limit := _classified(model, chosen))
        if limit.symmetric:
            return limit
    rounder = [_roundest(model, population, each[0]) for population, each in enumerate(choices)]
    is_same = all(chart is each[0] for chart, each in zip(rounder, choices, strict=True))
    return tried[0] if is_same else _classified(model, tuple(rounder))


def survey(model: Model, limit: Continuum, values: Mapping[str, float] | None = None) -> Survey:
    """What gives the units of a model's limit, at its defaults or at other values."""
    values = values or model.defaults
    ordered = np.array([values[name] for name in model.defaults], dtype=float)
    return Survey(limit, state_sizes(autonomous(model), values), ordered)


@lru_cache(maxsize=32)
def in_units(model: Model, units: Units) -> Continuum:
    """The limit with its coordinates, fields and time counted in other units."""
    limit = derive(model)
    scaled = {kind: units.of_oscillator(limit, each[0]) for kind, each in limit.kinds.items()}
    return replace(
        limit,
        oscillators=tuple(scaled[oscillator] for oscillator in limit.oscillators),
        domain=limit.domain and rescaled(limit.domain, units.coordinates),
        speed=limit.speed and rescaled(limit.speed, units.coordinates),
    )


def _outside(model: Network, obstacle: str) -> ModelError:
    return ModelError(f"{model.name or 'this model'} is outside the method: {obstacle}")


def _classified(model: Network, charts: tuple[Chart, ...]) -> Continuum:
    """With its symmetry, and any Ott/Antonsen reduction, in a chart for each kind of oscillator."""
    limit = _network(model, charts)
    found = survey(model, limit)
    kinds = {kind: Probe(found, each[0]) for kind, each in limit.kinds.items()}
    for kind, probe in kinds.items():
        # A polar angle is periodic by its making, though in a flat plane rounding would hide that.
        if not (kind.chart.plane or probe.is_periodic()):
            angle = kind.chart.coordinates[0].label
            raise _outside(model, f"the equations are not 2π-periodic in {angle}")
    probes = [kinds[oscillator] for oscillator in limit.oscillators]
    if not is_rotationally_symmetric(probes):
        return replace(limit, symmetric=False, half_turn=half_turn_signs(probes))
    reduced = {
        kind: replace(kind, reduced=ott_antonsen.reduce(kind.kernel))
        for kind, probe in kinds.items()
        if kind.size == 1 and model.diffusion == 0 and not is_noisy(model) and probe.is_sinusoidal()
    }
    return replace(limit, oscillators=tuple(reduced.get(each, each) for each in limit.oscillators))


def _roundest(model: Network, population: int, chart: Chart) -> Chart:
    """The chart itself, unless its plane is the library's to choose and there is a better one."""
    if not chart.plane or model.plane_of(population):
        return chart
    alone = _in_step(model, population)
    plane = roundest(survey(alone, _plain(alone)), list(given_planes(model, population)))
    return polar_chart(model, population, plane) if plane else chart


def _in_step(model: Network, population: int) -> ODESystem:
    """What oscillators obey that all move as one. Those with other states are left out."""
    member = model.members[population]
    strangers = set(model.states) - set(member)
    means = {m: m.args[0] * int(not m.has(*strangers)) for m in model.means(population)}
    for term in (term for term in means if isinstance(term, around)):
        means[term] *= model.coupling(term.args[1]).modes(np.zeros(1), model.defaults)[0]
    equations = {state: rate.xreplace(means) for state, rate in member.items()}
    initial = {**model.centre, **model.initial}
    start = {state.name: initial[state.name] for state in member if state.name in initial}
    return ODESystem(equations, model.defaults, initial=start)


def exact(expression: sympy.Expr) -> sympy.Expr:
    """Floats as the fractions they were typed as, so that every engine reads the same number."""
    floats = expression.atoms(sympy.Float)
    return expression.xreplace({f: sympy.Rational(repr(float(f))) for f in floats})


def _plain(model: ODESystem) -> Continuum:
    chart = frame_chart(model) if model.frame else plain_chart(list(model.equations), model.initial)
    inputs = (*(c.symbol for c in chart.coordinates), *map(symbol, model.defaults))
    substitution = _substitution(model, chart)
    given = _state_rates(model.equations, substitution)
    labels, rates = _rates(chart, given)
    margins = {str(c): _rewritten(c.gts - c.lts, substitution) for c in model.domain}
    margins |= {f"{c.label} > 0": c.symbol for c in chart.coordinates if c.is_radius}
    kernel = Kernel(inputs, (*rates, sympy.S.Zero), (*labels, "diffusion"), len(model.defaults))
    return Continuum(
        (Oscillator(chart, (), kernel),),
        feeds=(np.zeros((0, 0)),),
        domain=Kernel(inputs, tuple(margins.values()), tuple(margins)) if margins else None,
        speed=Kernel(inputs, (chart.speed(given),), ("Omega",)) if chart.speed else None,
    )


class _Fields:
    """The real mean fields that one kind of oscillator contributes to.

    Attributes:
        labels: By the contribution, in the chart's coordinates, and any kernel with its strength.
    """

    def __init__(self, model: Network, population: int, chart: Chart) -> None:
        self.model = model
        self.labels: dict[tuple[sympy.Expr, _Weighing], str] = {}
        self.parts: dict[sympy.Expr, Parts] = {}
        local = [term for term in model.means(population) if isinstance(term, around)]
        whole = [h for h in model.averaged(population) if self._is_whole(h)]
        terms: list[sympy.Expr] = [*map(own, whole), *local]
        for term in terms:
            argument, weighing = term.args[0], self._weighing(term)
            parts = real_parts(_rewritten(argument, _substitution(model, chart)))
            self.parts[argument], name = parts, term if weighing else argument
            first = f"re({name})" if parts[1] != 0 else str(name)
            for part, label in zip(parts, (first, f"im({name})"), strict=True):
                is_known = part == 0 if weighing else part.is_number
                if not (is_known or (-part, weighing) in self.labels):
                    self.labels.setdefault((part, weighing), label)

    def _is_whole(self, argument: sympy.Expr) -> bool:
        terms = (term for p in range(len(self.model.names)) for term in self.model.means(p))
        return any(term.args[0] == argument and not isinstance(term, around) for term in terms)

    def _weighing(self, term: sympy.Expr) -> _Weighing:
        return (term.args[1], strength(self.model, term)) if isinstance(term, around) else None

    @property
    def weighings(self) -> tuple[tuple[Coupling, float], ...]:
        each = (weighing or (None, 1) for _, weighing in self.labels if self.model.kernels)
        return tuple((self.model.coupling(kernel), float(size)) for kernel, size in each)

    def mean(self, term: sympy.Expr, fields: Sequence[sympy.Symbol]) -> sympy.Expr:
        """A mean field, in a symbol for each real one."""
        weighing, pairs = self._weighing(term), zip(self.labels, fields, strict=True)
        alike = {part: field for (part, its), field in pairs if its == weighing}
        known = {-part: -field for part, field in alike.items()} | alike
        real, imaginary = (known.get(part, part) for part in self.parts[term.args[0]])
        return (real + sympy.I * imaginary) * (weighing[1] if weighing else 1)


def _network(model: Network, charts: Sequence[Chart]) -> Continuum:
    """Like populations read their own fields and the mean of the others', so one kernel serves."""
    count, tables = len(model.names), [_Fields(model, *pair) for pair in enumerate(charts)]
    if not any(table.labels for table in tables):
        raise _outside(model, "its mean fields are all constant, so nothing is coupled")
    sources = [(f"mean_{name}", table) for name, table in zip(model.names, tables, strict=False)]
    if model.is_alike:
        sources = [(side, tables[0]) for side in ("own", "other")[:count]]
    fields = [
        [sympy.Dummy(f"{name}_{i + 1}", real=True) for i in range(len(table.labels))]
        for name, table in sources
    ]
    every = [field for each in fields for field in each]
    oscillators, feeds = [], []
    for population, (chart, table) in enumerate(zip(charts, tables, strict=True)):
        means = {}
        for term, over in model.means(population).items():
            over = over[:1] if model.is_alike else over
            means[term] = sum(sources[p][1].mean(term, fields[p]) for p in over) / len(over)
        used = sympy.Tuple(*means.values()).free_symbols
        read = [i for i, field in enumerate(every) if model.is_alike or field in used]
        oscillators.append(
            _oscillator(model, population, chart, table, means, [every[i] for i in read])
        )
        feeds.append(np.eye(1 + len(every))[[0, *(1 + i for i in read)]])
    if model.is_alike:
        oscillators *= count
        shares = ([own, (1 - own) / max(1, count - 1)][:count] for own in np.eye(count))
        feeds = [block_diag(1.0, np.kron(each, np.eye(len(fields[0])))) for each in shares]
    return Continuum(tuple(oscillators), tuple(feeds))


def _oscillator(
    model: Network,
    population: int,
    chart: Chart,
    table: _Fields,
    means: Mapping[sympy.Expr, sympy.Expr],
    read: Sequence[sympy.Symbol],
) -> Oscillator:
    substitution, speed = _substitution(model, chart), sympy.Dummy("Omega", real=True)
    labels, rates = _rates(
        chart, _state_rates(model.members[population], {**substitution, **means})
    )
    names, diffusion = tuple(table.labels.values()), angular(model, population) or model.diffusion
    kernel = Kernel(
        (*(c.symbol for c in chart.coordinates), speed, *read, *map(symbol, model.defaults)),
        (
            rates[0] - speed,
            *rates[1:],
            *(part for part, _ in table.labels),
            _rewritten(diffusion, substitution),
        ),
        (*labels, *(f"contribution to the mean of {name}" for name in names), "diffusion"),
        constants=len(model.defaults),
    )
    return Oscillator(chart, names, kernel, weighings=table.weighings)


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


def _state_rates(equations: Equations, substitution: Mapping[sympy.Expr, sympy.Expr]) -> Rates:
    rates = {}
    for state, equation in equations.items():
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
