"""Finds room on a map for its words, so that they cover neither each other nor the marks."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QImage, QPainter, QPainterPath, QPen

from qsved_gui.drawing.theme import Theme
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.cache import cached

# In pixels: from the middle of a mark to its edge, and from a point to a label beside it.
MARK_RADIUS, _GAP = 5, 6
# In pixels: the width of the line of paper around the letters of a town's name.
_HALO = 2.6
_WRAPPED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap


class Side(NamedTuple):
    """Where a label stands in relation to its point."""

    # −1 to the left, 0 centred, 1 to the right.
    across: int
    # From the point down to the top of the text, in lines.
    down: float


ON_POINT = (Side(0, -0.5),)
BESIDE_POINT = (Side(1, -0.5), Side(-1, -0.5), Side(0, -1.5), Side(0, 0.5))


class PlacedLabel(NamedTuple):
    box: QRectF
    text: str
    colour: str
    # A label with a font of its own has a halo. The others lie on a patch of paper.
    font: QFont | None = None


class MapLabels:
    """The labels of one view, in its pixels. Labels that are placed first get the room."""

    def __init__(self, area: QRectF, font: QFont) -> None:
        self._area = area
        self.font = QFont(font)
        self.font.setPixelSize(max(round(font.pixelSize() * 0.85), 9))
        self._metrics = QFontMetricsF(self.font)
        self.line_height = self._metrics.height()
        # For each pixel, of shape (rows, columns): whether a mark has its middle in it, and whether it
        # belongs to a label or to anything else that labels keep off.
        self._marks = np.zeros((math.ceil(area.height()), math.ceil(area.width())), bool)
        self._taken = np.zeros(self._marks.shape, bool)
        self.placed: list[PlacedLabel] = []

    def keep_clear(self, box: QRectF) -> None:
        """Keeps later labels off `box`."""
        self._taken[_pixels_of(box)] = True

    def keep_clear_of_marks(self, x: Real, y: Real) -> None:
        """Keeps later labels off the marks whose middles are at `x` and `y`, all inside the view."""
        # A reading lies on its station, and the two are one mark to the eye.
        self._marks[y.astype(int), x.astype(int)] = True

    def is_taken(self, box: QRectF) -> bool:
        """Whether `box` meets a label, or anything else but a mark that labels keep off."""
        return bool(self._taken[_pixels_of(box)].any())

    def _covers_mark(self, box: QRectF) -> bool:
        return bool(self._marks[_pixels_of(box, MARK_RADIUS - 1)].any())

    def is_crowded(self, point: QPointF) -> bool:
        """Whether so many marks are near that a name at `point` would be ambiguous. One may be its own."""
        return int(self._marks[_pixels_of(QRectF(point, point), 1.4 * self.line_height)].sum()) > 1

    def place(
        self,
        point: QPointF,
        text: str,
        colour: str,
        sides: Sequence[Side] = ON_POINT,
        *,
        pushed_in: bool = False,
        font: QFont | None = None,
    ) -> bool:
        """Puts `text` on the first of `sides` that is free, and returns whether one was.

        A label that would cross the edge of the map is dropped, or with `pushed_in` moved inside.
        """
        metrics = QFontMetricsF(font) if font else self._metrics
        width, height = metrics.horizontalAdvance(text) + 4, metrics.height()
        room = self._area.adjusted(1, 1, -1, -1)
        for side in sides:
            left = point.x() + side.across * (width / 2 + _GAP) - width / 2
            box = QRectF(left, point.y() + side.down * height, width, height)
            if pushed_in:
                box.moveLeft(min(max(box.left(), room.left()), room.right() - width))
                box.moveTop(min(max(box.top(), room.top()), room.bottom() - height))
            if room.contains(box) and not self.is_taken(box) and not self._covers_mark(box):
                self.keep_clear(box)
                self.placed.append(PlacedLabel(box, text, colour, font))
                return True
        return False

    def place_notice(self, text: str) -> None:
        """Puts `text` whole across the top, wrapped, below the labels of the grid and any earlier one."""
        box = self._metrics.boundingRect(self._area.adjusted(20, 0, -20, 0), _WRAPPED, text).adjusted(
            -2, 0, 2, 0
        )
        box.moveTop(1.5 * self.line_height)
        while self.is_taken(box):
            box.translate(0, self.line_height)
        self.keep_clear(box)
        self.placed.append(PlacedLabel(box, text, "ink"))

    def place_credit(self, text: str, left: float) -> None:
        """Puts `text` whole into the bottom right corner, wrapped right of `left`, whatever is there."""
        room = self._area.adjusted(left + 2, 1, -3, -1)
        # A line ends between two sources, unless one alone is too long for it.
        lines: list[str] = []
        for source in text.split("; "):
            if lines and self._metrics.horizontalAdvance(f"{lines[-1]}; {source};") <= room.width():
                lines[-1] += f"; {source}"
            else:
                lines.append(source)
        text = ";\n".join(lines)
        box = self._metrics.boundingRect(room, _WRAPPED, text).adjusted(-2, 0, 2, 0)
        box.moveBottomRight(self._area.bottomRight() - QPointF(1, 1))
        self.keep_clear(box)
        self.placed.append(PlacedLabel(box, text, "muted"))

    def paint(self, painter: QPainter, theme: Theme, screen_ratio: float | None) -> None:
        """Paints all that were placed, and leaves the painter with the usual font of the labels.

        `screen_ratio` is the screen's pixels to each of the view's. None is an export, which keeps text.
        """
        for box, text, colour, font in self.placed:
            if font is None:
                painter.setFont(self.font)
                painter.setPen(theme.colour(colour))
                painter.fillRect(box, theme.colour("paper", 0.85))
                painter.drawText(box, _WRAPPED, text)
            elif screen_ratio is None:
                _paint_with_halo(painter, box.topLeft(), text, colour, font, theme)
            else:
                stamp = _stamp(text, colour, font.toString(), theme, screen_ratio)
                painter.drawImage(
                    QPointF((box.topLeft() * screen_ratio).toPoint()) / screen_ratio, stamp.image
                )
        painter.setFont(self.font)


def _paint_with_halo(
    painter: QPainter, corner: QPointF, text: str, colour: str, font: QFont, theme: Theme
) -> None:
    start, letters = corner + QPointF(2, QFontMetricsF(font).ascent()), QPainterPath()
    letters.addText(start, font, text)
    painter.strokePath(letters, QPen(theme.colour("paper", 0.75), _HALO, j=Qt.PenJoinStyle.BevelJoin))
    painter.setFont(font)
    painter.setPen(theme.colour(colour))
    painter.drawText(start, text)


class _Stamp(NamedTuple):
    image: QImage
    # Its size, for the cache.
    nbytes: int


@cached
def _stamp(text: str, colour: str, font_description: str, theme: Theme, ratio: float) -> _Stamp:
    """A label with its halo as a picture, since stroking the halos anew would slow a pan."""
    font = QFont()
    font.fromString(font_description)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)  # which the description lacks
    metrics = QFontMetricsF(font)
    size = QSizeF(metrics.horizontalAdvance(text) + 5, metrics.height() + 1) * ratio
    image = QImage(size.toSize(), QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(ratio)
    image.fill(0)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        _paint_with_halo(painter, QPointF(), text, colour, font, theme)
    return _Stamp(image, image.sizeInBytes())


def _pixels_of(box: QRectF, margin: float = 0.0) -> tuple[slice, slice]:
    """The rows and the columns of the pixels that `box` touches, grown by `margin` on each side."""
    return (
        slice(max(int(box.top() - margin), 0), max(math.ceil(box.bottom() + margin), 0)),
        slice(max(int(box.left() - margin), 0), max(math.ceil(box.right() + margin), 0)),
    )
