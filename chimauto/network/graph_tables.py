"""A graph in a table of text: its rows, whether it is a matrix, and the matrix if it is one."""

from __future__ import annotations

import csv
import re
from collections import Counter

import numpy as np

from chimauto.errors import InputError
from chimauto.network.edge_lists import Row, from_edges, is_number, names_ends, values_of
from chimauto.network.stored_graph import Hints, StoredGraph

_EDGE_WIDTH = 3  # two nodes and a weight: a square table no wider may be either
_COMMENT = re.compile(r"\s*(#(?![,;\t]|N/A|[A-Z/0]+[!?])|%|//)")
_ROWS_SEEN = 50  # from the end, where no title is, to tell the delimiter


def from_table(text: str, hints: Hints) -> StoredGraph:
    lines = [(k, line) for k, line in enumerate(text.splitlines(), 1) if line.strip(',;"\t |')]
    comments = [line.lstrip("#%/ \t") for _, line in lines if _COMMENT.match(line)]
    lines = [(k, line) for k, line in lines if not _COMMENT.match(line) and line[:4] != "sep="]
    if not lines:
        raise InputError("it holds no edges")
    lines, has_properties = _without_dictionaries(lines, hints)
    delimiter = _delimiter([line for _, line in lines[-_ROWS_SEEN:]])
    rows = [Row(k, _cells(line, delimiter)) for k, line in lines]
    widths = Counter(len(row.cells) for row in reversed(rows))
    width = widths.most_common(1)[0][0]
    while _is_title(rows, width):
        comments.append(" ".join(rows.pop(0).cells))
    # NumPy and SNAP put the header in a comment.
    header = _cells(comments[-1], _delimiter(comments[-1:])) if comments else []
    if names_ends(header) and len(header) == width and not names_ends(rows[0].cells):
        rows.insert(0, Row(0, header))
    form = hints.form or ("edges" if has_properties else _form(rows, width))
    if form == "edges":
        return from_edges(rows, " ".join(comments), hints)
    hints.allow("a matrix", "form")
    return _from_matrix(rows, width)


def _without_dictionaries(
    lines: list[tuple[int, str]], hints: Hints
) -> tuple[list[tuple[int, str]], bool]:
    """networkx ends each line with the edge's properties, as {'weight': 2}."""
    if not all(line.rstrip().endswith("}") for _, line in lines):
        return lines, False
    parts = [(k, *line.partition("{")[::2]) for k, line in lines]
    entry = re.compile(r"'([^']+)': (?:np\.\w+\()?([-+.\d][^,)}]*|nan|inf)")
    found = [dict(entry.findall(properties)) for _, _, properties in parts]
    names = sorted(set().union(*found))
    gap = _delimiter([ends for _, ends, _ in parts])
    rows = [
        (k, gap.join([ends.strip(f' "{gap}'), *(values.get(name, "-") for name in names)]))
        for (k, ends, _), values in zip(parts, found, strict=True)
    ]
    return [(0, gap.join(["source", "target", *(f'"{name}"' for name in names)])), *rows], True


def _delimiter(lines: list[str]) -> str:
    """That of most lines. A comma among numbers that spaces set apart is a decimal one."""
    bare = [re.sub(r'"[^"]*"', "q", line).strip(" ") for line in lines]
    found = next((m for m in ";\t|," if 2 * sum(m in line for line in bare) > len(bare)), " ")
    spaced = sum(bool(re.search(r"(^|[ ,\t])[-+.\d]+ +[-+.\d]", line)) for line in bare)
    is_mixed = found == "\t" and (spaced or any("\t\t" in line for line in bare[1:]))
    return " " if is_mixed or (found == "," and 2 * spaced > len(bare)) else found


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line.partition(" #")[0])]
    reader = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
    cells = [cell.strip() for cell in next(reader)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_title(rows: list[Row], width: int) -> bool:
    """Whether the first row is words that head no columns."""
    cells = rows[0].cells
    if len(rows) < 2 or is_number(cells[0]) or names_ends(cells):
        return False
    if any(cells[0] in row.cells[:2] for row in rows[1:]):  # a node's name
        return False
    fits = len(cells) == width or (len(cells) == width - 1 == len(rows) - 1)
    return names_ends(rows[1].cells) or not (fits or any(map(is_number, cells[1:3])))


def _form(rows: list[Row], width: int) -> str:
    if names_ends(rows[0].cells) and (width <= _EDGE_WIDTH or abs(len(rows) - width) > 1):
        return "edges"
    has_index = not rows[0].cells[0] and len(rows) > width
    if width - has_index > _EDGE_WIDTH:
        return "matrix"
    if len(rows) == width:
        raise InputError(
            f"a table of {width} x {width} may be a matrix or a list of edges: write "
            "FILE[matrix] or FILE[edges]"
        )
    return "edges"


def _from_matrix(rows: list[Row], width: int) -> StoredGraph:
    """Labels may stand above it and to its left: words, or numbers that count or are alike."""
    top, left = rows[0].cells, [row.cells[0] for row in rows]
    for row in rows[len(top) == width - 1 and _are_labels(top) :]:
        if len(row.cells) != width:
            raise InputError(
                f"line {row.number} has {len(row.cells)} cells, and the others have {width}. "
                "A matrix needs every entry, zeros too"
            )
    above: list[str] = []
    beside: list[str] = []
    if len(rows) == width + 1 and _are_labels(top):
        above, rows = top, rows[1:]
    elif len(rows) == width - 1 and _are_labels(left):
        beside = left
    elif len(rows) != width:
        raise InputError(
            f"it has {len(rows)} rows of {width} cells, so it is no square matrix. If it lists "
            "edges, give it a header that names the columns source, target and any weight"
        )
    elif len(top) < width or (not is_number(top[0]) and _are_labels(top[1:], left[1:])):
        above, beside, rows = top[1 - width :], left[1:], rows[1:]
    matrix = values_of([Row(row.number, row.cells[bool(beside) :]) for row in rows])
    if above and beside and above != beside and set(above) & set(beside):
        if sorted(above) != sorted(beside) or len(set(above)) < len(above):
            odd = sorted(set(above) ^ set(beside))
            raise InputError(f"its rows and columns have different labels: {', '.join(odd[:4])}")
        place = {label: k for k, label in enumerate(above)}
        matrix = matrix[:, np.array([place[label] for label in beside])]
    return StoredGraph.of_matrix(matrix, "a labelled matrix" if above or beside else "a matrix")


def _are_labels(cells: list[str], others: list[str] | None = None) -> bool:
    if len(set(cells)) < len(cells):
        return False
    counts = any(cells == list(map(str, range(k, k + len(cells)))) for k in (0, 1))
    return counts or not any(map(is_number, cells)) or set(cells) == set(others or ())
