"""Synthetic shapefiles, written by pyshp, which shares no code with the reader."""

import io
import zipfile

import shapefile

# As ArcGIS writes them.
WGS84 = (
    'GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],'
    'PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]'
)


def clockwise(west, south, east, north):
    return [(west, south), (west, north), (east, north), (east, south), (west, south)]


EAST = clockwise(10.02, 49.98, 10.06, 50.02)


def layer(*records, stem="soil", prj=WGS84, kind="poly", encoding="utf-8", **others):
    """The files of a layer, by name. A record is a shape's parts, or None, and a dict of its attributes."""
    streams = {extension: io.BytesIO() for extension in ("shp", "shx", "dbf")}
    with shapefile.Writer(**streams, encoding=encoding) as writer:
        for key, value in records[0][1].items():
            writer.field(key, *(("C", 40) if isinstance(value, str) else ("N", 19, 6)))
        for parts, attributes in records:
            writer.null() if parts is None else getattr(writer, kind)(parts)
            writer.record(*attributes.values())
    files = {extension: stream.getvalue() for extension, stream in streams.items()}
    files |= {"prj": None if prj is None else prj.encode()} | others
    return {f"{stem}.{extension}": content for extension, content in files.items() if content is not None}


def saved(folder, files):
    """Writes the files, and returns the path of the .shp."""
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return next(folder / name for name in files if name.lower().endswith(".shp"))


def packed(folder, files):
    with zipfile.ZipFile(folder / "layers.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return folder / "layers.zip"
