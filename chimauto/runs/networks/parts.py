"""A simulation's graphs, noise and clocks, from what was asked for."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any

import numpy as np

from chimauto.model.noise import is_noisy
from chimauto.network.connectivity import Connectivity
from chimauto.network.graph_text import opened_graph, read_graph
from chimauto.network.noise import Noise, strengths
from chimauto.network.run import Recording, run
from chimauto.network.stored_graph import StoredGraph
from chimauto.network.tails import clocks_for, in_true_time
from chimauto.network.vector_field import VectorField, Wiring
from chimauto.results.simulation import Simulation
from chimauto.runs.networks.request import NetworkRequest
from chimauto.runs.networks.start import Launch


def recorded(
    request: NetworkRequest, network: Launch, wiring: Wiring, random: np.random.Generator
) -> tuple[Launch, Recording]:
    """The network with the clocks that it ran on, and its run."""
    field = true = VectorField(request.model, network.roster, network.oscillators, wiring)
    clocks = None
    if network.oscillators.clocks is not None and request.tails != "exact":
        clocks = clocks_for(true, network.state)
    if clocks is not None:
        network = replace(network, oscillators=replace(network.oscillators, clocks=clocks))
        field = VectorField(request.model, network.roster, network.oscillators, wiring)
    recording = run(field, network.state, request.schedule, _noise(request, network, random))
    return network, recording if clocks is None else in_true_time(recording, true, clocks)


def _noise(request: NetworkRequest, network: Launch, random: np.random.Generator) -> Noise | None:
    model, settings = request.model, network.settings
    if not is_noisy(settings.model):
        return None
    each = strengths(model, settings, network.roster, network.oscillators.positions)
    if network.oscillators.clocks is not None:
        each *= network.oscillators.clocks[:, None]
    if isinstance(request.start, Simulation):  # which has the same seed, and has had this noise
        random = np.random.default_rng(
            [request.seed, int(request.start.fact("request")["start"], 16)]
        )
    noise = Noise(each, random.standard_normal, request.schedule.step, settings.are_alike)
    return noise if each.any() else None


def graph_for(
    request: NetworkRequest, side: str, random: np.random.Generator
) -> Connectivity | None:
    graph: Any = request.graphs.get(side)
    if graph is None:
        return None
    if isinstance(graph, str | os.PathLike) and request.schedule.progress:
        request.schedule.progress(f"building the graph {graph}")
    graph, size = opened_graph(graph), request.counts[0]
    account = graph.account if isinstance(graph, StoredGraph) else ""
    if isinstance(graph, str | StoredGraph):
        graph = read_graph(graph, size, random)
    return Connectivity(graph, size, account)
