"""Why a branch goes no further. Code decides by the kind of end; the words are for people."""

from __future__ import annotations

from enum import StrEnum, auto
from typing import Self


class End(StrEnum):
    BOUND = auto()  # a range, or a limit on the period or the state
    LOOP = auto()
    SPECIAL = auto()  # a special point, at which the branch is born or dies
    METHOD = auto()  # the state goes on, but the method does not hold
    SHRUNK = auto()  # the orbits shrink to a point, where no Hopf point has been found yet
    RESONANCE = auto()  # drifting oscillators resonate with the breathing
    ASTRAY = auto()  # orbits of fixed period are no longer close to homoclinic
    COUNT = auto()  # the limit on the number of points
    FAILURE = auto()
    INTERRUPT = auto()


# The ends at which the method does not hold. All but the first may have a way round.
BEYOND_METHOD = (End.METHOD, End.SHRUNK, End.RESONANCE, End.ASTRAY)


class Obstacle(str):
    """Words for why the method does not hold at a state, with the End that a branch meets there."""

    end: End

    def __new__(cls, words: str, end: End = End.METHOD) -> Self:
        obstacle = super().__new__(cls, words)
        obstacle.end = end
        return obstacle


def end_at(obstacle: str) -> End:
    """Plain words stand for an obstacle with no way round."""
    return obstacle.end if isinstance(obstacle, Obstacle) else End.METHOD
