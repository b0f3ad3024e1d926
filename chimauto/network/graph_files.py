"""Reading a graph from a file, whose format is told by its content."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from chimauto.errors import InputError, unknown
from chimauto.model.tables import decoded
from chimauto.network.graph_tables import from_table
from chimauto.network.stored_graph import Hints, StoredGraph, weight_among

_PACKINGS = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_OTHER_FORMATS = (
    r"(?im)^\s*(graph\s*\[|\*vertices|(strict\s+)?(di)?graph\b.*\{|# type: )|\A\s*[{\[]"
)
_READABLE = "an edge list, a CSV matrix, GraphML, Matrix Market, .npy, .npz or .mat"


def read_file(path: Path, hints: Hints) -> StoredGraph:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    try:
        return _from_content(content, path, hints)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except MemoryError:
        raise
    except Exception as error:  # each library has its own
        raise InputError(f"{path} is damaged, or is not {_READABLE}: {error}") from None


def _from_content(content: bytes, path: Path, hints: Hints) -> StoredGraph:
    for mark, packing in _PACKINGS.items():
        if content.startswith(mark):
            content = packing.decompress(content)
    if content.startswith(b"\x93NUMPY"):
        return _from_arrays({"": np.load(io.BytesIO(content), allow_pickle=False)}, hints)
    if content.startswith(b"PK\3\4"):
        return _from_arrays(_in_archive(content), hints)
    if content.startswith(b"MATLAB ") or (".mat" in path.suffixes and b"\0" in content[:20]):
        return _from_arrays(_in_matlab_file(content), hints)
    if content[257:262] == b"ustar":
        raise InputError("it is an archive: unpack it, and name the graph's own file")
    text = decoded(content, "it").rstrip()
    if text.lstrip().lower().startswith(("%%matrixmarket", "%matrixmarket")):
        return _from_arrays({"": _matrix_market(text)}, hints)
    if text.lstrip().startswith("<"):
        return _from_graphml(text.lstrip(), hints)
    if re.search(_OTHER_FORMATS, text[:1000]):
        raise InputError(f"this format is not read. Save the graph as {_READABLE}")
    return from_table(text, hints)


def _in_archive(content: bytes) -> dict[str, Any]:
    archive = np.load(io.BytesIO(content), allow_pickle=False)
    if {"format", "shape", "data"} <= set(archive):
        return {"": sparse.load_npz(io.BytesIO(content))}
    arrays = {name: array for name, array in archive.items() if isinstance(array, np.ndarray)}
    if not arrays:
        raise InputError("it is a workbook or a zip archive: save the sheet as CSV, or unpack it")
    return arrays


def _in_matlab_file(content: bytes) -> dict[str, Any]:
    """Its variables, and the fields of its structures, as Problem.A."""
    from scipy.io import loadmat

    if content.startswith(b"MATLAB 7.3"):
        raise InputError("MATLAB's -v7.3 format is not read: save it again with -v7")
    found: dict[str, Any] = {}
    for name, value in loadmat(io.BytesIO(content)).items():
        if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
            found |= {f"{name}.{field}": value[field].item() for field in value.dtype.names}
        elif not name.startswith("__"):
            found[name] = value
    return found


def _from_arrays(arrays: Mapping[str, Any], hints: Hints) -> StoredGraph:
    def is_square(array: Any) -> bool:
        return array.ndim == 2 and array.shape[0] == array.shape[1] > 1

    hints.allow("a matrix", "variable", "form")
    if hints.variable and hints.variable not in arrays:
        raise unknown("variable", hints.variable, filter(None, arrays))
    names = [hints.variable] if hints.variable else list(arrays)
    usable = [n for n in names if is_square(arrays[n]) and arrays[n].dtype.kind in "biuf"]
    if hints.form == "edges" or not usable:
        held = (f"{n} {' x '.join(map(str, arrays[n].shape))} {arrays[n].dtype}" for n in names)
        raise InputError(
            f"it holds no square matrix of real numbers ({', '.join(map(str.strip, held))}). "
            "Give an edge list as text"
        )
    if len(usable) > 1:
        raise InputError(
            f"it holds several matrices ({', '.join(usable)}): choose one, as in FILE[{usable[0]}]"
        )
    matrix = arrays[usable[0]]
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # compiled code trusts its indices
    return StoredGraph.of_matrix(matrix, f"the matrix {usable[0]}" if usable[0] else "a matrix")


def _matrix_market(text: str) -> Any:
    """SciPy reads a number as far as it can and drops the rest of the line, so that is checked."""
    from scipy.io import mmread

    lines = [(k, line.strip()) for k, line in enumerate(text.splitlines(), 1) if line.strip()]
    banner = lines[0][1].lower().split()[1:]
    (_, sizes), *entries = (entry for entry in lines if not entry[1].startswith("%"))
    value = r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?"
    cells = [r"\d+", r"\d+"] * ("coordinate" in banner) + [value] * ("pattern" not in banner)
    form = re.compile(r"\s+".join(cells))
    for number, line in entries:
        if not form.fullmatch(line):
            raise InputError(f"line {number}: {line!r} is no real entry of a {' '.join(banner)}")
    body = "\n".join(line for _, line in entries).lower().replace("d", "e").replace("+", "")
    kind = " ".join(banner).replace("integer", "real")
    matrix = mmread(io.BytesIO(f"%%MatrixMarket {kind}\n{sizes}\n{body}\n".encode()))
    if "symmetric" in banner and sparse.issparse(matrix) and matrix.tocsr().nnz < matrix.nnz:
        raise InputError("it is marked symmetric, yet lists an entry twice: mark it general")
    return matrix


def _from_graphml(text: str, hints: Hints) -> StoredGraph:
    import networkx

    hints.allow("GraphML", "weight")
    if (count := len(re.findall(r"<graph[\s>]", text))) != 1:
        raise InputError(f"it holds {count} GraphML graphs, and must hold one")
    graph = networkx.parse_graphml(text)
    defaults, edges = graph.graph.get("edge_default", {}), list(graph.edges(data=True))
    numeric = {
        name
        for data in (defaults, *(edge[2] for edge in edges))
        for name, value in data.items()
        if name not in ("id", "key") and re.fullmatch(r"[-+]?\.?\d.*", str(value))
    }
    names = {name for edge in edges for name in edge[2]} | set(defaults)
    weight = weight_among(sorted(names), sorted(numeric), hints)
    for source, target, data in edges if weight else ():
        if weight not in data | defaults:
            raise InputError(f"the edge from {source} to {target} has no {weight}, as others have")
        data[weight] = float((defaults | data)[weight])
    matrix = networkx.to_scipy_sparse_array(graph, weight=weight, dtype=float).T
    kind = "directed" if graph.is_directed() else "undirected"
    account = f"{len(edges)} {kind} edges{f' with their {weight}' * bool(weight)}"
    return StoredGraph(sparse.csr_array(matrix), f"{account}; nodes in the file's order")
