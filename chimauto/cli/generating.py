"""The command that writes files for other programs."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

import chimauto
from chimauto.api.export import file_stem
from chimauto.cli.console import emit
from chimauto.cli.options import options_of
from chimauto.cli.saving import check_folder


def generate(arguments: Namespace) -> int:
    model = chimauto.load_model(arguments.model)
    folder = Path(arguments.out or Path("generated", file_stem(model.name)))
    check_folder(folder)
    paths = chimauto.generate(
        model, folder, arguments.target or "fortran", arguments.vary, **options_of(arguments)
    )
    files = [str(path) for path in paths]
    emit(arguments, "\n".join(files), {"model": model.name, "files": files})
    return 0
