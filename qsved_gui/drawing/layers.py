"""What a panel paints under and over its curves, in pixels."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QImage, QPainter

from qsved_gui.drawing.frame import Frame
from qsved_gui.drawing.polar import paint_polar_grid
from qsved_gui.drawing.strokes import draw_symbols, line_pen, polygon, segments
from qsved_gui.drawing.theme import LIGHT, Theme
from qsved_gui.drawing.ticks import Ticks
from qsved_gui.presentation.chart import Band, Contour, Curve, Heatmap, Markers, Panel, Rule

# The opacity of a shaded area.
TINT = 0.2
# Beyond this many, markers that fall in the same square of 2 × 2 pixels are drawn as one.
_MANY_MARKERS = 5000
# In pixels: from the end of a curve to the middle of its tag.
_TAG_DISTANCE = 16


def paint_backdrop(
    painter: QPainter, panel: Panel, frame: Frame, theme: Theme, grid: tuple[Ticks, Ticks]
) -> None:
    """Paints what lies under the curves. `grid` holds the ticks of the x axis and of the y axis."""
    if panel.heatmap:
        _paint_heatmap(painter, panel.heatmap, frame, theme)
        return
    if panel.rings:
        paint_polar_grid(painter, panel.rings, frame, theme)
        return
    faint = theme.colour("grid")
    x_ticks, y_ticks = grid
    for share, _ in x_ticks.labelled:
        painter.fillRect(QRectF(round(share * frame.width), 0, 1, frame.height), faint)
    for share, _ in y_ticks.labelled:
        painter.fillRect(QRectF(0, round((1 - share) * frame.height), frame.width, 1), faint)
    for shade in panel.shades:
        (left, right), _ = frame.pixels([shade.start, shade.stop], frame.y.limits)
        painter.fillRect(QRectF(left, 0, right - left, frame.height), theme.colour(shade.colour, TINT * 0.7))
    for band in panel.bands:
        _paint_band(painter, band, frame, theme)


def paint_overlay(painter: QPainter, panel: Panel, frame: Frame, theme: Theme) -> None:
    """Paints what lies over the curves: rules, markers, labels and the border."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for rule in panel.rules:
        _paint_rule(painter, rule, frame, theme)
    for markers in panel.markers:
        if np.size(markers.x):
            _paint_markers(painter, markers, frame, theme)
    taken: list[QRectF] = []  # the boxes of the labels so far
    for note in panel.notes:
        left, right = np.clip(frame.pixels([note.start, note.stop], frame.y.limits)[0], 0, frame.width)
        if left < right:  # where it would cover the one before, it goes a line lower
            for lines_from_top in (0.5, 1.8):
                place = QPointF((left + right) / 2, lines_from_top * painter.fontMetrics().height())
                if _paint_label(painter, frame, place, note.text, theme, taken):
                    break
    _paint_tags(painter, panel.curves, frame, theme, taken)
    if panel.blank:
        painter.setPen(theme.colour("ink"))
        painter.drawText(
            frame.area.adjusted(8, 0, -8, 0),
            Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap,
            panel.blank,
        )
    if panel.has_axes:
        painter.setPen(line_pen(theme.colour("muted")))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.drawRect(frame.area.adjusted(0.5, 0.5, -0.5, -0.5))


def paint_spot(painter: QPainter, spot: tuple[float, ...], frame: Frame, theme: Theme) -> None:
    """Marks the form's values with a triangle. `spot` is (x, y), or (x,) for a mark on the lower edge."""
    x, y = frame.pixels(spot[:1], spot[-1:])
    is_on_edge = len(spot) == 1
    if is_on_edge:
        y = np.array([frame.height - 4])
    if np.isfinite(x + y).all():
        draw_symbols(painter, x, y, "triangle", theme.colour("muted" if is_on_edge else 1))


def _paint_band(painter: QPainter, band: Band, frame: Frame, theme: Theme) -> None:
    x, y = frame.pixels(np.concatenate([band.x, band.x[::-1]]), np.concatenate([band.low, band.high[::-1]]))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(theme.colour(band.colour, TINT * 1.3))
    painter.drawPolygon(polygon(x, np.nan_to_num(y, nan=frame.height)))


def _paint_rule(painter: QPainter, rule: Rule, frame: Frame, theme: Theme) -> None:
    x, y = map(float, frame.pixels(rule.value, rule.value))
    line = QLineF(x, 0, x, frame.height) if rule.axis == "x" else QLineF(0, y, frame.width, y)
    if np.isfinite(line.length()):
        painter.setPen(line_pen(theme.colour(rule.colour), rule.style, 1.3))
        painter.drawLine(line)


def _paint_markers(painter: QPainter, markers: Markers, frame: Frame, theme: Theme) -> None:
    x, y = frame.pixels(markers.x, markers.y)
    inside = (x >= -1) & (x <= frame.width + 1) & (y >= -1) & (y <= frame.height + 1)
    x, y = x[inside], y[inside]
    if x.size > _MANY_MARKERS:
        occupied = np.zeros((int(frame.width) // 2 + 2, int(frame.height) // 2 + 2), bool)
        occupied[(x / 2).astype(int), (y / 2).astype(int)] = True
        x, y = (2.0 * index + 1 for index in np.nonzero(occupied))
    if x.size:
        draw_symbols(painter, x, y, markers.shape, theme.colour(markers.colour))


def _paint_label(
    painter: QPainter, frame: Frame, at: QPointF, text: str, theme: Theme, taken: list[QRectF]
) -> bool:
    """Prints `text` on a patch of paper around `at`, and says whether it did.

    It does not if the patch has no room in the panel, or would cover one of `taken`.
    A patch that is printed is added to `taken`.
    """
    metrics = QFontMetricsF(painter.font())
    box = QRectF(0, 0, metrics.horizontalAdvance(text) + 4, metrics.height())
    if box.width() > frame.width or not frame.area.adjusted(-2, -2, 2, 2).contains(at):
        return False
    box.moveLeft(min(max(at.x() - box.width() / 2, 2), frame.width - box.width() - 2))
    box.moveTop(min(max(at.y() - box.height() / 2, 2), frame.height - box.height() - 2))
    if any(box.intersects(other) for other in taken):
        return False
    taken.append(box)
    painter.fillRect(box, theme.colour("paper", 0.85))
    painter.setPen(theme.colour("ink"))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
    return True


def _paint_tags(
    painter: QPainter, curves: Sequence[Curve], frame: Frame, theme: Theme, taken: list[QRectF]
) -> None:
    """Prints each curve's tag just past the last of its points that is in view."""
    for curve in curves:
        if not curve.tag:
            continue
        x, y = frame.pixels(curve.x, curve.y)
        inside = np.flatnonzero((x <= frame.width + 1) & (y <= frame.height) & (y >= 0))
        if inside.size and inside[-1] > 0:
            end, before = (np.array([x[index], y[index]]) for index in (inside[-1], inside[-1] - 1))
            last_step = end - before
            beyond = end + _TAG_DISTANCE * last_step / max(float(np.hypot(*last_step)), 1e-9)
            place = QPointF(*np.clip(beyond, 0, (frame.width, frame.height)))
            _paint_label(painter, frame, place, curve.tag, theme, taken)


def _paint_heatmap(painter: QPainter, heatmap: Heatmap, frame: Frame, theme: Theme) -> None:
    colours = np.array([theme.colour(colour).rgb() for colour in (*heatmap.colours, "blank")], np.uint32)
    # Class −1 takes the last colour, blank. An image's rows run downwards, and a heatmap's upwards.
    pixels = np.ascontiguousarray(colours[heatmap.classes[::-1]])
    image = QImage(pixels.data, pixels.shape[1], pixels.shape[0], QImage.Format.Format_RGB32).copy()
    (left, right), (bottom, top) = frame.pixels(frame.x.limits, frame.y.limits)
    painter.drawImage(QRectF(left, top, right - left, bottom - top), image)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    _paint_contours(painter, [contour for contour in heatmap.contours if contour.pieces.size], frame)


def _paint_contours(painter: QPainter, contours: Sequence[Contour], frame: Frame) -> None:
    """Paints contour lines and their labels, alike in both themes, as the heatmap under them is."""
    # For each contour, in pixels: shape (pieces, 2 ends, x and y).
    lines = [
        np.stack(frame.from_places(*np.moveaxis(contour.pieces, -1, 0)), axis=-1) for contour in contours
    ]
    for contour, pieces in zip(contours, lines, strict=True):
        pen = line_pen(QColor(0, 0, 0, 255 if contour.bold else 150), width=1.5 if contour.bold else 0.7)
        painter.strokePath(segments(pieces), pen)
    taken: list[QRectF] = []
    for contour, pieces in zip(contours, lines, strict=True):
        if not contour.label:
            continue
        starts_from_top = pieces[np.argsort(pieces[:, 0, 1]), 0]
        for share in (0.5, 0.35, 0.65, 0.2, 0.8):  # half-way down, or as near to it as there is room
            place = QPointF(*starts_from_top[int(share * len(starts_from_top))])
            if _paint_label(painter, frame, place, contour.label, LIGHT, taken):
                break
