"""Takes readings from files or the clipboard into the project, with the work in a thread of its own."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import QMimeData, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from qsved_gui.files.readings.importer import Imported, import_readings
from qsved_gui.files.readings.reimport import carried_exclusions
from qsved_gui.files.readings.site_hints import with_hints
from qsved_gui.files.tables.answers import Answers
from qsved_gui.files.tables.kinds import READINGS
from qsved_gui.files.tables.loading import PATTERNS
from qsved_gui.files.tables.outcome import Outcome
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.earth import earth_columns
from qsved_gui.presentation.site import differences
from qsved_gui.studies.jobs import Job
from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.dialogs.dropping import dropped_files
from qsved_gui.ui.dialogs.table_flow import Attempt, TableFlow
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.state.worker import Worker
from qsved_gui.units import counted

# In characters. A button of the notice shows the rest.
_NOTICE_LENGTH = 480
# How many sentences on skipped items and notices are tried for the notice.
_MOST_NEWS = 20


class _Adopted(NamedTuple):
    """What an import gave the project."""

    imported: Imported
    site_values: dict[str, Any]


class ImportFlow(TableFlow):
    """Imports readings into the document. Its calls return at once, and its signals tell the rest."""

    started = Signal()
    ended = Signal()
    # A few sentences, and the whole account if they are not all of it.
    imported = Signal(str, str)

    def __init__(self, document: Document, window: QWidget) -> None:
        super().__init__(READINGS, import_readings, window)
        self._document = document
        self.worker = Worker(self)
        self.worker.finished.connect(self.ended)
        self.worker.finished.connect(self._go_on)
        self.worker.failed.connect(self.ended)
        self.worker.failed.connect(self._fail)
        self.succeeded.connect(self._adopt)
        self.failed.connect(partial(messages.tell, window))
        # What the last file or pasted text gave the project; None until it has been taken in.
        self._adopted: _Adopted | None = None
        document.replaced.connect(self._forget)

    def choose_file(self) -> None:
        if paths := messages.choose_several(self._window, "Import Readings", f"Readings ({PATTERNS})"):
            self.read(paths)

    def paste(self) -> None:
        self.take(QGuiApplication.clipboard().mimeData())

    def take(self, data: QMimeData | None) -> None:
        """Imports the files or the text that were dropped or copied."""
        if files := dropped_files(data):
            self.read(files)
        elif data and data.text().strip():
            self._adopted = None
            self.import_text(data.text(), self._document.project.site.position)
        else:
            messages.tell(
                self._window, "The clipboard holds no text. Copy the cells in your spreadsheet first."
            )

    def read(self, paths: list[Path]) -> None:
        self._adopted = None
        self.import_files(paths, self._document.project.site.position)

    def review(self) -> None:
        """Shows the preview of the last import again."""
        if not self._attempt:
            messages.tell(self._window, "Import a file first. Its columns can then be reviewed here.")
            return
        # The transmitter's position may have been corrected since.
        earlier = self._attempt.answers
        answers = replace(earlier, origin=self._document.project.site.position or earlier.origin)
        preview = self._show_preview(self._attempt._replace(answers=answers))
        if answers.origin != earlier.origin:
            preview.answer()

    def cancel(self) -> None:
        self.worker.cancel()
        self.ended.emit()

    def _forget(self) -> None:
        self._attempt = self._adopted = None
        self.cancel()

    def _first_answers(self, origin: tuple[float, float] | None) -> Answers:
        # A frequency is typed in the preview, in sight of what the headings say.
        site_columns = earth_columns(self._document.project.site)
        return replace(super()._first_answers(origin), overrule_headings=True, site_columns=site_columns)

    def _run(self, job: Job[Attempt]) -> None:
        self.worker.submit(job)
        self.started.emit()

    def _adopt(self, outcome: Outcome[Imported]) -> None:
        """Puts the readings into the project, with what the file and the answers say of the site."""
        assert self._attempt is not None and outcome.imported is not None
        imported, answers = outcome.imported, self._attempt.answers
        site, fit = self._document.project.site, self._document.project.fit
        values = dict(zip(("latitude", "longitude"), answers.origin or (), strict=False))
        if answers.frequency:
            values["frequency"] = answers.frequency
        values |= imported.site_hints
        # A second look at the same cells must not undo what the user has done since the first.
        earlier = self._adopted if self._adopted and self._adopted.imported.readings == fit.readings else None
        new_values = {
            name: value
            for name, value in values.items()
            if not earlier or earlier.site_values.get(name) != value
        }
        try:
            new_site = with_hints(site, new_values)
            excluded = carried_exclusions(fit, imported, earlier.imported if earlier else None)
            changes = {"site": new_site, "fit.readings": imported.readings, "fit.excluded": excluded}
            self._document.edit(changes, "Import readings")
        except InputError as error:
            self._fail(str(error))
            return
        self._adopted = _Adopted(imported, values)
        headline = f"Imported {counted(len(imported.readings), 'reading')} from {imported.readings.source}."
        if adopted := differences(new_site, site):
            headline += f" The form now has {', '.join(adopted)}."
        self._announce(headline, outcome)

    def _announce(self, headline: str, outcome: Outcome[Imported]) -> None:
        """Emits as much of the import's account as a notice holds.

        What was skipped, and any notices, come before the list of the columns that were taken or left out.
        """
        whole = outcome.account.sentences(most_named=100)
        columns = replace(outcome.account, skipped=(), notices=()).sentences()
        news = replace(outcome.account, taken=(), left_out=()).sentences()
        if all(proposal.table.is_ours for proposal in outcome.proposals):  # its columns are no news
            columns = []
        sentences = [headline]
        for sentence in (*news[:_MOST_NEWS], *columns):
            if len(" ".join([*sentences, sentence])) <= _NOTICE_LENGTH:
                sentences.append(sentence)
        is_all_said = set(whole) <= set(sentences)
        self.imported.emit(" ".join(sentences), "" if is_all_said else "\n".join(whole))
