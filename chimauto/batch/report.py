"""A study's report: one HTML file that needs no other."""

from __future__ import annotations

import base64
import inspect
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from chimauto import __version__
from chimauto.batch.conduct import Proceedings
from chimauto.results import storage


def write_report(record: Proceedings, path: Path) -> Path:
    templates = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    templates.filters["base64"] = lambda content: base64.b64encode(content).decode()
    templates.filters["source"] = _source
    template = (files("chimauto.batch") / "report.html").read_text(encoding="utf-8")
    page = templates.from_string(template).render(record=record, version=__version__)
    storage.write_text(path, page)
    return path


def _source(function: object) -> str:
    try:
        return inspect.getsource(function)  # type: ignore[arg-type]
    except (OSError, TypeError):
        return ""
