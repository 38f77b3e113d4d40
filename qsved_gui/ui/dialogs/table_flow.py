"""Imports a table of any kind in the window, by way of a preview where something is unclear."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QWidget

from qsved_gui.files.tables.answers import Answers, Layout, Settled, recall, remember
from qsved_gui.files.tables.grid import Sheet
from qsved_gui.files.tables.kinds import TableKind
from qsved_gui.files.tables.loading import load_files, load_text
from qsved_gui.files.tables.outcome import Importer, Outcome
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.jobs import Job, part_of
from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.dialogs.import_preview import ImportPreview
from qsved_gui.ui.dialogs.waiting import finish_in_worker
from qsved_gui.ui.state.worker import explain


class Attempt(NamedTuple):
    """The cells of the files, and what an import made of them with these answers."""

    sheets: Sequence[Sheet]
    outcome: Outcome[Any]
    answers: Answers


class TableFlow(QObject):
    """Imports, asks in a preview, and imports again with each answer, until the user accepts or gives up.

    A worker does the reading, and each call waits for it. A subclass can override `_run` to return at once.
    """

    # With an `Outcome` that has a result.
    succeeded = Signal(object)
    # With the reason, where no preview is open to show it.
    failed = Signal(str)

    def __init__(self, kind: TableKind, importer: Importer[Any], parent: QWidget) -> None:
        super().__init__(parent)
        self._kind, self._importer, self._window = kind, importer, parent
        self.preview: ImportPreview | None = None
        # Empty for text that was typed or pasted.
        self._paths: Sequence[Path] = ()
        self._attempt: Attempt | None = None

    def import_files(self, paths: Sequence[Path], origin: tuple[float, float] | None) -> None:
        """Imports files. `origin` is the transmitter's latitude and longitude in degrees, if known."""
        self._begin(paths, load_files(paths, self._kind), self._first_answers(origin))

    def import_text(self, text: str, origin: tuple[float, float] | None, *, recalls: bool = True) -> None:
        """Imports typed or pasted text, as `import_files` does. `recalls` lets remembered answers apply."""
        answers = self._first_answers(origin)
        self._begin((), load_text(text, self._kind), answers if recalls else replace(answers, remembered={}))

    def cancel(self) -> None:
        """Drops the work in progress. Only a subclass whose `_run` does not wait has any."""

    def _begin(self, paths: Sequence[Path], loading: Job[list[Sheet]], answers: Answers) -> None:
        self._paths, self._attempt = paths, None
        self._run(self._load_and_import(loading, answers))

    def _first_answers(self, origin: tuple[float, float] | None) -> Answers:
        return Answers(remembered=recall(self._kind), origin=origin)

    def _load_and_import(self, loading: Job[list[Sheet]], answers: Answers) -> Job[Attempt]:
        sheets = yield from part_of(loading, 0.0, 0.5)
        return (yield from self._import(sheets, answers))

    def _import(self, sheets: Sequence[Sheet], answers: Answers) -> Job[Attempt]:
        outcome = yield from part_of(self._importer(sheets, answers), 0.5, 1.0)
        return Attempt(sheets, outcome, answers)

    def _run(self, job: Job[Attempt]) -> None:
        """Runs `job`, and passes its result to `_go_on`, or the reason for its failure to `_fail`."""
        try:
            attempt = finish_in_worker(job, self.preview or self._window, "Reading the table…")
        except InputError as error:
            self._fail(explain(error))
            return
        if attempt:
            self._go_on(attempt)
        elif self.preview:  # it would show the outcome of earlier answers
            self.preview.reject()

    def _go_on(self, attempt: Attempt) -> None:
        """Takes the next step after an attempt: asks in the preview, fails, or succeeds."""
        self._attempt, outcome = attempt, attempt.outcome
        # Remembered answers that lead nowhere can be forgotten in the preview.
        if self.preview or outcome.required_questions or (outcome.problem and outcome.is_recalled):
            self._show_preview(attempt)
        elif outcome.problem:
            self._fail(outcome.problem)
        else:
            self.succeeded.emit(outcome)

    def _fail(self, reason: str) -> None:
        if self.preview:
            self.preview.show_problem(reason)
            return
        subject = " and ".join(path.name for path in self._paths) if len(self._paths) < 3 else "the files"
        self.failed.emit(f"Cannot import {subject or 'the text'}. {explain(InputError(reason))}")

    def _show_preview(self, attempt: Attempt) -> ImportPreview:
        if self.preview is None:
            self.preview = ImportPreview(attempt.sheets, attempt.outcome, attempt.answers, self._window)
            self.preview.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            self.preview.answered.connect(self._import_again)
            self.preview.encoding_chosen.connect(self._load_again)
            self.preview.forget_wanted.connect(self._forget_answers)
            self.preview.finished.connect(self._close_preview)
            self.preview.open()
        self.preview.show_outcome(attempt.outcome, attempt.answers)
        return self.preview

    def _import_again(self, answers: Answers | None) -> None:
        """Imports the same cells with new `answers`. None, for an unreadable entry, only cancels."""
        if answers and self._attempt:
            self._run(self._import(self._attempt.sheets, answers))
        else:
            self.cancel()

    def _load_again(self, encoding: str) -> None:
        assert self._paths and self._attempt
        self._run(self._load_and_import(load_files(self._paths, self._kind, encoding), self._attempt.answers))

    def _forget_answers(self) -> None:
        assert self._attempt and self.preview
        self._remember({proposal.layout: Settled() for proposal in self._attempt.outcome.proposals})
        self.preview.answer(layouts={}, remembered=recall(self._kind))

    def _remember(self, layouts: Mapping[Layout, Settled]) -> None:
        try:
            remember(self._kind, layouts)
        except OSError as error:
            messages.tell(self._window, f"The remembered answers cannot be changed. {error}")

    def _close_preview(self, accepted: int) -> None:
        preview, self.preview = self.preview, None
        if accepted and preview and self._attempt and self._attempt.outcome.imported is not None:
            if preview.keep.isChecked():
                proposals, answered = self._attempt.outcome.proposals, self._attempt.answers.layouts
                self._remember(
                    {
                        proposal.layout: answered[proposal.layout]
                        for proposal in proposals
                        if proposal.can_remember and proposal.layout in answered
                    }
                )
            self.succeeded.emit(self._attempt.outcome)
        else:
            self.cancel()
