"""The Fokker-Planck equation of noisy phases, at a real or a complex label.

The moments z_n = <exp(i n angle)> obey dz_n/dt = i n <G exp(i n angle)> - D n² z_n. If the speed G
is sinusoidal, those with n > 0 feel only each other and z_0, so they are analytic in a label that
adds to G, as Ott and Antonsen's `a` is. Its imaginary part H = Im G damps them by n <H exp(i n
angle)>, and the real density that has those moments loses |d/d angle| (P H).
"""

from __future__ import annotations

from functools import lru_cache

import sympy
from sympy import I, S

from chimauto.continuum.analytic import dummy, series
from chimauto.continuum.kernel import Kernel, differentiate
from chimauto.continuum.oscillator import Oscillator
from chimauto.continuum.parts import real_parts
from chimauto.model.settings import symbol


@lru_cache(maxsize=64)
def felt_harmonics(oscillator: Oscillator) -> tuple[int, ...]:
    """Those of its density that the mean fields are made of, or else the first."""
    angle, means = oscillator.kernel.inputs[0], oscillator.kernel.outputs[oscillator.size : -1]
    terms = (term for h in means for term in (series(h, angle) or {}).items())
    return tuple(sorted({int(k) for k, c in terms if k > 0 and sympy.expand(c) != 0})) or (1,)


@lru_cache(maxsize=64)
def node_kernel(
    oscillator: Oscillator, labels: tuple[str, ...], pins: bool, spin: float = 0.0
) -> Kernel:
    """For the density at one node.

    After the angle, its inputs are those of `analytic.node_kernel`. If it `pins` the frame, its
    first contribution is the sum of sin(k angle) / k over the felt harmonics, of which one may
    vanish where oscillators form clusters.
    """
    given, size = oscillator.kernel, oscillator.size
    angle, speed = given.inputs[0], given.inputs[size]
    real, imaginary = dummy("re_weight"), dummy("im_weight")
    heights = [dummy(f"height_of_{name}") for name in labels]
    rate = given.outputs[0].xreplace({speed: speed + sympy.Rational(spin)})
    slopes = (differentiate(rate, symbol(name)) for name in labels)
    damping = [sum(h * slope for h, slope in zip(heights, slopes, strict=True))] * bool(labels)

    def weighted(h: sympy.Expr) -> sympy.Expr:
        """Re(u (h_0 + 2 sum of h_k exp(i k angle))), for the factor u in the node's weight."""
        terms = (series(h, angle) or {}).items() if labels else ()
        waves = sum((2 * c * sympy.exp(I * k * angle) for k, c in terms if k > 0), S.Zero)
        return real * h - imaginary * real_parts(sympy.expand(waves))[1]

    frame = [sum(sympy.sin(k * angle) / k for k in felt_harmonics(oscillator))] * pins
    first = len(given.inputs) - given.constants
    inputs = (angle, *given.inputs[size:first], *given.inputs[1:size], *given.inputs[first:])
    means = map(weighted, [*frame, *given.outputs[size:-1]])
    words = (*["contribution to the frame"] * pins, *given.labels[size:-1])
    return Kernel(
        (*inputs, *heights, real, imaginary),
        (rate, *means, *damping, given.outputs[-1]),
        (given.labels[0], *words, *["damping"] * bool(labels), "noise"),
        given.constants + len(labels) + 2,
    )
