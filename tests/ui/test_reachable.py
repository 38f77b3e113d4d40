"""Every control that shows is what the mouse finds there, in every tab and view."""

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import (
    QAbstractButton,
    QCheckBox,
    QComboBox,
    QGraphicsView,
    QLineEdit,
    QSlider,
    QTabBar,
    QTableView,
    QWidget,
)

from qsved_gui.inputs.earth import PathSection
from qsved_gui.inputs.ground import CoverLayer
from qsved_gui.inputs.towers import Extent, Tower
from qsved_gui.ui.forms.form_group import FormGroup
from qsved_gui.ui.tabs.workspace import TABS
from tests.ui import hands
from tests.ui.driver import example

SCREENS = ((1024, 600), (1280, 720), (1920, 1080))
INPUTS = QAbstractButton | QComboBox | QLineEdit | QSlider
# What brings up the rest of the form and the Pattern view.
EVERY_FEATURE = {
    "site__cover": (CoverLayer(),),
    "site__path__sections": (PathSection(2e3, 5.0, 70.0),),
    "site__transmitter__given_as": "power",
    "site__transmitter__towers": (Tower(), Tower(spacing=Extent(90.0, True))),
}


def visible(holder, kinds):
    return [
        widget for widget in holder.findChildren(QWidget) if isinstance(widget, kinds) and widget.isVisible()
    ]


def covered_controls(app):
    hands.lay_out()
    controls = visible(app.window, INPUTS | QTabBar | QTableView | QGraphicsView)
    assert len(controls) > 20
    covered = []
    for control in controls:
        hands.scroll_to(control, point := hands.middle(control))
        found = hands.widget_under(control, point)
        if found is None or not control.isAncestorOf(found):  # a widget counts as its own ancestor
            covered.append(f"{hands.name_of(control)} by {hands.name_of(found)}")
    return covered


def check_every_view(app, *, finished):
    """Looks at each view once its result is there, or else at once, while it is being computed."""
    for tab, view in app.every_view():
        if finished:
            app.settle()
        for size in SCREENS:
            app.window.resize(*size)
            assert not covered_controls(app), (tab, view, size)
            if app.page.options.more.isVisible():
                app.click(app.page.options.more)
                assert not covered_controls(app), (tab, view, size)
                app.click(app.page.options.more)
            assert app.window.size().toTuple() == size


def test_each_control_lies_under_its_own_middle(app):
    check_every_view(app, finished=True)
    app.open_example("coastal-beacon")
    app.window.open_path(example("synthetic-readings"))
    app.settle()
    check_every_view(app, finished=True)
    app.edit(**EVERY_FEATURE)
    for group in app.window.findChildren(FormGroup):
        group.unfold()
    check_every_view(app, finished=False)


def test_no_option_moves_when_it_is_clicked(app):
    app.window.resize(1280, 720)
    app.open_example("am-broadcast")
    app.window.open_path(example("synthetic-readings"))
    app.settle()
    for tab, view in app.every_view():
        for control in [*visible(app.page.options, QCheckBox) * 2, *app.view_buttons().values()]:
            hands.lay_out()
            if control.isVisible():
                before = control.mapTo(app.window, QPoint())
                app.click(control)
                hands.lay_out()
                assert control.mapTo(app.window, QPoint()) == before, (tab, view, hands.name_of(control))


def test_a_covered_control_is_noticed(app):
    pin = app.control("Pin")
    cover = QWidget(pin.parentWidget())
    cover.setGeometry(pin.geometry())
    cover.show()
    assert len(covered_controls(app)) == 1
    with pytest.raises(AssertionError, match="lies where"):
        app.click(pin)


def test_the_opening_window_stays_simple(app):
    assert len(visible(app.window, INPUTS)) <= 39  # as in release 1.1


def test_the_tab_bar_is_near_by_keyboard(app):
    bar = app.window.workspace.tabBar()
    assert bar.hasFocus()
    app.keys("Tab")
    assert app.window.sidebar.isAncestorOf(app.window.focusWidget())
    app.keys("Shift+Tab", "Right")
    assert app.window.workspace.tab_name == "Fields"
    app.click("site.frequency")
    app.keys("F6")
    assert app.page.isAncestorOf(app.window.focusWidget())
    app.keys("F6")
    assert bar.hasFocus()


def test_each_tab_has_its_key_and_its_menu_entry(app):
    for number, tab in enumerate(TABS, 1):
        app.keys(f"Ctrl+{number}")
        assert app.window.workspace.tab_name == tab
    for number, tab in enumerate(TABS, 1):
        app.menu("View", f"{number} {tab}")
        assert app.window.workspace.tab_name == tab
