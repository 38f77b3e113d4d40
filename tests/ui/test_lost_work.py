"""Nothing that the user does in the window costs work unasked."""

import os
import shutil
from pathlib import Path

import pytest
from PySide6.QtWidgets import QFileDialog

from qsved_gui.files.project_file import load_project, save_project
from qsved_gui.inputs.readings import Readings
from qsved_gui.studies.project import Project
from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.dialogs.messages import Button
from tests.ui.driver import example


@pytest.fixture
def questions(monkeypatch, answers):
    """The text and the default button of each question that is asked."""
    asked = []
    monkeypatch.setattr(
        messages, "ask", lambda _, text, __, default: asked.append((text, default)) or answers.pop(0)
    )
    return asked


def log_off_with_unsaved(launch, path=None):
    app = launch()
    if path:
        app.window.projects.save_to(path)
    app.edit(site__permittivity=17.0)
    app.window.shut_down()


def save_later(path, permittivity):
    save_project(path, Project().updated({"site.permittivity": permittivity}))
    os.utime(path, (path.stat().st_mtime + 60,) * 2)


@pytest.mark.parametrize(("file_is_newer", "default"), [(True, Button.No), (False, Button.Yes)])
def test_with_a_copy_and_a_file_the_user_hears_which_is_newer(
    launch, tmp_path, answers, questions, file_is_newer, default
):
    log_off_with_unsaved(launch, path := tmp_path / "a.qsved")
    if file_is_newer:
        save_later(path, 22.0)
    app = launch()
    answers.append(default)
    app.window.start_on(path)
    [(text, offered)] = questions
    assert f"the {'saved file' if file_is_newer else 'unsaved work'} is newer" in text and offered == default
    assert app.project.site.permittivity == (22 if file_is_newer else 17)
    assert app.window.projects.save() and load_project(path) == app.project


def test_an_older_copy_does_not_replace_the_newer_file_unasked(launch, tmp_path, answers, monkeypatch):
    log_off_with_unsaved(launch, path := tmp_path / "a.qsved")
    save_later(path, 22.0)
    app = launch()
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: ("", ""))
    answers.extend([Button.Yes, Button.No])
    app.window.start_on(None)
    assert app.project.site.permittivity == 17 and not app.window.projects.save()
    assert load_project(path).site.permittivity == 22


def test_a_copy_is_kept_until_it_is_discarded(launch, tmp_path, answers):
    log_off_with_unsaved(launch, path := tmp_path / "a.qsved")
    app = launch()
    for answer, left in ((Button.No, 1), (Button.Discard, 0)):
        answers.append(answer)
        app.window.open_path(path)
        assert len(app.window.projects.recovery.orphans()) == left and app.project.site.permittivity == 10


def test_a_copy_in_format_1_is_recovered(app, home):
    (home / "unsaved").mkdir()
    shutil.copy(Path(__file__).parents[1] / "data" / "format-1.qsved", home / "unsaved")
    app.window.start_on(None)
    assert app.project.report.title == "Süd <b>&</b> Nord" and len(app.project.fit.readings) == 4
    assert app.window.workspace.tab_name == "Fit"


def test_saving_asks_if_another_window_has_saved_meanwhile(app, tmp_path, answers):
    app.window.projects.save_to(path := tmp_path / "a.qsved")
    save_later(path, 22.0)
    answers.append(Button.Yes)
    assert app.window.projects.save() and app.window.projects.save()
    assert load_project(path).site.permittivity == 10


def test_starting_on_readings_imports_them_and_keeps_the_copy(launch):
    log_off_with_unsaved(launch)
    app = launch()
    app.window.start_on(example("synthetic-readings"))
    app.settle()
    assert len(app.project.fit.readings) > 50 and app.project.site.permittivity == 15
    assert "Recover Unsaved Work" in app.window.notice.label.text() and app.window.projects.recovery.orphans()


def test_importing_again_keeps_the_exclusions_and_the_edits(app, tmp_path):
    header = "d (km),E (mV/m),f (MHz),Rx height (m),Exclude\n"
    rows = ["1,250,1,2,\n", "2,110,1,2,x\n", "3,70,1,2,\n", "4,45,1,2,\n", "8,16,1,2,\n", "9,13,1,2,x\n"]
    (path := tmp_path / "a.csv").write_text(header + "".join(rows))
    app.window.open_path(path)
    app.settle()
    app.edit(fit__excluded=(3, 5), site__receiver_height=1.0)
    app.window.start_import("review")
    app.click(app.window.importer.preview.import_button)
    app.settle()
    assert app.project.fit.excluded == (3, 5) and app.project.site.receiver_height == 1
    path.write_text(header + "0.5,540,1,2,\n" + "".join(rows))
    app.window.open_path(path)
    app.settle()
    assert app.project.fit.readings.distance[list(app.project.fit.excluded)].tolist() == [2e3, 4e3, 9e3]


def test_an_export_replaces_readings_only_after_a_yes(app, tmp_path, answers):
    path = Path(shutil.copy(example("synthetic-readings"), tmp_path))
    before = path.read_bytes()
    answers.extend([Button.No, Button.Yes])
    assert app.export("csv", path).read_bytes() == before
    assert app.export("csv", path).read_bytes() != before
    app.export("csv", path)


def test_a_name_typed_without_its_suffix_is_not_replaced_unasked(app, tmp_path, answers, monkeypatch):
    save_project(path := tmp_path / "a.qsved", Project())
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "a"), ""))
    answers.append(Button.No)
    assert not app.window.projects.save_as() and load_project(path) == Project()


def test_save_as_asks_before_replacing_a_project_with_other_readings(app, tmp_path, answers, monkeypatch):
    theirs = Project().updated({"fit.readings": Readings([1, 2], [3, 4])})
    save_project(path := tmp_path / "a.qsved", theirs)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
    answers.append(Button.No)
    assert not app.window.projects.save_as() and load_project(path) == theirs
