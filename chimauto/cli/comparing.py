"""The command that compares the engines, or a branch with networks."""

from __future__ import annotations

from argparse import Namespace

import chimauto
from chimauto.cli.computing import run


def compare(arguments: Namespace) -> int:
    """Exit status 1 if the engines disagree, if one fails, or if only one can run."""
    if arguments.network:
        from chimauto.cli.simulating import compare_network

        return compare_network(arguments)
    breathing = vars(arguments).get("breathing", False)
    return run(arguments, chimauto.compare, vary=arguments.vary, breathing=breathing)
