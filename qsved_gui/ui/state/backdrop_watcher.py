"""Notices when the project's backdrop, its world file or its projection changes on disk."""

import os
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QFileSystemWatcher, QObject, QTimer, Signal

from qsved_gui.files.geo.world_files import side_files
from qsved_gui.ui.state.document import Document

# How long the files must rest before they are compared: an editor saves in several steps.
_SETTLING_MS = 200


class BackdropWatcher(QObject):
    """Emits `changed` when one of the backdrop's files is written, created or removed."""

    changed = Signal()

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self._backdrop = ""
        # The time and size of each of its files that exists.
        self._stamps: dict[str, tuple[int, int]] = {}
        self._watcher: QFileSystemWatcher | None = None
        self._settling = QTimer(self, singleShot=True, interval=_SETTLING_MS)
        self._settling.timeout.connect(self._compare)
        document.changed.connect(self._follow_project)
        self._follow_project()

    def _follow_project(self) -> None:
        if self._document.project.layers.backdrop != self._backdrop:
            self._backdrop = self._document.project.layers.backdrop
            self._watch()

    def _compare(self) -> None:
        before = self._stamps
        self._watch()
        if self._stamps != before:
            self.changed.emit()

    def _watch(self) -> None:
        """Notes the files' stamps, and makes a new watcher: Qt drops a file that an editor has replaced."""
        if self._watcher:
            self._watcher.deleteLater()
        self._watcher, self._stamps = None, {}
        path = Path(self._backdrop).absolute()
        if not (self._backdrop and path.name and os.path.isdir(path.parent)):  # noqa: PTH112 (never raises)
            return
        for file in (path, *side_files(path)):
            with suppress(OSError, ValueError):
                status = file.stat()
                self._stamps[str(file)] = (status.st_mtime_ns, status.st_size)
        self._watcher = QFileSystemWatcher([str(path.parent), *self._stamps], self)
        self._watcher.fileChanged.connect(self._wait_for_rest)
        self._watcher.directoryChanged.connect(self._wait_for_rest)

    def _wait_for_rest(self) -> None:
        self._settling.start()
