"""A graph as a file has it, and what a user may say of how to read the file."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from chimauto.errors import InputError, unknown

_WEIGHTS = ("weight", "weights", "w", "value", "strength")
_WORDS = {
    **{word: ("direction", word) for word in ("directed", "undirected")},
    **{word: ("form", word) for word in ("edges", "matrix")},
    **{f"from{first}": ("first", first) for first in (0, 1)},
    "unweighted": ("weight", ""),
}


@dataclass(frozen=True)
class Hints:
    """The words in the brackets of `FILE[...]`. `weight` is empty for none."""

    direction: str | None = None
    form: str | None = None
    first: int | None = None
    weight: str | None = None
    variable: str | None = None

    @classmethod
    def parse(cls, text: str) -> Hints:
        found: dict[str, Any] = {}
        for word in filter(None, map(str.strip, text.split(","))):
            named = re.fullmatch(r"(weight|variable)\s*=\s*(.+)", word)
            usual = _WORDS.get(re.sub(r"[\s=]", "", word.lower()), ("variable", word))
            key, value = named.groups() if named else usual
            if found.setdefault(key, value) != value:
                raise InputError(f"[{text}] gives the graph's {key} twice")
        return cls(**found)

    def allow(self, what: str, *keys: str) -> None:
        """Refuse any other hint, rather than pass over it."""
        if self.variable and "variable" not in keys:
            raise unknown("word in brackets", self.variable, [*_WORDS, "weight=NAME"])
        for key, value in vars(self).items():
            if value is not None and key not in keys:
                thing = "first node" if key == "first" else key
                raise InputError(f"the {thing} cannot be chosen for {what}")


@dataclass(frozen=True, eq=False)
class StoredGraph:
    """Row j of `matrix` lists what node j receives.

    Attributes:
        account: How the file was read, for a result's notes.
        numbers: Of the nodes in an edge list, which has no line for a node without edges.
        first: The number of the first node, if the user gave it.
    """

    matrix: Any
    account: str
    numbers: tuple[int, ...] = ()
    first: int | None = None

    @classmethod
    def of_matrix(cls, matrix: Any, what: str) -> StoredGraph:
        matrix = sparse.csr_array(matrix if sparse.issparse(matrix) else matrix.astype(float))
        directed = ", which is not symmetric: row j is what node j receives"
        return cls(matrix, what + directed * bool((matrix != matrix.T).nnz))

    def sized(self, size: int) -> Any:
        """Its matrix, with any nodes that the numbering shows to be there without edges."""
        if not self.numbers or (len(self.numbers) == size and self.first is None):
            return self.matrix
        low, high = self.numbers[0], self.numbers[-1]
        first = min(low, 1) if self.first is None else self.first
        last = first + size - 1
        if low < first or high > last or (high < last and self.first is None):
            cure = ". If the others have no edges, say how nodes count: FILE[from0] or FILE[from1]"
            raise InputError(
                f"the edge list has {len(self.numbers)} nodes, numbered {low} to {high}, but "
                f"populations of {size} need {first} to {last}"
                + cure
                * (low >= first and high < last)
            )
        places, entries = np.array(self.numbers) - first, self.matrix.tocoo()
        parts: Any = entries.data, (places[entries.row], places[entries.col])
        return sparse.csr_array(parts, (size, size))


def weight_among(names: Sequence[str], numeric: Sequence[str], hints: Hints) -> str | None:
    """Which of the edges' properties is their weight. Other numbers may be times, or lengths."""
    if hints.weight is not None:
        if hints.weight and hints.weight not in names:
            raise unknown("weight", hints.weight, names)
        return hints.weight or None
    usual = [name for name in names if name.lower() in _WEIGHTS]
    usual = [name for name in usual if name.lower() == "weight"] or usual
    if len(usual) == 1 or not numeric:
        return next(iter(usual), None)
    raise InputError(
        f"its edges have {', '.join(numeric)}, which may or may not be a weight: write "
        f"FILE[weight={numeric[0]}] or FILE[unweighted]"
    )
