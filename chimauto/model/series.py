"""A user's time series of a plain system's states, from arrays, named columns or a file."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from chimauto.errors import InputError
from chimauto.model.definitions import Model
from chimauto.model.expressions import match_name
from chimauto.model.measurements import Reader
from chimauto.model.symbols import ComplexState
from chimauto.model.tables import Column, read_table

Array: TypeAlias = NDArray[Any]
# A column's name, and what reads it. One that is not needed may hold anything.
_Columns: TypeAlias = list[tuple[str, Callable[[], Any]]]

_TIMES = ("t", "time", "times")
_PARTS = (("re", "real"), ("im", "imag"))
_FEWEST = 8  # samples


@dataclass(frozen=True, eq=False)
class Samples:
    """Each state by name at increasing `times`. `account` says what was read, for the user."""

    times: Array
    states: Mapping[str, Array]
    account: str


def read_series(given: object, model: Model) -> Samples:
    """Unnamed columns are the time and then the states, in the order of the model's equations."""
    source = os.fspath(given) if isinstance(given, str | os.PathLike) else "the series"
    try:
        columns = _of_file(Path(source), model) if source != "the series" else _of(given, model)
    except (TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"`start` is not a result, a time series or 'orbit': {type(given).__name__} ({error})"
        ) from None
    finder = _Finder(columns, source, [state.name for state in model.equations])
    times = finder.times()
    states = {s.name: finder.state(s.name, isinstance(s, ComplexState)) for s in model.equations}
    for name, values in states.items():
        if values.shape != times.shape:
            raise InputError(f"{source} has {len(times)} times, but {len(values)} values of {name}")
    # Runs that are joined end to end repeat a time.
    order = np.flatnonzero(np.diff(times, prepend=-np.inf))
    if len(order) < _FEWEST:
        raise InputError(f"{source} has {len(order)} times, too few to hold a period")
    if (back := np.flatnonzero(np.diff(times) < 0)).size:
        before, after = times[back[0] : back[0] + 2]
        raise InputError(f"the times of {source} must increase, but {after:g} follows {before:g}")
    account = f"{source} ({len(order)} samples, at times from {times[0]:.7g} to {times[-1]:.7g})"
    return Samples(times[order], {name: x[order] for name, x in states.items()}, account)


def _of(given: Any, model: Model) -> _Columns:
    if isinstance(given, xr.DataArray) and given.ndim == 2:
        along = next((d for d in given.dims if _plain(str(d)).lower() in _TIMES), None)
        across = max((d for d in given.dims if d != along), key=lambda d: -given.sizes[d])
        if across not in given.coords or given[across].dtype.kind in "iu":
            (along,) = set(given.dims) - {across}
            return _unnamed(
                given.coords.get(along) if along in given.coords else None, given, model
            )
        given = given.assign_coords({across: list(map(str, given[across].values))})
        given = given.to_dataset(across)
    elif isinstance(given, xr.DataArray):
        given = given.to_dataset(name=given.name or next(iter(model.equations)).name)
    if isinstance(given, xr.Dataset):
        given = {name: variable.values for name, variable in given.variables.items()}
    elif hasattr(given, "t") and hasattr(given, "y") and hasattr(given, "nfev"):  # solve_ivp's
        return _unnamed(given.t, given.y, model)
    elif hasattr(given, "index") and hasattr(given, "to_numpy"):  # of pandas
        frame = given if given.ndim == 2 else given.to_frame()
        if frame.columns.dtype.kind == "i" and frame.index.dtype.kind == "f":
            return _unnamed(frame.index, frame.to_numpy(), model)
        if frame.columns.dtype.kind == "i":
            return _of(frame.to_numpy(), model)
        columns = [(str(name), partial(np.asarray, cells)) for name, cells in frame.items()]
        # The time may be the index, but mere numbers of rows are no times.
        is_time = frame.index.dtype.kind == "f" and not any(n.lower() in _TIMES for n, _ in columns)
        return [*columns, (str(frame.index.name or "t" * is_time), frame.index.to_numpy)]
    elif names := getattr(getattr(given, "dtype", None), "names", None):
        given = {name: given[name] for name in names}
    if isinstance(given, Mapping):
        return [(str(name), partial(np.asarray, cells)) for name, cells in given.items()]
    if isinstance(given, Sequence) and len(given) == 2 and np.ndim(given[1]) == 2:
        return _unnamed(given[0], given[1], model)
    rows = _rows(given)
    return _unnamed(rows[0], rows[1:], model)


def _rows(values: object) -> Array:
    """A row for each quantity. There are fewer of those than of times."""
    table = np.asarray(values)
    if table.ndim != 2 or table.dtype.kind not in "iufc":
        raise ValueError("give times and states, as (times, values) or as columns by name")
    return table if len(table) <= table.shape[1] else table.T


def _unnamed(times: Any, values: Any, model: Model, source: str = "the series") -> _Columns:
    rows = _rows(values) if np.ndim(values) != 2 or len(values) else np.zeros((0, 0))
    names = [state.name for state in model.equations]
    parts = [
        name
        for s in model.equations
        for name in ([f"re({s})", f"im({s})"] if isinstance(s, ComplexState) else [s.name])
    ]
    names = names if rows.dtype.kind == "c" else parts
    if len(rows) != len(names):
        raise InputError(
            f"{source} has {len(rows) + 1} columns with no names, and needs {len(names) + 1}: the "
            f"time, {', '.join(names)}"
        )
    named = [*zip(names, rows, strict=True), *[("", times)] * (times is not None)]
    return [(name or "the time", partial(np.asarray, row)) for name, row in named]


def _of_file(path: Path, model: Model) -> _Columns:
    names = [state.name for state in model.equations]
    known = {spelling.lower() for name in names for spelling in _spellings(name)} | set(_TIMES)
    table = read_table(
        path, lambda cell: _plain(cell).lower() in known or bool(match_name(cell, names))
    )
    reader = Reader(path, table)

    def numbers(column: Column) -> Any:
        if any("j" in cell for cell in column.cells):  # as Python writes complex numbers
            with suppress(ValueError):
                return [complex(cell) for cell in column.cells]
        return reader.numbers(column)

    if any(column.name for column in table.columns):
        return [(column.name or "", partial(numbers, column)) for column in table.columns]
    rows = np.array([numbers(column) for column in table.columns])
    return _unnamed(rows[0], rows[1:], model, str(path))


def _plain(name: str) -> str:
    """Without a unit or an argument, as in "V (mV)", "t/s" and "x(t)"."""
    return re.sub(r"(?i)(?<!\bre)(?<!\bim)(?<!\breal)(?<!\bimag) *[(\[/].*", "", name.strip())


def _spellings(name: str, part: Sequence[str] = (*_PARTS[0], *_PARTS[1])) -> list[str]:
    forms = ("{1}({0})", "{1}_{0}", "{1} {0}", "{0}_{1}", "{0}.{1}")
    return [name] * (len(part) > 2) + [form.format(name, word) for word in part for form in forms]


@dataclass(frozen=True)
class _Finder:
    columns: _Columns
    source: str
    states: Sequence[str]

    def times(self) -> Array:
        found = self._find(["the time", *(n for n in _TIMES if n not in self.states)], "the time")
        if found is None:
            raise self._missing("the time, t or time")
        return found

    def state(self, name: str, is_complex: bool) -> Array:
        parts = [self._find(_spellings(name, part), name) for part in _PARTS * is_complex]
        if parts and parts[0] is not None and parts[1] is not None:
            return parts[0] + 1j * parts[1][: len(parts[0])]
        if (found := self._find([name], name, is_complex)) is None:
            raise self._missing(f"{name}" + f", nor for re({name}) and im({name})" * is_complex)
        return found

    def _missing(self, what: str) -> InputError:
        names = ", ".join(name for name, _ in self.columns if name)
        return InputError(
            f"{self.source} has no column for {what}. It has {names or 'none'}; it needs the time "
            f"and {', '.join(self.states)}"
        )

    def _find(self, names: Sequence[str], what: str, is_complex: bool = False) -> Array | None:
        """By its exact name, or else in another case, unless that is another state's."""
        found = [c for c in self.columns if c[0] in names]
        found = found or [c for c in self.columns if match_name(_plain(c[0]), names)]
        others = (c for c in self.columns if not match_name(_plain(c[0]), self.states))
        folded = [name.lower() for name in names]
        found = found or [c for c in others if _plain(c[0]).lower() in folded]
        if len(found) > 1:
            raise InputError(f"{self.source} has {len(found)} columns for {what}")
        return self._checked(found[0][1](), what, is_complex) if found else None

    def _checked(self, cells: Any, what: str, is_complex: bool) -> Array:
        values = np.asarray(cells)
        with suppress(TypeError, ValueError):
            values = values.astype(complex) if values.dtype.kind in "iufcO" else values
        if values.ndim != 1 or values.dtype.kind != "c":
            raise InputError(f"in {self.source}, {what} must be one column of plain numbers")
        if (bad := np.flatnonzero(~np.isfinite(values))).size:
            raise InputError(f"in {self.source}, {what} is not a finite number in row {bad[0]}")
        if not is_complex and values.imag.any():
            raise InputError(f"in {self.source}, {what} is complex, but must be real")
        return values if is_complex else values.real
