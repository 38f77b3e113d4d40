"""The words that go with a chart: headlines, warnings, and a fold with the rest."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette, QResizeEvent
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from qsved_gui.presentation.request import Presentation
from qsved_gui.ui.forms.editors import tool_button
from qsved_gui.ui.tabs.headlines import Headlines
from qsved_gui.ui.tabs.summary import Lines, Summary

# Qt's QWIDGETSIZE_MAX.
_NO_HEIGHT_LIMIT = 2**24 - 1
# In lines of text. A lower page has two lines for warnings, any other three.
_LOW_PAGE = 50
# In lines of text: the least height of the unfolded text.
_LEAST_UNFOLDED = 5
# Of the page's height: the most that the unfolded text may take from the chart.
_UNFOLDED_SHARE = 0.4


class Words(QWidget):
    """Shows a result's headlines and text, under the chart or in a column beside it.

    The fold is the button Details, which brings out the result's further sentences.

    Under the chart, its height changes only with the page's and with the fold, never with what it shows.
    So the chart stays where it is when a result or a warning arrives.
    """

    def __init__(self) -> None:
        super().__init__()
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.headlines, self.summary = Headlines(), Summary()
        self.fold = tool_button("Details", "Show all warnings, and what else was found", checkable=True)
        self.fold.setFixedWidth(self.fold.sizeHint().width() + self.fontMetrics().horizontalAdvance("00000"))
        keeps_its_place = self.fold.sizePolicy()
        keeps_its_place.setRetainSizeWhenHidden(True)
        self.fold.setSizePolicy(keeps_its_place)
        self.fold.toggled.connect(self._unfold)
        self._lines = Lines()
        self._beside = False
        self._page_height = 0
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 4, 2)
        self._grid.setSpacing(0)
        self._grid.setColumnStretch(0, 1)
        self.stand_beside(False)

    def stand_beside(self, beside: bool) -> None:
        """Arranges the parts for a column beside the chart, or else for a strip under it."""
        self._beside = beside
        self.headlines.stack(beside)
        self._grid.addWidget(self.headlines, 0, 0, 1, 2)
        # Either way, the fold's button stays under the pointer that opens it.
        if beside:
            self._grid.addWidget(self.fold, 1, 1)
            self._grid.addWidget(self.summary, 2, 0, 1, 2)
        else:
            self._grid.addWidget(self.summary, 1, 0)
            self._grid.addWidget(self.fold, 1, 1, Qt.AlignmentFlag.AlignBottom)
        self._grid.setRowStretch(2, 1 if beside else 0)
        policy = QSizePolicy.Policy
        self.setSizePolicy(policy.Ignored, policy.Expanding if beside else policy.Fixed)
        self._set_height()
        self._offer_fold()

    def end_with(self, widget: QWidget) -> None:
        """Puts `widget` at the foot of the column beside the chart."""
        self._grid.addWidget(widget, 3, 0, 1, 2)

    def fit_to(self, page_height: int) -> None:
        """Adapts the height of the text to that of the page, in pixels."""
        self._page_height = page_height
        self._set_height()

    def show_result(self, presentation: Presentation | None) -> None:
        """Shows the words of `presentation`, or none. An error goes, and the news stays."""
        self.headlines.show_figures(presentation.headlines if presentation else ())
        if presentation:
            self._show(
                Lines(news=self._lines.news, warnings=presentation.warnings, sentences=presentation.summary)
            )
        else:
            self._show(Lines(news=self._lines.news))
        self.mark_outdated(False)

    def mark_outdated(self, outdated: bool) -> None:
        """Greys out the result's words. What stands at the foot of the column goes on working."""
        for widget in (self.headlines, self.summary, self.fold):
            widget.setEnabled(not outdated)

    def show_error(self, error: str) -> None:
        """Puts `error` above whatever is shown, until the next result."""
        self._show(self._lines._replace(error=error))

    def show_news(self, news: str) -> None:
        self._show(self._lines._replace(news=news))

    def _show(self, lines: Lines) -> None:
        if lines != self._lines:
            self._lines = lines
            self._write()

    def _write(self) -> None:
        self.summary.show_lines(self._lines if self.fold.isChecked() else self._lines._replace(sentences=()))
        self._offer_fold()

    def _unfold(self) -> None:
        self._write()
        self._set_height()

    def _offer_fold(self) -> None:
        """Shows the fold's button if there is more to read. It counts the warnings if some are cut off."""
        warnings, is_open = self._lines.warnings, self.fold.isChecked()
        overflows = not self._beside and self.summary.text_height > self.summary.maximumHeight()
        hides_warnings = overflows and not is_open and len(warnings) > 1
        self.fold.setText(f"{len(warnings)} warnings" if hides_warnings else "Details")
        self.fold.setVisible(is_open or overflows or bool(self._lines.sentences))

    def _set_height(self) -> None:
        summary = self.summary
        if self._beside:
            summary.setMinimumHeight(0)
            summary.setMaximumHeight(_NO_HEIGHT_LIMIT)
        elif self.fold.isChecked():
            most = round(_UNFOLDED_SHARE * self._page_height)
            summary.setFixedHeight(max(min(summary.text_height, most), summary.height_of(_LEAST_UNFOLDED)))
        else:
            is_low = self._page_height < _LOW_PAGE * self.fontMetrics().height()
            summary.setFixedHeight(summary.height_of(2 if is_low else 3))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._offer_fold()
