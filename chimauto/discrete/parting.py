"""Where like populations that are in one state move apart: a branch point of their exchange.

With k of them, every mode in which their changes sum to zero obeys one small system, so each of
its eigenvalues occurs k - 1 times. In the condensed matrix that system is the rows of one
population p, by its own kept nodes and by (the fields of p) - (those of another).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.discrete.condensed import Condensed
from chimauto.discrete.layout import Layout, Parts, Populations
from chimauto.discrete.state import State
from chimauto.discrete.system import System
from chimauto.model.definitions import Network
from chimauto.model.noise import is_noisy

Members = tuple[int, ...]  # populations that are alike, and in one state

# Between fields of order 1. Near a branch point rounding parts them by far more than elsewhere.
_EQUAL = 1e-6
_NEAREST = 10  # a singular value within this factor of the least is the least, in another basis
_SINGULAR = 1e-6  # of the largest singular value: a located point leaves about 1e-10


def in_one_state(system: System, state: State) -> list[Members]:
    """Each set of two or more populations that an exchange leaves as they are."""
    settings, limit, model = system.settings, system.continuum, system.settings.model
    is_whole = len(system.groups) == len(settings.roles) and len(state.shared) == limit.shared_size
    if state.clock or not (isinstance(model, Network) and model.is_alike and is_whole):
        return []
    names = [name for name in settings.physical if name not in settings.twins]
    roles = [""] * len(settings.roles) if is_noisy(model) else settings.roles  # noise blurs them
    kinds = [(r, *(settings.expression(n, p) for n in names)) for p, r in enumerate(roles)]
    fields, sets = state.shared[limit.rows], dict[int, list[int]]()
    for p, kind in enumerate(kinds):
        alike = (q for q in sets if kinds[q] == kind and abs(fields[p] - fields[q]).max() < _EQUAL)
        sets.setdefault(next(alike, p), []).append(p)
    return [tuple(members) for members in sets.values() if len(members) > 1]


def _apart(condensed: Condensed, members: Members) -> Array:
    """The matrix of the modes in which they move apart."""
    state, first = condensed.linear.state, members[0]
    sizes = [len(kept) * x[0].size for kept, x in zip(condensed.kept, state.nodes, strict=True)]
    nodes = sum(sizes[:first]) + np.arange(sizes[first])
    own, other = (condensed.split + condensed.linear.system.continuum.rows[p] for p in members[:2])
    rows = condensed.matrix[np.append(nodes, own)]
    return np.hstack([rows[:, nodes], rows[:, own] - rows[:, other]])


def hidden_determinants(condensed: Condensed) -> dict[Members, tuple[float, float]]:
    """The sign and logarithm of that matrix's, for each set with an odd number of populations.

    Their eigenvalues come in even numbers, so the whole determinant keeps its sign as they cross.
    """
    linear, found = condensed.linear, {}
    for members in in_one_state(linear.system, linear.state) if len(linear.terms) > 2 else ():
        if len(members) % 2:
            sign, logarithm = np.linalg.slogdet(_apart(condensed, members))
            for part in condensed.eliminated:
                if part.index == members[0] and part.terms.group.rests:
                    sign *= np.prod(np.linalg.slogdet(-part.terms.blocks.dense()[part.nodes])[0])
            found[members] = float(sign), float(logarithm)
    return found


def parting(condensed: Condensed) -> Members:
    """The populations that move apart in the mode that is nearest to singular, if any do."""
    sets = in_one_state(condensed.linear.system, condensed.linear.state)
    least = {members: _sizes(_apart(condensed, members))[-1] for members in sets}
    sizes = _sizes(condensed.matrix[:, : condensed.size])
    members = min(least, key=least.__getitem__, default=())
    return members if members and least[members] < _NEAREST * sizes[-1] + _SINGULAR else ()


def are_parting(condensed: Condensed, members: Members) -> bool:
    """Whether a solution is a branch point of these populations."""
    sizes = _sizes(_apart(condensed, members))
    return bool(sizes[-1] < _SINGULAR * max(1, sizes[0]))


def copies_part(condensed: Condensed) -> bool:
    """Whether the identical oscillators that one node stands for move apart here."""
    blocks = (t.blocks.dense() for t in condensed.linear.resting if t.group.copies > 1)
    return any(_sizes(each)[:, -1].min() < _SINGULAR for each in blocks)


def _sizes(matrix: Array) -> Array:
    return np.linalg.svd(matrix, compute_uv=False)


def lumped(system: System, members: Members) -> System:
    """With those populations as one and the rest, whose branch point is simple."""
    return replace(system, layout=_Lumped(system.layout, members)) if members[2:] else system


@dataclass(frozen=True)
class _Lumped:
    """All read the second member's fields in place of the later ones', which then only follow."""

    inner: Layout
    members: Members

    def parts(self, system: Populations) -> Parts:
        parts, rows = self.inner.parts(system), system.continuum.rows
        source = np.eye(len(parts.own_terms))
        for p in self.members[2:]:
            source[rows[p]] = source[rows[self.members[1]]]
        return replace(
            parts, groups=tuple(replace(g, feeds=g.feeds @ source) for g in parts.groups)
        )
