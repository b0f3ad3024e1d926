"""Which parameter differs from oscillator to oscillator, and how."""

from __future__ import annotations

import re
from dataclasses import dataclass

from chimauto.errors import InputError, unknown
from chimauto.model.expressions import parse_number

MAX_EXPONENT = 100


@dataclass(frozen=True)
class Spread:
    """A parameter spread over `centre + width * x`, with x in [-1, 1].

    The density of x is proportional to (1 - x²)^a for `"beta(a)"`, and to
    (1 - x)^a (1 + x)^b for `"beta(a, b)"`. `"uniform"` is `"beta(0)"`.
    """

    parameter: str
    distribution: str = "uniform"

    def __post_init__(self) -> None:
        object.__setattr__(self, "parameter", str(self.parameter).strip())
        _exponents(self.distribution)

    @classmethod
    def parse(cls, text: str) -> Spread:
        """Read `NAME` or `NAME:DISTRIBUTION`."""
        parameter, colon, distribution = text.partition(":")
        return cls(parameter, distribution.strip() if colon else "uniform")

    @property
    def width_name(self) -> str:
        """The name of the parameter that holds the half-width."""
        return f"{self.parameter}_width"

    @property
    def exponents(self) -> tuple[float, float]:
        """The powers of (1 - x) and (1 + x) in the density."""
        return _exponents(self.distribution)


def _exponents(distribution: object) -> tuple[float, float]:
    text = str(distribution).strip().lower()
    if text == "uniform":
        return 0.0, 0.0
    match = re.fullmatch(r"beta\s*\(([^,]+)(?:,([^,]+))?\)", text)
    if not match:
        raise unknown("distribution", str(distribution), ["uniform", "beta(a)", "beta(a, b)"])
    a, b = parse_number(match[1]), parse_number(match[2] or match[1])
    if not (min(a, b) > -1 and max(a, b) <= MAX_EXPONENT):
        raise InputError(f"{text}: the exponents must be above -1 and at most {MAX_EXPONENT}")
    return a, b
