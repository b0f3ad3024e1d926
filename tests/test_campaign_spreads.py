"""Seeded random networks as users might write them: several populations, long tails, and noise.

The engines agree with each other and with moment equations that are written out apart, or they end
with the same true reason. One case of each kind runs by default, and all of them with `-m slow`.
"""

import re as text
import warnings
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pytest
from independent.phase_moments import Moments, Written, rule
from sympy import I, Symbol, conjugate, cos, exp, im, sin

import chimauto
from chimauto import Network, NoChimeraError, complex_state, phase_state, shared_state
from chimauto.results.states import States

CASES = 60
QUICK = {"populations": 30, "unbounded": 28, "noise": 12}
FAMILIES = {
    "populations": ["kuramoto", "unlike", "kuramoto", "unlike", "kuramoto", "landau"],
    "unbounded": ["kuramoto", "neurons", "winfree", "unlike", "forced", "kuramoto"],
    "noise": ["kuramoto", "harmonics", "forced", "unlike", "neurons", "winfree"],
}
BOUNDED = ["uniform", "beta(2)"]
PEAKS = ["bimodal", "3*normal+normal", "0.3*lorentzian(-2,0.5)+0.7*lorentzian(1,1)"]
SHAPES = {
    "populations": BOUNDED,
    "unbounded": ["lorentzian"] * 4 + ["normal"] * 3 + [*PEAKS, "t(3)", "logistic", "hypsecant"],
    "noise": ["lorentzian"] * 3 + ["normal", "bimodal", "uniform", None, None, None],
}
TIME_LIMIT = 120
NODES = 6  # of a whole population
MOST_UNKNOWNS = 300  # of the moment equations, if their eigenvalues are to be cheap


@dataclass
class Case:
    """Parameters have a plain `name` here, and the `spelt` one in the model."""

    kind: str
    seed: int
    values: dict = field(default_factory=dict)
    spans: dict = field(default_factory=dict)

    def __post_init__(self):
        self.random = random = np.random.default_rng([self.seed, len(self.kind)])
        self.family = FAMILIES[self.kind][self.seed % 6]
        self.unit = self.choice([1, 1, 1, 1e-3, 1e3, 7])
        self.spelt = self.choice(
            [{}, {}, {"w": "ω", "K": "k", "L": "K", "D": "T"}, {"w": "I0", "a": "gamma", "K": "N"}]
        )
        self.angle = phase_state(self.choice(["theta", "phi", "x"]))
        self.shared, self.shape = shared_state("syn"), self.choice(SHAPES[self.kind])
        self.is_symmetric = self.family in ("kuramoto", "unlike", "harmonics", "landau")
        self.names, self.is_named, self.labels, self.state = ["1"], False, ["w"], None
        self.width = random.uniform(0.05, 0.4)
        self.noise = 10 ** random.uniform(-1.3, -0.5) * (self.kind == "noise")
        self.equations = getattr(self, f"_{self.family}")()
        self._spread()
        self.model, self.options = self._written()
        self.task = self.choice(["branch"] * 6 + ["solve", "states", "curve", "breathing"])
        self.vary, self.second = (self.name(n) for n in random.permutation(list(self.spans))[:2])

    def choice(self, options):
        return options[self.random.integers(len(options))]

    def name(self, plain):
        stem, bar, rest = plain.partition("_")
        return self.spelt.get(stem, stem) + bar + rest

    def parameter(self, plain, value, span=None, power=1):
        """Its symbol. It is in the unit of rates to this `power`, and may be varied over `span`."""
        self.values[self.name(plain)] = float(value * self.unit**power)
        if span:
            self.spans[plain] = tuple(end * self.unit**power for end in span)
        return Symbol(self.name(plain), real=True)

    def _like(self, counts):
        self.names = [str(p + 1) for p in range(self.choice(counts))]
        return len(self.names)

    def _coupling(self, counts):
        """Kuramoto and Sakaguchi's, of like populations: the frequency, and the drive."""
        count, uniform = self._like(counts), self.random.uniform
        is_chimera = count > 1 and self.random.random() < (0.3 if self.noise else 0.5)
        sign, offset = self.choice([1, 1, -1]), self.choice([0, 0, 1.7, -20])
        w = self.parameter("w", offset)
        if is_chimera:
            lag, inner, outer = np.pi / 2 - uniform(0.04, 0.1), 0.6, uniform(0.36, 0.42)
            self.width, self.noise = 10 ** uniform(-3.3, -2.6), self.noise / 200
            spans = (0.55, 0.75), (0.3, 0.45), (1.35, 1.56)
            self.state = self.choice([None, "chimera", "drifting" + ",locked" * (count - 1)])
        else:
            lag, inner, outer = self.choice([0, uniform(0, 1)]), uniform(2, 3), uniform(-0.6, 1)
            spans = (0.1, 4), (-1.5, 1.5), (-0.5, 1.5)
            self.state = self.choice(["synchronous"] * 2 + ["incoherent"] + [None] * (count == 1))
        inner = self.parameter("K", inner, spans[0])
        outer = self.parameter("L", outer, spans[1]) if count > 1 else 0
        lag = self.parameter("a", sign * lag, sorted(sign * end for end in spans[2]), 0)

        def drive(h, own, other):
            return exp(-I * lag) * (inner * own(h) + (outer and outer * (count - 1) * other(h)))

        return w, drive

    def _kuramoto(self):
        counts = {"populations": [1, 3, 3, 4], "unbounded": [1, 1, 2, 2, 3], "noise": [1, 2, 2]}
        (w, drive), z = self._coupling(counts[self.kind]), exp(I * self.angle)
        return lambda p, own, other, mean: {self.angle: w + im(drive(z, own, other) / z)}

    def _landau(self):
        (w, drive), x = self._coupling([1, 2, 3]), complex_state("A")
        pull = self.parameter("g", self.random.uniform(25, 50), (10, 60))
        rate = (I * w + pull * (1 - x * conjugate(x))) * x
        return lambda p, own, other, mean: {x: rate + drive(x, own, other)}

    def _harmonics(self):
        (w, drive), z = self._coupling([1]), exp(I * self.angle)
        second = self.parameter("H", self.random.uniform(-1, 1), (-1.5, 1.5))
        self.shape = self.shape if self.shape in BOUNDED else None
        return lambda p, own, other, mean: {
            self.angle: w + im(drive(z, own, other) / z) + second * im(own(z**2) / z**2)
        }

    def _unlike(self):
        """Named populations, each with its own frequency and its own row of couplings."""
        self.names = self.choice([["E", "I"], ["left", "right"], ["A", "B", "C"]])
        self.is_named, uniform, z = True, self.random.uniform, exp(I * self.angle)
        self.labels = [f"w_{name.lower()}0" for name in self.names]
        offset, rows = self.choice([0, 0, 5]), []
        w = [
            self.parameter(n, offset + uniform(-0.3, 0.3), (offset - 2, offset + 2))
            for n in self.labels
        ]
        for p in range(len(self.names)):
            spans = [(0.1, 3) if q == p else (-1, 1.5) for q in range(len(self.names))]
            values = [uniform(1.5, 2.5) if q == p else uniform(-0.3, 1) for q in range(len(spans))]
            rows.append([self.parameter(f"K_{p}{q}", values[q], s) for q, s in enumerate(spans)])
        lag = self.parameter("a", uniform(-1, 1), (-1.5, 1.5), 0)
        last = {name: "drifting" if name == self.names[-1] else "locked" for name in self.names}
        self.state = self.choice([None, "synchronous", "synchronous", "incoherent", last])

        def equations(p, own, other, mean):
            drive = sum(k * mean(z, name) for k, name in zip(rows[p], self.names, strict=True))
            return {self.angle: w[p] + im(exp(-I * lag) * drive / z)}

        return equations

    def _forced(self):
        """In the frame of the forcing, which makes them active rotators."""
        uniform, x = self.random.uniform, self.angle
        w = self.parameter("w", uniform(0.2, 1.3) * self.choice([1, -1]), (-2, 2))
        force = self.parameter("F", uniform(0.5, 1.2), (0.1, 2))
        pull = self.parameter("K", uniform(0.5, 2), (0, 3))
        return lambda p, own, other, mean: {
            x: w - force * sin(x) + pull * (own(sin(x)) * cos(x) - own(cos(x)) * sin(x))
        }

    def _winfree(self):
        uniform, x, count = self.random.uniform, self.angle, self._like([1, 1, 2])
        w, pull = self.parameter("w", 1, (0.5, 2)), self.parameter("K", uniform(0.1, 1), (0, 1.2))
        shift = self.parameter("a", uniform(-0.5, 0.5), (-1, 1), 0)
        pulse = (1 + cos(x)) ** self.choice([1, 2]) / 1.2
        self.width, self.noise = self.width / 2, self.noise / 2

        def equations(p, own, other, mean):
            felt = own(pulse) if count == 1 else (2 * own(pulse) + other(pulse)) / 3
            return {x: w + pull * (sin(shift) - sin(x + shift)) * felt}

        return equations

    def _neurons(self):
        uniform, x, s = self.random.uniform, self.angle, self.shared
        pulse, membrane = 2 * (1 - cos(x)) ** 2 / 3, self.parameter("tau", 1, power=-1)
        has_synapse, is_pair = self.choice([(False, False), (True, False), (True, True)])
        decay = has_synapse and self.parameter("tau_s", uniform(0.5, 3), (0.2, 5), -1)
        if is_pair:
            self.names, self.is_named, self.labels = ["E", "I"], True, ["w_e0", "w_i0"]
        w = [self.parameter(label, uniform(-1, 1), (-2, 3), 0) for label in self.labels]
        pull = self.parameter("K", uniform(-3, 3), (-4, 4), 0)

        def equations(p, own, other, mean):
            felt = (1 - 2 * p) * other(s) if is_pair else s if has_synapse else own(pulse)
            speed = (1 - cos(x) + (1 + cos(x)) * (w[p] + pull * felt)) / membrane
            return {x: speed} | ({s: (own(pulse) - s) / decay} if has_synapse else {})

        return equations

    def _spread(self):
        power = int(self.family != "neurons")
        if self.kind == "populations":
            self.width *= self.choice([0, 0.5])
        for label in self.labels if self.shape else ():
            span = (0, 10 * self.width or 0.1)
            self.parameter(f"{label}_width", self.width, span, power)
            if self.shape in PEAKS[:2]:
                self.parameter(
                    f"{label}_offset", self.random.uniform(0, 2) * self.width, span, power
                )
        if self.noise:
            self.parameter("D", self.noise, (self.noise * 0.7, self.noise * 8))

    def _written(self):
        """The values are its defaults, or else are set over others: rounder ones, or unit 1."""
        means = chimauto.own, chimauto.other, chimauto.mean
        each = {name: self.equations(p, *means) for p, name in enumerate(self.names)}
        is_set = self.random.random() < 0.4
        defaults = {n: float(f"{v:.1e}") if is_set else v for n, v in self.values.items()}
        spread = [f"{self.name(label)}:{self.shape}" for label in self.labels if self.shape]
        model = Network(
            each if self.is_named else each["1"],
            {n: v for n, v in defaults.items() if not n.endswith(("_width", "_offset"))},
            **({} if self.is_named else {"populations": len(self.names)}),
            **({"noise": {self.angle: Symbol(self.name("D"), real=True)}} if self.noise else {}),
        )
        options = {"parameters": self.values, "spread": spread or None, "state": self.state}
        return model, options | ({"nodes": NODES} if self.kind == "populations" else {})

    def run(self, engine, task=None):
        """The result, or the words of a refusal. Another step on each engine."""
        task, spans = task or self.task, {self.name(n): span for n, span in self.spans.items()}
        options = self.options | {"engine": engine, "time_limit": TIME_LIMIT}
        steps = {"max_step": 0.15 if engine == "auto" else 0.08, "max_points": 150}
        try:
            if task in ("solve", "states"):
                return getattr(chimauto, task)(self.model, **options)
            ranges = {self.vary: spans[self.vary]}
            branch = chimauto.branch(self.model, self.vary, ranges=ranges, **steps, **options)
        except NoChimeraError as error:
            return str(error)
        more = steps | {
            "engine": engine,
            "time_limit": TIME_LIMIT,
            "ranges": ranges,
            "max_points": 12,
        }
        first = next((p for p in branch.nearest_first if p.kind in ("LP", "HB")), None)
        if task == "curve" and first:
            more["ranges"] |= {self.second: spans[self.second]}
            vary, start = [self.vary, self.second], branch.solution(first)
            return branch, chimauto.curve(self.model, first.kind, vary, start=start, **more)
        is_orbit = first and first.kind == "HB" and self.state != "incoherent"
        is_orbit = is_orbit and not (self.noise and branch.resolution.get("nodes"))  # too costly
        if task == "breathing" and is_orbit and (first.Omega or not self.is_symmetric):
            start, more["max_points"] = branch.solution(first), 5
            return branch, chimauto.breathing(self.model, self.vary, start=start, **more)
        return branch

    def moments(self, solution):
        """The moment equations at a solution's parameters."""
        values, spreads = solution.parameters, []
        if not hasattr(self, "apart"):
            self.apart = Written(self.equations, self.names, self.angle, self.shared)
        for label in map(self.name, self.labels * (len(self.names) // len(self.labels))):
            width, offset = (values.get(f"{label}_{end}", 0) for end in ("width", "offset"))
            scale = width or (offset and 1e-12 * offset)
            x, weights = np.zeros(1), np.ones(1)
            if scale:
                x, weights = rule(self.shape, 40 if self.noise else NODES, offset / scale)
            spreads.append((label, scale * x, weights))
        noise = values.get(self.name("D"), 0)
        return Moments(
            self.apart,
            values,
            spreads,
            [noise] * len(spreads),
            int(4 * (self.unit / noise) ** 0.5) + 14 if noise else 1,
            self.unit,
            solution.Omega is not None,
            [self.kind == "populations" and share == 1 for share in solution.locked_share],
        )


def check_against_moments(case, solution, is_critical):
    """The state is stationary, and is as stable as it is said to be."""
    point, state, apart = solution.points[0], solution.state, case.moments(solution)
    (listed,) = States.assemble([solution]).to_dict()["states"]
    angles = state["order_angle"].values if "order_angle" in state else np.array(listed["phase"])
    shared = [value for name, value in point.details.items() if name.startswith("syn")]
    orders, speed, found = apart.stationary(
        point.order * np.exp(1j * angles), shared, point.Omega or 0
    )
    assert orders == pytest.approx(point.order, abs=2e-4), point
    assert speed == pytest.approx(point.Omega or 0, abs=2e-4 * case.unit), point
    if 2 * sum(z.size for z in found[0]) > MOST_UNKNOWNS:
        return
    rates = apart.eigenvalues(*found).real
    if case.kind == "populations":  # real labels blur the spectrum by about the width
        blur = 1e-5 + max(np.abs(labels).max() for _, labels, _ in apart.spreads) / case.unit
        growth = (point.growth_rate or 0) / case.unit if point.unstable else 0
        assert point.kind or max(rates.max(), 0) == pytest.approx(growth, abs=blur), point
    elif point.kind or is_critical:
        # Beside the zero of turning, another splits by the root of the differences' error.
        assert np.abs(rates).min() < (2e-3 if apart.is_turning else 1e-4), point
    else:
        assert np.sum(rates > 1e-5) <= point.unstable <= np.sum(rates > -1e-5), point


def sample(case, branch):
    """Both ends, each special point, and one in between. Whole populations' only up to a fold."""
    start, marks = branch.fact("start_index", 0), [p.index for p in branch.special_points]
    marks = [0, *marks, len(branch) - 1]
    if case.kind == "populations" and branch.resolution["is_spread"]:
        low, high = max(m for m in marks if m <= start), min(m for m in marks if m >= start)
        return sorted({(low + start + 1) // 2, (start + high) // 2})
    return sorted({*marks, *((a + b) // 2 for a, b in pairwise(marks))})


def check_alike(case, auto, native):
    assert (auto.engine, native.engine, auto.failure, native.failure) == (
        "auto",
        "native",
        None,
        None,
    )
    if isinstance(auto, States):
        assert [(s.stability, s.order) for s in auto] == [
            (s.stability, pytest.approx(s.order, abs=1e-6)) for s in native
        ]
    elif auto.TYPE == "solution":
        assert (auto.stability, auto.order) == (native.stability, pytest.approx(native.order))
    elif "count" not in auto.ends + native.ends:
        assert [(p.kind, p.unstable, p.parameters) for p in auto.special_points] == [
            (p.kind, p.unstable, pytest.approx(p.parameters, rel=1e-5, abs=1e-7 * case.unit))
            for p in native.special_points
        ]
        assert auto.ends == native.ends


def check_refusal(case, auto, native):
    """A state that is said not to be found is none that `states` shows to be stable."""
    assert isinstance(auto, str) and isinstance(native, str), "only one engine finds a state"
    assert text.sub(r"[-+\d.e]+", "", auto) == text.sub(r"[-+\d.e]+", "", native)
    assert case.is_symmetric, f"a network with no symmetry always has a stationary state: {auto}"
    listed = "" if case.task == "states" else case.run("native", "states")
    assert isinstance(listed, str) or all(s.stability == "unstable" for s in listed), auto


def check(case):
    """The results of both engines, if they pass."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", chimauto.ChimautoWarning)
        auto, native = case.run("auto"), case.run("native")
        if isinstance(auto, str) or isinstance(native, str):
            check_refusal(case, auto, native)
            return auto, native
    case.results = auto, native
    pairs = zip(*(r if isinstance(r, tuple) else (r,) for r in (auto, native)), strict=True)
    for index, (one, other) in enumerate(pairs):
        check_alike(case, one, other)
        if isinstance(one, States) and not case.is_symmetric:  # Poincare and Hopf's sum
            assert sum((-1) ** each.points[0].unstable for each in one) == 1
        if one.TYPE != "branch":
            solutions = list(one) if isinstance(one, States) else [one]
        elif one.kind:
            solutions = [one.solution(0), one.solution(-1)] * (case.kind != "populations")
        else:
            solutions = [] if index else [one.solution(i) for i in sample(case, one)]
            # Where drifting oscillators all but lock, a point may be undecided.
            assert [point.stability for point in one.points + other.points].count("unknown") <= 2
        for solution in solutions if case.family != "landau" else ():
            check_against_moments(case, solution, one.TYPE == "branch" and one.kind)
    return auto, native


def seeds(kind):
    marks = [pytest.mark.slow]
    return [pytest.param(kind, s, marks=marks * (s != QUICK[kind])) for s in range(CASES)]


@pytest.mark.auto
@pytest.mark.parametrize(("kind", "seed"), [case for kind in QUICK for case in seeds(kind)])
def test_the_engines_and_the_moment_equations_agree(kind, seed):
    check(Case(kind, seed))


@pytest.mark.slow
@pytest.mark.parametrize("kind", QUICK)
@pytest.mark.parametrize("first", range(6))
def test_a_network_stays_on_a_stable_state(kind, first):
    """That of the first case of each family that has one, with some order."""
    for seed in range(first, CASES, 6):
        case = Case(kind, seed)
        state = case.run("native", "solve")
        if not isinstance(state, str) and state.stability != "unstable" and max(state.order) > 0.1:
            break
    else:
        pytest.fail("no case of this family has a stable state")
    options = {"start": state, "sampling": "quantile", "seed": seed}
    network = chimauto.simulate(case.model, 2000, 40 / case.unit, **options)
    tolerance = 0.03 if case.noise else 0.01
    arranged = list if case.is_named else sorted  # a network of two has its drifting one first
    orders = arranged(network.to_dict()["order"])
    assert orders == pytest.approx(arranged(state.order), abs=tolerance)
