"""Writes files off the GUI thread, in order. Unlike a computation, a write is never dropped."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from PySide6.QtCore import QObject, Signal

from qsved_gui.ui.state.worker import explain


class FileQueue(QObject):
    """Runs writes one after another, and signals how each ended."""

    written = Signal(str)
    failed = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._thread = ThreadPoolExecutor(max_workers=1)

    def add(self, write: Callable[[], object], message: str = "") -> None:
        """Queues `write`. On success, `written` sends `message`."""
        self._thread.submit(self._run, write, message)

    def _run(self, write: Callable[[], object], message: str) -> None:
        try:
            write()
        except Exception as error:
            self.failed.emit(explain(error))
        else:
            self.written.emit(message)

    def wait(self) -> None:
        """Returns once all queued writes are done."""
        self._thread.submit(lambda: None).result()  # the one thread takes this last

    def stop(self) -> None:
        self._thread.shutdown()
