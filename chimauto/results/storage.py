"""Result files: versioned NetCDF, written whole or not at all."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import xarray as xr

from chimauto.errors import ComputationError, InputError

FORMAT_VERSION = 1

PathLike = str | os.PathLike[str]


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A temporary path to write to. It takes the place of `path` only if all goes well."""
    path = Path(path)
    temporary = path.with_name(f".{secrets.token_hex(6)}.partial{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield temporary
            with temporary.open("rb+") as written:
                os.fsync(written.fileno())
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise ComputationError(f"cannot write {path}: {error.strerror or error}") from None


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")


def write(path: PathLike, tree: xr.DataTree) -> None:
    tree = tree.copy()
    tree.attrs = {**tree.attrs, "chimauto_format": FORMAT_VERSION}
    # Built in memory first: HDF5 does not fail cleanly on a full disk.
    content = tree.to_netcdf(engine="h5netcdf")
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def read(path: PathLike) -> xr.DataTree:
    try:
        with Path(path).open("rb") as file:
            if file.read(4) != b"\x89HDF":
                raise InputError(f"{path} is not a chimauto result (a NetCDF-4 file, *.nc)")
            file.seek(0)
            try:
                with xr.open_datatree(file, engine="h5netcdf") as opened:
                    tree = opened.load()
            except Exception as error:  # HDF5 reports damage through many exception types
                raise InputError(f"{path} is damaged or cut short: {error}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    version = tree.attrs.pop("chimauto_format", None)
    if version is None:
        raise InputError(f"{path} is a NetCDF file, but not a chimauto result")
    if str(version) != str(FORMAT_VERSION):
        raise InputError(
            f"{path} has format version {version}, and this chimauto reads version "
            f"{FORMAT_VERSION}: upgrade chimauto"
        )
    return tree
