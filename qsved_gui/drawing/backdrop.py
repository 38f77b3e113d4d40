"""Lays the user's own map onto ours, piece by piece."""

from functools import lru_cache
from itertools import product

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPolygonF, QTransform

from qsved_gui.drawing.frame import Frame
from qsved_gui.files.backdrops import Backdrop, Tile
from qsved_gui.inputs.geodesy import Plane
from qsved_gui.inputs.map_ground import MAP_REACH
from qsved_gui.physics.arrays import Complex

# In m. Across a piece this wide, the two projections differ by no more than a perspective does.
_PIECE, _MOST_PIECES = 25e3, 24
# In bytes. Larger contents are whole pictures, of which few are kept decoded.
_TILE = 2**17
_tile_image, _large_image = (lru_cache(maxsize=size)(QImage.fromData) for size in (256, 4))


def decoded(content: bytes) -> QImage:
    return (_tile_image if len(content) <= _TILE else _large_image)(content)


@lru_cache(maxsize=8)
def _reduced(content: bytes, halvings: int) -> QImage:
    """Qt skips pixels when it draws a picture at less than half its size."""
    image = decoded(content)
    return image.scaledToWidth(max(image.width() >> halvings, 1), Qt.TransformationMode.SmoothTransformation)


def _paint_tile(painter: QPainter, tile: Tile, plane: Plane, frame: Frame, ratio: float) -> None:
    def mesh(pieces: int) -> Complex:
        latitude, longitude = tile.locate(*np.meshgrid(*[np.linspace(0, 1, pieces + 1)] * 2))
        return plane.place(np.clip(latitude, -90, 90), longitude)

    image, places = decoded(tile.content), mesh(2)
    if image.isNull():
        return
    width, pixel = np.abs(np.diff(places)).sum(axis=1).max(), np.ptp(frame.x_range) / frame.width
    if (halvings := int(np.log2(max(image.width() * pixel / (width * ratio), 1)))) and len(
        tile.content
    ) > _TILE:
        image = _reduced(tile.content, halvings)
    pieces = int(np.clip(width / max(_PIECE, 40 * pixel), 1, _MOST_PIECES))
    places = mesh(pieces)
    x, y = (places.real - frame.x_range[0]) / pixel, (frame.y_range[1] - places.imag) / pixel
    whole = painter.transform()
    for row, column in product(range(pieces), repeat=2):
        corners = ([row, row, row + 1, row + 1], [column, column + 1, column + 1, column])
        target = QPolygonF(list(map(QPointF, x[corners], y[corners])))
        if np.abs(places[corners]).min() > MAP_REACH or not target.boundingRect().intersects(frame.area):
            continue
        across, down = image.width() / pieces, image.height() / pieces
        source, transform = QRectF(column * across, row * down, across, down), QTransform()
        quad = QPolygonF([source.topLeft(), source.topRight(), source.bottomRight(), source.bottomLeft()])
        if QTransform.quadToQuad(quad, target, transform):
            painter.setTransform(transform * whole)
            painter.drawImage(source, image, source)
    painter.setTransform(whole)


def backdrop_image(backdrop: Backdrop, plane: Plane, frame: Frame, samples: Complex, ratio: float) -> QImage:
    """At `ratio` pixels to each of the frame's. SVG and PDF know no perspective, so they too get this."""
    image = QImage(
        round(frame.width * ratio), round(frame.height * ratio), QImage.Format.Format_ARGB32_Premultiplied
    )
    image.fill(0)
    tiles = backdrop.tiles(*plane.position(samples), float(np.ptp(frame.x_range)) / frame.width)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.scale(ratio, ratio)
        for tile in tiles:
            _paint_tile(painter, tile, plane, frame, ratio)
    return image
