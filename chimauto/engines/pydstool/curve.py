"""A curve of PyCont for a defining system: its Moore-Penrose corrector and its search for folds.

They are called directly, since PyCont's own loop chooses its steps, prints, and swallows every
exception, Ctrl-C included.
"""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from functools import lru_cache
from typing import Any

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.engines.base import Deadline, NoConvergence
from chimauto.engines.pydstool.compatibility import load, test_functions
from chimauto.engines.pydstool.defining import DefiningSystem

# Convergence is quadratic, so the error left after a correction this small is far smaller.
_TOLERANCE = 1e-7


class Curve:
    """PyCont measures with the plain norm, so it is given the unknowns times their `scales`.

    A system with as many equations as unknowns gains an `idle` last unknown, which stays 0.
    """

    def __init__(
        self, system: DefiningSystem, scales: Array, deadline: Deadline, idle: bool = False
    ) -> None:
        self.system, self.scales, self.deadline, self.idle = system, scales, deadline, idle
        self.row_scales: Array | None = None
        pydstool, count = load(), len(scales) + idle
        names = [f"u{index:05d}" for index in range(count - 1)]
        pycont = pydstool.ContClass(_host())
        pycont.newCurve(
            {
                **{"name": "curve", "type": "UD-C", "uservars": names, "userpars": {"last": 0.0}},
                **{"freepars": ["last"], "initpoint": dict.fromkeys(names, 0.0), "verbosity": 0},
                **{"userfunc": None, "MaxCorrIters": 25 if idle else 8, "MaxTestIters": 40},
                **{"VarTol": _TOLERANCE, "FuncTol": _TOLERANCE, "TestTol": 1e-9},
            }
        )
        self.curve = pycont["curve"]
        self.curve.sysfunc.func, self.curve.sysfunc.jac.func = self._residual, self._jacobian

    def corrected(self, guess: Array, direction: Array | None = None) -> Array:
        """The solution nearest to `guess`. `direction` is roughly along the curve."""
        return self._unknowns(self._converged(guess, direction)[0])

    def fold(self, start: Array, span: Array) -> Array:
        """Where the last unknown turns round, between `start` and `start + span`."""
        ends = self._converged(start, span), self._converged(start + span, span)
        if ends[0][1][-1] * ends[1][1][-1] > 0:
            raise NoConvergence("PyCont could not bracket the fold")
        test = test_functions().Fold_Tan(self.curve.sysfunc, self.curve)
        self.curve._preTestFunc = lambda *_: None  # it would work out a Jacobian that is not used
        with self._guarded(), redirect_stdout(io.StringIO()):
            point, tangent = test.findzero(*ends, 0)
        point, tangent = self._converged(point / self.scales, tangent / self.scales)
        if abs(tangent[-1]) > 1e-6:
            raise NoConvergence("PyCont could not locate the fold")
        return self._unknowns(point)

    def _converged(self, guess: Array, direction: Array | None) -> tuple[Array, Array]:
        point = guess * self.scales
        if direction is None:
            point, tangent = np.append(point, 0.0), np.append(0 * point, 1.0)
        else:
            tangent = direction * self.scales / np.linalg.norm(direction * self.scales)
        with self._guarded():
            converged = self.curve.Corrector(point, tangent)[1]  # works in place
        if not converged:
            raise NoConvergence("PyCont's corrector did not converge")
        return point, tangent

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")
                yield
        except ValueError as error:  # which a singular matrix is, too
            raise NoConvergence("PyCont met a singular or non-finite Jacobian") from error

    def _unknowns(self, point: Array) -> Array:
        return point[: len(self.scales)] / self.scales

    def _residual(self, point: Array) -> Array:
        return self.system.residual(self._unknowns(point)) / self.row_scales

    def _jacobian(self, point: Array) -> Array:
        self.deadline.check()
        matrix = self.system.jacobian(self._unknowns(point)) / self.scales
        if self.row_scales is None:  # PyCont's tolerance on the equations is absolute
            self.row_scales = np.maximum(1, np.abs(matrix).max(axis=1))
        matrix /= self.row_scales[:, None]
        return np.pad(matrix, ((0, 0), (0, 1))) if self.idle else matrix


@lru_cache(maxsize=1)
def _host() -> Any:
    """PyCont wants a model even for a user-defined curve, which never evaluates it."""
    pydstool = load()
    specification = {"name": "chimauto_host", "varspecs": {"u": "0"}, "ics": {"u": 0.0}}
    return pydstool.embed(pydstool.Generator.Vode_ODEsystem(specification))
