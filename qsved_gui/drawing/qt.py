"""Starts Qt, for the window or only to draw."""

import os
import sys

# Before pyqtgraph, which would take PyQt6 if it found it.
from PySide6.QtWidgets import QApplication

from qsved_gui import __version__


def has_display() -> bool:
    """Whether Qt has somewhere to open a window, if only the platform that the user has named."""
    on_desktop = sys.platform in ("win32", "darwin")
    return on_desktop or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")))


def start_qt(*, windowless: bool = False) -> QApplication:
    """Returns the application, and starts it if need be. A `windowless` one needs no display."""
    if isinstance(running := QApplication.instance(), QApplication):
        return running
    # Only on Linux: elsewhere no display server is needed, and the offscreen platform has no fonts.
    is_offscreen = windowless and sys.platform not in ("win32", "darwin")
    application = QApplication(["qsved", "-platform", "offscreen"] if is_offscreen else ["qsved"])
    application.setApplicationName("QSVED")
    application.setApplicationVersion(__version__)
    application.setDesktopFileName("qsved")
    return application
