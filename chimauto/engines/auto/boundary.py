"""One run of AUTO on a boundary-value problem, from a solution that need not be AUTO's own.

Nothing here knows the kind of problem. The caller's constants say that (IPS, ISW and the rest), and
its executable has whatever boundary and integral conditions they call for.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from chimauto.codegen.data_files import constants_file, labelled_solution
from chimauto.continuum.kernel import Array
from chimauto.discrete.collocated.piecewise import DEGREE
from chimauto.engines.auto.output import read_diagnostics
from chimauto.engines.auto.process import Run
from chimauto.engines.base import Deadline, NoConvergence, TimeLimit
from chimauto.errors import ComputationError

# The mesh and the step adapt at every point, and every point is written, without its direction.
_CONSTANTS = {
    "IRS": 1, "ISW": 1, "JAC": 1, "ILP": 0, "ISP": 0, "NCOL": DEGREE, "IAD": 1, "IADS": 1,
    "NPR": 1, "IIS": 0, "IID": 1, "ITNW": 8, "NWTN": 4, "ITMX": 10,
    "EPSL": 1e-7, "EPSU": 1e-7, "EPSS": 1e-7,
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Profile:
    """A solution, or a direction.

    Attributes:
        times: From 0 to 1, equally spaced within each interval of the mesh.
        values: (time, unknown), with those of any extended system.
        parameters: AUTO's whole PAR, with its internal ones at the end.
        kind: AUTO's label, if it has located a special point here.
        multipliers: AUTO's, with the trivial one first, if it has computed them.
    """

    times: Array
    values: Array
    parameters: Array
    kind: str = ""
    multipliers: Array = field(default_factory=lambda: np.zeros(0, complex))


@dataclass(frozen=True)
class Leg:
    """The solutions after the start, and why there are no more, if AUTO failed."""

    profiles: list[Profile]
    failure: str = ""


def continued(
    executable: Path,
    start: Profile,
    direction: Profile,
    active: list[int],
    constants: Mapping[str, Any],
    deadline: Deadline,
    code: int = 9,
    files: Mapping[str, str] | None = None,
) -> Leg:
    """Step from `start`, which AUTO does not correct, along a `direction` of unit length.

    Args:
        active: The continuation parameters, in the order that AUTO makes of the constants' ICP.
            In any other order it would ignore the direction.
        constants: At least IPS, NDIM, NPAR, ICP, NMX, DS, DSMIN and DSMAX. With another NTST than
            the start has, AUTO makes a new mesh first.
        code: The start's type code, whose tens tell AUTO the kind of curve.
    """
    restart = labelled_solution(
        np.column_stack([start.times, start.values]),
        direction.values,
        {index: direction.parameters[index - 1] for index in active},
        start.parameters.tolist(),
        code,
        DEGREE,
        internal=len(start.parameters) - constants["NPAR"],
        dimension=constants["NDIM"],
        problem=constants["IPS"],
    )
    every = {**_CONSTANTS, "NTST": len(start.times) // DEGREE, **constants}
    given = {"fort.2": constants_file(every), "fort.3": restart, **(files or {})}
    run, found, failure = Run(executable, given, deadline, live=False), [], ""
    try:
        with closing(run.solutions()) as solutions:
            for solution in solutions:
                # AUTO takes a correction of NaN for a small one.
                if not (
                    np.isfinite(solution.values).all() and np.isfinite(solution.parameters).all()
                ):
                    raise NoConvergence("the equations have no value at the next step")
                if not np.all(np.diff(solution.values[:, 0]) > 0):
                    raise NoConvergence("AUTO's mesh has intervals too short for its output")
                found.append(solution)
    except TimeLimit:
        raise
    except ComputationError as error:
        failure = str(error)
    spectra = read_diagnostics(run.diagnostics).spectra if every["ISP"] and found else []
    last = {point: np.array(values) for _, point, values in spectra}
    profiles = [
        Profile(
            s.values[:, 0],
            s.values[:, 1:],
            s.parameters,
            "" if s.kind == "EP" else s.kind,
            last.get(s.point, np.zeros(0, complex)),
        )
        for s in found
        if s.point > 1
    ]
    return Leg(profiles, failure or ("" if profiles else "AUTO took no step"))
