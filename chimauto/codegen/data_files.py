"""AUTO's constants file, its restart file, and the start.dat that generated code reads."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import SupportsInt

import numpy as np
from numpy.typing import ArrayLike

from chimauto.codegen.model_part import group_labels, routines
from chimauto.codegen.unknowns import Unknowns
from chimauto.continuum.kernel import Array
from chimauto.discrete import orbits
from chimauto.discrete.conditions import LINEAR, Linear
from chimauto.discrete.full import FullForm
from chimauto.discrete.group import Group, Kind
from chimauto.discrete.quadrature import Quadrature, gauss
from chimauto.discrete.state import Clock, State
from chimauto.errors import InputError
from chimauto.model.distributions import Beta

LONGEST_LINE = 2048  # AUTO reads no further, and does not say so
LONGEST_NAME = 13
_CONDITIONS = ("fold", "hopf", "bt")
_KINDS = ", ".join(f"{number} {kind.value}" for number, kind in enumerate(Kind, 1))
_LONGEST_RULE = 100  # nodes: working out more afresh would outweigh one of the driver's short runs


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


def start_file(
    layout: Unknowns,
    state: State,
    record: bool = False,
    linear: Linear | None = None,
    may_lag: bool = False,
) -> str:
    """The groups, the resolution and a whole state. `linear` is any linear condition.

    A run that is recorded `may_lag`: use old derivatives, if it only corrects its steps with them.
    """
    system, clock = layout.system, state.clock or Clock(1, rotating=False)
    wanted = [_CONDITIONS.index(name) for name in layout.conditions if name not in LINEAR]
    held = [linear] if linear else []
    sizes = len(system.groups), len(system.own_terms), clock.times, clock.rotating, clock.pin
    lines = [
        "# groups, shared unknowns, times; whether the orbit rotates; the unknown that fixes its",
        "# phase; linear conditions; whether to write states.bin",
        _counts(*sizes, len(held), record * (1 + may_lag)),
        *_counted("conditions: 1 fold, 2 Hopf, 3 Takens-Bogdanov", wanted),
        *_counted("the free parameters that are unknowns", layout.solved_for),
        "# each linear condition's row, and its value",
        *(row for each in held for row in _rows([*each.row_for(state), each.value])),
        "# free parameters; shared unknowns; frequency squared",
        *_rows(state.parameters),
        *_rows(state.shared),
        *_rows([state.extra.sum()]),
        "# the clock: the pace at each time; the phase condition's weights",
        *_rows(clock.pace()),
        *_rows(clock.condition),
        "# what the shared equations subtract, for a unit of each shared unknown in turn",
        *_columns(system.own_terms),
    ]
    numbers = {routine.kernel: number for number, routine in enumerate(routines(system), 1)}
    labels = group_labels(system)
    for label, group, nodes, kept in zip(
        labels, system.groups, state.nodes, layout.kept, strict=True
    ):
        assert not clock.rotating or _reads_omega_first(group)
        is_alike, exponents = np.all(nodes == nodes[:1]), _exponents(group.rule, record)
        kind = list(Kind).index(group.kind) + 1
        shape = group.size, nodes.shape[-1], len(group.rule)
        lines += [
            f"# ---- {label}: kind ({_KINDS}), kernel, settings, rows, angles, nodes; whether",
            "# it pins the frame, one node stands for all, and its rule is Gauss-Jacobi",
            _counts(
                *(kind, numbers[group.kernel], numbers[group.settings], *shape),
                *(group.pins, is_alike, bool(exponents)),
            ),
            *_counted("the shared equations that it adds to", [*group.rows, *[0] * group.pins]),
            "# its kernel's shared inputs, for a unit of each shared unknown in turn",
            *_columns(group.feeds),
            *_counted("the nodes that the condensed form keeps", kept),
            "# the nodes",
            *(row for node in (nodes[:1] if is_alike else nodes) for row in _rows(node.ravel())),
            "# the rule's two exponents, or else each node's positions and weight",
            *_rows(exponents or np.c_[group.rule.positions, group.rule.weights].ravel()),
        ]
    lines += _frame(layout, state, is_wanted=layout.form == "full" or not record)
    return "\n".join(lines) + "\n"


def plain_start_file(state: State) -> str:
    """A plain system's equilibrium. As U and PAR in the constants, it would override restarts."""
    lines = ["# the variables, then the parameters", *_rows(state.plain[0])]
    return "\n".join([*lines, *_rows(state.parameters)]) + "\n"


def _frame(layout: Unknowns, state: State, is_wanted: bool) -> list[str]:
    title, system = "a frame that no group pins: the unknown that it fixes; its row", layout.system
    if not (is_wanted and system.has_frame) or any(group.pins for group in system.groups):
        return _counted(title, [])
    full = layout.full or FullForm(system, orbits.snapshot(state) if state.clock else state)
    return [*_counted(title, [full.pivot]), *_rows(full.speed)]


def _reads_omega_first(group: Group) -> bool:
    """The runtimes take a rotating orbit's pace from each kernel's first shared input."""
    return np.array_equal(group.feeds[0], np.eye(group.feeds.shape[1])[0])


def _counts(*counts: SupportsInt) -> str:
    return " ".join(str(int(count)) for count in counts)


def _counted(title: str, indices: Iterable[int]) -> list[str]:
    numbers = [index + 1 for index in indices]
    return [f"# {title}", str(len(numbers)), *filter(None, [_counts(*numbers)])]


def _columns(matrix: Array) -> list[str]:
    return [row for column in matrix.T for row in _rows(column)]


def _exponents(rule: Quadrature, is_temporary: bool) -> list[float]:
    """Those of a Gauss-Jacobi rule, if the runtime is to work it out for itself."""
    match rule.distributions:
        case [Beta(a=a, b=b)] if len(rule) <= _LONGEST_RULE or not is_temporary:
            usual = gauss(rule.distributions, [len(rule)])
            pairs = (rule.positions, usual.positions), (rule.weights, usual.weights)
            if all(np.array_equal(*pair) for pair in pairs):
                return [a, b]
    return []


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
