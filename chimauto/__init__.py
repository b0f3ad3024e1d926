"""Chimera states in coupled populations of oscillators, from sympy to AUTO-07p."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

if TYPE_CHECKING:
    from chimauto.api.auto_files import read_auto as read_auto
    from chimauto.api.compare import compare as compare
    from chimauto.api.compute import branch as branch
    from chimauto.api.compute import solve as solve
    from chimauto.api.converge import converge as converge
    from chimauto.api.curves import breathing as breathing
    from chimauto.api.curves import curve as curve
    from chimauto.api.diagram import diagram as diagram
    from chimauto.api.equations import equations as equations
    from chimauto.api.export import generate as generate
    from chimauto.api.extend import extend as extend
    from chimauto.api.network_check import check_with_networks as check_with_networks
    from chimauto.api.simulate import simulate as simulate
    from chimauto.api.spectrum import spectrum as spectrum
    from chimauto.api.states import states as states
    from chimauto.api.switch import switch as switch
    from chimauto.batch.sweep import sweep as sweep
    from chimauto.errors import ChimautoError as ChimautoError
    from chimauto.errors import ChimautoWarning as ChimautoWarning
    from chimauto.errors import ComputationError as ComputationError
    from chimauto.errors import InputError as InputError
    from chimauto.errors import ModelError as ModelError
    from chimauto.errors import NoChimeraError as NoChimeraError
    from chimauto.model.definitions import Network as Network
    from chimauto.model.definitions import ODESystem as ODESystem
    from chimauto.model.distributions import Measured as Measured
    from chimauto.model.mixtures import Mixture as Mixture
    from chimauto.model.registry import load_model as load_model
    from chimauto.model.registry import model_names as model_names
    from chimauto.model.spread import Spread as Spread
    from chimauto.model.symbols import around as around
    from chimauto.model.symbols import complex_state as complex_state
    from chimauto.model.symbols import distance as distance
    from chimauto.model.symbols import mean as mean
    from chimauto.model.symbols import other as other
    from chimauto.model.symbols import own as own
    from chimauto.model.symbols import phase_state as phase_state
    from chimauto.model.symbols import real_state as real_state
    from chimauto.model.symbols import shared_state as shared_state
    from chimauto.model.symbols import time as time
    from chimauto.network import graphs as graphs
    from chimauto.notation.document import Equations as Equations
    from chimauto.results import colours as colours
    from chimauto.results.convergence import Convergence as Convergence
    from chimauto.results.diagram import Diagram as Diagram
    from chimauto.results.family import Family as Family
    from chimauto.results.loading import load as load
    from chimauto.results.network_check import NetworkCheck as NetworkCheck
    from chimauto.results.points import Point as Point
    from chimauto.results.simulation import Simulation as Simulation
    from chimauto.results.spectrum import Spectrum as Spectrum
    from chimauto.results.states import States as States
    from chimauto.results.trajectory import Trajectory as Trajectory
    from chimauto.results.types import Branch as Branch
    from chimauto.results.types import Solution as Solution
    from chimauto.studies.lab import Lab as Lab
    from chimauto.studies.study import Found as Found
    from chimauto.studies.study import Plate as Plate
    from chimauto.studies.study import Printed as Printed
    from chimauto.studies.study import Study as Study

# Imported on first use, so that `chimauto --help` loads neither sympy nor NumPy.
_EXPORTS = {
    "api.compute": "branch solve",
    "api.curves": "breathing curve",
    "api.diagram": "diagram",
    "api.equations": "equations",
    "notation.document": "Equations",
    "api.extend": "extend",
    "api.spectrum": "spectrum",
    "api.states": "states",
    "results.states": "States",
    "api.switch": "switch",
    "results.family": "Family",
    "results.convergence": "Convergence",
    "results.diagram": "Diagram",
    "results.spectrum": "Spectrum",
    "api.auto_files": "read_auto",
    "api.compare": "compare",
    "api.converge": "converge",
    "batch.sweep": "sweep",
    "api.export": "generate",
    "api.network_check": "check_with_networks",
    "api.simulate": "simulate",
    "results.network_check": "NetworkCheck",
    "results.simulation": "Simulation",
    "errors": "ChimautoError ChimautoWarning ComputationError InputError ModelError NoChimeraError",
    "model.definitions": "Network ODESystem",
    "model.distributions": "Measured",
    "model.mixtures": "Mixture",
    "model.registry": "load_model model_names",
    "model.spread": "Spread",
    "model.symbols": "around complex_state distance mean other own phase_state real_state "
    "shared_state time",
    "results.trajectory": "Trajectory",
    "results.loading": "load",
    "results.points": "Point",
    "studies.lab": "Lab",
    "studies.study": "Found Plate Printed Study",
    "results.types": "Branch Solution",
}
_HOME = {name: module for module, names in _EXPORTS.items() for name in names.split()}
_MODULES = {"graphs": "network.graphs", "colours": "results.colours"}
__all__ = sorted([*_HOME, *_MODULES])


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"chimauto.{_MODULES[name]}")
    if name not in _HOME:
        raise AttributeError(f"module 'chimauto' has no attribute {name!r}")
    return getattr(import_module(f"chimauto.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
