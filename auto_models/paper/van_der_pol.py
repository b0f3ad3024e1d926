"""Figures 13 and 14: van der Pol oscillators."""

from typing import Any

from matplotlib.figure import Figure

from auto_models.paper.drawing import draw, in_the_plane
from auto_models.paper.measuring import Values, first, of_network, with_limit
from chimauto import Found, Lab

MODEL = "van-der-pol"


def snapshot(lab: Lab, figure: Figure) -> Values:
    """A van der Pol network's chimera.

    The states at t = 3000, coloured by b: (a) drifts, each value of b on a curve of its own, and
    (b), enlarged, is locked. N = 5000, μ = 0.09, ν = 0.01, ε = 0.2, c = 0.1, b = 1 ± 0.7.
    """
    size = lab.either(5000, 500)
    run = lab.simulate(MODEL, size, 3000, parameters={"b_width": 0.7}, snapshots=1, tolerance=1e-6)
    in_the_plane(figure, run, "$x_i$", "$y_i$", "$b_i$")
    return of_network(lab, run, nodes=12)


def period_branch(lab: Lab, figure: Figure) -> Values:
    """The van der Pol chimera as b spreads.

    Its period. The orbit is stable (solid), but weakly unstable between torus points, NS, and ends
    at a fold of cycles, LPC. μ = 0.09, ν = 0.01, ε = 0.2, c = 0.1, b = 1 ± Δb, D = 1e-4; 10 nodes,
    with harmonics in the angle and in time added as they are needed.
    """
    quick = {"drifting_nodes": 2, "max_step": 0.1, "ranges": {"b_width": (0.75, 1)}}
    options: dict[str, Any] = lab.either({}, quick)
    branch = lab.branch(MODEL, "b_width", **options)
    draw(figure, branch, xlim=lab.either((0, 0.9), None))
    fold = first(branch, "LPC")
    before = [point for point in branch.points[: fold.index] if not point.kind]
    near = {"parameters": {"b_width": 0.7}, "tolerance": 1e-3}
    return {
        "fold": with_limit(lab, fold.parameters["b_width"], MODEL, "b_width", **near),
        "period": Found(fold.period),
        "stability": Found(before[-1].stability),
    }
