"""Whether a generated file on disk still says what would be generated now.

Computed numbers differ in their last digits from one machine to another, and so do the places
where rows of them are wrapped. Everything else must be the same.
"""

from __future__ import annotations

import math
import re
from itertools import zip_longest
from pathlib import Path

from chimauto.codegen.equations_file import LANGUAGES
from chimauto.codegen.links import RUNTIME, expanded, linked_files

RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE = 1e-7, 1e-9
_GIVEN_DIGITS = 11  # a number that prints in so few digits was given, not computed
_NUMBER = r"-?\d+(?:\.\d+(?:e[-+]?\d+)?|e[-+]?\d+)"
_TOKEN = re.compile(rf"(?P<number>{_NUMBER})(?P<comma>,?)(?:\s+(?={_NUMBER}))?|\w+|.", re.DOTALL)


def difference(path: Path, text: str) -> str | None:
    """How the file differs from `text`, or None if it does not. Line ends do not count.

    A file that is linked to the runtime's files is as good as the self-contained text it makes.
    """
    try:
        found = _read(path)
        if linked_files(found) and not linked_files(text):
            found = expanded(found, lambda file: _read(path.parent / RUNTIME / file))
    except FileNotFoundError as error:
        return f"needs {error.filename}, which is missing" if path.exists() else "is missing"
    except OSError as error:
        return f"cannot be read: {error.strerror}"
    if found == text:
        return None
    has_data = path.suffix not in [language.suffix for language in LANGUAGES.values()]
    for old, new in zip_longest(_TOKEN.finditer(found), _TOKEN.finditer(text)):
        if not (old and new and (old[0] == new[0] or (has_data and _agree(old, new)))):
            line = found.count("\n", 0, old.start() if old else len(found)) + 1
            return f"differs at line {line}"
    return None


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")


def _agree(old: re.Match[str], new: re.Match[str]) -> bool:
    if not (old["number"] and new["number"] and old["comma"] == new["comma"]):
        return False
    a, b = float(old["number"]), float(new["number"])
    if all(float(f"{value:.{_GIVEN_DIGITS}g}") == value for value in (a, b)):
        return a == b
    return math.isclose(a, b, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE)
