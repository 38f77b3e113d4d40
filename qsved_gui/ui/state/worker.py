"""A thread that runs one job at a time. A new job replaces the one before.

A job can be paused or dropped only at a checkpoint. There is one at each of its yields, and one every few
milliseconds inside the solver.
"""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from PySide6.QtCore import QObject, QThread, Signal, Slot

from qsved_gui.drawing.background import DRAWING
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import interruptible
from qsved_gui.studies.jobs import Job

_log = logging.getLogger(__name__)
# The least change of a job's fraction done that is reported.
_PROGRESS_STEP = 0.01


@contextmanager
def right_of_way() -> Iterator[None]:
    """Holds all workers at their next checkpoint while the GUI thread runs the block.

    Otherwise each call from the GUI thread into Qt would have to wait to get Python's global lock back.
    """
    with DRAWING:
        yield


def explain(error: Exception) -> str:
    """Words a failure as a sentence for the user. One that no input explains is logged as unexpected."""
    if isinstance(error, InputError | OSError):
        text = str(error)
        return text[:1].upper() + text[1:].removesuffix(".") + "."
    _log.error("Unexpected error", exc_info=error)
    return f"Unexpected error: {type(error).__name__}: {error}"


class _Superseded(BaseException):
    """Ends a job that a newer one has replaced. It is no Exception, so that no handler can swallow it."""


class _JobThread(QThread):
    """The thread behind a `Worker`. Each job gets the next `ticket`, by which stale reports are known."""

    # Ticket, name of the Worker's signal, payload.
    reported = Signal(int, str, object)

    def __init__(self) -> None:
        super().__init__()
        self.ticket = 0
        self._waiting: Job[Any] | None = None
        self._stopping = False
        self._paused = False
        self._wake = threading.Condition()

    def pause(self, paused: bool) -> None:
        with self._wake:
            self._paused = paused
            self._wake.notify()

    def replace(self, job: Job[Any] | None, *, stop: bool = False) -> None:
        """Drops the present job at its next checkpoint, and has `job` follow. `stop` ends the thread."""
        with self._wake:
            self.ticket += 1
            self._paused = False
            self._waiting, self._stopping = job, self._stopping or stop
            self._wake.notify()

    def run(self) -> None:
        while True:
            with self._wake:
                self._wake.wait_for(lambda: self._waiting is not None or self._stopping)
                job, ticket, self._waiting = self._waiting, self.ticket, None
            if job is None:
                return
            try:
                self._drive(job, ticket)
            except _Superseded:
                job.close()
            except StopIteration as end:
                self.reported.emit(ticket, "finished", end.value)
            except Exception as error:
                self.reported.emit(ticket, "failed", explain(error))

    def _drive(self, job: Job[Any], ticket: int) -> None:
        """Steps through `job`, and reports its progress. It always ends by an exception: see `run`."""

        def checkpoint() -> None:
            if self._paused:
                with self._wake:
                    self._wake.wait_for(lambda: not self._paused)
            with DRAWING:
                if ticket != self.ticket:
                    raise _Superseded

        last_fraction = 0.0
        with interruptible(checkpoint):
            while True:
                checkpoint()
                fraction, preview = next(job)
                if preview is not None:
                    self.reported.emit(ticket, "previewed", preview)
                if abs(fraction - last_fraction) >= _PROGRESS_STEP:
                    last_fraction = float(fraction)
                    self.reported.emit(ticket, "progressed", last_fraction)


class Worker(QObject):
    """Runs jobs in a thread. Its signals arrive in the GUI thread, and only for the job submitted last."""

    progressed = Signal(float)  # the fraction done
    previewed = Signal(object)  # a preview that the job yielded
    finished = Signal(object)  # the value that the job returned
    failed = Signal(str)  # a sentence for the user

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.busy = False
        self._thread = _JobThread()
        self._thread.reported.connect(self._relay)
        self._thread.start()

    def submit(self, job: Job[Any]) -> None:
        self.busy = True
        self._thread.replace(job)

    def pause(self, paused: bool) -> None:
        """Holds the job at its next checkpoint, or lets it go on. A new job is never held."""
        self._thread.pause(paused)

    def cancel(self) -> None:
        self.busy = False
        self._thread.replace(None)

    def stop(self) -> None:
        """Ends the thread. It must come before the worker is destroyed: Qt aborts on a running thread."""
        self.busy = False
        self._thread.replace(None, stop=True)
        self._thread.wait()

    @Slot(int, str, object)
    def _relay(self, ticket: int, signal: str, payload: object) -> None:
        if ticket == self._thread.ticket:
            self.busy = signal in ("progressed", "previewed")
            with right_of_way():
                getattr(self, signal).emit(payload)
