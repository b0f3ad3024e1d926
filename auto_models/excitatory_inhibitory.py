"""An excitatory and an inhibitory population of theta neurons, each with its own synapse `s`."""

from sympy import Expr, Rational, cos, symbols

from chimauto import Network, mean, own, phase_state, shared_state

theta, s = phase_state("theta"), shared_state("s")
eta_e, eta_i, g_ee, g_ei, g_ie, g_ii = symbols("eta_e eta_i g_ee g_ei g_ie g_ii", real=True)
tau_e, tau_i = symbols("tau_e tau_i", positive=True)
pulse = Rational(2, 3) * (1 - cos(theta)) ** 2


def neurons(eta: Expr, excitation: Expr, inhibition: Expr, tau: Expr) -> dict[Expr, Expr]:
    current = eta + excitation * mean(s, "E") - inhibition * mean(s, "I")
    return {theta: 1 - cos(theta) + (1 + cos(theta)) * current, s: (own(pulse) - s) / tau}


excitatory_inhibitory = Network(
    equations={"E": neurons(eta_e, g_ee, g_ei, tau_e), "I": neurons(eta_i, g_ie, g_ii, tau_i)},
    defaults={eta_e: 0.1, eta_i: -0.5, g_ee: 0, g_ei: 1, g_ie: 1, g_ii: 0, tau_e: 1, tau_i: 1}
    | {"eta_e_width": 0.1, "eta_i_width": 0.1},
    spread=["eta_e:lorentzian", "eta_i:lorentzian"],
    description="Excitatory and inhibitory theta neurons with synapses",
)
