"""Keeps the visible tab's result in step with the project.

Each study of each tab has a thread of its own, and only the visible one runs. The others wait where they are,
so a change of view or tab never starts a study again.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

from PySide6.QtCore import QObject, Signal

from qsved_gui.presentation.request import Call, Presentation, Request
from qsved_gui.studies.jobs import Job, Progress
from qsved_gui.ui.state.worker import Worker

CANCELLED = "Cancelled. Change a value, or press F5, to compute again."


class _Shown(NamedTuple):
    """A presentation, with the request that it answers."""

    request: Request
    presentation: Presentation


class _Solved(NamedTuple):
    """A study, with its result."""

    study: Call
    result: Any


@dataclass
class _Wanted:
    """The request that a job is to present. The window changes it while the job runs."""

    request: Request


class _Run(QObject):
    """The thread of one study of one tab. It presents the result in whichever view is wanted by then."""

    # Each sends this run first; then the presentation, or the message.
    progressed = Signal(object)
    previewed = Signal(object, object)
    finished = Signal(object, object)
    failed = Signal(object, str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.worker = Worker(self)
        self.fraction = 0.0
        # The study that ended last, with its result: another view of it needs no new solution.
        self.solved: _Solved | None = None
        self._preview: _Shown | None = None
        # Each job gets a new one, so that a dropped job never sees a later request.
        self._wanted: _Wanted
        self.worker.progressed.connect(self._advance)
        self.worker.previewed.connect(self._take_preview)
        self.worker.finished.connect(self._finish)
        self.worker.failed.connect(self._fail)

    def serve(self, request: Request, known: Any) -> None:
        """Starts `request`, or joins the job that runs the same study.

        `known` is the study's result if that is at hand, and otherwise None.
        """
        if self.worker.busy and self._wanted.request.study == request.study:
            self._wanted.request = request
            self.worker.pause(False)
            if self._preview:
                self._take_preview(self._preview)
        else:
            self._wanted, self._preview, self.fraction = _Wanted(request), None, 0.0
            self.worker.submit(self._job(self._wanted, known))

    @staticmethod
    def _job(wanted: _Wanted, result: Any) -> Job[_Shown]:
        """Runs the study unless its `result` is given, and presents each preview and the result."""

        def present(outcome: Any) -> _Shown:
            request = wanted.request  # read once, since the GUI thread may change it meanwhile
            return _Shown(request, request.present(outcome))

        if result is None:
            study = wanted.request.study.function(*wanted.request.study.arguments)
            while result is None:
                try:
                    fraction, preview = next(study)
                except StopIteration as end:
                    result = end.value
                else:
                    yield Progress(fraction, None if preview is None else present(preview))
        return present(result)

    def _advance(self, fraction: float) -> None:
        self.fraction = fraction
        self.progressed.emit(self)

    def _take_preview(self, shown: _Shown) -> None:
        request = self._wanted.request
        if shown.request != request:  # the view has changed; a preview is quick to present again
            shown = _Shown(request, request.present(shown.presentation.result))
        self._preview = shown
        self.previewed.emit(self, shown.presentation)

    def _finish(self, shown: _Shown) -> None:
        self.solved, self._preview = _Solved(shown.request.study, shown.presentation.result), None
        if shown.request == self._wanted.request:
            self.finished.emit(self, shown.presentation)
        else:  # the view changed while the result was being presented
            self.serve(self._wanted.request, shown.presentation.result)

    def _fail(self, message: str) -> None:
        self.failed.emit(self, message)


class Computation(QObject):
    """Computes the visible tab's request off the GUI thread, and signals its previews and its result."""

    started = Signal()
    progressed = Signal(float)
    previewed = Signal(object)
    finished = Signal(object)
    failed = Signal(str)
    # After `finished` or `failed`, and when there is nothing to compute.
    ended = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.request: Request | None = None
        # The finished result for `request`. Nothing else may be exported.
        self.current: Presentation | None = None
        self.failure = ""
        # By the tab's name and the study's function.
        self._runs: dict[tuple[str, Any], _Run] = {}
        self._visible: _Run | None = None

    @property
    def busy(self) -> bool:
        return self._visible is not None and self._visible.worker.busy

    def start(self, request: Request | None, tab: str = "") -> None:
        """Makes `request` of `tab` the visible one, and pauses the one before. None computes nothing."""
        self.request, self.current, self.failure = request, None, ""
        before = self._visible
        self._visible = self._run_for(tab, request.study.function) if request else None
        if before is not None and before is not self._visible:
            before.worker.pause(True)
        if request is None or self._visible is None:
            self.ended.emit()
            return
        # Any tab may have solved this very study.
        known_results = (
            run.solved.result
            for run in self._runs.values()
            if run.solved and run.solved.study == request.study
        )
        self.started.emit()
        self._visible.serve(request, next(known_results, None))
        self._advance(self._visible)

    def _run_for(self, tab: str, study: Any) -> _Run:
        if (tab, study) not in self._runs:
            self._runs[tab, study] = run = _Run(self)
            run.progressed.connect(self._advance)
            run.previewed.connect(self._preview)
            run.finished.connect(self._finish)
            run.failed.connect(self._fail)
        return self._runs[tab, study]

    def cancel(self) -> None:
        if self._visible and self.busy:
            self._visible.worker.cancel()
            self._fail(self._visible, CANCELLED)

    def drop_all(self) -> None:
        """Cancels the paused studies too, as when another project is opened."""
        for run in self._runs.values():
            run.worker.cancel()
        self.start(None)

    def stop(self) -> None:
        """Ends all threads, before the window closes."""
        for run in self._runs.values():
            run.worker.stop()

    def _advance(self, run: _Run) -> None:
        if run is self._visible:
            self.progressed.emit(run.fraction)

    def _preview(self, run: _Run, presentation: Presentation) -> None:
        if run is self._visible:
            self.previewed.emit(presentation)

    def _finish(self, run: _Run, presentation: Presentation) -> None:
        if run is self._visible:
            self.current = presentation
            self.finished.emit(presentation)
            self.ended.emit()

    def _fail(self, run: _Run, message: str) -> None:
        if run is self._visible:
            self.failure = message
            self.failed.emit(message)
            self.ended.emit()
