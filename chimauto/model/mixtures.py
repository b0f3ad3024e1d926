"""Sums of distributions: like peaks that a parameter moves apart, and mixtures of one shape."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from chimauto.errors import InputError
from chimauto.model.distributions import (
    Array,
    Continuous,
    Distribution,
    FromSciPy,
    Measured,
    as_distribution,
)
from chimauto.model.expressions import parse_number

_HALVINGS = 64  # of the bracket round a quantile, which leaves only rounding
_ALIASES = {"bimodal": "lorentzian+lorentzian"}
_PLUS = r"(?<![\d.][eE])\+(?![^(\[]*[)\]])"  # neither in a number nor in brackets


class Peaks(Measured):
    """Evenly spaced places from -1 to 1, at which copies of one distribution are centred."""

    def __init__(self, shares: Sequence[float]) -> None:
        super().__init__(np.linspace(-1, 1, len(shares)), _checked(shares, len(shares)))
        self.support = None

    def __str__(self) -> str:
        return f"peaks({','.join(f'{share:.15g}' for share in self.weights)})"


class Mixture(Continuous):
    """A weighted sum of densities.

    Like components are peaks, of which the outer two lie `NAME_offset` from the centre. Unlike
    ones keep their own location and scale, in units of `NAME_width`, which is 1 unless it is set.

    Args:
        components: Text such as `"normal(1,0.2)"`, or frozen scipy.stats distributions.
        shares: Their weights, equal unless given.
    """

    def __init__(self, components: Sequence[Any], shares: Sequence[float] | None = None) -> None:
        if isinstance(components, str) or len(components) < 2:
            raise InputError("a mixture needs a list of at least two distributions")
        self.shares = _checked([1] * len(components) if shares is None else shares, len(components))
        self.components = [_component(component) for component in components]
        supports = np.array([each.support or (-1, 1) for each in self.components], dtype=float)
        centres, widths = supports.mean(axis=1), np.diff(supports)[:, 0] / 2
        ends = centres[:, None] + widths[:, None] * [each.ends for each in self.components]
        low, high = float(ends.min()), float(ends.max())
        self.support = (low, high) if np.isfinite(ends).all() else (-1.0, 1.0)
        if not np.isfinite(ends).all():
            self.ends = low, high
        middle, half = np.mean(self.support), np.ptp(self.support) / 2
        self.centres, self.widths = (centres - middle) / half, widths / half

    @property
    def are_alike(self) -> bool:
        return len(set(map(_in_full, self.components))) == 1

    def __str__(self) -> str:
        pairs = zip(self.shares, self.components, strict=True)
        return "+".join(f"{share:.15g}*{_in_full(each)}" for share, each in pairs)

    def _each(self) -> zip[tuple[Continuous, float, float, float]]:
        return zip(self.components, self.shares, self.centres, self.widths, strict=True)

    def pdf(self, x: ArrayLike) -> Array:
        return np.sum([s * d.pdf((np.asarray(x) - c) / w) / w for d, s, c, w in self._each()], 0)

    def cdf(self, x: ArrayLike) -> Array:
        parts = (
            s * d.cdf(np.clip((np.asarray(x) - c) / w, *d.ends)) for d, s, c, w in self._each()
        )
        return np.sum(list(parts), axis=0)

    def quantile(self, q: ArrayLike) -> Array:
        """By bisection between the components' own."""
        each = np.array([c + w * d.quantile(q) for d, _, c, w in self._each()])
        low, high = each.min(axis=0), each.max(axis=0)
        for _ in range(_HALVINGS):
            is_short = self.cdf(middle := (low + high) / 2) < q
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        return high


def as_any_distribution(value: object, parameter: str = "") -> Distribution:
    """As `as_distribution`, or from text such as `0.7*lorentzian+0.3*lorentzian`."""
    if not isinstance(value, str) or re.search(r"\.[a-zA-Z]{3,4}\s*(\[.*\])?\s*$", _bare(value)):
        return as_distribution(value, parameter)
    text = _ALIASES.get(value.strip().lower(), value.strip())
    if peaks := re.fullmatch(r"peaks\((.+,.+)\)", text):
        return Peaks([parse_number(share) for share in peaks[1].split(",")])
    if len(terms := re.split(_PLUS, text)) == 1:
        return as_distribution(text, parameter)
    parts = [re.fullmatch(r"(?s)(?:([^(*]+)\*)?(.*)", term) for term in terms]
    shares = [parse_number(part[1] or 1) for part in parts if part]
    return Mixture([part[2] for part in parts if part], shares)


def _bare(text: str) -> str:
    """Without what could be taken for the ending of a file's name."""
    return text.replace("scipy.", "")


def _component(given: object) -> Continuous:
    found = as_distribution(given)
    if not isinstance(found, Continuous) or isinstance(found, Mixture):
        raise InputError(f"a mixture is made of densities, and {found} is none")
    return FromSciPy(found.given) if isinstance(found, FromSciPy) else found


def _in_full(component: Continuous) -> str:
    return component.in_full if isinstance(component, FromSciPy) else str(component)


def _checked(shares: Any, count: int) -> Any:
    try:
        values = np.asarray(shares, dtype=float)
    except (TypeError, ValueError):
        values = np.zeros(0)
    if values.shape != (count,) or not np.all(np.isfinite(values) & (values > 0)):
        raise InputError(f"a mixture needs a positive share for each of its {count} components")
    return values / values.sum()
