"""The look that all pictures share."""

from __future__ import annotations

import re
import unicodedata

# Okabe and Ito's palette, which stays distinct with any common colour blindness.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9",
)  # fmt: skip
SHADE = "#DCEFE8"
SHADES = (SHADE, "#A5D6C3", "#6DBD9F", "#3FA07D", "#25795C")  # by the number of stable states
UNEXPLORED = {"facecolor": "0.94", "edgecolor": "0.7", "hatch": "////", "label": "not explored"}
PARTLY = {"facecolor": "none", "edgecolor": "0.55", "hatch": ".."}
CURVES = {
    "fold": ("fold", VERMILION),
    "hopf": ("Hopf", BLUE),
    "homoclinic": ("homoclinic", GREEN),
    "bt": ("Takens-Bogdanov", PURPLE),
    "period-doubling": ("period doubling", ORANGE),
    "torus": ("torus", SKY),
    "branch-point": ("branch point", PURPLE),
    "unlocking": ("unlocking", "0.15"),
}
OF_CYCLES = {"fold": "#7A3500", "branch-point": "#6B3A57"}  # darker than those of fixed points
LINES = {"stable": "-", "neutral": "-", "unstable": "--", "unknown": ":"}
MARKERS = {"LP": "o", "HB": "s", "BP": "D", "BT": "^", "ZH": "v", "CP": "P", "GH": "X"}
MARKERS |= {"PD": "p", "NS": "h", "HOM": "*", "HH": "8", "UL": ">"}


def label(name: str) -> str:
    """`omega_width` as Δω, `Omega` as Ω."""
    if name.endswith("_width"):
        return "Δ" + label(name.removesuffix("_width"))

    def greek(match: re.Match[str]) -> str:
        word = match[0].upper().replace("LAMBDA", "LAMDA")
        try:
            case = "CAPITAL" if match[0][0].isupper() else "SMALL"
            return unicodedata.lookup(f"GREEK {case} LETTER {word}")
        except KeyError:
            return match[0]

    return re.sub(r"[A-Za-z]+", greek, name).replace("_", " ").replace("$", r"\$")
