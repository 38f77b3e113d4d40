"""From a file or the clipboard to readings in the project, by way of a preview where something is unclear."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import QMimeData, QObject, Qt, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from qsved_gui.files.readings.detect import detect
from qsved_gui.files.readings.grid import Sheet
from qsved_gui.files.readings.importer import Imported, import_readings
from qsved_gui.files.readings.mapping import ColumnMapping, Overrides
from qsved_gui.files.readings.reimport import carried_exclusions
from qsved_gui.files.readings.sheet import SUFFIXES, load_sheet, load_text
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.site import differences
from qsved_gui.studies.jobs import Job, Progress
from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.dialogs.import_preview import ImportPreview
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.state.worker import Worker


class _Understood(NamedTuple):
    sheet: Sheet
    mapping: ColumnMapping
    overrides: Overrides


def _understand(sheet: Sheet | Job[Sheet], overrides: Overrides) -> Job[_Understood]:
    if not isinstance(sheet, Sheet):
        sheet = yield from sheet
    yield Progress(1.0)
    return _Understood(sheet, detect(sheet, overrides), overrides)


class ImportFlow(QObject):
    started = Signal()
    ended = Signal()
    # A sentence or two, and the whole list of skipped rows.
    imported = Signal(str, str)

    def __init__(self, document: Document, window: QWidget) -> None:
        super().__init__(window)
        self._document, self._window = document, window
        self.worker = Worker(self)
        self.worker.finished.connect(self._go_on)
        self.worker.failed.connect(self._fail)
        self.preview: ImportPreview | None = None
        self._path: Path | None = None
        self._state: _Understood | None = None
        # What these cells gave the last time, and the values for the site that came with it.
        self._earlier: tuple[Imported, dict[str, Any]] | None = None
        document.replaced.connect(self._forget)

    def choose_file(self) -> None:
        patterns = " ".join(f"*{suffix}" for suffix in SUFFIXES)
        if path := messages.choose_existing(self._window, "Import Readings", f"Readings ({patterns})"):
            self.read(path)

    def paste(self) -> None:
        self.take(QGuiApplication.clipboard().mimeData())

    def take(self, data: QMimeData | None) -> None:
        files = [url.toLocalFile() for url in data.urls() if url.isLocalFile()] if data else []
        if files:
            self.read(Path(files[0]))
        elif data and data.text().strip():
            self._begin(None, load_text(data.text()))
        else:
            messages.tell(
                self._window, "The clipboard holds no text. Copy the cells in your spreadsheet first."
            )

    def read(self, path: Path) -> None:
        self._begin(path, load_sheet(path))

    def review(self) -> None:
        if self._state:
            # The transmitter's position may have been corrected since.
            origin = self._document.project.site.position or self._state.overrides.origin
            self._state = self._state._replace(overrides=replace(self._state.overrides, origin=origin))
            self._show_preview(self._state)
        else:
            messages.tell(self._window, "Import a file first. Its columns can then be reviewed here.")

    def cancel(self) -> None:
        self.worker.cancel()
        self.ended.emit()

    def _forget(self) -> None:
        self._state = self._earlier = None
        self.cancel()

    def _begin(self, path: Path | None, sheet: Job[Sheet]) -> None:
        self._path, self._state, self._earlier = path, None, None
        self._run(_understand(sheet, Overrides(origin=self._document.project.site.position)))

    def _run(self, job: Job[Any]) -> None:
        self.worker.submit(job)
        self.started.emit()

    def _go_on(self, outcome: _Understood | Imported) -> None:
        self.ended.emit()
        if isinstance(outcome, Imported):
            self._adopt(outcome)
            return
        self._state = outcome
        if self.preview or outcome.mapping.required_questions:
            self._show_preview(outcome)
        else:
            self._import()

    def _show_preview(self, state: _Understood) -> None:
        if self.preview is None:
            self.preview = ImportPreview(self._document.project.site, self._window)
            self.preview.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            self.preview.answered.connect(self._detect_again)
            self.preview.reread.connect(self._read_again)
            self.preview.finished.connect(self._close_preview)
            self.preview.open()
        self.preview.show_mapping(*state)

    def _detect_again(self, overrides: Overrides | None) -> None:
        if overrides and self._state:
            self._run(_understand(self._state.sheet, overrides))
        else:
            self.cancel()

    def _read_again(self, encoding: str, worksheet: str) -> None:
        assert self._path and self._state
        # The columns may be others now.
        overrides = replace(self._state.overrides, roles={}, units={}, header_line=None)
        self._run(_understand(load_sheet(self._path, encoding or None, worksheet or None), overrides))

    def _close_preview(self, accepted: int) -> None:
        self.preview = None
        if accepted:
            self._import()
        else:
            self.cancel()

    def _import(self) -> None:
        assert self._state is not None
        sheet, mapping, overrides = self._state
        self._run(import_readings(sheet, mapping, overrides.origin))

    def _fail(self, reason: str) -> None:
        self.ended.emit()
        if self.preview:
            self.preview.show_problem(reason)
        else:
            messages.tell(
                self._window,
                f"Cannot import {self._path.name if self._path else 'the pasted text'}. {reason}",
            )

    def _adopt(self, imported: Imported) -> None:
        assert self._state is not None
        overrides, site = self._state.overrides, self._document.project.site
        told = dict(zip(("latitude", "longitude"), overrides.origin or (), strict=False))
        told |= {"frequency": overrides.frequency} if overrides.frequency else {}
        told |= imported.site_hints
        fit = self._document.project.fit
        # A second look at the same cells must not undo what the user has done since the first.
        earlier, told_earlier = self._earlier or (None, {})
        if earlier is None or earlier.readings != fit.readings:
            earlier, told_earlier = None, {}
        news = {name: value for name, value in told.items() if told_earlier.get(name) != value}
        try:
            new_site = site.changed(**news)
            excluded = carried_exclusions(fit, imported, earlier)
            changes = {"site": new_site, "fit.readings": imported.readings, "fit.excluded": excluded}
            self._document.edit(changes, "Import readings")
        except InputError as error:
            self._fail(str(error))
            return
        self._earlier = (imported, told)
        skipped = [str(row) for row in imported.readings.skipped]
        guesses = [f"{question.text}." for question in self._state.mapping.questions if not question.required]
        sentences = [f"Imported {len(imported.readings):,} readings from {imported.readings.source}."]
        if adopted := differences(new_site, site):
            sentences.append(f"The form now has {', '.join(adopted)}.")
        sentences += (
            skipped if len(skipped) < 3 else [f"{len(skipped):,} rows are skipped; Details lists them."]
        )
        self.imported.emit(
            " ".join([*sentences, *imported.notices, *guesses]), "\n".join(skipped) * (len(skipped) > 2)
        )
