"""A table of text as pandas, R, spreadsheets and people write it, split into named columns."""

from __future__ import annotations

import csv
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from chimauto.errors import InputError

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?")
_WHOLE = re.compile(r"[+-]?\d+")
_SPREADSHEET_ERROR = r"#(N/A|NV|[A-Z/0]+[!?])"
_MISSING = re.compile(
    rf"(?i)<?n[./]?[ad]\.?>?|[+-]?(nan|inf(inity)?)|null|none|missing|[-.?–—]+|{_SPREADSHEET_ERROR}"
)
_DAMAGED = re.compile(r"(?!#)\W*\d|[A-Za-z]\.\d")  # such as (1.5), <0.2, 1.0 Hz or O.998
_DATE_OR_TIME = re.compile(r"\d+([-/.])\w+\1\d+|\d{4}-\d\d$|\d+:\d\d")
_COMMENT = re.compile(rf"(?!{_SPREADSHEET_ERROR}|#[,;\t])#")
_QUOTED = r'"(?:[^"]|"")*"'
_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+([eE][+-]?\d+)?")
# A first line 0 is a header for certain if the values lie this many of their ranges away from 0.
_APART = 3


IsName = Callable[[str], bool]


class Line(NamedTuple):
    number: int
    text: str


@dataclass(frozen=True)
class Column:
    """`name` is None if the table has no header. `position` counts from 1."""

    position: int
    name: str | None
    cells: list[str]

    def __str__(self) -> str:
        return f"column {self.name!r}" if self.name else f"column {self.position}"

    @property
    def has_numbers(self) -> bool:
        return any(map(_is_numeric, self.cells))

    @property
    def is_whole(self) -> bool:
        """Whether it has no fractions and nothing negative, as labels have not."""
        return all(cell.isdecimal() or math.isnan(number(cell)) for cell in self.cells)

    @property
    def counts_rows(self) -> bool:
        count = len(self.cells)
        return any(self.cells == list(map(str, range(k, k + count))) for k in (0, 1))


@dataclass(frozen=True)
class Table:
    """`rows` are the lines that the cells come from, and `titles` the text above the header."""

    columns: list[Column]
    rows: list[Line]
    titles: list[Line]
    delimiter: str


def number(cell: str) -> float:
    """NaN for anything else. A comma that is still in a cell is a decimal one."""
    cell = cell.replace(",", ".")
    return float(cell.lower().replace("d", "e")) if _NUMBER.fullmatch(cell) else math.nan


def read_table(path: Path, is_name: IsName, named: Sequence[str] = ()) -> Table:
    """Every line below the header is a row, whatever it holds.

    Args:
        is_name: Whether a cell is a word that columns are usually called by.
        named: The columns that the user asked for.
    """
    lines = list(_lines(path))
    comments = [line for line in lines if _COMMENT.match(line.text.lstrip())]
    lines = [line for line in lines if not _COMMENT.match(line.text.lstrip())]
    header = next((line.number for line in lines if is_name(line.text.strip('"'))), 0)
    lines = [line for line in lines if line.text != '""' or line.number > header]
    if not any(re.search(r"\d", line.text) for line in lines):
        raise InputError(f"{path} holds no numbers")
    delimiter = _delimiter(path, lines, is_name)
    cells = [_cells(line.text, delimiter) for line in lines]
    first = _first_row(path, lines, cells, delimiter, named)
    while first > 1 and _is_header(lines, cells, first - 2, is_name, named):
        first -= 1
    rows, body, titles = lines[first:], cells[first:], lines[:first]
    if not rows:
        raise InputError(f"{path} holds no numbers")
    above = [line for line in comments if line.number < rows[0].number]
    names = _names(titles[-1].text, rows, body, delimiter, is_name) if titles else None
    if names:
        titles = titles[:-1]
    elif above and (found := _names(above[-1].text.lstrip("# "), rows, body, delimiter, is_name)):
        names = found if all(map(is_name, found)) or set(named) & set(found) else None  # NumPy's
    width = len(names) if names else _usual_width(body)
    for line, row in zip(rows, body, strict=True):
        if len(row) > width:
            raise InputError(
                f"{path}, line {line.number}: {line.text.strip()!r} has {len(row)} cells, and the "
                f"table has {width} column(s)"
            )
    columns = [
        Column(k + 1, names[k] if names else None, [row[k] if k < len(row) else "" for row in body])
        for k in range(width)
    ]
    filled = [column for column in columns if column.name or any(column.cells)]
    return Table(filled, rows, sorted([*titles, *above]), delimiter)


def decoded(content: bytes, name: object) -> str:
    """A file's text, with plain signs and digits."""
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8")
    except UnicodeError:  # only names can hold letters outside ASCII, so a wrong guess is harmless
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{name} is not a text file: save it as CSV, in UTF-8")
    text = re.sub("[\ufeff\u200b\x1a]", "", text).replace("−", "-")
    text = unicodedata.normalize("NFC", text)
    # Not superscripts, which would turn 10³ into 103.
    return re.sub(r"[^\0-\x7f⁰¹²³⁴⁵⁶⁷⁸⁹]", lambda c: unicodedata.normalize("NFKC", c[0]), text)


def _lines(path: Path) -> Iterator[Line]:
    """Those with anything in them. pandas writes a missing value that stands alone as ""."""
    try:
        text = decoded(path.read_bytes(), path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    lines = (Line(*each) for each in enumerate(text.splitlines(), 1))
    for line in lines:
        while re.fullmatch(rf'(?!#)(?:{_QUOTED}|[^"])*?(?<![^,;\t])"(?:[^"]|"")*', line.text):
            if (rest := next(lines, None)) is None:  # a quoted cell may have several lines
                raise InputError(f"{path}, line {line.number}: a quotation mark is not closed")
            line = Line(line.number, f"{line.text} {rest.text}")
        if line.text.strip(',;"\t ') or line.text == '""':
            yield line


def _delimiter(path: Path, lines: list[Line], is_name: IsName) -> str:
    """That of most rows, or "" for a single column."""
    if declared := re.fullmatch(r"sep=(.)", lines[0].text):
        return declared[1]
    rows = [line for line in lines if any(map(_is_numeric, re.split(r'[\s,;|"]', line.text)))]
    bare = [re.sub(_QUOTED, "q", line.text).strip(" ") for line in rows]
    found = next((m for m in ";\t|, " if 2 * sum(m in text for text in bare) > len(bare)), "")
    if found in ("\t", " ") or not found:
        spaced = [text for text in bare if re.search(r"\d +[-+.\d]", text)]
        if found == " " and 2 * sum(" " in text.strip() for text in bare) <= len(bare):
            return ""
        return " " if found and any("\t" not in text for text in spaced) else found
    doubtful = [line for line in rows if _DECIMAL_COMMA.fullmatch(line.text.strip())]
    if found != "," or not doubtful:
        return found
    top = [line.text for line in lines[: lines.index(doubtful[0])]]
    if any("," in text for text in top[-1:]):
        return found
    # Under one name, they are decimals if it is a column's, or if they cannot be listed values.
    wholes = [line.text.partition(",")[0] for line in doubtful]
    if top and (is_name(top[-1].strip('" ')) or len(set(wholes)) < len(wholes)):
        return ""
    if any("." in text for text in bare):  # then that is the decimal mark
        return found
    raise InputError(
        f"{path}, line {doubtful[0].number}: {doubtful[0].text.strip()!r} may be a decimal or a "
        "value and its weight. Start the file with the header value, or with value,weight"
    )


def _cells(text: str, delimiter: str) -> list[str]:
    if delimiter == " ":  # a unit in brackets belongs to the name before it
        cells = re.findall(rf"{_QUOTED}|\S+(?: [(\[][^\d\s]\S*)?", text)
        cells = [re.sub(r'^"(.*)"$', r"\1", cell) for cell in cells]
    else:
        cells = next(csv.reader([text], delimiter=delimiter or "\0", skipinitialspace=True))
    cells = [cell.strip() for cell in cells]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells


def _is_numeric(cell: str) -> bool:
    """A number, or one that is damaged."""
    return bool(_DAMAGED.match(cell)) and not _DATE_OR_TIME.match(cell)


def _usual_width(rows: list[list[str]]) -> int:
    return Counter(map(len, reversed(rows))).most_common(1)[0][0]


def _first_row(
    path: Path, lines: list[Line], cells: list[list[str]], delimiter: str, named: Sequence[str]
) -> int:
    """The first line with a number, or with a mark for a missing one."""
    for index, row in enumerate(cells):
        if any(name in row and not name.isdecimal() for name in named):
            return index + 1
    width = _usual_width(cells)
    for index, (line, row) in enumerate(zip(lines, cells, strict=True)):
        if _is_numbered_header(path, line, row, cells[index + 1 :], named):
            return index + 1
        marked = [_is_numeric(cell) or bool(_MISSING.fullmatch(cell)) for cell in row]
        # Among spaces or commas a title may have a number in it, as in "Lab 3" or "Lab, 3 May".
        if delimiter == " " and (len(row) != width or _is_numeric(cells[-1][0])):
            marked = marked[:1]
        elif not marked[0] and row[0] and all(math.isnan(number(cell)) for cell in row):
            marked = [bool(_MISSING.fullmatch(cell)) for cell in row]
        if any(marked) or row == [""]:
            return index
    return len(lines)


def _is_numbered_header(
    path: Path, line: Line, row: list[str], below: list[list[str]], named: Sequence[str]
) -> bool:
    """pandas calls columns 0, 1, 2 and so on if they have no names."""
    start = row.index("0") if "0" in row else len(row)
    labels, names = row[:start], row[start:]
    if not (names and below) or names != list(map(str, range(len(names)))):
        return False
    if any(_is_numeric(cell) or _MISSING.fullmatch(cell) for cell in labels):
        return False
    if (labels and (not labels[0] or _is_numeric(below[0][0]))) or set(named) & set(names):
        return True
    if line.number > 1 or line.text != ",".join(row):
        return False  # pandas writes its header first, with nothing but commas between the names
    cells = [other[start] for other in below if len(other) > start]
    if len({bool(_WHOLE.fullmatch(cell)) for cell in cells if _NUMBER.fullmatch(cell)}) != 1:
        return False  # nor does it write 1 beside a 1.5
    sizes = [number(cell) for cell in cells if _NUMBER.fullmatch(cell)]
    if len(sizes) > 2 and min(map(abs, sizes)) > _APART * (max(sizes) - min(sizes)):
        return True
    if len(row) == 1 and all(map(_WHOLE.fullmatch, cells)):
        return False  # it is written as the values are, and lies among them
    raise InputError(
        f"{path}, line {line.number}: {line.text.strip()!r} may be data, or the header that pandas "
        f"writes. If it is data, write 0.0; if it is a header, name the column: {path.name}[0]"
    )


def _is_header(
    lines: list[Line],
    cells: list[list[str]],
    index: int,
    is_name: IsName,
    named: Sequence[str],
) -> bool:
    """Whether the last two lines of words are a header and a bad row, not a title and a header."""
    upper, lower = cells[index : index + 2]
    apart = lines[index + 1].number - lines[index].number > 1
    if apart or len(upper) < _usual_width(cells[index + 2 :] or [[]]) or set(named) & set(lower):
        return False
    if (is_name(lower[-1]) and len(lower) >= len(upper)) or lines[index].text.startswith("sep="):
        return False
    return all(len(_cells(cell, " ")) < 2 for cell in upper) or any(map(is_name, upper))


def _names(
    text: str, rows: list[Line], body: list[list[str]], delimiter: str, is_name: IsName
) -> list[str] | None:
    """A header's names, or None if the line does not fit the rows and so is a title."""
    names, words, width = _cells(text, delimiter), _cells(text, " "), _usual_width(body)
    if len(names) < len(words) == width and all(map(is_name, words)):
        return words
    if delimiter == " " and any(map(_is_numeric, names)):
        return None
    if len(names) == width or (len(names) > width and delimiter != " "):
        return names
    # R's write.table has no name above the names of its rows.
    quoted = text.startswith('"') and all(re.match(rf'{_QUOTED}.*[^"]$', r.text) for r in rows)
    numbered = delimiter in " \t" and Column(1, None, [row[0] for row in body]).counts_rows
    fits = quoted or (numbered and any(map(is_name, names)))
    return ["", *names] if fits and len(names) == width - 1 else None
