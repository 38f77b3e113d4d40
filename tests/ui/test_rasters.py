import threading

import numpy as np
import pytest
from PySide6.QtWidgets import QDialogButtonBox

from qsved_gui.files.geo import rasters
from qsved_gui.files.project_file import load_project
from qsved_gui.inputs.earth import Terrain
from qsved_gui.ui.dialogs import messages, raster_list
from qsved_gui.ui.dialogs.terrain import TerrainDialog
from qsved_gui.ui.forms.path_editor import PathEditor
from tests.raster_samples import LATITUDE, LONGITUDE, jacksboro, rasters_at, write_tiff


@pytest.fixture
def hills(app, tmp_path):
    site = {"latitude": LATITUDE, "longitude": LONGITUDE, "frequency": 1e6, "distance": 2e3}
    changes = {f"site.{name}": value for name, value in site.items()}
    app.document.edit(changes | {"sweep.variable": "distance", "sweep.stop": 2e3}, "Site")
    app.show("Fields")
    return write_tiff(tmp_path / "hills.tif", jacksboro())


def open_dialog(app):
    editor = app.window.findChild(PathEditor)
    if not editor.terrain.isVisible():
        app.click(editor.header)
    app.click(editor.terrain)
    return next(dialog for dialog in app.window.findChildren(TerrainDialog) if dialog.isVisible())


def add(app, dialog, monkeypatch, *paths):
    monkeypatch.setattr(messages, "choose_several", lambda *_: list(paths))
    app.click(dialog.raster_list.add_button)


def accept(app, dialog):
    app.click(dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok))


def test_rasters_replace_a_profile_and_are_read_off_the_windows_thread(app, hills, monkeypatch):
    threads, grid = [], rasters.Grid
    monkeypatch.setattr(rasters, "Grid", lambda *what: threads.append(threading.get_ident()) or grid(*what))
    app.document.edit({"site.path.terrain": Terrain((0, 5e3), (0, 10))}, "Terrain")
    dialog = open_dialog(app)
    app.click(dialog.as_rasters)
    assert "removes the project's profile" in dialog.status.text()
    add(app, dialog, monkeypatch, write_tiff(hills.with_name("shade.tif"), np.zeros((9, 9), np.uint8)))
    assert "shade.tif" in dialog.status.text() and not dialog.raster_list.list.count()
    add(app, dialog, monkeypatch, hills)
    assert "138,632 heights" in dialog.status.text()
    for highest in ("328 m", "1,076 m"):
        app.click(dialog.raster_list.in_feet)
        assert highest in dialog.status.text()
    accept(app, dialog)
    assert app.project.site.path.rasters.paths == (str(hills),) and not app.project.site.path.terrain
    assert "terrain from hills.tif" in " ".join(app.settle().chart.caption)
    dialog = open_dialog(app)
    app.click(dialog.raster_list.remove_button)
    accept(app, dialog)
    assert not app.project.site.path
    app.document.history.undo()
    assert "hills.tif" in " ".join(app.settle().chart.caption)
    assert threads and threading.get_ident() not in threads


def test_a_unit_in_doubt_and_a_transmitter_off_the_raster_are_told(app, hills, monkeypatch):
    write_tiff(hills, jacksboro(), (2e6, 6e5), 100.0, {1024: 1, 3072: 2274})
    monkeypatch.setattr(raster_list, "choose", lambda *_: "ft")
    dialog = open_dialog(app)
    app.click(dialog.as_rasters)
    add(app, dialog, monkeypatch, hills)
    assert dialog.raster_list.in_feet.isChecked()
    assert "stands off the terrain" in dialog.status.text() and "to be in ft" in dialog.status.text()
    accept(app, dialog)
    assert app.project.site.path.rasters.height_unit == "ft"


def test_a_file_that_changes_goes_and_comes_back_is_followed_and_is_no_edit(app, hills, qtbot, tmp_path):
    app.document.edit({"site.path.rasters": rasters_at(hills)}, "Terrain")
    computation, project_file = app.window.workspace.computation, tmp_path / "a.qsved"
    first = app.settle()
    app.window.projects.save_to(project_file)
    hills.unlink()
    qtbot.waitUntil(lambda: "hills.tif cannot be used: the file is not there" in computation.failure)
    assert computation.current is None and not app.document.modified
    assert app.window.projects.save_to(project_file)
    assert load_project(project_file).site.path.rasters.paths == (str(hills),)
    write_tiff(hills, jacksboro() // 2)
    qtbot.waitUntil(lambda: computation.current is not None)
    before, after = (shown.result.comparison.models["exact"].e_z for shown in (first, computation.current))
    assert np.abs(after / before - 1).max() > 0.05 and not app.document.modified
