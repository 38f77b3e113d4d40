"""Waits for the reading of a file while the window goes on drawing."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QLabel, QProgressBar, QProgressDialog, QWidget

from qsved_gui.physics.errors import InputError
from qsved_gui.studies.jobs import Job, Progress
from qsved_gui.ui.state.worker import Worker

T = TypeVar("T")

# Work that ends within this time shows no progress.
_QUIET_MILLISECONDS = 300


def call_in_worker(function: Callable[[], T], parent: QWidget, text: str) -> T | None:
    """Like `finish_in_worker`, for a function that tells no progress."""

    def job() -> Job[T]:
        yield Progress(0.0)
        return function()

    return finish_in_worker(job(), parent, text)


def finish_in_worker(job: Job[T], parent: QWidget, text: str) -> T | None:
    """Runs `job` in a worker, and returns its result; None if the user cancels. Raises the job's InputError.

    A job that takes a while gets a dialog with `text` and its progress.
    """
    results: list[T | InputError] = []
    worker, quiet_wait = Worker(), QEventLoop()
    dialog = QProgressDialog("", "Cancel", 0, 100, parent)
    dialog.setWindowTitle("Import")
    dialog.setLabel(QLabel(text, textFormat=Qt.TextFormat.PlainText))
    dialog.reset()  # or it would show itself
    dialog.setBar(bar := QProgressBar(maximum=0))  # it only shows activity until there is progress

    def show_progress(fraction: float) -> None:
        bar.setMaximum(100)
        bar.setValue(round(100 * fraction))

    worker.progressed.connect(show_progress)
    worker.finished.connect(results.append)
    worker.failed.connect(lambda reason: results.append(InputError(reason.removesuffix("."))))
    for ended in (worker.finished, worker.failed):
        ended.connect(quiet_wait.quit)
        ended.connect(dialog.accept)
    try:
        worker.submit(_with_error_as_result(job))
        QTimer.singleShot(_QUIET_MILLISECONDS, quiet_wait, quiet_wait.quit)
        quiet_wait.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        if worker.busy:
            dialog.exec()
    finally:
        worker.stop()
        dialog.deleteLater()
    result = results[0] if results else None
    if isinstance(result, InputError):
        raise result
    return result


def _with_error_as_result(job: Job[T]) -> Job[T | InputError]:
    """Passes an InputError on whole, since it may hold a question. A worker would report only its text."""
    try:
        return (yield from job)
    except InputError as error:
        return error
