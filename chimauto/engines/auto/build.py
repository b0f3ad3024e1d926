"""Compiling and linking an equations file, with executables cached by content."""

from __future__ import annotations

import hashlib
import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path

from chimauto.cache import writable_cache
from chimauto.codegen.equations_file import LANGUAGES, shared_code
from chimauto.engines.auto.install import Toolchain, compiler_version, find_c_compiler
from chimauto.errors import ComputationError

_BUNDLED_LAPACK = ("blas.o", "lapack.o")
_TIME_LIMIT = 600


def build(source: str, toolchain: Toolchain, language: str = "fortran") -> Path:
    """The executable for an equations file. Several processes may share the cache."""
    objects = [
        path
        for path in toolchain.auto.objects
        if not (toolchain.lapack and path.name in _BUNDLED_LAPACK)
    ]
    # With LAPACK doing the heavy work, more optimisation costs seconds and gains a few per cent.
    level = ["-O1", "-ftree-vectorize"] if toolchain.lapack else ["-O3"]
    # Work arrays go on the heap, since their size grows with the resolution.
    flags = [*level, "-fno-stack-arrays"]
    flags += ["-fexternal-blas", "-fblas-matmul-limit=4"] if toolchain.lapack else []
    # A static AUTO library holds a LAPACK subset too, so the real one must come before it.
    libraries = sorted([*map(str, objects), *toolchain.lapack], key=lambda x: x.endswith(".a"))
    compiler, name = toolchain.compiler, f"model{LANGUAGES[language].suffix}"
    if language == "c":
        compiler, flags = find_c_compiler(), [*level, "-std=c11", "-fno-math-errno"]
    sources = {name: source, "driven.f90": shared_code("no_traps")}
    if sys.platform == "linux":
        sources["driven.f90"] += shared_code("parent_death")
        libraries.append("-Wl,--wrap=main")
    commands = [
        [compiler, *flags, "-c", name],
        [toolchain.compiler, "-fopenmp", "model.o", "driven.f90", *libraries, "-o", "model"],
    ]
    versions = toolchain.compiler_version, compiler_version(compiler)
    stamps = [(path.stat().st_size, path.stat().st_mtime_ns) for path in objects]
    content = repr((sources, commands, stamps, versions, platform.machine()))
    cache, key = writable_cache("executables"), _digest(content.encode())
    for executable in cache.glob(f"{key}-*"):
        if _is_whole(executable):
            return executable
    with tempfile.TemporaryDirectory(prefix="building-", dir=cache) as folder:
        for file, text in sources.items():
            Path(folder, file).write_text(text, encoding="ascii")
        for command in commands:
            _run(command, folder)
        built = Path(folder, "model")
        return built.replace(cache / f"{key}-{_digest(built.read_bytes())}")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def _is_whole(executable: Path) -> bool:
    """Whether it can be run, and still has the digest that its name ends in."""
    try:
        content = executable.read_bytes()
    except OSError:
        return False
    return executable.name.endswith(_digest(content)) and os.access(executable, os.X_OK)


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
