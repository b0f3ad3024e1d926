"""Whether a fold of wholly locked populations is only the outermost oscillator unlocking."""

from __future__ import annotations

import numpy as np

from chimauto.discrete.equations import Linearisation
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.model.distributions import Continuous

_AT_FOLD = 0.05  # of its difference from the next node's: a square determinant that is all but 0


def meaning(system: System) -> str:
    """What such a fold is, and what to do about it."""
    spreads = system.settings.spreads
    can_follow = len(spreads) == 1 and isinstance(spreads[0].distribution, Continuous)
    cure = "--locking partial (locking='partial') follows" if can_follow else "`simulate` shows"
    return f"the outermost oscillator unlocking. The state may live on partly locked, which {cure}."


def is_unlocking(system: System, state: State) -> bool:
    """Whether a locked oscillator at an end of a spread, beyond the nodes, has lost its rest state.

    The square of its block's determinant is then linear in the label, and falls through 0.
    """
    if state.layout or state.clock or not system.continuum.is_network:
        return False
    for terms in Linearisation(system, state).resting:
        rule = terms.group.rule
        squares = np.linalg.det(terms.blocks.dense()).reshape(rule.shape) ** 2
        for axis, labels in enumerate(rule.axes):
            for end, inner in ((0, 1), (-1, -2)) if len(labels) > 1 else ():
                last, rise = (
                    squares.take(end, axis),
                    squares.take(inner, axis) - squares.take(end, axis),
                )
                beyond = (1 - abs(labels[end])) / abs(labels[end] - labels[inner])
                if np.any(last < rise * (beyond + _AT_FOLD)):
                    return True
    return False
