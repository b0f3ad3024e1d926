"""A graph that is given by name, or as a file."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from chimauto.errors import unknown
from chimauto.network import graphs
from chimauto.network.graph_files import read_file
from chimauto.network.stored_graph import Hints, StoredGraph

_FORMS = ("configuration(DEGREE,WIDTH)", "erdos-renyi(P)", "paley", "FILE")
_RECIPES = ("configuration", "erdosrenyi", "paley")


def opened_graph(graph: Any) -> Any:
    """A StoredGraph for `FILE` or `FILE[HINTS]`. A recipe or a matrix is passed through."""
    if not isinstance(graph, str | os.PathLike):
        return graph
    text, hints = str(os.fspath(graph)).strip(), ""
    if isinstance(graph, str) and _recipe(text)[0] in _RECIPES:
        return graph
    if not os.path.lexists(text) and (match := re.fullmatch(r"(.+?)\s*\[([^\[]*)\]", text)):
        text, hints = match.groups()
    if os.path.lexists(text) or re.search(r"\.[A-Za-z]\w*$|[/\\][^()]*$", text):
        return read_file(Path(text).expanduser(), Hints.parse(hints))
    return text


def read_graph(graph: str | StoredGraph, size: int, random: np.random.Generator) -> Any:
    """The matrix for one of `_FORMS`."""
    if isinstance(opened := opened_graph(graph), StoredGraph):
        return opened.sized(size)
    name, arguments = _recipe(text := opened.strip())
    if name == "configuration" and len(arguments) in (1, 2):
        return graphs.configuration(size, *arguments, seed=random)
    if name == "erdosrenyi" and len(arguments) == 1:
        return graphs.erdos_renyi(size, *arguments, seed=random)
    if name == "paley" and not arguments:
        return graphs.paley(size)
    raise unknown("graph", text, _FORMS)


def _recipe(text: str) -> tuple[str, list[Any]]:
    match = re.fullmatch(r"([\w\s–-]+)(?:\((.*)\))?", text.lower())
    name = re.sub(r"[\s_–-]", "", match[1]).translate(str.maketrans("őöé", "ooe")) if match else ""
    return name, match[2].split(",") if match and (match[2] or "").strip() else []
