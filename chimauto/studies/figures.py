"""One figure of a study, from its driver to its files."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from chimauto.batch.piece import explained
from chimauto.results import style, text
from chimauto.results.figures import content
from chimauto.results.keeping import keep_files, keep_result
from chimauto.results.sweep import Sweep
from chimauto.studies.lab import Lab
from chimauto.studies.study import Found, Plate

_DPI = 200


@dataclass
class Made:
    """What came of a figure.

    Attributes:
        status: "done", "failed" or "unfinished".
        picture: The PNG file's content, if there is anything to see.
        data: The name of each data file, and a description of the result in it.
    """

    plate: Plate
    status: str = "unfinished"
    failure: str | None = None
    found: Mapping[str, Found] = field(default_factory=dict)
    differences: list[str] = field(default_factory=list)
    picture: bytes = b""
    files: list[Path] = field(default_factory=list)
    data: dict[str, str] = field(default_factory=dict)
    seconds: float = 0.0

    def to_dict(self) -> dict[str, Any]:
        values = {}
        for name, found in self.found.items():
            printed = self.plate.printed.get(name)
            row = {"quantity": printed.quantity, "printed": printed.value} if printed else {}
            known = {k: None if v != v else v for k, v in found._asdict().items()}
            values[name] = {"quantity": name, "printed": "", **row, **known}
        return {
            "number": self.plate.number,
            "title": self.plate.title,
            "status": self.status,
            "failure": self.failure,
            "values": values,
            "differences": self.differences,
            "files": [str(path) for path in self.files],
            "seconds": self.seconds,
        }

    def rows(self) -> list[list[str]]:
        """The quantity, and its printed, computed and continuum values, as text."""
        return [
            [row["quantity"], row["printed"], _text(row["computed"]), _limit(self.found[name])]
            for name, row in self.to_dict()["values"].items()
        ]


def make(plate: Plate, lab: Lab, folder: Path) -> Made:
    """Run the driver and write all it made. Raises Pending if it must wait for pieces."""
    figure, made = Figure(layout="constrained"), Made(plate)
    lab.rewind()
    try:
        made.found = plate.driver(lab, figure)
        rows = [row for name, row in plate.printed.items() if row.difference and name in made.found]
        made.differences = [row.difference.format_map(made.found) for row in rows]
    except Exception as error:
        made.failure = explained(error)
    if cause := next(filter(None, map(_failed_points, lab.results)), None):
        made.failure, made.differences = cause, []
    try:
        _write(made, figure, lab, folder)
    except Exception as error:
        made.failure = made.failure or explained(error)
    made.status, made.seconds = "failed" if made.failure else "done", lab.seconds
    return made


def _failed_points(result: object) -> str | None:
    if not (isinstance(result, Sweep) and result.failures):
        return None
    point, cause = result.failures[0]
    return f"{result.failure}, the first at {text.assignments(point)}: {cause}"


def _write(made: Made, figure: Figure, lab: Lab, folder: Path) -> None:
    stem, seen = f"figure-{made.plate.number:02d}", Counter[str]()
    marks = ["QUICK: coarser than the full figure"] if lab.quick else []
    marks += ["INCOMPLETE"] if made.failure else []
    if marks:
        figure.suptitle("; ".join(marks), x=0.99, ha="right", size="small", color=style.VERMILION)
    if figure.axes:
        suffixes = dict.fromkeys(["png", "pdf", lab.choices.format])
        pictures = {f".{suffix}": _drawn(figure, suffix) for suffix in suffixes}
        made.picture = pictures[".png"]
        made.files += keep_files(folder / stem, pictures, "-run")
    else:
        _rename_earlier(folder, stem)
    for result in lab.results:
        seen[result.TYPE] += 1
        name = f"{stem}-{result.TYPE}" + f"-{seen[result.TYPE]}" * (seen[result.TYPE] > 1)
        table = {".csv": result.csv_text().encode()}
        made.files += (paths := keep_result(folder / "data" / name, result, table, mark="-run"))
        made.data[f"data/{paths[0].name}"] = "\n".join(
            [*text.heading(result, result.TYPE), *text.footing(result)]
        )


def _drawn(figure: Figure, suffix: str) -> bytes:
    drawn = content(figure, suffix, _DPI)
    figure.set_layout_engine("none")  # laid out once is enough
    return drawn


def _rename_earlier(folder: Path, stem: str) -> None:
    """An earlier run's picture must not pass for that of a figure which has now failed."""
    paths = [path for end in ("png", "pdf", "svg") if (path := folder / f"{stem}.{end}").is_file()]
    if paths:
        keep_files(folder / f"{stem}-earlier", {path.suffix: path.read_bytes() for path in paths})
    for path in paths:
        path.unlink(missing_ok=True)


def _text(value: float | str | None, digits: int = 7) -> str:
    return "" if value is None else value if isinstance(value, str) else f"{value:.{digits}g}"


def _limit(found: Found) -> str:
    """With no more digits than its error allows."""
    value, error = found.continuum, found.error
    if not error or not value or isinstance(value, str):
        return _text(value)
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 1
    return f"{_text(value, min(max(digits, 1), 10))} ± {error:.0e}"
