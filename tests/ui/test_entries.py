"""What is typed into a field or a cell: the unit that it takes, and that no shortcut or click loses it."""

import pytest
from PySide6.QtGui import QGuiApplication

from qsved_gui.files.project_file import load_project
from qsved_gui.inputs.earth import PathSection
from qsved_gui.inputs.ground import CoverLayer
from qsved_gui.inputs.towers import Extent, Tower
from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.dialogs.messages import Button

TOWERS = "site.transmitter.towers"


@pytest.fixture
def array(app):
    """The Fields tab with two towers."""
    app.edit(
        site__frequency=999e3,
        site__distance=2e3,
        site__transmitter__given_as="power",
        site__transmitter__towers=(Tower(), Tower(spacing=Extent(90.0, True), height=Extent(60.0))),
        sweep__points=3,
    )
    app.show("Fields")
    return app


def second_tower(project):
    return project.site.transmitter.towers[1]


@pytest.mark.parametrize(
    ("path", "shown", "typed", "value"),
    [
        ("site.frequency", "999 kHz", "1230", 1230e3),
        ("site.frequency", "2 MHz", "1,5", 1.5e6),
        ("site.frequency", "2 MHz", "700 Hz", 700),
        ("site.distance", "3 km", "12", 12e3),
        ("site.conductivity", "4 mS/m", "8", 8e-3),
        ("sweep.family_values", "500 Hz; 2 kHz", "300; 4000", (300, 4000)),
        ("sweep.family_values", "1 kHz; 2 kHz", "1 kHz; 2 kHz; 5", (1e3, 2e3, 5e3)),
    ],
)
def test_a_bare_number_takes_the_unit_that_the_field_shows(app, path, shown, typed, value):
    app.edit(sweep__variable="permittivity", sweep__family="frequency", sweep__points=3)
    app.type(path, shown)
    app.type(path, typed)
    assert app.project.get(path) == value


def test_a_field_keeps_the_unit_that_was_typed_while_it_reads_well(app):
    texts = [
        app.type("site.distance", text).editor.text() for text in ("1200", "1500", "25000", "0,5", "9 ft")
    ]
    assert texts == ["1200 m", "1500 m", "25 km", "0.5 km", "2.7432 m"]
    app.edit(site__distance=3e3)
    assert app.field("site.distance").editor.text() == "3 km"


def test_a_bare_number_out_of_range_is_named_with_its_unit(app):
    app.type("site.frequency", "1 MHz")
    assert "not 1230 MHz" in app.type("site.frequency", "1230").problem.text()


def test_an_empty_field_shows_the_unit_that_it_will_take(app):
    app.edit(site__transmitter__given_as="power", sweep__points=3)
    app.show("Fields")
    assert app.field("Mast height").editor.placeholderText() == "a point dipole (m)"
    app.type("Mast height", "75")
    assert app.project.site.transmitter.mast_height == Extent(75.0)
    assert app.type("Radiated power", "", then=None).editor.placeholderText() == "kW"


def test_a_bare_number_in_a_cell_takes_the_cells_unit(array):
    array.type_cell(TOWERS, 1, 2, "120")
    array.type_cell(TOWERS, 1, 4, "70")
    tower = second_tower(array.project)
    assert (tower.spacing, tower.height) == (Extent(120.0, True), Extent(70.0))
    array.edit(site__path__sections=(PathSection(5e3, 2e-3, 15.0),))
    for column, text in ((0, "8"), (1, "4"), (3, "10:25:2")):
        array.type_cell("site.path.sections", 0, column, text)
    assert array.project.site.path.sections == (PathSection(8e3, 4e-3, 15.0, (CoverLayer(1e-2, 25, 2),)),)


@pytest.mark.parametrize("path", ["site.latitude", "site.longitude"])
def test_a_pasted_position_fills_both_fields_in_one_step(app, path):
    app.edit(site__map_ground__coastline=False)
    app.show("Survey", "stations")
    QGuiApplication.clipboard().setText("46.17, -123.83\n")
    app.click(path)
    app.keys("Ctrl+V", "Return")
    assert app.project.site.position == (46.17, -123.83)
    assert app.field("site.latitude").editor.text() == "46.17°"
    assert "latitude comes first" in app.type(path, "-123.83, 46.17").problem.text()
    app.keys("Esc", "Ctrl+Z")
    assert (app.project.site.latitude, app.project.site.longitude) == (None, None)


def test_saving_commits_an_open_cell(array, tmp_path):
    array.window.projects.save_to(path := tmp_path / "array.qsved")
    array.type_cell(TOWERS, 1, 1, "-75", then="Ctrl+S")
    assert second_tower(load_project(path)).phase == -75


def test_quitting_asks_about_an_open_cell(array, tmp_path, answers):
    array.window.projects.save_to(path := tmp_path / "array.qsved")
    answers.append(Button.Save)
    array.type_cell(TOWERS, 1, 1, "-75", then="Ctrl+Q")
    assert second_tower(load_project(path)).phase == -75 and not array.window.isVisible()


@pytest.mark.parametrize("in_cell", [True, False])
def test_the_export_shortcut_works_in_an_open_editor_and_commits_it(array, tmp_path, monkeypatch, in_cell):
    monkeypatch.setattr(messages, "choose_target", lambda *_: tmp_path / "out.csv")
    before = array.project
    if in_cell:
        array.type_cell(TOWERS, 1, 1, "-75", then="Ctrl+E")
    else:
        array.type("site.permittivity", "17", then="Ctrl+E")
    assert array.project != before
    array.settle()
    array.window.exporter.queue.wait()
    assert "e_z" in (tmp_path / "out.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("in_cell", [True, False])
def test_a_refused_entry_is_not_dropped_without_a_word(array, tmp_path, answers, in_cell):
    array.window.projects.save_to(tmp_path / "array.qsved")
    answers.append(Button.No)
    if in_cell:
        array.type_cell(TOWERS, 1, 1, "ninety", then="Ctrl+Q")
    else:
        array.type("site.permittivity", "ninety", then="Ctrl+Q")
    assert array.window.isVisible() and not answers


@pytest.mark.parametrize("leave", [lambda app: app.show("Fit"), lambda app: app.keys("Ctrl+2")])
def test_a_change_of_tab_commits_a_field_that_it_may_hide(app, leave):
    app.type("site.distance", "45", then=None)
    leave(app)
    assert app.project.site.distance == 45


def test_a_button_that_takes_no_focus_acts_on_what_was_typed(array):
    array.type_cell(TOWERS, 1, 1, "-75", then=None)
    array.click("Add tower")
    assert [tower.phase for tower in array.project.site.transmitter.towers] == [0, -75, -75]
