"""A model for PyDSTool 0.91. It needs NumPy, SciPy, Matplotlib and PyDSTool, but not chimauto.

    from this_module import PyDSTool, generator, new_curve

    system = generator(tdata=[0, 100])
    points = system.compute("orbit").sample()
    curve = new_curve(
        PyDSTool.ContClass(system), name="EQ", type="EP-C", freepars=[PARAMETER],
        StepSize=0.002, MaxStepSize=0.02, MaxNumPoints=50, LocBifPoints=["LP"],
    )
    curve.forward()

Import this module before PyDSTool, which it makes work on current Python. The model comes first
below, then the code that is the same for every model, and last the starting state.
"""

from __future__ import annotations

import importlib
import numpy as np
import scipy.integrate
import scipy.special
import sys
import types
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from numpy.typing import NDArray
from typing import Any, NamedTuple

# kuramoto, for PyDSTool. Written by chimauto from
# dtheta/dt = omega - (mu*re(own(exp(I*theta))) + nu*re(other(exp(I*theta))))*sin(theta + alpha) +
# (mu*im(own(exp(I*theta))) + nu*im(other(exp(I*theta))))*cos(theta + alpha)


def oscillator(theta, Omega, own_1, own_2, other_1, other_2, mu, nu, alpha, omega):
    """The equations in the frame that turns at Omega."""
    t1 = alpha + theta
    return [
        # d theta/dt
        -Omega + omega - (mu*own_1 + nu*other_1)*np.sin(t1) + (mu*own_2 + nu*other_2)*np.cos(t1),
        # contribution to the mean of re(exp(I*theta))
        np.cos(theta),
        # contribution to the mean of im(exp(I*theta))
        np.sin(theta),
        # diffusion
        0,
    ]


def oscillator_derivatives(theta, Omega, own_1, own_2, other_1, other_2, mu, nu, alpha, omega):
    """Those that are not zero, by (output, input)."""
    t1 = alpha + theta
    t2 = np.cos(t1)
    t3 = np.sin(t1)
    t4 = -t2*(mu*own_1 + nu*other_1) - t3*(mu*own_2 + nu*other_2)
    return {
        (0, 0): t4,
        (0, 1): -1,
        (0, 2): -mu*t3,
        (0, 3): mu*t2,
        (0, 4): -nu*t3,
        (0, 5): nu*t2,
        (0, 6): -own_1*t3 + own_2*t2,
        (0, 7): -other_1*t3 + other_2*t2,
        (0, 8): t4,
        (0, 9): 1,
        (1, 0): -np.sin(theta),
        (2, 0): np.cos(theta),
    }


def reduced(re_a, im_a, Omega, own_1, own_2, other_1, other_2, mu, nu, alpha, omega):
    """Their Ott/Antonsen reduction."""
    t1 = Omega - omega
    t2 = np.sin(alpha)
    t3 = mu*own_1 + nu*other_1
    t4 = np.cos(alpha)
    t5 = mu*own_2 + nu*other_2
    t6 = -t2*t3 + t4*t5
    t7 = im_a*re_a
    t8 = im_a**2
    t9 = re_a**2
    t10 = -t2*t5 - t3*t4
    return [
        # d re(a)/dt
        im_a*t1 + t10*(-t8 + t9 - 1)/2 - t6*t7,
        # d im(a)/dt
        -re_a*t1 + t10*t7 + t6*(-t8 + t9 + 1)/2,
        # contribution to the mean of re(exp(I*theta))
        re_a,
        # contribution to the mean of im(exp(I*theta))
        im_a,
        # diffusion
        0,
    ]


def reduced_derivatives(re_a, im_a, Omega, own_1, own_2, other_1, other_2, mu, nu, alpha, omega):
    """Those that are not zero, by (output, input)."""
    t1 = np.sin(alpha)
    t2 = mu*own_1 + nu*other_1
    t3 = np.cos(alpha)
    t4 = mu*own_2 + nu*other_2
    t5 = t1*t2 - t3*t4
    t6 = -t5
    t7 = -t1*t4 - t2*t3
    t8 = -im_a*t6 + re_a*t7
    t9 = -Omega + im_a*t7 + omega + re_a*t6
    t10 = im_a*re_a
    t11 = mu*t10
    t12 = t1*t11
    t13 = im_a**2
    t14 = re_a**2
    t15 = -t13 + t14 - 1
    t16 = t15/2
    t17 = mu*t16
    t18 = t11*t3
    t19 = nu*t10
    t20 = t1*t19
    t21 = nu*t16
    t22 = t19*t3
    t23 = -own_1*t1 + own_2*t3
    t24 = -own_1*t3 - own_2*t1
    t25 = -other_1*t1 + other_2*t3
    t26 = -other_1*t3 - other_2*t1
    t27 = -t13 + t14 + 1
    t28 = t27/2
    return {
        (0, 0): t8,
        (0, 1): -t9,
        (0, 2): im_a,
        (0, 3): t12 - t17*t3,
        (0, 4): -t1*t17 - t18,
        (0, 5): t20 - t21*t3,
        (0, 6): -t1*t21 - t22,
        (0, 7): -t10*t23 + t15*t24/2,
        (0, 8): -t10*t25 + t15*t26/2,
        (0, 9): -im_a*re_a*t7 + t15*t5/2,
        (0, 10): -im_a,
        (1, 0): t9,
        (1, 1): t8,
        (1, 2): -re_a,
        (1, 3): -mu*t1*t28 - t18,
        (1, 4): mu*t27*t3/2 - t12,
        (1, 5): -nu*t1*t28 - t22,
        (1, 6): nu*t27*t3/2 - t20,
        (1, 7): t10*t24 + t23*t28,
        (1, 8): t10*t26 + t25*t28,
        (1, 9): t10*t5 + t28*t7,
        (1, 10): re_a,
        (2, 0): 1,
        (3, 1): 1,
    }


def node_parameters(mu, nu, alpha, omega, nu_width, x_nu, is_drifting):
    """The model's parameters, from the free ones."""
    return [
        # mu
        mu,
        # nu
        nu + nu_width*x_nu,
        # alpha
        alpha,
        # omega
        omega,
    ]


def node_parameters_derivatives(mu, nu, alpha, omega, nu_width, x_nu, is_drifting):
    """Those that are not zero, by (output, input)."""
    return {
        (0, 0): 1,
        (1, 1): 1,
        (1, 4): x_nu,
        (1, 5): nu_width,
        (2, 2): 1,
        (3, 3): 1,
    }


def description():
    return Description(
        coordinates=['theta'],
        fields=2,
        drifting='reduced',
        rotating=True,
        oscillator=Formulas(oscillator, oscillator_derivatives),
        reduced=Formulas(reduced, reduced_derivatives),
        node_parameters=Formulas(node_parameters, node_parameters_derivatives),
        locked_nodes=[
            [-0.998866404420071, 0.0014543112765751124],
            [-0.9940319694320907, 0.0033798995978723454],
            [-0.9853540840480057, 0.005295274191826295],
            [-0.972864385106692, 0.007190411380743659],
            [-0.9566109552428079, 0.009057780356744777],
            [-0.936656618944878, 0.010890121585061831],
            [-0.9130785566557917, 0.01268033678500661],
            [-0.8859679795236131, 0.014421496790267623],
            [-0.8554297694299462, 0.01610686411178897],
            [-0.821582070859336, 0.017729917807573027],
            [-0.7845558329003992, 0.019284378306293738],
            [-0.7444943022260685, 0.020764231545073914],
            [-0.7015524687068223, 0.02216375216940173],
            [-0.6558964656854394, 0.023477525651974314],
            [-0.6077029271849502, 0.024700469224733203],
            [-0.5571583045146501, 0.025827851534790586],
            [-0.5044581449074641, 0.02685531094449826],
            [-0.44980633497403877, 0.027778872403106426],
            [-0.39341431189756515, 0.028594962823864357],
            [-0.3355002454194374, 0.02930042490661134],
            [-0.27628819377953207, 0.02989252935213278],
            [-0.21600723687604179, 0.03036898542088523],
            [-0.15489058999814587, 0.03072794979515841],
            [-0.09317470156008616, 0.03096803371034177],
            [-0.031098338327188835, 0.031088308327673727],
            [0.031098338327188835, 0.031088308327673727],
            [0.09317470156008616, 0.03096803371034177],
            [0.15489058999814587, 0.03072794979515841],
            [0.21600723687604179, 0.03036898542088523],
            [0.27628819377953207, 0.02989252935213278],
            [0.3355002454194374, 0.02930042490661134],
            [0.39341431189756515, 0.028594962823864357],
            [0.44980633497403877, 0.027778872403106426],
            [0.5044581449074641, 0.02685531094449826],
            [0.5571583045146501, 0.025827851534790586],
            [0.6077029271849502, 0.024700469224733203],
            [0.6558964656854394, 0.023477525651974314],
            [0.7015524687068223, 0.02216375216940173],
            [0.7444943022260685, 0.020764231545073914],
            [0.7845558329003992, 0.019284378306293738],
            [0.821582070859336, 0.017729917807573027],
            [0.8554297694299462, 0.01610686411178897],
            [0.8859679795236131, 0.014421496790267623],
            [0.9130785566557917, 0.01268033678500661],
            [0.936656618944878, 0.010890121585061831],
            [0.9566109552428079, 0.009057780356744777],
            [0.972864385106692, 0.007190411380743659],
            [0.9853540840480057, 0.005295274191826295],
            [0.9940319694320907, 0.0033798995978723454],
            [0.998866404420071, 0.0014543112765751124],
        ],
        drifting_nodes=[
            [-0.998866404420071, 0.0014543112765751124],
            [-0.9940319694320907, 0.0033798995978723454],
            [-0.9853540840480057, 0.005295274191826295],
            [-0.972864385106692, 0.007190411380743659],
            [-0.9566109552428079, 0.009057780356744777],
            [-0.936656618944878, 0.010890121585061831],
            [-0.9130785566557917, 0.01268033678500661],
            [-0.8859679795236131, 0.014421496790267623],
            [-0.8554297694299462, 0.01610686411178897],
            [-0.821582070859336, 0.017729917807573027],
            [-0.7845558329003992, 0.019284378306293738],
            [-0.7444943022260685, 0.020764231545073914],
            [-0.7015524687068223, 0.02216375216940173],
            [-0.6558964656854394, 0.023477525651974314],
            [-0.6077029271849502, 0.024700469224733203],
            [-0.5571583045146501, 0.025827851534790586],
            [-0.5044581449074641, 0.02685531094449826],
            [-0.44980633497403877, 0.027778872403106426],
            [-0.39341431189756515, 0.028594962823864357],
            [-0.3355002454194374, 0.02930042490661134],
            [-0.27628819377953207, 0.02989252935213278],
            [-0.21600723687604179, 0.03036898542088523],
            [-0.15489058999814587, 0.03072794979515841],
            [-0.09317470156008616, 0.03096803371034177],
            [-0.031098338327188835, 0.031088308327673727],
            [0.031098338327188835, 0.031088308327673727],
            [0.09317470156008616, 0.03096803371034177],
            [0.15489058999814587, 0.03072794979515841],
            [0.21600723687604179, 0.03036898542088523],
            [0.27628819377953207, 0.02989252935213278],
            [0.3355002454194374, 0.02930042490661134],
            [0.39341431189756515, 0.028594962823864357],
            [0.44980633497403877, 0.027778872403106426],
            [0.5044581449074641, 0.02685531094449826],
            [0.5571583045146501, 0.025827851534790586],
            [0.6077029271849502, 0.024700469224733203],
            [0.6558964656854394, 0.023477525651974314],
            [0.7015524687068223, 0.02216375216940173],
            [0.7444943022260685, 0.020764231545073914],
            [0.7845558329003992, 0.019284378306293738],
            [0.821582070859336, 0.017729917807573027],
            [0.8554297694299462, 0.01610686411178897],
            [0.8859679795236131, 0.014421496790267623],
            [0.9130785566557917, 0.01268033678500661],
            [0.936656618944878, 0.010890121585061831],
            [0.9566109552428079, 0.009057780356744777],
            [0.972864385106692, 0.007190411380743659],
            [0.9853540840480057, 0.005295274191826295],
            [0.9940319694320907, 0.0033798995978723454],
            [0.998866404420071, 0.0014543112765751124],
        ],
    )


# ---- Importing PyDSTool 0.91 on current Python, NumPy and SciPy.

def import_pydstool() -> Any:
    """PyDSTool. The names that it misses are lent for the import only, and then taken back."""
    if sys.modules.get("PyDSTool"):
        return sys.modules["PyDSTool"]
    # What PyDSTool imports goes first, so that nothing else can see, or keep, a lent name.
    for name in ("integrate", "interpolate", "io", "linalg", "optimize", "special"):
        importlib.import_module(f"scipy.{name}")
    importlib.import_module("matplotlib.pyplot")
    with ExitStack() as undo, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name, lent in _retired_names().items():
            namespace = vars(sys.modules[name])
            for key in lent.keys() - namespace.keys():
                namespace[key] = lent[key]
                undo.callback(namespace.pop, key)
        for name, contents in _retired_modules().items():
            if name in sys.modules:
                undo.callback(sys.modules.__setitem__, name, sys.modules[name])
            else:
                undo.callback(sys.modules.pop, name)
            sys.modules[name] = types.ModuleType(name)
            vars(sys.modules[name]).update(contents)
        package = importlib.import_module("PyDSTool")
    vars(package.common)["array"] = _array
    if sys.version_info >= (3, 13):
        for name, module in list(sys.modules.items()):
            if name.startswith("PyDSTool."):
                vars(module).update(exec=_exec, locals=_locals)
    return package


def _unavailable(*_: Any, **__: Any) -> Any:
    raise NotImplementedError("this part of PyDSTool needs an older Python, NumPy and SciPy")


def _retired_names() -> dict[str, dict[str, Any]]:
    return {
        "numpy": {
            **{"Inf": np.inf, "NaN": np.nan, "alltrue": np.all, "sometrue": np.any},
            **{"product": np.prod, "mat": np.asmatrix, "int": int, "float": float},
            **{"complex": complex, "int0": np.intp, "float_": np.float64},
            "complex_": np.complex128,
        },
        "scipy": {"polyfit": np.polyfit, "sign": np.sign, "mod": np.mod, "who": _unavailable},
        "scipy.special": dict.fromkeys(
            ("btdtr", "btdtri", "lpn", "lpmn", "sph_harm"), _unavailable
        ),
    }


def _retired_modules() -> dict[str, dict[str, Any]]:
    building = {"setup": _unavailable, "Extension": _unavailable}
    suffix = types.SimpleNamespace(get_shared_lib_extension=lambda: ".so")
    return {
        "parser": {"expr": _unavailable, "STType": None},
        "symbol": {"sym_name": {}},
        "distutils": {},
        "distutils.core": building,
        "distutils.sysconfig": {"get_python_inc": _unavailable},
        "distutils.util": {"get_platform": lambda: sys.platform},
        "numpy.distutils": {"misc_util": suffix},
        "numpy.distutils.core": building,
    }


def _array(*arguments: Any, copy: Any = True, **options: Any) -> Any:
    """Before NumPy 2, a false `copy` meant "only if needed"."""
    return np.array(*arguments, copy=True if copy else None, **options)


def _locals() -> Any:
    """Before Python 3.13, what `exec` defined in a function could be found in its `locals`."""
    return sys._getframe(1).f_locals


def _exec(code: Any, *namespaces: Any) -> None:
    caller = sys._getframe(1)
    exec(code, *(namespaces or (caller.f_globals, caller.f_locals)))


# ---- A model's continuum limit as a plain ODE, with its exact Jacobian.

class Formulas(NamedTuple):
    """A function that returns a list, and one that returns {(output, input): derivative}."""

    values: Callable[..., list[Any]]
    derivatives: Callable[..., dict[tuple[int, int], Any]]

    def at(self, inputs: Sequence[Any], shape: tuple[int, ...]) -> NDArray[Any]:
        """(output, *shape)."""
        values = self.values(*inputs)
        stacked = np.empty((len(values), *shape))
        for index, value in enumerate(values):
            stacked[index] = value
        return stacked

    def slopes(self, inputs: Sequence[Any], shape: tuple[int, ...]) -> NDArray[Any]:
        """(output, *shape[1:], input), where `shape` is that of the outputs."""
        slopes = np.zeros((*shape, len(inputs)))
        for (output, by), value in self.derivatives(*inputs).items():
            slopes[output, ..., by] = value
        return slopes


class Description(NamedTuple):
    """What differs from model to model.

    Attributes:
        coordinates: Of one oscillator. In a network the first is its angle.
        fields: The number of real mean fields of one population.
        drifting: "none" (a plain system), "reduced" (Ott/Antonsen) or "curve" (with a density).
        rotating: Whether the frame turns with the locked population's mean angle.
        locked_nodes: A row for each quadrature node: its place in each spread, then its weight.
    """

    coordinates: Sequence[str]
    fields: int
    drifting: str
    rotating: bool
    oscillator: Formulas
    reduced: Formulas | None
    node_parameters: Formulas
    locked_nodes: Sequence[Sequence[float]]
    drifting_nodes: Sequence[Sequence[float]]


class Population:
    """The nodes of one population. Their unknowns are shaped (node, row, angle)."""

    def __init__(self, model: Description, is_drifting: bool, angles: int) -> None:
        nodes = np.array(model.drifting_nodes if is_drifting else model.locked_nodes)
        self.model, self.weights = model, nodes[:, -1]
        self.places = [*nodes[:, :-1].T, np.float64(is_drifting)]
        self.is_curve = is_drifting and model.drifting == "curve"
        reduced = model.reduced if is_drifting else None
        self.formulas = reduced or model.oscillator
        self.rows = 2 if reduced else len(model.coordinates)
        self.shape = len(nodes), self.rows, angles if self.is_curve else 1
        # Where its own and the other's mean fields are among (Omega, locked, drifting).
        locked, drifting = np.arange(1, 1 + 2 * model.fields).reshape(2, -1)
        self.own, other = (drifting, locked) if is_drifting else (locked, drifting)
        self.reads = [0, *self.own, *other] if model.drifting != "none" else []
        if self.is_curve:
            self.grid = 2 * np.pi * np.arange(angles) / angles
            waves = 1j * np.fft.fftfreq(angles, 1 / angles)[:, None]
            self.first = np.fft.ifft(waves * np.fft.fft(np.eye(angles)), axis=0).real
            self.second = self.first @ self.first

    def inputs(self, u: NDArray[Any], shared: NDArray[Any], free: NDArray[Any]) -> list[Any]:
        """On a curve the last row is the density, and the angle is the grid's."""
        rows = list(u.swapaxes(0, 1))
        parameters = self.model.node_parameters.at([*free, *self.places], self.shape[:1])
        coordinates = [self.grid, *rows[:-1]] if self.is_curve else rows
        return [*coordinates, *shared[self.reads], *parameters[..., None]]

    def evaluate(
        self, u: NDArray[Any], shared: NDArray[Any], free: NDArray[Any]
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """The rates of `u`, and the population's mean fields."""
        out = self.formulas.at(self.inputs(u, shared, free), self.shape[::2])
        rates, carried = out[: self.rows], out[self.rows : -1]
        if self.is_curve:  # dR/dt = F - G R' and dP/dt = -(P G)' + D P''
            speed, density = out[0], u[:, -1]
            curves = rates[1:] - speed * (u[:, :-1] @ self.first.T).swapaxes(0, 1)
            flow = out[-1] * (density @ self.second.T) - (density * speed) @ self.first.T
            rates, carried = np.concatenate([curves, flow[None]]), carried * density
        return rates.swapaxes(0, 1), carried.mean(axis=2) @ self.weights

    def linearise(
        self, u: NDArray[Any], shared: NDArray[Any], free: NDArray[Any]
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """Each node's rates and weighted share of the fields, as (node, row, column).

        The columns are the node's own unknowns, the shared ones, and the free parameters.
        """
        (nodes, rows, angles), inputs = self.shape, self.inputs(u, shared, free)
        out = self.formulas.at(inputs, (nodes, angles))
        slopes, own = self.formulas.slopes(inputs, out.shape), rows * angles
        unit = np.eye(own, own + len(shared) + len(free)).reshape(rows, angles, -1)
        change = np.zeros((*out.shape, unit.shape[-1]))
        for row in range(rows - self.is_curve):
            change += slopes[..., row + self.is_curve, None] * unit[row]
        first = rows + len(self.reads)
        change[..., own + np.array(self.reads, int)] = slopes[..., rows:first]
        by_free = self.model.node_parameters.slopes(
            [*free, *self.places], (len(inputs) - first, nodes)
        )[..., : len(free)]
        change[..., own + len(shared) :] = slopes[..., first:] @ by_free.swapaxes(0, 1)
        rates, carried = change[:rows], change[rows:-1]
        if self.is_curve:
            out, density = out[..., None], u[:, -1, :, None]
            steepness = (u[:, :-1] @ self.first.T).swapaxes(0, 1)[..., None]
            curves = rates[1:] - change[0] * steepness - out[0] * (self.first @ unit[:-1, None])
            flow = change[-1] * (self.second @ density) + out[-1] * (self.second @ unit[-1])
            flow -= self.first @ (density * change[0] + out[0] * unit[-1])
            rates = np.concatenate([curves, flow[None]])
            carried = carried * density + out[rows:-1] * unit[-1]
        shares = carried.mean(axis=2).swapaxes(0, 1) * self.weights[:, None, None]
        return rates.swapaxes(0, 1).reshape(nodes, own, -1), shares


class Equations:
    """dx/dt = rates(x, parameters), with each curve held at `angles` angles (an odd number).

    x lists every locked node's coordinates and then every drifting node's. Left out are one
    locked angle (in a rotating frame their mean is 0) and the last value of each density
    (its mean is 1), so that no eigenvalue comes from a symmetry or a conservation law.
    """

    def __init__(self, model: Description, angles: int = 1) -> None:
        sides = (False,) if model.drifting == "none" else (False, True)
        self.model = model
        self.populations = [Population(model, side, angles) for side in sides]
        ends = np.cumsum([0, *(np.prod(p.shape) for p in self.populations)])
        self.indices = [
            np.arange(start, end).reshape(p.shape)
            for p, start, end in zip(self.populations, ends, ends[1:], strict=False)
        ]
        # (the unknown left out, the unknowns of its sum, their weights, the sum's value)
        self.sums: list[tuple[int, NDArray[Any], NDArray[Any], float]] = []
        self.angles, weights = self.indices[0][:, 0, 0], self.populations[0].weights
        if model.rotating:
            heaviest = np.argmax(weights.round(12))
            self.sums.append((self.angles[heaviest], self.angles, weights / weights[heaviest], 0))
        if model.drifting == "curve":
            self.sums += [(row[-1], row, np.ones(angles), angles) for row in self.indices[1][:, -1]]
        self.count = int(ends[-1])
        self.kept = np.setdiff1d(np.arange(self.count), [entry[0] for entry in self.sums])

    def names(self) -> list[str]:
        """Of the entries of x: population, coordinate, node and, on a curve, angle."""
        model, names = self.model, []
        if model.drifting == "none":
            return list(model.coordinates)
        drifting = ["re_a", "im_a"] if model.reduced else [*model.coordinates[1:], "density"]
        labels = [("locked", model.coordinates), ("drifting", drifting)]
        for (side, rows), p in zip(labels, self.populations, strict=True):
            for node, row, angle in np.ndindex(p.shape):
                names.append(f"{side}_{rows[row]}_{node:03d}" + f"_{angle:03d}" * p.is_curve)
        return [names[index] for index in self.kept]

    def pack(self, *populations: Any) -> NDArray[Any]:
        """x from the locked nodes and the drifting ones."""
        return np.concatenate([np.ravel(nodes) for nodes in populations])[self.kept]

    def unpack(self, x: Any) -> list[NDArray[Any]]:
        """Each population as (node, row, angle), with what x leaves out filled in."""
        whole = np.zeros(self.count)
        whole[self.kept] = x
        for missing, terms, weights, total in self.sums:
            whole[missing] = total - weights @ whole[terms]
        return [whole[index] for index in self.indices]

    def shared(self, x: Any, parameters: Any) -> NDArray[Any]:
        """Omega, the locked population's mean fields, and the drifting population's."""
        nodes, free = self.unpack(x), np.asarray(parameters, float)
        shared = np.zeros(len(self.populations[0].reads))
        if len(shared):
            with np.errstate(all="ignore"):  # the rates mean nothing until the fields are known
                for p, u in zip(self.populations, nodes, strict=True):
                    shared[p.own] = p.evaluate(u, shared, free)[1]
        if self.model.rotating:
            locked = self.populations[0]
            shared[0] = locked.weights @ locked.evaluate(nodes[0], shared, free)[0][:, 0, 0]
        return shared

    def rates(self, x: Any, parameters: Any) -> NDArray[Any]:
        shared, free = self.shared(x, parameters), np.asarray(parameters, float)
        pairs = zip(self.populations, self.unpack(x), strict=True)
        return self.pack(*(p.evaluate(u, shared, free)[0] for p, u in pairs))

    def jacobian(self, x: Any, parameters: Any) -> NDArray[Any]:
        """Of the rates: by x, and in further columns by every parameter."""
        shared, free = self.shared(x, parameters), np.asarray(parameters, float)
        count, size = self.count, len(shared)
        matrix, by_shared = np.zeros((count, count + len(free))), np.zeros((count, size))
        follows = np.zeros((size, count + len(free)))  # how the shared unknowns change
        for p, u, places in zip(self.populations, self.unpack(x), self.indices, strict=True):
            rates, shares = p.linearise(u, shared, free)
            index = places.reshape(len(u), -1)
            own = index.shape[1]
            matrix[index[:, :, None], index[:, None]] = rates[..., :own]
            matrix[index, count:] = rates[..., own + size :]
            by_shared[index] = rates[..., own : own + size]
            follows[p.own[:, None], index[:, None]] = shares[..., :own]
            follows[p.own, count:] = shares[..., own + size :].sum(axis=0)
        if self.model.rotating:
            speeds = matrix[self.angles] + by_shared[self.angles] @ follows
            follows[0] = self.populations[0].weights @ speeds
        matrix += by_shared @ follows
        for missing, terms, weights, _ in self.sums:
            matrix[:, terms] -= matrix[:, [missing]] * weights
        return matrix[self.kept].take([*self.kept, *range(count, count + len(free))], axis=1)


# ---- The equations as a PyDSTool Generator, and curves of PyCont that use their exact Jacobian.

PyDSTool = import_pydstool()
Vode: Any = PyDSTool.Generator.Vode_ODEsystem
_STAND_IN = "see_equations"  # where PyDSTool wants a formula; it is never evaluated
_KNOWN = PyDSTool.theGenSpecHelper.gshDB  # PyDSTool looks a Generator up by its class's name
_KNOWN["ModelGenerator"] = _KNOWN["Vode_ODEsystem"]


class ModelGenerator(Vode):
    """PyDSTool's VODE generator, whose vector field and Jacobian are those of `equations`.

    `variable_names` and `parameter_names` are in the equations' order; PyDSTool's own is
    alphabetical. A name that PyDSTool reserves, such as `gamma`, gains an underscore.
    """

    def __init__(
        self, equations: Equations, start: Any, parameters: Mapping[str, float], **options: Any
    ) -> None:
        taken = {
            "t",
            "time",
            _STAND_IN,
            *PyDSTool.protected_allnames,
            *PyDSTool.allmathnames_symbolic,
        }
        names = []
        for name in [*parameters, *equations.names()]:
            while name in taken:
                name += "_"
            taken.add(name)
            names.append(name)
        self.equations = equations
        self.parameter_names, self.variable_names = (
            names[: len(parameters)],
            names[len(parameters) :],
        )
        self._sorted = np.argsort(self.variable_names)
        self._variables = np.argsort(self._sorted)
        self._parameters = np.argsort(np.argsort(self.parameter_names))
        super().__init__(
            {
                "varspecs": dict.fromkeys(self.variable_names, _STAND_IN),
                "ignorespecial": [_STAND_IN],
                "pars": dict(
                    zip(self.parameter_names, map(float, parameters.values()), strict=True)
                ),
                "ics": dict(zip(self.variable_names, map(float, start), strict=True)),
                **options,
            }
        )

    def _arguments(self, x: Any, values: Any) -> tuple[NDArray[Any], NDArray[Any]]:
        return np.asarray(x, float)[self._variables], np.asarray(values, float)[self._parameters]

    def _rates(self, _: float, x: Any, values: Any) -> NDArray[Any]:
        return self.equations.rates(*self._arguments(x, values))[self._sorted]

    def _jacobian(self, _: float, x: Any, values: Any) -> NDArray[Any]:
        matrix = self.equations.jacobian(*self._arguments(x, values))
        return matrix[np.ix_(self._sorted, self._sorted)]

    def addMethods(self) -> None:
        PyDSTool.Generator.ODEsystem.addMethods(self)
        setattr(self, self.funcspec.spec[1], self._rates)
        self._solver = scipy.integrate.ode(self._rates, self._jacobian)
        self._funcreg["_solver"] = ("self", "")  # so that a copy makes its own

    def haveJacobian(self) -> bool:
        return True

    def Jacobian(self, t: float, xdict: Any, pdict: Any = None, asarray: bool = True) -> Any:
        values = self.pars if pdict is None else pdict
        x = [xdict[name] for name in sorted(self.variable_names)]
        return self._jacobian(t, x, [values[name] for name in sorted(self.parameter_names)])

    def shared(self, point: Any) -> NDArray[Any]:
        """Omega and the mean fields at a point of a trajectory or of a curve."""
        values = {**self.pars, **dict(point.items())}
        x, free = ([values[n] for n in ns] for ns in (self.variable_names, self.parameter_names))
        return self.equations.shared(x, free)


def new_curve(pycont: Any, **options: Any) -> Any:
    """`pycont.newCurve(options)`, made many times faster. Returns the curve."""
    for key in ("LocBifPoints", "StopAtPoints"):  # PyCont compares labels with `is`
        if isinstance(labels := options.get(key), str):
            options[key] = sys.intern(labels)
        elif labels:
            options[key] = [sys.intern(label) for label in labels]
    pycont.newCurve(options)
    curve, system = pycont[options["name"]], pycont.gensys
    size, free = curve.varsdim, [system.parameter_names.index(name) for name in curve.freepars]
    order, sysfunc = system._sorted, curve.sysfunc
    columns = [*order, *(size + index for index in free)]

    def arguments(point: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        parameters = np.array([curve.parsdict[name] for name in system.parameter_names], float)
        parameters[free] = point[size : size + len(free)]
        return point[system._variables], parameters

    def jacobian(point: NDArray[Any], ind: Sequence[int] | None = None) -> NDArray[Any]:
        matrix = np.zeros((size, curve.dim))
        matrix[:, : len(columns)] = system.equations.jacobian(*arguments(point))[order][:, columns]
        return matrix if ind is None else matrix[:, ind]

    def hessian(point: NDArray[Any], ind1: Any = None, ind2: Any = None) -> NDArray[Any]:
        moves = 1e-5 * np.eye(curve.dim)[slice(None) if ind2 is None else ind2]
        changes = [jacobian(point + move, ind1) - jacobian(point - move, ind1) for move in moves]
        return np.stack(changes, axis=-1) / 2e-5

    sysfunc.func = lambda point: system.equations.rates(*arguments(point))[order]
    sysfunc.jac.func, sysfunc.hess = jacobian, hessian
    return curve


# ---- The starting state.

NAME = 'kuramoto'
PARAMETERS = {
    'mu': 0.6,
    'nu': 0.4,
    'alpha': 1.4907963267948967,
    'omega': 0.0,
    'nu_width': 0.0,
}
ANGLES = 1
LOCKED = [  # a row for each node
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
    [0.0],
]
DRIFTING = [  # a row for each node
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
    [0.6905876041180194, 0.11428767553681175],
]


def generator(**options):
    """The model as a PyDSTool Generator, at the starting state. Keywords go to Vode_ODEsystem."""
    equations = Equations(description(), ANGLES)
    start = equations.pack(LOCKED, DRIFTING)
    return ModelGenerator(equations, start, PARAMETERS, **{"name": NAME, **options})
