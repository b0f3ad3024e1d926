"""Graphs to couple a network by. Each is a symmetric SciPy CSR array of ones, with no loops."""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from chimauto.errors import InputError
from chimauto.network import memory
from chimauto.network.checks import finite, whole
from chimauto.network.rewiring import check_graphical, shuffled

__all__ = ["configuration", "erdos_renyi", "paley", "with_degrees"]

Seed = int | np.random.Generator
_BYTES_AN_ENTRY = 40  # while it is built, and again while a simulation checks its symmetry


def configuration(size: int, degree: int, width: int = 0, *, seed: Seed = 0) -> Any:
    """The configuration model, with degrees uniform on [degree - width, degree + width].

    Every degree in the range is equally common, as nearly as `size` allows, and their mean is
    exactly `degree`. If that makes their sum odd, one node is moved by one inside the range.
    """
    size, degree, width = whole("size", size, 2), whole("degree", degree, 1), whole("width", width)
    if width > degree or degree + width >= size:
        raise InputError(
            f"degrees from {degree - width} to {degree + width} are impossible: with {size} "
            f"nodes they must lie between 0 and {size - 1}"
        )
    _require(size, size * degree, bits=True)
    degrees = degree - width + (2 * np.arange(size) + 1) * (2 * width + 1) // (2 * size)
    if width and degrees.sum() % 2:
        degrees[size // 2] += 1
    random = _generator(seed)
    return with_degrees(random.permutation(degrees), seed=random)


def with_degrees(degrees: ArrayLike, *, seed: Seed = 0) -> Any:
    """A random simple graph in which node j has exactly `degrees[j]` neighbours."""
    try:
        given = np.asarray(degrees, dtype=float)
    except (TypeError, ValueError):
        given = np.zeros(())
    if given.ndim != 1 or not given.size or not np.all((given == given.round()) & (given < 2**53)):
        raise InputError("the degrees must be a list of whole numbers, one for each node")
    counts = np.maximum(given, -(2**53)).astype(np.int64)
    check_graphical(counts)
    _require(len(counts), counts.sum(), bits=True)
    return shuffled(counts, _generator(seed))


def erdos_renyi(size: int, probability: float, *, seed: Seed = 0) -> Any:
    """Each pair of nodes is joined with the same probability."""
    size, probability = whole("size", size, 2), finite("probability", probability)
    if not 0 < probability <= 1:
        raise InputError(f"the probability must be above 0 and at most 1, not {probability:g}")
    _require(size, size + size**2 * probability)
    random = _generator(seed)
    later = size - 1 - np.arange(size)
    counts = random.binomial(later, probability)
    rows = [
        node + 1 + np.sort(random.choice(later[node], count, replace=False, shuffle=False))
        for node, count in enumerate(counts)
    ]
    upper = _from_rows(rows)
    return (upper + upper.T).tocsr()


def paley(size: int) -> Any:
    """Two elements of the field of `size` elements are joined if they differ by a square."""
    from sympy import ZZ, factorint
    from sympy.polys.galoistools import gf_irreducible_p, gf_pow_mod, gf_strip

    size = whole("size", size, 2)
    _require(size, size**2 / 2)
    if not (size % 4 == 1 and len(factorint(size)) == 1):
        near = [q for q in range(max(5, size - 200), size + 200) if q % 4 == 1]
        near = sorted((q for q in near if len(factorint(q)) == 1), key=lambda q: abs(q - size))
        raise InputError(
            f"there is no Paley graph on {size} nodes: the size must be a prime power that "
            f"leaves 1 on division by 4, such as {near[0]} or {near[1]}"
        )
    ((prime, power),) = factorint(size).items()
    # An element is a polynomial, and its node's number has the coefficients as digits.
    elements = [list(digits) for digits in product(range(prime), repeat=power)]
    modulus = next([1, *tail] for tail in elements if gf_irreducible_p([1, *tail], prime, ZZ))
    squares = {tuple(gf_pow_mod(gf_strip(e), 2, modulus, prime, ZZ)) for e in elements[1:]}
    steps = np.array([(0,) * (power - len(square)) + square for square in squares], dtype=int)
    places = prime ** np.arange(power)[::-1]
    return _from_rows([np.sort((steps + element) % prime @ places) for element in elements])


def _from_rows(rows: list[np.ndarray]) -> Any:
    starts = np.cumsum([0, *map(len, rows)])
    index = np.int32 if starts[-1] < 2**30 else np.int64
    columns = np.concatenate(rows, dtype=index, casting="same_kind")
    parts: Any = np.ones(len(columns)), columns, starts.astype(index)
    return sparse.csr_array(parts, (len(rows), len(rows)))


def _generator(seed: Seed) -> np.random.Generator:
    given = isinstance(seed, np.random.Generator)
    return np.random.default_rng(seed if given else whole("seed", seed))


def _require(size: int, entries: float, bits: bool = False) -> None:
    needed = _BYTES_AN_ENTRY * entries + bits * size**2 / 8
    memory.require(needed, f"this graph on {size} nodes", "use fewer nodes or edges")
