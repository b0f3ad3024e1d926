"""Opening a saved result."""

from __future__ import annotations

from typing import Any

from chimauto.errors import InputError
from chimauto.results import storage
from chimauto.results.base import Result
from chimauto.results.types import Branch, Solution

_TYPES: dict[str, type[Result]] = {kind.TYPE: kind for kind in (Solution, Branch)}


def load(path: storage.PathLike) -> Any:
    """The result in a file, as the type it was saved from. No code in the file is run."""
    tree = storage.read(path)
    kind = str(tree.attrs.get("result"))
    if kind not in _TYPES:
        raise InputError(
            f"{path} holds a {kind}, which this chimauto cannot open: upgrade chimauto"
        )
    try:
        result = _TYPES[kind].from_tree(tree)
        result.table()
    except (KeyError, ValueError, TypeError) as error:
        raise InputError(f"{path} is damaged: it lacks or garbles {error}") from None
    return result
