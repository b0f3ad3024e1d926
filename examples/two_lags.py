"""Two populations of Kuramoto oscillators with two phase lags, reduced to a plain system.

Within a population the coupling is 0.85 exp(-i lag), and between them 0.15 exp(-0.44 i). The
Ott/Antonsen equations of identical oscillators leave the two order parameters, of moduli r1 and r2
and with psi between their arguments. The chimera has r1 = 1. As the lag grows its locked population
spreads at a branch point, that state begins to breathe, and the breathing doubles its period
again and again.

    chimauto branch examples/two_lags.py --vary lag --range lag=1.57:1.654 --switch
"""

from sympy import cos, sin, symbols

import chimauto
from chimauto import ODESystem, phase_state, real_state

r1, r2, psi = real_state("r1"), real_state("r2"), phase_state("psi")
lag, cross_lag, within, between = symbols("lag cross_lag within between", real=True)


def growth(own, other, ahead):
    """Of the modulus `own`, whose argument is `ahead` of the other's."""
    return (1 - own**2) / 2 * (within * own * cos(lag) + between * other * cos(cross_lag + ahead))


def speed(own, other, ahead):
    pull = within * own * sin(lag) + between * other * sin(cross_lag + ahead)
    return -(1 + own**2) / (2 * own) * pull


two_lags = ODESystem(
    equations={
        r2: growth(r2, r1, -psi),
        r1: growth(r1, r2, psi),
        psi: speed(r1, r2, psi) - speed(r2, r1, -psi),
    },
    defaults={lag: 1.58, cross_lag: 0.44, within: 0.85, between: 0.15},
    initial={r1: 1, r2: 0.2, psi: -1.1},
    domain=r1 < 1.01,  # a modulus above 1 means nothing, but the chimera needs room round it
    name="two-lags",
)


def main():
    family = chimauto.branch(two_lags, "lag", ranges={"lag": (1.57, 1.654)}, switch=4)
    print(family)
    return family


if __name__ == "__main__":
    main()
