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

# inertia, for PyDSTool. Written by chimauto from
# dtheta/dt = u
# du/dt = (omega - u - (mu*re(own(exp(I*theta))) + nu*re(other(exp(I*theta))))*sin(theta + alpha) +
# (mu*im(own(exp(I*theta))) + nu*im(other(exp(I*theta))))*cos(theta + alpha))/m


def oscillator(theta, u, Omega, own_1, own_2, other_1, other_2, mu, nu, alpha, omega, m, D):
    """The equations in the frame that turns at Omega."""
    t1 = -u
    t2 = alpha + theta
    return [
        # d theta/dt
        -Omega - t1,
        # d u/dt
        (omega + t1 - (mu*own_1 + nu*other_1)*np.sin(t2) + (mu*own_2 + nu*other_2)*np.cos(t2))/m,
        # contribution to the mean of re(exp(I*theta))
        np.cos(theta),
        # contribution to the mean of im(exp(I*theta))
        np.sin(theta),
        # diffusion
        D,
    ]


def oscillator_derivatives(theta, u, Omega, own_1, own_2, other_1, other_2, mu, nu, alpha, omega, m,
    D):
    """Those that are not zero, by (output, input)."""
    t1 = m**(-1)
    t2 = alpha + theta
    t3 = np.cos(t2)
    t4 = mu*own_1 + nu*other_1
    t5 = np.sin(t2)
    t6 = mu*own_2 + nu*other_2
    t7 = t1*(-t3*t4 - t5*t6)
    t8 = mu*t1
    t9 = nu*t1
    return {
        (0, 1): 1,
        (0, 2): -1,
        (1, 0): t7,
        (1, 1): -t1,
        (1, 3): -t5*t8,
        (1, 4): t3*t8,
        (1, 5): -t5*t9,
        (1, 6): t3*t9,
        (1, 7): t1*(-own_1*t5 + own_2*t3),
        (1, 8): t1*(-other_1*t5 + other_2*t3),
        (1, 9): t7,
        (1, 10): t1,
        (1, 11): -(omega + t3*t6 - t4*t5 - u)/m**2,
        (2, 0): -np.sin(theta),
        (3, 0): np.cos(theta),
        (4, 12): 1,
    }


def node_parameters(mu, nu, alpha, omega, m, D, omega_width, x_omega, is_drifting):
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
        # m
        m,
        # D
        D,
    ]


def node_parameters_derivatives(mu, nu, alpha, omega, m, D, omega_width, x_omega, is_drifting):
    """Those that are not zero, by (output, input)."""
    return {
        (0, 0): 1,
        (1, 1): 1,
        (2, 2): 1,
        (3, 3): 1,
        (3, 6): x_omega,
        (3, 7): omega_width,
        (4, 4): 1,
        (5, 5): 1,
    }


def description():
    return Description(
        coordinates=['theta', 'u'],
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

NAME = 'inertia'
PARAMETERS = {
    'mu': 0.6,
    'nu': 0.4,
    'alpha': 1.5207963267948965,
    'omega': 0.0,
    'm': 0.1,
    'D': 1e-13,
    'omega_width': 0.0,
}
ANGLES = 95
LOCKED = [  # a row for each node
    [0.0, -0.8663359461062227],
    [0.0, -0.8663359461062227],
    [0.0, -0.8663359461062227],
    [0.0, -0.8663359461062227],
    [0.0, -0.8663359461062227],
    [0.0, -0.8663359461062227],
    [0.0, -0.8663359461062227],
    [0.0, -0.8663359461062227],
    [0.0, -0.8663359461062227],
    [0.0, -0.8663359461062227],
]
DRIFTING = [  # a row for each node
    [-0.7993622436821864, -0.8051237377063204, -0.8072944400164233, -0.8059234180309659,
        -0.801072345777486, -0.7928145669645263, -0.7812342301329237, -0.7664254881488143,
        -0.7484917548321722, -0.7275450121279684, -0.7037051618602768, -0.6770994167265582,
        -0.6478617257697931, -0.6161322301000849, -0.582056745121065, -0.545786265949831,
        -0.5074764931043857, -0.46728737587285535, -0.42538267107791095, -0.38192951521168034,
        -0.33709800814478685, -0.2910608068114906, -0.2439927274444948, -0.19607035508066104,
        -0.1474716591852522, -0.09837561434961906, -0.048961825107420025, 0.0005898460107810909,
        0.0500996480039393, 0.09938830927936274, 0.14827740461904476, 0.19658972194312993,
        0.24414962956481365, 0.290783444625112, 0.3363198033991327, 0.3805900341772046,
        0.42342853344420445, 0.4646731461082753, 0.5041655505655822, 0.541751649430416,
        0.5772819668094722, 0.6106120530549319, 0.6416028979924131, 0.6701213536859599,
        0.696040567871749, 0.7192404292633192, 0.7396080260015335, 0.7570381185889182,
        0.7714336287062475, 0.7827061453535309, 0.7907764497804652, 0.7955750606631504,
        0.7970428009317009, 0.795131387540962, 0.7898040452827799, 0.7810361454364296,
        0.7688158696100352, 0.7531448984976923, 0.7340391244119432, 0.7115293852847544,
        0.685662216284305, 0.6565006131774125, 0.624124798971616, 0.5886329820778318,
        0.5501420901181697, 0.5087884584417276, 0.4647284463041826, 0.4181389464675363,
        0.36921774573589106, 0.31818368487784565, 0.26527655696664487, 0.21075667423286926,
        0.15490402640104436, 0.09801695010791059, 0.04041023197374973, -0.017587419613084326,
        -0.07563657354978719, -0.13339094432462398, -0.1905018700355909, -0.24662326822184602,
        -0.3014168584676111, -0.35455736865417437, -0.405737395675782, -0.4546715911624865,
        -0.5010999011005035, -0.5447897023150525, -0.5855368251877908, -0.6231655917215988,
        -0.6575280922668266, -0.6885029531483388, -0.7159938194129011, -0.7399277195712027,
        -0.7602534204176031, -0.7769398346658252, -0.7899745142271324, 4.7004961096020725,
        5.1429222359184035, 5.3320053728011, 5.2109990711935765, 4.823663207401632,
        4.2818787047155995, 3.6992159804031517, 3.1509176729271644, 2.671405559195184,
        2.2682290454057785, 1.9357320887814593, 1.6635774748175252, 1.4409463377598728,
        1.2582132380522002, 1.1073959213261442, 0.9820930956326709, 0.8772504808094589,
        0.7889005278349944, 0.7139296735435494, 0.6498873830134433, 0.5948357158626225,
        0.5472331519051998, 0.5058456784761419, 0.46967893310365255, 0.43792636999310297,
        0.4099295428045125, 0.3851475347718428, 0.3631333045476016, 0.34351527779174823,
        0.3259829355360934, 0.3102754635191533, 0.2961727589726331, 0.28348826368030683,
        0.27206322027845414, 0.26176204439091616, 0.25246857685767066, 0.24408303429068479,
        0.23651951705697466, 0.22970396490154588, 0.223572474245851, 0.21806990954635147,
        0.21314875531692248, 0.20876816650823532, 0.20489318364500014, 0.20149408601098567,
        0.19854586166853744, 0.19602777752940154, 0.19392303630780408, 0.19221851018026792,
        0.19090454350401143, 0.18997481913143055, 0.18942628480509993, 0.18925913791409582,
        0.18947686861707339, 0.19008636306463259, 0.19109807025699344, 0.19252623803076674,
        0.19438922586702406, 0.196709904751954, 0.19951615732092196, 0.2028414951240235,
        0.20672581425095524, 0.2112163159805948, 0.21636862587983113, 0.22224815326339795,
        0.22893174366469451, 0.23650969065362362, 0.245088190909082, 0.25479234918531574,
        0.26576986945122066, 0.278195607448829, 0.29227721158273284, 0.3082621481375788,
        0.3264464999534284, 0.34718605415648573, 0.3709103672789819, 0.39814073289479074,
        0.42951330171275726, 0.4658090481607861, 0.5079928794805629, 0.5572649863983635,
        0.6151285762222385, 0.6834794147635535, 0.7647240376985921, 0.8619347186399896,
        0.9790493086701257, 1.12112041754116, 1.2946052921869748, 1.5076522357799722,
        1.7702543406218363, 2.0939548655696387, 2.490420412649894, 2.967591746579066,
        3.5215136611372886, 4.122626042272315],
    [-0.7993622436821864, -0.8051237377063204, -0.8072944400164233, -0.8059234180309659,
        -0.801072345777486, -0.7928145669645263, -0.7812342301329237, -0.7664254881488143,
        -0.7484917548321722, -0.7275450121279684, -0.7037051618602768, -0.6770994167265582,
        -0.6478617257697931, -0.6161322301000849, -0.582056745121065, -0.545786265949831,
        -0.5074764931043857, -0.46728737587285535, -0.42538267107791095, -0.38192951521168034,
        -0.33709800814478685, -0.2910608068114906, -0.2439927274444948, -0.19607035508066104,
        -0.1474716591852522, -0.09837561434961906, -0.048961825107420025, 0.0005898460107810909,
        0.0500996480039393, 0.09938830927936274, 0.14827740461904476, 0.19658972194312993,
        0.24414962956481365, 0.290783444625112, 0.3363198033991327, 0.3805900341772046,
        0.42342853344420445, 0.4646731461082753, 0.5041655505655822, 0.541751649430416,
        0.5772819668094722, 0.6106120530549319, 0.6416028979924131, 0.6701213536859599,
        0.696040567871749, 0.7192404292633192, 0.7396080260015335, 0.7570381185889182,
        0.7714336287062475, 0.7827061453535309, 0.7907764497804652, 0.7955750606631504,
        0.7970428009317009, 0.795131387540962, 0.7898040452827799, 0.7810361454364296,
        0.7688158696100352, 0.7531448984976923, 0.7340391244119432, 0.7115293852847544,
        0.685662216284305, 0.6565006131774125, 0.624124798971616, 0.5886329820778318,
        0.5501420901181697, 0.5087884584417276, 0.4647284463041826, 0.4181389464675363,
        0.36921774573589106, 0.31818368487784565, 0.26527655696664487, 0.21075667423286926,
        0.15490402640104436, 0.09801695010791059, 0.04041023197374973, -0.017587419613084326,
        -0.07563657354978719, -0.13339094432462398, -0.1905018700355909, -0.24662326822184602,
        -0.3014168584676111, -0.35455736865417437, -0.405737395675782, -0.4546715911624865,
        -0.5010999011005035, -0.5447897023150525, -0.5855368251877908, -0.6231655917215988,
        -0.6575280922668266, -0.6885029531483388, -0.7159938194129011, -0.7399277195712027,
        -0.7602534204176031, -0.7769398346658252, -0.7899745142271324, 4.7004961096020725,
        5.1429222359184035, 5.3320053728011, 5.2109990711935765, 4.823663207401632,
        4.2818787047155995, 3.6992159804031517, 3.1509176729271644, 2.671405559195184,
        2.2682290454057785, 1.9357320887814593, 1.6635774748175252, 1.4409463377598728,
        1.2582132380522002, 1.1073959213261442, 0.9820930956326709, 0.8772504808094589,
        0.7889005278349944, 0.7139296735435494, 0.6498873830134433, 0.5948357158626225,
        0.5472331519051998, 0.5058456784761419, 0.46967893310365255, 0.43792636999310297,
        0.4099295428045125, 0.3851475347718428, 0.3631333045476016, 0.34351527779174823,
        0.3259829355360934, 0.3102754635191533, 0.2961727589726331, 0.28348826368030683,
        0.27206322027845414, 0.26176204439091616, 0.25246857685767066, 0.24408303429068479,
        0.23651951705697466, 0.22970396490154588, 0.223572474245851, 0.21806990954635147,
        0.21314875531692248, 0.20876816650823532, 0.20489318364500014, 0.20149408601098567,
        0.19854586166853744, 0.19602777752940154, 0.19392303630780408, 0.19221851018026792,
        0.19090454350401143, 0.18997481913143055, 0.18942628480509993, 0.18925913791409582,
        0.18947686861707339, 0.19008636306463259, 0.19109807025699344, 0.19252623803076674,
        0.19438922586702406, 0.196709904751954, 0.19951615732092196, 0.2028414951240235,
        0.20672581425095524, 0.2112163159805948, 0.21636862587983113, 0.22224815326339795,
        0.22893174366469451, 0.23650969065362362, 0.245088190909082, 0.25479234918531574,
        0.26576986945122066, 0.278195607448829, 0.29227721158273284, 0.3082621481375788,
        0.3264464999534284, 0.34718605415648573, 0.3709103672789819, 0.39814073289479074,
        0.42951330171275726, 0.4658090481607861, 0.5079928794805629, 0.5572649863983635,
        0.6151285762222385, 0.6834794147635535, 0.7647240376985921, 0.8619347186399896,
        0.9790493086701257, 1.12112041754116, 1.2946052921869748, 1.5076522357799722,
        1.7702543406218363, 2.0939548655696387, 2.490420412649894, 2.967591746579066,
        3.5215136611372886, 4.122626042272315],
    [-0.7993622436821864, -0.8051237377063204, -0.8072944400164233, -0.8059234180309659,
        -0.801072345777486, -0.7928145669645263, -0.7812342301329237, -0.7664254881488143,
        -0.7484917548321722, -0.7275450121279684, -0.7037051618602768, -0.6770994167265582,
        -0.6478617257697931, -0.6161322301000849, -0.582056745121065, -0.545786265949831,
        -0.5074764931043857, -0.46728737587285535, -0.42538267107791095, -0.38192951521168034,
        -0.33709800814478685, -0.2910608068114906, -0.2439927274444948, -0.19607035508066104,
        -0.1474716591852522, -0.09837561434961906, -0.048961825107420025, 0.0005898460107810909,
        0.0500996480039393, 0.09938830927936274, 0.14827740461904476, 0.19658972194312993,
        0.24414962956481365, 0.290783444625112, 0.3363198033991327, 0.3805900341772046,
        0.42342853344420445, 0.4646731461082753, 0.5041655505655822, 0.541751649430416,
        0.5772819668094722, 0.6106120530549319, 0.6416028979924131, 0.6701213536859599,
        0.696040567871749, 0.7192404292633192, 0.7396080260015335, 0.7570381185889182,
        0.7714336287062475, 0.7827061453535309, 0.7907764497804652, 0.7955750606631504,
        0.7970428009317009, 0.795131387540962, 0.7898040452827799, 0.7810361454364296,
        0.7688158696100352, 0.7531448984976923, 0.7340391244119432, 0.7115293852847544,
        0.685662216284305, 0.6565006131774125, 0.624124798971616, 0.5886329820778318,
        0.5501420901181697, 0.5087884584417276, 0.4647284463041826, 0.4181389464675363,
        0.36921774573589106, 0.31818368487784565, 0.26527655696664487, 0.21075667423286926,
        0.15490402640104436, 0.09801695010791059, 0.04041023197374973, -0.017587419613084326,
        -0.07563657354978719, -0.13339094432462398, -0.1905018700355909, -0.24662326822184602,
        -0.3014168584676111, -0.35455736865417437, -0.405737395675782, -0.4546715911624865,
        -0.5010999011005035, -0.5447897023150525, -0.5855368251877908, -0.6231655917215988,
        -0.6575280922668266, -0.6885029531483388, -0.7159938194129011, -0.7399277195712027,
        -0.7602534204176031, -0.7769398346658252, -0.7899745142271324, 4.7004961096020725,
        5.1429222359184035, 5.3320053728011, 5.2109990711935765, 4.823663207401632,
        4.2818787047155995, 3.6992159804031517, 3.1509176729271644, 2.671405559195184,
        2.2682290454057785, 1.9357320887814593, 1.6635774748175252, 1.4409463377598728,
        1.2582132380522002, 1.1073959213261442, 0.9820930956326709, 0.8772504808094589,
        0.7889005278349944, 0.7139296735435494, 0.6498873830134433, 0.5948357158626225,
        0.5472331519051998, 0.5058456784761419, 0.46967893310365255, 0.43792636999310297,
        0.4099295428045125, 0.3851475347718428, 0.3631333045476016, 0.34351527779174823,
        0.3259829355360934, 0.3102754635191533, 0.2961727589726331, 0.28348826368030683,
        0.27206322027845414, 0.26176204439091616, 0.25246857685767066, 0.24408303429068479,
        0.23651951705697466, 0.22970396490154588, 0.223572474245851, 0.21806990954635147,
        0.21314875531692248, 0.20876816650823532, 0.20489318364500014, 0.20149408601098567,
        0.19854586166853744, 0.19602777752940154, 0.19392303630780408, 0.19221851018026792,
        0.19090454350401143, 0.18997481913143055, 0.18942628480509993, 0.18925913791409582,
        0.18947686861707339, 0.19008636306463259, 0.19109807025699344, 0.19252623803076674,
        0.19438922586702406, 0.196709904751954, 0.19951615732092196, 0.2028414951240235,
        0.20672581425095524, 0.2112163159805948, 0.21636862587983113, 0.22224815326339795,
        0.22893174366469451, 0.23650969065362362, 0.245088190909082, 0.25479234918531574,
        0.26576986945122066, 0.278195607448829, 0.29227721158273284, 0.3082621481375788,
        0.3264464999534284, 0.34718605415648573, 0.3709103672789819, 0.39814073289479074,
        0.42951330171275726, 0.4658090481607861, 0.5079928794805629, 0.5572649863983635,
        0.6151285762222385, 0.6834794147635535, 0.7647240376985921, 0.8619347186399896,
        0.9790493086701257, 1.12112041754116, 1.2946052921869748, 1.5076522357799722,
        1.7702543406218363, 2.0939548655696387, 2.490420412649894, 2.967591746579066,
        3.5215136611372886, 4.122626042272315],
    [-0.7993622436821864, -0.8051237377063204, -0.8072944400164233, -0.8059234180309659,
        -0.801072345777486, -0.7928145669645263, -0.7812342301329237, -0.7664254881488143,
        -0.7484917548321722, -0.7275450121279684, -0.7037051618602768, -0.6770994167265582,
        -0.6478617257697931, -0.6161322301000849, -0.582056745121065, -0.545786265949831,
        -0.5074764931043857, -0.46728737587285535, -0.42538267107791095, -0.38192951521168034,
        -0.33709800814478685, -0.2910608068114906, -0.2439927274444948, -0.19607035508066104,
        -0.1474716591852522, -0.09837561434961906, -0.048961825107420025, 0.0005898460107810909,
        0.0500996480039393, 0.09938830927936274, 0.14827740461904476, 0.19658972194312993,
        0.24414962956481365, 0.290783444625112, 0.3363198033991327, 0.3805900341772046,
        0.42342853344420445, 0.4646731461082753, 0.5041655505655822, 0.541751649430416,
        0.5772819668094722, 0.6106120530549319, 0.6416028979924131, 0.6701213536859599,
        0.696040567871749, 0.7192404292633192, 0.7396080260015335, 0.7570381185889182,
        0.7714336287062475, 0.7827061453535309, 0.7907764497804652, 0.7955750606631504,
        0.7970428009317009, 0.795131387540962, 0.7898040452827799, 0.7810361454364296,
        0.7688158696100352, 0.7531448984976923, 0.7340391244119432, 0.7115293852847544,
        0.685662216284305, 0.6565006131774125, 0.624124798971616, 0.5886329820778318,
        0.5501420901181697, 0.5087884584417276, 0.4647284463041826, 0.4181389464675363,
        0.36921774573589106, 0.31818368487784565, 0.26527655696664487, 0.21075667423286926,
        0.15490402640104436, 0.09801695010791059, 0.04041023197374973, -0.017587419613084326,
        -0.07563657354978719, -0.13339094432462398, -0.1905018700355909, -0.24662326822184602,
        -0.3014168584676111, -0.35455736865417437, -0.405737395675782, -0.4546715911624865,
        -0.5010999011005035, -0.5447897023150525, -0.5855368251877908, -0.6231655917215988,
        -0.6575280922668266, -0.6885029531483388, -0.7159938194129011, -0.7399277195712027,
        -0.7602534204176031, -0.7769398346658252, -0.7899745142271324, 4.7004961096020725,
        5.1429222359184035, 5.3320053728011, 5.2109990711935765, 4.823663207401632,
        4.2818787047155995, 3.6992159804031517, 3.1509176729271644, 2.671405559195184,
        2.2682290454057785, 1.9357320887814593, 1.6635774748175252, 1.4409463377598728,
        1.2582132380522002, 1.1073959213261442, 0.9820930956326709, 0.8772504808094589,
        0.7889005278349944, 0.7139296735435494, 0.6498873830134433, 0.5948357158626225,
        0.5472331519051998, 0.5058456784761419, 0.46967893310365255, 0.43792636999310297,
        0.4099295428045125, 0.3851475347718428, 0.3631333045476016, 0.34351527779174823,
        0.3259829355360934, 0.3102754635191533, 0.2961727589726331, 0.28348826368030683,
        0.27206322027845414, 0.26176204439091616, 0.25246857685767066, 0.24408303429068479,
        0.23651951705697466, 0.22970396490154588, 0.223572474245851, 0.21806990954635147,
        0.21314875531692248, 0.20876816650823532, 0.20489318364500014, 0.20149408601098567,
        0.19854586166853744, 0.19602777752940154, 0.19392303630780408, 0.19221851018026792,
        0.19090454350401143, 0.18997481913143055, 0.18942628480509993, 0.18925913791409582,
        0.18947686861707339, 0.19008636306463259, 0.19109807025699344, 0.19252623803076674,
        0.19438922586702406, 0.196709904751954, 0.19951615732092196, 0.2028414951240235,
        0.20672581425095524, 0.2112163159805948, 0.21636862587983113, 0.22224815326339795,
        0.22893174366469451, 0.23650969065362362, 0.245088190909082, 0.25479234918531574,
        0.26576986945122066, 0.278195607448829, 0.29227721158273284, 0.3082621481375788,
        0.3264464999534284, 0.34718605415648573, 0.3709103672789819, 0.39814073289479074,
        0.42951330171275726, 0.4658090481607861, 0.5079928794805629, 0.5572649863983635,
        0.6151285762222385, 0.6834794147635535, 0.7647240376985921, 0.8619347186399896,
        0.9790493086701257, 1.12112041754116, 1.2946052921869748, 1.5076522357799722,
        1.7702543406218363, 2.0939548655696387, 2.490420412649894, 2.967591746579066,
        3.5215136611372886, 4.122626042272315],
    [-0.7993622436821864, -0.8051237377063204, -0.8072944400164233, -0.8059234180309659,
        -0.801072345777486, -0.7928145669645263, -0.7812342301329237, -0.7664254881488143,
        -0.7484917548321722, -0.7275450121279684, -0.7037051618602768, -0.6770994167265582,
        -0.6478617257697931, -0.6161322301000849, -0.582056745121065, -0.545786265949831,
        -0.5074764931043857, -0.46728737587285535, -0.42538267107791095, -0.38192951521168034,
        -0.33709800814478685, -0.2910608068114906, -0.2439927274444948, -0.19607035508066104,
        -0.1474716591852522, -0.09837561434961906, -0.048961825107420025, 0.0005898460107810909,
        0.0500996480039393, 0.09938830927936274, 0.14827740461904476, 0.19658972194312993,
        0.24414962956481365, 0.290783444625112, 0.3363198033991327, 0.3805900341772046,
        0.42342853344420445, 0.4646731461082753, 0.5041655505655822, 0.541751649430416,
        0.5772819668094722, 0.6106120530549319, 0.6416028979924131, 0.6701213536859599,
        0.696040567871749, 0.7192404292633192, 0.7396080260015335, 0.7570381185889182,
        0.7714336287062475, 0.7827061453535309, 0.7907764497804652, 0.7955750606631504,
        0.7970428009317009, 0.795131387540962, 0.7898040452827799, 0.7810361454364296,
        0.7688158696100352, 0.7531448984976923, 0.7340391244119432, 0.7115293852847544,
        0.685662216284305, 0.6565006131774125, 0.624124798971616, 0.5886329820778318,
        0.5501420901181697, 0.5087884584417276, 0.4647284463041826, 0.4181389464675363,
        0.36921774573589106, 0.31818368487784565, 0.26527655696664487, 0.21075667423286926,
        0.15490402640104436, 0.09801695010791059, 0.04041023197374973, -0.017587419613084326,
        -0.07563657354978719, -0.13339094432462398, -0.1905018700355909, -0.24662326822184602,
        -0.3014168584676111, -0.35455736865417437, -0.405737395675782, -0.4546715911624865,
        -0.5010999011005035, -0.5447897023150525, -0.5855368251877908, -0.6231655917215988,
        -0.6575280922668266, -0.6885029531483388, -0.7159938194129011, -0.7399277195712027,
        -0.7602534204176031, -0.7769398346658252, -0.7899745142271324, 4.7004961096020725,
        5.1429222359184035, 5.3320053728011, 5.2109990711935765, 4.823663207401632,
        4.2818787047155995, 3.6992159804031517, 3.1509176729271644, 2.671405559195184,
        2.2682290454057785, 1.9357320887814593, 1.6635774748175252, 1.4409463377598728,
        1.2582132380522002, 1.1073959213261442, 0.9820930956326709, 0.8772504808094589,
        0.7889005278349944, 0.7139296735435494, 0.6498873830134433, 0.5948357158626225,
        0.5472331519051998, 0.5058456784761419, 0.46967893310365255, 0.43792636999310297,
        0.4099295428045125, 0.3851475347718428, 0.3631333045476016, 0.34351527779174823,
        0.3259829355360934, 0.3102754635191533, 0.2961727589726331, 0.28348826368030683,
        0.27206322027845414, 0.26176204439091616, 0.25246857685767066, 0.24408303429068479,
        0.23651951705697466, 0.22970396490154588, 0.223572474245851, 0.21806990954635147,
        0.21314875531692248, 0.20876816650823532, 0.20489318364500014, 0.20149408601098567,
        0.19854586166853744, 0.19602777752940154, 0.19392303630780408, 0.19221851018026792,
        0.19090454350401143, 0.18997481913143055, 0.18942628480509993, 0.18925913791409582,
        0.18947686861707339, 0.19008636306463259, 0.19109807025699344, 0.19252623803076674,
        0.19438922586702406, 0.196709904751954, 0.19951615732092196, 0.2028414951240235,
        0.20672581425095524, 0.2112163159805948, 0.21636862587983113, 0.22224815326339795,
        0.22893174366469451, 0.23650969065362362, 0.245088190909082, 0.25479234918531574,
        0.26576986945122066, 0.278195607448829, 0.29227721158273284, 0.3082621481375788,
        0.3264464999534284, 0.34718605415648573, 0.3709103672789819, 0.39814073289479074,
        0.42951330171275726, 0.4658090481607861, 0.5079928794805629, 0.5572649863983635,
        0.6151285762222385, 0.6834794147635535, 0.7647240376985921, 0.8619347186399896,
        0.9790493086701257, 1.12112041754116, 1.2946052921869748, 1.5076522357799722,
        1.7702543406218363, 2.0939548655696387, 2.490420412649894, 2.967591746579066,
        3.5215136611372886, 4.122626042272315],
    [-0.7993622436821864, -0.8051237377063204, -0.8072944400164233, -0.8059234180309659,
        -0.801072345777486, -0.7928145669645263, -0.7812342301329237, -0.7664254881488143,
        -0.7484917548321722, -0.7275450121279684, -0.7037051618602768, -0.6770994167265582,
        -0.6478617257697931, -0.6161322301000849, -0.582056745121065, -0.545786265949831,
        -0.5074764931043857, -0.46728737587285535, -0.42538267107791095, -0.38192951521168034,
        -0.33709800814478685, -0.2910608068114906, -0.2439927274444948, -0.19607035508066104,
        -0.1474716591852522, -0.09837561434961906, -0.048961825107420025, 0.0005898460107810909,
        0.0500996480039393, 0.09938830927936274, 0.14827740461904476, 0.19658972194312993,
        0.24414962956481365, 0.290783444625112, 0.3363198033991327, 0.3805900341772046,
        0.42342853344420445, 0.4646731461082753, 0.5041655505655822, 0.541751649430416,
        0.5772819668094722, 0.6106120530549319, 0.6416028979924131, 0.6701213536859599,
        0.696040567871749, 0.7192404292633192, 0.7396080260015335, 0.7570381185889182,
        0.7714336287062475, 0.7827061453535309, 0.7907764497804652, 0.7955750606631504,
        0.7970428009317009, 0.795131387540962, 0.7898040452827799, 0.7810361454364296,
        0.7688158696100352, 0.7531448984976923, 0.7340391244119432, 0.7115293852847544,
        0.685662216284305, 0.6565006131774125, 0.624124798971616, 0.5886329820778318,
        0.5501420901181697, 0.5087884584417276, 0.4647284463041826, 0.4181389464675363,
        0.36921774573589106, 0.31818368487784565, 0.26527655696664487, 0.21075667423286926,
        0.15490402640104436, 0.09801695010791059, 0.04041023197374973, -0.017587419613084326,
        -0.07563657354978719, -0.13339094432462398, -0.1905018700355909, -0.24662326822184602,
        -0.3014168584676111, -0.35455736865417437, -0.405737395675782, -0.4546715911624865,
        -0.5010999011005035, -0.5447897023150525, -0.5855368251877908, -0.6231655917215988,
        -0.6575280922668266, -0.6885029531483388, -0.7159938194129011, -0.7399277195712027,
        -0.7602534204176031, -0.7769398346658252, -0.7899745142271324, 4.7004961096020725,
        5.1429222359184035, 5.3320053728011, 5.2109990711935765, 4.823663207401632,
        4.2818787047155995, 3.6992159804031517, 3.1509176729271644, 2.671405559195184,
        2.2682290454057785, 1.9357320887814593, 1.6635774748175252, 1.4409463377598728,
        1.2582132380522002, 1.1073959213261442, 0.9820930956326709, 0.8772504808094589,
        0.7889005278349944, 0.7139296735435494, 0.6498873830134433, 0.5948357158626225,
        0.5472331519051998, 0.5058456784761419, 0.46967893310365255, 0.43792636999310297,
        0.4099295428045125, 0.3851475347718428, 0.3631333045476016, 0.34351527779174823,
        0.3259829355360934, 0.3102754635191533, 0.2961727589726331, 0.28348826368030683,
        0.27206322027845414, 0.26176204439091616, 0.25246857685767066, 0.24408303429068479,
        0.23651951705697466, 0.22970396490154588, 0.223572474245851, 0.21806990954635147,
        0.21314875531692248, 0.20876816650823532, 0.20489318364500014, 0.20149408601098567,
        0.19854586166853744, 0.19602777752940154, 0.19392303630780408, 0.19221851018026792,
        0.19090454350401143, 0.18997481913143055, 0.18942628480509993, 0.18925913791409582,
        0.18947686861707339, 0.19008636306463259, 0.19109807025699344, 0.19252623803076674,
        0.19438922586702406, 0.196709904751954, 0.19951615732092196, 0.2028414951240235,
        0.20672581425095524, 0.2112163159805948, 0.21636862587983113, 0.22224815326339795,
        0.22893174366469451, 0.23650969065362362, 0.245088190909082, 0.25479234918531574,
        0.26576986945122066, 0.278195607448829, 0.29227721158273284, 0.3082621481375788,
        0.3264464999534284, 0.34718605415648573, 0.3709103672789819, 0.39814073289479074,
        0.42951330171275726, 0.4658090481607861, 0.5079928794805629, 0.5572649863983635,
        0.6151285762222385, 0.6834794147635535, 0.7647240376985921, 0.8619347186399896,
        0.9790493086701257, 1.12112041754116, 1.2946052921869748, 1.5076522357799722,
        1.7702543406218363, 2.0939548655696387, 2.490420412649894, 2.967591746579066,
        3.5215136611372886, 4.122626042272315],
    [-0.7993622436821864, -0.8051237377063204, -0.8072944400164233, -0.8059234180309659,
        -0.801072345777486, -0.7928145669645263, -0.7812342301329237, -0.7664254881488143,
        -0.7484917548321722, -0.7275450121279684, -0.7037051618602768, -0.6770994167265582,
        -0.6478617257697931, -0.6161322301000849, -0.582056745121065, -0.545786265949831,
        -0.5074764931043857, -0.46728737587285535, -0.42538267107791095, -0.38192951521168034,
        -0.33709800814478685, -0.2910608068114906, -0.2439927274444948, -0.19607035508066104,
        -0.1474716591852522, -0.09837561434961906, -0.048961825107420025, 0.0005898460107810909,
        0.0500996480039393, 0.09938830927936274, 0.14827740461904476, 0.19658972194312993,
        0.24414962956481365, 0.290783444625112, 0.3363198033991327, 0.3805900341772046,
        0.42342853344420445, 0.4646731461082753, 0.5041655505655822, 0.541751649430416,
        0.5772819668094722, 0.6106120530549319, 0.6416028979924131, 0.6701213536859599,
        0.696040567871749, 0.7192404292633192, 0.7396080260015335, 0.7570381185889182,
        0.7714336287062475, 0.7827061453535309, 0.7907764497804652, 0.7955750606631504,
        0.7970428009317009, 0.795131387540962, 0.7898040452827799, 0.7810361454364296,
        0.7688158696100352, 0.7531448984976923, 0.7340391244119432, 0.7115293852847544,
        0.685662216284305, 0.6565006131774125, 0.624124798971616, 0.5886329820778318,
        0.5501420901181697, 0.5087884584417276, 0.4647284463041826, 0.4181389464675363,
        0.36921774573589106, 0.31818368487784565, 0.26527655696664487, 0.21075667423286926,
        0.15490402640104436, 0.09801695010791059, 0.04041023197374973, -0.017587419613084326,
        -0.07563657354978719, -0.13339094432462398, -0.1905018700355909, -0.24662326822184602,
        -0.3014168584676111, -0.35455736865417437, -0.405737395675782, -0.4546715911624865,
        -0.5010999011005035, -0.5447897023150525, -0.5855368251877908, -0.6231655917215988,
        -0.6575280922668266, -0.6885029531483388, -0.7159938194129011, -0.7399277195712027,
        -0.7602534204176031, -0.7769398346658252, -0.7899745142271324, 4.7004961096020725,
        5.1429222359184035, 5.3320053728011, 5.2109990711935765, 4.823663207401632,
        4.2818787047155995, 3.6992159804031517, 3.1509176729271644, 2.671405559195184,
        2.2682290454057785, 1.9357320887814593, 1.6635774748175252, 1.4409463377598728,
        1.2582132380522002, 1.1073959213261442, 0.9820930956326709, 0.8772504808094589,
        0.7889005278349944, 0.7139296735435494, 0.6498873830134433, 0.5948357158626225,
        0.5472331519051998, 0.5058456784761419, 0.46967893310365255, 0.43792636999310297,
        0.4099295428045125, 0.3851475347718428, 0.3631333045476016, 0.34351527779174823,
        0.3259829355360934, 0.3102754635191533, 0.2961727589726331, 0.28348826368030683,
        0.27206322027845414, 0.26176204439091616, 0.25246857685767066, 0.24408303429068479,
        0.23651951705697466, 0.22970396490154588, 0.223572474245851, 0.21806990954635147,
        0.21314875531692248, 0.20876816650823532, 0.20489318364500014, 0.20149408601098567,
        0.19854586166853744, 0.19602777752940154, 0.19392303630780408, 0.19221851018026792,
        0.19090454350401143, 0.18997481913143055, 0.18942628480509993, 0.18925913791409582,
        0.18947686861707339, 0.19008636306463259, 0.19109807025699344, 0.19252623803076674,
        0.19438922586702406, 0.196709904751954, 0.19951615732092196, 0.2028414951240235,
        0.20672581425095524, 0.2112163159805948, 0.21636862587983113, 0.22224815326339795,
        0.22893174366469451, 0.23650969065362362, 0.245088190909082, 0.25479234918531574,
        0.26576986945122066, 0.278195607448829, 0.29227721158273284, 0.3082621481375788,
        0.3264464999534284, 0.34718605415648573, 0.3709103672789819, 0.39814073289479074,
        0.42951330171275726, 0.4658090481607861, 0.5079928794805629, 0.5572649863983635,
        0.6151285762222385, 0.6834794147635535, 0.7647240376985921, 0.8619347186399896,
        0.9790493086701257, 1.12112041754116, 1.2946052921869748, 1.5076522357799722,
        1.7702543406218363, 2.0939548655696387, 2.490420412649894, 2.967591746579066,
        3.5215136611372886, 4.122626042272315],
    [-0.7993622436821864, -0.8051237377063204, -0.8072944400164233, -0.8059234180309659,
        -0.801072345777486, -0.7928145669645263, -0.7812342301329237, -0.7664254881488143,
        -0.7484917548321722, -0.7275450121279684, -0.7037051618602768, -0.6770994167265582,
        -0.6478617257697931, -0.6161322301000849, -0.582056745121065, -0.545786265949831,
        -0.5074764931043857, -0.46728737587285535, -0.42538267107791095, -0.38192951521168034,
        -0.33709800814478685, -0.2910608068114906, -0.2439927274444948, -0.19607035508066104,
        -0.1474716591852522, -0.09837561434961906, -0.048961825107420025, 0.0005898460107810909,
        0.0500996480039393, 0.09938830927936274, 0.14827740461904476, 0.19658972194312993,
        0.24414962956481365, 0.290783444625112, 0.3363198033991327, 0.3805900341772046,
        0.42342853344420445, 0.4646731461082753, 0.5041655505655822, 0.541751649430416,
        0.5772819668094722, 0.6106120530549319, 0.6416028979924131, 0.6701213536859599,
        0.696040567871749, 0.7192404292633192, 0.7396080260015335, 0.7570381185889182,
        0.7714336287062475, 0.7827061453535309, 0.7907764497804652, 0.7955750606631504,
        0.7970428009317009, 0.795131387540962, 0.7898040452827799, 0.7810361454364296,
        0.7688158696100352, 0.7531448984976923, 0.7340391244119432, 0.7115293852847544,
        0.685662216284305, 0.6565006131774125, 0.624124798971616, 0.5886329820778318,
        0.5501420901181697, 0.5087884584417276, 0.4647284463041826, 0.4181389464675363,
        0.36921774573589106, 0.31818368487784565, 0.26527655696664487, 0.21075667423286926,
        0.15490402640104436, 0.09801695010791059, 0.04041023197374973, -0.017587419613084326,
        -0.07563657354978719, -0.13339094432462398, -0.1905018700355909, -0.24662326822184602,
        -0.3014168584676111, -0.35455736865417437, -0.405737395675782, -0.4546715911624865,
        -0.5010999011005035, -0.5447897023150525, -0.5855368251877908, -0.6231655917215988,
        -0.6575280922668266, -0.6885029531483388, -0.7159938194129011, -0.7399277195712027,
        -0.7602534204176031, -0.7769398346658252, -0.7899745142271324, 4.7004961096020725,
        5.1429222359184035, 5.3320053728011, 5.2109990711935765, 4.823663207401632,
        4.2818787047155995, 3.6992159804031517, 3.1509176729271644, 2.671405559195184,
        2.2682290454057785, 1.9357320887814593, 1.6635774748175252, 1.4409463377598728,
        1.2582132380522002, 1.1073959213261442, 0.9820930956326709, 0.8772504808094589,
        0.7889005278349944, 0.7139296735435494, 0.6498873830134433, 0.5948357158626225,
        0.5472331519051998, 0.5058456784761419, 0.46967893310365255, 0.43792636999310297,
        0.4099295428045125, 0.3851475347718428, 0.3631333045476016, 0.34351527779174823,
        0.3259829355360934, 0.3102754635191533, 0.2961727589726331, 0.28348826368030683,
        0.27206322027845414, 0.26176204439091616, 0.25246857685767066, 0.24408303429068479,
        0.23651951705697466, 0.22970396490154588, 0.223572474245851, 0.21806990954635147,
        0.21314875531692248, 0.20876816650823532, 0.20489318364500014, 0.20149408601098567,
        0.19854586166853744, 0.19602777752940154, 0.19392303630780408, 0.19221851018026792,
        0.19090454350401143, 0.18997481913143055, 0.18942628480509993, 0.18925913791409582,
        0.18947686861707339, 0.19008636306463259, 0.19109807025699344, 0.19252623803076674,
        0.19438922586702406, 0.196709904751954, 0.19951615732092196, 0.2028414951240235,
        0.20672581425095524, 0.2112163159805948, 0.21636862587983113, 0.22224815326339795,
        0.22893174366469451, 0.23650969065362362, 0.245088190909082, 0.25479234918531574,
        0.26576986945122066, 0.278195607448829, 0.29227721158273284, 0.3082621481375788,
        0.3264464999534284, 0.34718605415648573, 0.3709103672789819, 0.39814073289479074,
        0.42951330171275726, 0.4658090481607861, 0.5079928794805629, 0.5572649863983635,
        0.6151285762222385, 0.6834794147635535, 0.7647240376985921, 0.8619347186399896,
        0.9790493086701257, 1.12112041754116, 1.2946052921869748, 1.5076522357799722,
        1.7702543406218363, 2.0939548655696387, 2.490420412649894, 2.967591746579066,
        3.5215136611372886, 4.122626042272315],
    [-0.7993622436821864, -0.8051237377063204, -0.8072944400164233, -0.8059234180309659,
        -0.801072345777486, -0.7928145669645263, -0.7812342301329237, -0.7664254881488143,
        -0.7484917548321722, -0.7275450121279684, -0.7037051618602768, -0.6770994167265582,
        -0.6478617257697931, -0.6161322301000849, -0.582056745121065, -0.545786265949831,
        -0.5074764931043857, -0.46728737587285535, -0.42538267107791095, -0.38192951521168034,
        -0.33709800814478685, -0.2910608068114906, -0.2439927274444948, -0.19607035508066104,
        -0.1474716591852522, -0.09837561434961906, -0.048961825107420025, 0.0005898460107810909,
        0.0500996480039393, 0.09938830927936274, 0.14827740461904476, 0.19658972194312993,
        0.24414962956481365, 0.290783444625112, 0.3363198033991327, 0.3805900341772046,
        0.42342853344420445, 0.4646731461082753, 0.5041655505655822, 0.541751649430416,
        0.5772819668094722, 0.6106120530549319, 0.6416028979924131, 0.6701213536859599,
        0.696040567871749, 0.7192404292633192, 0.7396080260015335, 0.7570381185889182,
        0.7714336287062475, 0.7827061453535309, 0.7907764497804652, 0.7955750606631504,
        0.7970428009317009, 0.795131387540962, 0.7898040452827799, 0.7810361454364296,
        0.7688158696100352, 0.7531448984976923, 0.7340391244119432, 0.7115293852847544,
        0.685662216284305, 0.6565006131774125, 0.624124798971616, 0.5886329820778318,
        0.5501420901181697, 0.5087884584417276, 0.4647284463041826, 0.4181389464675363,
        0.36921774573589106, 0.31818368487784565, 0.26527655696664487, 0.21075667423286926,
        0.15490402640104436, 0.09801695010791059, 0.04041023197374973, -0.017587419613084326,
        -0.07563657354978719, -0.13339094432462398, -0.1905018700355909, -0.24662326822184602,
        -0.3014168584676111, -0.35455736865417437, -0.405737395675782, -0.4546715911624865,
        -0.5010999011005035, -0.5447897023150525, -0.5855368251877908, -0.6231655917215988,
        -0.6575280922668266, -0.6885029531483388, -0.7159938194129011, -0.7399277195712027,
        -0.7602534204176031, -0.7769398346658252, -0.7899745142271324, 4.7004961096020725,
        5.1429222359184035, 5.3320053728011, 5.2109990711935765, 4.823663207401632,
        4.2818787047155995, 3.6992159804031517, 3.1509176729271644, 2.671405559195184,
        2.2682290454057785, 1.9357320887814593, 1.6635774748175252, 1.4409463377598728,
        1.2582132380522002, 1.1073959213261442, 0.9820930956326709, 0.8772504808094589,
        0.7889005278349944, 0.7139296735435494, 0.6498873830134433, 0.5948357158626225,
        0.5472331519051998, 0.5058456784761419, 0.46967893310365255, 0.43792636999310297,
        0.4099295428045125, 0.3851475347718428, 0.3631333045476016, 0.34351527779174823,
        0.3259829355360934, 0.3102754635191533, 0.2961727589726331, 0.28348826368030683,
        0.27206322027845414, 0.26176204439091616, 0.25246857685767066, 0.24408303429068479,
        0.23651951705697466, 0.22970396490154588, 0.223572474245851, 0.21806990954635147,
        0.21314875531692248, 0.20876816650823532, 0.20489318364500014, 0.20149408601098567,
        0.19854586166853744, 0.19602777752940154, 0.19392303630780408, 0.19221851018026792,
        0.19090454350401143, 0.18997481913143055, 0.18942628480509993, 0.18925913791409582,
        0.18947686861707339, 0.19008636306463259, 0.19109807025699344, 0.19252623803076674,
        0.19438922586702406, 0.196709904751954, 0.19951615732092196, 0.2028414951240235,
        0.20672581425095524, 0.2112163159805948, 0.21636862587983113, 0.22224815326339795,
        0.22893174366469451, 0.23650969065362362, 0.245088190909082, 0.25479234918531574,
        0.26576986945122066, 0.278195607448829, 0.29227721158273284, 0.3082621481375788,
        0.3264464999534284, 0.34718605415648573, 0.3709103672789819, 0.39814073289479074,
        0.42951330171275726, 0.4658090481607861, 0.5079928794805629, 0.5572649863983635,
        0.6151285762222385, 0.6834794147635535, 0.7647240376985921, 0.8619347186399896,
        0.9790493086701257, 1.12112041754116, 1.2946052921869748, 1.5076522357799722,
        1.7702543406218363, 2.0939548655696387, 2.490420412649894, 2.967591746579066,
        3.5215136611372886, 4.122626042272315],
    [-0.7993622436821864, -0.8051237377063204, -0.8072944400164233, -0.8059234180309659,
        -0.801072345777486, -0.7928145669645263, -0.7812342301329237, -0.7664254881488143,
        -0.7484917548321722, -0.7275450121279684, -0.7037051618602768, -0.6770994167265582,
        -0.6478617257697931, -0.6161322301000849, -0.582056745121065, -0.545786265949831,
        -0.5074764931043857, -0.46728737587285535, -0.42538267107791095, -0.38192951521168034,
        -0.33709800814478685, -0.2910608068114906, -0.2439927274444948, -0.19607035508066104,
        -0.1474716591852522, -0.09837561434961906, -0.048961825107420025, 0.0005898460107810909,
        0.0500996480039393, 0.09938830927936274, 0.14827740461904476, 0.19658972194312993,
        0.24414962956481365, 0.290783444625112, 0.3363198033991327, 0.3805900341772046,
        0.42342853344420445, 0.4646731461082753, 0.5041655505655822, 0.541751649430416,
        0.5772819668094722, 0.6106120530549319, 0.6416028979924131, 0.6701213536859599,
        0.696040567871749, 0.7192404292633192, 0.7396080260015335, 0.7570381185889182,
        0.7714336287062475, 0.7827061453535309, 0.7907764497804652, 0.7955750606631504,
        0.7970428009317009, 0.795131387540962, 0.7898040452827799, 0.7810361454364296,
        0.7688158696100352, 0.7531448984976923, 0.7340391244119432, 0.7115293852847544,
        0.685662216284305, 0.6565006131774125, 0.624124798971616, 0.5886329820778318,
        0.5501420901181697, 0.5087884584417276, 0.4647284463041826, 0.4181389464675363,
        0.36921774573589106, 0.31818368487784565, 0.26527655696664487, 0.21075667423286926,
        0.15490402640104436, 0.09801695010791059, 0.04041023197374973, -0.017587419613084326,
        -0.07563657354978719, -0.13339094432462398, -0.1905018700355909, -0.24662326822184602,
        -0.3014168584676111, -0.35455736865417437, -0.405737395675782, -0.4546715911624865,
        -0.5010999011005035, -0.5447897023150525, -0.5855368251877908, -0.6231655917215988,
        -0.6575280922668266, -0.6885029531483388, -0.7159938194129011, -0.7399277195712027,
        -0.7602534204176031, -0.7769398346658252, -0.7899745142271324, 4.7004961096020725,
        5.1429222359184035, 5.3320053728011, 5.2109990711935765, 4.823663207401632,
        4.2818787047155995, 3.6992159804031517, 3.1509176729271644, 2.671405559195184,
        2.2682290454057785, 1.9357320887814593, 1.6635774748175252, 1.4409463377598728,
        1.2582132380522002, 1.1073959213261442, 0.9820930956326709, 0.8772504808094589,
        0.7889005278349944, 0.7139296735435494, 0.6498873830134433, 0.5948357158626225,
        0.5472331519051998, 0.5058456784761419, 0.46967893310365255, 0.43792636999310297,
        0.4099295428045125, 0.3851475347718428, 0.3631333045476016, 0.34351527779174823,
        0.3259829355360934, 0.3102754635191533, 0.2961727589726331, 0.28348826368030683,
        0.27206322027845414, 0.26176204439091616, 0.25246857685767066, 0.24408303429068479,
        0.23651951705697466, 0.22970396490154588, 0.223572474245851, 0.21806990954635147,
        0.21314875531692248, 0.20876816650823532, 0.20489318364500014, 0.20149408601098567,
        0.19854586166853744, 0.19602777752940154, 0.19392303630780408, 0.19221851018026792,
        0.19090454350401143, 0.18997481913143055, 0.18942628480509993, 0.18925913791409582,
        0.18947686861707339, 0.19008636306463259, 0.19109807025699344, 0.19252623803076674,
        0.19438922586702406, 0.196709904751954, 0.19951615732092196, 0.2028414951240235,
        0.20672581425095524, 0.2112163159805948, 0.21636862587983113, 0.22224815326339795,
        0.22893174366469451, 0.23650969065362362, 0.245088190909082, 0.25479234918531574,
        0.26576986945122066, 0.278195607448829, 0.29227721158273284, 0.3082621481375788,
        0.3264464999534284, 0.34718605415648573, 0.3709103672789819, 0.39814073289479074,
        0.42951330171275726, 0.4658090481607861, 0.5079928794805629, 0.5572649863983635,
        0.6151285762222385, 0.6834794147635535, 0.7647240376985921, 0.8619347186399896,
        0.9790493086701257, 1.12112041754116, 1.2946052921869748, 1.5076522357799722,
        1.7702543406218363, 2.0939548655696387, 2.490420412649894, 2.967591746579066,
        3.5215136611372886, 4.122626042272315],
]


def generator(**options):
    """The model as a PyDSTool Generator, at the starting state. Keywords go to Vode_ODEsystem."""
    equations = Equations(description(), ANGLES)
    start = equations.pack(LOCKED, DRIFTING)
    return ModelGenerator(equations, start, PARAMETERS, **{"name": NAME, **options})
