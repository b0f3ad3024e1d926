"""Figures 6 to 10: Stuart-Landau oscillators."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from scipy.signal import resample

from auto_models.paper.drawing import SMOOTH, draw, in_the_plane, label_axes, panels
from auto_models.paper.measuring import Values, first, of_network, with_limit
from chimauto import Diagram, Found, Lab

MODEL = "stuart-landau"
HARMONICS = 63  # as many as 128 points in the angle hold


def snapshot(lab: Lab, figure: Figure) -> Values:
    """A Stuart-Landau network's chimera.

    The states at t = 400, coloured by natural frequency: (a) drifts round a closed curve and
    (b), enlarged, is locked on a short arc. N = 500, ε = 0.05, δ = −0.01, μ = 0.6, ν = 0.4,
    α = π/2 − 0.08, Δω = 0.01.
    """
    size = lab.either(500, 200)
    run = lab.simulate(MODEL, size, 400, parameters={"omega_width": 0.01}, snapshots=1)
    in_the_plane(figure, run, "Re $X_j$", "Im $X_j$", "$ω_j$")
    return of_network(lab, run, nodes=40, drifting_nodes=6)


def steady_state(lab: Lab, figure: Figure) -> Values:
    """The Stuart-Landau chimera in the continuum.

    (a) The drifting population's curve and (b) its density at each of the 10 nodes, dark for the
    lowest frequency; (c, d) the locked population's states Y. The frame makes the mean of Y real.
    Parameters as in figure 6, with D = 1e-8 and 63 harmonics.
    """
    settings: dict[str, Any] = {"parameters": {"omega_width": 0.01}}
    solution = lab.solve(MODEL, harmonics=lab.either(HARMONICS, None), **settings)
    state = solution.state
    angle, radius = state["locked"].values.T
    mean = np.angle(state["locked_weight"].values @ (radius * np.exp(1j * angle)))
    omega = 0.01 * state["locked_position"].values[:, 0]
    colours = colormaps["viridis"](np.linspace(0, 0.9, len(omega)))
    phi = np.angle(np.exp(1j * (np.linspace(0, 2 * np.pi, 720, endpoint=False) - mean)))
    axes, order = panels(figure, 2, 2, 5.4), np.argsort(phi)
    for ax, rows in zip(axes, (state["curve"][:, 0], state["density"]), strict=False):
        ax.set_prop_cycle(color=colours)
        ax.plot(phi[order], resample(rows.values, len(phi), axis=1).T[order], lw=1)
    axes[2].scatter(omega, radius, 20, colours)
    axes[3].scatter(omega, angle - mean, 20, colours)
    label_axes(axes, ("$φ$", "$R$"), ("$φ$", "$P$"), ("$ω$", "$|Y|$"), ("$ω$", "arg $Y$"))
    limit = None if lab.quick else lab.solve(MODEL, nodes=40, drifting_nodes=6, **settings).Omega
    gap = np.ptp(state["curve"].values, axis=0).max()
    return {"Omega": Found(solution.Omega, limit), "gap": Found(float(gap))}


def frequency_branch(lab: Lab, figure: Figure) -> Values:
    """The Stuart-Landau chimera as the frequencies spread.

    The stable chimera (solid) is wholly locked up to the fold LP, and beyond it partly.
    ε = 0.05, δ = −0.01, μ = 0.6, ν = 0.4, α = π/2 − 0.08, D = 1e-8; 10 nodes and 63 harmonics.
    """
    branch = lab.branch(MODEL, "omega_width", **{"max_step": SMOOTH, **_resolution(lab)})
    draw(figure, branch, xlim=(0, None))
    fold = first(branch, "LP")
    return {
        "fold": with_limit(lab, fold.parameters["omega_width"], MODEL, "omega_width"),
        "stability": Found(branch.points[fold.index // 2].stability),
    }


def frequency_diagram(lab: Lab, figure: Figure) -> Values:
    """Where the Stuart-Landau chimera is stable, in Δω and ε.

    Two separate fold curves, and in the inset the Hopf curve that joins their Takens-Bogdanov
    points (BT). ZH is a fold-Hopf point, CP a cusp and GH a generalised Hopf point. A dashed
    curve ends in the open where drifting oscillators stall, and with them the method. δ = −0.01,
    μ = 0.6, ν = 0.4, α = π/2 − 0.08, D = 1e-8; 10 nodes and 63 harmonics.
    """
    ranges = {"omega_width": (0, 0.02), "epsilon": (lab.either(0.005, 0.04), 0.12)}
    diagram = lab.diagram(MODEL, ["omega_width", "epsilon"], ranges=ranges, **_resolution(lab))
    _draw_diagram(figure, diagram)
    lower, upper = sorted(diagram.special("BT"), key=lambda point: point.parameters["epsilon"])
    return {
        "folds": Found(len(diagram.of_kind("fold"))),
        "identical": Found(max(_at_zero_width(diagram, "fold"))),
        **{
            f"{name}_{key}": Found(point.parameters[key])
            for name, point in (("lower", lower), ("upper", upper))
            for key in diagram.vary
        },
        "others": Found(" ".join(sorted(p.kind for p in diagram.special_points if p.kind != "BT"))),
    }


def coupling_diagram(lab: Lab, figure: Figure) -> Values:
    """Where the Stuart-Landau chimera is stable, in Δν and ε.

    The fold and Hopf curves touch at a fold-Hopf point (ZH). Above the solid Hopf curve the
    chimera breathes. δ = −0.01, μ = 0.625, ν = 0.375 ± Δν, α = π/2 − 0.08, ω = 0, D = 1e-8;
    10 nodes and 63 harmonics.
    """
    settings: dict[str, Any] = {
        "spread": "nu",
        "parameters": {"mu": 0.625, "nu": 0.375, "epsilon": 0.03},
    }
    ranges = {"nu_width": (0, 0.02), "epsilon": lab.either((0.005, 0.065), (0.025, 0.05))}
    options = settings | _resolution(lab)
    diagram = lab.diagram(MODEL, ["nu_width", "epsilon"], ranges=ranges, **options)
    _draw_diagram(figure, diagram)
    fold = first(lab.branch(MODEL, "nu_width", **options), "LP").parameters["nu_width"]
    hopf = first(lab.branch(MODEL, "epsilon", ranges={"epsilon": (0.03, 0.045)}, **options), "HB")
    (meeting,) = diagram.special("ZH")
    return {
        "fold": with_limit(lab, fold, MODEL, "nu_width", **settings),
        "hopf": Found(hopf.parameters["epsilon"]),
        "onset": Found(
            "supercritical" if hopf.details["lyapunov_coefficient"] < 0 else "subcritical"
        ),
        **{f"meeting_{key}": Found(meeting.parameters[key]) for key in diagram.vary},
    }


def _resolution(lab: Lab) -> dict[str, Any]:
    quick = {"harmonics": 31, "drifting_nodes": 2, "max_step": 0.1}
    return lab.either({"harmonics": HARMONICS}, quick)


def _at_zero_width(diagram: Diagram, kind: str) -> list[float]:
    width, other = diagram.vary
    ends = [curve.points[end].parameters for curve in diagram.of_kind(kind) for end in (0, -1)]
    return [end[other] for end in ends if end[width] == 0]


def _draw_diagram(figure: Figure, diagram: Diagram) -> None:
    figure.set_size_inches(6.4, 5.4)
    draw(figure, diagram)
