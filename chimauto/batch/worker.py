"""What runs in a worker process, on this machine or in a cluster."""

from __future__ import annotations

import os
import signal
import threading
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

from chimauto.batch.piece import Outcome, Piece
from chimauto.model.definitions import Model
from chimauto.runs.fingerprint import digest, environment

_GRACE = 5.0  # seconds for a piece to end its AUTO process and save its running branch

# Pieces change process-wide settings, so a worker with several threads runs one at a time.
_busy = threading.Lock()
# Derived equations and compiled code are cached by the model's identity, which a copy loses.
_models: dict[str, Model] = {}
_environment = cache(environment)


def work(piece: Piece, expected: dict[str, str]) -> Outcome:
    """Run a piece, unless this worker's result would be filed under other software's name."""
    with _busy:
        found = _environment()
        if differing := [name for name in expected if found.get(name) != expected[name]]:
            return Outcome(
                None,
                f"a worker has another {' and '.join(differing)} than the run began with; "
                "give every worker the same installation, and start again",
            )
        return replace(piece, model=_models.setdefault(digest(piece.model), piece.model)).run()


def serve(lifeline: Any) -> None:
    """Prepare a local worker. It lives only while its run holds the other end of `lifeline`."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the run to act on
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    threading.Thread(target=_end_with, args=(lifeline,), daemon=True).start()


def _end_with(lifeline: Any) -> None:
    with suppress(BrokenPipeError):  # which is how Windows reports the end
        lifeline.poll(None)
    if _busy.locked():
        if hasattr(signal, "pthread_kill"):  # which also wakes a thread that waits
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
        else:
            signal.raise_signal(signal.SIGTERM)
    _busy.acquire(timeout=_GRACE)
    os._exit(0)
