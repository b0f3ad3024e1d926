"""Where each population's arrays are in the dataset of a network's result."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass

import xarray as xr

_PAIR = {"1": "locked", "2": "drifting"}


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


def described(roles: Mapping[str, str]) -> list[Population]:
    """From each population's role, by its name."""
    is_pair = list(roles.items()) == list(_PAIR.items())
    return [Population(name, role, "" if is_pair else f"_{name}") for name, role in roles.items()]


def populations_of(data: xr.Dataset) -> list[Population]:
    """A plain system has none."""
    if "populations" in data.attrs:
        return described(json.loads(data.attrs["populations"]))
    return described(_PAIR if "drifting_node" in data.dims else {})


def completed(data: xr.Dataset) -> xr.Dataset:
    """With the `order` and `locked_share` that format 1 does not store."""
    if "order" in data or "drifting_order" not in data:
        return data
    order = xr.concat(
        [data["locked_order"], data["drifting_order"]], "population", coords="minimal"
    )
    order = order.transpose(..., "population")
    data = data.assign(order=order, locked_share=xr.zeros_like(order) + [1.0, 0.0])  # noqa: RUF005
    return data.assign_coords(population=list(_PAIR)).assign_attrs(populations=json.dumps(_PAIR))
