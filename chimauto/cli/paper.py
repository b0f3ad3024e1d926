"""The command that reproduces the paper."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from chimauto.batch.runner import Runner, choose_executor
from chimauto.cli.console import ProgressLine, emit
from chimauto.cli.saving import check_folder
from chimauto.engines.auto.install import find_toolchain
from chimauto.results import text
from chimauto.studies.conduct import Proceedings, conduct
from chimauto.studies.lab import Choices
from chimauto.studies.report import write_report
from chimauto.studies.study import load_study


def paper(arguments: Namespace) -> int:
    study = load_study("paper")
    plates = study.select(arguments.figures)
    if arguments.list:
        lines = text.aligned([[str(plate.number), plate.title] for plate in plates])
        listed = [{"number": plate.number, "title": plate.title} for plate in plates]
        emit(arguments, "\n".join(lines), {"figures": listed})
        return 0
    folder = Path(arguments.out or "results/paper" + "-quick" * arguments.quick)
    check_folder(folder)
    if arguments.engine == "auto" and not arguments.scheduler:
        find_toolchain()
    choices = Choices(arguments.quick, arguments.engine, not arguments.fresh, arguments.format)
    with ProgressLine(arguments.quiet) as progress:
        runner = Runner(choose_executor(arguments.jobs, arguments.scheduler, progress))
        record = conduct(study, plates, folder, runner, choices, progress)
    # A report on a few figures does not take the place of the whole.
    numbers = [f"-{plate.number}" for plate in plates if len(plates) < len(study.plates)]
    files = {}
    try:
        files["report"] = str(write_report(record, folder / f"report{''.join(numbers)}"))
    finally:  # if the disk fails, the numbers are still shown
        lines = _table(record, files)
        emit(arguments, "\n".join(lines), record.to_dict() | {"files": files})
    failed = [made for made in record.figures if made.failure]
    for made in failed:
        print(f"chimauto: error: figure {made.plate.number}: {made.failure}", file=sys.stderr)
    if record.interrupted:
        print("chimauto: interrupted; the same command goes on from here", file=sys.stderr)
    return 130 if record.interrupted else int(bool(failed))


def _table(record: Proceedings, files: dict[str, str]) -> Iterator[str]:
    yield record.study.citation + (" (QUICK: coarser than the paper)" if record.quick else "")
    rows = [["figure", "quantity", "printed", "computed", "continuum"]]
    for made in record.figures:
        own = [[made.status.upper(), "", "", ""]] * (made.status != "done") + made.rows()
        rows += [["" if i else str(made.plate.number), *row] for i, row in enumerate(own)]
    yield from ["", *text.aligned(rows), ""]
    work = (
        "{computed} pieces computed and {reused} reused, in {elapsed:.0f} s "
        "({seconds:.0f} s of processor time)"
    )
    yield text.wrapped("work", work.format_map(record.work))
    yield from (text.wrapped("note", note) for note in record.notes)
    yield from (f"saved       {path}" for path in files.values())
