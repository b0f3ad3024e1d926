"""Result files: versioned NetCDF, written whole or not at all."""

from __future__ import annotations

import io
import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import xarray as xr

from chimauto.errors import ComputationError, InputError
from chimauto.results.migrations import migrated

FORMAT_VERSION = 2

PathLike = str | os.PathLike[str]
_SEAL = "chimauto_seal"


@contextmanager
def replacing(path: PathLike, put: Callable[[Path, Path], object] = Path.replace) -> Iterator[Path]:
    """A temporary path to write to. It is put in the place of `path` only if all goes well."""
    path = Path(path)
    temporary = path.with_name(f".{secrets.token_hex(6)}.partial{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield temporary
            with temporary.open("rb+") as written:
                os.fsync(written.fileno())
            put(temporary, path)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise ComputationError(f"cannot write {path}: {error.strerror or error}") from None


def write_bytes(path: PathLike, content: bytes | memoryview) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def write_text(path: PathLike, text: str) -> None:
    write_bytes(path, text.encode())


def create(path: Path, content: bytes | memoryview) -> bool:
    """Write a file unless its name is taken, even by a process on another machine just now."""
    created = False

    def link(temporary: Path, path: Path) -> None:
        nonlocal created
        try:
            os.link(temporary, path)
        except OSError:  # the name is taken, or the file system has no hard links
            if os.path.lexists(path):
                return
            temporary.replace(path)
        created = True

    if not os.path.lexists(path):
        with replacing(path, link) as temporary:
            temporary.write_bytes(content)
    return created


def encoded(tree: xr.DataTree) -> memoryview:
    """A file's content, built in memory since HDF5 does not fail cleanly on a full disk."""
    tree = tree.copy()
    tree.attrs = {**tree.attrs, "chimauto_format": FORMAT_VERSION}
    return tree.to_netcdf(engine="h5netcdf")


def sealed(content: memoryview, seal: str) -> memoryview:
    """With a text that is no part of the result, for `read_seal`."""
    import h5py

    with h5py.File(file := io.BytesIO(content), "r+") as opened:
        opened.attrs[_SEAL] = seal
    return file.getbuffer()


def write(path: PathLike, tree: xr.DataTree) -> None:
    write_bytes(path, encoded(tree))


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_seal(path: Path) -> str:
    """Empty if the file has none, or is missing or damaged."""
    import h5py

    try:
        with path.open("rb") as file, h5py.File(file) as opened:
            return str(opened.attrs[_SEAL])
    except Exception:  # HDF5 reports damage through many exception types
        return ""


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
    tree.attrs.pop(_SEAL, None)
    version = tree.attrs.pop("chimauto_format", None)
    if version is None:
        raise InputError(f"{path} is a NetCDF file, but not a chimauto result")
    if str(version) not in map(str, range(1, FORMAT_VERSION + 1)):
        raise InputError(
            f"{path} has format version {version}, and this chimauto reads up to version "
            f"{FORMAT_VERSION}: upgrade chimauto"
        )
    return migrated(tree)
