"""Kernels for oscillators that read their local fields from a ring's Fourier modes.

For a state that is even in the position x, let m_k be the mean of h cos(k x), and g_k the mode of
the coupling. The local field is the sum of g_k m_k cos(k x), twice for each k above 0. A kernel's
shared inputs are then Omega and each m_k, with the fields running fastest. Its last constants are
the `gains`: those factors g_k, for each distinct coupling in turn.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy

from chimauto.continuum.analytic import dummy
from chimauto.continuum.kernel import Array, Kernel, compiled
from chimauto.continuum.looped import Looped, Tap
from chimauto.continuum.oscillator import Oscillator
from chimauto.continuum.sliding import Sliding
from chimauto.model.coupling import Coupling
from chimauto.model.settings import symbol
from chimauto.model.waves import OFFSET

Waves = tuple[int, ...]
Weighing = tuple[Coupling, float]
_WAVE, _ONCE, _TWICE = map(dummy, ("wave", "once", "twice"))
_SAMPLES = 64  # of contributions, to learn how they turn


def couplings(oscillator: Oscillator) -> tuple[tuple[Weighing, ...], tuple[int, ...]]:
    """The distinct ones, and which of them each field has."""
    distinct = tuple(dict.fromkeys(oscillator.weighings))
    return distinct, tuple(map(distinct.index, oscillator.weighings))


@lru_cache(maxsize=32)
def along_ring(oscillator: Oscillator) -> tuple[Oscillator, Sliding]:
    """With one more parameter, which nothing feels. So its label, from -1 to 1, is only a place."""

    def padded(kernel: Kernel) -> Kernel:
        inputs = (*kernel.inputs, dummy("unused"))
        return Kernel(inputs, kernel.outputs, kernel.labels, kernel.constants + 1)

    kernel, reduced = padded(oscillator.kernel), oscillator.reduced and padded(oscillator.reduced)
    sliding = Sliding(kernel, reduced, oscillator.size, kernel.constants - 1, sympy.S.Half)
    return replace(oscillator, kernel=kernel, reduced=reduced), sliding


@lru_cache(maxsize=128)
def on_arc(
    local: Kernel, size: int, kinds: tuple[int, ...], waves: Waves, pin: int | None
) -> Looped:
    """One of Sliding's kernels, of `size` unknowns, which gains its local fields as further ones.

    It is looped over the waves. Its contributions are that of the wave `pin` to the frame, and then
    those to the modes. With no `pin` it is an edge, which contributes its label.
    """
    inner, reads, writes = _taps(local)
    fields, count = len(kinds), len(waves)
    points, modes = max(count, len(writes[0].table)), fields * count  # type: ignore[arg-type]
    parts = 1 if pin is None else 1 + fields
    tables: dict[tuple[int, str], Array] = {}

    def filled(table: Array | None, mode: str = "constant") -> Array | None:
        """A point that is only there for a wave reads what the last one did, and writes nothing."""
        if table is not None and (id(table), mode) not in tables:
            tables[id(table), mode] = np.pad(table, ((0, points - len(table)), (0, 0)), mode)  # type: ignore[call-overload]
        return None if table is None else tables[id(table), mode]

    def place(start: int | None) -> int | None:
        if start is None or start < size:
            return start
        return (
            size + fields
            if start == size
            else start - 1
            if start <= size + fields
            else start + modes
        )

    moved = [Tap(place(tap.start), filled(tap.table, "edge")) for tap in reads]
    each, once = np.eye(points, count), np.eye(points, 1)
    strided = np.kron(each, np.eye(1, fields))[:, : modes - fields + 1]
    split, gains = len(reads) - inner.constants, len(local.inputs) + modes
    every = (
        *moved[:split],
        *(Tap(size + fields + 1 + f, strided) for f in range(fields)),
        *moved[split:],
        *(Tap(gains + kind * count, each) for kind in range(max(kinds) + 1)),
        Tap(None, each @ np.array(waves, float)[:, None]),
        Tap(None, once),
    )
    first = size + fields
    added = [Tap(first, once)]
    if pin is not None:
        added = [Tap(first, each[:, [waves.index(pin)]])]
        added += [Tap(first + 1 + f, strided) for f in range(fields)]
    ones = np.ones((points, 1))
    outputs = (
        *(Tap(tap.start, filled(tap.table)) for tap in writes[:-parts]),
        *(Tap(size + f, ones) for f in range(fields)),
        *added,
    )
    own, words = local.labels[:size], local.labels[size:-1]
    labels = (*own, *(f"local field {f + 1}" for f in range(fields)), words[0])
    labels += tuple(f"{word}, wave {k}" for k in waves for word in words[1:])
    kernel = _at_wave(inner, split - fields - 2, kinds, parts, len(inner.outputs) > len(writes))
    constants = local.constants + (max(kinds) + 1) * count
    return Looped(kernel, every, outputs, (*labels, "diffusion"), constants)


def _taps(kernel: Kernel) -> tuple[Kernel, tuple[Tap, ...], tuple[Tap, ...]]:
    if isinstance(kernel, Looped):
        return kernel.inner, kernel.reads, kernel.writes
    one = np.ones((1, 1))
    writes = tuple(Tap(i, one) for i in range(len(kernel.outputs) - 1))
    return kernel, tuple(map(Tap, range(len(kernel.inputs)))), writes


@lru_cache(maxsize=32)
def _at_wave(
    inner: Kernel, first: int, kinds: tuple[int, ...], parts: int, is_plain: bool
) -> Kernel:
    """The fields are its inputs from `first` on, and its last `parts` outputs are contributions."""
    split, count = len(inner.inputs) - inner.constants, len(inner.outputs) - is_plain
    fields, outputs = inner.inputs[first : first + len(kinds)], inner.outputs[:count]
    modes = [dummy(f"mode_{f + 1}") for f in range(len(kinds))]
    gains = [dummy(f"gain_{kind + 1}") for kind in range(max(kinds) + 1)]
    label = outputs[-1] if parts == 1 else Sliding.label
    wave = sympy.cos(_WAVE * (label + 1) * sympy.pi / 2)
    sums = [gains[k] * m * wave - _ONCE * u for k, m, u in zip(kinds, modes, fields, strict=True)]
    means = [part if parts == 1 else sympy.Mul(part, wave) for part in outputs[-parts:]]
    words = inner.labels[:count]
    return Kernel(
        (*inner.inputs[:split], *modes, *inner.inputs[split:], *gains, _WAVE, _ONCE),
        (*outputs[:-parts], *sums, *means),
        (*words[:-parts], *(f"one wave of {u.name}" for u in fields), *words[-parts:]),
        inner.constants + len(gains) + 2,
    )


@lru_cache(maxsize=64)
def with_gains(
    settings: Kernel,
    weighings: tuple[Weighing, ...],
    waves: Waves,
    twice: bool,
    values: tuple[tuple[str, float], ...],
) -> Looped:
    """Settings whose first outputs are the model's parameters, followed by the gains.

    A coupling with no closed form gets the rule that it needs at the parameter `values`.
    """
    given = dict(zip((symbol(name) for name, _ in values), settings.outputs, strict=False))
    modes = [
        _TWICE
        * coupling.mode(_WAVE, dict(values), max(waves)).xreplace(given)
        / sympy.Rational(size)
        for coupling, size in weighings
    ]
    words = [f"gain {kind + 1}" for kind in range(len(modes))]
    inputs, count = (*settings.inputs, _WAVE, _TWICE), len(settings.outputs)
    inner = compiled(Kernel(inputs, (*settings.outputs, *modes), (*settings.labels, *words)))
    numbers, each, once = np.array(waves, float)[:, None], np.eye(len(waves)), np.eye(len(waves), 1)
    tables = Tap(None, numbers + OFFSET), Tap(None, 1.0 + twice * (numbers > 0))
    writes = [Tap(i, once) for i in range(count)]
    writes += [Tap(count + kind * len(waves), each) for kind in range(len(modes))]
    labels = (*settings.labels, *(f"{word}, wave {k}" for word in words for k in waves))
    return Looped(inner, (*map(Tap, range(len(settings.inputs))), *tables), (*writes,), labels, 0)


def reading(
    kernel: Kernel,
    size: int,
    fields: Sequence[sympy.Expr],
    shared: Sequence[sympy.Symbol],
    constants: Sequence[sympy.Symbol],
) -> Kernel:
    """With these expressions for its `fields`, in other `shared` inputs and further `constants`."""
    own = kernel.inputs[size + 1 : size + 1 + len(fields)]
    outputs = tuple(f.xreplace(dict(zip(own, fields, strict=True))) for f in kernel.outputs)
    inputs = (*kernel.inputs[: size + 1], *shared, *kernel.inputs[size + 1 + len(own) :])
    return Kernel((*inputs, *constants), outputs, kernel.labels, kernel.constants + len(constants))


@lru_cache(maxsize=32)
def at_site(kernel: Kernel, size: int, kinds: tuple[int, ...], waves: Waves, pin: int) -> Kernel:
    """For a node of any kind that stays at one position, which is the constant before the gains."""
    x, fields = dummy("position"), range(len(kinds))
    cosines = [sympy.cos(k * x) for k in waves]
    modes = [[dummy(f"mode_{f + 1}_{k}") for f in fields] for k in waves]
    gains = [[dummy(f"gain_{kind + 1}_{k}") for k in waves] for kind in range(max(kinds) + 1)]
    sums = [
        sympy.Add(*(g * m[f] * c for g, m, c in zip(gains[kinds[f]], modes, cosines, strict=True)))
        for f in fields
    ]
    whole = reading(kernel, size, sums, sympy.flatten(modes), [x, *sympy.flatten(gains)])
    first, last = size + 1, size + 1 + len(kinds)
    *rates, frame = whole.outputs[:first]
    parts = [sympy.Mul(part, c) for c in cosines for part in whole.outputs[first:last]]
    words = [f"{word}, wave {k}" for k in waves for word in whole.labels[first:last]]
    outputs = (*rates, frame * cosines[waves.index(pin)], *parts, *whole.outputs[last:])
    return Kernel(
        whole.inputs,
        outputs,
        (*whole.labels[:first], *words, *whole.labels[last:]),
        whole.constants,
    )


@lru_cache(maxsize=32)
def harmonics_of(oscillator: Oscillator, values: tuple[float, ...]) -> Array:
    """P (c, field, field + 1): turned by y, the fields are the sum of P[c] exp(i c y) [m, 1].

    The harmonic c runs from -C to C. The contributions h of a symmetric model turn among
    themselves, so each harmonic of h is fitted by h itself, at these parameter `values`.
    """
    kernel, size, random = oscillator.kernel, oscillator.size, np.random.default_rng(0)
    points = random.uniform(0.5, 1.5, (len(kernel.inputs) - len(values), _SAMPLES, 1))
    turns = 2 * np.pi * np.arange(_SAMPLES + 1) / (_SAMPLES + 1)
    parts = kernel(7 * points[0] + turns, *points[1:], *values)[..., size:-1]
    series = np.fft.fftshift(np.fft.fft(parts, axis=1, norm="forward"), axes=1)
    affine = np.column_stack([parts[:, 0], np.ones(_SAMPLES)])
    found = np.einsum("ap,pcf->cfa", np.linalg.pinv(affine, 1e-10), series).round(12)
    first = np.flatnonzero(found.any(axis=(1, 2)))[0]
    return found[first : len(found) - first]


def twisted(kernel: Kernel, size: int, kinds: tuple[int, ...], harmonics: Array) -> Kernel:
    """For a twisted state at position 0. It has a gain for each harmonic from 0 to C."""
    top, means = len(harmonics) // 2, [*kernel.inputs[size + 1 : size + 1 + len(kinds)]]
    gains = [
        [dummy(f"gain_{kind + 1}_{c}") for c in range(top + 1)] for kind in range(max(kinds) + 1)
    ]
    pairs = harmonics[top:].real * np.append(1, [2] * top)[:, None, None]
    sums = [
        sympy.Add(
            *(
                gain * sympy.Rational(repr(factor)) * mean
                for gain, row in zip(gains[kind], pairs[:, f].tolist(), strict=True)
                for factor, mean in zip(row, [*means, 1], strict=True)
            )
        )
        for f, kind in enumerate(kinds)
    ]
    return compiled(reading(kernel, size, sums, means, sympy.flatten(gains)))
