"""A seeded user who does everything at random with mouse and keyboard, without waiting for results."""

import random
from contextlib import suppress

from PySide6.QtCore import QPoint, QTimer
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QMessageBox, QTableView

from qsved_gui.files import presets
from qsved_gui.inputs.earth import PathSection, Terrain
from qsved_gui.inputs.ground import Dispersion
from qsved_gui.inputs.parameters import Number, NumberList
from qsved_gui.inputs.towers import Extent, Tower
from qsved_gui.physics.errors import InputError
from qsved_gui.ui.actions.export_kinds import EXPORTS
from qsved_gui.ui.forms import scrubbing
from qsved_gui.ui.forms.fields import ChoiceField, FlagField
from qsved_gui.ui.tabs.workspace import TABS
from tests.ui import hands
from tests.ui.driver import example, spin, unmarked

NONSENSE = ("", "0", "-1", "1,500", "abc", "1e999", "nan", "<b>x</b>", "=1+1", "5 parsec", "1e-300", "1;2")
EXAMPLES = ("permafrost", "am-broadcast", "resistive-rock", "coastal-beacon")
# What comes from files and dialogs, each with the way back to a plain site. These alone are set directly.
FEATURES = (
    {"site.path.sections": (PathSection(2e3, 5.0, 70.0), PathSection(9e3, 2e-3, 15.0))},
    {"site.path.sections": ()},
    {"site.path.terrain": Terrain((0.0, 3e3, 5e3, 2e4), (10.0, 90.0, 40.0, 0.0))},
    {"site.path.terrain": Terrain()},
    {
        "site.transmitter.given_as": "power",
        "site.transmitter.towers": (Tower(), Tower(0.8, -90.0, Extent(90.0, True))),
    },
    {"site.transmitter.towers": ()},
    {"site.dispersion": Dispersion("cigre")},
    {"site.dispersion": Dispersion()},
)
# Large counts only make a run slow.
LARGEST_COUNT = 60
Button = QMessageBox.StandardButton


class Monkey:
    def __init__(self, driver, folder, seed):
        self.driver, self.folder, self.random = driver, folder, random.Random(seed)
        self.window = driver.window
        self.messages = []
        # Each action with its weight.
        self.actions = {
            self.edit: 45,
            self.edit_cell: 2,
            self.drag: 8,
            self.change_tab: 10,
            self.cancel: 5,
            self.undo: 10,
            self.redo: 4,
            self.change_layers: 3,
            self.change_features: 3,
            self.use_chart: 5,
            self.pin: 2,
            self.export: 2,
            self.wait: 5,
            self.start_afresh: 1,
        }

    def run(self, steps):
        # By a timer, since the click or the key that opens a dialog does not return until it is closed.
        watchman = QTimer(interval=20, timeout=self._answer_dialog)
        watchman.start()
        try:
            for _ in range(steps):
                self._close_dialogs()
                # A message may open in the middle of an action, when a waiting export finds no result.
                told = len(self.messages)
                try:
                    self.random.choices(list(self.actions), list(self.actions.values()))[0]()
                except AssertionError:
                    self._close_dialogs()
                    if len(self.messages) == told:
                        raise
                spin(self.random.choice((0, 0, 1, 8)))
                assert not [message for message in self.messages if "Unexpected" in message]
                assert "Unexpected" not in self.window.computation.failure
            self._close_dialogs()
        finally:
            watchman.stop()

    def _close_dialogs(self):
        hands.wait_for(lambda: not QApplication.activeModalWidget(), seconds=30)
        while popup := QApplication.activePopupWidget():
            popup.close()

    def _answer_dialog(self):
        dialog = QApplication.activeModalWidget()
        if isinstance(dialog, QMessageBox):
            self.messages.append(dialog.text())
            agreeing = (dialog.button(answer) for answer in (Button.Discard, Button.Yes, Button.Ok))
            self.driver.click(next(filter(None, agreeing), dialog.buttons()[0]))
        elif isinstance(dialog, QFileDialog):
            suffix = dialog.selectedNameFilter().rstrip(")").rpartition("*")[2]
            self.driver.click("fileNameEdit")
            self.driver.keys("Ctrl+A")
            QApplication.clipboard().setText(str(self.folder / f"export-{len(self.messages)}{suffix}"))
            self.messages.append(dialog.windowTitle())
            self.driver.keys("Ctrl+V", "Return")
        elif dialog:
            self.driver.click("OK")

    def _number(self, number):
        value = scrubbing.slider_value(number, self.random.randint(0, scrubbing.SLIDER_STEPS))
        return number.format(min(value, LARGEST_COUNT) if number.integer else value)

    def _usable_fields(self):
        return [field for field in self.driver.fields() if field.editor.isEnabled()]

    def edit(self):
        field = self.random.choice(self._usable_fields())
        parameter = field.parameter
        if isinstance(field, ChoiceField):
            self.driver.pick(field.editor, field.editor.itemData(self.random.randrange(field.editor.count())))
        elif isinstance(field, FlagField):
            self.driver.click(field.editor)
        elif self.random.random() < 0.15 or not isinstance(parameter, Number | NumberList):
            self.driver.type(field, self.random.choice(NONSENSE))
        elif isinstance(parameter, NumberList):
            item = parameter.item
            values = [
                f"{self.random.uniform(0, 360):.0f}" if item.high == 360 else self._number(item)
                for _ in range(2)
            ]
            self.driver.type(field, "; ".join(values))
        elif self.random.random() < 0.4 or not (parameter.step or parameter.low or parameter.least_positive):
            self.driver.click(field.editor)
            self.driver.keys(self.random.choice(("Up", "Down")))
        else:
            self.driver.type(field, self._number(parameter))

    def edit_cell(self):
        if tables := [view for view in self.window.sidebar.findChildren(QTableView) if view.isVisible()]:
            view = self.random.choice(tables)
            row = self.random.randrange(view.model().rowCount())
            column = self.random.randrange(view.model().columnCount())
            self.driver.type_cell(view, row, column, self.random.choice(("1", "5", "45", *NONSENSE[:5])))

    def drag(self):
        slider = self.random.choice([extra for field in self._usable_fields() for extra in field.extras])
        self.driver.drag_slider(slider, self.random.randint(-20, 20))

    def change_tab(self):
        self.driver.show(tab := self.random.choice(list(TABS)))
        if views := list(self.driver.view_buttons()):
            self.driver.show(tab, self.random.choice(views))

    def cancel(self):
        self.driver.keys("Esc")

    def undo(self):
        self.driver.keys("Ctrl+Z")

    def redo(self):
        self.driver.keys("Ctrl+Y")

    def change_layers(self):
        buttons = [
            button for button in self.window.sidebar.findChildren(QAbstractButton) if button.isVisible()
        ]
        adders = [button for button in buttons if button.objectName() == "add-layer"]
        removers = [button for button in buttons if button.text() == "×"]
        if adders:
            self.driver.click(self.random.choice([*adders, *removers, *removers]))

    def change_features(self):
        with suppress(InputError):  # such as towers that are too tall at this frequency
            self.driver.document.edit(self.random.choice(FEATURES), "Feature")

    def use_chart(self):
        chart = self.driver.page.chart
        hands.lay_out()
        point = QPoint(self.random.randrange(chart.width()), self.random.randrange(chart.height()))
        if hands.widget_under(chart.viewport(), point) is chart.viewport():  # and not a button on the chart
            # A double click adds a station to the map, or a boundary to the fit.
            click = self.random.choice((self.driver.click, self.driver.click, self.driver.double_click))
            click(chart.viewport(), point)
            self.driver.keys(self.random.choice(("+", "-", "Home", "Left")))

    def pin(self):
        self.driver.keys("Ctrl+K")

    def export(self):
        offered = [kind for kind in EXPORTS.values() if kind.is_offered_on(self.window.workspace.tab_name)]
        self.driver.menu("File", "Export", unmarked(self.random.choice(offered).menu_text))
        self.wait()  # or the next edit would nearly always cancel it

    def wait(self):
        for _ in range(30):
            if self.driver.busy:
                spin(10)

    def start_afresh(self):
        self.driver.menu("File", "Examples", presets.examples()[example(self.random.choice(EXAMPLES))])
        self._close_dialogs()
        self.window.open_path(example("synthetic-readings"))  # as a dropped file
        hands.wait_for(lambda: not self.window.importer.worker.busy)  # it brings up the Fit tab
