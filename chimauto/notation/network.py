"""A network's continuum: its populations, the mean fields that join them, and the frame."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum

import sympy
from sympy import Derivative, I, Integral, pi, sin

from chimauto.continuum import fokker_planck
from chimauto.continuum.limit import derive
from chimauto.model.complex_form import folded
from chimauto.model.noise import angular
from chimauto.model.patterns import CHIMERA
from chimauto.model.roles import LOCKED
from chimauto.model.settings import Settings
from chimauto.model.symbols import distance
from chimauto.model.typeset import equation
from chimauto.notation.document import Section, Words
from chimauto.notation.populations import Description, Population
from chimauto.notation.symbols import Symbols


class Method(Enum):
    """How a population is described, in the words of a result's `resolution`."""

    LOCKED = "locked oscillators"
    OTT_ANTONSEN = "Ott/Antonsen"
    CURVE = "curve and density"
    PARTIAL = "partial locking"
    NOISY = "Fokker-Planck"


@dataclass(frozen=True)
class Reduction:
    """What a run chose, and its `reason`.

    Attributes:
        methods: For each population.
        poles: For each, the spreads whose mean is the value at the label i or -i, with that sign.
    """

    methods: Sequence[Method]
    reason: str
    poles: Sequence[Mapping[int, sympy.Expr]] = ()


def written(settings: Settings, reduction: Reduction) -> tuple[list[Section], list[sympy.Symbol]]:
    """The sections, and the variables that go without saying."""
    is_symmetric, methods = derive(settings.model).symmetric, reduction.methods
    has_frame = is_symmetric and LOCKED in settings.roles
    symbols = Symbols(settings, has_frame, is_stationary=Method.PARTIAL in methods)
    poles = reduction.poles or [{}] * len(methods)
    populations = [Population(symbols, index, each) for index, each in enumerate(poles)]
    described = list(map(_described, populations, methods))
    sections = [*symbols.spread_sections()]
    for population, method, description in zip(populations, methods, described, strict=True):
        name = f"Population {symbols.model.names[population.index]}: " * (len(methods) > 1)
        title = name + method.value if name else method.value[0].upper() + method.value[1:]
        words = description.words + _arguments(population)
        own = [*description.equations, *_shared(population)]
        sections.append(Section(title, words, [equation(e.lhs, folded(e.rhs)) for e in own]))
    fields = [each for pair in zip(populations, described, strict=True) for each in _fields(*pair)]
    words = Words("Each is a mean over one population.")
    if symbols.position:
        words = Words("The position {} goes round a ring of length {}.", *symbols.position, 2 * pi)
    sections.append(Section("Mean fields", words, fields))
    if has_frame:
        first = settings.roles.index(LOCKED)
        sections.append(_frame(populations[first], methods[first], described[first]))
    else:
        sections.append(Section("Frame", Words(_AT_REST if is_symmetric else _NO_SYMMETRY)))
    return sections, [*symbols.labels, *symbols.time]


_AT_REST = "No population locks, so the frame does not turn."
_NO_SYMMETRY = "The model has no rotational symmetry, so these are its own variables, in no frame."


def _described(population: Population, method: Method) -> Description:
    model = population.symbols.model
    if method is Method.LOCKED:
        return population.locked()
    if method is Method.OTT_ANTONSEN:
        return population.ott_antonsen()
    if method is Method.PARTIAL:
        return population.partly_locked(bool(derive(model).oscillators[population.index].reduced))
    return population.density(angular(model, population.index) or model.diffusion)


def _arguments(population: Population) -> Words:
    listed = " and ".join(["{}"] * len(population.of))
    words = Words(f"The unknowns depend on {listed}." * bool(listed), *population.of)
    for index, side in population.poles.items():
        label = population.symbols.labels[index]
        words += Words(
            "The mean over {} is the value at the pole {}.", label, equation(label, I * side)
        )
    return words


def _shared(population: Population) -> Iterator[sympy.Eq]:
    symbols, index = population.symbols, population.index
    for state in symbols.model.shared_states(index):
        change = Derivative(symbols.values(index)[state], *symbols.time) if symbols.time else 0
        yield equation(change, symbols.rate(index, state))


def _mean(
    population: Population, description: Description, h: sympy.Expr, is_real: bool
) -> sympy.Expr:
    """Over the spreads, at one position."""
    symbols, index = population.symbols, population.index
    inner = description.mean(h.xreplace(symbols.values(index)), is_real)
    return symbols.averaged(inner, index, description.spreads)


def _fields(population: Population, description: Description) -> Iterator[sympy.Eq]:
    symbols = population.symbols
    for h, kernel in symbols.means(population.index):
        field = symbols.field((h, kernel), population.index)
        value = _mean(population, description, h, bool(field.is_real))
        for x in symbols.position:
            y = symbols.variable("y")
            if kernel is None:
                value = Integral(value, (x, -pi, pi)) / (2 * pi)
            else:
                weight = kernel.xreplace({**symbols.values(population.index), distance: abs(y)})
                value = Integral(weight * value.xreplace({x: x + y}), (y, -pi, pi))
        yield equation(field, value)


def _frame(population: Population, method: Method, description: Description) -> Section:
    symbols, angle = population.symbols, population.polar.angle
    words = Words(
        "These variables are in the frame that turns at {}, in which a stationary state stands "
        "still. One condition fixes the origin of the angle; any other gives the same such states.",
        symbols.speed,
    )
    held, pattern = sin(angle), symbols.settings.pattern
    if pattern and pattern.kind == CHIMERA:
        held *= sympy.cos((k := symbols.variable("k")) * symbols.position[0])
        words += Words("It holds the mode {} at 0, for a mode that the state has.", k)
        words += Words("A state that is even in {} fixes the position.", *symbols.position)
    elif pattern:
        held = sin(angle - pattern.count * symbols.position[0])
    elif method is Method.LOCKED:
        held = angle
    elif method is Method.NOISY:
        felt = fokker_planck.felt_harmonics(derive(symbols.model).oscillators[population.index])
        held = sum(sin(k * angle) / k for k in felt)
    if method is not Method.LOCKED and population.polar.plane:
        held = held.xreplace({angle: symbols.angle})
    value = _mean(population, description, held, True)
    for x in symbols.position:
        value = Integral(value, (x, -pi, pi))
    return Section("Frame", words, [equation(value, 0)])
