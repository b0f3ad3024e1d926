"""Finite networks with noise: the scheme's orders, its seeds, and agreement with the continuum."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ive
from sympy import I, symbols
from test_noise import NATIVE, ONE

import chimauto
from chimauto import Network, complex_state, own, real_state
from chimauto.errors import InputError
from chimauto.network.noise import Noise
from chimauto.runs.networks import parts as network_parts

IDENTICAL = {"parameters": {"omega_width": 0, "D": 0.3}}
VON_MISES = brentq(lambda r: ive(1, 2 * r / 0.3) / ive(0, 2 * r / 0.3) - r, 0.1, 1)  # their order


def last(run):
    return run.snapshots.values[-1]


@pytest.mark.slow
def test_means_err_as_the_square_of_the_step():
    errors = [
        chimauto.simulate(ONE, 10_000, 120, step=step, samples=100, transient=12, **IDENTICAL)
        .mean_order[0] - VON_MISES
        for step in (0.6, 0.3)
    ]  # fmt: skip
    assert errors[0] / errors[1] == pytest.approx(4, abs=0.5)


@pytest.mark.slow
def test_the_usual_step_leaves_less_than_the_finite_size_does():
    run = chimauto.simulate(ONE, 10_000, 120, transient=12, **IDENTICAL)
    assert run.mean_order[0] == pytest.approx(VON_MISES, abs=5e-4)


def test_paths_err_as_the_step(monkeypatch):
    fine, start = np.random.default_rng(0).normal(size=(512, 1, 1, 200)), np.linspace(-2, 2, 200)

    def end(steps):
        kicks = iter(fine.reshape(steps, -1, *fine.shape[1:]).sum(axis=1) * np.sqrt(steps / 512))
        monkeypatch.setattr(
            network_parts,
            "Noise",
            lambda *given: replace(Noise(*given), normals=lambda _: next(kicks)),
        )
        options = {"start": start[None, None], "disturbance": 0, "samples": 2, **IDENTICAL}
        return last(chimauto.simulate(ONE, 200, 1, step=1 / steps, **options))

    errors = [np.abs(end(steps) - end(512)).mean() for steps in (8, 32)]
    assert errors[0] / errors[1] == pytest.approx(4, abs=0.7)


def test_a_seed_fixes_the_noise_and_a_run_that_goes_on_gets_more():
    first, again, other = (chimauto.simulate(ONE, 50, 1, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(last(first), last(again))
    assert not np.array_equal(last(first), last(other))
    free = {"parameters": {"K": 0, "omega_width": 0}, "step": 0.5, "samples": 2}
    first = chimauto.simulate(ONE, 2000, 1, **free)
    second = chimauto.simulate(ONE, 2000, 1, start=first, **free)
    assert np.var(last(first)) == pytest.approx(2 * 0.2, rel=0.1)
    assert np.var(last(second)) == pytest.approx(2 * 0.2 * 2, rel=0.1)


@pytest.mark.slow
def test_each_real_part_gets_its_own_strength():
    X, v, D = complex_state("X"), real_state("v"), symbols("D")
    equations = {X: (I - 2) * X + own(v), v: -v}
    model = Network(equations, {D: 0.1}, populations=1, noise={X: D, v: 3 * D})
    run = chimauto.simulate(model, 5000, 30)
    assert run.snapshots.values.var(axis=-1).mean(axis=0)[0] == pytest.approx(
        [0.05, 0.05, 0.3], 0.02
    )


def test_a_network_and_the_continuum_start_each_other():
    solution = chimauto.solve("noisy", **NATIVE)
    run = chimauto.simulate("noisy", 1000, 400, start=solution)
    assert (run.classification, run.roles) == ("chimera", ("drifting", "locked"))
    assert run.Omega == pytest.approx(solution.Omega, abs=3e-3)
    assert run.mean_order[::-1] == pytest.approx(solution.order, abs=0.01)
    assert chimauto.solve("noisy", start=run, **NATIVE).Omega == pytest.approx(solution.Omega)


@pytest.mark.parametrize(("noise", "kind"), [(0.01, "synchronous"), (0.1, "incoherent")])
def test_more_noise_ends_the_chimera_and_then_all_order(noise, kind):
    run = chimauto.simulate("noisy", 500, 300, parameters={"D": noise}, start="chimera(0.7)")
    assert run.classification == kind


@pytest.mark.slow
def test_networks_follow_a_noisy_branch():
    branch = chimauto.branch(ONE, "K", ranges={"K": (1.8, 3)}, **NATIVE)
    check = chimauto.check_with_networks(branch, size=2000, time=100, points=3)
    assert check.held.all()
    assert check["phase_order_1"] == pytest.approx(check["continuum_phase_order_1"], abs=0.01)


def test_bad_noise_is_refused():
    with pytest.raises(InputError, match="cannot be negative"):
        chimauto.simulate("noisy", 10, 1, parameters={"D": -1})
    with pytest.raises(InputError, match="this model has no `noise`"):
        chimauto.simulate("kuramoto", 10, 1, step=0.1)
