"""Sets a report on A4 pages. All text is painted as plain text, and charts stay vectors."""

from collections.abc import Sequence
from datetime import date

from PySide6.QtCore import QRectF, QSizeF, Qt
from PySide6.QtGui import (
    QFont,
    QFontMetricsF,
    QGuiApplication,
    QPageSize,
    QPainter,
    QPdfWriter,
    QTextLayout,
    QTextOption,
)

from qsved_gui import __version__
from qsved_gui.drawing.pictures import content_of, open_buffer, paint_chart, pdf_writer
from qsved_gui.drawing.theme import LIGHT
from qsved_gui.presentation.chart import Chart
from qsved_gui.presentation.report import Chapter, Report
from qsved_gui.presentation.request import Headline, Listing, gravest_first

# In 1/96 inch.
_BODY = QRectF(66, 60, 662, 990)
_CHART_LAYOUT = QSizeF(850, 590)
_PAD = 4.0


def _font(size: int, *, bold: bool = False) -> QFont:
    font = QFont(QGuiApplication.font())
    font.setPixelSize(size)
    font.setBold(bold)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return font


def _wrapped(text: str, font: QFont, width: float) -> list[str]:
    option = QTextOption()
    option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
    lines = []
    for paragraph in text.splitlines() or [""]:
        layout, code_units = QTextLayout(paragraph, font), paragraph.encode("utf-16-le")
        layout.setTextOption(option)
        layout.beginLayout()
        while (line := layout.createLine()).isValid():
            line.setLineWidth(width)
            start = 2 * line.textStart()
            lines.append(code_units[start : start + 2 * line.textLength()].decode("utf-16-le", "replace"))
        layout.endLayout()
    return lines


class _Pages:
    """A cursor that moves down the page and starts a new one when it must."""

    def __init__(self, pdf: QPdfWriter, painter: QPainter, footer: str) -> None:
        self._pdf, self._painter, self._footer = pdf, painter, footer
        self._y, self._number = _BODY.top(), 1
        self._print_footer()

    def _print_footer(self) -> None:
        box, font = QRectF(_BODY.left(), _BODY.bottom() + 18, _BODY.width(), 16), _font(10)
        self._painter.setFont(font)
        self._painter.setPen(LIGHT.colour("muted"))
        self._painter.drawText(
            box, QFontMetricsF(font).elidedText(self._footer, Qt.TextElideMode.ElideMiddle, 580)
        )
        self._painter.drawText(box, Qt.AlignmentFlag.AlignRight, f"Page {self._number}")

    def need(self, height: float) -> bool:
        """Makes room for `height`; True if that took a new page."""
        if self._y + height <= _BODY.bottom():
            return False
        self._pdf.newPage()
        self._y, self._number = _BODY.top(), self._number + 1
        self._print_footer()
        return True

    def _print(self, left: float, top: float, text: str, font: QFont, colour: str = "ink") -> None:
        self._painter.setFont(font)
        self._painter.setPen(LIGHT.colour(colour))
        self._painter.drawText(QRectF(_BODY.left() + left, top, 1000, 100), Qt.TextFlag.TextSingleLine, text)

    def paragraph(
        self,
        text: str,
        size: int = 12,
        colour: str = "ink",
        *,
        bold: bool = False,
        label: str = "",
        indent: float = 0,
    ) -> None:
        font = _font(size, bold=bold)
        for index, line in enumerate(_wrapped(text, font, _BODY.width() - indent)):
            self.need(size * 1.4)
            if label and not index:
                self._print(0, self._y, label, font, "muted")
            self._print(indent, self._y, line, font, colour)
            self._y += size * 1.4
        self._y += 1 if indent > 20 else 5

    def heading(self, text: str, size: int = 16, keep: float = 60) -> None:
        self._y += size * 0.6
        self.need(size * 2 + keep)
        self.paragraph(text, size, "accent" if size > 12 else "ink", bold=True)

    def pairs(self, pairs: Sequence[tuple[str, str]]) -> None:
        for label, value in pairs:
            self.paragraph(value, label=label, indent=200)

    def headlines(self, figures: Sequence[Headline]) -> None:
        if not figures:
            return
        width, small = _BODY.width() / len(figures), _font(11)
        room = width - 6 * _PAD
        # Label, figure and detail each start at one height in all the boxes.
        fonts, colours = (small, _font(22, bold=True), small), ("muted", "ink", "muted")
        parts = [
            [_wrapped(figure[part], font, room) for figure in figures] for part, font in enumerate(fonts)
        ]
        heights = [
            1.35 * font.pixelSize() * max(map(len, lines)) for lines, font in zip(parts, fonts, strict=True)
        ]
        self._y += 12
        self.need(height := sum(heights) + 4 * _PAD)
        for place in range(len(figures)):
            box = QRectF(_BODY.left() + place * width, self._y, width - 2 * _PAD, height)
            self._painter.fillRect(box, LIGHT.colour("window"))
            for part, (font, colour) in enumerate(zip(fonts, colours, strict=True)):
                for number, line in enumerate(parts[part][place]):
                    top = self._y + 2 * _PAD + sum(heights[:part]) + 1.35 * font.pixelSize() * number
                    self._print(place * width + 2 * _PAD, top, line, font, colour)
        self._y += height

    def chart(self, chart: Chart) -> None:
        height = _BODY.width() * _CHART_LAYOUT.height() / _CHART_LAYOUT.width()
        self._y += 12
        self.need(height)
        paint_chart(self._painter, QRectF(_BODY.left(), self._y, _BODY.width(), height), chart, _CHART_LAYOUT)
        self._y += height

    def sheet(self, sheet: Chapter) -> None:
        self.need(_BODY.height())
        self.paragraph(sheet.heading[:200], 16, "accent", bold=True)
        for chart in sheet.charts:
            self.chart(chart)
        for sentences, colour in ((sheet.sentences, "ink"), (sheet.warnings, "warning")):
            if sentences:
                self.paragraph(" ".join(sentences), 11, colour)
        for heading, listing in sheet.tables.items():
            self.heading(heading, 12, keep=60)
            self.table(listing)

    def table(self, listing: Listing) -> None:
        plain, bold = _font(10), _font(10, bold=True)
        rows = [[cell[:400] for cell in listing.row(index)] for index in range(listing.length)]
        filled = [place for place in range(len(listing.headers)) if any(row[place] for row in rows)]
        headers, *rows = ([row[place] for place in filled] for row in (listing.headers, *rows))
        widths = _column_widths(headers, rows, plain, bold)
        for index, row in enumerate(rows):
            cells = [_wrapped(cell, plain, width - _PAD) for cell, width in zip(row, widths, strict=True)]
            if self.need(13 * max(map(len, cells)) + _PAD) or not index:
                titles = [
                    _wrapped(title, bold, width - _PAD) for title, width in zip(headers, widths, strict=True)
                ]
                self._row(titles, widths, bold, "grid")
            self._row(cells, widths, plain, "window" if index % 2 else "paper")

    def _row(self, cells: list[list[str]], widths: list[float], font: QFont, background: str) -> None:
        height = 13 * max(map(len, cells)) + _PAD
        self._painter.fillRect(QRectF(_BODY.left(), self._y, _BODY.width(), height), LIGHT.colour(background))
        left = _PAD
        for lines, width in zip(cells, widths, strict=True):
            for number, line in enumerate(lines):
                self._print(left, self._y + _PAD / 2 + 13 * number, line, font)
            left += width
        self._y += height


def _column_widths(headers: list[str], rows: list[list[str]], plain: QFont, bold: QFont) -> list[float]:
    """Each column as wide as it needs. If they do not fit, the widest give way and wrap."""
    measure, measure_bold = QFontMetricsF(plain).horizontalAdvance, QFontMetricsF(bold).horizontalAdvance
    widths = [
        max(*map(measure_bold, header.split()), *map(measure, set(cells))) + 2 * _PAD
        for header, *cells in zip(headers, *rows, strict=True)
    ]
    room, cap = _BODY.width() - _PAD, max(widths)
    while sum(min(width, cap) for width in widths) > room:
        cap *= 0.97
    spare = (room - sum(min(width, cap) for width in widths)) / len(widths)
    return [min(width, cap) + spare for width in widths]


def report_bytes(report: Report) -> bytes:
    about, buffer = report.about, open_buffer()
    title = about.title or report.kind
    pdf = pdf_writer(buffer, title, QPageSize(QPageSize.PageSizeId.A4))
    with QPainter(pdf) as painter:
        pages = _Pages(pdf, painter, f"{title} · QSVED {__version__}")
        pages.paragraph(title, 24, bold=True)
        if about.title:
            pages.paragraph(report.kind, 14, "muted")
        front = (
            ("Client", about.client),
            ("Prepared by", about.author),
            ("Date", date.today().isoformat()),
            ("Notes", about.notes),
        )
        pages.pairs([pair for pair in front if pair[1]])
        pages.headlines(report.headlines)
        for heading, sentences, colour in (
            ("Summary", report.summary, "ink"),
            ("Warnings", gravest_first(report.warnings), "warning"),
        ):
            if sentences:
                pages.heading(heading)
            for sentence in sentences:
                pages.paragraph(sentence, colour=colour)
        pages.heading("Inputs")
        for group, pairs in report.inputs.items():
            pages.heading(group, 12, keep=17 * min(len(pairs), 8))
            pages.pairs(pairs)
        pages.heading("Assumptions")
        for assumption in report.assumptions:
            pages.paragraph(assumption, label="•", indent=14)
        for chart in report.charts:
            pages.chart(chart)
        for sheet in report.sheets:
            pages.sheet(sheet)
        for heading, listing in report.tables.items():
            pages.heading(heading, keep=100)
            pages.table(listing)
    return content_of(buffer)
