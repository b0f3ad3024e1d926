"""Opening a saved result."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from chimauto.errors import InputError
from chimauto.results import storage

# The module and class of each type of result.
_TYPES = {
    "solution": "types.Solution",
    "states": "states.States",
    "branch": "types.Branch",
    "family": "family.Family",
    "diagram": "diagram.Diagram",
    "spectrum": "spectrum.Spectrum",
    "comparison": "comparison.Comparison",
    "auto-run": "auto_run.AutoRun",
    "convergence": "convergence.Convergence",
    "sweep": "sweep.Sweep",
    "simulation": "simulation.Simulation",
    "ring-simulation": "ring_simulation.RingSimulation",
    "trajectory": "trajectory.Trajectory",
    "network-check": "network_check.NetworkCheck",
}


def result_class(kind: str) -> Any:
    """The class of a type of result, imported when it is first needed."""
    module, name = _TYPES[kind].split(".")
    return getattr(import_module(f"chimauto.results.{module}"), name)


def load(path: storage.PathLike) -> Any:
    """The result in a file, as the type it was saved from. No code in the file is run."""
    tree = storage.read(path)
    kind = str(tree.attrs.get("result"))
    if kind not in _TYPES:
        raise InputError(
            f"{path} holds a {kind}, which this chimauto cannot open: upgrade chimauto"
        )
    try:
        result = result_class(kind).from_tree(tree)
        result.table()
    except (KeyError, ValueError, TypeError) as error:
        raise InputError(f"{path} is damaged: it lacks or garbles {error}") from None
    return result
