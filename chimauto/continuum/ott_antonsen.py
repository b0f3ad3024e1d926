"""The Ott/Antonsen reduction of a sinusoidally coupled phase oscillator."""

from __future__ import annotations

import sympy

from chimauto.continuum.kernel import Kernel


def harmonics(output: sympy.Expr, angle: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
    """w, c and s, for an output w + c cos(angle) + s sin(angle)."""
    value, sine, bend = (output.diff(angle, k).subs(angle, 0) for k in range(3))
    return value + bend, -bend, sine


def rates(
    speed: sympy.Expr, angle: sympy.Symbol, x: sympy.Symbol, y: sympy.Symbol
) -> tuple[sympy.Expr, sympy.Expr]:
    """Those of a = x + i y = <exp(i angle)>.

    With <exp(2i angle)> = a², da/dt = i w a + i (c + i s) / 2 + i (c - i s) a² / 2.
    """
    w, c, s = harmonics(speed, angle)
    return (
        -w * y - c * x * y + s * (x**2 - y**2 - 1) / 2,
        w * x + s * x * y + c * (x**2 - y**2 + 1) / 2,
    )


def reduce(oscillator: Kernel) -> Kernel:
    """The kernel for a, with the oscillator's other inputs and its fields."""
    angle, *rest = oscillator.inputs
    x, y = sympy.Dummy("re_a", real=True), sympy.Dummy("im_a", real=True)
    contributions = (harmonics(output, angle) for output in oscillator.outputs[1:-1])
    means = tuple(mean + cosine * x + sine * y for mean, cosine, sine in contributions)
    outputs = (*rates(oscillator.outputs[0], angle, x, y), *means, sympy.S.Zero)
    labels = ("d re(a)/dt", "d im(a)/dt", *oscillator.labels[1:])
    return Kernel((x, y, *rest), outputs, labels, oscillator.constants)
