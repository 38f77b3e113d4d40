"""Zones, stations and backdrops come in through the window, with their questions and their accounts."""

import pytest

from qsved_gui.ui.dialogs import messages
from tests.files.map_samples import box, collection, feature, quartered
from tests.ui import hands
from tests.ui.hands import wait_for

EAST = [box(10.02, 49.98, 10.06, 50.02)]


@pytest.fixture
def app(small_map):
    return small_map


@pytest.fixture
def chosen(tmp_path, monkeypatch):
    """The file that the user picks in every file dialog."""
    monkeypatch.setattr(messages, "choose_existing", lambda *_: tmp_path / "a.png")
    return tmp_path / "a.png"


def import_zones(app, choice):
    """Answers the import's one question with `choice`, or cancels it."""

    def answer():
        if choice:
            app.pick(app.control("Conductivity from"), choice)
        app.click("Import" if choice else "Cancel")

    with hands.answering(answer):
        app.page.files.zones()


def test_a_question_about_zones_is_answered_or_cancelled(app, chosen):
    clay = feature("Polygon", EAST, name="Clay", sigma="1 mS/m", conductivity_ms_per_m=30)
    chosen.write_text(collection(clay, feature("Polygon", EAST, name="Cover", sigma="2 mS/m")))
    import_zones(app, None)
    assert not app.project.site.map_ground.zones and not app.messages()
    import_zones(app, "conductivity_ms_per_m")
    assert [zone.conductivity for zone in app.project.site.map_ground.zones] == [0.03, 0.002]
    hidden = "“Clay” has no effect: hidden"
    (account,) = app.messages()
    assert account.startswith("Taken from a.png: polygons “Clay”, “Cover” as zones") and hidden in account
    assert any(hidden in warning for warning in app.settle().warnings)


def test_zones_without_a_conductivity_can_be_taken_to_type_it(app, chosen):
    chosen.write_text(collection(feature("Polygon", EAST, parcel=17)))
    import_zones(app, "None: I will type the conductivities")
    assert app.project.site.map_ground.zones[0].conductivity == app.project.site.conductivity
    assert "Type the conductivities" in app.messages()[0]


def test_a_table_gives_stations(app, chosen):
    chosen.write_text("Name,Latitude,Longitude\nGate,50.01,10.01\nBarn,50.02,10.02\n")
    app.show("Survey", "stations")
    app.settle()
    app.choose("Edit", "Replace the Stations by Waypoints…")
    assert [station.name for station in app.project.survey.stations.placed] == ["Gate", "Barn"]


def test_a_backdrop_off_the_map_is_refused_and_an_edited_world_file_shows_at_once(app, chosen):
    chosen.write_bytes(quartered())
    world_file = chosen.with_suffix(".pgw")
    world_file.write_text("0.001 0 0 -0.001 49.9 10.1")
    app.choose("Edit", "Choose a Backdrop…")
    assert "off the map" in app.messages()[0] and not app.project.layers.backdrop
    world_file.write_text("0.001 0 0 -0.001 9.9 50.1")
    app.choose("Edit", "Choose a Backdrop…")
    assert app.settle().chart.panels[0].map.backdrop.distance == 0
    world_file.write_text("0.001 0 0 -0.001 9.9 52.256")
    wait_for(lambda: any("The backdrop lies 22" in warning for warning in app.settle().warnings), seconds=60)
