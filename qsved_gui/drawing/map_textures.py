"""Hatching and ripples, which mark an area and leave the colour under it as it is.

They are plain lines, so that they look the same in every viewer of SVG and PDF. A mask has one entry for
each pixel, of shape (rows, columns).
"""

import math
from collections.abc import Iterable

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPen

from qsved_gui.drawing.frame import Frame
from qsved_gui.drawing.strokes import line_pen, segments
from qsved_gui.physics.arrays import Mask, Real
from qsved_gui.presentation.map_scene import Hatch

# All in pixels. From one line of a hatching to the next, along a row.
_HATCH_GAP = 8
# The length of a ripple, from one to the next in its row, and from row to row.
_RIPPLE_LENGTH, _RIPPLE_GAP, _RIPPLE_ROW_GAP = 6, 18, 9


def covered_by(layers: Iterable[tuple[QPainterPath, bool]], frame: Frame) -> Mask:
    """The mask in which each path, one after the other, sets the pixels inside it to its value."""
    image = QImage(math.ceil(frame.width), math.ceil(frame.height), QImage.Format.Format_Alpha8)
    image.fill(0)
    with QPainter(image) as painter:
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_Source)
        for path, value in layers:
            painter.fillPath(path, Qt.GlobalColor.black if value else Qt.GlobalColor.transparent)
    rows = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1)
    return rows[:, : image.width()] > 0


def hatch_pen(colour: QColor) -> QPen:
    return line_pen(colour, width=0.6)


def _rising_lines(mask: Mask) -> Real:
    """The stretches inside `mask` of lines that rise to the right, of shape (stretches, 2 ends, x and y)."""
    height, width = mask.shape
    # For each line and each row: the line's column there.
    columns = np.arange(0, width + height, _HATCH_GAP)[:, np.newaxis] - np.arange(height)
    inside = mask[np.arange(height), columns.clip(0, width - 1)] & (columns >= 0) & (columns < width)
    line, y = np.nonzero(np.diff(inside, axis=1, prepend=False, append=False))
    return np.column_stack([line * _HATCH_GAP - y + 1.0, y]).reshape(-1, 2, 2)


def hatching(mask: Mask, hatch: Hatch) -> QPainterPath:
    """Slanting lines over the pixels of `mask`."""
    pieces = _rising_lines(mask)
    if hatch == "cross-hatch":
        falling = _rising_lines(mask[:, ::-1])
        falling[..., 0] = mask.shape[1] - falling[..., 0]
        pieces = np.concatenate([pieces, falling])
    return segments(pieces)


def ripples(mask: Mask, origin: QPointF) -> QPainterPath:
    """Staggered rows of short level strokes over the pixels of `mask`. They move with `origin`."""
    height, width = mask.shape
    starts = []
    for shift_x, shift_y in ((0, 0), (_RIPPLE_GAP // 2, _RIPPLE_ROW_GAP)):
        x, y = np.meshgrid(
            np.arange((round(origin.x()) + shift_x) % _RIPPLE_GAP, width - _RIPPLE_LENGTH, _RIPPLE_GAP),
            np.arange((round(origin.y()) + shift_y) % (2 * _RIPPLE_ROW_GAP), height, 2 * _RIPPLE_ROW_GAP),
        )
        inside = mask[y, x] & mask[y, x + _RIPPLE_LENGTH]
        starts.append(np.column_stack([x[inside], y[inside] + 0.5]))
    return segments(np.concatenate(starts)[:, np.newaxis] + np.array([[0, 0], [_RIPPLE_LENGTH, 0]]))
