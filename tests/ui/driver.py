"""Drives the real window by mouse and keyboard, for the tests, the benchmarks and the screenshots."""

from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtWidgets import QAbstractButton, QApplication, QMenu, QMessageBox, QWidget

from qsved_gui.files import presets
from qsved_gui.ui.forms.fields import Field
from qsved_gui.ui.forms.form_group import FormGroup
from qsved_gui.ui.forms.option_bar import OptionBar
from qsved_gui.ui.tabs.workspace import TABS
from tests.ui import hands
from tests.ui.hands import spin, wait_for

__all__ = ["Driver", "example", "spin", "unmarked", "wait_for"]


def example(name):
    return next(path for path in presets.examples() if path.stem == name)


def unmarked(text):
    """A label without the mark of its shortcut letter."""
    return text.replace("&&", "\0").replace("&", "").replace("\0", "&")


class Driver:
    """A `target` is a widget, or the label, accessible name or object name of a button or a field."""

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
        return self.window.busy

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
        """Clicks a tab, and the button of one of its views."""
        if not self.window.workspace.isVisible():
            self.keys("F9")
        bar = self.window.workspace.tabBar()
        self.click(bar, bar.tabRect(list(TABS).index(tab)).center())
        assert self.window.workspace.tab_name == tab
        if view and view != self.page.view:
            self.click(self.view_buttons()[view])
            assert self.page.view == view

    def view_buttons(self):
        """The buttons of the views that the open tab offers, by the view's key."""
        return {view: button for view, button in self.page._view_buttons.items() if not button.isHidden()}

    def every_view(self):
        """Clicks through all tabs and their views, and yields the names of each."""
        for tab in TABS:
            self.show(tab)
            for view in list(self.view_buttons()) or [""]:
                self.show(tab, view)
                yield tab, view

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
            if widget.isHidden() and not isinstance(parent, FormGroup | OptionBar):
                return False
            widget = parent
        return True

    def field(self, name):
        """By object name (its path) or by label."""
        return next(
            field for field in self.fields() if name in (field.editor.objectName(), field.parameter.label)
        )

    def control(self, target):
        """The widget that `target` names, in the dialog or window that is in front."""
        if isinstance(target, QWidget):
            return target
        holder = QApplication.activeModalWidget() or QApplication.activeWindow() or self.window
        named = [
            widget
            for widget in holder.findChildren(QWidget)
            if (isinstance(widget, QAbstractButton) or widget.focusPolicy() & Qt.FocusPolicy.TabFocus)
            and target
            in (widget.objectName(), widget.accessibleName(), unmarked(str(widget.property("text"))))
        ]
        found = [widget for widget in named if widget.isVisible()] or [
            widget for widget in named if self._is_offered(widget, widget.window())
        ]
        assert len(found) == 1, f"{len(found)} controls are called {target}"
        return found[0]

    def reveal(self, target):
        """Unfolds whatever has `target` folded away, by the clicks that a user would need."""
        widget = self.control(target)
        if QApplication.activeWindow() is not widget.window() and not QApplication.activePopupWidget():
            # No window manager runs here, to activate the window that is clicked.
            widget.window().activateWindow()
            wait_for(widget.window().isActiveWindow, seconds=20)
        for holder in reversed(list(hands.ancestors(widget))):
            if widget.isVisible():
                break
            if holder in (self.window.sidebar, self.window.workspace) and not holder.isVisible():
                self.keys("F9")
            elif isinstance(holder, FormGroup) and not holder.header.isChecked():
                hands.click(holder.header)
            elif isinstance(holder, OptionBar) and holder.more.isVisible() and not holder.more.isChecked():
                hands.click(holder.more)
        return widget

    def click(self, target, point=None, **how):
        """Clicks the middle of `target`, or `point` in it. `how` takes `button` and `modifiers`."""
        widget = self.reveal(target)
        hands.click(widget, point, **how)
        return widget

    def double_click(self, target, point=None):
        hands.double_click(self.reveal(target), point)

    def drag(self, target, start, *stops):
        hands.drag(self.reveal(target), start, *stops)

    def drag_slider(self, slider, pixels):
        """Takes a slider by its handle, and moves it `pixels` to the right."""
        self.reveal(slider)
        hands.lay_out()
        start = hands.slider_handle(slider)
        hands.drag(slider, start, start + QPoint(pixels, 0))

    def keys(self, *chords):
        """Presses keys such as "Return" or "Ctrl+S", wherever the focus is."""
        if not (QApplication.activeWindow() or QApplication.activePopupWidget()):
            self.activate()
        hands.keys(*chords)

    def write(self, text):
        """Types `text` wherever the focus is, and presses no Return."""
        hands.write(text)

    def type(self, name, text, then="Return"):
        """Clicks into a field and types over its text. With `then=None` the entry stays half typed."""
        field = self.field(name) if isinstance(name, str) else name
        self.click(field.editor)
        self._type_over(field.editor, text, then)
        return field

    def type_cell(self, view, row, column, text, then="Return"):
        """Double-clicks a cell of a table and types over its text. With `then=None` its editor stays open."""
        view = self.reveal(view)
        index = view.model().index(row, column)
        self.click_cell(view, row, column)
        hands.double_click(view.viewport(), view.visualRect(index).center())
        self._type_over(view.indexWidget(index), text, then)

    def click_cell(self, view, row, column):
        view = self.reveal(view)
        index = view.model().index(row, column)
        view.scrollTo(index)
        hands.click(view.viewport(), view.visualRect(index).center())

    def _type_over(self, editor, text, then):
        assert editor and editor.hasFocus(), f"{hands.name_of(editor)} did not get the focus"
        self.keys("Ctrl+A")
        if text:
            self.write(text)
        else:
            self.keys("Backspace")
        if then:
            self.keys(then)

    def pick(self, name, key):
        """Opens the list of a field or a combo box, and clicks the item with the data or the text `key`."""
        picker = self.field(name).editor if isinstance(name, str) else name
        row = max(picker.findData(key), picker.findText(str(key)))
        assert row >= 0, f"{hands.name_of(picker)} does not offer {key}"
        self.click(picker)
        view, index = picker.view(), picker.model().index(row, 0)
        wait_for(view.isVisible, seconds=20)
        view.scrollTo(index)
        item = view.visualRect(index).intersected(view.viewport().rect())
        # The list ignores a click until the pointer has travelled a little.
        hands.hover(view.viewport(), QPoint(item.left() + 1, item.center().y()))
        hands.click(view.viewport(), item.center())
        wait_for(lambda: not view.isVisible(), seconds=20)

    def menu(self, *labels):
        """Clicks through the open menu, or else from the menu bar: `menu("File", "Examples", …)`."""
        menu = QApplication.activePopupWidget() or self.window.menuBar()
        for label in labels:
            [action] = [action for action in menu.actions() if unmarked(action.text()) == label]
            assert action.isEnabled(), f"{label} is disabled"
            submenu = QMenu.menuInAction(action)  # before the click, which may delete the menu
            self.click(menu, menu.actionGeometry(action).center())
            if submenu:
                menu = submenu
                wait_for(menu.isVisible, seconds=20)

    def choose(self, button, *labels):
        """Clicks a button that drops a menu down, and then an item of that."""
        with hands.answering(lambda: self.menu(*labels)):
            self.click(button)

    def chart_point(self, x, y, panel=0):
        """The place in the chart's viewport of a point in the units of its axes."""
        plot = self.page.chart.figure.plots[panel]
        return plot.vb.mapToScene(*map(float, plot.frame().pixels(x, y))).toPoint()

    def click_chart(self, x, y, panel=0):
        self.click(self.page.chart.viewport(), self.chart_point(x, y, panel))

    def double_click_chart(self, x, y, panel=0):
        self.double_click(self.page.chart.viewport(), self.chart_point(x, y, panel))

    def drag_chart(self, start, end, panel=0):
        """Drags from one (x, y) to another, in the units of the axes."""
        self.drag(self.page.chart.viewport(), self.chart_point(*start, panel), self.chart_point(*end, panel))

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
