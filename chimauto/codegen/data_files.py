"""AUTO's constants file, its restart file, and the start.dat that generated code reads."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from chimauto.codegen.unknowns import Unknowns
from chimauto.continuum.kernel import Array
from chimauto.discrete.quadrature import Quadrature
from chimauto.discrete.state import Clock, State
from chimauto.errors import InputError
from chimauto.model.distributions import Beta

LONGEST_LINE = 2048  # AUTO reads no further, and does not say so
LONGEST_NAME = 13
CONDITIONS = ("fold", "hopf", "bt", "period")


def constants_file(constants: Mapping[str, object]) -> str:
    """Numbers, lists and dicts, one constant a line."""
    lines = [f"{key} = {_constant(value)}" for key, value in constants.items()]
    for key, line in zip(constants, lines, strict=True):
        if len(line) >= LONGEST_LINE:
            raise InputError(f"the model is too large for AUTO, which cannot read so long a {key}")
    return "\n".join(lines) + "\n"


def _constant(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_constant(k)}: {_constant(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_constant, value)) + "]"
    return repr(value.item() if isinstance(value, np.generic) else value)


def start_file(layout: Unknowns, state: State, record: bool = False, period: float = 0) -> str:
    """The resolution and a whole state. Nodes that are all alike are written once."""
    system, clock = layout.system, state.clock or Clock(1, rotating=False)
    counts = len(system.locked), len(system.drifting), state.harmonics, clock.times, int(record)
    lines = [
        "# locked nodes, drifting nodes, harmonics, times, whether to write states.bin",
        " ".join(map(str, counts)),
        *_counted("the locked nodes that the condensed form keeps", layout.kept),
        *_counted(
            "conditions: 1 fold, 2 Hopf, 3 Takens-Bogdanov, 4 period",
            map(CONDITIONS.index, layout.conditions),
        ),
        *_counted("the free parameters that are unknowns", layout.solved_for),
        "# free parameters; Omega, locked fields, drifting fields; frequency squared, period",
        *_rows(state.parameters),
        *_rows(state.shared),
        *_rows([state.extra.sum(), period]),
        "# the clock: the pinned unknown, the pace at each time, the phase condition's weights",
        str(clock.pin),
        *_rows(clock.pace()),
        *_rows(clock.condition),
    ]
    for name, nodes, rule in (
        ("locked", state.locked, system.locked),
        ("drifting", state.drifting, system.drifting),
    ):
        distinct = nodes[:1] if np.all(nodes == nodes[:1]) else nodes
        lines += [
            f"# {name} nodes: how many follow (1 stands for all), each, and their quadrature",
            str(len(distinct)),
        ]
        lines += [row for node in distinct for row in _rows(node.ravel())]
        lines += _quadrature(rule, record)
    return "\n".join(lines) + "\n"


def plain_start_file(state: State) -> str:
    """A plain system's equilibrium. As U and PAR in the constants, it would override restarts."""
    lines = ["# the variables, then the parameters", *_rows(state.locked[0])]
    return "\n".join([*lines, *_rows(state.parameters)]) + "\n"


def _counted(title: str, indices: Iterable[int]) -> list[str]:
    words = [str(index + 1) for index in indices]
    return [f"# {title}", str(len(words)), *filter(None, [" ".join(words)])]


def _quadrature(rule: Quadrature, is_temporary: bool) -> list[str]:
    match rule.distributions:
        # Working out a large rule afresh would outweigh one of the driver's short runs.
        case [Beta(a=a, b=b)] if len(rule) <= 100 or not is_temporary:
            return [f"beta {a!r} {b!r}"]
    return ["table 0 0", *_rows(np.column_stack([rule.positions, rule.weights]).ravel())]


def restart_file(
    unknowns: Array, direction: Array, index: int, slope: float, parameters: Sequence[float]
) -> str:
    """Label 1 for AUTO to restart from, heading along `direction` with PAR(index) at `slope`."""
    table = np.append(0.0, unknowns)[None]
    return labelled_solution(table, direction[None], {index: slope}, parameters)


def labelled_solution(
    table: Array,
    direction: Array,
    slopes: Mapping[int, float],
    parameters: Sequence[float],
    code: int = 9,
    degree: int = 0,
    internal: int = 0,
    dimension: int = 0,
    problem: int = 0,
) -> str:
    """Label 1 as AUTO would have written it.

    Args:
        table: A row for each time: that time, then U. `direction` has the same rows, of U alone.
        slopes: The direction in each continuation parameter, in the order that AUTO puts them in.
        code: AUTO's type code, whose tens name the kind of curve.
        degree: NCOL, or 0 if there is no mesh.
        internal: How many of the last `parameters` are AUTO's own.
        dimension: How many of U are the model's, if not all. `problem` is IPS.
    """
    body = [row for line in table for row in _rows(line)]
    body += ["".join(f"{index:5d}" for index in slopes), *_rows(list(slopes.values()))]
    body += [row for line in direction for row in _rows(line)] + _rows(parameters)
    times, width = table.shape
    fields = [1, 1, code, 1, len(slopes), 1, times, width, len(body)]
    fields += [(times - 1) // degree if degree else 1, degree, len(parameters), internal]
    fields += [dimension or width - 1, problem, 0]
    widths = [6] * 6 + [8, 6, 8] + [5] * 7
    header = "".join(f"{field:{width}d}" for field, width in zip(fields, widths, strict=True))
    return "\n".join([header, *body]) + "\n"


def _rows(values: ArrayLike) -> list[str]:
    numbers = list(map(repr, np.asarray(values, dtype=float).tolist()))
    return [" ".join(numbers[i : i + 7]) for i in range(0, len(numbers), 7)]
