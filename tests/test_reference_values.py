"""Frame speeds and folds, against an independent dense Fourier-Galerkin solver."""

from functools import partial

import pytest
from conftest import ABRAMS, NU_SPREAD, printed

slow = partial(pytest.param, marks=pytest.mark.slow)
FOLDS = [
    ("kuramoto", "omega_width", {}, "0.008741266"),
    ("kuramoto", "omega_width", {"nodes": 10}, "0.009149648"),
    slow("kuramoto", "omega_width", {"nodes": 100}, "0.008729321"),
    slow("kuramoto", "omega_width", {"nodes": 400}, "0.008725609"),
    ("kuramoto", "omega_width", {"nodes": 10, "spread": "omega:beta(2)"}, "0.008845748"),
    ("kuramoto", "nu_width", {"spread": "nu"}, "0.012450979"),
    ("kuramoto", "A", {"parameters": ABRAMS, "ranges": {"A": (0, 0.4)}}, "0.1783409026"),
    ("abrams", "A", {"ranges": {"A": (0, 0.4)}}, "0.1783409026"),
    ("stuart-landau", "omega_width", {}, "0.01431338"),
    ("stuart-landau", "epsilon", {}, "0.10902243"),
    ("stuart-landau", "nu_width", NU_SPREAD, "0.01562790"),
    ("inertia", "omega_width", {}, "0.00531141"),
    slow("inertia", "omega_width", {"parameters": {"m": 0.02}}, "0.003754"),
    slow("inertia", "omega_width", {"parameters": {"m": 0.05}}, "0.004309"),
    slow("inertia", "omega_width", {"parameters": {"m": 0.2}}, "0.007624"),
]


@pytest.mark.parametrize(
    ("model", "width", "omega"),
    [
        ("kuramoto", 0, "-0.869779279"),
        ("kuramoto", 0.005, "-0.870178054"),
        ("stuart-landau", 0.01, "-0.86677647"),
        ("inertia", 0.004, "-0.8665859"),
    ],
)
def test_frame_speed(computed, engine, model, width, omega):
    solution = computed("solve", model, parameters={"omega_width": width}, engine=engine)
    assert solution.engine == engine
    assert solution.Omega == printed(omega)


@pytest.mark.parametrize(("model", "vary", "options", "value"), FOLDS)
def test_fold(computed, engine, model, vary, options, value):
    branch = computed("branch", model, vary, engine=engine, **options)
    (fold,) = branch.special("LP")
    assert (branch.engine, branch.failure, fold.status) == (engine, None, "converged")
    assert fold.parameters[vary] == printed(value)


def test_frame_speed_at_the_kuramoto_fold(computed, engine):
    (fold,) = computed("branch", "kuramoto", "omega_width", engine=engine).special("LP")
    assert fold.Omega == printed("-0.87121715")


@pytest.mark.auto
@pytest.mark.parametrize(("model", "vary", "options", "value"), FOLDS)
def test_engines_agree(computed, model, vary, options, value):
    auto, native = (
        computed("branch", model, vary, engine=e, **options) for e in ("auto", "native")
    )
    assert auto.stop_reasons == native.stop_reasons
    for a, b in zip(auto.special_points, native.special_points, strict=True):
        assert a.kind == b.kind
        assert a.parameters == pytest.approx(b.parameters, rel=1e-8)
        measure = "r" if model == "abrams" else "Omega"
        assert auto[measure][a.index] == pytest.approx(native[measure][b.index], rel=1e-7)
