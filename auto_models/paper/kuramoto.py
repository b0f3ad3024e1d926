"""Figures 1 to 5, 15 and 16: Kuramoto phase oscillators."""

import numpy as np
from matplotlib.figure import Figure

from auto_models.paper.drawing import SMOOTH, dots, draw, last_snapshot, panels, phases
from auto_models.paper.measuring import Values, first, of_network, with_limit
from chimauto import ComputationError, Found, Lab, colours


def snapshot(lab: Lab, figure: Figure) -> Values:
    """A Kuramoto network's chimera.

    Each oscillator's phase against its natural frequency at t = 400, measured from the locked
    population's mean phase: (a) drifts and (b) is locked. N = 5000, μ = 0.6, ν = 0.4,
    α = π/2 − 0.08, Δω = 0.005.
    """
    size = lab.either(5000, 500)
    run = lab.simulate("kuramoto", size, 400, parameters={"omega_width": 0.005}, snapshots=1)
    states, omega = last_snapshot(run)
    for ax, x, y in zip(panels(figure, 1, 2), omega[:, 0], phases(states[:, 0]), strict=True):
        dots(ax, x, y)
        ax.set(xlabel="$ω_j$", ylabel="$θ_j$")
    return of_network(lab, run)


def frequency_branch(lab: Lab, figure: Figure) -> Values:
    """The Kuramoto chimera as the frequencies spread.

    The locked population's angular speed Ω. The neutrally stable chimera (solid) meets a saddle
    (dashed) at the fold LP. μ = 0.6, ν = 0.4, α = π/2 − 0.08; 50 nodes.
    """
    branch = lab.branch("kuramoto", "omega_width", max_step=lab.either(SMOOTH, 0.1))
    draw(figure, branch, xlim=(0, None))
    fold = first(branch, "LP").parameters["omega_width"]
    return {"fold": with_limit(lab, fold, "kuramoto", "omega_width")}


def fold_eigenvector(lab: Lab, figure: Figure) -> Values:
    """Which oscillators unlock at the fold.

    The locked phases' part of the null vector at the fold of figure 2, scaled to a largest entry
    of 1. It is confined to the highest frequency.
    """
    branch = lab.branch("kuramoto", "omega_width", max_step=lab.either(SMOOTH, 0.1))
    fold = branch.solution(first(branch, "LP"))
    spectrum = lab.spectrum(fold, "kuramoto", vectors=True)
    null = np.abs(spectrum.eigenvalues).argmin()
    phi = spectrum.vector(null)["locked"][:, 0]
    omega = fold.parameters["omega_width"] * fold.state["locked_position"].values[:, 0]
    peak = np.abs(phi).argmax()
    phi = (phi / phi[peak]).real
    ax = figure.add_subplot(xlabel="$ω_i$", ylabel="$φ$ component")
    ax.plot(omega, phi, "o-", color=colours.BLUE, ms=3.5, lw=0.8)
    ax.locator_params(nbins=6)
    return {"peak": Found(int(peak) + 1), "eigenvalue": Found(abs(spectrum.eigenvalues[null]))}


def eigenvalues(lab: Lab, figure: Figure) -> Values:
    """The Kuramoto chimera's spectrum.

    The two bands stand for continuous spectrum, and only the isolated pair is a true eigenvalue.
    The inset enlarges the upper drifting band. μ = 0.6, ν = 0.4, α = π/2 − 0.08, Δω = 0.005;
    50 nodes.
    """
    spectrum = lab.spectrum(lab.solve("kuramoto", parameters={"omega_width": 0.005}), "kuramoto")
    ax = spectrum.plot(figure.add_subplot())
    ax.set_title("")
    ax.legend(loc="lower left", frameon=False)
    drifting, pair = spectrum.of_kind("drifting band"), spectrum.of_kind("true")[0]
    upper, inset = drifting[drifting.imag > 0], ax.inset_axes((0.3, 0.61, 0.36, 0.36))
    inset.plot(upper.real, upper.imag, ".", color=colours.GREEN, ms=2)
    inset.set(xlim=(-0.002, 0.002), xticks=[-0.002, 0, 0.002])
    inset.tick_params(labelsize="x-small")
    ax.indicate_inset_zoom(inset, edgecolor="0.4")
    return {
        "real": Found(len(spectrum.of_kind("locked band"))),
        "imaginary": Found(len(drifting) // 2),
        "pair_real": Found(pair.real),
        "pair_imaginary": Found(abs(pair.imag)),
    }


def coupling_branch(lab: Lab, figure: Figure) -> Values:
    """The Kuramoto chimera as the coupling between populations spreads.

    As figure 2, with equal frequencies and ν uniform on [0.4 − Δν, 0.4 + Δν].
    """
    branch = lab.branch("kuramoto", "nu_width", spread="nu", max_step=lab.either(SMOOTH, 0.1))
    draw(figure, branch, xlim=(0, None))
    fold = first(branch, "LP").parameters["nu_width"]
    return {"fold": with_limit(lab, fold, "kuramoto", "nu_width", spread="nu")}


def two_spreads(lab: Lab, figure: Figure) -> Values:
    """A chimera with two parameters spread.

    Each dot is an oscillator at t = 400, coloured by its phase from the locked population's mean:
    (a) drifts and (b) is locked, on a colour scale of its own. N = 5000, μ = 0.6, ν = 0.4 ± 0.005,
    ω = 0 ± 0.004, α = π/2 − 0.08.
    """
    widths, size = {"omega_width": 0.004, "nu_width": 0.005}, lab.either(5000, 1000)
    run = lab.simulate(
        "kuramoto", size, 400, spread=["omega", "nu"], parameters=widths, snapshots=1
    )
    states, values = last_snapshot(run)
    views = zip(values, phases(states[:, 0]), ("twilight", "viridis"), strict=True)
    for ax, ((omega, nu), theta, cmap) in zip(panels(figure, 1, 2), views, strict=True):
        figure.colorbar(dots(ax, omega, nu, theta, cmap=cmap), label="$θ_j$")
        ax.set(xlabel="$ω_j$", ylabel="$ν_j$", xticks=[-0.004, 0, 0.004])
    return of_network(lab, run)


def degree_experiment(lab: Lab, figure: Figure) -> Values:
    """A spread of degrees unlocks the chimera as a spread of ν does.

    The standard deviation of the locked population's order parameter over 300 time units, after
    300 more, when the populations are joined by a random graph with degrees d₀ ± Δd. Open markers
    are networks in which some oscillator slipped; the dotted line is the fold of figure 5.
    N = 5000, μ = 0.6, ν = 0.4, α = π/2 − 0.08.
    """
    shares = lab.either([10, 20, 25, 27, 29, 31, 35], [10, 20, 35])  # 1000 Δd/d₀
    sweep = lab.sweep(
        "kuramoto",
        {"d0": lab.either([1000, 2000], [200, 400]), "share": shares},
        "simulate",
        each=lambda d0, share: {"between": f"configuration({d0}, {d0 * share / 1000})"},
        size=lab.either(5000, 600),
        time=600,
        sampling="quantile",
        tolerance=3e-5,  # the deviations are those of 1e-6, to three digits
        samples=300,
        snapshots=1,
    )
    branch = lab.branch("kuramoto", "nu_width", spread="nu", max_step=lab.either(SMOOTH, 0.1))
    fold = first(branch, "LP").parameters["nu_width"]
    limit = with_limit(lab, fold, "kuramoto", "nu_width", spread="nu")
    ax = figure.add_subplot(xlabel="$0.4\\,Δd/d_0$", ylabel="standard deviation of $R$")
    ax.axvline(fold, color="0.4", linestyle=":")
    width, found = 0.4 * sweep["share"].values / 1000, {}
    for name, d0, colour, marker in zip(
        ("sparse", "dense"),
        sweep["d0"].values,
        (colours.BLUE, colours.VERMILION),
        "os",
        strict=True,
    ):
        deviation = sweep["order_deviation"].sel(d0=d0, population=2).values
        slipped = sweep["locked_fraction"].sel(d0=d0, population=2).values < 1
        ax.semilogy(width, deviation, f"{marker}-", color=colour, label=f"$d_0$ = {d0:g}")
        ax.semilogy(width[slipped], deviation[slipped], marker, color=colour, mfc="white")
        if slipped[0] or not slipped.any():
            raise ComputationError(f"locking is not lost within the grid for d0 = {d0:g}")
        found[f"{name}_locked"] = Found(width[slipped.argmax() - 1])
        found[f"{name}_lost"] = limit._replace(computed=width[slipped.argmax()])
    ax.legend(frameon=False)
    return found
