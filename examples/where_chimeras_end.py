"""Where the paper's chimeras unlock, lose stability and end, with networks on both sides.

    python examples/where_chimeras_end.py [PICTURE.png]

It takes about five minutes. Each network starts on the nearest state of the branch, with a kick.
"""

import sys
from dataclasses import dataclass, field

import numpy as np
from matplotlib.figure import Figure

import chimauto

KICK = 0.02  # radians, or that share of any other state
SWINGING = (
    0.02  # the deviation of the drifting order, late in a run, of a chimera that is not steady
)
SMALL, LARGE = (1000, 2000), (4000, 4000)  # size and time: unlocking is far easier to see
MARKS = {"locked": "o", "slipping": "s", "unsteady": "^", "gone": "x"}


@dataclass(frozen=True)
class Case:
    """The widths are those of networks: the pair beside the unlocking, and the `others`."""

    model: str
    spread: str
    unlocking: tuple[float, float]
    others: tuple[float, ...]
    parameters: dict[str, float] = field(default_factory=dict)

    @property
    def width(self):
        return f"{self.spread}_width"

    def branch(self):
        options = {"spread": self.spread, "parameters": self.parameters, "locking": "partial"}
        return chimauto.branch(self.model, self.width, **options)

    def networks(self, branch):
        """For each width, what a network does there and its drifting order."""
        runs = [(w, SMALL) for w in self.unlocking] + [(w, LARGE) for w in self.others]
        for width, (size, time) in sorted(runs):
            nearest = min(to_fold(branch), key=lambda p: abs(p.parameters[self.width] - width))
            run = chimauto.simulate(
                self.model, size, time, start=branch.solution(nearest), disturbance=KICK,
                parameters={self.width: width}, sampling="quantile", tolerance=1e-6,
                transient=0.75 * time, samples=2000, snapshots=1,
            )  # fmt: skip
            drifting = int(np.argmin(run.locked_fraction))
            yield (
                width,
                behaviour(run, drifting),
                run.mean_order[drifting],
                run.order_deviation[drifting],
            )


CASES = {
    "Kuramoto, ω": Case(
        "kuramoto", "omega", (0.00855, 0.0089), (0.0137, 0.0151, 0.016, 0.0176, 0.02, 0.021)
    ),
    "Kuramoto, ν": Case("kuramoto", "nu", (0.0122, 0.0127), (0.018, 0.0237, 0.0249)),
    "Stuart-Landau, ω": Case("stuart-landau", "omega", (0.0133, 0.0138), (0.0157, 0.0173, 0.019)),
    "Stuart-Landau, ν": Case(
        "stuart-landau", "nu", (0.0146, 0.0153), (0.0255, 0.029, 0.041, 0.043),
        {"mu": 0.625, "nu": 0.375, "epsilon": 0.03},
    ),
    "Inertia, ω": Case("inertia", "omega", (0.00497, 0.00518), (0.0011, 0.0017, 0.0226, 0.0237)),
}  # fmt: skip


def to_fold(branch):
    """The points from zero width to the fold."""
    return branch.points[: next(p.index for p in branch.points if p.kind == "LP") + 1]


def behaviour(run, drifting):
    if run.classification != "chimera" and not run.is_partial_chimera:
        return "undecided" if run.classification == "undecided" else "gone"
    if run.order_deviation[drifting] > SWINGING:
        return "unsteady"
    return "slipping" if run.is_partial_chimera else "locked"


def draw(axes, name, branch, networks):
    branch.plot(axes, y="drifting_order")
    for word, marker in MARKS.items():
        rows = np.reshape([(row[0], row[2]) for row in networks if row[1] == word], (-1, 2))
        axes.plot(*rows.T, marker, color="#D55E00", mfc="none", label=f"network: {word}", zorder=5)
    axes.set_title(name)
    axes.locator_params(nbins=4)
    if legend := axes.get_legend():
        legend.remove()


def main(picture="where-chimeras-end.png"):
    figure = Figure((10.5, 6.4), layout="constrained")
    *panels, key = figure.subplots(2, 3).flat
    for axes, (name, case) in zip(panels, CASES.items(), strict=True):
        branch = case.branch()
        special = (p for p in to_fold(branch) if p.kind)
        print(name, *(f"{p.kind} {p.parameters[case.width]:.7g}" for p in special), sep=";  ")
        for width, word, order, deviation in (networks := list(case.networks(branch))):
            print(f"  {width:<8g} {word:9} order {order:.4f} ± {deviation:.4f}", flush=True)
        draw(axes, name, branch, networks)
    key.legend(*panels[0].get_legend_handles_labels(), loc="center", frameon=False)
    key.set_axis_off()
    figure.savefig(picture, dpi=90)


if __name__ == "__main__":
    main(*sys.argv[1:])
