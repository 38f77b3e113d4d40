"""Keeps the visible tab's result in step with the project."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Signal

from qsved_gui.presentation.request import Call, Presentation, Request
from qsved_gui.ui.state.worker import Worker

CANCELLED = "Cancelled. Change a value, or press F5, to compute again."


class Computation(QObject):
    started = Signal()
    progressed = Signal(float)
    previewed = Signal(object)
    finished = Signal(object)
    failed = Signal(str)
    # After any of the last two, and when there is nothing to compute.
    ended = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.request: Request | None = None
        # The finished result for `request`. Nothing else may be exported.
        self.current: Presentation | None = None
        self.failure = ""
        # The latest result of each kind of study: another view of it needs no new solution.
        self._results: dict[Callable[..., Any], tuple[Call, Any]] = {}
        self._worker = Worker(self)
        self._worker.progressed.connect(self.progressed)
        self._worker.previewed.connect(self.previewed)
        self._worker.finished.connect(self._finish)
        self._worker.failed.connect(self._fail)

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def start(self, request: Request | None) -> None:
        self.request, self.current, self.failure = request, None, ""
        if request is None:
            self._worker.cancel()
            self.ended.emit()
            return
        study, result = self._results.get(request.study.function, (None, None))
        self.started.emit()
        self._worker.submit(request.job(result if study == request.study else None))

    def cancel(self) -> None:
        if self.busy:
            self._worker.cancel()
            self._fail(CANCELLED)

    def stop(self) -> None:
        self._worker.stop()

    def _finish(self, presentation: Presentation) -> None:
        assert self.request is not None
        self._results[self.request.study.function] = (self.request.study, presentation.result)
        self.current = presentation
        self.finished.emit(presentation)
        self.ended.emit()

    def _fail(self, message: str) -> None:
        self.failure = message
        self.failed.emit(message)
        self.ended.emit()
