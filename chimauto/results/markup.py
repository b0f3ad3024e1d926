"""Text that knows its own layout, so that one description serves a terminal and a notebook."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from itertools import groupby

_LEFT = 'style="text-align: left; vertical-align: top"'
# Jupyter would typeset whatever stands between two dollar signs.
_VERBATIM = 'class="tex2jax_ignore mathjax_ignore"'


class Row(str):
    """A line of a table. The first `heads` of its `cells` are headings."""

    cells: Sequence[str] = ()
    heads = 0
    is_entry = False  # whether it is a label and its text, rather than one of a table's rows


class Page(str):
    """Lines of text, of which some are Rows."""

    lines: Sequence[str] = ()


def row(line: str, cells: Sequence[str], heads: int = 0, is_entry: bool = False) -> Row:
    made = Row(line)
    made.cells, made.heads, made.is_entry = cells, heads, is_entry
    return made


def page(lines: Iterable[str]) -> Page:
    made = Page("\n".join(lines := list(lines)))
    made.lines = lines
    return made


def as_html(text: str) -> str:
    """A Page's rows as tables, under its first line as a title. All text is escaped."""
    if not isinstance(text, Page):
        return f"<pre {_VERBATIM}>{escape(text)}</pre>"
    title, *lines = text.lines
    blocks = [f"<p><strong>{escape(title)}</strong></p>"]
    for _, run in groupby(lines, lambda line: isinstance(line, Row) and 1 + line.is_entry):
        own = [line for line in run if line]
        if rows := [_cells(line) for line in own if isinstance(line, Row)]:
            blocks.append("\n".join(['<table style="margin-left: 0">', *rows, "</table>"]))
        else:
            blocks += [f"<p>{escape(line)}</p>" for line in own]
    return "\n".join([f"<div {_VERBATIM}>", *blocks, "</div>"])


def _cells(line: Row) -> str:
    tags = ("th" if place < line.heads else "td" for place in range(len(line.cells)))
    cells = (f"<{t} {_LEFT}>{escape(c)}</{t}>" for t, c in zip(tags, line.cells, strict=True))
    return f"<tr>{''.join(cells)}</tr>"
