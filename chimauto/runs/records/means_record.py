"""What results on complex nodes and under noise have in common."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

from chimauto.discrete.reduced.complex_nodes import shared_places
from chimauto.discrete.system import System
from chimauto.model.definitions import Network
from chimauto.results.populations import Population

LARGEST_ERROR = 1e-5  # of a mean field or a growing eigenvalue: a point with more is approximate
# A shared state whose name begins as one of a result's own variables does gets an underscore.
_TAKEN = (
    *("Omega", "order", "period", "amplitude", "frequency", "error", "kind", "status", "stability"),
    *("unstable", "time", "point", "population", "parameter", "spread", "quantile", "reduced"),
    *("angle", "harmonics", "tail", "locked", "drifting", "growth_rate", "phase_order", "profile"),
)


def shared_states(system: System, named: Sequence[Population]) -> dict[str, int]:
    """Where each is among the shared unknowns, by its name in a result."""
    model = cast(Network, system.settings.model)
    found = {
        state.name + f"_{named[p].name}" * (len(named) > 1): int(place)
        for p, places in enumerate(shared_places(system.settings))
        for state, place in zip(model.shared_states(p), places, strict=True)
    }
    return {name + "_" * name.startswith(_TAKEN): place for name, place in found.items()}
