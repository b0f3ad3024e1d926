"""The Ott/Antonsen reduction of a sinusoidally coupled phase oscillator."""

from __future__ import annotations

import sympy

from chimauto.continuum.kernel import Kernel


def reduce(oscillator: Kernel) -> Kernel:
    """The kernel for a = <exp(i angle)>, with the oscillator's other inputs and its fields.

    For a speed w + c cos(angle) + s sin(angle) and <exp(2i angle)> = a²,
    da/dt = i w a + i (c + i s) / 2 + i (c - i s) a² / 2.
    """
    angle, *rest = oscillator.inputs
    x, y = sympy.Dummy("re_a", real=True), sympy.Dummy("im_a", real=True)

    def harmonics(output: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
        value, sine, bend = (output.diff(angle, k).subs(angle, 0) for k in range(3))
        return value + bend, -bend, sine

    (w, c, s), *contributions = map(harmonics, oscillator.outputs[:-1])
    rates = (
        -w * y - c * x * y + s * (x**2 - y**2 - 1) / 2,
        w * x + s * x * y + c * (x**2 - y**2 + 1) / 2,
    )
    means = tuple(mean + cosine * x + sine * y for mean, cosine, sine in contributions)
    labels = ("d re(a)/dt", "d im(a)/dt", *oscillator.labels[1:])
    return Kernel((x, y, *rest), (*rates, *means, sympy.S.Zero), labels, oscillator.constants)
