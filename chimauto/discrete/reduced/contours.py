"""Rules for the mean of a function that is analytic, and at most 1, above the real axis."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from enum import Enum
from functools import lru_cache

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.model.distributions import (
    Beta,
    Continuous,
    Distribution,
    FromSciPy,
    Lorentzian,
    Normal,
)
from chimauto.model.mixtures import Mixture

LINE_NODES, ARC_NODES = 20, 64  # for a normal density, good to 1e-9, and for a beta one
_HIGHEST_LINE = 3.0  # the weights on it are exp(height² / 2) times too large, and cancel
_ROUNDING = 1e-13  # what that cancelling leaves
_STEEPEST_ARC = 12  # a beta density's exponent: on the arc it is 2 to that power too large
FIT_ERROR = 1e-7  # the most that a fitted density may miss by, as an integral of the modulus
_FIT_SAMPLES, _FIT_CHECKS, _FIT_TERMS = 600, 4800, 90  # points for poles and weights; most poles
_AAA_ERRORS = 1e-9, 1e-10  # of the density's peak, for the usual rule and the finer one
_FIT_RANK = 1e-12  # a smaller singular value would only give weights that cancel
_REACH = 1e3, 1e9  # of the samples, in half distances between the quartiles
_FAR_TAIL = 1e-13  # the mass beyond a fit's samples
_CLOSE_POLES = 0.02  # of their height: such poles stand for a multiple one, with huge weights
_RUNG, _RUNGS = 2.5, 9  # the ratio and the number of heights in a ladder of poles
_RING = 0.1, 9  # the radius, over the height, and the further nodes of a ring that replaces them


class Path(Enum):
    """How a rule was made, in words."""

    REAL = "real nodes"
    POLES = "exact at the poles"
    LINE = "on a line in the complex plane"
    ARC = "on an arc in the complex plane"
    FITTED = "at the poles of a fitted density"


@dataclass(frozen=True, eq=False)
class Contour:
    """Complex `nodes`, in order of their real parts within each component, and `weights`.

    `error` bounds that of a mean, where that is known beforehand.
    """

    path: Path
    nodes: Array
    weights: Array
    error: float = np.nan


@lru_cache(maxsize=64)
def complex_rule(distribution: Distribution, count: int = 0, finer: bool = False) -> Contour | None:
    """None if the density has no such rule.

    `count` is wanted only of a line or an arc. A `finer` rule is there to check the other by.
    """
    name = distribution.name if isinstance(distribution, FromSciPy) else ""
    if isinstance(distribution, Lorentzian) or name == "cauchy":
        return Contour(Path.POLES, np.array([1j]), np.ones(1, complex), 0.0)
    if isinstance(distribution, Normal) or name == "norm":
        return _line((count or LINE_NODES) * (2 + finer) // 2)
    if isinstance(distribution, Beta) and max(distribution.a, distribution.b) <= _STEEPEST_ARC:
        return _arc(distribution, (count or ARC_NODES) * (2 + finer) // 2)
    if distribution.is_bounded or not isinstance(distribution, Continuous):
        return None
    if isinstance(distribution, Mixture):
        return _mixed(distribution, count, finer)
    return _fitted(distribution, finer)


def _normalised(path: Path, nodes: Array, weights: Array) -> Contour:
    return Contour(path, nodes, weights / weights.sum())


def _line(count: int) -> Contour:
    """The trapezoid rule on Im x = c, with the step h and as far out as 3c.

    The real axis costs exp(-2 pi c / h), the density's growth exp(2 pi c / h - 2 pi² / h²), and the
    ends exp(-4 c²). With h = pi / 2c all three are exp(-pi count / 3).
    """
    height = np.sqrt(np.pi * count / 12)
    nodes = (np.arange(count) - (count - 1) / 2) * np.pi / (2 * height)
    nodes = nodes + 1j * min(height, _HIGHEST_LINE)
    rule = _normalised(Path.LINE, nodes, np.exp(-(nodes**2) / 2))
    return replace(rule, error=max(np.exp(-np.pi * count / 3), _ROUNDING))


def _arc(density: Beta, count: int) -> Contour:
    """The Gauss-Jacobi rule in t, on the half circle x = exp(i pi (1 - t) / 2)."""
    t, weights = density.gauss(count)
    x = np.exp(0.5j * np.pi * (1 - t))
    smooth = ((1 - x) / (1 - t)) ** density.a * ((1 + x) / (1 + t)) ** density.b
    return _normalised(Path.ARC, x, weights * smooth * x)


def _mixed(mixture: Mixture, count: int, finer: bool) -> Contour | None:
    """Its components' own numbers of nodes stay, since a count is of the whole."""
    given = [complex_rule(component, 0, finer) for component in mixture.components]
    parts = [part for part in given if part]
    if len(parts) < len(given):
        return None
    places = zip(parts, mixture.centres, mixture.widths, strict=True)
    return Contour(
        max((part.path for part in parts), key=list(Path).index),
        np.concatenate([centre + width * part.nodes for part, centre, width in places]),
        np.concatenate([s * part.weights for s, part in zip(mixture.shares, parts, strict=True)]),
        float(np.max([part.error for part in parts])),
    )


def _fitted(density: Continuous, finer: bool) -> Contour | None:
    """The poles p and weights w of a sum of Im(w / (x - p)) / pi that is all but the density.

    The mean then errs by at most the integral of the modulus of the misfit. The poles are those of
    an AAA approximation, and the weights come from least squares.
    """
    from scipy.interpolate import AAA

    low, middle, high = density.quantile(np.array([0.25, 0.5, 0.75]))
    scale = (high - low) / 2
    with np.errstate(all="ignore"):
        tails = density.quantile(np.array([_FAR_TAIL, 1 - _FAR_TAIL]))
    reach = np.arcsinh(np.clip(np.nanmax(np.abs(tails - middle)) / scale, *_REACH))

    def sampled(count: int) -> tuple[Array, Array, Array]:
        """Points that thin out with the distance, their lengths, and the density."""
        t = np.linspace(-reach, reach, count)
        x = middle + scale * np.sinh(t)
        with np.errstate(all="ignore"):
            return x, scale * np.cosh(t) * (t[1] - t[0]), np.nan_to_num(density.pdf(x))

    x, _, values = sampled(_FIT_SAMPLES + finer * _FIT_SAMPLES // 3)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        tolerance = _AAA_ERRORS[finer]
        poles = AAA(x, values, rtol=tolerance, max_terms=_FIT_TERMS).poles()
    poles = _parted(np.sort_complex(poles[poles.imag > _CLOSE_POLES * scale]))
    # Tails that fall as a fractional power take a ladder of poles.
    ladder = middle + 1j * scale * _RUNG ** np.arange(2.0, _RUNGS + 2 + 2 * finer)
    for tried in (poles, np.append(poles, ladder)) if poles.size else ():
        if (weights := _weights(tried, *sampled(_FIT_CHECKS))) is not None:
            return _normalised(Path.FITTED, tried, weights)
    return None


def _weights(poles: Array, x: Array, lengths: Array, values: Array) -> Array | None:
    """Their imaginary parts must cancel, or the tails would fall as 1/x."""
    terms = lengths[:, None] / (np.pi * (x[:, None] - poles))
    matrix = np.hstack([terms.imag, terms.real[:, :-1] - terms.real[:, -1:]])
    fit = np.linalg.lstsq(matrix, lengths * values, _FIT_RANK)[0]
    if not np.abs(matrix @ fit - lengths * values).sum() < FIT_ERROR:
        return None
    real, imaginary = np.split(fit, [len(poles)])
    return real + 1j * np.append(imaginary, -imaginary.sum())


def _parted(poles: Array) -> Array:
    """With a ring in the place of each cluster, as in Cauchy's formula for a derivative."""
    radius, more = _RING
    found, left = [np.zeros(0, complex)], poles
    while left.size:
        is_near = np.abs(left - left[0]) < _CLOSE_POLES * left[0].imag
        centre, count = left[is_near].mean(), is_near.sum()
        ring = np.exp(2j * np.pi * np.arange(count + more) / (count + more))
        found.append(centre + radius * centre.imag * ring if count > 1 else left[:1])
        left = left[~is_near]
    return np.concatenate(found)
