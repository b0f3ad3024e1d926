"""The figures of C. R. Laing, "Chimeras with uniformly distributed heterogeneity: two coupled
populations".

A driver calls `lab.branch` where a script would call `chimauto.branch`, and so on: the arguments
are the same, and the lab stores the results and computes them in parallel.
"""

from auto_models.paper import inertia, kuramoto, stuart_landau, van_der_pol
from auto_models.paper.drawing import STYLE
from auto_models.paper.printed import PRINTED
from chimauto import Plate, Study

# In the paper's order, each with a rough count of the seconds that it takes.
_DRIVERS = (
    (kuramoto.snapshot, 5),
    (kuramoto.frequency_branch, 10),
    (kuramoto.fold_eigenvector, 5),
    (kuramoto.eigenvalues, 2),
    (kuramoto.coupling_branch, 10),
    (stuart_landau.snapshot, 5),
    (stuart_landau.steady_state, 3),
    (stuart_landau.frequency_branch, 10),
    (stuart_landau.frequency_diagram, 35),
    (stuart_landau.coupling_diagram, 45),
    (inertia.snapshot, 5),
    (inertia.stability_map, 100),
    (van_der_pol.snapshot, 10),
    (van_der_pol.period_branch, 150),
    (kuramoto.two_spreads, 5),
    (kuramoto.degree_experiment, 130),
)

study = Study(
    title="Chimeras in two heterogeneous populations, reproduced",
    citation='C. R. Laing, "Chimeras with uniformly distributed heterogeneity: two coupled '
    'populations"',
    command="chimauto paper",
    plates=[
        Plate(number, driver, PRINTED[number], effort)
        for number, (driver, effort) in enumerate(_DRIVERS, start=1)
    ],
    style=STYLE,
)
