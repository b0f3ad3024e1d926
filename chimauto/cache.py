"""Where compiled code and unfinished work are kept."""

from __future__ import annotations

import atexit
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder() -> Path:
    """CHIMAUTO_CACHE, or the user's cache folder."""
    return Path(os.environ.get("CHIMAUTO_CACHE") or user_cache_path("chimauto")).absolute()


def writable_cache(part: str) -> Path:
    """A folder in the cache or, if that cannot be written, one that lasts for this process."""
    folder = cache_folder() / part
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return _temporary(part)
    return folder if os.access(folder, os.W_OK) else _temporary(part)


@cache
def _temporary(part: str) -> Path:
    folder = tempfile.mkdtemp(prefix=f"chimauto-{part}-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
