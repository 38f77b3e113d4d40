"""Opens the window."""

import gc
import os
import signal
import sys
from pathlib import Path

from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from qsved_gui.drawing.qt import has_display, start_qt
from qsved_gui.paths import shipped
from qsved_gui.physics.errors import InputError
from qsved_gui.ui.memory import keep_memory_down


def tune_for_window(application: QApplication) -> None:
    """Sets the style, and how Python shares time and memory between the window and its workers."""
    application.setStyle("Fusion")  # the one style that takes our palette on every platform
    application.setWindowIcon(QIcon(str(shipped("resources") / "icon.png")))
    # Python's default lets a busy worker keep the GUI thread waiting for 5 ms at every call.
    sys.setswitchinterval(2e-4)
    keep_memory_down(application)


def run_window(path: Path | None) -> int:
    """Opens the window on a project or a file of readings, if given, and returns the exit status."""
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
    if control_file := os.environ.get("QSVED_CONTROL_MAP"):
        from qsved_gui.ui.control_map import ControlMap

        ControlMap(window, Path(control_file), lambda: window.busy)
    window.start_on(path)
    return application.exec()
