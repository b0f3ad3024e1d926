"""A study's report: one HTML file that needs no other."""

from __future__ import annotations

import base64
import inspect
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from chimauto import __version__
from chimauto.results import storage
from chimauto.results.keeping import digest, numbered, taking_turns
from chimauto.studies.conduct import Proceedings
from chimauto.studies.figures import Made


def write_report(record: Proceedings, name: Path) -> Path:
    """Write NAME.html, or NAME-run-2.html and so on if that holds anything that this one lacks.

    A report's last line has the digests of the page and of each figure in it.
    """
    templates = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    templates.filters["base64"] = lambda content: base64.b64encode(content).decode()
    templates.filters["source"] = _source
    template = (files("chimauto.studies") / "report.html").read_text(encoding="utf-8")
    page = templates.from_string(template).render(record=record, version=__version__)
    figures = [_digest(made) for made in record.figures if made.status != "unfinished"]
    content = page.encode()
    content += f"\n<!-- {' '.join([digest(content), *figures])} -->".encode()
    with taking_turns(name.parent):
        for path in (Path(f"{each}.html") for each in numbered(name, "-run")):
            if storage.create(path, content):
                break
            if _has_no_more_than(path, figures):
                storage.write_bytes(path, content)
                break
    return path


def _digest(made: Made) -> str:
    return digest(
        repr([made.to_dict() | {"seconds": 0, "files": []}, made.data]).encode() + made.picture
    )


def _has_no_more_than(path: Path, figures: list[str]) -> bool:
    """Whether the file is a report that nobody has edited, with none but these figures."""
    try:
        page, _, seal = path.read_bytes().rpartition(b"\n")
    except OSError:
        return False
    digests = seal.decode(errors="replace").removeprefix("<!-- ").removesuffix(" -->").split(" ")
    return digests[0] == digest(page) and set(digests[1:]) <= set(figures)


def _source(function: object) -> str:
    try:
        return inspect.getsource(function)  # type: ignore[arg-type]
    except (OSError, TypeError):
        return ""
