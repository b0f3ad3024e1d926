"""A study: numbered figures, each drawn by a driver, and the values to compare them with."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import entry_points
from typing import TYPE_CHECKING, Any, NamedTuple

from chimauto.errors import InputError, unknown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from chimauto.studies.lab import Lab

ENTRY_POINT_GROUP = "chimauto.studies"


class Found(NamedTuple):
    """A number or a word that a driver computed, and the same in the continuum limit if known."""

    computed: float | str | None
    continuum: float | str | None = None
    error: float | None = None  # of the continuum's value


@dataclass(frozen=True)
class Printed:
    """One row of the comparison table.

    Attributes:
        value: What the publication has, if anything.
        difference: Where the two part ways. `{name.computed:.4g}` is filled in from any of the
            figure's `Found` values.
    """

    quantity: str
    value: str = ""
    difference: str = ""


@dataclass(frozen=True)
class Plate:
    """One figure.

    Attributes:
        driver: Draws it, and returns what it found by name. The first line of its docstring is
            the figure's title, and the rest its caption.
        effort: How long it takes, in any unit. The longest start first, so that all end together.
    """

    number: int
    driver: Callable[[Lab, Figure], Mapping[str, Found]]
    printed: Mapping[str, Printed] = field(default_factory=dict)
    effort: float = 0

    @property
    def title(self) -> str:
        return self._words[0].removesuffix(".")

    @property
    def caption(self) -> str:
        return " ".join(self._words[2].split())

    @property
    def _words(self) -> tuple[str, str, str]:
        return (self.driver.__doc__ or self.driver.__name__).strip().partition("\n")


@dataclass(frozen=True)
class Study:
    """`command` is what a user types to make it, and `style` holds Matplotlib settings."""

    title: str
    citation: str
    command: str
    plates: Sequence[Plate]
    style: Mapping[str, Any] = field(default_factory=dict)

    def select(self, words: Sequence[str]) -> list[Plate]:
        """The figures for words such as `9`, `fig9`, `2,5` or `2-5`; all of them for none."""
        numbers, wanted = [plate.number for plate in self.plates], set[int]()
        for word in " ".join(words).replace(",", " ").split():
            match = re.fullmatch(r"(?:fig(?:ure)?[-.]?)?(\d{1,4})(?:[-–](\d{1,4}))?", word.lower())
            ends = [int(end) for end in match.groups() if end] if match else []
            if not ends or not set(ends) <= set(numbers):
                raise InputError(
                    f"there is no figure {word!r}: they are {min(numbers)} to {max(numbers)}, "
                    f"which `{self.command} --list` describes"
                )
            wanted.update(range(min(ends), max(ends) + 1))
        return [plate for plate in self.plates if plate.number in wanted or not wanted]


def load_study(name: str) -> Study:
    """The study that an installed package has registered."""
    entries = entry_points(group=ENTRY_POINT_GROUP)
    if name not in entries.names:
        raise unknown("study", name, entries.names)
    return entries[name].load()
