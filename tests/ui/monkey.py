"""A seeded user who does everything at random, without waiting for results."""

import random
from contextlib import suppress

from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QToolButton

from qsved_gui.inputs.earth import PathSection, Terrain
from qsved_gui.inputs.ground import Dispersion
from qsved_gui.inputs.parameters import Number, NumberList
from qsved_gui.inputs.towers import Extent, Tower
from qsved_gui.physics.errors import InputError
from qsved_gui.ui.forms import scrubbing
from qsved_gui.ui.forms.fields import ChoiceField, FlagField
from qsved_gui.ui.tabs.workspace import TABS
from tests.ui.driver import example, spin

NONSENSE = ("", "0", "-1", "1,500", "abc", "1e999", "nan", "<b>x</b>", "=1+1", "5 parsec", "1e-300", "1;2")
VIEWS = {
    "Accuracy": ("curves", "map"),
    "Fields": ("curves", "section", "pattern"),
    "Survey": ("range", "frequency", "stations"),
}
EXAMPLES = ("permafrost", "am-broadcast", "resistive-rock", "coastal-beacon")
# What the form enters through menus and dialogs, each with the way back to a plain site.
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
EXPORTS = {"Survey": ("report", "sheet", "gpx", "kml", "geojson"), "Fit": ("report",)}
# Large counts only make a run slow.
LARGEST_COUNT = 60


class Monkey:
    def __init__(self, driver, folder, seed):
        self.driver, self.folder, self.random = driver, folder, random.Random(seed)
        self.window = driver.window
        self.actions = {
            self.edit: 45,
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
        for _ in range(steps):
            self.random.choices(list(self.actions), list(self.actions.values()))[0]()
            spin(self.random.choice((0, 0, 1, 8)))
            for message in self.driver.messages():
                assert "Unexpected" not in message
            assert "Unexpected" not in self.window.computation.failure

    def _number(self, number):
        value = scrubbing.slider_value(number, self.random.randint(0, scrubbing.SLIDER_STEPS))
        return number.format(min(value, LARGEST_COUNT) if number.integer else value)

    def edit(self):
        field = self.random.choice(self.driver.fields())
        parameter = field.parameter
        if isinstance(field, ChoiceField):
            field.editor.setCurrentIndex(self.random.randrange(field.editor.count()))
            field.editor.activated.emit(field.editor.currentIndex())
        elif isinstance(field, FlagField):
            field.editor.click()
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
            QTest.keyClick(field.editor, self.random.choice((Qt.Key.Key_Up, Qt.Key.Key_Down)))
        else:
            self.driver.type(field, self._number(parameter))

    def drag(self):
        slider = self.random.choice([extra for field in self.driver.fields() for extra in field.extras])
        slider.setSliderDown(True)
        for _ in range(4):
            slider.setValue(slider.value() + self.random.randint(-60, 60))
            spin(0)
        slider.setSliderDown(False)

    def change_tab(self):
        tab = self.random.choice(list(TABS))
        self.driver.show(tab, self.random.choice(VIEWS.get(tab, (None,))))

    def cancel(self):
        self.window.cancel()

    def undo(self):
        self.driver.document.history.undo()

    def redo(self):
        self.driver.document.history.redo()

    def change_layers(self):
        sidebar = self.window.sidebar
        removers = [
            each for each in sidebar.findChildren(QToolButton) if each.text() == "×" and not each.isHidden()
        ]
        self.random.choice([sidebar.findChild(QAbstractButton, "add-layer"), *removers, *removers]).click()

    def change_features(self):
        with suppress(InputError):  # such as towers that are too tall at this frequency
            self.driver.document.edit(self.random.choice(FEATURES), "Feature")

    def use_chart(self):
        chart = self.driver.page.chart
        point = QPoint(self.random.randrange(chart.width()), self.random.randrange(chart.height()))
        # A double click adds a station to the map, or a boundary to the fit.
        click = self.random.choice((QTest.mouseClick, QTest.mouseClick, QTest.mouseDClick))
        click(chart.viewport(), Qt.MouseButton.LeftButton, pos=point)
        QTest.keyClick(
            chart, self.random.choice((Qt.Key.Key_Plus, Qt.Key.Key_Minus, Qt.Key.Key_Home, Qt.Key.Key_Left))
        )

    def pin(self):
        self.driver.page.toggle_pin()

    def export(self):
        kind = self.random.choice(
            ("csv", "png", "svg", "pdf", *EXPORTS.get(self.window.workspace.tab_name, ()))
        )
        self.window.exporter.export(kind, self.folder / f"export.{kind}")

    def wait(self):
        for _ in range(30):
            if self.driver.busy:
                spin(10)

    def start_afresh(self):
        self.window.projects.save_to(self.folder / "monkey.qsved")
        self.window.open_path(example(self.random.choice(EXAMPLES)))
        self.window.open_path(example("synthetic-readings"))
