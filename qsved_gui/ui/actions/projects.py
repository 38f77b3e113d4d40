"""The actions on whole projects: New, Open, Save, Save As and Recover."""

import contextlib
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from qsved_gui.files import presets
from qsved_gui.files.project_file import SUFFIX, load_project, save_project
from qsved_gui.physics.errors import InputError
from qsved_gui.ui.actions.open_edits import may_go_on
from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.dialogs.messages import Button
from qsved_gui.ui.forms.fields import take_in_edits
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.state.preferences import Preferences
from qsved_gui.ui.state.recovery import Orphan, Recovery
from qsved_gui.ui.state.worker import explain

LEFT_OVER = "An earlier run left unsaved work. File > Recover Unsaved Work opens it."


def _modified_at(path: Path | None) -> float | None:
    """When a file was last written, in seconds since the epoch; None if there is none."""
    with contextlib.suppress(OSError):
        return path.stat().st_mtime if path else None
    return None


def _format_time(time: float) -> str:
    return datetime.fromtimestamp(time).strftime("%Y-%m-%d %H:%M:%S")


class ProjectActions(QObject):
    """Opens, saves and recovers the document's project, and asks before any work would be lost."""

    noticed = Signal(str)
    # Unsaved work of an earlier run has become the open project.
    recovered = Signal()

    def __init__(self, document: Document, window: QWidget) -> None:
        super().__init__(window)
        self._document, self._window = document, window
        self.recovery = Recovery(document, self)
        self._warned_of_recovery = False
        # The time of the version of the file that the open project stems from. If the file has another
        # time, saving would overwrite changes made elsewhere.
        self._known_as_of: float | None = None
        self.recovery.queue.failed.connect(self._recovery_failed)

    def may_discard(self) -> bool:
        """Offers to save unsaved changes. False if the user would rather stay."""
        if not may_go_on(self._window, self._document):
            return False
        if not self._document.modified:
            return True
        question = f"Save the changes to “{self._document.name}”?"
        answer = messages.ask(
            self._window, question, Button.Save | Button.Discard | Button.Cancel, Button.Save
        )
        return self.save() if answer == Button.Save else answer == Button.Discard

    def new(self) -> bool:
        """Starts a new project, unless the user would rather stay. Returns whether it did."""
        if agreed := self.may_discard():
            self._document.replace(presets.new_project())
        return agreed

    def open(self, path: Path) -> bool:
        """Opens a project file, and returns whether it did.

        An example opens as a new project, so that saving never writes into the installation.
        """
        path = path.absolute()
        try:
            project = load_project(path)
            if not self.may_discard():
                return False
            if path == self._document.path:  # the prompt may just have saved over it
                project = load_project(path)
        except InputError as error:
            messages.tell(self._window, explain(error))
            return False
        if path.resolve() in presets.examples():
            self._document.replace(project, name=path.stem)
        else:
            self._document.replace(project, path)
            self._known_as_of = _modified_at(path)
            Preferences().remember_file(path)
            for orphan in self.recovery.orphans():
                if orphan.belongs_to(path) and self._wants_unsaved(orphan):
                    self._restore(orphan)
                    break
        return True

    def save(self) -> bool:
        """Saves to the project's file, or asks for one. Returns whether the project was saved."""
        if not may_go_on(self._window, self._document):
            return False
        path = self._document.path
        if path is None:
            return self.save_as()
        written = _modified_at(path)
        if written is not None and written != self._known_as_of:
            question = (
                f"{path.name} was saved on {_format_time(written)} with changes that are not here. "
                "Replace it?"
            )
            if not messages.confirm(self._window, question):
                return self.save_as()
        return self.save_to(path)

    def save_as(self) -> bool:
        """Asks for a file, and saves to it. Returns whether the project was saved."""
        if not may_go_on(self._window, self._document):
            return False
        path = messages.choose_target(self._window, "Save Project", self._document.name, SUFFIX)
        if path is None:
            return False
        is_same_file = path.absolute() == self._document.path and _modified_at(path) == self._known_as_of
        kept = self._document.project.fit.readings
        return (is_same_file or messages.may_replace(self._window, path, kept)) and self.save_to(path)

    def save_to(self, path: Path) -> bool:
        """Saves to `path` without asking. Returns whether that worked, and tells the user if not."""
        take_in_edits(self._window, self._document)
        try:
            save_project(path, self._document.project)
        except OSError as error:
            messages.tell(self._window, explain(error))
            return False
        self._document.mark_saved(path.absolute())
        self._known_as_of = _modified_at(path)
        Preferences().remember_file(path.absolute())
        return True

    def resume_work(self, *, importing: bool = False) -> None:
        """Brings back unsaved work at the start, unless a project or readings were asked for."""
        orphans, document = self.recovery.orphans(), self._document
        if importing or document.path or document.name != "Untitled":
            if any(not orphan.belongs_to(document.path) for orphan in orphans):
                self.noticed.emit(LEFT_OVER)
        elif orphans:
            self._recover(orphans[0])

    def recover(self) -> None:
        """Opens the newest unsaved work of an earlier run."""
        orphans = self.recovery.orphans()
        if orphans and self.may_discard():
            self._recover(orphans[0])

    def _recover(self, orphan: Orphan) -> None:
        if self._wants_unsaved(orphan):
            self._restore(orphan)

    def _wants_unsaved(self, orphan: Orphan) -> bool:
        """Whether to open unsaved work. Where its project's file exists too, the user decides."""
        saved, unsaved = _modified_at(orphan.origin), _modified_at(orphan.copy)
        if orphan.origin is None or saved is None or unsaved is None:
            return True
        is_newer = unsaved >= saved
        question = (
            f"An earlier run left unsaved work on {orphan.origin.name}, from {_format_time(unsaved)}. "
            f"The file was saved on {_format_time(saved)}, "
            f"so the {'unsaved work' if is_newer else 'saved file'} is newer.\n\n"
            "Open the unsaved work? No keeps it for later, and Discard deletes it."
        )
        buttons = Button.Yes | Button.No | Button.Discard
        answer = messages.ask(self._window, question, buttons, Button.Yes if is_newer else Button.No)
        if answer == Button.Discard:
            self.recovery.discard(orphan)
        return answer == Button.Yes

    def _restore(self, orphan: Orphan) -> None:
        saved, unsaved = _modified_at(orphan.origin), _modified_at(orphan.copy)
        try:
            self.recovery.restore(orphan)
        except InputError as error:
            self.noticed.emit(f"Unsaved work from an earlier run could not be recovered. {explain(error)}")
        else:
            # A file that is newer than the unsaved work has changes that this lacks, so Save must ask.
            self._known_as_of = saved if saved and unsaved and unsaved >= saved else None
            self.recovered.emit()
            self.noticed.emit("This is the unsaved work of an earlier run. Save it to keep it.")

    def _recovery_failed(self, reason: str) -> None:
        if not self._warned_of_recovery:
            self._warned_of_recovery = True
            self.noticed.emit(f"No safety copy of unsaved work can be kept, so save often. {reason}")
