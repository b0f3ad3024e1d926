"""What a command may do only when the process is its own, and not a notebook's or a script's."""

from __future__ import annotations

import atexit
import gc
import io
import os
import re
import signal
import sys
from argparse import Namespace
from pathlib import Path

_is_owned = False
_WITHOUT_DASK = re.compile(rb"(__future__|auto_models|chimauto|c?math|numpy|scipy|sympy)\b")


def owns_process() -> bool:
    return _is_owned


def take_over_process(arguments: Namespace) -> None:
    global _is_owned
    _is_owned = True
    # Before NumPy loads: starting BLAS threads costs time, and the blocks are too small for them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make a million objects that last. The collector is kept off them, now and at exit.
    gc.disable()
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    # Wherever Dask is installed xarray loads it, for 0.4 s, only to see that no array is Dask's.
    if not _may_use_dask(arguments):
        sys.modules.setdefault("dask", None)  # type: ignore[arg-type]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _may_use_dask(arguments: Namespace) -> bool:
    """For a cluster, or by any other import of the model's file, which a saved result may name."""
    model = getattr(arguments, "model", "")
    if model is None or hasattr(arguments, "scheduler"):
        return True
    file, suffix, _ = model.rpartition(".py")
    try:
        source = Path(file + suffix).read_bytes() if suffix else b""
    except (OSError, ValueError):
        return True
    imported = re.findall(rb"^\s*(?:from\s+(\w+)|import\s+(.+))", source, re.MULTILINE)
    names = (name for one, many in imported for name in (one or many).split(b","))
    return any(not _WITHOUT_DASK.match(name.strip()) for name in names)
