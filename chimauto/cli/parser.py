"""The commands and their flags."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import Any

from chimauto import __version__
from chimauto.cli.batch_flags import paper_flags, sweep_flags
from chimauto.cli.examples import EXAMPLES, example
from chimauto.cli.network_flags import compare_flags, simulate_flags
from chimauto.errors import unknown

Flags = Callable[[argparse.ArgumentParser], None]


class _Parser(argparse.ArgumentParser):
    def _check_value(self, action: argparse.Action, value: Any) -> None:
        if action.choices is not None and value not in action.choices:
            self.error(str(unknown(action.dest, value, action.choices)))


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="chimauto",
        description="Chimera states in coupled populations of oscillators.",
        epilog="Exit status: 0 done; 2 bad input; 1 the computation failed (what was computed "
        "is saved). `chimauto COMMAND --help` ends in an example, such as: chimauto "
        + EXAMPLES["branch"][0],
    )
    parser.add_argument("--version", action="version", version=f"chimauto {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, summary: str, *groups: Flags) -> argparse.ArgumentParser:
        added = commands.add_parser(
            name, help=summary, description=summary, epilog=example(name), allow_abbrev=False,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )  # fmt: skip
        for group in groups:
            group(added)
        added.add_argument("--json", action="store_true", help="print one JSON object")
        return added

    command("models", "list the registered models")
    command("doctor", "show which engines can run here")
    command("solve", "find the chimera at one parameter set", _model, _resolution, _engine)
    equations = command(
        "equations", "write out the continuum system that is solved", _model, _locking
    )
    equations.add_argument("--latex", action="store_true", help="for a document that uses amsmath")
    equations.add_argument(
        "--rotating", nargs="?", const=True, metavar="STATE", help="a plain system, in its frame"
    )
    command("states", "list every stationary state that can be found", _model, _resolution, _engine)
    branch = command("branch", "follow the chimera in one parameter", *_CONTINUATION)
    branch.add_argument("--vary", required=True, metavar="P", help="the parameter to vary")

    onward = branch.add_mutually_exclusive_group()
    onward.add_argument(
        "--breathing", action="store_true", help="follow the orbits from its Hopf point"
    )
    onward.add_argument(
        "--switch", nargs="?", type=int, const=True, default=0, metavar="DEPTH",
        help="follow the branches at each BP, HB and PD too, so many switches deep (default: 4)",
    )  # fmt: skip
    switch = command(
        "switch", "go on to the other branch at a BP, HB or PD", _ranges, _steps, _output
    )
    switch.add_argument("result", metavar="RESULT", help="a branch or family that chimauto saved")
    switch.add_argument(
        "--point", required=True, metavar="I", help="its special point: an index, or a kind as hopf"
    )
    switch.add_argument("--branch", type=int, metavar="B", help="which branch of a family")
    switch.add_argument("--depth", type=int, default=1, help="above 1, switch again (default: 1)")
    switch.add_argument(
        "--rotating", nargs="?", const=True, metavar="STATE", help="from a zero state's HB"
    )
    switch.add_argument("--model", metavar="MODEL", help="needed if it came from a file")
    switch.add_argument("--engine", choices=["auto", "native", "pydstool"], help="default: its own")
    switch.add_argument("--time-limit", metavar="SECONDS", help="default: 1800")
    curve = command("curve", "follow a bifurcation in two or three parameters", *_CONTINUATION)
    curve.add_argument(
        "--kind",
        required=True,
        help="fold, hopf, unlocking, bt, homoclinic, branch-point, period-doubling or torus; or "
        "the label of its points, such as LP or HB",
    )
    curve.add_argument("--vary", required=True, nargs="+", metavar="P", help="two; three for bt")
    diagram = command(
        "diagram", "every curve in two parameters, and the stable region", *_CONTINUATION
    )
    diagram.add_argument("--vary", required=True, nargs="+", metavar="P", help="two parameters")
    diagram.add_argument("--homoclinic", action="store_true", help="add homoclinic curves (slow)")
    diagram.add_argument(
        "--orbits", action="store_true", help="add the bifurcations of a plain system's orbits"
    )
    diagram.add_argument("--jobs", type=int, metavar="N", help="processes (default: one a core)")
    command("spectrum", "every eigenvalue at one parameter set", _model, _resolution, _engine)

    command(
        "simulate", "simulate a finite network, or a plain system", _model, simulate_flags, _output
    )
    compare = command(
        "compare",
        "the same branch on every engine, or against networks",
        *_CONTINUATION,
        compare_flags,
    )
    compare.add_argument("--vary", required=True, metavar="P", help="the parameter to vary")

    extend = command("extend", "carry a saved branch or curve further", _ranges, _steps, _output)
    extend.add_argument("result", metavar="RESULT", help="a branch or curve that chimauto saved")
    extend.add_argument("--model", metavar="MODEL", help="needed if it came from a file")
    extend.add_argument("--time-limit", metavar="SECONDS", help="default: 1800")
    compare.add_argument(
        "--breathing", action="store_true", help="compare the orbits from its Hopf point"
    )
    converge = command("converge", "extrapolate a special point to the continuum", *_CONTINUATION)
    converge.add_argument("--vary", required=True, nargs="+", metavar="P", help="one, or two")
    converge.add_argument("--kind", metavar="KIND", help="such as fold or LP, hopf or HB, bt")
    converge.add_argument("--tolerance", metavar="R", help="relative (default: 1e-6)")
    command(
        "sweep",
        "solve, branch or simulate over a grid",
        _model,
        _resolution,
        _engine,
        _ranges,
        _steps,
        sweep_flags,
    )
    command("paper", "reproduce the figures of Laing's paper", paper_flags, _format)

    generate = command(
        "generate", "write files for AUTO-07p or PyDSTool", _settings, _resolution, _ranges
    )
    generate.add_argument("model", nargs="?", metavar="MODEL", help="default: the paper's systems")
    generate.add_argument(
        "--target",
        choices=["fortran", "c", "pydstool"],
        help="default: fortran; with no MODEL, all",
    )
    generate.add_argument("--check", action="store_true", help="fail if the files are stale")
    generate.add_argument("--form", choices=["condensed", "full"], help="default: both")
    generate.add_argument("--vary", metavar="P", help="default: the spread's width")
    generate.add_argument("--out", metavar="DIR", help="default: generated/MODEL")

    show = command("show", "print a saved result", _result)
    show.add_argument("--all", action="store_true", help="list every point")
    plot = command("plot", "draw a saved result", _result, _format)
    plot.add_argument("--x", metavar="NAME", help="the horizontal axis")
    plot.add_argument("--y", metavar="NAME", help="the vertical axis")
    plot.add_argument("--out", metavar="PATH", help="a folder, or a .png, .pdf or .svg file")
    return parser


def _model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a registered name, or file.py[:object]")
    _settings(parser)


def _settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=EXPR",
        help="a value such as alpha=pi/2-0.08, or a tie such as nu=1-mu; repeatable",
    )  # fmt: skip
    parser.add_argument(
        "--spread", action="append", metavar="NAME[:DIST]",
        help="the parameter to spread, as in nu, 'omega:beta(2)', omega:lorentzian, omega:normal, "
        "or measured values in a file: omega:FILE.csv or 'omega:FILE.csv[COLUMN,WEIGHTS]'; "
        "NAME_width is its half-width, or a normal spread's standard deviation",
    )  # fmt: skip
    parser.add_argument(
        "--state", metavar="STATE",
        help="chimera, synchronous, incoherent, or a word for each population, as in "
        "locked,locked,drifting or E=locked,I=drifting; on a ring also chimera:HEADS and "
        "twisted:TWISTS (default: a chimera)",
    )  # fmt: skip


def _counts(text: str) -> list[int]:
    """`10`, or `20x8` for two spreads."""
    try:
        return [int(word) for word in text.lower().split("x")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, or KxK") from None


def _resolution(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--nodes", type=_counts, metavar="K", help="Gauss nodes (default: the model's)"
    )
    parser.add_argument("--drifting-nodes", type=_counts, metavar="K", help="default: as --nodes")
    parser.add_argument(
        "--continuum",
        action="store_true",
        default=None,
        help="use so many nodes that folds are within 2e-5 of the limit",
    )
    parser.add_argument("--harmonics", type=int, metavar="M", help="default: adaptive")
    _locking(parser)


def _locking(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--locking",
        choices=["whole", "partial", "analytic"],
        help="partial: let oscillators unlock one by one, and give the continuum's values; "
        "analytic: the same by complex nodes, for sinusoidal phases",
    )


def _engine(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--engine",
        choices=["auto", "native", "pydstool"],
        help="default: auto (AUTO-07p) if it is installed",
    )
    parser.add_argument("--language", choices=["fortran", "c"], help="of AUTO's equations file")
    parser.add_argument("--form", choices=["condensed", "full"], help="the system AUTO is given")
    parser.add_argument(
        "--start", metavar="START",
        help="a saved state or simulation; for a plain system also 'orbit', the one that its flow "
        "settles on, or a time series in a text file",
    )  # fmt: skip
    parser.add_argument(
        "--rotating", nargs="?", const=True, metavar="STATE",
        help="a symmetric plain system's rotating states, in the frame that turns with STATE",
    )  # fmt: skip
    parser.add_argument("--point", type=int, metavar="I", help="which point or state of --start")
    parser.add_argument("--time-limit", metavar="SECONDS", help="default: 1800")
    _output(parser)


def _output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", default="results", metavar="DIR", help="default: results")
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    _format(parser)


def _format(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--format", type=str.lower, choices=["png", "pdf", "svg"], default="png",
        help="of the picture (default: png)",
    )  # fmt: skip


def _ranges(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--range", action="append", default=[], metavar="NAME=LO:HI",
        help="where a varied parameter stops; repeatable",
    )  # fmt: skip


def _steps(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--max-step", metavar="S", help="the longest step (default: 0.04)")
    parser.add_argument("--max-period", metavar="T", help="of breathing orbits")
    parser.add_argument("--fresh", action="store_true", help="do not resume an interrupted run")
    parser.add_argument("--max-points", type=int, metavar="N", help="each way (default: 2000)")


def _result(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "result",
        metavar="RESULT",
        help="a .nc file that chimauto saved, or AUTO's b., s., d. or fort files",
    )
    parser.add_argument(
        "--curve",
        "--branch",
        type=int,
        metavar="C",
        help="one curve of a diagram, or branch of a family",
    )
    parser.add_argument(
        "--point", type=int, metavar="I", help="one point of a branch, or one of `states`"
    )


_CONTINUATION = (_model, _resolution, _engine, _ranges, _steps)
