"""Typing a town's name for the transmitter's position."""

import threading

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QWidget

from qsved_gui.studies.town_search import towns_named
from qsved_gui.ui.forms import town_list
from qsved_gui.ui.forms.town_list import TownList
from tests.ui import hands
from tests.ui.hands import spin, wait_for

SPRINGFIELD_ILLINOIS = pytest.approx((39.80, -89.64), abs=0.01)


@pytest.fixture
def app(launch):
    driver = launch()
    driver.edit(coverage__bearings=8, site__map_ground__coastline=False)
    driver.show("Coverage")
    driver.settle()
    return driver


def open_list(app):
    return next((each for each in app.window.findChildren(TownList) if each.isVisible()), None)


def offered(app, text, field="Latitude"):
    """Types `text`, and returns the list once it shows the towns for all of it."""
    app.type(field, text, then=None)
    wait_for(lambda: open_list(app) and not open_list(app)._search.is_waiting, 20)
    return open_list(app)


def test_the_keys_choose_a_town_and_one_undo_takes_it_back(app):
    towns = offered(app, "springfield")
    assert towns.item(0).text().startswith("Springfield, Missouri, United States (pop. 1")
    assert app.project.site.position is None
    app.keys("Down", "Down", "Down", "Up", "Return")
    assert app.project.site.position == SPRINGFIELD_ILLINOIS and not open_list(app)
    assert app.field("Latitude").editor.text().startswith("39.8")
    assert "Springfield, Illinois" in app.window.statusBar().currentMessage()
    app.keys("Ctrl+Z")
    assert app.project.site.latitude is None and app.project.site.longitude is None


def test_a_click_chooses_a_town_and_the_list_moves_nothing(app):
    def places():
        widgets = app.window.sidebar.findChildren(QWidget)
        return {widget: widget.mapTo(app.window, QPoint()) for widget in widgets if widget.isVisible()}

    app.click(app.field("Longitude").editor)
    before = places()
    towns = offered(app, "Springfield", "Longitude")
    assert places() == before and app.window.rect().contains(towns.geometry())
    hands.click(towns.viewport(), towns.visualItemRect(towns.item(2)).center())
    assert app.project.site.position == SPRINGFIELD_ILLINOIS
    assert not app.field("Longitude").editor.invalid and not open_list(app)


def test_keys_ahead_of_the_search_count_when_it_ends_and_the_window_goes_on(app, monkeypatch):
    may_end = threading.Event()
    monkeypatch.setattr(town_list, "towns_named", lambda text: may_end.wait(20) and towns_named(text))
    app.type("Latitude", "Springfield", then=None)
    app.keys("Down", "Down", "Return", "Tab")
    spin(50)
    assert app.project.site.position is None and not app.field("Latitude").editor.invalid
    may_end.set()
    wait_for(lambda: app.project.site.position, 20)
    assert app.project.site.position == SPRINGFIELD_ILLINOIS


def test_a_name_that_is_not_chosen_changes_nothing(app):
    app.type("Latitude", "41.2, -98.4")
    field = app.field("Latitude")
    assert not open_list(app)
    offered(app, "Paris")
    app.keys("Escape")
    wait_for(lambda: not open_list(app), 5)
    assert field.editor.text().startswith("41.2")
    offered(app, "Paris")
    app.keys("Tab")
    assert not open_list(app) and "choose it from the list" in field.problem.text()
    assert offered(app, "Qqqq").item(0).text() == "No town is called “Qqqq”"
    app.keys("Down", "Return")
    assert field.problem.text() == "No town is called “Qqqq”" and not open_list(app)
    assert app.project.site.position == (41.2, -98.4)
