"""The command that compares the engines."""

from __future__ import annotations

from argparse import Namespace

from chimauto.api.compare import compare
from chimauto.cli.computing import run


def compare_engines(arguments: Namespace) -> int:
    """Exit status 1 if the engines disagree, if one fails, or if only one can run."""
    breathing = vars(arguments).get("breathing", False)
    return run(arguments, compare, vary=arguments.vary, breathing=breathing)
