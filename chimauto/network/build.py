"""Compiling a right-hand side, once for each content."""

from __future__ import annotations

import hashlib
import os
import secrets
import sys
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

from chimauto.cache import cache_folder
from chimauto.network import kernels
from chimauto.network.equations import RealEquations
from chimauto.network.source import Variant, module_source


@lru_cache(maxsize=64)
def build(equations: RealEquations, variant: Variant) -> Any:
    """The function `stages`. Several processes may share the cache."""
    source = module_source(equations, variant)
    # numba does not notice a change in what a cached function calls, so that is in the name too.
    digest = hashlib.sha256(source.encode() + Path(kernels.__file__).read_bytes()).hexdigest()
    module = ModuleType(f"chimauto_network_{digest[:24]}")
    path = cache_folder() / "network" / f"{module.__name__}.py"
    module.__file__ = str(path)
    _store(path, source)
    sys.modules[module.__name__] = module  # numba looks it up when it loads machine code
    exec(compile(source, str(path), "exec"), vars(module))
    return module.stages


def _store(path: Path, source: str) -> None:
    """numba keeps machine code beside its source. With no source on disk, it just compiles."""
    with suppress(OSError):
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            temporary = path.with_suffix(f".{secrets.token_hex(6)}.partial")
            temporary.write_text(source, encoding="utf-8")
            os.utime(temporary, (1e9, 1e9))  # racing writers then agree on numba's time stamp
            temporary.replace(path)
