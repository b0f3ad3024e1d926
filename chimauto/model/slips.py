"""What is allowed in a model, but is more often a slip than meant."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping
from difflib import get_close_matches

import sympy

from chimauto.errors import ModelWarning
from chimauto.model.symbols import ComplexState, PhaseState, SharedState

_PERIODIC = (sympy.sin, sympy.cos, sympy.tan, sympy.exp)


def warn_of(slips: Iterable[str]) -> None:
    """At the user's line that makes the model. The library's own copies of it say nothing."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__") in (__name__, "chimauto.model.definitions"):
        frame, level = frame.f_back, level + 1
    while frame and frame.f_globals.get("__name__") == "dataclasses":
        frame, level = frame.f_back, level + 1
    if frame and not frame.f_globals.get("__name__", "").startswith("chimauto."):
        for slip in slips:
            warnings.warn(slip, ModelWarning, stacklevel=level)


def misspelt(missing: Iterable[str], unused: Collection[str]) -> str:
    """A further sentence for the error that some parameters have no value."""
    return "".join(
        f". `defaults` has {close}, which no equation uses: did you mean {name}?"
        for name in missing
        for close in get_close_matches(name, unused, n=1)
    )


def idle_defaults(defaults: Iterable[str], used: Collection[str]) -> Iterator[str]:
    for name in (name for name in defaults if name not in used):
        base, _, ending = name.rpartition("_")
        if base in used and ending == "width":
            cure = f'To make it the width of {base}, give the Network spread="{base}"'
        elif base in used and ending == "drifting":
            cure = f"For the drifting oscillators' own {base}, remove it and use --set {name}=..."
        elif close := get_close_matches(name, used, n=1):
            cure = f"Did you mean {close[0]}?"
        else:
            cure = f"Remove it; if a tie needs it, set it beside the tie (--set {name}=...)"
        yield f"`defaults` has {name}, which no equation uses. {cure}"


def undeclared_phases(member: Mapping[sympy.Symbol, sympy.Expr]) -> Iterator[str]:
    """Of an oscillator with no angle, the real states that appear only as angles do."""
    if any(isinstance(state, PhaseState | ComplexState) for state in member):
        return
    rates = sympy.Tuple(*member.values())
    for state in member:
        if isinstance(state, SharedState) or not rates.has(state):
            continue
        waves = [wave for wave in rates.atoms(*_PERIODIC) if _turns_with(wave, state)]
        if not rates.xreplace(dict.fromkeys(waves, sympy.Dummy())).has(state):
            yield (
                f"{state} is used as an angle, but is not declared one. If it goes round, write "
                f'{state} = phase_state("{state}")'
            )


def _turns_with(wave: sympy.Expr, state: sympy.Symbol) -> bool:
    slope = wave.args[0].diff(state) / (sympy.I if isinstance(wave, sympy.exp) else 1)
    return bool(slope.is_Rational and slope)
