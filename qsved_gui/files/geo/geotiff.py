"""Reads the header of a GeoTIFF of heights: where its pixels lie, and what their numbers mean."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from qsved_gui.files.account import quoted
from qsved_gui.files.geo.geotiff_keys import GeoKeys, coordinates_in
from qsved_gui.files.geo.geotiff_pixels import Directory, Image, PixelBlock, Tag
from qsved_gui.files.geo.raster_grid import Header, Placement
from qsved_gui.files.xml_reader import XmlReader
from qsved_gui.inputs.rasters import side_file
from qsved_gui.inputs.settings import naming
from qsved_gui.physics.errors import InputError

_FOOT, _SURVEY_FOOT = 0.3048, 1200 / 3937
# In m, by a pattern for the letters of its name.
_UNITS = {
    r"(m|met(er|re)s?)(a[sm]+l|above.*)?": 1.0,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
    r"km|kilomet(er|re)s?": 1000.0,
    r"(international|intl?)?(ft|foot|feet)(international|intl?|a[sm]+l|above.*)?": _FOOT,
    r"(us|ussurvey|survey)(ft|foot|feet)|(ft|foot|feet)us(survey)?": _SURVEY_FOOT,
}
# The names under which GDAL and others state a unit, the most binding first.
_UNIT_ITEMS = ("unittype", "vertical_units", "zunits", "units", "unit")
_LARGEST_SIDE_FILE = 10_000_000  # bytes


class _Metadata(XmlReader):
    """The items of GDAL's metadata, in a tag or in a side file, by their names in lower case."""

    def __init__(self) -> None:
        self.items: dict[str, str] = {}
        self._name, self._text = "", ""

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self._name = (
            attributes.get("role") or attributes.get("name") or attributes.get("key") or name
        ).lower()
        # Only a band's own scale and offset bear on its numbers. Others are remarks that share their names.
        if self._name in ("scale", "offset") and name in ("Item", "MDI") and "role" not in attributes:
            self._name = self._name if "sample" in attributes else ""
        self._text = ""

    def text(self, text: str) -> None:
        self._text += text

    def end(self, name: str) -> None:
        if self._name and self._text.strip():
            self.items[self._name] = self._text.strip()
        self._name = ""


def geotiff_header(path: Path) -> Header:
    """Reads all but the pixels. Raises InputError with the cause if the file gives no heights on a map."""
    with path.open("rb") as stream:
        image = Image(stream)
    tags, keys = image.tags, GeoKeys(image.tags)
    items = _metadata(path, tags)
    placement = _placement(tags, keys.pixel_is_point)
    coordinates = coordinates_in(items["srs"]) if "srs" in items else keys.coordinates()
    # A system that is stated as text has m for its heights unless it says otherwise.
    system_unit = coordinates.system.height_unit if coordinates.system.height_unit != 1 else None
    scale, offset = _scale_and_offset(items, tags, keys)

    def blocks() -> Iterator[PixelBlock]:
        with path.open("rb") as stream:
            yield from image.blocks(stream)

    return Header(
        image.shape,
        image.dtype,
        coordinates.system,
        Placement(*(coordinates.to_system * value for value in placement)),
        blocks,
        no_data=_number(items, "nodatavalue"),
        scale=scale,
        offset=offset,
        unit=_height_unit(items, keys.height_unit() or system_unit),
        has_other_lengths=abs(coordinates.unit - 1) > 0.01,
        overviews=image.overviews,
    )


def _placement(tags: Directory, pixel_is_point: bool) -> Placement:
    """Where the pixels lie, in the file's own unit of coordinates."""
    matrix, ties, size = map(tags.numbers, (Tag.TRANSFORMATION, Tag.TIE_POINTS, Tag.PIXEL_SCALE))
    if ties.size >= 6 and size.size >= 2:
        across, down = complex(size[0], 0), complex(0, -size[1])
        start = complex(*ties[3:5]) - float(ties[0]) * across - float(ties[1]) * down
    elif matrix.size == 16:
        across, down, _, start = (complex(x, y) for x, y in matrix.reshape(4, 4)[:2].T)
    elif ties.size:
        raise InputError("it is placed by control points; warp it to a regular grid")
    else:
        raise InputError("it is a plain TIFF, which does not say where it lies; save it as a GeoTIFF")
    placement = Placement(start if pixel_is_point else start + (across + down) / 2, across, down)
    if not (np.isfinite(placement).all() and placement.area):
        raise InputError("its pixels have no size or no place")
    return placement


def _metadata(path: Path, tags: Directory) -> dict[str, str]:
    """GDAL's items. As in GDAL, those of the side file override those of the tags."""
    reader = _Metadata()
    if no_data := tags.text(Tag.GDAL_NO_DATA).strip():
        reader.items["nodatavalue"] = no_data
    if text := tags.text(Tag.GDAL_METADATA).strip():
        reader.read(text)
        # In the tag, these names are mere remarks.
        reader.items = {
            name: item for name, item in reader.items.items() if name not in ("srs", "geotransform")
        }
    if (side := side_file(path)).is_file():
        with naming(side.name), side.open("rb") as stream:
            reader.read(stream.read(_LARGEST_SIDE_FILE))
            if "geotransform" in reader.items:
                raise InputError("it places the raster anew, which is not read; save both as one GeoTIFF")
    return reader.items


def _number(items: dict[str, str], name: str) -> float | None:
    if name not in items:
        return None
    try:
        return float(items[name].replace(",", "."))
    except ValueError:
        label = "no-data value" if name == "nodatavalue" else name
        raise InputError(f"its {label}, {quoted(items[name])}, is no number") from None


def _scale_and_offset(items: dict[str, str], tags: Directory, keys: GeoKeys) -> tuple[float, float]:
    """What turns a stored number n into the height n·scale + offset."""
    scale, offset = _number(items, "scale"), _number(items, "offset")
    ties, size = tags.numbers(Tag.TIE_POINTS), tags.numbers(Tag.PIXEL_SCALE)
    # With a vertical system, the third axis of the tie point and of the pixel's size may state them.
    has_third_axis = keys.has_vertical_system and ties.size >= 6 and size.size >= 3 and size[2]
    if scale is None and offset is None and has_third_axis:
        scale, offset = float(size[2]), float(ties[5] - ties[2] * size[2])
    scale, offset = 1.0 if scale is None else scale, offset or 0.0
    if not (scale and math.isfinite(scale + offset)):
        raise InputError(f"its scale of {scale:g} and offset of {offset:g} give no heights")
    return scale, offset


def _height_unit(items: dict[str, str], by_system: float | None) -> float | None:
    """The unit of the heights in m, negative for depths; None if no item and no system states one."""
    name = next((items[item] for item in _UNIT_ITEMS if item in items), "")
    letters = re.sub(r"[\W_]", "", name).lower()
    if letters in ("", "unknown", "none", "unspecified"):
        return by_system
    by_name = next((unit for pattern, unit in _UNITS.items() if re.fullmatch(pattern, letters)), None)
    if by_name is None:
        raise InputError(f"its values are in {quoted(name)}, which is no unit of height")
    if by_system and not math.isclose(abs(by_system), by_name, rel_tol=1e-3):
        raise InputError(
            f"it states two units for its heights: {quoted(name)}, and one of {abs(by_system):.4g} m in its "
            "reference system"
        )
    return by_system or by_name
