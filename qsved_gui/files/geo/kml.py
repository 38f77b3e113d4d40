"""Reads the placemarks of KML, and of the KML files in a KMZ archive."""

import posixpath
from collections.abc import Iterable, Sequence
from urllib.parse import unquote
from xml.etree.ElementTree import Element, TreeBuilder, tostring

import numpy as np

from qsved_gui.files.account import Items, quoted
from qsved_gui.files.geo.archives import Archive
from qsved_gui.files.geo.features import (
    Feature,
    Findings,
    Kind,
    check_point_count,
    one_line,
    without_markup,
    without_zero_heights,
)
from qsved_gui.files.xml_reader import XmlReader, decode_markup
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.errors import InputError

ROOT_TAGS = ("kml", "Document", "Folder", "Placemark")
_DEEPEST_NESTING = 200
# The elements that are left out, by their tags, and what the account calls them.
_NOT_READ = {"GroundOverlay": "picture overlay", "PhotoOverlay": "photo", "Model": "3D model"}


def read_kml(text: str, findings: Findings) -> None:
    """Adds the features of a KML document. A link to another file is not followed, but gets a notice."""
    for link in _read_document(text, findings):
        _tell_of_link(link, findings)


def kml_members(names: Sequence[str]) -> list[str]:
    """The KML files among the `names` in an archive, the main one first."""
    members = [name for name in names if name.lower().endswith(".kml")]
    return sorted(members, key=lambda name: (name.lower() != "doc.kml", name.count("/")))


def read_kmz(archive: Archive, findings: Findings) -> None:
    """Adds the features of every KML file in an archive, those that the main one links to first."""
    unread = kml_members(archive.names)
    members = set(unread)
    linked: list[str] = []
    while unread:
        member = next((name for name in linked if name in unread), unread[0])
        is_main = len(unread) == len(members)
        if not is_main and member not in linked:
            findings.notices.append(f"Nothing in the archive links to {quoted(member)}; it is read too.")
        unread.remove(member)
        for link in _read_document(decode_markup(archive.unpack(member)), findings):
            target = posixpath.join(posixpath.dirname(member), unquote(link).replace("\\", "/"))
            if posixpath.normpath(target) in members:
                linked.append(posixpath.normpath(target))
            else:
                _tell_of_link(link, findings)


def _tell_of_link(link: str, findings: Findings) -> None:
    findings.notices.append(
        f"The file links to {quoted(one_line(link))}, which is not part of it and is not read; "
        "import that as a file of its own."
    )


class _TreeReader(XmlReader):
    """Builds a tree whose tags have no namespaces."""

    def __init__(self) -> None:
        self.builder = TreeBuilder()
        self._depth = 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > _DEEPEST_NESTING:
            raise InputError("the XML is nested too deeply")
        self.builder.start(name, attributes)

    def text(self, text: str) -> None:
        self.builder.data(text)

    def end(self, name: str) -> None:
        self._depth -= 1
        self.builder.end(name)


def _read_document(text: str, findings: Findings) -> list[str]:
    """Adds the features of one document. Returns the addresses of the files that it links to."""
    check_point_count(text.count("</coordinates>") + text.count("</gx:coord>"))
    reader = _TreeReader()
    reader.read(text)
    root = reader.builder.close()
    for placemark in root.iter("Placemark"):
        features = _features_of(placemark, findings)
        for feature in features:
            findings.add_checked(feature)
        if not features:
            findings.skip("placemark", "with no coordinates")
    for tag, noun in _NOT_READ.items():
        for _ in root.iter(tag):
            findings.leave_out(noun)
    hidden = {mark for element in filter(_is_unticked, root.iter()) for mark in element.iter("Placemark")}
    unticked = [one_line(mark.findtext("name", "")) for mark in root.iter("Placemark") if mark in hidden]
    if unticked:
        findings.notices.append(
            f"The file hides {Items.named('placemark', unticked).phrase()}; what is hidden is read too."
        )
    return [link.findtext(".//href", "").strip() for link in root.iter("NetworkLink")]


def _is_unticked(element: Element) -> bool:
    """Whether the file hides a placemark or a folder, as a cleared tick box in Google Earth does."""
    return element.findtext("visibility", "").strip() in ("0", "false")


def _features_of(placemark: Element, findings: Findings) -> list[Feature]:
    """Makes a feature of each point of a placemark, and one each of all its lines, tracks and polygons."""
    name = one_line(placemark.findtext("name", ""))
    properties, description = _properties(placemark), _description(placemark)

    def feature(
        kind: Kind,
        runs: Iterable[Real],
        point_fields: Iterable[dict[str, str]] = (),
        rings_per_polygon: Iterable[int] = (),
    ) -> Feature:
        return Feature(
            name, kind, tuple(runs), properties, description, tuple(point_fields), tuple(rings_per_polygon)
        )

    features = [feature("point", [run[:1]]) for run in _runs(placemark.iter("Point"))]
    if lines := _runs(placemark.iter("LineString")):
        features.append(feature("line", lines))
    tracks = [_track(element, findings) for element in placemark.iter("Track")]
    if runs := [run for run, _ in tracks if len(run)]:
        features.append(feature("track", runs, (point for _, fields in tracks for point in fields)))
    if polygons := _polygons(placemark):
        rings = (ring for polygon in polygons for ring in polygon)
        features.append(feature("area", rings, rings_per_polygon=map(len, polygons)))
    return features


def _properties(placemark: Element) -> dict[str, str]:
    """The values in a placemark's ExtendedData, by key. A repeated key gets a number after it.

    They come in three forms: Data, the SimpleData of a schema, and free elements.
    """
    pairs = [(data.get("name", ""), data.findtext("value")) for data in placemark.iter("Data")]
    pairs += [(data.get("name", ""), data.text) for data in placemark.iter("SimpleData")]
    pairs += [(element.tag, element.text) for element in placemark.iterfind("ExtendedData/*")]
    properties: dict[str, str] = {}
    for number, (written_key, value) in enumerate(pairs, 1):
        if text := one_line(value or ""):
            key = one_line(written_key)
            properties[f"{key} {number}" if key in properties else key] = text
    return properties


def _description(placemark: Element) -> str:
    """A placemark's description as plain text. Its HTML is usually escaped, but may stand as elements."""
    element = placemark.find("description")
    if element is None:
        return ""
    return without_markup((element.text or "") + "".join(tostring(child, "unicode") for child in element))


def _polygons(placemark: Element) -> list[list[Real]]:
    """The rings of each polygon. A ring that stands in no Polygon is one by itself."""
    groups = [list(polygon.iter("LinearRing")) for polygon in placemark.iter("Polygon")]
    grouped = {ring for rings in groups for ring in rings}
    groups += [[ring] for ring in placemark.iter("LinearRing") if ring not in grouped]
    return [rings for rings in map(_runs, groups) if rings]


def _runs(geometries: Iterable[Element]) -> list[Real]:
    """The points of each geometry that has any."""
    runs = []
    for geometry in geometries:
        text = " ".join(geometry.findtext("coordinates", "").split())
        points = text.replace(" ,", ",").replace(", ", ",").split()
        check_point_count(len(points))
        if points:
            runs.append(_run([point.rstrip(",").split(",") for point in points], geometry))
    return runs


def _track(track: Element, findings: Findings) -> tuple[Real, list[dict[str, str]]]:
    """The points of a gx:Track, and the time and the data of each. An empty gx:coord is a missing fix."""
    columns = {"time": track.findall("when")}
    columns |= {array.get("name", ""): array.findall("value") for array in track.iter("SimpleArrayData")}
    points, fields = [], []
    for index, coord in enumerate(track.findall("coord")):
        if numbers := (coord.text or "").split():
            points.append(numbers if len(numbers) > 1 else numbers[0].split(","))
            texts = {key: (cells[index].text or "") for key, cells in columns.items() if index < len(cells)}
            fields.append({key: text.strip() for key, text in texts.items() if text.strip()})
        else:
            findings.skip("point", "with no position")
    return _run(points, track), fields


def _run(points: list[list[str]], geometry: Element) -> Real:
    """Rows of longitude, latitude and height above the sea, from the texts of each point's numbers."""
    run = np.full((len(points), 3), np.nan)
    for row, numbers in zip(run, points, strict=True):
        if len(numbers) > 3:
            raise InputError(
                "a point has more than three numbers; KML needs points, not commas, as decimal marks"
            )
        try:
            row[: len(numbers)] = [float(number) for number in numbers]
        except ValueError:
            raise InputError(f"{quoted(','.join(numbers))} is no position") from None
    if geometry.findtext("altitudeMode", "").strip().startswith("relative"):
        run[:, 2] = np.nan
    return without_zero_heights(run)
