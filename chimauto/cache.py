"""Where compiled code and unfinished work are kept. No run needs the cache to be writable."""

from __future__ import annotations

import atexit
import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder() -> Path:
    """CHIMAUTO_CACHE, or the user's cache folder."""
    return Path(os.environ.get("CHIMAUTO_CACHE") or user_cache_path("chimauto")).absolute()


@cache
def spare_folder() -> Path:
    """A folder that lasts for this process, for what the cache cannot take."""
    folder = tempfile.mkdtemp(prefix="chimauto-spare-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def remembered(part: str, key: str, make: Callable[[], str]) -> str:
    """The text that `make` gives, which must depend on nothing but the `key`.

    A file begins with a digest of its name and its text, so one that is damaged, or that another
    process is still writing, is made again.
    """
    name = _digest(key.encode(errors="backslashreplace"))
    path = cache_folder() / part / name.decode()
    with suppress(OSError):
        seal, _, content = path.read_bytes().partition(b"\n")
        if seal == _digest(name + content):
            return content.decode()
    content = make().encode()
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(_digest(name + content) + b"\n" + content)
    return content.decode()


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest()[:32].encode()
