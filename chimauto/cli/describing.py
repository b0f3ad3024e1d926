"""The command that writes out a model's equations."""

from __future__ import annotations

from argparse import Namespace

import chimauto
from chimauto.cli.console import emit
from chimauto.cli.options import options_of


def equations(arguments: Namespace) -> int:
    found = chimauto.equations(arguments.model, **options_of(arguments))
    emit(arguments, found.latex() if arguments.latex else found.text(), found.to_dict())
    return 0
