import pytest
from PySide6.QtCore import Qt

from qsved_gui.inputs.readings import Readings
from qsved_gui.presentation.fit.view import PATTERN, group_named
from tests.synthetic import SITE, every_km, levels
from tests.ui import hands


@pytest.fixture
def two_grounds(app):
    """One radial whose ground changes at 12 km, on the Fit tab."""
    distance = every_km(30)
    app.edit(site=SITE, fit__readings=Readings(distance, 10 ** (levels(distance, [1e-2, 2e-3], [12e3]) / 20)))
    app.show("Fit")
    app.settle()
    return app


def at(app, distance):
    """A point high in the chart, away from the readings."""
    plot = app.page.chart.figure.plots[0]
    return plot.vb.mapToScene(float(plot.frame().pixels(distance, 1.0)[0]), 8).toPoint()


def boundaries(app, radial=""):
    sections = group_named(app.settle().result, radial).sections[1:]
    return [(section.start.value, section.is_fixed) for section in sections]


def sections_shown(app):
    return app.field("fit.sections").editor.currentText()


def choose(app, distance, letter):
    """Right-clicks the chart, and types the underlined letter of an item of its menu."""
    with hands.answering(lambda: app.keys(letter)):
        app.click(app.page.chart.viewport(), at(app, distance), button=Qt.MouseButton.RightButton)


def test_a_placed_boundary_stays_until_it_is_freed(two_grounds):
    app, view = two_grounds, two_grounds.page.chart.viewport()
    found = [(pytest.approx(12e3, rel=0.01), False)]
    assert boundaries(app) == []
    app.double_click(view, at(app, 9e3))
    assert boundaries(app) == [(pytest.approx(9e3, rel=0.02), True)] and sections_shown(app) == "2"

    app.drag(view, at(app, 9e3), at(app, 17e3))
    placed = boundaries(app)
    assert placed == [(pytest.approx(17e3, rel=0.02), True)] and app.page.chart.figure.zoom is None
    app.pick("fit.sections", "3")
    assert len(boundaries(app)) == 2 and placed[0] in boundaries(app) and sections_shown(app) == "3"
    app.keys("Ctrl+Z")
    assert boundaries(app) == placed
    choose(app, 17e3, "F")
    assert boundaries(app) == found

    app.click(view, at(app, 12e3))
    app.keys("Del")
    assert boundaries(app) == [] and sections_shown(app) == "1"
    app.keys("Ctrl+Z")
    assert boundaries(app) == found


@pytest.mark.parametrize("panel", [0, 1])
def test_a_double_click_on_a_reading_adds_a_boundary_in_one_undo_step(two_grounds, panel):
    app = two_grounds
    before, result, steps = app.project, app.page.shown.result, app.document.history.count()
    height = (result.data.level, result.residual)[panel][10]
    app.double_click_chart(result.data.distance[10], height, panel)
    assert boundaries(app) == [(pytest.approx(result.data.distance[10], rel=0.02), True)]
    assert not app.project.fit.excluded and app.document.history.count() == steps + 1
    app.keys("Ctrl+Z")
    assert app.project == before


def test_a_double_click_among_all_radials_goes_to_that_of_the_reading(app):
    result = app.open_example("synthetic-sections").result
    assert [len(group.sections) for group in result.groups[1:]] == [1, 2, 2, 3, 1, 2]
    radial = group_named(result, "Radial 180°")
    lowest = min(radial.rows[result.data.distance[radial.rows] == 3e3], key=result.data.level.__getitem__)
    app.double_click_chart(3e3, result.data.level[lowest])
    assert [is_fixed for _, is_fixed in boundaries(app, radial.name)] == [True, False, False]
    assert app.control("Radial").currentText() == radial.name and sections_shown(app) == "4"
    assert not app.project.fit.excluded
    app.pick(app.control("Radial"), "Radial 60°")
    app.settle()
    assert sections_shown(app) == "Automatic: 2"


def test_the_example_with_sections_shows_its_pattern(app):
    app.open_example("synthetic-sections")
    app.pick(app.control("Radial"), PATTERN)
    shown = app.settle()
    assert shown.chart.panels[0].rings and shown.listing.length == 6
    assert shown.table()["field_at_1km_v_per_m"][:2] == pytest.approx([0.51, 0.375], rel=0.03)
    app.click_chart(0.0, shown.table()["field_at_1km_v_per_m"][0])
    assert not app.project.fit.excluded
