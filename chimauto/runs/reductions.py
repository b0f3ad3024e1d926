"""Which description a request chose for each population, and why."""

from __future__ import annotations

from typing import cast

import sympy

from chimauto.continuum import analytic
from chimauto.continuum.limit import derive
from chimauto.discrete.reduced.analytic import Analytic
from chimauto.discrete.reduced.complex_nodes import ComplexNodes
from chimauto.discrete.reduced.contours import Path
from chimauto.model.definitions import Network
from chimauto.model.noise import is_noisy
from chimauto.model.patterns import CHIMERA
from chimauto.model.roles import LOCKED
from chimauto.model.settings import Settings, symbol
from chimauto.notation.network import Method, Reduction
from chimauto.runs.methods.partly import Partly
from chimauto.runs.request import Request

_NOISY = (
    "Each oscillator is one phase with noise, so none is locked, and every population's density "
    "obeys a Fokker-Planck equation."
)
_PARTIAL = (
    "{}, so each oscillator rests or slips according to its own {}. These are the equations of "
    "stationary states, whose fields are constant in the frame."
)
_ANALYTIC = (
    "Each oscillator is one phase whose speed holds only its sine and cosine, so Ott and "
    "Antonsen's densities are invariant, and one equation covers locked and drifting oscillators."
)
_SINUSOIDAL = (
    "A drifting oscillator is one phase whose speed holds only its sine and cosine, so Ott and "
    "Antonsen's densities are invariant."
)


def reduction_of(request: Request) -> Reduction:
    settings = request.system.settings
    count, pattern = len(settings.roles), settings.pattern
    values = request.system.named(request.system.free_values)
    has_tails = any(values[s.width_name] and not s.is_bounded for s in settings.spreads)
    if is_noisy(settings.model):
        return Reduction([Method.NOISY] * count, _NOISY)
    if isinstance(request.system, Analytic) or (pattern and has_tails):
        return _on_complex_nodes(settings)
    if pattern and pattern.kind == CHIMERA:
        reason = _PARTIAL.format("A ring's fields differ from place to place", "position")
        return Reduction([Method.PARTIAL], reason)
    if pattern:
        return Reduction([Method.LOCKED], f"In a {pattern.in_words} every oscillator is locked.")
    if isinstance(request.method, Partly):
        reason = _PARTIAL.format("Populations may lock in part", "label")
        return Reduction([Method.PARTIAL] * count, reason)
    return _whole(settings)


def _whole(settings: Settings) -> Reduction:
    model, limit = cast(Network, settings.model), derive(settings.model)
    methods, reasons = [], ["Each population locks or drifts as a whole."]
    for role, oscillator in zip(settings.roles, limit.oscillators, strict=True):
        if role == LOCKED:
            methods.append(Method.LOCKED)
        elif oscillator.reduced:
            methods.append(Method.OTT_ANTONSEN)
            reasons.append(_SINUSOIDAL)
        else:
            causes = {
                "has more variables than a phase": oscillator.size > 1,
                "has diffusion": model.diffusion != 0,
                "has no rotational symmetry": not limit.symmetric,
                "is coupled through more than the sine and cosine of its phase": True,
            }
            cause = next(words for words, holds in causes.items() if holds)
            methods.append(Method.CURVE)
            reasons.append(f"A drifting oscillator {cause}, so its whole density is followed.")
    if not limit.symmetric and LOCKED in settings.roles:
        reasons.append("With no rotational symmetry, the state is a periodic orbit.")
    return Reduction(methods, " ".join(dict.fromkeys(reasons)))


def _on_complex_nodes(settings: Settings) -> Reduction:
    usual = [0] * len(settings.spreads)
    nodes, reasons = ComplexNodes.build(settings, (usual, usual)), [_ANALYTIC]
    poles: list[dict[int, sympy.Expr]] = [{} for _ in settings.roles]
    for p, oscillator in enumerate(derive(settings.model).oscillators):
        values = {symbol(name): settings.expression(name, p) for name in settings.model.defaults}
        for index, (spread, contour) in enumerate(
            zip(settings.spreads, nodes.contours[p], strict=True)
        ):
            if contour.path is Path.REAL:
                continue
            if contour.nodes.tolist() == [1j]:
                poles[p][index] = sympy.S(analytic.side(oscillator, spread.parameter)).xreplace(
                    values
                )
            reasons.append(
                f"The unknown is analytic in {spread.parameter} on one side of the real axis, so "
                + ("its mean is exact at a pole." if index in poles[p] else "its mean is taken ")
                + f"{contour.path.value.removeprefix('exact ')}." * (index not in poles[p])
            )
    return Reduction([Method.OTT_ANTONSEN] * len(poles), " ".join(dict.fromkeys(reasons)), poles)
