"""How a ring's cost grows with its size, and what its branches cost.

Times are CPU times of the whole public call. A branch's include those of AUTO and the compiler.
"""

import os
import time

import numpy as np
from sympy import I, exp, im, pi, symbols

import chimauto
from benchmarks.common import table

SIZES = (1000, 3000, 10_000, 30_000, 100_000)
theta = chimauto.phase_state("theta")
beta, kappa = symbols("beta kappa", real=True)
kernel = kappa * exp(-kappa * chimauto.distance) / (2 - 2 * exp(-kappa * pi))
pull = exp(-I * (theta + pi / 2 - beta)) * chimauto.around(exp(I * theta), kernel)
EXPONENTIAL = chimauto.Network({theta: im(pull)}, {beta: pi / 2 - 1.457, kappa: 2 / pi})


def networks() -> None:
    rows = [["oscillators", "seconds", "microseconds an evaluation", "nanoseconds / (N log2 N)"]]
    for size in SIZES:
        start = chimauto.simulate(EXPONENTIAL, size, 1, samples=1)
        begin = time.process_time()
        run = chimauto.simulate(EXPONENTIAL, size, 100, start=start, samples=10, tolerance=1e-6)
        seconds = time.process_time() - begin
        each = seconds / run.to_dict()["evaluations"]
        unit = each / (size * np.log2(size))
        rows.append([str(size), f"{seconds:.2f}", f"{each * 1e6:.0f}", f"{unit * 1e9:.2f}"])
    table("Phases with an exponential kernel, for 100 units of time", rows)


def branches() -> None:
    rows = [["ring", "points", "seconds"]]
    for name, model in (
        ("cosine", "ring"),
        ("Stuart-Landau", "stuart-landau-ring"),
        ("exponential", EXPONENTIAL),
    ):
        before = sum(os.times()[:4])
        found = chimauto.branch(model, "beta")
        seconds = sum(os.times()[:4]) - before
        rows.append([name, str(len(found.points)), f"{seconds:.1f}"])
    table("Branches in beta on the default engine, with stability and any compiling", rows)


if __name__ == "__main__":
    networks()
    branches()
