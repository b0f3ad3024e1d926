"""The `state` of a ring: a chimera and its heads, or a twisted state and its twists."""

from __future__ import annotations

import re
from dataclasses import dataclass

from chimauto.errors import InputError, unknown

CHIMERA, SYNCHRONOUS, INCOHERENT, TWISTED = "chimera", "synchronous", "incoherent", "twisted"
MOST = 24  # heads or twists


@dataclass(frozen=True)
class Pattern:
    """`count` is the number of a chimera's heads, which are its incoherent arcs, or of twists."""

    kind: str
    count: int = 0

    @classmethod
    def parse(cls, state: object) -> Pattern:
        """From text such as `chimera:2` or `twisted:-1`. Nothing means a chimera with one head."""
        if isinstance(state, list | tuple) and len(set(map(str, state))) == 1:
            state = state[0]
        text = str(state or CHIMERA).strip().lower()
        match = re.fullmatch(r"(chimera|twisted)\s*(?:[:(]\s*([-+]?\d{1,6})\s*\)?)?", text)
        if not match:
            kind = {"locked": SYNCHRONOUS, "drifting": INCOHERENT}.get(text, text)
            if kind not in (SYNCHRONOUS, INCOHERENT):
                known = [CHIMERA, "chimera:HEADS", SYNCHRONOUS, "twisted:TWISTS", INCOHERENT]
                raise unknown("state of a ring", text, known)
            return cls(kind)
        kind, count = match[1], int(match[2] or 1)
        if kind == CHIMERA and not 1 <= count <= MOST:
            raise InputError(f"{text}: a chimera has from 1 to {MOST} heads")
        if abs(count) > MOST:
            raise InputError(f"{text}: a twisted state has at most {MOST} twists")
        return cls(kind, count) if count else cls(SYNCHRONOUS)

    def __str__(self) -> str:
        is_plain = not self.count or self == Pattern(CHIMERA, 1)
        return self.kind if is_plain else f"{self.kind}:{self.count}"

    @property
    def in_words(self) -> str:
        if self.kind == CHIMERA:
            return CHIMERA + f" with {self.count} heads" * (self.count > 1)
        twists = f" with {self.count} twist{'s' * (abs(self.count) > 1)}" * bool(self.count)
        return f"{self.kind} state{twists}"
