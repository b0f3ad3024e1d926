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

# stuart-landau, for PyDSTool. Written by chimauto from
# dX/dt = X*I*omega + X*(-(I*delta*epsilon + 1)*Abs(X)**2 + 1)/epsilon + (mu*own(X) +
# nu*other(X))*exp(-I*alpha)


def oscillator(arg_X, abs_X, Omega, own_1, own_2, other_1, other_2, mu, nu, alpha, omega, epsilon,
    delta, D):
    """The equations in the frame that turns at Omega."""
    t1 = abs_X**2
    t2 = abs_X**(-1)
    t3 = alpha + arg_X
    t4 = np.sin(t3)
    t5 = mu*own_1 + nu*other_1
    t6 = np.cos(t3)
    t7 = mu*own_2 + nu*other_2
    return [
        # d arg(X)/dt
        -Omega - delta*t1 + omega - t2*t4*t5 + t2*t6*t7,
        # d abs(X)/dt
        abs_X*(1 - t1)/epsilon + t4*t7 + t5*t6,
        # contribution to the mean of re(X)
        abs_X*np.cos(arg_X),
        # contribution to the mean of im(X)
        abs_X*np.sin(arg_X),
        # diffusion
        D,
    ]


def oscillator_derivatives(arg_X, abs_X, Omega, own_1, own_2, other_1, other_2, mu, nu, alpha,
    omega, epsilon, delta, D):
    """Those that are not zero, by (output, input)."""
    t1 = mu*own_1 + nu*other_1
    t2 = alpha + arg_X
    t3 = np.cos(t2)
    t4 = abs_X**(-1)
    t5 = mu*own_2 + nu*other_2
    t6 = np.sin(t2)
    t7 = t4*t6
    t8 = -t1*t3*t4 - t5*t7
    t9 = abs_X**2
    t10 = t9**(-1)
    t11 = mu*t6
    t12 = mu*t3
    t13 = nu*t6
    t14 = nu*t3
    t15 = -t1*t6 + t3*t5
    t16 = epsilon**(-1)
    t17 = 1 - t9
    t18 = np.sin(arg_X)
    t19 = np.cos(arg_X)
    return {
        (0, 0): t8,
        (0, 1): -2*abs_X*delta + t1*t10*t6 - t10*t3*t5,
        (0, 2): -1,
        (0, 3): -t11*t4,
        (0, 4): t12*t4,
        (0, 5): -t13*t4,
        (0, 6): t14*t4,
        (0, 7): -own_1*t7 + own_2*t3*t4,
        (0, 8): -other_1*t7 + other_2*t3*t4,
        (0, 9): t8,
        (0, 10): 1,
        (0, 12): -t9,
        (1, 0): t15,
        (1, 1): t16*t17 - 2*t16*t9,
        (1, 3): t12,
        (1, 4): t11,
        (1, 5): t14,
        (1, 6): t13,
        (1, 7): own_1*t3 + own_2*t6,
        (1, 8): other_1*t3 + other_2*t6,
        (1, 9): t15,
        (1, 11): -abs_X*t17/epsilon**2,
        (2, 0): -abs_X*t18,
        (2, 1): t19,
        (3, 0): abs_X*t19,
        (3, 1): t18,
        (4, 13): 1,
    }


def node_parameters(mu, nu, alpha, omega, epsilon, delta, D, omega_width, x_omega, is_drifting):
    """The model's parameters, from the free ones."""
    return [
        # mu
        mu,
        # nu
        nu,
        # alpha
        alpha,
        # omega
        omega + omega_width*x_omega,
        # epsilon
        epsilon,
        # delta
        delta,
        # D
        D,
    ]


def node_parameters_derivatives(mu, nu, alpha, omega, epsilon, delta, D, omega_width, x_omega,
    is_drifting):
    """Those that are not zero, by (output, input)."""
    return {
        (0, 0): 1,
        (1, 1): 1,
        (2, 2): 1,
        (3, 3): 1,
        (3, 7): x_omega,
        (3, 8): omega_width,
        (4, 4): 1,
        (5, 5): 1,
        (6, 6): 1,
    }


def description():
    return Description(
        coordinates=['arg_X', 'abs_X'],
        fields=2,
        drifting='curve',
        rotating=True,
        oscillator=Formulas(oscillator, oscillator_derivatives),
        reduced=None,
        node_parameters=Formulas(node_parameters, node_parameters_derivatives),
        locked_nodes=[
            [-0.9739065285171717, 0.033335672154343576],
            [-0.8650633666889844, 0.07472567457529028],
            [-0.6794095682990244, 0.10954318125799113],
            [-0.4333953941292472, 0.1346333596549984],
            [-0.14887433898163116, 0.14776211235737668],
            [0.14887433898163116, 0.14776211235737668],
            [0.4333953941292472, 0.1346333596549984],
            [0.6794095682990244, 0.10954318125799113],
            [0.8650633666889844, 0.07472567457529028],
            [0.9739065285171717, 0.033335672154343576],
        ],
        drifting_nodes=[
            [-0.9739065285171717, 0.033335672154343576],
            [-0.8650633666889844, 0.07472567457529028],
            [-0.6794095682990244, 0.10954318125799113],
            [-0.4333953941292472, 0.1346333596549984],
            [-0.14887433898163116, 0.14776211235737668],
            [0.14887433898163116, 0.14776211235737668],
            [0.4333953941292472, 0.1346333596549984],
            [0.6794095682990244, 0.10954318125799113],
            [0.8650633666889844, 0.07472567457529028],
            [0.9739065285171717, 0.033335672154343576],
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

NAME = 'stuart_landau'
PARAMETERS = {
    'mu': 0.6,
    'nu': 0.4,
    'alpha': 1.4907963267948967,
    'omega': 0.0,
    'epsilon': 0.05,
    'delta': -0.01,
    'D': 1e-08,
    'omega_width': 0.0,
}
ANGLES = 95
LOCKED = [  # a row for each node
    [0.0, 1.0030585495671818],
    [0.0, 1.0030585495671818],
    [0.0, 1.0030585495671818],
    [0.0, 1.0030585495671818],
    [0.0, 1.0030585495671818],
    [0.0, 1.0030585495671818],
    [0.0, 1.0030585495671818],
    [0.0, 1.0030585495671818],
    [0.0, 1.0030585495671818],
    [0.0, 1.0030585495671818],
]
DRIFTING = [  # a row for each node
    [1.0036184085636894, 1.002269979421565, 1.0009079117148205, 0.9995381238994899,
        0.998166593095779, 0.9967993288480119, 0.9954423462953969, 0.9941016388939791,
        0.9927831508400244, 0.9914927493531466, 0.9902361969835951, 0.9890191241121382,
        0.9878470018128371, 0.9867251152487687, 0.985658537768431, 0.9846521058663535,
        0.9837103951654602, 0.9828376975712431, 0.9820379997390328, 0.9813149629858461,
        0.9806719047677076, 0.9801117818322292, 0.9796371751447815, 0.9792502766750258,
        0.978952878118994, 0.9787463616204573, 0.9786316925440265, 0.9786094143413301,
        0.9786796455406717, 0.9788420788797432, 0.9790959825901712, 0.9794402038318109,
        0.9798731742636985, 0.9803929177273112, 0.9809970600062268, 0.9816828406143474,
        0.9824471265525875, 0.9832864279613274, 0.9841969155830996, 0.9851744399370536,
        0.986214552093869, 0.987312525927239, 0.9884633817060163, 0.989661910879936,
        0.9909027019017562, 0.9921801669200119, 0.9934885691696024, 0.9948220508824251,
        0.9961746615373733, 0.9975403862684491, 0.9989131742515476, 1.000286966894677,
        1.0016557256629528, 1.0030134593784812, 1.0043542508460561, 1.005672282668156,
        1.0069618621267318, 1.0082174450243633, 1.0094336583931538, 1.0106053219958178,
        1.011727468559428, 1.0127953626978143, 1.0138045184933455, 1.014750715722418,
        1.0156300147212223, 1.0164387698990032, 1.0171736419149726, 1.0178316085421493,
        1.0184099742466886, 1.018906378514725, 1.0193188029604685, 1.019645577249361,
        1.0198853838686883, 1.0200372617753, 1.0201006089462272, 1.0200751838532323,
        1.0199611058768592, 1.0197588546696768, 1.019469268472281, 1.0190935413795514,
        1.0186332195488177, 1.0180901963362534, 1.017466706343174, 1.0167653183501686,
        1.015988927114374, 1.015140744003816, 1.014224286442804, 1.0132433661439455,
        1.0122020761055588, 1.0111047763581418, 1.0099560784501176, 1.008760828671272,
        1.007524090022047, 1.006251122948018, 1.0049473648712597, 4.533316594875477,
        5.295093281863787, 5.886116597734033, 6.103694288380235, 5.85599188887079,
        5.243710906640061, 4.4718888383191215, 3.7117252258597984, 3.0492854622328225,
        2.5062856321175047, 2.073393306322869, 1.7315073630975877, 1.4613414543727323,
        1.246613350791687, 1.0745221659497093, 0.9353041385511923, 0.8215943771141874,
        0.7278446298543223, 0.6498586505011262, 0.5844412871990085, 0.5291397381944583,
        0.4820544818442688, 0.4417012738689003, 0.40691008852324984, 0.3767506866658622,
        0.35047740308787906, 0.3274878682093511, 0.30729189528328443, 0.2894878368967281,
        0.2737444720091358, 0.25978702039248086, 0.24738626186169585, 0.23635000938699577,
        0.22651638059686674, 0.2177484535806569, 0.2099299960866583, 0.20296203294793771,
        0.1967600726785534, 0.19125185595051783, 0.18637552007826347, 0.18207809734061928,
        0.1783142830725942, 0.1750454232943663, 0.17223868238017367, 0.16986635958053498,
        0.16790532977698364, 0.16633658900443077, 0.1651448894438138, 0.16431845192304464,
        0.16384874674977287, 0.1637303359963598, 0.16396077237318468, 0.16454055157284694,
        0.16547311661450576, 0.1667649142537651, 0.16842550510462548, 0.17046773073118604,
        0.17290794276856775, 0.17576630112292574, 0.17906715066587803, 0.1828394886118249,
        0.18711753818910978, 0.19194144838980087, 0.19735814485352093, 0.20342236354165882,
        0.21019790732647678, 0.2177591764367647, 0.22619303776235689, 0.2356011162814444,
        0.24610261591445926, 0.25783780881465024, 0.2709723743935924, 0.2857028260017349,
        0.3022633397465785, 0.3209344040017275, 0.3420538508858263, 0.36603102788909325,
        0.3933651416096756, 0.4246691883903251, 0.4607014251978837, 0.5024070943142115,
        0.5509741904215083, 0.6079085740341813, 0.675135850321063, 0.7551403158461554,
        0.8511550155481807, 0.9674212764094567, 1.1095396044647563, 1.2849320734831888,
        1.5034168302609074, 1.7778259450293574, 2.1244011136015235, 2.5622088333343274,
        3.1097310863266063, 3.7748940098040062],
    [1.0036184085636894, 1.002269979421565, 1.0009079117148205, 0.9995381238994899,
        0.998166593095779, 0.9967993288480119, 0.9954423462953969, 0.9941016388939791,
        0.9927831508400244, 0.9914927493531466, 0.9902361969835951, 0.9890191241121382,
        0.9878470018128371, 0.9867251152487687, 0.985658537768431, 0.9846521058663535,
        0.9837103951654602, 0.9828376975712431, 0.9820379997390328, 0.9813149629858461,
        0.9806719047677076, 0.9801117818322292, 0.9796371751447815, 0.9792502766750258,
        0.978952878118994, 0.9787463616204573, 0.9786316925440265, 0.9786094143413301,
        0.9786796455406717, 0.9788420788797432, 0.9790959825901712, 0.9794402038318109,
        0.9798731742636985, 0.9803929177273112, 0.9809970600062268, 0.9816828406143474,
        0.9824471265525875, 0.9832864279613274, 0.9841969155830996, 0.9851744399370536,
        0.986214552093869, 0.987312525927239, 0.9884633817060163, 0.989661910879936,
        0.9909027019017562, 0.9921801669200119, 0.9934885691696024, 0.9948220508824251,
        0.9961746615373733, 0.9975403862684491, 0.9989131742515476, 1.000286966894677,
        1.0016557256629528, 1.0030134593784812, 1.0043542508460561, 1.005672282668156,
        1.0069618621267318, 1.0082174450243633, 1.0094336583931538, 1.0106053219958178,
        1.011727468559428, 1.0127953626978143, 1.0138045184933455, 1.014750715722418,
        1.0156300147212223, 1.0164387698990032, 1.0171736419149726, 1.0178316085421493,
        1.0184099742466886, 1.018906378514725, 1.0193188029604685, 1.019645577249361,
        1.0198853838686883, 1.0200372617753, 1.0201006089462272, 1.0200751838532323,
        1.0199611058768592, 1.0197588546696768, 1.019469268472281, 1.0190935413795514,
        1.0186332195488177, 1.0180901963362534, 1.017466706343174, 1.0167653183501686,
        1.015988927114374, 1.015140744003816, 1.014224286442804, 1.0132433661439455,
        1.0122020761055588, 1.0111047763581418, 1.0099560784501176, 1.008760828671272,
        1.007524090022047, 1.006251122948018, 1.0049473648712597, 4.533316594875477,
        5.295093281863787, 5.886116597734033, 6.103694288380235, 5.85599188887079,
        5.243710906640061, 4.4718888383191215, 3.7117252258597984, 3.0492854622328225,
        2.5062856321175047, 2.073393306322869, 1.7315073630975877, 1.4613414543727323,
        1.246613350791687, 1.0745221659497093, 0.9353041385511923, 0.8215943771141874,
        0.7278446298543223, 0.6498586505011262, 0.5844412871990085, 0.5291397381944583,
        0.4820544818442688, 0.4417012738689003, 0.40691008852324984, 0.3767506866658622,
        0.35047740308787906, 0.3274878682093511, 0.30729189528328443, 0.2894878368967281,
        0.2737444720091358, 0.25978702039248086, 0.24738626186169585, 0.23635000938699577,
        0.22651638059686674, 0.2177484535806569, 0.2099299960866583, 0.20296203294793771,
        0.1967600726785534, 0.19125185595051783, 0.18637552007826347, 0.18207809734061928,
        0.1783142830725942, 0.1750454232943663, 0.17223868238017367, 0.16986635958053498,
        0.16790532977698364, 0.16633658900443077, 0.1651448894438138, 0.16431845192304464,
        0.16384874674977287, 0.1637303359963598, 0.16396077237318468, 0.16454055157284694,
        0.16547311661450576, 0.1667649142537651, 0.16842550510462548, 0.17046773073118604,
        0.17290794276856775, 0.17576630112292574, 0.17906715066587803, 0.1828394886118249,
        0.18711753818910978, 0.19194144838980087, 0.19735814485352093, 0.20342236354165882,
        0.21019790732647678, 0.2177591764367647, 0.22619303776235689, 0.2356011162814444,
        0.24610261591445926, 0.25783780881465024, 0.2709723743935924, 0.2857028260017349,
        0.3022633397465785, 0.3209344040017275, 0.3420538508858263, 0.36603102788909325,
        0.3933651416096756, 0.4246691883903251, 0.4607014251978837, 0.5024070943142115,
        0.5509741904215083, 0.6079085740341813, 0.675135850321063, 0.7551403158461554,
        0.8511550155481807, 0.9674212764094567, 1.1095396044647563, 1.2849320734831888,
        1.5034168302609074, 1.7778259450293574, 2.1244011136015235, 2.5622088333343274,
        3.1097310863266063, 3.7748940098040062],
    [1.0036184085636894, 1.002269979421565, 1.0009079117148205, 0.9995381238994899,
        0.998166593095779, 0.9967993288480119, 0.9954423462953969, 0.9941016388939791,
        0.9927831508400244, 0.9914927493531466, 0.9902361969835951, 0.9890191241121382,
        0.9878470018128371, 0.9867251152487687, 0.985658537768431, 0.9846521058663535,
        0.9837103951654602, 0.9828376975712431, 0.9820379997390328, 0.9813149629858461,
        0.9806719047677076, 0.9801117818322292, 0.9796371751447815, 0.9792502766750258,
        0.978952878118994, 0.9787463616204573, 0.9786316925440265, 0.9786094143413301,
        0.9786796455406717, 0.9788420788797432, 0.9790959825901712, 0.9794402038318109,
        0.9798731742636985, 0.9803929177273112, 0.9809970600062268, 0.9816828406143474,
        0.9824471265525875, 0.9832864279613274, 0.9841969155830996, 0.9851744399370536,
        0.986214552093869, 0.987312525927239, 0.9884633817060163, 0.989661910879936,
        0.9909027019017562, 0.9921801669200119, 0.9934885691696024, 0.9948220508824251,
        0.9961746615373733, 0.9975403862684491, 0.9989131742515476, 1.000286966894677,
        1.0016557256629528, 1.0030134593784812, 1.0043542508460561, 1.005672282668156,
        1.0069618621267318, 1.0082174450243633, 1.0094336583931538, 1.0106053219958178,
        1.011727468559428, 1.0127953626978143, 1.0138045184933455, 1.014750715722418,
        1.0156300147212223, 1.0164387698990032, 1.0171736419149726, 1.0178316085421493,
        1.0184099742466886, 1.018906378514725, 1.0193188029604685, 1.019645577249361,
        1.0198853838686883, 1.0200372617753, 1.0201006089462272, 1.0200751838532323,
        1.0199611058768592, 1.0197588546696768, 1.019469268472281, 1.0190935413795514,
        1.0186332195488177, 1.0180901963362534, 1.017466706343174, 1.0167653183501686,
        1.015988927114374, 1.015140744003816, 1.014224286442804, 1.0132433661439455,
        1.0122020761055588, 1.0111047763581418, 1.0099560784501176, 1.008760828671272,
        1.007524090022047, 1.006251122948018, 1.0049473648712597, 4.533316594875477,
        5.295093281863787, 5.886116597734033, 6.103694288380235, 5.85599188887079,
        5.243710906640061, 4.4718888383191215, 3.7117252258597984, 3.0492854622328225,
        2.5062856321175047, 2.073393306322869, 1.7315073630975877, 1.4613414543727323,
        1.246613350791687, 1.0745221659497093, 0.9353041385511923, 0.8215943771141874,
        0.7278446298543223, 0.6498586505011262, 0.5844412871990085, 0.5291397381944583,
        0.4820544818442688, 0.4417012738689003, 0.40691008852324984, 0.3767506866658622,
        0.35047740308787906, 0.3274878682093511, 0.30729189528328443, 0.2894878368967281,
        0.2737444720091358, 0.25978702039248086, 0.24738626186169585, 0.23635000938699577,
        0.22651638059686674, 0.2177484535806569, 0.2099299960866583, 0.20296203294793771,
        0.1967600726785534, 0.19125185595051783, 0.18637552007826347, 0.18207809734061928,
        0.1783142830725942, 0.1750454232943663, 0.17223868238017367, 0.16986635958053498,
        0.16790532977698364, 0.16633658900443077, 0.1651448894438138, 0.16431845192304464,
        0.16384874674977287, 0.1637303359963598, 0.16396077237318468, 0.16454055157284694,
        0.16547311661450576, 0.1667649142537651, 0.16842550510462548, 0.17046773073118604,
        0.17290794276856775, 0.17576630112292574, 0.17906715066587803, 0.1828394886118249,
        0.18711753818910978, 0.19194144838980087, 0.19735814485352093, 0.20342236354165882,
        0.21019790732647678, 0.2177591764367647, 0.22619303776235689, 0.2356011162814444,
        0.24610261591445926, 0.25783780881465024, 0.2709723743935924, 0.2857028260017349,
        0.3022633397465785, 0.3209344040017275, 0.3420538508858263, 0.36603102788909325,
        0.3933651416096756, 0.4246691883903251, 0.4607014251978837, 0.5024070943142115,
        0.5509741904215083, 0.6079085740341813, 0.675135850321063, 0.7551403158461554,
        0.8511550155481807, 0.9674212764094567, 1.1095396044647563, 1.2849320734831888,
        1.5034168302609074, 1.7778259450293574, 2.1244011136015235, 2.5622088333343274,
        3.1097310863266063, 3.7748940098040062],
    [1.0036184085636894, 1.002269979421565, 1.0009079117148205, 0.9995381238994899,
        0.998166593095779, 0.9967993288480119, 0.9954423462953969, 0.9941016388939791,
        0.9927831508400244, 0.9914927493531466, 0.9902361969835951, 0.9890191241121382,
        0.9878470018128371, 0.9867251152487687, 0.985658537768431, 0.9846521058663535,
        0.9837103951654602, 0.9828376975712431, 0.9820379997390328, 0.9813149629858461,
        0.9806719047677076, 0.9801117818322292, 0.9796371751447815, 0.9792502766750258,
        0.978952878118994, 0.9787463616204573, 0.9786316925440265, 0.9786094143413301,
        0.9786796455406717, 0.9788420788797432, 0.9790959825901712, 0.9794402038318109,
        0.9798731742636985, 0.9803929177273112, 0.9809970600062268, 0.9816828406143474,
        0.9824471265525875, 0.9832864279613274, 0.9841969155830996, 0.9851744399370536,
        0.986214552093869, 0.987312525927239, 0.9884633817060163, 0.989661910879936,
        0.9909027019017562, 0.9921801669200119, 0.9934885691696024, 0.9948220508824251,
        0.9961746615373733, 0.9975403862684491, 0.9989131742515476, 1.000286966894677,
        1.0016557256629528, 1.0030134593784812, 1.0043542508460561, 1.005672282668156,
        1.0069618621267318, 1.0082174450243633, 1.0094336583931538, 1.0106053219958178,
        1.011727468559428, 1.0127953626978143, 1.0138045184933455, 1.014750715722418,
        1.0156300147212223, 1.0164387698990032, 1.0171736419149726, 1.0178316085421493,
        1.0184099742466886, 1.018906378514725, 1.0193188029604685, 1.019645577249361,
        1.0198853838686883, 1.0200372617753, 1.0201006089462272, 1.0200751838532323,
        1.0199611058768592, 1.0197588546696768, 1.019469268472281, 1.0190935413795514,
        1.0186332195488177, 1.0180901963362534, 1.017466706343174, 1.0167653183501686,
        1.015988927114374, 1.015140744003816, 1.014224286442804, 1.0132433661439455,
        1.0122020761055588, 1.0111047763581418, 1.0099560784501176, 1.008760828671272,
        1.007524090022047, 1.006251122948018, 1.0049473648712597, 4.533316594875477,
        5.295093281863787, 5.886116597734033, 6.103694288380235, 5.85599188887079,
        5.243710906640061, 4.4718888383191215, 3.7117252258597984, 3.0492854622328225,
        2.5062856321175047, 2.073393306322869, 1.7315073630975877, 1.4613414543727323,
        1.246613350791687, 1.0745221659497093, 0.9353041385511923, 0.8215943771141874,
        0.7278446298543223, 0.6498586505011262, 0.5844412871990085, 0.5291397381944583,
        0.4820544818442688, 0.4417012738689003, 0.40691008852324984, 0.3767506866658622,
        0.35047740308787906, 0.3274878682093511, 0.30729189528328443, 0.2894878368967281,
        0.2737444720091358, 0.25978702039248086, 0.24738626186169585, 0.23635000938699577,
        0.22651638059686674, 0.2177484535806569, 0.2099299960866583, 0.20296203294793771,
        0.1967600726785534, 0.19125185595051783, 0.18637552007826347, 0.18207809734061928,
        0.1783142830725942, 0.1750454232943663, 0.17223868238017367, 0.16986635958053498,
        0.16790532977698364, 0.16633658900443077, 0.1651448894438138, 0.16431845192304464,
        0.16384874674977287, 0.1637303359963598, 0.16396077237318468, 0.16454055157284694,
        0.16547311661450576, 0.1667649142537651, 0.16842550510462548, 0.17046773073118604,
        0.17290794276856775, 0.17576630112292574, 0.17906715066587803, 0.1828394886118249,
        0.18711753818910978, 0.19194144838980087, 0.19735814485352093, 0.20342236354165882,
        0.21019790732647678, 0.2177591764367647, 0.22619303776235689, 0.2356011162814444,
        0.24610261591445926, 0.25783780881465024, 0.2709723743935924, 0.2857028260017349,
        0.3022633397465785, 0.3209344040017275, 0.3420538508858263, 0.36603102788909325,
        0.3933651416096756, 0.4246691883903251, 0.4607014251978837, 0.5024070943142115,
        0.5509741904215083, 0.6079085740341813, 0.675135850321063, 0.7551403158461554,
        0.8511550155481807, 0.9674212764094567, 1.1095396044647563, 1.2849320734831888,
        1.5034168302609074, 1.7778259450293574, 2.1244011136015235, 2.5622088333343274,
        3.1097310863266063, 3.7748940098040062],
    [1.0036184085636894, 1.002269979421565, 1.0009079117148205, 0.9995381238994899,
        0.998166593095779, 0.9967993288480119, 0.9954423462953969, 0.9941016388939791,
        0.9927831508400244, 0.9914927493531466, 0.9902361969835951, 0.9890191241121382,
        0.9878470018128371, 0.9867251152487687, 0.985658537768431, 0.9846521058663535,
        0.9837103951654602, 0.9828376975712431, 0.9820379997390328, 0.9813149629858461,
        0.9806719047677076, 0.9801117818322292, 0.9796371751447815, 0.9792502766750258,
        0.978952878118994, 0.9787463616204573, 0.9786316925440265, 0.9786094143413301,
        0.9786796455406717, 0.9788420788797432, 0.9790959825901712, 0.9794402038318109,
        0.9798731742636985, 0.9803929177273112, 0.9809970600062268, 0.9816828406143474,
        0.9824471265525875, 0.9832864279613274, 0.9841969155830996, 0.9851744399370536,
        0.986214552093869, 0.987312525927239, 0.9884633817060163, 0.989661910879936,
        0.9909027019017562, 0.9921801669200119, 0.9934885691696024, 0.9948220508824251,
        0.9961746615373733, 0.9975403862684491, 0.9989131742515476, 1.000286966894677,
        1.0016557256629528, 1.0030134593784812, 1.0043542508460561, 1.005672282668156,
        1.0069618621267318, 1.0082174450243633, 1.0094336583931538, 1.0106053219958178,
        1.011727468559428, 1.0127953626978143, 1.0138045184933455, 1.014750715722418,
        1.0156300147212223, 1.0164387698990032, 1.0171736419149726, 1.0178316085421493,
        1.0184099742466886, 1.018906378514725, 1.0193188029604685, 1.019645577249361,
        1.0198853838686883, 1.0200372617753, 1.0201006089462272, 1.0200751838532323,
        1.0199611058768592, 1.0197588546696768, 1.019469268472281, 1.0190935413795514,
        1.0186332195488177, 1.0180901963362534, 1.017466706343174, 1.0167653183501686,
        1.015988927114374, 1.015140744003816, 1.014224286442804, 1.0132433661439455,
        1.0122020761055588, 1.0111047763581418, 1.0099560784501176, 1.008760828671272,
        1.007524090022047, 1.006251122948018, 1.0049473648712597, 4.533316594875477,
        5.295093281863787, 5.886116597734033, 6.103694288380235, 5.85599188887079,
        5.243710906640061, 4.4718888383191215, 3.7117252258597984, 3.0492854622328225,
        2.5062856321175047, 2.073393306322869, 1.7315073630975877, 1.4613414543727323,
        1.246613350791687, 1.0745221659497093, 0.9353041385511923, 0.8215943771141874,
        0.7278446298543223, 0.6498586505011262, 0.5844412871990085, 0.5291397381944583,
        0.4820544818442688, 0.4417012738689003, 0.40691008852324984, 0.3767506866658622,
        0.35047740308787906, 0.3274878682093511, 0.30729189528328443, 0.2894878368967281,
        0.2737444720091358, 0.25978702039248086, 0.24738626186169585, 0.23635000938699577,
        0.22651638059686674, 0.2177484535806569, 0.2099299960866583, 0.20296203294793771,
        0.1967600726785534, 0.19125185595051783, 0.18637552007826347, 0.18207809734061928,
        0.1783142830725942, 0.1750454232943663, 0.17223868238017367, 0.16986635958053498,
        0.16790532977698364, 0.16633658900443077, 0.1651448894438138, 0.16431845192304464,
        0.16384874674977287, 0.1637303359963598, 0.16396077237318468, 0.16454055157284694,
        0.16547311661450576, 0.1667649142537651, 0.16842550510462548, 0.17046773073118604,
        0.17290794276856775, 0.17576630112292574, 0.17906715066587803, 0.1828394886118249,
        0.18711753818910978, 0.19194144838980087, 0.19735814485352093, 0.20342236354165882,
        0.21019790732647678, 0.2177591764367647, 0.22619303776235689, 0.2356011162814444,
        0.24610261591445926, 0.25783780881465024, 0.2709723743935924, 0.2857028260017349,
        0.3022633397465785, 0.3209344040017275, 0.3420538508858263, 0.36603102788909325,
        0.3933651416096756, 0.4246691883903251, 0.4607014251978837, 0.5024070943142115,
        0.5509741904215083, 0.6079085740341813, 0.675135850321063, 0.7551403158461554,
        0.8511550155481807, 0.9674212764094567, 1.1095396044647563, 1.2849320734831888,
        1.5034168302609074, 1.7778259450293574, 2.1244011136015235, 2.5622088333343274,
        3.1097310863266063, 3.7748940098040062],
    [1.0036184085636894, 1.002269979421565, 1.0009079117148205, 0.9995381238994899,
        0.998166593095779, 0.9967993288480119, 0.9954423462953969, 0.9941016388939791,
        0.9927831508400244, 0.9914927493531466, 0.9902361969835951, 0.9890191241121382,
        0.9878470018128371, 0.9867251152487687, 0.985658537768431, 0.9846521058663535,
        0.9837103951654602, 0.9828376975712431, 0.9820379997390328, 0.9813149629858461,
        0.9806719047677076, 0.9801117818322292, 0.9796371751447815, 0.9792502766750258,
        0.978952878118994, 0.9787463616204573, 0.9786316925440265, 0.9786094143413301,
        0.9786796455406717, 0.9788420788797432, 0.9790959825901712, 0.9794402038318109,
        0.9798731742636985, 0.9803929177273112, 0.9809970600062268, 0.9816828406143474,
        0.9824471265525875, 0.9832864279613274, 0.9841969155830996, 0.9851744399370536,
        0.986214552093869, 0.987312525927239, 0.9884633817060163, 0.989661910879936,
        0.9909027019017562, 0.9921801669200119, 0.9934885691696024, 0.9948220508824251,
        0.9961746615373733, 0.9975403862684491, 0.9989131742515476, 1.000286966894677,
        1.0016557256629528, 1.0030134593784812, 1.0043542508460561, 1.005672282668156,
        1.0069618621267318, 1.0082174450243633, 1.0094336583931538, 1.0106053219958178,
        1.011727468559428, 1.0127953626978143, 1.0138045184933455, 1.014750715722418,
        1.0156300147212223, 1.0164387698990032, 1.0171736419149726, 1.0178316085421493,
        1.0184099742466886, 1.018906378514725, 1.0193188029604685, 1.019645577249361,
        1.0198853838686883, 1.0200372617753, 1.0201006089462272, 1.0200751838532323,
        1.0199611058768592, 1.0197588546696768, 1.019469268472281, 1.0190935413795514,
        1.0186332195488177, 1.0180901963362534, 1.017466706343174, 1.0167653183501686,
        1.015988927114374, 1.015140744003816, 1.014224286442804, 1.0132433661439455,
        1.0122020761055588, 1.0111047763581418, 1.0099560784501176, 1.008760828671272,
        1.007524090022047, 1.006251122948018, 1.0049473648712597, 4.533316594875477,
        5.295093281863787, 5.886116597734033, 6.103694288380235, 5.85599188887079,
        5.243710906640061, 4.4718888383191215, 3.7117252258597984, 3.0492854622328225,
        2.5062856321175047, 2.073393306322869, 1.7315073630975877, 1.4613414543727323,
        1.246613350791687, 1.0745221659497093, 0.9353041385511923, 0.8215943771141874,
        0.7278446298543223, 0.6498586505011262, 0.5844412871990085, 0.5291397381944583,
        0.4820544818442688, 0.4417012738689003, 0.40691008852324984, 0.3767506866658622,
        0.35047740308787906, 0.3274878682093511, 0.30729189528328443, 0.2894878368967281,
        0.2737444720091358, 0.25978702039248086, 0.24738626186169585, 0.23635000938699577,
        0.22651638059686674, 0.2177484535806569, 0.2099299960866583, 0.20296203294793771,
        0.1967600726785534, 0.19125185595051783, 0.18637552007826347, 0.18207809734061928,
        0.1783142830725942, 0.1750454232943663, 0.17223868238017367, 0.16986635958053498,
        0.16790532977698364, 0.16633658900443077, 0.1651448894438138, 0.16431845192304464,
        0.16384874674977287, 0.1637303359963598, 0.16396077237318468, 0.16454055157284694,
        0.16547311661450576, 0.1667649142537651, 0.16842550510462548, 0.17046773073118604,
        0.17290794276856775, 0.17576630112292574, 0.17906715066587803, 0.1828394886118249,
        0.18711753818910978, 0.19194144838980087, 0.19735814485352093, 0.20342236354165882,
        0.21019790732647678, 0.2177591764367647, 0.22619303776235689, 0.2356011162814444,
        0.24610261591445926, 0.25783780881465024, 0.2709723743935924, 0.2857028260017349,
        0.3022633397465785, 0.3209344040017275, 0.3420538508858263, 0.36603102788909325,
        0.3933651416096756, 0.4246691883903251, 0.4607014251978837, 0.5024070943142115,
        0.5509741904215083, 0.6079085740341813, 0.675135850321063, 0.7551403158461554,
        0.8511550155481807, 0.9674212764094567, 1.1095396044647563, 1.2849320734831888,
        1.5034168302609074, 1.7778259450293574, 2.1244011136015235, 2.5622088333343274,
        3.1097310863266063, 3.7748940098040062],
    [1.0036184085636894, 1.002269979421565, 1.0009079117148205, 0.9995381238994899,
        0.998166593095779, 0.9967993288480119, 0.9954423462953969, 0.9941016388939791,
        0.9927831508400244, 0.9914927493531466, 0.9902361969835951, 0.9890191241121382,
        0.9878470018128371, 0.9867251152487687, 0.985658537768431, 0.9846521058663535,
        0.9837103951654602, 0.9828376975712431, 0.9820379997390328, 0.9813149629858461,
        0.9806719047677076, 0.9801117818322292, 0.9796371751447815, 0.9792502766750258,
        0.978952878118994, 0.9787463616204573, 0.9786316925440265, 0.9786094143413301,
        0.9786796455406717, 0.9788420788797432, 0.9790959825901712, 0.9794402038318109,
        0.9798731742636985, 0.9803929177273112, 0.9809970600062268, 0.9816828406143474,
        0.9824471265525875, 0.9832864279613274, 0.9841969155830996, 0.9851744399370536,
        0.986214552093869, 0.987312525927239, 0.9884633817060163, 0.989661910879936,
        0.9909027019017562, 0.9921801669200119, 0.9934885691696024, 0.9948220508824251,
        0.9961746615373733, 0.9975403862684491, 0.9989131742515476, 1.000286966894677,
        1.0016557256629528, 1.0030134593784812, 1.0043542508460561, 1.005672282668156,
        1.0069618621267318, 1.0082174450243633, 1.0094336583931538, 1.0106053219958178,
        1.011727468559428, 1.0127953626978143, 1.0138045184933455, 1.014750715722418,
        1.0156300147212223, 1.0164387698990032, 1.0171736419149726, 1.0178316085421493,
        1.0184099742466886, 1.018906378514725, 1.0193188029604685, 1.019645577249361,
        1.0198853838686883, 1.0200372617753, 1.0201006089462272, 1.0200751838532323,
        1.0199611058768592, 1.0197588546696768, 1.019469268472281, 1.0190935413795514,
        1.0186332195488177, 1.0180901963362534, 1.017466706343174, 1.0167653183501686,
        1.015988927114374, 1.015140744003816, 1.014224286442804, 1.0132433661439455,
        1.0122020761055588, 1.0111047763581418, 1.0099560784501176, 1.008760828671272,
        1.007524090022047, 1.006251122948018, 1.0049473648712597, 4.533316594875477,
        5.295093281863787, 5.886116597734033, 6.103694288380235, 5.85599188887079,
        5.243710906640061, 4.4718888383191215, 3.7117252258597984, 3.0492854622328225,
        2.5062856321175047, 2.073393306322869, 1.7315073630975877, 1.4613414543727323,
        1.246613350791687, 1.0745221659497093, 0.9353041385511923, 0.8215943771141874,
        0.7278446298543223, 0.6498586505011262, 0.5844412871990085, 0.5291397381944583,
        0.4820544818442688, 0.4417012738689003, 0.40691008852324984, 0.3767506866658622,
        0.35047740308787906, 0.3274878682093511, 0.30729189528328443, 0.2894878368967281,
        0.2737444720091358, 0.25978702039248086, 0.24738626186169585, 0.23635000938699577,
        0.22651638059686674, 0.2177484535806569, 0.2099299960866583, 0.20296203294793771,
        0.1967600726785534, 0.19125185595051783, 0.18637552007826347, 0.18207809734061928,
        0.1783142830725942, 0.1750454232943663, 0.17223868238017367, 0.16986635958053498,
        0.16790532977698364, 0.16633658900443077, 0.1651448894438138, 0.16431845192304464,
        0.16384874674977287, 0.1637303359963598, 0.16396077237318468, 0.16454055157284694,
        0.16547311661450576, 0.1667649142537651, 0.16842550510462548, 0.17046773073118604,
        0.17290794276856775, 0.17576630112292574, 0.17906715066587803, 0.1828394886118249,
        0.18711753818910978, 0.19194144838980087, 0.19735814485352093, 0.20342236354165882,
        0.21019790732647678, 0.2177591764367647, 0.22619303776235689, 0.2356011162814444,
        0.24610261591445926, 0.25783780881465024, 0.2709723743935924, 0.2857028260017349,
        0.3022633397465785, 0.3209344040017275, 0.3420538508858263, 0.36603102788909325,
        0.3933651416096756, 0.4246691883903251, 0.4607014251978837, 0.5024070943142115,
        0.5509741904215083, 0.6079085740341813, 0.675135850321063, 0.7551403158461554,
        0.8511550155481807, 0.9674212764094567, 1.1095396044647563, 1.2849320734831888,
        1.5034168302609074, 1.7778259450293574, 2.1244011136015235, 2.5622088333343274,
        3.1097310863266063, 3.7748940098040062],
    [1.0036184085636894, 1.002269979421565, 1.0009079117148205, 0.9995381238994899,
        0.998166593095779, 0.9967993288480119, 0.9954423462953969, 0.9941016388939791,
        0.9927831508400244, 0.9914927493531466, 0.9902361969835951, 0.9890191241121382,
        0.9878470018128371, 0.9867251152487687, 0.985658537768431, 0.9846521058663535,
        0.9837103951654602, 0.9828376975712431, 0.9820379997390328, 0.9813149629858461,
        0.9806719047677076, 0.9801117818322292, 0.9796371751447815, 0.9792502766750258,
        0.978952878118994, 0.9787463616204573, 0.9786316925440265, 0.9786094143413301,
        0.9786796455406717, 0.9788420788797432, 0.9790959825901712, 0.9794402038318109,
        0.9798731742636985, 0.9803929177273112, 0.9809970600062268, 0.9816828406143474,
        0.9824471265525875, 0.9832864279613274, 0.9841969155830996, 0.9851744399370536,
        0.986214552093869, 0.987312525927239, 0.9884633817060163, 0.989661910879936,
        0.9909027019017562, 0.9921801669200119, 0.9934885691696024, 0.9948220508824251,
        0.9961746615373733, 0.9975403862684491, 0.9989131742515476, 1.000286966894677,
        1.0016557256629528, 1.0030134593784812, 1.0043542508460561, 1.005672282668156,
        1.0069618621267318, 1.0082174450243633, 1.0094336583931538, 1.0106053219958178,
        1.011727468559428, 1.0127953626978143, 1.0138045184933455, 1.014750715722418,
        1.0156300147212223, 1.0164387698990032, 1.0171736419149726, 1.0178316085421493,
        1.0184099742466886, 1.018906378514725, 1.0193188029604685, 1.019645577249361,
        1.0198853838686883, 1.0200372617753, 1.0201006089462272, 1.0200751838532323,
        1.0199611058768592, 1.0197588546696768, 1.019469268472281, 1.0190935413795514,
        1.0186332195488177, 1.0180901963362534, 1.017466706343174, 1.0167653183501686,
        1.015988927114374, 1.015140744003816, 1.014224286442804, 1.0132433661439455,
        1.0122020761055588, 1.0111047763581418, 1.0099560784501176, 1.008760828671272,
        1.007524090022047, 1.006251122948018, 1.0049473648712597, 4.533316594875477,
        5.295093281863787, 5.886116597734033, 6.103694288380235, 5.85599188887079,
        5.243710906640061, 4.4718888383191215, 3.7117252258597984, 3.0492854622328225,
        2.5062856321175047, 2.073393306322869, 1.7315073630975877, 1.4613414543727323,
        1.246613350791687, 1.0745221659497093, 0.9353041385511923, 0.8215943771141874,
        0.7278446298543223, 0.6498586505011262, 0.5844412871990085, 0.5291397381944583,
        0.4820544818442688, 0.4417012738689003, 0.40691008852324984, 0.3767506866658622,
        0.35047740308787906, 0.3274878682093511, 0.30729189528328443, 0.2894878368967281,
        0.2737444720091358, 0.25978702039248086, 0.24738626186169585, 0.23635000938699577,
        0.22651638059686674, 0.2177484535806569, 0.2099299960866583, 0.20296203294793771,
        0.1967600726785534, 0.19125185595051783, 0.18637552007826347, 0.18207809734061928,
        0.1783142830725942, 0.1750454232943663, 0.17223868238017367, 0.16986635958053498,
        0.16790532977698364, 0.16633658900443077, 0.1651448894438138, 0.16431845192304464,
        0.16384874674977287, 0.1637303359963598, 0.16396077237318468, 0.16454055157284694,
        0.16547311661450576, 0.1667649142537651, 0.16842550510462548, 0.17046773073118604,
        0.17290794276856775, 0.17576630112292574, 0.17906715066587803, 0.1828394886118249,
        0.18711753818910978, 0.19194144838980087, 0.19735814485352093, 0.20342236354165882,
        0.21019790732647678, 0.2177591764367647, 0.22619303776235689, 0.2356011162814444,
        0.24610261591445926, 0.25783780881465024, 0.2709723743935924, 0.2857028260017349,
        0.3022633397465785, 0.3209344040017275, 0.3420538508858263, 0.36603102788909325,
        0.3933651416096756, 0.4246691883903251, 0.4607014251978837, 0.5024070943142115,
        0.5509741904215083, 0.6079085740341813, 0.675135850321063, 0.7551403158461554,
        0.8511550155481807, 0.9674212764094567, 1.1095396044647563, 1.2849320734831888,
        1.5034168302609074, 1.7778259450293574, 2.1244011136015235, 2.5622088333343274,
        3.1097310863266063, 3.7748940098040062],
    [1.0036184085636894, 1.002269979421565, 1.0009079117148205, 0.9995381238994899,
        0.998166593095779, 0.9967993288480119, 0.9954423462953969, 0.9941016388939791,
        0.9927831508400244, 0.9914927493531466, 0.9902361969835951, 0.9890191241121382,
        0.9878470018128371, 0.9867251152487687, 0.985658537768431, 0.9846521058663535,
        0.9837103951654602, 0.9828376975712431, 0.9820379997390328, 0.9813149629858461,
        0.9806719047677076, 0.9801117818322292, 0.9796371751447815, 0.9792502766750258,
        0.978952878118994, 0.9787463616204573, 0.9786316925440265, 0.9786094143413301,
        0.9786796455406717, 0.9788420788797432, 0.9790959825901712, 0.9794402038318109,
        0.9798731742636985, 0.9803929177273112, 0.9809970600062268, 0.9816828406143474,
        0.9824471265525875, 0.9832864279613274, 0.9841969155830996, 0.9851744399370536,
        0.986214552093869, 0.987312525927239, 0.9884633817060163, 0.989661910879936,
        0.9909027019017562, 0.9921801669200119, 0.9934885691696024, 0.9948220508824251,
        0.9961746615373733, 0.9975403862684491, 0.9989131742515476, 1.000286966894677,
        1.0016557256629528, 1.0030134593784812, 1.0043542508460561, 1.005672282668156,
        1.0069618621267318, 1.0082174450243633, 1.0094336583931538, 1.0106053219958178,
        1.011727468559428, 1.0127953626978143, 1.0138045184933455, 1.014750715722418,
        1.0156300147212223, 1.0164387698990032, 1.0171736419149726, 1.0178316085421493,
        1.0184099742466886, 1.018906378514725, 1.0193188029604685, 1.019645577249361,
        1.0198853838686883, 1.0200372617753, 1.0201006089462272, 1.0200751838532323,
        1.0199611058768592, 1.0197588546696768, 1.019469268472281, 1.0190935413795514,
        1.0186332195488177, 1.0180901963362534, 1.017466706343174, 1.0167653183501686,
        1.015988927114374, 1.015140744003816, 1.014224286442804, 1.0132433661439455,
        1.0122020761055588, 1.0111047763581418, 1.0099560784501176, 1.008760828671272,
        1.007524090022047, 1.006251122948018, 1.0049473648712597, 4.533316594875477,
        5.295093281863787, 5.886116597734033, 6.103694288380235, 5.85599188887079,
        5.243710906640061, 4.4718888383191215, 3.7117252258597984, 3.0492854622328225,
        2.5062856321175047, 2.073393306322869, 1.7315073630975877, 1.4613414543727323,
        1.246613350791687, 1.0745221659497093, 0.9353041385511923, 0.8215943771141874,
        0.7278446298543223, 0.6498586505011262, 0.5844412871990085, 0.5291397381944583,
        0.4820544818442688, 0.4417012738689003, 0.40691008852324984, 0.3767506866658622,
        0.35047740308787906, 0.3274878682093511, 0.30729189528328443, 0.2894878368967281,
        0.2737444720091358, 0.25978702039248086, 0.24738626186169585, 0.23635000938699577,
        0.22651638059686674, 0.2177484535806569, 0.2099299960866583, 0.20296203294793771,
        0.1967600726785534, 0.19125185595051783, 0.18637552007826347, 0.18207809734061928,
        0.1783142830725942, 0.1750454232943663, 0.17223868238017367, 0.16986635958053498,
        0.16790532977698364, 0.16633658900443077, 0.1651448894438138, 0.16431845192304464,
        0.16384874674977287, 0.1637303359963598, 0.16396077237318468, 0.16454055157284694,
        0.16547311661450576, 0.1667649142537651, 0.16842550510462548, 0.17046773073118604,
        0.17290794276856775, 0.17576630112292574, 0.17906715066587803, 0.1828394886118249,
        0.18711753818910978, 0.19194144838980087, 0.19735814485352093, 0.20342236354165882,
        0.21019790732647678, 0.2177591764367647, 0.22619303776235689, 0.2356011162814444,
        0.24610261591445926, 0.25783780881465024, 0.2709723743935924, 0.2857028260017349,
        0.3022633397465785, 0.3209344040017275, 0.3420538508858263, 0.36603102788909325,
        0.3933651416096756, 0.4246691883903251, 0.4607014251978837, 0.5024070943142115,
        0.5509741904215083, 0.6079085740341813, 0.675135850321063, 0.7551403158461554,
        0.8511550155481807, 0.9674212764094567, 1.1095396044647563, 1.2849320734831888,
        1.5034168302609074, 1.7778259450293574, 2.1244011136015235, 2.5622088333343274,
        3.1097310863266063, 3.7748940098040062],
    [1.0036184085636894, 1.002269979421565, 1.0009079117148205, 0.9995381238994899,
        0.998166593095779, 0.9967993288480119, 0.9954423462953969, 0.9941016388939791,
        0.9927831508400244, 0.9914927493531466, 0.9902361969835951, 0.9890191241121382,
        0.9878470018128371, 0.9867251152487687, 0.985658537768431, 0.9846521058663535,
        0.9837103951654602, 0.9828376975712431, 0.9820379997390328, 0.9813149629858461,
        0.9806719047677076, 0.9801117818322292, 0.9796371751447815, 0.9792502766750258,
        0.978952878118994, 0.9787463616204573, 0.9786316925440265, 0.9786094143413301,
        0.9786796455406717, 0.9788420788797432, 0.9790959825901712, 0.9794402038318109,
        0.9798731742636985, 0.9803929177273112, 0.9809970600062268, 0.9816828406143474,
        0.9824471265525875, 0.9832864279613274, 0.9841969155830996, 0.9851744399370536,
        0.986214552093869, 0.987312525927239, 0.9884633817060163, 0.989661910879936,
        0.9909027019017562, 0.9921801669200119, 0.9934885691696024, 0.9948220508824251,
        0.9961746615373733, 0.9975403862684491, 0.9989131742515476, 1.000286966894677,
        1.0016557256629528, 1.0030134593784812, 1.0043542508460561, 1.005672282668156,
        1.0069618621267318, 1.0082174450243633, 1.0094336583931538, 1.0106053219958178,
        1.011727468559428, 1.0127953626978143, 1.0138045184933455, 1.014750715722418,
        1.0156300147212223, 1.0164387698990032, 1.0171736419149726, 1.0178316085421493,
        1.0184099742466886, 1.018906378514725, 1.0193188029604685, 1.019645577249361,
        1.0198853838686883, 1.0200372617753, 1.0201006089462272, 1.0200751838532323,
        1.0199611058768592, 1.0197588546696768, 1.019469268472281, 1.0190935413795514,
        1.0186332195488177, 1.0180901963362534, 1.017466706343174, 1.0167653183501686,
        1.015988927114374, 1.015140744003816, 1.014224286442804, 1.0132433661439455,
        1.0122020761055588, 1.0111047763581418, 1.0099560784501176, 1.008760828671272,
        1.007524090022047, 1.006251122948018, 1.0049473648712597, 4.533316594875477,
        5.295093281863787, 5.886116597734033, 6.103694288380235, 5.85599188887079,
        5.243710906640061, 4.4718888383191215, 3.7117252258597984, 3.0492854622328225,
        2.5062856321175047, 2.073393306322869, 1.7315073630975877, 1.4613414543727323,
        1.246613350791687, 1.0745221659497093, 0.9353041385511923, 0.8215943771141874,
        0.7278446298543223, 0.6498586505011262, 0.5844412871990085, 0.5291397381944583,
        0.4820544818442688, 0.4417012738689003, 0.40691008852324984, 0.3767506866658622,
        0.35047740308787906, 0.3274878682093511, 0.30729189528328443, 0.2894878368967281,
        0.2737444720091358, 0.25978702039248086, 0.24738626186169585, 0.23635000938699577,
        0.22651638059686674, 0.2177484535806569, 0.2099299960866583, 0.20296203294793771,
        0.1967600726785534, 0.19125185595051783, 0.18637552007826347, 0.18207809734061928,
        0.1783142830725942, 0.1750454232943663, 0.17223868238017367, 0.16986635958053498,
        0.16790532977698364, 0.16633658900443077, 0.1651448894438138, 0.16431845192304464,
        0.16384874674977287, 0.1637303359963598, 0.16396077237318468, 0.16454055157284694,
        0.16547311661450576, 0.1667649142537651, 0.16842550510462548, 0.17046773073118604,
        0.17290794276856775, 0.17576630112292574, 0.17906715066587803, 0.1828394886118249,
        0.18711753818910978, 0.19194144838980087, 0.19735814485352093, 0.20342236354165882,
        0.21019790732647678, 0.2177591764367647, 0.22619303776235689, 0.2356011162814444,
        0.24610261591445926, 0.25783780881465024, 0.2709723743935924, 0.2857028260017349,
        0.3022633397465785, 0.3209344040017275, 0.3420538508858263, 0.36603102788909325,
        0.3933651416096756, 0.4246691883903251, 0.4607014251978837, 0.5024070943142115,
        0.5509741904215083, 0.6079085740341813, 0.675135850321063, 0.7551403158461554,
        0.8511550155481807, 0.9674212764094567, 1.1095396044647563, 1.2849320734831888,
        1.5034168302609074, 1.7778259450293574, 2.1244011136015235, 2.5622088333343274,
        3.1097310863266063, 3.7748940098040062],
]


def generator(**options):
    """The model as a PyDSTool Generator, at the starting state. Keywords go to Vode_ODEsystem."""
    equations = Equations(description(), ANGLES)
    start = equations.pack(LOCKED, DRIFTING)
    return ModelGenerator(equations, start, PARAMETERS, **{"name": NAME, **options})
