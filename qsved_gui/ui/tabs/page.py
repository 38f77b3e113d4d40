"""What every tab is made of: options, a chart, a summary and a table."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QScrollArea, QSizePolicy, QSplitter, QToolButton, QVBoxLayout, QWidget

from qsved_gui.inputs.readings import Readings
from qsved_gui.presentation.pinned import Pin, pinnable_curves, with_pin
from qsved_gui.presentation.report import Report
from qsved_gui.presentation.request import Presentation, Request
from qsved_gui.presentation.site import differences
from qsved_gui.studies.project import Project
from qsved_gui.ui.forms.editors import tool_button
from qsved_gui.ui.forms.fields import take_in_edits
from qsved_gui.ui.forms.option_bar import OptionBar
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.tabs.chart_view import ChartView
from qsved_gui.ui.tabs.headlines import Headlines
from qsved_gui.ui.tabs.listing import ListingView
from qsved_gui.ui.tabs.summary import Summary

# In lines of text: a page this tall has room for its table unasked, one this low for one row of options, and
# one this wide for words beside its chart.
_ROOMY, _LOW, _WIDE = 48, 40, 42


class Page(QScrollArea):
    """A subclass fills `options`, and says which sections of the form it needs and what to compute."""

    # Something outside the project has changed what `request` or `sections` returns.
    view_changed = Signal()
    export_wanted = Signal(str)
    # Whether to paint a new chart before its words are set. For a heavy one, both at once would stall.
    curves_first = False

    def __init__(self, document: Document) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.document = document
        self.view = ""
        # With any pinned curves: what the chart shows, and so what is exported.
        self.shown: Presentation | None = None
        self._unpinned: Presentation | None = None
        # The request of which that is the finished result; None for a preview.
        self._finished: Request | None = None
        self._pinned: tuple[Presentation, Project] | None = None
        self._pin_wanted = False
        self._table_wanted: dict[str, bool] = {}
        self._view_of: dict[QWidget, str] = {}
        self._view_buttons: dict[str, QToolButton] = {}
        self.options, self.chart, self.summary, self.table = (
            OptionBar(document),
            ChartView(),
            Summary(),
            ListingView(),
        )
        line = self.fontMetrics().height()
        self.chart.setMinimumSize(27 * line, 13 * line)
        self.table.setMinimumHeight(6 * line)
        self.headlines, self._words, self._beside = Headlines(), QWidget(), False
        self._stack(self._words, 0, self.headlines, self.summary)
        self._words.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        upper, self._lower = QWidget(), QWidget()
        self._with_chart = self._stack(upper, 0, self.chart, self._words)
        self._with_table = self._stack(self._lower, 0, self.table)
        self._with_table.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self._splitter.addWidget(upper)
        self._splitter.addWidget(self._lower)
        self._splitter.setSizes([7500, 2500])
        self._lower.hide()
        content = QWidget()
        self.setWidget(content)
        self._stack(content, 4, self.options, self._splitter).setStretch(1, 1)
        self._pin_button = tool_button(
            "Pin", "Keep these curves in the chart, to compare them with the next (Ctrl+K)", checkable=True
        )
        self._pin_button.clicked.connect(self.toggle_pin)
        self._table_button = tool_button("Table", "Show the numbers in a table", checkable=True)
        self._table_button.clicked.connect(self._want_table)
        document.replaced.connect(self._drop_pin)

    @staticmethod
    def _stack(parent: QWidget, gap: int, *widgets: QWidget) -> QVBoxLayout:
        layout = QVBoxLayout(parent)
        layout.setContentsMargins(gap, gap, gap, gap)
        layout.setSpacing(gap)
        for widget in widgets:
            layout.addWidget(widget)
        return layout

    def request(self, project: Project) -> Request | None:
        raise NotImplementedError

    def sections(self) -> Sequence[QWidget]:
        raise NotImplementedError

    def report(self, presentation: Presentation) -> Report:
        raise NotImplementedError

    def kept_readings(self) -> Readings | None:
        """The readings that this tab's CSV holds."""
        return None

    def show_nothing(self) -> None:
        """Called instead of computing when `request` is None."""
        self.receive(None)

    def add_views(self, views: Mapping[str, str]) -> None:
        # Not a QButtonGroup, whose unchecked buttons the Tab key would skip.
        for key, label in views.items():
            self._view_buttons[key] = tool_button(label, f"Show the view “{label}”", checkable=True)
            self._view_buttons[key].clicked.connect(lambda _=False, key=key: self.show_view(key))
        self.options.add_widgets(*self._view_buttons.values())
        self.show_view(next(iter(views)))

    def show_view(self, view: str) -> None:
        for key, button in self._view_buttons.items():
            button.setChecked(key == view)
        for option, own in self._view_of.items():
            option.setVisible(own == view)
        if view != self.view:
            self.view = view
            self.view_changed.emit()

    def show_only_in(self, view: str, *options: QWidget) -> None:
        self._view_of |= dict.fromkeys(options, view)
        self.show_view(self.view)

    def offer_view(self, view: str, offered: bool) -> None:
        """Shows or hides a view's button. The view that is open keeps its own."""
        self._view_buttons[view].setVisible(offered or view == self.view)

    def add_export(self, text: str, kind: str, tip: str) -> QToolButton:
        button = tool_button(text, tip)
        button.clicked.connect(lambda: self.export_wanted.emit(kind))
        return button

    def finish_options(self) -> None:
        self.options.add_widgets(self._pin_button, self._table_button)
        self._table_button.hide()

    def receive(self, presentation: Presentation | None, finished: Request | None = None) -> None:
        """Shows a preview, the result of the request `finished`, or nothing."""
        self._finished = finished
        self.present(presentation)

    def present(self, presentation: Presentation | None) -> None:
        first, self._unpinned = self.shown is None, presentation
        self._take_pin()
        self.shown = presentation and with_pin(presentation, self._pin())
        self.chart.show_chart(self.shown.chart if self.shown else None)
        if self.curves_first and presentation and not first:
            self.chart.paint_now()
        self.summary.show_words(
            *((presentation.summary, presentation.warnings) if presentation else ((), ()))
        )
        self.headlines.show_figures(presentation.headlines if presentation else ())
        self._words.setEnabled(True)
        chart = presentation.chart if presentation else None
        if presentation and chart is None:
            self.chart.veil("This view is still being computed…")
        self._pin_button.setEnabled(self._pin_wanted or bool(chart and pinnable_curves(chart.panels[0])))
        if presentation:
            self._table_button.setVisible(presentation.listing is not None)
            if first:
                self.summary.allow(self._summary_room())
        self._show_table()

    def show_failure(self, message: str) -> None:
        self.mark_outdated("No result for these settings")
        self.summary.show_words((), (), message)
        self.headlines.show_figures(())
        self._words.setEnabled(True)

    def mark_outdated(self, text: str) -> None:
        self.chart.veil(text)
        self._words.setEnabled(False)
        self.table.mark_outdated(True)

    def _pin(self) -> Pin | None:
        if self._pinned is None:
            return None
        changed = differences(self._pinned[1], self.document.project)
        label = ", ".join(changed[:3]) + "…" * (len(changed) > 3)
        return Pin(self._pinned[0], label[:70] or "the same settings")

    def toggle_pin(self) -> None:
        """Pins the finished curves of the present settings; if they are still to come, once they do."""
        take_in_edits(self.window(), self.document)
        self._pinned, self._pin_wanted = None, not self._pin_wanted and self._pin_button.isEnabled()
        self._pin_button.setChecked(self._pin_wanted)
        if not self.chart.veiled:
            self.present(self._unpinned)

    def _take_pin(self) -> None:
        project = self.document.project
        if (
            self._pin_wanted
            and not self._pinned
            and self._unpinned
            and self._finished == self.request(project)
        ):
            self._pinned = (self._unpinned, project)

    def _drop_pin(self) -> None:
        self._pinned, self._pin_wanted = None, False
        self._pin_button.setChecked(False)

    def _want_table(self, wanted: bool) -> None:
        self._table_wanted[self.view] = wanted
        self._show_table()

    @property
    def _is_low(self) -> bool:
        return self.height() < _LOW * self.fontMetrics().height()

    def _show_table(self) -> None:
        listing, chart = (self.shown.listing, self.shown.chart) if self.shown else (None, None)
        line = self.fontMetrics().height()
        wanted = self._table_wanted.get(self.view, self.height() > _ROOMY * line) and listing is not None
        if chart:
            self._put_words_beside(
                chart.equal_aspect and self.width() > max(_WIDE * line, 1.15 * self.height())
            )
        self._table_button.setChecked(wanted)
        self.table.setVisible(wanted)
        self._lower.setVisible(wanted or self._beside)
        self.table.mark_outdated(self.chart.veiled)
        self.table.show_listing(listing if wanted else None)

    def _put_words_beside(self, beside: bool) -> None:
        """A square chart needs the whole height, and leaves room at its side."""
        if beside != self._beside:
            self._beside = beside
            (self._with_table if beside else self._with_chart).insertWidget(0 if beside else 1, self._words)
            self.headlines.stack(beside)
            self._lower.setMinimumWidth(13 * self.fontMetrics().height() * beside)
            self._splitter.setOrientation(Qt.Orientation.Horizontal if beside else Qt.Orientation.Vertical)
            self._splitter.setSizes([6400, 3600] if beside else [7500, 2500])
            self.summary.allow(self._summary_room())

    def _summary_room(self) -> int:
        share = 0.3 if self._beside else 0.13 if self._is_low else 0.2
        return max(round(self.height() * share), 3 * self.fontMetrics().height() + 10)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.options.keep_to_one_row(self._is_low)
        self.summary.allow(self._summary_room())
        self._show_table()
