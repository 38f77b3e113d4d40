import pytest
from PySide6.QtWidgets import QDialog, QToolButton

from qsved_gui.inputs.ground import CoverLayer
from qsved_gui.inputs.towers import Extent
from qsved_gui.ui.forms.editors import Picker
from qsved_gui.ui.forms.form_group import Note
from qsved_gui.ui.forms.record_table import RecordTable
from qsved_gui.ui.forms.tower_table import TowerTable


def test_a_mast_becomes_an_array_whose_pattern_can_be_shown(app):
    app.show("Fields")
    pattern = next(each for each in app.page.findChildren(QToolButton) if each.text() == "Pattern")
    app.pick("site.transmitter.given_as", "power")
    app.type("Mast height", "120°")
    assert not pattern.isVisible()
    towers = app.window.findChild(TowerTable)
    app.click("Add tower")
    app.type_cell(towers.table.view, 1, 1, "-90")
    first, second = app.project.site.transmitter.towers
    assert first.height == second.height == Extent(120, True) and second.phase == -90
    app.click(pattern)
    assert app.settle().headlines[1][2] == "on 0°"
    app.show("Fields", "curves")
    assert app.field("Bearing").editor.isVisible()


def test_a_model_chosen_for_a_layer_shows_its_values_in_the_form(app):
    app.edit(site__cover=(CoverLayer(1e-3, 10, 2),), site__frequency=1e6)
    app.click("Dispersion…")
    dialog = app.window.findChild(QDialog)
    for picker, model in zip(dialog.findChildren(Picker), ("cigre", "table"), strict=True):
        app.pick(picker, model)
    app.type_cell(dialog.findChildren(RecordTable)[1].view, 0, 1, "3 mS/m")
    app.click("Close")
    assert app.project.site.conductivity == pytest.approx(3e-3) and app.settle()
    notes = " ".join(note.text() for note in app.window.sidebar.findChildren(Note))
    assert "layer 1 (CIGRE soil) has σ = 2.265 mS/m" in notes and "Permittivity" not in [
        f.parameter.label for f in app.fields()
    ]
