"""Which parameter differs from oscillator to oscillator, and how."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from chimauto.errors import InputError
from chimauto.model.distributions import FILE, Distribution, Measured
from chimauto.model.mixtures import Mixture, Peaks, as_any_distribution


@dataclass(frozen=True)
class Spread:
    """A parameter spread over `centre + width * x`. If x is bounded, it lies in [-1, 1].

    Args:
        distribution: `"uniform"`; `"beta(a)"`, with density proportional to (1 - x²)^a;
            `"beta(a,b)"`, to (1 - x)^a (1 + x)^b; `"lorentzian"`; `"normal"`; a scipy.stats
            distribution, frozen or as text; a `Mixture`, or text such as
            `"lorentzian+lorentzian"`; measured values, as a list, a `Measured` or the name of a
            file, with any columns in brackets: `"cells.csv[frequency,count]"`.
        drifting: The distribution of drifting populations, if they have another.
    """

    parameter: str
    distribution: Any = "uniform"
    drifting: Any = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "parameter", str(self.parameter).strip())
        for side in ("distribution", "drifting")[: 1 + (self.drifting is not None)]:
            object.__setattr__(self, side, as_any_distribution(getattr(self, side), self.parameter))

    @classmethod
    def parse(cls, text: str) -> Spread:
        """Read `NAME`, `NAME:DISTRIBUTION` or `NAME:LOCKED:DRIFTING`."""
        parameter, colon, rest = text.partition(":")
        return cls(parameter, *_sides(rest)) if colon else cls(parameter)

    @property
    def width_name(self) -> str:
        """The parameter that holds the half-width, or how far the outer peaks lie out."""
        return self.parameter + ("_offset" if isinstance(self.distribution, Peaks) else "_width")

    @property
    def name(self) -> str:
        """The parameter's, unless this is the spread of its peaks."""
        return self.parameter + "_peak" * isinstance(self.distribution, Peaks)

    @property
    def is_bounded(self) -> bool:
        return self.of(False).is_bounded and self.of(True).is_bounded

    def separated(self) -> list[Spread]:
        """A mixture of like peaks is two spreads that add up: one peak's, and which peak it is."""
        peaked = [d for d in map(self.of, (False, True)) if isinstance(d, Mixture) and d.are_alike]
        if not peaked:
            return [self]
        if self.drifting is not None:
            raise InputError(
                f"like peaks of {self.parameter} are for all populations; to give the drifting "
                f"ones a single peak, set {self.parameter}_offset_drifting to 0"
            )
        mixture = self.distribution
        return [
            Spread(self.parameter, mixture.components[0]),
            Spread(self.parameter, Peaks(mixture.shares)),
        ]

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
            if isinstance(found, Measured) and not isinstance(found, Peaks):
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


def _sides(text: str) -> list[str]:
    """One distribution or two. A colon may also be in a file's name, or in its [COLUMN]."""
    file = FILE.fullmatch(text.strip())
    if file and os.path.lexists(Path(file[1]).expanduser()):
        return [text]
    cuts = [[text[: m.start()], text[m.end() :]] for m in re.finditer(r":(?![^\[]*\])", text)]
    if len(cuts) == 1 and not file:
        return cuts[0]
    return next((cut for cut in cuts if _is_whole(cut[0])), [text])


def _is_whole(text: str) -> bool:
    """Whether it is a distribution or a file's name, and not just the beginning of one."""
    try:
        return bool(FILE.fullmatch(text.strip()) or as_any_distribution(text))
    except InputError:
        return False
