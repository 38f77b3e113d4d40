"""Warps the tiles of a backdrop, from a file or a server, into the projection about the transmitter.

Each tile is cut into a square mesh of pieces, and Qt paints each piece in a perspective of its own.
"""

import math
from collections.abc import Hashable
from itertools import product

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPolygonF, QTransform

from qsved_gui.drawing.frame import Frame
from qsved_gui.files.backdrops import Backdrop
from qsved_gui.files.geo.tiles import Tile
from qsved_gui.inputs.geodesy import Plane
from qsved_gui.inputs.map_ground import MAP_REACH
from qsved_gui.physics.arrays import Complex, Real
from qsved_gui.physics.errors import InputError

# In m. Across a piece this wide, the two projections differ by no more than a perspective does.
_PIECE_WIDTH = 25e3
# A piece is no narrower than this many pixels, and a tile has at most so many pieces along a side.
_PIECE_PIXELS, _MOST_PIECES = 40, 24
# In pixels: the spacing of the places that stand for a view, along its edges and inside it.
_EDGE_STEP, _INNER_STEP = 4, 64


class BackdropPainter:
    """Paints backdrops for one map, and keeps the pictures that its last view needed.

    They are not in the program's cache, since one picture can be several times its whole budget.
    """

    def __init__(self) -> None:
        # For each tile's key, its pictures by how often they have been halved. 0 is the full size.
        self._decoded: dict[Hashable, dict[int, QImage]] = {}
        # The last image, and all that it depends on. Most edits leave it as it is.
        self._image = QImage()
        self._image_of: object = None

    def forget(self) -> None:
        """Frees the decoded pictures."""
        self._decoded, self._image, self._image_of = {}, QImage(), None

    def image(self, backdrop: Backdrop, plane: Plane, frame: Frame, ratio: float) -> QImage:
        """The backdrop as `frame` shows it, at `ratio` pixels to each of the frame's.

        SVG and PDF know no perspective, so they too get this image.
        Raises InputError if the file has gone, or if none of the view's pictures can be decoded.
        """
        places = _places_in_view(frame)
        tiles = backdrop.tiles(*plane.position(places), _pixel_size(frame)) if places.size else []
        subject = [(tile.key, _mesh(tile, plane, 1).tobytes()) for tile in tiles], frame, ratio
        if subject != self._image_of:
            self._image, self._image_of = self._warped(tiles, plane, frame, ratio), subject
        return QImage(self._image)  # which shares its pixels until someone paints on it

    def _warped(self, tiles: list[Tile], plane: Plane, frame: Frame, ratio: float) -> QImage:
        pixel_size = _pixel_size(frame)
        self._decoded = {
            tile.key: self._decoded.get(tile.key) or {0: QImage.fromData(tile.content())} for tile in tiles
        }
        intact = [tile for tile in tiles if not self._decoded[tile.key][0].isNull()]
        if tiles and not intact:
            raise InputError("the picture is damaged, or too large for the memory")
        image = QImage(
            round(frame.width * ratio), round(frame.height * ratio), QImage.Format.Format_ARGB32_Premultiplied
        )
        if image.isNull():
            return image
        image.fill(0)
        with QPainter(image) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.scale(ratio, ratio)
            for tile in intact:
                width = _width_on_map(tile, plane)
                pieces = int(np.clip(width / max(_PIECE_WIDTH, _PIECE_PIXELS * pixel_size), 1, _MOST_PIECES))
                picture = self._reduced(tile, width / pixel_size * ratio)
                _paint_pieces(painter, picture, _mesh(tile, plane, pieces), frame)
        return image

    def _reduced(self, tile: Tile, shown_width: float) -> QImage:
        """The tile's picture, halved until it is under twice `shown_width` pixels wide.

        If Qt shrank it further while painting, it would skip pixels.
        """
        sizes = self._decoded[tile.key]
        halvings = int(math.log2(max(sizes[0].width() / max(shown_width, 1), 1)))
        if halvings not in sizes:
            sizes[halvings] = sizes[0].scaled(
                max(sizes[0].width() >> halvings, 1),
                max(sizes[0].height() >> halvings, 1),
                mode=Qt.TransformationMode.SmoothTransformation,
            )
        return sizes[halvings]


def _pixel_size(frame: Frame) -> float:
    """In m."""
    return float(np.ptp(frame.x_range)) / frame.width


def _places_in_view(frame: Frame) -> Complex:
    """Places on the map in `frame`, so close together that each tile in view holds one."""

    def along_axes(step: int) -> tuple[Real, Real]:
        return (
            np.linspace(*frame.x_range, math.ceil(frame.width / step) + 1),
            np.linspace(*frame.y_range, math.ceil(frame.height / step) + 1),
        )

    (east, north), (inner_east, inner_north) = along_axes(_EDGE_STEP), along_axes(_INNER_STEP)
    grids = ((east, north[[0, -1]]), (east[[0, -1]], north), (inner_east, inner_north))
    places = np.concatenate([np.add.outer(x, 1j * y).ravel() for x, y in grids])
    return places[np.abs(places) <= MAP_REACH]


def _mesh(tile: Tile, plane: Plane, pieces: int) -> Complex:
    """The places of the corners of a tile's pieces, of shape (pieces + 1, pieces + 1) from its top left."""
    shares = np.linspace(0, 1, pieces + 1)
    latitude, longitude = tile.locate(*np.meshgrid(shares, shares))
    return plane.place(np.clip(latitude, -90, 90), longitude)


def _width_on_map(tile: Tile, plane: Plane) -> float:
    """A tile's width in m: the greatest of those along its top, its middle and its bottom."""
    return float(np.abs(np.diff(_mesh(tile, plane, 2))).sum(axis=1).max())


def _paint_pieces(painter: QPainter, picture: QImage, mesh: Complex, frame: Frame) -> None:
    """Paints each piece of `picture` in the perspective that puts its corners on those of `mesh`."""
    pieces = len(mesh) - 1
    piece_width, piece_height = picture.width() / pieces, picture.height() / pieces
    # Not frame.from_places, which would pull in a corner that lies far outside.
    pixel_size = _pixel_size(frame)
    x, y = (mesh.real - frame.x_range[0]) / pixel_size, (frame.y_range[1] - mesh.imag) / pixel_size
    to_device = painter.transform()
    for row, column in product(range(pieces), repeat=2):
        corners = ([row, row, row + 1, row + 1], [column, column + 1, column + 1, column])
        target = QPolygonF(list(map(QPointF, x[corners], y[corners])))
        if np.abs(mesh[corners]).min() > MAP_REACH or not target.boundingRect().intersects(frame.area):
            continue
        source = QRectF(column * piece_width, row * piece_height, piece_width, piece_height)
        quad = QPolygonF([source.topLeft(), source.topRight(), source.bottomRight(), source.bottomLeft()])
        to_frame = QTransform()
        if QTransform.quadToQuad(quad, target, to_frame):
            painter.setTransform(to_frame * to_device)
            painter.drawImage(source, picture, source)
    painter.setTransform(to_device)
