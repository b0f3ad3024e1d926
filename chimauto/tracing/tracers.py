"""Which tracer follows a state."""

from __future__ import annotations

from chimauto.discrete.rings.layout import Ring
from chimauto.discrete.state import State
from chimauto.tracing.rings import RingTracer
from chimauto.tracing.tracer import Tracer
from chimauto.tracing.unlocking import PieceTracer


def tracer_for(state: State) -> type[Tracer]:
    if isinstance(state.layout, Ring):
        return RingTracer
    return PieceTracer if state.layout else Tracer
