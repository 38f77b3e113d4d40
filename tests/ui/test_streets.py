"""Streets in the window, from a server on the loopback address."""

import math
import threading

import numpy as np
import pytest
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from qsved_gui.files import presets
from qsved_gui.files.project_file import save_project
from qsved_gui.files.streets.servers import StreetChoice, TileServer
from qsved_gui.inputs.geodesy import Plane
from qsved_gui.presentation.map_chart import map_chart
from qsved_gui.ui.state.preferences import Preferences
from tests.pdf import pdf_text
from tests.tile_server import plain_png, serving
from tests.ui.driver import spin, wait_for

POSITION, CREDIT = (47.3, 11.4), "© The test’s <b>own</b> streets"


@pytest.fixture
def service():
    with serving() as running:
        yield running


@pytest.fixture
def project(tmp_path):
    """The file of a small survey, which opens on the Survey tab."""
    site = {"site.latitude": POSITION[0], "site.longitude": POSITION[1], "site.map_ground.coastline": False}
    stations = {"survey.stations.spacing": "typed", "survey.stations.distances": (4e3, 8e3)}
    changes = site | stations | {"survey.fixed_frequency": True, "coverage.bearings": 24}
    save_project(path := tmp_path / "site.qsved", presets.new_project().updated(changes))
    return path


def open_map(app, project):
    app.window.open_project(project)
    app.show("Survey", "stations")
    app.settle()
    return app


@pytest.fixture
def app(launch, service, project):
    """The project's map, just opened, with streets turned on in an earlier run."""
    server = TileServer("Test", service.template, CREDIT)
    Preferences().set("streets", StreetChoice([server], server).as_text())
    return open_map(launch(), project)


def load_streets(app):
    wait_for(app.page._load_streets.isVisible)
    app.click("Load streets")


def wait_for_streets(app):
    view = app.page._street_view
    wait_for(lambda: view.tiles and view.is_whole, seconds=30)


def green_share(picture):
    """The share of the pixels that are of the server's green, also under a tint."""
    image = picture.convertToFormat(QImage.Format.Format_RGBX8888)
    red, green, blue, _ = np.frombuffer(image.constBits(), np.uint8).reshape(-1, 4).T.astype(int)
    return np.mean(green > np.maximum(red, blue) + 60)


def tile_at(latitude, longitude, zoom):
    north = np.arcsinh(np.tan(np.radians(latitude))) / math.pi
    return zoom, int((longitude + 180) / 360 * 2**zoom), int((1 - north) / 2 * 2**zoom)


def test_a_server_is_added_turned_on_kept_and_turned_off(launch, service, project):
    app = open_map(launch(), project)
    app.menu("View", "Streets…")
    assert not app.control("Show streets from this server").isChecked()
    assert app.control("Name").text() == "OpenStreetMap"
    app.click("Remove")
    app.click("Add")
    app.write("Mine")
    app.click("Show streets from this server")
    app.click("OK")
    assert "http://" in QApplication.activeModalWidget().status.text()
    app.click("URL template")
    app.write(service.template)
    assert not service.asked
    app.click("OK")
    wait_for_streets(app)
    assert green_share(app.page.chart.grab().toImage()) > 0.5 and not app.document.modified

    later = open_map(launch(), project)
    assert green_share(later.page.chart.grab().toImage()) > 0.5
    later.choose("Edit", "Streets…")
    later.click("Show streets from this server")
    later.click("OK")
    assert green_share(later.page.chart.grab().toImage()) < 0.01
    assert StreetChoice.from_text(Preferences().get("streets", "")) == (
        (TileServer("Mine", service.template, ""),),
        None,
    )


def test_looking_at_or_removing_a_server_turns_no_other_on(launch, service):
    first, second, third = (TileServer(name, f"{service.template}?{name}", "", 9) for name in "abc")
    Preferences().set("streets", StreetChoice([first, second, third], second).as_text())
    app = launch()
    for name, then, expected in (
        ("c", [], ([first, second, third], second)),
        ("a", ["Remove"], ([second, third], second)),
        ("b", ["Remove"], ([third], None)),
    ):
        app.menu("View", "Streets…")
        app.pick(app.control("Server"), name)
        assert app.control("Show streets from this server").isChecked() == (name == "b")
        for button in (*then, "OK"):
            app.click(button)
        assert app.window.workspace.streets.choice == expected


def test_exactly_the_tiles_in_view_are_fetched_and_each_is_drawn_in_its_place(app, service):
    def colour(tile):
        return 60 * (tile[1] % 4), 250, 60 * (tile[2] % 4)

    service.answer = lambda handler: handler.reply(content=plain_png(colour(handler.asked.tile)))
    load_streets(app)
    wait_for_streets(app)
    plot, plane, zoom = app.page.chart.figure.plots[0], Plane(*POSITION), service.tiles[0][0]
    (left, right), (bottom, top) = plot.ranges
    places = np.add.outer(np.linspace(left, right, 60), 1j * np.linspace(bottom, top, 60)).ravel()
    in_view = {tile_at(*position, zoom) for position in zip(*plane.position(places), strict=True)}
    assert sorted(service.tiles) == sorted(in_view) and len(in_view) > 6

    picture, right_ones = app.page.chart.viewport().grab().toImage(), []
    for place in places[::7]:
        shown = picture.pixelColor(app.chart_point(place.real, place.imag))
        expected = colour(tile_at(*plane.position(place), zoom))
        right_ones.append(np.abs(np.subtract(shown.getRgb()[:3], expected)).max() < 30)
    assert np.mean(right_ones) > 0.8  # lines and labels cover some


def test_opening_a_project_asks_for_nothing_until_the_user_acts(app, service, project, tmp_path):
    def stays_silent():
        service.asked.clear()
        app.window.resize(app.window.width() - 40, 800)
        wait_for(app.page._load_streets.isVisible)
        app.export("png", tmp_path / "map.png")
        assert app.window.statusBar().currentMessage().endswith("with some streets missing")
        return not service.asked

    service.answer = lambda handler: handler.reply(headers={"Cache-Control": "no-store"})
    assert stays_silent()
    app.click(app.page.chart.viewport())
    app.keys("+")
    wait_for_streets(app)
    assert not app.page._load_streets.isVisible()

    open_map(app, project)
    assert stays_silent()
    app.type("site.latitude", "48.3")
    app.settle()
    wait_for_streets(app)
    zoom = service.tiles[0][0]
    assert tile_at(48.3, POSITION[1], zoom) in service.tiles and tile_at(*POSITION, zoom) not in service.tiles


def test_exports_have_their_streets_and_the_attribution(app, service, tmp_path):
    def export(kind, name):
        app.export(kind, path := tmp_path / name)
        wait_for(lambda: app.window.statusBar().currentMessage() == f"Exported {path}", seconds=30)
        return path

    load_streets(app)
    wait_for_streets(app)
    assert green_share(QImage(export("png", "map.png"))) > 0.5
    assert CREDIT in " ".join(pdf_text(export("pdf", "map.pdf")).split())
    app.show("Survey", "range")
    assert CREDIT in " ".join(pdf_text(export("report", "report.pdf")).split())
    assert len(set(service.tiles)) == len(service.tiles) < 60


def test_each_map_of_a_report_gets_its_streets(app, service, tmp_path, monkeypatch):
    load_streets(app)
    wait_for_streets(app)
    on_screen, report = service.tiles[0][0], app.page.report(app.page.shown)
    maps = [map_chart("Map", app.project.site, app.project.layers, extent, []) for extent in (500.0, 60e3)]
    monkeypatch.setattr(app.page, "report", lambda _: report._replace(charts=maps))
    app.export("report", path := tmp_path / "report.pdf")
    wait_for(path.exists, seconds=30)
    zooms = [zoom for zoom, _, _ in service.tiles]
    assert min(zooms) < on_screen < max(zooms)


def test_a_command_asks_for_nothing_with_streets_turned_on(app, service, project, qsved):
    qsved("plan", project, "--pdf", "plan.pdf")
    assert not service.asked and CREDIT not in pdf_text("plan.pdf")


def test_a_refusing_server_gets_one_notice(app, service, monkeypatch):
    monkeypatch.setattr("qsved_gui.files.streets.fetcher.FIRST_PAUSE", 0.15)
    service.answer, notices = lambda handler: handler.reply(403), []
    app.window.workspace.noticed.connect(notices.append)
    load_streets(app)
    wait_for(lambda: len(service.asked) > 4)
    spin(250)
    assert len(notices) == 1 and "“Test” refuses (HTTP 403)" in app.window.notice.label.text()


def test_a_silent_server_holds_up_neither_the_window_nor_an_export_at_quitting(app, service, tmp_path):
    service.gate.clear()
    load_streets(app)
    wait_for(lambda: len(service.asked) == 2)
    app.export("png", tmp_path / "map.png")
    assert "waits for its streets" in app.window.statusBar().currentMessage()
    app.show("Accuracy")
    app.window.shut_down()
    assert (tmp_path / "map.png").exists() and len(service.asked) == 2
    wait_for(lambda: "tiles" not in [thread.name for thread in threading.enumerate()], seconds=5)


def test_a_map_that_is_left_fetches_no_more(app, service):
    service.gate.clear()
    load_streets(app)
    wait_for(lambda: len(service.asked) == 2)
    app.show("Accuracy")
    service.gate.set()
    spin(300)
    assert len(service.asked) == 2
    app.show("Survey")
    wait_for_streets(app)
