"""Reading measured values, with optional weights, from a text file."""

from __future__ import annotations

import csv
import math
import re
import unicodedata
from pathlib import Path

from chimauto.errors import InputError

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?")
_SPREADSHEET_ERROR = r"#(N/A|[A-Z/0]+[!?])"
_NO_DATA = re.compile(rf'[,;" ]*|(?!{_SPREADSHEET_ERROR})#.*')
_DECIMAL_COMMA = re.compile(r"\s*[+-]?\d+,\d+([eE][+-]?\d+)?\s*")


def read_measurements(path: Path) -> tuple[list[float], list[float]]:
    """One value a line, or a value and its weight. Titles and a header may come first."""
    lines = [
        (number, unicodedata.normalize("NFKC", line).replace("−", "-").strip())
        for number, line in enumerate(_text(path).splitlines(), 1)
    ]
    lines = [(number, line) for number, line in lines if not _NO_DATA.fullmatch(line)]
    rows: list[list[float]] = []
    header = 0
    for number, line in lines:
        cells = _cells(line)
        row = [_number(cell) for cell in cells]
        place = f"{path}, line {number}"
        if not rows and line[0] != "#" and _is_title(line, cells, row):
            header = len(cells)
            if header == 2 and cells[0].lower().rstrip("s") in ("weight", "count"):
                raise InputError(f"{place}: the values must come first, and then their weights")
            continue
        if header != 2 and _DECIMAL_COMMA.fullmatch(line):
            raise InputError(
                f"{place}: {line!r} may be a decimal or a value and its weight. Write decimals "
                "with a point, or start the file with the header value,weight"
            )
        for cell, value in zip(cells, row, strict=True):
            if not math.isfinite(value):
                raise InputError(f"{place}: {cell!r} is not a finite number")
        if len(row) > 2 or (rows and len(row) != len(rows[0])):
            raise InputError(f"{place}: every line must be a value, or a value and its weight")
        rows.append(row)
    if not rows:
        raise InputError(f"{path} holds no numbers")
    return [row[0] for row in rows], [row[1] if len(row) > 1 else 1.0 for row in rows]


def _is_title(line: str, cells: list[str], row: list[float]) -> bool:
    """Words, and not a damaged first row, such as (1.5) or n/a with a weight."""
    if not math.isnan(row[0]) or re.match(r"[-+.\d]|\([\d.]", cells[0]):
        return False
    return len(row) != 2 or math.isnan(row[1]) or not re.search(r"[,;\t]", line)


def _text(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    # Only titles can hold letters outside ASCII, so a legacy code page does no harm.
    wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    return content.decode("utf-16" if wide else "utf-8-sig", errors="replace")


def _cells(line: str) -> list[str]:
    delimiter = next((mark for mark in ";\t," if mark in line), " ")
    cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter))]
    return [cell for cell in cells if cell] if delimiter == " " else _without_trailing(cells)


def _without_trailing(cells: list[str]) -> list[str]:
    while not cells[-1]:
        cells = cells[:-1]
    return cells


def _number(cell: str) -> float:
    cell = cell.replace(",", ".")  # a comma that is still in a cell is not the delimiter
    if _NUMBER.fullmatch(cell):
        return float(cell.lower().replace("d", "e"))
    return math.inf if cell.lower().lstrip("+-") in ("nan", "inf") else math.nan
