"""The README's picture: two populations, the branch past its fold, and a ring.

python examples/overview.py [PICTURE.png]
"""

import sys

import numpy as np
from matplotlib.figure import Figure

import chimauto
from chimauto import colours

SIZE = 400


def two_populations(axes):
    run = chimauto.simulate("kuramoto", SIZE, 300, parameters={"omega_width": 0.005}, seed=1)
    phasors = np.exp(1j * run.snapshots.values[-1, :, 0])
    phases = np.angle(phasors / phasors[run.locked_population - 1].mean())
    for index, colour in enumerate([colours.VERMILION, colours.BLUE]):
        axes.plot(index * SIZE + np.arange(SIZE), phases[index], ".", color=colour, markersize=2)
    axes.set(title="Two populations", xlabel="oscillator", ylabel="phase")


def past_the_fold(axes):
    chimauto.branch("kuramoto", "omega_width", locking="partial").plot(ax=axes)
    axes.set(title="Past the fold: partly locked", xlabel="spread of frequencies")


def ring(axes):
    chimauto.solve("ring").plot(ax=axes, panel=0)
    axes.set(title="A ring", ylabel="phase")


def main(path="overview.png"):
    figure = Figure(figsize=(11.5, 3.3), layout="constrained")
    panels = figure.subplots(1, 3, width_ratios=[1, 1.4, 1])
    for draw, axes in zip([two_populations, past_the_fold, ring], panels, strict=True):
        draw(axes)
    panels[0].set(yticks=panels[2].get_yticks(), ylim=panels[2].get_ylim())
    panels[0].set_yticklabels([label.get_text() for label in panels[2].get_yticklabels()])
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:])
