"""Where a run's parameters sit in AUTO's PAR array."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import count, islice

RESERVED = range(10, 15)  # AUTO writes the period and other results there
PERIOD = 11


@dataclass(frozen=True)
class Slots:
    """One-based PAR indices.

    Attributes:
        free: The run's free parameters, in order.
        omega: The frame's speed, as an output.
        record: Pairs a solution with its whole state in states.bin.
        idle: A parameter that no equation uses. Continuing in it makes AUTO converge on a
            solution at fixed parameters.
    """

    free: tuple[int, ...]
    omega: int
    record: int
    idle: int

    @classmethod
    def for_count(cls, parameters: int) -> Slots:
        *free, omega, record, idle = islice(
            (i for i in count(1) if i not in RESERVED), parameters + 3
        )
        return cls(tuple(free), omega, record, idle)

    def clear_of(self, last: int) -> Slots:
        """With the free parameters out of the way, if AUTO uses the slots up to this one too."""
        if not any(RESERVED[-1] < slot <= last for slot in self.free):
            return self
        *free, omega, record, idle = (
            slot + (last - RESERVED[-1]) * (slot > RESERVED[-1])
            for slot in (*self.free, self.omega, self.record, self.idle)
        )
        return Slots(tuple(free), omega, record, idle)

    @property
    def size(self) -> int:
        """AUTO's NPAR."""
        return max(self.idle, RESERVED[-1])
