"""The paper's degree experiment: a spread of degrees unlocks a chimera as a spread of nu does.

Each of the networks has 2 x 5000 Kuramoto oscillators and takes about 20 seconds.
"""

import chimauto

SIZE, NU = 5000, 0.4


def deviation(degree, width, size=SIZE, seed=0):
    """The standard deviation of the locked population's order parameter over 300 time units."""
    simulation = chimauto.simulate(
        "kuramoto",
        size,
        600,
        between=chimauto.graphs.configuration(size, degree, width, seed=seed),
        sampling="quantile",
        samples=300,
        tolerance=1e-6,
    )
    return simulation.order_deviation[1], simulation.locked_fraction[1]


def main():
    print("d0    Δd  0.4 Δd/d0  deviation  locked")
    for degree in (1000, 2000):
        for thousandths in (20, 25, 27, 29, 31, 35):
            width = thousandths * degree // 1000
            spread, locked = deviation(degree, width)
            print(f"{degree}  {width}  {NU * width / degree:.4f}     {spread:.2e}   {locked:.4f}")


if __name__ == "__main__":
    main()
