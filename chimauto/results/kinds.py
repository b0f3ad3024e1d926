"""A kind of bifurcation may be called by its label, as LP, or in words, as fold."""

from __future__ import annotations

import re

from chimauto.results.points import FOLDS, KINDS

# Each kind of curve, with the labels of the points that it is made of.
CURVES = {
    "fold": FOLDS,
    "hopf": ("HB",),
    "unlocking": ("UL",),
    "bt": ("BT",),
    "homoclinic": ("HOM",),
    "branch-point": ("BP",),
    "period-doubling": ("PD",),
    "torus": ("NS",),
}


def _plain(word: object) -> str:
    return re.sub(r"[\W_]", "", str(word)).lower()


_LABELS = {
    _plain(word): labels
    for word, labels in [
        *((word, (label,)) for label, name in KINDS.items() for word in (label, name)),
        *CURVES.items(),
        ("saddle-node", FOLDS),
        ("Bogdanov-Takens", ("BT",)),
        ("generalized Hopf", ("GH",)),
        ("Neimark-Sacker", ("NS",)),
        ("TR", ("NS",)),  # AUTO's label
    ]
}


def labels_of(kind: object) -> tuple[str, ...]:
    """Empty if there is no such kind. A "fold" is one of fixed points or of cycles."""
    return _LABELS.get(_plain(kind), ())


def curve_kind(kind: object) -> str:
    """Its key in CURVES, or else the text in lower case."""
    labels = set(labels_of(kind))
    return next((name for name, each in CURVES.items() if labels & set(each)), str(kind).lower())
