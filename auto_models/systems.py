"""The paper's six systems: the arguments of `chimauto.generate` for each folder of generated."""

from typing import Any

systems: dict[str, dict[str, Any]] = {
    "kuramoto-omega": {"model": "kuramoto", "spread": "omega"},
    "kuramoto-nu": {"model": "kuramoto", "spread": "nu"},
    "stuart-landau-omega": {"model": "stuart-landau", "spread": "omega"},
    "stuart-landau-nu": {
        "model": "stuart-landau",
        "spread": "nu",
        "parameters": {"mu": 0.625, "nu": 0.375, "epsilon": 0.03},
    },
    "inertia": {"model": "inertia"},
    "van-der-pol": {"model": "van-der-pol"},
}
