"""The equations that are written out hold for the states that are computed.

`Values` evaluates them as a reader would, from nothing but their sympy form.
"""

from dataclasses import replace

import numpy as np
import pytest
import sympy
from matplotlib.mathtext import MathTextParser
from scipy.integrate import quad
from scipy.optimize import brentq
from sympy import I, cos, exp, im, sin, symbols
from sympy.core.function import AppliedUndef

import chimauto
from chimauto import Network, complex_state, mean, other, own, phase_state, real_state
from chimauto.continuum.limit import derive
from chimauto.model.typeset import latex_name, printed

theta, psi, X, W = phase_state("theta"), phase_state("psi"), complex_state("X"), complex_state("W")
u, v = real_state("u"), real_state("v")
K, F, omega, G = symbols("K F omega G")  # names that the notation would have liked
NATIVE = {"engine": "native"}


class Values:
    """Equations whose left side is an unknown define it. The others are `conditions`."""

    def __init__(self, equations, unknowns):
        self.known, self.defined, self.conditions = {**equations.parameters, **unknowns}, {}, []
        for each in equations:
            name = getattr(each.lhs, "name", None)
            if name and name not in self.known:
                self.defined[name] = each
            else:
                self.conditions.append(each)

    def __call__(self, node, **at):
        if isinstance(node, sympy.Symbol | AppliedUndef):
            given = [self(argument, **at) for argument in node.args]
            if (definition := self.defined.get(node.name)) is not None:
                return self(
                    definition.rhs, **dict(zip(map(str, definition.lhs.args), given, strict=True))
                )
            value = (self.known | at)[node.name]
            return value(*given) if callable(value) else value
        if isinstance(node, sympy.Integral):
            *inner, (variable, *_) = node.limits
            body = sympy.Integral(node.function, *inner) if inner else node.function
            places, weights = self.known[f"rule_{variable}"]
            return weights @ np.array([self(body, **at | {str(variable): x}) for x in places])
        if isinstance(node, sympy.Derivative):
            ((variable, order),), h = node.variable_count, 1e-3
            steps = at[str(variable)] + h * np.arange(-2, 3)
            stencil = [[1, -8, 0, 8, -1], [-1, 16, -30, 16, -1]][order - 1]
            near = [self(node.expr, **at | {str(variable): x}) for x in steps]
            return np.dot(stencil, near) / 12 / h ** int(order)
        if node.is_number and not node.has(sympy.Integral):
            return complex(node) if node.has(I) else float(node)
        return _FUNCTIONS[node.func.__name__](*(self(argument, **at) for argument in node.args))

    def residuals(self, **at):
        return [abs(self(each.lhs, **at) - self(each.rhs, **at)) for each in self.conditions]


_FUNCTIONS = {name: getattr(np, name) for name in ("sin", "cos", "exp", "conjugate")}
_FUNCTIONS |= {"re": np.real, "im": np.imag, "arg": np.angle, "Abs": abs, "atan2": np.arctan2}
_FUNCTIONS |= {"Add": lambda *x: sum(x), "Mul": lambda *x: np.prod(x), "Pow": np.emath.power}
ANGLES = np.linspace(-np.pi, np.pi, 96, endpoint=False), np.full(96, 2 * np.pi / 96)


def at_nodes(labels, values):
    """A stationary unknown of the label, or of the angle and the label."""
    if values.ndim == 1:
        return lambda label, _: values[np.abs(labels - label).argmin()]
    modes, count = np.fft.fft(values, norm="forward"), values.shape[1]
    waves = np.fft.fftfreq(count, 1 / count)
    return lambda phi, label, _: (
        (modes[np.abs(labels - label).argmin()] @ np.exp(1j * waves * phi)).real
    )


def across(ends):
    """A rule for pieces on which means go as the square root of the distance to the ends."""
    s, weights = np.polynomial.legendre.leggauss(20)
    halves, middles = np.diff(ends) / 2, np.convolve(ends, [0.5, 0.5], "valid")
    places = middles[:, None] + halves[:, None] * np.sin(np.pi * s / 2)
    return places.ravel(), np.outer(halves, weights * np.cos(np.pi * s / 2) * np.pi / 2).ravel()


def fields_of(state, head):
    pairs = {"1": state["locked_field"].values, "2": state["drifting_field"].values}
    return {f"{head}_{name}": complex(*parts) for name, parts in pairs.items()}


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("kuramoto", {"spread": "nu:beta(2,1)", "parameters": {"nu_width": 0.004, "mu": "1-nu"}}),
        ("stuart-landau", {"parameters": {"omega_width": 0.004, "omega_drifting": 0.002}}),
    ],
)
def test_a_chimera_solves_its_equations(model, options):
    harmonics = {"harmonics": 47} if model == "stuart-landau" else {}
    solution = chimauto.solve(model, nodes=3, **harmonics, **options, **NATIVE)
    state, equations = solution.state, chimauto.equations(solution)
    assert equations.text() == chimauto.equations(model, **options).text()
    labels, locked = state["locked_position"].values[:, 0], state["locked"].values
    if model == "kuramoto":
        own = {"theta_1": locked[:, 0], "a_2": state["a"].values @ [1, 1j]}
    else:
        own = {"X_1": locked[:, 1] * np.exp(1j * locked[:, 0]), "P_2": state["density"].values}
        own["R_2"] = state["curve"].values[:, 0]
    known = {name: at_nodes(labels, values) for name, values in own.items()}
    known |= fields_of(state, "Z" if model == "kuramoto" else "X_mean")
    (density,) = (each.rhs for each in equations if str(each.lhs) == "g(xi)")
    density = sympy.lambdify(list(density.free_symbols) or ["xi"], density)
    assert quad(density, -1, 1)[0] == pytest.approx(1)
    weights = state["locked_weight"].values
    assert quad(lambda x: x * density(x), -1, 1)[0] == pytest.approx(weights @ labels, abs=1e-12)
    known |= {"Omega": solution.Omega, "rule_xi": (labels, weights / density(labels))}
    values = Values(equations, known | {"rule_phi": ANGLES})
    assert len(values.conditions) == (5 if model == "kuramoto" else 7)
    grid = 2 * np.pi * 30 / 95
    assert max(values.residuals(xi=labels[2], phi=grid, t=0)) < 1e-5


def test_partly_locked_phases_solve_their_equations():
    options = {"parameters": {"K": 0.5, "omega_width": 0.6}, "spread": "omega:beta(2)"}
    solution = chimauto.solve("one-population", locking="partial", **options, **NATIVE)
    own, equations = solution.state.isel(population=0), chimauto.equations(solution)
    assert 0 < solution.locked_share[0] < 1
    known = {"Omega": solution.Omega, "Z": solution.order[0]}
    first = Values(equations, known)
    rest, edge, *_ = first.conditions
    edges = own["border_label"].dropna("border").values[1:-1]
    assert [first(edge.lhs - edge.rhs, xi=x) for x in edges] == pytest.approx([0, 0], abs=1e-9)

    def phase(label):
        def speed(angle):
            return Values(equations, known | {"theta": angle})(rest.rhs, xi=label)

        return brentq(speed, -np.pi / 2, np.pi / 2) if edges[0] < label < edges[1] else 0

    known |= {"theta": phase, "chi": lambda x: edges[0] < x < edges[1]}
    known["rule_xi"] = across([-1, *edges, 1])
    values = Values(equations, known)
    for each in values.conditions[2:]:  # the mean field, and the frame
        assert abs(values(each.lhs - each.rhs)) < 1e-8


@pytest.mark.slow
def test_a_rings_chimera_solves_its_equations():
    solution = chimauto.solve("ring", **NATIVE)
    state, equations = solution.state, chimauto.equations(solution)
    basis = np.cos(np.outer(state["position"].values, [0, 1]))
    modes = np.linalg.lstsq(basis, state["profile_field"].values @ [1, 1j])[0]
    known = {"Omega": solution.Omega, "Z": lambda x: modes @ [1, np.cos(x)], "k": 0}
    first = Values(equations, known)
    _, edge, *_ = first.conditions
    place = abs(state["edge_position"].dropna("edge").values[0])
    assert abs(first(edge.lhs - edge.rhs, x=place)) < 1e-9

    def drive(x):
        return first(first.defined["H"].rhs, x=x)

    known["chi"] = lambda x: abs(drive(x)) > abs(solution.Omega)
    known["theta"] = lambda x: (
        np.angle(drive(x)) - np.arcsin(max(solution.Omega / abs(drive(x)), -1))
    )
    known["rule_y"] = known["rule_x"] = across([-place, place, 2 * np.pi - place])
    values = Values(equations, known)
    assert max(values.residuals(x=0)[2:]) < 1e-8


def test_theta_neurons_at_the_pole_are_the_closed_system():
    solution = chimauto.solve("excitatory-inhibitory", parameters={"g_ee": 0.3}, **NATIVE)
    orders = solution.order * np.exp(1j * solution.state["order_angle"].values)
    known = {"a_E": orders[0], "a_I": orders[1], "s_E": solution.s_E, "s_I": solution.s_I}
    values = Values(chimauto.equations(solution), known)
    assert len(values.conditions) == 4
    assert max(values.residuals(t=0)) < 1e-8


def test_a_pole_below_the_axis_is_found():
    model = Network(
        {theta: -omega + K * im(own(exp(I * theta)) * exp(-I * theta)) - F * sin(theta)},
        {omega: 0.3, K: 1, F: 0.7, "omega_width": 0.2},
        populations=1,
        spread="omega:lorentzian",
    )
    solution = chimauto.solve(model, **NATIVE)
    a = solution.order[0] * np.exp(1j * solution.state["order_angle"].item())
    assert "xi = -I" in (equations := chimauto.equations(model)).text()
    assert max(Values(equations, {"a": a}).residuals(t=0)) < 1e-8


@pytest.mark.slow
def test_noisy_densities_solve_their_equations():
    solution = chimauto.solve("noisy", parameters={"D": 0.002}, harmonics=95, **NATIVE)
    densities = solution.state["mean_density"].values
    known = {f"P_{k + 1}": at_nodes(np.zeros(1), densities[k : k + 1]) for k in range(2)}
    moments = 2 * np.pi * np.mean(densities * np.exp(1j * solution.state["angle"].values), axis=1)
    known |= {"Z_1": moments[0], "Z_2": moments[1], "Omega": solution.Omega}
    fine = np.linspace(-np.pi, np.pi, 300, endpoint=False), np.full(300, 2 * np.pi / 300)
    known |= {"rule_phi": fine, "rule_xi": (np.zeros(1), np.full(1, 2))}
    values = Values(chimauto.equations(solution), known)
    assert len(values.conditions) == 7
    assert max(values.residuals(xi=0, phi=2 * np.pi * 3 / densities.shape[1], t=0)) < 1e-6


CHARTS = {
    "a phase, a second phase and a complex state": Network(
        {
            theta: omega + K * im(other(W) * exp(-I * theta)) + sin(psi - theta),
            psi: F * sin(theta - psi),
            W: (exp(I * psi) - W) / G + I * abs(W) ** 2 * W,
        },
        {omega: 0.1, K: 0.5, F: 2, G: 0.3},
    ),
    "a complex state about a centre": Network(
        {X: (1 - u + I * omega) * (X - 2) + K * other(X - 2), u: (abs(X - 2) ** 2 - u) / F},
        {omega: 1, K: 0.1, F: 0.2},
        centre={X: 2},
    ),
    "a cycle that is far from round": Network(
        {u: 20 * v, v: F * (1 - u**2) * v - u / 20 + K * (own(v) + other(u) / 20 - v)},
        {F: 0.2, K: 0.05},
    ),
    "named populations": Network(
        {
            "A": {theta: omega + K * mean(sin(2 * psi), "B") * cos(2 * theta)},
            "B": {psi: 1 + F * mean(cos(theta), "A")},
        },
        {omega: 1.2, K: 0.1, F: 0.3},
    ),
}


@pytest.mark.parametrize("name", CHARTS)
def test_the_rates_are_those_of_the_kernel(name):
    """The fields are those of one oscillator in another state, in every population."""
    equations = chimauto.equations(model := CHARTS[name], state="drifting,locked")
    limit, random = derive(model), np.random.default_rng(0)
    here, there = random.uniform(0.5, 1.5, (2, limit.oscillators[0].size))
    constants, speed = list(model.defaults.values()), 0.3 * limit.symmetric
    shared = [speed]
    for each, feeds in zip(limit.oscillators, limit.feeds, strict=True):
        shared += list(each.kernel(*there, *np.zeros(len(feeds)), *constants)[each.size : -1])
    kernel, chart = limit.oscillators[0].kernel, limit.oscillators[1].chart
    expected = kernel(*here, *limit.feeds[0] @ shared, *constants)[: len(here)]
    place = {c.symbol: x for c, x in zip(chart.coordinates, there, strict=True)}
    ending, (first, second) = model.names[1], model.names
    known = {f"{s}_{ending}": complex(x.xreplace(place)) for s, x in chart.states.items()}
    known |= {f"P_{first}": 1, "rule_phi": ([there[0]], np.ones(1)), "Omega": speed}
    curves = [e.lhs.expr.name for e in equations if str(e.lhs).startswith("Derivative(R")]
    values = Values(equations, known | dict(zip(curves, there[1:], strict=True)))
    heads = ("G_", "Gtilde_", "F_", "Ftilde_")
    rates = [e.lhs for name, e in values.defined.items() if name.startswith(heads)]
    at = dict(zip(map(str, rates[0].args), [*here, 0], strict=True))
    assert [values(rate, **at) for rate in rates] == pytest.approx(expected, abs=1e-10)

    # The locked population's equations, in its states, against the chart's derivative.
    rates = limit.oscillators[1].kernel(*there, *limit.feeds[1] @ shared, *constants)
    for state, value in chart.states.items():
        (own,) = (e.rhs for e in equations if str(e.lhs).startswith(f"Derivative({state}_{second}"))
        change = sum(value.diff(x) * rate for x, rate in zip(place, rates, strict=False))
        assert values(own, t=0) == pytest.approx(complex(change.xreplace(place)), abs=1e-10)


def test_a_plain_system_in_its_frame():
    model = chimauto.ODESystem({X: (K + I * omega - (1 + I) * abs(X) ** 2) * X}, {K: 4, omega: 7})
    solution = chimauto.solve(model, rotating=True, **NATIVE)
    values = Values(chimauto.equations(solution), {"X": 2.0, "Omega": solution.Omega})
    assert values.residuals(t=0) == pytest.approx([0, 0], abs=1e-8)


def test_the_choices_are_honoured_and_explained(cli):
    assert chimauto.equations("kuramoto").reduction == "locked oscillators, Ott/Antonsen"
    assert "more variables than a phase" in chimauto.equations("inertia").reason
    assert "Omega" not in cli("equations kuramoto --state incoherent").out
    assert "nu_width*xi" in cli("equations kuramoto --spread nu").out
    assert cli("equations inertia --locking partial --json").json["reduction"] == "partial locking"
    assert r"\frac{\partial a_{2}}{\partial t}" in cli("equations kuramoto --latex").out
    assert "needs rotational symmetry" in cli("equations van-der-pol --locking partial").err


def test_the_complex_form_is_kept():
    model = chimauto.load_model("kuramoto")
    for latex in (model._repr_latex_(), printed(chimauto.equations(model)[1], in_latex=True)):
        assert latex.count(r"\operatorname{Im}") == 1 and "Re" not in latex


def test_names_stay_text():
    model = replace(chimauto.load_model("kuramoto"), name=r"<i>\input{x} 5% $a$")
    equations = chimauto.equations(model)
    assert r"$<$i$>$\textbackslash{}input\{x\} 5\% \$a\$" in equations.latex()
    assert "<i>" not in equations._repr_html_()
    names = {"local": r"\mathrm{local}", "α2": r"\alpha_{2}", "_a__b": r"\mathrm{\_a\_\_b}"}
    assert {name: latex_name(name) for name in names} == names
    for name in [*names, "omega_width_E", "X_mean_1", "Ftilde_r_2"]:
        assert MathTextParser("path").parse(f"${latex_name(name)}$").width > 0
