"""Normal form coefficients at folds and Hopf points.

Eigenvectors have unit mean square over the nodes, in the user's units, so the sizes of the
coefficients depend neither on the resolution nor on the scaling.
"""

from __future__ import annotations

import numpy as np

from chimauto.discrete.condensed import Condensed
from chimauto.discrete.conditions import Mode
from chimauto.discrete.curvature import form, on_nodes
from chimauto.discrete.equations import Linearisation
from chimauto.discrete.state import State

_DEFECTIVE = 1e-9  # a cosine between left and right vectors that a located point cannot tell from 0
_ROUNDING = 1e-11  # of a complex coefficient: a smaller real part is the error of its solves


def normalised(linear: Linearisation, vector: State) -> State:
    """Unit mean square, with the largest locked entry real and positive."""
    system = linear.system
    given = system.to_user(vector)
    pairs = list(zip(system.groups, given.nodes, strict=True))
    square = sum(
        g.rule.weights @ np.mean(np.abs(x) ** 2, axis=(2, 3)).sum(axis=1) for g, x in pairs
    )
    is_pinned = any(group.pins for group in system.groups)
    entries = np.concatenate([x.ravel() for g, x in pairs if g.rests or not is_pinned])
    largest = entries[np.argmax(np.abs(entries))]
    return vector * ((np.conj(largest) / abs(largest) if largest else 1) / np.sqrt(square))


def quadratic_term(linear: Linearisation, found: Mode) -> float:
    """left . B(right, right), unscaled. It passes smoothly through zero at a cusp."""
    return found.left.dot(form(linear, found.right, found.right)).real


def fold_coefficient(linear: Linearisation, found: Mode) -> float:
    """a, where the motion along the null vector is dx/dt = a x².

    It is NaN where zero is a double eigenvalue, as at every fold of an undamped system.
    """
    right, left = _pair(linear, found)
    return left.dot(form(linear, right, right)).real / 2


def lyapunov_coefficient(condensed: Condensed, found: Mode) -> float:
    """l1, where the state is 2 Re(z right) and d|z|/dt = l1 frequency |z|³.

    With q and p the right and left vectors, w the frequency, and B and C the higher derivatives,
    l1 = Re p . (C(q, q, q*) - 2 B(q, J^-1 B(q, q*)) + B(q*, (2 i w - J)^-1 B(q, q))) / (2 w).
    It is negative at a supercritical Hopf point, and exactly 0 where it is no more than rounding,
    as in a reversible system.
    """
    linear = condensed.linear
    right, left = _pair(linear, found)
    mirror = right.map(np.conj)
    steady = condensed.solve(form(linear, right, mirror)) * -1
    doubled = Condensed(linear, 2 * found.shift).solve(form(linear, right, right)) * -1
    cubic = form(linear, right, right, mirror) + 2 * form(linear, right, steady)
    coefficient = left.dot(cubic + form(linear, mirror, doubled)) / (2 * found.shift.imag)
    return 0.0 if abs(coefficient.real) <= _ROUNDING * abs(coefficient) else coefficient.real


def _pair(linear: Linearisation, found: Mode) -> tuple[State, State]:
    right = normalised(linear, found.right)
    product = found.left.dot(on_nodes(right))
    size = np.sqrt(abs(found.left.dot(found.left.map(np.conj)) * right.dot(right.map(np.conj))))
    return right, found.left * (1 / product if abs(product) > _DEFECTIVE * size else np.nan)
