"""The real window on a screen of its own, for scripts."""

import os
import sys
import tempfile
from contextlib import ExitStack, contextmanager

import qsved_gui.cli  # noqa: F401 (starts the process as `qsved` does)
from tests.display import virtual_screen


@contextmanager
def real_window(screen=(1920, 1080)):
    with ExitStack() as stack:
        os.environ["QSVED_HOME"] = stack.enter_context(tempfile.TemporaryDirectory())
        if sys.platform == "linux":
            os.environ.update(DISPLAY=stack.enter_context(virtual_screen(*screen)), QT_QPA_PLATFORM="xcb")
        from qsved_gui.drawing.qt import start_qt
        from qsved_gui.ui.application import tune_for_window

        application = start_qt()
        from qsved_gui.ui.window.main_window import MainWindow
        from tests.ui.driver import Driver, spin

        tune_for_window(application)
        driver = Driver(MainWindow())
        stack.callback(application.shutdown)  # before its X server goes
        stack.callback(driver.window.shut_down)
        driver.window.show()
        spin(200)
        driver.activate()
        driver.settle()
        yield driver
