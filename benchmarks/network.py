"""How fast finite networks are, as ratios measured in one run.

    python benchmarks/network.py [numpy] [jitcode] [scaling] [graphs] [tails] [--jitcode-size N]

Times are the process's CPU time on one thread, with compilation left out. Every integrator gets
the quickest of its methods, each at the loosest tolerance that leaves the final state within
1e-6 of a far more accurate one.
"""

import argparse
import json
import subprocess
import sys
import time
import warnings
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp
from threadpoolctl import threadpool_limits

import chimauto
from chimauto.network.connectivity import Connectivity

ACCURACY = 1e-6
TOLERANCES = 10.0 ** -np.arange(4, 12, 0.5)
METHODS = ("DOP853", "RK45")
# The half-width of omega, and the time to simulate.
CASES = {"kuramoto": (0.005, 200), "stuart-landau": (0.01, 50)}
# The spread parameter and its width, the size of a population, and the time.
TAILS = {
    "kuramoto": ("omega", 0.01, 10_000, 500),
    "stuart-landau": ("omega", 0.01, 10_000, 100),
    "one-population": ("omega", 1, 20_000, 100),
    "theta-neurons": ("eta", 0.5, 20_000, 50),
}


def timed(function, *arguments, repeats=1):
    """The least time of several calls, and what the function returns."""
    best = np.inf
    for _ in range(repeats):
        begin = time.process_time()
        value = function(*arguments)
        best = min(best, time.process_time() - begin)
    return best, value


class Problem:
    """One network and starting state, as (population, coordinate, oscillator), for all to solve."""

    def __init__(self, name, size):
        self.name, self.model, self.size = name, chimauto.load_model(name), size
        self.width, self.time = CASES[name]
        first = chimauto.simulate(self.model, size, 5, parameters={"omega_width": self.width})
        self.start, self.values = first.snapshots.values[-1], first.parameters
        self.omega = first.to_xarray()["value"].values[:, 0]
        self.exact = self.ours("DOP853", 1e-13)

    def quickest(self, solver):
        """(seconds, description) at equal accuracy."""
        found = []
        for method in METHODS:
            for tolerance in TOLERANCES:
                error = np.abs(solver(method, tolerance) - self.exact).max()
                if error <= ACCURACY:
                    seconds, _ = timed(solver, method, tolerance, repeats=3)
                    found.append((seconds, f"{method} at {tolerance:.0e}, error {error:.0e}"))
                    break
        return min(found)

    def ours(self, method, tolerance):
        """The whole public call: checks, sampling, classification and the result included."""
        options = {"parameters": {"omega_width": self.width}, "start": self.start, "samples": 1}
        result = chimauto.simulate(
            self.model, self.size, self.time, method=method, tolerance=tolerance, **options
        )
        return result.snapshots.values[-1]

    def tolerances(self, tolerance):
        """A phase's error must not be measured against its unwrapped size."""
        return {"atol": tolerance, "rtol": 1e-13 if self.name == "kuramoto" else tolerance}

    def numpy(self, method, tolerance):
        p, omega = self.values, self.omega
        coupling = np.exp(-1j * p["alpha"]) * np.array([[p["mu"], p["nu"]], [p["nu"], p["mu"]]])

        def kuramoto(_, theta):
            theta = theta.reshape(2, -1)
            cos, sin = np.cos(theta), np.sin(theta)
            drive = (coupling @ (cos.mean(axis=1) + 1j * sin.mean(axis=1)))[:, None]
            return (omega + drive.imag * cos - drive.real * sin).ravel()

        def stuart_landau(_, x):
            x = x.reshape(2, -1)
            gain = linear - cubic * (x.real**2 + x.imag**2)
            return (gain * x + (coupling @ x.mean(axis=1))[:, None]).ravel()

        if self.name == "kuramoto":
            rates, start = kuramoto, self.start
        else:
            linear, cubic = 1j * omega + 1 / p["epsilon"], 1 / p["epsilon"] + 1j * p["delta"]
            rates, start = stuart_landau, self.start[:, 0] + 1j * self.start[:, 1]
        options = {"t_eval": [self.time], **self.tolerances(tolerance)}
        end = solve_ivp(rates, (0, self.time), start.ravel(), method, **options).y.reshape(2, -1)
        return np.stack([end.real, end.imag], axis=1)[:, : self.start.shape[1]]

    def jitcode(self):
        """A solver, compiled already, with the mean fields as helpers."""
        import symengine
        from jitcode import jitcode, y

        p, n, phases = self.values, self.size, self.name == "kuramoto"
        turn, helpers, rates = np.exp(-1j * p["alpha"]), [], []

        def point(side, i):
            if phases:
                return symengine.cos(y(side * n + i)), symengine.sin(y(side * n + i))
            return y(2 * side * n + i), y((2 * side + 1) * n + i)

        means = [symengine.symbols(f"mean{side}_x mean{side}_y") for side in range(2)]
        for side, part in np.ndindex(2, 2):
            total = symengine.Add(*(point(side, i)[part] for i in range(n)))
            helpers.append((means[side][part], total / n))
        for side in range(2):
            a, b = (p["mu"] * means[side][k] + p["nu"] * means[1 - side][k] for k in range(2))
            u, v = symengine.symbols(f"drive{side}_x drive{side}_y")
            helpers += [(u, turn.real * a - turn.imag * b), (v, turn.real * b + turn.imag * a)]
            rows = []
            for i, omega in enumerate(self.omega[side].tolist()):
                re, im = point(side, i)
                if phases:
                    rows.append([omega + v * re - u * im])
                else:
                    square = re**2 + im**2
                    gain, spin = (1 - square) / p["epsilon"], omega - p["delta"] * square
                    rows.append([gain * re - spin * im + u, gain * im + spin * re + v])
            rates += [rate for column in zip(*rows, strict=True) for rate in column]
        system = jitcode(rates, helpers=helpers, verbose=False)
        system.generate_f_C(simplify=False)
        system.compile_C()

        def solver(method, tolerance):
            name = {"DOP853": "dop853", "RK45": "dopri5"}[method]
            system.set_integrator(name, nsteps=10**8, **self.tolerances(tolerance))
            system.set_initial_value(self.start.ravel().copy(), 0.0)
            return system.integrate(self.time).reshape(self.start.shape)

        return solver


def compare(problem, rival, solver):
    (ours, how), (theirs, their_how) = problem.quickest(problem.ours), problem.quickest(solver)
    print(f"{problem.name}, N = {problem.size}: {theirs / ours:.1f}x as fast as {rival}")
    print(f"    {ours:.3f} s ({how}) against {theirs:.3f} s ({their_how})", flush=True)


def against_numpy(_):
    for name in CASES:
        problem = Problem(name, 5000)
        compare(problem, "NumPy under solve_ivp", problem.numpy)


def against_jitcode(arguments):
    try:
        import jitcode  # noqa: F401
    except ImportError:
        print("jitcode is not installed, so that comparison is left out (pip install jitcode)")
        return
    for name in CASES:
        problem = Problem(name, arguments.jitcode_size)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            compare(problem, "jitcode", problem.jitcode())


_ONE_SIZE = """
import json, resource, sys, tempfile, time, chimauto
model, size = chimauto.load_model(sys.argv[1]), int(sys.argv[2])
options = dict(parameters={"omega_width": 0.005}, start="chimera(0.7)", samples=10, method="RK45")
chimauto.simulate(model, 10, 1, **options)
begin = time.process_time()
result = chimauto.simulate(model, size, float(sys.argv[3]), **options)
seconds = time.process_time() - begin
with tempfile.TemporaryDirectory() as folder:
    result.save(folder + "/result.nc"), result.save_plot(folder + "/result.png")
unit = 1 if sys.platform == "darwin" else 1024
peak = unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(json.dumps([seconds / result.fact("work")["evaluations"] / (2 * size), peak]))
"""


def scaling(_):
    """Each size has a process of its own, whose peak includes saving and drawing the result."""
    for name, (_, duration) in CASES.items():
        costs = []
        for size in (10**4, 10**5, 10**6):
            command = [sys.executable, "-c", _ONE_SIZE, name, str(size), str(duration / 20)]
            cost, peak = json.loads(subprocess.check_output(command))
            costs.append(cost)
            print(
                f"{name}, N = {size}: {1e9 * cost:.1f} ns an oscillator and evaluation, "
                f"{cost / costs[0]:.2f}x that at N = 10000; peak memory {peak / 1e9:.2f} GB",
                flush=True,
            )


def graph_steps(_):
    """One Runge-Kutta step of the Kuramoto network, with only the matrix product changed."""
    from chimauto.model.settings import choose
    from chimauto.network.integrator import Integrator
    from chimauto.network.roster import Roster
    from chimauto.network.sampling import Oscillators
    from chimauto.network.vector_field import VectorField, Wiring

    model, size = chimauto.load_model("kuramoto"), 5000
    roster = Roster.of(model, (size, size), model.defaults)
    oscillators = Oscillators.at(choose(model), np.zeros((2, 1, size)))
    start = np.random.default_rng(0).uniform(-1, 1, (2, 1, size))

    def step(matrix, product=None):
        graph = Connectivity(matrix, size)
        if product:
            graph.forward = graph.backward = product
        field = VectorField(model, roster, oscillators, Wiring(between=graph))
        integrator = Integrator(field, start, 10, 1e-8, "DOP853")
        return timed(integrator.step, 10, repeats=4)[0], integrator.state

    for degree in (1000, 2000):
        matrix = chimauto.graphs.configuration(size, degree, degree // 40)
        ours, state = step(matrix)
        dense = matrix.toarray()
        rivals = {
            "SciPy CSR": lambda vectors, matrix=matrix: (matrix @ vectors.T).T,
            "dense BLAS": lambda vectors, dense=dense: vectors @ dense.T,
        }
        for rival, product in rivals.items():
            theirs, their_state = step(matrix, product)
            np.testing.assert_allclose(their_state, state, atol=1e-6)
            print(
                f"graph step, N = {size}, mean degree {degree}: {theirs / ours:.1f}x as fast as "
                f"{rival} ({1e3 * ours:.0f} ms against {1e3 * theirs:.0f} ms)",
                flush=True,
            )


def tails(_):
    """Whole calls with the default options, on 20,000 oscillators. Each seed has its own tail."""
    for name, (parameter, width, size, duration) in TAILS.items():
        seconds = {}
        for shape in ("uniform", "lorentzian"):
            options = {
                "spread": f"{parameter}:{shape}",
                "parameters": {f"{parameter}_width": width},
            }
            chimauto.simulate(name, 10, 1, **options)
            run = partial(chimauto.simulate, name, size, duration, **options)
            seconds[shape] = np.array([timed(partial(run, seed=seed))[0] for seed in range(3)])
        ratios = seconds["lorentzian"] / seconds["uniform"].min()
        print(
            f"{name}, {parameter}_width = {width}: Lorentzian takes {ratios.min():.1f}x to "
            f"{ratios.max():.1f}x as long as uniform ({seconds['uniform'].min():.2f} s)",
            flush=True,
        )


PARTS = {
    "numpy": against_numpy,
    "jitcode": against_jitcode,
    "scaling": scaling,
    "graphs": graph_steps,
    "tails": tails,
}


def main(argv=()):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--jitcode-size", type=int, default=1000, help="it compiles every equation")
    arguments = parser.parse_args(argv)
    if wrong := set(arguments.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(wrong))}")
    with threadpool_limits(1):
        for part in arguments.parts or PARTS:
            PARTS[part](arguments)


if __name__ == "__main__":
    main(sys.argv[1:])
