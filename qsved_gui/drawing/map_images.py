"""The layers of a map that are pictures: a backdrop under the field's colours, and the hill shading.

Both only lighten and darken what lies under them, and leave it as it is where they are even.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, qRgba

from qsved_gui.drawing.frame import Frame
from qsved_gui.physics.arrays import Mask
from qsved_gui.presentation.hill_shading import Relief

# In pixels: what is narrower than about this counts as a line or a letter of the backdrop.
_FINE = 10
# The opacity of black or white, for each step of grey by which such a line differs from its surroundings.
_BACKDROP_GAIN = 1.6
# A backdrop whose mean grey is above this is a printed map. Aerial photographs are darker.
_PAPER_GREY = 165
# The opacity for each step of a relief's light. The steepest slopes get a quarter of black or white.
_RELIEF_GAIN = 0.5
_RGBA, _ALPHA = QImage.Format.Format_RGBA8888_Premultiplied, 3


def _channels(image: QImage) -> Any:
    """Red, green, blue and alpha of each pixel, premultiplied, of shape (rows, columns, 4)."""
    converted = image.convertToFormat(_RGBA)
    return np.frombuffer(converted.constBits(), np.uint8).reshape(image.height(), image.width(), 4).copy()


def _grey(image: QImage) -> Any:
    """The lightness of each pixel from 0 to 255, of shape (rows, columns)."""
    grey = image.convertToFormat(QImage.Format.Format_Grayscale8)
    rows = np.frombuffer(grey.constBits(), np.uint8).reshape(grey.height(), -1)
    return rows[:, : grey.width()].astype(np.int16)


def _light_and_shadow(lightness: Any, gain: float) -> QImage:
    """White where `lightness`, of −127 to 127, is positive, and black elsewhere: `gain` times as opaque."""
    levels = np.ascontiguousarray(lightness.astype(np.int16) + 127, np.uint8)
    image = QImage(
        levels.data, levels.shape[1], levels.shape[0], levels.shape[1], QImage.Format.Format_Indexed8
    )
    black = [qRgba(0, 0, 0, min(round(gain * level), 255)) for level in range(127, 0, -1)]
    white = [qRgba(255, 255, 255, min(round(gain * level), 255)) for level in range(128)]
    image.setColorTable(black + white)
    return image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)


def for_dark_theme(backdrop: QImage) -> QImage:
    """A light backdrop with its lightness turned over and its hues kept, so that light ink shows on it."""
    small = backdrop.scaled(32, 32)
    shown = _channels(small)[..., _ALPHA] > 127
    if not shown.any() or _grey(small)[shown].mean() < _PAPER_GREY:
        return backdrop
    channels = _channels(backdrop).astype(np.int16)
    red, green, blue, alpha = np.moveaxis(channels, -1, 0)
    # Lightness is the mean of the greatest and the least channel. Premultiplied, white is `alpha`.
    change = alpha - np.maximum(np.maximum(red, green), blue) - np.minimum(np.minimum(red, green), blue)
    pixels = np.stack([red + change, green + change, blue + change, alpha], axis=-1).astype(np.uint8)
    turned = QImage(pixels.data, backdrop.width(), backdrop.height(), _RGBA)
    return turned.convertToFormat(backdrop.format())


def shade_backdrop(backdrop: QImage, bands: Sequence[tuple[QPainterPath, str]], ratio: float) -> QImage:
    """The backdrop in the colours of the bands, where those are, with only its lines and letters left.

    Seen through a band, its seas and forests would each change the band's colour. `ratio` is the number of
    its pixels to each of the paths'.
    """
    size, smoothly = backdrop.size(), Qt.TransformationMode.SmoothTransformation
    coarse = (size / (_FINE * ratio)).expandedTo(size / max(size.width(), size.height()))
    blurred = backdrop.scaled(coarse, mode=smoothly).scaled(size, mode=smoothly)
    detail = _light_and_shadow((_grey(backdrop) - _grey(blurred)).clip(-127, 127), _BACKDROP_GAIN)
    shaded = backdrop.copy()
    with QPainter(shaded) as painter:
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceAtop)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.scale(ratio, ratio)
        for path, colour in bands:
            painter.fillPath(path, QColor(colour))
        painter.setClipPath(bands[0][0])
        painter.resetTransform()
        painter.drawImage(0, 0, detail)
    return shaded


def hill_picture(relief: Relief, frame: Frame, water: Mask, ratio: float) -> QImage:
    """The relief as `frame` shows it, at `ratio` pixels to each of the frame's. `water` is left level."""
    picture = QImage((frame.area.size() * ratio).toSize(), QImage.Format.Format_ARGB32_Premultiplied)
    if picture.isNull():
        return picture
    picture.fill(0)
    west, south, east, north = relief.bounds
    # Not frame.from_places, which would pull in a corner that lies far outside.
    scale = frame.width / (frame.x_range[1] - frame.x_range[0])
    top_left = QPointF(west - frame.x_range[0], frame.y_range[1] - north)
    target = QRectF(top_left * scale, QSizeF(east - west, north - south) * scale)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.scale(ratio, ratio)
        painter.drawImage(target, _light_and_shadow(relief.light, _RELIEF_GAIN))
        if water.any():
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_DestinationOut)
            painter.drawImage(frame.area, _light_and_shadow(np.where(water, 127, 0), 255 / 127))
    return picture
