"""Unbounded spreads, mixtures and shared states, as a user writes them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats
from sympy import Symbol, cos, sin

from chimauto import (
    InputError,
    Mixture,
    ModelError,
    Network,
    Spread,
    load_model,
    own,
    phase_state,
    shared_state,
)
from chimauto.discrete.constraints import Constraints
from chimauto.discrete.system import System, node_parameters
from chimauto.model.settings import choose

theta, s, eta, tau = phase_state("theta"), shared_state("s"), Symbol("eta"), Symbol("tau")
LEVELS = np.array([0.001, 0.2, 0.5, 0.93])


def values(spread, *positions, **parameters):
    """Those of omega, at a position in each spread."""
    settings = choose(load_model("kuramoto"), parameters, spread)
    return node_parameters(settings, 0)(*settings.free.values(), *positions)[..., -1]


@pytest.mark.parametrize(
    ("given", "parameters", "expected"),
    [
        ("lorentzian", {"omega_width": 2}, stats.cauchy(0, 2)),
        ("normal", {"omega": 1, "omega_width": 2}, stats.norm(1, 2)),
        ("normal(1,0.3)", {}, stats.norm(1, 0.3)),
        (stats.gamma(3, loc=-1, scale=0.5), {}, stats.gamma(3, -1, 0.5)),
        ("t(3)", {"omega_width": 0.1}, stats.t(3, 0, 0.1)),
    ],
)
def test_the_centre_and_width_are_location_and_scale(given, parameters, expected):
    spread = Spread("omega", given)
    again = Spread.from_json(spread.to_json()).distribution
    assert values(spread, again.quantile(LEVELS), **parameters) == pytest.approx(
        expected.ppf(LEVELS)
    )


@pytest.mark.parametrize(
    "given",
    [
        "0.25*lorentzian(-2,0.5) + 7.5e-1*normal(1e+0,0.2)",
        Mixture([stats.cauchy(-2, 0.5), "normal(1,0.2)"], shares=[1, 3]),
    ],
)
def test_unlike_components_keep_their_places(given):
    spread = Spread("omega", given)
    mixture = Spread.from_json(spread.to_json()).distribution
    at = values(spread, mixture.quantile(LEVELS))
    assert stats.cauchy(-2, 0.5).cdf(at) / 4 + 0.75 * stats.norm(1, 0.2).cdf(at) == pytest.approx(
        LEVELS
    )
    assert integrate.quad(mixture.pdf, -3, 2)[0] == pytest.approx(np.ptp(mixture.cdf([-3, 2])))


def test_a_bounded_mixture_has_a_gauss_rule():
    spread = Spread("omega", "scipy.uniform(1,1)+triang(0.5,4,2)")
    nodes, weights = spread.distribution.gauss(4)
    assert values(spread, nodes) @ weights == pytest.approx((1.5 + 5) / 2, 1e-6)


def test_like_peaks_have_their_offset_as_a_parameter():
    places = values("omega:bimodal", 0.5, np.array([-1, 1]), omega_offset=3, omega_width=2)
    assert places.tolist() == [-2, 4]
    peaks = Spread("omega", "3*normal+normal").separated()[1]
    assert Spread.from_json(peaks.to_json()).distribution.weights.tolist() == [0.75, 0.25]


def neurons(drive=eta, **options):
    rates = {theta: 1 - cos(theta) + (1 + cos(theta)) * (drive + s), s: (own(cos(theta)) - s) / tau}
    return Network(rates, {"eta": 1, tau: 1} | options.pop("defaults", {}), **options)


def test_a_model_has_its_own_distribution_and_width():
    model = replace(neurons(spread="eta:lorentzian", defaults={"eta_width": 0.5}), name="copy")
    for spread, name in ((None, "lorentzian"), ("eta", "lorentzian"), ("eta:normal", "normal")):
        settings = choose(model, spread=spread)
        assert (settings.spreads[0].description, settings.free["eta_width"]) == (name, 0.5)


@pytest.mark.parametrize(
    ("declared", "spread", "cause"),
    [
        (
            {"positive": True},
            "eta:normal",
            "declared positive, but a normal spread reaches to -inf",
        ),
        ({"negative": True}, "eta:expon", r"declared negative.* \+infinity"),
        ({"integer": True}, "eta", "declared an integer"),
        ({}, "tau", "a state that a population shares"),
        ({}, "eta:poisson(3)", "infinitely many separate values"),
        ({}, "eta:0*normal+normal", "a positive share"),
    ],
)
def test_spreads_that_are_refused(declared, spread, cause):
    with pytest.raises(InputError, match=cause):
        choose(neurons(Symbol("eta", **declared)), spread=spread)


def test_a_divisor_cannot_be_spread_without_bound():
    settings = choose(load_model("inertia"), {"m_width": 1e-3}, "m:normal")
    with pytest.raises(InputError, match="m is spread from -inf to inf"):
        Constraints(system := System.build(settings, 1)).check(system.free_values)


def test_a_shared_state_cannot_follow_one_oscillator():
    with pytest.raises(ModelError, match="uses theta, which differs"):
        Network({theta: s + own(sin(theta)), s: cos(theta) - s}, {})
