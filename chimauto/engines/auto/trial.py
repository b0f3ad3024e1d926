"""Whether the AUTO that was found can be linked and run, tried on the equation x = p."""

from __future__ import annotations

from functools import cache

from chimauto.codegen.data_files import constants_file
from chimauto.engines.auto.build import BuildFailed, build
from chimauto.engines.auto.install import AutoMissing, Toolchain, find_toolchain
from chimauto.engines.auto.process import Run
from chimauto.engines.base import Deadline
from chimauto.errors import ComputationError

_SOURCE = """\
subroutine func(ndim, u, icp, par, ijac, f)
  integer :: ndim, icp(*), ijac
  double precision :: u(ndim), par(*), f(ndim)
  f(1) = u(1) - par(1)
end subroutine
subroutine stpnt(ndim, u, par)
  integer :: ndim
  double precision :: u(ndim), par(*)
  u(1) = 0
  par(1) = 0
end subroutine
""" + "".join(f"subroutine {name}\nend subroutine\n" for name in ("bcnd", "icnd", "fopt", "pvls"))
_CONSTANTS = {"NDIM": 1, "IPS": 0, "ICP": [1], "JAC": 0, "NMX": 3, "DS": 0.01}


def working_toolchain() -> Toolchain:
    """As `find_toolchain`, but an AUTO that does not work is missing too."""
    toolchain = find_toolchain()
    if fault := _fault(toolchain):
        raise AutoMissing(f"the AUTO-07p in {toolchain.auto.folder} {fault}")
    return toolchain


@cache
def _fault(toolchain: Toolchain) -> str:
    try:
        executable = build(_SOURCE, toolchain, part="trials")
        list(Run(executable, {"fort.2": constants_file(_CONSTANTS)}, Deadline()).solutions())
    except BuildFailed as error:
        return f"cannot be linked ({error.cause})"
    except ComputationError as error:
        return f"does not run ({error})"
    return ""
