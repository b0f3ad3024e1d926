"""Where compiled code and unfinished work are kept. No run needs the cache to be writable."""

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


@cache
def spare_folder() -> Path:
    """A folder that lasts for this process, for what the cache cannot take."""
    folder = tempfile.mkdtemp(prefix="chimauto-spare-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
