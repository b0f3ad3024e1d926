"""Finding and reading the files of any AUTO run, which may be renamed, recoded or cut short."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from chimauto.engines.auto import output
from chimauto.errors import InputError

T = TypeVar("T")
_FORT = {"b": "fort.7", "s": "fort.8", "d": "fort.9"}
# How each file begins, for one that has been renamed.
_OPENINGS = {
    "b": r"\s*0(\s*-?\d\.\d+E?[+-]\d+){4}\s+0\s+EPSL",
    "s": r"\s*(-?\d+ +){11,15}-?\d+ *\r?\n\s*-?\d\.\d+E",
}


def run_files(path: Path) -> dict[str, Path]:
    """A run's files by their letter, the one that was named first."""
    try:
        if path.is_dir():
            return {role: path / name for role, name in _FORT.items() if (path / name).is_file()}
        with path.open("rb") as file:
            head = file.read(2000)
    except OSError:
        head = b""
    if head.startswith(b"\x89HDF") or (not head and path.suffix == ".nc"):
        return {}
    saved = {role: f"{role}.{path.name[2:]}" for role in _FORT}
    for names in (_FORT, saved):
        if named := {role: path for role, name in names.items() if name == path.name}:
            beside = {role: path.with_name(name) for role, name in names.items()}
            return named | {role: file for role, file in beside.items() if file.is_file()}
    return {role: path for role, start in _OPENINGS.items() if re.match(start, _decoded(head))}


def _decoded(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:  # only a name can be misread, since numbers are ASCII
        return content.decode("latin-1")


def text_of(path: Path) -> str:
    try:
        text = _decoded(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    # A crash can leave a file padded with zero bytes.
    text = re.sub(r"\r+\n|\r", "\n", text.rstrip("\0\x1a"))
    if (at := text.find("\0")) >= 0:
        number = text.count("\n", 0, at) + 1
        raise InputError(f"{path}, line {number}: a zero byte, so the file is damaged or not text")
    return text


def parsed(path: Path, read: Callable[[str, str], T], notes: list[str]) -> T:
    """A last line with no line end counts only if its last number has every digit."""
    text = text_of(path)
    whole, _, last = text.rpartition("\n")
    if last.strip():
        digits = 3 if re.search(r"E[+-]\d{3}", whole) else 2
        if whole and re.search(rf"E[+-]\d{{{digits},}}\s*$", last):
            try:
                return read(text + "\n", str(path))
            except output.UnreadableOutput:
                pass  # values are missing from it; any other damage is met again below
        number = text.count("\n") + 1
        notes.append(f"{path} is cut short in line {number}; what is whole was read.")
    return read(text, str(path))


def whole_sections(path: Path, notes: list[str]) -> list[output.Section]:
    before = len(notes)
    sections = parsed(path, output.read_sections, notes)
    if len(notes) == before and sections and not any(row.kind for row in sections[-1].rows[-1:]):
        notes.append(f"{path} is cut short: its last branch has no end point.")
    return [section for section in sections if section.rows]


def whole_solutions(path: Path, notes: list[str]) -> list[output.Labelled]:
    before = len(notes)
    solutions, unfinished = parsed(path, output.read_solutions_and_rest, notes)
    if unfinished and len(notes) == before:
        notes.append(
            f"{path} is cut short in the solution at line {unfinished}, which is left out."
        )
    return solutions
