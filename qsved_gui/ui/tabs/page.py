"""What every tab is made of: options, a chart, its words and a table."""

from collections.abc import Collection, Mapping, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QScrollArea, QSplitter, QToolButton, QVBoxLayout, QWidget

from qsved_gui.inputs.readings import Readings
from qsved_gui.presentation.pinned import Pin, can_pin, with_pin
from qsved_gui.presentation.report import Report
from qsved_gui.presentation.request import Presentation, Request
from qsved_gui.studies.project import Project
from qsved_gui.ui.forms.editors import tool_button
from qsved_gui.ui.forms.fields import take_in_edits
from qsved_gui.ui.forms.option_bar import OptionBar
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.tabs.chart_view import ChartView
from qsved_gui.ui.tabs.listing import ListingView
from qsved_gui.ui.tabs.words import Words

# The next three are in heights of a line of text. A taller page has room for a table beside a square chart.
_TALL = 48
# A lower page has room for only one row of options.
_LOW = 40
# A wider page has room for words beside a square chart.
_WIDE = 42
# Of the page's width: the column beside a square chart, and the most that it grows to for its table.
_COLUMN_SHARE, _WIDEST_COLUMN_SHARE = 0.32, 0.48
# A splitter scales the sizes that it is given to its room. These are the whole, and a table under the chart.
_ALL_PARTS, _TABLE_PARTS = 10_000, 2800


class Page(QScrollArea):
    """One tab. A subclass fills `options`, and says which groups of the form it needs and what to compute.

    A view is one of the tab's charts, named by a key. A pin keeps a view's curves in its chart, to compare.

    The layout follows the view, the page's size and the user's clicks, and never the result. So nothing
    moves under the pointer when a result arrives.
    """

    # Something outside the project has changed what `request` or `form_groups` returns.
    view_changed = Signal()
    # Carries the kind of export, such as "report".
    export_wanted = Signal(str)
    # The words have gone from under the chart to beside it, or back.
    words_moved = Signal()
    # Whether to paint a new chart before its words are set. For a heavy one, both at once would stall.
    curves_first = False
    # The views whose chart needs the whole height, such as a map. Their words stand beside it.
    square_views: Collection[str] = ()
    # Groups of the form that stand above the common ones.
    leading_groups: Sequence[QWidget] = ()

    def __init__(self, document: Document) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.document = document
        self.view = ""
        # What the chart shows, and so what is exported; and the same without the pinned curves.
        self.shown: Presentation | None = None
        self._unpinned: Presentation | None = None
        # The request of which that is the finished result; None for a preview.
        self._finished: Request | None = None
        # By view: its pin, which is None while it waits for the curves. A view without a pin has no entry.
        self._pins: dict[str, Pin | None] = {}
        # By view: whether the user has opened or closed the table. Without an entry, the room decides.
        self._table_wanted: dict[str, bool] = {}
        self._view_of_option: dict[QWidget, str] = {}
        self._view_buttons: dict[str, QToolButton] = {}
        self.options, self.chart = OptionBar(document), ChartView()
        self.words, self.table = Words(), ListingView()
        self.headlines, self.summary = self.words.headlines, self.words.summary
        self._pin_button = tool_button(
            "Pin", "Keep these curves in the chart, to compare them with the next (Ctrl+K)", checkable=True
        )
        self._pin_button.clicked.connect(self.toggle_pin)
        self._table_button = tool_button("Table", "Show the numbers in a table", checkable=True)
        self._table_button.clicked.connect(self._want_table)
        self.words_are_beside = False
        self._lay_out()
        document.changed.connect(self._drop_news)
        document.replaced.connect(self._drop_pins)

    def _lay_out(self) -> None:
        """Puts the chart in the first pane and the table in the second. The words join one or the other."""
        line_height = self.fontMetrics().height()
        self.chart.setMinimumSize(27 * line_height, 13 * line_height)
        self.table.setMinimumHeight(6 * line_height)
        chart_pane = QWidget()
        self._chart_column = _column(chart_pane, 0, self.chart, self.words)
        self._table_pane = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self._table_pane.addWidget(self.table)
        self._panes = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self._panes.addWidget(chart_pane)
        self._panes.addWidget(self._table_pane)
        self._panes.setSizes([_ALL_PARTS - _TABLE_PARTS, _TABLE_PARTS])
        self._table_pane.hide()
        content = QWidget()
        self.setWidget(content)
        _column(content, 4, self.options, self._panes).setStretch(1, 1)

    # What a subclass provides.

    def request(self, project: Project) -> Request | None:
        """What to compute and show for `project` in the open view; None if there is nothing."""
        raise NotImplementedError

    def form_groups(self) -> Sequence[QWidget]:
        """The groups of the form that the open view adds to the common ones."""
        raise NotImplementedError

    def report(self, presentation: Presentation) -> Report:
        """The content of the PDF report on `presentation`. Only a tab that offers one provides it."""
        raise NotImplementedError

    def kept_readings(self) -> Readings | None:
        """The readings that this tab's CSV holds."""
        return None

    def show_nothing(self) -> None:
        """Called instead of computing when `request` is None."""
        self.receive(None)

    # Views and options.

    def add_views(self, views: Mapping[str, str]) -> None:
        """Adds a button for each view, given as key and label, and opens the first."""
        # Not a QButtonGroup, whose unchecked buttons the Tab key would skip.
        for key, label in views.items():
            self._view_buttons[key] = tool_button(label, f"Show the view “{label}”", checkable=True)
            self._view_buttons[key].clicked.connect(lambda _=False, key=key: self.show_view(key))
        self.options.add_widgets(*self._view_buttons.values())
        self.show_view(next(iter(views)))

    def show_view(self, view: str) -> None:
        """Opens the view with that key, and shows the options that belong to it."""
        for key, button in self._view_buttons.items():
            button.setChecked(key == view)
        for option, its_view in self._view_of_option.items():
            option.setVisible(its_view == view)
        if view != self.view:
            self.view = view
            self._pin_button.setChecked(view in self._pins)
            self._arrange()
            self.view_changed.emit()

    def show_only_in(self, view: str, *options: QWidget) -> None:
        """Hides `options` in every view but `view`."""
        self._view_of_option |= dict.fromkeys(options, view)
        self.show_view(self.view)

    def offer_view(self, view: str, offered: bool) -> None:
        """Shows or hides a view's button. The view that is open keeps its button."""
        self._view_buttons[view].setVisible(offered or view == self.view)

    def add_export(self, text: str, kind: str, tip: str) -> QToolButton:
        """Makes a button that asks for an export of that `kind`. The caller puts it among the options."""
        button = tool_button(text, tip)
        button.clicked.connect(lambda: self.export_wanted.emit(kind))
        return button

    def finish_options(self, *, pinnable: bool = True) -> None:
        """Ends the row of options with the buttons Pin and Table."""
        if pinnable:
            self.options.add_widgets(self._pin_button, self._table_button)
        else:
            self.options.add_widgets(self._table_button)

    # Results.

    def receive(self, presentation: Presentation | None, finished: Request | None = None) -> None:
        """Shows a preview, the result of the request `finished`, or nothing."""
        self._finished = finished
        self.present(presentation)

    def present(self, presentation: Presentation | None) -> None:
        """Fills chart, words and table from `presentation`, with the view's pinned curves if it has any."""
        is_first, self._unpinned = self.shown is None, presentation
        self._take_pin()
        pin = self._pins.get(self.view)
        self.shown = (
            with_pin(presentation, pin, self.document.project) if presentation and pin else presentation
        )
        self.chart.show_chart(self.shown.chart if self.shown else None)
        if self.curves_first and presentation and not is_first:
            self.chart.paint_now()
        self.words.show_result(presentation)
        if presentation and presentation.chart is None:
            self.chart.veil("This view is still being computed…")
        if presentation:
            self._pin_button.setEnabled(self.view in self._pins or can_pin(presentation.chart))
        if presentation and self._finished:
            self._table_button.setEnabled(presentation.listing is not None or self._table_is_open)
        self._fill_table()

    def show_failure(self, message: str) -> None:
        self.mark_outdated("No result for these settings")
        self.words.show_result(None)
        self.words.show_error(message)

    def mark_outdated(self, text: str) -> None:
        """Greys out chart, words and table until the next result, and writes `text` over the chart."""
        self.chart.veil(text)
        self.words.mark_outdated(True)
        self.table.mark_outdated(True)

    def announce(self, news: str) -> None:
        """Shows a line above the warnings, until the project next changes."""
        self.words.show_news(news)

    def _drop_news(self) -> None:
        self.words.show_news("")

    # Pinning.

    def toggle_pin(self) -> None:
        """Drops the view's pin, or else pins the curves of the present settings once they are finished."""
        take_in_edits(self.window(), self.document)
        if self.view in self._pins:
            del self._pins[self.view]
        elif self._pin_button.isEnabled():
            self._pins[self.view] = None
        self._pin_button.setChecked(self.view in self._pins)
        if not self.chart.veiled:
            self.present(self._unpinned)

    def _take_pin(self) -> None:
        """Fills a waiting pin, if the finished result of the present settings is here."""
        is_waiting = self.view in self._pins and self._pins[self.view] is None
        if is_waiting and self._unpinned and self._finished == self.request(self.document.project):
            self._pins[self.view] = Pin(self._unpinned, self.document.project)

    def _drop_pins(self) -> None:
        self._pins.clear()
        self._pin_button.setChecked(False)

    # Layout.

    @property
    def _table_is_open(self) -> bool:
        has_spare_room = self.words_are_beside and self.height() > _TALL * self.fontMetrics().height()
        return self._table_wanted.get(self.view, has_spare_room)

    def _want_table(self, wanted: bool) -> None:
        self._table_wanted[self.view] = wanted
        self._arrange()
        if self.words_are_beside:
            self._size_column()

    def _size_column(self) -> None:
        """Makes the column beside the chart as wide as its open table needs, within bounds."""
        width = self._panes.width() - self._panes.handleWidth()
        needed = self.table.full_width if self._table_is_open else 0
        column = round(min(max(needed, _COLUMN_SHARE * width), _WIDEST_COLUMN_SHARE * width))
        self._panes.setSizes([width - column, column])

    def _fill_table(self) -> None:
        self.table.mark_outdated(self.chart.veiled)
        self.table.show_listing(self.shown.listing if self.shown and self._table_is_open else None)

    def _arrange(self) -> None:
        """Places the words, and shows or hides the table, to suit the view and the page's size."""
        is_wide = self.width() > max(_WIDE * self.fontMetrics().height(), 1.15 * self.height())
        beside = self.view in self.square_views and is_wide
        if beside != self.words_are_beside:
            self._move_words(beside=beside)
        self._table_button.setChecked(self._table_is_open)
        self.table.setVisible(self._table_is_open)
        self._table_pane.setVisible(self._table_is_open or beside)
        self._fill_table()

    def _move_words(self, *, beside: bool) -> None:
        self.words_are_beside = beside
        self.words.stand_beside(beside)
        if beside:
            self._table_pane.insertWidget(0, self.words)
            self._table_pane.setSizes([5500, 4500])
        else:
            self._chart_column.addWidget(self.words)
        self._table_pane.setMinimumWidth(14 * self.fontMetrics().height() if beside else 0)
        self._panes.setOrientation(Qt.Orientation.Horizontal if beside else Qt.Orientation.Vertical)
        second_pane = round(_ALL_PARTS * _COLUMN_SHARE) if beside else _TABLE_PARTS
        self._panes.setSizes([_ALL_PARTS - second_pane, second_pane])
        self.words_moved.emit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.options.keep_to_one_row(self.height() < _LOW * self.fontMetrics().height())
        self.words.fit_to(self.height())
        self._arrange()


def _column(parent: QWidget, gap: int, *widgets: QWidget) -> QVBoxLayout:
    """Stacks `widgets` in `parent`, with `gap` pixels between and around them."""
    layout = QVBoxLayout(parent)
    layout.setContentsMargins(gap, gap, gap, gap)
    layout.setSpacing(gap)
    for widget in widgets:
        layout.addWidget(widget)
    return layout
