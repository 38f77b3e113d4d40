import threading
import zipfile

import numpy as np
import pytest
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QDialogButtonBox, QPushButton

from qsved_gui.files.geo import rasters
from qsved_gui.files.project_file import load_project
from qsved_gui.inputs.earth import Terrain
from qsved_gui.inputs.rasters import Rasters
from qsved_gui.inputs.towers import Extent
from qsved_gui.ui.dialogs import messages, raster_list
from qsved_gui.ui.dialogs.terrain import TerrainDialog
from qsved_gui.ui.forms.path_editor import PathEditor
from tests.raster_samples import LATITUDE, LONGITUDE, jacksboro, rasters_at, write_tiff
from tests.ui.test_import import drop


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


def shown_dialog(app):
    app.settle()
    return next(dialog for dialog in app.window.findChildren(TerrainDialog) if dialog.isVisible())


def test_dropped_rasters_are_offered_as_terrain_without_their_side_files(app, hills, qtbot):
    app.show("Accuracy")
    side_file = hills.with_name("hills.tfw")
    side_file.write_text("1\n0\n0\n-1\n0\n0\n")
    with zipfile.ZipFile(tile := hills.with_name("tiles.zip"), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("N36W084.hgt", np.full(1201**2, 300, ">i2").tobytes())
    for paths, taken in (([hills, side_file], [hills]), ([tile], [hills, tile])):
        drop(app, paths)
        dialog = shown_dialog(app)
        qtbot.waitUntil(lambda dialog=dialog: "Taken from" in dialog.status.text())
        accept(app, dialog)
        assert app.project.site.path.rasters.paths == tuple(map(str, taken))
        assert app.window.workspace.tab_name == "Coverage"
        app.show("Accuracy")


@pytest.mark.parametrize("label", ["Choose a &Backdrop…", "&Import Zones…", "&Elevation Rasters…"])
def test_the_maps_menu_leads_to_the_rasters(app, hills, monkeypatch, qtbot, label):
    app.show("Coverage")
    monkeypatch.setattr(messages, "choose_existing", lambda *_: hills)
    monkeypatch.setattr(messages, "confirm", lambda *_: True)
    actions = app.window.workspace.page().findChildren(QAction)
    next(action for action in actions if action.text() == label).trigger()
    dialog = shown_dialog(app)
    assert dialog.raster_list.isVisible()
    if "Rasters" not in label:
        qtbot.waitUntil(lambda: dialog.raster_list.rasters.paths == (str(hills),))
    dialog.reject()


def test_a_raster_that_is_imported_as_a_profile_joins_the_rasters(app, hills, monkeypatch, qtbot):
    dialog = open_dialog(app)
    monkeypatch.setattr(messages, "choose_existing", lambda *_: hills)
    app.click(next(button for button in dialog.findChildren(QPushButton) if button.text() == "&Import…"))
    qtbot.waitUntil(lambda: "Taken from" in dialog.status.text())
    accept(app, dialog)
    assert app.project.site.path.rasters.paths == (str(hills),)


@pytest.mark.parametrize("latitude", [LATITUDE, None])
def test_no_form_reads_the_rasters_under_a_mast(app, hills, monkeypatch, latitude):
    threads, grids = [], Rasters.grids
    monkeypatch.setattr(Rasters, "grids", lambda self: threads.append(threading.get_ident()) or grids(self))
    app.edit(site__transmitter__given_as="power", site__transmitter__mast_height=Extent(90.0, True))
    app.edit(site__latitude=latitude)
    assert app.project.site.transmitter.has_masts
    app.edit(site__path__rasters=rasters_at(hills.with_name("gone.tif")))
    for tab in ("Fields", "Coverage", "Survey", "Fit"):
        app.show(tab)
        app.settle()
        assert tab == "Fit" or "gone.tif" in app.window.workspace.computation.failure
    assert threading.get_ident() not in threads
