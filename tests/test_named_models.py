"""Writing a network of any populations, and the limit that is derived from it."""

import numpy as np
import pytest
from sympy import I, exp, im, pi, symbols

import chimauto
from chimauto import InputError, ModelError, Network, mean, other, own, phase_state, real_state
from chimauto.continuum.limit import derive

theta, phi, x = phase_state("theta"), phase_state("phi"), real_state("x")
mu, nu, alpha, omega, eta = symbols("mu nu alpha omega eta", real=True)
z, w = exp(I * theta), exp(I * phi)
DEFAULTS = {mu: 0.6, nu: 0.4, alpha: pi / 2 - 0.08, omega: 0, eta: 0}


def driven(phase, frequency, field):
    return {phase: frequency + im(exp(-I * (phase + alpha)) * field)}


NAMED = Network(
    {
        "A": driven(theta, omega, mu * own(z) + nu * mean(w, "B")),
        "B": driven(phi, eta, mu * mean(w, "B") + nu * other(z)),
    },
    DEFAULTS,
    spread=[omega, eta],
)


def test_named_populations_with_the_same_equations_are_the_like_ones():
    options = {"nodes": 6, "engine": "native"}
    like = chimauto.solve("kuramoto", parameters={"omega_width": 0.005}, **options)
    named = chimauto.solve(NAMED, parameters={"omega_width": 0.005, "eta_width": 0.005}, **options)
    assert (named.Omega, *named.order) == pytest.approx((like.Omega, *like.order), abs=1e-11)
    assert (named.state.sizes["locked_node_A"], named.state.sizes["drifting_node_B"]) == (6, 6)


def test_a_parameter_can_be_set_for_one_population():
    def speed(**values):
        return chimauto.solve("kuramoto", parameters=values, nodes=4, engine="native").Omega

    assert speed(omega_2=0.002) == pytest.approx(speed(omega_drifting=0.002), abs=1e-11)
    assert speed(omega_1=-0.002) + 0.002 == pytest.approx(speed(omega_2=0.002), abs=1e-11)


def test_other_is_the_mean_over_all_the_rest():
    model = Network(driven(theta, omega, mu * own(z) + nu * other(z)), DEFAULTS, populations=4)
    shared = np.array([9.0, 1, 10, 2, 20, 3, 30, 7, 70])
    assert derive(model).feeds[1] @ shared == pytest.approx([9, 2, 20, 11 / 3, 110 / 3])


def test_symmetry_is_judged_over_all_populations():
    fixed = {"A": driven(theta, omega, own(z)), "B": driven(phi, eta, own(w) + mean(z**2, "A"))}
    assert derive(NAMED).symmetric and not derive(Network(fixed, DEFAULTS)).symmetric


@pytest.mark.parametrize(
    ("equations", "options", "cause"),
    [
        ({"A": {theta: im(mean(z, "C"))}, "B": {phi: 1}}, {}, "unknown population 'C'"),
        ({"A": {theta: im(mean(z, "B"))}, "B": {phi: 1}}, {}, "B, which has no state theta"),
        ({"A": {theta: x + im(own(z))}, "B": {x: 1}}, {}, "a state of another population"),
        ({"A b": {theta: im(own(z))}}, {}, "no name for a population"),
        ({"A": {theta: im(own(z))}}, {"populations": 3}, "`equations` names 1"),
        ({theta: im(mean(z, "A"))}, {}, "like populations have no names"),
        ({theta: im(other(z))}, {"populations": 1}, "no other"),
        ({theta: im(own(z))}, {"populations": 0}, "whole number from 1"),
        ({theta: im(own(z))}, {"populations": 2.5}, "whole number from 1"),
    ],
)
def test_a_slip_in_the_populations_is_named(equations, options, cause):
    with pytest.raises(ModelError, match=cause):
        Network(equations, {}, **options)


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        ("locked", "has 1 word, but needs one for each population, and the model has 2"),
        ("locked,locked,drifting", "has 3 words"),
        ("synchronus", "Did you mean 'synchronous'"),
        ("A=locked,C=drifting", "unknown population 'C'"),
        ({"A": "locked"}, "whether B is locked or drifting"),
    ],
)
def test_a_slip_in_the_state_is_named(state, cause):
    with pytest.raises(InputError, match=cause):
        chimauto.solve(NAMED, state=state)
