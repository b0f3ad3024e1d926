"""A result's numbers as one header and its rows, for CSV files and pandas."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

Sheet = tuple[Sequence[str], Iterable[Sequence[Any]]]  # what is unknown is None or NaN


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Numbers in full, blanks for what is unknown, and no text that a spreadsheet would run."""

    def cell(value: object) -> object:
        if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
            return f"'{value}"
        return "" if value != value else value

    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(cell, row) for row in (header, *rows))
    return buffer.getvalue()


def records(sheet: Sheet) -> list[dict[str, Any]]:
    header, rows = sheet
    return [dict(zip(header, row, strict=True)) for row in rows]


def merged(entries: Sequence[Mapping[str, Any]]) -> Sheet:
    """With blanks for the columns that an entry lacks."""
    header = list(dict.fromkeys(name for entry in entries for name in entry))
    return header, [[entry.get(name) for name in header] for entry in entries]
