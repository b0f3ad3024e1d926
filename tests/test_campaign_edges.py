"""Seeded random partly locked branches and rings, of oscillators that no registered model has.

The engines agree, or end with the same true reason, and finite networks agree with a sample.
One case of each kind runs by default, and all of them with `-m slow`.
"""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pytest
from sympy import Abs, Heaviside, I, cos, exp, im, pi, sqrt, symbols

import chimauto
from chimauto import Network, NoChimeraError, around, distance, other, own

CASES = 60
QUICK = {"partial": 12, "ring": 12}
SAMPLES = {"partial": (1, 4, 5, 9, 16, 17, 25, 29), "ring": (0, 2, 6, 7, 13, 21, 38, 41, 53)}
# Another step on each engine, so that what both might step over is not stepped over alike.
STEPS = {"auto": 0.15, "native": 0.1}
# Where branches cross, errors have their root. Hopf points have that of the bands' integrals.
WITHIN = {"BP": 1e-4, "HB": 1e-5}
OSCILLATORS = ["phase", "harmonic", "phase", "shear", "phase", "inertia"]
DISTRIBUTIONS = ["uniform", "beta(2)", "beta(0.5,3)", "triang(0.3)", "truncnorm(-2,2)", "beta(1)"]

phi, v, W = chimauto.phase_state("phi"), chimauto.real_state("v"), chimauto.complex_state("W")
f0, lag, K, J, h2, gain, shear, mass, a1, a2, reach, D = symbols(
    "f0 lag K J h2 gain shear mass a1 a2 reach D", real=True
)
KERNELS = {
    "cosine": (1 + a1 * cos(distance)) / (2 * pi),
    "two cosines": (1 + a1 * cos(distance) + a2 * cos(2 * distance)) / (2 * pi),
    "no mean": (a1 * cos(distance) + a2 * cos(2 * distance)) / (2 * pi),
    "gaussian": exp(-((distance / reach) ** 2) / 2) / (sqrt(2 * pi) * reach),
    "top hat": Heaviside(reach - distance) / (2 * reach),
    "exponential": exp(-distance / reach) / (2 * reach * (1 - exp(-pi / reach))),
}


@dataclass(frozen=True)
class Case:
    """A branch in `vary`, or one state if that is None. Its rates are of the order of `rate`."""

    model: Network
    vary: str | None
    options: dict
    rate: float

    def outcome(self, engine, **more):
        options = self.options | {"engine": engine}
        try:
            if self.vary:
                return chimauto.branch(self.model, self.vary, **options | more)
            return chimauto.solve(self.model, **options)
        except NoChimeraError as error:
            return str(error)


def oscillator(kind, field, random, rate, sign):
    """Equations and values for one that `field(h)` drives. The other `sign` is its mirror image."""
    z, values = exp(I * phi), {f0: rate * random.choice([0, 0, 1.7, -40])}
    pull = im(exp(-I * lag) * field(z) / z)
    if kind == "harmonic":
        values[h2] = random.uniform(-0.03, 0.03)
        return {phi: f0 + pull + h2 * im(field(z**2) / z**2)}, values
    if kind == "inertia":
        values[mass] = random.uniform(0.02, 0.2) / rate
        return {phi: v, v: (f0 - v + pull) / mass}, values
    if kind == "shear":
        values |= {gain: random.uniform(20, 60) * rate, shear: sign * random.uniform(-0.03, 0.03)}
        alone = I * f0 * W + gain * (1 + I * shear) * (1 - Abs(W) ** 2) * W
        return {W: alone + exp(-I * lag) * field(W)}, values
    return {phi: f0 + pull}, values


def habits(seed, stream):
    """A generator, the oscillator's kind, the unit of rates and the sign of the lag."""
    random = np.random.default_rng([seed, stream])
    rate, sign = random.choice([1, 1, 1e-3, 1e3]), random.choice([1, -1])
    return random, OSCILLATORS[seed % len(OSCILLATORS)], float(rate), int(sign)


def partial_case(seed):
    random, kind, rate, sign = habits(seed, 15)
    populations = int(random.choice([1, 2, 2, 2, 3]))
    is_chimera = populations > 1 and random.random() < 0.75

    def field(h):
        return K * own(h) + J * other(h) if populations > 1 else K * own(h)

    equations, values = oscillator(kind, field, random, rate, sign)
    values[K] = rate * random.uniform(0.59, 0.64)
    if populations > 1:
        values[J] = (rate - values[K]) * (1 if populations == 2 else 2.1)
    values[lag] = sign * (
        np.pi / 2 - random.uniform(0.04, 0.1) if is_chimera else random.uniform(0.1, 1.2)
    )
    name = str(random.choice(["f0", "f0", "f0", "K", "J" if populations > 1 else "f0", "lag"]))
    widest = (1 if name == "lag" else rate) * (0.03 if is_chimera else 0.9)
    vary, span = f"{name}_width", (0, widest)
    options = {
        "spread": f"{name}:{random.choice(DISTRIBUTIONS)}",
        "state": "chimera" if is_chimera else "synchronous",
        "locking": "partial",
    }
    if random.random() < 0.25:  # in the lag, from a state that may be partly locked already
        options["parameters"] = {vary: random.uniform(0.25, 0.5) * widest}
        half = 0.02 if is_chimera else 0.3
        vary, span = "lag", (values[lag] - half, values[lag] + half)
    model = Network(equations, values, populations=populations)
    return Case(model, vary, options | {"ranges": {vary: span}}, rate)


def ring_case(seed):
    random, kind, rate, sign = habits(seed, 17)
    state = str(random.choice(["chimera"] * 5 + ["chimera:2", "twisted", "twisted", "synchronous"]))
    state += f":{random.choice([1, 2, -1])}" * (state == "twisted")
    name = str(
        random.choice(["cosine", "two cosines"] * 2 + ["gaussian", "top hat", "exponential"])
    )
    if state == "chimera:2" and "cosine" in name:
        name = "no mean"
    shape = {
        a1: random.uniform(0.85, 1.1),
        a2: random.uniform(-0.1, 0.2),
        reach: random.uniform(*{"top hat": (2.0, 2.4), "gaussian": (1.2, 1.6)}.get(name, (1, 1.7))),
    }
    if state != "chimera":  # several heads and twists need a short reach
        shape[reach] *= random.uniform(0.3, 0.8)
    equations, values = oscillator(kind, lambda h: K * around(h, KERNELS[name]), random, rate, sign)
    values |= {symbol: x for symbol, x in shape.items() if KERNELS[name].has(symbol)} | {K: rate}
    is_chimera = "chimera" in state
    values[lag] = sign * (np.pi / 2 - random.uniform(*((0.08, 0.16) if is_chimera else (0.2, 1.4))))
    options, noise = {"state": state}, {}
    smoothing = random.choice(["", "", "lorentzian", "normal", "noise"]) if kind == "phase" else ""
    if smoothing == "noise":
        noise, values[D] = {phi: D}, rate * random.uniform(0.004, 0.01)
    elif smoothing:
        width = rate * random.uniform(0.004, 0.015)
        options |= {"spread": f"f0:{smoothing}", "parameters": {"f0_width": width}}
    model = Network(equations, values, noise=noise)
    if is_chimera and reach in values:
        return Case(model, None, options, rate)
    vary = lag if is_chimera and random.random() < 0.6 else reach if reach in values else a1
    half = 0.04 if vary == lag else 0.1 * values[vary] if is_chimera else 0.6 * values[vary]
    span = values[vary] - half, values[vary] + half
    return Case(model, vary.name, options | {"ranges": {vary.name: span}}, rate)


MAKERS = {"partial": partial_case, "ring": ring_case}
NUMBER = r"-?\d+\.?\d*(?:e[-+]?\d+)?"


def check_alone(branch):
    """Stability is known but at a few points, and changes only where a point or a note says so."""
    assert branch.failure is None
    assert not [note for note in branch.notes if "could not be located" in note]
    known = [p for p in branch.points if p.kind or p.stability != "unknown"]
    assert len(known) >= 0.85 * len(branch.points)
    if len(branch.points) > 1:
        values = branch[branch.vary[0]]
        marked = values[[p.index for p in branch.special_points]]
        for turn in np.diff(np.sign(np.diff(values))).nonzero()[0] + 1:
            assert np.isclose(marked, values[turn], 1e-8, 0).any()  # to the points' own error
    silent = [(a, b) for a, b in pairwise(known) if a.unstable != b.unstable]
    assert all(a.kind or b.kind for a, b in silent) or "continuous spectrum" in str(branch.notes)


def check_together(case, auto, native):
    if isinstance(auto, str) or isinstance(native, str):
        assert re.sub(NUMBER, "", str(auto)) == re.sub(NUMBER, "", str(native))
        assert "Newton" not in auto  # which would name no cause
        return
    assert (auto.engine, native.engine) == ("auto", "native")
    check_alone(auto)
    check_alone(native)
    pairs = [(auto.points[0], native.points[0])]
    if case.vary:
        assert auto.stop_reasons == native.stop_reasons
        assert [p.kind for p in auto.special_points] == [p.kind for p in native.special_points]
        pairs = list(zip(auto.special_points, native.special_points, strict=True))
        ends = (i for i in (0, -1) if auto.ends[i] == "bound")
        pairs += [(auto.points[i], native.points[i]) for i in ends]
    for one, two in pairs:
        within = WITHIN.get(one.kind, 1e-6)
        assert one.parameters == pytest.approx(two.parameters, rel=within, abs=0)
        within *= 10 if one.kind == "LP" else 1  # along a flat fold, only the parameter is sharp
        assert one.Omega == pytest.approx(two.Omega, abs=within * case.rate)
        assert one.order == pytest.approx(two.order, abs=within)
        assert one.unstable == two.unstable


@pytest.mark.auto
@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        pytest.param(kind, seed, marks=[pytest.mark.slow] * (seed != QUICK[kind]))
        for kind in MAKERS
        for seed in range(CASES)
    ],
)
def test_the_engines_agree(kind, seed):
    case = MAKERS[kind](seed)
    check_together(case, *(case.outcome(engine, max_step=step) for engine, step in STEPS.items()))


def check_with_network(case, result):
    """One that starts on the least locked of the stable points stays there."""
    stable = [p for p in result.points if p.unstable == 0 and not p.kind and max(p.order) > 0.3]
    far = [p for p in stable if all(abs(p.index - q.index) > 2 for q in result.points if q.kind)]
    point = min(far or result.points, key=lambda p: (p.unstable != 0, sum(p.locked_share)))
    start = result.solution(point) if case.vary else result
    options = {"start": start, "sampling": "quantile", "tolerance": 1e-6}
    network = chimauto.simulate(case.model, 2000, 300 / case.rate, **options)
    assert point.unstable == 0
    assert sorted(network.mean_order) == pytest.approx(sorted(point.order), abs=0.015)
    assert network.Omega == pytest.approx(point.Omega, abs=0.01 * case.rate)


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "seed"), [(kind, s) for kind in SAMPLES for s in SAMPLES[kind]])
def test_a_network_stays_on_a_stable_state(kind, seed):
    case = MAKERS[kind](seed)
    check_with_network(case, case.outcome("native", max_step=STEPS["native"]))


@pytest.mark.slow
def test_a_fold_that_more_nodes_move_past_a_point_is_kept():
    branch = partial_case(17).outcome("native", max_step=0.1, max_points=70)
    assert [p.kind for p in branch.special_points] == ["UL", "LP", "UL"]


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "step"), [(31, 0.3), (18, 0.1)])
def test_a_pair_that_grows_only_as_it_rounds_a_bands_end_is_not_stepped_over(seed, step):
    branch = partial_case(seed).outcome("native", max_step=step, max_points=40)
    assert [p.kind for p in branch.special_points if 0.01 < p.K_width < 0.02] == ["HB", "HB"]


@pytest.mark.slow
def test_next_to_incoherence_no_pair_is_invented():
    branch = partial_case(6).outcome("native", max_step=0.1)
    assert "unstable" not in {p.stability for p in branch.points}


@pytest.mark.slow
def test_an_edge_that_passes_a_corner_takes_no_more_harmonics():
    branch = partial_case(33).outcome("native", max_step=0.15)
    assert (branch.ends, branch.resolution["harmonics"]) == (["bound", "bound"], 7)


@pytest.mark.slow
def test_cycles_whose_coupling_changes_sign_lock_again_at_the_end_of_the_spread():
    branch = partial_case(49).outcome("native", max_step=0.15)
    assert [p.kind for p in branch.special_points] == ["UL", "UL"]
    assert branch.ends == ["bound", "bound"]
