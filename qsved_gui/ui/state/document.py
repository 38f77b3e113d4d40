"""The open project: the one place where it changes, with undo."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from qsved_gui.files.geo.raster_search import as_stored, with_rasters_found
from qsved_gui.studies.project import Project
from qsved_gui.ui.state.worker import right_of_way

UNDO_STEPS = 1000
# A drag moves on after this long, even if its last value was never drawn.
_LONGEST_HOLD_MS = 1000
# How often the project's rasters are compared with the files on disk.
_RASTER_CHECK_MS = 1000


class _Held(NamedTuple):
    """A drag's latest value, which waits until the one before it is drawn."""

    project: Project
    label: str
    gesture: object


class _Edit(QUndoCommand):
    """One undo step: the whole project before and after."""

    def __init__(self, document: "Document", after: Project, label: str, gesture: object) -> None:
        super().__init__(label)
        self._document, self._before, self.after, self.gesture = document, document.project, after, gesture

    def redo(self) -> None:
        self._document.become(self.after)

    def undo(self) -> None:
        self._document.become(self._before)


class Document(QObject):
    """Holds the open project, its file and its undo history. Every edit makes a new frozen `Project`."""

    changed = Signal()
    # Another project has taken this one's place; `changed` follows.
    replaced = Signal()
    saved = Signal()

    def __init__(self, project: Project, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.project = with_rasters_found(project)
        self.path: Path | None = None
        self.name = "Untitled"
        # The project as it was opened or last saved; None for work that is unsaved from the start.
        self._stored: Project | None = project
        self.history = QUndoStack(self, undoLimit=UNDO_STEPS)
        self._last_edit: _Edit | None = None
        self._held: _Held | None = None
        # Runs while a drag's last value is being drawn.
        self._hold = QTimer(self, singleShot=True, interval=_LONGEST_HOLD_MS)
        self._hold.timeout.connect(self.resume)
        # Runs while the project has rasters.
        self._raster_check = QTimer(self, interval=_RASTER_CHECK_MS)
        self._raster_check.timeout.connect(self._look_at_rasters)
        self._watch_rasters()

    @property
    def modified(self) -> bool:
        return self._stored is None or as_stored(self.project) != as_stored(self._stored)

    def become(self, project: Project) -> None:
        """Sets the project without an undo step."""
        self._held = None
        self.project = with_rasters_found(project, self.path)
        self._watch_rasters()
        with right_of_way():
            self.changed.emit()

    def _watch_rasters(self) -> None:
        if self.project.site.path.rasters:
            self._raster_check.start()
        elif self._raster_check.isActive():
            from qsved_gui.files.geo.rasters import release_heights  # not for a project that never had any

            self._raster_check.stop()
            release_heights()

    def _look_at_rasters(self) -> None:
        """Takes in a raster that has changed, gone or come back. That is no edit."""
        if with_rasters_found(self.project, self.path) is not self.project:
            self.settle()
            self.become(self.project)

    def replace(
        self, project: Project, path: Path | None = None, name: str = "", *, stored: bool = True
    ) -> None:
        """Opens another project, and forgets the history. `stored=False` marks it as unsaved work."""
        self.history.clear()
        self._last_edit = None
        self.path, self.name = path, name or (path.stem if path else "Untitled")
        self._stored = project if stored else None
        self.project = with_rasters_found(project, path)
        self.replaced.emit()
        self.become(project)

    def mark_saved(self, path: Path) -> None:
        self.path, self.name, self._stored = path, path.stem, self.project
        self.saved.emit()

    def edit(self, changes: Mapping[str, Any], label: str) -> None:
        """Changes values by path as one undo step. Invalid ones raise InputError and change nothing."""
        self.settle()
        self._push(self.project.updated(changes), label, None)

    def scrub(self, changes: Mapping[str, Any], label: str, gesture: object) -> None:
        """Makes an edit from a drag. All edits with the same `gesture` object are one undo step.

        A value waits until the one before it is drawn. So the curves keep moving however slow the
        solver is, and yet no result is drawn for settings that have been superseded.
        """
        if self._held and self._held.gesture is not gesture:
            self.settle()
        self._held = _Held(self.project.updated(changes), label, gesture)
        if not self._hold.isActive():
            self.resume()

    def resume(self) -> None:
        """Applies a drag's waiting value, now that the plot has caught up, and holds back the next."""
        self._hold.stop()
        if self._held and self._held.project != self.project:
            self._hold.start()
        self.settle()

    def settle(self) -> None:
        """Applies the value that a drag holds back."""
        held, self._held = self._held, None
        if held:
            self._push(*held)

    def _push(self, project: Project, label: str, gesture: object) -> None:
        """Makes `project` a new undo step, or the end of the last step if that has the same `gesture`."""
        if project == self.project:
            return
        # Not QUndoCommand.mergeWith: PySide never frees a command that was merged.
        last = self._last_edit
        if gesture is not None and last and last.gesture is gesture and last.after is self.project:
            last.after = project
            self.become(project)
        else:
            self._last_edit = _Edit(self, project, label, gesture)
            self.history.push(self._last_edit)
