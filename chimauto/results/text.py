"""Results as text: headings and aligned tables."""

from __future__ import annotations

import textwrap
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence

from chimauto.results.base import Result
from chimauto.results.markup import page as page
from chimauto.results.markup import row
from chimauto.results.points import KINDS, Point
from chimauto.results.populations import described
from chimauto.results.sheets import csv_text as csv_text

_ROWS = 12  # about how many ordinary points a table shows


def aligned(rows: Sequence[Sequence[str]], indent: str = "", headed: bool = True) -> Iterator[str]:
    """The first row holds the headings, or if it is not `headed` the first column."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for number, cells in enumerate(rows):
        line = indent + "  ".join(map(str.ljust, cells, widths)).rstrip()
        yield row(line, cells, len(cells) * (number == 0) if headed else 1)


def wrapped(label: str, text: str) -> str:
    lines = textwrap.fill(
        text, 100, initial_indent=f"{label:<12}", subsequent_indent=" " * 12, break_on_hyphens=False
    )
    return row(lines, (label, text), heads=1, is_entry=True)


def assignments(values: Mapping[str, float], digits: int = 10) -> str:
    return ", ".join(f"{name}={value:.{digits}g}" for name, value in values.items())


def title(result: Result) -> str:
    """For a picture."""
    if pattern := result.fact("pattern"):
        return f"{result.model}, {pattern}"
    if "adaptive_nodes" in result.resolution:
        return f"{result.model}, partial locking"
    nodes = result.resolution.get("nodes", 1)
    return result.model + (f", {nodes} nodes" if nodes > 1 else "")


def heading(result: Result, subject: str, varied: Sequence[str] = ()) -> Iterator[str]:
    """What was computed, by what, and at which resolution."""
    versions, ties = result.versions, result.fact("ties", {})
    engine = result.engine
    if "auto" in versions:
        engine += f" (AUTO-07p {versions['auto']}, {versions['language']}, {versions['form']} form)"
    fixed = {k: v for k, v in result.parameters.items() if k not in varied and k not in ties}
    settings = [assignments(fixed), *(f"{k}={tie.replace(' ', '')}" for k, tie in ties.items())]
    # On complex nodes only a frame tells locked populations from drifting ones.
    has_roles = result.fact("symmetric", True) or "used_nodes" not in result.resolution
    yield f"{result.model}: {subject}"
    yield wrapped("engine", engine)
    if result.TYPE != "simulation" and (pattern := result.fact("pattern")):
        yield wrapped("state", pattern)
    elif (roles := result.fact("populations")) and described(roles)[0].ending and has_roles:
        yield wrapped("state", ", ".join(f"{name}={role}" for name, role in roles.items()))
    if any(settings):
        yield wrapped("parameters", ", ".join(filter(None, settings)))
    if spreads := result.fact("spreads"):
        yield wrapped("spread", ", ".join(f"{name} ({how})" for name, how in spreads.items()))
    if resolution := _resolution(result.resolution):
        yield wrapped("resolution", resolution)


def limit_hint(result: Result) -> Iterator[str]:
    """Ordinary output is for its own nodes, and says how to go beyond them."""
    if result.resolution.get("is_spread"):
        yield wrapped(
            "limit",
            f"These values are for {result.resolution['nodes']} nodes. `chimauto converge` gives a "
            "special point's continuum limit, and --continuum draws close to it.",
        )


def footing(result: Result, said_elsewhere: Container[str] = ()) -> Iterator[str]:
    yield from (wrapped("note", note) for note in result.notes if note not in said_elsewhere)
    if result.failure:
        yield wrapped("FAILED", f"{result.failure}; the result holds what was computed before")


def _resolution(resolution: Mapping[str, object]) -> str:
    parts = [f"{resolution['nodes']} nodes"] if "nodes" in resolution else []
    if "used_nodes" in resolution and resolution["nodes"] == 1:
        parts = []
    if "adaptive_nodes" in resolution:
        parts = [f"{'up to ' * bool(resolution['adaptive_nodes'])}{parts[0]} a piece"]
    if resolution.get("drifting_nodes", resolution.get("nodes")) != resolution.get("nodes"):
        parts.append(f"{resolution['drifting_nodes']} drifting nodes")
    if "harmonics" in resolution:
        adaptive = resolution.get("adaptive")
        parts.append(f"{'up to ' * bool(adaptive)}{resolution['harmonics']} harmonics")
    if "time_harmonics" in resolution:
        parts.append(f"up to {resolution['time_harmonics']} harmonics in time")
    if "mesh_intervals" in resolution:
        parts.append(f"collocation on up to {resolution['mesh_intervals']} intervals")
    if "modes" in resolution:
        parts.append(f"{resolution['modes']} modes")
    if "method" in resolution:
        parts.append(str(resolution["method"]))
    if "error" in resolution:
        parts.append(f"error about {resolution['error']:.0e} at most")
    if "slowest_rate" in resolution:
        parts.append(f"growth is seen from a rate of {resolution['slowest_rate']:.0e}")
    return ", ".join(parts)


def stability_text(point: Point) -> str:
    return point.stability + (f" ({point.unstable})" if point.unstable else "")


def point_table(
    points: Sequence[Point], columns: Mapping[str, Sequence[float]], every_point: bool
) -> Iterator[str]:
    """Special points, both ends, and a sample of the rest."""
    stride = 1 if every_point else max(1, round(len(points) / _ROWS))
    rows = [["point", "kind", *columns, "stability"]]
    for point in points:
        if point.kind or point.index % stride == 0 or point is points[-1]:
            values = (f"{column[point.index]:.10g}" for column in columns.values())
            rows.append([str(point.index), point.kind, *values, stability_text(point)])
    return aligned(rows)


def special_line(point: Point, varied: Iterable[str], ending: str = "") -> str:
    where = assignments({name: point.parameters[name] for name in varied})
    shown: tuple[str, ...] = (
        "multiplicity",
        "frequency",
        "turning_rate",
        "angle",
        "second_frequency",
        "period_sensitivity",
        "saddle_distance",
        "attracting_rate",
        "repelling_rate",
        "fold_coefficient",
        "lyapunov_coefficient",
    )
    shown = ("frequency",) if point.kind in ("CP", "GH") else shown
    details = assignments({k: point.details[k] for k in shown if k in point.details}, 6)
    remarks = [point.status, details]
    if point.details.get("in_band"):
        remarks.append("within the continuous spectrum")
    if "odd" in point.details:
        odd = "odd, so it begins to " + ("sway" if point.kind == "HB" else "travel")
        remarks.append(odd if point.details["odd"] else "even, so it begins to breathe")
    if "wave" in point.details:
        remarks.append(f"in the wave {point.details['wave']:g}")
    if point.kind == "HB" and point.details.get("lyapunov_coefficient"):
        remarks.append(
            "supercritical" if point.details["lyapunov_coefficient"] < 0 else "subcritical"
        )
    return wrapped(
        point.kind, f"{KINDS[point.kind]} at {where} ({', '.join(filter(None, remarks))}){ending}"
    )
