"""Giving a stored result what later formats added to it."""

from __future__ import annotations

import json
import re
from contextlib import suppress

import xarray as xr

from chimauto.results.ends import End

# Format 1 has only the words for an end. These are that format's, and stay as they are whatever
# becomes of today's.
_FIRST_WORDS = {
    End.BOUND: r"reaches the end of its range|as far as it does without a range|all but reaches 0"
    r"|(nears|reaches) 0, and |^the period passes its limit|^the frame$",
    End.LOOP: r"^it closes into a loop$",
    End.SPECIAL: r"^it ends at |^it is born at |^the period grows without bound",
    End.SHRUNK: r"^the orbit shrinks to a fixed point$",
    End.RESONANCE: r"^some drifting oscillators near a resonance",
    End.COUNT: r"^the limit of \d+ points is reached$",
    End.INTERRUPT: r"^interrupted$",
}


def migrated(tree: xr.DataTree) -> xr.DataTree:
    """With `ends` for every branch in it, whether alone or in a diagram, comparison or sweep."""
    for node in tree.subtree:
        if "stop_reasons" in node.attrs and "ends" not in node.attrs:
            with suppress(ValueError, TypeError):  # damage is reported when the result is opened
                failure = json.loads(node.attrs.get("failure", "null"))
                reasons = json.loads(node.attrs["stop_reasons"])
                node.attrs["ends"] = json.dumps([_end_of(each, failure) for each in reasons])
    return tree


def _end_of(reason: str, failure: str | None) -> End:
    if reason == failure and reason != "interrupted":
        return End.FAILURE
    for end, words in _FIRST_WORDS.items():
        if re.search(words, reason):
            return end
    # Of two failures, only the second is the result's `failure`.
    is_lost = re.match("even with the smallest step|no resolution settles down", reason)
    return End.FAILURE if is_lost else End.METHOD
