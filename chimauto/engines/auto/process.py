"""One run of an AUTO executable, in a private folder, read while it runs."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Generator, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import Empty, SimpleQueue

import numpy as np

from chimauto.continuum.kernel import Array
from chimauto.engines.auto import output
from chimauto.engines.base import Deadline, NoConvergence
from chimauto.errors import ComputationError

# The blocks are too small to gain from threads, and AUTO's OpenMP code is known to crash.
_ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
_LONGEST_PAUSE = 0.05  # seconds between two looks at the deadline, and at a live run's output
_SHORT_RUN = 2  # solutions, the restart point among them, after which most runs are closed


class Run:
    """Files go in under their names; solutions come out as soon as AUTO has written them.

    Unless it is `live`, they come out when AUTO has ended, and `diagnostics` is its fort.9 then.
    An `eager` run goes on beyond its first point without being asked.
    """

    def __init__(
        self,
        executable: Path,
        files: Mapping[str, str],
        deadline: Deadline,
        live: bool = True,
        eager: bool = False,
    ) -> None:
        self.executable, self.files, self.deadline, self.live = executable, files, deadline, live
        self.short = 0 if eager else _SHORT_RUN
        self.folder, self.log, self.diagnostics = Path(), "", ""
        self._said: SimpleQueue[bytes] = SimpleQueue()

    def solutions(self) -> Generator[output.Labelled, None, None]:
        """Closing the generator ends AUTO and removes the folder.

        Raises NoConvergence at an MX point, and ComputationError if AUTO ends in any other way
        than at an end point or a requested stop, whatever its exit status.
        """
        try:
            with tempfile.TemporaryDirectory(prefix="chimauto-run-") as folder:
                self.folder = Path(folder)
                with self._start() as process:
                    # A thread, since Windows cannot wait on a pipe for a limited time.
                    reader = threading.Thread(target=self._read_pipe, args=(process,), daemon=True)
                    try:
                        reader.start()
                        yield from self._watch(process)
                    finally:
                        process.kill()
                        process.wait()
                        if reader.is_alive():
                            reader.join(_LONGEST_PAUSE)
        except OSError as error:
            raise ComputationError(f"AUTO could not run: {error}") from None
        except output.UnreadableOutput as error:
            raise ComputationError(f"AUTO's output is damaged: {error}") from None

    def record(self, number: int, size: int) -> Array:
        """A whole state from states.bin, counted from 1."""
        values = np.zeros(0)
        if number > 0:
            values = np.fromfile(
                self.folder / "states.bin", count=size, offset=8 * size * (number - 1)
            )
        if len(values) != size or not np.isfinite(values).all():
            raise NoConvergence("AUTO's solution has no whole state")
        return values

    def _start(self) -> subprocess.Popen[bytes]:
        for name, text in self.files.items():
            (self.folder / name).write_text(text, encoding="ascii")
        return subprocess.Popen(
            [self.executable],
            cwd=self.folder,
            env={**os.environ, **_ENVIRONMENT, "CHIMAUTO_PARENT": str(os.getpid())},
            bufsize=0,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )

    def _watch(self, process: subprocess.Popen[bytes]) -> Generator[output.Labelled, None, None]:
        seen: list[output.Labelled] = []
        reader, text, pause = output.SolutionReader(), "", 0.0
        while True:
            self.deadline.check()
            pause = min(_LONGEST_PAUSE, 1.03 * pause + 1e-4) if self.live else _LONGEST_PAUSE
            status = self._listen(process, pause)
            if status is not None and not self.live:
                self.diagnostics = self._read("fort.9")
            if (self.live or status is not None) and (latest := self._read("fort.8")) != text:
                text, pause = latest, 0.0
                lines = text.count("\n")
                for solution in reader.read(text):
                    seen.append(solution)
                    # AUTO works on meanwhile only if its next point is likely to be wanted and is
                    # not there yet. Otherwise most of its time goes on points that nobody reads.
                    if solution.kind != "MX":
                        with _held(process, len(seen) <= self.short or reader.done < lines):
                            yield solution
            if status is not None:
                return self._check_ending(status, seen)

    def _read_pipe(self, process: subprocess.Popen[bytes]) -> None:
        """Pass on what AUTO prints, and then an empty piece."""
        assert process.stdout
        with suppress(OSError, ValueError):  # the run was closed
            while said := process.stdout.read(2**16):
                self._said.put(said)
        self._said.put(b"")

    def _listen(self, process: subprocess.Popen[bytes], seconds: float) -> int | None:
        """Wait until AUTO prints or ends, or for so long. Its exit status, once all is heard."""
        try:
            said = self._said.get(timeout=seconds)
        except Empty:
            return None
        while said:
            self.log += said.decode("latin-1")
            if self._said.empty():
                return None
            said = self._said.get()
        self._said.put(b"")  # for the next look, should AUTO outlast its output
        with suppress(subprocess.TimeoutExpired):
            return process.wait(_LONGEST_PAUSE)
        return None

    def _check_ending(self, status: int, seen: list[output.Labelled]) -> None:
        if status == -signal.SIGINT:
            raise KeyboardInterrupt
        if status or not seen or "Total Time" not in self.log:
            how = f"was killed by signal {-status}" if status < 0 else f"stopped (status {status})"
            last = " / ".join(line.strip() for line in self.log.strip().splitlines()[-3:])
            raise ComputationError(f"AUTO {how} before the end of its run: {last or 'no message'}")
        labelled = [(row.label, row.kind) for row in output.read_rows(self._read("fort.7"))]
        if [entry for entry in labelled if entry[0]] != [(s.label, s.kind) for s in seen]:
            raise ComputationError("AUTO's fort.7 and fort.8 do not list the same solutions")
        if seen[-1].kind == "MX":
            notes = output.read_diagnostics(self._read("fort.9")).notes
            raise NoConvergence("AUTO did not converge" + (f" ({notes[-1][2]})" if notes else ""))

    def _read(self, name: str) -> str:
        try:
            return (self.folder / name).read_text(encoding="latin-1")
        except FileNotFoundError:
            return ""


@contextmanager
def _held(process: subprocess.Popen[bytes], is_wanted: bool) -> Iterator[None]:
    """The process stands still, where the system allows. After an exception it is to be killed."""
    if sys.platform == "win32" or not is_wanted:
        yield
        return
    process.send_signal(signal.SIGSTOP)
    yield
    process.send_signal(signal.SIGCONT)
