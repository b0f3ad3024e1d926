"""The flags of the commands that simulate networks."""

from __future__ import annotations

import argparse

SIMULATE_OPTIONS = (
    *("seed", "sampling", "within", "between", "transient", "tolerance", "method", "disturbance"),
    *("step", "tails", "samples", "snapshots"),
)
COMPARE_OPTIONS = ("size", "time", "points", "bisections", *SIMULATE_OPTIONS[:-2])


def simulate_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--size", metavar="N",
        help="the oscillators in each population of a network: 500, or 510,490, or E=800,I=200",
    )  # fmt: skip
    add("--time", required=True, metavar="T", help="how long to simulate")
    add(
        "--start", metavar="START",
        help="chimera (the default), 'chimera(ORDER,LEAD)', synchronous, incoherent, or a saved "
        "solution, branch or simulation",
    )  # fmt: skip
    add("--point", type=int, metavar="I", help="the point of the branch to start from")
    _network(parser, sampling="random", tolerance="1e-8")
    add(
        "--samples", metavar="K", help="intervals at which order parameters are kept (default: 400)"
    )
    add("--snapshots", metavar="K", help="of every oscillator, after the transient (default: 20)")
    add("--animate", metavar="FILE.gif", help="also write the snapshots (default: 100) as a film")
    add("--time-limit", metavar="SECONDS", help="default: 1800")


def compare_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("finite networks")
    add = group.add_argument
    add("--network", action="store_true", help="check the branch against finite networks")
    add("--size", metavar="N", help="of each population, or N1,N2,... (default: 1000)")
    add("--time", metavar="T", help="how long to simulate each network (default: 2000)")
    add("--points", metavar="K", help="networks along the branch (default: 6)")
    add("--bisections", metavar="K", help="further ones that close in on each fold (default: 5)")
    _network(group, sampling="quantile", tolerance="1e-6")


def _network(parser: argparse._ActionsContainer, sampling: str, tolerance: str) -> None:
    add = parser.add_argument
    add("--seed", metavar="S", help="of every random choice (default: 0)")
    add("--sampling", choices=["random", "quantile"], help=f"of the spreads (default: {sampling})")
    add(
        "--between", metavar="GRAPH",
        help="the graph between the populations: 'configuration(DEGREE,WIDTH)', "
        "'erdos-renyi(P)', paley, or a file: an edge list, a CSV matrix, GraphML, .mtx, .npy, .npz "
        "or .mat (default: all-to-all)",
    )  # fmt: skip
    add("--within", metavar="GRAPH", help="the graph within each population")
    add("--disturbance", metavar="SHARE", help="of the start, in each state (default: 1e-4)")
    add("--transient", metavar="T", help="the time before measuring starts (default: half)")
    add("--tolerance", metavar="TOL", help=f"the error allowed in a step (default: {tolerance})")
    add("--method", metavar="NAME", help="DOP853, or RK45 (the default for very large networks)")
    add("--step", metavar="H", help="the longest time between kicks of noise (default: adaptive)")
    add(
        "--tails", choices=["slowed", "exact"],
        help="how the fastest oscillators of an unbounded spread are followed (default: slowed)",
    )  # fmt: skip
