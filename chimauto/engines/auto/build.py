"""Compiling and linking an equations file, with executables cached by content."""

from __future__ import annotations

import hashlib
import os
import platform
import subprocess
import tempfile
from pathlib import Path

from chimauto.cache import writable_cache
from chimauto.engines.auto.install import Toolchain
from chimauto.errors import ComputationError

_BUNDLED_LAPACK = ("blas.o", "lapack.o")
_TIME_LIMIT = 600


def build(source: str, toolchain: Toolchain) -> Path:
    """The executable for a Fortran source. Several processes may share the cache."""
    objects = [
        path
        for path in toolchain.auto.objects
        if not (toolchain.lapack and path.name in _BUNDLED_LAPACK)
    ]
    # Work arrays go on the heap, since their size grows with the resolution.
    flags = ["-O3", "-fno-stack-arrays", *(["-fexternal-blas"] if toolchain.lapack else [])]
    # A static AUTO library holds a LAPACK subset too, so the real one must come before it.
    libraries = sorted([*map(str, objects), *toolchain.lapack], key=lambda x: x.endswith(".a"))
    commands = [
        [toolchain.compiler, *flags, "-c", "model.f90"],
        [toolchain.compiler, "-fopenmp", "model.o", *libraries, "-o", "model"],
    ]
    stamps = [(path.stat().st_size, path.stat().st_mtime_ns) for path in objects]
    content = repr((source, commands, stamps, toolchain.compiler_version, platform.machine()))
    executable = writable_cache("executables") / hashlib.sha256(content.encode()).hexdigest()[:32]
    if not os.access(executable, os.X_OK):
        with tempfile.TemporaryDirectory(prefix="building-", dir=executable.parent) as folder:
            Path(folder, "model.f90").write_text(source, encoding="ascii")
            for command in commands:
                _run(command, folder)
            Path(folder, "model").replace(executable)
    return executable


def _run(command: list[str], folder: str) -> None:
    try:
        done = subprocess.run(
            command, cwd=folder, capture_output=True, text=True, errors="replace",
            timeout=_TIME_LIMIT,
        )  # fmt: skip
    except (OSError, subprocess.TimeoutExpired) as error:
        raise ComputationError(f"could not build the model for AUTO: {error}") from None
    if done.returncode:
        last = "\n".join((done.stdout + done.stderr).strip().splitlines()[-12:])
        raise ComputationError(
            f"could not build the model for AUTO (--engine native needs no compiler):\n{last}"
        )
