"""Users' names as identifiers that any target language accepts."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

from chimauto.model.expressions import spell_greek


class Names:
    """Hands out ASCII identifiers that differ even when case is ignored."""

    def __init__(self, reserved: Iterable[str] = (), length: int = 40) -> None:
        self.taken, self.length = {name.lower() for name in reserved}, length

    def claim(self, wanted: str) -> str:
        """`wanted`, or the nearest free identifier to it."""
        plain = unicodedata.normalize("NFKD", spell_greek(wanted)).encode("ascii", "ignore")
        base = re.sub(r"\W+", "_", plain.decode()).strip("_")
        base = base if base[:1].isalpha() else f"v{base}"
        name, count = base[: self.length], 1
        while name.lower() in self.taken:
            count += 1
            suffix = "_" if count == 2 else f"_{count}"
            name = base[: self.length - len(suffix)] + suffix
        self.taken.add(name.lower())
        return name


def comment_text(text: str) -> str:
    """Text on one line of printable ASCII, with nothing that could end or extend a comment."""
    plain = re.sub(r"[^ -~]|[\\&$]", " ", spell_greek(text))
    return " ".join(plain.replace("*/", "* /").split())
