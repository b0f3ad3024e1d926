"""Strict readers for AUTO's fort.7, fort.8 and fort.9.

A value that cannot be read is an error with its file and line, never a zero. A last line with
no line end is still being written, or was cut short, and is left out.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import accumulate, compress, pairwise, repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chimauto.errors import InputError

# Fortran drops the E from an exponent of three digits.
_NUMBER = re.compile(r"([+-]?(?:\d+\.\d*|\.\d+))(?:[EeDd]([+-]?\d+)|([+-]\d{3}))?", re.ASCII)
_LESS_PLAIN = str.maketrans("", "", "-+.E0123456789 ")
_NOT_FINITE = re.compile(r"[+-]?(NaN|Inf(inity)?)", re.IGNORECASE)
_POINT_NUMBERS = 9999  # they wrap round after this
_KINDS = {
    0: "", 1: "BP", 2: "LP", 3: "HB", 4: "", 5: "LP", 6: "BP", 7: "PD", 8: "TR", 9: "EP",
    -1: "BT", -2: "CP", -3: "ZH", -4: "UZ", -5: "R1", -6: "R2", -7: "R3", -8: "R4", -9: "MX",
}  # fmt: skip
_WHOLE_CODES = {
    -32: "GH", 23: "LTR", 83: "LTR", 77: "PTR", 87: "PTR", 28: "LPD", 78: "LPD", 88: "TTR",
}  # fmt: skip
_INTEGER = re.compile(r"-?[0-9]+")
_COLUMN = 19  # characters, in fort.7
_TITLE = re.compile(r"(?:(?:MAX|MIN|INTEGRAL|L2-NORM) )?\S+")


class UnreadableOutput(InputError):
    """A file is not what AUTO writes."""


class _Line(NamedTuple):
    file: str
    number: int
    text: str

    def error(self, cause: str) -> UnreadableOutput:
        return UnreadableOutput(f"{self.file}, line {self.number}: {cause}")

    def real(self, word: str) -> float:
        if match := _NUMBER.fullmatch(word):
            return float(f"{match[1]}e{match[2] or match[3] or 0}")
        if _NOT_FINITE.fullmatch(word) or re.fullmatch(r"-?[0-9]e[+-][0-9]+", word):
            return float(word)
        raise self.error(f"{word!r} is not a number")

    def reals(self) -> list[float]:
        return [self.real(word) for word in self.text.split()]

    def integers(self, widths: Sequence[int]) -> tuple[list[int], list[str]]:
        """The leading whole numbers, and the words after them.

        A large value touches the one before it, and then only the columns' widths part them.
        """
        words = self.text.split()
        words, rest = words[: len(widths)], words[len(widths) :]
        fits = (_INTEGER.fullmatch(w) and len(w) <= n for w, n in zip(words, widths, strict=False))
        if len(words) < len(widths) or not all(fits):
            fixed = [self.text[a:b].strip() for a, b in pairwise([0, *accumulate(widths)])]
            if not all(map(_INTEGER.fullmatch, fixed)):
                raise self.error(
                    f"expected {len(widths)} whole numbers first, not {' '.join(words)[:80]!r}"
                )
            words, rest = fixed, self.text[sum(widths) :].split()
        return [int(word) for word in words], rest


@dataclass(frozen=True)
class _Lines:
    """Those of a file that are whole and not blank. Most of an orbit's are never read singly."""

    file: str
    numbers: Sequence[int]
    texts: list[str]

    @classmethod
    def of(cls, text: str, file: str) -> _Lines:
        texts = list(map(str.rstrip, text.split("\n")[:-1]))
        numbers = list(compress(range(1, len(texts) + 1), texts))
        return cls(file, numbers, list(filter(None, texts)))

    def __len__(self) -> int:
        return len(self.texts)

    def __iter__(self) -> Iterator[_Line]:
        return map(_Line, repeat(self.file), self.numbers, self.texts)

    def __getitem__(self, span: slice) -> _Lines:
        return _Lines(self.file, self.numbers[span], self.texts[span])

    def line(self, index: int) -> _Line:
        return _Line(self.file, self.numbers[index], self.texts[index])


def kind_of(code: int) -> str:
    """AUTO's two letters for a type code. The tens say what sort of curve the point is on."""
    return _WHOLE_CODES.get(code) or _KINDS[abs(code) % 10 * (-1 if code < 0 else 1)]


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


@dataclass
class Section:
    """The rows under one heading of fort.7: one branch, in one direction.

    Attributes:
        constants: Those in the heading that are whole numbers, such as IPS and ISW.
        names: The user's names by index, under "parnames" and "unames".
        follows: On a curve of bifurcations, their type code; otherwise 0.
        parameters: How many columns are parameters: the first, and the last few.
    """

    columns: list[str] = field(default_factory=list)
    constants: dict[str, int] = field(default_factory=dict)
    names: dict[str, dict[int, str]] = field(default_factory=dict)
    follows: int = 0
    parameters: int = 1
    rows: list[Row] = field(default_factory=list)


def read_sections(text: str, file: str = "fort.7") -> list[Section]:
    """A further branch of one run has only column titles, and keeps the run's constants."""
    sections: list[Section] = []
    for line in _Lines.of(text, file):
        is_heading = line.text.split(None, 1)[0] == "0"
        if not sections:
            sections.append(Section())
        elif is_heading and sections[-1].rows:
            sections.append(replace(sections[-1], columns=[], follows=0, rows=[]))
        if is_heading:
            _read_heading(line, sections[-1])
        else:
            sections[-1].rows.append(_read_row(line, sections[-1]))
    return sections


def read_rows(text: str, file: str = "fort.7") -> list[Row]:
    return [row for section in read_sections(text, file) for row in section.rows]


def _read_heading(line: _Line, section: Section) -> None:
    if "EPSL" in line.text:  # a new run
        section.constants, section.names = {}, {}
    elif match := re.match(r"\s*0\s+PT\s+TY\s+LAB\b(.*)", line.text):
        section.columns = _titles(match[1])
    elif match := re.match(r"\s*0\s+(parnames|unames)\s*=(.*)", line.text):
        section.names[match[1]] = {int(i): n for i, n in re.findall(r"(\d+): '(.*?)'", match[2])}
    elif match := re.search(r"User-specified parameters?:(.*)", line.text):
        section.parameters = len(re.findall(r"'.*?'|\S+", match[1]))
    else:  # the constants that were in force come first, then those that the user gave
        for name, value in re.findall(r"\b([A-Z]+)\s*=\s*(-?\d+)(?![.\d])", line.text):
            section.constants.setdefault(name, int(value))


def _titles(text: str) -> list[str]:
    """A title may hold spaces, and a long one fills its column."""
    cells = [text[at : at + _COLUMN] for at in range(1, len(text), _COLUMN)]
    if all(cell.startswith(" ") and cell.strip() and "  " not in cell.strip() for cell in cells):
        return [cell.strip() for cell in cells]
    return re.split(r" {2,}", text.strip()) if "  " in text else _TITLE.findall(text)


def _read_row(line: _Line, section: Section) -> Row:
    (branch, signed, code, label), words = line.integers((4, 6, 4, 5))
    values, last = tuple(map(line.real, words)), section.rows[-1] if section.rows else None
    expected = len(last.values) if last else len(section.columns) or max(2, len(values))
    if len(values) != expected:
        raise line.error(f"expected {expected} values, but found {len(values)}")
    section.follows = section.follows or abs(code) // 10
    wraps = (last.point - (abs(signed) != 1)) // _POINT_NUMBERS if last and last.point else 0
    point = abs(signed) + wraps * _POINT_NUMBERS
    return Row(abs(branch), point, signed < 0, kind_of(code), label, values)


@dataclass(frozen=True, eq=False)
class Labelled:
    """A solution in fort.8.

    Attributes:
        values: A row for each mesh point: the time, from 0 to 1, then U.
        free: The indices of the continuation parameters, if the direction was written.
        problem: IPS, if this version of AUTO writes it.
        dimension: How many of U are the model's own. The rest belong to an extended system.
    """

    branch: int
    point: int
    kind: str
    label: int
    values: NDArray[np.float64]
    parameters: NDArray[np.float64]
    free: tuple[int, ...]
    problem: int | None
    dimension: int


def read_solutions(text: str, file: str = "fort.8") -> list[Labelled]:
    """Every solution that is whole."""
    return read_solutions_and_rest(text, file)[0]


def read_solutions_and_rest(text: str, file: str = "fort.8") -> tuple[list[Labelled], int]:
    """Every solution that is whole, and the line at which one that is not begins, or 0."""
    reader = SolutionReader(file)
    return list(reader.read(text)), reader.unfinished


class SolutionReader:
    """Reads a fort.8 that is still growing, each solution once, and only when it is asked for.

    `unfinished` is the line at which one that is not whole yet begins, or 0.
    """

    def __init__(self, file: str = "fort.8") -> None:
        self.file, self.done, self.unfinished = file, 0, 0

    def read(self, text: str) -> Iterator[Labelled]:
        """The whole solutions in the file's `text` that have not been given before."""
        lines, self.unfinished = _Lines.of(text, self.file), 0
        while self.done < len(lines):
            head = lines.line(self.done)
            header, more = head.integers([6] * 6 + [8, 6, 8] + [5] * 3)
            mesh, width, length, _, _, count = header[6:]
            if min(mesh, width, count) < 1 or length < mesh * _height(width) + _height(count):
                raise head.error("the sizes in this header do not agree")
            body = lines[self.done + 1 : self.done + 1 + length]
            if len(body) < length:
                for line in body:  # what is there must still be numbers
                    if not re.fullmatch(r"[\d\s]+", line.text):
                        line.reals()
                self.unfinished = head.number
                return
            self.done += 1 + length
            yield _solution(head, header, more, body)


def _solution(head: _Line, header: list[int], more: list[str], body: _Lines) -> Labelled:
    branch, point, code, label, moving, _, mesh, width, _, _, _, count = header
    if not all(map(_INTEGER.fullmatch, more)):
        raise head.error(f"{' '.join(more)!r} are not whole numbers")
    dimension, problem = (int(more[1]), int(more[2])) if len(more) == 4 else (width - 1, None)
    height = _height(width)
    values = _table(body[: mesh * height], width)
    direction, index_lines = body[mesh * height : -_height(count)], -(-moving // 20)
    free = [
        index
        for number, line in enumerate(direction[:index_lines])
        for index in line.integers([5] * min(20, moving - 20 * number))[0]
    ]
    for line in direction[index_lines:]:
        line.reals()
    parameters = np.array(_vector(body[-_height(count) :], count))
    return Labelled(
        abs(branch), abs(point), kind_of(code), label, values, parameters,
        tuple(free), problem, min(dimension, width - 1),
    )  # fmt: skip


def _height(count: int) -> int:
    return -(-count // 7)


def _table(lines: _Lines, width: int) -> NDArray[np.float64]:
    """Rows of `width` values. An orbit has thousands, so the usual case is read all at once."""
    height, text = _height(width), " ".join(lines.texts)
    if not text.translate(_LESS_PLAIN) and text.count("E") == len(lines) // height * width:
        with suppress(ValueError):
            return np.array(text.split(), float).reshape(len(lines) // height, width)
    return np.array([_vector(lines[s : s + height], width) for s in range(0, len(lines), height)])


def _vector(lines: _Lines, count: int) -> list[float]:
    values = [value for line in lines for value in line.reals()]
    if len(values) != count:
        raise lines.line(-1).error(f"expected {count} values up to here, but found {len(values)}")
    return values


@dataclass
class Diagnostics:
    """What fort.9 holds. It also logs failed steps, so entries carry their own point numbers.

    Attributes:
        notes: (branch, point, text); branch and point are 0 where AUTO gives none.
        functions: (branch, point, name, value) for each evaluation of a test function.
        spectra: (branch, point, eigenvalues or multipliers).
        of_orbits: For each of the `spectra`, whether it holds multipliers.
    """

    notes: list[tuple[int, int, str]] = field(default_factory=list)
    functions: list[tuple[int, int, str, float]] = field(default_factory=list)
    spectra: list[tuple[int, int, list[complex]]] = field(default_factory=list)
    of_orbits: list[bool] = field(default_factory=list)


def read_diagnostics(text: str, file: str = "fort.9") -> Diagnostics:
    found = Diagnostics()
    for line, place, rest in _placed(_Lines.of(text, file)):
        if rest.startswith("NOTE:"):
            found.notes.append((*place, rest[5:].strip()))
        elif match := re.fullmatch(r"(\w+) +Function *:?\s*(\S+).*", rest):
            found.functions.append((*place, match[1], line.real(match[2])))
        elif match := re.match(r"(?:Eigenvalue|Multiplier) *(\d+|\*+):?(.*)", rest):
            if len(parts := match[2].split()) < 2:
                raise line.error("expected a real and an imaginary part")
            if match[1] == "1" or not found.spectra:  # the index overflows to *** at 1000
                found.spectra.append((*place, []))
                found.of_orbits.append(rest.startswith("Multiplier"))
            found.spectra[-1][2].append(complex(line.real(parts[0]), line.real(parts[1])))
    return found


def _placed(lines: _Lines) -> Iterator[tuple[_Line, tuple[int, int], str]]:
    for line in lines:
        if match := re.match(r"\s*-?(\d+)\s+-?(\d+)\s+(.*)", line.text):
            yield line, (int(match[1]), int(match[2])), match[3]
        else:
            yield line, (0, 0), line.text.strip()
