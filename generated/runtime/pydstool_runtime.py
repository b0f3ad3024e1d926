# ---- The code that is the same for every PyDSTool model. Written by chimauto.

import importlib
import numpy as np
import scipy.integrate
import sys
import types
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from numpy.typing import NDArray
from typing import Any, NamedTuple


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


# ---- A model's groups of nodes, and their equations given the shared unknowns.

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


class Group(NamedTuple):
    """Nodes that obey the same formulas, and are independent once the shared unknowns are given.

    Attributes:
        rows: The names of a node's unknowns. Those of a curve have a value at every angle, and
            the last is a density.
        formulas: From (coordinates, shared inputs, constants) to (rates, parts, diffusion).
        settings: From (free parameters, a node's position) to the constants.
        feeds: A row on the shared unknowns for each shared input.
        adds_to: The shared equation that each part, times its node's weight, is added to.
        pins: Whether the frame holds the nodes' mean angle at 0.
        nodes: A row for each quadrature node: its position, then its weight.
    """

    label: str
    rows: Sequence[str]
    is_curve: bool
    formulas: Formulas
    settings: Formulas
    feeds: Sequence[Sequence[float]]
    adds_to: Sequence[int]
    pins: bool
    nodes: Sequence[Sequence[float]]


class Description(NamedTuple):
    """What differs from model to model.

    Attributes:
        own_terms: A, where the shared equations are (the groups' parts) - A shared = 0.
        frame: "turning" if the first of them fixes a frame, whose speed Omega is the first shared
            unknown; "fixed" if it is set aside for Omega = 0; or "none".
    """

    groups: Sequence[Group]
    own_terms: Sequence[Sequence[float]]
    frame: str


class Start(NamedTuple):
    """A state near those of interest: each group's nodes, the shared unknowns, the parameters."""

    nodes: Sequence[Any]
    shared: Any
    parameters: Any


class Nodes:
    """A group on a grid. Its unknowns are shaped (node, row, angle)."""

    def __init__(self, group: Group, angles: int, shared: int) -> None:
        nodes = np.array(group.nodes)
        self.group, self.formulas, self.is_curve = group, group.formulas, group.is_curve
        self.places, self.weights, self.rows = nodes[:, :-1].T, nodes[:, -1], len(group.rows)
        self.shape = len(nodes), self.rows, angles if self.is_curve else 1
        self.feeds = np.reshape(group.feeds, (len(group.feeds), shared))
        self.adds = np.eye(shared)[:, list(group.adds_to)]
        if self.is_curve:
            self.grid = 2 * np.pi * np.arange(angles) / angles
            waves = 1j * np.fft.fftfreq(angles, 1 / angles)[:, None]
            self.first = np.fft.ifft(waves * np.fft.fft(np.eye(angles)), axis=0).real
            self.second = self.first @ self.first
            self.modulus = np.fft.ifft(abs(waves) * np.fft.fft(np.eye(angles)), axis=0).real

    def inputs(self, u: NDArray[Any], shared: NDArray[Any], free: NDArray[Any]) -> list[Any]:
        """On a curve the last row is the density, and the angle is the grid's."""
        rows = list(u.swapaxes(0, 1))
        constants = self.group.settings.at([*free, *self.places], self.shape[:1])
        coordinates = [self.grid, *rows[:-1]] if self.is_curve else rows
        return [*coordinates, *self.feeds @ shared, *constants[..., None]]

    def evaluate(
        self, u: NDArray[Any], shared: NDArray[Any], free: NDArray[Any]
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """The rates of `u`, and what the group adds to each shared equation."""
        out = self.formulas.at(self.inputs(u, shared, free), self.shape[::2])
        rates, carried = out[: self.rows], out[self.rows : -1]
        if self.is_curve:  # dR/dt = F - G R' and dP/dt = -(P G)' + D P''
            speed, density = out[0], u[:, -1]
            curves = rates[1:] - speed * (u[:, :-1] @ self.first.T).swapaxes(0, 1)
            flow = out[-1] * (density @ self.second.T) - (density * speed) @ self.first.T
            if len(carried) > self.adds.shape[1]:  # the last is an H: dP/dt loses |d/d angle| (P H)
                flow, carried = flow - (density * carried[-1]) @ self.modulus, carried[:-1]
            rates, carried = np.concatenate([curves, flow[None]]), carried * density
        return rates.swapaxes(0, 1), self.adds @ (carried.mean(axis=2) @ self.weights)

    def linearise(
        self, u: NDArray[Any], shared: NDArray[Any], free: NDArray[Any]
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """Each node's rates and weighted parts, as (node, row, column).

        The columns are the node's own unknowns, its shared inputs, and the free parameters.
        """
        (nodes, rows, angles), inputs = self.shape, self.inputs(u, shared, free)
        out = self.formulas.at(inputs, (nodes, angles))
        slopes, own = self.formulas.slopes(inputs, out.shape), rows * angles
        unit = np.eye(own, own + len(self.feeds) + len(free)).reshape(rows, angles, -1)
        change = np.zeros((*out.shape, unit.shape[-1]))
        for row in range(rows - self.is_curve):
            change += slopes[..., row + self.is_curve, None] * unit[row]
        first, last = rows + len(self.feeds), own + len(self.feeds)
        change[..., own:last] = slopes[..., rows:first]
        by_free = self.group.settings.slopes([*free, *self.places], (len(inputs) - first, nodes))
        change[..., last:] = slopes[..., first:] @ by_free[..., : len(free)].swapaxes(0, 1)
        rates, carried = change[:rows], change[rows:-1]
        if self.is_curve:
            out, density = out[..., None], u[:, -1, :, None]
            steepness = (u[:, :-1] @ self.first.T).swapaxes(0, 1)[..., None]
            curves = rates[1:] - change[0] * steepness - out[0] * (self.first @ unit[:-1, None])
            flow = change[-1] * (self.second @ density) + out[-1] * (self.second @ unit[-1])
            flow -= self.first @ (density * change[0] + out[0] * unit[-1])
            carried = carried * density + out[rows:-1] * unit[-1]
            if len(carried) > self.adds.shape[1]:
                flow, carried = flow - self.modulus @ carried[-1], carried[:-1]
            rates = np.concatenate([curves, flow[None]])
        shares = carried.mean(axis=2).swapaxes(0, 1) * self.weights[:, None, None]
        return rates.swapaxes(0, 1).reshape(nodes, own, -1), shares


# ---- A model's continuum limit as a plain ODE, with its exact Jacobian.

_SETTLED = 1e-13  # a step in the shared unknowns that is rounding, beside them and the rates
_MOST_STEPS = 20  # of Newton's method for the shared unknowns; mean fields and Omega take one


class Equations:
    """dx/dt = rates(x, parameters), with each curve held at `angles` angles (an odd number).

    x lists every node's unknowns, group by group, and the shared unknowns are solved for. A turning
    frame holds c . nodes = 0, so Omega is what makes c . rates vanish. Left out of x are one
    unknown that this fixes and the last value of each density (its mean is 1), so that no
    eigenvalue comes from a symmetry or a conservation law.

    A `start` is needed if no group pins the frame, or the shared unknowns are more than means.
    """

    def __init__(self, model: Description, angles: int = 1, start: Start | None = None) -> None:
        size = len(model.own_terms)
        self.model, self.own_terms = model, np.reshape(model.own_terms, (size, size))
        self.groups = [Nodes(group, angles, size) for group in model.groups]
        ends = np.cumsum([0, *(np.prod(p.shape) for p in self.groups)])
        self.indices = [
            np.arange(first, end).reshape(p.shape)
            for p, first, end in zip(self.groups, ends, ends[1:], strict=False)
        ]
        self.count, self.guess = int(ends[-1]), np.array(start.shared) if start else np.zeros(size)
        self._means, self._inverse = np.linalg.pinv(self.own_terms), np.zeros(0)
        # (the unknown left out, the unknowns of its sum, their weights, the sum's value)
        self.sums: list[tuple[int, NDArray[Any], NDArray[Any], float]] = []
        for p, places in zip(self.groups, self.indices, strict=True):
            if p.is_curve:
                self.sums += [(row[-1], row, np.ones(angles), angles) for row in places[:, -1]]
        self.frame = np.zeros(self.count)  # c
        if model.frame == "turning":
            self.frame = self._frame(start)
            lean, total = self.frame.copy(), 0.0
            for last, density, _, mass in self.sums:
                lean[density], total = lean[density] - lean[last], total - lean[last] * mass
            heaviest, terms = int(np.argmax(np.abs(lean).round(12))), np.flatnonzero(lean)
            weight = lean[heaviest]
            self.sums.insert(0, (heaviest, terms, lean[terms] / weight, total / weight))
        self.kept = np.setdiff1d(np.arange(self.count), [entry[0] for entry in self.sums])

    def _frame(self, start: Start | None) -> NDArray[Any]:
        """The first shared equation is linear in the nodes, directly or through the others."""
        row = np.zeros(self.count)
        for p, places in zip(self.groups, self.indices, strict=True):
            row[places[:, 0, 0]] = p.weights * p.group.pins
        if row.any():
            return row
        if start is None:
            raise ValueError("this model's frame is found from a start")
        nodes = [np.reshape(u, p.shape) for p, u in zip(self.groups, start.nodes, strict=True)]
        *_, by_rest, corner = self._linearised(nodes, self.guess, np.array(start.parameters))
        by_nodes = by_rest[:, : self.count]
        return by_nodes[0] - corner[0, 1:] @ np.linalg.solve(corner[1:, 1:], by_nodes[1:])

    def names(self) -> list[str]:
        """Of the entries of x: group, coordinate, node and, on a curve, angle."""
        if not self.own_terms.size:
            return list(self.model.groups[0].rows)
        names = [
            f"{p.group.label}_{p.group.rows[row]}_{node:03d}" + f"_{angle:03d}" * p.is_curve
            for p in self.groups
            for node, row, angle in np.ndindex(p.shape)
        ]
        return [names[index] for index in self.kept]

    def pack(self, *groups: Any) -> NDArray[Any]:
        """x from each group's nodes."""
        return np.concatenate([np.ravel(nodes) for nodes in groups])[self.kept]

    def unpack(self, x: Any) -> list[NDArray[Any]]:
        """Each group as (node, row, angle), with what x leaves out filled in."""
        whole = np.zeros(self.count)
        whole[self.kept] = x
        for missing, terms, weights, total in self.sums:
            whole[missing] = total - weights @ whole[terms]
        return [whole[index] for index in self.indices]

    def shared(self, x: Any, parameters: Any) -> NDArray[Any]:
        """Omega, and each population's mean fields."""
        return self._settled(self.unpack(x), np.asarray(parameters, float))[0]

    def rates(self, x: Any, parameters: Any) -> NDArray[Any]:
        return self._settled(self.unpack(x), np.asarray(parameters, float))[1][self.kept]

    def jacobian(self, x: Any, parameters: Any) -> NDArray[Any]:
        """Of the rates: by x, and in further columns by every parameter."""
        matrix, by_shared, follows = self._derivatives(x, parameters)
        matrix += by_shared @ follows
        return self._by_x(matrix[self.kept])

    def shared_jacobian(self, x: Any, parameters: Any) -> NDArray[Any]:
        """The same for the shared unknowns."""
        return self._by_x(self._derivatives(x, parameters)[2])

    def _by_x(self, matrix: NDArray[Any]) -> NDArray[Any]:
        for missing, terms, weights, _ in reversed(self.sums):
            matrix[:, terms] -= matrix[:, [missing]] * weights
        return matrix.take([*self.kept, *range(self.count, matrix.shape[1])], axis=1)

    def _evaluated(
        self, nodes: list[NDArray[Any]], shared: NDArray[Any], free: NDArray[Any]
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """Every rate, and the shared equations."""
        found = [p.evaluate(u, shared, free) for p, u in zip(self.groups, nodes, strict=True)]
        rates = np.concatenate([np.ravel(own) for own, _ in found])
        return rates, sum(parts for _, parts in found) - self.own_terms @ shared

    def _settled(
        self, nodes: list[NDArray[Any]], free: NDArray[Any]
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """The shared unknowns and every rate. Newton's matrix is kept for as long as it serves."""
        if not self.guess.size:
            return self.guess, self._evaluated(nodes, self.guess, free)[0]
        with np.errstate(all="ignore"):  # the rates mean nothing until the fields are known
            shared = self.guess + self._means @ self._evaluated(nodes, self.guess, free)[1]
        for done in range(_MOST_STEPS):
            rates, balance = self._evaluated(nodes, shared, free)
            if self.model.frame != "none":
                balance[0] = self.frame @ rates if self.model.frame == "turning" else shared[0]
            if not np.isfinite(balance).all():
                break
            if done > 1 or not (self._inverse.size and np.isfinite(self._inverse).all()):
                self._inverse = np.linalg.inv(self._framed(nodes, shared, free)[3])
            step = self._inverse @ balance
            scale = 1 + np.abs(shared).max() + np.abs(rates).max()
            if (done or not step.any()) and np.abs(step).max() <= _SETTLED * scale:
                return shared, rates
            shared = shared - step
        return shared * np.nan, rates * np.nan

    def _linearised(
        self, nodes: list[NDArray[Any]], shared: NDArray[Any], free: NDArray[Any]
    ) -> tuple[NDArray[Any], ...]:
        """The rates by (nodes, parameters) and by the shared unknowns; the shared equations too."""
        count, size = self.count, len(shared)
        matrix, by_shared = np.zeros((count, count + len(free))), np.zeros((count, size))
        by_rest, corner = np.zeros((size, count + len(free))), -1.0 * self.own_terms
        for p, u, places in zip(self.groups, nodes, self.indices, strict=True):
            rates, parts = p.linearise(u, shared, free)
            index = places.reshape(len(u), -1)
            own, last = index.shape[1], index.shape[1] + len(p.feeds)
            matrix[index[:, :, None], index[:, None]] = rates[..., :own]
            matrix[index, count:] = rates[..., last:]
            by_shared[index] = rates[..., own:last] @ p.feeds
            by_rest[:, index] = (p.adds @ parts[..., :own]).swapaxes(0, 1)
            total = p.adds @ parts[..., own:].sum(axis=0)
            corner += total[:, : len(p.feeds)] @ p.feeds
            by_rest[:, count:] += total[:, len(p.feeds) :]
        return matrix, by_shared, by_rest, corner

    def _framed(
        self, nodes: list[NDArray[Any]], shared: NDArray[Any], free: NDArray[Any]
    ) -> tuple[NDArray[Any], ...]:
        """The same, with the equation for Omega in the first shared equation's place."""
        matrix, by_shared, by_rest, corner = self._linearised(nodes, shared, free)
        if self.model.frame != "none":
            by_rest[0], corner[0] = self.frame @ matrix, self.frame @ by_shared
            corner[0, 0] += self.model.frame == "fixed"
        return matrix, by_shared, by_rest, corner

    def _derivatives(self, x: Any, parameters: Any) -> tuple[NDArray[Any], ...]:
        """The rates' two derivatives, and how the shared unknowns follow (nodes, parameters)."""
        nodes, free = self.unpack(x), np.asarray(parameters, float)
        matrix, by_shared, by_rest, corner = self._framed(
            nodes, self._settled(nodes, free)[0], free
        )
        return matrix, by_shared, -np.linalg.solve(corner, by_rest)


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
