"""Finished pieces on disk, each in a NetCDF file that is named by its digest."""

from __future__ import annotations

import secrets
import time
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from chimauto.cache import cache_folder
from chimauto.errors import ChimautoError
from chimauto.results.base import Result
from chimauto.results.loading import load

_ABANDONED_AFTER = 3600.0  # seconds; a file is written in one go
# Without flock, newer filelocks leave a marker, which would outlast a run that is killed.
_NO_MARKER: dict[str, Any] = (
    {"fallback_to_soft": False} if hasattr(FileLock, "fallback_to_soft") else {}
)


class Store:
    """Files appear whole or not at all, so runs may share a store and be killed at any moment.

    A claim only saves two runs from doing the same work. It is a lock of the operating system's,
    which ends with its process. Where there are no such locks, every claim is granted.

    Attributes:
        trouble: Why a piece could not be kept, if one could not.
    """

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or cache_folder() / "pieces"
        self.trouble: str | None = None
        self._claims: dict[str, FileLock] = {}
        with suppress(OSError):
            for path in self.folder.glob(".*.partial.nc"):
                if time.time() - path.stat().st_mtime > _ABANDONED_AFTER:
                    path.unlink()

    def get(self, key: str) -> Result | None:
        """None if the piece is missing or damaged."""
        try:
            return load(self.folder / f"{key}.nc")
        except ChimautoError:
            return None

    def put(self, key: str, result: Result) -> None:
        try:
            result.save(self.folder / f"{key}.nc")
        except ChimautoError as error:
            self.trouble = str(error)

    def claim(self, key: str) -> bool:
        """Take the piece on, unless another run is at work on it."""
        try:
            self._claims[key] = self._locked(key)
        except Timeout:
            return not self._has_locks
        except (OSError, NotImplementedError):  # a full disk, or one without locks
            pass
        return True

    @cached_property
    def _has_locks(self) -> bool:
        """Some file systems refuse every lock in the words that mean "taken"."""
        name, works = f"trial-{secrets.token_hex(6)}", False
        with suppress(OSError, NotImplementedError):
            try:
                self._locked(name).release()
                works = True
            finally:
                (self.folder / "locks" / name).unlink()
        return works

    def _locked(self, name: str) -> FileLock:
        lock = FileLock(self.folder / "locks" / name, **_NO_MARKER)
        lock.acquire(blocking=False)
        return lock

    def release(self, key: str) -> None:
        if lock := self._claims.pop(key, None):
            with suppress(OSError):
                lock.release()

    def release_all(self) -> None:
        for key in list(self._claims):
            self.release(key)
