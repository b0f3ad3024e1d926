"""Which parameter differs from oscillator to oscillator, and how."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from chimauto.model.distributions import Distribution, Measured, as_distribution


@dataclass(frozen=True)
class Spread:
    """A parameter spread over `centre + width * x`, with x in [-1, 1].

    Args:
        distribution: `"uniform"`; `"beta(a)"`, with density proportional to (1 - x²)^a;
            `"beta(a,b)"`, to (1 - x)^a (1 + x)^b; a bounded scipy.stats distribution, frozen or
            as text; measured values, as a list, a `Measured` or the name of a file, with
            any columns in brackets: `"cells.csv[frequency,count]"`.
        drifting: The distribution of drifting populations, if they have another.
    """

    parameter: str
    distribution: Any = "uniform"
    drifting: Any = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "parameter", str(self.parameter).strip())
        object.__setattr__(self, "distribution", as_distribution(self.distribution, self.parameter))
        if self.drifting is not None:
            object.__setattr__(self, "drifting", as_distribution(self.drifting, self.parameter))

    @classmethod
    def parse(cls, text: str) -> Spread:
        """Read `NAME`, `NAME:DISTRIBUTION` or `NAME:LOCKED:DRIFTING`."""
        parameter, *distributions = re.split(r":(?![^\[]*\])", text, maxsplit=2)  # not in [COLUMN]
        return cls(parameter, *distributions)

    @property
    def width_name(self) -> str:
        """The name of the parameter that holds the half-width."""
        return f"{self.parameter}_width"

    def of(self, drifting: bool) -> Distribution:
        """One population's distribution."""
        return self.drifting if drifting and self.drifting is not None else self.distribution

    @property
    def description(self) -> str:
        return str(self.distribution) + (f"; drifting {self.drifting}" if self.drifting else "")

    @property
    def notes(self) -> list[str]:
        """What was read from files."""
        sides = (self.distribution, self.drifting)
        return [
            f"{self.parameter}: {s.account}" for s in sides if isinstance(s, Measured) and s.account
        ]

    def to_json(self) -> dict[str, Any]:
        """All that `from_json` needs to rebuild it."""

        def plain(found: Distribution | None) -> Any:
            if isinstance(found, Measured):
                return {"values": found.values.tolist(), "weights": found.given_weights.tolist()}
            return found and str(found)

        sides = {"distribution": plain(self.distribution), "drifting": plain(self.drifting)}
        return {"parameter": self.parameter, **sides}

    @classmethod
    def from_json(cls, entry: Mapping[str, Any]) -> Spread:
        sides = (entry["distribution"], entry["drifting"])
        return cls(
            entry["parameter"], *(Measured(**v) if isinstance(v, dict) else v for v in sides)
        )
