"""Figures 11 and 12: Kuramoto oscillators with inertia."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from auto_models.paper.drawing import dots, last_snapshot, panels, phases
from auto_models.paper.measuring import Values, continuum, of_network, with_limit
from chimauto import Found, Lab, colours


def snapshot(lab: Lab, figure: Figure) -> Values:
    """A chimera of oscillators with inertia.

    Phases θ, from the locked population's mean, and velocities u at t = 400: (a, c) drift and
    (b, d) are locked. N = 500, m = 0.1, μ = 0.6, ν = 0.4, α = π/2 − 0.05, Δω = 0.004.
    """
    size = lab.either(500, 200)
    run = lab.simulate("inertia", size, 400, parameters={"omega_width": 0.004}, snapshots=1)
    states, omega = last_snapshot(run)
    rows = zip([*phases(states[:, 0]), *states[:, 1]], [*omega, *omega], "θθuu", strict=True)
    for ax, (y, x, name) in zip(panels(figure, 2, 2, 5.2), rows, strict=True):
        dots(ax, x[0], y)
        ax.set(xlabel="$ω_i$", ylabel=f"${name}_i$")
    found = of_network(lab, run, nodes=40, drifting_nodes=6)
    limit = continuum(lab, run, nodes=40, drifting_nodes=6)
    return found | {"order": Found(run.mean_order[0], float(limit["drifting_order"][0]))}


def stability_map(lab: Lab, figure: Figure) -> Values:
    """How unstable the chimera with inertia is.

    (a) The real part of the rightmost eigenvalue of the 10-node discretisation, which is the
    paper's quantity. (b) The growth rate of true eigenvalues, with the integral over the drifting
    frequencies done accurately; in the grey cells nothing grows. The line is the fold. μ = 0.6,
    ν = 0.4, α = π/2 − 0.05, D = 1e-13. The map has 24 harmonics; the table checks one cell at 63.
    """
    masses = lab.either([k / 50 for k in range(1, 11)], [0.02, 0.1])
    widths = lab.either([k / 1250 for k in range(10)], [0, 0.002, 0.004])
    coarse: dict[str, Any] = lab.either({}, {"drifting_nodes": 2, "max_step": 0.2})
    ranges = {"m": lab.either((0.01, 0.21), (0.02, 0.1))}
    curve = lab.curve("inertia", "fold", ["omega_width", "m"], ranges=ranges, **coarse)
    fold = curve.line("m", "omega_width")
    fold = fold[:, fold[0].argsort()]
    harmonics = lab.either(24, 18)
    starts = lab.sweep("inertia", {"m": masses}, keep=True, harmonics=harmonics)

    def start(m: float, omega_width: float) -> dict[str, Any] | None:
        return {"start": starts.result(m=m)} if omega_width < np.interp(m, *fold) else None

    grid = lab.sweep(
        "inertia", {"m": masses, "omega_width": widths}, "spectrum", each=start, harmonics=harmonics
    )
    # With identical oscillators there is no integral to refine, and every eigenvalue is true.
    true = grid["growth_rate"].where(grid["omega_width"] > 0, grid["rightmost"])
    true = true.where(grid["stability"] == "unstable")
    axes = panels(figure, 1, 2, 3.6, sharey=True)
    for ax, rate in zip(axes, (grid["rightmost"], true), strict=True):
        ax.pcolormesh(widths, masses, 0 * grid["rightmost"], cmap="Greys", vmin=-1, vmax=4)
        mesh = ax.pcolormesh(widths, masses, rate, norm="log", vmin=1e-4, vmax=1e-2)
        ax.fill_betweenx(*fold, 1, color="white", lw=0)
        ax.plot(fold[1], fold[0], color=colours.VERMILION, lw=2)
        ax.set(xlabel="Δω", xlim=(0, 0.0085), ylim=fold[0, [0, -1]])
    axes[0].set_ylabel("$m$")
    figure.colorbar(mesh, ax=axes, label="real part")
    cell = {"m": 0.1, "omega_width": 0.004}
    found = {
        "fold": with_limit(lab, float(np.interp(0.1, *fold)), "inertia", "omega_width"),
        "identical": Found(
            float(grid["rightmost"].sel(m=0.1, omega_width=0)),
            lab.solve("inertia").points[0].details["growth_rate"],
        ),
        "cell": Found(float(grid["rightmost"].sel(cell)), str(grid["stability"].sel(cell).item())),
        "least": Found(float(grid["rightmost"].min())),
        "threshold": _threshold(lab),
    }
    for name, options in lab.either(_CHECKS, {}).items():
        spectrum = lab.spectrum(lab.solve("inertia", parameters=cell, **options), "inertia")
        found[name] = Found(spectrum.eigenvalues[0].real)
    return found


_CHECKS = {
    "more_harmonics": {"harmonics": 63},
    "more_nodes": {"harmonics": 24, "nodes": 20},
}


def _threshold(lab: Lab) -> Found:
    """The widths at m = 0.1 between which the true instability ends."""
    grid = lab.either("0.0013:0.0015:5", [0.001, 0.002])
    sweep = lab.sweep("inertia", {"omega_width": grid}, drifting_nodes=lab.either(None, 4))
    widths, unstable = sweep["omega_width"].values, sweep["stability"].values == "unstable"
    return Found(None, f"{np.max(widths[unstable]):g} to {np.min(widths[~unstable]):g}")
