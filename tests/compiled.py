"""An equations file as a shared library, called as AUTO would call it."""

import ctypes
import shutil
import subprocess
import tempfile

import numpy as np

from chimauto.codegen.equations_file import LANGUAGES, equations_file
from chimauto.engines.auto import install


def library(folder, system, form, language, lapack):
    tools, source = install.find_toolchain(), f"{form}{LANGUAGES[language].suffix}"
    flags = tools.lapack if lapack else ()
    text = equations_file(system, form, bool(flags), form == "condensed", language)
    (folder / source).write_text(text)
    command = [tools.compiler, "-fcheck=bounds"]
    if language == "c":
        command = [install.find_c_compiler(), "-std=c11", "-pedantic", "-Wall", "-Werror"]
    command += ["-shared", "-fPIC", source, *flags, "-lm", "-o", f"{source}.so"]
    subprocess.run(command, cwd=folder, check=True)
    return folder / f"{source}.so"


def evaluated(path, size, slots, nudge=1e-4):
    """What STPNT, FUNC and PVLS give near the start. A copy of the library loads start.dat anew."""
    with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as fresh:
        routines = ctypes.CDLL(shutil.copy(path, fresh.name))
    ndim, ijac, icp = (np.array(x, np.intc) for x in ([size], [2], [slots.free[0], 11, 0]))
    u, par, f = np.zeros(size), np.zeros(slots.size), np.zeros(size)
    dfdu, dfdp = np.zeros((size, size)), np.zeros((slots.size, size))

    def call(name, *arrays):
        getattr(routines, name)(*(array.ctypes for array in arrays))

    call("stpnt_", ndim, u, par, np.array([0.3]))
    u += nudge * np.cos(np.arange(size))
    call("func_", ndim, u, icp, par, ijac, f, dfdu, dfdp)
    call("pvls_", ndim, u, par)
    assert (nudge == 0 or f.any()) and abs(f).max() < 1e5, "the equations refused this state"
    return {"u": u, "par": par, "f": f, "dfdu": dfdu, "dfdp": dfdp}
