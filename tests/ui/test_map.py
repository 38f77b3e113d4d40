"""The map in the window, by mouse and by keyboard."""

import json

import numpy as np
import pytest
from PySide6.QtCore import QPoint

from qsved_gui.files.project_file import load_project
from qsved_gui.inputs.geodesy import offset
from qsved_gui.inputs.readings import Readings
from qsved_gui.studies.cases import Cases
from qsved_gui.ui.dialogs import messages
from tests.files.map_samples import collection, feature, make_tiles, quartered
from tests.ui.driver import spin


@pytest.fixture
def app(launch):
    """Six stations about a transmitter some 10 km north of the Channel."""
    driver = launch()
    site = {"frequency": 1e6, "latitude": 50.33, "longitude": -3.85, "transmitter.moment": 100.0}
    stations = {"bearings": (0.0, 90.0), "spacing": "typed", "distances": (4e3, 8e3, 14e3)}
    changes = {f"site.{key}": value for key, value in site.items()} | {"coverage.bearings": 24}
    changes |= {"survey.fixed_frequency": True, "site.map_ground.coastline": False, "site.conductivity": 1e-3}
    driver.document.edit(
        changes | {f"survey.stations.{key}": value for key, value in stations.items()}, "Test"
    )
    driver.show("Survey", "stations")
    driver.settle()
    return driver


def pixel(app, place):
    return app.chart_point(place.real, place.imag)


def drag(app, start, end):
    app.drag_chart((start.real, start.imag), (end.real, end.imag))
    return app.settle().result


def press(app, *keys):
    app.page.chart.setFocus()
    app.keys(*keys)
    return app.settle().result


def test_a_dragged_station_is_predicted_flagged_kept_and_undone(app, tmp_path):
    before = app.settle().result
    plan = drag(app, 14e3j, -13e3j)
    moved = plan.stations.stations[2]
    assert moved.name == "R1-03" and (moved.distance, moved.bearing) == pytest.approx((13e3, 180), rel=0.01)
    assert moved.distance % 10 == 0
    assert moved.warnings == "in the water" and "In the water: 1 of 6 stations." in app.page.shown.warnings
    there = Cases(app.project.site, {"distance": moved.distance}).solve().e_z
    assert moved.expected == pytest.approx(20 * np.log10(abs(there) / 1e-6))
    assert drag(app, -13e3j, 1e3 + 0j).stations.deviation < 0.9 * before.stations.deviation

    position = app.page.shown.result.stations.stations[2].position
    app.edit(site__frequency=5e5, site__latitude=50.34)
    stations = app.settle().result.stations.stations
    assert stations[2].position == pytest.approx(position) and stations[0].distance == 4e3
    app.window.projects.save_to(tmp_path / "a.qsved")
    assert load_project(tmp_path / "a.qsved") == app.project
    for _ in range(3):
        app.document.history.undo()
    assert app.settle().result.stations.stations == before.stations.stations


def test_a_drag_elsewhere_pans_and_the_map_keeps_its_scale(app):
    drag(app, -9e3 + 5e3j, -4e3 + 5e3j)
    assert not app.project.survey.stations.placed and app.page.chart.figure.zoom
    for size in ((1280, 860), (1024, 600)):
        app.window.resize(*size)
        spin(20)
        frame = app.page.chart.figure.plots[0].frame()
        assert np.ptp(frame.x_range) / frame.width == pytest.approx(np.ptp(frame.y_range) / frame.height)


def test_stations_are_added_moved_and_removed_by_keyboard_and_double_click(app):
    app.double_click_chart(11e3, 0)
    assert [each.name for each in app.settle().result.stations.stations][-2:] == ["R2-03", "R2-04"]
    assert press(app, "N", "N", "Delete").stations.point.tolist() == [1, 3, 1, 2, 3, 4]
    assert press(app, "P", "Return", *["Left"] * 3, "Escape").stations.bearing[0] == 0
    assert 300 < press(app, "P", "N", "Return", *["Left"] * 3, "Return").stations.bearing[0] < 358
    assert press(app, *["Left"] * 9, "A").stations.stations[-1].name == "R3-01"


def test_a_drawn_zone_changes_the_paths_in_every_tab(app):
    before = app.settle().result.stations.stations
    app.choose("Edit", "Draw a Zone")
    for corner in (-2e3 + 5e3j, 2e3 + 5e3j, 2e3 + 10e3j, -2e3 + 10e3j):
        app.click_chart(corner.real, corner.imag)
    after = press(app, "Return").stations.stations
    assert after[1].expected > before[1].expected + 1 and after[4].expected == pytest.approx(
        before[4].expected
    )
    app.page.chart.point_at(pixel(app, 1.5e3 + 7e3j).toPointF())
    assert "Zone 1: " in app.page.chart.readout.text() and "50.39" in app.page.chart.readout.text()
    app.edit(sweep__variable="distance", sweep__start=1e3, sweep__stop=2e4)
    app.show("Fields")
    assert [rule.value for rule in app.settle().chart.panels[0].rules] == pytest.approx([5e3, 10e3], rel=0.02)


def test_readings_are_coloured_by_residual_and_a_click_excludes_one(app):
    distance = np.arange(1.0, 13) * 1e3
    value = np.abs(Cases(app.project.site, {"distance": distance}).solve().e_z)
    value[7] *= 3
    app.edit(fit__readings=Readings(distance, value, bearing=np.full(12, 300.0)))
    high = [each for each in app.settle().chart.panels[0].markers if each.label.startswith("above")]
    assert complex(high[0].x[0], high[0].y[0]) == pytest.approx(offset(300, 8e3))
    app.click(app.page.chart.viewport(), pixel(app, offset(300, 8e3)) + QPoint(1, 1))
    assert app.project.fit.excluded == (7,)
    assert app.settle().result.readings.residual[7] == pytest.approx(20 * np.log10(3), abs=0.01)


def test_files_come_in_and_contours_go_out(app, tmp_path, monkeypatch):
    source = tmp_path / "a.json"
    monkeypatch.setattr(messages, "choose_existing", lambda *_: source)
    source.write_text("{")
    app.choose("Edit", "Import Outlines…")
    assert "Nothing was taken from a.json" in app.messages()[0]
    source.write_text(collection(feature("Point", [-3.9, 50.4], name="<b>Gate</b>")))
    app.choose("Edit", "Add Waypoints as Stations…")
    app.choose("Edit", "Import Outlines…")
    assert (
        app.settle().result.stations.stations[-1].name == app.project.layers.outlines[0].name == "<b>Gate</b>"
    )
    app.edit(coverage__contours=(1e-3,))
    app.show("Coverage")
    names = [
        each["properties"]["name"]
        for each in json.loads(app.export("geojson", tmp_path / "b.json").read_text())["features"]
    ]
    assert names == ["1 mV/m", "Usable area"]


def test_a_project_whose_backdrop_has_moved_still_opens(app, tmp_path):
    app.edit(layers__backdrop=str(tmp_path / "old" / "a.mbtiles"))
    app.window.projects.save_to(tmp_path / "a.qsved")
    app.window.open_path(tmp_path / "a.qsved")
    app.show("Survey", "stations")
    assert "is not shown: the file is not there" in app.settle().warnings[-1]
    make_tiles(tmp_path / "a.mbtiles", (0, 0, 0, quartered()))
    app.window.workspace.recompute()
    assert app.settle().chart.panels[0].map.backdrop is not None
