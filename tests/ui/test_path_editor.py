import threading

import pytest

from qsved_gui.inputs.earth import Terrain
from qsved_gui.inputs.ground import CoverLayer
from qsved_gui.studies import ground_map
from qsved_gui.ui.dialogs.terrain import TerrainDialog
from qsved_gui.ui.forms.path_editor import PathEditor


@pytest.fixture
def editor(app):
    assert not app.window.findChild(PathEditor)  # the opening form is the paper's
    app.show("Fields")
    editor = app.window.findChild(PathEditor)
    app.click(editor.header)
    return editor


def test_sections_are_added_edited_sorted_and_removed_with_undo(app, editor):
    for name in ("Sea, average salinity", "Ice on sea water (typical)"):
        app.choose("Add ground", name)
    sea, ice = app.project.site.path.sections
    assert (sea.conductivity, ice.start, ice.cover) == (5, 20e3, (CoverLayer(1e-4, 3.2, 2),))
    app.type_cell(editor.table.view, 0, 0, "30 km")
    assert app.project.site.path.sections == (ice, sea.changed(start=30e3))
    app.type_cell(editor.table.view, 0, 1, "1,500")
    assert "ambiguous" in editor.table.problem.text() and app.project.site.path.sections[0] == ice
    app.type_cell(editor.table.view, 1, 3, "1e+1 mS/m:5:1 + 2mS/m:8:3")
    assert app.project.site.path.sections[1].cover == (CoverLayer(1e-2, 5, 1), CoverLayer(2e-3, 8, 3))
    app.click(editor.table.remove)
    assert app.project.site.path.sections == (ice,) and editor.header.text() == "Path: 2 sections"
    app.document.history.undo()
    assert len(app.project.site.path.sections) == 2 and "Integral equation" in [
        key.label for key in app.settle().chart.legend
    ]


def test_the_form_cuts_out_no_more_coast_than_its_terrain_reaches(app, editor, monkeypatch):
    radii, coast_about = [], ground_map.coast_about

    def noting_radius(plane, radius):
        if threading.current_thread() is threading.main_thread():
            radii.append(radius)
        return coast_about(plane, radius)

    monkeypatch.setattr(ground_map, "coast_about", noting_radius)
    app.edit(site__path__terrain=Terrain((0, 2e4), (5, 40)))
    app.edit(site__latitude=60.123, site__longitude=-100.0, site__map_ground__coastline=True)
    assert set(radii) == {50e3}


def test_a_typed_terrain_is_taken_and_a_bad_one_stays_to_be_mended(app, editor):
    app.click(editor.terrain)
    dialog = app.window.findChild(TerrainDialog)
    dialog.text.insertPlainText("0\t5\n2 km\tx")
    dialog.accept()
    assert dialog.isVisible() and "Line 3" in dialog.status.text()
    dialog.text.textCursor().deletePreviousChar()
    dialog.text.insertPlainText("40")
    dialog.accept()
    assert app.project.site.path.terrain == Terrain((0, 2000), (5, 40))
