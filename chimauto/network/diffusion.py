"""Whether a model's `diffusion` matters. It acts on the continuum's density alone."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from chimauto.continuum.limit import derive, survey
from chimauto.errors import ModelError
from chimauto.model.definitions import Network
from chimauto.network.roster import Roster
from chimauto.network.run import Recording

_MATTERS = 1e-3  # in an order parameter: about what a network of a few thousand resolves
_USUAL_ORDER = 0.3  # where no drifting population was seen


def diffusion_effect(
    model: Network, values: Mapping[str, float], roster: Roster, recording: Recording
) -> float:
    """About how much the diffusion D changes the drifting order parameter r, or 0 if too little.

    It damps r at the rate D, and the slipping rebuilds r at the rate of slip s, so the change is
    r D / s. Where the run shows no slipping, the rate of the coupling stands for s.

    Args:
        values: The parameters of a drifting population.
    """
    diffusion = float(
        model.diffusion.xreplace({p: values[p.name] for p in model.parameter_symbols})
    )
    if not diffusion > 0:
        return 0.0
    if recording.verdict.kind == "chimera":
        order = recording.order[recording.times >= recording.since].mean(axis=0).min()
        rate = np.ptp(roster.means(recording.frequencies))
    else:
        try:
            rates = np.concatenate(survey(model, derive(model), values).rates)
        except ModelError:  # there is no continuum to differ from
            return 0.0
        order, rate = _USUAL_ORDER, rates[rates > 0].min(initial=np.inf)
    effect = float(order * diffusion / max(rate, diffusion))
    return effect if effect > _MATTERS else 0.0


def diffusion_notes(effect: float) -> list[str]:
    note = (
        "The model's diffusion is left out: it acts on the continuum's drifting density only. It "
        f"is large enough to change that order parameter by roughly {effect:.1g}, and perhaps "
        "the stability, so networks and the continuum will differ."
    )
    return [note] if effect else []
