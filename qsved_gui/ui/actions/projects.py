"""New, Open, Save and their kin."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from qsved_gui.files import presets
from qsved_gui.files.project_file import SUFFIX, load_project, save_project
from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.dialogs.messages import Button
from qsved_gui.ui.forms.fields import take_in_edits
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.state.preferences import Preferences
from qsved_gui.ui.state.recovery import Orphan, Recovery
from qsved_gui.ui.state.worker import explain


class ProjectActions(QObject):
    noticed = Signal(str)

    def __init__(self, document: Document, window: QWidget) -> None:
        super().__init__(window)
        self._document, self._window = document, window
        self.recovery = Recovery(document, self)
        self._warned_of_recovery = False
        self.recovery.queue.failed.connect(self._recovery_failed)

    def may_discard(self) -> bool:
        """Offers to save unsaved changes. False if the user would rather stay."""
        take_in_edits(self._window, self._document)
        if not self._document.modified:
            return True
        question = f"Save the changes to “{self._document.name}”?"
        answer = messages.ask(
            self._window, question, Button.Save | Button.Discard | Button.Cancel, Button.Save
        )
        return self.save() if answer == Button.Save else answer == Button.Discard

    def new(self) -> bool:
        if agreed := self.may_discard():
            self._document.replace(presets.new_project())
        return agreed

    def open(self, path: Path) -> bool:
        """An example opens as a new project, so that saving never writes into the installation."""
        path = path.absolute()
        try:
            project = load_project(path)
            if not self.may_discard():
                return False
            if path == self._document.path:  # the prompt may just have saved over it
                project = load_project(path)
        except ValueError as error:
            messages.tell(self._window, explain(error))
            return False
        if path.resolve() in presets.examples():
            self._document.replace(project, name=path.stem)
        else:
            self._document.replace(project, path)
            Preferences().remember_file(path)
        return True

    def save(self) -> bool:
        return self.save_to(self._document.path) if self._document.path else self.save_as()

    def save_as(self) -> bool:
        path = messages.choose_target(self._window, "Save Project", self._document.name, SUFFIX)
        return path is not None and self.save_to(path)

    def save_to(self, path: Path) -> bool:
        take_in_edits(self._window, self._document)
        try:
            save_project(path, self._document.project)
        except OSError as error:
            messages.tell(self._window, explain(error))
            return False
        self._document.mark_saved(path.absolute())
        Preferences().remember_file(path.absolute())
        return True

    def resume_work(self) -> None:
        """At the start: brings back unsaved work, unless another project was asked for."""
        orphans, document = self.recovery.orphans(), self._document
        asked_for_one = document.path or document.name != "Untitled"
        wanted = [
            orphan
            for orphan in orphans
            if not asked_for_one or (orphan.origin and orphan.origin == document.path)
        ]
        if wanted:
            self._restore(wanted[0])
        elif orphans:
            self.noticed.emit("An earlier run left unsaved work. File > Recover Unsaved Work opens it.")

    def recover(self) -> None:
        orphans = self.recovery.orphans()
        if orphans and self.may_discard():
            self._restore(orphans[0])

    def _restore(self, orphan: Orphan) -> None:
        try:
            self.recovery.restore(orphan)
        except ValueError as error:
            self.noticed.emit(f"Unsaved work from an earlier run could not be recovered. {explain(error)}")
        else:
            self.noticed.emit("This is the unsaved work of the last run. Save it to keep it.")

    def _recovery_failed(self, reason: str) -> None:
        if not self._warned_of_recovery:
            self._warned_of_recovery = True
            self.noticed.emit(f"No safety copy of unsaved work can be kept, so save often. {reason}")
