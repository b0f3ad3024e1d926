"""Each oscillator's own mean fields on a ring, by the fast Fourier transform."""

from __future__ import annotations

import numpy as np
from scipy import fft

from chimauto.continuum.kernel import Array
from chimauto.model.definitions import Network
from chimauto.network.equations import real_equations


class Convolution:
    """It stands where a graph within the populations would.

    Args:
        parameters: (population, parameter).
    """

    def __init__(self, model: Network, counts: tuple[int, ...], parameters: Array) -> None:
        self.counts, self.factors, kernels = counts, [], real_equations(model).kernels
        for count, row in zip(counts, parameters.tolist(), strict=True):
            values = dict(zip(model.defaults, row, strict=True))
            each = {
                k: fft.rfft(model.coupling(k).weights(count, values)).real for k in set(kernels)
            }
            self.factors.append(np.array([each[kernel] for kernel in kernels]))

    def average_within(self, parts: Array, out: Array) -> None:
        """Both are (population, field, oscillator)."""
        for own, target, count, factors in zip(parts, out, self.counts, self.factors, strict=True):
            modes = fft.rfft(own[:, :count])
            modes *= factors
            target[:, :count] = fft.irfft(modes, count, overwrite_x=True)
