"""Digests of everything that a result depends on: its inputs, the code and the tools."""

from __future__ import annotations

import dataclasses
import hashlib
import json
import platform
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
import sympy

from chimauto.engines.auto.install import find_toolchain
from chimauto.errors import InputError
from chimauto.model.definitions import Frame, Model, Plane
from chimauto.model.series import Samples
from chimauto.model.spread import Spread
from chimauto.network.stored_graph import StoredGraph
from chimauto.results.base import Result

_PACKAGE = Path(__file__).parent.parent
_LIBRARIES = ("numpy", "scipy", "sympy", "numba", "PyDSTool")


def digest(value: object) -> str:
    """The same in every process for equal inputs. What it cannot see into, it refuses."""
    return hashlib.sha256(json.dumps(_plain(value)).encode()).hexdigest()[:32]


def environment() -> dict[str, str]:
    """All that could change a result here, other than its inputs."""
    try:
        tools = find_toolchain()
        auto = f"{tools.auto.version}, {tools.compiler_version}, {' '.join(tools.lapack)}"
    except InputError:
        auto = "none"
    return {**software(), "AUTO": auto}


@cache
def software() -> dict[str, str]:
    """The part of `environment` that every engine depends on."""
    libraries = {name: version(name) for name in _LIBRARIES}
    return {"chimauto": source_digest(_PACKAGE), **libraries, "machine": platform.machine()}


def source_digest(folder: Path) -> str:
    """The source itself, since a version number stays the same while the code is edited."""
    files = {
        path.relative_to(folder).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in sorted(folder.rglob("[!.]*"))
        if path.suffix in (".py", ".f90", ".c", ".h", ".template") and path.is_file()
    }
    return digest(files)


def _plain(value: Any) -> Any:
    """JSON for a value. Order counts, as a model's first state is its angle."""
    match value:
        case None | bool() | int() | float() | str():
            return value
        case complex():
            return {"complex": [value.real, value.imag]}
        case np.generic():
            return _plain(value.item())
        case Mapping():
            return {"mapping": [[_plain(key), _plain(entry)] for key, entry in value.items()]}
        case list() | tuple():
            return [_plain(entry) for entry in value]
        case np.ndarray() if value.dtype.kind in "biufc":
            content = hashlib.sha256(value.tobytes()).hexdigest()
            return {"array": [value.dtype.str, value.shape, content]}
        case np.ndarray():
            return _plain(value.tolist())
        case sympy.Basic():
            return {"expression": [sympy.srepr(value), _own_functions(value)]}
        case Model():
            fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
            return {type(value).__name__: _plain(fields)}
        case Frame() | Plane() | Samples() | StoredGraph():
            return {type(value).__name__: _plain(vars(value))}
        case Spread():
            sides = (value.distribution, value.drifting)
            return {"spread": _plain([value.to_json(), value.notes, *map(_distribution, sides)])}
        case Result():
            return {"result": [_dataset(node.to_dataset()) for node in value.to_tree().subtree]}
    if hasattr(value, "tocsr"):  # a SciPy sparse matrix
        matrix = value.tocsr()
        return {"matrix": _plain([matrix.shape, matrix.indptr, matrix.indices, matrix.data])}
    raise InputError(
        f"a {type(value).__name__} cannot be an input of stored work, since a change in it could "
        "go unnoticed: use numbers, text, arrays, models or results"
    )


def _dataset(data: Any) -> Any:
    arrays = [[name, data[name].dims, data[name].values] for name in sorted(data.variables)]
    return _plain([arrays, sorted(data.attrs.items())])


def _distribution(distribution: Any) -> Any:
    """A histogram or a user's own class has a name that says nothing of its shape."""
    return distribution and [distribution.support, distribution.cdf(np.linspace(-1, 1, 1025))]


def _own_functions(expression: sympy.Basic) -> list[str]:
    """The code of a user's sympy functions, of which `srepr` has only the names."""
    kinds = {type(call) for call in expression.atoms(sympy.Function)}
    members = [
        (kind.__name__, name, getattr(member, "__func__", member))
        for kind in kinds
        if not str(kind.__module__).startswith(("sympy.", "chimauto."))
        for name, member in vars(kind).items()
    ]
    return sorted(
        f"{kind}.{name} {hashlib.sha256(cloudpickle.dumps(member.__code__)).hexdigest()}"
        for kind, name, member in members
        if hasattr(member, "__code__")
    )
