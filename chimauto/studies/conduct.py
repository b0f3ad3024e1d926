"""Running a study: all its figures' pieces share the workers, and each is drawn when it can be."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from matplotlib import rc_context

from chimauto.batch.piece import Outcome
from chimauto.batch.runner import Runner
from chimauto.progress import status
from chimauto.studies.figures import Made, make
from chimauto.studies.lab import Choices, Lab, Pending
from chimauto.studies.study import Plate, Study


@dataclass
class Proceedings:
    """What came of a study. `work` counts its pieces and their time."""

    study: Study
    choices: Choices
    figures: list[Made] = field(default_factory=list)
    interrupted: bool = False
    notes: list[str] = field(default_factory=list)
    environment: dict[str, str] = field(default_factory=dict)
    work: dict[str, float] = field(default_factory=dict)

    @property
    def quick(self) -> bool:
        return self.choices.quick

    def command(self, *words: object) -> str:
        """What makes the study again, or with a number, one figure."""
        engine = self.choices.engine
        flags = ["--quick"] * self.quick + [f"--engine {engine}"] * bool(engine)
        return " ".join([self.study.command, *map(str, words), *flags])

    def to_dict(self) -> dict[str, Any]:
        figures = [made.to_dict() for made in self.figures]
        return {"quick": self.quick, "figures": figures, "notes": self.notes, **self.work}


def conduct(
    study: Study,
    plates: Sequence[Plate],
    folder: Path,
    runner: Runner,
    choices: Choices,
    progress: Callable[[str], None] | None = None,
) -> Proceedings:
    """Make figures in `folder`. One that fails does not stop the rest, and Ctrl-C loses none."""
    began, record = time.monotonic(), Proceedings(study, choices)
    outcomes: dict[str, Outcome] = {}
    labs = {plate.number: Lab(outcomes, choices) for plate in plates}
    made = {plate.number: Made(plate) for plate in plates}
    awaited: dict[int, set[str]] = {}

    def advance(plate: Plate) -> None:
        try:
            made[plate.number] = make(plate, labs[plate.number], folder)
        except Pending as pending:
            awaited[plate.number] = {piece.inputs for piece in pending.pieces}
            for piece in pending.pieces:
                # A sweep's many short pieces come last, and fill the gaps.
                runner.add(piece, plate.effort / len(pending.pieces))

    def tell() -> None:
        if progress:
            ended = sum(figure.status != "unfinished" for figure in made.values())
            progress(status(f"{ended} of {len(made)} figures; {runner.status()}", ended, len(made)))

    settings: Any = study.style
    with runner, rc_context(settings):
        try:
            for plate in plates:
                advance(plate)
            tell()
            for piece, outcome in runner.outcomes():
                outcomes[piece.inputs] = outcome
                for plate in (p for p in plates if piece.inputs in awaited.get(p.number, ())):
                    awaited[plate.number].remove(piece.inputs)
                    if not awaited[plate.number]:
                        advance(plate)
                tell()
        except KeyboardInterrupt:
            record.interrupted = True
    record.figures, record.notes = list(made.values()), runner.notes
    record.environment = runner.executor.environment
    record.work = {**runner.work, "elapsed": time.monotonic() - began}
    return record
