"""A branch of each kind of state, beside the plain SciPy program for that one model.

chimauto is charged for the whole call: deriving the equations, finding a start, the stability of
every point and the result. Imports and compiling are left out on both sides.
"""

from __future__ import annotations

from functools import partial

import chimauto
from benchmarks import by_hand
from benchmarks.commands import duration
from benchmarks.common import REPEATS, table, timed

# The program, the kind of special point that it locates, and chimauto's model, parameter, options.
CASES = {
    "partly locked": (
        *(by_hand.partly_locked, "LP", "kuramoto", "omega_width"),
        {"locking": "partial", "max_points": 45},
    ),
    "Lorentzian": (by_hand.lorentzian, "HB", "theta-neurons", "eta", {"ranges": {"eta": (0, 14)}}),
    "noisy": (by_hand.noisy, "BP", "noisy", "D", {"ranges": {"D": (0.0002, 0.004)}}),
    "ring": (by_hand.ring, "LP", "ring", "beta", {}),
}


def main() -> None:
    rows = [
        ["", "points", "chimauto", "points", "SciPy", "ratio a point", "special", "they differ"]
    ]
    for name, (program, kind, model, vary, options) in CASES.items():
        call = partial(chimauto.branch, model, vary, **options)
        call(max_points=2)
        branch, ours = timed(call)
        (count, value), theirs = min((timed(program) for _ in range(REPEATS)), key=lambda r: r[1])
        values = [point.parameters[vary] for point in branch.special(kind)]
        nearest = min(values, key=lambda each, value=value: abs(each - value))
        points, error = len(branch.points), abs(nearest / value - 1)
        assert error < 1e-3, f"{name}: the two programs disagree, {nearest} and {value}"
        ratio = ours / points / (theirs / count)
        times = str(points), duration(ours), str(count), duration(theirs), f"{ratio:.0f}"
        rows.append([name, *times, f"{kind} {nearest:.7g}", f"{error:.0e}"])
    table("A branch with its stability, and SciPy's with none but the Lorentzian's", rows)


if __name__ == "__main__":
    main()
