"""Networks of other populations than two like ones, on every engine and under AUTO alone."""

import pytest
from conftest import printed
from plain_auto import PlainAuto
from sympy import I, exp, im, pi, sin, symbols

import chimauto
from chimauto import Network, complex_state, mean, other, own, phase_state

auto, slow = pytest.mark.auto, pytest.mark.slow
pytestmark = pytest.mark.filterwarnings("ignore::chimauto.ChimautoWarning")

theta, X = phase_state("theta"), complex_state("X")
mu, nu, alpha, omega, p, epsilon, delta = symbols("mu nu alpha omega p epsilon delta", real=True)
z = exp(I * theta)


def driven(field):
    return {theta: omega + im(exp(-I * (theta + alpha)) * field)}


shares = Network(
    {
        "A": driven(2 * p * mu * own(z) + 2 * (1 - p) * nu * other(z)),
        "B": driven(2 * (1 - p) * mu * own(z) + 2 * p * nu * other(z)),
    },
    {mu: 0.6, nu: 0.4, alpha: pi / 2 - 0.08, omega: 0, p: 0.51},
    spread=omega,
    name="shares",
)
radial = I * omega * X + (1 - (1 + I * delta * epsilon) * abs(X) ** 2) * X / epsilon
mixed = Network(
    {
        "S": {X: radial + exp(-I * alpha) * (mu * own(X) + nu * mean(z, "P"))},
        "P": driven(mu * own(z) + nu * mean(X, "S")),
    },
    {mu: 0.61, nu: 0.39, alpha: pi / 2 - 0.09, omega: 0, epsilon: 0.03, delta: 0.005},
    spread=omega,
    name="mixed",
)
two_lags = Network(
    {theta: im((0.85 * exp(-I * alpha) * own(z) + 0.15 * exp(-0.44 * I) * other(z)) / z)},
    {alpha: 1.58},
)
# With no symmetry and no frame, its incoherent state is a fixed point.
winfree = Network(
    {theta: 1 + omega - mu * sin(theta) * own(1 + sin(theta + pi / 2))},
    {mu: 0.2, omega: 0},
    populations=1,
    spread=omega,
    diffusion=1e-3,
    name="winfree",
)

FORTRAN, C = ({"engine": "auto", "language": language} for language in ("fortran", "c"))
PYDSTOOL = {"engine": "pydstool"}


def engines(*, quick):
    """All three, of which only those named run by default."""
    options = {"fortran": FORTRAN, "c": C, "pydstool": PYDSTOOL}
    marks = {x: [auto] * (x != "pydstool") + [slow] * (x not in quick) for x in options}
    cases = [pytest.param(options[x], marks=marks[x], id=x) for x in options]
    return pytest.mark.parametrize("solver", cases)


@engines(quick=("c", "pydstool"))
@pytest.mark.parametrize(
    ("model", "options", "speed", "order"),
    [
        ("three-populations", {}, "-2.253581889", "0.800474324"),
        (shares, {}, "-0.863962091", None),
        (shares, {"parameters": {"p": 0.49}}, "-0.886445315", None),
        (mixed, {}, "-0.858716325", "0.656548258"),
    ],
    ids=["three", "more-locked", "fewer-locked", "mixed"],
)
def test_chimeras_of_other_populations(solver, model, options, speed, order):
    found = chimauto.solve(model, **options, **solver)
    assert (found.engine, found.Omega) == (solver["engine"], printed(speed))
    assert order is None or found.order[-1] == printed(order)


@engines(quick=("pydstool",))
def test_the_chimera_of_two_lags(solver):
    assert chimauto.solve(two_lags, **solver).order == [pytest.approx(1), printed("0.200567")]


STATES = {
    "synchronous": ("three-populations", {"state": "synchronous"}),
    "incoherent": ("kuramoto", {"state": "incoherent"}),
    "drifting-first": ("kuramoto", {"state": "drifting,locked"}),
    "only-densities": ("stuart-landau", {"state": "incoherent", "harmonics": 7}),
    "no-symmetry": (winfree, {"state": "incoherent", "harmonics": 11}),
    "mixed": (mixed, {}),
    "mixed-curves": (mixed, {"state": "S=drifting,P=locked", "harmonics": 15}),
}


def spread(name):
    model, options = STATES[name]
    return model, {**options, "nodes": 3, "parameters": {"omega_width": 1e-3}}


@pytest.mark.parametrize(
    "solver",
    [
        pytest.param(PYDSTOOL, id="pydstool"),
        *(
            pytest.param(x | {"form": form}, marks=[auto, slow], id=f"{x['language']}-{form}")
            for x in (FORTRAN, C)
            for form in ("condensed", "full")
        ),
    ],
)
@pytest.mark.parametrize("name", STATES)
def test_every_kind_of_state_is_the_native_engines(computed, name, solver):
    model, options = spread(name)
    expected = computed("solve", model, engine="native", **options)
    found = chimauto.solve(model, **options, **solver)
    assert found.engine == solver["engine"]
    assert [found.Omega or 0, *found.order] == pytest.approx(
        [expected.Omega or 0, *expected.order], abs=1e-8
    )


@slow
@engines(quick=())
@pytest.mark.parametrize("kind", ["fold", "hopf"])
def test_curves_of_named_populations_reach_takens_bogdanov(computed, solver, kind):
    """At equal shares this is the model of Abrams, Mirollo, Strogatz and Wiley."""
    values = {"p": 0.5, "mu": "(1+A)/2", "nu": "1-mu", "A": 0.2, "alpha": "pi/2-b", "b": 0.1}
    ranges = {"A": (0.1, 0.4), "b": (0.09, 0.3)}
    options = {"kind": kind, "vary": "A b", "parameters": values, "ranges": ranges, "nodes": 1}
    for curve in (
        chimauto.curve(shares, **options, **solver),
        computed("curve", shares, **options, engine="native"),
    ):
        (point,) = curve.special("BT")
        assert point.parameters["A"] == pytest.approx(0.3372030037, rel=1e-7)
        assert point.parameters["b"] == pytest.approx(0.2239161985, rel=1e-7)


@auto
@pytest.mark.parametrize(
    ("model", "language", "form"),
    [
        ("three-populations", "c", ""),
        pytest.param("three-populations", "fortran", "_full", marks=slow),
        pytest.param(mixed, "fortran", "", marks=slow),
        pytest.param(mixed, "c", "_full", marks=slow),
    ],
)
def test_generated_files_find_the_fold_under_auto_alone(tmp_path, computed, model, language, form):
    native = computed("branch", model, "omega_width", nodes=4, engine="native").special("LP")[0]
    stem = chimauto.generate(model, tmp_path, language, nodes=4)[2].name[2:]
    last = PlainAuto(tmp_path, stem + form, language, ["-O0"]).run(STOP=["LP1"])[-1]
    assert last.kind == "LP"
    assert last.values[0] == pytest.approx(native.parameters["omega_width"], rel=1e-6)


@auto
@slow
@pytest.mark.parametrize("name", ["synchronous", "incoherent", "no-symmetry"])
def test_generated_files_follow_other_states_under_auto_alone(tmp_path, name):
    model, options = spread(name)
    stem = chimauto.generate(model, tmp_path, "c", **options)[2].name[2:]
    last = (run := PlainAuto(tmp_path, stem, "c", ["-O0"])).run(NMX=12)[-1]
    assert (last.kind, last.values[0] > 1.1e-3) == ("EP", True)
    options["parameters"] = {"omega_width": last.values[0]}
    native = chimauto.solve(model, engine="native", **options)
    speed, *fields = run.found("EP")[-1].values[0, 1:]
    assert speed == pytest.approx(native.Omega or 0, abs=1e-7)
    if name != "no-symmetry":  # whose field is not its order
        assert abs(complex(*fields[:2])) == pytest.approx(native.order[0], abs=1e-8)
