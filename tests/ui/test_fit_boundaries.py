import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMenu

from qsved_gui.inputs.readings import Readings
from qsved_gui.presentation.fit.view import PATTERN
from qsved_gui.ui.forms.editors import Picker
from tests.synthetic import SITE, every_km, levels
from tests.ui.test_survey_and_fit import press

LEFT = Qt.MouseButton.LeftButton


def at(app, distance):
    """A point high in the chart, away from the readings."""
    plot = app.page.chart.figure.plots[0]
    return plot.vb.mapToScene(float(plot.frame().pixels(distance, 1.0)[0]), 8).toPoint()


def boundaries(app):
    return [(each.start.value, each.is_fixed) for each in app.settle().result.overall.sections[1:]]


def choose(app, distance, text):
    QTest.mouseClick(app.page.chart.viewport(), Qt.MouseButton.RightButton, pos=at(app, distance))
    (menu,) = (each for each in app.page.findChildren(QMenu) if each.isVisible())
    next(action for action in menu.actions() if text in action.text().replace("&", "")).trigger()
    menu.close()


def test_boundaries_are_added_dragged_freed_and_removed_on_the_chart(app):
    distance = every_km(30)
    app.edit(site=SITE, fit__readings=Readings(distance, 10 ** (levels(distance, [1e-2, 2e-3], [12e3]) / 20)))
    app.show("Fit")
    assert boundaries(app) == []
    view, found = app.page.chart.viewport(), [(pytest.approx(12e3, rel=0.01), False)]
    QTest.mouseDClick(view, LEFT, pos=at(app, 9e3))
    assert boundaries(app) == found

    QTest.mousePress(view, LEFT, pos=at(app, 12e3))
    QTest.mouseMove(view, at(app, 17e3))
    QTest.mouseRelease(view, LEFT, pos=at(app, 17e3))
    assert boundaries(app) == [(pytest.approx(17e3, rel=0.02), True)] and app.page.chart.figure.zoom is None
    choose(app, 17e3, "Let the Fit Move It")
    assert boundaries(app) == found

    QTest.mouseClick(view, LEFT, pos=at(app, 12e3))
    QTest.keyClick(app.page.chart, Qt.Key.Key_Delete)
    assert boundaries(app) == []
    app.document.history.undo()
    assert boundaries(app) == found
    press(app, "Adopt ground")
    assert app.project.site.path.sections[0].conductivity == pytest.approx(2e-3, rel=0.02)


def test_the_example_with_sections_opens_fitted_and_shows_its_pattern(app):
    result = app.open_example("synthetic-sections").result
    assert [len(group.sections) for group in result.groups[1:]] == [1, 2, 2, 3, 1, 2]
    picker = next(each for each in app.page.findChildren(Picker) if each.accessibleName() == "Radial")
    picker.choose(PATTERN)
    picker.activated.emit(picker.currentIndex())
    shown = app.settle()
    assert shown.chart.equal_aspect and shown.listing.length == 6
    assert shown.table()["field_at_1km_v_per_m"][:2] == pytest.approx([0.51, 0.375], rel=0.03)
    app.click_chart(0.0, shown.table()["field_at_1km_v_per_m"][0])
    assert not app.project.fit.excluded
