"""A second process that loads Matplotlib while a command computes, and then draws its picture.

It only saves time. Whatever it does not deliver is drawn in the command's own process.
"""

from __future__ import annotations

import multiprocessing
import os
import sys
import warnings
from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING, Any

from chimauto.cores import machine_cores

if TYPE_CHECKING:
    from chimauto.results.base import Result

# A fork starts with everything imported, but is safe only on Linux.
_START = "fork" if sys.platform == "linux" and hasattr(os, "fork") else "spawn"


class Painter:
    """Draws one picture, in a process of its own if it is to work `aside` and a core is spare."""

    def __init__(self, aside: bool = False) -> None:
        self.process: Any = None
        self.has_begun = False
        if aside:
            context: Any = multiprocessing.get_context(_START)
            with suppress(OSError):
                self.pipe, theirs = context.Pipe()
                process = context.Process(target=_serve, args=(theirs, self.pipe), daemon=True)
                with theirs:
                    process.start()
                self.process = process

    def begin(self, result: Result, suffix: str) -> None:
        # A model's file that has loaded Matplotlib here may have changed its style too.
        if self.process and "matplotlib" not in sys.modules:
            with suppress(OSError):
                self.pipe.send((result, suffix))
                self.has_begun = True

    def picture(self, result: Result, suffix: str) -> bytes:
        """That which was begun."""
        if self.has_begun:
            with suppress(OSError, EOFError):
                return self.pipe.recv_bytes()
        return result.picture(suffix)

    def close(self) -> None:
        if self.process:
            self.process.kill()
            self.process.join()
            self.pipe.close()


def _serve(pipe: Any, other_end: Any) -> None:
    """It ends in silence at any error or warning, which the command then meets for itself."""
    with suppress(BaseException):
        other_end.close()  # so that the pipe ends when the command does, however it does
        if machine_cores() == 1:  # counted here, since that takes the import of a library
            return
        from matplotlib.figure import Figure

        from chimauto.results.figures import content

        import_module("chimauto.results.types")
        (figure := Figure(figsize=(1, 1))).add_subplot()
        content(figure, "png", dpi=50)  # loads the fonts
        result, suffix = pipe.recv()
        with warnings.catch_warnings(record=True) as warned:
            picture = result.picture(suffix)
        if not warned:
            pipe.send_bytes(picture)
