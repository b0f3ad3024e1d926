"""Refusing, before any work is done, what cannot fit in memory."""

from __future__ import annotations

import math
import os
import re
from contextlib import suppress
from pathlib import Path

from chimauto.errors import InputError

# Where Linux states what is left, the process's address space, and a container's limit.
_LIMITS = (
    ("/proc/meminfo", r"MemAvailable:\s+(\d+)", 1024),
    ("/proc/self/limits", r"Max address space\s+(\d+)", 1),
    ("/sys/fs/cgroup/memory.max", r"(\d+)", 1),
    ("/sys/fs/cgroup/memory/memory.limit_in_bytes", r"(\d+)", 1),
)


def available() -> float:
    """The bytes that this process may hope to use."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path, pattern, unit in _LIMITS:
        with suppress(OSError):
            if found := re.search(pattern, Path(path).read_text()):
                limits.append(int(found[1]) * unit)
    return min(limits)


def require(needed: float, what: str, advice: str) -> None:
    if needed > (free := available()):
        raise InputError(
            f"{what} would need about {needed / 1e9:.3g} GB of memory, and {free / 1e9:.3g} GB "
            f"is available: {advice}"
        )
