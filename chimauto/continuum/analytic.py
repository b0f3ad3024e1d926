"""The Ott/Antonsen equation at complex values of a spread parameter.

If a phase's speed is f + label * g, where both are sinusoidal and g keeps one sign, then
a = <exp(i angle)> is analytic in the label and at most 1 in modulus on one side of the real axis.
A mean over the label can then be taken along any path on that side. No symmetry is needed.
"""

from __future__ import annotations

from collections import defaultdict
from functools import lru_cache, reduce

import sympy
from sympy import I, S

from chimauto.continuum import ott_antonsen
from chimauto.continuum.kernel import Kernel, differentiate
from chimauto.continuum.limit import derive
from chimauto.continuum.oscillator import Oscillator
from chimauto.continuum.parts import real_parts
from chimauto.model.definitions import Network
from chimauto.model.settings import symbol
from chimauto.model.symbols import PhaseState, SharedState

Series = dict[sympy.Expr, sympy.Expr]  # the coefficient of exp(i k angle), by k
_HIGHEST_POWER = 40  # of a sum of waves: its mean is a polynomial of that degree


@lru_cache(maxsize=32)
def obstacle(model: Network) -> str | None:
    """Why the Ott/Antonsen family is not invariant, or its means have no closed form, if so."""
    for member in model.members:
        own = [state for state in member if not isinstance(state, SharedState)]
        if len(own) > 1 or not isinstance(own[0], PhaseState):
            return f"an oscillator is no single phase, but has {', '.join(map(str, own))}"
    if model.diffusion != 0:
        return "the model has diffusion"
    for oscillator in derive(model).kinds:
        angle, kernel = oscillator.kernel.inputs[0], oscillator.kernel
        speed = series(kernel.outputs[0], angle)
        if speed is None or any(k > 1 and sympy.expand(c) != 0 for k, c in speed.items()):
            name = oscillator.chart.coordinates[0].label
            return f"the speed of {name} has more than its sine and cosine in it"
        for field, h in zip(oscillator.fields, kernel.outputs[oscillator.size : -1], strict=True):
            if series(h, angle) is None:
                return f"{field}, whose mean is taken, is no polynomial in sines and cosines"
    return None


def series(node: sympy.Expr, angle: sympy.Symbol) -> Series | None:
    """A real expression's Fourier series, if it is plainly a finite one."""
    if not node.has(angle):
        return {S.Zero: node}
    if isinstance(node, sympy.sin | sympy.cos):
        if not (k := node.args[0].diff(angle)).is_number:
            return None
        shift = node.args[0].xreplace({angle: S.Zero})
        half = (sympy.cos(shift) + I * sympy.sin(shift)) / (2 if node.func is sympy.cos else 2 * I)
        return {k: half, -k: half.xreplace({I: -I})}
    is_power = node.is_Pow and node.exp.is_Integer and 0 < node.exp <= _HIGHEST_POWER
    if not (node.is_Add or node.is_Mul or is_power):
        return None
    given = [series(argument, angle) for argument in ([node.base] if is_power else node.args)]
    parts = [part for part in given if part is not None]
    if len(parts) < len(given):
        return None
    if node.is_Add:
        return {k: sum(part.get(k, 0) for part in parts) for k in set().union(*parts)}
    return reduce(_product, parts * (int(node.exp) if is_power else 1))


def _product(first: Series, second: Series) -> Series:
    terms = defaultdict(list)
    for j, a in first.items():
        for k, b in second.items():
            terms[j + k].append(sympy.expand_mul(a * b, deep=False))
    return {k: sympy.Add(*each) for k, each in terms.items()}


@lru_cache(maxsize=64)
def side(oscillator: Oscillator, name: str) -> sympy.Expr | None:
    """1 if `a` is analytic above the real axis of a parameter, and -1 if below.

    It is 0 if the oscillator does not feel the parameter, and None if that is no additive label.
    """
    kernel, label = oscillator.kernel, symbol(name)
    if any(output.has(label) for output in kernel.outputs[1:]):
        return None
    slope = differentiate(kernel.outputs[0], label)
    moving = kernel.inputs[1 : len(kernel.inputs) - kernel.constants]
    if slope == 0 or slope.has(label, *moving):
        return S.Zero if slope == 0 else None
    mean, cosine, sine = map(sympy.factor_terms, ott_antonsen.harmonics(slope, kernel.inputs[0]))
    if mean == 0:
        return None
    swing = sympy.trigsimp(sympy.cancel((cosine**2 + sine**2) / mean**2)) if cosine or sine else 0
    return sympy.sign(mean) if S(swing).is_number and swing <= 1 else None


def is_additive(model: Network, name: str, others: tuple[str, ...] = ()) -> bool:
    """Whether a parameter is such a label in every population, whatever the `others` are."""
    for oscillator in derive(model).kinds:
        slope = differentiate(oscillator.kernel.outputs[0], symbol(name))
        if side(oscillator, name) is None or slope.has(*map(symbol, others)):
            return False
    return True


@lru_cache(maxsize=64)
def node_kernel(
    oscillator: Oscillator, labels: tuple[str, ...], pins: bool, spin: float = 0.0
) -> Kernel:
    """For `a` at one node.

    Its inputs are the two parts of a; Omega, the fields that it reads and its population's shared
    states; the parameters; the imaginary parts of the `labels`; and the two parts of a factor u in
    its weight. A real h = sum of h_k exp(i k angle) contributes Re(u (h_0 + 2 sum of h_k a^k)).
    If it `pins` the frame, its first contribution is Im(u a).
    """
    given, size = oscillator.kernel, oscillator.size
    angle, speed = given.inputs[0], given.inputs[size]
    x, y, real, imaginary = map(dummy, ("re_a", "im_a", "re_weight", "im_weight"))
    heights = [dummy(f"height_of_{name}") for name in labels]
    rate = given.outputs[0].xreplace({speed: speed + sympy.Rational(spin)})
    dx, dy = ott_antonsen.rates(rate, angle, x, y)
    for name, height in zip(labels, heights, strict=True):
        by_x, by_y = ott_antonsen.rates(differentiate(rate, symbol(name)), angle, x, y)
        dx, dy = dx - height * by_y, dy + height * by_x

    def contribution(h: sympy.Expr) -> sympy.Expr:
        total, found = S.Zero, series(h, angle) or {}
        moment = real, imaginary
        for k in range(int(max(found)) + 1):
            a, b = real_parts(sympy.expand(found.get(S(k), S.Zero)))
            total += (2 if k else 1) * (a * moment[0] - b * moment[1])
            moment = moment[0] * x - moment[1] * y, moment[0] * y + moment[1] * x
            moment = sympy.expand(moment[0]), sympy.expand(moment[1])
        return total

    first = len(given.inputs) - given.constants
    inputs = (x, y, *given.inputs[size:first], *given.inputs[1:size], *given.inputs[first:])
    means = [real * y + imaginary * x] * pins + [*map(contribution, given.outputs[size:-1])]
    words = (
        "d re(a)/dt",
        "d im(a)/dt",
        *["contribution to the frame"] * pins,
        *given.labels[size:],
    )
    constants = given.constants + len(labels) + 2
    return Kernel((*inputs, *heights, real, imaginary), (dx, dy, *means, S.Zero), words, constants)


@lru_cache(maxsize=64)
def shared_kernel(oscillator: Oscillator) -> Kernel:
    """For the states that a population shares. Each contributes itself."""
    given, size = oscillator.kernel, oscillator.size
    names = [coordinate.label for coordinate in oscillator.chart.coordinates[1:]]
    outputs = (*given.outputs[1:size], *given.inputs[1:size], S.Zero)
    return Kernel(
        given.inputs[1:], outputs, (*given.labels[1:size], *names, "diffusion"), given.constants
    )


@lru_cache(maxsize=64)
def speed_kernel(oscillator: Oscillator) -> Kernel:
    """From the inputs of `shared_kernel` to w, c and s in the speed w + c cos + s sin."""
    given = oscillator.kernel
    outputs = ott_antonsen.harmonics(given.outputs[0], given.inputs[0])
    return Kernel(given.inputs[1:], outputs, ("mean", "cosine", "sine"), given.constants)


@lru_cache(maxsize=1024)
def dummy(name: str) -> sympy.Symbol:
    """The same each time, so that equal kernels are compiled once."""
    return sympy.Dummy(name, real=True)
