"""Writing files under names that the user did not choose, so that none that differs is lost.

Each function takes the first of NAME, NAME-2, NAME-3 and so on at which nothing would be lost, so
the same work done again lands on the same name. A `mark` goes before the number, where NAME-2
would seem to belong to something else.
"""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from chimauto.errors import ChimautoError
from chimauto.results import storage
from chimauto.results.base import Result
from chimauto.results.loading import load
from chimauto.results.sameness import is_same, supersedes

Contents = Mapping[str, bytes]  # by what follows NAME in each path, such as ".csv"


def keep_files(name: Path, contents: Contents, mark: str = "") -> list[Path]:
    """Write files that belong together. No file is replaced."""
    for each in numbered(name, mark):
        files = {Path(f"{each}{end}"): content for end, content in contents.items()}
        if all(_is_free(path, digest(content)) for path, content in files.items()) and all(
            storage.create(path, content) or _is_free(path, digest(content))
            for path, content in files.items()
        ):
            break
    return list(files)


def keep_result(
    name: Path,
    result: Result,
    views: Contents,
    command: str = "",
    mark: str = "",
    encoded: memoryview | None = None,
) -> list[Path]:
    """Write NAME.nc, and beside it views of the result, such as its table.

    They replace only the same result, or a fragment of it from the same `command`. The .nc file
    is sealed with the digests of its views, which tells them from ones that a user has edited.
    The result may be `encoded` already.
    """
    digests = {end: digest(content) for end, content in views.items()}
    seal = {"command": digest(command.encode(errors="backslashreplace")), **digests}
    content = storage.sealed(encoded or storage.encoded(result.to_tree()), json.dumps(seal))
    with taking_turns(name.parent):
        for each in numbered(name, mark):
            path, old = Path(f"{each}.nc"), _seal(Path(f"{each}.nc"))
            if not all(_is_free(Path(f"{each}{e}"), d, old.get(e)) for e, d in digests.items()):
                continue
            if storage.create(path, content):
                break
            if _gives_way(path, result, old.get("command") == seal["command"]):
                storage.write_bytes(path, content)
                break
        for end, view in views.items():
            storage.write_bytes(f"{each}{end}", view)
    return [path, *(Path(f"{each}{end}") for end in views)]


def set_aside(paths: list[Path], name: Path) -> list[Path]:
    """Copy files that must make way into the folder NAME, and return the copies."""
    contents = {f"/{path.name}": storage.read_bytes(path) for path in paths}
    return keep_files(name, contents) if paths else []


def numbered(name: Path, mark: str = "") -> Iterator[Path]:
    return (name if number == 1 else Path(f"{name}{mark}-{number}") for number in count(1))


def digest(content: bytes | memoryview) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


@contextmanager
def taking_turns(folder: Path) -> Iterator[None]:
    """One process at a time. Where there are no locks, `storage.create` still keeps names apart."""
    with ExitStack() as stack:
        with suppress(OSError, ImportError):
            import fcntl

            folder.mkdir(parents=True, exist_ok=True)
            stack.callback(os.close, handle := os.open(folder, os.O_RDONLY))
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield


def _is_free(path: Path, *replaceable: str | None) -> bool:
    """Whether nothing is there, or a file with one of these digests."""
    try:
        return not os.path.lexists(path) or digest(path.read_bytes()) in replaceable
    except OSError:
        return False


def _seal(path: Path) -> dict[str, str]:
    try:
        return dict(json.loads(storage.read_seal(path)))
    except (TypeError, ValueError):
        return {}


def _gives_way(path: Path, result: Result, same_command: bool) -> bool:
    try:
        old = load(path)
    except ChimautoError:
        return False
    return is_same(result, old) or (same_command and supersedes(result, old))
