"""Timing whole commands. It imports little: a child's peak memory starts at its parent's."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from pathlib import Path


def measure(
    line: str, folder: str, cores: int | None = None, tree: Path | None = None
) -> tuple[float, float, float]:
    """Seconds by the clock, the largest process's megabytes, and seconds of processor time.

    The `folder` is the cache too. chimauto is that of the source `tree`, if one is given.
    """
    settings = {"CHIMAUTO_CACHE": folder} | ({"PYTHONPATH": str(tree)} if tree else {})
    start, quiet = time.perf_counter(), subprocess.DEVNULL
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    process = subprocess.Popen(
        [sys.executable, "-m", "chimauto", *line.split()],
        cwd=folder, env=os.environ | settings, stdout=quiet, stderr=quiet,
        preexec_fn=lambda: os.sched_setaffinity(0, allowed),
    )  # fmt: skip
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"chimauto {line} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"
