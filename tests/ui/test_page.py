"""The frame that all tabs share: its layout, its warnings, pinning, and a chart that fails."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QRect

from qsved_gui import units
from qsved_gui.drawing import layers
from qsved_gui.drawing.axis import Scale
from qsved_gui.inputs.ground import CoverLayer
from qsved_gui.inputs.towers import Extent, Tower
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.presentation.chart import Axis, Chart, Curve, Panel
from qsved_gui.presentation.pinned import Pin, with_pin
from qsved_gui.presentation.request import Presentation, grave, minor
from qsved_gui.studies.project import Project
from tests.ui import hands

ARRAY = Transmitter("power", towers=(Tower(), Tower(1.0, -90.0, Extent(90.0, True), 45.0)))


def place(app, widget):
    hands.lay_out()
    return QRect(widget.mapTo(app.window, QPoint()), widget.size())


def resize(app, width, height):
    app.window.resize(width, height)
    hands.spin(20)


def pinned_curves(panel):
    return [curve for curve in panel.curves if curve.label.startswith("Pinned")]


def test_nothing_moves_when_warnings_a_failure_or_a_result_arrive(app):
    widgets = app.page.chart, app.page.headlines, app.control("Table"), app.control("Pin")
    before = [place(app, widget) for widget in widgets]
    app.edit(site__receiver_height=2.0, site__transmitter=ARRAY, sweep__points=10)
    assert len(app.settle().warnings) > 1
    assert [place(app, widget) for widget in widgets] == before
    app.edit(sweep__variable="layer2_thickness")
    app.settle()
    assert app.page.chart.veiled and [place(app, widget) for widget in widgets] == before


def test_on_a_small_screen_the_chart_of_a_fit_has_most_of_the_page(app):
    resize(app, 1280, 720)
    app.open_example("synthetic-readings")
    assert place(app, app.page.chart).height() > 0.72 * app.page.height()


def test_each_warning_has_its_own_line_and_the_gravest_is_first(app):
    warnings = [minor("A remark."), "A doubt.", grave("Wrong."), "Another doubt."]
    app.page.receive(replace(app.page.shown, warnings=warnings, summary=["The rest."]))
    lines = ["• Wrong.", "• A doubt.", "• Another doubt.", "• A remark."]
    assert app.page.summary.toPlainText().splitlines() == lines
    assert app.page.words.fold.text() == "4 warnings"
    button = place(app, app.click(app.page.words.fold))
    assert app.page.summary.toPlainText().splitlines() == [*lines, "The rest."]
    assert app.page.summary.verticalScrollBar().maximum() == 0
    app.click(app.page.words.fold)
    assert place(app, app.page.words.fold) == button


def test_beside_a_square_chart_the_words_have_the_whole_height(app):
    resize(app, 1280, 720)
    app.edit(site__transmitter=ARRAY)
    app.show("Fields", "pattern")
    app.page.receive(replace(app.settle(), warnings=[f"Warning {number}." for number in range(15)]))
    assert place(app, app.page.words).left() > place(app, app.page.chart).right()
    assert app.page.summary.verticalScrollBar().maximum() == 0


def test_the_opening_window_has_no_fold(app):
    assert not app.page.words.fold.isVisible() and not app.page.table.isVisible()


@pytest.mark.parametrize("delay", [False, True])
def test_each_panel_gets_the_pinned_curve_of_its_own_component(app, delay):
    app.edit(sweep__variable="distance", sweep__points=12, sweep__family="none", fields__time_delay=delay)
    app.show("Fields")
    before = app.settle().chart.panels
    app.click("Pin")
    app.edit(site__conductivity=1e-2)
    for old, new in zip(before, app.settle().chart.panels, strict=True):
        for pinned, curve in zip(pinned_curves(new), old.curves, strict=True):
            np.testing.assert_array_equal(pinned.y, curve.y)
    app.edit(fields__quantity="h_phi")
    np.testing.assert_array_equal(pinned_curves(app.settle().chart.panels[1])[0].y, before[5].curves[0].y)


def test_a_pin_says_when_it_is_hidden_and_belongs_to_its_view(app):
    app.edit(site__transmitter=ARRAY, sweep__points=10, fields__quantity="e_z")
    app.show("Fields")
    app.settle()
    app.click("Pin")
    app.edit(fields__quantity="wave_tilt")
    chart = app.settle().chart
    assert not any(map(pinned_curves, chart.panels)) and "hidden" in chart.legend[-1].label
    app.show("Fields", "pattern")
    strong = app.settle().chart
    assert not app.control("Pin").isChecked()
    app.click("Pin")
    app.edit(site__transmitter__power=10.0)
    chart = app.settle().chart
    assert len(pinned_curves(chart.panels[0])) == 2  # the theoretical and the standard pattern
    assert chart.panels[0].rings == strong.panels[0].rings
    assert chart.x.limits == chart.panels[0].y.limits == strong.x.limits


@pytest.mark.parametrize(("owner", "name"), [(layers, "paint_overlay"), (Scale, "_mark")])
def test_a_chart_that_cannot_be_painted_says_so_and_is_not_exported(app, monkeypatch, tmp_path, owner, name):
    def broken(*_):
        raise ValueError("out of ink")

    with monkeypatch.context() as patch:
        patch.setattr(owner, name, broken)
        app.edit(site__cover=(CoverLayer(1e-2, 25, 1),), sweep__points=10, sweep__stop=3e5)
        app.settle()
        hands.wait_for(lambda: app.page.chart.veiled, seconds=20)
        assert "out of ink" in app.page.chart._veil.text()
        app.export("png", tmp_path / "a.png")
        assert "out of ink" in app.messages()[0] and not (tmp_path / "a.png").exists()
    app.edit(site__permittivity=12.0)
    app.settle()
    assert not app.page.chart.veiled and app.drawn()


def test_a_pinned_phase_is_drawn_on_the_turn_of_the_present_one():
    def phase_chart(degrees):
        axis = Axis("Phase", (degrees - 10, degrees + 10), units.ANGLE)
        panel = Panel(axis, [Curve(np.arange(2.0), np.full(2, degrees), "Exact", 0)], subject="e_z")
        columns = {"e_z_exact_phase_deg": np.full(2, degrees), "bearing_deg": 10.0}
        return Presentation("", None, Chart("", Axis("x", (0, 1)), [[panel]]), columns.copy, [], [])

    shown = with_pin(phase_chart(200.0), Pin(phase_chart(-150.0), Project()), Project())
    [panel], table = shown.chart.panels, shown.table()
    assert table["e_z_exact_phase_deg"] == [200, 200, 210, 210] and set(table["bearing_deg"]) == {10}
    assert pinned_curves(panel)[0].y[0] == 210 and panel.y.limits == (190, 220)
