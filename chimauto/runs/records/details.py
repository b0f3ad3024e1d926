"""The numbers that a point may have besides its state, by what they are."""

COEFFICIENTS = ("fold_coefficient", "lyapunov_coefficient")
_FREQUENCIES = ("frequency", "second_frequency")
_SADDLE_RATES = ("repelling_rate", "attracting_rate")
# Those whose unit is one over time.
RATES = (
    *(*_FREQUENCIES, *_SADDLE_RATES),
    *("growth_rate", "turning_rate", "second_turning_rate", "fold_coefficient"),
    "slowest_rate",
)
# Those that the tracer found. A result's other columns are computed again from its states.
TRACED = (
    *(*COEFFICIENTS, *_FREQUENCIES, *_SADDLE_RATES),
    *("angle", "multiplicity", "beside_gap", "in_band", "odd", "wave", "error"),
    *("parameter_error", "period_sensitivity", "saddle_distance"),
)
