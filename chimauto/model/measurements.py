"""Which column of a file holds measured values, and which their weights."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from chimauto.errors import InputError, unknown
from chimauto.model.expressions import match_name
from chimauto.model.tables import Column, Table, number, read_table

# What columns are called, in lower case, with words apart and without a unit.
_WEIGHTS = re.compile(
    r"(\w+ )?(weights?|counts?)|w|wt|prob|probability|proportion|fraction|share|multiplicity"
)
_LABELS = re.compile(
    r"|unnamed \d+|level \d+|\d|(\w+ )?(id|index|idx|no|nr|number|name|label)"
    r"|row|oscillator|node|cell|neuron|sample|subject|trial|run"
)
_VALUES = re.compile(r"(\w+ )?(values?|freq|frequency|frequencies)|x|f|v1")
_ERRORS = re.compile(r"\b(err|errors?|std\w*|sd|se|sem|sigma|uncertainty|variance|deviation)\b")
_SUMMARY = re.compile(r"(grand )?total|sum|mean|average|avg|median|min|max|sd|std|stdev")
_THOUSANDS = re.compile(r"[+-]?([1-9]\d{0,2},)?\d{3}")


class Reading(NamedTuple):
    """`account` says what was read, for the user to check."""

    values: list[float]
    weights: list[float]
    account: str


def read_measurements(
    path: Path, column: str | None = None, weights: str | None = None, parameter: str = ""
) -> Reading:
    """The values in a column, which need not be named if no other could be meant.

    Args:
        column, weights: A column's name, or else its position from 1.
        parameter: What the values are for, and so a likely name of their column.
    """
    named = [name for name in (column, weights) if name is not None]
    table = read_table(path, partial(_is_name, parameter=parameter), named)
    reader = Reader(path, table, parameter)
    weighing = None if weights is None else reader.find(weights)
    if column is None:
        chosen, weighing = reader.choose(weighing)
    elif (chosen := reader.find(column)) == weighing:
        raise InputError(f"{path}: {chosen} cannot hold both the values and their weights")
    reader.refuse_summaries()
    values = reader.numbers(chosen)
    masses = reader.numbers(weighing, least=0) if weighing else [1.0] * len(values)
    account = f"Read {len(values)} values from {min(values):.10g} to {max(values):.10g} in {path}"
    account += f", {chosen}" if chosen.name or len(table.columns) > 1 else ""
    account += f", with weights from {weighing}" if weighing else ""
    first, last = table.rows[0].number, table.rows[-1].number
    gaps = last - first + 1 - len(values)
    account += f" (lines {first} to {last}" + f"; {gaps} empty or comments" * bool(gaps) + ")."
    return Reading(values, masses, account)


@dataclass(frozen=True)
class Reader:
    """A table's columns by name, and their cells as numbers."""

    path: Path
    table: Table
    parameter: str = ""

    def find(self, name: str) -> Column:
        columns = self.table.columns
        found = [c for c in columns if c.name == name]
        found = found or [c for c in columns if (c.name or "").casefold() == name.casefold()]
        found = found or [c for c in columns if str(c.position) == name]
        if len(found) > 1:
            raise InputError(f"{self.path} has {len(found)} columns {name!r}: give a position")
        if not found:
            known = [column.name or str(column.position) for column in columns]
            raise unknown(f"column of {self.path}:", name, known)
        return found[0]

    def choose(self, weights: Column | None) -> tuple[Column, Column | None]:
        """The values and any weights, once columns of labels are put aside."""
        numeric = [c for c in self.table.columns if c.has_numbers and c != weights]
        if not numeric:
            raise InputError(f"{self.path} holds no numbers")
        left = [c for c in numeric if not self._is_label(c, numeric)]
        if len(left) == 1 and (len(numeric) == 1 or not _says_little(left[0])):
            return left[0], weights
        if len(left) == 2 and not weights:
            if _WEIGHTS.fullmatch(_words(left[0].name)):
                if _is_parameter(left[1].name, self.parameter):
                    return left[1], left[0]
                raise self._unclear(
                    left[::-1], "the values must come first, and then their weights"
                )
            if _WEIGHTS.fullmatch(_words(left[1].name)) or self._are_pairs(*left):
                return left[0], left[1]
        shown = left if len(left) > 1 else numeric
        raise self._unclear(shown, f"it is not clear what {' and '.join(map(str, shown))} hold")

    def _is_label(self, column: Column, numeric: list[Column]) -> bool:
        if len(numeric) == 1:  # the numbers of rows are no data even if nothing else is
            return column.name == "" and column.counts_rows and len(self.table.columns) > 1
        if column.name is None or not column.is_whole or _is_value(column.name, self.parameter):
            return False
        if _LABELS.fullmatch(_words(column.name)) and not column.name.isdecimal():
            return bool(column.name) or column == numeric[0]
        after = numeric[numeric.index(column) + 1 :]
        if not (column.counts_rows and after):
            return False
        return not (_says_little(after[0]) or after[0].is_whole or _sums_to_one(after[0]))

    def _are_pairs(self, values: Column, weights: Column) -> bool:
        """Two columns with no header are values and weights, unless there is a sign of others."""
        if values.name is not None or len(self.table.columns) > 2:
            return False
        if any(_ERRORS.search(_words(line.text, whole=True)) for line in self.table.titles):
            return False
        if _sums_to_one(weights):
            return True
        return not (values.counts_rows or (values.is_whole and not weights.is_whole))

    def _unclear(self, columns: list[Column], cause: str) -> InputError:
        if len(self.table.rows) == 1:
            return InputError(f"{self.path} has one row: write the values one below another")
        first, last = (c.name or c.position for c in (columns[0], columns[-1]))
        file = self.path.name
        return InputError(
            f"{self.path}: {cause}. Name the column of values, as in {file}[{first}], or that and "
            f"the column of weights, as in {file}[{first},{last}]"
        )

    def refuse_summaries(self) -> None:
        for column in self.table.columns:
            for line, cell in zip(self.table.rows, column.cells, strict=True):
                if _SUMMARY.fullmatch(cell.lower().rstrip(":")):
                    raise InputError(
                        f"{self.path}, line {line.number}: {cell!r} looks like a summary, not a "
                        "measurement. Delete the line, or start it with #"
                    )

    def numbers(self, column: Column, least: float = -math.inf) -> list[float]:
        cells, found = column.cells, [number(cell) for cell in column.cells]
        # A comma is a decimal mark unless points are too, or all could be thousands in quotes.
        quoted = self.table.delimiter != ";" and all(
            '"' in r.text or "," not in r.text for r in self.table.rows
        )
        doubtful = any("." in cell for cell in cells) or (
            all(map(_THOUSANDS.fullmatch, cells)) and (quoted or not all("," in c for c in cells))
        )
        for line, cell, value in zip(self.table.rows, cells, found, strict=True):
            place = f"{self.path}, line {line.number}: {cell!r}"
            if not math.isfinite(value):
                raise InputError(
                    f"{place} is not a finite number ({column}). Mend the line, or start it with #"
                )
            if value < least:
                raise InputError(f"{place} cannot be a weight ({column})")
            if doubtful and "," in cell:
                raise InputError(
                    f"{place} may have a decimal comma or thousands. Write numbers with a point, "
                    "and no commas"
                )
        return found


def _words(name: str | None, whole: bool = False) -> str:
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name or "")
    name = name if whole else re.split(r"[(\[/]", name)[0]
    return " ".join(re.findall(r"[^\W_]+", name.lower()))


def _is_parameter(name: str | None, parameter: str) -> bool:
    words = _words(name)
    return bool(words and (words == _words(parameter) or match_name(words, [parameter])))


def _is_value(name: str, parameter: str) -> bool:
    is_index = name == "X"  # as R calls one that it has read
    return _is_parameter(name, parameter) or bool(_VALUES.fullmatch(_words(name)) and not is_index)


def _is_name(name: str, parameter: str) -> bool:
    words = _words(name)
    known = _WEIGHTS.fullmatch(words) or _LABELS.fullmatch(words) or _ERRORS.search(words)
    return bool(words and known and not name[-1].isdecimal()) or _is_value(name, parameter)


def _sums_to_one(column: Column) -> bool:
    return math.isclose(sum(map(number, column.cells)), 1, rel_tol=1e-6)


def _says_little(column: Column) -> bool:
    """Whether its name is that of something which goes with values, rather than of values."""
    words = _words(column.name)
    return bool(_ERRORS.search(words) or (_WEIGHTS.fullmatch(words) and words != "w"))
