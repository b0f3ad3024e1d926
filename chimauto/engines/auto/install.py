"""Finding AUTO-07p, compilers and LAPACK on this machine."""

from __future__ import annotations

import hashlib
import importlib.metadata
import os
import shlex
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from chimauto.errors import InputError

INSTALL_LINE = "sudo apt-get install auto-07p gfortran libopenblas-dev"
SYSTEM_FOLDER = Path("/usr/lib/auto-07p")
BIFPY_VERSION = "0.3.0"
SOURCES = ("AUTO_DIR", "system", "bifpy")


class AutoMissing(InputError):
    """AUTO cannot run here."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"{cause}. To install what AUTO needs: {INSTALL_LINE}")


@dataclass(frozen=True)
class Auto:
    """An installation of AUTO-07p: what to link a model with.

    Where no package states its `version`, that is a digest of its `objects`.
    """

    source: str
    folder: Path
    version: str
    objects: tuple[Path, ...]


@dataclass(frozen=True)
class Toolchain:
    """Everything needed to build a model. `lapack` is its linker flags, empty if there is none."""

    auto: Auto
    compiler: str
    compiler_version: str
    lapack: tuple[str, ...]


def find_toolchain() -> Toolchain:
    """Raises AutoMissing, which names what is missing and how to get it."""
    auto, compiler = find_auto(), find_compiler()
    return Toolchain(auto, compiler, compiler_version(compiler), find_lapack(compiler))


def find_auto() -> Auto:
    """AUTO_DIR, the system's package or bifpy, in that order. CHIMAUTO_AUTO picks one."""
    only = os.environ.get("CHIMAUTO_AUTO", "")
    if only not in ("", "none", *SOURCES):
        raise InputError(f"CHIMAUTO_AUTO is {only!r}; it can be none, {', '.join(SOURCES)}")
    if (named := os.environ.get("AUTO_DIR")) and only in ("", "AUTO_DIR"):
        if found := _in_folder("AUTO_DIR", Path(named)):
            return found
        raise AutoMissing(f"AUTO_DIR is {named}, which has no compiled AUTO-07p (no lib/main.o)")
    if only in ("", "system") and (found := _in_folder("system", SYSTEM_FOLDER)):
        return found
    if only in ("", "bifpy") and (found := _in_bifpy()):
        return found
    raise AutoMissing("AUTO-07p was not found" + (f" (CHIMAUTO_AUTO is {only})" if only else ""))


def _in_folder(source: str, folder: Path) -> Auto | None:
    folder = folder.resolve()
    if not (folder / "lib" / "main.o").is_file():
        return None
    objects, version = tuple(sorted((folder / "lib").glob("*.o"))), ""
    if folder == SYSTEM_FOLDER:
        package = _output(["dpkg-query", "--show", "--showformat=${Version}", "auto-07p"])
        version = package.partition("+")[0].partition("-")[0]
    return Auto(source, folder, version or _identity(objects), objects)


def _identity(objects: Sequence[Path]) -> str:
    try:
        content = b"".join(path.read_bytes() for path in objects)
    except OSError as error:
        raise AutoMissing(f"cannot read {error.filename}: {error.strerror}") from None
    return f"build {hashlib.sha256(content).hexdigest()[:16]}"


def _in_bifpy() -> Auto | None:
    try:
        package = importlib.metadata.distribution("bifpy")
    except importlib.metadata.PackageNotFoundError:
        return None
    folder = Path(str(package.locate_file("bifpy/auto/_lib")))
    objects = (folder / "main.o", folder / "libbifpy.a")
    if package.version != BIFPY_VERSION or not all(path.is_file() for path in objects):
        return None
    return Auto("bifpy", folder, "0.9.4", objects)


def find_compiler() -> str:
    """FC if it is set, or gfortran."""
    name = os.environ.get("FC") or "gfortran"
    if path := shutil.which(name):
        return path
    raise AutoMissing(f"the Fortran compiler {name} was not found")


def find_c_compiler() -> str:
    """CC if it is set, or else gcc or cc."""
    names = [name] if (name := os.environ.get("CC")) else ["gcc", "cc"]
    if path := next(filter(None, map(shutil.which, names)), None):
        return path
    raise AutoMissing(f"the C compiler {names[0]} was not found")


@cache
def compiler_version(compiler: str) -> str:
    return _output([compiler, "--version"]).partition("\n")[0] or "unknown"


def find_lapack(compiler: str) -> tuple[str, ...]:
    """CHIMAUTO_LAPACK's flags (`none` for no LAPACK), or the best that the compiler can see."""
    if flags := os.environ.get("CHIMAUTO_LAPACK"):
        return () if flags == "none" else tuple(shlex.split(flags))

    def has(library: str) -> bool:
        names = (f"lib{library}.{suffix}" for suffix in ("so", "dylib"))
        return any(Path(_output([compiler, f"-print-file-name={n}"])).is_absolute() for n in names)

    for libraries in (("openblas",), ("lapack", "blas")):
        if all(map(has, libraries)):
            return tuple(f"-l{library}" for library in libraries)
    return ()


def _output(command: Sequence[str]) -> str:
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=30)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return done.stdout.strip() if done.returncode == 0 else ""
