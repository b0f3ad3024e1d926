"""Models from outside the paper, and the same models in other units, coordinates and names."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import sympy
from sympy import I, cos, exp, im, pi, sin, symbols

from chimauto import Network, ODESystem, complex_state, other, own, phase_state, real_state
from chimauto.model.symbols import ComplexState, PhaseState, mean_fields

p = sympy.Symbol("p", real=True)


@dataclass(frozen=True)
class Plain:
    """`rates(m, p, *x)` takes its functions from the module m. `sizes` are of x, then of p."""

    rates: Callable
    initial: tuple
    ends: tuple
    sizes: tuple
    phases: tuple = ()

    @property
    def case(self):
        kinds = [phase_state if i in self.phases else real_state for i in range(len(self.initial))]
        x = [kind(f"x{i}") for i, kind in enumerate(kinds)]
        equations = dict(zip(x, self.rates(sympy, p, *x), strict=True))
        initial = dict(zip(x, self.initial, strict=True))
        return Case(
            ODESystem(equations, {p: self.ends[0]}, initial=initial), "p", self.ends, self.sizes
        )


def reactor(m, p, c, t):
    k = 7.2e10 * m.exp(-8750 / t)
    return [1 - c - k * c, 350 - t + 209 * k * c + 2.09 * (p - t)]


def morris_lecar(m, p, v, w):
    calcium, open_ = (1 + m.tanh((v + 1.2) / 18)) / 2, (1 + m.tanh((v - 12) / 17.4)) / 2
    current = p - 4 * calcium * (v - 120) - 8 * w * (v + 84) - 2 * (v + 60)
    return [current / 20, 0.067 * (open_ - w) * m.cosh((v - 12) / 34.8)]


def hodgkin_huxley(m, p, v, a, h, n):
    def gate(x, opening, closing):
        return opening * (1 - x) - closing * x

    return [
        p - 120 * a**3 * h * (v - 50) - 36 * n**4 * (v + 77) - 0.3 * (v + 54.4),
        gate(a, 0.1 * (v + 40) / (1 - m.exp(-(v + 40) / 10)), 4 * m.exp(-(v + 65) / 18)),
        gate(h, 0.07 * m.exp(-(v + 65) / 20), 1 / (1 + m.exp(-(v + 35) / 10))),
        gate(n, 0.01 * (v + 55) / (1 - m.exp(-(v + 55) / 10)), 0.125 * m.exp(-(v + 65) / 80)),
    ]


def jansen_rit(m, p, *u):
    def rate(voltage):
        return 5 / (1 + m.exp(0.56 * (6 - voltage)))

    return [
        *u[3:],
        325 * rate(u[1] - u[2]) - 200 * u[3] - 1e4 * u[0],
        325 * (p + 108 * rate(135 * u[0])) - 200 * u[4] - 1e4 * u[1],
        37125 * rate(33.75 * u[0]) - 100 * u[5] - 2500 * u[2],
    ]


def gene_switch(m, p, x):
    """In moles a litre and seconds."""
    return [p + 1.8e-9 * x**2 / (1e-14 + x**2) - 0.01 * x]


def repressilator(m, p, *x):
    return [p / (1 + x[i - 1] ** 3) - x[i] for i in range(3)]


def predator_prey(m, p, x, y):
    """From the prey alone, which the predator invades."""
    return [x * (1 - x / p) - x * y / (1 + x), y * (x / (1 + x) - 0.4)]


def lorenz(m, p, x, y, z):
    return [10 * (y - x), x * (p - z) - y, x * y - 8 * z / 3]


def governor(m, p, angle, speed, spin):
    """Watt's."""
    swing = m.sin(angle) * (spin**2 * m.cos(angle) - 1) - 0.5 * speed
    return [speed, swing, p * (m.cos(angle) - 0.6)]


PLAIN = {
    "reactor": Plain(reactor, (0.95, 312), (290, 320), (1, 100, 30)),
    "morris-lecar": Plain(morris_lecar, (-75, 0), (-30, 120), (50, 1, 100)),
    "hodgkin-huxley": Plain(hodgkin_huxley, (-65, 0.05, 0.6, 0.32), (0, 200), (30, 1, 1, 1, 100)),
    "jansen-rit": Plain(jansen_rit, (0,) * 6, (-60, 400), (0.1, 20, 20, 1, 1, 1, 300)),
    "gene-switch": Plain(gene_switch, (0,), (0, 3e-10), (1e-7, 3e-10)),
    "repressilator": Plain(repressilator, (0.7, 0.7, 0.7), (1, 10), (1, 1, 1, 5)),
    "predator-prey": Plain(predator_prey, (0.2, 0), (0.2, 3), (1, 1, 1)),
    "lorenz": Plain(lorenz, (2, 2, 1), (2, 30), (5, 5, 10, 10)),
    "governor": Plain(governor, (0.9, 0, 1.3), (0.05, 1), (1, 1, 1, 1), phases=(0,)),
}


@dataclass(frozen=True)
class Case:
    """A branch to follow. A rate of this model is `rate` times the original's, and so on."""

    model: object
    vary: str
    ends: tuple
    sizes: tuple = ()
    rate: float = 1.0
    unit: float = 1.0

    def changed(self, equations, **changes):
        return replace(self, model=replace(self.model, equations=equations, **changes))

    def in_units(self, factors):
        """Each state but a phase is multiplied by its factor."""
        states = [s for s in self.model.equations if not isinstance(s, PhaseState)]
        return self._mapped(states, np.diag(factors[: len(states)]))

    def mixed(self, random):
        """Each real state gains multiples of the others that are up to its own size."""
        kinds = [not isinstance(s, PhaseState | ComplexState) for s in self.model.equations]
        states = [s for s, is_real in zip(self.model.equations, kinds, strict=True) if is_real]
        sizes = np.array(self.sizes[:-1])[kinds] if self.sizes else np.ones(len(states))
        while True:
            matrix = np.eye(len(states)) + random.uniform(-0.9, 0.9, (len(states),) * 2).round(1)
            if not states or np.linalg.cond(matrix) < 8:
                return self._mapped(states, matrix * sizes[:, None] / sizes)

    def _mapped(self, states, matrix):
        if not states:
            return self
        model, inverse = self.model, np.linalg.inv(matrix)
        old = dict(zip(states, sympy.Matrix(inverse) * sympy.Matrix(states), strict=True))
        equations = {state: rate.xreplace(old) for state, rate in model.equations.items()}
        new = sympy.Matrix(matrix) * sympy.Matrix([equations[s] for s in states])
        values = matrix @ [model.initial.get(s.name, 0) for s in states]
        initial = dict(model.initial) | dict(zip(map(str, states), values, strict=True))
        equations |= dict(zip(states, new, strict=True))
        return self.changed(equations, initial=initial if model.initial else {})

    def faster(self, rate):
        equations = {state: rate * f for state, f in self.model.equations.items()}
        more = {"diffusion": rate * self.model.diffusion} if self.is_network else {}
        return replace(self.changed(equations, **more), rate=self.rate * rate)

    def parameter_times(self, unit):
        name = self.vary.removesuffix("_width")
        old = {s: s / unit for s in self.model.parameter_symbols if s.name == name}
        equations = {state: f.xreplace(old) for state, f in self.model.equations.items()}
        defaults = {**self.model.defaults, name: unit * self.model.defaults[name]}
        ends = tuple(unit * end for end in self.ends)
        return replace(self.changed(equations, defaults=defaults), ends=ends, unit=self.unit * unit)

    def renamed(self, random):
        """With names that mean something to other languages, and the equations in another order."""
        model, words = self.model, ["lambda", "E", "gamma", "N", "par", "ω", "j1", "S", "d", "Q"]
        old = [*model.equations, *sorted(model.parameter_symbols, key=str)]
        names = dict(zip(map(str, old), map(str, random.permutation(words)), strict=False))
        new = {s: type(s)(names.get(s.name, s.name), **s.assumptions0) for s in old}
        states = [list(model.equations)[i] for i in random.permutation(len(model.equations))]
        changes = {
            key: {names.get(name, name): value for name, value in getattr(model, key).items()}
            for key in ("defaults", "initial")
        }
        if self.is_network:
            changes |= {"spread": names[model.spread], "diffusion": model.diffusion.xreplace(new)}
        case = self.changed({new[s]: model.equations[s].xreplace(new) for s in states}, **changes)
        name = self.vary.removesuffix("_width")
        return replace(case, vary=names[name] + self.vary.removeprefix(name))

    @property
    def is_network(self):
        return bool(mean_fields(sympy.Tuple(*self.model.equations.values())))


theta, u, x, y, X = phase_state("theta"), *map(real_state, "uxy"), complex_state("X")
omega, D = symbols("omega D", real=True)
z, lag = exp(I * theta), pi / 2 - 0.09


def field(h):
    return 0.62 * own(h) + 0.38 * other(h)


def network(equations, value, vary, ends, **options):
    defaults = {p: value, omega: 0, D: 1e-8}
    return Case(Network(equations, defaults, spread=omega, nodes=4, **options), vary, ends)


pull = im(exp(-I * lag) * field(z) / z)
growth, turning = 15 * (1 - (x**2 + y**2) ** 2), omega + p * (x**2 + y**2)
NETWORKS = {
    "two-lags": network(
        {theta: omega + im((p * exp(-I * lag) * own(z) + (1 - p) * exp(-1.46j) * other(z)) / z)},
        0.62, "p", (0.55, 0.7),
    ),
    "three-body": network(
        {theta: omega + pull + p * im(exp(-0.3j) * own(z) ** 2 / z**2)},
        0.002, "omega_width", (0, 0.03), diffusion=D,
    ),
    "lagging-drive": network(
        {theta: omega + pull + p * u, u: 2 * (pull - u)},
        0.02, "omega_width", (0, 0.03), diffusion=D
    ),
    "quintic": network(
        {
            x: growth * x - turning * y + cos(lag) * field(x) + sin(lag) * field(y),
            y: growth * y + turning * x + cos(lag) * field(y) - sin(lag) * field(x),
        },
        0.01, "omega_width", (0, 0.03), diffusion=D,
    ),
    "saturating": network(
        {X: X * (I * omega + (2 / (1 + abs(X) ** 2) - 1) / p) + exp(-I * lag) * field(X)},
        0.02, "omega_width", (0, 0.03), diffusion=D,
    ),
}  # fmt: skip
CASES = {name: plain.case for name, plain in PLAIN.items()} | NETWORKS
