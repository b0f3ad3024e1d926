"""A record of a running computation's points, from which the same computation goes on later.

Each trail is one file of checksummed entries that is only ever appended to, so a kill or a full
disk can cost at most the entry being written. Nothing in it is a pickle.
"""

from __future__ import annotations

import json
import math
import shutil
import struct
import warnings
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import asdict, dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from chimauto.continuum.kernel import Array
from chimauto.discrete.state import Clock, State
from chimauto.stability.assess import Stability
from chimauto.tracing.point import Point

_HEAD = struct.Struct("<QI")
# Relative and absolute: a start that was solved for again differs by no more than its own error.
_SAME_START = (1e-9, 1e-11)


class Journal:
    """The trails of one computation, in the order in which it follows them.

    Tasks that may run side by side have a `part` each, with its own order. If another process is
    writing this journal, it is left to that one. Where it cannot be written or locked, it is
    not kept.
    """

    def __init__(self, folder: Path) -> None:
        self.folder, self.name, self.count, self.whole, self._resumed = folder, "", 0, self, 0
        self.lock = FileLock(folder / "lock")
        with suppress(Timeout, OSError, NotImplementedError), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that a marker file stands in for flock
            self.lock.acquire(blocking=False)
        self.is_kept = self.lock.is_locked  # in a fork as well, whatever that makes of the lock

    @property
    def resumed(self) -> int:
        """How many points have been taken from the whole journal."""
        return self.whole._resumed

    def count_resumed(self, points: int) -> None:
        self.whole._resumed += points

    def part(self, number: int) -> Journal:
        part = copy(self)
        part.name, part.count = f"{self.name}{number}-", 0
        return part

    def next_part(self) -> Journal:
        self.count += 1
        return self.part(self.count)

    def next_log(self, start: State) -> Log | None:
        if not self.is_kept:
            return None
        self.count += 1
        log = Log(self.folder / f"{self.name}{self.count}.trail", start)
        self.count_resumed(len(log.points))
        return log

    def close(self, finished: bool) -> None:
        if self.lock.is_locked:
            if finished:
                shutil.rmtree(self.folder, ignore_errors=True)
            with suppress(OSError):
                self.lock.release()


@dataclass
class Log:
    """One trail: the `points` after its start so far, and the tracer's `facts` at the last."""

    path: Path
    start: State
    points: list[Point] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)
    broken: bool = False

    def __post_init__(self) -> None:
        length = 0
        with suppress(OSError):
            for end, words, arrays in _entries(self.path.read_bytes()):
                origin = np.concatenate([self.start.shared, self.start.parameters])
                theirs = next(arrays)
                if theirs.shape != origin.shape or not np.allclose(theirs, origin, *_SAME_START):
                    break
                self.points += [_point(arrays, each) for each in words["points"]]
                self.facts, length = words["facts"], end
            with self.path.open("rb+") as file:
                file.truncate(length)

    def append(self, points: Sequence[Point], **facts: Any) -> None:
        """A journal that cannot be written is no reason to stop computing."""
        arrays = [np.concatenate([self.start.shared, self.start.parameters])]
        for point in points:
            arrays += [*point.state, *point.tangent, *point.sides, *point.kept]
            arrays.append(point.stability.growing)
        layouts = [(array.dtype.str, array.shape) for array in arrays]
        words = {"facts": facts, "points": [_words(point) for point in points], "arrays": layouts}
        line = json.dumps(words, default=_plain) + "\n"
        body = b"".join([line.encode(), *(array.tobytes() for array in arrays)])
        try:
            if not self.broken:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                with self.path.open("ab") as file:
                    file.write(_HEAD.pack(len(body), zlib.crc32(body)) + body)
        except OSError:
            self.broken = True


def _entries(content: bytes) -> Iterator[tuple[int, dict[str, Any], Iterator[Array]]]:
    """Where each ends, its line of JSON, and the arrays whose bytes follow that line."""
    at = 0
    while at + _HEAD.size <= len(content):
        length, checksum = _HEAD.unpack_from(content, at)
        body, at = content[at + _HEAD.size : at + _HEAD.size + length], at + _HEAD.size + length
        if not length or len(body) < length or zlib.crc32(body) != checksum:
            return
        line, _, numbers = body.partition(b"\n")
        words = json.loads(line)
        yield at, words, _arrays(numbers, words["arrays"])


def _arrays(numbers: bytes, layouts: list[tuple[str, list[int]]]) -> Iterator[Array]:
    at = 0
    for dtype, shape in layouts:
        array = np.frombuffer(numbers, dtype, math.prod(shape), at).reshape(shape).copy()
        at += array.nbytes
        yield array


def _plain(value: Any) -> Any:
    return [value.real, value.imag] if isinstance(value, complex) else value.item()


def _words(point: Point) -> dict[str, Any]:
    stability, clock = point.stability, point.state.clock
    names = ("orientation", "obstacle", "regularity", "kind", "converged", "details")
    return {
        "fields": {name: getattr(point, name) for name in names},
        "stability": [stability.count, stability.rate, stability.marginal, stability.uncounted],
        "groups": len(point.sides),
        "clock": clock and asdict(clock),
    }


def _point(parts: Iterator[Array], words: dict[str, Any]) -> Point:
    groups, clock = words["groups"], words["clock"]
    if clock:
        clock = Clock(
            **clock
            | {key: tuple(clock[key]) for key in ("half_turn", "gains")}
            | {"stretch": complex(*clock["stretch"])}
        )
    state, tangent = (
        State(tuple(islice(parts, groups)), next(parts), next(parts), next(parts), clock)
        for _ in range(2)
    )
    sides, kept = (tuple(islice(parts, groups)) for _ in range(2))
    unstable, rate, marginal, uncounted = words["stability"]
    stability = Stability(unstable, next(parts), rate, marginal, uncounted=uncounted)
    return Point(state, tangent, sides=sides, kept=kept, stability=stability, **words["fields"])
