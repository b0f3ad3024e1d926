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


def node_parameters(mu, nu, alpha, omega, epsilon, delta, D, nu_width, x_nu, is_drifting):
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
        # epsilon
        epsilon,
        # delta
        delta,
        # D
        D,
    ]


def node_parameters_derivatives(mu, nu, alpha, omega, epsilon, delta, D, nu_width, x_nu,
    is_drifting):
    """Those that are not zero, by (output, input)."""
    return {
        (0, 0): 1,
        (1, 1): 1,
        (1, 7): x_nu,
        (1, 8): nu_width,
        (2, 2): 1,
        (3, 3): 1,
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
    'mu': 0.625,
    'nu': 0.375,
    'alpha': 1.4907963267948967,
    'omega': 0.0,
    'epsilon': 0.03,
    'delta': -0.01,
    'D': 1e-08,
    'nu_width': 0.0,
}
ANGLES = 95
LOCKED = [  # a row for each node
    [0.0, 1.0016031980942721],
    [0.0, 1.0016031980942721],
    [0.0, 1.0016031980942721],
    [0.0, 1.0016031980942721],
    [0.0, 1.0016031980942721],
    [0.0, 1.0016031980942721],
    [0.0, 1.0016031980942721],
    [0.0, 1.0016031980942721],
    [0.0, 1.0016031980942721],
    [0.0, 1.0016031980942721],
]
DRIFTING = [  # a row for each node
    [1.001889247676803, 1.0011416807165725, 1.0003879877770874, 0.9996314553829522,
        0.9988753899888596, 0.9981231034945863, 0.9973778986047401, 0.9966430541022853,
        0.9959218101074385, 0.9952173533955646, 0.9945328028491556, 0.9938711951198365,
        0.993235470576577, 0.9926284596158904, 0.992052869408785, 0.9915112711576003,
        0.9910060879336414, 0.9905395831637506, 0.9901138498306564, 0.9897308004481753,
        0.9893921578681307, 0.9890994469712727, 0.9888539872895546, 0.988656886601907,
        0.9885090355401858, 0.9884111032363037, 0.9883635340357093, 0.9883665452964131,
        0.9884201262866754, 0.9885240381883303, 0.9886778152065232, 0.988880766780425,
        0.9891319808832952, 0.9894303283940911, 0.9897744685167364, 0.9901628552171684,
        0.9905937446424381, 0.9910652034804645, 0.9915751182136101, 0.9921212052140764,
        0.992701021624272, 0.9933119769608528, 0.9939513453770883, 0.9946162785146586,
        0.9953038188729643, 0.9960109136215692, 0.996734428779557, 0.9974711636843709,
        0.9982178656721511, 0.9989712448916932, 0.9997279891749196, 1.0004847788881637,
        1.0012383016905895, 1.0019852671286635, 1.0027224209987085, 1.0034465594131452,
        1.00415454250998, 1.0048433077493732, 1.0055098827456157, 1.0061513975874885,
        1.0067650966046857, 1.0073483495426727, 1.0078986621129382, 1.008413685890037,
        1.0088912275310211, 1.009329257296782, 1.0097259168584407, 1.0100795263751698,
        1.010388590832736, 1.0106518056345517, 1.0108680614391807, 1.0110364482400178,
        1.0111562586843252, 1.011226990629965, 1.0112483489390571, 1.011220246508496,
        1.0111428045377822, 1.0110163520350601, 1.0108414245626558, 1.0106187622238025,
        1.0103493068927458, 1.010034198691031, 1.009674771713587, 1.0092725490092613,
        1.0088292368217782, 1.0083467180987193, 1.0078270452780824, 1.0072724323642965,
        1.006685246308229, 1.0060679977087497, 1.0054233308567702, 1.004754013146341,
        1.0040629238813303, 1.0033530425103627, 1.0026274363270287, 3.7944255503283872,
        4.0935644679018655, 4.276031272281453, 4.304084764925081, 4.171187361624039,
        3.9053819393041014, 3.555720709634935, 3.172699599200134, 2.7949928608033083,
        2.445894544497447, 2.1359406754343766, 1.8673280603783005, 1.637720145294808,
        1.4427951464019704, 1.2777068714993685, 1.137817431217247, 1.01900524619315,
        0.917749067473174, 0.8311054110435869, 0.7566426952935048, 0.6923638464256153,
        0.6366319794024963, 0.5881049138557057, 0.5456799742478002, 0.5084485888074549,
        0.47565946104856005, 0.44668891749761686, 0.42101711623218524, 0.39820897491975676,
        0.37789886976833703, 0.3597783359568105, 0.34358615421162886, 0.32910033538784905,
        0.3161316174422749, 0.3045181706944922, 0.2941212715501855, 0.28482175533715365,
        0.2765170984738314, 0.2691190112108748, 0.2625514465376773, 0.25674895000528525,
        0.25165529033858, 0.24722232269015848, 0.2434090459218025, 0.24018082292666237,
        0.23750873914633333, 0.23536907941951837, 0.2337429073801543, 0.2326157350058549,
        0.231977272764599, 0.23182125325010272, 0.23214532334281768, 0.2329510018759598,
        0.23424370160522093, 0.23603281605085322, 0.2383318735730422, 0.2411587629283871,
        0.24453603661455345, 0.2484913006287368, 0.2530577019448264, 0.25827452817552565,
        0.26418793767813953, 0.27085184297170406, 0.2783289759924093, 0.28669217072074943,
        0.2960259074471485, 0.3064281738899583, 0.3180127121672847, 0.3309117380586008,
        0.3452792411108944, 0.36129500227672334, 0.37916950161117885, 0.3991499342331461,
        0.42152761090774254, 0.44664709338536873, 0.4749175076095135, 0.5068265936960828,
        0.5429581929162582, 0.5840140385444208, 0.6308409018541479, 0.6844643233465366,
        0.7461302762588139, 0.8173560430109378, 0.8999910872772595, 0.9962872861625738,
        1.1089746150090507, 1.2413315234860438, 1.3972257372348127, 1.5810759673636543,
        1.7976405499366828, 2.051467435580831, 2.345742229708858, 2.680185650180837,
        3.047716909945653, 3.430129163098333],
    [1.001889247676803, 1.0011416807165725, 1.0003879877770874, 0.9996314553829522,
        0.9988753899888596, 0.9981231034945863, 0.9973778986047401, 0.9966430541022853,
        0.9959218101074385, 0.9952173533955646, 0.9945328028491556, 0.9938711951198365,
        0.993235470576577, 0.9926284596158904, 0.992052869408785, 0.9915112711576003,
        0.9910060879336414, 0.9905395831637506, 0.9901138498306564, 0.9897308004481753,
        0.9893921578681307, 0.9890994469712727, 0.9888539872895546, 0.988656886601907,
        0.9885090355401858, 0.9884111032363037, 0.9883635340357093, 0.9883665452964131,
        0.9884201262866754, 0.9885240381883303, 0.9886778152065232, 0.988880766780425,
        0.9891319808832952, 0.9894303283940911, 0.9897744685167364, 0.9901628552171684,
        0.9905937446424381, 0.9910652034804645, 0.9915751182136101, 0.9921212052140764,
        0.992701021624272, 0.9933119769608528, 0.9939513453770883, 0.9946162785146586,
        0.9953038188729643, 0.9960109136215692, 0.996734428779557, 0.9974711636843709,
        0.9982178656721511, 0.9989712448916932, 0.9997279891749196, 1.0004847788881637,
        1.0012383016905895, 1.0019852671286635, 1.0027224209987085, 1.0034465594131452,
        1.00415454250998, 1.0048433077493732, 1.0055098827456157, 1.0061513975874885,
        1.0067650966046857, 1.0073483495426727, 1.0078986621129382, 1.008413685890037,
        1.0088912275310211, 1.009329257296782, 1.0097259168584407, 1.0100795263751698,
        1.010388590832736, 1.0106518056345517, 1.0108680614391807, 1.0110364482400178,
        1.0111562586843252, 1.011226990629965, 1.0112483489390571, 1.011220246508496,
        1.0111428045377822, 1.0110163520350601, 1.0108414245626558, 1.0106187622238025,
        1.0103493068927458, 1.010034198691031, 1.009674771713587, 1.0092725490092613,
        1.0088292368217782, 1.0083467180987193, 1.0078270452780824, 1.0072724323642965,
        1.006685246308229, 1.0060679977087497, 1.0054233308567702, 1.004754013146341,
        1.0040629238813303, 1.0033530425103627, 1.0026274363270287, 3.7944255503283872,
        4.0935644679018655, 4.276031272281453, 4.304084764925081, 4.171187361624039,
        3.9053819393041014, 3.555720709634935, 3.172699599200134, 2.7949928608033083,
        2.445894544497447, 2.1359406754343766, 1.8673280603783005, 1.637720145294808,
        1.4427951464019704, 1.2777068714993685, 1.137817431217247, 1.01900524619315,
        0.917749067473174, 0.8311054110435869, 0.7566426952935048, 0.6923638464256153,
        0.6366319794024963, 0.5881049138557057, 0.5456799742478002, 0.5084485888074549,
        0.47565946104856005, 0.44668891749761686, 0.42101711623218524, 0.39820897491975676,
        0.37789886976833703, 0.3597783359568105, 0.34358615421162886, 0.32910033538784905,
        0.3161316174422749, 0.3045181706944922, 0.2941212715501855, 0.28482175533715365,
        0.2765170984738314, 0.2691190112108748, 0.2625514465376773, 0.25674895000528525,
        0.25165529033858, 0.24722232269015848, 0.2434090459218025, 0.24018082292666237,
        0.23750873914633333, 0.23536907941951837, 0.2337429073801543, 0.2326157350058549,
        0.231977272764599, 0.23182125325010272, 0.23214532334281768, 0.2329510018759598,
        0.23424370160522093, 0.23603281605085322, 0.2383318735730422, 0.2411587629283871,
        0.24453603661455345, 0.2484913006287368, 0.2530577019448264, 0.25827452817552565,
        0.26418793767813953, 0.27085184297170406, 0.2783289759924093, 0.28669217072074943,
        0.2960259074471485, 0.3064281738899583, 0.3180127121672847, 0.3309117380586008,
        0.3452792411108944, 0.36129500227672334, 0.37916950161117885, 0.3991499342331461,
        0.42152761090774254, 0.44664709338536873, 0.4749175076095135, 0.5068265936960828,
        0.5429581929162582, 0.5840140385444208, 0.6308409018541479, 0.6844643233465366,
        0.7461302762588139, 0.8173560430109378, 0.8999910872772595, 0.9962872861625738,
        1.1089746150090507, 1.2413315234860438, 1.3972257372348127, 1.5810759673636543,
        1.7976405499366828, 2.051467435580831, 2.345742229708858, 2.680185650180837,
        3.047716909945653, 3.430129163098333],
    [1.001889247676803, 1.0011416807165725, 1.0003879877770874, 0.9996314553829522,
        0.9988753899888596, 0.9981231034945863, 0.9973778986047401, 0.9966430541022853,
        0.9959218101074385, 0.9952173533955646, 0.9945328028491556, 0.9938711951198365,
        0.993235470576577, 0.9926284596158904, 0.992052869408785, 0.9915112711576003,
        0.9910060879336414, 0.9905395831637506, 0.9901138498306564, 0.9897308004481753,
        0.9893921578681307, 0.9890994469712727, 0.9888539872895546, 0.988656886601907,
        0.9885090355401858, 0.9884111032363037, 0.9883635340357093, 0.9883665452964131,
        0.9884201262866754, 0.9885240381883303, 0.9886778152065232, 0.988880766780425,
        0.9891319808832952, 0.9894303283940911, 0.9897744685167364, 0.9901628552171684,
        0.9905937446424381, 0.9910652034804645, 0.9915751182136101, 0.9921212052140764,
        0.992701021624272, 0.9933119769608528, 0.9939513453770883, 0.9946162785146586,
        0.9953038188729643, 0.9960109136215692, 0.996734428779557, 0.9974711636843709,
        0.9982178656721511, 0.9989712448916932, 0.9997279891749196, 1.0004847788881637,
        1.0012383016905895, 1.0019852671286635, 1.0027224209987085, 1.0034465594131452,
        1.00415454250998, 1.0048433077493732, 1.0055098827456157, 1.0061513975874885,
        1.0067650966046857, 1.0073483495426727, 1.0078986621129382, 1.008413685890037,
        1.0088912275310211, 1.009329257296782, 1.0097259168584407, 1.0100795263751698,
        1.010388590832736, 1.0106518056345517, 1.0108680614391807, 1.0110364482400178,
        1.0111562586843252, 1.011226990629965, 1.0112483489390571, 1.011220246508496,
        1.0111428045377822, 1.0110163520350601, 1.0108414245626558, 1.0106187622238025,
        1.0103493068927458, 1.010034198691031, 1.009674771713587, 1.0092725490092613,
        1.0088292368217782, 1.0083467180987193, 1.0078270452780824, 1.0072724323642965,
        1.006685246308229, 1.0060679977087497, 1.0054233308567702, 1.004754013146341,
        1.0040629238813303, 1.0033530425103627, 1.0026274363270287, 3.7944255503283872,
        4.0935644679018655, 4.276031272281453, 4.304084764925081, 4.171187361624039,
        3.9053819393041014, 3.555720709634935, 3.172699599200134, 2.7949928608033083,
        2.445894544497447, 2.1359406754343766, 1.8673280603783005, 1.637720145294808,
        1.4427951464019704, 1.2777068714993685, 1.137817431217247, 1.01900524619315,
        0.917749067473174, 0.8311054110435869, 0.7566426952935048, 0.6923638464256153,
        0.6366319794024963, 0.5881049138557057, 0.5456799742478002, 0.5084485888074549,
        0.47565946104856005, 0.44668891749761686, 0.42101711623218524, 0.39820897491975676,
        0.37789886976833703, 0.3597783359568105, 0.34358615421162886, 0.32910033538784905,
        0.3161316174422749, 0.3045181706944922, 0.2941212715501855, 0.28482175533715365,
        0.2765170984738314, 0.2691190112108748, 0.2625514465376773, 0.25674895000528525,
        0.25165529033858, 0.24722232269015848, 0.2434090459218025, 0.24018082292666237,
        0.23750873914633333, 0.23536907941951837, 0.2337429073801543, 0.2326157350058549,
        0.231977272764599, 0.23182125325010272, 0.23214532334281768, 0.2329510018759598,
        0.23424370160522093, 0.23603281605085322, 0.2383318735730422, 0.2411587629283871,
        0.24453603661455345, 0.2484913006287368, 0.2530577019448264, 0.25827452817552565,
        0.26418793767813953, 0.27085184297170406, 0.2783289759924093, 0.28669217072074943,
        0.2960259074471485, 0.3064281738899583, 0.3180127121672847, 0.3309117380586008,
        0.3452792411108944, 0.36129500227672334, 0.37916950161117885, 0.3991499342331461,
        0.42152761090774254, 0.44664709338536873, 0.4749175076095135, 0.5068265936960828,
        0.5429581929162582, 0.5840140385444208, 0.6308409018541479, 0.6844643233465366,
        0.7461302762588139, 0.8173560430109378, 0.8999910872772595, 0.9962872861625738,
        1.1089746150090507, 1.2413315234860438, 1.3972257372348127, 1.5810759673636543,
        1.7976405499366828, 2.051467435580831, 2.345742229708858, 2.680185650180837,
        3.047716909945653, 3.430129163098333],
    [1.001889247676803, 1.0011416807165725, 1.0003879877770874, 0.9996314553829522,
        0.9988753899888596, 0.9981231034945863, 0.9973778986047401, 0.9966430541022853,
        0.9959218101074385, 0.9952173533955646, 0.9945328028491556, 0.9938711951198365,
        0.993235470576577, 0.9926284596158904, 0.992052869408785, 0.9915112711576003,
        0.9910060879336414, 0.9905395831637506, 0.9901138498306564, 0.9897308004481753,
        0.9893921578681307, 0.9890994469712727, 0.9888539872895546, 0.988656886601907,
        0.9885090355401858, 0.9884111032363037, 0.9883635340357093, 0.9883665452964131,
        0.9884201262866754, 0.9885240381883303, 0.9886778152065232, 0.988880766780425,
        0.9891319808832952, 0.9894303283940911, 0.9897744685167364, 0.9901628552171684,
        0.9905937446424381, 0.9910652034804645, 0.9915751182136101, 0.9921212052140764,
        0.992701021624272, 0.9933119769608528, 0.9939513453770883, 0.9946162785146586,
        0.9953038188729643, 0.9960109136215692, 0.996734428779557, 0.9974711636843709,
        0.9982178656721511, 0.9989712448916932, 0.9997279891749196, 1.0004847788881637,
        1.0012383016905895, 1.0019852671286635, 1.0027224209987085, 1.0034465594131452,
        1.00415454250998, 1.0048433077493732, 1.0055098827456157, 1.0061513975874885,
        1.0067650966046857, 1.0073483495426727, 1.0078986621129382, 1.008413685890037,
        1.0088912275310211, 1.009329257296782, 1.0097259168584407, 1.0100795263751698,
        1.010388590832736, 1.0106518056345517, 1.0108680614391807, 1.0110364482400178,
        1.0111562586843252, 1.011226990629965, 1.0112483489390571, 1.011220246508496,
        1.0111428045377822, 1.0110163520350601, 1.0108414245626558, 1.0106187622238025,
        1.0103493068927458, 1.010034198691031, 1.009674771713587, 1.0092725490092613,
        1.0088292368217782, 1.0083467180987193, 1.0078270452780824, 1.0072724323642965,
        1.006685246308229, 1.0060679977087497, 1.0054233308567702, 1.004754013146341,
        1.0040629238813303, 1.0033530425103627, 1.0026274363270287, 3.7944255503283872,
        4.0935644679018655, 4.276031272281453, 4.304084764925081, 4.171187361624039,
        3.9053819393041014, 3.555720709634935, 3.172699599200134, 2.7949928608033083,
        2.445894544497447, 2.1359406754343766, 1.8673280603783005, 1.637720145294808,
        1.4427951464019704, 1.2777068714993685, 1.137817431217247, 1.01900524619315,
        0.917749067473174, 0.8311054110435869, 0.7566426952935048, 0.6923638464256153,
        0.6366319794024963, 0.5881049138557057, 0.5456799742478002, 0.5084485888074549,
        0.47565946104856005, 0.44668891749761686, 0.42101711623218524, 0.39820897491975676,
        0.37789886976833703, 0.3597783359568105, 0.34358615421162886, 0.32910033538784905,
        0.3161316174422749, 0.3045181706944922, 0.2941212715501855, 0.28482175533715365,
        0.2765170984738314, 0.2691190112108748, 0.2625514465376773, 0.25674895000528525,
        0.25165529033858, 0.24722232269015848, 0.2434090459218025, 0.24018082292666237,
        0.23750873914633333, 0.23536907941951837, 0.2337429073801543, 0.2326157350058549,
        0.231977272764599, 0.23182125325010272, 0.23214532334281768, 0.2329510018759598,
        0.23424370160522093, 0.23603281605085322, 0.2383318735730422, 0.2411587629283871,
        0.24453603661455345, 0.2484913006287368, 0.2530577019448264, 0.25827452817552565,
        0.26418793767813953, 0.27085184297170406, 0.2783289759924093, 0.28669217072074943,
        0.2960259074471485, 0.3064281738899583, 0.3180127121672847, 0.3309117380586008,
        0.3452792411108944, 0.36129500227672334, 0.37916950161117885, 0.3991499342331461,
        0.42152761090774254, 0.44664709338536873, 0.4749175076095135, 0.5068265936960828,
        0.5429581929162582, 0.5840140385444208, 0.6308409018541479, 0.6844643233465366,
        0.7461302762588139, 0.8173560430109378, 0.8999910872772595, 0.9962872861625738,
        1.1089746150090507, 1.2413315234860438, 1.3972257372348127, 1.5810759673636543,
        1.7976405499366828, 2.051467435580831, 2.345742229708858, 2.680185650180837,
        3.047716909945653, 3.430129163098333],
    [1.001889247676803, 1.0011416807165725, 1.0003879877770874, 0.9996314553829522,
        0.9988753899888596, 0.9981231034945863, 0.9973778986047401, 0.9966430541022853,
        0.9959218101074385, 0.9952173533955646, 0.9945328028491556, 0.9938711951198365,
        0.993235470576577, 0.9926284596158904, 0.992052869408785, 0.9915112711576003,
        0.9910060879336414, 0.9905395831637506, 0.9901138498306564, 0.9897308004481753,
        0.9893921578681307, 0.9890994469712727, 0.9888539872895546, 0.988656886601907,
        0.9885090355401858, 0.9884111032363037, 0.9883635340357093, 0.9883665452964131,
        0.9884201262866754, 0.9885240381883303, 0.9886778152065232, 0.988880766780425,
        0.9891319808832952, 0.9894303283940911, 0.9897744685167364, 0.9901628552171684,
        0.9905937446424381, 0.9910652034804645, 0.9915751182136101, 0.9921212052140764,
        0.992701021624272, 0.9933119769608528, 0.9939513453770883, 0.9946162785146586,
        0.9953038188729643, 0.9960109136215692, 0.996734428779557, 0.9974711636843709,
        0.9982178656721511, 0.9989712448916932, 0.9997279891749196, 1.0004847788881637,
        1.0012383016905895, 1.0019852671286635, 1.0027224209987085, 1.0034465594131452,
        1.00415454250998, 1.0048433077493732, 1.0055098827456157, 1.0061513975874885,
        1.0067650966046857, 1.0073483495426727, 1.0078986621129382, 1.008413685890037,
        1.0088912275310211, 1.009329257296782, 1.0097259168584407, 1.0100795263751698,
        1.010388590832736, 1.0106518056345517, 1.0108680614391807, 1.0110364482400178,
        1.0111562586843252, 1.011226990629965, 1.0112483489390571, 1.011220246508496,
        1.0111428045377822, 1.0110163520350601, 1.0108414245626558, 1.0106187622238025,
        1.0103493068927458, 1.010034198691031, 1.009674771713587, 1.0092725490092613,
        1.0088292368217782, 1.0083467180987193, 1.0078270452780824, 1.0072724323642965,
        1.006685246308229, 1.0060679977087497, 1.0054233308567702, 1.004754013146341,
        1.0040629238813303, 1.0033530425103627, 1.0026274363270287, 3.7944255503283872,
        4.0935644679018655, 4.276031272281453, 4.304084764925081, 4.171187361624039,
        3.9053819393041014, 3.555720709634935, 3.172699599200134, 2.7949928608033083,
        2.445894544497447, 2.1359406754343766, 1.8673280603783005, 1.637720145294808,
        1.4427951464019704, 1.2777068714993685, 1.137817431217247, 1.01900524619315,
        0.917749067473174, 0.8311054110435869, 0.7566426952935048, 0.6923638464256153,
        0.6366319794024963, 0.5881049138557057, 0.5456799742478002, 0.5084485888074549,
        0.47565946104856005, 0.44668891749761686, 0.42101711623218524, 0.39820897491975676,
        0.37789886976833703, 0.3597783359568105, 0.34358615421162886, 0.32910033538784905,
        0.3161316174422749, 0.3045181706944922, 0.2941212715501855, 0.28482175533715365,
        0.2765170984738314, 0.2691190112108748, 0.2625514465376773, 0.25674895000528525,
        0.25165529033858, 0.24722232269015848, 0.2434090459218025, 0.24018082292666237,
        0.23750873914633333, 0.23536907941951837, 0.2337429073801543, 0.2326157350058549,
        0.231977272764599, 0.23182125325010272, 0.23214532334281768, 0.2329510018759598,
        0.23424370160522093, 0.23603281605085322, 0.2383318735730422, 0.2411587629283871,
        0.24453603661455345, 0.2484913006287368, 0.2530577019448264, 0.25827452817552565,
        0.26418793767813953, 0.27085184297170406, 0.2783289759924093, 0.28669217072074943,
        0.2960259074471485, 0.3064281738899583, 0.3180127121672847, 0.3309117380586008,
        0.3452792411108944, 0.36129500227672334, 0.37916950161117885, 0.3991499342331461,
        0.42152761090774254, 0.44664709338536873, 0.4749175076095135, 0.5068265936960828,
        0.5429581929162582, 0.5840140385444208, 0.6308409018541479, 0.6844643233465366,
        0.7461302762588139, 0.8173560430109378, 0.8999910872772595, 0.9962872861625738,
        1.1089746150090507, 1.2413315234860438, 1.3972257372348127, 1.5810759673636543,
        1.7976405499366828, 2.051467435580831, 2.345742229708858, 2.680185650180837,
        3.047716909945653, 3.430129163098333],
    [1.001889247676803, 1.0011416807165725, 1.0003879877770874, 0.9996314553829522,
        0.9988753899888596, 0.9981231034945863, 0.9973778986047401, 0.9966430541022853,
        0.9959218101074385, 0.9952173533955646, 0.9945328028491556, 0.9938711951198365,
        0.993235470576577, 0.9926284596158904, 0.992052869408785, 0.9915112711576003,
        0.9910060879336414, 0.9905395831637506, 0.9901138498306564, 0.9897308004481753,
        0.9893921578681307, 0.9890994469712727, 0.9888539872895546, 0.988656886601907,
        0.9885090355401858, 0.9884111032363037, 0.9883635340357093, 0.9883665452964131,
        0.9884201262866754, 0.9885240381883303, 0.9886778152065232, 0.988880766780425,
        0.9891319808832952, 0.9894303283940911, 0.9897744685167364, 0.9901628552171684,
        0.9905937446424381, 0.9910652034804645, 0.9915751182136101, 0.9921212052140764,
        0.992701021624272, 0.9933119769608528, 0.9939513453770883, 0.9946162785146586,
        0.9953038188729643, 0.9960109136215692, 0.996734428779557, 0.9974711636843709,
        0.9982178656721511, 0.9989712448916932, 0.9997279891749196, 1.0004847788881637,
        1.0012383016905895, 1.0019852671286635, 1.0027224209987085, 1.0034465594131452,
        1.00415454250998, 1.0048433077493732, 1.0055098827456157, 1.0061513975874885,
        1.0067650966046857, 1.0073483495426727, 1.0078986621129382, 1.008413685890037,
        1.0088912275310211, 1.009329257296782, 1.0097259168584407, 1.0100795263751698,
        1.010388590832736, 1.0106518056345517, 1.0108680614391807, 1.0110364482400178,
        1.0111562586843252, 1.011226990629965, 1.0112483489390571, 1.011220246508496,
        1.0111428045377822, 1.0110163520350601, 1.0108414245626558, 1.0106187622238025,
        1.0103493068927458, 1.010034198691031, 1.009674771713587, 1.0092725490092613,
        1.0088292368217782, 1.0083467180987193, 1.0078270452780824, 1.0072724323642965,
        1.006685246308229, 1.0060679977087497, 1.0054233308567702, 1.004754013146341,
        1.0040629238813303, 1.0033530425103627, 1.0026274363270287, 3.7944255503283872,
        4.0935644679018655, 4.276031272281453, 4.304084764925081, 4.171187361624039,
        3.9053819393041014, 3.555720709634935, 3.172699599200134, 2.7949928608033083,
        2.445894544497447, 2.1359406754343766, 1.8673280603783005, 1.637720145294808,
        1.4427951464019704, 1.2777068714993685, 1.137817431217247, 1.01900524619315,
        0.917749067473174, 0.8311054110435869, 0.7566426952935048, 0.6923638464256153,
        0.6366319794024963, 0.5881049138557057, 0.5456799742478002, 0.5084485888074549,
        0.47565946104856005, 0.44668891749761686, 0.42101711623218524, 0.39820897491975676,
        0.37789886976833703, 0.3597783359568105, 0.34358615421162886, 0.32910033538784905,
        0.3161316174422749, 0.3045181706944922, 0.2941212715501855, 0.28482175533715365,
        0.2765170984738314, 0.2691190112108748, 0.2625514465376773, 0.25674895000528525,
        0.25165529033858, 0.24722232269015848, 0.2434090459218025, 0.24018082292666237,
        0.23750873914633333, 0.23536907941951837, 0.2337429073801543, 0.2326157350058549,
        0.231977272764599, 0.23182125325010272, 0.23214532334281768, 0.2329510018759598,
        0.23424370160522093, 0.23603281605085322, 0.2383318735730422, 0.2411587629283871,
        0.24453603661455345, 0.2484913006287368, 0.2530577019448264, 0.25827452817552565,
        0.26418793767813953, 0.27085184297170406, 0.2783289759924093, 0.28669217072074943,
        0.2960259074471485, 0.3064281738899583, 0.3180127121672847, 0.3309117380586008,
        0.3452792411108944, 0.36129500227672334, 0.37916950161117885, 0.3991499342331461,
        0.42152761090774254, 0.44664709338536873, 0.4749175076095135, 0.5068265936960828,
        0.5429581929162582, 0.5840140385444208, 0.6308409018541479, 0.6844643233465366,
        0.7461302762588139, 0.8173560430109378, 0.8999910872772595, 0.9962872861625738,
        1.1089746150090507, 1.2413315234860438, 1.3972257372348127, 1.5810759673636543,
        1.7976405499366828, 2.051467435580831, 2.345742229708858, 2.680185650180837,
        3.047716909945653, 3.430129163098333],
    [1.001889247676803, 1.0011416807165725, 1.0003879877770874, 0.9996314553829522,
        0.9988753899888596, 0.9981231034945863, 0.9973778986047401, 0.9966430541022853,
        0.9959218101074385, 0.9952173533955646, 0.9945328028491556, 0.9938711951198365,
        0.993235470576577, 0.9926284596158904, 0.992052869408785, 0.9915112711576003,
        0.9910060879336414, 0.9905395831637506, 0.9901138498306564, 0.9897308004481753,
        0.9893921578681307, 0.9890994469712727, 0.9888539872895546, 0.988656886601907,
        0.9885090355401858, 0.9884111032363037, 0.9883635340357093, 0.9883665452964131,
        0.9884201262866754, 0.9885240381883303, 0.9886778152065232, 0.988880766780425,
        0.9891319808832952, 0.9894303283940911, 0.9897744685167364, 0.9901628552171684,
        0.9905937446424381, 0.9910652034804645, 0.9915751182136101, 0.9921212052140764,
        0.992701021624272, 0.9933119769608528, 0.9939513453770883, 0.9946162785146586,
        0.9953038188729643, 0.9960109136215692, 0.996734428779557, 0.9974711636843709,
        0.9982178656721511, 0.9989712448916932, 0.9997279891749196, 1.0004847788881637,
        1.0012383016905895, 1.0019852671286635, 1.0027224209987085, 1.0034465594131452,
        1.00415454250998, 1.0048433077493732, 1.0055098827456157, 1.0061513975874885,
        1.0067650966046857, 1.0073483495426727, 1.0078986621129382, 1.008413685890037,
        1.0088912275310211, 1.009329257296782, 1.0097259168584407, 1.0100795263751698,
        1.010388590832736, 1.0106518056345517, 1.0108680614391807, 1.0110364482400178,
        1.0111562586843252, 1.011226990629965, 1.0112483489390571, 1.011220246508496,
        1.0111428045377822, 1.0110163520350601, 1.0108414245626558, 1.0106187622238025,
        1.0103493068927458, 1.010034198691031, 1.009674771713587, 1.0092725490092613,
        1.0088292368217782, 1.0083467180987193, 1.0078270452780824, 1.0072724323642965,
        1.006685246308229, 1.0060679977087497, 1.0054233308567702, 1.004754013146341,
        1.0040629238813303, 1.0033530425103627, 1.0026274363270287, 3.7944255503283872,
        4.0935644679018655, 4.276031272281453, 4.304084764925081, 4.171187361624039,
        3.9053819393041014, 3.555720709634935, 3.172699599200134, 2.7949928608033083,
        2.445894544497447, 2.1359406754343766, 1.8673280603783005, 1.637720145294808,
        1.4427951464019704, 1.2777068714993685, 1.137817431217247, 1.01900524619315,
        0.917749067473174, 0.8311054110435869, 0.7566426952935048, 0.6923638464256153,
        0.6366319794024963, 0.5881049138557057, 0.5456799742478002, 0.5084485888074549,
        0.47565946104856005, 0.44668891749761686, 0.42101711623218524, 0.39820897491975676,
        0.37789886976833703, 0.3597783359568105, 0.34358615421162886, 0.32910033538784905,
        0.3161316174422749, 0.3045181706944922, 0.2941212715501855, 0.28482175533715365,
        0.2765170984738314, 0.2691190112108748, 0.2625514465376773, 0.25674895000528525,
        0.25165529033858, 0.24722232269015848, 0.2434090459218025, 0.24018082292666237,
        0.23750873914633333, 0.23536907941951837, 0.2337429073801543, 0.2326157350058549,
        0.231977272764599, 0.23182125325010272, 0.23214532334281768, 0.2329510018759598,
        0.23424370160522093, 0.23603281605085322, 0.2383318735730422, 0.2411587629283871,
        0.24453603661455345, 0.2484913006287368, 0.2530577019448264, 0.25827452817552565,
        0.26418793767813953, 0.27085184297170406, 0.2783289759924093, 0.28669217072074943,
        0.2960259074471485, 0.3064281738899583, 0.3180127121672847, 0.3309117380586008,
        0.3452792411108944, 0.36129500227672334, 0.37916950161117885, 0.3991499342331461,
        0.42152761090774254, 0.44664709338536873, 0.4749175076095135, 0.5068265936960828,
        0.5429581929162582, 0.5840140385444208, 0.6308409018541479, 0.6844643233465366,
        0.7461302762588139, 0.8173560430109378, 0.8999910872772595, 0.9962872861625738,
        1.1089746150090507, 1.2413315234860438, 1.3972257372348127, 1.5810759673636543,
        1.7976405499366828, 2.051467435580831, 2.345742229708858, 2.680185650180837,
        3.047716909945653, 3.430129163098333],
    [1.001889247676803, 1.0011416807165725, 1.0003879877770874, 0.9996314553829522,
        0.9988753899888596, 0.9981231034945863, 0.9973778986047401, 0.9966430541022853,
        0.9959218101074385, 0.9952173533955646, 0.9945328028491556, 0.9938711951198365,
        0.993235470576577, 0.9926284596158904, 0.992052869408785, 0.9915112711576003,
        0.9910060879336414, 0.9905395831637506, 0.9901138498306564, 0.9897308004481753,
        0.9893921578681307, 0.9890994469712727, 0.9888539872895546, 0.988656886601907,
        0.9885090355401858, 0.9884111032363037, 0.9883635340357093, 0.9883665452964131,
        0.9884201262866754, 0.9885240381883303, 0.9886778152065232, 0.988880766780425,
        0.9891319808832952, 0.9894303283940911, 0.9897744685167364, 0.9901628552171684,
        0.9905937446424381, 0.9910652034804645, 0.9915751182136101, 0.9921212052140764,
        0.992701021624272, 0.9933119769608528, 0.9939513453770883, 0.9946162785146586,
        0.9953038188729643, 0.9960109136215692, 0.996734428779557, 0.9974711636843709,
        0.9982178656721511, 0.9989712448916932, 0.9997279891749196, 1.0004847788881637,
        1.0012383016905895, 1.0019852671286635, 1.0027224209987085, 1.0034465594131452,
        1.00415454250998, 1.0048433077493732, 1.0055098827456157, 1.0061513975874885,
        1.0067650966046857, 1.0073483495426727, 1.0078986621129382, 1.008413685890037,
        1.0088912275310211, 1.009329257296782, 1.0097259168584407, 1.0100795263751698,
        1.010388590832736, 1.0106518056345517, 1.0108680614391807, 1.0110364482400178,
        1.0111562586843252, 1.011226990629965, 1.0112483489390571, 1.011220246508496,
        1.0111428045377822, 1.0110163520350601, 1.0108414245626558, 1.0106187622238025,
        1.0103493068927458, 1.010034198691031, 1.009674771713587, 1.0092725490092613,
        1.0088292368217782, 1.0083467180987193, 1.0078270452780824, 1.0072724323642965,
        1.006685246308229, 1.0060679977087497, 1.0054233308567702, 1.004754013146341,
        1.0040629238813303, 1.0033530425103627, 1.0026274363270287, 3.7944255503283872,
        4.0935644679018655, 4.276031272281453, 4.304084764925081, 4.171187361624039,
        3.9053819393041014, 3.555720709634935, 3.172699599200134, 2.7949928608033083,
        2.445894544497447, 2.1359406754343766, 1.8673280603783005, 1.637720145294808,
        1.4427951464019704, 1.2777068714993685, 1.137817431217247, 1.01900524619315,
        0.917749067473174, 0.8311054110435869, 0.7566426952935048, 0.6923638464256153,
        0.6366319794024963, 0.5881049138557057, 0.5456799742478002, 0.5084485888074549,
        0.47565946104856005, 0.44668891749761686, 0.42101711623218524, 0.39820897491975676,
        0.37789886976833703, 0.3597783359568105, 0.34358615421162886, 0.32910033538784905,
        0.3161316174422749, 0.3045181706944922, 0.2941212715501855, 0.28482175533715365,
        0.2765170984738314, 0.2691190112108748, 0.2625514465376773, 0.25674895000528525,
        0.25165529033858, 0.24722232269015848, 0.2434090459218025, 0.24018082292666237,
        0.23750873914633333, 0.23536907941951837, 0.2337429073801543, 0.2326157350058549,
        0.231977272764599, 0.23182125325010272, 0.23214532334281768, 0.2329510018759598,
        0.23424370160522093, 0.23603281605085322, 0.2383318735730422, 0.2411587629283871,
        0.24453603661455345, 0.2484913006287368, 0.2530577019448264, 0.25827452817552565,
        0.26418793767813953, 0.27085184297170406, 0.2783289759924093, 0.28669217072074943,
        0.2960259074471485, 0.3064281738899583, 0.3180127121672847, 0.3309117380586008,
        0.3452792411108944, 0.36129500227672334, 0.37916950161117885, 0.3991499342331461,
        0.42152761090774254, 0.44664709338536873, 0.4749175076095135, 0.5068265936960828,
        0.5429581929162582, 0.5840140385444208, 0.6308409018541479, 0.6844643233465366,
        0.7461302762588139, 0.8173560430109378, 0.8999910872772595, 0.9962872861625738,
        1.1089746150090507, 1.2413315234860438, 1.3972257372348127, 1.5810759673636543,
        1.7976405499366828, 2.051467435580831, 2.345742229708858, 2.680185650180837,
        3.047716909945653, 3.430129163098333],
    [1.001889247676803, 1.0011416807165725, 1.0003879877770874, 0.9996314553829522,
        0.9988753899888596, 0.9981231034945863, 0.9973778986047401, 0.9966430541022853,
        0.9959218101074385, 0.9952173533955646, 0.9945328028491556, 0.9938711951198365,
        0.993235470576577, 0.9926284596158904, 0.992052869408785, 0.9915112711576003,
        0.9910060879336414, 0.9905395831637506, 0.9901138498306564, 0.9897308004481753,
        0.9893921578681307, 0.9890994469712727, 0.9888539872895546, 0.988656886601907,
        0.9885090355401858, 0.9884111032363037, 0.9883635340357093, 0.9883665452964131,
        0.9884201262866754, 0.9885240381883303, 0.9886778152065232, 0.988880766780425,
        0.9891319808832952, 0.9894303283940911, 0.9897744685167364, 0.9901628552171684,
        0.9905937446424381, 0.9910652034804645, 0.9915751182136101, 0.9921212052140764,
        0.992701021624272, 0.9933119769608528, 0.9939513453770883, 0.9946162785146586,
        0.9953038188729643, 0.9960109136215692, 0.996734428779557, 0.9974711636843709,
        0.9982178656721511, 0.9989712448916932, 0.9997279891749196, 1.0004847788881637,
        1.0012383016905895, 1.0019852671286635, 1.0027224209987085, 1.0034465594131452,
        1.00415454250998, 1.0048433077493732, 1.0055098827456157, 1.0061513975874885,
        1.0067650966046857, 1.0073483495426727, 1.0078986621129382, 1.008413685890037,
        1.0088912275310211, 1.009329257296782, 1.0097259168584407, 1.0100795263751698,
        1.010388590832736, 1.0106518056345517, 1.0108680614391807, 1.0110364482400178,
        1.0111562586843252, 1.011226990629965, 1.0112483489390571, 1.011220246508496,
        1.0111428045377822, 1.0110163520350601, 1.0108414245626558, 1.0106187622238025,
        1.0103493068927458, 1.010034198691031, 1.009674771713587, 1.0092725490092613,
        1.0088292368217782, 1.0083467180987193, 1.0078270452780824, 1.0072724323642965,
        1.006685246308229, 1.0060679977087497, 1.0054233308567702, 1.004754013146341,
        1.0040629238813303, 1.0033530425103627, 1.0026274363270287, 3.7944255503283872,
        4.0935644679018655, 4.276031272281453, 4.304084764925081, 4.171187361624039,
        3.9053819393041014, 3.555720709634935, 3.172699599200134, 2.7949928608033083,
        2.445894544497447, 2.1359406754343766, 1.8673280603783005, 1.637720145294808,
        1.4427951464019704, 1.2777068714993685, 1.137817431217247, 1.01900524619315,
        0.917749067473174, 0.8311054110435869, 0.7566426952935048, 0.6923638464256153,
        0.6366319794024963, 0.5881049138557057, 0.5456799742478002, 0.5084485888074549,
        0.47565946104856005, 0.44668891749761686, 0.42101711623218524, 0.39820897491975676,
        0.37789886976833703, 0.3597783359568105, 0.34358615421162886, 0.32910033538784905,
        0.3161316174422749, 0.3045181706944922, 0.2941212715501855, 0.28482175533715365,
        0.2765170984738314, 0.2691190112108748, 0.2625514465376773, 0.25674895000528525,
        0.25165529033858, 0.24722232269015848, 0.2434090459218025, 0.24018082292666237,
        0.23750873914633333, 0.23536907941951837, 0.2337429073801543, 0.2326157350058549,
        0.231977272764599, 0.23182125325010272, 0.23214532334281768, 0.2329510018759598,
        0.23424370160522093, 0.23603281605085322, 0.2383318735730422, 0.2411587629283871,
        0.24453603661455345, 0.2484913006287368, 0.2530577019448264, 0.25827452817552565,
        0.26418793767813953, 0.27085184297170406, 0.2783289759924093, 0.28669217072074943,
        0.2960259074471485, 0.3064281738899583, 0.3180127121672847, 0.3309117380586008,
        0.3452792411108944, 0.36129500227672334, 0.37916950161117885, 0.3991499342331461,
        0.42152761090774254, 0.44664709338536873, 0.4749175076095135, 0.5068265936960828,
        0.5429581929162582, 0.5840140385444208, 0.6308409018541479, 0.6844643233465366,
        0.7461302762588139, 0.8173560430109378, 0.8999910872772595, 0.9962872861625738,
        1.1089746150090507, 1.2413315234860438, 1.3972257372348127, 1.5810759673636543,
        1.7976405499366828, 2.051467435580831, 2.345742229708858, 2.680185650180837,
        3.047716909945653, 3.430129163098333],
    [1.001889247676803, 1.0011416807165725, 1.0003879877770874, 0.9996314553829522,
        0.9988753899888596, 0.9981231034945863, 0.9973778986047401, 0.9966430541022853,
        0.9959218101074385, 0.9952173533955646, 0.9945328028491556, 0.9938711951198365,
        0.993235470576577, 0.9926284596158904, 0.992052869408785, 0.9915112711576003,
        0.9910060879336414, 0.9905395831637506, 0.9901138498306564, 0.9897308004481753,
        0.9893921578681307, 0.9890994469712727, 0.9888539872895546, 0.988656886601907,
        0.9885090355401858, 0.9884111032363037, 0.9883635340357093, 0.9883665452964131,
        0.9884201262866754, 0.9885240381883303, 0.9886778152065232, 0.988880766780425,
        0.9891319808832952, 0.9894303283940911, 0.9897744685167364, 0.9901628552171684,
        0.9905937446424381, 0.9910652034804645, 0.9915751182136101, 0.9921212052140764,
        0.992701021624272, 0.9933119769608528, 0.9939513453770883, 0.9946162785146586,
        0.9953038188729643, 0.9960109136215692, 0.996734428779557, 0.9974711636843709,
        0.9982178656721511, 0.9989712448916932, 0.9997279891749196, 1.0004847788881637,
        1.0012383016905895, 1.0019852671286635, 1.0027224209987085, 1.0034465594131452,
        1.00415454250998, 1.0048433077493732, 1.0055098827456157, 1.0061513975874885,
        1.0067650966046857, 1.0073483495426727, 1.0078986621129382, 1.008413685890037,
        1.0088912275310211, 1.009329257296782, 1.0097259168584407, 1.0100795263751698,
        1.010388590832736, 1.0106518056345517, 1.0108680614391807, 1.0110364482400178,
        1.0111562586843252, 1.011226990629965, 1.0112483489390571, 1.011220246508496,
        1.0111428045377822, 1.0110163520350601, 1.0108414245626558, 1.0106187622238025,
        1.0103493068927458, 1.010034198691031, 1.009674771713587, 1.0092725490092613,
        1.0088292368217782, 1.0083467180987193, 1.0078270452780824, 1.0072724323642965,
        1.006685246308229, 1.0060679977087497, 1.0054233308567702, 1.004754013146341,
        1.0040629238813303, 1.0033530425103627, 1.0026274363270287, 3.7944255503283872,
        4.0935644679018655, 4.276031272281453, 4.304084764925081, 4.171187361624039,
        3.9053819393041014, 3.555720709634935, 3.172699599200134, 2.7949928608033083,
        2.445894544497447, 2.1359406754343766, 1.8673280603783005, 1.637720145294808,
        1.4427951464019704, 1.2777068714993685, 1.137817431217247, 1.01900524619315,
        0.917749067473174, 0.8311054110435869, 0.7566426952935048, 0.6923638464256153,
        0.6366319794024963, 0.5881049138557057, 0.5456799742478002, 0.5084485888074549,
        0.47565946104856005, 0.44668891749761686, 0.42101711623218524, 0.39820897491975676,
        0.37789886976833703, 0.3597783359568105, 0.34358615421162886, 0.32910033538784905,
        0.3161316174422749, 0.3045181706944922, 0.2941212715501855, 0.28482175533715365,
        0.2765170984738314, 0.2691190112108748, 0.2625514465376773, 0.25674895000528525,
        0.25165529033858, 0.24722232269015848, 0.2434090459218025, 0.24018082292666237,
        0.23750873914633333, 0.23536907941951837, 0.2337429073801543, 0.2326157350058549,
        0.231977272764599, 0.23182125325010272, 0.23214532334281768, 0.2329510018759598,
        0.23424370160522093, 0.23603281605085322, 0.2383318735730422, 0.2411587629283871,
        0.24453603661455345, 0.2484913006287368, 0.2530577019448264, 0.25827452817552565,
        0.26418793767813953, 0.27085184297170406, 0.2783289759924093, 0.28669217072074943,
        0.2960259074471485, 0.3064281738899583, 0.3180127121672847, 0.3309117380586008,
        0.3452792411108944, 0.36129500227672334, 0.37916950161117885, 0.3991499342331461,
        0.42152761090774254, 0.44664709338536873, 0.4749175076095135, 0.5068265936960828,
        0.5429581929162582, 0.5840140385444208, 0.6308409018541479, 0.6844643233465366,
        0.7461302762588139, 0.8173560430109378, 0.8999910872772595, 0.9962872861625738,
        1.1089746150090507, 1.2413315234860438, 1.3972257372348127, 1.5810759673636543,
        1.7976405499366828, 2.051467435580831, 2.345742229708858, 2.680185650180837,
        3.047716909945653, 3.430129163098333],
]


def generator(**options):
    """The model as a PyDSTool Generator, at the starting state. Keywords go to Vode_ODEsystem."""
    equations = Equations(description(), ANGLES)
    start = equations.pack(LOCKED, DRIFTING)
    return ModelGenerator(equations, start, PARAMETERS, **{"name": NAME, **options})
