"""The spectrum of a state that has a layout of its own."""

from __future__ import annotations

import numpy as np

from chimauto.discrete.rings.layout import Ring
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.stability.assess import Stability
from chimauto.stability.partly import PoleSums, characteristic
from chimauto.stability.ring import Parities, Waves, ring_spectrum


def spectrum_of(system: System, state: State) -> PoleSums | Parities | Waves:
    return (ring_spectrum if isinstance(state.layout, Ring) else characteristic)(system, state)


def assess_laid_out(system: System, state: State, on_fold: bool = False) -> Stability:
    try:
        return spectrum_of(system, state).stability(on_fold)
    except np.linalg.LinAlgError:
        return Stability(None)
