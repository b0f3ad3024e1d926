"""What the paper prints, for the comparison table. Nothing here enters a computation."""

from chimauto import Printed

_NETWORK = {"state": Printed("state", "chimera"), "Omega": Printed("Ω")}

PRINTED: dict[int, dict[str, Printed]] = {
    1: _NETWORK,
    2: {
        "fold": Printed(
            "fold in Δω",
            "0.0087392",
            "The fold with 50 nodes is at Δω = {fold.computed:.7f}. The printed 0.0087392 is a "
            "little short of it, as a continuation step near the fold would be. It is only the "
            "outermost oscillator unlocking: the chimera lives on, as --locking partial shows.",
        )
    },
    3: {
        "peak": Printed("node with the largest entry", "the last, 50"),
        "eigenvalue": Printed("modulus of the eigenvalue", "0"),
    },
    4: {
        "real": Printed("negative real eigenvalues", "49"),
        "imaginary": Printed(
            "imaginary pairs",
            "49",
            "The paper also has the zero eigenvalue of a global phase shift. Here the frame turns "
            "with one locked oscillator, which removes it.",
        ),
        "pair_real": Printed("isolated pair, real part", "negative"),
        "pair_imaginary": Printed("isolated pair, imaginary part"),
    },
    5: {"fold": Printed("fold in Δν")},
    6: _NETWORK,
    7: {
        "Omega": Printed(
            "Ω",
            "0.86678",
            "Ω is {Omega.computed:.6f}: with ω − Ω in the equations it is negative, and the paper "
            "prints its magnitude. The paper's section on inertia uses the opposite sign.",
        ),
        "gap": Printed("widest gap between the curves R", "about 1e-5"),
    },
    8: {
        "fold": Printed("fold in Δω"),
        "stability": Printed("before the fold", "stable"),
    },
    9: {
        "folds": Printed("separate fold curves", "2"),
        "identical": Printed("fold in ε at Δω = 0", "exists"),
        "lower_omega_width": Printed("lower Takens-Bogdanov point, Δω", "exists"),
        "lower_epsilon": Printed("lower Takens-Bogdanov point, ε"),
        "upper_omega_width": Printed("upper Takens-Bogdanov point, Δω", "exists"),
        "upper_epsilon": Printed("upper Takens-Bogdanov point, ε"),
        "others": Printed(
            "other special points",
            difference="Beside the two Takens-Bogdanov points lie others that the paper does not "
            "mention: {others.computed}.",
        ),
    },
    10: {
        "fold": Printed(
            "fold in Δν at ε = 0.03",
            "0.156",
            "The fold at ε = 0.03 is at Δν = {fold.computed:.4f}, so the printed 0.156 has lost a "
            "zero. The caption's α = π − 0.08 is taken as π/2 − 0.08, as the text has it.",
        ),
        "hopf": Printed("Hopf point in ε at Δν = 0", "exists"),
        "onset": Printed("its type", "supercritical"),
        "meeting_nu_width": Printed("fold-Hopf point, Δν", "exists"),
        "meeting_epsilon": Printed("fold-Hopf point, ε"),
    },
    11: {
        **_NETWORK,
        "order": Printed(
            "drifting order parameter",
            difference="The printed mean field of the drifting population has a factor R in its "
            "integral, which the network's mean of exp(iθ) does not. Without it, the continuum "
            "gives a modulus of {order.continuum:.4f}, and the network {order.computed:.4f}.",
        ),
    },
    12: {
        "fold": Printed("fold in Δω at m = 0.1", "exists"),
        "identical": Printed("growth rate at m = 0.1, Δω = 0", "positive"),
        "cell": Printed(
            "growth rate at m = 0.1, Δω = 0.004",
            "positive",
            "The paper finds this chimera unstable everywhere, and so is its 10-node "
            "discretisation: the growth rate is {cell.computed:.2e} at m = 0.1, Δω = 0.004. That "
            "growth belongs to the quadrature. With the integral over the drifting frequencies "
            "done accurately the state there is {cell.continuum}, and the true instability of "
            "identical oscillators ends at Δω = {threshold.continuum}.",
        ),
        "least": Printed("least growth rate on the map", "positive"),
        "threshold": Printed("Δω at which instability ends, m = 0.1", "it does not"),
        "more_harmonics": Printed("growth at m = 0.1, Δω = 0.004, 63 harmonics"),
        "more_nodes": Printed("growth at m = 0.1, Δω = 0.004, 20 nodes"),
    },
    13: {"state": _NETWORK["state"], "period": Printed("period")},
    14: {
        "fold": Printed(
            "fold of cycles in Δb",
            "exists",
            "The printed integrals for the mean fields lack the density p(b). It is included "
            "here, so that they are the network's means.",
        ),
        "period": Printed("period at the fold"),
        "stability": Printed(
            "just before the fold",
            "stable",
            "The paper finds no nearly marginal multiplier up to the fold. Here a pair crosses the "
            "unit circle at each torus point, and the last ordinary point before the fold is "
            "classed as {stability.computed}.",
        ),
    },
    15: _NETWORK,
    16: {
        "sparse_locked": Printed("last locked 0.4 Δd/d₀, smaller d₀"),
        "sparse_lost": Printed("first unlocked, smaller d₀", "0.011 to 0.012"),
        "dense_locked": Printed("last locked 0.4 Δd/d₀, larger d₀"),
        "dense_lost": Printed("first unlocked, larger d₀", "0.011 to 0.012"),
    },
}
