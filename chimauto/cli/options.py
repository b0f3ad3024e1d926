"""Command-line flags as the API's keyword arguments."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Iterable
from typing import Any

from chimauto.cli.viewing import opened
from chimauto.errors import InputError

_AS_THEY_ARE = (
    *("spread", "state", "nodes", "drifting_nodes", "harmonics", "engine", "language", "form"),
    *("time_limit", "max_step", "max_points", "max_period", "continuum", "start", "rotating"),
    "locking",
)


def options_of(arguments: Namespace) -> dict[str, Any]:
    given = vars(arguments)
    options = {key: given[key] for key in _AS_THEY_ARE if given.get(key) is not None}
    options["parameters"] = assignments(given.get("set", ()), "--set", "NAME=EXPR")
    if ranges := assignments(given.get("range", ()), "--range", "NAME=LO:HI"):
        options["ranges"] = {name: _ends(name, text) for name, text in ranges.items()}
    if given.get("fresh"):
        options["resume"] = False
    if given.get("point") is not None and "result" not in given:
        if "start" not in options:
            raise InputError("--point chooses a point of the branch that --start names")
        options["start"] = opened(options["start"], given["point"])
    return options


def print_readings(arguments: Namespace) -> None:
    """Say what was read from files, when there is no result whose notes would."""
    from chimauto.model.spread import Spread

    for text in vars(arguments).get("spread") or ():
        for note in Spread.parse(text).notes:
            print(f"chimauto: note: {note}", file=sys.stderr)


def assignments(words: Iterable[str], flag: str, shape: str) -> dict[str, str]:
    """`NAME=TEXT` words as a dict. As with any flag, the last of a name wins."""
    found = {}
    for word in words:
        name, _, text = (part.strip() for part in word.partition("="))
        if not name or not text:
            raise InputError(f"{flag} takes {shape}, not {word!r}")
        found[name] = text
    return found


def _ends(name: str, text: str) -> tuple[str, str]:
    if text.count(":") != 1:
        raise InputError(f"--range takes NAME=LO:HI, not '{name}={text}'")
    low, high = text.split(":")
    return low.strip(), high.strip()
