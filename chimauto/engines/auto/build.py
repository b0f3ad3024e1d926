"""Compiling and linking an equations file, with executables cached by content."""

from __future__ import annotations

import hashlib
import os
import platform
import secrets
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from chimauto.cache import cache_folder, spare_folder
from chimauto.codegen.equations_file import LANGUAGES, shared_code
from chimauto.engines.auto.install import Toolchain, compiler_version, find_c_compiler
from chimauto.errors import ComputationError

_BUNDLED_LAPACK = ("blas.o", "lapack.o")
_TIME_LIMIT = 600
_SUFFIX = ".exe" if sys.platform == "win32" else ""


class BuildFailed(ComputationError):
    """`cause` is the first line of what the compiler or linker said."""

    cause = ""

    @classmethod
    def saying(cls, output: str) -> BuildFailed:
        lines = output.strip().splitlines() or ["the compiler gave no message"]
        last = "\n".join(lines[-12:])
        error = cls(
            f"could not build the model for AUTO (--engine native needs no compiler):\n{last}"
        )
        error.cause = next((line for line in lines if not line.endswith(":")), lines[0])
        return error


def build(
    source: str, toolchain: Toolchain, language: str = "fortran", part: str = "executables"
) -> Path:
    """The executable for an equations file, in a `part` of the cache, which processes may share."""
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
    versions = toolchain.auto.version, toolchain.compiler_version, compiler_version(compiler)
    stamps = [(path.stat().st_size, path.stat().st_mtime_ns) for path in objects]
    content = repr((sources, commands, stamps, versions, platform.machine()))
    key, cache = _digest(content.encode()), cache_folder() / part
    try:
        spare = spare_folder() / _digest(bytes(cache))
        if executable := _found(cache, key) or _found(spare, key):
            return executable
        with tempfile.TemporaryDirectory(prefix="chimauto-building-") as folder:
            for file, text in sources.items():
                Path(folder, file).write_text(text, encoding="ascii")
            for command in commands:
                _run(command, folder)
            built = Path(folder, f"model{_SUFFIX}").read_bytes()
        with suppress(OSError):  # it may be full or read-only, or let no program run
            if _is_whole(executable := _put(cache, key, built)):
                return executable
        return _put(spare, key, built)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise BuildFailed.saying(str(error)) from None


def _found(folder: Path, key: str) -> Path | None:
    with suppress(OSError):
        return next(filter(_is_whole, folder.glob(f"{key}-*")), None)
    return None


def _put(folder: Path, key: str, content: bytes) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    partial = folder / f".{secrets.token_hex(6)}.partial"
    try:
        partial.write_bytes(content)
        partial.chmod(0o755)
        return partial.replace(folder / f"{key}-{_digest(content)}{_SUFFIX}")
    finally:
        partial.unlink(missing_ok=True)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def _is_whole(executable: Path) -> bool:
    """Whether it can be run, and still has the digest that its name ends in."""
    try:
        content = executable.read_bytes()
    except OSError:
        return False
    return executable.stem.endswith(_digest(content)) and os.access(executable, os.X_OK)


def _run(command: list[str], folder: str) -> None:
    done = subprocess.run(
        command, cwd=folder, capture_output=True, text=True, errors="replace", timeout=_TIME_LIMIT
    )
    if done.returncode:
        raise BuildFailed.saying(done.stdout + done.stderr)
