"""Builds small map files for the tests."""

import json
import sqlite3
from contextlib import closing

from PySide6.QtCore import QSize
from PySide6.QtGui import QColor, QImage, QPainter

from qsved_gui.drawing.pictures import png_bytes


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def feature(kind, coordinates, **properties):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": kind, "coordinates": coordinates},
    }


def collection(*members, **more):
    return json.dumps({"type": "FeatureCollection", "features": members, **more}, ensure_ascii=False)


def kml(*placemarks):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(placemarks)}</Document></kml>'


def kml_ring(points):
    return f"<LinearRing><coordinates>{' '.join(f'{x},{y},0' for x, y in points)}</coordinates></LinearRing>"


def kml_polygon(outer, *holes):
    inner = f"<innerBoundaryIs>{''.join(map(kml_ring, holes))}</innerBoundaryIs>" if holes else ""
    return f"<Polygon><outerBoundaryIs>{kml_ring(outer)}</outerBoundaryIs>{inner}</Polygon>"


def quartered(side=256):
    """Red in the north-west, green in the north-east, blue in the south."""
    image = QImage(QSize(side, side), QImage.Format.Format_RGB32)
    image.fill(QColor("blue"))
    with QPainter(image) as painter:
        painter.fillRect(0, 0, side // 2, side // 2, QColor("red"))
        painter.fillRect(side // 2, 0, side // 2, side // 2, QColor("lime"))
    return png_bytes(image)


def make_tiles(path, *tiles, **metadata):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        database.executemany("INSERT INTO tiles VALUES (?, ?, ?, ?)", tiles)
        if metadata:
            database.execute("CREATE TABLE metadata (name, value)")
            database.executemany("INSERT INTO metadata VALUES (?, ?)", metadata.items())
    return path
