"""Opens the window."""

import gc
import signal
import sys
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from qsved_gui.drawing.qt import has_display, start_qt
from qsved_gui.paths import shipped
from qsved_gui.physics.errors import InputError


def _collect_garbage() -> None:
    young, middle, old = gc.get_count()
    if young > 700:
        gc.collect(2 if old > 10 else 1 if middle > 10 else 0)


def tune_for_window(application: QApplication) -> None:
    application.setStyle("Fusion")  # the one style that takes our palette on every platform
    application.setWindowIcon(QIcon(str(shipped("resources") / "icon.png")))
    # Python's default lets a busy worker keep the GUI thread waiting for 5 ms at every call.
    sys.setswitchinterval(2e-4)
    # A collection that happened to start in a worker would destroy Qt objects in the wrong thread.
    gc.disable()
    gc.freeze()
    timer = QTimer(application, interval=500)
    timer.timeout.connect(_collect_garbage)
    timer.start()


def run_window(path: Path | None) -> int:
    if not has_display():
        raise InputError(
            "there is no display to open the window on; see `qsved --help` for the commands that need none"
        )
    gc.disable()  # collections during the imports would find nothing
    application = start_qt()
    from qsved_gui.ui.dialogs.crash_guard import CrashGuard
    from qsved_gui.ui.window.main_window import MainWindow

    tune_for_window(application)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl+C ends the program; unsaved work is recovered
    window = MainWindow()
    CrashGuard(window, window.projects.save_as)
    window.show()
    application.aboutToQuit.connect(window.shut_down)
    window.start_on(path)
    return application.exec()
