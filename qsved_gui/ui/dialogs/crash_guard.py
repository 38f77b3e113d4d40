"""Logs and shows an unexpected exception, and lets the user save."""

import logging
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from types import TracebackType

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QMessageBox, QWidget

from qsved_gui.files.home import data_folder
from qsved_gui.ui.dialogs.messages import Button, message_box

_log = logging.getLogger("qsved_gui")


class CrashGuard(QObject):
    """Takes over `sys.excepthook`. `save` is called if the user chooses Save in its message."""

    _caught = Signal(str, str)

    def __init__(self, window: QWidget, save: Callable[[], object]) -> None:
        super().__init__(window)
        self._window, self._save = window, save
        self._box: QMessageBox | None = None
        self._log_file = data_folder() / "qsved.log"
        with suppress(OSError):  # no log is no reason not to start
            self._log_file.parent.mkdir(parents=True, exist_ok=True)
            handler = RotatingFileHandler(
                self._log_file, maxBytes=1_000_000, backupCount=1, encoding="utf-8", delay=True
            )
            handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
            _log.addHandler(handler)
        # Queued, since the exception may come from a paint event or another thread.
        self._caught.connect(self._show, Qt.ConnectionType.QueuedConnection)
        sys.excepthook = self._catch

    def _catch(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        with suppress(OSError):
            _log.error("Unexpected error", exc_info=error)
        self._caught.emit(f"{kind.__name__}: {str(error)[:300]}", "".join(traceback.format_exception(error)))

    def _show(self, summary: str, details: str) -> None:
        if self._box:  # one fault may repeat with every repaint
            return
        text = (
            "QSVED met an unexpected error. Your work is still here, and you can save it.\n\n"
            f"{summary}\n\nIt is logged in {self._log_file}."
        )
        self._box = message_box(self._window, QMessageBox.Icon.Critical, text, Button.Save | Button.Close)
        self._box.setDetailedText(details)
        self._box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._box.finished.connect(self._closed)
        self._box.open()

    def _closed(self, answer: int) -> None:
        self._box = None
        if answer == Button.Save.value:
            self._save()
