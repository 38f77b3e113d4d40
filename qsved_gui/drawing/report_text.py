"""The font of a report, and how its text breaks into lines."""

from PySide6.QtGui import QFont, QGuiApplication, QTextLayout, QTextOption


def report_font(size: int, *, bold: bool = False) -> QFont:
    """The application's font, `size` pixels high."""
    font = QFont(QGuiApplication.font())
    font.setPixelSize(size)
    font.setBold(bold)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return font


def wrapped(text: str, font: QFont, width: float) -> list[str]:
    """Breaks `text` into lines no wider than `width`: between words, and within one that is too long."""
    option = QTextOption()
    option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
    lines = []
    for paragraph in text.splitlines() or [""]:
        # Qt counts in UTF-16 code units, and Python in code points.
        layout, code_units = QTextLayout(paragraph, font), paragraph.encode("utf-16-le")
        layout.setTextOption(option)
        layout.beginLayout()
        while (line := layout.createLine()).isValid():
            line.setLineWidth(width)
            start = 2 * line.textStart()  # a code unit has two bytes
            lines.append(code_units[start : start + 2 * line.textLength()].decode("utf-16-le", "replace"))
        layout.endLayout()
    return lines
