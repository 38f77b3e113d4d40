"""Stations as GPX 1.1 waypoints and as KML placemarks."""

import re
from itertools import groupby
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from qsved_gui import __version__, units
from qsved_gui.files.atomic import write_atomically
from qsved_gui.studies.survey.stations import Station, StationPlan

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def origin_of(plan: StationPlan) -> tuple[float, float]:
    if plan.site.position is None:
        raise ValueError("GPX and KML files need the transmitter's latitude and longitude")
    return plan.site.position


def _add(parent: Element, tag: str, text: str) -> None:
    SubElement(parent, tag).text = _NOT_IN_XML.sub(" ", text)


def _describe(plan: StationPlan, station: Station) -> str:
    distance = units.format_value(station.distance, units.LENGTH, 6)
    reading = f"{plan.format_reading(station.expected)} {plan.reading_unit}"
    return "; ".join(
        filter(None, (f"{distance} at {station.bearing:g}°", f"predicted {reading}", station.warnings))
    )


def _write(path: str | Path, root: Element) -> None:
    indent(root)
    write_atomically(path, tostring(root, encoding="UTF-8", xml_declaration=True) + b"\n")


def write_gpx(path: str | Path, plan: StationPlan, title: str) -> None:
    origin = origin_of(plan)
    root = Element(
        "gpx", xmlns="http://www.topografix.com/GPX/1/1", version="1.1", creator=f"QSVED {__version__}"
    )
    _add(SubElement(root, "metadata"), "name", title or "Survey plan")
    places = [("TX", "Transmitter", origin)]
    places += [
        (station.name, _describe(plan, station), station.position or origin) for station in plan.stations
    ]
    for name, description, (latitude, longitude) in places:
        # GPX takes longitudes from −180 up to, but not including, 180.
        longitude = (round(longitude, 8) + 180) % 360 - 180
        waypoint = SubElement(root, "wpt", lat=f"{latitude:.8f}", lon=f"{longitude:.8f}")
        _add(waypoint, "name", name)
        _add(waypoint, "desc", description)
    _write(path, root)


def _add_placemark(parent: Element, name: str, description: str, position: tuple[float, float]) -> None:
    placemark = SubElement(parent, "Placemark")
    _add(placemark, "name", name)
    _add(placemark, "description", description)
    _add(SubElement(placemark, "Point"), "coordinates", f"{position[1]:.8f},{position[0]:.8f}")


def write_kml(path: str | Path, plan: StationPlan, title: str) -> None:
    origin = origin_of(plan)
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _add(document, "name", title or "Survey plan")
    _add_placemark(document, "TX", "Transmitter", origin)
    for (radial, bearing), stations in groupby(
        plan.stations, lambda station: (station.radial, station.bearing)
    ):
        folder = SubElement(document, "Folder")
        _add(folder, "name", f"Radial {radial}, {bearing:g}°")
        for station in stations:
            _add_placemark(folder, station.name, _describe(plan, station), station.position or origin)
    _write(path, root)
