"""From files or the clipboard to readings in the project, by way of a preview where something is unclear."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import QMimeData, QObject, Qt, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from qsved_gui.files.readings.answers import Answers, Settled, recall, remember
from qsved_gui.files.readings.grid import Sheet
from qsved_gui.files.readings.importer import Imported, Outcome, import_readings
from qsved_gui.files.readings.reimport import carried_exclusions
from qsved_gui.files.readings.sheet import SUFFIXES, load_files, load_text
from qsved_gui.files.readings.site_hints import with_hints
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.imports import column_sentences
from qsved_gui.presentation.site import differences
from qsved_gui.studies.jobs import Job, part_of
from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.dialogs.import_preview import ImportPreview
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.state.worker import Worker

# The notice must leave room for the chart on a small screen. Details has the rest.
_NOTICE_LENGTH = 480


class _Understood(NamedTuple):
    sheets: Sequence[Sheet]
    outcome: Outcome
    answers: Answers


def _understand(sheets: Sequence[Sheet] | Job[Any], answers: Answers) -> Job[_Understood]:
    if not isinstance(sheets, Sequence):
        loaded = yield from part_of(sheets, 0.0, 0.5)
        sheets = [loaded] if isinstance(loaded, Sheet) else list(loaded)
    return _Understood(sheets, (yield from part_of(import_readings(sheets, answers), 0.5, 1.0)), answers)


class ImportFlow(QObject):
    started = Signal()
    ended = Signal()
    # A few sentences, and the whole record if they are not all of it.
    imported = Signal(str, str)

    def __init__(self, document: Document, window: QWidget) -> None:
        super().__init__(window)
        self._document, self._window = document, window
        self.worker = Worker(self)
        self.worker.finished.connect(self._go_on)
        self.worker.failed.connect(self._fail)
        self.preview: ImportPreview | None = None
        self._paths: list[Path] = []
        self._state: _Understood | None = None
        # What these cells gave the last time, and the values for the site that came with it.
        self._earlier: tuple[Imported, dict[str, Any]] | None = None
        document.replaced.connect(self._forget)

    def choose_file(self) -> None:
        patterns = " ".join(f"*{suffix}" for suffix in SUFFIXES)
        if paths := messages.choose_several(self._window, "Import Readings", f"Readings ({patterns})"):
            self.read(paths)

    def paste(self) -> None:
        self.take(QGuiApplication.clipboard().mimeData())

    def take(self, data: QMimeData | None) -> None:
        files = [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()] if data else []
        if files:
            self.read(files)
        elif data and data.text().strip():
            self._begin([], load_text(data.text()))
        else:
            messages.tell(
                self._window, "The clipboard holds no text. Copy the cells in your spreadsheet first."
            )

    def read(self, paths: list[Path]) -> None:
        self._begin(paths, load_files(paths))

    def review(self) -> None:
        if not self._state:
            messages.tell(self._window, "Import a file first. Its columns can then be reviewed here.")
            return
        self._show_preview(self._state)
        # The transmitter's position may have been corrected since.
        origin = self._document.project.site.position or self._state.answers.origin
        if origin != self._state.answers.origin:
            assert self.preview
            self.preview.answer(origin=origin)

    def cancel(self) -> None:
        self.worker.cancel()
        self.ended.emit()

    def _forget(self) -> None:
        self._state = self._earlier = None
        self.cancel()

    def _begin(self, paths: list[Path], sheets: Job[Any]) -> None:
        self._paths, self._state, self._earlier = paths, None, None
        # A frequency is typed in the preview, in sight of what the headings say.
        answers = Answers(
            remembered=recall(), origin=self._document.project.site.position, overrule_headings=True
        )
        self._run(_understand(sheets, answers))

    def _run(self, job: Job[_Understood]) -> None:
        self.worker.submit(job)
        self.started.emit()

    def _go_on(self, state: _Understood) -> None:
        self.ended.emit()
        self._state = state
        if self.preview or state.outcome.required_questions:
            self._show_preview(state)
        elif state.outcome.imported:
            self._adopt(state.outcome.imported)
        elif any(proposal.is_recalled for proposal in state.outcome.proposals):
            self._show_preview(state)  # where the answers can be forgotten
        else:
            self._fail(state.outcome.problem)

    def _show_preview(self, state: _Understood) -> None:
        if self.preview is None:
            self.preview = ImportPreview(self._document.project.site, self._window)
            self.preview.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            self.preview.answered.connect(self._understand_again)
            self.preview.reread.connect(self._read_again)
            self.preview.forget_wanted.connect(self._forget_answers)
            self.preview.finished.connect(self._close_preview)
            self.preview.open()
        self.preview.show_outcome(*state)

    def _understand_again(self, answers: Answers | None) -> None:
        if answers and self._state:
            self._run(_understand(self._state.sheets, answers))
        else:
            self.cancel()

    def _read_again(self, encoding: str) -> None:
        assert self._paths and self._state
        self._run(_understand(load_files(self._paths, encoding), self._state.answers))

    def _forget_answers(self) -> None:
        assert self._state and self.preview
        self._keep({proposal.layout: Settled() for proposal in self._state.outcome.proposals})
        self.preview.answer(layouts={}, remembered=recall())

    def _keep(self, layouts: Any) -> None:
        try:
            remember(layouts)
        except OSError as error:
            messages.tell(self._window, f"The remembered answers cannot be changed. {error}")

    def _close_preview(self, accepted: int) -> None:
        preview, self.preview = self.preview, None
        if accepted and preview and self._state and self._state.outcome.imported:
            if preview.keep.isChecked():
                self._keep(self._state.answers.layouts)
            self._adopt(self._state.outcome.imported)
        else:
            self.cancel()

    def _fail(self, reason: str) -> None:
        self.ended.emit()
        if self.preview:
            self.preview.show_problem(reason)
        else:
            what = (
                self._paths[0].name
                if len(self._paths) == 1
                else "the files"
                if self._paths
                else "the pasted text"
            )
            messages.tell(self._window, f"Cannot import {what}. {reason[:1].upper()}{reason[1:]}")

    def _adopt(self, imported: Imported) -> None:
        assert self._state is not None
        answers, site = self._state.answers, self._document.project.site
        told = dict(zip(("latitude", "longitude"), answers.origin or (), strict=False))
        told |= {"frequency": answers.frequency} if answers.frequency else {}
        told |= imported.site_hints
        fit = self._document.project.fit
        # A second look at the same cells must not undo what the user has done since the first.
        earlier, told_earlier = self._earlier or (None, {})
        if earlier is None or earlier.readings != fit.readings:
            earlier, told_earlier = None, {}
        news = {name: value for name, value in told.items() if told_earlier.get(name) != value}
        try:
            new_site = with_hints(site, news)
            excluded = carried_exclusions(fit, imported, earlier)
            changes = {"site": new_site, "fit.readings": imported.readings, "fit.excluded": excluded}
            self._document.edit(changes, "Import readings")
        except InputError as error:
            self._fail(str(error))
            return
        self._earlier = (imported, told)
        readings = imported.readings
        sentences = [f"Imported {len(readings):,} readings from {readings.source}."]
        if adopted := differences(new_site, site):
            sentences.append(f"The form now has {', '.join(adopted)}.")
        skipped = [str(row) for row in readings.skipped]
        record = [*column_sentences(readings), *readings.notices, *skipped]
        news_first = [
            *readings.notices,
            *(skipped if len(skipped) < 3 else [f"{len(skipped):,} rows are skipped."]),
            *column_sentences(readings, briefly=True),
        ]
        for sentence in news_first:
            if len(" ".join([*sentences, sentence])) <= _NOTICE_LENGTH:
                sentences.append(sentence)
        is_whole = set(record) <= set(sentences)
        self.imported.emit(
            " ".join(sentences) + " Details has more." * (not is_whole), "" if is_whole else "\n".join(record)
        )
