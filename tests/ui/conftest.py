import gc

import pytest
from PySide6.QtCore import QEvent

from qsved_gui.ui.application import tune_for_window
from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.window.main_window import MainWindow
from tests.tile_server import loopback_only  # noqa: F401 (a fixture of every test)
from tests.ui.driver import Driver


def pytest_collection_modifyitems(items):
    # The offscreen platform's remarks on itself; any other Qt warning fails a test.
    for item in items:
        item.add_marker(pytest.mark.qt_log_ignore("This plugin does not support"))


@pytest.fixture(scope="session")
def application(qapp):
    tune_for_window(qapp)
    yield qapp
    gc.enable()


@pytest.fixture
def launch(application, qtbot):
    """Opens a main window with its real worker thread."""
    windows = []

    def open_window():
        windows.append(window := MainWindow())
        window.resize(1280, 860)
        window.show()
        driver = Driver(window)
        driver.activate()
        driver.settle()
        return driver

    yield open_window
    for window in windows:
        window.shut_down()
        window.close()
        window.deleteLater()
    application.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def app(launch):
    return launch()


@pytest.fixture
def answers(monkeypatch):
    """Buttons to press in the coming questions. A question without one fails the test."""
    queue = []
    monkeypatch.setattr(messages, "ask", lambda *_: queue.pop(0))
    yield queue
    assert not queue, "an expected question was not asked"


@pytest.fixture
def small_map(launch):
    """The window on a quick coverage map of 10 km about 50° N, 10° E."""
    driver = launch()
    driver.edit(site__frequency=1e6, site__latitude=50.0, site__longitude=10.0, coverage__bearings=8)
    driver.edit(coverage__contours=(1e-4,), coverage__usable=False, coverage__radius=10e3)
    driver.show("Coverage")
    driver.settle()
    return driver
