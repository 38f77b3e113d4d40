"""A licence's towers, pattern and proof, entered by mouse."""

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QGuiApplication

from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.forms.pattern_inputs import AugmentationTable
from tests.licence import PLAIN_TOWERS, STANDARD, THEORETICAL, joined, proof, site_with
from tests.ui.driver import wait_for

PASTED = """\
Ratio\tPhase\tSpacing\tOrientation\tHeight\tLoading
1\t-128.5\t0\t0\t120\t0
1.89\t0\t110\t285\t120\t20
1\t128.5\t110\t285\t120\t20
"""


def choose_from_licence(app, label):
    """Lets go of the button before it picks from the menu, as a hand does."""
    app.click("Licence")
    app.menu(label)


def labels(app):
    return [field.parameter.label for field in app.fields()]


def test_the_regulations_example_is_entered_and_drawn(app):
    app.show("Fields")
    app.type("Frequency", "1 MHz")
    app.pick("site.transmitter.given_as", "field")
    app.type("Field at 1 km", "685 mV/m")
    towers = app.window.sidebar.towers
    QGuiApplication.clipboard().setText("no table")
    choose_from_licence(app, "Paste towers")
    assert "Cannot paste" in towers.table.problem.text() and not app.project.site.transmitter.towers
    QGuiApplication.clipboard().setText(PASTED)
    choose_from_licence(app, "Paste towers")
    assert "3 towers" in towers.remark.text() and not towers.rare_table.isVisible()
    choose_from_licence(app, "Relative and sectionalized towers")
    rare = app.reveal(towers.rare_table.view)
    box = rare.visualRect(rare.model().index(2, 0))
    app.click(rare.viewport(), QPoint(box.left() + 10, box.center().y()))
    assert app.project.site.transmitter.towers[2].relative
    app.type_cell(rare, 2, 1, "220")
    app.type_cell(rare, 2, 2, "15")
    assert "no near field" in towers.remark.text() and "Contour pattern" not in labels(app)
    app.show("Fields", "pattern")
    app.pick("Contour pattern", "standard")
    assert "No nominal power" in app.settle().warnings[0]
    app.type("Nominal power", "5 kW")
    app.click("Add augmentation")
    view = app.window.findChild(AugmentationTable).table.view
    for column, text in enumerate(("240", "50", "52")):
        app.type_cell(view, 0, column, text)
    app.type("Elevation", "30")
    shown = app.settle()
    assert 1e3 * shown.table()["field_at_1km_v_per_m"][235] == pytest.approx(35.74, abs=0.01)
    assert len(app.drawn()) >= 3 and not shown.warnings


def test_a_pattern_table_is_imported_and_can_be_left_again(app, tmp_path, monkeypatch):
    path = tmp_path / "day.csv"
    path.write_text("Bearing,Field (mV/m)\n" + "".join(f"{10 * step},{100 + step}\n" for step in range(36)))
    monkeypatch.setattr(messages, "choose_existing", lambda *_: path)
    app.show("Fields")
    app.pick("site.transmitter.given_as", "field")
    choose_from_licence(app, "Import a pattern table…")
    wait_for(lambda: app.project.site.transmitter.is_licensed)
    assert "36 bearings of day.csv" in app.window.sidebar.towers.remark.text()
    app.show("Fields", "pattern")
    assert app.settle().headlines[1][1:] == ("135 mV/m", "on 350°")
    app.pick("Contour pattern", "theoretical")
    assert app.settle().headlines[0].value == "300 mV/m"


@pytest.mark.parametrize("towers", [(), PLAIN_TOWERS[:2]], ids=["dipole", "array"])
def test_a_proof_is_adopted_as_the_pattern(app, towers):
    fields = {0: 300, 120: 700, 240: 40}
    app.edit(
        site=site_with(THEORETICAL.changed(towers=towers)), fit__readings=proof(fields), fit__by_radial=True
    )
    app.show("Fit")
    app.settle()
    app.pick(app.control("Radial"), "Field at 1 km")
    app.settle()
    app.click("Adopt pattern")
    transmitter = app.project.site.transmitter
    assert transmitter.array_pattern == "table" and transmitter.pattern_table.bearing == tuple(fields)
    assert [1e3 * field for field in transmitter.pattern_table.field] == pytest.approx(
        [*fields.values()], rel=0.01
    )


def test_of_two_patterns_the_user_picks_the_one_to_adopt(app):
    day, night = proof({0: 600, 120: 600, 240: 600}), proof({0: 30, 120: 900, 240: 30})
    readings = joined(day, night, patterns=("Day", "Night"))
    app.edit(site=site_with(THEORETICAL.changed(towers=())), fit__readings=readings, fit__by_radial=True)
    app.show("Fit")
    app.settle()
    app.pick(app.control("Radial"), "Field at 1 km")
    app.settle()
    app.click("Adopt pattern")
    app.click("Night")
    table = app.project.site.transmitter.pattern_table
    assert table.field == pytest.approx((0.03, 0.9, 0.03), rel=0.01) and "Night" in table.origin


def test_removing_the_towers_ends_the_standard_pattern(app):
    app.edit(site=site_with(STANDARD.changed(towers=PLAIN_TOWERS[:2])))
    app.show("Fields", "pattern")
    app.click(app.window.sidebar.towers.table.remove)
    assert not app.project.site.transmitter.is_licensed and "Contour pattern" not in labels(app)
    assert app.settle().headlines[0].detail == "on every bearing"
