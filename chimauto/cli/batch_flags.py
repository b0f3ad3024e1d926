"""The flags of the commands that run many pieces of work."""

from __future__ import annotations

import argparse


def sweep_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scheduler", metavar="ADDRESS", help="an existing Dask cluster")


def paper_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("figures", nargs="*", metavar="FIGURE", help="default: all")
    parser.add_argument("--quick", action="store_true", help="coarser, and marked so")
