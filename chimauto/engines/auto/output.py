"""Strict readers for AUTO's fort.7, fort.8 and fort.9.

A value that cannot be read is an error with its file and line, never a zero. A last line with
no line end is still being written, or was cut short, and is left out.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.errors import InputError

# Fortran drops the E from an exponent of three digits.
_NUMBER = re.compile(r"([+-]?(?:\d+\.\d*|\.\d+))(?:[EeDd]([+-]?\d+)|([+-]\d{3}))?")
_NOT_FINITE = re.compile(r"[+-]?(NaN|Inf(inity)?)", re.IGNORECASE)
_POINT_NUMBERS = 9999  # they wrap round after this
_KINDS = {
    0: "", 1: "BP", 2: "LP", 3: "HB", 4: "", 5: "LP", 6: "BP", 7: "PD", 8: "TR", 9: "EP",
    -1: "BT", -2: "CP", -3: "ZH", -4: "UZ", -5: "R1", -6: "R2", -7: "R3", -8: "R4", -9: "MX",
}  # fmt: skip


class UnreadableOutput(InputError):
    """A file is not what AUTO writes."""


@dataclass(frozen=True)
class _Line:
    file: str
    number: int
    text: str

    def error(self, cause: str) -> UnreadableOutput:
        return UnreadableOutput(f"{self.file}, line {self.number}: {cause}")

    def real(self, word: str) -> float:
        if match := _NUMBER.fullmatch(word):
            return float(f"{match[1]}e{match[2] or match[3] or 0}")
        if _NOT_FINITE.fullmatch(word):
            return float(word)
        raise self.error(f"{word!r} is not a number")

    def reals(self, start: int = 0) -> list[float]:
        return [self.real(word) for word in self.text[start:].split()]

    def integers(self, widths: Sequence[int]) -> list[int]:
        """Columns of fixed width, since a large value touches the one before it."""
        words = [self.text[a:b].strip() for a, b in pairwise([0, *accumulate(widths)])]
        for word in words:
            if not re.fullmatch(r"-?[0-9]+", word):
                raise self.error(f"{word!r} is not a whole number")
        return [int(word) for word in words]


def _lines(text: str, file: str) -> list[_Line]:
    return [_Line(file, i, line.rstrip()) for i, line in enumerate(text.split("\n")[:-1], 1)]


def kind_of(code: int) -> str:
    """AUTO's two letters for a type code. The tens say what sort of curve the point is on."""
    return "GH" if code == -32 else _KINDS[abs(code) % 10 * (-1 if code < 0 else 1)]


@dataclass(frozen=True)
class Row:
    """A point in fort.7, which holds only the first few variables.

    `point` counts on past AUTO's wrap. `negative` is its printed sign, which means "stable"
    for some problem types only, and with no tolerance.
    """

    branch: int
    point: int
    negative: bool
    kind: str
    label: int
    values: tuple[float, ...]


def read_rows(text: str, file: str = "fort.7") -> list[Row]:
    rows: list[Row] = []
    wraps, after_header = 0, True
    for line in _lines(text, file):
        if not line.text or line.text[:4].strip() == "0":
            after_header = True
            continue
        branch, signed, code, label = line.integers((4, 6, 4, 5))
        values = tuple(line.reals(19))
        if after_header:
            wraps = 0
        elif len(values) != len(rows[-1].values):
            raise line.error(f"{len(values)} values, after lines of {len(rows[-1].values)}")
        elif abs(signed) == 1 and rows[-1].point % _POINT_NUMBERS == 0:
            wraps += 1
        point, after_header = abs(signed) + wraps * _POINT_NUMBERS, False
        rows.append(Row(abs(branch), point, signed < 0, kind_of(code), label, values))
    return rows


@dataclass(frozen=True, eq=False)
class Labelled:
    """A solution in fort.8. `values` has a row for each mesh point: the time, then U."""

    branch: int
    point: int
    kind: str
    label: int
    values: Array
    parameters: Array


def read_solutions(text: str, file: str = "fort.8") -> list[Labelled]:
    """Every solution that is whole."""
    lines, solutions, at = _lines(text, file), [], 0
    while at < len(lines):
        header = lines[at].integers([6] * 6 + [8, 6, 8] + [5] * 3)
        branch, point, code, label, _, _, mesh, width, length, _, _, count = header
        if min(mesh, width, count) < 1 or length < mesh * _height(width) + _height(count):
            raise lines[at].error("the sizes in this header do not agree")
        body, at = lines[at + 1 : at + 1 + length], at + 1 + length
        if len(body) < length:
            break
        starts = range(0, mesh * _height(width), _height(width))
        values = np.array([_vector(body[s : s + _height(width)], width) for s in starts])
        for line in body[mesh * _height(width) : -_height(count)]:  # the direction, if there is one
            if not re.fullmatch(r"[\d\s]+", line.text):
                line.reals()
        parameters = np.array(_vector(body[-_height(count) :], count))
        solutions.append(
            Labelled(abs(branch), abs(point), kind_of(code), label, values, parameters)
        )
    return solutions


def _height(count: int) -> int:
    return -(-count // 7)


def _vector(lines: Sequence[_Line], count: int) -> list[float]:
    values = [value for line in lines for value in line.reals()]
    if len(values) != count:
        raise lines[-1].error(f"expected {count} values up to here, but found {len(values)}")
    return values


@dataclass
class Diagnostics:
    """What fort.9 holds. It also logs failed steps, so entries carry their own point numbers.

    Attributes:
        notes: (branch, point, text); branch and point are 0 where AUTO gives none.
        functions: (branch, point, name, value) for each evaluation of a test function.
        spectra: (branch, point, eigenvalues or multipliers).
    """

    notes: list[tuple[int, int, str]] = field(default_factory=list)
    functions: list[tuple[int, int, str, float]] = field(default_factory=list)
    spectra: list[tuple[int, int, list[complex]]] = field(default_factory=list)


def read_diagnostics(text: str, file: str = "fort.9") -> Diagnostics:
    found = Diagnostics()
    for line, place, rest in _placed(_lines(text, file)):
        if rest.startswith("NOTE:"):
            found.notes.append((*place, rest[5:].strip()))
        elif match := re.fullmatch(r"(\w+) +Function *:?\s*(\S+).*", rest):
            found.functions.append((*place, match[1], line.real(match[2])))
        elif match := re.match(r"(?:Eigenvalue|Multiplier) *(\d+|\*+):? +(\S+) +(\S+)", rest):
            if match[1] == "1" or not found.spectra:  # the index overflows to *** at 1000
                found.spectra.append((*place, []))
            found.spectra[-1][2].append(complex(line.real(match[2]), line.real(match[3])))
    return found


def _placed(lines: Sequence[_Line]) -> Iterator[tuple[_Line, tuple[int, int], str]]:
    for line in lines:
        if re.match(r"[ \d-]{3}\d[ \d-]{5}\d ", line.text):
            branch, point = line.integers((4, 6))
            yield line, (abs(branch), abs(point)), line.text[10:].strip()
        else:
            yield line, (0, 0), line.text.strip()
