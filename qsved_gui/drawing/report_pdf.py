"""Sets a report on A4 pages. All text is painted as plain text, and charts stay vectors."""

from collections.abc import Mapping, Sequence
from datetime import date

from PySide6.QtCore import QRectF, QSizeF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QPageSize, QPainter, QPdfWriter

from qsved_gui import __version__
from qsved_gui.drawing.pictures import content_of, open_buffer, paint_chart, pdf_writer
from qsved_gui.drawing.report_table import (
    FONT_SIZE,
    LINE_HEIGHT,
    PADDING,
    Row,
    TableLayout,
    lay_out_table,
    row_height,
)
from qsved_gui.drawing.report_text import report_font, wrapped
from qsved_gui.drawing.theme import LIGHT
from qsved_gui.presentation.chart import Chart
from qsved_gui.presentation.report import Chapter, Report
from qsved_gui.presentation.request import Headline, gravest_first, is_minor

# All lengths are in 1/96 inch. The body is the page within its margins.
_BODY = QRectF(66, 60, 662, 990)
# A chart is laid out this much larger and then shrunk, which makes its text small.
_CHART_OVERSIZE = 850 / _BODY.width()
_CHART_HEIGHT, _LEAST_CHART_HEIGHT, _ABOVE_CHART = 460.0, 220.0, 12.0
# In sizes of the type: the distance from line to line, and above a heading.
_LEADING, _ABOVE_HEADING = 1.4, 0.6
_BELOW_PARAGRAPH = 5.0
# A table up to this height fits on a page under its heading, and is not split.
_TALLEST_WHOLE_TABLE = _BODY.height() - 50
# Sizes of type.
_HEADING, _SUBHEADING, _TEXT, _SHEET_TEXT = 16, 12, 12, 11


def report_bytes(report: Report) -> bytes:
    """The report as the content of a PDF file."""
    buffer, title = open_buffer(), report.about.title or report.kind
    pdf = pdf_writer(buffer, title, QPageSize(QPageSize.PageSizeId.A4))
    with QPainter(pdf) as painter:
        pages = _Pages(pdf, painter, f"{title} · QSVED {__version__}")
        _print_front(pages, report, title)
        if report.charts:
            pages.chart(report.charts[0])
        _print_inputs(pages, report)
        for chart in report.charts[1:]:
            pages.chart(chart)
        for sheet in report.sheets:
            pages.sheet(sheet)
        for heading, listing in report.tables.items():
            table = lay_out_table(listing, _BODY.width())
            pages.heading(heading, keep=table.height if table.height < _TALLEST_WHOLE_TABLE else 100)
            pages.table(table)
    return content_of(buffer)


def _print_front(pages: "_Pages", report: Report, title: str) -> None:
    """Prints the title and the findings, which come before the first chart."""
    about = report.about
    pages.paragraph(title, 24, bold=True)
    if about.title:
        pages.paragraph(report.kind, 14, "muted")
    front = {
        "Client": about.client,
        "Prepared by": about.author,
        "Date": date.today().isoformat(),
        "Notes": about.notes,
    }
    pages.pairs([(label, value) for label, value in front.items() if value])
    if report.headlines:
        pages.headlines(report.headlines)
    if report.warnings:
        pages.heading("Warnings")
    for warning in gravest_first(report.warnings):
        pages.paragraph(warning, colour=_colour_of(warning))
    if report.summary:
        pages.heading("Summary")
    for sentence in report.summary:
        pages.paragraph(sentence)


def _print_inputs(pages: "_Pages", report: Report) -> None:
    """Prints the inputs by group, and the assumptions."""
    pages.heading("Inputs", keep=200)
    for group, pairs in report.inputs.items():
        pages.heading(group, _SUBHEADING, keep=17 * min(len(pairs), 8))
        pages.pairs(pairs)
    pages.heading("Assumptions")
    for assumption in report.assumptions:
        pages.paragraph(assumption, label="•", indent=14)


def _colour_of(warning: str) -> str:
    return "ink" if is_minor(warning) else "warning"


def _paragraph_height(text: str, size: int, *, bold: bool = False) -> float:
    lines = wrapped(text, report_font(size, bold=bold), _BODY.width())
    return len(lines) * size * _LEADING + _BELOW_PARAGRAPH


def _tables_height(tables: Mapping[str, TableLayout]) -> float:
    """The height that `tables` take on a sheet, with their headings."""
    return sum(
        _SUBHEADING * _ABOVE_HEADING + _paragraph_height(heading, _SUBHEADING, bold=True) + table.height
        for heading, table in tables.items()
    )


class _Pages:
    """A cursor that moves down the page and starts a new one when it must."""

    def __init__(self, pdf: QPdfWriter, painter: QPainter, footer: str) -> None:
        self._pdf, self._painter, self._footer = pdf, painter, footer
        self._y, self._number = _BODY.top(), 1
        self._print_footer()

    def _print_footer(self) -> None:
        box, font = QRectF(_BODY.left(), _BODY.bottom() + 18, _BODY.width(), 16), report_font(10)
        self._painter.setFont(font)
        self._painter.setPen(LIGHT.colour("muted"))
        self._painter.drawText(
            box, QFontMetricsF(font).elidedText(self._footer, Qt.TextElideMode.ElideMiddle, 580)
        )
        self._painter.drawText(box, Qt.AlignmentFlag.AlignRight, f"Page {self._number}")

    def _make_room(self, height: float) -> bool:
        """Starts a new page unless this one has `height` left, and says whether it did."""
        if self._y + height <= _BODY.bottom():
            return False
        self._pdf.newPage()
        self._y, self._number = _BODY.top(), self._number + 1
        self._print_footer()
        return True

    def _print(self, left: float, top: float, text: str, font: QFont, colour: str = "ink") -> None:
        """Prints one line. `left` counts from the body's edge, and `top` from the page's."""
        self._painter.setFont(font)
        self._painter.setPen(LIGHT.colour(colour))
        self._painter.drawText(QRectF(_BODY.left() + left, top, 1000, 100), Qt.TextFlag.TextSingleLine, text)

    def paragraph(
        self,
        text: str,
        size: int = _TEXT,
        colour: str = "ink",
        *,
        bold: bool = False,
        label: str = "",
        indent: float = 0,
        gap_below: float = _BELOW_PARAGRAPH,
    ) -> None:
        """Prints wrapped text. A `label` stands in the `indent` of its first line."""
        font = report_font(size, bold=bold)
        for index, line in enumerate(wrapped(text, font, _BODY.width() - indent)):
            self._make_room(size * _LEADING)
            if label and index == 0:
                self._print(0, self._y, label, font, "muted")
            self._print(indent, self._y, line, font, colour)
            self._y += size * _LEADING
        self._y += gap_below

    def heading(self, text: str, size: int = _HEADING, keep: float = 60) -> None:
        """Prints a heading, on a page that has the height `keep` left under it."""
        self._y += size * _ABOVE_HEADING
        self._make_room(size * 2 + keep)
        self.paragraph(text, size, "accent" if size == _HEADING else "ink", bold=True)

    def pairs(self, pairs: Sequence[tuple[str, str]]) -> None:
        """Prints each label with its value beside it."""
        for label, value in pairs:
            self.paragraph(value, label=label, indent=200, gap_below=1)

    def headlines(self, figures: Sequence[Headline]) -> None:
        """Prints a row of boxes. Labels, figures and details each start at one height in all of them."""
        width, small = _BODY.width() / len(figures), report_font(11)
        fonts = small, report_font(22 if len(figures) < 4 else 16, bold=True), small
        colours = "muted", "ink", "muted"
        # A box has three tiers: label, figure and detail. Each tier is a list of lines.
        boxes = [
            [wrapped(text, font, width - 6 * PADDING) for text, font in zip(figure, fonts, strict=True)]
            for figure in figures
        ]
        leadings = [1.35 * font.pixelSize() for font in fonts]
        heights = [leading * max(len(box[tier]) for box in boxes) for tier, leading in enumerate(leadings)]
        self._y += 12
        height = sum(heights) + 4 * PADDING
        self._make_room(height)
        for column, box in enumerate(boxes):
            left = column * width
            area = QRectF(_BODY.left() + left, self._y, width - 2 * PADDING, height)
            self._painter.fillRect(area, LIGHT.colour("window"))
            for tier, lines in enumerate(box):
                top = self._y + 2 * PADDING + sum(heights[:tier])
                for number, line in enumerate(lines):
                    self._print(
                        left + 2 * PADDING, top + number * leadings[tier], line, fonts[tier], colours[tier]
                    )
        self._y += height

    def chart(self, chart: Chart, height: float = _CHART_HEIGHT) -> None:
        self._y += _ABOVE_CHART
        self._make_room(height)
        area = QRectF(_BODY.left(), self._y, _BODY.width(), height)
        paint_chart(self._painter, area, chart, QSizeF(area.size()) * _CHART_OVERSIZE)
        self._y += height

    def sheet(self, sheet: Chapter) -> None:
        """Prints `sheet` on a new page.

        To keep it to that page, its charts shrink, and its last table is set in two halves side by side.
        """
        self._make_room(_BODY.height())
        self.paragraph(sheet.heading[:200], _HEADING, "accent", bold=True)
        paragraphs = [(warning, _colour_of(warning)) for warning in gravest_first(sheet.warnings)]
        if sheet.sentences:
            paragraphs.append((" ".join(sheet.sentences), "ink"))
        words_height = sum(_paragraph_height(text, _SHEET_TEXT) for text, _ in paragraphs)
        room = _BODY.bottom() - self._y - words_height - len(sheet.charts) * _ABOVE_CHART - 1
        tables = {heading: lay_out_table(listing, _BODY.width()) for heading, listing in sheet.tables.items()}
        if tables and room - _tables_height(tables) < 0.75 * _CHART_HEIGHT:
            heading, listing = list(sheet.tables.items())[-1]
            tables[heading] = lay_out_table(listing, _BODY.width(), in_halves=True)
        height_per_chart = (room - _tables_height(tables)) / max(len(sheet.charts), 1)
        shrinking_helps = _LEAST_CHART_HEIGHT <= height_per_chart < _CHART_HEIGHT
        for chart in sheet.charts:
            self.chart(chart, height_per_chart if shrinking_helps else _CHART_HEIGHT)
        for text, colour in paragraphs:
            self.paragraph(text, _SHEET_TEXT, colour)
        for heading, table in tables.items():
            self.heading(heading, _SUBHEADING, keep=min(table.height, 60) - PADDING)
            self.table(table)

    def table(self, table: TableLayout) -> None:
        """Prints the rows, with the header at the top of each page."""
        for index, row in enumerate(table.rows):
            if self._make_room(row_height(row)) or index == 0:
                self._row(table, table.header, "grid", bold=True)
            self._row(table, row, "window" if index % 2 else "paper")

    def _row(self, table: TableLayout, row: Row, background: str, *, bold: bool = False) -> None:
        font, height, left = report_font(FONT_SIZE, bold=bold), row_height(row), PADDING
        self._painter.fillRect(QRectF(_BODY.left(), self._y, _BODY.width(), height), LIGHT.colour(background))
        for lines, width in zip(row, table.widths, strict=True):
            for number, line in enumerate(lines):
                self._print(left, self._y + PADDING / 2 + LINE_HEIGHT * number, line, font)
            left += width
        if table.is_in_halves:
            self._painter.fillRect(
                QRectF(_BODY.center().x() - PADDING, self._y, 0.8, height), LIGHT.colour("muted")
            )
        self._y += height
