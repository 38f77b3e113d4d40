"""Drives the real window, for the tests, the benchmarks and the screenshots."""

import time

from PySide6.QtCore import QEvent, QEventLoop, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMessageBox

from qsved_gui.files import presets
from qsved_gui.ui.forms.fields import Field
from qsved_gui.ui.forms.section import Section


def spin(milliseconds=1):
    """Runs the event loop as the application does, with Python's lock free for the worker."""
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        spin()


def example(name):
    return next(path for path in presets.examples() if path.stem == name)


class Driver:
    def __init__(self, window):
        self.window = window
        self.document = window.document

    @property
    def project(self):
        return self.document.project

    @property
    def page(self):
        return self.window.workspace.page()

    @property
    def busy(self):
        importing = "importer" in vars(self.window) and self.window.importer.worker.busy
        return importing or self.window.computation.busy

    def settle(self):
        self.document.settle()
        wait_for(lambda: not self.busy)
        spin()
        return self.page.shown

    def activate(self):
        self.window.activateWindow()
        wait_for(self.window.isActiveWindow)

    def edit(self, **values):
        self.document.edit({path.replace("__", "."): value for path, value in values.items()}, "Test")

    def show(self, tab, view=None):
        self.window.workspace.show_tab(tab)
        if view:
            self.page.show_view(view)

    def open_example(self, name):
        self.document.replace(presets.new_project())
        self.window.open_example(example(name))
        return self.settle()

    def fields(self):
        """Those that the present tab offers, folded away or not."""
        holders = [self.window.sidebar, self.page]
        return [
            field
            for holder in holders
            for field in holder.findChildren(Field)
            if not field.editor.isHidden() and self._is_offered(field.editor, holder)
        ]

    def _is_offered(self, widget, holder):
        while widget is not holder:
            parent = widget.parentWidget()
            if widget.isHidden() and not isinstance(parent, Section):
                return False
            widget = parent
        return True

    def field(self, name):
        """By object name (its path) or by label."""
        return next(
            field for field in self.fields() if name in (field.editor.objectName(), field.parameter.label)
        )

    def type(self, name, text):
        field = self.field(name) if isinstance(name, str) else name
        field.editor.setFocus()
        field.editor.selectAll()
        field.editor.insert(text)  # QTest cannot type µ or Ω
        QTest.keyClick(field.editor, Qt.Key.Key_Return)
        return field

    def pick(self, name, key):
        picker = self.field(name).editor
        picker.choose(key)
        picker.activated.emit(picker.currentIndex())

    def click_chart(self, x, y, panel=0):
        plot = self.page.chart.figure.plots[panel]
        point = plot.vb.mapToScene(*map(float, plot.frame().pixels(x, y))).toPoint()
        QTest.mouseClick(self.page.chart.viewport(), Qt.MouseButton.LeftButton, pos=point)

    def export(self, kind, path):
        self.window.exporter.export(kind, path)
        self.settle()
        self.window.exporter.queue.wait()
        spin()
        return path

    def messages(self):
        """Closes the open message boxes and returns their texts."""
        boxes = [box for box in self.window.findChildren(QMessageBox) if box.isVisible()]
        texts = [box.text() for box in boxes]
        for box in boxes:
            box.close()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        return texts

    def drawn(self):
        """The coordinates of every curve on screen."""
        return [line.getData() for plot in self.page.chart.figure.plots for line in plot.listDataItems()]
