import numpy as np
import pytest
from PySide6.QtCore import QLocale, Qt
from PySide6.QtWidgets import QAbstractButton, QAbstractSlider, QComboBox, QLineEdit, QScrollBar, QWidget

from qsved_gui.files import presets
from qsved_gui.ui.tabs.workspace import TABS
from tests.ui.driver import spin, wait_for


@pytest.fixture(params=["en_US", "de_DE"])
def locale(request):
    QLocale.setDefault(QLocale(request.param))
    yield
    QLocale.setDefault(QLocale.system())


@pytest.mark.parametrize("text", ["1.5", "1,5"])
def test_both_decimal_marks_under_both_locales(locale, app, text):
    field = app.type("site.permittivity", text)
    assert app.project.site.permittivity == 1.5 and field.editor.text() == "1.5"


@pytest.mark.parametrize(
    ("text", "understood"),
    [("50 mHz", "0.05 Hz"), ("5 MHz", "5 MHz"), ("5 mhz", "5 MHz"), ("200 khz", "200 kHz")],
)
def test_the_field_shows_what_was_understood(app, text, understood):
    assert app.type("site.frequency", text).editor.text() == understood


@pytest.mark.parametrize(
    ("path", "text", "reason"),
    [
        ("site.distance", "1,500", "ambiguous"),
        ("site.receiver_height", "-2 m", "from 0 m to 1 km"),
        ("site.distance", "0", "heights differ"),
        ("site.frequency", "<b>x</b>", "“<b>x</b>” is not a number"),
    ],
)
def test_an_invalid_entry_is_marked_and_the_plot_stays(app, path, text, reason):
    project, shown = app.project, app.page.shown
    field = app.type(path, text)
    assert field.editor.invalid and field.editor.text() == text
    assert reason in field.problem.text() and field.problem.isVisible()
    assert field.problem.textFormat() == Qt.TextFormat.PlainText
    assert app.project is project and app.settle() is shown
    app.keys("Esc")
    assert not field.editor.invalid and not field.problem.isVisible()


def test_passing_through_a_field_does_not_round_its_value(app):
    app.click("site.distance")
    app.keys("Return")
    assert app.project.site.distance == 90 / np.pi and not app.document.modified


def test_a_new_range_can_be_typed_start_first(app):
    start = app.type("sweep.start", "1 MHz")
    assert start.editor.invalid
    app.type("sweep.stop", "5 MHz")
    assert (app.project.sweep.start, app.project.sweep.stop) == (1e6, 5e6) and not start.editor.invalid


def test_resistivity_preset_and_conductivity_follow_each_other(app):
    app.type("Resistivity", "250 ohm-m")
    assert app.field("Conductivity").editor.text() == "4 mS/m"
    app.pick("Preset", "ice-on-sea")
    assert (
        app.field("Resistivity").editor.text() == "0.25 Ω·m"
        and app.field("layer1_thickness").editor.text() == "2 m"
    )
    app.type("layer1_thickness", "3 ft")
    assert (
        app.project.site.cover[0].thickness == 0.9144
        and app.field("Preset").editor.currentText() == "Custom ground"
    )


def test_layers_stop_at_ten_and_can_be_removed(app):
    app.edit(sweep__points=2)
    for _ in range(12):
        app.click("Add cover layer")
    app.type("layer2_thickness", "7")
    app.click("Remove layer 1")
    assert [layer.thickness for layer in app.project.site.cover] == [7] + [1] * 8


def test_arrow_keys_step_and_return(app):
    app.click("site.frequency")
    values = []
    for key in ("Up", "Down", "PgUp"):
        app.keys(key)
        values.append(app.project.site.frequency)
    assert values == [110e3, 100e3, 1e6]


def test_every_edit_can_be_undone_and_redone_from_the_keyboard(app):
    history = [app.project]
    for act in (
        lambda: app.type("site.conductivity", "2 mS/m"),
        lambda: app.pick("sweep.variable", "distance"),
        lambda: app.click("Norton"),
        lambda: app.pick("Paper figure", "figure-6"),
    ):
        act()
        history.append(app.project)
    focused = app.click(app.field("Conductivity").editor)
    for project in history[-2::-1]:
        app.keys("Ctrl+Z")
        assert app.project == project
    assert focused.text() == "0.01 mS/m" and not app.window.isWindowModified()
    for project in history[1:]:
        app.keys("Ctrl+Y")
        assert app.project == project


def test_curves_move_during_a_drag_which_is_one_undo_step(app):
    app.pick("Preset", "thawed-permafrost")  # slower than the slider's events
    app.settle()
    before, drawn = app.project, []
    computation = app.window.computation
    for signal in (computation.previewed, computation.finished):
        signal.connect(
            lambda shown: drawn.append(
                (shown.result.comparison.cases.site.conductivity, app.project.site.conductivity)
            )
        )
    [slider] = app.field("Conductivity").extras
    slider.setSliderDown(True)

    def move():
        slider.setValue(slider.value() % 900 + 3)
        return len(set(drawn)) >= 4

    wait_for(move)
    slider.setSliderDown(False)
    assert all(computed == wanted for computed, wanted in drawn)
    assert app.settle().result.comparison.cases.site.conductivity == app.field(
        "Conductivity"
    ).parameter.parse(app.field("Conductivity").editor.text())
    app.document.history.undo()
    assert app.project == before


@pytest.mark.parametrize("name", presets.figures())
def test_figure_presets(app, name):
    app.pick("Paper figure", name)
    labels = [panel.y.label.split()[0] for panel in app.settle().chart.panels]
    assert labels == (
        ["Eρ", "Ez", "Hφ"] if name.startswith("figures") else [["Eρ", "Ez", "Hφ"][(int(name[-1]) - 2) % 3]]
    )
    assert app.project.site.distance * np.pi == pytest.approx(90 if name[-1] < "5" else 135)


@pytest.mark.parametrize("tab", TABS)
def test_controls_are_named_explained_and_reached_by_tab_in_order(app, tab):
    app.open_example("permafrost")
    app.show(tab)
    app.settle()
    controls = [
        widget
        for widget in app.window.centralWidget().findChildren(QWidget)
        if isinstance(widget, QLineEdit | QComboBox | QAbstractButton | QAbstractSlider)
        and not isinstance(widget, QScrollBar)
        and widget.isVisible()
        and widget.isEnabled()
    ]
    assert [
        widget for widget in controls if not (widget.toolTip() and (widget.accessibleName() or widget.text()))
    ] == []
    app.window.workspace.tabBar().setFocus()
    app.keys("Tab")
    visited = []
    while app.window.focusWidget() not in visited:
        visited.append(app.window.focusWidget())
        app.keys("Tab")
    spin()
    assert [
        widget for widget in controls if widget not in visited and not isinstance(widget, QAbstractSlider)
    ] == []
    form = app.window.sidebar.widget()
    places = [
        form.isAncestorOf(widget) and widget.mapTo(form, widget.rect().center()).y() // 8
        for widget in visited[:-1]
    ]
    in_form = places[: places.index(False)]
    assert in_form == sorted(in_form) and len(in_form) > 15
    assert not any(places[len(in_form) :])
