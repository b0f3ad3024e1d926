"""Where each population's arrays are in the dataset of a network's result."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

PARTIAL = "partial"
_PAIR = {"1": "locked", "2": "drifting"}
ANALYTIC = "analytic"  # the `locking` of complex nodes
# A result on complex nodes holds its unknowns as a plain system's, under other names.
REDUCED_NAMES = {
    "locked": "reduced",
    "orbit_locked": "orbit_reduced",
    "locked_node": "reduced_node",
    "coordinate": "reduced_coordinate",
}


@dataclass(frozen=True)
class Population:
    """Its variables and dimensions end in its name, as `density_3` does.

    The chimera of two like populations needs no such `ending`: there the roles tell them apart.
    """

    name: str
    role: str
    ending: str

    def __call__(self, word: str) -> str:
        """The name of one of its variables. `{role}` stands for "locked" or "drifting"."""
        return word.format(role=self.role) + self.ending

    @property
    def order(self) -> str:
        """What a table calls its order parameter."""
        return self("order" if self.ending else "{role}_order")

    def phasors(self, state: xr.Dataset) -> np.ndarray:
        """Each node's mean of exp(i angle), at one point."""
        if self("a") in state and self.role != "locked":
            return state[self("a")].values @ [1, 1j]
        if self.role == "locked":
            return np.exp(1j * state[self("locked")].values[:, 0])
        return (
            2
            * np.pi
            * np.mean(state[self("density")].values * np.exp(1j * state["angle"].values), -1)
        )


def described(roles: Mapping[str, str]) -> list[Population]:
    """From each population's role, by its name."""
    is_pair = list(roles.items()) == list(_PAIR.items())
    return [Population(name, role, "" if is_pair else f"_{name}") for name, role in roles.items()]


def populations_of(data: xr.Dataset) -> list[Population]:
    """A plain system has none."""
    if "populations" in data.attrs:
        return described(json.loads(data.attrs["populations"]))
    return described(_PAIR if "drifting_node" in data.dims else {})


def is_whole(resolution: Mapping[str, object]) -> bool:
    """Whether each population of a result locks or drifts as a whole, as its role says."""
    return not ({"adaptive_nodes", "used_nodes"} & resolution.keys() or has_noise(resolution))


def is_partial(data: xr.Dataset) -> bool:
    """Whether its populations may lock in part. Their roles are then those that they began with."""
    return "pieces" in data


def has_noise(resolution: Mapping[str, object]) -> bool:
    """Of a simulation, or of a result in the continuum."""
    return "step" in resolution or "noisy_nodes" in resolution


def completed(data: xr.Dataset) -> xr.Dataset:
    """With what follows from the rest.

    A dataset comes with the mean of exp(i angle) as its `order`, or in format 1 with none. That
    becomes `phase_order`, and `order` the modulus of the mean field that the model has.
    """
    if "order" not in data and "drifting_order" in data:
        pair = [data["locked_order"], data["drifting_order"]]
        order = xr.concat(pair, "population", coords="minimal").transpose(..., "population")
        shares = xr.zeros_like(order) + np.array([1.0, 0.0])
        data = data.assign(order=order, locked_share=shares).assign_coords(population=list(_PAIR))
        data = data.assign_attrs(populations=json.dumps(_PAIR))
    if "order" not in data or "phase_order" in data:
        return data
    order, row = data["order"].copy(), 1
    for index, named in enumerate(populations_of(data)):
        fields = list(data[named("field")].values) if named("field") in data else []
        states = (f[3:-1] for f in fields if f.startswith("re(") and f[3:-1].isidentifier())
        if state := next((name for name in states if f"im({name})" in fields), None):
            places = np.array([fields.index(f"{part}({state})") for part in ("re", "im")])
            order.values[:, index] = _modulus(data, named, places, row)
        row += len(fields)
    return data.assign(phase_order=data["order"], order=order)


def _modulus(data: xr.Dataset, named: Population, places: np.ndarray, row: int) -> np.ndarray:
    """Of the fields at `places`. The population's first is that `row` of the shared unknowns.

    On an orbit it is the mean, each time counting by how slowly the clock runs there.
    """
    if "orbit_shared" not in data:
        return np.linalg.norm(data[named("{role}_field")].values[:, places], axis=1)
    shared, stretch = data["orbit_shared"].values, data["clock"].values[:, :2] @ [1, 1j]
    turns = np.exp(2j * np.pi * np.arange(shared.shape[-1]) / shared.shape[-1])
    pace = shared[:, 0] if data["clock_pin"] < 0 else np.abs(turns - stretch[:, None]) ** 2
    return np.average(np.linalg.norm(shared[:, row + places], axis=1), 1, 1 / pace)


def sizes_text(sizes: Sequence[int]) -> str:
    """As "2 x 500", or "510 + 490"."""
    is_even = len(set(sizes)) == 1
    return f"{len(sizes)} x {sizes[0]}" if is_even else " + ".join(map(str, sizes))


def one_or_each(sizes: Sequence[int]) -> int | list[int]:
    """Sizes as they are stored."""
    return sizes[0] if len(set(sizes)) == 1 else list(sizes)


def matched(roles: Sequence[str], others: Sequence[str]) -> list[int]:
    """Where each of `roles` is in a rearrangement of them. Those of one role keep their order."""
    places = {role: iter([p for p, its in enumerate(others) if its == role]) for role in set(roles)}
    return [next(places[role]) for role in roles]
