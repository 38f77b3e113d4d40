"""Writes contours as GeoJSON (RFC 7946) and as KML."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement

from qsved_gui import __version__
from qsved_gui.files.atomic import write_atomically
from qsved_gui.files.waypoints import add_text, kml_document, write_xml

# A polygon's outer ring and then its holes. Each ring is closed, and lists [longitude, latitude] in degrees.
Polygon = list[list[list[float]]]


class ContourFeature(NamedTuple):
    """The area within one contour."""

    name: str
    polygons: list[Polygon]
    # Numbers, texts or None, by the keys that the file gives them.
    properties: Mapping[str, Any]
    # As #rrggbb.
    colour: str
    # What the contour rests on, which a map viewer shows with its name; may be empty.
    description: str = ""


def _geometry(polygons: list[Polygon]) -> dict[str, Any]:
    if len(polygons) == 1:
        return {"type": "Polygon", "coordinates": polygons[0]}
    return {"type": "MultiPolygon", "coordinates": polygons}


def write_geojson(path: str | Path, contours: Sequence[ContourFeature], title: str) -> None:
    """Writes a feature for each contour. `title` names the collection, and may be empty."""
    features = [
        {
            "type": "Feature",
            "properties": {"name": contour.name, **contour.properties},
            "geometry": _geometry(contour.polygons),
        }
        for contour in contours
    ]
    header = {"type": "FeatureCollection", "generator": f"QSVED {__version__}", "name": title or "Coverage"}
    write_atomically(path, json.dumps(header | {"features": features}, allow_nan=False).encode() + b"\n")


def _add_polygon(parent: Element, polygon: Polygon) -> None:
    element = SubElement(parent, "Polygon")
    add_text(element, "tessellate", "1")
    for number, ring in enumerate(polygon):
        boundary = SubElement(element, "innerBoundaryIs" if number else "outerBoundaryIs")
        points = " ".join(f"{longitude:.7f},{latitude:.7f}" for longitude, latitude in ring)
        add_text(SubElement(boundary, "LinearRing"), "coordinates", points)


def write_contour_kml(path: str | Path, contours: Sequence[ContourFeature], title: str) -> None:
    """Writes a placemark in its colour for each contour. `title` names the document, and may be empty."""
    root, document = kml_document(title or "Coverage")
    for name, polygons, properties, colour, description in contours:
        placemark = SubElement(document, "Placemark")
        add_text(placemark, "name", name)
        if description:
            add_text(placemark, "description", description)
        # KML writes a colour as opacity, blue, green, red.
        blue_green_red = colour[5:7] + colour[3:5] + colour[1:3]
        style = SubElement(placemark, "Style")
        line = SubElement(style, "LineStyle")
        add_text(line, "color", f"ff{blue_green_red}")
        add_text(line, "width", "2")
        add_text(SubElement(style, "PolyStyle"), "color", f"30{blue_green_red}")
        data = SubElement(placemark, "ExtendedData")
        for key, value in properties.items():
            add_text(SubElement(data, "Data", name=key), "value", "" if value is None else str(value))
        parent = SubElement(placemark, "MultiGeometry") if len(polygons) > 1 else placemark
        for polygon in polygons:
            _add_polygon(parent, polygon)
    write_xml(path, root)
