"""Whether a run's populations may lock in part, and the pieces that it then starts with."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from chimauto.continuum.densities import density_of
from chimauto.discrete.pieces import HARMONICS, NODES, Pieces
from chimauto.discrete.system import System
from chimauto.errors import InputError, unknown
from chimauto.model.definitions import Network
from chimauto.model.roles import LOCKED
from chimauto.results.base import Result
from chimauto.results.populations import ANALYTIC, PARTIAL, is_partial
from chimauto.runs.sizing import count

LOCKINGS = ("whole", PARTIAL, ANALYTIC)
NOT_PARTLY = (
    "this is not done with partial locking. What is: solve, branch, extend, sweep, diagram, and "
    "curves of folds, Hopf points and unlocking; all without periodic orbits or branch switching"
)
_FEWEST_NODES, _MOST_NODES = 4, 200  # in a piece: the outermost is then 1e-9 from its edge
_FEWEST_HARMONICS, _MOST_HARMONICS = 2, 63


def first_pieces(working: System, options: Mapping[str, Any], notes: list[str]) -> Pieces | None:
    """None if each population locks or drifts as a whole."""
    locking, start, settings = options.get("locking"), options.get("start"), working.settings
    if locking not in (None, *LOCKINGS):
        raise unknown("locking", str(locking), LOCKINGS)
    continues = isinstance(start, Result) and is_partial(start.to_xarray())
    if locking != PARTIAL:
        if continues:
            raise InputError(
                "the start was computed with partial locking, which a run from it keeps"
            )
        return None
    if not isinstance(settings.model, Network):
        raise InputError("`locking` is for networks: a plain system has no populations")
    if not working.continuum.symmetric:
        raise InputError(
            "partial locking needs rotational symmetry, and this model has none: its locked states "
            "are periodic orbits. Leave `locking` out, or simulate"
        )
    if LOCKED not in settings.roles or not (continues or max(map(len, working.rules)) > 1):
        cause = "the width stays zero" if LOCKED in settings.roles else "the state is incoherent"
        notes.append(f"Since {cause}, each population locks or drifts as a whole.")
        return None
    if len(settings.spreads) > 1:
        raise InputError(
            f"partial locking takes one spread, and this run has {len(settings.spreads)} "
            f"({', '.join(spread.name for spread in settings.spreads)}): the edge would be a curve"
        )
    for population in range(len(settings.roles)):
        density_of(settings.distributions(population)[0])
    if options.get("form") == "full":
        raise InputError("partial locking is computed in the condensed form only")
    if options.get("engine") == "pydstool":
        raise InputError("PyDSTool follows no partly locked states: use --engine auto or native")
    if options.get("drifting_nodes") is not None:
        raise InputError("with partial locking, `nodes` counts those of every piece, locked or not")
    if settings.model.diffusion != 0:
        notes.append("Cycles need no diffusion, so these values are for none.")
    nodes, harmonics = piece_counts(options)
    rests = tuple((role == LOCKED,) for role in settings.roles)
    return Pieces(rests, settings.roles.index(LOCKED), nodes or NODES[0], harmonics or HARMONICS[0])


def piece_counts(options: Mapping[str, Any]) -> tuple[int | None, int | None]:
    """The nodes of a piece and the harmonics of a cycle, if they were given."""
    nodes = options.get("nodes")
    nodes = nodes[0] if isinstance(nodes, list | tuple) else nodes
    return (
        _within("nodes", nodes, _FEWEST_NODES, _MOST_NODES),
        _within("harmonics", options.get("harmonics"), _FEWEST_HARMONICS, _MOST_HARMONICS),
    )


def _within(name: str, value: object, fewest: int, most: int) -> int | None:
    if (found := count(name, value, 10**9)) and not fewest <= found <= most:
        raise InputError(
            f"with partial locking, {name} must be from {fewest} to {most}, not {found}"
        )
    return found
