"""Reads the shapes of a shapefile, and joins each to its attributes. For its files, see `layers`.

The layout is that of the ESRI Shapefile Technical Description of 1998.
"""

import struct
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from qsved_gui.files.geo.dbase import Attributes, read_attributes
from qsved_gui.files.geo.features import (
    Feature,
    Findings,
    Kind,
    check_point_count,
    feature_label,
    split_properties,
)
from qsved_gui.files.geo.reference_systems import ReferenceSystem
from qsved_gui.inputs.settings import naming
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.errors import InputError

SIGNATURE = struct.pack(">i", 9994)
_HEADER_SIZE = 100
# A record's number and the size of its content; in the index, its offset and that size. Sizes and offsets
# count words of two bytes.
_RECORD_HEADER = struct.Struct(">II")
# The plain types of shape. With heights (Z) each number is 10 more, and with only measures (M) 20 more.
_NULL, _POINT, _LINE, _POLYGON, _MULTIPOINT = 0, 1, 3, 5, 8
_KINDS: dict[int, Kind] = {_POINT: "point", _LINE: "line", _POLYGON: "area", _MULTIPOINT: "point"}
_PLAIN, _WITH_HEIGHTS, _WITH_MEASURES = range(3)
_MULTIPATCH = 31
# In bytes: a record's type and bounding box, and the least and greatest of its heights.
_TYPE_AND_BOX, _HEIGHT_RANGE = 36, 16


class LayerFiles(NamedTuple):
    """The contents of the files of one shapefile, by their extensions. A missing one is None."""

    shp: bytes
    shx: bytes | None
    dbf: bytes | None
    cpg: bytes | None
    prj: bytes | None


def corner_of(shp: bytes) -> tuple[float, float]:
    """The least x and y that the header of a .shp file states."""
    _check_header(shp)
    x, y = struct.unpack_from("<2d", shp, 36)
    return x, y


def _check_header(shp: bytes) -> None:
    if not shp.startswith(SIGNATURE):
        raise InputError("the .shp file is no shapefile" if shp else "the .shp file is empty")
    if len(shp) < max(_HEADER_SIZE, _stated_size(shp)):
        raise InputError(f"the .shp file is cut short, after {len(shp):,} bytes")


def _stated_size(content: bytes) -> int:
    """The size in bytes that the header of a .shp or .shx file gives it."""
    return 2 * int.from_bytes(content[24:28], "big")


def read_shapes(files: LayerFiles, system: ReferenceSystem, findings: Findings) -> None:
    """Adds a feature for each line, polygon and point of a shapefile whose coordinates are in `system`."""
    _check_header(files.shp)
    records = list(_records_in_order(files.shp) if files.shx is None else _indexed(files.shp, files.shx))
    rows: Sequence[Attributes | None] = [{} for _ in records]
    if files.dbf is not None:
        rows = read_attributes(files.dbf, files.cpg or b"", findings)
    if len(rows) != len(records):
        raise InputError(
            f"the .shp file has {len(records):,} shapes and the .dbf file {len(rows):,} records, "
            "so they do not belong together"
        )
    for number, (record, attributes) in enumerate(zip(records, rows, strict=True), 1):
        if attributes is None:
            findings.skip("record", "marked as deleted")
        elif int.from_bytes(record[:4], "little") == _MULTIPATCH:
            findings.leave_out("3D model")
        else:
            try:
                kind, runs = _geometry(record)
            except (struct.error, ValueError, KeyError) as error:
                damaged = InputError(f"the .shp file is damaged in shape {number:,}")
                raise (error if isinstance(error, InputError) else damaged) from None
            _add(kind, runs, attributes, system, findings)


def _records_in_order(shp: bytes) -> Iterator[memoryview]:
    """The content of each record, where there is no index."""
    offset, expected = _HEADER_SIZE, 1
    while offset + _RECORD_HEADER.size <= _stated_size(shp):
        number, size = _RECORD_HEADER.unpack_from(shp, offset)
        if number != expected:
            raise InputError("the .shx file is missing, and the shapes are not in order without it")
        check_point_count(number)
        offset += _RECORD_HEADER.size
        yield memoryview(shp)[offset : offset + 2 * size]
        offset, expected = offset + 2 * size, expected + 1


def _indexed(shp: bytes, shx: bytes) -> Iterator[memoryview]:
    """The content of each record that the index lists. An edit may have left outdated ones between them."""
    entries = shx[_HEADER_SIZE : _stated_size(shx)]
    if not shx.startswith(SIGNATURE) or len(shx) < _stated_size(shx) or len(entries) % _RECORD_HEADER.size:
        raise InputError("the .shx file is damaged or cut short")
    check_point_count(len(entries) // _RECORD_HEADER.size)
    for offset, size in _RECORD_HEADER.iter_unpack(entries):
        start = 2 * offset + _RECORD_HEADER.size
        # Some programs count the record's header in the size that they give the index.
        if int.from_bytes(shp[start - 4 : start], "big") not in (size, size - 4):
            raise InputError("the .shx file does not belong to the .shp file")
        yield memoryview(shp)[start : start + 2 * size]


def _geometry(record: memoryview) -> tuple[Kind, list[Real]]:
    """The kind of a shape, and its parts as rows of x, y and height. A null shape has no parts."""
    (shape_type,) = struct.unpack_from("<I", record)
    extra, plain_type = divmod(shape_type, 10)
    if shape_type == _NULL:
        return "point", []
    if extra > _WITH_MEASURES:
        raise KeyError(shape_type)
    kind = _KINDS[plain_type]
    if plain_type == _POINT:
        count, part_starts, xy_offset = 1, [0], 4
    elif plain_type == _MULTIPOINT:
        (count,) = struct.unpack_from("<I", record, _TYPE_AND_BOX)
        check_point_count(count)
        part_starts, xy_offset = list(range(count)), _TYPE_AND_BOX + 4
    else:
        part_count, count = struct.unpack_from("<II", record, _TYPE_AND_BOX)
        part_starts = np.frombuffer(record, "<u4", part_count, _TYPE_AND_BOX + 8).tolist()
        xy_offset = _TYPE_AND_BOX + 8 + 4 * part_count
    xy = np.frombuffer(record, "<f8", 2 * count, xy_offset).reshape(-1, 2)
    check_point_count(max(count, len(part_starts)))
    if count and (part_starts[:1] != [0] or np.any(np.diff([*part_starts, count]) < 0)):
        raise ValueError("the parts are not in order")
    height = np.full(count, np.nan)
    if extra == _WITH_HEIGHTS and count:
        height_offset = xy_offset + xy.nbytes + (0 if plain_type == _POINT else _HEIGHT_RANGE)
        height = np.frombuffer(record, "<f8", count, height_offset)
    points = np.column_stack([xy, height])
    if plain_type == _POINT and not (np.abs(xy) < 1e38).all():  # GIS programs write an empty point so
        return kind, []
    return kind, [points[start:end] for start, end in pairwise([*part_starts, count]) if start < end <= count]


def _add(
    kind: Kind, parts: list[Real], attributes: Attributes, system: ReferenceSystem, findings: Findings
) -> None:
    """Adds a feature for each point of a shape, or one for all its lines or rings."""
    if not parts:
        findings.skip("feature", "with no coordinates")
        return
    name, description, properties = split_properties(attributes)
    label = feature_label(name, kind)
    with naming(label):
        runs = [system.run_on_wgs84(part) for part in parts]
    rings_per_polygon: tuple[int, ...] = ()
    if kind == "area":
        with np.errstate(all="ignore"):  # a damaged file may hold any numbers
            polygons = _polygons(parts, label, findings)
        runs = [runs[ring] for polygon in polygons for ring in polygon]
        rings_per_polygon = tuple(map(len, polygons))
    for feature_runs in [[run] for run in runs] if kind == "point" else [runs]:
        findings.add_checked(
            Feature(name, kind, tuple(feature_runs), properties, description, (), rings_per_polygon)
        )


def _polygons(rings: Sequence[Real], label: str, findings: Findings) -> list[list[int]]:
    """Groups the rings of a shape into polygons: for each, the index of its outer ring and of its holes.

    Outer rings run clockwise and holes the other way, in any order. Some programs have it in reverse, so the
    largest ring shows which way the outer ones run. A hole that lies in no outer ring is one itself.
    """
    if len(rings) == 1 or min(map(len, rings)) < 3:
        return [[index] for index in range(len(rings))]
    outlines = np.array([shapely.Polygon(ring[:, :2]) for ring in rings])
    area, runs_left = shapely.area(outlines), shapely.is_ccw(shapely.get_exterior_ring(outlines))
    is_outer = runs_left == runs_left[area.argmax()]
    # Pairs of a ring and a larger one round it, with the smallest of those last.
    inner, larger = shapely.STRtree(outlines).query(shapely.point_on_surface(outlines), "intersects")
    pairs = [pair for pair in zip(inner, larger, strict=True) if area[pair[1]] > area[pair[0]]]
    pairs.sort(key=lambda pair: -area[pair[1]])
    outer_round = {ring: around for ring, around in pairs if is_outer[around]}
    nearest_round = dict(pairs)
    if any(
        is_outer[ring] and is_outer[around] and outlines[around].covers(outlines[ring])
        for ring, around in nearest_round.items()
    ):
        findings.notices.append(
            f"A ring inside {label} runs the same way round as the outer one, so it is no hole."
        )
    holes = [ring for ring in sorted(outer_round) if not is_outer[ring]]
    polygons = {ring: [ring] for ring in sorted(set(range(len(rings))) - set(holes))}
    for hole in holes:
        polygons[outer_round[hole]].append(hole)
    return list(polygons.values())
