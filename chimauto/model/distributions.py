"""Distributions in a standard form: bounded ones on [-1, 1], others at location 0 and scale 1."""

from __future__ import annotations

import csv
import os
import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from chimauto.errors import InputError, unknown
from chimauto.model.expressions import parse_number
from chimauto.model.measurements import read_measurements

Array = NDArray[Any]
MAX_EXPONENT = 100
FILE = re.compile(r"(?i)(.+\.(?:csv|txt|tsv|dat|xlsx?|ods))\s*(?:\[(.*)\])?")  # and its columns
_ALIASES = {"normal": "norm", "gaussian": "norm", "lorentzian": "cauchy", "triangular": "triang"}
_USUAL_NAMES = {"norm": "normal", "cauchy": "lorentzian"}


class Distribution(ABC):
    """The distribution of x, where a spread parameter is `centre + width * x`.

    Attributes:
        support: Where x = -1 and x = 1 lie, if it was given so as to say what the centre and width
            are.
        ends: The least and the greatest x.
    """

    support: tuple[float, float] | None = None
    ends: tuple[float, float] = (-1.0, 1.0)

    @property
    def is_bounded(self) -> bool:
        return bool(np.isfinite(self.ends).all())

    @abstractmethod
    def cdf(self, x: ArrayLike) -> Array: ...

    @abstractmethod
    def quantile(self, q: ArrayLike) -> Array: ...

    @abstractmethod
    def gauss(self, count: int) -> tuple[Array, Array]:
        """Ascending Gauss nodes, and weights that sum to one."""


class Continuous(Distribution):
    """One with a density."""

    @abstractmethod
    def pdf(self, x: ArrayLike) -> Array: ...

    def gauss(self, count: int) -> tuple[Array, Array]:
        """An unbounded density may have no moments, so its rule is Gauss's in the quantile."""
        if not self.is_bounded:
            nodes, weights = special.roots_legendre(count)
            return self.quantile((1 + nodes) / 2), weights / 2
        # Panels crowd towards the ends and carry their exact mass, which copes with densities
        # that are singular there.
        edges = -np.cos(np.linspace(0, np.pi, max(1024, count) + 1))
        inner, inner_weights = special.roots_legendre(6)
        points = edges[:-1, None] + np.diff(edges)[:, None] * (1 + inner) / 2
        shares = inner_weights * self.pdf(points) + 1e-300
        masses = np.diff(self.cdf(edges))[:, None] * shares / shares.sum(axis=1, keepdims=True)
        return _gauss_rule(points.ravel(), np.maximum(masses, 0).ravel(), count)


@dataclass(frozen=True)
class Beta(Continuous):
    """Density proportional to (1 - x)^a (1 + x)^b."""

    a: float = 0.0
    b: float = 0.0

    def __post_init__(self) -> None:
        if not (min(self.a, self.b) > -1 and max(self.a, self.b) <= MAX_EXPONENT):
            raise InputError(f"{self}: the exponents must be above -1 and at most {MAX_EXPONENT}")

    def __str__(self) -> str:
        if self.a != self.b:
            return f"beta({self.a:.15g},{self.b:.15g})"
        return f"beta({self.a:.15g})" if self.a else "uniform"

    def pdf(self, x: ArrayLike) -> Array:
        inside = np.where(is_inside := np.abs(x) < 1, x, 0)
        mass = 2 * special.beta(self.a + 1, self.b + 1)
        return is_inside * ((1 - inside) / 2) ** self.a * ((1 + inside) / 2) ** self.b / mass

    def cdf(self, x: ArrayLike) -> Array:
        return special.betainc(self.b + 1, self.a + 1, (1 + np.asarray(x)) / 2)

    def quantile(self, q: ArrayLike) -> Array:
        return 2 * special.betaincinv(self.b + 1, self.a + 1, np.asarray(q)) - 1

    def gauss(self, count: int) -> tuple[Array, Array]:
        with np.errstate(invalid="ignore"):  # SciPy forms 0/0 when a + b = -1, and discards it
            nodes, weights = special.roots_jacobi(count, self.a, self.b)
        return nodes, weights / weights.sum()


class Measured(Distribution):
    """Values that oscillators really have, each with an optional weight.

    Attributes:
        account: What was read, if they come from a file.
    """

    account = ""

    def __init__(self, values: ArrayLike, weights: ArrayLike | None = None) -> None:
        try:
            data = np.asarray(values, dtype=float)
            mass = np.ones(data.shape) if weights is None else np.asarray(weights, dtype=float)
        except (TypeError, ValueError):
            raise InputError("measured values and weights must be real numbers") from None
        if data.ndim != 1 or mass.shape != data.shape:
            raise InputError("measured values and their weights must be lists of one length")
        if not (np.isfinite(data).all() and np.isfinite(mass).all() and (mass >= 0).all()):
            raise InputError("measured values must be finite, and weights finite and not negative")
        self.values, group = np.unique(data[mass > 0], return_inverse=True)
        if len(self.values) < 2:
            raise InputError("a measured spread needs at least two different values with weight")
        self.given_weights = np.bincount(group, mass[mass > 0])
        self.weights = self.given_weights / self.given_weights.sum()
        self.support = low, high = float(self.values[0]), float(self.values[-1])
        self.points = 2 * (self.values - low) / (high - low) - 1

    @classmethod
    def read(
        cls,
        path: str | os.PathLike[str],
        column: str | int | None = None,
        weights: str | int | None = None,
        parameter: str = "",
    ) -> Measured:
        """From a table of text; see docs/models.md.

        Args:
            column, weights: A column's name, or else its position from 1.
            parameter: What the values are for, which helps to tell their column.
        """
        column, weights = (None if name is None else str(name) for name in (column, weights))
        reading = read_measurements(Path(path).expanduser(), column, weights, parameter)
        try:
            measured = cls(reading.values, reading.weights)
        except InputError as error:
            raise InputError(f"{error}. {reading.account}") from None
        measured.account = reading.account
        return measured

    def __str__(self) -> str:
        return f"{len(self.values)} measured values"

    def cdf(self, x: ArrayLike) -> Array:
        return np.append(0, np.cumsum(self.weights))[np.searchsorted(self.points, x, "right")]

    def quantile(self, q: ArrayLike) -> Array:
        return self.points[np.searchsorted(np.cumsum(self.weights)[:-1], q, "right")]

    def gauss(self, count: int) -> tuple[Array, Array]:
        if count >= len(self.points):
            return self.points, self.weights
        return _gauss_rule(self.points, self.weights, count)


class FromSciPy(Continuous):
    """A frozen continuous distribution from scipy.stats.

    An unbounded one's `loc` and `scale` are the centre and the width, if they are `given`.
    """

    def __init__(self, given: Any, sets_scale: bool = True) -> None:
        self.given, self.name = given, given.dist.name
        low, high = (float(end) for end in given.support())
        if np.isnan([low, high]).any():
            raise InputError(f"{self.in_full}: scipy.stats does not accept these arguments")
        names = [name.strip() for name in (given.dist.shapes or "").split(",") if name]
        values = dict(zip([*names, "loc", "scale"], given.args, strict=False)) | given.kwds
        self.shapes = [float(values[name]) for name in names]
        self.centre, self.width = (low + high) / 2, (high - low) / 2
        if np.isinf([low, high]).any():
            self.centre, self.width = float(values.get("loc", 0)), float(values.get("scale", 1))
            self.ends = (low - self.centre) / self.width, (high - self.centre) / self.width
            sets_scale = sets_scale or len(values) > len(names)
        self.support = (self.centre - self.width, self.centre + self.width) if sets_scale else None

    @property
    def in_full(self) -> str:
        """With its location and scale."""
        arguments = [f"{float(value):.15g}" for value in self.given.args]
        arguments += [f"{key}={float(value):.15g}" for key, value in self.given.kwds.items()]
        return f"scipy.{self.name}({','.join(arguments)})"

    def __str__(self) -> str:
        if self.is_bounded:
            return self.in_full
        shapes = ",".join(f"{value:.15g}" for value in self.shapes)
        return _USUAL_NAMES.get(self.name, f"scipy.{self.name}({shapes})")

    def pdf(self, x: ArrayLike) -> Array:
        return self.width * self.given.pdf(self.centre + self.width * np.asarray(x))

    def cdf(self, x: ArrayLike) -> Array:
        return self.given.cdf(self.centre + self.width * np.asarray(x))

    def quantile(self, q: ArrayLike) -> Array:
        return (self.given.ppf(q) - self.centre) / self.width


class Lorentzian(Continuous):
    """Of half-width 1 at half height. It and `Normal` are had without loading scipy.stats."""

    ends = (-np.inf, np.inf)

    def __str__(self) -> str:
        return "lorentzian"

    def pdf(self, x: ArrayLike) -> Array:
        return 1 / (np.pi * (1 + np.square(x)))

    def cdf(self, x: ArrayLike) -> Array:
        return np.arctan2(1, np.negative(x)) / np.pi

    def quantile(self, q: ArrayLike) -> Array:
        return np.tan(np.pi * (np.asarray(q) - 0.5))


class Normal(Continuous):
    ends = (-np.inf, np.inf)

    def __str__(self) -> str:
        return "normal"

    def pdf(self, x: ArrayLike) -> Array:
        return np.exp(-np.square(x) / 2) / np.sqrt(2 * np.pi)

    def cdf(self, x: ArrayLike) -> Array:
        return special.ndtr(np.asarray(x))

    def quantile(self, q: ArrayLike) -> Array:
        return special.ndtri(np.asarray(q))


def _gauss_rule(points: Array, weights: Array, count: int) -> tuple[Array, Array]:
    """The Gauss rule of a discrete measure, by Lanczos with full reorthogonalisation."""
    from scipy.linalg import eigh_tridiagonal

    basis, centres, links = np.zeros((count, len(points))), np.zeros(count), np.zeros(count)
    vector = np.sqrt(weights / weights.sum())
    for k in range(count):
        basis[k] = vector
        vector = points * vector
        centres[k] = vector @ basis[k]
        for _ in range(2):
            vector -= (basis[: k + 1] @ vector) @ basis[: k + 1]
        links[k] = np.linalg.norm(vector)
        vector /= links[k] or 1.0
    nodes, vectors = eigh_tridiagonal(centres, links[:-1])
    return nodes, vectors[0] ** 2


def as_distribution(value: object, parameter: str = "") -> Distribution:
    """From text, a frozen scipy.stats distribution, or a list of measured values."""
    if isinstance(value, Distribution):
        return value
    if isinstance(value, str):
        return _from_text(value.strip(), parameter)
    if isinstance(value, Path):
        return Measured.read(value, parameter=parameter)
    if hasattr(value, "dist") and hasattr(value, "support"):
        return _from_frozen(value, sets_scale=True)
    if isinstance(value, list | tuple) or hasattr(value, "__array__"):
        return Measured(cast(ArrayLike, value))
    raise InputError(
        f"{value!r} is not a distribution: give text such as 'beta(2)', a frozen scipy.stats "
        "distribution such as scipy.stats.triang(0.5), or measured values"
    )


def _from_frozen(frozen: Any, sets_scale: bool) -> Distribution:
    if hasattr(frozen, "pdf"):
        return FromSciPy(frozen, sets_scale)
    low, high = frozen.support()
    if np.isnan([low, high]).any():
        raise InputError(f"{frozen.dist.name}: scipy.stats does not accept these arguments")
    if np.isinf([low, high]).any():
        raise InputError(
            f"{frozen.dist.name} has infinitely many separate values. Give a density, or pass the "
            "values that matter as measured ones"
        )
    values = getattr(frozen.dist, "xk", None)
    values = np.arange(low, high + 1) if values is None else values - values[0] + low
    measured = Measured(values, frozen.pmf(values))
    measured.support = measured.support if sets_scale else None
    return measured


def _from_text(text: str, parameter: str) -> Distribution:
    if file := FILE.fullmatch(text):
        names = [name.strip() for name in next(csv.reader([file[2] or ""], skipinitialspace=True))]
        if len(names) > 2:
            raise InputError(f"{text}: write FILE[VALUES] or FILE[VALUES,WEIGHTS]")
        column, weights = (name or None for name in [*names, "", ""][:2])
        return Measured.read(file[1], column, weights, parameter)
    match = re.fullmatch(r"(scipy\.)?(\w+)\s*(?:\((.*)\))?", text.lower())
    known = ["uniform", "lorentzian", "normal", "bimodal", "beta(a)", "beta(a,b)", "FILE.csv"]
    if not match:
        raise unknown("distribution", text, known)
    words = [word.rpartition("=") for word in (match[3] or "").split(",") if word.strip()]
    numbers = [parse_number(value) for key, _, value in words if not key]
    keywords = {key.strip(): parse_number(value) for key, _, value in words if key}
    if not match[1] and match[2] in ("uniform", "beta"):
        if keywords or len(numbers) not in ((1, 2) if match[2] == "beta" else (0,)):
            raise unknown("distribution", text, known)
        return Beta(*(numbers * 2)[:2])
    if (name := _ALIASES.get(match[2], match[2])) in _USUAL_NAMES and not words:
        return Normal() if name == "norm" else Lorentzian()
    from scipy import stats

    family = getattr(stats, name, None)
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        raise unknown("distribution", text, [*known, "triang(c)", "truncnorm(a,b)", "semicircular"])
    try:
        frozen = family(*numbers, **keywords)
    except TypeError:
        raise InputError(f"{text}: write it as {family.name}({family.shapes or ''})") from None
    return _from_frozen(frozen, sets_scale=False)
