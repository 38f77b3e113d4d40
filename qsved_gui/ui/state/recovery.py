"""A copy of unsaved work that outlives a killed process."""

import contextlib
import os
import secrets
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QLockFile, QObject, QTimer

from qsved_gui.files.atomic import write_atomically
from qsved_gui.files.home import data_folder
from qsved_gui.files.project_file import SUFFIX, load_project, save_project
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.project import Project
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.state.file_queue import FileQueue

# The copy is written this long after an edit, and later where many readings make it slow to write.
_DELAY_MS = 400
_READINGS_PER_EXTRA_MS = 30


class Orphan(NamedTuple):
    """The copy left by a run that is no longer alive."""

    copy: Path
    # The project's own file, if it had one.
    origin: Path | None

    def belongs_to(self, path: Path | None) -> bool:
        """Whether this is unsaved work on the project file at `path`."""
        if self.origin is None or path is None:
            return False
        return os.path.realpath(self.origin) == os.path.realpath(path)


def _lock_of(copy: Path) -> QLockFile:
    lock = QLockFile(str(copy.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only once its process is gone, however long that runs
    return lock


def _remove(copy: Path) -> None:
    for path in (copy, copy.with_suffix(".origin")):
        with contextlib.suppress(OSError):
            path.unlink()


class Recovery(QObject):
    """Keeps a copy of the document while it has unsaved changes, and finds the copies of dead runs.

    Each run has a copy under a random name, a `.lock` file that tells if it is alive, and an `.origin` file
    with the path of the project.
    """

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self._copy = data_folder() / "unsaved" / f"{secrets.token_hex(8)}{SUFFIX}"
        self._lock = _lock_of(self._copy)
        self.queue = FileQueue(self)
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self._keep)
        document.changed.connect(self._schedule)
        document.saved.connect(self._keep)

    def _schedule(self) -> None:
        # A running timer is not restarted, or steady editing would put the copy off for ever.
        if not self._timer.isActive():
            self._timer.start(_DELAY_MS + len(self._document.project.fit.readings) // _READINGS_PER_EXTRA_MS)

    def _keep(self) -> None:
        """Writes the copy, or removes it if nothing is unsaved."""
        document = self._document
        if document.modified:
            self.queue.add(partial(self._write, document.project, document.path))
        else:
            self.queue.add(partial(_remove, self._copy))

    def _write(self, project: Project, origin: Path | None) -> None:
        self._copy.parent.mkdir(parents=True, exist_ok=True)
        if not self._lock.isLocked():
            self._lock.tryLock(0)
        write_atomically(self._copy.with_suffix(".origin"), os.fsencode(origin or ""))
        save_project(self._copy, project)

    def orphans(self) -> list[Orphan]:
        """The copies that dead runs have left, newest first."""
        orphans = []
        with contextlib.suppress(OSError):
            for copy in sorted(self._copy.parent.glob(f"*{SUFFIX}"), key=os.path.getmtime, reverse=True):
                lock, origin_file = _lock_of(copy), copy.with_suffix(".origin")
                if copy != self._copy and lock.tryLock(0):
                    lock.unlock()
                    origin = os.fsdecode(origin_file.read_bytes()) if origin_file.is_file() else ""
                    orphans.append(Orphan(copy, Path(origin) if origin and "\0" not in origin else None))
        return orphans

    def restore(self, orphan: Orphan) -> None:
        """Opens an orphan. A damaged one raises InputError, and is set aside to be offered only once."""
        try:
            project = load_project(orphan.copy)
        except InputError as error:
            aside = orphan.copy.with_suffix(".damaged")
            with contextlib.suppress(OSError):
                orphan.copy.replace(aside)
            raise InputError(f"{error}. It is kept as {aside.name}") from None
        self._document.replace(project, orphan.origin, "" if orphan.origin else "Recovered", stored=False)
        self.queue.add(partial(self._take_over, project, orphan))

    def discard(self, orphan: Orphan) -> None:
        _remove(orphan.copy)

    def _take_over(self, project: Project, orphan: Orphan) -> None:
        """Writes this run's copy before it removes the orphan, so that the work is always on disk."""
        self._write(project, orphan.origin)
        _remove(orphan.copy)

    def stop(self, *, keep_unsaved: bool) -> None:
        """Writes or removes the copy for the last time, and waits for that."""
        self._timer.stop()
        if keep_unsaved:
            self._keep()
        else:
            self.queue.add(partial(_remove, self._copy))
        self.queue.stop()
        self._lock.unlock()
