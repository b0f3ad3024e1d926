"""A graph that is given by name, or as a file."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np

from chimauto.errors import InputError, unknown
from chimauto.network import graphs

_FORMS = ("configuration(DEGREE,WIDTH)", "erdos-renyi(P)", "paley", "FILE.npz", "FILE.mtx")


def read_graph(text: str, size: int, random: np.random.Generator) -> Any:
    """The matrix for one of `_FORMS`."""
    text = text.strip()
    if text.lower().endswith((".npz", ".mtx")):
        return _from_file(Path(text).expanduser())
    match = re.fullmatch(r"([\w\s–-]+)(?:\((.*)\))?", text.lower())
    name = re.sub(r"[\s_–-]", "", match[1]).translate(str.maketrans("őöé", "ooe")) if match else ""
    arguments: list[Any] = match[2].split(",") if match and (match[2] or "").strip() else []
    if name == "configuration" and len(arguments) in (1, 2):
        return graphs.configuration(size, *arguments, seed=random)
    if name == "erdosrenyi" and len(arguments) == 1:
        return graphs.erdos_renyi(size, *arguments, seed=random)
    if name == "paley" and not arguments:
        return graphs.paley(size)
    raise unknown("graph", text, _FORMS)


def _from_file(path: Path) -> Any:
    from scipy import io, sparse

    if not path.is_file():
        raise InputError(f"cannot read {path}: there is no such file")
    try:
        if path.suffix.lower() == ".mtx":
            return io.mmread(path)
        matrix = sparse.load_npz(path)
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)  # compiled code trusts its indices
    except Exception as error:  # zipfile, NumPy and SciPy each have their own
        raise InputError(
            f"{path} is not a matrix from scipy.sparse.save_npz or in Matrix Market form: {error}"
        ) from None
    return matrix
