"""Shapefiles come into the window, and the corners of zones are edited on the map."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from qsved_gui.inputs.geodesy import Plane, offset
from qsved_gui.studies.ground_map import drawn_zone
from qsved_gui.studies.zone_corners import corners_of
from qsved_gui.ui.dialogs import messages
from tests.files.shapefile_samples import EAST, layer, packed, saved
from tests.ui import hands

PLANE = Plane(50.0, 10.0)
SQUARE = [2e3 + 2e3j, 6e3 + 2e3j, 6e3 + 6e3j, 2e3 + 6e3j]


@pytest.fixture
def app(small_map):
    return small_map


def give_zone(app, corners):
    app.edit(site__map_ground__zones=(drawn_zone(PLANE, corners, []),))
    app.settle()
    app.page.chart.figure.set_zoom([((-1e4, 1e4), (-1e4, 1e4))])
    return app.project


def corners(app):
    app.settle()
    return corners_of(PLANE, tuple(zone.shape for zone in app.project.site.map_ground.zones)).place


def has_corner(app, place):
    return np.abs(corners(app) - place).min() < 100


def test_a_dragged_corner_is_one_step_of_undo_and_a_refused_one_none(app):
    before = give_zone(app, SQUARE)
    app.drag_chart((6e3, 6e3), (8e3, 7e3))
    assert has_corner(app, 8e3 + 7e3j) and not has_corner(app, 6e3 + 6e3j)
    app.drag_chart((2e3, 2e3), (9e3, 4e3))
    assert app.messages() == ["Nothing was changed. The zone's sides would cross each other."]
    app.document.history.undo()
    assert app.project == before


def test_a_corner_is_carried_by_keyboard_or_left_by_escape(app):
    before = give_zone(app, SQUARE)
    app.click_chart(2e3, 2e3)
    app.page.chart.point_at(app.chart_point(2e3, 2e3).toPointF())
    app.keys("Return", "Left", "Escape", "Right")
    assert app.project == before
    app.keys("Return", "Left", "Left", "Return")
    assert corners(app).real.min() < 1.7e3 and corners(app).size == 4


def test_the_menu_adds_and_removes_a_corner(app):
    give_zone(app, SQUARE)
    for place, count in (((4e3, 2e3), 5), ((6e3, 6e3), 4)):
        app.click(app.page.chart.viewport(), app.chart_point(*place), button=Qt.MouseButton.RightButton)
        hands.wait_for(QApplication.activePopupWidget)
        menu = QApplication.activePopupWidget()
        hands.click(menu, menu.actionGeometry(menu.actions()[0]).center())
        assert corners(app).size == count
    assert has_corner(app, 4e3 + 2e3j) and not has_corner(app, 6e3 + 6e3j)


def test_a_refused_zone_does_not_open_the_table_of_zones(app):
    give_zone(app, SQUARE)
    app.page.chart.figure.set_zoom([((-3e6, 3e6), (-3e6, 3e6))])
    drawn = []
    app.page.editor.zone_drawn.connect(lambda: drawn.append(True))
    app.choose("Edit", "Draw a Zone")
    for corner in ((-2.4e6, -2.4e6), (2.4e6, 2.4e6), (0, 2e6)):
        app.click_chart(*corner)
    app.keys("Return")
    assert "km across at most" in app.messages()[0] and not drawn


def test_a_drag_on_crowded_corners_pans_the_map(app):
    before = give_zone(app, offset(np.arange(0, 360, 0.1), 4e3))
    app.drag_chart((4e3, 0), (6e3, 0))
    assert app.project == before and sum(app.page.chart.figure.plots[0].ranges[0]) < -1e3


def test_the_attribute_and_its_unit_are_chosen_with_a_preview(app, tmp_path, monkeypatch):
    path = saved(tmp_path, layer(([EAST], {"NAME": "Clay", "SIGMA_S_M": 0.01, "WET": 40, "K": 22})))
    monkeypatch.setattr(messages, "choose_existing", lambda *_: path)

    def answer():
        table = app.control("Preview of the zones")
        assert table.item(0, 2).text() == "10 mS/m"
        app.pick(app.control("Conductivity from"), "WET")
        assert table.item(0, 2).text() == "?" and not app.control("Import").isEnabled()
        app.pick(app.control("Its unit"), "mS/m")
        app.pick(app.control("Permittivity from"), "K")
        app.click("Import")

    with hands.answering(answer):
        app.page.files.zones()
    (zone,) = app.project.site.map_ground.zones
    assert (zone.name, zone.conductivity, zone.permittivity) == ("Clay", 0.04, 22)
    assert "property “WET” as conductivity in mS/m" in app.messages()[0]


def test_a_missing_reference_system_is_typed(app, tmp_path, monkeypatch):
    path = packed(tmp_path, layer(([[(5e5, 0), (5e5, 1e4)]], {"NAME": "Road"}), kind="line", prj=None))
    monkeypatch.setattr(messages, "choose_existing", lambda *_: path)

    def answer():
        app.click(app.control("Answer"))
        app.write("32632")
        app.click("OK")

    with hands.answering(answer):
        app.page.files.outlines()
    assert app.project.layers.outlines[0].shape.runs[0][0].tolist() == [9, 0]
