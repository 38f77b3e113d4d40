"""From a new project to a contour map, and what the starting points set up."""

import json
from pathlib import Path

import pytest
from PySide6.QtCore import QPoint, QRect
from PySide6.QtWidgets import QLabel, QWidget

from qsved_gui.files import presets
from qsved_gui.files.project_file import load_project
from qsved_gui.files.starting_points import starting_points
from qsved_gui.inputs.readings import Readings
from qsved_gui.presentation.accuracy.curves import accuracy_request
from qsved_gui.presentation.accuracy.validity_map import validity_map_request
from qsved_gui.presentation.coverage.view import coverage_request
from qsved_gui.presentation.fields.cross_section import cross_section_request
from qsved_gui.presentation.fields.curves import fields_request
from qsved_gui.presentation.survey.view import survey_request
from qsved_gui.studies.jobs import finish
from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.tabs.starting_points import StartingPoints
from tests.pdf import pdf_text
from tests.ui.driver import spin

# A frequency that a user of each starting point might type next.
RETUNED = {"AM station": 1230e3, "Beacon": 280e3, "Amateur LF": 475e3, "Permafrost": 1.8e6}


@pytest.fixture
def app(launch):
    driver = launch()
    driver.window.resize(1280, 720)
    driver.edit(coverage__bearings=24)
    driver.show("Coverage")
    return driver


def banner(app):
    return app.page.findChild(StartingPoints)


def box(app, widget):
    return QRect(widget.mapTo(app.window, QPoint()), widget.size())


def is_in_view(app, widget):
    return widget.isVisible() and box(app, app.window.sidebar.viewport()).contains(box(app, widget))


def test_a_starting_point_a_position_a_frequency_and_a_power_give_contours_and_their_kml(
    app, tmp_path, monkeypatch
):
    app.click("AM station")
    entries = {"Latitude": "46.10, -123.70", "site.frequency": "1230", "site.transmitter.power": "5"}
    for name, text in entries.items():
        assert is_in_view(app, app.field(name).editor), name
        app.type(name, text)
    shown = app.settle()
    assert (app.project.site.frequency, app.project.site.transmitter.power) == (1230e3, 5e3)
    assert [label for label, _, _ in shown.headlines] == [f"{level} mV/m contour" for level in (5, 2, 0.5)]
    # The Pacific lies to the west, and the Coast Range to the east.
    reach = shown.table()["farthest_distance_m"][-24:]
    assert reach[18] > 1.5 * reach[6]
    monkeypatch.setattr(messages, "choose_target", lambda *_: tmp_path / "a.kml")
    app.click("KML…")
    app.window.exporter.queue.wait()
    texts = {
        "kml": (tmp_path / "a.kml").read_text(encoding="utf-8"),
        "svg": app.export("svg", tmp_path / "a.svg").read_text(encoding="utf-8"),
        "csv": app.export("csv", tmp_path / "a.csv").read_text(encoding="utf-8"),
        "report": pdf_text(app.export("report", tmp_path / "a.pdf")),
    }
    for kind, text in texts.items():
        assert "0.5 mV/m" in text, kind
        assert not [word for word in ("Station", "stations", "R1-", "Precision") if word in text], kind


@pytest.mark.parametrize("start", starting_points(), ids=lambda start: start.label)
def test_a_starting_point_sets_up_every_tab_and_follows_the_frequency(start):
    project = presets.new_project()
    project = project.updated(start.changes(project))
    project = project.updated({"site.frequency": RETUNED[start.label], "map.points": 8, "section.points": 8})
    for request in (
        accuracy_request,
        validity_map_request,
        fields_request,
        cross_section_request,
        coverage_request,
    ):
        shown = finish(request(project).job())
        assert not [warning for warning in shown.warnings if "cannot be" in warning or "cut short" in warning]
    assert len(shown.result.settings.contours) >= 2 and "none" not in [
        value for _, value, _ in shown.headlines
    ]
    survey = finish(survey_request(project, "range").job())
    best = survey.result.choice.recommendation
    assert (best.frequency == RETUNED[start.label]) == (start.label != "Permafrost")


@pytest.mark.parametrize("start", starting_points(), ids=lambda start: start.label)
def test_a_starting_point_gives_a_survey_that_finds_its_unknown(start):
    project = presets.new_project()
    shown = finish(survey_request(project.updated(start.changes(project)), "range").job())
    label, precision, _ = shown.headlines[1]
    assert label.startswith("Precision") and precision.endswith("%")


def test_using_the_recommendation_does_not_retune_a_station(app):
    app.click("AM station")
    app.type("site.frequency", "1230 kHz")
    app.show("Survey")
    app.settle()
    app.click("Use recommendation")
    assert app.project.site.frequency == 1230e3 and app.project.survey.stations.spacing == "log"
    assert "Each radial now has" in app.page.summary.toPlainText()


def test_the_banner_stays_until_both_source_and_ground_are_real_and_moves_nothing(app):
    controls = [app.page.chart, *app.page.options.findChildren(QWidget)]
    spin(20)
    before = [box(app, control) for control in controls]
    app.edit(site__frequency=1230e3, site__distance=5e3, site__conductivity=4e-3)
    assert banner(app).isVisible()
    app.edit(site__transmitter__given_as="power", site__conductivity=1e-5, site__permittivity=15.0)
    assert banner(app).isVisible()
    app.edit(site__conductivity=4e-3)
    spin(20)
    assert not banner(app).isVisible() and [box(app, control) for control in controls] == before


def test_a_starting_point_keeps_what_the_user_has_entered(app):
    app.edit(site__frequency=1230e3, site__conductivity=4e-3, site__latitude=41.0, site__longitude=-98.0)
    app.click("AM station")
    site = app.project.site
    assert (site.frequency, site.conductivity, site.position) == (1230e3, 4e-3, (41, -98))
    assert site.transmitter.power == 1e3 and site.transmitter.has_masts
    assert "your frequency and ground" in app.page.summary.toPlainText()


def test_readings_take_only_the_ground_of_a_starting_point(app):
    app.edit(site__frequency=6e5, fit__readings=Readings([1e3, 2e3, 4e3, 8e3], [0.25, 0.11, 0.045, 0.016]))
    app.show("Fit")
    app.click("AM station")
    site = app.project.site
    assert (site.frequency, site.permittivity, site.transmitter.given_as) == (6e5, 22, "moment")
    assert not banner(app).isVisible()


def test_a_new_zones_row_comes_into_view(app):
    app.click("AM station")
    app.type("Latitude", "41.2, -98.4")
    app.settle()
    app.choose("Edit", "Draw a Zone")
    for corner in ((-20e3, 20e3), (20e3, 20e3), (20e3, 50e3)):
        app.click_chart(*corner)
    app.keys("Return")
    spin(30)
    assert len(app.project.site.map_ground.zones) == 1 and is_in_view(
        app, app.control("site.map_ground.zones")
    )


def test_what_is_typed_after_drawing_a_zone_is_its_conductivity(small_map):
    small_map.page.chart.figure.set_zoom([((-1e4, 1e4), (-1e4, 1e4))])
    small_map.choose("Edit", "Draw a Zone")
    for corner in ((-2e3, 2e3), (2e3, 2e3)):
        small_map.click_chart(*corner)
    small_map.double_click(small_map.page.chart.viewport(), small_map.chart_point(2e3, 5e3))
    small_map.write("0.5")
    small_map.keys("Return")
    assert [zone.conductivity for zone in small_map.project.site.map_ground.zones] == [0.5e-3]


def test_the_coastline_takes_a_click_while_a_longitude_is_half_typed(app):
    app.type("Latitude", "50.45")
    app.reveal("Use the coastline")
    app.type("Longitude", "-3.85", then=None)
    app.click("Use the coastline")
    assert app.project.site.position == (50.45, -3.85) and not app.project.site.map_ground.coastline


def test_after_adopting_only_the_ground_of_a_fit_the_map_still_says_that_its_source_is_the_papers(app):
    app.open_example("synthetic-readings")
    app.click("Adopt ground")
    app.click("Ground only")
    fitted = app.project.site.conductivity
    app.show("Coverage")
    assert fitted > 1e-3 and "1 A·m source." in banner(app).findChild(QLabel).text()
    app.click("AM station")
    assert app.project.site.conductivity == fitted and not banner(app).isVisible()


def test_only_new_projects_use_the_coastline_unasked():
    stored = Path(__file__).parents[1] / "data" / "format-1.qsved"
    assert json.loads(stored.read_bytes())["site"]["latitude"] is not None
    assert presets.new_project().site.map_ground.coastline and not load_project(stored).site.map_ground


def test_the_banner_stands_beside_a_map_and_follows_the_view(app):
    app.settle()
    spin(20)
    assert banner(app).isVisible() and box(app, banner(app)).left() > box(app, app.page.chart).right()
    app.show("Survey", "stations")
    spin(20)
    assert banner(app).isVisible() and box(app, banner(app)).left() > box(app, app.page.chart).right()
    app.click("Range")
    spin(20)
    assert box(app, app.page.chart).contains(box(app, banner(app)))
    app.click("Beacon")
    assert not banner(app).isVisible()


def test_the_banner_takes_a_click_while_the_map_is_being_computed(app):
    app.settle()
    app.page.mark_outdated("Computing…")
    app.click("Beacon")
    assert app.project.site.transmitter.given_as == "power"


def test_the_column_beside_the_map_widens_for_its_table_and_narrows_again(app):
    app.click("AM station")
    app.type("Latitude", "46.10, -123.70")
    app.click("Usable area")
    app.settle()
    width = app.page.chart.width()
    button = app.click("Table")
    spin(20)
    assert app.page.table.model().columnCount() == 5 and app.page.chart.width() < width
    app.click(button)
    spin(20)
    assert app.page.chart.width() == pytest.approx(width, abs=2)


def test_a_broadcast_survey_stays_in_millivolts_with_the_recommended_spacing(app):
    app.click("AM station")
    app.show("Survey", "stations")
    app.settle()
    app.click("Use recommendation")
    assert "Predicted (mV/m)" in app.settle().listing.headers
