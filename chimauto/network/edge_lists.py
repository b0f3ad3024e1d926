"""A list of edges: which columns are what, how nodes are ordered, and whether it is directed."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from chimauto.continuum.kernel import Array
from chimauto.errors import InputError
from chimauto.model.tables import number
from chimauto.network.stored_graph import Hints, StoredGraph, weight_among

_SOURCE = re.compile(r"(?i)(source|src|from|sender|pre(synaptic)?)[ _]?(node)?[ _]?(id)?")
_TARGET = re.compile(
    r"(?i)(target|dst|dest(ination)?|to|receiver|post(synaptic)?)[ _]?(node)?[ _]?(id)?"
)
_ONE_WAY = re.compile(r"(?i)sender|pre")  # unlike source and from, which undirected lists have too
_TRUTH = {"true": "1", "false": "0"}
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_SAY_WHICH = "write FILE[directed] or FILE[undirected]"

Edges = dict[tuple[int, int], float]  # the weight from a source to a target


class Row(NamedTuple):
    number: int
    cells: list[str]


def is_number(cell: str) -> bool:
    return not math.isnan(number(_TRUTH.get(cell.lower(), cell)))


def names_ends(cells: Sequence[str]) -> bool:
    """Whether a row is a header that says which column is the source and which the target."""
    return any(map(_SOURCE.fullmatch, cells)) and any(map(_TARGET.fullmatch, cells))


def values_of(rows: Sequence[Row]) -> Array:
    """Every cell as a number. A comma is a decimal one, unless it may set thousands apart."""
    distinct = set().union(*(row.cells for row in rows))
    values = {cell: number(_TRUTH.get(cell.lower(), cell)) for cell in distinct}
    bad, fault = {c for c, v in values.items() if not math.isfinite(v)}, "is not a finite number"
    commas = {cell for cell in distinct if "," in cell}
    if not bad and (all(map(_GROUPED.fullmatch, commas)) or any("." in c for c in distinct)):
        bad, fault = commas, "may have a decimal comma or thousands: write it with a point"
    for row in rows if bad else ():
        for cell in (cell for cell in row.cells if cell in bad):
            raise InputError(
                f"line {row.number}: {repr(cell) if cell else 'an empty cell'} {fault}"
            )
    return np.array([[values[cell] for cell in row.cells] for row in rows])


def from_edges(rows: list[Row], comments: str, hints: Hints) -> StoredGraph:
    hints.allow("an edge list", "direction", "form", "first", "weight")
    header, rows = _header(rows, hints)
    columns = {
        name: [row.cells[k] if k < len(row.cells) else "" for row in rows]
        for k, name in enumerate(header)
    }
    source, target, weight = _roles(columns, hints)
    for row, *ends in zip(rows, columns[source], columns[target], strict=True):
        if not all(ends) or len(row.cells) > len(header):
            raise InputError(
                f"line {row.number}: {' '.join(row.cells)!r} does not fit the columns "
                + ", ".join(filter(None, header))
            )
    weights = np.ones(len(rows))
    if weight:
        cells = zip(rows, columns[weight], strict=True)
        weights = values_of([Row(row.number, [cell]) for row, cell in cells])[:, 0]
    places, numbers = _nodes({*columns[source], *columns[target]})
    if hints.first is not None and not numbers:
        raise InputError("its nodes have names, so they do not count from a number")
    edges: Edges = {}
    for row, a, b, value in zip(rows, columns[source], columns[target], weights, strict=True):
        if (places[a], places[b]) in edges and hints.weight != "":
            raise InputError(
                f"line {row.number} lists the edge from {a} to {b} again. List it once with its "
                "whole weight, or write FILE[unweighted] to count every edge as 1"
            )
        edges[places[a], places[b]] = value
    stated = {cell.lower() for name in header if name.lower() == "type" for cell in columns[name]}
    is_hinted = bool(_ONE_WAY.match(source) or re.search(r"(?i)\b(directed|asym)\b", comments))
    is_directed = (hints.direction or _direction(edges, stated, is_hinted)) == "directed"
    count = len(edges) if is_directed else len({frozenset(pair) for pair in edges})
    if not is_directed:
        edges = _both_ways(edges, places)
    size, (senders, receivers) = max(places.values()) + 1, np.array(list(edges)).T
    parts: Any = np.array(list(edges.values())), (receivers, senders)
    account = (
        f"{count} {'weighted, ' * bool(weight)}{'directed' if is_directed else 'undirected'} "
        f"edges; nodes in the order of their {'numbers' if numbers else 'names'}"
    )
    return StoredGraph(sparse.csr_array(parts, (size, size)), account, numbers, hints.first)


def _header(rows: list[Row], hints: Hints) -> tuple[list[str], list[Row]]:
    """The columns' names, and the rows of edges."""
    top, below = rows[0].cells, rows[1:]
    if below and _is_header(top, below):
        # R's write.table has no name above the names of its rows.
        is_short = all(len(row.cells) == len(top) + 1 for row in below) and below[0].cells[0] == "1"
        if len(set(top)) < len(top):
            raise InputError("two of its columns have one name")
        return [""] * is_short + top, below
    width = max(len(row.cells) for row in rows)
    if width == 3 and hints.form is None and all(len(row.cells) == 3 for row in rows):
        firsts, _, thirds = zip(*(row.cells for row in rows), strict=True)
        counts = any(firsts == tuple(map(str, range(k, k + len(rows)))) for k in (0, 1))
        if counts and len(set(thirds)) > 1 and all(map(str.isdecimal, thirds)):
            raise InputError(
                "its first column may count the rows. If so, give it the header "
                "index,source,target; if it holds nodes, write FILE[edges]"
            )
    if len(top) == 3 and top[0] == top[1] and top[2] == str(len(below)) and hints.form is None:
        raise InputError(
            f"line {rows[0].number} may give the numbers of nodes and edges. If so, remove it; "
            "if it is an edge, write FILE[edges]"
        )
    rest = ["weight"] if width == 3 else list(map(str, range(3, width + 1)))
    return ["source", "target", *rest], rows


def _is_header(top: list[str], below: list[Row]) -> bool:
    """Words above numbers are one. Other words, taken for an edge, would make too many nodes."""
    if names_ends(top) or not top[0]:
        return True
    over_numbers = (
        all(is_number(row.cells[k]) for row in below if k < len(row.cells)) for k in range(len(top))
    )
    return not any(map(is_number, top)) and any(over_numbers)


def _roles(columns: dict[str, list[str]], hints: Hints) -> tuple[str, str, str | None]:
    """The columns of the source, the target and the weight."""
    names = list(filter(None, columns))
    if names_ends(names):
        names = [name for name in names if name.lower() not in ("id", "index", "label")]
        ends = [next(filter(role.fullmatch, names)) for role in (_SOURCE, _TARGET)]
    else:
        ends = [name for name in names if name.lower() not in ("weight", hints.weight)][:2]
    if len(ends) < 2:
        raise InputError("an edge list needs two columns of nodes")
    others = [name for name in names if name not in ends]
    if others == ["2"] and names[:2] == ["0", "1"] and hints.weight is None:  # pandas' own names
        return ends[0], ends[1], "2"
    numeric = [name for name in others if any(map(is_number, columns[name]))]
    return ends[0], ends[1], weight_among(others, numeric, hints)


def _nodes(labels: set[str]) -> tuple[dict[str, int], tuple[int, ...]]:
    """Each label's place, and the nodes' numbers if they have them. n2 comes before n10."""
    if all(number(label).is_integer() and "," not in label for label in labels):
        whole = {label: int(Decimal(label.lower().replace("d", "e"))) for label in labels}
        numbers = tuple(sorted(set(whole.values())))
        place = {value: k for k, value in enumerate(numbers)}
        return {label: place[value] for label, value in whole.items()}, numbers
    words = sorted(label for label in labels if not label.isdecimal())
    if 2 * len(words) < len(labels) or all(map(is_number, labels)):
        raise InputError(f"its nodes are whole numbers, but {words[0]!r} is none")

    def naturally(label: str) -> tuple[list[Any], str]:
        parts = re.split(r"(\d+)", label)
        return [int(part) if k % 2 else part for k, part in enumerate(parts)], label

    return {label: k for k, label in enumerate(sorted(labels, key=naturally))}, ()


def _direction(edges: Edges, stated: set[str], is_hinted: bool) -> str:
    """A list that has each pair once is undirected, unless the file says otherwise."""
    if stated in ({"directed"}, {"undirected"}):  # Gephi's column
        return min(stated)
    returned = [edges.get((b, a)) for a, b in edges if a != b]
    if returned == [weight for (a, b), weight in edges.items() if a != b]:
        return "undirected"
    if "directed" in stated or is_hinted:
        raise InputError(f"it speaks of directed edges: {_SAY_WHICH}")
    if any(weight is not None for weight in returned):
        raise InputError(f"it lists some edges both ways, but is not symmetric: {_SAY_WHICH}")
    return "undirected"


def _both_ways(edges: Edges, places: dict[str, int]) -> Edges:
    for (a, b), weight in edges.items():
        if edges.get((b, a), weight) != weight:
            names = {place: label for label, place in places.items()}
            raise InputError(f"the edge between {names[a]} and {names[b]} has two weights")
    return edges | {(b, a): weight for (a, b), weight in edges.items()}
