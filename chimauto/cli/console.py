"""Results on standard output, progress on standard error."""

from __future__ import annotations

import json
import sys
import time
from argparse import Namespace
from collections.abc import Mapping
from typing import Any

from chimauto.progress import ProgressBar

_BETWEEN_LINES = 2.0  # seconds


def emit(arguments: Namespace, text: str, content: Mapping[str, Any]) -> None:
    print(json.dumps(content, indent=1, allow_nan=False) if arguments.json else text)


class ProgressLine:
    """A bar on a terminal; elsewhere, a line now and then."""

    def __init__(self, quiet: bool = False) -> None:
        self.quiet, self.due = quiet, 0.0
        self.bar = ProgressBar() if sys.stderr.isatty() and not quiet else None

    def __call__(self, text: str) -> None:
        if self.bar:
            self.bar(text)
        elif not self.quiet and time.monotonic() >= self.due:
            self.due = time.monotonic() + _BETWEEN_LINES
            print(text, file=sys.stderr, flush=True)

    def __enter__(self) -> ProgressLine:
        return self

    def __exit__(self, *_: object) -> None:
        if self.bar:
            self.bar.close()
