"""The entry point: run a command, and turn errors into messages and exit statuses."""

from __future__ import annotations

import gc
import os
import re
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from chimauto.cli.parser import build_parser
from chimauto.cli.process import take_over_process
from chimauto.errors import ChimautoError, ChimautoWarning, InputError, ModelWarning

_MODULES = {
    "models": "environment",
    "doctor": "environment",
    "equations": "describing",
    "show": "viewing",
    "plot": "viewing",
    "simulate": "simulating",
    "compare": "comparing",
    "generate": "generating",
    "sweep": "sweeping",
    "paper": "paper",
}


def main(argv: Sequence[str] | None = None) -> int:
    parser = build_parser()
    arguments = parser.parse_args(_joined(sys.argv[1:] if argv is None else argv))
    if arguments.command is None:
        parser.print_help()
        return 2
    if argv is None:
        take_over_process(arguments)
    module = _MODULES.get(arguments.command, "computing")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ChimautoWarning)  # results carry these as notes
            warnings.simplefilter("default", ModelWarning)
            warnings.showwarning = _warn
            command = getattr(import_module(f"chimauto.cli.{module}"), arguments.command)
            if argv is None:
                gc.freeze()
                gc.enable()
            status = command(arguments)
        sys.stdout.flush()
        return status
    except ChimautoError as error:
        return _fail(str(error), 2 if isinstance(error, InputError) else 1)
    except MemoryError:
        return _fail("out of memory: use fewer nodes, harmonics or oscillators", 1)
    except KeyboardInterrupt:
        return _fail("interrupted", 130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _warn(
    message: Warning | str, category: type[Warning], filename: str, lineno: int, *_: Any, **__: Any
) -> None:
    print(f"chimauto: warning: {filename}, line {lineno}: {message}", file=sys.stderr)


def _fail(message: str, status: int) -> int:
    print(f"chimauto: error: {message}", file=sys.stderr)
    return status


def _joined(words: Sequence[str]) -> list[str]:
    """`--set mu = 0.6`, which the shell splits into several words, as `--set mu=0.6`."""
    joined: list[str] = []
    for word in words:
        in_assignment = len(joined) > 1 and joined[-2] in ("--set", "--range")
        dangling = in_assignment and re.search(r"[-=:+/^]$", joined[-1]) and word[:2] != "--"
        if dangling or (in_assignment and re.match(r"[=:]|[-+/^]$", word)):
            joined[-1] += word
        else:
            joined.append(word)
    return joined
