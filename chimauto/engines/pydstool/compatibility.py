"""The one way in which chimauto reaches PyDSTool, which is imported on first use."""

from __future__ import annotations

import sys
from importlib import import_module, metadata
from typing import Any

from chimauto.codegen.pydstool_import import import_pydstool
from chimauto.errors import InputError

VERSION = "0.91.0"


class PyDSToolMissing(InputError):
    """PyDSTool cannot run here."""


def load() -> Any:
    """The PyDSTool package. sys.path, NumPy, SciPy and all other modules are left as they were."""
    path = list(sys.path)
    try:
        return import_pydstool()
    except (ImportError, AttributeError) as error:
        raise PyDSToolMissing(
            f"PyDSTool cannot be imported ({error}). Install it with "
            f"`pip install PyDSTool=={VERSION}`, or use --engine auto or --engine native"
        ) from None
    finally:
        sys.path[:] = path


def test_functions() -> Any:
    """The module of PyCont's test functions, which the package does not export."""
    load()
    return import_module("PyDSTool.PyCont.TestFunc")


def version() -> str:
    try:
        return metadata.version("PyDSTool")
    except metadata.PackageNotFoundError:
        return "unknown"
