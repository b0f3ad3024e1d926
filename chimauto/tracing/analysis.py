"""What a reported point has besides its state: stability, test functions and coefficients."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from chimauto.discrete import conditions
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.conditions import Mode
from chimauto.discrete.partial.errors import Errors
from chimauto.discrete.partial.pieces import Pieces
from chimauto.discrete.rings.errors import RingErrors
from chimauto.discrete.rings.layout import Ring
from chimauto.engines.base import Problem
from chimauto.stability import normal_forms
from chimauto.stability.assess import Spectrum, assess
from chimauto.stability.floquet import assess_orbit
from chimauto.stability.laid_out import assess_laid_out
from chimauto.stability.partly import PoleSums
from chimauto.stability.ring import Parities, Waves
from chimauto.tracing.motion import critical, with_slopes
from chimauto.tracing.periods import on_curve
from chimauto.tracing.point import Point

_IN_BAND = (
    "the Hopf frequency runs into the drifting population's continuous spectrum, "
    "where the eigenvalue is no longer isolated"
)
_AT_BAND_END = (
    "the Hopf frequency runs into 0 or an end of the continuous spectrum, where the eigenvalue "
    "is lost"
)
_DIES_AWAY = "the Hopf frequency dies away, with no Takens-Bogdanov point"
_FAINTEST = (3 * conditions.SMALLEST_SHIFT["hopf"]) ** 2  # kappa, a little above its own error
_NEAR_END = 0.01  # along the curve: so faint a kappa reaches a true zero in far less


def analysed(problem: Problem, point: Point) -> Point:
    """On a curve, stability is that of the eigenvalues other than the critical ones."""
    condensed = point.condensed
    assert condensed
    if point.state.layout:
        return _partly_locked(problem, point, condensed)
    if point.state.clock:
        return _orbit(problem, point, condensed)
    return with_slopes(problem, _fixed_point(problem, point, condensed))


def tested(problem: Problem, point: Point, kind: str) -> float:
    """One of the `tests` of `analysed`, without the spectrum where it needs none."""
    condensed, state = point.condensed, point.state
    assert condensed
    if kind == "CP" and not state.clock:
        return normal_forms.quadratic_term(condensed.linear, *point.modes)
    if kind == "GH" and not (state.clock or state.layout) and state.extra[0] > _FAINTEST:
        return condensed.orientation([]) * _lyapunov(condensed, *point.modes)
    return analysed(problem, point).tests.get(kind, np.nan)


def _fixed_point(problem: Problem, point: Point, condensed: Condensed) -> Point:
    if problem.conditions == ("fold",):
        (mode,) = point.modes
        tests = {"BT": mode.overlap.real, "CP": normal_forms.quadratic_term(condensed.linear, mode)}
        details = {"fold_coefficient": normal_forms.fold_coefficient(condensed.linear, mode)}
        if np.isnan(details["fold_coefficient"]):  # zero is double all along an undamped curve
            tests["BT"] = 0.0
        return replace(point, stability=assess(condensed, [0j]), tests=tests, details=details)
    if problem.conditions == ("hopf",):
        return _on_hopf_curve(point, condensed)
    stability = assess(condensed, critical(problem, point.state))
    if not point.kind:
        return replace(point, stability=stability)
    details = branch_details(point, 0, None) if point.kind == "LP" else point.details
    return replace(point, stability=replace(stability, marginal=True), details=details)


def _partly_locked(problem: Problem, point: Point, condensed: Condensed) -> Point:
    """The stationary equations are not the dynamics here, so they give no normal form."""
    point, state = with_error(point), point.state
    is_probed = isinstance(state.layout, Pieces) and state.layout.probe
    on_fold = point.kind == "LP" or (problem.conditions == ("fold",) and not is_probed)
    stability = assess_laid_out(problem.system, state, on_fold)
    floor = (
        {"slowest_rate": stability.spectrum.floor}
        if isinstance(stability.spectrum, PoleSums | Parities)
        else {}
    )
    point = replace(point, stability=stability, details=point.details | floor)
    if on_fold and problem.conditions:
        return replace(
            point, tests={"CP": normal_forms.quadratic_term(condensed.linear, *point.modes)}
        )
    if "hopf" not in problem.conditions:
        return point
    frequency, spectrum = float(state.extra[0]) ** 0.5, stability.spectrum
    if spectrum and not spectrum.is_resolved(1j * frequency):
        return replace(point, obstacle=_AT_BAND_END)
    return replace(point, details=point.details | onset_details(spectrum, frequency))


def with_error(point: Point) -> Point:
    """A partly locked point, with its distance from the continuum's."""
    if "error" in point.details or not point.condensed:
        return point
    errors = RingErrors if isinstance(point.state.layout, Ring) else Errors
    return replace(point, details=point.details | {"error": errors(point.condensed).total})


def onset_details(spectrum: Spectrum | None, frequency: float) -> dict[str, float]:
    """Of a partly locked state's Hopf point."""
    in_band = spectrum is not None and not spectrum.is_isolated(1j * frequency)
    more = spectrum.details(1j * frequency) if isinstance(spectrum, Parities | Waves) else {}
    return {"frequency": frequency, "in_band": float(in_band), **more}


def _orbit(problem: Problem, point: Point, condensed: Condensed) -> Point:
    state = point.state
    if problem.conditions != ("period",):
        stability = assess_orbit(condensed, len(problem.conditions))
        return replace(point, stability=stability)
    # How far the curve would move, in its first parameter, for a relative change in the period.
    period, second = state.zeros(), state.zeros().with_parameter(problem.varied[1], 1)
    period.shared[-1] = 1
    move = condensed.solve(state.zeros(), [period, second], [-state.shared[-1], 0])
    return on_curve(problem.system, point, problem.varied, move.parameters[problem.varied[0]])


def _on_hopf_curve(point: Point, condensed: Condensed) -> Point:
    kappa, (mode,) = float(point.state.extra[0]), point.modes
    # The determinant has the factor kappa, and the Lyapunov coefficient divides by the rest.
    sign = condensed.orientation([]) * np.sign(kappa)
    if kappa < 0:
        return replace(point, tests={"ZH": sign})
    if kappa == 0:
        return replace(point, stability=assess(condensed, [0j, 0j]), details={"frequency": 0})
    if kappa < _FAINTEST and _dies_away(point):
        return replace(point, obstacle=_DIES_AWAY)
    stability = assess(condensed, [mode.shift])
    if stability.spectrum and not stability.spectrum.is_isolated(mode.shift):
        return replace(point, obstacle=_IN_BAND)
    details = hopf_details(condensed, mode, stability.spectrum)
    tests = {"ZH": sign, "GH": sign * details["lyapunov_coefficient"]}
    return replace(point, stability=stability, tests=tests, details=details)


def _dies_away(point: Point) -> bool:
    """At a Takens-Bogdanov point kappa falls through 0. Here it only shrinks, step after step."""
    step = point.metric(np.ones(len(point.state.parameters))).unit(point.tangent)
    return bool(0 < -step.extra[0] * _NEAR_END < point.state.extra[0])


def hopf_details(condensed: Condensed, mode: Mode, spectrum: Spectrum | None) -> dict[str, float]:
    """The coefficient is NaN where the second harmonic drives the continuous spectrum."""
    is_clear = spectrum and spectrum.is_isolated(2 * mode.shift)
    coefficient = _lyapunov(condensed, mode) if is_clear else np.nan
    return {"frequency": mode.shift.imag, "lyapunov_coefficient": coefficient}


def _lyapunov(condensed: Condensed, mode: Mode) -> float:
    try:
        return normal_forms.lyapunov_coefficient(condensed, mode)
    except np.linalg.LinAlgError:
        return np.nan


def branch_details(point: Point, frequency: float, spectrum: Spectrum | None) -> dict[str, float]:
    """For a fold (frequency 0) or a Hopf point on a branch."""
    assert point.condensed
    linear = point.condensed.linear
    try:
        mode = conditions.mode(Condensed(linear, 1j * frequency) if frequency else point.condensed)
    except np.linalg.LinAlgError:  # the eigenvalue is multiple, and has no one coefficient
        return point.details
    if frequency:
        return hopf_details(point.condensed, mode, spectrum)
    return {"fold_coefficient": normal_forms.fold_coefficient(linear, mode)}


def fold_change(point: Point) -> int | None:
    """1 if a fold's eigenvalue turns unstable in the direction of travel, and -1 if stable."""
    assert point.condensed
    if not np.isfinite(point.details.get("fold_coefficient", np.nan)):
        return None
    null = normal_forms.normalised(point.condensed.linear, conditions.mode(point.condensed).right)
    return int(np.sign(point.details["fold_coefficient"] * point.tangent.dot(null).real))
