"""Timing whole commands. It imports little: a child's peak memory starts at its parent's."""

from __future__ import annotations

import os
import subprocess
import sys
import time


def measure(line: str, folder: str, cores: int | None = None) -> tuple[float, float]:
    """Wall time in seconds and the largest process's megabytes, with `folder` as the cache."""
    start, quiet = time.perf_counter(), subprocess.DEVNULL
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    process = subprocess.Popen(
        [sys.executable, "-m", "chimauto", *line.split()],
        cwd=folder, env=os.environ | {"CHIMAUTO_CACHE": folder}, stdout=quiet, stderr=quiet,
        preexec_fn=lambda: os.sched_setaffinity(0, allowed),
    )  # fmt: skip
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"chimauto {line} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"
