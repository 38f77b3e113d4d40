"""Writes stations as GPX 1.1 waypoints and as KML placemarks."""

import math
import re
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from qsved_gui import __version__
from qsved_gui.files.atomic import write_atomically

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Waypoint(NamedTuple):
    """A station, as a GPS receiver or a map viewer shows it."""

    name: str
    description: str
    # Latitude and longitude in degrees.
    position: tuple[float, float]
    # In KML, consecutive waypoints with the same folder name are grouped. Empty for no folder.
    folder: str = ""
    # The height of the ground in m; NaN if that is not known.
    elevation: float = math.nan


def add_text(parent: Element, tag: str, text: str) -> None:
    """Adds an element that holds `text`, with blanks for the characters that XML cannot hold."""
    SubElement(parent, tag).text = _NOT_IN_XML.sub(" ", text)


def write_xml(path: str | Path, root: Element) -> None:
    indent(root)
    write_atomically(path, tostring(root, encoding="UTF-8", xml_declaration=True) + b"\n")


def write_gpx(path: str | Path, waypoints: Sequence[Waypoint], title: str) -> None:
    """Writes `waypoints` in their order. `title` names the file's content, and may be empty."""
    root = Element(
        "gpx", xmlns="http://www.topografix.com/GPX/1/1", version="1.1", creator=f"QSVED {__version__}"
    )
    add_text(SubElement(root, "metadata"), "name", title or "Survey plan")
    for name, description, (latitude, longitude), _, elevation in waypoints:
        # GPX takes longitudes from −180 up to, but not including, 180.
        longitude = (round(longitude, 8) + 180) % 360 - 180
        waypoint = SubElement(root, "wpt", lat=f"{latitude:.8f}", lon=f"{longitude:.8f}")
        if math.isfinite(elevation):
            add_text(waypoint, "ele", f"{elevation:.1f}")
        add_text(waypoint, "name", name)
        add_text(waypoint, "desc", description)
    write_xml(path, root)


def kml_document(title: str) -> tuple[Element, Element]:
    """Starts a KML file. Returns its root, and the document in that."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    add_text(document, "name", title)
    return root, document


def write_kml(path: str | Path, waypoints: Sequence[Waypoint], title: str) -> None:
    """Writes `waypoints` in their folders. `title` names the document, and may be empty."""
    root, document = kml_document(title or "Survey plan")
    for heading, members in groupby(waypoints, lambda waypoint: waypoint.folder):
        folder = document
        if heading:
            folder = SubElement(document, "Folder")
            add_text(folder, "name", heading)
        for name, description, (latitude, longitude), _, elevation in members:
            placemark = SubElement(folder, "Placemark")
            add_text(placemark, "name", name)
            add_text(placemark, "description", description)
            height = f",{elevation:.1f}" if math.isfinite(elevation) else ""
            add_text(SubElement(placemark, "Point"), "coordinates", f"{longitude:.8f},{latitude:.8f}{height}")
    write_xml(path, root)
