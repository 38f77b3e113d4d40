import pytest
from PySide6.QtWidgets import QPushButton, QWidget

from qsved_gui import units
from qsved_gui.physics import Ground, fields
from tests.ui.driver import spin


def labels(app):
    return {field.parameter.label for field in app.fields()}


def test_the_form_shows_what_counts(app):
    opening = labels(app)
    assert "Distance" in opening and not {"Moment", "Receiver depth", "Earth", "Bearing"} & opening
    app.show("Fields")
    assert {"Moment", "Receiver depth", "Earth"} <= labels(app)
    app.show("Coverage")
    assert not {"Distance", "Bearing", "Accuracy", "Per radial"} & labels(app)
    app.show("Survey")
    assert "Distance" not in labels(app) and "Conductivity" in labels(app)
    app.show("Fit")
    assert not {"Distance", "Conductivity", "Moment"} & labels(app)
    app.edit(fit__known_source=True, site__receiver_depth=1.0)
    assert {"Moment", "Receiver depth"} <= labels(app)


def test_on_a_low_screen_the_options_take_one_row_until_more_are_asked_for(app):
    app.window.resize(1024, 600)
    spin(30)
    options, error = app.page.options, app.page.findChild(QWidget, "comparison.error")
    one_row = options.height()
    assert one_row < 1.5 * options.more.height() and not error.isVisible()
    assert app.field("comparison.norton").editor.isVisible()
    app.click(options.more)
    spin(30)
    assert options.height() > 1.5 * one_row and error.isVisible()


def test_the_headline_of_the_fields_is_the_field_at_the_forms_own_point(app):
    app.show("Fields")
    app.edit(site__frequency=123e3, fields__quantity="e_z")
    [(label, value, _)] = app.settle().headlines
    expected = abs(fields(123e3, app.project.site.distance, Ground(1e-5, 10)).e_z)
    assert label == "Ez at 123 kHz" and units.parse(value, units.ELECTRIC_FIELD) == pytest.approx(
        expected, rel=1e-3
    )


def test_the_empty_fit_tab_has_buttons_that_lead_to_a_fit(app):
    app.show("Fit")
    spin(20)
    button = next(each for each in app.page.findChildren(QPushButton) if "synthetic" in each.text())
    app.click(button)
    assert app.settle().headlines and not button.isVisible()


def test_an_empty_panel_says_why(app):
    app.edit(site__distance=0.0, site__receiver_height=5.0, sweep__points=5)
    assert all("No error can be given" in panel.blank for panel in app.settle().chart.panels)
    app.show("Fields")
    reasons = [panel.blank for panel in app.settle().chart.rows[0]]
    assert reasons == ["Eρ is zero on the source's axis", "", "Hφ is zero on the source's axis"]


def test_the_maps_hint_stays_with_the_map(app):
    app.show("Survey", "stations")
    app.settle()
    assert "station" in app.window.statusBar().currentMessage()
    app.show("Fit")
    assert not app.window.statusBar().currentMessage()
