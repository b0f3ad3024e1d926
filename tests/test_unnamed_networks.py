"""The smallest forms of the faults that random and hand-written networks have shown."""

from dataclasses import replace

import numpy as np
import pytest
from independent.real_labels import mean as averaged
from independent.real_labels import settled
from scipy.optimize import brentq
from scipy.stats import laplace, norm
from sympy import I, cos, exp, im, sin, symbols

import chimauto
from chimauto import InputError, Network, mean, own, phase_state, shared_state
from chimauto.runs.listing import is_complete

theta = phase_state("theta")
w, K, F, D = symbols("w K F D", real=True)
z = exp(I * theta)
NATIVE = {"engine": "native"}
kuramoto = Network({theta: w + K * im(own(z) / z)}, {w: 0, K: 2}, populations=1, spread=w)
rotators = Network(
    {theta: w - F * sin(theta) + K * im(own(z) / z)}, {w: 0.8, F: 1, K: 1}, populations=1, spread=w
)


def test_a_uniform_spread_jumps_at_one_fold():
    options = {"spread": "omega:uniform", "ranges": {"K": (1, 1.5)}, "max_step": 0.1}
    branch = chimauto.branch("one-population", "K", **options, **NATIVE)
    (fold,) = branch.special_points
    assert (fold.kind, fold.parameters["K"]) == ("LP", pytest.approx(4 / np.pi, abs=1e-5))
    assert {point.stability for point in branch.points} == {"neutral"}
    assert fold.order[0] == pytest.approx(np.pi / 4, abs=0.01)
    assert "The branch is vertical at K = 1.2732: there the state jumps." in branch.notes


def test_rotators_that_rest_need_no_option():
    state = chimauto.solve(rotators, **NATIVE)
    assert (state.locked_share, state.stability) == ([1], "stable")
    assert state.state["order_angle"].item() == pytest.approx(np.arcsin(0.8))
    angles = [each.state["order_angle"].item() for each in chimauto.states(rotators, **NATIVE)]
    assert angles[:2] == pytest.approx([np.arcsin(0.8), np.pi - np.arcsin(0.8)])


def test_states_lists_fields_that_turn_with_none_locked():
    """Rosenblum and Pikovsky's kind: the lag grows with the order, and is pi/2 at the order 0.8."""
    lag = np.pi / 2 * abs(own(z)) ** 2 / 0.64
    model = Network({theta: w + im(exp(-I * lag) * own(z) / z)}, {w: 0}, populations=1)
    listed = chimauto.states(model, **NATIVE).to_dict()["states"]
    (turning,) = (each for each in listed if each["state"] == "turning")
    assert turning["order"] == pytest.approx([0.8]) and turning["stability"] == "stable"
    assert turning["Omega"] == pytest.approx(-(1 + 0.64) / 2)


def test_named_populations_with_no_chimera_are_synchronous_by_default():
    pull = im((mean(z, "E") + K * mean(z, "I")) / z)
    model = Network({"E": {theta: w + pull}, "I": {theta: w + pull}}, {w: 0.5, K: 1})
    state = chimauto.solve(model, **NATIVE)
    assert (state.locked_share, state.Omega) == ([1, 1], pytest.approx(0.5))


def test_a_density_that_falls_faster_than_any_power_is_refused_in_words():
    with pytest.raises(InputError, match="needs a density that is smooth"):
        chimauto.solve(kuramoto, spread="w:dweibull(0.7)", parameters={"w_width": 0.5}, **NATIVE)


def test_a_default_is_not_refused_for_a_state_that_nobody_asked_for():
    state = chimauto.solve(kuramoto, spread="K:normal", parameters={"K_width": 0.2}, **NATIVE)
    assert state.order == pytest.approx([1])


@pytest.mark.slow
def test_a_laplace_spread_has_its_order():
    state = chimauto.solve(kuramoto, spread="w:laplace", parameters={"w_width": 0.5}, **NATIVE)

    def mismatch(r):
        field = averaged(lambda x: settled(x, 0, -2 * r), laplace(0, 0.5), [-2 * r, 0, 2 * r])
        return field.real - r

    assert state.order == pytest.approx([brentq(mismatch, 0.7, 1, xtol=1e-8)], abs=1e-6)


def test_noisy_incoherence_with_a_shared_state_has_its_onset():
    s = shared_state("s")
    equations = {theta: w + s * im(own(z) / z), s: K - s - s * abs(own(z)) ** 2}
    model = Network(equations, {w: 1.5, K: 0.5, D: 0.5}, populations=1, noise={theta: D})
    branch = chimauto.branch(model, K, state="incoherent", ranges={K: (0.5, 1.5)}, **NATIVE)
    (onset,) = branch.special_points
    assert (onset.parameters["K"], onset.turning_rate) == pytest.approx((1, 1.5))


def test_a_normal_coupling_beside_lorentzian_frequencies():
    options = {"parameters": {"w_width": 0.5, "K_width": 0.3}, **NATIVE}
    state = chimauto.solve(kuramoto, spread=["w:lorentzian", "K:normal"], **options)

    def mismatch(r):
        return norm(2, 0.3).expect(lambda k: k * r / (0.5 + np.hypot(0.5, k * r))) - r

    assert state.order == pytest.approx([brentq(mismatch, 0.3, 1)], abs=1e-7)
    assert state.stability == "stable"


@pytest.mark.parametrize(("label", "name", "noise"), [("a", "angle", 0.1), ("weight", "tail", 0)])
def test_a_model_may_use_the_library_s_own_names(label, name, noise, tmp_path):
    p, s = symbols(label, real=True), shared_state(name)
    equations, values = {theta: p + s * im(own(z) / z), s: 3 - s}, {p: 0.3, f"{label}_width": 0.5}
    options = {"populations": 1, "spread": f"{label}:lorentzian", "noise": {theta: D}}
    state = chimauto.solve(Network(equations, values | {D: noise}, **options), **NATIVE)
    opened = chimauto.load(state.save(tmp_path / "state.nc"))
    assert (opened.Omega, opened[f"{name}_"][0]) == pytest.approx((0.3, 3))


@pytest.mark.slow
def test_a_locked_rhythm_is_carried_to_the_very_end_of_its_way():
    speed = w - K * sin(theta) * own(1 + cos(theta))
    model = Network({theta: speed}, {w: 1, K: 0.9}, populations=1, spread=w)
    state = chimauto.solve(model, parameters={K: 0.5, "w_width": 0.05}, **NATIVE)
    assert (state.stability, state.period) == ("stable", pytest.approx(7.73, abs=1e-3))


def test_states_finds_the_saddle_between_two_noisy_ones():
    values = {w: -6.485, F: 7.15, K: 11.01, D: 0.895, "w_width": 0.511}
    model = replace(rotators, defaults=values, noise={theta: D})
    listed = chimauto.states(model, spread="w:lorentzian", **NATIVE)
    assert [each.points[0].unstable for each in listed] == [0, 1, 2]
    assert is_complete(listed) and not is_complete([listed[0], listed[2]])


def test_a_branch_on_which_two_populations_slip_a_turn_closes():
    first, second = mean(z, "E"), mean(z, "I")
    equations = {"E": {theta: w + im((K * first + second) / z)}, "I": {theta: im(K * second / z)}}
    model = Network(equations, {w: 0, K: 3})
    branch = chimauto.branch(model, w, state="synchronous", max_step=0.3, max_points=100, **NATIVE)
    assert branch.ends == ["loop", "loop"]
    assert sorted(p.parameters["w"] for p in branch.special_points) == pytest.approx([-1, 1])
