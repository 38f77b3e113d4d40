"""Every control that shows is what the mouse finds there."""

import pytest
from PySide6.QtWidgets import QAbstractButton

from qsved_gui.ui.forms.option_bar import OptionBar


def covered_buttons(app):
    buttons = [
        button for bar in app.page.findChildren(OptionBar) for button in bar.findChildren(QAbstractButton)
    ]
    visible = [button for button in buttons if button.isVisible()]
    assert visible
    return [
        button.text()
        for button in visible
        if app.window.childAt(button.mapTo(app.window, button.rect().center())) is not button
    ]


@pytest.mark.parametrize("tab", ["Accuracy", "Fields", "Survey", "Fit"])
def test_no_empty_slot_lies_over_a_button(app, tab):
    app.show(tab)
    app.settle()
    assert not covered_buttons(app)
    for view in app.view_buttons():
        app.show(tab, view)
        app.settle()
        assert not covered_buttons(app)
