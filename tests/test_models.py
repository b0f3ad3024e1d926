import numpy as np
import pytest
import sympy
import user_models as users
from conftest import slow_on
from user_models import COUPLING, X, alpha, mean, omega, theta, x

import chimauto
from chimauto import ModelError, Network, ODESystem, own
from chimauto.continuum.limit import derive


def fold(model, engine, **options):
    point = chimauto.branch(model, "omega_width", engine=engine, **options).special("LP")[0]
    return point.parameters["omega_width"]


@pytest.mark.parametrize(
    ("model", "reduces", "symmetric"),
    [
        ("kuramoto", True, True),
        ("stuart-landau", False, True),
        ("inertia", False, True),
        ("van-der-pol", False, False),
        (users.second_harmonic, False, True),
        (users.stuart_landau_in_x_and_y, False, True),
    ],
)
def test_the_limit_is_chosen_from_the_equations(model, reduces, symmetric):
    limit = derive(chimauto.load_model(model))
    assert (bool(limit.oscillators[0].reduced), limit.symmetric) == (reduces, symmetric)


def test_a_term_whose_default_is_zero_still_breaks_the_symmetry():
    rate = users.kuramoto_in_sines.equations[theta] + users.k * sympy.sin(theta)
    assert not derive(Network({theta: rate}, {**COUPLING, users.k: 0})).symmetric


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (users.kuramoto_in_sines, 0.009149648),
        (users.second_harmonic, 0.009149648),
        pytest.param(users.awkward_names, 0.009149648, marks=pytest.mark.slow),
        (users.stuart_landau_in_x_and_y, 0.01431338),
        (users.adapting, 0.01431338),
    ],
    ids=["sines", "density only", "awkward names", "x and y", "three variables"],
)
@slow_on("auto")
def test_another_way_to_write_a_model_gives_the_same_fold(model, expected, engine):
    assert fold(model, engine) == pytest.approx(expected, rel=3e-7)


@pytest.mark.slow
@pytest.mark.auto
@pytest.mark.parametrize(
    "model",
    [users.second_harmonic, users.adapting],
    ids=["phase", "3d"],
)
def test_engines_agree_on_new_models(model):
    auto, native = (
        fold(model, e, parameters={"k": 0.01}, nodes=10, drifting_nodes=3)
        for e in ("auto", "native")
    )
    assert auto == pytest.approx(native, rel=1e-8)
    assert auto != pytest.approx(fold(model, "native", drifting_nodes=3), rel=1e-4)


def test_plain_folds_are_exact(engine):
    branch = chimauto.branch(users.s_curve, "a", ranges={"a": (-2, 2)}, engine=engine)
    folds = [point.parameters["a"] for point in branch.special_points]
    assert folds == pytest.approx(np.array([2, -2]) / np.sqrt(27), rel=1e-10)
    assert branch["a"][[0, -1]].tolist() == [-2, 2]


def test_a_complex_state_in_a_plain_system():
    system = ODESystem({X: (sympy.I - 1) * X + users.a}, {users.a: 2})
    solution = chimauto.solve(system, engine="native")
    assert [solution["re(X)"][0], solution["im(X)"][0]] == pytest.approx([1, 1])


z = sympy.exp(sympy.I * theta)


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        ({theta: omega}, "not coupled"),
        ({theta: sympy.im(mean(z)) + users.k}, "k: neither a state"),
        ({theta: "omega + own(theta)"}, "must be a sympy expression"),
        ({theta: mean(z) / z}, "theta is real but its equation is complex"),
        ({theta: mean(theta) - theta}, "not 2π-periodic in theta"),
        ({x: mean(x) - x}, "has no angle"),
        ({theta: sympy.floor(alpha) * sympy.im(mean(z) / z)}, "uses floor"),
        ({theta: sympy.besselj(0, sympy.im(mean(z) / z))}, "uses besselj"),
        ({theta: sympy.im(own(z * own(z)))}, "cannot contain another"),
        ({theta: sympy.Symbol("mu", real=True) * sympy.im(mean(z))}, "two different symbols"),
        ({theta: sympy.Symbol("a b") * sympy.im(mean(z))}, "letters, digits"),
    ],
)
def test_a_bad_model_is_refused_with_its_cause(equations, message):
    with pytest.raises(ModelError, match=message):
        chimauto.solve(Network(equations, COUPLING), engine="native")


SOURCE = """from chimauto import ODESystem, real_state
x, a = real_state("x"), real_state("a")  # é
line = ODESystem({x: a - x}, {a: 3})
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_model_file_as_windows_saves_it(tmp_path, encoding):
    path = tmp_path / "my modèle.py"
    path.write_bytes(SOURCE.replace("\n", "\r\n").encode(encoding))
    solution = chimauto.solve(path, engine="native")
    assert (solution.model, solution["x"][0]) == ("my modèle", pytest.approx(3))


@pytest.mark.parametrize(
    ("extra", "suffix", "message"),
    [
        ("y = undefined", "", "line 4: NameError"),
        ("y = (", "", "line 4: '\\(' was never closed"),
        ("bad = ODESystem({x: a}, {})", "", "line 4: a: neither a state"),
        ("second = ODESystem({x: -x}, {})", "", "several models"),
        ("", ":lime", "Did you mean 'line'"),
    ],
)
def test_a_mistake_in_a_model_file(tmp_path, extra, suffix, message):
    (tmp_path / "model.py").write_text(SOURCE + extra)
    with pytest.raises(chimauto.InputError, match=message):
        chimauto.load_model(f"{tmp_path}/model.py{suffix}")


def test_a_model_with_no_spread():
    model = chimauto.load_model("kuramoto")
    identical = chimauto.Network(model.equations, model.defaults)
    assert chimauto.solve(identical, engine="native").Omega == pytest.approx(-0.869779279)
