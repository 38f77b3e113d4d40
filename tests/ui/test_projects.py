import logging
import sys

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFileDialog, QMessageBox

from qsved_gui.drawing.theme import DARK, LIGHT, theme_of
from qsved_gui.files import presets
from qsved_gui.files.project_file import load_project, save_project
from qsved_gui.ui.dialogs.crash_guard import CrashGuard
from qsved_gui.ui.dialogs.messages import Button
from qsved_gui.ui.state.preferences import Preferences
from tests.ui.driver import spin, wait_for


@pytest.fixture
def target(monkeypatch, tmp_path):
    """The file that the save dialog returns, typed without its suffix."""
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "site 1.5"), ""))
    return tmp_path / "site 1.5.qsved"


def test_saving_takes_in_a_half_typed_value_and_the_readings(app, target):
    app.open_example("synthetic-readings")
    app.type("site.permittivity", "17", then="Ctrl+S")
    saved = load_project(target)
    assert saved == app.project and saved.site.permittivity == 17 and len(saved.fit.readings) > 50
    assert not app.window.isWindowModified() and Preferences().recent_files == [target]


def test_unsaved_changes_are_never_dropped_unasked(app, answers, target):
    app.edit(site__permittivity=17.0)
    answers.extend([Button.Cancel, Button.Cancel, Button.Save])
    assert not app.window.close()
    app.window.projects.new()
    assert app.project.site.permittivity == 17
    app.window.projects.new()
    assert load_project(target).site.permittivity == 17 and app.project == presets.new_project()


def test_a_failed_save_keeps_the_window_open(app, answers, tmp_path):
    (tmp_path / "gone").mkdir()
    app.window.projects.save_to(tmp_path / "gone" / "a.qsved")
    (tmp_path / "gone").rename(tmp_path / "moved")
    app.edit(site__permittivity=17.0)
    answers.append(Button.Save)
    assert not app.window.close()
    assert "Cannot write" in app.messages()[0] and app.document.modified


def test_a_damaged_file_changes_nothing(app, tmp_path):
    app.edit(site__permittivity=17.0)
    (tmp_path / "a.qsved").write_text('{"format": "qsved-project", "version": 7}')
    app.window.open_path(tmp_path / "a.qsved")
    assert "newer QSVED" in app.messages()[0]
    assert app.project.site.permittivity == 17 and app.document.history.canUndo()


def test_an_example_is_never_saved_over(app):
    app.open_example("permafrost")
    assert app.document.path is None and "permafrost" in app.window.windowTitle()


def test_the_unsaved_work_of_a_window_that_still_runs_is_left_alone(launch, home):
    first = launch()
    first.edit(site__permittivity=17.0)
    wait_for(lambda: list(home.glob("unsaved/*.qsved")))
    second = launch()
    second.window.projects.resume_work()
    assert second.project.site.permittivity == 10
    first.document.history.undo()
    wait_for(lambda: not list(home.glob("unsaved/*.qsved")))


def test_a_log_off_keeps_unsaved_work(launch):
    first = launch()
    first.edit(site__permittivity=17.0)
    first.window.shut_down()  # what Qt's aboutToQuit calls, with no chance to ask
    second = launch()
    second.window.projects.resume_work()
    assert second.project.site.permittivity == 17 and second.document.modified


def test_left_over_work_does_not_displace_the_project_asked_for(app, home, tmp_path):
    (home / "unsaved").mkdir()
    save_project(home / "unsaved" / "a.qsved", app.project.updated({"site.permittivity": 17.0}))
    app.window.projects.save_to(tmp_path / "other.qsved")
    app.window.projects.resume_work()
    assert app.project.site.permittivity == 10 and "Recover Unsaved Work" in app.window.notice.label.text()
    app.window.projects.recover()
    assert app.project.site.permittivity == 17 and app.document.modified and app.document.path is None


@pytest.mark.parametrize(
    "content",
    [
        b"\xff\x00[[[=\n" * 50,
        b"[General]\ngeometry=12\nsplitter=@ByteArray(\\0\\0\\0\\xff\\0)\ntheme=a, b\n"
        b"folder=\\0\npicture_size=9\n[recent]\n0=@Invalid()\n",
    ],
    ids=["noise", "wrong types"],
)
def test_damaged_settings_do_not_stop_the_start(launch, home, content, tmp_path):
    (home / "preferences.ini").write_bytes(content)
    (home / "unsaved").mkdir()
    (home / "unsaved" / "a.qsved").write_bytes(content)
    app = launch()
    app.window.projects.resume_work()
    assert len(app.drawn()) == 18 and "could not be recovered" in app.window.notice.label.text()
    assert app.export("png", tmp_path / "a.png").exists() and Preferences().folder.is_dir()


def test_the_layout_is_remembered(launch):
    first = launch().window
    first._splitter.setSizes([450, 830])
    first.close()
    assert launch().window.sidebar.width() == first.sidebar.width() > 440


def test_the_theme_follows_the_system_until_one_is_chosen(app):
    for scheme, theme in ((Qt.ColorScheme.Dark, DARK), (Qt.ColorScheme.Light, LIGHT)):
        QGuiApplication.styleHints().colorSchemeChanged.emit(scheme)
        spin()
        assert theme_of(app.window.palette()) is theme
    app.window.theme.choose("light")
    QGuiApplication.styleHints().colorSchemeChanged.emit(Qt.ColorScheme.Dark)
    spin()
    assert theme_of(app.window.palette()) is LIGHT


def test_an_unexpected_exception_is_logged_and_shown_and_the_work_can_be_saved(
    app, home, target, monkeypatch
):
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    log = logging.getLogger("qsved_gui")
    monkeypatch.setattr(log, "handlers", [])
    CrashGuard(app.window, app.window.projects.save_as)
    app.edit(site__permittivity=17.0)
    for _ in range(2):
        QTimer.singleShot(0, lambda: {}["<i>missing</i>"])
    spin(20)
    [box] = app.window.findChildren(QMessageBox)
    assert "KeyError: '<i>missing</i>'" in box.text() and box.textFormat() == Qt.TextFormat.PlainText
    box.button(Button.Save).click()
    log.handlers[0].close()
    assert load_project(target).site.permittivity == 17 and "Traceback" in (home / "qsved.log").read_text()
