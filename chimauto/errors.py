"""The errors chimauto raises on purpose. Their messages are written for users."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class ChimautoError(Exception):
    """Base of every error that chimauto raises on purpose."""


class InputError(ChimautoError, ValueError):
    """The request is wrong: an unknown name, an impossible value, an unreadable file."""


class ModelError(InputError):
    """The model is ill-formed, or lies outside the method."""


class ComputationError(ChimautoError, RuntimeError):
    """The request was sound, but the computation failed."""


class NoChimeraError(ComputationError):
    """No starting state was found at the requested parameters."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a computation. `result` holds what was computed."""

    def __init__(self, result: Any) -> None:
        super().__init__("interrupted")
        self.result = result


class ChimautoWarning(UserWarning):
    """A result is incomplete or less accurate than it looks."""


class ModelWarning(ChimautoWarning):
    """A model is allowed, but probably not what was meant."""


def unknown(what: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one suggested."""
    by_folded = {option.casefold(): option for option in known}
    close = get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5)
    hint = f" Did you mean {by_folded[close[0]]!r}?" if close else ""
    choices = ", ".join(by_folded.values()) or "none"
    return InputError(f"unknown {what} {name!r}.{hint} Choices: {choices}.")
