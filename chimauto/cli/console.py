"""Results on standard output, progress on standard error."""

from __future__ import annotations

import json
import shutil
import sys
import time
from argparse import Namespace
from collections.abc import Mapping
from typing import Any


def emit(arguments: Namespace, text: str, content: Mapping[str, Any]) -> None:
    print(json.dumps(content, indent=1, allow_nan=False) if arguments.json else text)


class ProgressLine:
    """One line that is rewritten on a terminal; elsewhere, a line now and then."""

    def __init__(self, quiet: bool = False) -> None:
        self.quiet, self.live, self.due = quiet, sys.stderr.isatty(), 0.0

    def __call__(self, text: str) -> None:
        if self.quiet or time.monotonic() < self.due:
            return
        self.due = time.monotonic() + (0.05 if self.live else 2.0)
        if self.live:
            text = f"\r\x1b[K{text[: shutil.get_terminal_size().columns - 1]}"
        print(text, end="" if self.live else "\n", file=sys.stderr, flush=True)

    def __enter__(self) -> ProgressLine:
        return self

    def __exit__(self, *_: object) -> None:
        if self.live and not self.quiet:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
