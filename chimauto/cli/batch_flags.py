"""The flags of the commands that run many pieces of work."""

from __future__ import annotations

import argparse

# The flags that a sweep hands to its computation, beyond those of `branch`.
COMPUTATION_OPTIONS = {
    "kind": ("KIND", "of a curve, or of the point to converge on: fold or LP, hopf or HB, ..."),
    "size": ("N", "the oscillators in each population of a simulation, or N1,N2,..."),
    "time": ("T", "how long to simulate"),
    "seed": ("S", "of every random choice (default: 0)"),
    "sampling": ("HOW", "random (the default) or quantile"),
    "disturbance": ("SHARE", "of a simulation's start (default: 1e-4)"),
    "between": ("GRAPH", "as for simulate; {NAME} stands for an axis's value"),
    "within": ("GRAPH", "the graph within each population"),
    "transient": ("T", "the time before measuring starts (default: half)"),
    "tolerance": ("TOL", "as for simulate or converge"),
    "method": ("NAME", "DOP853 or RK45"),
    "samples": ("K", "intervals at which order parameters are kept (default: 400)"),
    "snapshots": ("K", "of every oscillator (default: 1, or 20 with --keep)"),
}


def sweep_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the sweep").add_argument
    add(
        "--over", action="append", required=True, metavar="NAME=VALUES",
        help="an axis, as LO:HI:COUNT or A,B,C: a parameter, or nodes, drifting_nodes, harmonics, "
        "size, time, seed, tolerance or max_step; repeatable",
    )  # fmt: skip
    add(
        "--compute", choices=["solve", "spectrum", "branch", "curve", "converge", "simulate"],
        help="default: branch with --vary, curve with --kind too, simulate with a size, else solve",
    )  # fmt: skip
    add("--vary", nargs="+", metavar="P", help="what each branch or curve varies")
    add("--keep", action="store_true", help="save each point's whole result too")
    for name, (metavar, summary) in COMPUTATION_OPTIONS.items():
        add(f"--{name}", metavar=metavar, help=summary)
    _workers(parser)


def paper_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("figures", nargs="*", metavar="FIGURE", help="such as 9, or 2-5 (default: all)")
    add("--quick", action="store_true", help="coarser, and marked so")
    add("--list", action="store_true", help="list the figures, and compute nothing")
    add("--engine", choices=["auto", "native"], help="default: auto (AUTO-07p) if it is installed")
    add("--out", metavar="DIR", help="default: results/paper, or results/paper-quick")
    add("--fresh", action="store_true", help="compute even the pieces that are stored")
    add("--quiet", action="store_true", help="show no progress")
    _workers(parser)


def _workers(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("where the work runs").add_argument
    add("--jobs", metavar="N", help="local processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="an existing Dask cluster, as tcp://HOST:8786")
