"""Adopting a fit, its previews, and the marks of its warnings."""

import threading

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication

from qsved_gui.inputs.readings import Readings
from qsved_gui.physics import Ground, fields
from qsved_gui.physics.interrupt import checkpoint
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit import study
from tests.synthetic import SITE, every_km, levels
from tests.ui.driver import example, wait_for


def question():
    return QApplication.activeModalWidget().text()


def test_adopting_the_source_too_makes_the_site_give_the_readings(app):
    result = app.open_example("synthetic-readings").result
    before = app.project
    app.click("Adopt ground")
    assert "1.26 mV/m → 303 mV/m (+47.6 dB)" in question()
    app.click("Ground and source")
    app.settle()
    field = np.abs(Cases(app.project.site, {"distance": result.data.distance}).solve().e_z)
    assert np.median(20 * np.log10(field / result.readings.value)) == pytest.approx(0, abs=0.2)
    news = app.page.summary.toPlainText().splitlines()[0]
    assert "conductivity 0.01 mS/m → 4.73 mS/m" in news and "303 mV/m" in news
    app.keys("Ctrl+Z")
    assert app.project == before and "Adopted" not in app.page.summary.toPlainText()


def test_the_ground_can_be_adopted_alone_or_not_at_all(app):
    fitted = app.open_example("synthetic-readings").result.overall.conductivity.value
    before = app.project
    app.click("Adopt ground")
    app.click("Cancel")
    assert app.project == before
    app.click("Adopt ground")
    app.click("Ground only")
    assert app.project.site == before.site.changed(conductivity=float(f"{fitted:.4g}"))
    assert "not the fitted one" in app.page.summary.toPlainText()


def test_a_source_is_adopted_with_the_frequency_of_its_readings(app):
    distance = every_km(30)
    values = 10 ** (levels(distance, [1e-2, 2e-3], [12e3]) / 20)
    readings = Readings(distance, values, frequency=np.full(len(distance), SITE.frequency))
    app.edit(site=SITE.changed(frequency=1e5), fit__readings=readings, fit__sections="2")
    app.show("Fit")
    app.settle()
    app.click("Adopt ground")
    app.click("Ground and source")
    assert app.project.site.path.sections[0].conductivity == pytest.approx(2e-3, rel=0.02)
    np.testing.assert_allclose(
        np.abs(Cases(app.project.site, {"distance": distance}).solve().e_z), values, 0.01
    )


def test_a_ground_that_is_only_bounded_is_not_adopted_unasked(app):
    distance = np.arange(1.0, 13)
    values = np.abs(fields(1e6, distance * 1e3, Ground(5.0, 15), moment=200).e_z) * (
        1 + 0.02 * (-1) ** distance
    )
    app.edit(site=SITE, fit__readings=Readings(distance * 1e3, values))
    app.show("Fit")
    assert app.settle().headlines[0][1].startswith("≥")
    before = app.project
    app.click("Adopt ground")
    assert "do not pin this ground down" in question()
    app.keys("Return")
    assert app.project == before


def test_the_readings_are_drawn_at_once_and_each_radial_as_it_is_fitted(app, monkeypatch):
    allowed, fit_group = threading.Semaphore(0), study.fit_group

    def held_back(*arguments, **options):
        while not allowed.acquire(timeout=0.001):
            checkpoint()
        return fit_group(*arguments, **options)

    def curves():
        return len(app.page.shown.chart.panels[0].curves)

    app.open_example("synthetic-readings")
    place = app.chart_point(2e3, 100.0)
    monkeypatch.setattr(study, "fit_group", held_back)
    app.edit(fit__by_radial=True)
    for count in range(4):
        wait_for(lambda count=count: curves() == count, seconds=20)
        assert sum(markers.x.size for markers in app.page.shown.chart.panels[0].markers) == 84
        assert not app.page.chart.veiled and not app.control("Adopt ground").isEnabled()
        assert app.chart_point(2e3, 100.0) == place
        allowed.release()
    allowed.release()
    assert app.settle().listing.length == 4 and app.chart_point(2e3, 100.0) == place


def test_a_warning_about_a_reading_marks_it_in_the_chart_and_the_table(app):
    lines = example("synthetic-readings").read_text(encoding="utf-8").splitlines()
    [line] = [number for number, text in enumerate(lines, 1) if "synthetic outlier" in text]
    shown = app.open_example("synthetic-readings")
    assert f"line {line}." in app.page.summary.toPlainText()
    for panel in shown.chart.panels:
        [marked] = [markers for markers in panel.markers if markers.shape == "halo"]
        assert shown.result.readings.line[marked.ids].tolist() == [line]
    column = shown.listing.headers.index("Warning")
    rows = map(shown.listing.row, range(shown.listing.length))
    assert [(row[0], row[column]) for row in rows if row[column]] == [(str(line), "far off the curve")]


def test_the_details_of_a_fit_in_sections_repeat_no_figure_of_the_headline(app):
    distance = every_km(30)
    scatter = 0.3 * (-1) ** np.arange(len(distance))
    values = 10 ** ((levels(distance, [1e-2, 2e-3], [12e3]) + scatter) / 20)
    app.edit(site=SITE, fit__readings=Readings(distance, values), fit__sections="2")
    app.show("Fit")
    _, grounds, place = app.settle().headlines[0]
    app.click("Details")
    details = app.page.summary.toPlainText()
    assert "interval of section 2 is" in details and "interval of boundary 1 is" in details
    assert f"is {grounds.split(' → ')[1]}" not in details and place.replace("changes at", "is") not in details
